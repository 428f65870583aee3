//! Derivations, each with its whole sign.

use std::sync::Arc;

use index_vec::IndexVec;
use smallvec::SmallVec;

use super::id::define_id;
use super::rules::RuleId;
use crate::load::{Item, Items};
use crate::source::Name;
use crate::store::Frozen;
use crate::types::TypeId;

define_id! {
    /// A tree of one sentence.
    pub TreeId
}

/// All the trees that have been built for one sentence. They share their subtrees.
pub type Trees = IndexVec<TreeId, Tree>;

#[derive(Clone)]
pub struct Tree {
    /// That of the rule or the entry.
    pub name: Name,
    pub origin: Origin,
    /// The vertices of the sentence's lattice that it lies between.
    pub start: usize,
    pub end: usize,
    pub daughters: SmallVec<[TreeId; 2]>,
    /// Without the grammar's deleted daughters.
    pub sign: Arc<Frozen>,
}

#[derive(Clone)]
pub enum Origin {
    Rule(RuleId),
    Leaf(Arc<Leaf>),
}

/// An entry, where it stands in a sentence.
pub struct Leaf {
    /// The type that the entry's definition starts with, or for a generic entry the meet of its types.
    pub ty: TypeId,
    /// Its tokens' forms, with spaces between them.
    pub text: String,
    /// The numbers of its tokens in the sentence.
    pub tokens: SmallVec<[usize; 2]>,
}

/// A `word` statement or a TDL instance, by its place among the program's items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    Word(u32),
    Instance(u32),
}

impl Entry {
    pub fn item(self, items: &Items) -> &Item {
        match self {
            Entry::Word(at) => &items.words[at as usize],
            Entry::Instance(at) => &items.instances[at as usize].item,
        }
    }

    pub fn name(self, items: &Items) -> &Name {
        match self {
            Entry::Word(at) => &items.words[at as usize].name,
            Entry::Instance(at) => &items.instances[at as usize].spelling,
        }
    }
}

impl Tree {
    pub fn rule(&self) -> Option<RuleId> {
        match self.origin {
            Origin::Rule(rule) => Some(rule),
            Origin::Leaf(_) => None,
        }
    }

    /// Its words, with spaces between them.
    pub fn text(&self, trees: &Trees) -> String {
        let (mut words, mut todo) = (vec![], vec![self]);
        while let Some(tree) = todo.pop() {
            if let Origin::Leaf(leaf) = &tree.origin {
                words.push(leaf.text.as_str());
            }
            todo.extend(
                tree.daughters
                    .iter()
                    .rev()
                    .map(|&daughter| &trees[daughter]),
            );
        }
        words.join(" ")
    }
}
