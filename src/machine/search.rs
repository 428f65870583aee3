//! The steps of the satisfiability check. The search itself is `'$satisfiable'` in the prelude.
//!
//! Open covers are numbered in the order in which they were last tried, and the store remembers up to which number
//! they are known to be satisfiable. A successful search leaves a *witness* on each cell that it wrote. If one of those
//! changes, the number goes back to what it was before that search.

use rustc_hash::FxHashSet;

use super::Machine;
use crate::store::{Cell, Roster, Watcher};

impl Machine {
    /// The newest open cover, once the dead ones before it are off the roster.
    fn newest_open(&mut self) -> Option<(i64, Cell)> {
        loop {
            let (_, watcher) = self.store.roster(Roster::Open).next()?;
            match watcher {
                Watcher::Open { serial, node } => return Some((serial, node)),
                _ => self.store.dismiss(Roster::Open),
            }
        }
    }

    pub(super) fn has_unchecked_covers(&mut self) -> bool {
        self.newest_open().is_some_and(|(serial, _)| serial > self.store.checked())
    }

    /// Gives the bound for the outermost loop of a search. A check within the search leaves these covers to it.
    pub(super) fn begin_search(&mut self) -> i64 {
        let (since, now) = (self.store.checked(), self.store.next_serial());
        self.store.set_checked(now);
        !since
    }

    /// Takes the next cover numbered above `since` off the roster. A complemented bound falls when a witness does.
    pub(super) fn next_open(&mut self, since: i64) -> Option<Cell> {
        let since = if since < 0 { self.store.checked().min(!since) } else { since };
        loop {
            let (_, node) = self.newest_open().filter(|&(serial, _)| serial > since)?;
            self.store.dismiss(Roster::Open);
            if !self.says_only_its_type(node) {
                return Some(node);
            }
        }
    }

    /// Whether a node might as well be unbuilt: it is just its constraint, and nothing else has a stake in it.
    fn says_only_its_type(&mut self, node: Cell) -> bool {
        let bare = Cell::unbuilt(self.store.type_of(node));
        let is_bare = self.store.briefly(|store| {
            let other = Cell::reference(store.heap.push([bare]));
            store.subsumes(node, other)
        });
        let (store, mut seen, mut todo) = (&self.store, FxHashSet::default(), vec![node]);
        while let Some(value) = todo.pop().filter(|_| is_bare) {
            let (place, content) = store.heap.resolve(value);
            let is_foreign = |(_, watcher)| match watcher {
                Watcher::Open { node: other, .. } => !store.same(other, node),
                watcher => matches!(watcher, Watcher::Waiting { .. }),
            };
            if store.watchers_of(place).any(is_foreign) {
                return false;
            }
            if content.is_header() && seen.insert(place) {
                todo.extend((0..store.width(content)).map(|offset| store.heap.slot(place.addr(), offset)));
            }
        }
        is_bare
    }

    /// The alternatives of the node's first open cover. A search needs only live covers, and takes the easiest first.
    pub(super) fn alternatives(&mut self, node: Cell, is_search: bool) -> Vec<Cell> {
        let ty = self.store.type_of(node);
        let duties = self.duties(ty);
        let Some(mut cells) = duties.covers.first().filter(|_| duties.is_live || !is_search).cloned() else {
            return vec![];
        };
        self.covers.last_decided = Some(ty);
        if is_search {
            cells.sort_by_cached_key(|cell| {
                let traits = self.store.traits(cell.ty());
                (traits.has_goal, traits.is_eager, self.duties(cell.ty()).is_live)
            });
        }
        cells.into_iter().map(|cell| Cell::int(cell.0 as i64)).collect()
    }

    /// Notes what the search has written since the choice point below this height.
    pub(super) fn note_witness(&mut self, height: usize) {
        self.covers.witness = Some(self.store.heap.places_written_since(self.choices[height - 1].mark).collect());
    }

    pub(super) fn keep_witness(&mut self) {
        let item = self.store.new_watcher(Watcher::Witness { serial: self.store.checked() });
        for addr in self.covers.witness.take().unwrap_or_default() {
            self.store.watch(Cell::reference(addr), item);
        }
        let now = self.store.next_serial();
        self.store.set_checked(now);
    }
}
