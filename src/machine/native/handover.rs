//! What native code tells the interpreter when it exits, besides the instruction and the frame.

use std::any::Any;

use crate::machine::choices::Choice;
use crate::machine::code::Pc;
use crate::machine::error::Error;
use crate::store::Mark;

/// What native code returns.
#[derive(Clone, Copy, Default)]
pub struct Exit {
    /// The segment that had no code for what came, if it was one.
    pub segment: Option<usize>,
    /// Whether the interpreter is to backtrack, and not to do the instruction.
    pub has_failed: bool,
    /// Whether `Handover::delayed` is still to be put on the stack.
    pub has_delayed_choice: bool,
}

impl Exit {
    pub fn to_word(self) -> usize {
        let segment = self.segment.map_or(0, |segment| segment + 1);
        segment << 2 | usize::from(self.has_failed) << 1 | usize::from(self.has_delayed_choice)
    }

    #[inline(always)]
    pub fn from_word(word: usize) -> Exit {
        Exit {
            segment: (word >> 2).checked_sub(1),
            has_failed: word & 2 != 0,
            has_delayed_choice: word & 1 != 0,
        }
    }
}

/// What cannot pass through native code's stack frames. It fails instead, with the alarm raised.
pub enum Trouble {
    Error(Error),
    Panic(Box<dyn Any + Send>),
}

pub struct Handover {
    pub delayed: Choice,
    pub trouble: Option<Box<Trouble>>,
}

impl Default for Handover {
    fn default() -> Handover {
        Handover {
            delayed: Choice {
                alternative: Pc::from_word(0),
                fp: 0,
                protected: 0,
                mark: Mark::default(),
                note: 0,
            },
            trouble: None,
        }
    }
}

impl Handover {
    /// Goes on with a panic, if there was one.
    pub fn take_error(&mut self) -> Option<Error> {
        match *self.trouble.take()? {
            Trouble::Error(error) => Some(error),
            Trouble::Panic(payload) => std::panic::resume_unwind(payload),
        }
    }
}
