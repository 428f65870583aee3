//! The standard order: numbers, strings, and then other nodes by type name and by their features in turn.
//!
//! Sharing plays no part, so a cyclic term counts as the infinite tree that it unfolds to. For such
//! trees "by their features in turn" is no order. Take `A = f{x: B, y: 0}` and `B = f{x: A, y: 1}`:
//! `A` comes before `B` just if `B` comes before `A`.
//!
//! So two terms are read depth first, and the first difference decides. If the reading goes down
//! for ever without one, they are read level by level, which reaches every node. Each reading is a
//! sequence that depends on one term alone, so the order is total.
//!
//! A type that contains itself is an infinite tree too, but is taken for a finite one. Where a
//! reading goes down for ever through just what the type implies, it goes on after that.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Addr, Cell, Store, View};
use crate::types::{Kind, TypeId};

/// What comparisons have found out about the nodes of a store that does not change.
#[derive(Default)]
pub struct Comparer {
    /// The nodes that have been read to their end.
    finite: FxHashSet<Cell>,
}

/// A built node by its reference, or an unbuilt one or an atom by its word.
type Tree = Cell;

/// One comparison.
struct Reading<'a> {
    store: &'a mut Store,
    /// The template that stands for each unbuilt type.
    rows: FxHashMap<TypeId, Option<Addr>>,
    /// The nodes above this are those of the templates.
    top: Addr,
}

impl Comparer {
    pub fn order(&mut self, store: &mut Store, a: Cell, b: Cell) -> Ordering {
        let ((a, x), (b, y)) = (store.heap.resolve(a), store.heap.resolve(b));
        if a == b || !(x.is_header() || y.is_header()) {
            return store.order_views(x.view(), y.view());
        }
        store.briefly(|store| {
            let top = store.heap.top();
            let mut reading = Reading {
                store,
                rows: FxHashMap::default(),
                top,
            };
            let pair = [a, b].map(|value| reading.tree(value));
            reading
                .depth_first(pair, &mut self.finite)
                .unwrap_or_else(|| reading.by_levels(pair))
        })
    }
}

impl Reading<'_> {
    fn tree(&self, value: Cell) -> Tree {
        match self.store.heap.resolve(value) {
            (_, content) if content.is_unbuilt() => Cell::unbuilt(content.ty()),
            (value, _) => value,
        }
    }

    fn order_of_tops(&self, [a, b]: [Tree; 2]) -> Ordering {
        self.store
            .order_views(self.store.view(a), self.store.view(b))
    }

    /// The values of the features of two trees of one type.
    fn children(&mut self, pair: [Tree; 2]) -> impl DoubleEndedIterator<Item = [Tree; 2]> + '_ {
        let rows = pair.map(|tree| match tree.is_reference() {
            true => Some(tree.addr()),
            false => *self
                .rows
                .entry(tree.ty())
                .or_insert_with(|| self.store.instantiate(tree.ty())),
        });
        let this = &*self;
        let slots = this.store.types().slots(this.store.type_of(pair[0]));
        slots.filter_map(move |(_, offset)| {
            Some([rows[0]?, rows[1]?].map(|row| this.tree(this.store.heap.slot(row, offset))))
        })
    }

    fn is_stopped(&mut self, pairs: usize) -> bool {
        pairs % 4096 == 4095 && !self.store.check_limits(pairs * 48, None)
    }

    /// There is no result if both readings go down for ever.
    fn depth_first(&mut self, roots: [Tree; 2], finite: &mut FxHashSet<Cell>) -> Option<Ordering> {
        // Whether each pair that has been entered has also been left.
        let (mut is_left, mut todo) = (FxHashMap::default(), vec![(roots, false)]);
        while let Some((pair @ [a, b], is_leaving)) = todo.pop() {
            if is_leaving {
                is_left.insert(pair, true);
                if a == b && a.addr() < self.top {
                    finite.insert(a);
                }
                continue;
            }
            let order = self.order_of_tops(pair);
            if order.is_ne() || self.is_stopped(is_left.len()) {
                return Some(order);
            }
            if a == b && (!a.is_reference() || finite.contains(&a)) {
                continue;
            }
            match is_left.get(&pair) {
                Some(true) => {}
                Some(false) => match pair.map(|tree| self.is_implied(tree)) {
                    [true, true] => {}
                    [false, false] => return None,
                    [_, is_other] => {
                        return Some(if is_other {
                            Ordering::Greater
                        } else {
                            Ordering::Less
                        });
                    }
                },
                None => {
                    is_left.insert(pair, false);
                    todo.push((pair, true));
                    todo.extend(self.children(pair).rev().map(|pair| (pair, false)));
                }
            }
        }
        Some(Ordering::Equal)
    }

    /// Whether a tree says no more than its type.
    fn is_implied(&mut self, tree: Tree) -> bool {
        let bare = Cell::unbuilt(self.store.type_of(tree));
        self.by_levels([tree, bare]).is_eq()
    }

    fn by_levels(&mut self, roots: [Tree; 2]) -> Ordering {
        let (mut seen, mut todo) = (FxHashSet::default(), VecDeque::from([roots]));
        while let Some(pair) = todo.pop_front() {
            let order = self.order_of_tops(pair);
            if order.is_ne() || self.is_stopped(seen.len()) {
                return order;
            }
            if pair[0] != pair[1] && seen.insert(pair) {
                todo.extend(self.children(pair));
            }
        }
        Ordering::Equal
    }
}

impl Store {
    fn order_views(&self, a: View, b: View) -> Ordering {
        let types = self.types();
        let key = |ty| match types.kind(ty) {
            Kind::Declared(declared) => (Cow::Borrowed(declared.name.as_str()), ty),
            _ => (Cow::Owned(types.name(ty).replace('\'', "")), ty),
        };
        let float = |view: View| self.as_float(view.literal()?);
        match (a, b) {
            _ if a == b => Ordering::Equal,
            (View::Int(a), View::Int(b)) => a.cmp(&b),
            (View::Str(a), View::Str(b)) if !a.is_float() && !b.is_float() => {
                self.text(a).cmp(self.text(b))
            }
            (View::Type(a), View::Type(b)) => key(a).cmp(&key(b)),
            (_, View::Type(_)) => Ordering::Less,
            (View::Type(_), _) => Ordering::Greater,
            // A float comes before an integer of the same value.
            _ => match (a, float(a), b, float(b)) {
                (_, Some(a), _, Some(b)) => a.total_cmp(&b),
                (_, Some(a), View::Int(b), _) => compare_mixed(a, b).then(Ordering::Less),
                (View::Int(a), _, _, Some(b)) => compare_mixed(b, a).then(Ordering::Less).reverse(),
                (View::Int(_), ..) | (_, Some(_), ..) => Ordering::Less,
                _ => Ordering::Greater,
            },
        }
    }
}

/// Compares exactly, though the integer may have more digits than a float.
pub fn compare_mixed(float: f64, integer: i64) -> Ordering {
    let whole = (float.floor() as i64).cmp(&integer);
    whole.then(if float > float.floor() {
        Ordering::Greater
    } else {
        Ordering::Equal
    })
}
