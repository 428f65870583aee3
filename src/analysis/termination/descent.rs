//! Whether every circle of calls goes down into an input, and how much work that can be.
//!
//! This is the size-change principle of Lee, Jones and Ben-Amram. Each call says which of its inputs are parts of the
//! caller's. If every way round, repeated, makes some input smaller, then no way round can be taken for ever.

use std::collections::{BTreeMap, BTreeSet};

use super::cases::{Case, Doubt, Objection};
use super::discipline::Facts;
use crate::analysis::dataflow::{Call, components};

/// The most ways round to try.
const MAX_CHANGES: usize = 5000;

/// A way from one function to another. For an input of each, it says whether the second is smaller, or just no larger.
type Change = (usize, usize, BTreeMap<(usize, usize), bool>);

pub struct Descent<'a> {
    facts: &'a Facts<'a>,
    component: Vec<usize>,
}

impl<'a> Descent<'a> {
    pub fn new(facts: &'a Facts<'a>) -> Self {
        let mut edges = vec![vec![]; facts.functions.types.len()];
        for case in &facts.functions.cases {
            edges[case.function].extend(case.rule.calls.iter().map(|call| call.function));
        }
        Descent {
            facts,
            component: components(&edges),
        }
    }

    fn is_recursive(&self, case: &Case, call: &Call) -> bool {
        self.component[case.function] == self.component[call.function]
    }

    pub fn recurses(&self) -> bool {
        let mut cases = self.facts.functions.cases.iter();
        cases.any(|case| {
            case.rule
                .calls
                .iter()
                .any(|call| self.is_recursive(case, call))
        })
    }

    fn change(&self, case: &Case, call: &Call) -> Change {
        let (functions, graph, mut sizes) =
            (&self.facts.functions, &case.rule.graph, BTreeMap::new());
        // Only a node that has chosen a case is known to have been there. Any other may be made by opening it.
        let calls_at_once = |other: &Case| {
            other.ty == functions.types[case.function] && !other.rule.calls.is_empty()
        };
        let has_chosen = !functions.cases.iter().any(calls_at_once);
        for (from, &input) in case.rule.inputs.iter().enumerate() {
            let mut todo = vec![input];
            while let Some(node) = todo.pop() {
                for to in (0..call.inputs.len()).filter(|&to| call.inputs[to] == node) {
                    sizes.insert((from, to), from == 0 && has_chosen);
                }
                if !self.facts.is_written(case, node) {
                    todo.extend(graph[node].children());
                }
            }
        }
        (case.function, call.function, sizes)
    }

    pub fn check(&self) -> Result<(), Objection> {
        let mut steps = vec![];
        for case in &self.facts.functions.cases {
            let recursive = case
                .rule
                .calls
                .iter()
                .filter(|call| self.is_recursive(case, call));
            steps.extend(recursive.map(|call| (self.change(case, call), case.ty)));
        }
        let mut seen: BTreeSet<Change> = steps.iter().map(|step| step.0.clone()).collect();
        let mut todo = steps.clone();
        while let Some((change, ty)) = todo.pop() {
            let shrinks = change
                .2
                .iter()
                .any(|(&(from, to), &is_smaller)| from == to && is_smaller);
            if seen.len() > MAX_CHANGES
                || change.0 == change.1 && compose(&change, &change) == change && !shrinks
            {
                return Err((Doubt::NoDescent, ty));
            }
            let longer = steps
                .iter()
                .filter(|step| step.0.0 == change.1)
                .map(|step| compose(&change, &step.0));
            todo.extend(
                longer
                    .filter(|longer| seen.insert(longer.clone()))
                    .map(|longer| (longer, ty)),
            );
        }
        Ok(())
    }

    /// A bound on the degree of the work, as a polynomial in the size of the input.
    pub fn degree(&self) -> Option<u32> {
        let cases = || self.facts.functions.cases.iter().enumerate();
        // No node is looked at twice. So if only the input's nodes are, the work is linear.
        if !cases().any(|(at, case)| {
            self.made(case)
                .into_iter()
                .any(|node| self.facts.is_looked_at(at, node))
        }) {
            return Some(1);
        }
        // Otherwise no value may outgrow the input, and each recursion must walk along what it was given.
        if !cases().all(|(at, case)| self.conserves(case) && self.recurs_on_inputs(at, case)) {
            return None;
        }
        let mut order: Vec<&Case> = self.facts.functions.cases.iter().collect();
        order.sort_by_key(|case| self.component[case.function]);
        let (mut lower, mut recurs) = (
            vec![0; self.component.len()],
            vec![false; self.component.len()],
        );
        for case in order {
            let own = self.component[case.function];
            for other in case
                .rule
                .calls
                .iter()
                .map(|call| self.component[call.function])
            {
                recurs[own] |= other == own;
                if other != own {
                    lower[own] = lower[own].max(lower[other] + u32::from(recurs[other]));
                }
            }
        }
        Some(lower[self.component[0]] + u32::from(recurs[self.component[0]]))
    }

    fn is_wrapper(&self, case: &Case) -> bool {
        self.facts.functions.is_wrapper && case.function == 0
    }

    /// The nodes with room for data that a case builds, or gets from a call. A wrapper's own are a fixed number.
    fn made(&self, case: &Case) -> Vec<usize> {
        let (rule, graph) = (&case.rule, &case.rule.graph);
        let given = graph.reachable(rule.inputs.iter().copied());
        let mut made = match self.is_wrapper(case) {
            true => graph.reachable(
                rule.calls
                    .iter()
                    .flat_map(|call| call.outputs.iter().copied()),
            ),
            false => graph.reachable(rule.roots()),
        };
        made.retain(|node| !given.contains(node) && !self.facts.is_flat(graph[*node].ty));
        made
    }

    /// Whether a case builds no more nodes with data than it uses up.
    fn conserves(&self, case: &Case) -> bool {
        let (graph, sources) = (&case.rule.graph, case.rule.sources());
        let built = self
            .made(case)
            .into_iter()
            .filter(|&node| sources[node] == 0 && !graph[node].arcs.is_empty());
        self.is_wrapper(case) || built.count() <= usize::from(!graph[0].arcs.is_empty())
    }

    fn recurs_on_inputs(&self, at: usize, case: &Case) -> bool {
        let made = self.made(case);
        let mut recursive = case
            .rule
            .calls
            .iter()
            .enumerate()
            .filter(|(_, call)| self.is_recursive(case, call));
        recursive.all(|(index, call)| {
            (0..call.inputs.len()).all(|input| {
                !made.contains(&call.inputs[input]) || !self.facts.looks_at(at, index, input)
            })
        })
    }
}

fn compose(first: &Change, second: &Change) -> Change {
    let mut sizes = BTreeMap::new();
    for (&(from, middle), &is_smaller) in &first.2 {
        for (&(_, to), &then_smaller) in second.2.range((middle, 0)..(middle + 1, 0)) {
            *sizes.entry((from, to)).or_insert(false) |= is_smaller || then_smaller;
        }
    }
    (first.0, second.1, sizes)
}
