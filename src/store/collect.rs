//! The garbage collector: mark, then slide.
//!
//! Sliding keeps the cells in order of age, which trailing depends on. Cells are marked one by one, so a slot that is
//! still referred to outlives its node. A cell's new address is the number of marked cells below it.

use fixedbitset::FixedBitSet;

use super::{Addr, Cell, Mark, Store};

struct Live {
    floor: Addr,
    words: Vec<u64>,
    /// For each word, how many cells are marked in those before it.
    before: Vec<usize>,
}

impl Live {
    /// Whether the cell is new to the set. Those below the floor are always in it.
    #[inline]
    fn insert(&mut self, addr: Addr) -> bool {
        let Some(at) = addr.index().checked_sub(self.floor.index()) else {
            return false;
        };
        let (word, bit) = (&mut self.words[at / 64], 1 << (at % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    #[inline]
    fn new_addr(&self, addr: Addr) -> Addr {
        let Some(at) = addr.index().checked_sub(self.floor.index()) else {
            return addr;
        };
        self.floor
            + self.before[at / 64]
            + (self.words[at / 64] & ((1 << (at % 64)) - 1)).count_ones() as usize
    }

    #[inline]
    fn update(&self, cell: Cell) -> Cell {
        match cell {
            _ if cell.is_reference() => Cell::reference(self.new_addr(cell.addr())),
            _ if cell.is_place() && cell.is_watched() => {
                cell.watched_by(self.new_addr(cell.watchers()))
            }
            _ => cell,
        }
    }
}

impl Store {
    /// Frees what neither `roots` nor backtracking to one of `marks` can reach, and updates both.
    ///
    /// The marks are in order of age. Cells below the first stay where they are, so others may hold their addresses.
    pub fn collect(&mut self, roots: &mut [Cell], marks: &mut [Mark]) {
        let (Some(&oldest), Some(&newest)) = (marks.first(), marks.last()) else {
            return;
        };
        debug_assert!(self.agenda.lengths() == [0, 0] && self.work.is_empty());
        self.counts_mut().collections += 1;
        self.join_eras();
        self.prune_rosters(newest.cells);
        self.tidy_trail(marks);
        let floor = oldest.cells;
        let mut live = Live {
            floor,
            words: vec![0; (self.heap.top() - floor) / 64 + 1],
            before: vec![],
        };
        let mut todo: Vec<Addr> = roots
            .iter()
            .filter(|root| root.is_reference())
            .map(|root| root.addr())
            .collect();
        // The only cells below the floor that can refer above it are those on the trail.
        let mut fixed = vec![];
        for &(addr, old) in self.heap.written_since(oldest.trail) {
            self.reached_from(addr, old, &mut todo);
            if addr < floor {
                fixed.push(addr)
            } else {
                todo.push(addr)
            }
        }
        fixed.sort_unstable();
        fixed.dedup();
        fixed
            .iter()
            .for_each(|&addr| self.reached_from(addr, self.heap.get(addr), &mut todo));
        while let Some(addr) = todo.pop() {
            if live.insert(addr) {
                self.reached_from(addr, self.heap.get(addr), &mut todo);
            }
        }
        let counts = live.words.iter().scan(0, |sum, word| {
            Some(std::mem::replace(sum, *sum + word.count_ones() as usize))
        });
        live.before = counts.collect();
        self.slide(&live);
        fixed
            .iter()
            .for_each(|&addr| self.heap.set(addr, live.update(self.heap.get(addr))));
        for (addr, old) in &mut self.heap.trail_mut()[oldest.trail..] {
            (*addr, *old) = (live.new_addr(*addr), live.update(*old));
        }
        roots.iter_mut().for_each(|root| *root = live.update(*root));
        marks
            .iter_mut()
            .for_each(|mark| mark.cells = live.new_addr(mark.cells));
        self.heap.set_barrier(live.new_addr(newest.cells));
        self.heap.forget_written();
    }

    #[inline(always)]
    fn reached_from(&self, addr: Addr, content: Cell, todo: &mut Vec<Addr>) {
        if content.is_reference() {
            todo.push(content.addr());
        } else if content.is_place() {
            todo.extend((content.is_watched()).then(|| content.watchers()));
            if content.is_header() {
                todo.extend(
                    (0..self.width(content))
                        .rev()
                        .map(|offset| addr.slot(offset)),
                );
            }
        }
    }

    fn slide(&mut self, live: &Live) {
        let mut next = live.floor;
        for (index, mut word) in live.words.iter().copied().enumerate() {
            while word != 0 {
                let cell = self
                    .heap
                    .get(live.floor + index * 64 + word.trailing_zeros() as usize);
                self.heap.set(next, live.update(cell));
                next = next + 1;
                word &= word - 1;
            }
        }
        self.heap.truncate(next);
    }

    /// Between two marks, only the first write to each cell that is older than the earlier mark needs undoing.
    fn tidy_trail(&mut self, marks: &mut [Mark]) {
        let trail = self.heap.trail_mut();
        let mut seen =
            FixedBitSet::with_capacity(marks.last().map_or(0, |mark| mark.cells.index()));
        let mut kept = marks[0].trail;
        for at in 0..marks.len() {
            let (start, end) = (
                marks[at].trail,
                marks.get(at + 1).map_or(trail.len(), |next| next.trail),
            );
            marks[at].trail = kept;
            for entry in start..end {
                if trail[entry].0 < marks[at].cells && !seen.put(trail[entry].0.index()) {
                    trail[kept] = trail[entry];
                    kept += 1;
                }
            }
            trail[marks[at].trail..kept]
                .iter()
                .for_each(|&(addr, _)| seen.set(addr.index(), false));
        }
        trail.truncate(kept);
    }
}
