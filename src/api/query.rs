//! Queries, and running them.

use std::io::Write;
use std::sync::Arc;

use super::compiled::Compiled;
use super::trace::Trace;
use super::value::unify_values;
use super::{Answer, Counts, Error, Limits, Location, Program, Report, Value};
use crate::compile;
use crate::machine::{Access, Machine, Output};
use crate::source::{Diagnostic, Name};
use crate::store::Cell;

/// A compiled goal, with the settings to run it under. It can be run many times, from any thread, and a clone is cheap.
#[derive(Clone)]
pub struct Query {
    pub(super) compiled: Arc<Compiled>,
    warnings: Report,
    pub(super) limits: Limits,
    output: Output,
    pub(super) access: Access,
    bindings: Vec<(Name, Arc<Value>)>,
    pub(super) trace: Option<Trace>,
}

/// The answers of a query. Each is computed when it is asked for. An error is the last item.
pub struct Answers {
    compiled: Arc<Compiled>,
    machine: Machine,
    variables: Vec<Cell>,
    /// What went wrong before the query could start.
    error: Option<Error>,
}

impl Query {
    pub(super) fn new(
        program: &Program,
        query: Arc<compile::Query>,
        warnings: Report,
        code: compile::Program,
    ) -> Query {
        let compiled = Arc::new(Compiled {
            program: program.clone(),
            code,
            query,
            spares: program.0.spares.clone(),
        });
        let output = Output::new(std::io::stdout());
        Query {
            compiled,
            warnings,
            limits: program.0.limits.clone(),
            output,
            access: Access::default(),
            bindings: vec![],
            trace: None,
        }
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
    pub fn output(self, output: impl Write + Send + 'static) -> Query {
        Query {
            output: Output::new(output),
            ..self
        }
    }

    /// Lets it reach arguments, files or `halt`, with `std/io` and `std/data`. The goals of a grammar never can.
    pub fn access(self, access: Access) -> Query {
        Query { access, ..self }
    }

    /// Sends on what the output has kept back.
    pub fn flush(&self) -> std::io::Result<()> {
        self.output.flush()
    }

    /// Unifies a variable with a value before the goal runs. An unknown name, in either, is the run's error.
    ///
    /// A [`Term`](crate::Term) in the value is copied in without the goals that waited on it.
    pub fn bind(mut self, variable: &str, value: impl Into<Value>) -> Query {
        self.bindings
            .push((variable.into(), Arc::new(value.into())));
        self
    }

    /// Starts the query. Its time counts from now.
    pub fn answers(&self) -> Answers {
        let (mut machine, variables, holds) = self.prepare(true);
        let holds = self
            .trace
            .iter()
            .try_for_each(|trace| trace.attach(self, &mut machine))
            .and(holds);
        if matches!(holds, Ok(true)) {
            machine.start(self.compiled.query.predicate, &variables);
        }
        Answers {
            compiled: self.compiled.clone(),
            machine,
            variables,
            error: holds.err(),
        }
    }

    /// The first answer, if there is one.
    pub fn first(&self) -> Result<Option<Answer>, Error> {
        self.answers().next().transpose()
    }

    /// A machine with the variables on its heap, and whether they could be given their values.
    pub(super) fn prepare(
        &self,
        collects_strings: bool,
    ) -> (Machine, Vec<Cell>, Result<bool, Error>) {
        let Compiled {
            program,
            code,
            query,
            ..
        } = &*self.compiled;
        let mut machine = program.machine(code.clone(), &self.limits, self.output.clone());
        machine.access = self.access.clone();
        if collects_strings {
            machine.store.let_strings_be_collected();
        }
        let variables: Vec<Cell> = query
            .variables
            .iter()
            .map(|_| machine.store.fresh())
            .collect();
        let named = query
            .variables
            .iter()
            .cloned()
            .zip(variables.iter().copied());
        let holds = self
            .bound(&variables)
            .and_then(|pairs| unify_values(&mut machine.store, &pairs, named.collect(), &[]));
        let holds = match machine.check_halt() {
            Ok(()) => holds.map_err(Error::misuse),
            Err(fault) => Err(Error::of_fault(fault, &code.sources)),
        };
        (machine, variables, holds)
    }

    fn bound(&self, variables: &[Cell]) -> Result<Vec<(Cell, &Value)>, Diagnostic> {
        let names = &self.compiled.query.variables;
        let find = |name: &Name| {
            names.iter().position(|known| known == name).ok_or_else(|| {
                let error =
                    Diagnostic::error(format!("the query has no variable `{name}` to bind"));
                let error = error.help("it must be in the goal, and not start with `_`");
                error.suggest(name, names.iter().map(Name::as_str))
            })
        };
        self.bindings
            .iter()
            .map(|(name, value)| Ok((variables[find(name)?], &**value)))
            .collect()
    }
}

impl std::fmt::Debug for Query {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Query").field(&self.text()).finish()
    }
}

impl Answers {
    /// The work done so far.
    pub fn counts(&self) -> Counts {
        self.machine.counts()
    }

    /// Replaces the limits for the answers to come. Their time counts from now.
    pub fn set_limits(&mut self, limits: &Limits) {
        self.machine.store.set_limits(limits.start());
    }

    /// Whether another answer may follow. If not, asking for one would do no work.
    pub fn may_have_more(&self) -> bool {
        self.error.is_some() || self.machine.has_choices()
    }
}

impl Iterator for Answers {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(error) = self.error.take() {
            return Some(Err(error));
        }
        match self.machine.next_answer() {
            Ok(is_found) => is_found.then(|| {
                Ok(Answer::new(
                    self.compiled.clone(),
                    &mut self.machine.store,
                    &self.variables,
                ))
            }),
            Err(fault) => Some(Err(Error::of_fault(fault, &self.compiled.code.sources))),
        }
    }
}
