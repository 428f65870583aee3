//! Where variables occur.

use crate::source::{Name, Span};
use crate::syntax::tree::{Arithmetic, Goal, GoalKind, Says, Step, Term};

pub(super) type Visit<'a, 'b> = &'b mut dyn FnMut(&'a Name, Span);

pub(super) fn in_term<'a>(term: &'a Term, visit: Visit<'a, '_>) {
    for fact in &term.facts {
        if let Says::Var(name) = &fact.says {
            visit(name, fact.span);
        }
    }
}

fn in_arithmetic<'a>(steps: &'a Arithmetic, visit: Visit<'a, '_>) {
    for (step, span) in steps {
        if let Step::Var(name) = step {
            visit(name, *span);
        }
    }
}

/// Visits each occurrence, in the order of the source.
pub(super) fn in_goal<'a>(goal: &'a Goal, visit: Visit<'a, '_>) {
    match &goal.kind {
        GoalKind::And(goals) => goals.iter().for_each(|goal| in_goal(goal, visit)),
        GoalKind::Or(branches) => {
            let goals = branches
                .iter()
                .flat_map(|branch| branch.condition.iter().chain([&branch.body]));
            goals.for_each(|goal| in_goal(goal, visit));
        }
        GoalKind::Not(goal) | GoalKind::Once(goal) => in_goal(goal, visit),
        GoalKind::Cut => {}
        GoalKind::Call(call) => call.args.iter().for_each(|term| in_term(term, visit)),
        GoalKind::Unify(left, right) | GoalKind::Same(left, right) => [left, right]
            .into_iter()
            .for_each(|term| in_term(term, visit)),
        GoalKind::Isa(term, _) => in_term(term, visit),
        GoalKind::Is(term, steps) => {
            in_term(term, visit);
            in_arithmetic(steps, visit);
        }
        GoalKind::Compare(_, left, right) => [left, right]
            .into_iter()
            .for_each(|steps| in_arithmetic(steps, visit)),
        GoalKind::Findall {
            template,
            goal,
            list,
        } => {
            in_term(template, visit);
            in_goal(goal, visit);
            in_term(list, visit);
        }
        GoalKind::Forall(first, second) | GoalKind::When(first, second) => [first, second]
            .into_iter()
            .for_each(|goal| in_goal(goal, visit)),
        GoalKind::Catch {
            goal,
            ball,
            recovery,
        } => {
            in_goal(goal, visit);
            in_term(ball, visit);
            in_goal(recovery, visit);
        }
    }
}

/// The variables of a goal, each once, in order of appearance.
pub fn of_goal(goal: &Goal) -> Vec<Name> {
    let (mut names, mut seen) = (vec![], rustc_hash::FxHashSet::default());
    in_goal(goal, &mut |name, _| {
        names.extend(seen.insert(name).then(|| name.clone()))
    });
    names
}

/// The name, if the term is just one variable.
pub fn alone(term: &Term) -> Option<&Name> {
    match &term.facts[..] {
        [fact] => match &fact.says {
            Says::Var(name) => Some(name),
            _ => None,
        },
        _ => None,
    }
}
