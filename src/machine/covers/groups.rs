//! The satisfiability check.
//!
//! Each group is searched alone, and then taken back. Groups whose witnesses share no cell, or agree
//! on its atom, can be decided together. A change to such a cell, by the program or by another search, puts that group
//! back on the roster of unchecked covers.
//!
//! `next_decision` and `suspects.rs` are the whole strategy. A choice may run goals, which have choice points of their
//! own, so `'$group'` in `stdlib/engine.tfl` takes the choices with the machine's. A group that
//! needs neither a goal nor backtracking is checked early, by `resolvant::search`.

use rustc_hash::FxHashSet;

use super::Witness;
use crate::machine::Machine;
use crate::machine::wake::Verdict;
use crate::resolvant::{Decision, Outcome, Problem, search};
use crate::store::{Addr, Cell, Mark, Roster, Store, Watcher, plain_cell};
use crate::types::TypeId;

/// How many decisions an early check makes in one group before it leaves that group to the search.
const MAX_EARLY_DECISIONS: usize = 1000;

impl Machine {
    /// The newest cover that needs checking, and its node.
    pub(in crate::machine) fn newest_unchecked(&mut self) -> Option<(Cell, Cell)> {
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
    fn next_open(&mut self) -> Option<(Cell, Cell)> {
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

    /// The same, where no search has begun. It passes over the covers that can be decided alone.
    pub(in crate::machine) fn next_group(&mut self) -> Option<(Cell, Cell)> {
        loop {
            let (item, node) = self.next_open()?;
            match self.witness_alone(item, node) {
                Some(witness) => self.keep_witness(witness),
                None => return Some((item, node)),
            }
        }
    }

    /// The places in a node, if it might as well be unbuilt: it is just its constraint, and nothing else has a stake in it.
    fn places_if_bare(&mut self, node: Cell) -> Option<Vec<(Addr, Option<Cell>)>> {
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
        Some(seen.into_iter().map(|place| (place, None)).collect())
    }

    /// What an alternative brings with it: a goal, a value with work to do, a cover. A search tries the least first.
    pub(super) fn burden(&mut self, alternative: Cell) -> [bool; 3] {
        let traits = self.store.traits(alternative.ty());
        [
            traits.has_goal,
            traits.is_eager,
            self.covers.duties.of(&self.store, alternative.ty()).is_live,
        ]
    }

    /// The alternatives of the node's first open cover, as they are written.
    pub(in crate::machine) fn alternatives(&mut self, node: Cell) -> Vec<Cell> {
        let ty = self.store.type_of(node);
        let Some(cells) = self
            .covers
            .duties
            .of(&self.store, ty)
            .covers
            .first()
            .cloned()
        else {
            return vec![];
        };
        self.covers.last_decided = Some(ty);
        cells
    }

    /// What the search of a group decides next: a cover of this node, or else of one that the
    /// choices so far have disturbed.
    pub(super) fn next_decision(&mut self, mut node: Cell) -> Option<Decision<Cell>> {
        loop {
            if let Some(decision) = self.decision(node) {
                return Some(decision);
            }
            (_, node) = self.next_open()?;
        }
    }

    /// The node's first cover, if deciding it could fail. The easiest alternatives come first.
    pub(super) fn decision(&mut self, node: Cell) -> Option<Decision<Cell>> {
        let duties = self.covers.duties.of(&self.store, self.store.type_of(node));
        if !self.must_decide(node, &duties) {
            return None;
        }
        let (mut alternatives, is_awaited) = (self.alternatives(node), self.is_awaited(node));
        alternatives.sort_by_cached_key(|&cell| {
            (
                is_awaited && self.would_wake_a_goal(node, cell),
                self.burden(cell),
            )
        });
        (!alternatives.is_empty()).then_some(Decision {
            place: node,
            node,
            alternatives,
        })
    }

    fn would_wake_a_goal(&mut self, node: Cell, alternative: Cell) -> bool {
        let (watchers, savepoint) = (
            self.store.watchers_of(node).collect::<Vec<_>>(),
            self.store.save(),
        );
        let log = self.store.pause_log();
        let wakes = self.store.constrain(node, alternative)
            && watchers.into_iter().any(|(_, watcher)| {
                matches!(watcher, Watcher::Waiting { call } if self.verdict(call) == Verdict::Run)
            });
        self.store.undo(savepoint);
        self.store.resume_log(log);
        wakes
    }

    /// Alternatives as a list of records. An unbuilt cell would be a node there, so each stands as
    /// the number of its type.
    pub(in crate::machine) fn type_numbers(&mut self, alternatives: &[Cell]) -> Cell {
        let number = |alternative: &Cell| Cell::int(alternative.ty().0.into());
        self.store
            .chain(&alternatives.iter().map(number).collect::<Vec<_>>())
    }

    /// Makes a node the alternative that one of those numbers stands for.
    pub(in crate::machine) fn become_type(&mut self, node: Cell, number: usize) -> bool {
        let alternative = plain_cell(self.store.types(), TypeId(number as u32));
        self.store.constrain(node, alternative)
    }

    /// Remembers what a search that began at a mark has done, for when it has been taken back.
    pub(in crate::machine) fn note_witness(&mut self, start: Mark) {
        self.covers.witness = Some(self.witness_since(start));
    }

    /// Says whether there was one.
    pub(in crate::machine) fn keep_noted_witness(&mut self) -> bool {
        let Some(witness) = self.covers.witness.take() else {
            return false;
        };
        self.keep_witness(witness);
        true
    }

    fn witness_since(&self, mark: Mark) -> Witness {
        let atom = |place| {
            Some(self.store.heap.resolve(Cell::reference(place)).0).filter(|value| value.is_atom())
        };
        let places = self
            .store
            .heap
            .places_written_since(mark)
            .map(|place| (place, atom(place)))
            .collect();
        Witness {
            places,
            items: self.store.watchers_changed_since(mark).collect(),
        }
    }

    /// To be called once the search has been taken back.
    fn keep_witness(&mut self, Witness { places, mut items }: Witness) {
        items.sort_unstable_by_key(|item| item.addr());
        items.dedup();
        let mut decided = vec![];
        for item in items {
            match self.store.watcher(item) {
                Watcher::Open { .. } => {
                    self.store.set_checked(item);
                    decided.push(item);
                }
                Watcher::Witness { .. } => self.store.kill(item),
                _ => {}
            }
        }
        let covers = self.store.chain(&decided);
        let item = self.store.new_watcher(Watcher::Witness { covers });
        for (place, atom) in places {
            let item = atom.map_or(item, |atom| self.store.assumption(item, atom));
            self.store.watch(Cell::reference(place), item);
        }
    }

    pub(in crate::machine) fn break_witness(&mut self, item: Cell, covers: Cell) {
        self.store.kill(item);
        for cover in self.store.items(covers).collect::<Vec<_>>() {
            self.store.set_unchecked(cover);
        }
    }

    /// A goal that waits links the groups that would decide its arguments. To be called before it watches them.
    pub(in crate::machine) fn link_groups(&mut self, call: Cell) {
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
    pub(in crate::machine) fn check_easy_groups(&mut self) {
        let log = self.store.pause_log();
        while self
            .newest_unchecked()
            .is_some_and(|(item, _)| Some(item) != self.covers.hard)
            && let Some((item, node)) = self.next_group()
        {
            let savepoint = self.store.save();
            self.store.begin_search();
            let outcome = search(&mut EasyGroup(self), node, MAX_EARLY_DECISIONS);
            let witness = (outcome == Outcome::Found).then(|| self.witness_since(savepoint.mark));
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
}

/// A group in which each cover gets one try: its first alternative that fits and brings no work.
struct EasyGroup<'a>(&'a mut Machine);

impl Problem for EasyGroup<'_> {
    type Place = Cell;

    fn store(&mut self) -> &mut Store {
        &mut self.0.store
    }

    fn next_decision(&mut self, node: Cell) -> Option<Decision<Cell>> {
        let machine = &mut *self.0;
        let decision = machine.next_decision(node)?;
        let is_easy = |&alternative: &Cell| {
            let fits = |store: &mut Store| store.constrain(decision.node, alternative);
            machine.burden(alternative) == [false; 3] && machine.store.briefly(fits)
        };
        let first = decision.alternatives.into_iter().find(is_easy);
        Some(Decision {
            alternatives: first.into_iter().collect(),
            ..decision
        })
    }

    fn propagate(&mut self) -> bool {
        self.0.propagate(Machine::activate).is_ok() && self.0.ready.is_empty()
    }
}
