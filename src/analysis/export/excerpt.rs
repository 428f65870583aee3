//! The parts of a program that `.tfl` takes over from the source, with only the names of types changed.

use std::collections::BTreeMap;

use crate::load::Program;
use crate::source::Span;
use crate::syntax::tree::{
    Dialect, Goal, GoalKind, Says, Statement, StatementKind, Term, TypeArg, TypeRef,
};
use crate::types::{GoalId, Hierarchy, Resolver, TypeId};

/// A stretch of source, and the types that it names, in order.
pub(super) struct Excerpt {
    pub span: Span,
    pub types: Vec<(Span, TypeId)>,
}

pub(super) struct Relational {
    pub goals: BTreeMap<GoalId, Excerpt>,
    pub statements: Vec<Excerpt>,
}

impl Relational {
    pub fn of(program: &Program) -> Relational {
        let types = program.types();
        let attached = |&id: &GoalId| {
            let goal = &types.attachment(id).goal;
            (id, Excerpt::new(types, goal.span, [], Some(goal)))
        };
        let goals = types
            .declared_types()
            .flat_map(|ty| types.own_goals(ty))
            .map(attached)
            .collect();
        let own = program.statements().into_iter();
        Relational {
            goals,
            statements: own
                .filter_map(|statement| Excerpt::of(types, &statement))
                .collect(),
        }
    }

    pub fn types(&self) -> impl Iterator<Item = TypeId> + '_ {
        self.goals
            .values()
            .chain(&self.statements)
            .flat_map(|excerpt| &excerpt.types)
            .map(|&(_, ty)| ty)
    }
}

impl Excerpt {
    fn of(types: &Hierarchy, Statement { kind, span }: &Statement) -> Option<Excerpt> {
        let (terms, goal): (Vec<&Term>, _) = match kind {
            StatementKind::Clause(clause) => {
                (clause.head.args.iter().collect(), clause.body.as_ref())
            }
            StatementKind::Query(goal) | StatementKind::Test { goal, .. } => (vec![], Some(goal)),
            StatementKind::Word { term, goal, .. } => (vec![term], goal.as_ref()),
            StatementKind::Rule {
                mother,
                daughters,
                goal,
                ..
            } => (daughters.iter().chain([mother]).collect(), goal.as_ref()),
            StatementKind::Root(term, goal) => (vec![term], goal.as_ref()),
            StatementKind::Table { .. } => (vec![], None),
            // The covers of a closed world are written out, since the unfolded types would change its species.
            StatementKind::Option(option) if option.name != "closed-world" => (vec![], None),
            _ => return None,
        };
        Some(Excerpt::new(types, *span, terms, goal))
    }

    fn new<'a>(
        types: &Hierarchy,
        span: Span,
        terms: impl IntoIterator<Item = &'a Term>,
        goal: Option<&'a Goal>,
    ) -> Excerpt {
        let (mut terms, mut references): (Vec<&Term>, Vec<(&TypeRef, Span)>) =
            (terms.into_iter().collect(), vec![]);
        let mut goals: Vec<&Goal> = goal.into_iter().collect();
        while let Some(goal) = goals.pop() {
            if let GoalKind::Isa(_, TypeArg::Meet(parts)) = &goal.kind {
                references.extend(parts.iter().map(|(reference, span)| (reference, *span)));
            }
            open(goal, &mut terms, &mut goals);
        }
        for fact in terms.iter().flat_map(|term| &term.facts) {
            if let Says::Type(reference) = &fact.says {
                references.push((reference, fact.span));
            }
        }
        let resolve = |(reference, span): (&TypeRef, Span)| {
            let written = TypeArg::Meet(vec![(reference.clone(), span)]);
            Some((
                span,
                Resolver::new(types, Dialect::Tfl, &mut vec![]).ground_type(&written)?,
            ))
        };
        let mut types: Vec<_> = references.into_iter().filter_map(resolve).collect();
        types.sort();
        types.dedup();
        Excerpt { span, types }
    }
}

/// Adds the terms and the goals that stand directly in a goal.
fn open<'a>(goal: &'a Goal, terms: &mut Vec<&'a Term>, goals: &mut Vec<&'a Goal>) {
    match &goal.kind {
        GoalKind::And(all) => goals.extend(all),
        GoalKind::Or(branches) => {
            goals.extend(
                branches
                    .iter()
                    .flat_map(|branch| branch.condition.iter().chain([&branch.body])),
            );
        }
        GoalKind::Not(goal) | GoalKind::Once(goal) => goals.push(goal),
        GoalKind::Forall(first, second) | GoalKind::When(first, second) => {
            goals.extend([&**first, second])
        }
        GoalKind::Call(call) => terms.extend(&call.args),
        GoalKind::Unify(left, right) | GoalKind::Same(left, right) => terms.extend([left, right]),
        GoalKind::Isa(term, _) | GoalKind::Is(term, _) => terms.push(term),
        GoalKind::Findall {
            template,
            goal,
            list,
        } => {
            terms.extend([template, list]);
            goals.push(goal);
        }
        GoalKind::Catch {
            goal,
            ball,
            recovery,
        } => {
            terms.push(ball);
            goals.extend([&**goal, recovery]);
        }
        GoalKind::Cut | GoalKind::Compare(..) => {}
    }
}
