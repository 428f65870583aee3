//! Unpacking: the trees of a chart, one at a time.
//!
//! Each edge remembers the trees found for it so far, and where its search for more stands. If the chart's signs are
//! restricted, each tree's sign is built again in full from those of its daughters, and that may fail.

use std::sync::Arc;

use super::apply::fill;
use super::chart::{Chart, Derivation, EdgeId, Source};
use super::{Parser, Trouble};
use crate::source::Name;
use crate::store::Frozen;

pub type TreeId = usize;

/// The root that accepts a sign, if the grammar has roots, and the sign.
type Accepted = (Option<Name>, Arc<Frozen>);

pub struct Tree {
    /// The rule or the entry.
    pub name: Name,
    pub start: usize,
    pub end: usize,
    pub daughters: Box<[TreeId]>,
    /// Without the grammar's deleted daughters.
    pub sign: Arc<Frozen>,
}

/// A tree over all the words that a root accepts.
pub struct Reading {
    pub tree: TreeId,
    pub root: Option<Name>,
    /// The tree's sign, unified with the root.
    pub sign: Arc<Frozen>,
}

#[derive(Clone, Default)]
struct Progress {
    trees: Vec<TreeId>,
    /// The derivation to go on with, and which tree of each of its daughters.
    derivation: usize,
    odometer: Vec<usize>,
}

pub struct Forest {
    pub chart: Chart,
    pub trees: Vec<Tree>,
    progress: Vec<Progress>,
    /// The edges over all the words that a root may accept.
    candidates: Vec<EdgeId>,
    /// The candidate to go on with, and which of its trees.
    next: (usize, usize),
    /// The memory that it and the chart took when it was last used.
    pub bytes: usize,
}

impl Forest {
    /// The number of readings if the chart's signs are whole, and otherwise a bound on it. Takes polynomial time.
    pub fn count(&self) -> u128 {
        self.chart.count_trees(&self.candidates)
    }

    pub fn is_count_exact(&self) -> bool {
        self.chart.is_full
    }
}

impl Parser {
    pub fn forest(&mut self, chart: Chart) -> Result<Forest, Trouble> {
        let mut candidates = vec![];
        for id in chart.spanning() {
            candidates.extend(self.accept(&chart.edges[id].sign, false)?.map(|_| id));
        }
        Ok(Forest {
            progress: vec![Progress::default(); chart.edges.len()],
            chart,
            trees: vec![],
            candidates,
            next: (0, 0),
            bytes: 0,
        })
    }

    pub fn next_reading(&mut self, forest: &mut Forest) -> Result<Option<Reading>, Trouble> {
        while let Some(&edge) = forest.candidates.get(forest.next.0) {
            let Some(tree) = self.tree(forest, edge, forest.next.1)? else {
                forest.next = (forest.next.0 + 1, 0);
                continue;
            };
            forest.next.1 += 1;
            if let Some((root, sign)) = self.accept(&forest.trees[tree].sign, true)? {
                return Ok(Some(Reading { tree, root, sign }));
            }
        }
        Ok(None)
    }

    /// Up to `limit` trees over all the words, whatever the roots say.
    pub fn constituents(
        &mut self,
        forest: &mut Forest,
        limit: usize,
    ) -> Result<Vec<TreeId>, Trouble> {
        let mut trees = vec![];
        for edge in forest.chart.spanning().collect::<Vec<_>>() {
            let first = trees.len();
            while let Some(tree) = if trees.len() < limit {
                self.tree(forest, edge, trees.len() - first)?
            } else {
                None
            } {
                trees.push(tree);
            }
        }
        Ok(trees)
    }

    /// The first root that accepts a sign, and the sign, which is unified with the root if `keeps_root`.
    fn accept(
        &mut self,
        sign: &Arc<Frozen>,
        keeps_root: bool,
    ) -> Result<Option<Accepted>, Trouble> {
        let grammar = self.grammar.clone();
        if grammar.has_no_root {
            return Ok(Some((None, sign.clone())));
        }
        for (name, root) in &grammar.roots {
            let mut found = None;
            self.briefly(|parser| {
                let store = &mut parser.machine.store;
                let (node, base) = (store.thaw(sign), store.thaw_block(&root.block));
                if !store.unify(node, root.node(0, base)) {
                    return Ok(());
                }
                parser.solve(None, &[], |parser| {
                    found = Some(if keeps_root {
                        Arc::new(parser.machine.store.freeze(node))
                    } else {
                        sign.clone()
                    });
                    false
                })
            })?;
            self.check_limits(|| format!("in the root `{name}`"))?;
            if let Some(sign) = found {
                return Ok(Some((Some(name.clone()), sign)));
            }
        }
        Ok(None)
    }

    /// One of an edge's trees, counted from 0.
    fn tree(
        &mut self,
        forest: &mut Forest,
        edge: EdgeId,
        number: usize,
    ) -> Result<Option<TreeId>, Trouble> {
        while forest.progress[edge].trees.len() <= number {
            let Some(derivation) = forest.chart.edges[edge]
                .derivations
                .get(forest.progress[edge].derivation)
                .cloned()
            else {
                return Ok(None);
            };
            stacker::maybe_grow(64 * 1024, 1024 * 1024, || {
                self.advance(forest, edge, &derivation)
            })?;
        }
        Ok(Some(forest.progress[edge].trees[number]))
    }

    /// Tries the combination of daughters' trees that the odometer shows, and turns it on.
    fn advance(
        &mut self,
        forest: &mut Forest,
        edge: EdgeId,
        derivation: &Derivation,
    ) -> Result<(), Trouble> {
        forest.progress[edge]
            .odometer
            .resize(derivation.daughters.len(), 0);
        let mut daughters = vec![];
        for (at, &daughter) in derivation.daughters.iter().enumerate() {
            let Some(tree) = self.tree(forest, daughter, forest.progress[edge].odometer[at])?
            else {
                break;
            };
            daughters.push(tree);
        }
        let (found, progress) = (daughters.len(), &mut forest.progress[edge]);
        // A wheel that has run out goes back, and turns the one before it. One that has no tree at all ends the search.
        let is_barren = progress.odometer.get(found) == Some(&0);
        progress
            .odometer
            .truncate(if is_barren { 0 } else { found });
        match progress.odometer.last_mut() {
            Some(wheel) => *wheel += 1,
            None => progress.derivation += 1,
        }
        if found < derivation.daughters.len() {
            return Ok(());
        }
        let (name, sign) = (
            self.grammar.name_of(derivation.source).clone(),
            self.full_sign(forest, edge, derivation.source, &daughters)?,
        );
        self.check_limits(|| format!("while unpacking `{name}`"))?;
        if let Some(sign) = sign {
            self.hold(
                size_of::<Tree>()
                    + 48
                    + if forest.chart.is_full {
                        0
                    } else {
                        sign.bytes()
                    },
            );
            let (start, end) = (forest.chart.edges[edge].start, forest.chart.edges[edge].end);
            forest.progress[edge].trees.push(forest.trees.len());
            forest.trees.push(Tree {
                name,
                start,
                end,
                daughters: daughters.into(),
                sign,
            });
        }
        Ok(())
    }

    /// A chart is restricted only if there are no goals, so there is one sign at most.
    fn full_sign(
        &mut self,
        forest: &Forest,
        edge: EdgeId,
        source: Source,
        daughters: &[TreeId],
    ) -> Result<Option<Arc<Frozen>>, Trouble> {
        let grammar = self.grammar.clone();
        let rule = match source {
            _ if forest.chart.is_full => return Ok(Some(forest.chart.edges[edge].sign.clone())),
            Source::Entry(entry) => return Ok(self.entry_signs(entry, true)?.first().cloned()),
            Source::Rule(rule) => &grammar.rules[rule],
        };
        self.briefly(|parser| {
            let store = &mut parser.machine.store;
            let base = store.thaw_block(&rule.full.block);
            let fits = rule.order.iter().all(|&at| {
                fill(
                    store,
                    &rule.full,
                    base,
                    at,
                    &forest.trees[daughters[at]].sign,
                )
            });
            Ok(if fits {
                parser.conclude_rule(rule, base, true)?.pop().map(Arc::new)
            } else {
                None
            })
        })
    }
}
