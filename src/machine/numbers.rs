//! The arithmetic that the dispatch loop leaves alone: floats, powers, functions and bits.
//!
//! An operation on a float and an integer is done on floats. No result is infinite or not a number.

use std::cmp::Ordering;

use super::error::{Error, Runtime, Wanted};
use crate::store::{Cell, Store, compare_mixed};
use crate::syntax::spell_float;
use crate::syntax::tree::{Function, MAX_INT, MIN_INT, Operator};

#[derive(Clone, Copy)]
pub(super) enum Number {
    Int(i64),
    Float(f64),
}

use Number::{Float, Int};

impl Number {
    pub fn of(store: &Store, value: Cell) -> Result<Number, Error> {
        match store.heap.resolve(value).0 {
            value if value.is_int() => Ok(Int(value.as_int())),
            _ => store
                .as_float(value)
                .map(Float)
                .ok_or(Error::wrong_type(Wanted::Number, value)),
        }
    }

    fn float(self) -> f64 {
        match self {
            Int(value) => value as f64,
            Float(value) => value,
        }
    }

    pub fn cell(self, store: &mut Store) -> Result<Cell, Error> {
        match self {
            Int(value @ MIN_INT..=MAX_INT) => Ok(Cell::int(value)),
            Int(_) => Err(Error::Runtime(Runtime::Overflow)),
            Float(value) if value.is_finite() => Ok(store.float(value)),
            Float(_) => Err(Error::of(
                "overflow",
                "float overflow: the result is beyond about 1.8e308",
            )),
        }
    }

    fn order(self, other: Number) -> Ordering {
        match (self, other) {
            (Int(a), Int(b)) => a.cmp(&b),
            (Float(a), Int(b)) => compare_mixed(a, b),
            (Int(a), Float(b)) => compare_mixed(b, a).reverse(),
            (Float(a), Float(b)) => a.partial_cmp(&b).unwrap_or(Ordering::Equal),
        }
    }
}

pub(super) fn integer(store: &Store, value: Cell) -> Result<i64, Error> {
    match store.heap.resolve(value).0 {
        value if value.is_int() => Ok(value.as_int()),
        _ => Err(Error::wrong_type(Wanted::Integer, value)),
    }
}

/// `accepts` has a bit for each of less, equal and greater.
pub(super) fn compare(store: &Store, accepts: u8, left: Cell, right: Cell) -> Result<bool, Error> {
    let order = Number::of(store, left)?.order(Number::of(store, right)?);
    Ok(accepts >> (order as i8 + 1) & 1 != 0)
}

/// Adding 0 is how a lone variable is checked, and must keep the sign of -0.0.
pub(super) fn add(store: &mut Store, value: Cell, amount: i64) -> Result<Cell, Error> {
    match amount {
        0 => Number::of(store, value)?.cell(store),
        _ => calculate(store, Operator::Add, value, Cell::int(amount)),
    }
}

pub(super) fn calculate(
    store: &mut Store,
    operator: Operator,
    left: Cell,
    right: Cell,
) -> Result<Cell, Error> {
    use Operator::*;
    if matches!(
        operator,
        Divide | Mod | And | Or | Xor | ShiftLeft | ShiftRight
    ) {
        let (a, b) = (integer(store, left)?, integer(store, right)?);
        return Int(match operator {
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            ShiftLeft => shift(a, b),
            ShiftRight => shift(a, -b),
            _ => unreachable!("the dispatch loop divides integers"),
        })
        .cell(store);
    }
    let (a, b) = (Number::of(store, left)?, Number::of(store, right)?);
    let (x, y) = (a.float(), b.float());
    let result = match (operator, a, b) {
        (Ratio, ..) if y == 0.0 => return Err(Error::Runtime(Runtime::DivisionByZero)),
        (Power, ..) if x == 0.0 && y < 0.0 => return Err(Error::Runtime(Runtime::DivisionByZero)),
        (Power, Int(base), Int(exponent @ 0..)) => {
            // Only 0, 1 and -1 have powers beyond this, and only their parity matters.
            let exponent = exponent.min(64 + exponent % 2);
            Int(base.saturating_pow(exponent as u32))
        }
        (Power, ..) => Float(x.powf(y)),
        (Ratio, ..) => Float(x / y),
        (Atan2, ..) => Float(x.atan2(y)),
        (Add, ..) => Float(x + y),
        (Subtract, ..) => Float(x - y),
        (Multiply, ..) => Float(x * y),
        (Of(function), ..) => apply(function, a),
        _ if a.order(b).is_le() == (operator == Min) => a,
        _ => b,
    };
    if result.float().is_nan() {
        let name = match operator {
            Of(function) => format!("`{function:?}`").to_lowercase(),
            _ => "this power".to_owned(),
        };
        return Err(Error::of(
            "domain",
            format!("{name} has no value at {}", spell_float(x)),
        ));
    }
    result.cell(store)
}

/// To the left, or to the right if `by` is negative. What overflows stays out of range.
fn shift(value: i64, by: i64) -> i64 {
    match by {
        0.. => (i128::from(value) << by.min(64)).clamp(i64::MIN.into(), i64::MAX.into()) as i64,
        _ => value >> (-by).min(63),
    }
}

fn apply(function: Function, number: Number) -> Number {
    let x = number.float();
    let rounded = |round: fn(f64) -> f64| match number {
        Int(_) => number,
        Float(_) => Int(round(x) as i64),
    };
    match function {
        Function::Floor => rounded(f64::floor),
        Function::Ceiling => rounded(f64::ceil),
        Function::Round => rounded(f64::round),
        Function::Truncate => rounded(f64::trunc),
        Function::Sign => Int(number.order(Int(0)) as i64),
        Function::Float => Float(x),
        Function::Sqrt => Float(x.sqrt()),
        Function::Exp => Float(x.exp()),
        Function::Log => Float(if x > 0.0 { x.ln() } else { f64::NAN }),
        Function::Sin => Float(x.sin()),
        Function::Cos => Float(x.cos()),
        Function::Tan => Float(x.tan()),
        Function::Asin => Float(x.asin()),
        Function::Acos => Float(x.acos()),
        Function::Atan => Float(x.atan()),
    }
}
