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
    /// The address at which the code of each predicate starts, so that a new machine need not look at them all.
    pub(super) entries: Arc<Vec<usize>>,
    /// Above the number of every instruction. It is none once the numbers have run out, and repeat.
    pub(super) next_number: Option<u32>,
}

impl Program {
    pub fn predicate(&self, id: PredId) -> &Predicate {
        &self.predicates[id.index()]
    }

    pub fn entries(&self) -> &Arc<Vec<usize>> {
        &self.entries
    }

    /// A bound on the numbers of the instructions, unless some have the same.
    pub fn instruction_count(&self) -> Option<usize> {
        self.next_number.map(|number| number as usize)
    }

    /// Adds the next predicate, or replaces one.
    pub(super) fn install(&mut self, id: PredId, mut predicate: Predicate) {
        let first = self.next_number.unwrap_or(0);
        self.next_number = self
            .next_number
            .and_then(|next| next.checked_add(predicate.code.len().try_into().ok()?));
        if self.next_number.is_some() {
            predicate.code = predicate.code.numbered_from(first);
        }
        let (predicate, entries) = (Arc::new(predicate), Arc::make_mut(&mut self.entries));
        let entry = predicate.code.as_ptr().expose_provenance();
        match self.predicates.get_mut(id.index()) {
            Some(old) => {
                *old = predicate;
                entries[id.index()] = entry;
            }
            None => {
                self.predicates.push_back(predicate);
                entries.push(entry);
            }
        }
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
