//! Trees with the grammar's labels, as text and as pictures.

use rustc_hash::FxHashMap;

use super::{Error, Parse, Reading};
use crate::grammar::{Labels, TreeId, quoted, walk};
use crate::show::draw::{Node, trees_as_latex, trees_as_svg};

/// The trees of some sentences, one below another, for a paper.
#[derive(Default)]
pub struct TreeSheet(Vec<(String, Vec<Node>)>);

impl TreeSheet {
    /// Adds the readings that were built, or says that there are none.
    pub fn add(&mut self, sentence: &str, result: &Result<Parse, Error>) {
        let Some(parse) = result.as_ref().ok().filter(|parse| parse.count() > 0) else {
            return self.0.push((format!("{sentence} (no reading)"), vec![]));
        };
        for (number, reading) in (1..).zip(parse.readings()) {
            let caption = match parse.count() {
                1 => sentence.to_owned(),
                _ => format!("{sentence} (reading {number} of {})", parse.count_text()),
            };
            self.0.push((caption, reading.nodes(|_| None)));
        }
    }

    /// One picture that needs no other file.
    pub fn svg(&self) -> String {
        trees_as_svg(&self.0)
    }

    /// A LaTeX document for the package `forest`.
    pub fn latex(&self) -> String {
        trees_as_latex(&self.0)
    }
}

impl Parse {
    /// The labels of those of some trees that have one.
    pub(super) fn labels(&self, trees: impl Iterator<Item = TreeId>) -> FxHashMap<TreeId, String> {
        let trees: Vec<TreeId> = trees.collect();
        let found = self.program.with_spare_store(|store| {
            let labels = self
                .findings
                .labels
                .get_or_init(|| Labels::new(&self.program.0.code, store));
            labels.of(store, trees.iter().map(|&tree| &*self.trees[tree].sign))
        });
        trees
            .into_iter()
            .zip(found)
            .filter_map(|(tree, label)| Some((tree, label?)))
            .collect()
    }
}

impl Reading<'_> {
    fn labels(&self) -> FxHashMap<TreeId, String> {
        self.parse
            .labels(walk(&self.parse.trees, self.inner().tree).map(|(tree, _)| tree))
    }

    /// As [`tree`](Reading::tree), with the grammar's labels, such as `NP`, before the names.
    pub fn labelled_tree(&self) -> String {
        self.inner().outline(&self.parse.trees, &self.labels())
    }

    /// The labels in brackets, as [incr tsdb()] keeps them: `("NP" ("N" ("dogs")))`. A node with no label has its name.
    pub fn bracketing(&self) -> String {
        let (nodes, mut text) = (self.nodes(|_| None), String::new());
        for (at, node) in nodes.iter().enumerate() {
            let closed = node.depth + 1 - nodes.get(at + 1).map_or(0, |next| next.depth);
            text += &format!(
                "{}({}{}",
                if at > 0 { " " } else { "" },
                quoted(node.label.as_ref().unwrap_or(&node.name)),
                ")".repeat(closed)
            );
        }
        text
    }

    /// The tree as a picture that needs no other file.
    pub fn svg(&self) -> String {
        trees_as_svg(&[(String::new(), self.nodes(|_| None))])
    }

    /// `sign_of` gives the number of a tree's sign on a page.
    pub(super) fn nodes(&self, mut sign_of: impl FnMut(TreeId) -> Option<usize>) -> Vec<Node> {
        let (trees, labels) = (&self.parse.trees, self.labels());
        // The nodes from the top down to the current one.
        let (mut nodes, mut above) = (vec![], vec![]);
        for (id, depth) in walk(trees, self.inner().tree) {
            above.truncate(depth);
            let (parent, here) = (above.last().copied(), nodes.len());
            above.push(here);
            nodes.push(Node {
                name: trees[id].name.to_string(),
                label: labels.get(&id).cloned(),
                is_words: false,
                sign: sign_of(id),
                parent,
                depth,
            });
            if trees[id].daughters.is_empty() {
                nodes.push(Node {
                    name: trees[id].text(trees),
                    label: None,
                    is_words: true,
                    sign: None,
                    parent: Some(here),
                    depth: depth + 1,
                });
            }
        }
        nodes
    }
}
