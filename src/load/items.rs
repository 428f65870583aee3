//! The parts of a grammar: words, rules, roots and TDL instances, with their names looked up.

use rustc_hash::FxHashMap;

use super::clause::PredId;
use super::config::Config;
use crate::source::{Name, Span};
use crate::store::{Cell, Store};
use crate::syntax::tree::{Affix, Ident, LetterSet, NodeId, Says, Term, TypeRef};
use crate::types::{Description, Hierarchy, TypeId};

/// The status that the instances in a config's `idiom-rules` get.
pub const IDIOM_RULE: &str = "idiom-rule";

/// Terms that share their variables, and perhaps a goal over those.
#[derive(Clone, Debug)]
pub struct Item {
    /// A rule's name, or a word's text.
    pub name: Name,
    pub span: Span,
    pub description: Description,
    /// The node of each term: for a rule, the mother and then the daughters.
    pub nodes: Vec<NodeId>,
    /// The predicate, and the nodes that are its arguments.
    pub goal: Option<(PredId, Vec<NodeId>)>,
}

impl Item {
    /// Puts the item on the heap, and gives the value of every node of its description.
    pub fn instantiate(&self, store: &mut Store) -> Option<Vec<Cell>> {
        let mut values = vec![];
        store
            .apply(&self.description, TypeId::TOP, &mut values)
            .then_some(values)
    }
}

#[derive(Clone, Debug)]
pub struct TdlInstance {
    pub item: Item,
    /// The name in its own letter case.
    pub spelling: Name,
    pub status: Option<Name>,
    pub affix: Option<Affix>,
}

#[derive(Clone, Debug, Default)]
pub struct Items {
    pub words: Vec<Item>,
    pub rules: Vec<Item>,
    /// The spans of those that are lexical.
    pub lexical_rules: Vec<Span>,
    pub roots: Vec<Item>,
    pub instances: Vec<TdlInstance>,
    pub instance_names: FxHashMap<Name, usize>,
    pub without: Vec<Ident>,
    pub letter_sets: Vec<LetterSet>,
    pub config: Option<Config>,
}

impl Items {
    /// The TDL instances that have this status.
    pub fn with_status<'a>(&'a self, status: &'a str) -> impl Iterator<Item = &'a Item> {
        let instances = self
            .instances
            .iter()
            .filter(move |instance| instance.status.as_deref() == Some(status));
        instances.map(|instance| &instance.item)
    }

    /// Each TDL instance that a term names as if it were a type, with the place.
    pub(super) fn taken_for_types(
        &self,
        term: &Term,
        types: &Hierarchy,
    ) -> impl Iterator<Item = (&Item, Span)> {
        term.facts.iter().filter_map(|fact| match &fact.says {
            Says::Type(TypeRef { name, .. }) if types.named(name).is_none() => Some((
                &self.instances[*self.instance_names.get(name)?].item,
                fact.span,
            )),
            _ => None,
        })
    }
}
