//! What tells calls, and answers, apart.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::outline::{Detail, KeyPart, outline};
use crate::store::{Cell, Frozen, Roster, Store, View, Watcher};
use crate::types::TypeId;

/// The values of a call, which are seldom many.
pub(super) type Values = SmallVec<[Cell; 4]>;

/// More values than this are not searched for a variable.
const MAX_FLAT: usize = 32;

/// Equal for variants.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Key {
    /// Atoms and new variables. A variable is the place of its first mention, as a reference.
    Flat(Values),
    Shape(Box<[KeyPart]>),
}

impl Key {
    pub fn new(store: &mut Store, mut values: Values) -> Key {
        values
            .iter_mut()
            .for_each(|value| *value = store.heap.resolve(*value).0);
        let flat = |&value: &Cell| match store.heap.resolve(value).1 {
            atom if atom.is_atom() => Some(atom),
            place if place.place_type() == TypeId::TOP && values.len() <= MAX_FLAT => values
                .iter()
                .position(|&other| other == value)
                .map(Cell::within_block),
            _ => None,
        };
        match values.iter().map(flat).collect() {
            Some(flat) => Key::Flat(flat),
            None => Key::Shape(outline(store, &values, Detail::Minimal).key().into()),
        }
    }

    /// Two answers also differ if the goals or covers that constrain them do.
    pub fn of_answer(store: &mut Store, answer: &Frozen) -> Key {
        store.briefly(|store| {
            let start = store.heap.top();
            let copy = store.thaw(answer);
            let mut values: Values = store.items(copy).collect();
            let mut inside = FxHashSet::default();
            if !store.agenda.pending().is_empty() {
                inside.extend(
                    outline(store, &values, Detail::Minimal)
                        .nodes
                        .iter()
                        .map(|node| node.value),
                );
            }
            values.extend(
                store
                    .agenda
                    .pending()
                    .iter()
                    .filter(|node| !inside.contains(node))
                    .copied(),
            );
            // The same goal twice says no more than once.
            let mut goals = FxHashSet::default();
            for (_, watcher) in store
                .roster(Roster::Waiting)
                .take_while(|(item, _)| item.addr() >= start)
            {
                if let Watcher::Waiting { call } = watcher
                    && goals.insert(
                        store
                            .items(call)
                            .map(|value| store.heap.resolve(value).0)
                            .collect::<Vec<_>>(),
                    )
                {
                    values.extend(store.items(call));
                }
            }
            Key::new(store, values)
        })
    }

    /// For the collector of strings.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        let (atoms, shape) = match self {
            Key::Flat(atoms) => (&atoms[..], &[][..]),
            Key::Shape(shape) => (&[][..], &shape[..]),
        };
        let views = shape.iter().filter_map(|part| part.2.ok());
        atoms.iter().copied().chain(views.filter_map(View::literal))
    }

    /// With its place in a hash table.
    pub fn bytes(&self) -> usize {
        80 + match self {
            Key::Flat(cells) => size_of_val(&**cells),
            Key::Shape(shape) => size_of_val(&**shape),
        }
    }
}
