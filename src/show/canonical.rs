//! Values written by names alone, so that those of different programs can be compared.
//!
//! Two programs number their types and order their features differently, and the same type may imply different things
//! in each. So this says everything, takes features in order of name, and numbers nodes as it meets them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::solution::{Solution, goal_text};
use crate::compile::Program;
use crate::diagnose::value_name;
use crate::outline::{Detail, Outline, outline};
use crate::store::{Cell, Store, View};
use crate::types::TypeId;

/// How many implied nodes are opened. A few types can imply exponentially many.
const MAX_IMPLIED: usize = 100_000;
/// Placing a call takes a walk over the whole answer, so more than this many keep their order.
const MAX_SORTED_CALLS: usize = 200;

enum Step {
    Enter(String, Cell),
    /// With the type, if the node was implied.
    Leave(Option<TypeId>),
}

impl Solution {
    /// The solution must be minimal, and `store` the one that it was made in.
    pub fn canonical(&self, store: &mut Store) -> String {
        format!("{}{:?}", canonical(store, &self.figure.outline), self.goals)
    }
}

/// The waiting calls, in an order that does not depend on when they began to wait.
pub fn in_order(
    program: &Program,
    store: &mut Store,
    values: &[Cell],
    calls: &[Cell],
) -> Vec<Cell> {
    let mut sorted = calls.to_vec();
    if calls.len() <= MAX_SORTED_CALLS {
        sorted.sort_by_cached_key(|&call| {
            let items: Vec<Cell> = store.items(call).collect();
            let outline = outline(store, &[values, &items[1..]].concat(), Detail::Minimal);
            (
                goal_text(program, items[0], 0),
                store.briefly(|store| canonical(store, &outline)),
            )
        });
    }
    sorted
}

/// A text that is equal for two minimal outlines exactly if their roots are variants.
fn canonical(store: &mut Store, outline: &Outline) -> String {
    let said: FxHashSet<Cell> = outline
        .nodes
        .iter()
        .filter(|node| node.is_kept)
        .map(|node| node.value)
        .collect();
    let types = store.signature().types.clone();
    let (mut out, mut numbers, mut open, mut implied) =
        (String::new(), FxHashMap::default(), FxHashSet::default(), 0);
    let mut todo: Vec<Step> = outline.nodes[..outline.roots]
        .iter()
        .rev()
        .map(|root| Step::Enter(String::new(), root.value))
        .collect();
    while let Some(step) = todo.pop() {
        let (feature, value) = match step {
            Step::Enter(feature, value) => (feature, store.heap.resolve(value).0),
            Step::Leave(ty) => {
                if let Some(ty) = ty {
                    open.remove(&ty);
                }
                out.push('}');
                continue;
            }
        };
        let view = store.view(value);
        out.push(' ');
        out.push_str(&feature);
        match numbers.get(&value) {
            Some(number) => out.push_str(&format!("#{number}")),
            None => out.push_str(&name(store, view)),
        }
        let (View::Type(ty), true) = (view, value.is_reference() && !numbers.contains_key(&value))
        else {
            continue;
        };
        let (number, is_implied) = (numbers.len(), !said.contains(&value));
        numbers.insert(value, number);
        // An implied node that recurs within itself would go on for ever.
        if types.width(ty) == 0 || is_implied && (implied == MAX_IMPLIED || !open.insert(ty)) {
            continue;
        }
        let Some(row) = store.build(value) else {
            continue;
        };
        numbers.insert(store.heap.resolve(value).0, number);
        implied += usize::from(is_implied);
        let arc = |slot: (_, usize)| (types.path_name(&[slot]) + ":", store.heap.slot(row, slot.1));
        let mut arcs: Vec<_> = types.slots(ty).map(arc).collect();
        arcs.sort_by(|a, b| b.0.cmp(&a.0));
        out.push('{');
        todo.push(Step::Leave(is_implied.then_some(ty)));
        todo.extend(
            arcs.into_iter()
                .map(|(feature, value)| Step::Enter(feature, value)),
        );
    }
    out
}

/// The parts of an added meet come in order of name.
fn name(store: &Store, view: View) -> String {
    let (View::Type(ty), types) = (view, store.types()) else {
        return value_name(store.types(), view);
    };
    let mut parts: Vec<String> = types
        .conjuncts(ty)
        .into_iter()
        .map(|part| types.name(part))
        .collect();
    parts.sort();
    parts.join("&")
}
