//! Queries, and running them.

use std::io::Write;
use std::sync::Arc;

use super::{Answer, Counts, Error, Limits, Location, Program, Report};
use crate::compile;
use crate::machine::Machine;
use crate::store::Cell;

/// A compiled goal, with the settings to run it under.
pub struct Query {
    compiled: Arc<Compiled>,
    warnings: Report,
    limits: Limits,
    output: Box<dyn Write>,
}

/// What a query's answers share.
pub(super) struct Compiled {
    pub program: Program,
    /// The program's code, with the query's own.
    pub code: compile::Program,
    pub query: Arc<compile::Query>,
}

/// The answers of a query. Each is computed when it is asked for. An error is the last item.
pub struct Answers {
    compiled: Arc<Compiled>,
    machine: Machine,
    variables: Vec<Cell>,
}

impl Query {
    pub(super) fn new(
        program: &Program,
        query: Arc<compile::Query>,
        warnings: Report,
        code: compile::Program,
    ) -> Query {
        let compiled = Arc::new(Compiled { program: program.clone(), code, query });
        Query { compiled, warnings, limits: program.0.limits.clone(), output: Box::new(std::io::stdout()) }
    }

    /// The statement or goal, as it was written.
    pub fn text(&self) -> &str {
        self.compiled.code.sources.slice(self.compiled.query.span)
    }

    /// The name, if it is a test.
    pub fn name(&self) -> Option<&str> {
        self.compiled.query.test.as_deref()
    }

    /// Where it was written.
    pub fn location(&self) -> Location {
        self.compiled.code.sources.locate(self.compiled.query.span)
    }

    /// What compiling it warned of, unless it is part of the program.
    pub fn warnings(&self) -> &Report {
        &self.warnings
    }

    /// Replaces the limits that the program was loaded under.
    pub fn limits(self, limits: Limits) -> Query {
        Query { limits, ..self }
    }

    /// Sends what `print` and `write` write somewhere other than standard output.
    pub fn output(self, output: impl Write + 'static) -> Query {
        Query { output: Box::new(output), ..self }
    }

    /// Starts the query. Its time counts from now.
    pub fn answers(self) -> Answers {
        let Compiled { program, code, query } = &*self.compiled;
        let mut machine = program.machine(code.clone(), &self.limits, self.output);
        let variables: Vec<Cell> = query.variables.iter().map(|_| machine.store.fresh()).collect();
        machine.start(query.predicate, &variables);
        Answers { compiled: self.compiled, machine, variables }
    }
}

impl Answers {
    /// The work done so far.
    pub fn counts(&self) -> Counts {
        self.machine.counts()
    }

    /// Whether another answer may follow. If not, asking for one would do no work.
    pub fn may_have_more(&self) -> bool {
        self.machine.has_choices()
    }
}

impl Iterator for Answers {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.machine.next_answer() {
            Ok(is_found) => {
                is_found.then(|| Ok(Answer::new(self.compiled.clone(), &mut self.machine.store, &self.variables)))
            }
            Err(fault) => Some(Err(Error::of_fault(fault, &self.compiled.code.sources))),
        }
    }
}
