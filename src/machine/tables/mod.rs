//! Tabling, by SLG resolution (after Chen and Warren). Its loops are `'$tabled'` in `stdlib/engine.tfl`.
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
//! The call `path(1, Z)` is new, so its table is *opened*, and its clauses are run to exhaustion. A
//! call that meets an open table runs no clause, and reads the answers found so far. When it has
//! read them all it is *suspended*: what is left of its clause is copied (`suspension.rs`), and
//! waits on the table. A new answer makes a *task* of all that waits.
//!
//! ```text
//! run the clauses   the first reads nothing, and waits       the second adds 2
//! resume the first  it reads 2 and adds 3, reads 3, and waits
//! ```
//!
//! With no task left the table is *complete*. Only now does the first caller get its answers.
//!
//! Calls that depend on one another form a *component*, which is found as in Tarjan's algorithm.
//! Its oldest call is the *leader*. Only the leader does tasks, and all are completed together.
//!
//! A call that a cut, a condition or a `catch` encloses cannot be resumed, since their choice points
//! are gone. `context.rs` tells those apart. If more answers can only help, the task is to run the
//! clauses of the caller's table again. If not, as under `\+`, the component takes several `passes.rs`.

mod answers;
mod context;
mod key;
mod passes;
mod suspension;

use std::collections::VecDeque;
use std::rc::Rc;

use answers::Answers;
pub(super) use context::{Context, Lookahead};
use key::Key;
use passes::{Next, Passes};
use rustc_hash::FxHashMap;
pub(super) use suspension::Suspension;

use crate::store::{Cell, Frozen, Store};

#[derive(Default)]
enum State {
    /// It has not been evaluated, or an exception cut that short.
    #[default]
    New,
    Open(Box<Open>),
    /// The first so many answers are true, and any others are undefined.
    Complete(usize),
}

/// What a table needs until it is complete.
struct Open {
    /// Its place among the open tables.
    place: usize,
    call: Frozen,
    /// The answers of the last pass, and of the one before.
    earlier: [Answers; 2],
    /// What to do when it gets another answer.
    waiting: Vec<Task>,
    /// The memory of the suspensions that its clauses have made.
    suspended_bytes: usize,
}

#[derive(Default)]
struct Table {
    state: State,
    answers: Answers,
    /// How often its clauses have been started.
    runs: usize,
}

/// Work that may add answers to the table `owner`. It is void once the owner's clauses have been started again.
#[derive(Clone)]
struct Task {
    owner: usize,
    runs: usize,
    /// With the first answer that it has not read. If there is none, the owner's clauses are to be run.
    suspended: Option<(Rc<Suspension>, usize)>,
}

/// A table that may yet turn out to be a leader.
struct Evaluation {
    /// Its place among the open tables, and the lowest place that it depends on.
    place: usize,
    low: usize,
    /// How many choice points there were when it began.
    height: usize,
    current: Task,
    tasks: VecDeque<Task>,
    passes: Passes,
}

/// Which of a table's answers a call reads, and what it does after the last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// All of a complete table.
    Possible,
    /// Those that are true.
    Certain,
    /// The same, but an undefined one is an error.
    Strictly,
    LastPass,
    ThenRunAgain,
    ThenSuspend,
    Resumed,
}

impl Reading {
    /// The library passes one around as its place here.
    pub const ALL: [Reading; 7] = [
        Reading::Possible,
        Reading::Certain,
        Reading::Strictly,
        Reading::LastPass,
        Reading::ThenRunAgain,
        Reading::ThenSuspend,
        Reading::Resumed,
    ];
}

/// What a reader finds at some place in a table.
pub(super) enum Found {
    Answer {
        is_last: bool,
    },
    Undefined,
    /// It has to be suspended.
    NoneYet,
    None,
}

/// A task, as the machine is to do it.
pub(super) enum Work {
    /// Run this call, for this table.
    Run(usize, Cell),
    Resume(Rc<Suspension>, usize),
}

#[derive(Default)]
pub(super) struct Tables {
    numbers: FxHashMap<Key, usize>,
    all: Vec<Table>,
    open: Vec<usize>,
    evaluations: Vec<Evaluation>,
}

impl Table {
    fn open(&mut self) -> &mut Open {
        match &mut self.state {
            State::Open(open) => open,
            _ => panic!("a table that has work to do is open"),
        }
    }

    /// Gives the memory of being open back, and makes its tasks void.
    fn close(&mut self, store: &mut Store, state: State) {
        self.runs += 1;
        if let State::Open(mut open) = std::mem::replace(&mut self.state, state) {
            store.release(open.call.bytes() + open.suspended_bytes + size_of::<Open>());
            open.earlier
                .iter_mut()
                .for_each(|answers| answers.clear(store));
        }
    }
}

impl Tables {
    fn innermost(&mut self) -> &mut Evaluation {
        self.evaluations
            .last_mut()
            .expect("a table is being evaluated")
    }

    fn run_of(&self, owner: usize) -> Task {
        Task {
            owner,
            runs: self.all[owner].runs,
            suspended: None,
        }
    }

    /// The number of a call's table, and whether its evaluation has now begun. There are `height` choice points.
    pub fn call(&mut self, store: &mut Store, call: Cell, height: usize) -> (usize, bool) {
        let values = store.items(call).collect();
        let key = Key::new(store, values);
        let bytes = key.bytes();
        let number = *self.numbers.entry(key).or_insert(self.all.len());
        if number == self.all.len() {
            self.all.push(Table::default());
            store.hold(bytes + size_of::<Table>());
        }
        if !matches!(self.all[number].state, State::New) {
            return (number, false);
        }
        // What waits on the caller's nodes must not cut down answers that other callers will read.
        let (place, call) = (self.open.len(), store.freeze_alone(call));
        store.hold(call.bytes() + size_of::<Open>());
        self.all[number].state = State::Open(Box::new(Open {
            place,
            call,
            earlier: Default::default(),
            waiting: vec![],
            suspended_bytes: 0,
        }));
        self.open.push(number);
        self.evaluations.push(Evaluation {
            place,
            low: place,
            height,
            current: self.run_of(number),
            tasks: [self.run_of(number)].into(),
            passes: Passes::default(),
        });
        (number, true)
    }

    /// Takes up the next task of the innermost evaluation. If there is none, that evaluation is over.
    pub fn has_task(&mut self, store: &mut Store) -> bool {
        loop {
            let Evaluation { place, low, .. } = *self.innermost();
            if low < place {
                self.join_outer();
                return false;
            }
            while let Some(task) = self.innermost().tasks.pop_front() {
                if task.runs == self.all[task.owner].runs {
                    self.innermost().current = task;
                    return true;
                }
            }
            let mut passes = std::mem::take(&mut self.innermost().passes);
            let members = &self.open[place..];
            if let Next::Done = passes.end(store, &mut self.all, members) {
                self.open.truncate(place);
                self.evaluations.pop();
                return false;
            }
            // The newest first, since the others called them.
            let tasks = members
                .iter()
                .rev()
                .map(|&table| self.run_of(table))
                .collect();
            let evaluation = self.innermost();
            (evaluation.tasks, evaluation.passes) = (tasks, passes);
        }
    }

    /// Ends the innermost evaluation, and leaves its tables and tasks to the one around it.
    fn join_outer(&mut self) {
        let Some(mut inner) = self.evaluations.pop() else {
            return;
        };
        let Some(outer) = self
            .evaluations
            .last_mut()
            .filter(|_| inner.low < inner.place)
        else {
            return;
        };
        outer.low = outer.low.min(inner.low);
        outer.passes.take_in(&inner.passes);
        if inner.tasks.len() > outer.tasks.len() {
            std::mem::swap(&mut inner.tasks, &mut outer.tasks);
        }
        outer.tasks.append(&mut inner.tasks);
    }

    /// Begins the task that `has_task` took up.
    pub fn work(&mut self, store: &mut Store) -> Work {
        let Task {
            owner, suspended, ..
        } = self.innermost().current.clone();
        if let Some((suspension, from)) = suspended {
            return Work::Resume(suspension, from);
        }
        self.all[owner].runs += 1;
        self.innermost().current = self.run_of(owner);
        let open = self.all[owner].open();
        store.release(std::mem::take(&mut open.suspended_bytes));
        Work::Run(owner, store.thaw(&open.call))
    }

    /// Gives up the evaluations that an exception has left.
    pub fn abandon_above(&mut self, store: &mut Store, height: usize) {
        while let Some(&Evaluation { place, .. }) = self
            .evaluations
            .last()
            .filter(|inner| inner.height > height)
        {
            for table in self.open.drain(place..) {
                self.all[table].close(store, State::New);
                self.all[table].answers.clear(store);
            }
            self.join_outer();
        }
    }

    pub fn add_answer(&mut self, store: &mut Store, number: usize, call: Cell) {
        let table = &mut self.all[number];
        if table.answers.add(store, call)
            && let Some(evaluation) = self.evaluations.last_mut()
        {
            evaluation.tasks.extend(table.open().waiting.drain(..));
        }
    }

    /// How a call is to read a table, unless that depends on what encloses the call.
    pub fn plain_reading(&self, number: usize) -> Option<Reading> {
        match self.all[number].state {
            State::Complete(certain) if certain == self.all[number].answers.count() => {
                Some(Reading::Certain)
            }
            _ => self.evaluations.is_empty().then_some(Reading::Strictly),
        }
    }

    /// How a call within an evaluation is to read a table that is open, or has undefined answers.
    pub fn reading(&mut self, number: usize, context: Context) -> Reading {
        let place = match &self.all[number].state {
            State::Open(open) => Some(open.place),
            _ => None,
        };
        let evaluation = self.innermost();
        let Some(place) = place else {
            evaluation.passes.are_needed = true;
            return match evaluation.passes.is_generous() == (context == Context::Negative) {
                true => Reading::Certain,
                false => Reading::Possible,
            };
        };
        evaluation.low = evaluation.low.min(place);
        evaluation.passes.are_needed |= context == Context::Negative;
        match context {
            Context::Free => Reading::ThenSuspend,
            Context::Committed => Reading::ThenRunAgain,
            Context::Negative => Reading::LastPass,
        }
    }

    fn answers(&self, number: usize, reading: Reading) -> &Answers {
        match &self.all[number].state {
            State::Open(open) if reading == Reading::LastPass => &open.earlier[0],
            _ => &self.all[number].answers,
        }
    }

    pub fn find(&mut self, number: usize, reading: Reading, at: usize) -> Found {
        let count = self.answers(number, reading).count();
        let certain = match self.all[number].state {
            State::Complete(certain) => certain,
            _ => count,
        };
        let up_to = |end: usize| match at < end {
            true => Found::Answer {
                is_last: at + 1 == end,
            },
            false => Found::None,
        };
        let task = match reading {
            Reading::Certain => return up_to(certain),
            Reading::Strictly if (certain..count).contains(&at) => return Found::Undefined,
            Reading::Possible | Reading::Strictly | Reading::LastPass => return up_to(count),
            _ if at < count => return Found::Answer { is_last: false },
            Reading::ThenSuspend => return Found::NoneYet,
            Reading::ThenRunAgain => Task {
                suspended: None,
                ..self.innermost().current
            },
            Reading::Resumed => {
                let current = self.innermost().current.clone();
                Task {
                    suspended: current.suspended.map(|(suspension, _)| (suspension, at)),
                    ..current
                }
            }
        };
        self.all[number].open().waiting.push(task);
        Found::None
    }

    /// Has a reader wait for the answer at this place.
    pub fn suspend(&mut self, store: &mut Store, suspension: Suspension, at: usize) {
        let (number, bytes) = (suspension.table, suspension.bytes());
        let task = Task {
            suspended: Some((Rc::new(suspension), at)),
            ..self.innermost().current
        };
        store.hold(bytes);
        self.all[task.owner].open().suspended_bytes += bytes;
        self.all[number].open().waiting.push(task);
    }

    /// Unifies a call with a copy of one of its table's answers.
    pub fn unify_answer(
        &self,
        store: &mut Store,
        (number, reading): (usize, Reading),
        at: usize,
        call: Cell,
    ) -> bool {
        self.answers(number, reading).unify(store, at, call)
    }

    /// For the collector of strings.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        let open = || {
            self.open
                .iter()
                .filter_map(|&table| match &self.all[table].state {
                    State::Open(open) => Some(open),
                    _ => None,
                })
        };
        let queued = self
            .evaluations
            .iter()
            .flat_map(|found| found.tasks.iter().chain([&found.current]));
        let tasks = queued.chain(open().flat_map(|open| &open.waiting));
        let suspended = tasks
            .flat_map(|task| &task.suspended)
            .flat_map(|(suspension, _)| suspension.cells());
        let answers = self
            .all
            .iter()
            .map(|table| &table.answers)
            .chain(open().flat_map(|open| &open.earlier));
        let calls = self
            .numbers
            .keys()
            .flat_map(Key::cells)
            .chain(open().flat_map(|open| open.call.cells()));
        calls
            .chain(answers.flat_map(Answers::cells))
            .chain(suspended)
    }
}
