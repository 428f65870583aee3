//! Goals that become predicates of their own: queries, attached goals, waiting goals, and the wrappers of tables.

use std::sync::Arc;

use super::build::Compiler;
use super::clause::{Emitter, Scope};
use super::variables::{alone, in_goal, of_goal};
use super::{Args, Builtin, Op, PredId, Predicate, Query, Role, Slot};
use crate::source::{Diagnostic, Name, Span};
use crate::store::Cell;
use crate::syntax::tree::{Goal, GoalKind, Ident, Says, Term};
use crate::types::{AttachedGoal, TypeId};

/// What a `when` waits for, over the arguments of its predicate.
#[derive(Clone, Debug)]
pub enum Condition {
    Isa(usize, TypeId),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

#[derive(Clone, Debug)]
pub struct Wait {
    pub condition: Condition,
    /// The whole `when`, for showing it in an answer.
    pub span: Span,
    /// Each place in it that stands for an argument, in order.
    pub holes: Vec<(Span, usize)>,
}

impl Compiler<'_> {
    fn hidden(
        &mut self,
        name: &str,
        arity: usize,
        role: Role,
        goal: &Goal,
        compile: impl FnOnce(&mut Emitter),
    ) -> PredId {
        let id = self.program.add(Predicate {
            name: name.into(),
            arity,
            role,
            ..Predicate::default()
        });
        let mut emitter = Emitter::new(self, self.scope(goal.span), arity, Some(goal), goal.span);
        compile(&mut emitter);
        let clause = emitter.finish(goal.span);
        self.link(id, vec![Arc::new(clause)]);
        id
    }

    /// A predicate that runs a goal with these variables as its arguments.
    pub(super) fn goal_predicate(
        &mut self,
        label: &str,
        variables: &[Name],
        goal: &Goal,
    ) -> PredId {
        self.hidden(label, variables.len(), Role::Goal, goal, |emitter| {
            emitter.parameters(variables);
            emitter.whole_body(goal);
        })
    }

    pub(super) fn query(&mut self, goal: &Goal, span: Span, test: Option<Name>, shows_all: bool) {
        let mut variables = of_goal(goal);
        variables.retain(|name| test.is_none() && (shows_all || !name.starts_with('_')));
        let label = if test.is_some() {
            "the test"
        } else {
            "the query"
        };
        let predicate = self.hidden(label, variables.len(), Role::Goal, goal, |emitter| {
            emitter.parameters(&variables);
            emitter.goal(goal, false, None);
            emitter.satisfy();
            emitter.emit(Op::Proceed);
        });
        self.add_query(Query {
            predicate,
            variables,
            span,
            goal: goal.span,
            test,
        });
    }

    /// A predicate of the node. Its head only finds the variables, because the constraint holds already.
    pub(super) fn attached(&mut self, attached: &AttachedGoal) -> PredId {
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
        let head = term
            .filter(|_| self.is_sound)
            .map(|term| paths_to(term, &of_goal(goal)));
        self.hidden("", 1, Role::Attached(owner), goal, |emitter| {
            emitter.head(head.as_slice());
            emitter.whole_body(goal);
        })
    }

    /// Moves a predicate's clauses to a worker, and makes the predicate consult a table.
    pub(super) fn table(&mut self, name: &Ident, arity: usize) {
        let Some(&id) = self.program.own.get(&(name.name.clone(), arity)) else {
            let error = Diagnostic::error(format!(
                "`{}/{arity}` is tabled, but has no clauses",
                name.name
            ))
            .at(name.span);
            return self.diagnostics.push(error.suggest(
                &name.name,
                self.program.own.keys().map(|key| key.0.as_str()),
            ));
        };
        let (None, Some(tabled)) = (
            self.program.predicate(id).worker,
            self.program.find_in_library("$tabled", 1),
        ) else {
            return;
        };
        let worker = self.program.add(self.program.predicate(id).clone());
        self.program.predicate_mut(id).worker = Some(worker);
        let mut emitter = Emitter::new(self, Scope::Own, arity, None, name.span);
        let (call, predicate) = (emitter.fresh(), emitter.atom(Cell::int(worker.0.into())));
        emitter.builtin(
            Builtin::Chain,
            &[call, predicate]
                .into_iter()
                .chain(Args::own(arity).iter())
                .collect::<Vec<_>>(),
        );
        let args = emitter.args(&[call]);
        emitter.emit(Op::Execute(tabled, args));
        let (code, spans): (Vec<_>, Vec<_>) = emitter.finish(name.span).code.into_iter().unzip();
        let wrapper = self.program.predicate_mut(id);
        (wrapper.code, wrapper.spans) = (code.into(), spans.into());
    }
}

/// The part of a term that leads to these variables.
pub fn paths_to(term: &Term, variables: &[Name]) -> Term {
    let mut is_needed = vec![false; term.nodes as usize];
    let mut facts = vec![];
    for fact in term.facts.iter().rev() {
        let needed = |node: &u32| is_needed[*node as usize];
        if match &fact.says {
            Says::Var(name) => variables.contains(name),
            Says::Arc { value, .. } => needed(value),
            Says::Cons { first, rest } => needed(first) || needed(rest),
            Says::Closure { args, .. } => args.iter().any(needed),
            _ => false,
        } {
            is_needed[fact.node as usize] = true;
            facts.push(fact.clone());
        }
    }
    facts.reverse();
    Term {
        facts,
        nodes: term.nodes,
        span: term.span,
    }
}

impl Emitter<'_, '_> {
    pub fn when(&mut self, whole: &Goal, condition: &Goal, body: &Goal) {
        self.poll();
        let variables = of_goal(whole);
        let mut slots: Vec<Slot> = variables.iter().map(|name| self.variable(name)).collect();
        let condition = self.waited_for(condition, &variables, &mut slots);
        let mut holes = vec![];
        in_goal(whole, &mut |name, span| {
            holes.extend(
                variables
                    .iter()
                    .position(|known| known == name)
                    .map(|at| (span, at)),
            )
        });
        let role = Role::Waiting(Box::new(Wait {
            condition,
            span: whole.span,
            holes,
        }));
        let id = self
            .compiler
            .hidden("", slots.len(), role, body, |emitter| {
                emitter.parameters(&variables);
                emitter.whole_body(body);
            });
        self.span = whole.span;
        slots.insert(0, self.atom(Cell::int(id.0.into())));
        self.builtin(Builtin::Wait, &slots);
    }

    /// A tested term that is more than a variable becomes one more argument.
    fn waited_for(&mut self, goal: &Goal, variables: &[Name], slots: &mut Vec<Slot>) -> Condition {
        match &goal.kind {
            GoalKind::Isa(term, ty) => {
                let known =
                    alone(term).and_then(|name| variables.iter().position(|known| known == name));
                let argument =
                    known.unwrap_or_else(|| (slots.push(self.put(term)), slots.len() - 1).1);
                Condition::Isa(argument, self.ground_type(ty))
            }
            GoalKind::And(goals) => Condition::All(
                goals
                    .iter()
                    .map(|goal| self.waited_for(goal, variables, slots))
                    .collect(),
            ),
            GoalKind::Or(branches) => Condition::Any(
                branches
                    .iter()
                    .map(|branch| self.waited_for(&branch.body, variables, slots))
                    .collect(),
            ),
            _ => Condition::All(vec![]),
        }
    }
}
