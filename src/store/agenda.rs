//! The work that unification leaves for whoever runs the store.

use super::addr::Addr;
use super::cell::Cell;

/// Two queues, oldest first. Reading one takes nothing off it, so a savepoint is just two lengths.
#[derive(Default)]
pub struct Agenda {
    woken: Vec<(Cell, Addr)>,
    pending: Vec<Cell>,
}

impl Agenda {
    /// Nodes that changed while watched, each with the list of watchers that it had.
    pub fn woken(&self) -> &[(Cell, Addr)] {
        &self.woken
    }

    /// Nodes that may have goals to run or covers to try.
    pub fn pending(&self) -> &[Cell] {
        &self.pending
    }

    pub(super) fn add_woken(&mut self, node: Cell, watchers: Addr) {
        self.woken.push((node, watchers));
    }

    pub fn add_pending(&mut self, node: Cell) {
        self.pending.push(node);
    }

    pub fn clear(&mut self) {
        self.truncate([0, 0]);
    }

    #[inline]
    pub(super) fn lengths(&self) -> [usize; 2] {
        [self.woken.len(), self.pending.len()]
    }

    #[inline]
    pub(super) fn truncate(&mut self, [woken, pending]: [usize; 2]) {
        self.woken.truncate(woken);
        self.pending.truncate(pending);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.woken[..]) + size_of_val(&self.pending[..])
    }
}
