//! Open covers as named disjunctions, after Gerdemann and King.
//!
//! Each open cover gets a number. Wherever that number appears, the same alternative must be taken. A value that the
//! answer does not show, because its type implies it, is not listed either.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Figure;
use crate::diagnose::{path_name, value_name};
use crate::outline::Shown;
use crate::store::{Addr, Cell, Store, View};
use crate::types::TypeId;

/// How many covers an answer lists.
const MAX_CHOICES: usize = 100;

/// One open cover: each place that depends on it, with what it is under each alternative.
pub(super) type Choice = Vec<(String, Vec<String>)>;

/// The choices, and how many more there are.
pub(super) fn choices(store: &mut Store, figure: &Figure) -> (Vec<Choice>, usize) {
    if !figure.types.has_relations() {
        return (vec![], 0);
    }
    let shown = || {
        figure
            .outline
            .nodes
            .iter()
            .enumerate()
            .filter(|(_, node)| node.is_kept && node.same_as.is_none())
    };
    // What a full outline built only to show it is gone again.
    let exists = |value: Cell| value.is_reference() && value.addr() < store.heap.top();
    let places: FxHashMap<Addr, usize> = shown()
        .filter(|(_, node)| exists(node.value))
        .map(|(at, node)| (node.value.addr(), at))
        .collect();
    let is_here = |&(visit, node): &(usize, &Shown)| {
        node.value.is_reference() && places.get(&node.value.addr()) == Some(&visit)
    };
    let relations = |node: &Shown| figure.types.relations(store.type_of(node.value));
    let mut covered: Vec<_> = shown()
        .filter(is_here)
        .map(|(visit, node)| (visit, relations(node)))
        .collect();
    // A cover that constrains values comes before theirs, which it may leave nothing to say.
    covered.sort_by_key(|(_, relations)| !relations.is_live);
    let (mut found, mut more, mut decided) = (vec![], 0, FxHashSet::default());
    for (visit, relations) in covered {
        if found.len() >= MAX_CHOICES {
            more += relations.open.len();
        } else if relations.is_live || !decided.contains(&visit) {
            for cover in &relations.open {
                let columns = columns(store, figure, &places, visit, &cover.alternatives);
                let is_final = |view: &View| !matches!(*view, View::Type(ty) if !figure.types.relations(ty).open.is_empty());
                decided.extend(
                    columns
                        .iter()
                        .filter(|(_, views)| views.iter().all(is_final))
                        .map(|(at, _)| *at),
                );
                let named = |(at, views): (usize, Vec<View>)| {
                    (
                        place_name(figure, at),
                        views
                            .iter()
                            .map(|view| value_name(&figure.types, *view))
                            .collect(),
                    )
                };
                found.push(columns.into_iter().map(named).collect());
            }
        }
    }
    (found, more)
}

/// The covered visit, and each other whose value depends on the alternative, with its value under each that still fits.
fn columns(
    store: &mut Store,
    figure: &Figure,
    places: &FxHashMap<Addr, usize>,
    visit: usize,
    alternatives: &[TypeId],
) -> Vec<(usize, Vec<View>)> {
    let (value, mut changed) = (|at: usize| figure.outline.nodes[at].value, BTreeSet::new());
    let mut cells: Vec<Cell> = alternatives
        .iter()
        .filter_map(|&ty| store.bare(ty))
        .collect();
    cells.retain(|&alternative| {
        let savepoint = store.save();
        let holds = store.constrain(value(visit), alternative);
        changed.extend(
            store
                .heap
                .places_written_since(savepoint.mark)
                .filter_map(|addr| places.get(&addr))
                .filter(|_| holds),
        );
        store.undo(savepoint);
        holds
    });
    let mut column = |at: usize| {
        let view = |&alternative: &Cell| {
            store.briefly(|store| {
                store.constrain(value(visit), alternative);
                store.view(value(at))
            })
        };
        (at, cells.iter().map(view).collect::<Vec<_>>())
    };
    let own = column(visit);
    let others = changed
        .into_iter()
        .copied()
        .filter(|&at| at != visit)
        .map(column);
    [own]
        .into_iter()
        .chain(others.filter(|(_, views)| views.iter().any(|&view| view != views[0])))
        .collect()
}

fn place_name(figure: &Figure, visit: usize) -> String {
    figure.name(visit).map(str::to_owned).unwrap_or_else(|| {
        let (root, path) = figure.outline.path_to(visit);
        format!(
            "{}.{}",
            figure.name(root).unwrap_or("_"),
            path_name(&figure.types, &path)
        )
    })
}
