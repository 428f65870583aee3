//! Checking one cover without searching its group again.
//!
//! A witness remembers the atom that it gave each cell. A cover that has been added or changed needs
//! no search if one of its alternatives agrees with those atoms, and makes nothing else that others
//! have a stake in more specific. It then gets a witness of its own. So a group that grows by one
//! cover at a time costs a little for each, and a change breaks only the witnesses next to it.

use super::Witness;
use crate::machine::wake::Verdict;
use crate::machine::{DIF, Machine};
use crate::store::{Addr, Cell, Mark, Watcher};

impl Machine {
    /// `item` is the node's open cover.
    pub(super) fn witness_alone(&mut self, item: Cell, node: Cell) -> Option<Witness> {
        // Choices that are each free of cycles may not be so together.
        if self.code.program().is_acyclic {
            return None;
        }
        let duties = self.covers.duties.of(&self.store, self.store.type_of(node));
        let [alternatives] = &duties.covers[..] else {
            return None;
        };
        alternatives.iter().find_map(|&alternative| {
            (self.burden(alternative) == [false; 3]).then_some(())?;
            let (savepoint, pending) = (self.store.save(), self.store.agenda.pending().len());
            let log = self.store.pause_log();
            let holds = self.store.constrain(node, alternative)
                && self.store.agenda.pending().len() == pending;
            let witness = holds
                .then(|| self.agreed_since(savepoint.mark, item))
                .flatten();
            self.store.undo(savepoint);
            self.store.resume_log(log);
            witness
        })
    }

    /// What a choice has written, if all that watches those places can do with it.
    fn agreed_since(&mut self, mark: Mark, item: Cell) -> Option<Witness> {
        let mut witness = Witness {
            places: vec![],
            items: vec![item],
        };
        for (place, old) in self.store.heap.written_since(mark.trail).to_vec() {
            if place < mark.cells && old.is_place() {
                let value = self.store.heap.resolve(Cell::reference(place)).0;
                let atom = value.is_atom().then_some(value);
                self.agrees(old.watchers(), atom, &mut witness.items)
                    .then_some(())?;
                witness.places.push((place, atom));
            }
        }
        Some(witness)
    }

    /// Whether a place with these watchers may become this atom, or else change. `items` has the cover
    /// that is being decided, and gets the witnesses that no cover needs any more.
    fn agrees(&mut self, watchers: Addr, atom: Option<Cell>, items: &mut Vec<Cell>) -> bool {
        let mut calls = vec![];
        for (item, watcher) in self.store.watchers(watchers) {
            match watcher {
                Watcher::Witness { covers } if self.is_stale(covers) => items.push(item),
                // The other watchers have agreed with that witness.
                Watcher::Witness { .. } => {
                    return atom.is_some() && self.store.assumed(item) == atom;
                }
                // Another cover has a witness, or will look at this one when it is checked.
                Watcher::Open { .. } if atom.is_some() || item == items[0] => {}
                Watcher::Waiting { call } if atom.is_some() => calls.push(call),
                Watcher::Open { .. } | Watcher::Waiting { .. } => return false,
                Watcher::Done(_) | Watcher::Dead => {}
            }
        }
        calls.into_iter().all(|call| self.can_do_with(call, atom))
    }

    /// Whether a witness is for one cover, which has changed since.
    fn is_stale(&self, covers: Cell) -> bool {
        let is_dead = |(cover, rest): (Cell, Cell)| {
            rest.is_int() && self.store.watcher(cover) == Watcher::Dead
        };
        self.store.uncons(covers).is_some_and(is_dead)
    }

    /// Whether a waiting goal neither runs nor fails, now that one of its nodes is this atom.
    fn can_do_with(&mut self, call: Cell, atom: Option<Cell>) -> bool {
        let verdict = self.verdict(call);
        let store = &self.store;
        let differs = |other: Cell| {
            let mut witnesses = store
                .watchers_of(other)
                .filter(|(_, watcher)| matches!(watcher, Watcher::Witness { .. }));
            witnesses.next().is_none_or(|(item, _)| {
                store.assumed(item).is_some_and(|other| Some(other) != atom)
            })
        };
        let is_dif = store.items(call).next() == Some(DIF);
        verdict == Verdict::Drop
            || verdict == Verdict::Wait && is_dif && store.items(call).skip(1).all(differs)
    }
}
