//! The code that a machine runs, and pointers into it.
//!
//! # Safety
//!
//! Fetching an instruction makes no check, so [`Listing::instr`] is `unsafe`. It asks for a pointer
//! that has been *reached*. These are reached:
//!
//! - an entry of the listing, or one of the places in its fixed code;
//! - the instruction after a reached one that continues, and the target of any of its jumps,
//!   because the verifier has proved that those are inside the same code;
//! - `Machine::pc`, the alternative of a choice point, and the continuation of a frame other than
//!   the first, because only reached pointers are put there, and the verifier has proved that no
//!   instruction writes to a frame's header, and that no frame grows over one that it has called.
//!
//! All of a listing is `Code`, which only the verifier makes. It owns all that it points to,
//! and never moves, changes or drops any of it.
#![allow(unsafe_code)]

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::compile::{Args, Code, FRAME_HEADER, Instr, Op, Program};
use crate::load::PredId;

/// Points at an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(super) struct Pc(*const Instr);

impl Pc {
    fn start(code: &[Instr]) -> Pc {
        Pc(code.as_ptr())
    }

    #[inline(always)]
    pub fn jump(self, distance: i32) -> Pc {
        Pc(self.0.wrapping_offset(distance as isize))
    }

    #[inline(always)]
    pub fn next(self) -> Pc {
        self.jump(1)
    }

    pub fn distance_to(self, other: Pc) -> isize {
        (other.0.addr() as isize - self.0.addr() as isize) / size_of::<Instr>() as isize
    }

    /// Its place in `code`, if it points into that.
    pub fn index_in(self, code: &[Instr]) -> Option<usize> {
        code.as_ptr_range()
            .contains(&self.0)
            .then(|| (self.0.addr() - code.as_ptr().addr()) / size_of::<Instr>())
    }

    /// The pointer as a word, to keep in a frame.
    #[inline(always)]
    pub fn to_word(self) -> u64 {
        self.0.expose_provenance() as u64
    }

    #[inline(always)]
    pub fn from_word(word: u64) -> Pc {
        Pc(std::ptr::with_exposed_provenance(word as usize))
    }
}

/// The places in the code that every machine has.
#[derive(Clone, Copy)]
pub(super) enum Fixed {
    /// Runs the call in its frame, checks the open covers, and stops with an answer.
    Boot,
    /// Stops with no answer left.
    Exhausted,
    /// Runs the woken goal in its frame, and returns.
    Woken,
    /// Fails. It is the alternative of a choice point that is no longer wanted.
    Fail,
}

/// The frame of the fixed code, which holds one call.
pub(super) const CALL_FRAME: usize = FRAME_HEADER + 1;

/// A program's code, with the little that a machine adds.
pub(super) struct Listing {
    program: Program,
    fixed: [Code; 4],
    wrappers: Vec<Code>,
    /// Where each predicate starts. After those come the predicates that wrappers call.
    entries: Arc<Vec<usize>>,
}

impl Listing {
    pub fn new(program: Program) -> Listing {
        let apply = Op::Apply {
            is_last: false,
            args: Args::own(1),
        };
        let satisfy = program.satisfiability_check().map_or(Op::Poll, Op::Satisfy);
        let fixed = [
            vec![apply.clone(), satisfy, Op::Stop { is_answer: true }],
            vec![Op::Stop { is_answer: false }],
            vec![apply, Op::Proceed],
            vec![Op::Fail],
        ];
        let mut next_number = 0;
        let verify = |ops: Vec<Op>| {
            let first = next_number;
            next_number += ops.len() as u32;
            assert!(next_number <= Instr::FIRST_NUMBER);
            let code = program.verify(in_frame(ops, CALL_FRAME), 1, &|id| program.arity_of(id));
            code.expect("the fixed code is valid in every program")
                .numbered_from(first)
        };
        let beyond = PredId(program.entries().len() as u32);
        assert!(
            program.arity_of(beyond).is_none(),
            "a predicate has no code"
        );
        Listing {
            fixed: fixed.map(verify),
            wrappers: vec![],
            entries: program.entries().clone(),
            program,
        }
    }

    #[inline(always)]
    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn fixed(&self, place: Fixed) -> Pc {
        Pc::start(&self.fixed[place as usize])
    }

    #[inline(always)]
    pub fn entry(&self, predicate: PredId) -> Pc {
        Pc::from_word(self.entries[predicate.index()] as u64)
    }

    /// # Safety
    ///
    /// An instruction of this listing must call the predicate.
    #[inline(always)]
    pub unsafe fn entry_unchecked(&self, predicate: PredId) -> Pc {
        debug_assert!(predicate.index() < self.entries.len());
        // SAFETY: the verifier has proved that the predicate exists, and `new` that it has an entry.
        Pc::from_word(unsafe { *self.entries.get_unchecked(predicate.index()) } as u64)
    }

    /// # Safety
    ///
    /// `pc` must have been reached in this listing, as the module defines that.
    #[inline(always)]
    pub unsafe fn instr(&self, pc: Pc) -> &Instr {
        // SAFETY: it points into code that lives as long as the listing.
        unsafe { &*pc.0 }
    }

    /// The instructions that may run from `start` on, before its frame is left.
    ///
    /// # Safety
    ///
    /// `start` must have been reached in this listing.
    pub unsafe fn ops_from(&self, start: Pc) -> FxHashMap<Pc, &Op> {
        let (mut ops, mut todo) = (FxHashMap::default(), vec![start]);
        while let Some(pc) = todo.pop() {
            // SAFETY: this is `start`, or follows a reached instruction, or is where one jumps.
            let op = &unsafe { self.instr(pc) }.op;
            if ops.insert(pc, op).is_none() {
                todo.extend(op.continues().then(|| pc.next()));
                todo.extend(op.clone().jump_mut().map(|distance| pc.jump(*distance)));
            }
        }
        ops
    }

    /// Sends the calls of a predicate through code that reports its ports.
    pub fn wrap(&mut self, predicate: PredId) {
        let arity = self.program.predicate(predicate).arity;
        let inner = PredId(self.entries.len() as u32);
        let port = |port| Op::Port {
            port,
            predicate,
            arity: arity as u16,
        };
        let ops = vec![
            port(0),
            Op::Try(4),
            Op::Call(inner, Args::own(arity)),
            port(1),
            Op::Proceed,
            port(2),
            Op::Fail,
        ];
        // The slot after the arguments holds the depth.
        let instrs = in_frame(ops, FRAME_HEADER + arity + 1);
        let arity_of = |id| {
            if id == inner {
                Some(arity)
            } else {
                self.program.arity_of(id)
            }
        };
        // Only a predicate whose arguments fill the largest frame is refused, and so goes untraced.
        let Ok(wrapper) = self.program.verify(instrs, arity, &arity_of) else {
            return;
        };
        self.wrappers.push(wrapper);
        let entries = Arc::make_mut(&mut self.entries);
        entries.push(entries[predicate.index()]);
        entries[predicate.index()] =
            Pc::start(&self.wrappers[self.wrappers.len() - 1]).to_word() as usize;
    }
}

fn in_frame(ops: Vec<Op>, size: usize) -> Vec<Instr> {
    let frame = size as u16;
    ops.into_iter().map(|op| Instr::new(op, frame)).collect()
}
