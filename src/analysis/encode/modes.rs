//! Which arguments of a goal are known when it runs.

use super::candidates::{Candidate, best_fork};
use super::relations::Relation;
use crate::analysis::dataflow::is_leaf;
use crate::analysis::dataflow::{Graph, NodeId};
use crate::types::Hierarchy;

/// The nodes of a clause that have their values so far.
pub struct Known<'a> {
    types: &'a Hierarchy,
    is_given: Vec<bool>,
    references: Vec<usize>,
}

impl<'a> Known<'a> {
    pub fn new(types: &'a Hierarchy, clause: &Candidate) -> Self {
        let mut known = Known {
            types,
            is_given: vec![false; clause.graph.size()],
            references: clause.graph.references(&clause.roots()),
        };
        known.learn(
            &clause.graph,
            &clause.inputs,
            &vec![false; clause.inputs.len()],
        );
        known
    }

    /// Notes that a goal has given values to its outputs.
    pub fn learn(&mut self, graph: &Graph, args: &[NodeId], is_input: &[bool]) {
        let outputs = args.iter().zip(is_input).filter(|pair| !pair.1);
        for node in graph.reachable(outputs.map(|pair| *pair.0)) {
            self.is_given[node] = true;
        }
    }

    /// Whether each argument is an input.
    pub fn mode(&self, graph: &Graph, args: &[NodeId]) -> Vec<bool> {
        let mut is_known = self.is_given.clone();
        for node in graph.top_down(args).unwrap_or_default().into_iter().rev() {
            let facts = &graph[node];
            let is_whole = is_leaf(self.types, facts.ty)
                && self.types.features_of(facts.ty).len() == facts.arcs.len();
            // A term that leaves something out can still be filled in, if another goal has it too.
            let is_final = facts.literal.is_some()
                || is_whole
                || self.references[node] == 1 && !facts.is_blank();
            is_known[node] |= is_final && facts.children().all(|child| is_known[graph.find(child)]);
        }
        args.iter()
            .map(|&node| is_known[graph.find(node)])
            .collect()
    }
}

/// A quick look at whether a relation can choose a clause with these inputs.
pub fn is_told_apart(types: &Hierarchy, relation: &Relation, is_input: &[bool]) -> bool {
    let as_written = |clause| {
        let mut one = Candidate::new(clause, is_input);
        for node in 0..one.graph.size() {
            one.graph[node].implied = one.graph[node].ty;
        }
        one
    };
    match &relation.clauses[..] {
        [_] => is_input
            .first()
            .is_none_or(|&is_first_known| is_first_known),
        clauses => best_fork(types, &Vec::from_iter(clauses.iter().map(as_written))).is_some(),
    }
}
