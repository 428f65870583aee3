//! The syntax behind compiled code. A program does not keep it, so the file is read again.

use super::Inquest;
use crate::load::Query;
use crate::source::{Name, Span};
use crate::syntax::tree::{Call, Clause, Fact, Goal, GoalKind, ROOT, Says, StatementKind, Term};
pub use crate::syntax::variables::with_variable;
use crate::syntax::{parse_goal, parse_tfl};

impl Inquest<'_> {
    /// Takes something from the statement that a place lies in.
    fn in_statement<T>(
        &mut self,
        span: Span,
        take: impl FnOnce(&StatementKind) -> Option<T>,
    ) -> Option<T> {
        let statements = self
            .code
            .sources
            .reading(span.file, |text| parse_tfl(span.file, text, &mut vec![]));
        take(
            &statements
                .get(statements.partition_point(|statement| statement.span.end <= span.start))?
                .kind,
        )
    }

    /// Reads a goal by itself. The blanks before it keep its places right.
    pub(super) fn goal_at(&self, span: Span) -> Option<Goal> {
        parse_goal(
            span.file,
            &(" ".repeat(span.start as usize) + self.code.sources.slice(span)),
            &mut vec![],
        )
    }

    pub fn goal_of(&mut self, query: &Query) -> Option<Goal> {
        if query.span == query.goal {
            return parse_goal(
                query.span.file,
                self.code.sources.text(query.span.file),
                &mut vec![],
            );
        }
        self.in_statement(query.span, |kind| match kind {
            StatementKind::Query(goal) | StatementKind::Test { goal, .. } => Some(goal.clone()),
            _ => None,
        })
    }

    pub(super) fn clause_at(&mut self, head: Span) -> Option<Clause> {
        self.in_statement(head, |kind| {
            if let StatementKind::Clause(clause) = kind {
                Some(clause.clone())
            } else {
                None
            }
        })
    }

    /// The goal of a type, an alternative, a rule or a word, with the term that it shares variables with in a type.
    pub(super) fn attached_at(&mut self, span: Span) -> Option<(Option<Term>, Goal)> {
        self.in_statement(span, |kind| {
            let declaration = match kind {
                StatementKind::Type(declaration) => declaration,
                StatementKind::Rule { goal, .. }
                | StatementKind::Word { goal, .. }
                | StatementKind::Root(_, goal) => {
                    return Some((None, goal.clone()?));
                }
                _ => return None,
            };
            let alternatives = declaration
                .cover
                .iter()
                .map(|alternative| (&alternative.term, &alternative.goal));
            let mut all = alternatives.chain([(&declaration.term, &declaration.goal)]);
            all.find_map(|(term, goal)| {
                Some((term.clone(), goal.clone().filter(|goal| goal.span == span)?))
            })
        })
    }
}

pub(super) fn conjuncts(goal: &Goal) -> Vec<&Goal> {
    match &goal.kind {
        GoalKind::And(goals) => goals.iter().flat_map(conjuncts).collect(),
        _ => vec![goal],
    }
}

pub(super) fn all_of(goals: impl IntoIterator<Item = Goal>, span: Span) -> Goal {
    Goal {
        kind: GoalKind::And(goals.into_iter().collect()),
        span,
    }
}

/// A call as one term, the closure `@name(args…)`, with a mark after the name of each variable.
pub(super) fn as_term(call: &Call, mark: &str) -> Term {
    let (mut facts, mut args, mut nodes) = (vec![], vec![], 1);
    for arg in &call.args {
        args.push(nodes);
        facts.extend(arg.facts.iter().cloned().map(|mut fact| {
            fact.node += nodes;
            match &mut fact.says {
                Says::Var(name) => *name = Name::new(format!("{name}{mark}")),
                Says::Arc { value, .. } => *value += nodes,
                Says::Cons { first, rest } => (*first, *rest) = (*first + nodes, *rest + nodes),
                Says::Closure { args, .. } => args.iter_mut().for_each(|arg| *arg += nodes),
                _ => {}
            }
            fact
        }));
        nodes += arg.nodes;
    }
    let says = Says::Closure {
        name: call.name.name.clone(),
        args: args.into(),
    };
    facts.insert(
        0,
        Fact {
            node: ROOT,
            says,
            span: call.span,
        },
    );
    Term {
        facts,
        nodes,
        span: call.span,
    }
}
