//! Edges, and the ways in which each was derived.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use crate::grammar::signs::{Precision, RuleId, Rules, TreeId, Trees, define_id};
use crate::source::Name;
use crate::store::Frozen;

define_id! {
    /// An edge of one chart. Its daughters have lower numbers.
    pub EdgeId
}

pub type Daughters = SmallVec<[EdgeId; 2]>;

#[derive(Clone, Debug)]
pub enum Derivation {
    Word(TreeId),
    Rule(RuleId, Daughters),
}

impl Derivation {
    pub fn daughters(&self) -> &[EdgeId] {
        match self {
            Derivation::Word(_) => &[],
            Derivation::Rule(_, daughters) => daughters,
        }
    }

    pub fn rule(&self) -> Option<RuleId> {
        match self {
            Derivation::Word(_) => None,
            Derivation::Rule(rule, _) => Some(*rule),
        }
    }
}

pub struct Edge {
    pub start: usize,
    pub end: usize,
    pub derivations: Vec<Derivation>,
    /// Kept if the chart is exact, or the edge spans the sentence.
    pub sign: Option<Arc<Frozen>>,
}

pub struct Chart {
    pub edges: IndexVec<EdgeId, Edge>,
    /// The last vertex.
    pub length: usize,
    pub precision: Precision,
    /// The edges from the first vertex to the last.
    pub spanning: Vec<EdgeId>,
}

/// Some words that did parse, and the rule or entry at their top. A stretch with no edge has neither.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    pub start: usize,
    pub end: usize,
    pub top: Option<(Name, String)>,
}

impl Chart {
    /// How many trees these edges have between them, as far as a `u128` counts.
    pub fn count_trees(&self, edges: &[EdgeId]) -> u128 {
        let mut counts: IndexVec<EdgeId, u128> = index_vec![];
        for edge in &self.edges {
            let product = |derivation: &Derivation| {
                derivation
                    .daughters()
                    .iter()
                    .map(|&daughter| counts[daughter])
                    .fold(1, u128::saturating_mul)
            };
            let count = edge
                .derivations
                .iter()
                .map(product)
                .fold(0, u128::saturating_add);
            counts.push(count);
        }
        edges
            .iter()
            .map(|&id| counts[id])
            .fold(0, u128::saturating_add)
    }

    /// The fewest edges that cover the sentence, as far as it can be covered.
    pub fn pieces(&self, rules: &Rules, trees: &Trees) -> Vec<Piece> {
        // For each vertex: how many gaps and pieces lead there at best, where the last of them starts, and its edge.
        let mut best = vec![((0, 0), 0, None)];
        let mut edges = self.edges.iter().peekable();
        for end in 1..=self.length {
            let ((gaps, pieces), ..) = best[end - 1];
            let mut last = ((gaps + 1, pieces), end - 1, None);
            while let Some(edge) = edges.next_if(|edge| edge.end == end) {
                let ((gaps, pieces), ..) = best[edge.start];
                if ((gaps, pieces + 1), edge.start) < (last.0, last.1) {
                    last = ((gaps, pieces + 1), edge.start, Some(edge));
                }
            }
            best.push(last);
        }
        let (mut pieces, mut end) = (vec![], self.length);
        while end > 0 {
            let (_, start, edge) = best[end];
            pieces.push(Piece {
                start,
                end,
                top: edge.map(|edge| self.describe(edge, rules, trees)),
            });
            end = start;
        }
        pieces.reverse();
        pieces
    }

    /// The name at the top of an edge's first tree, and its words.
    fn describe(&self, edge: &Edge, rules: &Rules, trees: &Trees) -> (Name, String) {
        let (mut words, mut todo) = (vec![], vec![&edge.derivations[0]]);
        while let Some(derivation) = todo.pop() {
            if let Derivation::Word(tree) = derivation {
                words.push(trees[*tree].text(trees));
            }
            todo.extend(
                derivation
                    .daughters()
                    .iter()
                    .rev()
                    .map(|&daughter| &self.edges[daughter].derivations[0]),
            );
        }
        let name = match edge.derivations[0] {
            Derivation::Word(tree) => &trees[tree].name,
            Derivation::Rule(rule, _) => &rules[rule].name,
        };
        (name.clone(), words.join(" "))
    }
}
