//! Terms outside any heap: constraints, the terms in clauses, saved answers.
//!
//! Freezing (`freeze.rs`) copies a term into a compact block, and thawing adds the block to a heap in one pass.
//! A copy carries what watches its nodes: which goals have run, which still wait, and the open covers that constrain it.

use std::sync::OnceLock;

use super::{Addr, Cell, Roster, Store};

/// Cells whose references count from the start of the block.
#[derive(Debug, Default)]
pub struct Block {
    pub cells: Box<[Cell]>,
    pub nodes: u32,
    pub is_cyclic: bool,
    /// Places, each with one watcher to give it.
    pub(super) watched: Box<[(u32, Cell)]>,
    pub(super) waiting: Box<[Cell]>,
    /// The places that have goals to run or covers to try.
    pub(super) active: OnceLock<Box<[u32]>>,
}

impl Block {
    /// A block with no watcher and no cycle.
    pub(super) fn plain(cells: Box<[Cell]>, nodes: u32) -> Block {
        Block {
            cells,
            nodes,
            ..Block::default()
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Block>() + size_of_val(&*self.cells) + size_of_val(&*self.watched)
    }

    /// The atom or the place that a cell holds or refers to.
    pub fn content_at(&self, at: usize) -> Cell {
        let cell = self.cells[at];
        if cell.is_reference() {
            self.cells[cell.index()]
        } else {
            cell
        }
    }

    /// Whether nothing but its cells tells this block from another.
    pub fn is_plain(&self) -> bool {
        self.watched.is_empty()
    }
}

/// A value with the block that it refers into. An atom needs none.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Frozen {
    pub root: Cell,
    pub block: Option<Box<Block>>,
}

/// Equal copies are of variants. Variants may have unequal copies, if they differ in what is built.
impl PartialEq for Block {
    fn eq(&self, other: &Block) -> bool {
        self.cells == other.cells && self.watched == other.watched
    }
}

impl Eq for Block {}

impl std::hash::Hash for Block {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.cells.hash(state);
    }
}

impl Frozen {
    /// Its root, and all that is in its block.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        let inside = self.block.iter().flat_map(|block| &block.cells);
        [self.root].into_iter().chain(inside.copied())
    }

    pub fn is_cyclic(&self) -> bool {
        self.block.as_ref().is_some_and(|block| block.is_cyclic)
    }

    /// The same term, free of its waiting goals and of what it knew about goals that have run.
    pub fn without_watchers(mut self) -> Frozen {
        if let Some(block) = &mut self.block {
            (block.watched, block.waiting) = Default::default();
        }
        self
    }

    /// The same term, with the second atom of each pair wherever it had the first.
    pub fn with_atoms_replaced(mut self, pairs: &[(Cell, Cell)]) -> Frozen {
        for cell in self.block.iter_mut().flat_map(|block| &mut block.cells) {
            if let Some(&(_, new)) = pairs.iter().find(|(old, _)| old == cell) {
                *cell = new;
            }
        }
        self
    }

    pub fn bytes(&self) -> usize {
        size_of::<Frozen>() + self.block.as_ref().map_or(0, |block| block.bytes() + 32)
    }
}

impl Store {
    pub fn thaw(&mut self, frozen: &Frozen) -> Cell {
        frozen.block.as_ref().map_or(frozen.root, |block| {
            frozen.root.shifted(self.thaw_block(block))
        })
    }

    /// Adds a block to the heap, and gives its start.
    #[inline(always)]
    pub fn thaw_block(&mut self, block: &Block) -> Addr {
        let base = self.heap.append(&block.cells);
        self.counts_mut().nodes_built += u64::from(block.nodes);
        if self.signature.has_relations || !block.is_plain() {
            self.revive(block, base);
        }
        base
    }

    #[inline(never)]
    pub fn revive(&mut self, block: &Block, base: Addr) {
        for &(place, item) in block.watched.iter().rev() {
            self.watch(Cell::reference(base + place as usize), item.shifted(base));
        }
        for record in &block.waiting {
            self.enlist(Roster::Waiting, record.shifted(base));
        }
        if !self.signature.has_relations || self.templates.is_expanding() {
            return;
        }
        // A cover is open where a goal waits, even if it is not live.
        for &(place, _) in block.watched.iter().filter(|(_, item)| !item.is_int()) {
            if self
                .types()
                .is_covered(block.cells[place as usize].place_type())
            {
                self.activate(Cell::reference(base + place as usize));
            }
        }
        if block.active.get().is_none() {
            let places = self.active_places(&block.cells);
            if self.halt().is_none() {
                block.active.get_or_init(|| places);
            }
        }
        for &place in block.active.get().into_iter().flatten() {
            self.activate(Cell::reference(base + place as usize));
        }
    }

    /// Whether a block needs no reviving.
    pub fn is_inert(&mut self, block: &Block) -> bool {
        block.is_plain()
            && (!self.signature.has_relations || self.active_places(&block.cells).is_empty())
    }
}
