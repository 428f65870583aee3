//! Relations as goals attached to types.
//!
//! The clauses stay as they were written, under a new name, and so may do anything. Their calls become nodes, each of
//! which waits for its inputs. A call stays a call if a cut or a test comes after it, since that must not run first.
//! So does one in a DCG clause, whose lists have no names to pass on.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::candidates::{Candidate, by_mode, expand};
use super::declaration::{Names, take};
use super::relations::{Reading, refuse_table, whole_clause};
use super::rewrite::{Edit, edited, visit_calls};
use super::waiting::Waiter;
use crate::analysis::dataflow::tdl_name;
use crate::load::{Clause, Goal, GoalKind, PredId, Program, Role, Shape, Term};
use crate::source::{Diagnostic, Name, Span};
use crate::store::Store;
use crate::syntax::quote_name;
use crate::types::{Kind, Op, TypeExpr};

pub struct Attached {
    pub text: String,
    /// The feature that calls the first predicate.
    pub feature: Name,
    pub encoded: Vec<PredId>,
    /// The predicates that the new clauses still call by name.
    pub called: Vec<PredId>,
}

/// The goals of a body that can wait, in two parts: those before its last cut or test, and those after.
fn split_body(clause: &Clause) -> (Vec<&Goal>, Vec<&Goal>) {
    let (mut goals, mut todo) = (vec![], Vec::from_iter(clause.body.as_deref()));
    while let Some(goal) = todo.pop() {
        match &goal.kind {
            GoalKind::And(all) => todo.extend(all.iter().rev()),
            GoalKind::Or(branches) if branches.iter().all(|branch| branch.condition.is_none()) => {
                todo.extend(branches.iter().rev().map(|branch| &branch.body));
            }
            _ => goals.push(goal),
        }
    }
    let can_wait = |goal: &&&Goal| {
        matches!(
            goal.kind,
            GoalKind::Call(_) | GoalKind::Unify(..) | GoalKind::Is(..) | GoalKind::Compare(..)
        )
    };
    let late = goals.split_off(goals.len() - goals.iter().rev().take_while(can_wait).count());
    (goals, late)
}

/// The two lists that a DCG clause gets have the place of its whole head.
fn is_dcg(clause: &Clause) -> bool {
    clause
        .head
        .last()
        .is_some_and(|last| last.span == clause.span)
}

struct Attacher<'a> {
    program: &'a Program,
    /// For each predicate to encode, the arguments that every call of it knows.
    modes: BTreeMap<PredId, Vec<bool>>,
    order: Vec<PredId>,
}

impl<'a> Attacher<'a> {
    /// Whether a predicate has clauses that a program could have written.
    fn can_encode(&self, id: PredId) -> bool {
        let (mut todo, mut seen) = (vec![id], FxHashSet::default());
        while let Some(next) = todo.pop() {
            let predicate = self.program.predicate(next);
            match predicate.role {
                Role::User => return predicate.worker.is_none(),
                Role::Library if seen.insert(next) => {}
                Role::Library => continue,
                _ => return false,
            }
            for clause in &predicate.clauses {
                let (early, late) = split_body(clause);
                if !early.is_empty() {
                    return false;
                }
                late.iter()
                    .for_each(|goal| visit_calls(goal, &mut |callee| todo.push(callee)));
            }
        }
        true
    }

    /// The goals of a clause that may wait, which are those after its last call of anything that cannot.
    fn late_goals(&self, clause: &'a Clause) -> Vec<&'a Goal> {
        if is_dcg(clause) {
            return vec![];
        }
        let mut late = split_body(clause).1;
        let is_fixed = |goal: &&Goal| match &goal.kind {
            GoalKind::Call(call) => !call.predicate.is_some_and(|id| self.can_encode(id)),
            _ => false,
        };
        late.split_off(late.iter().rposition(is_fixed).map_or(0, |at| at + 1))
    }

    fn infer_modes(&mut self, root: PredId, mode: &[bool]) {
        let mut todo = vec![(root, mode.to_vec())];
        while let Some((id, mut mode)) = todo.pop() {
            match self.modes.get(&id) {
                None => self.order.push(id),
                Some(old) => mode.iter_mut().zip(old).for_each(|(new, old)| *new &= old),
            }
            if self.modes.insert(id, mode.clone()).as_ref() != Some(&mode) {
                for clause in &self.program.predicate(id).clauses {
                    todo.extend(self.calls(clause, &mode));
                }
            }
        }
    }

    /// The calls of a clause that become nodes, each with its mode.
    fn calls(&self, clause: &'a Clause, mode: &[bool]) -> Vec<(PredId, Vec<bool>)> {
        let mut is_known = vec![false; clause.variables.len()];
        for (term, _) in clause.head.iter().zip(mode).filter(|pair| *pair.1) {
            term.visit_variables(&mut |variable, _| is_known[variable.index()] = true);
        }
        let is_input = |term: &Term, is_known: &[bool]| {
            let mut is_input = !matches!(term.shape, Shape::Any);
            term.visit_variables(&mut |variable, _| is_input &= is_known[variable.index()]);
            is_input
        };
        let ((early, late), waiting, mut calls) =
            (split_body(clause), self.late_goals(clause), vec![]);
        for goal in early.into_iter().chain(late) {
            match &goal.kind {
                GoalKind::Unify(a, b) if !is_input(a, &is_known) && !is_input(b, &is_known) => {
                    continue;
                }
                GoalKind::Call(call) if waiting.iter().any(|late| late.span == goal.span) => {
                    let mode = call.args.iter().map(|term| is_input(term, &is_known));
                    calls.extend(call.predicate.map(|id| (id, mode.collect())));
                }
                _ => {}
            }
            goal.visit_variables(&mut |variable, _| is_known[variable.index()] = true);
        }
        calls
    }

    /// The heads of a predicate's clauses, with what their first goals unify.
    fn heads(&self, id: PredId, store: &mut Store) -> Vec<Candidate> {
        let head = |clause: &std::sync::Arc<Clause>| {
            let mut reading = Reading::new(self.program, clause);
            // A closure is no pattern to wait for.
            let mut node = |term: &Term| {
                if holds_closure(self.program, term) {
                    Some(reading.graph.blank())
                } else {
                    reading.term(term)
                }
            };
            let args: Vec<_> = clause.head.iter().map(&mut node).collect::<Option<_>>()?;
            let goals = match clause.body.as_deref() {
                Some(Goal {
                    kind: GoalKind::And(goals),
                    ..
                }) => &goals[..],
                body => body.map_or(&[][..], std::slice::from_ref),
            };
            for goal in goals {
                let GoalKind::Unify(left, right) = &goal.kind else {
                    break;
                };
                let (left, right) = (reading.term(left)?, reading.term(right)?);
                reading.graph.merge(self.program.types(), left, right)?;
            }
            let (inputs, outputs) = by_mode(&args, &self.modes[&id]);
            let (graph, span) = (reading.graph, clause.span);
            Some(Candidate {
                graph,
                inputs,
                outputs,
                goals: vec![],
                cut: None,
                span,
                text: span,
            })
        };
        let mut heads = self
            .program
            .predicate(id)
            .clauses
            .iter()
            .filter_map(head)
            .collect();
        expand(store, &mut heads);
        heads
    }

    /// A clause under a new name, with nodes for its calls, and its arithmetic put off until those have run.
    fn step(
        &self,
        clause: &'a Clause,
        name: &str,
        features: &BTreeMap<PredId, Name>,
        called: &mut Vec<PredId>,
    ) -> String {
        let sources = &self.program.sources;
        // The text between the brackets, since the span of a term leaves its own out.
        let arguments = |call: Span, args: &[Term]| match args.first() {
            Some(first) => {
                let text = sources.slice(call);
                let before = &text[..(first.span.start - call.start) as usize];
                let name = before
                    .trim_end_matches(|c: char| c == '(' || c.is_whitespace())
                    .len();
                text[name + 1..text.len() - 1].to_owned()
            }
            None => String::new(),
        };
        let written = clause.head.len() - if is_dcg(clause) { 2 } else { 0 };
        let head = call_text(name, &arguments(clause.span, &clause.head[..written]));
        let (mut edits, late) = (
            vec![Edit {
                span: clause.span,
                text: head,
            }],
            self.late_goals(clause),
        );
        for goal in &late {
            match &goal.kind {
                GoalKind::Call(call) => {
                    let feature = call
                        .predicate
                        .map(|id| quote_name(&features[&id]))
                        .unwrap_or_default();
                    let text = format!("_ = {{{feature}: [{}]}}", arguments(call.span, &call.args));
                    edits.push(Edit {
                        span: call.span,
                        text,
                    });
                }
                GoalKind::Is(_, sum) | GoalKind::Compare(_, sum, _) if edits.len() > 1 => {
                    let other = if let GoalKind::Compare(_, _, other) = &goal.kind {
                        &other[..]
                    } else {
                        &[]
                    };
                    let test = |(step, _): &(crate::load::Step, Span)| match step {
                        crate::load::Step::Var(variable) => {
                            Some(format!("known({})", clause.variables[variable.index()]))
                        }
                        _ => None,
                    };
                    let tests: Vec<String> = sum.iter().chain(other).filter_map(test).collect();
                    let text =
                        format!("when(({}), {})", tests.join(", "), sources.slice(goal.span));
                    edits.extend((!tests.is_empty()).then_some(Edit {
                        span: goal.span,
                        text,
                    }));
                }
                _ => {}
            }
        }
        let (early, rest) = split_body(clause);
        for goal in early.iter().chain(&rest[..rest.len() - late.len()]) {
            visit_calls(goal, &mut |callee| called.push(callee));
        }
        edited(sources, whole_clause(self.program, clause), edits) + ".\n"
    }
}

fn holds_closure(program: &Program, term: &Term) -> bool {
    let is_closure = |ty| matches!(program.types().kind(ty), Kind::Closure(_));
    match &term.shape {
        Shape::Atom(cell) => is_closure(cell.ty()),
        Shape::Structure(structure) => (structure.description.claims.iter())
            .any(|claim| matches!(claim.op, Op::Type(TypeExpr::Ground(ty)) if is_closure(ty))),
        _ => false,
    }
}

/// A call, which has no brackets if it has no arguments.
pub fn call_text(name: &str, arguments: &str) -> String {
    match arguments {
        "" => quote_name(name).into_owned(),
        _ => format!("{}({arguments})", quote_name(name)),
    }
}

/// A variable for each argument of a predicate: `In1`, `In2`, `Out3`.
pub fn argument_names(mode: &[bool]) -> Vec<String> {
    let name = |(at, &is_input): (usize, &bool)| {
        format!("{}{}", if is_input { "In" } else { "Out" }, at + 1)
    };
    mode.iter().enumerate().map(name).collect()
}

pub fn attach(
    program: &Program,
    store: &mut Store,
    names: &mut Names,
    root: PredId,
    mode: &[bool],
) -> Result<Attached, Diagnostic> {
    refuse_table(program, root)?;
    let mut attacher = Attacher {
        program,
        modes: BTreeMap::new(),
        order: vec![],
    };
    if !attacher.can_encode(root) {
        let label = program.predicate(root).label(program.types());
        return Err(Diagnostic::error(format!(
            "{label} is built on the engine's own predicates, which a program cannot call"
        ))
        .help("write a predicate that calls it, and encode that"));
    }
    attacher.infer_modes(root, mode);
    let feature = |&id: &PredId| {
        let name = &program.predicate(id).name;
        (
            id,
            names.feature(
                &name
                    .strip_prefix('$')
                    .map_or(name.to_string(), |helper| format!("{helper}-loop")),
            ),
        )
    };
    let features: BTreeMap<PredId, Name> = attacher.order.iter().map(feature).collect();
    let mut predicates = program.callable().map(|(name, _)| tdl_name(name)).collect();
    let (mut text, mut called) = (String::new(), vec![]);
    for &id in &attacher.order {
        let (feature, mode) = (&features[&id], &attacher.modes[&id]);
        let (ty, step) = (
            names.ty(&format!("{feature}-call")),
            take(&mut predicates, &format!("{feature}-step")),
        );
        let variables = argument_names(mode);
        let inputs = variables.iter().zip(mode).filter(|pair| *pair.1);
        let inputs: Vec<String> = inputs.map(|pair| pair.0.clone()).collect();
        let (arguments, heads) = (variables.join(", "), attacher.heads(id, store));
        let goal =
            Waiter::new(program.types(), &inputs, &call_text(&step, &arguments)).goal(&heads);
        text += &format!(
            "\ntype {} <: {{{}: [{arguments}]}}\n    :- {goal}.\n\n",
            quote_name(&ty),
            quote_name(feature)
        );
        for clause in &program.predicate(id).clauses {
            text += &attacher.step(clause, &step, &features, &mut called);
        }
    }
    Ok(Attached {
        text,
        feature: features[&root].clone(),
        encoded: attacher.order,
        called,
    })
}
