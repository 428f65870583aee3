//! The promotions that a query's own terms set off.
//!
//! The compiler puts each term into normal form, so a computation by subtyping that one term spells out is over before
//! the query runs. For a trace, it is done again.

use super::scene::Scene;
use super::{Found, Inquest};
use crate::syntax::tree::{Goal, GoalKind, Term};
use crate::types::{Claim, Description, Op, TypeId};

impl Inquest<'_> {
    /// Each promotion as the two types and their meet.
    pub fn folded_promotions(&mut self, goal: &Goal) -> Found<Vec<[TypeId; 3]>> {
        let (mut machine, _) = self.stage(&Scene::default());
        machine.store.log_promotions();
        let mut terms = vec![];
        add_terms(goal, &mut terms);
        for term in terms.into_iter().filter(|term| term.nodes > 1) {
            let description = inside_out(self.code.resolve(&[term], &self.limits)?.0);
            machine
                .store
                .briefly(|store| store.apply(&description, TypeId::TOP, &mut vec![]));
        }
        machine.check_halt()?;
        Ok(machine.store.take_promotions())
    }
}

/// The same claims, with each value made before it is put in its place. A node that gets all its types before it is
/// built is never seen to be promoted.
fn inside_out(
    Description {
        mut claims,
        nodes,
        variables,
    }: Description,
) -> Description {
    let mut ties = vec![];
    for claim in &mut claims {
        if let Op::Arc { value, .. } = &mut claim.op {
            ties.push(Claim {
                node: *value,
                op: Op::Variable {
                    index: 0,
                    first: nodes + *value,
                },
                span: claim.span,
            });
            *value += nodes;
        }
    }
    claims.extend(ties.into_iter().rev());
    Description {
        claims,
        nodes: 2 * nodes,
        variables,
    }
}

fn add_terms<'a>(goal: &'a Goal, terms: &mut Vec<&'a Term>) {
    let (own, inner): (Vec<&Term>, Vec<&Goal>) = match &goal.kind {
        GoalKind::And(goals) => (vec![], goals.iter().collect()),
        GoalKind::Or(branches) => (
            vec![],
            branches
                .iter()
                .flat_map(|branch| branch.condition.iter().chain([&branch.body]))
                .collect(),
        ),
        GoalKind::Not(goal) | GoalKind::Once(goal) => (vec![], vec![goal]),
        GoalKind::Forall(first, second) | GoalKind::When(first, second) => {
            (vec![], vec![first, second])
        }
        GoalKind::Call(call) => (call.args.iter().collect(), vec![]),
        GoalKind::Unify(left, right) | GoalKind::Same(left, right) => (vec![left, right], vec![]),
        GoalKind::Isa(term, _) | GoalKind::Is(term, _) => (vec![term], vec![]),
        GoalKind::Findall {
            template,
            goal,
            list,
        } => (vec![template, list], vec![goal]),
        GoalKind::Catch {
            goal,
            ball,
            recovery,
        } => (vec![ball], vec![goal, recovery]),
        GoalKind::Cut | GoalKind::Compare(..) => return,
    };
    terms.extend(own);
    inner.into_iter().for_each(|goal| add_terms(goal, terms));
}
