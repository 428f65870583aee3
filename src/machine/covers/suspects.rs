//! Learning from the dead ends of a search.
//!
//! A few covers that cannot be decided together may lie at the far end of a chain of easy ones. Plain
//! backtracking would meet them again for each way of deciding the chain. So a cover of which no
//! alternative fits becomes a *suspect*, and from then on is decided before any other (this is
//! Lecoutre's reasoning from last conflicts). Soon all of the few are suspects, and each step back
//! along the chain costs only their own refutation.
//!
//! The suspects are a list of records, which is made as the search begins. They are written with no
//! trail, so that backtracking leaves them, and so can only be nodes that are older than the list.

use crate::machine::Machine;
use crate::resolvant::Decision;
use crate::store::Cell;

/// How many of the latest suspects are remembered.
const MAX_SUSPECTS: usize = 32;

const NOBODY: Cell = Cell::int(0);

impl Machine {
    pub(in crate::machine) fn no_suspects(&mut self) -> Cell {
        self.store.chain(&[NOBODY; MAX_SUSPECTS])
    }

    /// What to decide after the node `last`, and how many decisions there have been with it.
    pub(in crate::machine) fn next_in_search(
        &mut self,
        last: Cell,
        suspects: Cell,
    ) -> Option<(Decision<Cell>, usize)> {
        let nodes: Vec<Cell> = self
            .store
            .items(suspects)
            .take_while(|&node| node != NOBODY)
            .collect();
        let decision = nodes.into_iter().find_map(|node| self.decision(node));
        let decision = decision.or_else(|| self.next_decision(last))?;
        self.covers.decisions += 1;
        Some((decision, self.covers.decisions))
    }

    /// Notes that the decision with this count has no alternative left. If none came after it, it was a dead end.
    pub(in crate::machine) fn give_up(&mut self, node: Cell, suspects: Cell, count: usize) {
        let [node, mut list] = [node, suspects].map(|value| self.store.heap.resolve(value).0);
        if count != self.covers.decisions || node.addr() > list.addr() {
            return;
        }
        // It goes to the front, and the others move back as far as its old place.
        let mut moved = node;
        while let Some((suspect, rest)) = self.store.uncons(list) {
            self.store.heap.set(list.addr().slot(0), moved);
            if suspect == node || suspect == NOBODY {
                break;
            }
            (moved, list) = (suspect, rest);
        }
    }
}
