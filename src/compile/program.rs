//! A compiled program. Its tables are persistent, so a copy is cheap and can grow without touching the original.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::code::{Instr, PlainCons};
use super::predicate::Predicate;
use super::verify::{Code, Context, Rejection};
use crate::load::{self, PredId};

/// A resolved program that has no errors, which it dereferences to, with the code of each predicate.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) resolved: load::Program,
    pub predicates: im::Vector<Arc<Predicate>>,
    pub cons: Option<PlainCons>,
}

impl Program {
    pub fn predicate(&self, id: PredId) -> &Predicate {
        &self.predicates[id.index()]
    }

    /// Verifies code that is to run with this program's. `arity_of` says which predicates there are to call.
    pub fn verify(
        &self,
        instrs: Vec<Instr>,
        arity: usize,
        arity_of: &dyn Fn(PredId) -> Option<usize>,
    ) -> Result<Code, Rejection> {
        let context = Context {
            types: self.types(),
            has_plain_cons: self.cons.is_some(),
            hosts: &self.hosts,
            arity_of,
        };
        Code::verify(instrs, arity, &context)
    }

    /// How many arguments a predicate takes, if the program has it.
    pub fn arity_of(&self, id: PredId) -> Option<usize> {
        self.resolved
            .predicates
            .get(id.index())
            .map(|predicate| predicate.arity)
    }
}

impl Deref for Program {
    type Target = load::Program;

    fn deref(&self) -> &load::Program {
        &self.resolved
    }
}

impl DerefMut for Program {
    fn deref_mut(&mut self) -> &mut load::Program {
        &mut self.resolved
    }
}
