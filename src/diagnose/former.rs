//! The same functions as methods, until the compiler and the analyses call them directly.
#![allow(dead_code)]

use super::{Explanation, Voice};
use crate::source::Diagnostic;
use crate::store::{Cell, Halt, Store};
use crate::syntax::tree::NodeId;
use crate::types::{Description, Hierarchy, TypeId};

impl Halt {
    pub fn diagnostic(&self, types: &Hierarchy, doing: &str) -> Diagnostic {
        super::halt_error(*self, types, doing)
    }
}

impl Store {
    pub fn explain_constraint(&mut self, ty: TypeId) -> Option<Explanation> {
        super::explain_constraint(self, ty)
    }

    pub fn explain_claims(
        &mut self,
        description: &Description,
        voices: &[Voice],
        values: &[(NodeId, &str, Cell)],
    ) -> Option<Explanation> {
        super::explain_claims(self, description, voices, values)
    }
}
