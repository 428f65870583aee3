//! Trees as text: in the Unified Derivation Format, and indented for reading.

use std::fmt::Write;

use super::{Reading, Tree, TreeId};

/// A string as DELPH-IN's formats write it.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// A name with `_` for each character that would end it.
pub(super) fn symbol(name: &str, forbidden: &str) -> String {
    name.replace(" & ", "&")
        .replace(|c: char| c.is_whitespace() || forbidden.contains(c), "_")
}

/// The trees in the order in which they are written, each with its depth.
fn walk(trees: &[Tree], top: TreeId) -> impl Iterator<Item = (TreeId, usize)> {
    let mut todo = vec![(top, 0)];
    std::iter::from_fn(move || {
        todo.pop().inspect(|&(id, depth)| {
            todo.extend(
                trees[id]
                    .daughters
                    .iter()
                    .rev()
                    .map(|&daughter| (daughter, depth + 1)),
            )
        })
    })
}

/// How far a line of a tree is indented at most.
const MAX_INDENT: usize = 40;

impl Reading {
    /// A subtree that several readings share has the same number in each. There are no scores.
    pub fn udf(&self, trees: &[Tree], words: &[&str]) -> String {
        let (mut text, mut open) = (
            self.root
                .as_ref()
                .map_or(String::new(), |root| format!("({}", symbol(root, "()\""))),
            0,
        );
        for (id, depth) in walk(trees, self.tree) {
            let Tree {
                name,
                start,
                end,
                daughters,
                ..
            } = &trees[id];
            _ = write!(
                text,
                "{} ({} {} 0 {start} {end}",
                ")".repeat(open - depth),
                id + 1,
                symbol(name, "()\"")
            );
            if daughters.is_empty() {
                _ = write!(text, " ({})", quoted(&words[*start..*end].join(" ")));
            }
            open = depth + 1;
        }
        text.trim_start().to_owned() + &")".repeat(open + usize::from(self.root.is_some()))
    }

    /// One line for each branching node and each word. A chain of unary rules stays on one line.
    pub fn outline(&self, trees: &[Tree], words: &[&str]) -> String {
        // For each open branching node, how many of its daughters are still to come.
        let (mut text, mut left, mut starts_line) = (String::new(), Vec::<usize>::new(), true);
        for (id, _) in walk(trees, self.tree) {
            let Tree {
                name,
                start,
                end,
                daughters,
                ..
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
            text += name;
            starts_line = daughters.len() != 1;
            match daughters.len() {
                0 => _ = write!(text, " {}", quoted(&words[*start..*end].join(" "))),
                1 => text += " < ",
                count => left.push(count),
            }
        }
        text
    }
}
