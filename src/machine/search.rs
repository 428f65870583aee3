//! The steps of the satisfiability check. The search itself is `'$satisfiable'` in the prelude.
//!
//! A *group* is a cover and all those that deciding it disturbs. Each group is searched alone, and then taken back. A
//! search that succeeds leaves a *witness* on each cell that it wrote. Groups whose witnesses share no cell can be
//! decided together. A change to such a cell, by the program or by another search, puts that group back on the roster.

use rustc_hash::FxHashSet;

use super::Machine;
use crate::store::{Addr, Cell, Mark, Roster, Watcher};

/// How many decisions an early check makes in one group before it leaves that group to the search.
const MAX_EARLY_DECISIONS: usize = 1000;

/// What a search did to the cells that were there before it.
pub(super) struct Witness {
    places: Vec<Addr>,
    /// The covers that it decided, and the earlier witnesses that it broke.
    items: Vec<Cell>,
}

impl Machine {
    /// The newest cover that needs checking, and its node.
    pub(super) fn newest_unchecked(&mut self) -> Option<(Cell, Cell)> {
        loop {
            if let (
                item,
                Watcher::Open {
                    is_checked: false,
                    node,
                },
            ) = self.store.roster(Roster::Unchecked).next()?
            {
                return Some((item, node));
            }
            self.store.dismiss(Roster::Unchecked);
        }
    }

    /// Takes the next cover that needs deciding off the roster.
    pub(super) fn next_open(&mut self) -> Option<(Cell, Cell)> {
        loop {
            let (item, node) = self.newest_unchecked()?;
            self.store.dismiss(Roster::Unchecked);
            self.store.set_checked(item);
            match self.places_if_bare(node) {
                Some(places) => self.keep_witness(Witness {
                    places,
                    items: vec![item],
                }),
                None => return Some((item, node)),
            }
        }
    }

    /// The places in a node, if it might as well be unbuilt: it is just its constraint, and nothing else has a stake in it.
    fn places_if_bare(&mut self, node: Cell) -> Option<Vec<Addr>> {
        let bare = Cell::unbuilt(self.store.type_of(node));
        let is_bare = self.store.briefly(|store| {
            let other = Cell::reference(store.heap.push([bare]));
            store.subsumes(node, other)
        });
        let (store, mut seen, mut todo) = (
            &self.store,
            FxHashSet::default(),
            is_bare.then(|| vec![node])?,
        );
        while let Some(value) = todo.pop() {
            let (place, content) = store.heap.resolve(value);
            let is_foreign = |(_, watcher)| match watcher {
                Watcher::Open { node: other, .. } => !store.same(other, node),
                watcher => matches!(watcher, Watcher::Waiting { .. }),
            };
            if store.watchers_of(place).any(is_foreign) {
                return None;
            }
            if content.is_place() && seen.insert(place.addr()) && content.is_header() {
                todo.extend(
                    (0..store.width(content)).map(|offset| store.heap.slot(place.addr(), offset)),
                );
            }
        }
        Some(seen.into_iter().collect())
    }

    /// What an alternative brings with it: a goal, a value with work to do, a cover. A search tries the least first.
    fn burden(&mut self, alternative: Cell) -> [bool; 3] {
        let traits = self.store.traits(alternative.ty());
        [
            traits.has_goal,
            traits.is_eager,
            self.duties(alternative.ty()).is_live,
        ]
    }

    /// The alternatives of the node's first open cover. A search needs only live covers, and takes the easiest first.
    pub(super) fn alternatives(&mut self, node: Cell, is_search: bool) -> Vec<Cell> {
        let ty = self.store.type_of(node);
        let duties = self.duties(ty);
        let Some(mut cells) = duties
            .covers
            .first()
            .filter(|_| duties.is_live || !is_search)
            .cloned()
        else {
            return vec![];
        };
        self.covers.last_decided = Some(ty);
        if is_search {
            cells.sort_by_cached_key(|&cell| self.burden(cell));
        }
        cells
    }

    pub(super) fn witness_since(&self, mark: Mark) -> Witness {
        let places = self.store.heap.places_written_since(mark).collect();
        Witness {
            places,
            items: self.store.watchers_changed_since(mark).collect(),
        }
    }

    /// To be called once the search has been taken back.
    pub(super) fn keep_witness(&mut self, Witness { places, mut items }: Witness) {
        items.sort_unstable_by_key(|item| item.addr());
        items.dedup();
        items.retain(|&item| match self.store.watcher(item) {
            Watcher::Open { .. } => (self.store.set_checked(item), true).1,
            Watcher::Witness { .. } => (self.store.kill(item), false).1,
            _ => false,
        });
        let covers = self.store.chain(&items);
        let item = self.store.new_watcher(Watcher::Witness { covers });
        places
            .into_iter()
            .for_each(|addr| self.store.watch(Cell::reference(addr), item));
    }

    pub(super) fn break_witness(&mut self, item: Cell, covers: Cell) {
        self.store.kill(item);
        for cover in self.store.items(covers).collect::<Vec<_>>() {
            self.store.set_unchecked(cover);
        }
    }

    /// A goal that waits links the groups that would decide its arguments. To be called before it watches them.
    pub(super) fn link_groups(&mut self, call: Cell) {
        if !self.store.signature().has_relations {
            return;
        }
        let is_searching = self.store.is_searching();
        for value in self.store.items(call).collect::<Vec<_>>() {
            // An earlier goal has broken the witnesses that lie behind it.
            let is_new = |(_, watcher): &(Cell, Watcher)| {
                is_searching || !matches!(watcher, Watcher::Waiting { .. })
            };
            for (item, watcher) in self
                .store
                .watchers_of(value)
                .take_while(is_new)
                .collect::<Vec<_>>()
            {
                match watcher {
                    Watcher::Witness { covers } => self.break_witness(item, covers),
                    Watcher::Open { .. } if is_searching => self.store.set_unchecked(item),
                    _ => {}
                }
            }
        }
    }

    /// Checks the groups that need neither a goal nor backtracking. No program can tell, but then a `findall` need not
    /// check them for each of its answers, and the collector can drop those that nothing reaches.
    pub(super) fn check_easy_groups(&mut self) {
        let log = self.store.pause_log();
        while self
            .newest_unchecked()
            .is_some_and(|(item, _)| Some(item) != self.covers.hard)
            && let Some((item, node)) = self.next_open()
        {
            let savepoint = self.store.save();
            self.store.begin_search();
            let witness = self
                .decide_greedily(node)
                .then(|| self.witness_since(savepoint.mark));
            self.store.undo(savepoint);
            self.forget_wake_ups();
            match witness {
                Some(witness) => self.keep_witness(witness),
                None => {
                    self.store.set_unchecked(item);
                    self.covers.hard = Some(item);
                }
            }
        }
        self.store.resume_log(log);
    }

    fn decide_greedily(&mut self, mut node: Cell) -> bool {
        for _ in 0..MAX_EARLY_DECISIONS {
            let mut alternatives = self.alternatives(node, true);
            if alternatives.is_empty() {
                let Some((_, next)) = self.next_open() else {
                    return true;
                };
                node = next;
                continue;
            }
            alternatives.retain(|&alternative| self.burden(alternative) == [false; 3]);
            let fits = |&alternative: &Cell| {
                self.store
                    .briefly(|store| store.constrain(node, alternative))
            };
            let Some(chosen) = alternatives.into_iter().find(fits) else {
                return false;
            };
            if !(self.store.constrain(node, chosen)
                && self.propagate(Machine::activate).is_ok()
                && self.ready.is_empty())
            {
                return false;
            }
        }
        false
    }
}
