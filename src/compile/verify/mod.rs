//! The verifier, which is the only maker of [`Code`].
//!
//! It makes two passes. `operands` looks at each instruction by itself, and `flow` follows the paths through them.

mod flow;
mod operands;
mod rejection;
#[cfg(test)]
mod tests;

use std::ops::Deref;

pub use operands::Context;
pub use rejection::Rejection;

use super::code::Instr;

/// The instructions of one predicate, which the machine may run with no checks. Whatever made them, these hold:
///
/// 1. **Slots.** Each instruction's frame has room for the header and the arguments. Each slot that it names is in that
///    frame and above the header, and it writes no argument. The unused tail of an [`Args`](super::Args) and the 0 of a
///    flat node's filler name no slot.
/// 2. **Control.** There is a first instruction. Each jump lands on an instruction of this code, and each instruction
///    that continues has one after it. A `Select` and its `Reselect`, and a `Host` and its `Rehost`, stand together.
///    A `Catch` aims at a `Recover`.
/// 3. **Calls.** Each predicate, host predicate and built-in that is called exists, and gets its number of arguments.
/// 4. **Reads.** On every path from the first instruction, a slot is an argument or has been written before it is read,
///    and has been inside the frame ever since.
/// 5. **Cells.** A cell that can reach a slot or the heap is an atom, an unbuilt cell or header with no watchers, or
///    part of a block whose references all point at its own places. An offset is within its node. The words of a
///    `Switch` and the keys of a `Select` are only compared, and may be anything.
/// 6. **Frames.** On no path from the first instruction does the frame grow after an instruction that
///    [`polls`](super::Op::polls). Another frame may have started at its end, and a choice point may still need that.
#[derive(Clone, Debug)]
pub struct Code(Box<[Instr]>);

impl Code {
    pub(super) fn verify(
        instrs: Vec<Instr>,
        arity: usize,
        context: &Context,
    ) -> Result<Code, Rejection> {
        operands::check(&instrs, arity, context)?;
        flow::check(&instrs, arity)?;
        Ok(Code(instrs.into()))
    }

    /// Numbers the instructions in order.
    pub fn numbered_from(mut self, first: u32) -> Code {
        for (instr, number) in self.0.iter_mut().zip(first..) {
            instr.number = number;
        }
        self
    }
}

impl Deref for Code {
    type Target = [Instr];

    fn deref(&self) -> &[Instr] {
        &self.0
    }
}
