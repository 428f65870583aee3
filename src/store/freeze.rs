//! Copying a term off the heap, into a block.
//!
//! A place that has been copied is overwritten with a *mark*, which says where its copy is. So sharing
//! is found with no table. A node's mark also says whether its slots are still being copied, and meeting
//! such a one is a cycle. All marks are taken back at the end.

use std::sync::OnceLock;

use super::{Addr, Block, Cell, Frozen, Store, Watcher};
use crate::types::TypeId;

/// How many cells the working space grows by, beyond what is needed.
const GROWTH: usize = 256;

/// A node whose slots are being visited.
#[derive(Clone, Copy)]
struct Partial {
    from: Addr,
    /// Its next slot on the heap.
    slot: Addr,
    /// That slot's position in the copy, and the position after the last one's.
    next: usize,
    end: usize,
    /// A bit for each slot from there on, which says whether to omit it. The sign stands for all beyond it.
    omitted: i64,
}

impl Partial {
    #[inline(always)]
    fn new(from: Addr, next: usize, end: usize, omitted: u64) -> Partial {
        Partial {
            from,
            slot: from.slot(0),
            next,
            end,
            omitted: omitted as i64,
        }
    }

    /// Takes the next slot: its address, its position, and whether to omit it.
    #[inline(always)]
    fn advance(&mut self) -> (Addr, usize, bool) {
        let taken = (self.slot, self.next, self.omitted & 1 != 0);
        self.slot = self.slot + 1;
        self.next += 1;
        self.omitted >>= 1;
        taken
    }
}

/// Working space, kept from one copy to the next.
#[derive(Default)]
pub(super) struct Freezer {
    /// The copy is the first `used` of these.
    cells: Vec<Cell>,
    used: usize,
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
        self.finish_copy(to, &mut omits)
    }

    /// The same for one value, unless that has a cycle, even in what is omitted.
    pub fn freeze_acyclic(
        &mut self,
        value: Cell,
        mut omits: impl FnMut(bool, TypeId) -> u64,
    ) -> Option<Frozen> {
        let (node, content) = self.heap.resolve(value);
        let (mut to, mut omits_within) = (std::mem::take(&mut self.freezer), false);
        let mut omits = |is_top, ty| {
            let slots = omits(is_top, ty);
            omits_within |= slots != 0 && !is_top;
            slots
        };
        let root = self.copy(value, &mut to, &mut omits);
        let mut is_cyclic = to.is_cyclic;
        if content.is_header() && !is_cyclic {
            // No node of the copy leads to the top, so the search can stop at each that is marked.
            self.heap.set(node.addr(), Cell::moved(0, true));
            is_cyclic = self.meets_path(
                Partial::new(node.addr(), 0, self.width(content), 0),
                &mut to,
            );
        }
        let block = Some(Box::new(self.finish_copy(to, &mut omits)));
        // That does not hold if slots were omitted further down, which is rare.
        is_cyclic |= omits_within && self.has_cycle(value);
        (!is_cyclic).then_some(Frozen { root, block })
    }

    /// Adds what watches the places that have been copied, and takes the marks back.
    fn finish_copy(
        &mut self,
        mut to: Freezer,
        omits: &mut impl FnMut(bool, TypeId) -> u64,
    ) -> Block {
        let (mut watched, mut waiting) = (vec![], vec![]);
        while let Some((place, list)) = to.lists.pop() {
            for (item, watcher) in self.watchers(list).collect::<Vec<_>>() {
                match watcher {
                    Watcher::Done(_) => watched.push((place, item)),
                    _ if to.is_alone => {}
                    Watcher::Waiting { .. } => {
                        let is_new = self.heap.get(item.addr()).as_moved().is_none();
                        let record = self.copy(item, &mut to, omits);
                        watched.push((place, record));
                        waiting.extend(is_new.then_some(record));
                    }
                    // The copy of the covered node is active, and so opens the cover anew.
                    Watcher::Open { node, .. } => {
                        self.copy(node, &mut to, omits);
                    }
                    Watcher::Witness { .. } | Watcher::Dead => {}
                }
            }
        }
        self.unmark(&mut to, 0);
        let block = Block {
            cells: to.cells[..std::mem::take(&mut to.used)].into(),
            nodes: std::mem::take(&mut to.nodes),
            is_cyclic: std::mem::take(&mut to.is_cyclic),
            watched: watched.into(),
            waiting: waiting.into(),
            active: OnceLock::new(),
        };

        self.freezer = to;
        block
    }

    /// Copies what a value reaches, depth first, and gives its value in the copy.
    #[inline(never)]
    fn copy(
        &mut self,
        root: Cell,
        to: &mut Freezer,
        omits: &mut impl FnMut(bool, TypeId) -> u64,
    ) -> Cell {
        let (root, content) = self.heap.resolve(root);
        if let Some((copy, _)) = content.as_moved() {
            return Cell::within_block(copy);
        } else if !root.is_reference() {
            debug_assert!(!content.is_place(), "a place is only ever referred to");
            return content;
        }
        let top = to.used;
        let mut node = self.open(root.addr(), content, to, omits);
        loop {
            while node.next < node.end {
                let (mut addr, target, is_omitted) = node.advance();
                let mut content = self.heap.get(addr);
                while content.is_reference() {
                    addr = content.addr();
                    content = self.heap.get(addr);
                }
                to.cells[target] = if is_omitted && content != Cell::HOLE {
                    Cell::TOP
                } else if content.is_unbuilt() {
                    self.mark(addr, content, target, to)
                } else if content.is_header() {
                    to.path.push(node);
                    node = self.open(addr, content, to, omits);
                    Cell::within_block(node.next - 1)
                } else if let Some((copy, is_on_path)) = content.as_moved() {
                    to.is_cyclic |= is_on_path;
                    Cell::within_block(copy)
                } else {
                    content
                };
            }
            self.leave(node);
            match to.path.pop() {
                Some(outer) => node = outer,
                None => return Cell::within_block(top),
            }
        }
    }

    /// Leaves a mark in a place, and gives its word without the watchers.
    #[inline(always)]
    fn mark(&mut self, addr: Addr, content: Cell, copy: usize, to: &mut Freezer) -> Cell {
        to.marked.push((addr, content));
        self.heap.set(addr, Cell::moved(copy, content.is_header()));
        if content.is_watched() {
            to.lists.push((copy as u32, content.watchers()));
        }
        content.watched_by(Addr::ZERO)
    }

    /// Adds a place to the copy, with room for its slots.
    #[inline(always)]
    fn open(
        &mut self,
        from: Addr,
        content: Cell,
        to: &mut Freezer,
        omits: &mut impl FnMut(bool, TypeId) -> u64,
    ) -> Partial {
        let (row, end) = (to.used, to.used + 1 + self.width(content));
        if end > to.cells.len() {
            to.cells.resize(end + GROWTH, Cell::HOLE);
        }
        to.used = end;
        to.cells[row] = self.mark(from, content, row, to);
        to.nodes += u32::from(content.is_header());
        Partial::new(from, row + 1, end, omits(row == 0, content.place_type()))
    }

    /// Marks a node as no longer on the path.
    #[inline(always)]
    fn leave(&mut self, node: Partial) {
        self.heap
            .set(node.from, self.heap.get(node.from).off_path());
    }

    /// Whether a built node that this value reaches contains itself. Unlike `is_acyclic`, this looks into no template.
    pub fn has_cycle(&mut self, value: Cell) -> bool {
        let (node, content) = self.heap.resolve(value);
        if !content.is_header() {
            return false;
        }
        let mut to = std::mem::take(&mut self.freezer);
        self.heap.set(node.addr(), Cell::moved(0, true));
        let is_cyclic = self.meets_path(
            Partial::new(node.addr(), 0, self.width(content), 0),
            &mut to,
        );
        self.heap.set(node.addr(), content);
        self.freezer = to;
        is_cyclic
    }

    /// Whether a depth-first walk from a node's slots comes back to its own path. The node must be marked as
    /// on the path, and is off it afterwards unless there is a cycle. The walk takes back the marks that it adds.
    fn meets_path(&mut self, mut node: Partial, to: &mut Freezer) -> bool {
        let before = to.marked.len();
        let is_cyclic = 'walk: loop {
            while node.next < node.end {
                let (mut addr, ..) = node.advance();
                let mut content = self.heap.get(addr);
                while content.is_reference() {
                    addr = content.addr();
                    content = self.heap.get(addr);
                }
                if content.is_header() {
                    to.marked.push((addr, content));
                    self.heap.set(addr, Cell::moved(0, true));
                    to.path.push(node);
                    node = Partial::new(addr, 0, self.width(content), 0);
                } else if let Some((_, true)) = content.as_moved() {
                    break 'walk true;
                }
            }
            self.leave(node);
            match to.path.pop() {
                Some(outer) => node = outer,
                None => break false,
            }
        };
        to.path.clear();
        self.unmark(to, before);
        is_cyclic
    }

    /// Takes back all but the first `kept` marks.
    fn unmark(&mut self, to: &mut Freezer, kept: usize) {
        for &(addr, content) in &to.marked[kept..] {
            self.heap.set(addr, content);
        }
        to.marked.truncate(kept);
    }

    /// A copy that knows which goals have run, but is free of the waiting goals and covers around the original.
    pub fn freeze_alone(&mut self, value: Cell) -> Frozen {
        self.freezer.is_alone = true;
        let frozen = self.freeze(value);
        self.freezer.is_alone = false;
        frozen
    }
}
