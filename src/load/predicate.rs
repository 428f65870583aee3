//! Predicates: those that a program names, and those that are made for its goals.

use std::sync::Arc;

use super::builtin::Builtin;
use super::clause::{Clause, PredId};
use crate::source::{Name, Span};
use crate::syntax::quote_name;
use crate::types::{Hierarchy, TypeId};

/// Where a predicate comes from.
#[derive(Clone, Debug)]
pub enum Role {
    User,
    Library,
    Builtin(Builtin),
    /// One of [`Control`], which compile to instructions of their own.
    Control,
    Host,
    /// The goal attached to this type. Its one argument is the node.
    Attached(TypeId),
    /// The goal of a `when`.
    Waiting(Box<Wait>),
    /// A query, a test, or the goal of a rule or word. Its name says which.
    Goal,
}

/// The control constructs that are written like calls, and so can be the predicate of a closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    True,
    Fail,
    Call,
    /// Checks that the open covers can be decided.
    Satisfy,
}

impl Control {
    /// The most arguments that `call` takes.
    pub(super) const MAX_CALL: usize = 12;

    /// Each with its name and arity.
    pub(super) fn all() -> impl Iterator<Item = (Control, &'static str, usize)> {
        let calls = (1..=Control::MAX_CALL).map(|arity| (Control::Call, "call", arity));
        let others = [
            (Control::True, "true", 0),
            (Control::Satisfy, "$satisfy", 0),
            (Control::Fail, "fail", 0),
            (Control::Fail, "false", 0),
        ];
        others.into_iter().chain(calls)
    }
}

/// What a `when` waits for, over the arguments of its predicate.
#[derive(Clone, Debug)]
pub enum Condition {
    Isa(usize, TypeId),
    Known(usize),
    /// The two have the same shape, and always will. Only `differ` waits for this.
    Alike(usize, usize),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    /// Whether it tests an argument that `picks` accepts.
    pub fn tests(&self, picks: &dyn Fn(usize) -> bool) -> bool {
        match self {
            Condition::Isa(at, _) | Condition::Known(at) => picks(*at),
            // It watches only what it tests.
            Condition::Alike(..) => true,
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().any(|part| part.tests(picks))
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Wait {
    pub condition: Condition,
    /// The whole `when`, for showing it in an answer.
    pub span: Span,
    /// Each place in it that stands for an argument, in order.
    pub holes: Vec<(Span, usize)>,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: Name,
    pub arity: usize,
    pub role: Role,
    pub clauses: Vec<Arc<Clause>>,
    /// For a tabled predicate, the one that has its clauses.
    pub worker: Option<PredId>,
    /// Whether it is a query or a test, whose answers count only if their open covers can be decided.
    pub is_query: bool,
}

impl Predicate {
    pub(super) fn new(name: &str, arity: usize, role: Role) -> Predicate {
        Predicate {
            name: name.into(),
            arity,
            role,
            clauses: vec![],
            worker: None,
            is_query: false,
        }
    }

    /// What a message calls it.
    pub fn label(&self, types: &Hierarchy) -> String {
        match &self.role {
            Role::Attached(ty) => format!("the goal attached to `{}`", types.name(*ty)),
            Role::Waiting(_) => "a goal that `when` woke".to_owned(),
            Role::Goal => self.name.to_string(),
            _ => format!("`{}/{}`", quote_name(&self.name), self.arity),
        }
    }

    /// The place of each clause's head.
    pub fn heads(&self) -> impl ExactSizeIterator<Item = Span> {
        self.clauses.iter().map(|clause| clause.span)
    }

    pub fn span(&self) -> Option<Span> {
        self.heads().next()
    }

    /// Whether its source is the program's own.
    pub fn is_own(&self) -> bool {
        !matches!(
            self.role,
            Role::Library | Role::Builtin(_) | Role::Control | Role::Host
        )
    }

    /// Which control construct it is, if any.
    pub fn control(&self) -> Option<Control> {
        let Role::Control = self.role else {
            return None;
        };
        Control::all()
            .find(|&(_, name, _)| name == self.name)
            .map(|(control, ..)| control)
    }
}
