//! The trees that a rule is tried on, and one description of the rule with all their rules and entries.

use crate::compile::Program;
use crate::diagnose::Voice;
use crate::grammar::{Grammar, Part, Tree, TreeId, Trees};
use crate::store::Store;
use crate::syntax::tree::{NodeId, ROOT};
use crate::types::{Claim, Description, Op};

/// The trees over the words of one daughter.
pub struct Constituents {
    pub text: String,
    pub trees: Trees,
    /// Those over all the words.
    pub whole: Vec<TreeId>,
}

impl Constituents {
    pub(super) fn size(&self, tree: TreeId) -> usize {
        let (mut todo, mut size) = (vec![tree], 0);
        while let Some(tree) = todo.pop() {
            todo.extend(&self.trees[tree].daughters);
            size += 1;
        }
        size
    }

    pub(super) fn label(&self, tree: TreeId) -> String {
        let top @ Tree { name, .. } = &self.trees[tree];
        let words = top.text(&self.trees);
        if words.to_lowercase() == name.to_lowercase() {
            format!("\"{words}\"")
        } else {
            format!("\"{words}\" ({name})")
        }
    }
}

/// A tree for some of a rule's daughters.
pub(super) type Choice<'a> = Vec<(NodeId, &'a Constituents, TreeId)>;

pub(super) fn choice<'a>(part: &Part, found: &'a Constituents, trees: &[TreeId]) -> Choice<'a> {
    part.daughters
        .iter()
        .zip(trees)
        .map(|(&node, &tree)| (node, found, tree))
        .collect()
}

/// A description that is made of several, with what to call each of its roots.
#[derive(Default)]
pub(super) struct Composite {
    pub description: Description,
    pub voices: Vec<Voice>,
}

impl Composite {
    /// The rule with all the rules and entries below it, and how many of its claims were written in those.
    pub fn of(
        code: &Program,
        grammar: &Grammar,
        store: &mut Store,
        part: &Part,
        choice: &Choice,
    ) -> Option<(Composite, usize)> {
        let mut all = Composite::default();
        let (mut todo, mut ties) = (choice.clone(), vec![]);
        all.add(part, "");
        while let Some((daughter, found, tree)) = todo.pop() {
            let own = grammar.part_of(code, store, &found.trees[tree])?;
            let base = all.add(&own, &found.label(tree));
            todo.extend(
                own.daughters
                    .iter()
                    .zip(&found.trees[tree].daughters)
                    .map(|(node, &tree)| (base + node, found, tree)),
            );
            ties.push((daughter, base + ROOT, own, found.label(tree)));
        }
        let written = all.description.claims.len();
        // Each tree is whole before it is put in its place, so the clash is one that the rule brings about.
        ties.sort_by_key(|tie| tie.0 < part.item.description.nodes);
        ties.into_iter()
            .for_each(|(daughter, root, own, label)| all.tie(daughter, root, &own, label));
        Some((all, written))
    }

    /// Adds an item, and gives the number that its nodes start at.
    pub fn add(&mut self, part: &Part, label: &str) -> NodeId {
        let (all, own) = (&mut self.description, &part.item.description);
        let (base, variables) = (all.nodes, all.variables.len() as u32);
        all.claims.extend(
            own.claims
                .iter()
                .cloned()
                .map(|Claim { node, mut op, span }| {
                    match &mut op {
                        Op::Arc { value, .. } => *value += base,
                        Op::Variable { index, first } => {
                            (*index, *first) = (*index + variables, *first + base)
                        }
                        _ => {}
                    }
                    Claim {
                        node: node + base,
                        op,
                        span,
                    }
                }),
        );
        all.variables.extend(
            own.variables
                .iter()
                .map(|(name, node)| (name.clone(), node + base)),
        );
        all.nodes += own.nodes;
        for (at, node) in part.item.nodes.iter().enumerate() {
            let label = if at == 0 {
                label.to_owned()
            } else {
                format!("daughter {at}")
            };
            self.voices.push(Voice {
                node: base + node,
                speaker: part.title.clone(),
                label,
            });
        }
        base
    }

    /// Makes the root of a tree a daughter. A daughter that is a root itself is then known as that tree.
    fn tie(&mut self, daughter: NodeId, root: NodeId, part: &Part, label: String) {
        let Description {
            claims, variables, ..
        } = &mut self.description;
        let op = Op::Variable {
            index: variables.len() as u32,
            first: root,
        };
        claims.push(Claim {
            node: daughter,
            op,
            span: part.item.span,
        });
        variables.push(("$".into(), root));
        if let Some(voice) = self
            .voices
            .iter_mut()
            .find(|voice| voice.node == daughter && voice.node != ROOT)
        {
            voice.label = label;
        }
    }
}
