//! The goal that waits until the inputs can choose a clause.

use rustc_hash::FxHashMap;

use super::candidates::{
    self, Candidate, Position, clash, first_fork, literals_differ, patterns, positions,
};
use crate::analysis::dataflow::{
    has_name, is_literal, matched, named_below, nearest_above, waiting_type,
};
use crate::source::Name;
use crate::syntax::quote_name;
use crate::types::{Hierarchy, TypeId};

/// Past this many waits for one predicate, its clauses are simply tried.
const MAX_WAITS: usize = 64;

pub struct Waiter<'a> {
    types: &'a Hierarchy,
    /// The variable for each input.
    inputs: &'a [String],
    /// The goal that tries the clauses.
    step: &'a str,
    waits: usize,
    variables: FxHashMap<(usize, Vec<Name>), String>,
}

impl<'a> Waiter<'a> {
    pub fn new(types: &'a Hierarchy, inputs: &'a [String], step: &'a str) -> Self {
        Waiter {
            types,
            inputs,
            step,
            waits: 0,
            variables: FxHashMap::default(),
        }
    }

    /// The goal for some clauses. If nothing tells them apart, it waits for the first input that has a pattern.
    pub fn goal(mut self, candidates: &[Candidate]) -> String {
        let mut inputs = positions(candidates)
            .into_iter()
            .filter(|position| position.path.is_empty());
        let has_pattern = |at: &Position| {
            patterns(self.types, candidates, at)
                .iter()
                .any(|&ty| ty != TypeId::TOP)
        };
        let guard = candidates::guard(self.types, candidates).or_else(|| inputs.find(has_pattern));
        match self.fork(candidates, &[]).or(guard) {
            Some(position) => self.wait(candidates, &position, &[]),
            None => self.step.to_owned(),
        }
    }

    /// The next node whose type or value tells two candidates apart.
    fn fork(&self, candidates: &[Candidate], seen: &[Position]) -> Option<Position> {
        let differs = |at: &Position| {
            clash(self.types, &patterns(self.types, candidates, at))
                || literals_differ(candidates, at)
        };
        let others = positions(candidates).into_iter().filter(differs);
        let others = others.map(|position| first_fork(self.types, candidates, &position));
        let mut forks = candidates::best_fork(self.types, candidates)
            .into_iter()
            .chain(others);
        forks.find(|fork| !seen.contains(fork) && self.waits < MAX_WAITS)
    }

    fn wait(&mut self, candidates: &[Candidate], position: &Position, seen: &[Position]) -> String {
        self.waits += 1;
        let (types, patterns) = (self.types, patterns(self.types, candidates, position));
        let root = match patterns.iter().all(|&ty| is_literal(types, ty)) {
            true => TypeId::TOP,
            false => waiting_type(types, &patterns),
        };
        // The goal must also wake for a type that fits no clause, so that it fails.
        let decides = |ty: TypeId| has_name(types, ty) && matched(types, ty, &patterns).is_some();
        let mut kinds = named_below(types, root);
        kinds.retain(|&ty| decides(ty) && nearest_above(types, ty, decides).is_empty());
        kinds.sort();
        let (variable, opening) = self.open(position, root);
        let seen = [seen, std::slice::from_ref(position)].concat();
        let mut branches = vec![];
        for &kind in &kinds {
            let fitting = matched(types, kind, &patterns).unwrap_or_default();
            let mut left: Vec<Candidate> =
                fitting.iter().map(|&at| candidates[at].clone()).collect();
            for one in &mut left {
                let node = one.graph.reach(one.inputs[position.input], &position.path);
                one.graph[node].implied = kind;
            }
            if let Some(next) = self.fork(&left, &seen) {
                branches.push(format!(
                    "{variable} isa {} -> {} ; ",
                    types.name(kind),
                    self.wait(&left, &next, &seen)
                ));
            }
        }
        let body = match branches.is_empty() {
            true => self.step.to_owned(),
            false => format!("({}{})", branches.concat(), self.step),
        };
        // A bare `int` or `string` cannot choose among values, and a float is of none of the kinds.
        let has_value = |one: &Candidate| {
            one.node_at(position)
                .is_some_and(|node| one.graph[node].literal.is_some())
        };
        let has_values = root == TypeId::TOP && candidates.iter().any(has_value);
        kinds.retain(|&kind| !(has_values && is_literal(types, kind)));
        let known = (root == TypeId::TOP).then(|| format!("known({variable})"));
        let typed = kinds
            .iter()
            .map(|&kind| format!("{variable} isa {}", types.name(kind)));
        let tests: Vec<String> = known.into_iter().chain(typed).collect();
        match tests.is_empty() {
            true => body,
            false => format!("{opening}when(({}), {body})", tests.join(" ; ")),
        }
    }

    /// A variable for the node at a position, and the goal that binds it and gives it a type.
    fn open(&mut self, Position { input, path }: &Position, ty: TypeId) -> (String, String) {
        let (input_name, ty) = (
            &self.inputs[*input],
            Some(ty).filter(|&ty| ty != TypeId::TOP),
        );
        let ty = ty.map(|ty| self.types.name(ty));
        if path.is_empty() {
            return (
                input_name.clone(),
                ty.map(|ty| format!("{input_name} = {ty}, "))
                    .unwrap_or_default(),
            );
        }
        let fresh = format!("Part{}", self.variables.len() + 1);
        let variable = self
            .variables
            .entry((*input, path.clone()))
            .or_insert(fresh)
            .clone();
        let path: Vec<_> = path.iter().map(|feature| quote_name(feature)).collect();
        let typed = ty.map(|ty| format!(" & {ty}")).unwrap_or_default();
        let opening = format!("{input_name} = {{{}: {variable}{typed}}}, ", path.join("."));
        (variable, opening)
    }
}
