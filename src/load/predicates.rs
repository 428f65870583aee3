//! Making predicates: of built-ins and hosts, of clauses, and of queries and other goals.

use std::sync::Arc;

use super::builtin::Builtin;
use super::clause::PredId;
use super::lint::check_variables;
use super::loading::Loading;
use super::predicate::{Control, Predicate, Role};
use super::program::{Namespace, Query};
use super::unknown::WITH_GOALS;
use crate::source::{Diagnostic, Name, Span};
use crate::syntax::tree::{Call, Clause, Goal, Ident, Statement, StatementKind, Term};
use crate::syntax::variables::{in_goal, of_goal, paths_to};
use crate::types::AttachedGoal;

/// Whether a name belongs to the language itself, so that nothing can replace it.
pub fn is_control(name: &str, arity: usize) -> bool {
    let others = Control::all().map(|(_, name, arity)| (name, arity));
    let mut all = others.chain(WITH_GOALS);
    !name.starts_with('$') && all.any(|known| known == (name, arity))
}

impl Loading<'_> {
    /// Gives each predicate that has no clauses a number too, so that a closure can call it.
    pub(super) fn add_built_ins(&mut self) {
        let hosts = self.program.hosts.clone();
        let built_ins = Builtin::ALL
            .iter()
            .map(|&(builtin, name, arity)| (name, arity, Role::Builtin(builtin)));
        let controls = Control::all().map(|(_, name, arity)| (name, arity, Role::Control));
        for (name, arity, role) in built_ins.chain(controls) {
            let id = self.add_predicate(Predicate::new(name, arity, role));
            self.program.library.insert((name.into(), arity), id);
        }
        for host in hosts.iter() {
            let id = self.add_predicate(Predicate::new(&host.name, host.arity, Role::Host));
            self.program
                .hosted
                .insert((host.name.clone(), host.arity), id);
        }
    }

    /// The names that a clause at this place defines its predicate among.
    fn namespace(&mut self, span: Span) -> &mut Namespace {
        match self.program.is_library(span) {
            true => &mut self.program.library,
            false => &mut self.program.own,
        }
    }

    /// Numbers the predicates first, because statement order is free.
    pub(super) fn name_predicates(&mut self, statements: &[Statement]) {
        let mut previous = None;
        for statement in statements {
            if let StatementKind::Clause(Clause { head, .. }) = &statement.kind {
                let key = Some((
                    &head.name.name,
                    head.args.len(),
                    self.program.is_library(head.span),
                ));
                if key != previous {
                    self.name_predicate(head);
                }
                previous = key;
            }
        }
        for statement in statements {
            if let StatementKind::Table { name, arity } = &statement.kind {
                self.table(name, *arity);
            }
        }
    }

    fn name_predicate(&mut self, head: &Call) {
        let (name, arity) = (&head.name.name, head.args.len());
        if is_control(name, arity) {
            let error = Diagnostic::error(format!(
                "`{name}/{arity}` is a control construct, and cannot be defined"
            ));
            self.diagnostics
                .push(error.at(head.name.span).help("choose another name"));
        }
        let key = (name.clone(), arity);
        if !self.namespace(head.span).contains_key(&key) {
            let role = if self.program.is_library(head.span) {
                Role::Library
            } else {
                Role::User
            };
            let id = self.add_predicate(Predicate::new(name, arity, role));
            self.namespace(head.span).insert(key, id);
        }
    }

    /// Makes a worker, which will get the predicate's clauses.
    fn table(&mut self, name: &Ident, arity: usize) {
        let Some(&id) = self.program.own.get(&(name.name.clone(), arity)) else {
            let error = Diagnostic::error(format!(
                "`{}/{arity}` is tabled, but has no clauses",
                name.name
            ));
            let known = self.program.own.keys().map(|key| key.0.as_str());
            self.diagnostics
                .push(error.at(name.span).suggest(&name.name, known));
            return;
        };
        if self.program.predicate(id).worker.is_none() {
            let worker = self.add_predicate(self.program.predicate(id).clone());
            self.predicate_mut(id).worker = Some(worker);
            self.program.tabled.insert(id, name.span);
        }
    }

    /// Adds the clauses, queries and tests, whose predicates have been named. Gives back the other statements.
    pub(super) fn add_clauses(&mut self, mut statements: Vec<Statement>) -> Vec<Statement> {
        statements.retain(|statement| {
            if !self.program.is_library(statement.span) {
                check_variables(statement, self.program.types(), self.diagnostics);
            }
            match &statement.kind {
                StatementKind::Clause(clause) => self.add_clause(clause),
                StatementKind::Query(goal) => self.add_query(goal, statement.span, false),
                StatementKind::Test { name, goal } => self.add_test(name, goal, statement.span),
                _ => return true,
            }
            false
        });
        statements
    }

    fn add_clause(&mut self, Clause { head, body }: &Clause) {
        let id = self.namespace(head.span)[&(head.name.name.clone(), head.args.len())];
        let id = self.program.predicate(id).worker.unwrap_or(id);
        let clause = self.clause(&head.args, body.as_ref(), head.span);
        self.predicate_mut(id).clauses.push(Arc::new(clause));
    }

    /// Its answers leave out the variables that start with `_`, unless it `shows_all`.
    pub fn add_query(&mut self, goal: &Goal, span: Span, shows_all: bool) {
        let mut variables = of_goal(goal);
        variables.retain(|name| shows_all || !name.starts_with('_'));
        let predicate = self.add_question("the query", &variables, goal);
        let query = Query {
            predicate,
            variables,
            span,
            goal: goal.span,
            test: None,
        };
        self.program.queries.push_back(Arc::new(query));
    }

    fn add_test(&mut self, name: &Ident, goal: &Goal, span: Span) {
        let predicate = self.add_question("the test", &[], goal);
        let test = Query {
            predicate,
            variables: vec![],
            span,
            goal: goal.span,
            test: Some(name.name.clone()),
        };
        self.program.queries.push_back(Arc::new(test));
    }

    fn add_question(&mut self, label: &str, variables: &[Name], goal: &Goal) -> PredId {
        let predicate = Predicate {
            is_query: true,
            ..Predicate::new(label, variables.len(), Role::Goal)
        };
        self.add_for_goal(predicate, variables, goal)
    }

    /// Adds a predicate that runs a goal, with these variables as its arguments. Messages call it `label`.
    pub fn add_goal(&mut self, label: &str, variables: &[Name], goal: &Goal) -> PredId {
        self.add_for_goal(
            Predicate::new(label, variables.len(), Role::Goal),
            variables,
            goal,
        )
    }

    /// Adds a predicate of the node. Its head only finds the variables, because the constraint holds already.
    pub(super) fn add_attached(&mut self, attached: &AttachedGoal) -> PredId {
        let AttachedGoal {
            owner,
            term,
            goal,
            parameters,
        } = *attached;
        in_goal(goal, &mut |name, span| {
            if parameters.iter().any(|param| param.name.name == *name) {
                let error = Diagnostic::error(format!(
                    "`{name}` is a parameter, and a goal cannot use one"
                ));
                self.diagnostics.push(
                    error
                        .at(span)
                        .help("give a feature that type, and use a variable for its value"),
                );
            }
        });
        let head = match term {
            // An unknown name in the term has been reported with its type.
            Some(term) if self.is_sound => paths_to(term, &of_goal(goal)),
            _ => Term {
                facts: vec![],
                nodes: 1,
                span: goal.span,
            },
        };
        let clauses = vec![Arc::new(self.clause(&[head], Some(goal), goal.span))];
        self.add_predicate(Predicate {
            clauses,
            ..Predicate::new("", 1, Role::Attached(owner))
        })
    }
}
