//! Cells, the heap, the trail and the collector; unification, subsumption, generalisation and copying.
//!
//! A [`Store`] holds the terms of one computation. No walk here recurses into a term on the native stack, and each
//! visits a shared node once.

mod advice;
mod apply;
mod blame;
mod block;
mod causes;
mod cell;
mod collect;
mod compare;
mod expand;
mod explain;
mod generalise;
mod heap;
mod limits;
mod meets;
mod outline;
mod record;
mod resolvant;
mod sources;
mod spares;
mod traits;
mod unify;
mod watch;

use std::sync::Arc;

pub use advice::clash_error;
pub use block::{Block, Frozen};
pub use cell::{Addr, Cell, View};
pub use expand::{Flaw, Signature};
pub use explain::{Explanation, Step, Voice, path_name, place_name};
pub use heap::{Heap, Mark};
pub use limits::{Counts, Halt, Limits, Stop};
pub use outline::{Detail, KeyPart, Outline, Shown};
pub use resolvant::has_resolvant;
pub use spares::Spares;
pub use traits::Traits;
use unicode_normalization::UnicodeNormalization;
pub use watch::{Roster, Watcher};

use crate::types::{FeatureId, Hierarchy, TypeId};

/// The arcs from one node to another: each feature with its slot. A closure's arguments have no feature.
pub type Path = Vec<(Option<FeatureId>, usize)>;

/// The terms of one computation, and the unifier's working state.
pub struct Store {
    pub heap: Heap,
    pub signature: Arc<Signature>,
    pub limits: Limits,
    pub counts: Counts,
    /// Set once a limit is met. Unifications fail from then on, so a caller must look here before it believes a failure.
    pub halt: Option<Halt>,
    /// Nodes that changed while watched, each with the list of watchers that it had.
    pub woken: Vec<(Cell, Addr)>,
    /// Nodes that may have goals to run or covers to try.
    pub pending: Vec<Cell>,
    /// Where tracing is on, each promotion: the two types and their meet.
    pub promotions: Option<Vec<[TypeId; 3]>>,
    /// Bytes held elsewhere for this computation, which count towards its memory limit.
    pub held_elsewhere: usize,
    /// The bytes of the strings that it has made. They outlive it, so they count twice, and leave room for what follows.
    pub new_strings: usize,
    meets: meets::MeetCache,
    templates: Vec<Option<Arc<Block>>>,
    /// Pairs still to be unified.
    work: Vec<(Cell, Cell)>,
    /// The types whose constraints are being built, outermost first.
    expanding: Vec<TypeId>,
    /// The type whose flaw made the last unification fail, if one did.
    flawed: Option<TypeId>,
    recorder: Option<Box<record::Recorder>>,
    freezer: block::Freezer,
}

/// What [`Store::undo`] goes back to.
#[derive(Clone, Copy, Debug)]
pub struct Savepoint {
    pub mark: Mark,
    barrier: Addr,
    woken: usize,
    pending: usize,
}

impl Store {
    pub fn new(signature: Arc<Signature>, limits: Limits) -> Store {
        Store {
            heap: Heap::new(&watch::FIXED_CELLS),
            meets: meets::MeetCache::new(&signature.types),
            signature,
            limits,
            counts: Counts::default(),
            halt: None,
            woken: vec![],
            pending: vec![],
            promotions: None,
            held_elsewhere: 0,
            new_strings: 0,
            templates: vec![],
            work: vec![],
            expanding: vec![],
            flawed: None,
            recorder: None,
            freezer: block::Freezer::default(),
        }
    }

    /// The limit that was met, if any. Unifications fail from then on, so a caller must look here
    /// before it believes a failure.
    pub fn halt(&self) -> Option<Halt> {
        self.halt
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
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
            woken: self.woken.len(),
            pending: self.pending.len(),
        }
    }

    #[inline]
    pub fn undo(&mut self, savepoint: Savepoint) {
        self.heap.undo(savepoint.mark);
        self.heap.set_barrier(savepoint.barrier);
        self.woken.truncate(savepoint.woken);
        self.pending.truncate(savepoint.pending);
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

    /// Strings are kept in NFC, so that those that look alike are equal.
    pub fn string(&mut self, text: &str) -> Cell {
        if !text.is_ascii() && !unicode_normalization::is_nfc(text) {
            return self.string(&text.nfc().collect::<String>());
        }
        let (id, is_new) = self.types().intern(text);
        // Strings are never freed. Each costs its text, and an entry in two tables.
        let bytes = if is_new { text.len() + 96 } else { 0 };
        self.new_strings += bytes;
        self.hold(bytes);
        Cell::string(id)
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
        let (cons, Some([first, rest])) = (types.lists.cons, self.signature.list_slots) else {
            return (elements, list);
        };
        // Brent's method finds a cycle with no table. An unbuilt cell that only restates its parent ends the walk too.
        let (mut landmark, mut unbuilt) = (Cell::HOLE, vec![]);
        while self.is_below(self.type_of(list), cons) {
            let (node, content) = self.heap.resolve(list);
            if node == landmark || content.is_unbuilt() && unbuilt.contains(&content.ty()) {
                break;
            }
            unbuilt.extend(content.is_unbuilt().then(|| content.ty()));
            if elements.len().is_power_of_two() {
                landmark = node;
            }
            let Some(row) = self.build(node) else { break };
            elements.push(self.heap.slot(row, first));
            list = self.heap.slot(row, rest);
        }
        (elements, list)
    }

    /// A closed list. It fails only if the program's own list types refuse an element.
    pub fn list(&mut self, elements: &[Cell]) -> Option<Cell> {
        let (lists, [first, rest]) = (self.types().lists, self.signature.list_slots?);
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
