//! Readings: the trees over a whole sentence that a root accepts.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::chart::{
    Chart, Cursor, Demand, EdgeId, Forest, Model, Packing, Piece, Score, Stretch, Unpacker,
};
use super::definition::Grammar;
use super::mrs::Mrs;
use super::roots::{Accepted, first_root};
use super::signs::{Precision, TreeId, Trees, Trouble, Worker};
use super::words::Sentence;
use crate::store::{Cell, Frozen, Store};

/// How a chart is filled.
pub(super) type Plan = (Precision, Packing);

pub struct Reading {
    pub tree: TreeId,
    /// The number of the first root that accepts it, if the grammar has roots.
    pub(super) root: Option<usize>,
    /// The sign unified with the root, if goals had a part in that. Otherwise it is made when it is asked for.
    pub(super) rooted: Option<Arc<Frozen>>,
    /// The score of each subtree, in the order in which they are written, if the grammar has a model.
    pub(super) scores: Vec<Score>,
}

impl Reading {
    pub fn score(&self) -> Option<f64> {
        self.scores.first().map(|score| score.value())
    }

    /// A key that puts the best first.
    pub fn rank(&self) -> impl Ord + use<> {
        std::cmp::Reverse(self.scores.first().copied())
    }

    /// The semantics of its own sign, to which the root adds nothing. The caller must undo the store.
    pub fn semantics(&self, grammar: &Grammar, trees: &Trees, store: &mut Store) -> Option<Mrs> {
        let semantics = grammar.semantics.as_ref()?;
        let sign = store.thaw(&trees[self.tree].sign);
        semantics.read(store, sign)
    }

    /// Puts its sign on a heap, unified with its root.
    pub fn sign(&self, grammar: &Grammar, trees: &Trees, store: &mut Store) -> Cell {
        let sign = store.thaw(self.rooted.as_ref().unwrap_or(&trees[self.tree].sign));
        if let (None, Some(roots), Some(root)) = (&self.rooted, &grammar.roots, self.root) {
            let root = roots[root].pattern.thaw(store)[0];
            store.unify(sign, root);
        }
        sign
    }
}

/// A sentence with its chart, from which readings are taken one at a time.
pub struct Readings {
    /// The tokens after mapping.
    pub sentence: Sentence,
    pub(super) forest: Forest,
    /// The trees that the chart starts from.
    pub(super) words: Vec<TreeId>,
    /// The charts to go on in if this one has too many unreal trees, the next one last.
    pub(super) finer_plans: Vec<Plan>,
    /// What the chart has been narrowed by, and the trees over all the words that have been taken from it.
    demands: Vec<(Stretch, Demand)>,
    taken: FxHashSet<TreeId>,
    /// How many trees of words the chart does not have.
    unused_words: usize,
    /// The edges over all the words that a root may accept.
    pub(super) candidates: Vec<EdgeId>,
    cursor: Option<Cursor>,
    /// Whether readings have to come best first. If all are wanted, it is quicker to sort them.
    pub come_ranked: bool,
    /// Whether the idiom check has refused a tree that a root accepts.
    pub has_broken_idiom: bool,
    no_model: Model,
}

impl Readings {
    /// `worker` is the one that filled the chart.
    pub(super) fn new(
        grammar: &Grammar,
        worker: &mut Worker,
        sentence: Sentence,
        forest: Forest,
        words: Vec<TreeId>,
        finer_plans: Vec<Plan>,
    ) -> Result<Readings, Trouble> {
        let candidates = accepted_edges(grammar, worker, &forest.chart)?;
        let unused_words = forest.trees.len().saturating_sub(words.len());
        Ok(Readings {
            sentence,
            forest,
            words,
            finer_plans,
            unused_words,
            candidates,
            demands: vec![],
            taken: FxHashSet::default(),
            cursor: None,
            come_ranked: true,
            has_broken_idiom: false,
            no_model: Model::default(),
        })
    }

    /// Keeps the trees that meet a demand. Call this before any is unpacked. It says whether the chart had what the
    /// demand names.
    pub fn narrow(&mut self, grammar: &Grammar, stretch: Stretch, demand: &Demand) -> bool {
        self.demands.push((stretch, demand.clone()));
        let Forest { chart, trees, .. } = &mut self.forest;
        chart.narrow(&grammar.rules, trees, stretch, demand, &mut self.candidates)
    }

    /// Takes the readings that are still to come from another rough chart, which `worker` has filled.
    pub(super) fn move_to(
        &mut self,
        chart: Chart,
        grammar: &Grammar,
        worker: &mut Worker,
    ) -> Result<(), Trouble> {
        self.candidates = accepted_edges(grammar, worker, &chart)?;
        self.forest.replace_chart(chart);
        self.cursor = None;
        for (stretch, demand) in std::mem::take(&mut self.demands) {
            self.narrow(grammar, stretch, &demand);
        }
        Ok(())
    }

    /// The number of readings if `is_count_exact`, and otherwise of the chart's trees. Takes polynomial time.
    pub fn count(&self) -> u128 {
        self.forest.chart.count_trees(&self.candidates)
    }

    pub fn is_count_exact(&self, grammar: &Grammar) -> bool {
        self.forest.chart.precision == Precision::Exact && grammar.idioms.is_none()
    }

    /// Whether there can be no more readings than `count` says.
    pub fn is_count_a_bound(&self, grammar: &Grammar) -> bool {
        self.forest.chart.precision == Precision::Exact || !grammar.rules.may_branch
    }

    pub fn edge_count(&self) -> usize {
        self.forest.chart.edges.len() + self.unused_words
    }

    /// The fewest edges that cover the sentence.
    pub fn pieces(&self, grammar: &Grammar) -> Vec<Piece> {
        self.forest.chart.pieces(&grammar.rules, &self.forest.trees)
    }

    pub fn trees(&self) -> &Trees {
        &self.forest.trees
    }

    pub fn into_parts(self) -> (Sentence, Trees) {
        (self.sentence, self.forest.trees)
    }

    /// The next tree over all the words. If it is the first, this says which edges to take them from.
    fn next_tree(
        &mut self,
        grammar: &Grammar,
        worker: &mut Worker,
        are_all_edges: bool,
    ) -> Result<Option<TreeId>, Trouble> {
        let model = grammar
            .model
            .as_ref()
            .filter(|_| self.come_ranked)
            .unwrap_or(&self.no_model);
        let edges = if are_all_edges {
            &self.forest.chart.spanning
        } else {
            &self.candidates
        };
        let edges = if self.cursor.is_none() {
            edges.clone()
        } else {
            vec![]
        };
        let (rules, types) = (&grammar.rules, &grammar.signature.types);
        let mut unpacker = Unpacker {
            forest: &mut self.forest,
            worker,
            rules,
            types,
            model,
        };
        let cursor = self.cursor.get_or_insert_with(|| unpacker.start(&edges));
        unpacker.next(cursor)
    }

    /// The next tree over all the words, whatever the roots say. Do not mix this with `next`.
    pub(super) fn next_constituent(
        &mut self,
        grammar: &Grammar,
        worker: &mut Worker,
    ) -> Result<Option<TreeId>, Trouble> {
        self.next_tree(grammar, worker, true)
    }

    /// The worker is an exact one.
    pub(super) fn next(
        &mut self,
        grammar: &Grammar,
        worker: &mut Worker,
    ) -> Result<Option<Reading>, Trouble> {
        while let Some(tree) = self.next_tree(grammar, worker, false)? {
            if !self.taken.insert(tree) {
                continue;
            }
            let trees = &self.forest.trees;
            let accepted = worker.briefly(|worker| {
                let sign = worker.store().thaw(&trees[tree].sign);
                let Some(accepted) = first_root(grammar.roots.as_deref(), worker, sign)? else {
                    return Ok(None);
                };
                let idioms = grammar.idioms.as_ref().zip(grammar.semantics.as_ref());
                let is_allowed = idioms.is_none_or(|(idioms, semantics)| {
                    idioms.allow(worker.store(), &semantics.paths, sign)
                });
                self.has_broken_idiom |= !is_allowed;
                Ok(is_allowed.then_some(accepted))
            })?;
            worker.check_limits(|| "while checking a reading".to_owned())?;
            if let Some(Accepted { root, rooted }) = accepted {
                let scores = grammar.model.as_ref().map_or(vec![], |model| {
                    model.scores(&grammar.signature.types, trees, tree)
                });
                return Ok(Some(Reading {
                    tree,
                    root,
                    rooted,
                    scores,
                }));
            }
        }
        Ok(None)
    }
}

/// The edges over all the words that a root may accept. `worker` is the one that filled the chart.
fn accepted_edges(
    grammar: &Grammar,
    worker: &mut Worker,
    chart: &Chart,
) -> Result<Vec<EdgeId>, Trouble> {
    let mut candidates = vec![];
    for &id in &chart.spanning {
        let Some(sign) = &chart.edges[id].sign else {
            continue;
        };
        let is_accepted = worker.briefly(|worker| {
            let sign = worker.store().thaw(sign);
            first_root(grammar.roots.as_deref(), worker, sign)
        })?;
        candidates.extend(is_accepted.map(|_| id));
    }
    Ok(candidates)
}
