//! Walks that only look: subsumption and cycles.
//!
//! Where a walk must see inside an unbuilt value, it reads a template that it puts beside the value, so the value
//! itself stays as it is, even when it is part of both inputs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Addr, Cell, Store};

/// The templates that stand for unbuilt values during one walk.
#[derive(Default)]
pub(super) struct Rows(FxHashMap<Cell, Addr>);

impl Rows {
    /// The row whose slots a resolved value has. The caller must undo the store afterwards.
    pub fn of(&mut self, store: &mut Store, node: Cell, content: Cell) -> Option<Addr> {
        if content.is_header() {
            return Some(node.addr());
        }
        if let Some(&row) = self.0.get(&node) {
            return Some(row);
        }
        let row = content
            .is_unbuilt()
            .then(|| store.instantiate(content.ty()))??;
        // A template that refers to its own root must refer to the value.
        store.heap.set(row, node);
        self.0.insert(node, row);
        Some(row)
    }
}

impl Store {
    /// Whether `specific` says all that `general` says.
    pub fn subsumes(&mut self, general: Cell, specific: Cell) -> bool {
        self.briefly(|store| {
            let (mut rows, mut images) = (Rows::default(), FxHashMap::default());
            let mut todo = vec![(general, specific)];
            while let Some((general, specific)) = todo.pop() {
                let ((general, x), (specific, y)) =
                    (store.heap.resolve(general), store.heap.resolve(specific));
                let image = if x.is_place() {
                    images.insert(general, specific)
                } else {
                    Some(general)
                };
                match image {
                    Some(image) if image == specific => continue,
                    None if store.is_below(y.ty(), x.ty()) => {}
                    _ => return false,
                }
                if x.is_header() {
                    let Some(row) = rows.of(store, specific, y) else {
                        return false;
                    };
                    let pair = |offset| {
                        (
                            store.heap.slot(general.addr(), offset),
                            store.heap.slot(row, offset),
                        )
                    };
                    todo.extend(
                        (0..store.width(x))
                            .rev()
                            .map(pair)
                            .filter(|pair| pair.0 != Cell::HOLE),
                    );
                }
            }
            true
        })
    }

    pub fn variant(&mut self, a: Cell, b: Cell) -> bool {
        self.subsumes(a, b) && self.subsumes(b, a)
    }

    /// Whether no node that these values reach contains itself.
    pub fn is_acyclic(&mut self, roots: &[Cell]) -> bool {
        self.is_acyclic_above(roots, Addr::ZERO)
    }

    /// The same, for a caller that knows that no node below `floor` leads to a cycle.
    pub(super) fn is_acyclic_above(&mut self, roots: &[Cell], floor: Addr) -> bool {
        self.briefly(|store| {
            let (mut on_path, mut opened) = (FxHashMap::default(), FxHashSet::default());
            let mut todo: Vec<(Cell, bool)> = roots.iter().map(|&root| (root, false)).collect();
            while let Some((value, is_left)) = todo.pop() {
                let (node, content) = store.heap.resolve(value);
                if is_left {
                    on_path.insert(node, false);
                } else if content.is_unbuilt() && opened.insert(content.ty()) {
                    todo.extend(
                        store
                            .instantiate(content.ty())
                            .map(|row| (Cell::reference(row), false)),
                    );
                } else if content.is_header() && node.addr() >= floor {
                    match on_path.get(&node) {
                        Some(true) => return false,
                        Some(false) => continue,
                        None => {
                            on_path.insert(node, true);
                        }
                    }
                    todo.push((node, true));
                    todo.extend(
                        (0..store.width(content))
                            .map(|offset| (store.heap.slot(node.addr(), offset), false)),
                    );
                }
            }
            true
        })
    }
}
