//! Where variables occur, and terms that are made to name them.

use super::tree::{Arithmetic, Fact, Goal, GoalKind, ROOT, Says, Step, Term, TypeArg};
use crate::source::{Name, Span};

pub type Visit<'a, 'b> = &'b mut dyn FnMut(&'a Name, Span);

pub fn in_term<'a>(term: &'a Term, visit: Visit<'a, '_>) {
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
pub fn in_goal<'a>(goal: &'a Goal, visit: Visit<'a, '_>) {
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
        if seen.insert(name) {
            names.push(name.clone());
        }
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

/// The part of a term that leads to these variables.
pub fn paths_to(term: &Term, variables: &[Name]) -> Term {
    let mut is_needed = vec![false; term.nodes as usize];
    let mut facts = vec![];
    for fact in term.facts.iter().rev() {
        let needed = |node: &u32| is_needed[*node as usize];
        if match &fact.says {
            Says::Var(name) => variables.contains(name),
            Says::Arc { value, .. } => needed(value),
            Says::Cons { first, rest } => needed(first) || needed(rest),
            Says::Closure { args, .. } => args.iter().any(needed),
            _ => false,
        } {
            is_needed[fact.node as usize] = true;
            facts.push(fact.clone());
        }
    }
    facts.reverse();
    Term {
        facts,
        nodes: term.nodes,
        span: term.span,
    }
}

/// The term that is just this variable.
pub fn variable(name: &str, span: Span) -> Term {
    with_variable(
        name,
        &Term {
            facts: vec![],
            nodes: 1,
            span,
        },
    )
}

/// `Name & Term`
pub fn with_variable(name: &str, term: &Term) -> Term {
    let fact = Fact {
        node: ROOT,
        says: Says::Var(name.into()),
        span: term.span,
    };
    Term {
        facts: [fact]
            .into_iter()
            .chain(term.facts.iter().cloned())
            .collect(),
        ..*term
    }
}

/// The closure `@name(…)`, for a term that was read as the type `name(…)`.
pub fn as_closure(term: &Term) -> Option<Term> {
    let [
        Fact {
            says: Says::Type(call),
            ..
        },
    ] = &term.facts[..]
    else {
        return None;
    };
    let nodes = 1 + call.args.len() as u32;
    let says = Says::Closure {
        name: call.name.clone(),
        args: (1..nodes).collect(),
    };
    let mut facts = vec![Fact {
        node: ROOT,
        says,
        span: term.span,
    }];
    for (node, argument) in (1..).zip(&call.args) {
        if let TypeArg::Meet(parts) = argument {
            facts.extend(parts.iter().map(|(ty, span)| Fact {
                node,
                says: Says::Type(ty.clone()),
                span: *span,
            }));
        }
    }
    Some(Term {
        facts,
        nodes,
        span: term.span,
    })
}
