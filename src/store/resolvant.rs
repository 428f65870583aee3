//! Whether a type has a resolvant.

use super::{Cell, Store};

/// How many alternatives the search for a type's resolvant tries before it gives the type the benefit of the doubt.
const SEARCH_BUDGET: usize = 300;

/// False only if a bounded search shows that a node which says no more than `bare` cannot have its covers decided.
pub fn has_resolvant(store: &mut Store, bare: Cell) -> bool {
    if !store.signature.has_relations
        || store.types().open_covers(bare.ty()).is_empty() && !store.traits(bare.ty()).is_eager
    {
        return true;
    }
    store.briefly(|store| {
        let Some(node) = store.make(bare) else {
            return false;
        };
        store.build(node);
        store.pending.push(node);
        can_decide(store, 0, &mut { SEARCH_BUDGET })
    })
}

/// Whether the covers of the pending nodes from `next` on might all be decided. Goals play no part.
fn can_decide(store: &mut Store, next: usize, budget: &mut usize) -> bool {
    let signature = store.signature.clone();
    let open = |&node: &Cell| signature.types.relations(store.type_of(node)).open.first();
    let Some((at, cover)) = store
        .pending
        .iter()
        .enumerate()
        .skip(next)
        .find_map(|(at, node)| Some((at, open(node)?)))
    else {
        return true;
    };
    cover.alternatives.iter().any(|&alternative| {
        *budget = budget.saturating_sub(1);
        *budget == 0
            || store.briefly(|store| {
                let node = store.pending[at];
                store
                    .bare(alternative)
                    .is_some_and(|bare| store.constrain(node, bare))
                    && can_decide(store, at, budget)
            })
    })
}
