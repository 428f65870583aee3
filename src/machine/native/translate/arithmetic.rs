//! Arithmetic on the words of integers. An overflow exits, and any other number goes to Rust.

use cranelift_codegen::ir::condcodes::IntCC;

use super::known::Held;
use super::translator::Translator;
use crate::compile::Slot;
use crate::machine::native::asm::Word;
use crate::machine::native::profile::Event;
use crate::store::{Cell, tag};
use crate::syntax::tree::Operator;

impl Translator<'_, '_> {
    /// The integer that a slot leads to. Anything else ends the instruction another way.
    pub fn integer(&mut self, slot: Slot) -> Word {
        let held = self.held(slot);
        if held.is_int || self.asm.is_dead() {
            return held.value;
        }
        self.heap();
        let (again, done) = (self.asm.block(), self.asm.block());
        let value = self.asm.parameter(again);
        self.asm.jump(again, &[held.value]);
        self.asm.switch_to(again);
        let is_int = self.has_tag(value, tag::TAG, tag::INT);
        self.asm.jump_if(is_int, done, &[]);
        let is_other = self.is_atom(value);
        match self.seen().has(Event::NotInteger) {
            true => self.when(is_other, Self::perform),
            false => self.exit_if(is_other),
        }
        let next = self.cell(value, 0);
        self.asm.jump(again, &[next]);
        self.asm.switch_to(done);
        self.known.insert(slot, Held::integer(value));
        value
    }

    pub fn is_integer(&mut self, slot: Slot) {
        let found = self.resolve_slot(slot);
        let is_int = self.has_tag(found.content, tag::TAG, tag::INT);
        self.require(is_int, 0);
    }

    /// `accepts` has a bit for each of less, equal and greater.
    pub fn compare(&mut self, accepts: u8, left: Word, right: Word, otherwise: i32) {
        let condition = match accepts {
            0b001 => IntCC::SignedLessThan,
            0b010 => IntCC::Equal,
            0b011 => IntCC::SignedLessThanOrEqual,
            0b100 => IntCC::SignedGreaterThan,
            0b101 => IntCC::NotEqual,
            0b110 => IntCC::SignedGreaterThanOrEqual,
            _ => return self.exit(),
        };
        let is_so = self.asm.test(left, condition, right);
        self.require(is_so, otherwise);
    }

    pub fn add_int(&mut self, to: Slot, from: Slot, amount: i64) {
        let value = self.integer(from);
        let sum = self.asm.checked_add(value, amount as u64);
        let sum = self.unless_overflowed(sum);
        self.hold(to, Held::integer(sum));
        self.go_on();
    }

    fn unless_overflowed(&mut self, (result, has_overflowed): (Word, Word)) -> Word {
        self.exit_if(has_overflowed);
        result
    }

    pub fn calculate(&mut self, operator: Operator, to: Slot, left: Slot, right: Slot) {
        let (left, right) = (self.integer(left), self.integer(right));
        let result = match operator {
            Operator::Add | Operator::Subtract => {
                let amount = self.asm.sub(right, tag::INT);
                let result = match operator {
                    Operator::Add => self.asm.checked_add(left, amount),
                    _ => self.asm.checked_sub(left, amount),
                };
                self.unless_overflowed(result)
            }
            Operator::Multiply => {
                let (shifted, factor) = (
                    self.asm.sub(left, tag::INT),
                    self.asm.shift_right(right, tag::BITS),
                );
                self.tagged_product(shifted, factor)
            }
            Operator::Divide => {
                let (dividend, divisor) = self.division(left, right);
                let quotient = self.asm.divide(dividend, divisor);
                self.tagged_product(quotient, (1 << tag::BITS).into())
            }
            Operator::Mod => self.modulo(left, right),
            Operator::Min => self.asm.min(left, right),
            Operator::Max => self.asm.max(left, right),
            Operator::And => self.asm.and(left, right),
            Operator::Or => self.asm.or(left, right),
            Operator::Xor => {
                let bits = self.asm.xor(left, right);
                self.asm.or(bits, tag::INT)
            }
            _ => return self.perform(),
        };
        self.hold(to, Held::integer(result));
        self.go_on();
    }

    /// Makes a cell of a product that comes out shifted.
    fn tagged_product(&mut self, a: Word, b: Word) -> Word {
        let product = self.asm.checked_mul(a, b);
        let product = self.unless_overflowed(product);
        self.asm.or(product, tag::INT)
    }

    /// The numbers in two cells, of which the second is not 0.
    fn division(&mut self, left: Word, right: Word) -> (Word, Word) {
        let is_zero = self.asm.equal(right, Cell::int(0));
        self.exit_if(is_zero);
        (
            self.asm.shift_right(left, tag::BITS),
            self.asm.shift_right(right, tag::BITS),
        )
    }

    /// The result has the sign of the divisor.
    fn modulo(&mut self, left: Word, right: Word) -> Word {
        if let Word::Const(bits) = right
            && let divisor @ 1.. = Cell(bits).as_int()
            && divisor.unsigned_abs().is_power_of_two()
        {
            return self.asm.and(left, Cell::int(divisor - 1));
        }
        let (dividend, divisor) = self.division(left, right);
        let rest = self.asm.remainder(dividend, divisor);
        let (signs, moved) = (self.asm.xor(rest, divisor), self.asm.add(rest, divisor));
        let signs_differ = self.asm.test(signs, IntCC::SignedLessThan, 0);
        let (corrected, is_zero) = (
            self.asm.select(signs_differ, moved, rest),
            self.asm.equal(rest, 0),
        );
        let result = self.asm.select(is_zero, rest, corrected);
        self.int_cell(result)
    }
}
