//! Making terms that are not the result of any unification: a node seen as a supertype, and a value overwritten.

use super::{Cell, Store};
use crate::types::{FeatureId, TypeId};

impl Store {
    /// A new node of a supertype, which shares the features of that type with a built node. Any other value is itself.
    pub fn seen_as(&mut self, value: Cell, ty: TypeId) -> Cell {
        let (node, content) = self.heap.resolve(value);
        let width = self.types().width(ty);
        if !content.is_header()
            || width == 0
            || content.ty() == ty
            || !self.is_below(content.ty(), ty)
        {
            return value;
        }
        let row = self.heap.push([Cell::header(ty, width)]);
        for _ in 0..width {
            self.heap.push([Cell::HOLE]);
        }
        let signature = self.signature().clone();
        for (_, offset) in signature.types.slots(ty) {
            self.heap
                .set(row.slot(offset), self.heap.slot(node.addr(), offset));
        }
        Cell::reference(row)
    }

    /// Gives a feature of a node an atom as its value, whatever it had. Undoing takes that back.
    pub fn overwrite_feature(&mut self, node: Cell, feature: FeatureId, atom: Cell) {
        if self.feature(node, feature).is_some()
            && let Some(row) = self.build(node)
        {
            let slot = row.slot(self.types().feature(feature).offset);
            self.heap.write(slot, self.heap.get(slot), atom);
        }
    }
}
