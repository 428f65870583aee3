//! A thin layer over Cranelift's builder, in which everything is a 64-bit word and constants fold.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, InstBuilder, MemFlagsData, SigRef, Signature, TrapCode, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Switch};

use super::layout;
use crate::machine::code::Pc;
use crate::store::Cell;

/// Up to this many words are compared in turn. More are searched for.
const MAX_CHAIN: usize = 6;

/// A value of the code that is being made. A test is 0 or 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Word {
    Const(u64),
    Value(Value),
    /// A value plus a small constant, which is only added where it is needed. That spares registers.
    Sum(Value, i32),
}

impl From<u64> for Word {
    fn from(bits: u64) -> Word {
        Word::Const(bits)
    }
}

impl From<usize> for Word {
    fn from(number: usize) -> Word {
        Word::Const(number as u64)
    }
}

impl From<i32> for Word {
    fn from(number: i32) -> Word {
        Word::Const(i64::from(number) as u64)
    }
}

impl From<Cell> for Word {
    fn from(cell: Cell) -> Word {
        Word::Const(cell.0)
    }
}

impl From<Pc> for Word {
    fn from(pc: Pc) -> Word {
        Word::Const(pc.to_word())
    }
}

/// Takes so many words, and gives one.
pub fn signature(convention: CallConv, words: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); words],
        returns: vec![AbiParam::new(I64)],
        call_conv: convention,
    }
}

/// All native code takes the machine, a frame in both ways, and the instruction.
pub const PARAMETERS: usize = 4;

/// A frame, as the machine knows it and as an address.
#[derive(Clone, Copy)]
pub struct FrameAt {
    pub fp: Word,
    pub address: Word,
}

pub struct Asm<'a> {
    builder: FunctionBuilder<'a>,
    /// The convention of `extern "C"`.
    system: CallConv,
    /// The signature of native code.
    own: SigRef,
    /// Whether a constant test has shown that the current block never runs.
    is_dead: bool,
    /// The function's parameters.
    pub machine: Word,
    pub frame: FrameAt,
    pub pc: Word,
}

macro_rules! operations {
    ($($name:ident = $instruction:ident, $fold:expr;)*) => {$(
        pub fn $name(&mut self, a: impl Into<Word>, b: impl Into<Word>) -> Word {
            let fold: fn(u64, u64) -> u64 = $fold;
            match (a.into(), b.into()) {
                (Word::Const(a), Word::Const(b)) => Word::Const(fold(a, b)),
                (a, b) => {
                    let (a, b) = (self.value(a), self.value(b));
                    Word::Value(self.builder.ins().$instruction(a, b))
                }
            }
        }
    )*};
}

macro_rules! checked_operations {
    ($($name:ident = $instruction:ident;)*) => {$(
        /// The result, and a test for whether it has overflowed.
        pub fn $name(&mut self, a: impl Into<Word>, b: impl Into<Word>) -> (Word, Word) {
            let (a, b) = (self.value(a), self.value(b));
            let (result, has_overflowed) = self.builder.ins().$instruction(a, b);
            (Word::Value(result), Word::Value(has_overflowed))
        }
    )*};
}

impl<'a> Asm<'a> {
    /// Starts in the function's first block.
    pub fn new(mut builder: FunctionBuilder<'a>, system: CallConv) -> Asm<'a> {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let [machine, fp, address, pc] =
            [0, 1, 2, 3].map(|at| Word::Value(builder.block_params(entry)[at]));
        Asm {
            own: builder.import_signature(signature(CallConv::Tail, PARAMETERS)),
            builder,
            system,
            is_dead: false,
            machine,
            frame: FrameAt { fp, address },
            pc,
        }
    }

    pub fn into_builder(self) -> FunctionBuilder<'a> {
        self.builder
    }

    fn value(&mut self, word: impl Into<Word>) -> Value {
        match word.into() {
            Word::Const(bits) => self.builder.ins().iconst(I64, bits as i64),
            Word::Value(value) => value,
            Word::Sum(value, amount) => self.builder.ins().iadd_imm_s(value, i64::from(amount)),
        }
    }

    fn values(&mut self, words: &[Word]) -> Vec<Value> {
        words.iter().map(|&word| self.value(word)).collect()
    }

    pub fn add(&mut self, a: impl Into<Word>, b: impl Into<Word>) -> Word {
        let split = |word| match word {
            Word::Const(bits) => (None, bits as i64),
            Word::Value(value) => (Some(value), 0),
            Word::Sum(value, amount) => (Some(value), amount.into()),
        };
        let ((a, x), (b, y)) = (split(a.into()), split(b.into()));
        let amount = x.wrapping_add(y);
        let value = match (a, b) {
            (Some(a), Some(b)) => self.builder.ins().iadd(a, b),
            (Some(value), None) | (None, Some(value)) => value,
            (None, None) => return Word::Const(amount as u64),
        };
        match i32::try_from(amount) {
            Ok(0) => Word::Value(value),
            Ok(amount) => Word::Sum(value, amount),
            Err(_) => Word::Value(self.builder.ins().iadd_imm_s(value, amount)),
        }
    }

    /// A register and a displacement.
    fn address(&mut self, address: impl Into<Word>, offset: usize) -> (Value, i32) {
        match self.add(address, offset) {
            Word::Sum(value, amount) => (value, amount),
            word => (self.value(word), 0),
        }
    }

    operations! {
        sub = isub, u64::wrapping_sub;
        mul = imul, u64::wrapping_mul;
        and = band, |a, b| a & b;
        or = bor, |a, b| a | b;
        xor = bxor, |a, b| a ^ b;
        shift_left = ishl, |a, b| a << b;
        shift_right = sshr, |a, b| (a as i64 >> b) as u64;
        min = smin, |a, b| (a as i64).min(b as i64) as u64;
        max = smax, |a, b| (a as i64).max(b as i64) as u64;
        divide = sdiv, |a, b| (a as i64).checked_div(b as i64).unwrap_or(0) as u64;
        remainder = srem, |a, b| (a as i64).checked_rem(b as i64).unwrap_or(0) as u64;
    }

    checked_operations! {
        checked_add = sadd_overflow;
        checked_sub = ssub_overflow;
        checked_mul = smul_overflow;
    }

    pub fn test(&mut self, a: impl Into<Word>, condition: IntCC, b: impl Into<Word>) -> Word {
        let (a, b) = (a.into(), b.into());
        let folded = match (a, condition, b) {
            (Word::Const(a), IntCC::Equal, Word::Const(b)) => a == b,
            (Word::Const(a), IntCC::NotEqual, Word::Const(b)) => a != b,
            (Word::Const(a), IntCC::UnsignedLessThan, Word::Const(b)) => a < b,
            _ => {
                let (a, b) = (self.value(a), self.value(b));
                return Word::Value(self.builder.ins().icmp(condition, a, b));
            }
        };
        Word::Const(folded.into())
    }

    pub fn equal(&mut self, a: impl Into<Word>, b: impl Into<Word>) -> Word {
        self.test(a, IntCC::Equal, b)
    }

    pub fn differ(&mut self, a: impl Into<Word>, b: impl Into<Word>) -> Word {
        self.test(a, IntCC::NotEqual, b)
    }

    /// Compares without signs.
    pub fn below(&mut self, a: impl Into<Word>, b: impl Into<Word>) -> Word {
        self.test(a, IntCC::UnsignedLessThan, b)
    }

    pub fn select(&mut self, test: Word, then: Word, otherwise: Word) -> Word {
        match test {
            Word::Const(0) => otherwise,
            Word::Const(_) => then,
            _ => {
                let [test, then, otherwise] = [test, then, otherwise].map(|word| self.value(word));
                Word::Value(self.builder.ins().select(test, then, otherwise))
            }
        }
    }

    /// The address of an item of an array.
    pub fn item(&mut self, start: impl Into<Word>, index: Word, size: usize) -> Word {
        // Cranelift does not turn a product into shifts unless it optimises, and that takes too long.
        let shift = size.trailing_zeros() as usize;
        let odd = match size >> shift {
            1 => index,
            3 => {
                let twice = self.shift_left(index, 1);
                self.add(index, twice)
            }
            factor => self.mul(index, factor),
        };
        let offset = self.shift_left(odd, shift);
        self.add(start, offset)
    }

    pub fn load(&mut self, address: impl Into<Word>, offset: usize) -> Word {
        let (address, offset) = self.address(address, offset);
        Word::Value(
            self.builder
                .ins()
                .load(I64, MemFlagsData::trusted(), address, offset),
        )
    }

    pub fn load_32_bits(&mut self, address: Word, offset: usize) -> Word {
        let (address, offset) = self.address(address, offset);
        Word::Value(
            self.builder
                .ins()
                .uload32(MemFlagsData::trusted(), address, offset),
        )
    }

    pub fn store(&mut self, address: Word, offset: usize, word: impl Into<Word>) {
        let ((address, offset), value) = (self.address(address, offset), self.value(word));
        self.builder
            .ins()
            .store(MemFlagsData::trusted(), value, address, offset);
    }

    /// Reads a field of the machine.
    pub fn get(&mut self, field: usize) -> Word {
        self.load(self.machine, field)
    }

    pub fn set(&mut self, field: usize, word: impl Into<Word>) {
        self.store(self.machine, field, word);
    }

    pub fn increase(&mut self, field: usize, amount: impl Into<Word>) {
        let old = self.get(field);
        let new = self.add(old, amount);
        self.set(field, new);
    }

    /// Calls an `extern "C"` function, with the machine before the other arguments.
    pub fn call(&mut self, function: *const (), args: &[Word]) -> Word {
        let signature = self
            .builder
            .import_signature(signature(self.system, 1 + args.len()));
        let args = self.values(&[&[self.machine], args].concat());
        let function = self.value(function.expose_provenance());
        let call = self.builder.ins().call_indirect(signature, function, &args);
        Word::Value(self.builder.inst_results(call)[0])
    }

    /// Calls native code, and comes back when it exits.
    pub fn call_native(&mut self, code: Word, frame: FrameAt, pc: Word) -> Word {
        let (code, args) = (
            self.value(code),
            self.values(&[self.machine, frame.fp, frame.address, pc]),
        );
        let call = self.builder.ins().call_indirect(self.own, code, &args);
        Word::Value(self.builder.inst_results(call)[0])
    }
}

/// Blocks and jumps.
impl Asm<'_> {
    pub fn block(&mut self) -> Block {
        self.builder.create_block()
    }

    /// A block that is laid out away from the others.
    pub fn cold_block(&mut self) -> Block {
        let block = self.block();
        self.builder.set_cold_block(block);
        block
    }

    /// What goes on from a cold block is cold too.
    fn block_like_current(&mut self) -> Block {
        let current = self.builder.current_block();
        match current.is_some_and(|block| self.builder.func.layout.is_cold(block)) {
            true => self.cold_block(),
            false => self.block(),
        }
    }

    pub fn frame_at(&mut self, fp: Word) -> FrameAt {
        let start = self.get(layout::FRAMES_START);
        FrameAt {
            fp,
            address: self.item(start, fp, layout::CELL),
        }
    }

    pub fn parameter(&mut self, block: Block) -> Word {
        Word::Value(self.builder.append_block_param(block, I64))
    }

    /// Goes on in a block that something jumps to. The current one must have ended.
    pub fn switch_to(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.is_dead = false;
    }

    /// Goes on in a block that nothing jumps to.
    pub fn switch_to_dead_block(&mut self) {
        let block = self.block();
        self.switch_to(block);
        self.is_dead = true;
    }

    pub fn is_dead(&self) -> bool {
        self.is_dead
    }

    pub fn end_dead_block(&mut self) {
        self.builder.ins().trap(TrapCode::unwrap_user(1));
    }

    fn arguments(&mut self, words: &[Word]) -> Vec<BlockArg> {
        self.values(words)
            .into_iter()
            .map(BlockArg::Value)
            .collect()
    }

    pub fn jump(&mut self, block: Block, args: &[Word]) {
        if self.is_dead {
            return self.end_dead_block();
        }
        let args = self.arguments(args);
        self.builder.ins().jump(block, &args);
    }

    /// Jumps if a test holds, and otherwise goes on.
    pub fn jump_if(&mut self, test: Word, block: Block, args: &[Word]) {
        match test {
            _ if self.is_dead => {}
            Word::Const(0) => {}
            Word::Const(_) => {
                self.jump(block, args);
                self.switch_to_dead_block();
            }
            _ => {
                let test = self.value(test);
                let (args, next) = (self.arguments(args), self.block_like_current());
                self.builder.ins().brif(test, block, &args, next, &[]);
                self.switch_to(next);
            }
        }
    }

    /// The same, by way of a cold block.
    pub fn jump_away_if(&mut self, test: Word, block: Block, args: &[Word]) {
        let (away, next) = (self.cold_block(), self.block_like_current());
        self.branch(test, away, next);
        self.switch_to(away);
        self.jump(block, args);
        self.switch_to(next);
    }

    /// Ends the current block, which must not be dead.
    pub fn branch(&mut self, test: Word, then: Block, otherwise: Block) {
        let test = self.value(test);
        self.builder.ins().brif(test, then, &[], otherwise, &[]);
    }

    /// Jumps if a word is one of these, the likeliest first, and otherwise goes on.
    pub fn jump_on(&mut self, word: Word, cases: &[(Cell, Block)]) {
        let chained = if cases.len() <= MAX_CHAIN {
            cases.len()
        } else {
            1
        };
        for &(cell, block) in &cases[..chained] {
            let test = self.equal(word, cell);
            self.jump_if(test, block, &[]);
        }
        if chained < cases.len() {
            let (mut switch, value, next) = (Switch::new(), self.value(word), self.block());
            for &(cell, block) in &cases[chained..] {
                switch.set_entry(cell.0.into(), block);
            }
            switch.emit(&mut self.builder, value, next);
            self.switch_to(next);
        }
    }

    /// Goes on in other native code.
    pub fn tail_call(&mut self, code: impl Into<Word>, frame: FrameAt, pc: impl Into<Word>) {
        let (code, args) = (
            self.value(code),
            self.values(&[self.machine, frame.fp, frame.address, pc.into()]),
        );
        self.builder
            .ins()
            .return_call_indirect(self.own, code, &args);
    }

    pub fn give(&mut self, result: impl Into<Word>) {
        let result = self.value(result);
        self.builder.ins().return_(&[result]);
    }
}
