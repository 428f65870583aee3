//! Compiling arithmetic. Results stay in slots, and never touch the heap.

use super::code::Op;
use super::emitter::Emitter;
use super::frame::Slot;
use crate::load::Step;
use crate::source::Span;
use crate::store::Cell;
use crate::syntax::tree::{Comparison, Operator};

#[derive(Clone, Copy)]
enum Operand {
    Int(i64),
    /// A variable, which may turn out to be no number.
    Variable(Slot),
    Result(Slot),
}

/// Whether an expression's value is an integer, whatever its variables are.
pub(super) fn gives_integer(steps: &[(Step, Span)]) -> bool {
    matches!(
        steps.last(),
        Some((
            Step::Int(_) | Step::Binary(Operator::Divide | Operator::Mod),
            _
        ))
    )
}

impl Emitter<'_, '_> {
    /// The slot of the expression's value, which is known to be a number.
    pub fn evaluate(&mut self, steps: &[(Step, Span)]) -> Slot {
        match self.operand(steps) {
            Operand::Variable(from) => self.add_int(from, 0),
            operand => self.in_slot(operand),
        }
    }

    pub fn comparison(
        &mut self,
        comparison: Comparison,
        holds: bool,
        left: &[(Step, Span)],
        right: &[(Step, Span)],
    ) -> Op {
        let accepts: u8 = match comparison {
            Comparison::Less => 0b001,
            Comparison::Equal => 0b010,
            Comparison::LessOrEqual => 0b011,
            Comparison::Greater => 0b100,
            Comparison::NotEqual => 0b101,
            Comparison::GreaterOrEqual => 0b110,
        };
        let accepts = if holds { accepts } else { accepts ^ 0b111 };
        let (left, right) = (self.operand(left), self.operand(right));
        match (self.in_slot(left), right) {
            (left, Operand::Int(right)) => Op::CompareInt {
                accepts,
                left,
                right: Cell::int(right),
                otherwise: 0,
            },
            (left, right) => Op::Compare {
                accepts,
                left,
                right: self.in_slot(right),
                otherwise: 0,
            },
        }
    }

    fn operand(&mut self, steps: &[(Step, Span)]) -> Operand {
        let mut stack = vec![];
        for (step, span) in steps {
            self.span = *span;
            let mut pop = || stack.pop().unwrap_or(Operand::Int(0));
            let operand = match step {
                Step::Int(value) => Operand::Int(*value),
                Step::Var(variable) => Operand::Variable(self.variable(*variable)),
                Step::Float(value) => Operand::Result(self.atom(*value)),
                Step::Function(function) => {
                    let value = Operand::Result(self.in_slot(pop()));
                    self.binary(Operator::Of(*function), value, value)
                }
                Step::Negate => self.binary(Operator::Subtract, Operand::Int(0), pop()),
                Step::Abs => {
                    let value = pop();
                    let negated = self.binary(Operator::Subtract, Operand::Int(0), value);
                    self.binary(Operator::Max, value, negated)
                }
                Step::Binary(operator) => {
                    let right = pop();
                    self.binary(*operator, pop(), right)
                }
            };
            stack.push(operand);
        }
        stack.pop().unwrap_or(Operand::Int(0))
    }

    fn binary(&mut self, operator: Operator, left: Operand, right: Operand) -> Operand {
        let left = self.in_slot(left);
        Operand::Result(match (operator, right) {
            (Operator::Add, Operand::Int(amount)) => self.add_int(left, amount),
            (Operator::Subtract, Operand::Int(amount)) if amount >= 0 => {
                self.add_int(left, -amount)
            }
            _ => {
                let (right, to) = (self.in_slot(right), self.temporary());
                self.emit(Op::Arithmetic {
                    operator,
                    to,
                    left,
                    right,
                });
                to
            }
        })
    }

    /// The amount is shifted as a cell's value is, so that it can be added to a cell as it stands.
    fn add_int(&mut self, from: Slot, amount: i64) -> Slot {
        let to = self.temporary();
        self.emit(Op::AddInt {
            to,
            from,
            amount: amount << 3,
        });
        to
    }

    fn in_slot(&mut self, operand: Operand) -> Slot {
        match operand {
            Operand::Int(value) => self.atom(Cell::int(value)),
            Operand::Variable(slot) | Operand::Result(slot) => slot,
        }
    }
}
