//! Cells, the heap, the trail and the collector; unification, comparison and copying.
//!
//! A [`Store`] holds the terms of one computation. Start with `cell.rs` for what a term is made of,
//! and `unify.rs` for how two become one. No walk here recurses into a term on the native stack,
//! and each visits a shared node once. Nothing here words a message: a failure is data, which
//! `diagnose` explains.

mod active;
mod addr;
mod agenda;
mod apply;
mod block;
mod cell;
mod cells;
mod collect;
mod compare;
mod edit;
mod eras;
mod freeze;
mod generalise;
mod heap;
mod journal;
mod liken;
mod limits;
mod meets;
mod order;
mod recent;
mod routes;
mod shapes;
mod signature;
mod spares;
mod stack;
mod strings;
mod templates;
mod traits;
mod unify;
mod watch;

use std::sync::Arc;

pub use addr::Addr;
pub use agenda::Agenda;
pub use block::{Block, Frozen};
pub use cell::{Cell, View, tag};
pub use heap::{Found, Heap, HeapLayout, Mark, Write};
pub use journal::{Journal, Origin, Pair, Region};
pub use liken::{Likeness, Likening};
pub use limits::{Counts, Halt, Limits, Stop};
pub use meets::plain_cell;
pub use order::{Comparer, compare_mixed};
pub use routes::Routes;
pub use shapes::Difference;
pub use signature::Traits;
pub use signature::{Flaw, Signature};
pub use spares::Spares;
pub use stack::{Stack, StackLayout};
pub use watch::{END, Roster, Watcher};

use crate::types::{FeatureId, Hierarchy, TypeId};

/// The arcs from one node to another: each feature with its slot. A closure's arguments have no feature.
pub type Path = Vec<(Option<FeatureId>, usize)>;

/// The terms of one computation, and the unifier's working state.
pub struct Store {
    pub heap: Heap,
    pub agenda: Agenda,
    signature: Arc<Signature>,
    limits: Limits,
    meter: limits::Meter,
    strings: strings::Strings,
    meets: meets::MeetCache,
    templates: templates::Templates,
    passive: active::Passive,
    freezer: freeze::Freezer,
    /// Pairs still to be unified.
    work: Vec<(Cell, Cell)>,
    /// Where tracing is on, each promotion: the two types and their meet.
    promotions: Option<Vec<[TypeId; 3]>>,
    journal: Option<Box<Journal>>,
}

/// What [`Store::undo`] goes back to.
#[derive(Clone, Copy, Debug)]
pub struct Savepoint {
    pub mark: Mark,
    barrier: Addr,
    agenda: [usize; 2],
}

/// What [`Store::resume_log`] goes on with.
#[must_use]
pub struct PausedLog(Option<Vec<[TypeId; 3]>>);

impl Store {
    pub fn new(signature: Arc<Signature>, limits: Limits) -> Store {
        Store {
            heap: Heap::new(&watch::FIXED_CELLS),
            meets: meets::MeetCache::new(&signature.types),
            strings: strings::Strings::new(&signature.types),
            signature,
            limits,
            agenda: Agenda::default(),
            meter: limits::Meter::default(),
            templates: templates::Templates::default(),
            passive: active::Passive::default(),
            freezer: freeze::Freezer::default(),
            work: vec![],
            promotions: None,
            journal: None,
        }
    }

    pub fn signature(&self) -> &Arc<Signature> {
        &self.signature
    }

    pub fn types(&self) -> &Hierarchy {
        &self.signature.types
    }

    #[inline]
    pub fn save(&mut self) -> Savepoint {
        let (mark, barrier) = (self.heap.mark(), self.heap.barrier());
        self.heap.set_barrier(mark.cells);
        Savepoint {
            mark,
            barrier,
            agenda: self.agenda.lengths(),
        }
    }

    #[inline]
    pub fn undo(&mut self, savepoint: Savepoint) {
        self.heap.undo(savepoint.mark);
        self.heap.set_barrier(savepoint.barrier);
        self.agenda.truncate(savepoint.agenda);
    }

    /// Goes back to a savepoint, which stays in force.
    pub fn retry(&mut self, savepoint: Savepoint) {
        self.undo(savepoint);
        self.heap.set_barrier(savepoint.mark.cells);
    }

    /// Keeps what was done since the savepoint.
    pub fn keep(&mut self, savepoint: Savepoint) {
        self.heap.set_barrier(savepoint.barrier);
    }

    /// Does something, and then takes back all its effects on the store.
    #[inline]
    pub fn briefly<T>(&mut self, action: impl FnOnce(&mut Store) -> T) -> T {
        let savepoint = self.save();
        let result = action(self);
        self.undo(savepoint);
        result
    }

    /// Does something under a new journal, and takes it back.
    pub fn journalled<T>(&mut self, action: impl FnOnce(&mut Store) -> T) -> (Journal, T) {
        let outer = self.journal.replace(Box::default());
        let result = self.briefly(action);
        let journal = std::mem::replace(&mut self.journal, outer);
        (*journal.unwrap_or_default(), result)
    }

    pub fn journal(&self) -> Option<&Journal> {
        self.journal.as_deref()
    }

    /// Tells the journal, if there is one, where the cells from `start` up came from.
    #[inline]
    pub fn note(&mut self, start: Addr, origin: Origin) {
        if let Some(journal) = &mut self.journal {
            journal.add_region(&self.heap, start, origin);
        }
    }

    /// From now on each promotion is logged, and raises the alarm.
    pub fn log_promotions(&mut self) {
        self.promotions = Some(vec![]);
    }

    /// The promotions since this was last called, each as the two types and their meet.
    pub fn take_promotions(&mut self) -> Vec<[TypeId; 3]> {
        self.promotions
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }

    /// Stops logging promotions, for work that a trace should not show.
    pub fn pause_log(&mut self) -> PausedLog {
        PausedLog(self.promotions.take())
    }

    pub fn resume_log(&mut self, log: PausedLog) {
        self.promotions = log.0;
    }

    /// A new node of the most general type.
    #[inline]
    pub fn fresh(&mut self) -> Cell {
        Cell::reference(self.heap.push([Cell::TOP]))
    }

    /// What a value is now.
    #[inline]
    pub fn view(&self, value: Cell) -> View {
        self.heap.resolve(value).1.view()
    }

    #[inline]
    pub fn type_of(&self, value: Cell) -> TypeId {
        self.heap.resolve(value).1.ty()
    }

    /// Whether two values are one node.
    #[inline]
    pub fn same(&self, a: Cell, b: Cell) -> bool {
        self.heap.resolve(a).0 == self.heap.resolve(b).0
    }

    /// The value of a feature, if the node has it. An unbuilt node is built for this.
    pub fn feature(&mut self, node: Cell, feature: FeatureId) -> Option<Cell> {
        let feature = self.types().feature(feature);
        let (introducer, offset) = (feature.introducer, feature.offset);
        if !self.is_below(self.type_of(node), introducer) {
            return None;
        }
        self.build(node).map(|row| self.heap.slot(row, offset))
    }

    /// The value at the end of a path, if the node has that path.
    pub fn follow(&mut self, node: Cell, path: &[FeatureId]) -> Option<Cell> {
        path.iter()
            .try_fold(node, |node, &feature| self.feature(node, feature))
    }

    /// The elements of a list as far as it is known, and what follows them. On a cycle that is a list cell again.
    pub fn elements(&mut self, mut list: Cell) -> (Vec<Cell>, Cell) {
        let (types, mut elements) = (self.types(), vec![]);
        let (cons, Some([first, rest])) = (types.lists.cons, self.signature.list_slots()) else {
            return (elements, list);
        };
        // Brent's method finds a cycle with no table. An unbuilt cell that only restates its parent ends the walk too.
        let (mut landmark, mut unbuilt) = (Cell::HOLE, vec![]);
        loop {
            let (node, content) = self.heap.resolve(list);
            if !self.is_below(content.ty(), cons)
                || node == landmark
                || content.is_unbuilt() && unbuilt.contains(&content.ty())
            {
                break;
            }
            unbuilt.extend(content.is_unbuilt().then(|| content.ty()));
            if elements.len().is_power_of_two() {
                landmark = node;
            }
            let row = if content.is_header() {
                Some(node.addr())
            } else {
                self.build(node)
            };
            let Some(row) = row else { break };
            elements.push(self.heap.slot(row, first));
            list = self.heap.slot(row, rest);
        }
        (elements, list)
    }

    /// A closed list. It fails only if the program's own list types refuse an element.
    pub fn list(&mut self, elements: &[Cell]) -> Option<Cell> {
        let (lists, [first, rest]) = (self.types().lists, self.signature.list_slots()?);
        let nil = self.bare(lists.nil)?;
        let mut list = self.make(nil)?;
        for &element in elements.iter().rev() {
            let row = self.instantiate(lists.cons)?;
            if !(self.unify(self.heap.slot(row, first), element)
                && self.unify(self.heap.slot(row, rest), list))
            {
                return None;
            }
            list = Cell::reference(row);
        }
        Some(list)
    }
}
