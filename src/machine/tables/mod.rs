//! Tabling, by linear resolution (after Zhou, Sato and Shen). Its loops are `'$tabled'` in
//! `stdlib/engine.tfl`.
//!
//! A *table* holds the answers of one call, and of every *variant* of it: every call that differs
//! only in the names of its variables. Take a predicate that plain resolution would never leave:
//!
//! ```text
//! table path/2.
//! path(X, Z) :- path(X, Y), edge(Y, Z).
//! path(X, Y) :- edge(X, Y).
//! edge(1, 2).  edge(2, 3).
//! ```
//!
//! The call `path(1, Z)` is new, so its table is *opened*, and its clauses are run to exhaustion.
//! That is one *round*. A call that meets an open table runs no clause, and reads the answers that
//! have been found so far, with any that are added while it reads.
//!
//! ```text
//! round 1   the first clause reads nothing                  the second adds 2
//! round 2   the first reads 2 and adds 3, then reads 3      the second adds nothing new
//! ```
//!
//! In round 1, an answer was added after the first clause had read to the end. It may have missed
//! something, so there is another round. In round 2 no reader missed an answer, so the table is
//! *complete*. Only now does the first caller get its answers, as will any later one.
//!
//! Calls that depend on one another form a *component*, which is found as in Tarjan's algorithm.
//! Its oldest call is the *leader*. Only the leader starts a new round, for which the other tables
//! become *stale*, and are run again when they are next called. All are completed together.
//!
//! Rounds do not repeat all their work. If what followed from an answer read no other open table,
//! it would come to the same again. That answer is *settled* for the call that read it, and in the
//! next round the call starts after it.

mod answers;
mod key;

use answers::Answers;
use key::Key;
use rustc_hash::FxHashMap;

use crate::store::{Cell, Store};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    /// It has to be evaluated, for the first time or in a new round.
    #[default]
    Stale,
    /// It stands at this place among the open tables.
    Open(usize),
    Complete,
}

#[derive(Default)]
struct Table {
    state: State,
    answers: Answers,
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
                table.settled = FxHashMap::default();
                table.answers.complete();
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

    /// The number of a call's table, and a copy of the call if the table is to be evaluated now.
    /// There are `height` choice points.
    pub fn call(&mut self, store: &mut Store, call: Cell, height: usize) -> (usize, Option<Cell>) {
        let values = store.items(call).collect();
        let key = Key::new(store, values);
        let bytes = key.bytes();
        let number = *self.numbers.entry(key).or_insert(self.all.len());
        if number == self.all.len() {
            self.all.push(Table::default());
            store.hold(bytes + size_of::<Table>());
        }
        match self.all[number].state {
            State::Complete => {}
            State::Open(place) => self.depend_on(place),
            State::Stale => {
                self.begin(number, height);
                // What waits on the caller's nodes must not cut down answers that other callers will read.
                let copy = store.freeze_alone(call);
                return (number, Some(store.thaw(&copy)));
            }
        }
        (number, None)
    }

    pub fn add_answer(&mut self, store: &mut Store, number: usize, call: Cell) {
        let table = &mut self.all[number];
        if table.answers.add(store, call) {
            table.has_unread_answer |= table.was_read_to_end;
        }
    }

    /// Whether this call is counted and reads an open table, and the first answer that it has to read.
    /// `bag` is the height of the innermost `findall`.
    pub fn start_reading(&mut self, number: usize, bag: Option<usize>) -> (bool, usize) {
        let Tables {
            all, open, active, ..
        } = self;
        let Some(active) = active.last_mut() else {
            return (false, 0);
        };
        let is_counted = active.reading == Reading::Nothing;
        active.calls += usize::from(is_counted);
        if all[number].state == State::Complete {
            return (false, 0);
        }
        // A `findall` needs all the answers each time.
        let is_alone = is_counted && bag.is_none_or(|height| height < active.height);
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
    pub fn has_answer(&mut self, number: usize, is_counted: bool, at: usize) -> Option<bool> {
        let Tables {
            all, open, active, ..
        } = self;
        let count = all[number].answers.count();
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
    pub fn unify_answer(&self, store: &mut Store, number: usize, at: usize, call: Cell) -> bool {
        self.all[number].answers.unify(store, at, call)
    }
}
