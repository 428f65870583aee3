//! The check of `option acyclic`, without a walk over all that each binding refers to.
//!
//! A new cycle goes through a cell that has just been written. New nodes refer to older ones, and
//! only a write makes an older cell refer to a newer one. So the heap is divided into *eras*, such
//! that nothing refers to a later era than its own. A write joins the era of its cell with all the
//! later ones. A cycle must then lie within that era, and the walk leaves out what is older.
//!
//! ```text
//! | a long list | S, a variable | state{items: [1 | the list]}       three eras
//! | a long list | S = state{items: [1 | the list]}                   two, and the list is not walked
//! ```
//!
//! An era starts at a record on the heap, which refers to the one before. So backtracking restores them.

use super::watch::{ERAS, FIXED_CELLS};
use super::{Addr, Cell, Store};

impl Store {
    /// Where all writes are watched: whether those since this was last called have made no cycle.
    pub fn stays_acyclic(&mut self) -> bool {
        let mut written = self.heap.written().to_vec();
        written.retain(|&addr| {
            addr.index() >= FIXED_CELLS.len() && self.heap.get(addr).is_reference()
        });
        let holds = written.iter().min().is_none_or(|&oldest| {
            let mut era = self.heap.get(ERAS);
            while era.is_reference() && era.addr() > oldest {
                era = self.heap.slot(era.addr(), 1);
            }
            let floor = if era.is_reference() {
                era.addr()
            } else {
                Addr::ZERO
            };
            let values: Vec<Cell> = written.iter().map(|&addr| self.heap.get(addr)).collect();
            let next = self.record(Cell::int(0), era);
            self.heap.write(ERAS, self.heap.get(ERAS), next);
            self.is_acyclic_above(&values, floor)
        });
        self.heap.forget_written();
        holds
    }

    /// Makes one era of all that have ended, so that the collector can free their records.
    pub(super) fn join_eras(&mut self) {
        let newest = self.heap.get(ERAS);
        if newest.is_reference() {
            let only = self.record(Cell::int(0), Cell::int(0));
            self.heap.write(ERAS, newest, only);
        }
    }
}
