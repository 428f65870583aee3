//! Resolution: running compiled clauses, with wake-ups, covers, tables, built-ins and hosts.
//!
//! The loop in `dispatch.rs` does only what plain Prolog needs, on the two stacks that `frames.rs`
//! explains. It leaves rare instructions to `step.rs`, and errors to `raise.rs`.
//!
//! What runs often is compiled to machine code by `native/`, which works on the same stacks.
//!
//! Everything else happens when it finds its *fuel* gone, which is one test at each call and exit.
//! A unification that wakes something, a full heap and a limit all *raise the alarm*, which empties
//! the fuel. `wake.rs` then sees to them, and the loop goes on.
//!
//! What needs choice points of its own is written in the language, in `stdlib/engine.tfl`: the
//! tasks of `tables/`, and the choices of `covers/`.

mod builtins;
mod choices;
mod closures;
mod code;
mod collect;
mod covers;
mod dispatch;
mod error;
mod frames;
mod host;
#[cfg_attr(not(native), path = "native/absent.rs")]
mod native;
mod numbers;
mod raise;
mod select;
mod step;
mod tables;
mod terms;
mod trace;
mod wake;

pub use builtins::{Access, Output};
use code::{CALL_FRAME, Fixed, Pc};
pub use error::Fault;
pub use host::{Caller, Host, HostError, Reply};
use smallvec::SmallVec;
pub use trace::{Event, Port, Tracer};
pub use wake::{DIF, Obstacle};

use crate::compile::{PlainCons, Program};
use crate::load::PredId;
use crate::store::{Cell, Counts, Savepoint, Store};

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
    code: code::Listing,
    /// The words of a list cell. The compiler emits list instructions only if the program has such.
    cons: PlainCons,

    run: Option<Run>,
    /// Where the machine stands whenever the dispatch loop is not running.
    pc: Pc,
    fp: usize,
    frames: frames::Frames,
    choices: choices::Choices,
    /// Calls that are due to run before the next instruction.
    ready: Vec<Cell>,
    raised: Option<raise::Raised>,

    bags: builtins::Bags,
    tables: tables::Tables,
    covers: covers::Covers,
    hosts: host::Hosts,
    printer: builtins::Printer,
    tracer: Option<Tracer>,
    /// What of the system a program may reach. At first that is nothing.
    pub access: Access,
    streams: builtins::Streams,
    patterns: builtins::Patterns,

    // What it has worked out about the code.
    closures: closures::Closures,
    candidates: select::Candidates,
    liveness: collect::Liveness,
    lookahead: tables::Lookahead,
    native: native::Native,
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

impl Machine {
    /// The store must be of the program's types.
    pub fn new(mut store: Store, program: Program, environment: Environment) -> Machine {
        if program.is_acyclic {
            store.heap.watch_all_writes();
        }
        let cons = program.cons.unwrap_or(PlainCons {
            header: Cell::HOLE,
            rest: Cell::HOLE,
        });
        let code = code::Listing::new(program);
        Machine {
            native: native::Native::new(&store),
            store,
            pc: code.fixed(Fixed::Boot),
            code,
            cons,
            run: None,
            fp: 0,
            frames: Default::default(),
            choices: Default::default(),
            ready: vec![],
            raised: None,
            bags: Default::default(),
            tables: Default::default(),
            covers: Default::default(),
            hosts: host::Hosts::new(environment.hosts),
            printer: builtins::Printer::new(environment.show, environment.output),
            tracer: None,
            access: Access::default(),
            streams: Default::default(),
            patterns: Default::default(),
            closures: Default::default(),
            candidates: Default::default(),
            liveness: Default::default(),
            lookahead: Default::default(),
        }
    }

    pub fn into_store(self) -> Store {
        self.store
    }

    pub fn program(&self) -> &Program {
        self.code.program()
    }

    /// Sets up a call, which runs after whatever the store has woken. No cell that exists now moves while it runs.
    pub fn start(&mut self, predicate: PredId, args: &[Cell]) {
        self.finish();
        self.run = Some(Run {
            before: self.store.save(),
            state: State::New,
        });
        let call = closures::call_of(&mut self.store, predicate, args);
        self.frames.grow(0, &mut self.store);
        self.frames.at(0).set_argument(0, call);
        (self.pc, self.fp) = (self.code.fixed(Fixed::Boot), 0);
        self.choices.push(
            &mut self.store,
            self.code.fixed(Fixed::Exhausted),
            0,
            CALL_FRAME,
            0,
        );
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
            run.state == State::New || run.state == State::Answered && self.choices.height() > 1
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

    /// The end of the frames in use.
    #[inline]
    #[allow(unsafe_code)]
    fn stack_top(&self) -> usize {
        // SAFETY: `self.pc` has been reached.
        let size = unsafe { self.code.instr(self.pc) }.frame;
        self.choices.protected().max(self.fp + usize::from(size))
    }

    /// The memory that the two stacks use.
    fn bytes(&self) -> usize {
        self.stack_top() * size_of::<Cell>() + size_of_val(self.choices.all())
    }

    fn arguments(&self, fp: usize, arity: usize) -> SmallVec<[Cell; 8]> {
        let frame = self.frames.at(fp);
        (0..arity).map(|at| frame.argument(at)).collect()
    }

    /// Drops what belongs to goals that were left with this many choice points.
    fn unwind_to(&mut self, height: usize) {
        self.bags.abandon_above(&mut self.store, height);
        self.tables.abandon_above(&mut self.store, height);
        self.hosts.abandon_from(height);
        self.streams.abandon_from(height);
        self.covers.abandon_search();
    }
}
