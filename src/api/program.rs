//! Loading programs.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::{Error, ErrorKind, Limits, Query, Report};
use crate::compile::{self, Loaded};
use crate::grammar::{GeneratePredicate, Grammar, LazyTables, ParsePredicate};
use crate::load::{HostDeclaration, Input, is_control};
use crate::machine::{Host, Machine, Output};
use crate::source::{Diagnostic, Sources};
use crate::store::{Spares, Store};

/// A loaded program. It never changes, a clone is cheap, and threads can share it.
#[derive(Clone)]
pub struct Program(pub(super) Arc<Shared>);

pub(super) struct Shared {
    pub code: compile::Program,
    pub grammar: Arc<Grammar>,
    /// The first host, which holds the others too.
    pub parse: ParsePredicate,
    pub tables: Arc<LazyTables>,
    pub hosts: Vec<Box<dyn Host>>,
    pub limits: Limits,
    pub warnings: Report,
    pub spares: Arc<Spares>,
}

/// Loads a program from several sources, or under limits.
#[derive(Clone, Default)]
pub struct Loader {
    inputs: Vec<Source>,
    limits: Limits,
    pub(super) declarations: Vec<HostDeclaration>,
    pub(super) hosts: Vec<Box<dyn Host>>,
}

#[derive(Clone)]
enum Source {
    File(PathBuf),
    Text { name: String, text: String },
}

impl Source {
    fn input(&self) -> Input<'_> {
        match self {
            Source::File(path) => Input::File(path),
            Source::Text { name, text } => Input::Text { name, text },
        }
    }
}

impl Loader {
    /// A loader with no source yet.
    pub fn new() -> Loader {
        Loader::default()
    }

    /// Adds a `.tfl` program, a `.tdl` file of types, or a grammar's ACE config file.
    pub fn file(mut self, path: impl AsRef<Path>) -> Loader {
        self.inputs.push(Source::File(path.as_ref().to_owned()));
        self
    }

    /// Adds a text. Messages call it `name`, and it is TDL if that ends in `.tdl`.
    pub fn text(mut self, name: &str, text: &str) -> Loader {
        self.inputs.push(Source::Text {
            name: name.to_owned(),
            text: text.to_owned(),
        });
        self
    }

    /// Sets the limits for loading, which the program's queries also start with.
    pub fn limits(self, limits: Limits) -> Loader {
        Loader { limits, ..self }
    }

    /// Reads, checks and compiles the sources. The error has every fault that was found.
    pub fn load(&self) -> Result<Program, Error> {
        let (inputs, mut diagnostics): (Vec<Input>, _) =
            (self.inputs.iter().map(Source::input).collect(), vec![]);
        self.check_hosts()?;
        let hosts = ParsePredicate::NAMES
            .into_iter()
            .map(|(name, arity)| HostDeclaration {
                name: name.into(),
                arity,
            })
            .chain(self.declarations.clone())
            .chain(self.generate_declaration());
        let loaded = compile::Program::load(
            &inputs,
            hosts.collect(),
            &self.limits.start(),
            &mut diagnostics,
        );
        Program::new(
            loaded,
            diagnostics,
            self.hosts.clone(),
            self.limits.clone(),
            None,
        )
    }

    /// `generate/2` is the last host. It gives way to a host predicate of that name.
    fn generate_declaration(&self) -> Option<HostDeclaration> {
        let (name, arity) = GeneratePredicate::NAME;
        let is_taken = self
            .declarations
            .iter()
            .any(|host| host.name == name && host.arity == arity);
        (!is_taken).then(|| HostDeclaration {
            name: name.into(),
            arity,
        })
    }

    /// A host predicate replaces one of the library, as a program's own does, but not a control construct.
    fn check_hosts(&self) -> Result<(), Error> {
        for (at, HostDeclaration { name, arity }) in self.declarations.iter().enumerate() {
            let is_repeated = self.declarations[..at]
                .iter()
                .any(|other| other.name == *name && other.arity == *arity);
            let fault = match arity {
                _ if is_repeated => "is added twice",
                _ if name.starts_with('$') || is_control(name, *arity) => {
                    "has the name of a built-in"
                }
                256.. => "has more than 255 arguments",
                _ => continue,
            };
            return Err(Error::misuse(Diagnostic::error(format!(
                "the host predicate `{name}/{arity}` {fault}"
            ))));
        }
        Ok(())
    }
}

impl Program {
    /// `earlier` is the grammar of the program that this one extends.
    pub(super) fn new(
        loaded: Loaded,
        mut diagnostics: Vec<Diagnostic>,
        hosts: Vec<Box<dyn Host>>,
        limits: Limits,
        earlier: Option<&Arc<Grammar>>,
    ) -> Result<Program, Error> {
        let mut code = match loaded {
            Ok(code) => code,
            Err(sources) => {
                diagnostics.extend(sources.encoding_warnings());
                return Err(Error::of_load(diagnostics, &sources, &limits));
            }
        };
        let unchanged = earlier
            .filter(|grammar| Arc::ptr_eq(&grammar.items, &code.items))
            .cloned();
        let grammar = unchanged
            .unwrap_or_else(|| Arc::new(Grammar::new(&mut code, limits.start(), &mut diagnostics)));
        if earlier.is_none() {
            diagnostics.extend(code.sources.encoding_warnings());
        }
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Error::of_load(diagnostics, &code.sources, &limits));
        }
        let tables = Arc::new(LazyTables::new(grammar.clone()));
        let (warnings, parse) = (
            Report::new(diagnostics, &code.sources),
            GeneratePredicate::new(tables.clone(), hosts.clone(), crate::show::term).first_host(),
        );
        Ok(Program(Arc::new(Shared {
            code,
            grammar,
            parse,
            tables,
            hosts,
            limits,
            warnings,
            spares: Arc::default(),
        })))
    }

    /// Loads a `.tfl` program, a `.tdl` file of types, or a grammar's ACE config file.
    pub fn load(path: impl AsRef<Path>) -> Result<Program, Error> {
        Loader::new().file(path).load()
    }

    /// Loads a program from `.tfl` text.
    pub fn from_text(text: &str) -> Result<Program, Error> {
        Loader::new().text("<text>", text).load()
    }

    /// A new program with more statements, whose queries and tests are those of `text`. This one stays as it is.
    ///
    /// Adding clauses costs only their own compilation. Anything else, such as a type, loads the whole anew.
    pub fn extend(&self, text: &str) -> Result<Program, Error> {
        let (
            Shared {
                code,
                hosts,
                limits,
                ..
            },
            mut diagnostics,
        ) = (&*self.0, vec![]);
        let loaded = code.extend(
            Input::Text {
                name: "<text>",
                text,
            },
            &limits.start(),
            &mut diagnostics,
        );
        Program::new(
            loaded,
            diagnostics,
            hosts.clone(),
            limits.clone(),
            Some(&self.0.grammar),
        )
    }

    /// What loading warned of.
    pub fn warnings(&self) -> &Report {
        &self.0.warnings
    }

    /// Whether it has `option script.`, so that its queries are to be run for what they do.
    pub fn is_script(&self) -> bool {
        self.0.code.is_script
    }

    /// The instructions that the program's own clauses and goals compile to, as `tfl check --code` shows them.
    ///
    /// The text is for people, and may change between versions.
    pub fn disassemble(&self) -> String {
        self.0.code.listing()
    }

    /// What loading warned of, but for the files of an imported grammar, which can have hundreds of warnings.
    pub fn own_warnings(&self) -> Report {
        let has_no_grammar = self.0.code.items.config.is_none();
        self.0.warnings.in_files(|name| {
            has_no_grammar || name.to_lowercase().ends_with(".tfl") || name.starts_with('<')
        })
    }

    /// What loading warned of, and what building every entry of the grammar finds besides: entries that
    /// cannot be satisfied, are cyclic, lose a relation, or have a word that the tokeniser cuts.
    ///
    /// That takes too long to do at each load. It is an error only if a limit is met.
    pub fn check(&self) -> Result<Report, Error> {
        let Shared {
            code,
            grammar,
            limits,
            warnings,
            ..
        } = &*self.0;
        let mut store = grammar.rough_store(limits.start());
        let found = grammar.check_entries(&mut store);
        match store.halt() {
            Some(halt) => {
                let error =
                    crate::diagnose::halt_error(halt, store.types(), "while checking the entries");
                Err(Error::of_load(vec![error], &code.sources, limits))
            }
            None => Ok(warnings.followed_by(found)),
        }
    }

    /// Compiles a goal, written with no `?-`.
    pub fn query(&self, goal: &str) -> Result<Query, Error> {
        let mut diagnostics = vec![];
        match self
            .0
            .code
            .with_query(goal, false, &self.0.limits.start(), &mut diagnostics)
        {
            Ok(code) => Ok(Query::new(
                self,
                code.queries[0].clone(),
                Report::new(diagnostics, &code.sources),
                code,
            )),
            Err(sources) => Err(Error::of_load(diagnostics, &sources, &self.0.limits)),
        }
    }

    /// The program's own `?-` statements, in order.
    pub fn queries(&self) -> impl Iterator<Item = Query> + '_ {
        self.statements(false)
    }

    /// The program's own `test` statements, in order.
    pub fn tests(&self) -> impl Iterator<Item = Query> + '_ {
        self.statements(true)
    }

    fn statements(&self, are_tests: bool) -> impl Iterator<Item = Query> + '_ {
        let wanted = self
            .0
            .code
            .queries
            .iter()
            .filter(move |query| query.test.is_some() == are_tests);
        wanted.map(|query| Query::new(self, query.clone(), Report::default(), self.0.code.clone()))
    }

    /// A machine for this program's code, or for that with a query added.
    pub(super) fn machine(
        &self,
        code: compile::Program,
        limits: &Limits,
        output: Output,
    ) -> Machine {
        Machine::new(
            Store::new(code.signature.clone(), limits.start()),
            code,
            self.0.parse.environment(output),
        )
    }

    /// Lends a store that has no limits and an empty heap, for looking at a copy.
    pub(super) fn with_spare_store<T>(&self, action: impl FnOnce(&mut Store) -> T) -> T {
        self.0.spares.lend_empty(&self.0.code.signature, action)
    }
}

impl Error {
    /// The error of a load that ran under these limits. If it was cancelled, its messages may not be all there are.
    pub(super) fn of_load(
        diagnostics: Vec<Diagnostic>,
        sources: &Sources,
        limits: &Limits,
    ) -> Error {
        let is_cancelled = limits.start().cancel.load(Ordering::Relaxed);
        Error::new(
            if is_cancelled {
                ErrorKind::Cancelled
            } else {
                ErrorKind::Load
            },
            diagnostics,
            sources,
        )
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Program").finish_non_exhaustive()
    }
}
