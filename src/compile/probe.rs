//! Compiling parts of a program again by themselves, to find out which of them fails.

use super::build::Compiler;
use super::{PredId, Predicate, Program};
use crate::source::{Diagnostic, Name, Span};
use crate::store::Limits;
use crate::syntax::tree::{Dialect, Goal, NodeId, Term};
use crate::types::Description;

impl Program {
    /// Runs a compiler on this program. Warnings are dropped, because they were given when it was loaded.
    fn compile<T>(
        &mut self,
        limits: &Limits,
        action: impl FnOnce(&mut Compiler) -> Option<T>,
    ) -> Result<T, Vec<Diagnostic>> {
        let mut diagnostics = vec![];
        let mut compiler = Compiler::new(self.clone(), limits, &mut diagnostics);
        let result = action(&mut compiler);
        *self = compiler.program;
        diagnostics.retain(Diagnostic::is_error);
        result.filter(|_| diagnostics.is_empty()).ok_or(diagnostics)
    }

    /// Adds a predicate that runs a goal, with these variables as its arguments.
    pub fn add_goal(
        &mut self,
        goal: &Goal,
        variables: &[Name],
        limits: &Limits,
    ) -> Result<PredId, Vec<Diagnostic>> {
        self.compile(limits, |compiler| {
            Some(compiler.goal_predicate("the goal", variables, goal))
        })
    }

    /// Makes a goal the program's only query.
    pub fn set_query(&mut self, goal: &Goal, limits: &Limits) -> Result<(), Vec<Diagnostic>> {
        self.queries.clear();
        self.compile(limits, |compiler| {
            compiler.query(goal, goal.span, None, false);
            Some(())
        })
    }

    /// Looks up the names in some terms, which share their variables, and gives the node of each.
    pub fn resolve(
        &mut self,
        terms: &[&Term],
        limits: &Limits,
    ) -> Result<(Description, Vec<NodeId>), Vec<Diagnostic>> {
        self.compile(limits, |compiler| {
            compiler.describe(terms, Dialect::Tfl, true)
        })
    }
}

impl Predicate {
    /// The place of each clause's head.
    pub fn heads(&self) -> impl ExactSizeIterator<Item = Span> {
        self.clauses.iter().map(|clause| clause.span)
    }
}
