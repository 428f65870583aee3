//! Trees as text: in the Unified Derivation Format, and indented for reading.

use std::fmt::Write;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::definition::Grammar;
use super::readings::Reading;
use super::signs::{Origin, Tree, TreeId, Trees};
use super::text::{quoted, symbol};
use super::words::Sentence;
use crate::store::Store;

/// How far a line of a tree is indented at most.
const MAX_INDENT: usize = 40;

/// The trees in the order in which they are written, each with its depth.
pub fn walk(trees: &Trees, top: TreeId) -> impl Iterator<Item = (TreeId, usize)> {
    let mut todo = vec![(top, 0)];
    std::iter::from_fn(move || {
        let (id, depth) = todo.pop()?;
        todo.extend(
            trees[id]
                .daughters
                .iter()
                .rev()
                .map(|&daughter| (daughter, depth + 1)),
        );
        Some((id, depth))
    })
}

/// What the derivations of one sentence share.
pub struct Numbering {
    /// Counted from 1, daughters first, through the readings in turn. A tree that no reading has gets 0.
    trees: IndexVec<TreeId, usize>,
    /// For each token that a reading has, its number and its term, if the grammar has token mapping.
    tokens: Vec<Option<String>>,
}

impl Numbering {
    pub fn new<'a>(
        store: &mut Store,
        sentence: &Sentence,
        trees: &Trees,
        readings: impl Iterator<Item = &'a Reading>,
    ) -> Numbering {
        let mut numbering = Numbering {
            trees: index_vec::index_vec![0; trees.len()],
            tokens: vec![None; sentence.tokens.len()],
        };
        let mut count = 0;
        for reading in readings {
            let mut todo = vec![(reading.tree, false)];
            while let Some((id, has_daughters_done)) = todo.pop() {
                if has_daughters_done {
                    count += 1;
                    numbering.trees[id] = count;
                } else if numbering.trees[id] == 0 {
                    todo.push((id, true));
                    todo.extend(
                        trees[id]
                            .daughters
                            .iter()
                            .rev()
                            .map(|&daughter| (daughter, false)),
                    );
                    numbering.add_tokens(store, sentence, &trees[id]);
                }
            }
        }
        numbering
    }

    fn add_tokens(&mut self, store: &mut Store, sentence: &Sentence, tree: &Tree) {
        let Origin::Leaf(leaf) = &tree.origin else {
            return;
        };
        for &at in &leaf.tokens {
            if self.tokens[at].is_none() {
                self.tokens[at] = sentence.tokens[at]
                    .term_text(store)
                    .map(|term| format!(" {} {}", at + 1, quoted(&term)));
            }
        }
    }
}

impl Reading {
    /// A subtree that several readings share has the same number in each. With no model, every score is 0.
    pub fn udf(&self, grammar: &Grammar, trees: &Trees, numbering: &Numbering) -> String {
        let root = grammar
            .roots
            .as_ref()
            .zip(self.root)
            .map(|(roots, root)| &roots[root].name);
        let (mut text, mut open) = (
            root.map_or(String::new(), |root| format!("({}", symbol(root, "()\""))),
            0,
        );
        for (at, (id, depth)) in walk(trees, self.tree).enumerate() {
            let Tree {
                name,
                start,
                end,
                origin,
                ..
            } = &trees[id];
            text.extend(std::iter::repeat_n(')', open - depth));
            let space = if text.is_empty() { "" } else { " " };
            _ = write!(
                text,
                "{space}({} {} ",
                numbering.trees[id],
                symbol(name, "()\"")
            );
            _ = match self.scores.get(at) {
                Some(score) => write!(text, "{score} {start} {end}"),
                None => write!(text, "0 {start} {end}"),
            };
            if let Origin::Leaf(leaf) = origin {
                _ = write!(text, " ({}", quoted(&leaf.text));
                text.extend(
                    leaf.tokens
                        .iter()
                        .filter_map(|&token| numbering.tokens[token].as_deref()),
                );
                text.push(')');
            }
            open = depth + 1;
        }
        text + &")".repeat(open + usize::from(root.is_some()))
    }

    /// One line for each branching node and each word. A chain of unary rules stays on one line, with each label once.
    pub fn outline(&self, trees: &Trees, labels: &FxHashMap<TreeId, String>) -> String {
        // For each open branching node, how many of its daughters are still to come.
        let (mut text, mut left, mut starts_line) = (String::new(), Vec::<usize>::new(), true);
        let mut last_label = None;
        for (id, _) in walk(trees, self.tree) {
            let Tree {
                name, daughters, ..
            } = &trees[id];
            while starts_line && left.pop_if(|count| *count == 0).is_some() {}
            if let (true, Some((count, above))) = (starts_line, left.split_last_mut()) {
                *count -= 1;
                text.push('\n');
                text.extend(
                    above
                        .iter()
                        .take(MAX_INDENT)
                        .map(|&count| if count > 0 { "│  " } else { "   " }),
                );
                text += if *count > 0 { "├─ " } else { "└─ " };
            }
            let label = labels.get(&id);
            text.extend(
                label
                    .filter(|_| starts_line || label != last_label)
                    .map(|label| format!("{label} ")),
            );
            last_label = label;
            text += name;
            starts_line = daughters.len() != 1;
            match daughters.len() {
                0 => text += &format!(" {}", quoted(&trees[id].text(trees))),
                1 => text += " < ",
                count => left.push(count),
            }
        }
        text
    }
}
