//! The most that the trees of each edge can score, whether or not they turn out to be real.
//!
//! That depends on the edge's context. What its mother adds depends on the label at its top, so there
//! is one figure for each label.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::edges::{Chart, Derivation, EdgeId};
use super::model::{Context, Label, Model, NO_LABEL, Shape};
use crate::grammar::signs::{TreeId, Trees};
use crate::types::Hierarchy;

/// What scores are worked out from.
#[derive(Clone, Copy)]
pub struct Scoring<'a> {
    pub model: &'a Model,
    pub types: &'a Hierarchy,
    pub chart: &'a Chart,
    pub trees: &'a Trees,
}

/// The figures that have been asked for so far.
#[derive(Default)]
pub struct Scores {
    /// Where in `best` an edge has its labels and their scores.
    known: FxHashMap<(EdgeId, Context), Range<u32>>,
    best: Vec<(Label, i64)>,
    /// For each edge, the numbers of the derivations with each label.
    groups: FxHashMap<EdgeId, Vec<(Label, Vec<u32>)>>,
    /// For an edge, a label and its daughters' context: where in `shapes` the daughters' best sum for each shape is.
    /// Many contexts of the edge give its daughters the same one.
    sums: FxHashMap<(EdgeId, Label, Context), Range<u32>>,
    shapes: Vec<(Option<Shape>, i64)>,
    /// The shape and the label of each node of the words' trees.
    words: FxHashMap<TreeId, (Option<Shape>, Label)>,
}

fn wide(range: Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Scores {
    pub fn bytes(&self) -> usize {
        32 * (self.known.capacity() + self.sums.capacity())
            + 16 * (self.best.capacity() + self.shapes.capacity())
    }

    /// Each label that the edge's trees have at their top, with the best score of such a tree.
    pub fn of_edge(&mut self, scoring: Scoring, edge: EdgeId, context: Context) -> &[(Label, i64)] {
        let range = self.find(scoring, edge, context);
        &self.best[range]
    }

    /// The numbers of an edge's derivations that have this label.
    pub fn derivations(&mut self, scoring: Scoring, edge: EdgeId, label: Label) -> Vec<u32> {
        let groups = self.groups(scoring, edge);
        groups
            .iter()
            .find(|group| group.0 == label)
            .map_or(vec![], |group| group.1.clone())
    }

    /// The score of a word's tree, in which each node has one daughter at most.
    pub fn of_word(&mut self, scoring: Scoring, word: TreeId, mut context: Context) -> i64 {
        let mut sum = 0;
        for tree in std::iter::successors(Some(word), |&tree| {
            scoring.trees[tree].daughters.first().copied()
        }) {
            let (shape, label) = self.word_node(scoring, tree);
            sum += scoring.model.weight(shape, context);
            context = scoring.model.below(context, label);
        }
        sum
    }

    fn word_node(
        &mut self,
        Scoring {
            model,
            types,
            trees,
            ..
        }: Scoring,
        id: TreeId,
    ) -> (Option<Shape>, Label) {
        let node = || {
            (
                model.shape_of(types, trees, &trees[id]),
                model.tree_label(types, &trees[id]),
            )
        };
        *self.words.entry(id).or_insert_with(node)
    }

    fn groups(&mut self, scoring: Scoring, edge: EdgeId) -> &mut Vec<(Label, Vec<u32>)> {
        if !self.groups.contains_key(&edge) {
            let mut groups: Vec<(Label, Vec<u32>)> = vec![];
            for (number, derivation) in (0..).zip(&scoring.chart.edges[edge].derivations) {
                let label = match *derivation {
                    Derivation::Word(word) => self.word_node(scoring, word).1,
                    Derivation::Rule(rule, _) => scoring.model.rule_label(rule),
                };
                match groups.iter_mut().find(|group| group.0 == label) {
                    Some(group) => group.1.push(number),
                    None => groups.push((label, vec![number])),
                }
            }
            self.groups.insert(edge, groups);
        }
        self.groups.entry(edge).or_default()
    }

    #[inline]
    fn find(&mut self, scoring: Scoring, edge: EdgeId, context: Context) -> Range<usize> {
        match self.known.get(&(edge, context)) {
            Some(range) => wide(range.clone()),
            None => {
                stacker::maybe_grow(64 << 10, 1 << 20, || self.work_out(scoring, edge, context))
            }
        }
    }

    fn work_out(&mut self, scoring: Scoring, edge: EdgeId, context: Context) -> Range<usize> {
        // No edge is below itself, so nothing needs these while they are taken out.
        let groups = std::mem::take(self.groups(scoring, edge));
        let (all, mut found) = (&scoring.chart.edges[edge].derivations, vec![]);
        for (label, numbers) in &groups {
            let derivations = || numbers.iter().map(|&number| &all[number as usize]);
            let mut best = i64::MIN;
            if derivations().any(|derivation| derivation.rule().is_some()) {
                let sums = self.sums(
                    scoring,
                    edge,
                    *label,
                    scoring.model.below(context, *label),
                    derivations(),
                );
                let totals = self.shapes[sums]
                    .iter()
                    .map(|&(shape, sum)| sum + scoring.model.weight(shape, context));
                best = totals.fold(best, i64::max);
            }
            for derivation in derivations() {
                if let Derivation::Word(word) = *derivation {
                    best = best.max(self.of_word(scoring, word, context));
                }
            }
            found.push((*label, best));
        }
        self.groups.insert(edge, groups);
        let range = self.best.len() as u32..(self.best.len() + found.len()) as u32;
        self.best.extend(found);
        self.known.insert((edge, context), range.clone());
        wide(range)
    }

    fn sums<'a>(
        &mut self,
        scoring: Scoring,
        edge: EdgeId,
        label: Label,
        below: Context,
        derivations: impl Iterator<Item = &'a Derivation>,
    ) -> Range<usize> {
        if let Some(range) = self.sums.get(&(edge, label, below)) {
            return wide(range.clone());
        }
        let mut pairs: FxHashMap<(Label, Label), i64> = FxHashMap::default();
        for derivation in derivations {
            let &[first, ref others @ ..] = derivation.daughters() else {
                continue;
            };
            let first = self.find(scoring, first, below);
            let second = others
                .first()
                .map(|&second| self.find(scoring, second, below));
            let mut rest = 0;
            for &later in others.iter().skip(1) {
                rest += self
                    .of_edge(scoring, later, below)
                    .iter()
                    .map(|best| best.1)
                    .max()
                    .unwrap_or(0);
            }
            let seconds = second.map_or(&[(NO_LABEL, 0)][..], |range| &self.best[range]);
            for &(left, one) in &self.best[first] {
                for &(right, other) in seconds {
                    let best = pairs.entry((left, right)).or_insert(i64::MIN);
                    *best = (*best).max(one + other + rest);
                }
            }
        }
        let (start, mut featureless) = (self.shapes.len() as u32, None);
        for ((left, right), sum) in pairs {
            match scoring.model.shape([label, left, right]) {
                None => featureless = featureless.max(Some(sum)),
                shape => self.shapes.push((shape, sum)),
            }
        }
        self.shapes.extend(featureless.map(|sum| (None, sum)));
        let range = start..self.shapes.len() as u32;
        self.sums.insert((edge, label, below), range.clone());
        wide(range)
    }
}
