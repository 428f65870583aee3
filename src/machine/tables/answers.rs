//! The answers of one table.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::key::{Key, Values};
use crate::machine::terms::get_atom;
use crate::store::{Cell, Frozen, Store};

/// A call as it was answered.
enum Answer {
    /// The arguments, if they are atoms. Most are, and those need no copy.
    Atoms(Values),
    /// The key is dropped once the table is complete.
    Term(Frozen, Option<Rc<Key>>),
}

/// In the order in which they were found, with no two variants.
#[derive(Default)]
pub(super) struct Answers {
    all: Vec<Answer>,
    known_atoms: FxHashSet<Values>,
    known: FxHashSet<Rc<Key>>,
    /// The memory that is counted for it.
    bytes: usize,
}

impl Answers {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Keeps a copy of a call as it now stands, if that is new. Says whether it is.
    pub fn add(&mut self, store: &mut Store, call: Cell) -> bool {
        let mut values = Values::new();
        for value in store.items(call).skip(1) {
            values.push(store.heap.resolve(value).0);
        }
        let (answer, bytes) = if values.iter().all(|value| value.is_atom()) {
            if self.known_atoms.contains(&values[..]) {
                return false;
            }
            self.known_atoms.insert(values.clone());
            let bytes = 96 + size_of_val(&values[..]);
            (Answer::Atoms(values), bytes)
        } else {
            let answer = store.freeze(call);
            let key = Rc::new(Key::of_answer(store, &answer));
            let bytes = key.bytes() + answer.bytes();
            if !self.known.insert(key.clone()) {
                return false;
            }
            (Answer::Term(answer, Some(key)), bytes)
        };
        store.hold(bytes);
        self.bytes += bytes;
        self.all.push(answer);
        true
    }

    pub fn clear(&mut self, store: &mut Store) {
        store.release(std::mem::take(self).bytes);
    }

    fn has(&self, answer: &Answer) -> bool {
        match answer {
            Answer::Atoms(atoms) => self.known_atoms.contains(atoms),
            Answer::Term(_, key) => key.as_ref().is_some_and(|key| self.known.contains(key)),
        }
    }

    pub fn is_same_as(&self, other: &Answers) -> bool {
        self.count() == other.count() && self.all.iter().all(|answer| other.has(answer))
    }

    /// Adds the answers of another pass. Puts first those that both have, and says how many they are.
    pub fn add_pass(&mut self, store: &mut Store, mut other: Answers) -> usize {
        let (shared, own): (Vec<_>, Vec<_>) =
            self.all.drain(..).partition(|answer| other.has(answer));
        let count = shared.len();
        let theirs: Vec<_> = other
            .all
            .drain(..)
            .filter(|answer| !self.has(answer))
            .collect();
        if theirs.is_empty() {
            other.clear(store);
        }
        self.bytes += other.bytes;
        self.all = [shared, own, theirs].into_iter().flatten().collect();
        count
    }

    /// Drops what only adding and comparing need.
    pub fn complete(&mut self, store: &mut Store) {
        self.known = FxHashSet::default();
        self.known_atoms = FxHashSet::default();
        for answer in &mut self.all {
            if let Answer::Term(_, key) = answer {
                let bytes = key.take().map_or(0, |key| key.bytes());
                store.release(bytes);
                self.bytes -= bytes;
            }
        }
    }

    /// For the collector of strings. A key has only those of its answer, and of types.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.all.iter().flat_map(|answer| {
            let (atoms, term) = match answer {
                Answer::Atoms(atoms) => (&atoms[..], None),
                Answer::Term(term, _) => (&[][..], Some(term)),
            };
            atoms
                .iter()
                .copied()
                .chain(term.into_iter().flat_map(Frozen::cells))
        })
    }

    /// Unifies a call with a copy of one answer.
    pub fn unify(&self, store: &mut Store, at: usize, call: Cell) -> bool {
        match &self.all[at] {
            Answer::Atoms(atoms) => {
                let mut rest = store.uncons(call).map_or(call, |(_, arguments)| arguments);
                // Most arguments were given, and are that very atom.
                atoms.iter().all(|&atom| {
                    store.uncons(rest).is_some_and(|(value, more)| {
                        rest = more;
                        value == atom || get_atom(store, value, atom)
                    })
                })
            }
            Answer::Term(term, _) => {
                let copy = store.thaw(term);
                store.unify(call, copy)
            }
        }
    }
}
