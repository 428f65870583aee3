//! From relations to functions that look at one node each.
//!
//! A computation type can only ask for the type of the node that it stands on. So a *switch* here is a function that
//! looks at its first input, and has one rule for each answer. Clauses that take several looks to tell apart become
//! several switches, each of which calls the next:
//!
//! ```text
//! at-most(zero, _, yes).                             at-most(zero, _, yes).
//! at-most(succ, zero, no).                           at-most(succ{pred: M}, B, R) :- at-most-2(B, M, R).
//! at-most(succ{pred: M}, succ{pred: N}, R) :-        at-most-2(zero, _, no).
//!     at-most(M, N, R).                              at-most-2(succ{pred: N}, M, R) :- at-most(M, N, R).
//! ```
//!
//! Whatever is not needed to choose a clause is left to plain unification, which uses nothing up.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::candidates::{self, Candidate, Position, by_mode, literals_differ, patterns, positions};
use super::choice::Choice;
use super::modes::{Known, is_told_apart};
use super::relations::{RelationId, Relations, cut_matters};
use crate::analysis::dataflow::{Call, Rule, components};
use crate::analysis::dataflow::{family, is_literal, matched, named_below, waiting_type};
use crate::source::{Diagnostic, Name, Span};
use crate::store::Store;
use crate::types::{Hierarchy, Kind, TypeId};

/// Patterns that leave many positions open can take exponentially many switches.
const MAX_FUNCTIONS: usize = 5000;

pub type FunctionId = usize;

#[derive(Clone, Default)]
pub struct Function {
    /// The name of the relation that it comes from.
    pub name: Name,
    pub inputs: usize,
    pub outputs: usize,
    /// A function that looks at nothing has one case, and no switch.
    pub cases: Vec<Case>,
    pub switch: Option<Switch>,
    /// Which of the relation's arguments are inputs, if the function is all of it.
    pub mode: Vec<bool>,
}

#[derive(Clone)]
pub struct Switch {
    /// The type that the first input has at least.
    pub root: TypeId,
    /// The types that it may turn out to have, each after its supertypes, with the case of those that decide one.
    pub members: Vec<(TypeId, Option<usize>)>,
}

#[derive(Clone)]
pub struct Case {
    /// The type that all its clauses ask for.
    pub ty: TypeId,
    pub rule: Rule,
    /// The clauses that it comes from.
    pub clauses: Vec<Span>,
}

pub struct Planner<'a> {
    relations: &'a Relations<'a>,
    types: &'a Hierarchy,
    store: &'a mut Store,
    is_recursive: Vec<bool>,
    pub functions: Vec<Function>,
    numbers: FxHashMap<(RelationId, Vec<bool>), FunctionId>,
    unplanned: Vec<(FunctionId, RelationId, Option<Span>)>,
    /// The relation that is being planned, and the call that asked for it.
    current: (RelationId, Option<Span>),
}

impl<'a> Planner<'a> {
    pub fn new(relations: &'a Relations<'a>, store: &'a mut Store) -> Self {
        let callees = |relation: &super::relations::Relation| {
            let goals = relation.clauses.iter().flat_map(|clause| &clause.goals);
            goals.map(|goal| goal.relation).collect()
        };
        let edges: Vec<Vec<usize>> = relations.all.iter().map(callees).collect();
        let component = components(&edges);
        let is_recursive = |at: usize| edges[at].iter().any(|&to| component[to] == component[at]);
        Planner {
            relations,
            types: relations.program.types(),
            store,
            is_recursive: (0..edges.len()).map(is_recursive).collect(),
            functions: vec![],
            numbers: FxHashMap::default(),
            unplanned: vec![],
            current: (0, None),
        }
    }

    /// The function for a relation with these inputs, with all that it calls.
    pub fn plan(
        &mut self,
        relation: RelationId,
        is_input: &[bool],
    ) -> Result<FunctionId, Diagnostic> {
        let first = self.function(relation, is_input.to_vec(), None);
        while let Some((function, relation, call)) = self.unplanned.pop() {
            self.current = (relation, call);
            let (clauses, mode) = (
                &self.relations.all[relation].clauses,
                &self.functions[function].mode,
            );
            let candidates = clauses.iter().map(|clause| Candidate::new(clause, mode));
            let case = self.decide(candidates.collect(), self.is_recursive[relation])?;
            self.functions[function].cases = vec![case];
        }
        Ok(first)
    }

    fn function(
        &mut self,
        relation: RelationId,
        mode: Vec<bool>,
        call: Option<Span>,
    ) -> FunctionId {
        let next = self.functions.len();
        let function = *self.numbers.entry((relation, mode.clone())).or_insert(next);
        if function == next {
            let inputs = mode.iter().filter(|&&is_input| is_input).count();
            self.functions.push(Function {
                name: self.relations.all[relation].name.clone(),
                inputs,
                outputs: mode.len() - inputs,
                mode,
                ..Function::default()
            });
            self.unplanned.push((function, relation, call));
        }
        function
    }

    /// One rule that does what some clauses do. With `must_wait` it looks at an input even if there is no choice.
    fn decide(
        &mut self,
        mut candidates: Vec<Candidate>,
        must_wait: bool,
    ) -> Result<Case, Diagnostic> {
        candidates::expand(self.store, &mut candidates);
        if candidates.is_empty() {
            return Err(self.fault("has no clause that can succeed"));
        }
        let clauses = candidates.iter().map(|one| one.text).collect();
        let guard = candidates::guard(self.types, &candidates).filter(|_| must_wait);
        let rule = match (&candidates[..], guard) {
            ([_], Some(guard)) => self.switch(Choice::new(self.types, candidates), &guard)?,
            ([only], None) => self.in_order(only.clone()),
            _ => {
                let mut choice = Choice::new(self.types, candidates);
                loop {
                    choice.open_common_patterns();
                    if let Some(fork) = candidates::best_fork(self.types, &choice.candidates) {
                        break self.switch(choice, &fork)?;
                    }
                    let Some((goal, mode)) = choice.take_common_goal() else {
                        return Err(self.overlap(&choice.candidates));
                    };
                    let (inputs, outputs) = by_mode(&goal.args, &mode);
                    let function = self.function(goal.relation, mode, Some(goal.span));
                    choice.rule.calls.push(Call {
                        function,
                        inputs,
                        outputs,
                    });
                    candidates::expand(self.store, &mut choice.candidates);
                    if choice.candidates.is_empty() {
                        return Err(self.fault("has no clause that can succeed"));
                    }
                }
            }
        };
        Ok(Case {
            ty: TypeId::TOP,
            rule,
            clauses,
        })
    }

    /// Gives each goal of a clause its mode. Pure goals may run in any order, so one whose inputs choose a clause goes
    /// before one that would have to guess.
    fn in_order(&mut self, mut clause: Candidate) -> Rule {
        let mut known = Known::new(self.types, &clause);
        let mut calls = vec![];
        while !clause.goals.is_empty() {
            let is_ready = |goal: &super::relations::Goal| {
                let relation = &self.relations.all[goal.relation];
                is_told_apart(self.types, relation, &known.mode(&clause.graph, &goal.args))
            };
            let goal = clause
                .goals
                .remove(clause.goals.iter().position(is_ready).unwrap_or(0));
            let mode = known.mode(&clause.graph, &goal.args);
            known.learn(&clause.graph, &goal.args, &mode);
            let (inputs, outputs) = by_mode(&goal.args, &mode);
            let is_own = !self.relations.program.is_library(goal.span);
            let call = if is_own {
                Some(goal.span)
            } else {
                self.current.1
            };
            let function = self.function(goal.relation, mode, call);
            calls.push(Call {
                function,
                inputs,
                outputs,
            });
        }
        Rule {
            graph: clause.graph,
            inputs: clause.inputs,
            outputs: clause.outputs,
            calls,
        }
    }

    /// Ends a choice with the call of a new switch, on the node at `fork`.
    fn switch(&mut self, mut choice: Choice, fork: &Position) -> Result<Rule, Diagnostic> {
        if self.functions.len() > MAX_FUNCTIONS {
            return Err(self.fault(&format!(
                "takes more than {MAX_FUNCTIONS} computation types"
            )));
        }
        let (types, patterns) = (self.types, patterns(self.types, &choice.candidates, fork));
        choice.look_at(fork);
        let has_arguments = |one: &&Candidate| {
            matches!(
                types.kind(one.graph[one.inputs[0]].ty),
                Kind::Instance { .. }
            )
        };
        if let Some(one) = choice.candidates.iter().find(has_arguments) {
            let error =
                Diagnostic::error("a computation type cannot be below a type with arguments");
            return Err(error
                .at(one.span)
                .help("leave the arguments out of this pattern"));
        }
        let (switch, groups) = self.members(&patterns);
        let function = self.functions.len();
        self.functions.push(Function {
            name: self.relations.all[self.current.0].name.clone(),
            inputs: choice.inputs.len(),
            outputs: choice.rule.outputs.len(),
            switch: Some(switch),
            ..Function::default()
        });
        for group in groups {
            let meet = |ty: TypeId, at: &usize| types.meet(ty, patterns[*at]).unwrap_or(ty);
            let ty = group.iter().fold(TypeId::TOP, meet);
            let narrowed = |&at: &usize| {
                let mut one = choice.candidates[at].clone();
                let subject = &mut one.graph[one.inputs[0]];
                subject.implied = types.meet(subject.implied, ty).unwrap_or(ty);
                one
            };
            let candidates = group.iter().map(narrowed).collect();
            let case = stacker::maybe_grow(1 << 17, 1 << 21, || self.decide(candidates, false))?;
            self.functions[function].cases.push(Case { ty, ..case });
        }
        let (mut rule, inputs) = (choice.rule, choice.inputs);
        let outputs = rule.outputs.clone();
        rule.calls.push(Call {
            function,
            inputs,
            outputs,
        });
        Ok(rule)
    }

    /// The types that a switch must know, and for each of its cases the patterns that match.
    fn members(&self, patterns: &[TypeId]) -> (Switch, Vec<Vec<usize>>) {
        let (types, root) = (self.types, waiting_type(self.types, patterns));
        let written: BTreeSet<TypeId> = patterns
            .iter()
            .copied()
            .filter(|&ty| ty != TypeId::TOP)
            .collect();
        let others = match patterns.contains(&TypeId::TOP) {
            true => family(types, &written),
            false => BTreeSet::new(),
        };
        let mut members = named_below(types, root);
        members.retain(|&ty| {
            let fits = written
                .iter()
                .any(|&pattern| types.meet(ty, pattern).is_some());
            !is_literal(types, ty) && (fits || others.contains(&ty))
        });
        let answers: Vec<_> = members
            .iter()
            .map(|&ty| matched(types, ty, patterns))
            .collect();
        let groups = Vec::from_iter(BTreeSet::from_iter(answers.iter().flatten().cloned()));
        let case = |answer: &Option<Vec<usize>>| groups.binary_search(answer.as_ref()?).ok();
        let members = members.into_iter().zip(answers.iter().map(case)).collect();
        (Switch { root, members }, groups)
    }

    fn label(&self) -> String {
        let predicate = self.relations.all[self.current.0].predicate;
        self.relations
            .program
            .predicate(predicate)
            .label(self.types)
    }

    fn fault(&self, what: &str) -> Diagnostic {
        let predicate = self.relations.all[self.current.0].predicate;
        Diagnostic::error(format!("{} {what}", self.label()))
            .maybe_at(self.relations.program.predicate(predicate).span())
    }

    /// Why some clauses cannot be told apart.
    fn overlap(&self, candidates: &[Candidate]) -> Diagnostic {
        if let Some(cut) = candidates.iter().find_map(|one| one.cut) {
            return cut_matters(cut);
        }
        let (program, [one, other]) =
            (self.relations.program, [0, 1].map(|at| candidates[at].span));
        let places = match [one, other].map(|span| program.sources.locate(span)) {
            [one, other] if one == other => format!("two branches of the clause at {one}"),
            [one, other] => format!("the clauses at {one} and {other}"),
        };
        let has_literals = positions(candidates).iter().any(|position| {
            literals_differ(candidates, position)
                || candidates::clash(self.types, &patterns(self.types, candidates, position))
        });
        let (fault, help) = match has_literals {
            true => (
                "chooses a clause by a number or a string, which can have no subtype",
                "declare a type for each value, as `std/nat` does for numbers; or use `--as junk-slot`",
            ),
            false => (
                "has clauses that overlap, and a type has only one answer",
                "give them inputs of different types, or choose on the result of one call that both make; or use `--as junk-slot`",
            ),
        };
        let mut error = Diagnostic::error(format!("{} {fault}", self.label()));
        if let Some(call) = self.current.1 {
            error = error.label(call, "called here");
        }
        for span in BTreeSet::from([one, other]) {
            error = error.label(span, "this can apply");
        }
        error
            .note(format!(
                "the types of the inputs do not tell apart {places}"
            ))
            .help(help)
    }
}
