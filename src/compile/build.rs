//! The steps from statements to a program, and from a program to a larger one.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::clause::{Clause, Scope};
use super::{
    Args, Builtin, FRAME_HEADER, Instr, Op, PlainCons, PredId, Predicate, Program, Query, Role,
    Unit,
};
use crate::load::Loader;
use crate::source::{Diagnostic, FileId, Name, Sources, Span};
use crate::store::{Cell, Limits, Signature, Store};
use crate::syntax::tree::{Ident, Statement, StatementKind};
use crate::syntax::{parse_goal, parse_tfl};
use crate::types::{Declarations, TypeId, declare};

#[derive(Clone, Copy, Debug)]
pub enum Input<'a> {
    File(&'a Path),
    /// Text in the language that its name's extension says, and otherwise `.tfl`.
    Text {
        name: &'a str,
        text: &'a str,
    },
}

/// A predicate that the embedding program supplies. A program's own definition replaces it.
#[derive(Clone, Debug)]
pub struct HostDeclaration {
    pub name: Name,
    pub arity: usize,
}

/// The most arguments that `call` takes.
pub(super) const MAX_CALL: usize = 12;

/// The constructs that take goals as arguments, which the parser knows.
const WITH_GOALS: [(&str, usize); 5] = [
    ("findall", 3),
    ("forall", 2),
    ("once", 1),
    ("when", 2),
    ("catch", 3),
];

/// A program, or the sources that its errors point into.
pub type Loaded = Result<Program, Sources>;

pub(super) struct Compiler<'a> {
    pub program: Program,
    /// For putting terms into normal form.
    pub store: Store,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    /// Whether the types are sound, so that a term that fails is the term's own fault.
    pub is_sound: bool,
}

impl Program {
    pub fn load(
        inputs: &[Input],
        hosts: Arc<[HostDeclaration]>,
        limits: &Limits,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Loaded {
        let (mut sources, mut files) = Default::default();
        let inputs = read_inputs(inputs, &mut sources, &mut files, diagnostics);
        from_files(sources, files, inputs, hosts, limits, diagnostics)
    }

    /// The program with more statements, and with only their queries and tests. Clauses are added to a copy, and
    /// anything else loads the program anew.
    pub fn extend(
        &self,
        input: Input,
        limits: &Limits,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Loaded {
        let mut program = Program {
            queries: im::Vector::new(),
            ..self.clone()
        };
        let added = read_inputs(
            &[input],
            &mut program.sources,
            &mut program.files,
            diagnostics,
        );
        let Some(&file) = added.front() else {
            return Err(program.sources);
        };
        program.inputs.push_back(file);
        let (mut errors, name) = (vec![], program.sources.name(file));
        let statements = match name.to_lowercase().ends_with(".tdl") || self.inputs.contains(&file)
        {
            true => None,
            false => Some(parse_tfl(file, program.sources.text(file), &mut errors))
                .filter(|_| errors.is_empty()),
        };
        let only_adds = |statement: &Statement| match &statement.kind {
            StatementKind::Clause(clause) => {
                let key = (clause.head.name.name.clone(), clause.head.args.len());
                self.own.contains_key(&key) || !self.library.contains_key(&key)
            }
            kind => matches!(kind, StatementKind::Query(_) | StatementKind::Test { .. }),
        };
        if let Some(statements) = statements.filter(|statements| statements.iter().all(only_adds)) {
            let mut compiler = Compiler::new(program, limits, diagnostics);
            compiler.name_predicates(&statements);
            compiler.statements(&statements);
            return compiler.finish();
        }
        let Program {
            sources,
            files,
            inputs,
            hosts,
            ..
        } = program;
        let mut program = from_files(sources, files, inputs, hosts, limits, diagnostics)?;
        program.queries.retain(|query| query.span.file == file);
        Ok(program)
    }

    /// The program with one query, read from a text with no `?-`. It has every variable if `shows_all`.
    pub fn with_query(
        &self,
        text: &str,
        shows_all: bool,
        limits: &Limits,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Loaded {
        let mut program = Program {
            queries: im::Vector::new(),
            ..self.clone()
        };
        let file = program.sources.add("<query>", text);
        let Some(goal) = parse_goal(file, program.sources.text(file), diagnostics) else {
            return Err(program.sources);
        };
        let mut compiler = Compiler::new(program, limits, diagnostics);
        compiler.query(&goal, goal.span, None, shows_all);
        compiler.finish()
    }

    /// The statements that the program was loaded from.
    pub fn unit(&self) -> Unit {
        let (mut sources, mut files) = (self.sources.clone(), self.files.clone());
        Loader::new(&mut sources, &mut files, &mut vec![]).load(self.inputs.iter().copied())
    }
}

type Files = im::HashMap<std::path::PathBuf, FileId>;

fn read_inputs(
    inputs: &[Input],
    sources: &mut Sources,
    files: &mut Files,
    diagnostics: &mut Vec<Diagnostic>,
) -> im::Vector<FileId> {
    let read = |input: &Input| match *input {
        Input::File(path) => Loader::new(sources, files, diagnostics).read(path, None),
        Input::Text { name, text } => Some(sources.add(name, text)),
    };
    inputs.iter().filter_map(read).collect()
}

fn from_files(
    mut sources: Sources,
    mut files: Files,
    inputs: im::Vector<FileId>,
    hosts: Arc<[HostDeclaration]>,
    limits: &Limits,
    diagnostics: &mut Vec<Diagnostic>,
) -> Loaded {
    let Unit {
        statements,
        config,
        prelude,
        engine,
        lists,
    } = Loader::new(&mut sources, &mut files, diagnostics).load(inputs.iter().copied());
    // A statement that did not parse leaves its names unknown, and each use of them would be one more error.
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(sources);
    }
    let setting = |name| config.as_ref().and_then(|config| config.name(name));
    let (top, variables) = (
        setting("top-type"),
        setting("semantics-path").map(|_| setting("semarg-type").unwrap_or("semarg".into())),
    );
    let mut declarations = Declarations {
        types: vec![],
        lists,
        closed_world: vec![],
        prelude,
        top,
        variables,
    };
    let mut is_acyclic = false;
    for statement in &statements {
        match &statement.kind {
            StatementKind::Type(declaration) => declarations.types.push(declaration),
            StatementKind::Option(option) if option.name == "closed-world" => {
                declarations.closed_world.push(option.span)
            }
            StatementKind::Option(option) if option.name == "acyclic" => is_acyclic = true,
            StatementKind::Option(Ident { name, span }) => {
                let error = Diagnostic::error(format!("unknown option `{name}`")).at(*span);
                diagnostics.push(
                    error
                        .help("there are `closed-world` and `acyclic`")
                        .suggest(name, ["closed-world", "acyclic"]),
                );
            }
            _ => {}
        }
    }
    let (types, attached) = declare(&declarations, diagnostics);
    let program = Program {
        runtime_error: types
            .named("$runtime-error")
            .or(types.named("runtime-error")),
        signature: Arc::new(Signature::new(types)),
        predicates: Default::default(),
        queries: Default::default(),
        attached: Default::default(),
        items: Default::default(),
        cons: None,
        used_types: Default::default(),
        own: Default::default(),
        library: Default::default(),
        sources,
        is_acyclic,
        prelude,
        engine,
        inputs,
        files,
        hosts,
    };
    let mut compiler = Compiler::new(program, limits, diagnostics);
    compiler.check_types();
    compiler.program.cons = compiler.plain_cons();
    compiler.add_built_ins();
    compiler.name_predicates(&statements);
    compiler.program.attached = attached
        .iter()
        .map(|goal| compiler.attached(goal))
        .collect();
    compiler.statements(&statements);
    compiler.items(statements, config);
    compiler.finish()
}

impl<'a> Compiler<'a> {
    pub(super) fn new(
        program: Program,
        limits: &Limits,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let store = Store::new(program.signature.clone(), limits.clone());
        Compiler {
            program,
            store,
            is_sound: !diagnostics.iter().any(Diagnostic::is_error),
            diagnostics,
        }
    }

    pub(super) fn finish(self) -> Loaded {
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            Err(self.program.sources)
        } else {
            Ok(self.program)
        }
    }

    fn plain_cons(&mut self) -> Option<PlainCons> {
        let types = self.program.types();
        let offset = |name| {
            types
                .feature_named(name)
                .map(|feature| types.feature(feature).offset)
        };
        if !self.is_sound
            || (
                offset("first"),
                offset("rest"),
                types.width(types.lists.cons),
            ) != (Some(0), Some(1), 2)
        {
            return None;
        }
        let (cons, list) = (types.lists.cons, types.lists.list);
        let [header, Cell::TOP, rest] = *self.store.template(cons).ok()?.cells else {
            return None;
        };
        let is_plain = types.open_covers(cons).is_empty() && !self.store.traits(cons).is_eager;
        (is_plain && [Cell::TOP, Cell::unbuilt(list)].contains(&rest))
            .then_some(PlainCons { header, rest })
    }

    /// Gives each built-in and host predicate code of its own, so that a closure can call it.
    fn add_built_ins(&mut self) {
        let hosts = self.program.hosts.clone();
        let mut add = |name: &str, arity: usize, role: Role, ops: &[Op]| {
            let code = ops
                .iter()
                .map(|op| Instr {
                    op: op.clone(),
                    frame: (FRAME_HEADER + arity) as u16,
                })
                .collect();
            let spans = vec![Span::new(self.program.prelude, 0, 0); ops.len()].into();
            let id = self.program.add(Predicate {
                name: name.into(),
                arity,
                role,
                code,
                spans,
                ..Predicate::default()
            });
            self.program.library.insert((name.into(), arity), id);
        };
        for &(builtin, name, arity) in Builtin::ALL {
            add(
                name,
                arity,
                Role::Builtin(builtin),
                &[Op::Builtin(builtin, Args::own(arity)), Op::Proceed],
            );
        }
        for (name, op) in [
            ("true", Op::Proceed),
            ("$satisfy", Op::Proceed),
            ("fail", Op::Fail),
            ("false", Op::Fail),
        ] {
            add(name, 0, Role::Control, &[op]);
        }
        for arity in 1..=MAX_CALL {
            add(
                "call",
                arity,
                Role::Control,
                &[Op::Apply {
                    is_last: true,
                    args: Args::own(arity),
                }],
            );
        }
        for (host, HostDeclaration { name, arity }) in (0..).zip(&*hosts) {
            let ops = [
                Op::Host {
                    host,
                    arity: *arity as u16,
                },
                Op::Rehost {
                    arity: *arity as u16,
                },
                Op::Proceed,
            ];
            add(name, *arity, Role::Host, &ops);
        }
    }

    pub(super) fn scope(&self, span: Span) -> Scope {
        if self.program.is_library(span) {
            Scope::Library
        } else {
            Scope::Own
        }
    }

    /// Numbers the predicates first, because statement order is free.
    fn name_predicates(&mut self, statements: &[Statement]) {
        let mut previous = None;
        for statement in statements {
            let StatementKind::Clause(clause) = &statement.kind else {
                continue;
            };
            let (name, arity, scope) = (
                &clause.head.name.name,
                clause.head.args.len(),
                self.scope(statement.span),
            );
            if previous.replace((name, arity, scope)) == Some((name, arity, scope)) {
                continue;
            }
            let (key, is_own) = ((name.clone(), arity), scope == Scope::Own);
            let built_in = self
                .program
                .find(name, arity)
                .map(|id| &self.program.predicate(id).role);
            if matches!(built_in, Some(Role::Control)) || WITH_GOALS.contains(&(name, arity)) {
                let error = Diagnostic::error(format!(
                    "`{name}/{arity}` is a control construct, and cannot be defined"
                ));
                self.diagnostics
                    .push(error.at(clause.head.name.span).help("choose another name"));
            }
            if !(if is_own {
                &self.program.own
            } else {
                &self.program.library
            })
            .contains_key(&key)
            {
                let role = if is_own { Role::User } else { Role::Library };
                let id = self.program.add(Predicate {
                    name: name.clone(),
                    arity,
                    role,
                    ..Predicate::default()
                });
                (if is_own {
                    &mut self.program.own
                } else {
                    &mut self.program.library
                })
                .insert(key, id);
            }
        }
        for statement in statements {
            if let StatementKind::Table { name, arity } = &statement.kind {
                self.table(name, *arity);
            }
        }
    }

    fn statements(&mut self, statements: &[Statement]) {
        let mut added: FxHashMap<(&Name, usize, Scope), Vec<Arc<Clause>>> = FxHashMap::default();
        for statement in statements {
            let scope = self.scope(statement.span);
            if scope == Scope::Own {
                super::lint::lone_variables(statement, self.diagnostics);
            }
            match &statement.kind {
                StatementKind::Clause(clause) => {
                    let compiled = self.clause(&clause.head, clause.body.as_ref(), scope);
                    added
                        .entry((&clause.head.name.name, clause.head.args.len(), scope))
                        .or_default()
                        .push(Arc::new(compiled));
                }
                StatementKind::Query(goal) => self.query(goal, statement.span, None, false),
                StatementKind::Test { name, goal } => {
                    self.query(goal, statement.span, Some(name.name.clone()), false)
                }
                _ => {}
            }
        }
        for ((name, arity, scope), clauses) in added {
            let names = if scope == Scope::Own {
                &self.program.own
            } else {
                &self.program.library
            };
            let id = names[&(name.clone(), arity)];
            self.link(self.program.predicate(id).worker.unwrap_or(id), clauses);
        }
    }

    pub(super) fn link(&mut self, id: PredId, clauses: Vec<Arc<Clause>>) {
        let predicate = self.program.predicate_mut(id);
        predicate.clauses.extend(clauses);
        (predicate.code, predicate.spans) =
            super::link::link(&predicate.clauses, predicate.arity, &mut self.store);
    }

    pub(super) fn add_query(&mut self, query: Query) {
        self.program.queries.push_back(Arc::new(query));
    }

    pub(super) fn note_use(&mut self, ty: TypeId) {
        if !self.program.used_types.contains(&ty) {
            self.program.used_types.insert(ty);
        }
    }
}
