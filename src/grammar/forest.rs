//! The packed chart as [incr tsdb()] stores it, for treebanking.
//!
//! There an edge has one derivation. So an edge of the chart becomes one for each of its derivations, and the first
//! of those lists the others as its *alternates*. Tokens and roots are edges too.

use rustc_hash::FxHashMap;

use super::chart::{Derivation, EdgeId};
use super::parser::Parser;
use super::readings::Readings;
use super::roots::first_root;
use super::signs::{Origin, Precision, TreeId, Trees, Trouble};
use super::text::quoted;

/// What a [`ForestEdge`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EdgeKind {
    /// A token, after mapping.
    Token,
    /// A lexical entry.
    Entry,
    /// A rule that applies to a word.
    LexicalRule,
    /// A rule that makes a phrase.
    PhrasalRule,
    /// A root that may accept its daughter.
    Root,
}

/// One step of a derivation in a packed forest. Edges name each other by their places in the forest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ForestEdge {
    /// What it stands for.
    pub kind: EdgeKind,
    /// The name of the entry, rule or root, or the token's term.
    pub label: String,
    /// The vertices that it lies between.
    pub vertices: (usize, usize),
    /// What it is made of.
    pub daughters: Vec<usize>,
    /// The edges that can stand wherever this one does.
    pub alternates: Vec<usize>,
}

#[derive(Default)]
struct Flat {
    /// The tokens come first, so each has the place that it has in the sentence.
    edges: Vec<ForestEdge>,
    of_tree: FxHashMap<TreeId, usize>,
}

impl Flat {
    fn add(
        &mut self,
        kind: EdgeKind,
        label: &str,
        vertices: (usize, usize),
        daughters: Vec<usize>,
    ) -> usize {
        self.edges.push(ForestEdge {
            kind,
            label: label.to_owned(),
            vertices,
            daughters,
            alternates: vec![],
        });
        self.edges.len() - 1
    }

    /// Adds a word with its lexical rules. Only the top is new for certain, since it may get alternates.
    fn add_word(&mut self, trees: &Trees, top: TreeId) -> usize {
        let chain: Vec<TreeId> =
            std::iter::successors(Some(top), |&id| trees[id].daughters.first().copied()).collect();
        let mut below = 0;
        for &id in chain.iter().rev() {
            let tree = &trees[id];
            below = match (self.of_tree.get(&id).filter(|_| id != top), &tree.origin) {
                (Some(&known), _) => known,
                (None, Origin::Leaf(leaf)) => self.add(
                    EdgeKind::Entry,
                    &tree.name,
                    (tree.start, tree.end),
                    leaf.tokens.to_vec(),
                ),
                (None, Origin::Rule(_)) => self.add(
                    EdgeKind::LexicalRule,
                    &tree.name,
                    (tree.start, tree.end),
                    vec![below],
                ),
            };
            if id != top {
                self.of_tree.insert(id, below);
            }
        }
        below
    }
}

impl Parser {
    /// The tokens, and the edges that lead to a root. Daughters come before their mothers.
    pub fn forest(&mut self, readings: &Readings) -> Result<Vec<ForestEdge>, Trouble> {
        let (chart, mut flat) = (&readings.forest.chart, Flat::default());
        for token in &readings.sentence.tokens {
            let label = token.term_text(self.exact.store()).unwrap_or_else(|| {
                let (from, to) = token.span.unwrap_or_default();
                format!(
                    "token [ +FROM \"{from}\" +TO \"{to}\" +FORM {} ]",
                    quoted(&token.text)
                )
            });
            flat.add(EdgeKind::Token, &label, (token.start, token.end), vec![]);
        }

        let mut is_used = index_vec::index_vec![false; chart.edges.len()];
        let mut todo = readings.candidates.clone();
        while let Some(id) = todo.pop() {
            if !std::mem::replace::<bool>(&mut is_used[id], true) {
                todo.extend(
                    chart.edges[id]
                        .derivations
                        .iter()
                        .flat_map(Derivation::daughters),
                );
            }
        }

        let mut hosts = FxHashMap::<EdgeId, usize>::default();
        for (id, edge) in chart.edges.iter_enumerated().filter(|&(id, _)| is_used[id]) {
            let mut places = vec![];
            for derivation in &edge.derivations {
                places.push(match derivation {
                    Derivation::Word(tree) => flat.add_word(readings.trees(), *tree),
                    Derivation::Rule(rule, daughters) => {
                        let daughters = daughters.iter().map(|daughter| hosts[daughter]).collect();
                        flat.add(
                            EdgeKind::PhrasalRule,
                            &self.grammar.rules[*rule].name,
                            (edge.start, edge.end),
                            daughters,
                        )
                    }
                });
            }
            hosts.insert(id, places[0]);
            flat.edges[places[0]].alternates = places[1..].to_vec();
        }

        let worker = if chart.precision == Precision::Exact {
            &mut self.exact
        } else {
            &mut self.rough
        };
        for id in &readings.candidates {
            let Some(sign) = &chart.edges[*id].sign else {
                continue;
            };
            let accepted = worker.briefly(|worker| {
                let sign = worker.store().thaw(sign);
                first_root(self.grammar.roots.as_deref(), worker, sign)
            })?;
            let root =
                accepted.and_then(|accepted| Some(&self.grammar.roots.as_ref()?[accepted.root?]));
            flat.add(
                EdgeKind::Root,
                root.map_or("root", |root| &root.name),
                (0, chart.length),
                vec![hosts[id]],
            );
        }
        Ok(flat.edges)
    }
}
