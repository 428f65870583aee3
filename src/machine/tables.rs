//! Tabling, by linear resolution (after Zhou, Sato and Shen). The loops are `'$tabled'` in the prelude.
//!
//! A call that meets a variant of itself reads the answers found so far. Calls that depend on one another form a
//! component, which is found as in Tarjan's algorithm. Its oldest call runs it again, until a round has added no answer
//! to a table that someone had read to the end.
//!
//! Rounds do not repeat all their work. If what followed from an answer read no other open table, it would come to the
//! same again, so in the next round that call starts after that answer.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Machine;
use crate::outline::{Detail, KeyPart, outline};
use crate::store::{Cell, Frozen, Roster, Store, Watcher};

/// Equal for variants.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Atoms(Box<[Cell]>),
    Shape(Box<[KeyPart]>),
}

impl Key {
    fn new(store: &mut Store, mut values: Vec<Cell>) -> Key {
        values
            .iter_mut()
            .for_each(|value| *value = store.heap.resolve(*value).0);
        match values.iter().all(|value| value.is_atom()) {
            true => Key::Atoms(values.into()),
            false => Key::Shape(outline(store, &values, Detail::Minimal).key().into()),
        }
    }

    /// Two answers also differ if the goals or covers that constrain them do.
    fn of_answer(store: &mut Store, answer: &Frozen) -> Key {
        store.briefly(|store| {
            let (start, copy) = (store.heap.top(), store.thaw(answer));
            let mut values: Vec<Cell> = store.items(copy).collect();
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
                    .filter(|node| !inside.contains(node)),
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

    /// With its place in a hash table.
    fn bytes(&self) -> usize {
        80 + match self {
            Key::Atoms(cells) => size_of_val(&**cells),
            Key::Shape(shape) => size_of_val(&**shape),
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    /// It has to be evaluated, for the first time or in a new round.
    #[default]
    Stale,
    /// It stands at this place among the open tables.
    Open(usize),
    Complete,
}

/// A call as it was answered.
enum Answer {
    /// Most are, and those need no copy.
    Atoms(Rc<[Cell]>),
    Term(Frozen),
}

#[derive(Default)]
struct Table {
    state: State,
    answers: Vec<Answer>,
    known_atoms: FxHashSet<Rc<[Cell]>>,
    known: FxHashSet<Key>,
    was_read_to_end: bool,
    has_unread_answer: bool,
    /// For each call that its clauses make before they have read an open table: the answers that it need not read again.
    settled: FxHashMap<usize, usize>,
}

/// A table whose clauses are running.
struct Active {
    /// Its place among the open tables, and the lowest place that it depends on.
    place: usize,
    low: usize,
    height: usize,
    /// Counts the calls of tables in this round whose place in it depends on no open table.
    calls: usize,
    reading: Reading,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Nothing,
    /// The last call that was counted is reading an open table, and what followed from its answers has read no other.
    Alone,
    Tangled,
}

#[derive(Default)]
pub(super) struct Tables {
    numbers: FxHashMap<Key, usize>,
    all: Vec<Table>,
    open: Vec<usize>,
    active: Vec<Active>,
}

impl Tables {
    fn close_from(&mut self, place: usize, state: State) {
        for table in self.open.drain(place..) {
            let table = &mut self.all[table];
            (table.state, table.was_read_to_end, table.has_unread_answer) = (state, false, false);
            if state == State::Complete {
                (table.settled, table.known, table.known_atoms) = Default::default();
            }
        }
    }

    /// Gives up the evaluations that an exception has left.
    pub fn abandon_above(&mut self, height: usize) {
        while let Some(active) = self.active.pop_if(|active| active.height > height) {
            self.close_from(active.place, State::Stale);
            self.active
                .last_mut()
                .into_iter()
                .for_each(|outer| outer.reading = Reading::Tangled);
        }
    }

    fn depend_on(&mut self, place: usize) {
        if let Some(active) = self.active.last_mut() {
            active.low = active.low.min(place);
        }
    }

    /// Whether the newest evaluation needs another round.
    pub fn end_round(&mut self) -> bool {
        let Some(active @ Active { place, low, .. }) = self.active.pop() else {
            return false;
        };
        if low < place {
            self.depend_on(low);
            return false;
        }
        let (leader, again) = (
            self.open[place],
            self.open[place..]
                .iter()
                .any(|&table| self.all[table].has_unread_answer),
        );
        self.close_from(place, if again { State::Stale } else { State::Complete });
        if again {
            self.begin(leader, active.height);
        }
        again
    }

    fn begin(&mut self, table: usize, height: usize) {
        let place = self.open.len();
        self.all[table].state = State::Open(place);
        self.open.push(table);
        self.active.push(Active {
            place,
            low: place,
            height,
            calls: 0,
            reading: Reading::Nothing,
        });
    }
}

impl Machine {
    /// The number of a call's table, and a copy of the call if the table is to be evaluated now.
    pub(super) fn table(&mut self, call: Cell) -> (usize, Option<Cell>) {
        let (values, tables) = (self.store.items(call).collect(), &mut self.tables);
        let key = Key::new(&mut self.store, values);
        let (bytes, number) = (
            key.bytes(),
            *tables.numbers.entry(key).or_insert(tables.all.len()),
        );
        if number == tables.all.len() {
            tables.all.push(Table::default());
            self.store.hold(bytes + size_of::<Table>());
        }
        match tables.all[number].state {
            State::Complete => {}
            State::Open(place) => tables.depend_on(place),
            State::Stale => {
                tables.begin(number, self.choices.len());
                // What waits on the caller's nodes must not cut down answers that other callers will read.
                let copy = self.store.freeze_alone(call);
                return (number, Some(self.store.thaw(&copy)));
            }
        }
        (number, None)
    }

    pub(super) fn add_answer(&mut self, number: usize, call: Cell) {
        let values: SmallVec<[Cell; 8]> = self
            .store
            .items(call)
            .map(|value| self.store.heap.resolve(value).0)
            .collect();
        let (table, store) = (&mut self.tables.all[number], &mut self.store);
        let (answer, bytes) = if values.iter().all(|value| value.is_atom()) {
            if table.known_atoms.contains(&values[..]) {
                return;
            }
            let atoms = Rc::<[Cell]>::from(&values[..]);
            table.known_atoms.insert(atoms.clone());
            (Answer::Atoms(atoms), 96 + size_of_val(&values[..]))
        } else {
            let answer = store.freeze(call);
            let key = Key::of_answer(store, &answer);
            let bytes = key.bytes() + answer.bytes();
            if !table.known.insert(key) {
                return;
            }
            (Answer::Term(answer), bytes)
        };
        store.hold(bytes);
        table.answers.push(answer);
        table.has_unread_answer |= table.was_read_to_end;
    }

    /// Whether this call is counted and reads an open table, and the first answer that it has to read.
    pub(super) fn start_reading(&mut self, number: usize) -> (bool, usize) {
        let Tables {
            all, open, active, ..
        } = &mut self.tables;
        let Some(active) = active.last_mut() else {
            return (false, 0);
        };
        let is_counted = active.reading == Reading::Nothing;
        active.calls += usize::from(is_counted);
        if all[number].state == State::Complete {
            return (false, 0);
        }
        // A `findall` needs all the answers each time.
        let is_alone = is_counted
            && self
                .bags
                .last()
                .is_none_or(|bag| bag.height < active.height);
        active.reading = if is_alone {
            Reading::Alone
        } else {
            Reading::Tangled
        };
        let settled = all[open[active.place]]
            .settled
            .get(&active.calls)
            .filter(|_| is_alone);
        (is_alone, settled.copied().unwrap_or(0))
    }

    /// If the table has an answer at this place, whether that is certain to be the last.
    pub(super) fn has_answer(
        &mut self,
        number: usize,
        is_counted: bool,
        at: usize,
    ) -> Option<bool> {
        let Tables {
            all, open, active, ..
        } = &mut self.tables;
        let count = all[number].answers.len();
        if let Some(active) = active.last_mut().filter(|_| is_counted) {
            if active.reading == Reading::Alone {
                all[open[active.place]].settled.insert(active.calls, at);
            }
            // A call that is cut off never gets here, and so nothing after it in the round is counted.
            if at >= count {
                active.reading = Reading::Nothing;
            }
        }
        let table = &mut all[number];
        table.was_read_to_end |= at >= count;
        (at < count).then_some(table.state == State::Complete && at + 1 == count)
    }

    /// Unifies a call with a copy of one of its table's answers.
    pub(super) fn answer(&mut self, number: usize, at: usize, call: Cell) -> bool {
        let store = &mut self.store;
        match &self.tables.all[number].answers[at] {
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
