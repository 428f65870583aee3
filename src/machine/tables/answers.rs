//! The answers of one table.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::key::Key;
use crate::store::{Cell, Frozen, Store};

/// A call as it was answered.
enum Answer {
    /// Most are, and those need no copy.
    Atoms(Rc<[Cell]>),
    Term(Frozen),
}

/// In the order in which they were found, with no two variants.
#[derive(Default)]
pub(super) struct Answers {
    all: Vec<Answer>,
    known_atoms: FxHashSet<Rc<[Cell]>>,
    known: FxHashSet<Key>,
}

impl Answers {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Keeps a copy of a call as it now stands, if that is new. Says whether it is.
    pub fn add(&mut self, store: &mut Store, call: Cell) -> bool {
        let values: SmallVec<[Cell; 8]> = store
            .items(call)
            .map(|value| store.heap.resolve(value).0)
            .collect();
        let (answer, bytes) = if values.iter().all(|value| value.is_atom()) {
            if self.known_atoms.contains(&values[..]) {
                return false;
            }
            let atoms = Rc::<[Cell]>::from(&values[..]);
            self.known_atoms.insert(atoms.clone());
            (Answer::Atoms(atoms), 96 + size_of_val(&values[..]))
        } else {
            let answer = store.freeze(call);
            let key = Key::of_answer(store, &answer);
            let bytes = key.bytes() + answer.bytes();
            if !self.known.insert(key) {
                return false;
            }
            (Answer::Term(answer), bytes)
        };
        store.hold(bytes);
        self.all.push(answer);
        true
    }

    /// Drops what only `add` needs.
    pub fn complete(&mut self) {
        self.known = FxHashSet::default();
        self.known_atoms = FxHashSet::default();
    }

    /// Unifies a call with a copy of one answer.
    pub fn unify(&self, store: &mut Store, at: usize, call: Cell) -> bool {
        match &self.all[at] {
            Answer::Atoms(atoms) => {
                let values: SmallVec<[Cell; 8]> = store.items(call).collect();
                values
                    .into_iter()
                    .zip(&atoms[..])
                    .all(|(value, &atom)| store.unify(value, atom))
            }
            Answer::Term(term) => {
                let copy = store.thaw(term);
                store.unify(call, copy)
            }
        }
    }
}
