//! How much is known about a term's shape: its types and features, whatever is shared.

use rustc_hash::FxHashSet;

use super::{Cell, Store};
use crate::types::TypeId;

/// What can be said about whether two terms have the same shape.
pub enum Difference {
    /// They can never have.
    Certain,
    /// They have, and always will.
    None,
    /// It depends on these two nodes, and perhaps on others.
    Undecided([Cell; 2]),
}

impl Store {
    /// Whether a value's type is as specific as it can get.
    pub fn is_known(&self, value: Cell) -> bool {
        let content = self.heap.resolve(value).1;
        content.is_atom() || self.is_final(content.ty())
    }

    fn is_final(&self, ty: TypeId) -> bool {
        ty > TypeId::STRING && ty != self.types().float && self.types().is_leaf(ty)
    }

    /// Whether every node in a value is known.
    pub fn is_ground(&mut self, value: Cell) -> bool {
        self.briefly(|store| {
            let (mut seen, mut todo) = (FxHashSet::default(), vec![value]);
            while let Some(value) = todo.pop() {
                let (node, content) = store.heap.resolve(value);
                if !store.is_known(node) {
                    return false;
                }
                let is_new = content.is_place()
                    && seen.insert(if content.is_header() {
                        node
                    } else {
                        Cell::unbuilt(content.ty())
                    });
                if is_new && let Some(row) = store.build(node) {
                    let slots = store.types().slots(content.ty());
                    todo.extend(slots.map(|(_, offset)| store.heap.slot(row, offset)));
                }
            }
            true
        })
    }

    /// This builds the values that it has to look into.
    pub fn difference(&mut self, a: Cell, b: Cell) -> Difference {
        let (mut seen, mut todo, mut undecided) = (FxHashSet::default(), vec![[a, b]], None);
        while let Some(pair) = todo.pop() {
            let [(a, x), (b, y)] = pair.map(|value| self.heap.resolve(value));
            if a == b {
                continue;
            } else if !self.could_match(x, y) {
                return Difference::Certain;
            }
            if !(self.is_known(a) && self.is_known(b)) {
                undecided.get_or_insert([a, b]);
            }
            // Two bare values are opened only to find the first thing to wait for.
            let are_bare = x.is_unbuilt() && y.is_unbuilt();
            let key = if are_bare {
                [x, y].map(|bare| Cell::unbuilt(bare.ty()))
            } else {
                [a, b]
            };
            let types = self.signature.types.clone();
            let (shared, other) = if types.width(x.ty()) <= types.width(y.ty()) {
                (x.ty(), y.ty())
            } else {
                (y.ty(), x.ty())
            };
            let is_worth_a_look = types.width(shared) > 0
                && !(undecided.is_some() && (x.is_unbuilt() || y.is_unbuilt()));
            if is_worth_a_look
                && seen.insert(key)
                && let (Some(a), Some(b)) = (self.build(a), self.build(b))
            {
                let slots = types
                    .slots(shared)
                    .rev()
                    .filter(|&(feature, offset)| types.feature_at(other, offset) == feature);
                todo.extend(slots.map(|(_, offset)| [a, b].map(|row| self.heap.slot(row, offset))));
            }
        }
        undecided.map_or(Difference::None, Difference::Undecided)
    }
}
