//! Terms outside any heap: constraints, the terms in clauses, saved answers.
//!
//! Freezing copies a term into a compact block, and thawing adds the block to a heap in one pass. A copy carries what
//! watches its nodes: which goals have run, which still wait, and the open covers that constrain it.

use std::sync::OnceLock;

use super::{Addr, Cell, Roster, Store, Watcher};
use crate::types::TypeId;

/// Cells whose references count from the start of the block.
#[derive(Debug, Default)]
pub struct Block {
    pub cells: Box<[Cell]>,
    pub nodes: u32,
    pub is_cyclic: bool,
    /// Places, each with one watcher to give it.
    watched: Box<[(u32, Cell)]>,
    waiting: Box<[Cell]>,
    /// The places that have goals to run or covers to try.
    active: OnceLock<Box<[u32]>>,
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

/// A node that is being copied. Its slots in the copy still hold what they do in the heap, from `next` up to `end`.
#[derive(Clone, Copy)]
struct Partial {
    from: Addr,
    row: usize,
    next: usize,
    end: usize,
}

/// Working space, kept from one copy to the next.
#[derive(Default)]
pub(super) struct Freezer {
    cells: Vec<Cell>,
    /// The places that are marked as moved, and what they held.
    marked: Vec<(Addr, Cell)>,
    /// The nodes around the one that is being copied.
    path: Vec<Partial>,
    /// Copied places that have watchers.
    lists: Vec<(u32, Addr)>,
    nodes: u32,
    is_cyclic: bool,
    is_alone: bool,
}

impl Store {
    pub fn freeze(&mut self, value: Cell) -> Frozen {
        let mut roots = [self.heap.resolve(value).0];
        let block = roots[0]
            .is_reference()
            .then(|| Box::new(self.freeze_all(&mut roots)));
        Frozen {
            root: roots[0],
            block,
        }
    }

    /// Copies values into one block, and replaces each by its value there. If the first is a node, it is at 0.
    pub fn freeze_all(&mut self, roots: &mut [Cell]) -> Block {
        self.freeze_omitting(roots, |_, _| 0)
    }

    /// The same, where some slots get the most general value. `omits` is asked once about each node, with whether it is
    /// the first root and with its type. It gives a bit for each slot to omit; the last stands for all from there on.
    pub fn freeze_omitting(
        &mut self,
        roots: &mut [Cell],
        mut omits: impl FnMut(bool, TypeId) -> u64,
    ) -> Block {
        let mut to = std::mem::take(&mut self.freezer);
        for root in roots {
            *root = self.copy(*root, &mut to, &mut omits);
        }
        let (mut watched, mut waiting) = (vec![], vec![]);
        while let Some((place, list)) = to.lists.pop() {
            for (item, watcher) in self.watchers(list).collect::<Vec<_>>() {
                match watcher {
                    Watcher::Done(_) => watched.push((place, item)),
                    _ if to.is_alone => {}
                    Watcher::Waiting { .. } => {
                        let is_new = self.heap.get(item.addr()).as_moved().is_none();
                        let record = self.copy(item, &mut to, &mut omits);
                        watched.push((place, record));
                        waiting.extend(is_new.then_some(record));
                    }
                    // The copy of the covered node is active, and so opens the cover anew.
                    Watcher::Open { node, .. } => {
                        self.copy(node, &mut to, &mut omits);
                    }
                    Watcher::Witness { .. } | Watcher::Dead => {}
                }
            }
        }
        to.marked
            .drain(..)
            .for_each(|(addr, content)| self.heap.set(addr, content));
        let block = Block {
            cells: to.cells.as_slice().into(),
            nodes: std::mem::take(&mut to.nodes),
            is_cyclic: std::mem::take(&mut to.is_cyclic),
            watched: watched.into(),
            waiting: waiting.into(),
            active: OnceLock::new(),
        };
        to.cells.clear();
        self.freezer = to;
        block
    }

    fn copy(
        &mut self,
        root: Cell,
        to: &mut Freezer,
        omits: &mut impl FnMut(bool, TypeId) -> u64,
    ) -> Cell {
        let mut node = match self.find(root, to.cells.len(), to) {
            Ok(cell) if cell.is_unbuilt() => {
                to.cells.push(cell);
                return Cell::within_block(to.cells.len() - 1);
            }
            Ok(cell) => return cell,
            Err((from, header)) => self.open(from, header, to, omits),
        };
        let root = Cell::within_block(node.row);
        loop {
            while node.next < node.end {
                let target = node.next;
                node.next += 1;
                if to.cells[target].is_atom() || to.cells[target] == Cell::HOLE {
                    continue;
                } else if to.cells[target] == Cell::OMITTED {
                    to.cells[target] = Cell::TOP;
                    continue;
                }
                to.cells[target] =
                    match self.find(Cell::reference(node.from + (target - node.row)), target, to) {
                        Ok(cell) => cell,
                        Err((from, header)) => {
                            to.path.push(node);
                            node = self.open(from, header, to, omits);
                            Cell::within_block(node.row)
                        }
                    };
            }
            self.heap.set(node.from, Cell::moved(node.row, false));
            match to.path.pop() {
                Some(outer) => node = outer,
                None => return root,
            }
        }
    }

    /// What to put at `target` for a value, or else the node that has to be copied first, with its header.
    #[inline(always)]
    fn find(
        &mut self,
        mut value: Cell,
        target: usize,
        to: &mut Freezer,
    ) -> Result<Cell, (Addr, Cell)> {
        while value.is_reference() {
            let (addr, content) = (value.addr(), self.heap.get(value.addr()));
            if content.is_unbuilt() {
                return Ok(self.mark(addr, content, target, to));
            } else if content.is_header() {
                return Err((addr, content));
            } else if let Some((copy, is_on_path)) = content.as_moved() {
                to.is_cyclic |= is_on_path;
                return Ok(Cell::within_block(copy));
            }
            value = content;
        }
        Ok(value)
    }

    /// Marks a place as copied, and gives its word without the watchers.
    #[inline(always)]
    fn mark(&mut self, addr: Addr, content: Cell, copy: usize, to: &mut Freezer) -> Cell {
        to.marked.push((addr, content));
        self.heap.set(addr, Cell::moved(copy, content.is_header()));
        if content.is_watched() {
            to.lists.push((copy as u32, content.watchers()));
        }
        content.watched_by(Addr::ZERO)
    }

    #[inline(always)]
    fn open(
        &mut self,
        from: Addr,
        header: Cell,
        to: &mut Freezer,
        omits: &mut impl FnMut(bool, TypeId) -> u64,
    ) -> Partial {
        let (row, width) = (to.cells.len(), self.width(header));
        to.cells
            .extend_from_slice(&self.heap.cells()[from.index()..from.index() + 1 + width]);
        to.cells[row] = self.mark(from, header, row, to);
        to.nodes += 1;
        let omitted = omits(row == 0, header.place_type());
        if omitted != 0 {
            let slots = to.cells[row + 1..].iter_mut().enumerate();
            slots
                .filter(|(offset, cell)| {
                    omitted >> offset.min(&63) & 1 != 0 && **cell != Cell::HOLE
                })
                .for_each(|(_, cell)| *cell = Cell::OMITTED);
        }
        Partial {
            from,
            row,
            next: row + 1,
            end: row + 1 + width,
        }
    }

    /// Whether a built node that this value reaches contains itself. Unlike `is_acyclic`, this looks into no template.
    pub fn has_cycle(&mut self, value: Cell) -> bool {
        let Freezer { marked, path, .. } = &mut self.freezer;
        let (mut marked, mut path) = (std::mem::take(marked), std::mem::take(path));
        let (mut value, mut is_cyclic) = (value, false);
        'walk: loop {
            while value.is_reference() {
                let (from, content) = (value.addr(), self.heap.get(value.addr()));
                if content.is_header() {
                    marked.push((from, content));
                    self.heap.set(from, Cell::moved(0, true));
                    path.push(Partial {
                        from,
                        row: 0,
                        next: 0,
                        end: self.width(content),
                    });
                }
                is_cyclic |= content.as_moved().is_some_and(|(_, is_on_path)| is_on_path);
                value = content;
            }
            while let Some(node) = path.last_mut().filter(|_| !is_cyclic) {
                while node.next < node.end {
                    value = self.heap.get(node.from.slot(node.next));
                    node.next += 1;
                    if value.is_reference() {
                        continue 'walk;
                    }
                }
                self.heap.set(node.from, Cell::moved(0, false));
                path.pop();
            }
            break;
        }
        marked
            .drain(..)
            .for_each(|(addr, content)| self.heap.set(addr, content));
        path.clear();
        (self.freezer.marked, self.freezer.path) = (marked, path);
        is_cyclic
    }

    /// A copy that knows which goals have run, but is free of the waiting goals and covers around the original.
    pub fn freeze_alone(&mut self, value: Cell) -> Frozen {
        self.freezer.is_alone = true;
        let frozen = self.freeze(value);
        self.freezer.is_alone = false;
        frozen
    }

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
            let places = (0..)
                .zip(&block.cells)
                .filter(|&(_, &cell)| cell.is_place() && self.is_active(cell));
            let places = places.map(|(at, _)| at).collect();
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
        let has_relations = self.signature.has_relations;
        block.is_plain()
            && !(has_relations
                && block
                    .cells
                    .iter()
                    .any(|&cell| cell.is_place() && self.is_active(cell)))
    }

    fn is_active(&mut self, place: Cell) -> bool {
        if place.is_unbuilt() {
            self.traits(place.place_type()).is_eager
        } else {
            self.has_own_work(place)
        }
    }

    /// Whether a place has goals, or is built and has live covers.
    pub(super) fn has_own_work(&self, place: Cell) -> bool {
        let (types, ty) = (self.types(), place.place_type());
        types.has_goal(ty)
            || place.is_header() && types.is_covered(ty) && types.relations(ty).is_live
    }
}
