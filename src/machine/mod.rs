//! Resolution: running compiled clauses, with wake-ups, covers, tables, built-ins and host predicates.
//!
//! The dispatch loop does only what plain Prolog needs. Everything else happens when it finds its fuel gone, which is
//! one test at each call and exit: a unification that wakes something, a full heap and a limit all empty the fuel.

mod builtins;
mod collect;
mod covers;
mod dispatch;
mod errors;
mod host;
mod label;

mod search;
mod select;
mod stack;
mod step;
mod strings;
mod tables;
mod terms;
mod trace;
mod wake;

pub use errors::Fault;
pub use host::{Host, HostError, Reply};

use rustc_hash::FxHashMap;
use stack::{Choice, Pc};
pub use strings::Output;
pub use trace::{Event, Port, Tracer};
pub use wake::{DIF, Obstacle};

use crate::compile::{Args, FRAME_HEADER, Instr, Op, PlainCons, PredId, Program};
use crate::store::{Cell, Counts, Savepoint, Store};
use crate::types::TypeId;

/// What a machine needs from the layers that are built on it.
pub struct Environment {
    /// One for each of the program's host declarations.
    pub hosts: Vec<Box<dyn Host>>,
    /// Writes a term as text.
    pub show: fn(&mut Store, Cell) -> String,
    pub output: Output,
}

/// Runs one goal at a time on its store.
pub struct Machine {
    pub store: Store,
    /// Owns the code that every `Pc` points into, with `fixed` and `wrappers`. None of the three changes while it runs.
    program: Program,
    fixed: Box<[Instr]>,
    wrappers: Vec<Box<[Instr]>>,
    environment: Environment,
    /// Where each predicate starts.
    entries: Vec<Pc>,
    stack: Vec<Cell>,
    /// A frame that starts above this might not fit.
    stack_room: usize,
    choices: Vec<Choice>,
    /// The frames below this are kept for a choice point.
    protected: usize,
    /// Where the machine stands whenever the dispatch loop is not running.
    pc: Pc,
    fp: usize,
    /// What the choice point that was last gone back to had noted.
    resumed: usize,
    run: Option<Run>,
    /// Calls that are due to run before the next instruction.
    ready: Vec<Cell>,
    bags: Vec<builtins::Bag>,
    tables: tables::Tables,
    covers: covers::Covers,
    suspended: Vec<host::Suspended>,
    /// For a closure's type and the arity of `call`: the predicate, and how many arguments the closure holds.
    closures: FxHashMap<(TypeId, u16), (PredId, usize)>,
    arguments: Vec<Cell>,
    /// The words of a list cell. The compiler emits list instructions only if the program has such.
    cons: PlainCons,
    candidates: select::Candidates,
    liveness: collect::Liveness,
    raised: Option<errors::Raised>,
    tracer: Option<Tracer>,
}

struct Run {
    before: Savepoint,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    New,
    Answered,
    Over,
}

/// Places in `Machine::fixed`: running the first goal, having no answer left, and running a goal that was woken.
const BOOT: usize = 0;
const EXHAUSTED: usize = 3;
const WOKEN: usize = 4;

/// The frame of the fixed code, which holds one call.
const CALL_FRAME: usize = FRAME_HEADER + 1;

impl Machine {
    /// The store must be of the program's types.
    pub fn new(mut store: Store, program: Program, environment: Environment) -> Machine {
        let apply = Op::Apply {
            is_last: false,
            args: Args::own(1),
        };
        let satisfy = program.satisfiability_check().map_or(Op::Poll, Op::Satisfy);
        let ops = [
            apply.clone(),
            satisfy,
            Op::Stop { is_answer: true },
            Op::Stop { is_answer: false },
            apply,
            Op::Proceed,
        ];
        let fixed: Box<[Instr]> = ops
            .map(|op| Instr {
                op,
                frame: CALL_FRAME as u16,
            })
            .into();
        if program.is_acyclic {
            store.heap.watch_all_writes();
        }
        Machine {
            store,
            entries: program
                .predicates
                .iter()
                .map(|predicate| Pc::start(&predicate.code))
                .collect(),
            pc: Pc::start(&fixed),
            cons: program.cons.unwrap_or(PlainCons {
                header: Cell::HOLE,
                rest: Cell::HOLE,
            }),
            arguments: vec![],
            program,
            fixed,
            wrappers: vec![],
            environment,
            stack: vec![],
            stack_room: 0,
            choices: vec![],
            protected: 0,
            fp: 0,
            resumed: 0,
            run: None,
            ready: vec![],
            bags: vec![],
            tables: Default::default(),
            covers: Default::default(),
            suspended: vec![],
            closures: Default::default(),
            candidates: Default::default(),
            liveness: Default::default(),
            raised: None,
            tracer: None,
        }
    }

    pub fn into_store(self) -> Store {
        self.store
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Sets up a call, which runs after whatever the store has woken. No cell that exists now moves while it runs.
    pub fn start(&mut self, predicate: PredId, args: &[Cell]) {
        self.finish();
        self.run = Some(Run {
            before: self.store.save(),
            state: State::New,
        });
        let call = self.call_of(predicate, args);
        self.grow_stack(0);
        (self.pc, self.fp, self.protected) = (self.fixed(BOOT), 0, 0);
        self.stack[FRAME_HEADER] = call;
        self.push_choice(self.fixed(EXHAUSTED), 0, CALL_FRAME, 0);
        self.plan_collection();
        self.store.heap.raise_alarm();
    }

    /// Finds the next answer, which stands in the store until this is called again.
    pub fn next_answer(&mut self) -> Result<bool, Fault> {
        let found = match self.run.as_ref().map(|run| run.state) {
            None | Some(State::Over) => Ok(false),
            Some(state) => self.resolve(state == State::Answered),
        };
        if let Some(run) = &mut self.run {
            run.state = if matches!(found, Ok(true)) {
                State::Answered
            } else {
                State::Over
            };
        }
        found
    }

    /// Gives up the call, and takes back all that it did.
    pub fn finish(&mut self) {
        let Some(run) = self.run.take() else { return };
        self.store.undo(run.before);
        self.forget_wake_ups();
        self.choices.clear();
        self.unwind_to(0);
    }

    /// Whether `next_answer` has anything left to try.
    pub fn has_choices(&self) -> bool {
        self.run.as_ref().is_some_and(|run| {
            run.state == State::New || run.state == State::Answered && self.choices.len() > 1
        })
    }

    pub fn counts(&self) -> Counts {
        let peak_memory = self
            .store
            .counts()
            .peak_memory
            .max(self.store.bytes_in_use() + self.bytes());
        Counts {
            inferences: self.store.heap.fuel_used(),
            peak_memory,
            ..self.store.counts()
        }
    }

    fn fixed(&self, at: usize) -> Pc {
        Pc::start(&self.fixed).jump(at as i32)
    }

    /// A call as data: a list of records that holds the predicate's number, and then its arguments.
    fn call_of(&mut self, predicate: PredId, args: &[Cell]) -> Cell {
        let args = self.store.chain(args);
        self.store.record(Cell::int(predicate.0.into()), args)
    }

    /// Drops what belongs to goals that were left with this many choice points.
    fn unwind_to(&mut self, height: usize) {
        while self.bags.last().is_some_and(|bag| bag.height > height) {
            self.close_bag();
        }
        self.tables.abandon_above(height);
        self.suspended.retain(|host| host.height < height);
        self.covers.witness = None;
    }
}
