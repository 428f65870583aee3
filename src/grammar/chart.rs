//! The packed chart: edges, and the ways in which each was derived.
//!
//! Two edges over the same words whose signs are equal, once the restrictor has been applied, are one edge with two
//! derivations. What is built on it is built once.

use std::hash::BuildHasher;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::lexicon::Entry;
use super::quick::Vector;
use crate::store::Frozen;

/// How many edges over the same words may stand on one another.
pub(super) const MAX_HEIGHT: usize = 1000;

pub(super) type EdgeId = usize;
pub(super) type Daughters = SmallVec<[EdgeId; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Entry(Entry),
    Rule(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Derivation {
    pub source: Source,
    pub daughters: Daughters,
}

/// Which rules may apply to an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Stage {
    /// With its form in the analyses of its last word. At 0 it has all its affixes.
    Word(usize),
    Phrase,
}

pub(super) struct Edge {
    pub sign: Arc<Frozen>,
    pub start: usize,
    pub end: usize,
    pub stage: Stage,
    pub vector: Vector,
    /// The daughters of rules that neither the quick check nor the rule filter rules out.
    pub places: FixedBitSet,
    pub derivations: SmallVec<[Derivation; 1]>,
    /// The rule of its first derivation.
    pub rule: Option<usize>,
    /// How many edges over the same words that derivation stands on.
    pub height: usize,
}

impl Edge {
    /// Whether it can be part of a phrase.
    pub fn is_complete(&self) -> bool {
        matches!(self.stage, Stage::Phrase | Stage::Word(0))
    }
}

#[derive(Default)]
pub struct Chart {
    pub(super) edges: Vec<Edge>,
    pub(super) length: usize,
    /// Whether the edges have their whole signs. If not, unpacking has to build those.
    pub(super) is_full: bool,
    /// By their words, their stage, and the hash of their sign.
    known: FxHashMap<(usize, usize, Stage, u64), EdgeId>,
}

pub(super) enum Added {
    New(EdgeId),
    Packed,
    /// It equals an edge that it is built on, so the rules between them can apply for ever.
    Circular,
}

impl Chart {
    pub(super) fn new(length: usize, is_full: bool) -> Chart {
        Chart {
            length,
            is_full,
            ..Chart::default()
        }
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub(super) fn add(
        &mut self,
        sign: Arc<Frozen>,
        (start, end): (usize, usize),
        stage: Stage,
        derivation: Derivation,
        packs: bool,
    ) -> Added {
        let id = self.edges.len();
        let host = if packs {
            *self
                .known
                .entry((start, end, stage, FxBuildHasher.hash_one(&sign)))
                .or_insert(id)
        } else {
            id
        };
        if host != id && self.edges[host].sign == sign {
            if self.stands_on(&derivation, host) {
                return Added::Circular;
            }
            self.edges[host].derivations.push(derivation);
            return Added::Packed;
        }
        let rule = if let Source::Rule(rule) = derivation.source {
            Some(rule)
        } else {
            None
        };
        let height = if let [only] = *derivation.daughters {
            self.edges[only].height + 1
        } else {
            0
        };
        self.edges.push(Edge {
            sign,
            start,
            end,
            stage,
            vector: Vector::default(),
            places: FixedBitSet::new(),
            derivations: [derivation].into(),
            rule,
            height,
        });
        Added::New(id)
    }

    /// Whether unary rules lead from an edge to a derivation.
    fn stands_on(&self, derivation: &Derivation, edge: EdgeId) -> bool {
        let (mut seen, mut todo) = (
            rustc_hash::FxHashSet::default(),
            SmallVec::<[_; 8]>::from_elem(derivation, 1),
        );
        while let Some(derivation) = todo.pop() {
            match *derivation.daughters {
                [only] if only == edge => return true,
                [only] if seen.insert(only) => todo.extend(&self.edges[only].derivations),
                _ => {}
            }
        }
        false
    }

    /// The edges over all the words.
    pub(super) fn spanning(&self) -> impl Iterator<Item = EdgeId> + '_ {
        (0..self.edges.len()).filter(|&id| {
            self.edges[id].is_complete() && self.edges[id].end - self.edges[id].start == self.length
        })
    }

    /// How many trees these edges have between them, as far as a `u128` counts.
    pub(super) fn count_trees(&self, edges: &[EdgeId]) -> u128 {
        let (mut counts, mut todo) = (vec![None::<u128>; self.edges.len()], edges.to_vec());
        while let Some(id) = todo.pop() {
            let derivations = &self.edges[id].derivations;
            let product = |derivation: &Derivation| {
                derivation
                    .daughters
                    .iter()
                    .try_fold(1_u128, |product, &daughter| {
                        Some(product.saturating_mul(counts[daughter]?))
                    })
            };
            if counts[id].is_none() {
                counts[id] = derivations.iter().try_fold(0_u128, |sum, derivation| {
                    Some(sum.saturating_add(product(derivation)?))
                });
            }
            if counts[id].is_none() {
                todo.push(id);
                todo.extend(
                    derivations
                        .iter()
                        .flat_map(|derivation| &derivation.daughters)
                        .filter(|&&daughter| counts[daughter].is_none()),
                );
            }
        }
        edges
            .iter()
            .filter_map(|&id| counts[id])
            .fold(0, u128::saturating_add)
    }
}
