//! Compiling a program, and what is added to one: statements, a query, or the goals that an explanation tries.

use std::sync::Arc;

use super::clause::{compile_clause, compile_primitive};
use super::code::PlainCons;
use super::link::link;
use super::predicate::Predicate;
use super::program::Program;
use crate::load::{HostDeclaration, Input, Loading, PredId};
use crate::source::{Diagnostic, Name, Sources};
use crate::store::{Cell, Limits};
use crate::syntax::tree::{Dialect, Goal, GoalKind, NodeId, Term};
use crate::syntax::variables::variable;
use crate::syntax::{parse_goal, parse_term};
use crate::types::Description;

/// A program, or the sources that its errors point into.
pub type Loaded = Result<Program, Sources>;

impl Program {
    pub fn load(
        inputs: &[Input],
        hosts: Arc<[HostDeclaration]>,
        limits: &Limits,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Loaded {
        Program::of(Loading::start(inputs, hosts, limits, diagnostics))
    }

    /// Compiles a program that has been loaded from the start.
    pub fn of(loading: Loading) -> Loaded {
        compile(loading, None)
    }

    /// The program with more statements, and with only their queries and tests.
    pub fn extend(
        &self,
        input: Input,
        limits: &Limits,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Loaded {
        let loading = Loading::extend(self, input, limits, diagnostics);
        let is_loaded_anew = !Arc::ptr_eq(&loading.program.signature, &self.signature);
        compile(loading, (!is_loaded_anew).then_some(self))
    }

    /// The program with one query, read from a text with no `?-`. It has every variable if `shows_all`.
    pub fn with_query(
        &self,
        text: &str,
        shows_all: bool,
        limits: &Limits,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Loaded {
        let mut loading = Loading::resume(self.without_queries(), limits, diagnostics);
        let file = loading.program.sources.add("<query>", text);
        if let Some(goal) = parse_goal(file, text, loading.diagnostics) {
            loading.add_query(&goal, goal.span, shows_all);
        }
        compile(loading, Some(self))
    }

    /// The program with one query, whose first variable is the term that a text describes. So the term's goals run,
    /// and its covers are checked, as any other's are.
    pub fn with_term(
        &self,
        text: &str,
        limits: &Limits,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Loaded {
        let mut loading = Loading::resume(self.without_queries(), limits, diagnostics);
        let file = loading.program.sources.add("<term>", text);
        if let Some(term) = parse_term(file, text, loading.diagnostics) {
            let span = term.span;
            // No variable of the text can have this name.
            let kind = GoalKind::Unify(variable("the term", span), term);
            loading.add_query(&Goal { kind, span }, span, false);
        }
        compile(loading, Some(self))
    }

    /// Adds a predicate that runs a goal, with these variables as its arguments.
    pub fn add_goal(
        &mut self,
        goal: &Goal,
        variables: &[Name],
        limits: &Limits,
    ) -> Result<PredId, Vec<Diagnostic>> {
        self.amend(limits, |loading| {
            Some(loading.add_goal("the goal", variables, goal))
        })
    }

    /// Makes a goal the program's only query.
    pub fn set_query(&mut self, goal: &Goal, limits: &Limits) -> Result<(), Vec<Diagnostic>> {
        self.amend(limits, |loading| {
            loading.program.queries.clear();
            loading.add_query(goal, goal.span, false);
            Some(())
        })
    }

    /// Looks up the names in some terms, which share their variables, and gives the node of each.
    pub fn resolve(
        &mut self,
        terms: &[&Term],
        limits: &Limits,
    ) -> Result<(Description, Vec<NodeId>), Vec<Diagnostic>> {
        self.amend(limits, |loading| loading.describe(terms, Dialect::Tfl))
    }

    /// Adds parts of the program to it again. Warnings are dropped, because they were given when it was loaded.
    fn amend<T>(
        &mut self,
        limits: &Limits,
        add: impl FnOnce(&mut Loading) -> Option<T>,
    ) -> Result<T, Vec<Diagnostic>> {
        let mut diagnostics = vec![];
        let mut loading = Loading::resume(self.resolved.clone(), limits, &mut diagnostics);
        let added = add(&mut loading);
        if let (Some(added), Ok(program)) = (added, compile(loading, Some(self))) {
            *self = program;
            return Ok(added);
        }
        diagnostics.retain(Diagnostic::is_error);
        Err(diagnostics)
    }
}

/// Compiles the predicates that have changed since `earlier`.
fn compile(mut loading: Loading, earlier: Option<&Program>) -> Loaded {
    let (predicates, cons) = match earlier {
        Some(earlier) => (earlier.predicates.clone(), earlier.cons),
        None => (im::Vector::new(), plain_cons(&mut loading)),
    };
    // This finds the terms that nothing can satisfy, and so is done even if there are errors already.
    let mut changed = vec![];
    for id in std::mem::take(&mut loading.changed) {
        let resolved = loading.program.predicates[id.index()].clone();
        let mut unlinked = predicates
            .get(id.index())
            .map_or(vec![], |old| old.unlinked.clone());
        if resolved.clauses.is_empty() {
            unlinked = vec![Arc::new(compile_primitive(&mut loading, id))];
        } else {
            let new = resolved.clauses[unlinked.len()..].iter();
            unlinked.extend(
                new.map(|clause| Arc::new(compile_clause(&mut loading, cons, &resolved, clause))),
            );
        }
        changed.push((id, resolved, unlinked));
    }
    if loading.has_errors() {
        return Err(loading.program.sources);
    }
    let mut program = Program {
        resolved: loading.program,
        predicates,
        cons,
        entries: earlier
            .map(|earlier| earlier.entries.clone())
            .unwrap_or_default(),
        next_number: earlier.map_or(Some(super::Instr::FIRST_NUMBER), |earlier| {
            earlier.next_number
        }),
    };
    for (id, resolved, unlinked) in changed {
        let (instrs, spans) = link(&unlinked, resolved.arity, &mut loading.store);
        let code = match program.verify(instrs, resolved.arity, &|id| program.arity_of(id)) {
            Ok(code) => code,
            Err(rejection) => {
                let label = resolved.label(program.types());
                let error =
                    Diagnostic::error(format!("tfl made faulty code for {label}: {rejection}"));
                let error = error.maybe_at(spans.get(rejection.at).copied());
                loading.diagnostics.push(
                    error.help("this is a bug in tfl, and not in the program; please report it"),
                );
                return Err(program.resolved.sources);
            }
        };
        program.install(
            id,
            Predicate {
                resolved,
                code,
                spans,
                unlinked,
            },
        );
    }
    Ok(program)
}

fn plain_cons(loading: &mut Loading) -> Option<PlainCons> {
    let (types, store) = (loading.program.types(), &mut loading.store);
    let (cons, list) = (types.lists.cons, types.lists.list);
    let offset = |name| {
        types
            .feature_named(name)
            .map(|feature| types.feature(feature).offset)
    };
    if !loading.is_sound
        || (offset("first"), offset("rest"), types.width(cons)) != (Some(0), Some(1), 2)
    {
        return None;
    }
    let [header, Cell::TOP, rest] = *store.template(cons).ok()?.cells else {
        return None;
    };
    let is_plain = types.open_covers(cons).is_empty() && !store.traits(cons).is_eager;
    (is_plain && [Cell::TOP, Cell::unbuilt(list)].contains(&rest))
        .then_some(PlainCons { header, rest })
}
