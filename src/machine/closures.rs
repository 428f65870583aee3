//! Finding the predicate and the arguments of a `call`.

use rustc_hash::FxHashMap;

use super::error::{Error, Runtime, Wanted};
use super::frames::Frame;
use crate::compile::{Args, Program};
use crate::load::PredId;
use crate::store::{Cell, Store};
use crate::types::{Kind, TypeId};

#[derive(Default)]
pub(super) struct Closures {
    /// For a closure's type and the arity of `call`: the predicate, and how many arguments the closure holds.
    callees: FxHashMap<(TypeId, u16), (PredId, usize)>,
    /// The arguments of the call that is being made.
    arguments: Vec<Cell>,
}

/// A call as data: a list of records that holds the predicate's number, and then its arguments.
pub(super) fn call_of(store: &mut Store, predicate: PredId, args: &[Cell]) -> Cell {
    let args = store.chain(args);
    store.record(Cell::int(predicate.0.into()), args)
}

impl Closures {
    /// The predicate that an `Apply` calls. Its arguments are kept for `pass_arguments`.
    #[inline]
    pub fn callee(
        &mut self,
        program: &Program,
        store: &mut Store,
        frame: Frame,
        args: &Args,
    ) -> Result<PredId, Error> {
        let closure = frame.get(args.slots[0]);
        let ty = store.type_of(closure);
        if ty == TypeId::RECORD
            && let Some((predicate, args)) = store.uncons(closure)
        {
            self.arguments.extend(store.items(args));
            return Ok(PredId(predicate.as_int() as u32));
        }
        let (predicate, held) = match self.callees.get(&(ty, args.count)) {
            Some(&known) => known,
            None => self.find_callee(program, closure, ty, args.count)?,
        };
        if held > 0
            && let Some(row) = store.build(closure)
        {
            self.arguments
                .extend((0..held).map(|at| store.heap.slot(row, at)));
        }
        self.arguments
            .extend(args.iter().skip(1).map(|slot| frame.get(slot)));
        Ok(predicate)
    }

    #[inline]
    pub fn pass_arguments(&mut self, frame: Frame) {
        for (at, &value) in self.arguments.iter().enumerate() {
            frame.set_argument(at, value);
        }
        self.arguments.clear();
    }

    /// The predicate for a closure in a `call` of this arity, and how many arguments the closure holds.
    #[cold]
    pub fn find_callee(
        &mut self,
        program: &Program,
        closure: Cell,
        ty: TypeId,
        count: u16,
    ) -> Result<(PredId, usize), Error> {
        let Kind::Closure(name) = program.types().kind(ty) else {
            return Err(Error::wrong_type(Wanted::Closure, closure));
        };
        let held = program.types().width(ty);
        let arity = held + usize::from(count) - 1;
        let Some(predicate) = program.find(name, arity) else {
            return Err(Error::Runtime(Runtime::NoPredicate(name.clone(), arity)));
        };
        self.callees.insert((ty, count), (predicate, held));
        Ok((predicate, held))
    }
}
