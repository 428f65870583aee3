//! A query as code.

use std::sync::Arc;

use super::Program;
use crate::compile;
use crate::store::Spares;

/// What a query's answers share.
pub(super) struct Compiled {
    pub program: Program,
    /// The program's code, with the query's own.
    pub code: compile::Program,
    pub query: Arc<compile::Query>,
    pub spares: Arc<Spares>,
}
