//! A log of one unification, kept only when it is run again to be explained.
//!
//! The unifier only writes it. What it means is worked out in `diagnose`.

use rustc_hash::FxHashMap;

use super::addr::Addr;
use super::cell::Cell;
use super::heap::Heap;
use crate::source::{Name, Span};
use crate::types::{FeatureId, TypeId};

/// Where some cells came from.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    /// The root of a constraint, or a cell that says nothing.
    Given,
    /// The root of a written term, with the number that the journal's owner gave it.
    Term(usize),
    /// The node that a term reaches by writing an arc from `node`.
    Written {
        node: Addr,
        arc: (Option<FeatureId>, usize),
    },
    /// A copy of values that a program computed, as a node with a slot for each.
    Values,
    /// A type, string or integer written about `node`, or the type that a feature there implies.
    Claim {
        node: Addr,
        span: Span,
        feature: Option<FeatureId>,
    },
    /// A type's constraint, applied to `node`.
    Template {
        ty: TypeId,
        node: Addr,
        is_inherited: bool,
    },
}

/// Cells that were made together, as they were then.
pub struct Region {
    pub start: Addr,
    pub cells: Vec<Cell>,
    pub origin: Origin,
}

/// Two cells that the unifier took up.
#[derive(Clone, Copy)]
pub struct Pair {
    pub cells: [Addr; 2],
    /// Where the variable stands that asked for it, if one did.
    pub variable: Option<Span>,
}

#[derive(Default)]
pub struct Journal {
    regions: Vec<Region>,
    pairs: Vec<Pair>,
    /// The variable that asks for the next pair.
    next_variable: Option<Span>,
    names: FxHashMap<Span, Name>,
}

impl Journal {
    /// In order of address.
    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// In order of time, so a clash is the last.
    pub fn pairs(&self) -> &[Pair] {
        &self.pairs
    }

    pub fn variable_at(&self, span: Span) -> Option<&Name> {
        self.names.get(&span)
    }

    /// Logs the cells from `start` up.
    pub(super) fn add_region(&mut self, heap: &Heap, start: Addr, origin: Origin) {
        let cells = heap.cells()[start.index()..].to_vec();
        self.regions.push(Region {
            start,
            cells,
            origin,
        });
    }

    /// The pair being unified is promoted to the template at `row`.
    pub(super) fn add_promotion(&mut self, heap: &Heap, row: Addr, ty: TypeId) {
        let node = self.pairs.last().map_or(row, |pair| pair.cells[0]);
        self.add_region(
            heap,
            row,
            Origin::Template {
                ty,
                node,
                is_inherited: false,
            },
        );
    }

    #[cold]
    pub(super) fn add_pair(&mut self, a: Cell, b: Cell) {
        let variable = self.next_variable.take();
        self.pairs.push(Pair {
            cells: [a.addr(), b.addr()],
            variable,
        });
    }

    pub(super) fn name_variable(&mut self, span: Span, name: Name) {
        self.names.insert(span, name);
    }

    /// The next pair is for the variable here. The default span stands for no variable.
    pub(super) fn expect_variable(&mut self, span: Span) {
        self.next_variable = (span != Span::default()).then_some(span);
    }
}
