//! A predicate with its code.

use std::ops::Deref;
use std::sync::Arc;

use super::emitter::ClauseCode;
use super::verify::Code;
use crate::load;
use crate::source::Span;

/// A resolved predicate, which it dereferences to, with its code.
#[derive(Clone, Debug)]
pub struct Predicate {
    pub(super) resolved: Arc<load::Predicate>,
    pub code: Code,
    /// Where each instruction comes from.
    pub spans: Box<[Span]>,
    /// The clauses before they were linked, so that adding one does not compile the others again.
    pub(super) unlinked: Vec<Arc<ClauseCode>>,
}

impl Deref for Predicate {
    type Target = load::Predicate;

    fn deref(&self) -> &load::Predicate {
        &self.resolved
    }
}
