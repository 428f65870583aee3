//! Open covers as named disjunctions, after Gerdemann and King.
//!
//! Each open cover gets a number. Wherever that number appears, the same alternative must be taken. A value that the
//! answer does not show, because its type implies it, is not listed either.

use rustc_hash::FxHashMap;

use super::Figure;
use crate::store::{Addr, Cell, Store, View};

/// How many covers an answer lists.
const MAX_CHOICES: usize = 100;

/// One open cover: each place that depends on it, with what it is under each alternative.
pub(super) type Choice = Vec<(String, Vec<String>)>;

/// The choices, and how many more there are.
pub(super) fn choices(store: &mut Store, figure: &Figure) -> (Vec<Choice>, usize) {
    if !figure.types.has_relations() {
        return (vec![], 0);
    }
    let shown = || figure.outline.nodes.iter().enumerate().filter(|(_, node)| node.is_kept && node.same_as.is_none());
    // What a full outline built only to show it is gone again.
    let exists = |value: Cell| value.is_reference() && value.addr() < store.heap.top();
    let places: FxHashMap<Addr, usize> =
        shown().filter(|(_, node)| exists(node.value)).map(|(at, node)| (node.value.addr(), at)).collect();
    let (mut found, mut more) = (vec![], 0);
    for (visit, node) in shown() {
        let (View::Type(ty), true) = (node.view, places.get(&node.value.addr()) == Some(&visit)) else { continue };
        for cover in &figure.types.relations(ty).open {
            if found.len() == MAX_CHOICES {
                more += 1;
                continue;
            }
            let mut changed = vec![visit];
            let mut alternatives: Vec<Cell> = cover.alternatives.iter().filter_map(|&ty| store.bare(ty)).collect();
            alternatives.retain(|&alternative| {
                let savepoint = store.save();
                let holds = store.constrain(node.value, alternative);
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
            changed[1..].sort_unstable();
            changed.dedup();
            let others = changed.iter().copied().filter(|&other| other != visit);
            let mut choice = vec![];
            for at in [visit].into_iter().chain(others) {
                let view = |&alternative: &Cell| {
                    store.briefly(|store| {
                        (store.constrain(node.value, alternative), store.view(figure.outline.nodes[at].value)).1
                    })
                };
                let views: Vec<View> = alternatives.iter().map(view).collect();
                if at == visit || views.iter().any(|&view| view != views[0]) {
                    choice.push((
                        place_name(figure, at),
                        views.into_iter().map(|view| view.name(&figure.types)).collect(),
                    ));
                }
            }
            found.push(choice);
        }
    }
    (found, more)
}

fn place_name(figure: &Figure, visit: usize) -> String {
    figure.name(visit).map(str::to_owned).unwrap_or_else(|| {
        let (root, path) = figure.outline.path_to(visit);
        format!("{}.{}", figure.name(root).unwrap_or("_"), crate::store::path_name(&figure.types, &path))
    })
}
