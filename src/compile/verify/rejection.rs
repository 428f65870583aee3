//! Why code is not accepted.

use std::fmt;

use crate::compile::frame::Slot;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// The place of the instruction.
    pub at: usize,
    pub fault: Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    SmallFrame,
    OutsideFrame(Slot),
    WritesArgument(Slot),
    JumpsOut,
    RunsOffTheEnd,
    /// It needs a certain instruction before it, after it, or where it jumps to.
    Unpaired,
    NoSuchCallee,
    WrongArity,
    Unwritten(Slot),
    FrameGrows,
    BadCell,
    BadBlock,
    /// An offset, an index or a number is out of its range.
    BadOperand,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "instruction {} ", self.at)?;
        match self.fault {
            Fault::SmallFrame => write!(f, "has no room for the arguments"),
            Fault::OutsideFrame(slot) => write!(f, "uses slot {slot}, which is outside its frame"),
            Fault::WritesArgument(slot) => write!(f, "writes slot {slot}, which is an argument"),
            Fault::JumpsOut => write!(f, "jumps out of the code"),
            Fault::RunsOffTheEnd => write!(f, "runs off the end"),
            Fault::Unpaired => write!(f, "lacks its partner"),
            Fault::NoSuchCallee => write!(f, "calls a predicate that does not exist"),
            Fault::WrongArity => write!(f, "passes the wrong number of arguments"),
            Fault::Unwritten(slot) => write!(f, "may read slot {slot} before it is written"),
            Fault::FrameGrows => write!(f, "may let its frame grow after a call"),
            Fault::BadCell => write!(f, "has a cell of the wrong kind"),
            Fault::BadBlock => write!(f, "has a block that is not self-contained"),
            Fault::BadOperand => write!(f, "has an operand that is out of range"),
        }
    }
}
