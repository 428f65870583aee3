//! Looking up the names in one clause: its variables, its terms, and the predicates that it calls.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builtin::Builtin;
use super::clause::{
    Arithmetic, Branch, Call, Clause, Goal, GoalKind, PredId, Shape, Step, Structure, Term, Var,
};
use super::loading::Loading;
use super::predicate::{Condition, Predicate, Role, Wait};
use crate::source::{Name, Span};
use crate::syntax::quote_name;
use crate::syntax::tree::{self, Dialect};
use crate::syntax::variables::{alone, as_closure, in_goal, of_goal};

/// The variables of the clause that is being resolved.
struct Scope<'a, 'b> {
    loading: &'a mut Loading<'b>,
    /// Whether the clause is the library's, and so sees only the library's predicates.
    is_library: bool,
    names: Vec<Name>,
    numbers: FxHashMap<Name, Var>,
}

impl Loading<'_> {
    /// `span` is the head's.
    pub(super) fn clause(
        &mut self,
        head: &[tree::Term],
        body: Option<&tree::Goal>,
        span: Span,
    ) -> Clause {
        let mut scope = Scope::new(self, span);
        let head = head.iter().map(|term| scope.term(term)).collect();
        scope.finish(head, body, span)
    }

    /// Gives a predicate one clause, which runs a goal. The variables are its first arguments, and it ignores any others.
    pub(super) fn add_for_goal(
        &mut self,
        mut predicate: Predicate,
        variables: &[Name],
        goal: &tree::Goal,
    ) -> PredId {
        let (mut scope, span) = (Scope::new(self, goal.span), goal.span);
        let argument = |at| {
            let shape = variables
                .get(at)
                .map_or(Shape::Any, |name| Shape::Var(scope.variable(name)));
            Term { shape, span }
        };
        let head = (0..predicate.arity).map(argument).collect();
        predicate
            .clauses
            .push(Arc::new(scope.finish(head, Some(goal), span)));
        self.add_predicate(predicate)
    }
}

impl<'a, 'b> Scope<'a, 'b> {
    fn new(loading: &'a mut Loading<'b>, span: Span) -> Self {
        Scope {
            is_library: loading.program.is_library(span),
            loading,
            names: vec![],
            numbers: FxHashMap::default(),
        }
    }

    fn finish(mut self, head: Box<[Term]>, body: Option<&tree::Goal>, span: Span) -> Clause {
        let body = body.map(|goal| self.boxed(goal));
        Clause {
            head,
            body,
            variables: self.names.into(),
            span,
        }
    }

    fn variable(&mut self, name: &Name) -> Var {
        if let Some(&known) = self.numbers.get(name) {
            return known;
        }
        let new = Var(self.names.len() as u32);
        self.names.push(name.clone());
        self.numbers.insert(name.clone(), new);
        new
    }

    fn term(&mut self, term: &tree::Term) -> Term {
        let shape = if term.facts.is_empty() {
            Shape::Any
        } else if let Some(name) = alone(term) {
            Shape::Var(self.variable(name))
        } else if let Some(atom) = self.loading.atom(term) {
            Shape::Atom(atom)
        } else {
            self.structure(term).map_or(Shape::Unknown, |structure| {
                Shape::Structure(Box::new(structure))
            })
        };
        Term {
            shape,
            span: term.span,
        }
    }

    fn structure(&mut self, term: &tree::Term) -> Option<Structure> {
        let description = match self.is_library {
            true => self.loading.describe_in_library(term)?,
            false => self.loading.describe(&[term], Dialect::Tfl)?.0,
        };
        let variables = description
            .variables
            .iter()
            .map(|(name, _)| self.variable(name))
            .collect();
        Some(Structure {
            description,
            variables,
        })
    }

    fn arithmetic(&mut self, steps: &tree::Arithmetic) -> Arithmetic {
        let mut resolve = |step: &tree::Step| match step {
            tree::Step::Int(value) => Step::Int(*value),
            tree::Step::Var(name) => Step::Var(self.variable(name)),
            tree::Step::Negate => Step::Negate,
            tree::Step::Float(value) => Step::Float(self.loading.float(*value)),
            tree::Step::Function(function) => Step::Function(*function),
            tree::Step::Abs => Step::Abs,
            tree::Step::Binary(operator) => Step::Binary(*operator),
        };
        steps
            .iter()
            .map(|(step, span)| (resolve(step), *span))
            .collect()
    }

    fn boxed(&mut self, goal: &tree::Goal) -> Box<Goal> {
        Box::new(self.goal(goal))
    }

    fn goal(&mut self, goal: &tree::Goal) -> Goal {
        let kind = stacker::maybe_grow(128 * 1024, 2 * 1024 * 1024, || self.kind(goal));
        Goal {
            kind,
            span: goal.span,
        }
    }

    fn kind(&mut self, whole: &tree::Goal) -> GoalKind {
        use tree::GoalKind as Written;
        match &whole.kind {
            Written::And(goals) => {
                GoalKind::And(goals.iter().map(|goal| self.goal(goal)).collect())
            }
            Written::Or(branches) => {
                GoalKind::Or(branches.iter().map(|branch| self.branch(branch)).collect())
            }
            Written::Not(goal) => GoalKind::Not(self.boxed(goal)),
            Written::Cut => GoalKind::Cut,
            Written::Call(call) => GoalKind::Call(self.call(call)),
            Written::Unify(left, right) => GoalKind::Unify(self.term(left), self.term(right)),
            Written::Same(left, right) => {
                self.loading.warn_of_new_node(left, "`==`");
                self.loading.warn_of_new_node(right, "`==`");
                GoalKind::Same(self.term(left), self.term(right))
            }
            Written::Isa(term, ty) => GoalKind::Isa(self.term(term), self.loading.tested_type(ty)),
            Written::Is(term, steps) => GoalKind::Is(self.term(term), self.arithmetic(steps)),
            Written::Compare(comparison, left, right) => {
                GoalKind::Compare(*comparison, self.arithmetic(left), self.arithmetic(right))
            }
            Written::Findall {
                template,
                goal,
                list,
            } => GoalKind::Findall {
                template: self.term(template),
                goal: self.boxed(goal),
                list: self.term(list),
            },
            Written::Forall(generator, test) => {
                GoalKind::Forall(self.boxed(generator), self.boxed(test))
            }
            Written::Once(goal) => GoalKind::Once(self.boxed(goal)),
            Written::When(condition, body) => self.when(whole, condition, body),
            Written::Catch {
                goal,
                ball,
                recovery,
            } => GoalKind::Catch {
                goal: self.boxed(goal),
                ball: self.term(ball),
                recovery: self.boxed(recovery),
            },
        }
    }

    fn branch(&mut self, branch: &tree::Branch) -> Branch {
        Branch {
            condition: branch.condition.as_ref().map(|goal| self.goal(goal)),
            body: self.goal(&branch.body),
        }
    }

    fn call(&mut self, call: &tree::Call) -> Call {
        let (loading, name, arity) = (&mut *self.loading, &call.name.name, call.args.len());
        let predicate = match self.is_library {
            true => loading.program.find_in_library(name, arity),
            false => loading.program.find(name, arity),
        };
        match predicate.map(|id| &loading.program.predicate(id).role) {
            None => {
                let error =
                    loading.unknown_predicate(name, &format!("{}/{arity}", quote_name(name)));
                loading.diagnostics.push(error.at(call.name.span));
            }
            Some(Role::Builtin(Builtin::Dif)) => {
                call.args
                    .iter()
                    .for_each(|term| loading.warn_of_new_node(term, "`dif`"));
            }
            Some(_) => {}
        }
        let is_phrase = name == "phrase"
            && predicate.is_some()
            && predicate == loading.program.find_in_library(name, arity);
        let nonterminal = call.args.first().filter(|_| is_phrase).and_then(as_closure);
        let others = &call.args[usize::from(nonterminal.is_some())..];
        Call {
            predicate,
            args: nonterminal
                .iter()
                .chain(others)
                .map(|term| self.term(term))
                .collect(),
            span: call.span,
        }
    }

    /// The goal of a `when` becomes a predicate, whose first arguments are all the variables of the `when`.
    fn when(&mut self, whole: &tree::Goal, condition: &tree::Goal, body: &tree::Goal) -> GoalKind {
        let variables = of_goal(whole);
        let positions: FxHashMap<&Name, usize> = variables.iter().zip(0..).collect();
        let (mut args, mut holes) = (vec![], vec![]);
        in_goal(whole, &mut |name, span| {
            if positions[name] == args.len() {
                args.push(Term {
                    shape: Shape::Var(self.variable(name)),
                    span,
                });
            }
            holes.push((span, positions[name]));
        });
        let condition = self.condition(condition, &positions, &mut args);
        let role = Role::Waiting(Box::new(Wait {
            condition,
            span: whole.span,
            holes,
        }));
        let predicate =
            self.loading
                .add_for_goal(Predicate::new("", args.len(), role), &variables, body);
        GoalKind::When(predicate, args.into())
    }

    /// A tested term that is more than a variable becomes one more argument.
    fn condition(
        &mut self,
        goal: &tree::Goal,
        positions: &FxHashMap<&Name, usize>,
        args: &mut Vec<Term>,
    ) -> Condition {
        let mut argument = |this: &mut Self, term| match alone(term) {
            Some(name) => positions[name],
            None => {
                args.push(this.term(term));
                args.len() - 1
            }
        };
        match &goal.kind {
            tree::GoalKind::Isa(term, ty) => {
                Condition::Isa(argument(self, term), self.loading.tested_type(ty))
            }
            tree::GoalKind::Call(call) => match &call.args[..] {
                [one, other] => Condition::Alike(argument(self, one), argument(self, other)),
                terms => Condition::Known(argument(self, &terms[0])),
            },
            tree::GoalKind::And(goals) => Condition::All(
                goals
                    .iter()
                    .map(|goal| self.condition(goal, positions, args))
                    .collect(),
            ),
            tree::GoalKind::Or(branches) => Condition::Any(
                branches
                    .iter()
                    .map(|branch| self.condition(&branch.body, positions, args))
                    .collect(),
            ),
            // The parser allows no other goal here.
            _ => Condition::All(vec![]),
        }
    }
}
