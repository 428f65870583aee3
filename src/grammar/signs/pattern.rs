//! Rules, roots and entries, built once and kept as blocks.

use super::restrictor::Restrictor;
use crate::load::Item;
use crate::store::{Addr, Block, Cell, Store};

/// Some nodes in one block. For a rule they are the mother, the daughters, and the arguments of its goal.
pub struct Pattern {
    pub block: Block,
    nodes: Box<[Cell]>,
}

impl Pattern {
    pub fn new(store: &mut Store, nodes: &[Cell]) -> Pattern {
        Pattern::restricted(store, &mut Restrictor::default(), nodes)
    }

    pub fn restricted(store: &mut Store, restrictor: &mut Restrictor, nodes: &[Cell]) -> Pattern {
        let mut nodes: Box<[Cell]> = nodes.into();
        let block = restrictor.freeze_all(store, &mut nodes);
        Pattern { block, nodes }
    }

    /// One of its nodes, as a value within the block.
    pub fn root(&self, at: usize) -> Cell {
        self.nodes[at]
    }

    /// One of its nodes, where the block has been thawed at `base`.
    pub fn node(&self, at: usize, base: Addr) -> Cell {
        self.nodes[at].shifted(base)
    }

    /// Puts a new copy on the heap, and gives all its nodes.
    pub fn thaw(&self, store: &mut Store) -> Vec<Cell> {
        let base = store.thaw_block(&self.block);
        self.nodes_from(0, base)
    }

    pub fn nodes_from(&self, at: usize, base: Addr) -> Vec<Cell> {
        self.nodes[at..]
            .iter()
            .map(|node| node.shifted(base))
            .collect()
    }
}

/// An item's own nodes and then its goal's arguments, on the heap. There are none if nothing can satisfy the item.
pub fn item_nodes(store: &mut Store, item: &Item) -> Option<Vec<Cell>> {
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
