//! The real trees over any stretch of a sentence. A rough chart keeps no signs, so they are unpacked.
//!
//! An edge may have billions of trees and no real one. So each search has only so much fuel, and all stop at a share of the memory.

use std::collections::BTreeMap;

use crate::grammar::chart::{EdgeId, Model, Stretch, Unpacker};
use crate::grammar::definition::Grammar;
use crate::grammar::readings::Readings;
use crate::grammar::signs::{TreeId, Trouble, Worker};
use crate::grammar::words::Sentence;

/// How many candidates are examined in looking for any tree over a stretch, and for those of one edge.
const FUEL_FOR_STRETCH: u64 = 3000;
const FUEL_FOR_EDGE: u64 = 200;
/// A survey takes about this much memory at most, or a quarter of the limit.
const MAX_BYTES: usize = 400 << 20;

impl Sentence {
    /// The texts of some tokens that lead through a stretch, with spaces between them.
    pub fn words(&self, (start, end): Stretch) -> String {
        let from = |vertex: usize| {
            self.tokens
                .iter()
                .filter(|token| token.start == vertex && token.end <= end)
                .min_by_key(|token| token.end)
        };
        let path = std::iter::successors(from(start), |token| from(token.end));
        path.map(|token| token.text.as_str())
            .collect::<Vec<_>>()
            .join(" ")
    }
}

pub struct Survey<'a> {
    pub(super) grammar: &'a Grammar,
    /// An exact one.
    pub(super) worker: &'a mut Worker,
    pub(super) readings: &'a mut Readings,
    edges: BTreeMap<Stretch, Vec<EdgeId>>,
    best: BTreeMap<Stretch, Option<TreeId>>,
    no_model: Model,
    /// When the worker holds this much, only what has been unpacked is given.
    max_held: usize,
}

impl<'a> Survey<'a> {
    pub fn new(
        grammar: &'a Grammar,
        worker: &'a mut Worker,
        readings: &'a mut Readings,
    ) -> Survey<'a> {
        let mut edges = BTreeMap::<Stretch, Vec<EdgeId>>::new();
        for (id, edge) in readings.forest.chart.edges.iter_enumerated() {
            edges.entry((edge.start, edge.end)).or_default().push(id);
        }
        let max_held = worker.held() + MAX_BYTES.min(worker.store().limits().memory / 4);
        Survey {
            grammar,
            worker,
            readings,
            edges,
            best: BTreeMap::new(),
            max_held,
            no_model: Model::default(),
        }
    }

    /// Each stretch that has edges, with how many, from short to long.
    pub fn stretches(&self) -> Vec<(Stretch, usize)> {
        let mut all: Vec<_> = self
            .edges
            .iter()
            .map(|(&stretch, edges)| (stretch, edges.len()))
            .collect();
        all.sort_by_key(|((start, end), _)| end - start);
        all
    }

    /// The best tree over a stretch.
    pub fn best(&mut self, stretch: Stretch) -> Result<Option<TreeId>, Trouble> {
        if let Some(&known) = self.best.get(&stretch) {
            return Ok(known);
        }
        let edges = self.edges.get(&stretch).cloned().unwrap_or_default();
        let best = self.unpack(&edges, 1, FUEL_FOR_STRETCH)?.pop();
        self.best.insert(stretch, best);
        Ok(best)
    }

    /// Up to `limit` trees with different signs: the best, and others from as many edges as may be.
    pub fn trees(&mut self, stretch: Stretch, limit: usize) -> Result<Vec<TreeId>, Trouble> {
        let Some(best) = self.best(stretch)? else {
            return Ok(vec![]);
        };
        let edges = self.edges[&stretch].clone();
        let (share, mut found) = ((limit / edges.len()).clamp(1, 8), vec![best]);
        for edge in edges.into_iter().take(2 * limit) {
            if found.len() >= limit {
                break;
            }
            let trees = self.unpack(&[edge], share, FUEL_FOR_EDGE)?;
            for tree in trees {
                let all = &self.readings.forest.trees;
                if found.iter().all(|&other| all[other].sign != all[tree].sign) {
                    found.push(tree);
                }
            }
        }
        found.truncate(limit);
        Ok(found)
    }

    fn unpack(
        &mut self,
        edges: &[EdgeId],
        limit: usize,
        fuel: u64,
    ) -> Result<Vec<TreeId>, Trouble> {
        // Handing on a tree that has been built takes a little fuel too.
        self.readings.forest.fuel = if self.worker.held() < self.max_held {
            fuel
        } else {
            2 * limit as u64
        };
        let model = self
            .grammar
            .model
            .as_ref()
            .filter(|_| self.readings.come_ranked)
            .unwrap_or(&self.no_model);
        let (rules, types) = (&self.grammar.rules, &self.grammar.signature.types);
        let mut unpacker = Unpacker {
            forest: &mut self.readings.forest,
            worker: self.worker,
            rules,
            types,
            model,
        };
        let mut cursor = unpacker.start(edges);
        let found = std::iter::from_fn(|| unpacker.next(&mut cursor).transpose())
            .take(limit)
            .collect();
        self.readings.forest.fuel = u64::MAX;
        found
    }
}
