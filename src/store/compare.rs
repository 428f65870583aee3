//! Walks that only look: subsumption, the standard order, and cycles.
//!
//! Where a walk must see inside an unbuilt value, it reads a template that it puts beside the value, so the value
//! itself stays as it is, even when it is part of both inputs.

use std::borrow::Cow;
use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Addr, Cell, Store, View};
use crate::types::Kind;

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

    /// The standard order: integers, strings, and then other nodes by type name and features. Sharing plays no part.
    pub fn order(&mut self, a: Cell, b: Cell) -> Ordering {
        let (x, y) = (self.heap.resolve(a).1, self.heap.resolve(b).1);
        if !(x.is_header() || y.is_header()) {
            return self.order_views(x.view(), y.view());
        }
        self.briefly(|store| {
            let (mut rows, mut seen, mut todo) =
                (Rows::default(), FxHashSet::default(), vec![(a, b)]);
            while let Some((a, b)) = todo.pop() {
                let ((a, x), (b, y)) = (store.heap.resolve(a), store.heap.resolve(b));
                let order = store.order_views(x.view(), y.view());
                if order != Ordering::Equal
                    || seen.len() % 4096 == 4095 && !store.check_limits(seen.capacity() * 17, None)
                {
                    return order;
                }
                if a != b
                    && (x.is_header() || y.is_header())
                    && seen.insert((a, b))
                    && let (Some(a), Some(b)) = (rows.of(store, a, x), rows.of(store, b, y))
                {
                    let slots = store.types().slots(x.ty()).rev();
                    todo.extend(slots.map(|(_, offset)| {
                        (store.heap.slot(a, offset), store.heap.slot(b, offset))
                    }));
                }
            }
            Ordering::Equal
        })
    }

    fn order_views(&self, a: View, b: View) -> Ordering {
        let types = self.types();
        let key = |ty| match types.kind(ty) {
            Kind::Declared(declared) => (Cow::Borrowed(declared.name.as_str()), ty),
            _ => (Cow::Owned(types.name(ty).replace('\'', "")), ty),
        };
        match (a, b) {
            _ if a == b => Ordering::Equal,
            (View::Int(a), View::Int(b)) => a.cmp(&b),
            (View::Str(a), View::Str(b)) => types.string(a).cmp(types.string(b)),
            (View::Type(a), View::Type(b)) => key(a).cmp(&key(b)),
            (View::Int(_), _) | (View::Str(_), View::Type(_)) => Ordering::Less,
            _ => Ordering::Greater,
        }
    }

    /// Whether no node that these values reach contains itself.
    pub fn is_acyclic(&mut self, roots: &[Cell]) -> bool {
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
                } else if content.is_header() {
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
