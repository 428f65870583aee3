//! A program while it is being loaded or extended.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::clause::PredId;
use super::predicate::Predicate;
use super::program::Program;
use crate::source::Diagnostic;
use crate::store::{Limits, Store};
use crate::types::TypeId;

pub struct Loading<'a> {
    pub program: Program,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    /// For building types and terms, to see that they can exist.
    pub store: Store,
    /// Whether the types are sound, so that a term that fails is the term's own fault. If not, nothing is unified.
    pub is_sound: bool,
    /// The predicates that are new, or have new clauses.
    pub changed: BTreeSet<PredId>,
}

impl<'a> Loading<'a> {
    /// Gets ready to add to a program.
    pub fn resume(program: Program, limits: &Limits, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        Loading {
            store: Store::new(program.signature.clone(), limits.clone()),
            program,
            is_sound: !diagnostics.iter().any(Diagnostic::is_error),
            diagnostics,
            changed: BTreeSet::new(),
        }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub(super) fn add_predicate(&mut self, predicate: Predicate) -> PredId {
        let id = PredId(self.program.predicates.len() as u32);
        self.program.predicates.push_back(Arc::new(predicate));
        self.changed.insert(id);
        id
    }

    pub(super) fn predicate_mut(&mut self, id: PredId) -> &mut Predicate {
        self.changed.insert(id);
        Arc::make_mut(&mut self.program.predicates[id.index()])
    }

    pub(super) fn note_use(&mut self, ty: TypeId) {
        if !self.program.used_types.contains(&ty) {
            self.program.used_types.insert(ty);
        }
    }
}
