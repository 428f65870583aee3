//! Bringing the store to rest one step at a time, to see which step fails.

use super::Machine;
use crate::store::Cell;

/// What keeps a unification from holding, though its types all meet.
pub enum Obstacle {
    /// This node has a cover with no alternative left.
    Cover(Cell),
    /// A `dif` waited on this node.
    Dif(Cell),
    /// There is a cycle, under `option acyclic`.
    Cycle,
}

impl Machine {
    /// Propagates, and leaves the store as it was just before a failure. With none, the goals that are due run at `start`.
    pub fn obstacle(&mut self) -> Option<Obstacle> {
        let mut pending = std::collections::VecDeque::new();
        loop {
            for (node, watchers) in std::mem::take(&mut self.store.woken) {
                if !self.wake(node, watchers) {
                    return Some(Obstacle::Dif(node));
                }
            }
            pending.extend(self.store.pending.drain(..));
            let Some(node) = pending.pop_front() else {
                break;
            };
            let savepoint = self.store.save();
            if !self.activate(node) {
                self.store.undo(savepoint);
                return Some(Obstacle::Cover(node));
            }
            self.store.keep(savepoint);
        }
        let written = self.store.heap.take_written();
        (!self.store.is_acyclic(&written)).then_some(Obstacle::Cycle)
    }
}
