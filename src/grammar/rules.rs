//! Rules and roots, built once and kept as blocks.

use super::restrictor::Restrictor;
use crate::compile::{Item, PredId, TdlInstance};
use crate::source::{Diagnostic, Name, Span};
use crate::store::{Addr, Block, Cell, Store};
use crate::types::FeatureId;

/// An item's nodes in one block: for a rule the mother and the daughters, and then the arguments of its goal.
pub(super) struct Pattern {
    pub block: Block,
    nodes: Box<[Cell]>,
}

impl Pattern {
    pub fn new(store: &mut Store, restrictor: &mut Restrictor, nodes: &[Cell]) -> Pattern {
        let mut nodes: Box<[Cell]> = nodes.into();
        Pattern {
            block: restrictor.freeze_all(store, &mut nodes),
            nodes,
        }
    }

    /// One of its nodes, where the block has been thawed at `base`.
    pub fn node(&self, at: usize, base: Addr) -> Cell {
        self.nodes[at].shifted(base)
    }

    pub fn nodes_from(&self, at: usize, base: Addr) -> Vec<Cell> {
        self.nodes[at..]
            .iter()
            .map(|node| node.shifted(base))
            .collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Applies to phrases, and to words that have all their affixes.
    Phrasal,
    /// Applies to words, at any stage.
    Lexical,
    /// Applies to a word where its spelling calls for it.
    Affixing,
}

pub(super) struct Rule {
    pub name: Name,
    pub span: Span,
    pub kind: Kind,
    /// The daughters in the order in which they are found: the key, those after it, and those before it.
    pub order: Box<[usize]>,
    pub is_spanning_only: bool,
    pub goal: Option<PredId>,
    pub full: Pattern,
    pub restricted: Pattern,
    /// The daughters of all rules are numbered through. This is the number of its first.
    pub first_place: usize,
}

/// An item's own nodes and then its goal's arguments, on the heap. There are none if a cover rules the item out.
pub(super) fn item_nodes(store: &mut Store, item: &Item) -> Option<Vec<Cell>> {
    let values = item.instantiate(store)?;
    let args = item.goal.iter().flat_map(|(_, args)| args);
    Some(
        item.nodes
            .iter()
            .chain(args)
            .map(|&node| values[node as usize])
            .collect(),
    )
}

/// The mother and the daughters of a TDL rule, which lists them under `args`.
pub(super) fn tdl_nodes(
    store: &mut Store,
    instance: &TdlInstance,
    mother: Cell,
    args: Option<&[FeatureId]>,
) -> Result<Vec<Cell>, Diagnostic> {
    let list = args.and_then(|path| store.follow(mother, path));
    let (daughters, tail) = list.map_or((vec![], mother), |list| store.elements(list));
    let (name, is_closed) = (
        &instance.item.name,
        store.is_below(store.type_of(tail), store.types().lists.nil),
    );
    let is_lexical = instance.affix.is_some() || instance.status.as_deref() != Some("rule");
    let fault = match daughters.len() {
        0 => "has no daughter at `args`",
        2.. if is_lexical => "is lexical, but has more than one daughter at `args`",
        _ if !is_closed && !is_lexical => "has a list at `args` with no known end",
        _ => return Ok([mother].into_iter().chain(daughters).collect()),
    };
    let error = Diagnostic::error(format!("the rule `{name}` {fault}")).at(instance.item.span);
    Err(error.help("a rule's type lists its daughters, as in `[ ARGS < sign, sign > ]`"))
}

/// The order in which to find daughters. The key is the one that the grammar marks with `KEY-ARG +`, or the first.
pub(super) fn key_first(store: &mut Store, daughters: &[Cell]) -> Box<[usize]> {
    let (feature, plus) = (
        store.types().feature_named("key-arg"),
        store.types().named("+"),
    );
    let is_key = |&daughter: &Cell| {
        let value = feature.and_then(|feature| store.feature(daughter, feature));
        value
            .zip(plus)
            .is_some_and(|(value, plus)| store.is_below(store.type_of(value), plus))
    };
    let key = daughters.iter().position(is_key).unwrap_or(0);
    (key..daughters.len()).chain((0..key).rev()).collect()
}
