//! The built-ins that tell a program about its types, features and instances.

use crate::machine::Machine;
use crate::store::Cell;

impl Machine {
    pub(super) fn type_name(&mut self, value: Cell) -> Cell {
        self.store.string(
            &self
                .code
                .program()
                .types()
                .plain_name(self.store.type_of(value)),
        )
    }

    /// A list of records with the name and the value of each feature of a node that could be `name`.
    pub(super) fn features(&mut self, node: Cell, name: Cell) -> Cell {
        let (wanted, types, mut arcs) =
            (self.known_text(name), self.code.program().types(), vec![]);
        for &feature in types.features_of(self.store.type_of(node)) {
            let name = &types.feature(feature).name;
            if wanted.as_ref().is_none_or(|wanted| wanted == name)
                && let Some(value) = self.store.feature(node, feature)
            {
                arcs.extend([self.store.string(name), value]);
            }
        }
        self.store.chain(&arcs)
    }

    /// A list of records with the name and the number of each TDL instance that could be `name`.
    pub(super) fn instance_names(&mut self, name: Cell) -> Cell {
        let (wanted, items) = (self.known_text(name), &self.code.program().items);
        let pairs: Vec<(Cell, usize)> = match wanted {
            Some(text) => items
                .instance_names
                .get(text.to_lowercase().as_str())
                .map(|&at| (name, at))
                .into_iter()
                .collect(),
            None => items
                .instances
                .iter()
                .map(|instance| self.store.string(&instance.item.name))
                .zip(0..)
                .collect(),
        };
        self.store.chain(
            &pairs
                .into_iter()
                .flat_map(|(name, at)| [name, Cell::int(at as i64)])
                .collect::<Vec<_>>(),
        )
    }
}
