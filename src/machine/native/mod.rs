//! Native code: what runs often is compiled by Cranelift, for the cases that it has been seen to meet.
//!
//! A machine starts *cold*, and only interprets. After some thousands of calls it is *warm*: it now
//! and then *samples* an instruction, noting the kinds of value that it is about to work on. One
//! that has run often enough starts a *segment*: it, and all that has been seen to follow it up to
//! the next call or return. Take the second clause of `app([], L, L). app([H | T], L, [H | R]) :- app(T, L, R).`
//!
//! ```text
//! instruction        sampled                     native code
//! switch-cons s3     a list cell                 compare one word, load two
//! get-cons-value s5  a new variable, or a tail   compare two words, store four; else exit
//! execute app/3      in its own frame            loop, with the arguments in registers
//! ```
//!
//! Native code uses the interpreter's heap, frames and choice points, and writes every slot to its
//! frame. Continuations and alternatives still point at instructions. So the collector, `catch` and
//! tables know nothing of it, and it can *exit* before any instruction, for the interpreter to do
//! that one. It does so for whatever it has no code for: a new kind of value, a full stack, a raised
//! alarm. A segment that often exits is compiled again, if the samples have shown something new.
//!
//! A table gives the native code for each instruction's number. Calls, returns and failures jump
//! through it, as tail calls, so the native stack never grows.
//!
//! # Safety
//!
//! Native code checks no address. It relies on the verifier as the interpreter does, and on the
//! store's invariant that a reference in a slot or a cell is below the top of the heap.
#![allow(unsafe_code)]

mod asm;
mod backend;
mod handover;
mod layout;
mod memory;
mod observe;
mod profile;
mod runtime;
mod translate;

use backend::Backend;
use handover::{Exit, Handover};
use profile::Profile;

use super::Machine;
use super::code::Pc;
use super::error::Error;
use crate::compile::Instr;
use crate::store::Store;

/// No more segments are compiled than this, counting those that are compiled again.
const MAX_SEGMENTS: usize = 8192;

#[derive(Default)]
pub(super) struct Native {
    /// The calls that the store had counted before this machine.
    calls_before: u64,
    /// While the machine is warm, how often an instruction runs before it is compiled.
    threshold: Option<u32>,
    /// Whether the system has refused to make or run native code.
    is_refused: bool,
    profile: Profile,
    compiled: Option<Box<Compiled>>,
    handover: Handover,
}

struct Compiled {
    backend: Backend,
    segments: Vec<Segment>,
}

struct Segment {
    start: Pc,
    /// The numbers of its instructions and of those that it exits to, and how much was known about them.
    instructions: Box<[u32]>,
    knowledge: usize,
    exits: u32,
}

impl Native {
    pub fn new(store: &Store) -> Native {
        Native {
            calls_before: store.heap.fuel_used(),
            ..Native::default()
        }
    }

    pub fn is_warm(&self) -> bool {
        self.threshold.is_some()
    }

    /// Whether a warm machine must `try_native` at this instruction before it is interpreted.
    #[inline(always)]
    pub fn is_due(&mut self, instr: &Instr) -> bool {
        self.profile.is_due(instr.number)
    }

    /// The error that made native code fail, if one did.
    pub fn take_error(&mut self) -> Option<Error> {
        self.handover.take_error()
    }
}

impl Machine {
    /// Makes the machine warm, once it has made enough calls for that to pay.
    pub(super) fn warm_up(&mut self) {
        let (program, native) = (self.code.program(), &mut self.native);
        // A trace reports from the interpreter, and `option acyclic` stops after every write.
        let may_compile = !(native.is_refused || program.is_acyclic || self.tracer.is_some());
        let wanted = self.store.limits().native_after.filter(|_| may_compile);
        let (Some(runs), Some(count)) = (wanted, program.instruction_count()) else {
            native.threshold = None;
            return;
        };
        // The tables of a warm machine have an entry for each instruction, so a large program waits longer.
        let calls = self
            .store
            .heap
            .fuel_used()
            .saturating_sub(native.calls_before);
        if calls >= u64::from(runs) * (2 + count as u64 / 4096) {
            native.profile.cover(count);
            native.threshold = Some(runs);
        }
    }

    /// Runs native code from the current instruction on, or else samples that.
    ///
    /// Says whether all holds. If so, the instruction that is now current is the interpreter's to do.
    #[inline(never)]
    pub(super) fn try_native(&mut self) -> bool {
        let number = self.current_number();
        if !self.has_code(number) {
            self.sample(number);
            if !self.has_code(number) {
                return true;
            }
        }
        let exit = self.run_native(number);
        if let Some(segment) = exit.segment {
            self.count_exit(segment);
        }
        if !exit.has_failed {
            let number = self.current_number();
            if self.native.profile.is_due(number) {
                self.sample(number);
            }
        }
        !exit.has_failed
    }

    fn current_number(&self) -> u32 {
        // SAFETY: `self.pc` has been reached.
        unsafe { self.code.instr(self.pc) }.number
    }

    fn has_code(&self, number: u32) -> bool {
        let compiled = self.native.compiled.as_ref();
        compiled.is_some_and(|compiled| compiled.backend.has_code(number))
    }

    #[inline(always)]
    fn run_native(&mut self, number: u32) -> Exit {
        let compiled = self.native.compiled.as_ref();
        let entry = compiled.expect("there is code").backend.entry(number);
        let (fp, pc) = (self.fp, self.pc);
        // SAFETY: the code was made for this machine, and for this instruction, whose frame is at `fp`.
        let exit = Exit::from_word(unsafe { entry.run(std::ptr::from_mut(self).cast(), fp, pc) });
        if exit.has_delayed_choice {
            self.choices
                .add(&mut self.store, self.native.handover.delayed);
        }
        exit
    }

    /// Notes what the current instruction is about to work on, and compiles from it if it has run often enough.
    #[inline(never)]
    fn sample(&mut self, number: u32) {
        let is_compilable = self.observe();
        let runs = self.native.profile.count_sample(number);
        if self.has_code(number) {
            self.native.profile.make_always_due(number);
        } else if self
            .native
            .threshold
            .is_some_and(|threshold| runs > threshold)
        {
            self.native.profile.cool(number);
            if is_compilable {
                self.compile(self.pc);
            }
        }
    }

    /// Compiles a segment again if it keeps exiting for something that it could now do.
    ///
    /// That happens before the instruction that it exits to has run often enough to start a segment of its own.
    #[inline(always)]
    fn count_exit(&mut self, segment: usize) {
        let Native {
            compiled: Some(compiled),
            threshold: Some(threshold),
            profile,
            ..
        } = &mut self.native
        else {
            return;
        };
        let segment = &mut compiled.segments[segment];
        segment.exits += 1;
        if segment.exits > *threshold / 2 {
            segment.exits = 0;
            if profile.knowledge(&segment.instructions) > segment.knowledge {
                let start = segment.start;
                self.compile(start);
            }
        }
    }

    #[cold]
    fn compile(&mut self, start: Pc) {
        if self.try_to_compile(start).is_none() {
            self.native.is_refused = true;
            self.native.compiled = None;
        }
    }

    fn try_to_compile(&mut self, start: Pc) -> Option<()> {
        let Native {
            compiled,
            profile,
            is_refused,
            ..
        } = &mut self.native;
        if *is_refused {
            return None;
        }
        if compiled.is_none() {
            let backend = Backend::new(self.code.program().instruction_count()?, translate::STUBS)?;
            *compiled = Some(Box::new(Compiled {
                backend,
                segments: vec![],
            }));
        }
        let Compiled { backend, segments } = &mut **compiled.as_mut()?;
        if segments.len() == MAX_SEGMENTS {
            return Some(());
        }
        let source = translate::Source {
            store: &mut self.store,
            code: &self.code,
            closures: &mut self.closures,
            cons: self.cons,
            profile,
            segment: segments.len(),
        };
        let (code, instructions) =
            backend.compile(|asm, links| translate::segment(asm, links, source, start))?;
        // A store that has met a limit finds no meets, so the code may be wrong.
        if self.store.halt().is_some() {
            return Some(());
        }
        instructions.iter().for_each(|&number| profile.cool(number));
        backend.install(instructions[0], code);
        profile.make_always_due(instructions[0]);
        self.store.counts_mut().native_segments += 1;
        segments.push(Segment {
            start,
            knowledge: profile.knowledge(&instructions),
            instructions: instructions.into(),
            exits: 0,
        });
        Some(())
    }
}
