//! Reading a file and all that it uses, each once.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::config::Config;
use super::items::IDIOM_RULE;
use super::library::{self, Module};
use super::redefinitions::keep_the_later;
use crate::source::{Diagnostic, FileId, Name, Sources, Span, nearest};
use crate::syntax::tree::{Environment, Ident, Statement, StatementKind};
use crate::syntax::{Directive, is_config, parse_config, parse_grammar_tdl, parse_tdl, parse_tfl};
use crate::types::ListNames;

/// How long a chain of files that use one another may be.
const MAX_DEPTH: usize = 200;

/// The names that a program's own `list`, `cons` and `nil` are looked for under, in this order.
pub const USUAL_LIST_NAMES: [&[&str]; 3] = [
    &["*list*", "list"],
    &["*cons*", "cons"],
    &["*null*", "*nil*", "null", "nil"],
];

#[derive(Clone, Copy, Debug)]
pub enum Input<'a> {
    File(&'a Path),
    /// What to read in place of a file, if a later input wants that file.
    Draft {
        path: &'a Path,
        text: &'a str,
    },
    /// Text in the language that its name's extension says, and otherwise `.tfl`.
    Text {
        name: &'a str,
        text: &'a str,
    },
}

/// The files read so far, by their real paths. Loading again reuses their texts.
pub type Files = im::HashMap<PathBuf, FileId>;

/// The statements of a program, with each used file's in the place of the statement that uses it.
pub(super) struct Unit {
    pub statements: Vec<Statement>,
    pub config: Option<Config>,
    pub prelude: FileId,
    /// The files of the library, with the prelude.
    pub library: Vec<FileId>,
    pub lists: ListNames,
}

pub(super) struct Loader<'a> {
    sources: &'a mut Sources,
    files: &'a mut Files,
    diagnostics: &'a mut Vec<Diagnostic>,
    statements: Vec<Statement>,
    config: Option<Config>,
    loaded: FxHashSet<FileId>,
    /// The files of the library that are wanted. They are read last.
    library: Vec<FileId>,
    /// The files being read, outermost first.
    open: Vec<FileId>,
    /// Whether those belong to a config, so that what ACE tolerates is no error.
    is_in_grammar: bool,
}

impl<'a> Loader<'a> {
    pub fn new(
        sources: &'a mut Sources,
        files: &'a mut Files,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let (statements, loaded, open) = Default::default();
        Loader {
            sources,
            files,
            diagnostics,
            statements,
            config: None,
            loaded,
            library: vec![],
            open,
            is_in_grammar: false,
        }
    }

    /// Adds an input to the sources.
    pub fn input(&mut self, input: Input) -> Option<FileId> {
        match input {
            Input::File(path) => self.read(path, None),
            Input::Draft { path, text } => {
                self.sources.set_draft(path, text);
                None
            }
            Input::Text { name, text } => Some(self.sources.add(name, text)),
        }
    }

    fn read(&mut self, path: &Path, wanted_at: Option<Span>) -> Option<FileId> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(&known) = self.files.get(&key) {
            return Some(known);
        }
        let file = match self.sources.read(path, wanted_at) {
            Ok(file) => file,
            Err(error) => {
                self.diagnostics.push(error);
                return None;
            }
        };
        // A module's own source file, when it is loaded to be tested, stands for the compiled-in copy.
        if let Some((name, _)) = library::PURE
            .iter()
            .find(|(_, text)| *text == self.sources.text(file))
        {
            self.files.entry(name.into()).or_insert(file);
        }
        self.files.insert(key, file);
        Some(file)
    }

    fn built_in(&mut self, name: &str, text: &str) -> FileId {
        *self
            .files
            .entry(name.into())
            .or_insert_with(|| self.sources.add(name, text))
    }

    fn add_to_library(&mut self, (name, text): Module) {
        let file = self.built_in(name, text);
        if !self.library.contains(&file) {
            self.library.push(file);
            for used in library::used_by(text) {
                self.add_to_library(used);
            }
        }
    }

    /// Reads the inputs, and puts the library before them.
    pub fn load(mut self, inputs: impl Iterator<Item = FileId>) -> Unit {
        for file in inputs {
            let mut modules = library::ALWAYS.iter().chain(library::ON_REQUEST);
            match modules.find(|(_, text)| *text == self.sources.text(file)) {
                Some(&module) => self.add_to_library(module),
                None => self.file(file, Environment::Types, None),
            }
        }
        for &module in library::ALWAYS {
            self.add_to_library(module);
        }
        let (name, text) = library::ALWAYS[0];
        let prelude = self.built_in(name, text);
        let (lists, are_own) = self.list_names();
        let mut statements = library::read(
            &self.library,
            self.sources,
            &self.statements,
            self.diagnostics,
        );
        statements.retain(|statement| match &statement.kind {
            StatementKind::Type(declaration) => {
                !(are_own && library::is_list_type(&declaration.name.name))
            }
            _ => true,
        });
        self.statements.splice(0..0, statements);
        Unit {
            statements: self.statements,
            config: self.config,
            prelude,
            library: self.library,
            lists,
        }
    }

    /// The types behind list syntax, and whether the program declares them itself.
    fn list_names(&mut self) -> (ListNames, bool) {
        let declared: FxHashSet<&Name> = library::declared_names(&self.statements).collect();
        let mut errors = vec![];
        let mut find = |setting: &str, usual: &[&'static str]| {
            let configured = self
                .config
                .as_ref()
                .and_then(|config| Some((config.name(setting)?, config.values(setting)[0].span)));
            match configured {
                Some((name, _)) if declared.contains(&name) => return Some(name),
                Some((name, span)) if setting != "diff-list-type" => {
                    let error =
                        Diagnostic::error(format!("the grammar has no type `{name}`")).at(span);
                    errors.push(error.suggest(&name, declared.iter().map(|name| name.as_str())));
                }
                _ => {}
            }
            usual
                .iter()
                .map(|name| Name::new_static(name))
                .find(|name| declared.contains(name))
        };
        let diff_list = find("diff-list-type", &["*diff-list*", "diff-list"]);
        let list = find("list-type", USUAL_LIST_NAMES[0]);
        let cons = find("cons-type", USUAL_LIST_NAMES[1]);
        let nil = find("null-type", USUAL_LIST_NAMES[2]);
        // A file that could not be read may well have had these types.
        if !self.diagnostics.iter().any(Diagnostic::is_error) {
            self.diagnostics.extend(errors);
        }
        match (list, cons, nil) {
            (Some(list), Some(cons), Some(nil)) => (
                ListNames {
                    list,
                    cons,
                    nil,
                    diff_list,
                },
                true,
            ),
            _ => (
                ListNames {
                    list: "list".into(),
                    cons: "cons".into(),
                    nil: "nil".into(),
                    diff_list,
                },
                false,
            ),
        }
    }

    /// Reads a file as its name, or failing that the statement that asks for it, says.
    fn file(
        &mut self,
        file: FileId,
        environment: Environment,
        wanted: Option<(&StatementKind, Span)>,
    ) {
        if let (Some((_, span)), true) = (wanted, self.open.last() == Some(&file)) {
            let error = Diagnostic::error(format!("{} uses itself", self.sources.name(file)));
            return self.diagnostics.push(
                error
                    .at(span)
                    .help("remove this statement, or name the file that you meant"),
            );
        }
        if self.open.len() >= MAX_DEPTH {
            let error = Diagnostic::error(format!(
                "files that use one another nest deeper than {MAX_DEPTH}"
            ));
            return self
                .diagnostics
                .push(error.maybe_at(wanted.map(|(_, span)| span)));
        }
        if !self.loaded.insert(file) {
            return;
        }
        let (name, text) = (
            self.sources.name(file).to_lowercase(),
            self.sources.text(file),
        );
        let is_tdl =
            name.ends_with(".tdl") || matches!(wanted, Some((StatementKind::Include { .. }, _)));
        let is_grammar = match wanted {
            Some((StatementKind::Grammar(_), _)) => true,
            Some((StatementKind::Include { .. }, _)) => false,
            _ => !name.ends_with(".tfl") && self.sources.path(file).is_some() && is_config(text),
        };
        self.open.push(file);
        if is_grammar {
            let first = self.statements.len();
            self.is_in_grammar = true;
            self.grammar(file, wanted.map(|(_, span)| span));
            self.is_in_grammar = false;
            let own = self.statements.split_off(first);
            self.statements
                .extend(keep_the_later(own, self.diagnostics));
        } else {
            let statements = match is_tdl {
                true if self.is_in_grammar => {
                    parse_grammar_tdl(file, (text, 0), environment, self.diagnostics)
                }
                true => parse_tdl(file, text, environment, self.diagnostics),
                false => parse_tfl(file, text, self.diagnostics),
            };
            self.statements.reserve(statements.len());
            statements
                .into_iter()
                .for_each(|statement| self.statement(statement, wanted.is_none()));
        }
        self.open.pop();
    }

    fn statement(&mut self, statement: Statement, is_input: bool) {
        let (path, environment, extensions) = match &statement.kind {
            StatementKind::Use(path) => (path, Environment::Types, &["tfl", "tdl"][..]),
            StatementKind::Grammar(path) => (path, Environment::Types, &[][..]),
            StatementKind::Include { path, environment } => {
                (path, environment.clone(), &["tdl"][..])
            }
            StatementKind::Query(_) | StatementKind::Test { .. } if !is_input => return,
            _ => return self.statements.push(statement),
        };
        if let Some(file) = self.find(path, extensions) {
            self.file(file, environment, Some((&statement.kind, path.span)));
        }
    }

    /// The file that a statement names, perhaps without its extension.
    fn find(&mut self, path: &Ident, extensions: &[&str]) -> Option<FileId> {
        let plain = self.sources.beside(path.span.file, &path.name);
        if path.name.starts_with("std/") && extensions.contains(&"tfl") {
            let wanted = path.name.trim_end_matches(".tfl");
            match library::usable().find(|(name, _)| *name == wanted) {
                Some(module @ (name, text)) if library::PURE.contains(&module) => {
                    return Some(self.built_in(name, text));
                }
                // As with any name of the library, the program's own comes first.
                Some(module) if !plain.is_file() => {
                    self.add_to_library(module);
                    return None;
                }
                Some(_) => {}
                None if plain.exists() => {}
                None => {
                    let names = library::usable().map(|(name, _)| name).collect::<Vec<_>>();
                    let error =
                        Diagnostic::error(format!("there is no standard module `{}`", path.name))
                            .at(path.span);
                    self.diagnostics.push(
                        error
                            .help(format!("there are {}", names.join(", ")))
                            .suggest(&path.name, names),
                    );
                    return None;
                }
            }
        }
        let extended = extensions
            .iter()
            .map(|extension| plain.with_added_extension(extension));
        let found = std::iter::once(plain.clone())
            .chain(extended.clone())
            .find(|path| path.is_file());
        self.read(&found.unwrap_or(plain.clone()), Some(path.span))
    }

    fn grammar(&mut self, file: FileId, wanted_at: Option<Span>) {
        if self.config.is_some() {
            return self.diagnostics.push(
                Diagnostic::error("a program can import only one grammar").maybe_at(wanted_at),
            );
        }
        let (mut config, errors) = (Config::default(), self.diagnostics.len());
        let text = self.sources.text(file);
        if is_config(text) || text.contains(":include") && !text.contains(":begin") {
            self.settings(file, &mut config);
        }
        let top = config.values("grammar-top").first().cloned();
        let is_slip = |name: &&Ident| nearest(&name.name, ["grammar-top"]).is_some();
        let slip = config
            .settings
            .iter()
            .map(|setting| &setting.name)
            .find(is_slip)
            .map(|name| name.span);
        let has_settings = !config.settings.is_empty();
        let idioms = config.values("idiom-rules").first().cloned();

        self.config = Some(config);
        match top {
            Some(path) => {
                self.include(path, Environment::Types);
                if let Some(path) = idioms {
                    self.include(path, Environment::Instances(Some(IDIOM_RULE.into())));
                }
            }
            None if self.diagnostics.len() > errors => {}
            None => self.diagnostics.push(
                Diagnostic::error(format!(
                    "{} does not set `grammar-top`",
                    self.sources.name(file)
                ))
                .maybe_at(slip.or(wanted_at))
                .help(match has_settings {
                    true => {
                        "name the file that includes all the others: `grammar-top := \"top.tdl\".`"
                    }
                    false => {
                        "`grammar` takes an ACE config file; for any other TDL file, write `use`"
                    }
                }),
            ),
        }
    }

    fn include(&mut self, path: Ident, environment: Environment) {
        let span = path.span;
        self.statement(
            Statement {
                kind: StatementKind::Include { path, environment },
                span,
            },
            false,
        );
    }

    fn settings(&mut self, file: FileId, config: &mut Config) {
        for directive in parse_config(file, self.sources.text(file), self.diagnostics) {
            match directive {
                Directive::Set(setting) => config.settings.push(setting),
                Directive::Add(setting) => self.diagnostics.push(config.append(setting)),
                Directive::Include(path) => {
                    if let Some(included) = self.find(&path, &["tdl"])
                        && self.loaded.insert(included)
                    {
                        stacker::maybe_grow(1 << 16, 1 << 20, || self.settings(included, config));
                    }
                }
                Directive::Tdl(bytes) => {
                    let text = (&self.sources.text(file)[..bytes.end], bytes.start);
                    for statement in
                        parse_grammar_tdl(file, text, Environment::Types, self.diagnostics)
                    {
                        self.statement(statement, false);
                    }
                }
            }
        }
    }
}
