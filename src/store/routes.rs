//! Finding the path to a cell of a block.

use super::{Addr, Block, Cell, Path};
use crate::types::{Hierarchy, TypeId};

/// A shortest path to each cell of a block, as the cell before it and the arc from there.
pub struct Routes(Vec<Option<(usize, Option<Slot>)>>);

/// A node's type, and an offset in it.
type Slot = (TypeId, usize);

impl Routes {
    /// The cells must start with the root, and `base` is where their references count from.
    pub fn new(types: &Hierarchy, cells: &[Cell], base: Addr) -> Routes {
        let mut routes = vec![None; cells.len()];
        let mut queue = std::collections::VecDeque::from([0]);
        while let Some(at) = queue.pop_front() {
            let mut reach = |next: usize, arc| {
                if next != 0 && routes.get(next) == Some(&None) {
                    routes[next] = Some((at, arc));
                    queue.push_back(next);
                }
            };
            match cells[at] {
                cell if cell.is_reference() => reach(cell.index().wrapping_sub(base.index()), None),
                cell if cell.is_header() => {
                    types
                        .slots(cell.ty())
                        .for_each(|(_, offset)| reach(at + 1 + offset, Some((cell.ty(), offset))));
                }
                _ => {}
            }
        }
        Routes(routes)
    }

    pub fn path(&self, types: &Hierarchy, mut at: usize) -> Path {
        let mut path = vec![];
        while let Some((before, arc)) = self.0[at] {
            path.extend(arc.map(|(ty, offset)| (types.feature_at(ty, offset), offset)));
            at = before;
        }
        path.reverse();
        path
    }
}

impl Block {
    /// A shortest path from the root of a template to one of its cells.
    pub fn path_to(&self, types: &Hierarchy, at: usize) -> Path {
        Routes::new(types, &self.cells, Addr::ZERO).path(types, at)
    }
}
