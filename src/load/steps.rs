//! The steps from files to a program, and from a program to a larger one.

use std::sync::Arc;

use super::derived::declare_derived_rules;
use super::extensions::extended_items;
use super::files::{Files, Input, Loader, Unit};
use super::loading::Loading;
use super::program::{HostDeclaration, Program};
use crate::source::{Diagnostic, FileId, Name, Sources, Span};
use crate::store::{Limits, Signature};
use crate::syntax::tree::{Ident, Statement, StatementKind};
use crate::syntax::{folded, parse_tfl};
use crate::types::{Declarations, declare};

/// What a program is loaded from.
struct Origin {
    sources: Sources,
    files: Files,
    inputs: im::Vector<FileId>,
    hosts: Arc<[HostDeclaration]>,
}

impl<'a> Loading<'a> {
    /// Reads, resolves and checks a program, as far as its errors allow.
    pub fn start(
        inputs: &[Input],
        hosts: Arc<[HostDeclaration]>,
        limits: &Limits,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let (mut sources, mut files) = Default::default();
        let mut loader = Loader::new(&mut sources, &mut files, diagnostics);
        let inputs = inputs
            .iter()
            .filter_map(|&input| loader.input(input))
            .collect();
        load(
            Origin {
                sources,
                files,
                inputs,
                hosts,
            },
            limits,
            diagnostics,
        )
    }

    /// Adds the statements of one more input, and keeps only their queries and tests.
    ///
    /// Clauses are added to what there is. Anything else loads the program anew, with a new signature.
    pub fn extend(
        program: &Program,
        input: Input,
        limits: &Limits,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let mut program = program.without_queries();
        let Some(file) =
            Loader::new(&mut program.sources, &mut program.files, diagnostics).input(input)
        else {
            return Loading::resume(program, limits, diagnostics);
        };
        let additions = mere_additions(&program, file);
        program.inputs.push_back(file);
        if let Some(statements) = additions {
            let mut loading = Loading::resume(program, limits, diagnostics);
            loading.name_predicates(&statements);
            loading.add_clauses(statements);
            return loading;
        }
        let Program {
            sources,
            files,
            inputs,
            hosts,
            ..
        } = program;
        let mut loading = load(
            Origin {
                sources,
                files,
                inputs,
                hosts,
            },
            limits,
            diagnostics,
        );
        loading
            .program
            .queries
            .retain(|query| query.span.file == file);
        loading
    }
}

/// The statements of a new file, if they change the meaning of no name that the program may have used.
fn mere_additions(program: &Program, file: FileId) -> Option<Vec<Statement>> {
    if program.sources.name(file).to_lowercase().ends_with(".tdl") || program.inputs.contains(&file)
    {
        return None;
    }
    let mut errors = vec![];
    let statements = parse_tfl(file, program.sources.text(file), &mut errors);
    let only_adds = |statement: &Statement| match &statement.kind {
        StatementKind::Clause(clause) => {
            let key = (clause.head.name.name.clone(), clause.head.args.len());
            program.own.contains_key(&key) || program.find(&key.0, key.1).is_none()
        }
        kind => matches!(kind, StatementKind::Query(_) | StatementKind::Test { .. }),
    };
    (errors.is_empty() && statements.iter().all(only_adds)).then_some(statements)
}

fn load<'a>(
    mut origin: Origin,
    limits: &Limits,
    diagnostics: &'a mut Vec<Diagnostic>,
) -> Loading<'a> {
    let unit = Loader::new(&mut origin.sources, &mut origin.files, diagnostics)
        .load(origin.inputs.iter().copied());
    let (read, is_whole) = (
        diagnostics.len(),
        !diagnostics.iter().any(Diagnostic::is_error),
    );
    let loading = resolve(unit, origin, limits, diagnostics);
    if !is_whole {
        // A statement that did not parse leaves its names unknown, and each use of them would be one more error.
        loading.diagnostics.truncate(read);
    }
    loading
}

fn resolve<'a>(
    mut unit: Unit,
    origin: Origin,
    limits: &Limits,
    diagnostics: &'a mut Vec<Diagnostic>,
) -> Loading<'a> {
    let args = args_path(&unit);
    declare_derived_rules(&mut unit.statements, &args, diagnostics);
    let options = Options::of(&unit.statements, diagnostics);
    let (types, attached) = declare(&declarations(&unit, options.closed_world), diagnostics);
    let program = Program {
        runtime_error: types.of_library("runtime-error"),
        signature: Arc::new(Signature::new(types)),
        predicates: Default::default(),
        queries: Default::default(),
        attached: Default::default(),
        tabled: Default::default(),
        items: Default::default(),
        used_types: Default::default(),
        own: Default::default(),
        library: Default::default(),
        hosted: Default::default(),
        is_acyclic: options.is_acyclic,
        is_script: options
            .scripts
            .iter()
            .any(|file| origin.inputs.contains(file)),
        prelude: unit.prelude,
        library_files: unit.library[..].into(),
        sources: origin.sources,
        inputs: origin.inputs,
        files: origin.files,
        hosts: origin.hosts,
    };
    let mut loading = Loading::resume(program, limits, diagnostics);
    loading.check_types();
    loading.add_built_ins();
    loading.name_predicates(&unit.statements);
    loading.program.attached = attached
        .iter()
        .map(|goal| loading.add_attached(goal))
        .collect();
    let others = loading.add_clauses(unit.statements);
    loading.add_items(others, unit.config);
    loading
}

/// Where the rules of a TDL grammar list their daughters.
fn args_path(unit: &Unit) -> Vec<Name> {
    match unit
        .config
        .as_ref()
        .map_or(&[][..], |config| config.values("rule-args-path"))
    {
        [] => vec![Name::new_static("args")],
        steps => steps
            .iter()
            .flat_map(|step| step.name.split('.'))
            .map(folded)
            .collect(),
    }
}

fn declarations(unit: &Unit, closed_world: Vec<Span>) -> Declarations<'_> {
    let setting = |name| unit.config.as_ref().and_then(|config| config.name(name));
    let items = extended_items(&unit.statements);
    let types = unit
        .statements
        .iter()
        .filter_map(|statement| match &statement.kind {
            StatementKind::Type(declaration) if !items.contains(&declaration.name.name) => {
                Some(&**declaration)
            }
            _ => None,
        });
    Declarations {
        types: types.collect(),
        lists: unit.lists.clone(),
        closed_world,
        prelude: unit.prelude,
        top: setting("top-type"),
        is_tolerant: unit.config.is_some(),
        variables: setting("semantics-path")
            .map(|_| setting("semarg-type").unwrap_or("semarg".into())),
    }
}

/// What the `option` statements say.
#[derive(Default)]
struct Options {
    closed_world: Vec<Span>,
    is_acyclic: bool,
    /// The files that say that they are scripts.
    scripts: Vec<FileId>,
}

impl Options {
    fn of(statements: &[Statement], diagnostics: &mut Vec<Diagnostic>) -> Options {
        let mut options = Options::default();
        for statement in statements {
            let StatementKind::Option(Ident { name, span }) = &statement.kind else {
                continue;
            };
            match name.as_str() {
                "closed-world" => options.closed_world.push(*span),
                "script" => options.scripts.push(span.file),
                "acyclic" => options.is_acyclic = true,
                _ => diagnostics.push(
                    Diagnostic::error(format!("unknown option `{name}`"))
                        .at(*span)
                        .help("there are `closed-world`, `acyclic` and `script`")
                        .suggest(name, ["closed-world", "acyclic", "script"]),
                ),
            }
        }
        options
    }
}
