//! One statement's expressions, as the grammars leave them.
//!
//! Expressions refer to each other by index, and the members of a sequence are chained through `next`. So building
//! one allocates nothing, and dropping a deep one does not recurse. Leaves hold no text: their span has it.

use std::num::NonZeroU32;

use super::tree::{Comparison, Operator};

#[derive(Clone, Copy, Debug)]
pub struct ExprId(NonZeroU32);

/// The members of a sequence that are yet to be visited: the first of them, if any is left.
pub type Items = Option<ExprId>;

/// A sequence that is still growing.
#[derive(Clone, Copy, Debug)]
pub struct Sequence {
    pub first: ExprId,
    last: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Name,
    Var,
    /// An integer or a float.
    Int,
    Str,
    Regex,
    Cut,
    /// A name and its arguments: a call, a parametric type or a function.
    Apply(ExprId, Items),
    Closure(ExprId),
    /// `A & B`, and a type with braces after it.
    Meet(ExprId, ExprId),
    /// Its items are `Feature`s.
    Avm(Items),
    /// The names of a path, and its value.
    Feature(Items, ExprId),
    List(Items, Tail),
    DiffList(Items),
    Negate(ExprId),
    Binary(Operator, ExprId, ExprId),
    Relation(Relation, ExprId, ExprId),
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Then(ExprId, ExprId),
    /// `{ Goal }` in the body of a DCG clause.
    Braced(ExprId),
    /// A parameter and its bound.
    Bounded(ExprId, ExprId),
    /// An alternative and its goal.
    Guarded(ExprId, ExprId),
}

/// How a list ends.
#[derive(Clone, Copy, Debug)]
pub enum Tail {
    Closed,
    Open,
    Rest(ExprId),
}

/// An infix goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Unify,
    NotUnify,
    Same,
    NotSame,
    Is,
    Isa,
    Compare(Comparison),
}

#[derive(Clone, Copy, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    pub next: Items,
}

#[derive(Default)]
pub struct Arena {
    exprs: Vec<Expr>,
}

impl Arena {
    pub fn clear(&mut self) {
        self.exprs.clear();
    }

    pub fn add(&mut self, start: u32, kind: Kind, end: u32) -> ExprId {
        let id = ExprId(NonZeroU32::MIN.saturating_add(self.exprs.len() as u32));
        self.exprs.push(Expr {
            kind,
            start,
            end,
            next: None,
        });
        id
    }

    pub fn append(&mut self, sequence: Sequence, item: ExprId) -> Sequence {
        self.exprs[sequence.last.index()].next = Some(item);
        Sequence {
            last: item,
            ..sequence
        }
    }

    pub fn items(&self, items: Items) -> impl Iterator<Item = ExprId> {
        std::iter::successors(items, |&item| self[item].next)
    }
}

impl std::ops::Index<ExprId> for Arena {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }
}

impl ExprId {
    fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

impl Sequence {
    pub fn of(item: ExprId) -> Self {
        Sequence {
            first: item,
            last: item,
        }
    }
}
