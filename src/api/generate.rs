//! Generating sentences from meanings, with a program's grammar.

use std::ops::Range;

use super::{Error, ErrorKind, Limits, Mrs, Program, Report, Shortcut};
use crate::grammar::{self, Generation, Misfit, Obstacle, Trouble, read_simple};
use crate::machine::Output;
use crate::source::{Diagnostic, Sources, Span};

/// A chart generator for one thread. It gets quicker as it learns the grammar, so keep it for the next meaning.
///
/// ```
/// let program = tfl::Program::load(concat!(env!("CARGO_MANIFEST_DIR"), "/programs/tiny/config.tdl"))?;
/// let parse = program.parser()?.parse("the mice slept")?;
/// let meaning = parse.readings().next().unwrap().semantics().unwrap();
/// let generation = program.generator()?.generate(meaning)?;
/// assert_eq!(generation.realisations[0].text, "The mice slept");
/// # Ok::<(), tfl::Error>(())
/// ```
pub struct Generator {
    inner: grammar::Generator,
    limits: Limits,
}

impl Program {
    /// A generator for the program's grammar. The first reads the files that only generation needs, and indexes the
    /// lexicon. It is an error if the grammar has no semantics.
    pub fn generator(&self) -> Result<Generator, Error> {
        let (shared, limits) = (&*self.0, self.0.limits.start());
        let tables = shared.tables.get(&shared.code, &limits);
        let tables =
            tables.map_err(|(faults, sources)| Error::of_load(faults, &sources, &shared.limits))?;
        let environment = || shared.parse.environment(Output::new(std::io::stderr()));
        Ok(Generator {
            inner: grammar::Generator::new(tables, &shared.code, environment, &limits),
            limits: shared.limits.clone(),
        })
    }
}

impl Generator {
    /// Sets the limits for each meaning.
    pub fn limits(self, limits: Limits) -> Generator {
        Generator { limits, ..self }
    }

    /// Sets how many edges a meaning may have. The default is 100,000.
    pub fn max_edges(mut self, count: usize) -> Generator {
        self.inner.max_edges = count;
        self
    }

    /// Stops at this many realisations of each meaning: the best, if the grammar has a model.
    pub fn max_results(mut self, count: usize) -> Generator {
        self.inner.max_results = count;
        self
    }

    /// Switches a shortcut off, to test it or to measure it.
    pub fn without(mut self, shortcut: Shortcut) -> Generator {
        shortcut.switch_off(&mut self.inner.shortcuts);
        self
    }

    /// What is amiss in the files and settings that only generation reads.
    pub fn warnings(&self) -> Report {
        Report::new(
            self.inner.tables.warnings.clone(),
            &self.inner.tables.sources,
        )
    }

    /// Finds the sentences whose meanings this one subsumes. An unknown predicate, a limit or an error in a goal is
    /// an error, and the generator stays good for the next meaning.
    pub fn generate(&mut self, mrs: &Mrs) -> Result<Generation, Error> {
        let mut ids = mrs.top.into_iter().chain(mrs.index).collect::<Vec<_>>();
        for relation in &mrs.relations {
            ids.extend(
                relation
                    .arguments
                    .iter()
                    .filter_map(|(_, value)| match value {
                        grammar::Argument::Variable(id) => Some(*id),
                        grammar::Argument::Constant(_) => None,
                    }),
            );
            ids.push(relation.label);
        }
        let constraints = mrs
            .handle_constraints
            .iter()
            .chain(mrs.individual_constraints.iter().flatten());
        ids.extend(constraints.flat_map(|constraint| [constraint.left, constraint.right]));
        if let Some(id) = ids.iter().find(|id| id.0 >= mrs.variables.len()) {
            return Err(Error::misuse(Diagnostic::error(format!(
                "the MRS uses variable {}, which is not in its list",
                id.0
            ))));
        }
        self.run(mrs, None)
    }

    /// The same, for SimpleMRS. An error has its place in the text.
    pub fn generate_text(&mut self, text: &str) -> Result<Generation, Error> {
        let (mrs, places) = read(text)?;
        self.run(&mrs, Some((text, &places)))
    }

    /// `written` has the text of the MRS, and the place of each relation.
    fn run(
        &mut self,
        mrs: &Mrs,
        written: Option<(&str, &[Range<usize>])>,
    ) -> Result<Generation, Error> {
        let obstacle = match self.inner.generate(mrs, self.limits.start()) {
            Ok(generation) => return Ok(generation),
            Err(obstacle) => obstacle,
        };
        let mut sources = self.inner.tables.sources.clone();
        let written = written.map(|(text, places)| (sources.add("<mrs>", text), places));
        let placed = |Misfit { error, relation }| {
            error.maybe_at(
                written
                    .zip(relation)
                    .map(|((file, places), at)| Span::new(file, places[at].start, places[at].end)),
            )
        };
        Err(match obstacle {
            Obstacle::Misfit(misfit) => Error::new(ErrorKind::Load, vec![placed(misfit)], &sources),
            Obstacle::Unknown(all) => Error::new(
                ErrorKind::UnknownWord,
                all.into_iter().map(placed).collect(),
                &sources,
            ),
            Obstacle::Trouble(trouble) => Error::of_trouble(trouble, &sources),
        })
    }
}

fn read(text: &str) -> Result<(Mrs, Vec<Range<usize>>), Error> {
    read_simple(text).map_err(|(why, bytes)| {
        let mut sources = Sources::default();
        let span = Span::new(sources.add("<mrs>", text), bytes.start, bytes.end);
        Error::new(
            ErrorKind::Load,
            vec![Diagnostic::error(why).at(span)],
            &sources,
        )
    })
}

/// Reads SimpleMRS.
impl std::str::FromStr for Mrs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Mrs, Error> {
        read(text).map(|(mrs, _)| mrs)
    }
}

impl Shortcut {
    fn switch_off(self, shortcuts: &mut grammar::Shortcuts) {
        match self {
            Shortcut::QuickCheck => shortcuts.quick_check = false,
            Shortcut::RuleFilter => shortcuts.rule_filter = false,
            Shortcut::Packing => shortcuts.packing = false,
        }
    }
}

impl Error {
    fn of_trouble(trouble: Trouble, sources: &Sources) -> Error {
        match trouble {
            Trouble::Fault(fault) => Error::of_fault(fault, sources),
            Trouble::Endless(error) => Error::new(ErrorKind::Limit, vec![error], sources),
            Trouble::UnknownWords(_) => unreachable!("generation looks up no token"),
        }
    }
}
