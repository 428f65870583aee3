//! Roots: the tests that a sign over all the words must pass.

use std::sync::Arc;

use super::signs::{Pattern, Precision, Trouble, Worker, item_nodes};
use crate::compile::PredId;
use crate::load::Item;
use crate::source::{Name, Sources};
use crate::store::{Cell, Frozen, Store};
use crate::types::{Claim, Description, Op, TypeExpr};

pub struct Root {
    pub name: Name,
    /// The sign, and the arguments of the goal.
    pub pattern: Pattern,
    pub goal: Option<PredId>,
    pub item: Item,
    /// How many of the item's claims, from the first, are written in TDL.
    tdl_claims: usize,
}

/// Which root has accepted a sign, if there are roots.
pub struct Accepted {
    pub root: Option<usize>,
    /// The sign unified with the root, unless unifying the two again would give just that.
    pub rooted: Option<Arc<Frozen>>,
}

impl Root {
    /// There is none if nothing can satisfy the item.
    pub fn new(store: &mut Store, item: &Item, sources: &Sources) -> Option<Root> {
        let nodes = item_nodes(store, item).filter(|nodes| !nodes.is_empty())?;
        let is_tdl = |claim: &&Claim| sources.name(claim.span.file).ends_with(".tdl");
        Some(Root {
            name: item.name.clone(),
            pattern: Pattern::new(store, &nodes),
            goal: item.goal.as_ref().map(|goal| goal.0),
            item: item.clone(),
            tdl_claims: item.description.claims.iter().take_while(is_tdl).count(),
        })
    }

    /// The root without what its TDL says of features that the sign lacks, if it says any such thing.
    ///
    /// ACE infers no type from a root's features, and grammars rely on that: `HEAD [ FORM finite ]`
    /// accepts a head that has no `FORM`. A type that the root names does bring its features.
    fn loosened(&self, store: &mut Store, sign: Cell) -> Option<Item> {
        let Description {
            claims,
            nodes,
            variables,
        } = &self.item.description;
        let (of_tdl, of_extensions) = claims.split_at(self.tdl_claims);
        let kept = store.briefly(|store| claims_in_reach(store, of_tdl, *nodes, sign))?;
        (kept.len() < of_tdl.len()).then(|| Item {
            name: self.name.clone(),
            span: self.item.span,
            description: Description {
                claims: kept.into_iter().chain(of_extensions).cloned().collect(),
                nodes: *nodes,
                variables: variables.clone(),
            },
            nodes: self.item.nodes.clone(),
            goal: self.item.goal.clone(),
        })
    }

    /// Unifies the root with a sign. Gives the arguments of its goal, and whether it had to be loosened.
    fn unify(&self, store: &mut Store, sign: Cell) -> Option<(Vec<Cell>, bool)> {
        let savepoint = store.save();
        let nodes = self.pattern.thaw(store);
        if store.unify(sign, nodes[0]) {
            store.keep(savepoint);
            return Some((nodes[1..].to_vec(), false));
        }
        store.undo(savepoint);
        let item = self.loosened(store, sign)?;
        let nodes = item_nodes(store, &item)?;
        store
            .unify(sign, nodes[0])
            .then(|| (nodes[1..].to_vec(), true))
    }
}

/// The claims about nodes that a sign has, once it has the types that they name. There are none if such a type clashes.
fn claims_in_reach<'a>(
    store: &mut Store,
    claims: &'a [Claim],
    nodes: u32,
    sign: Cell,
) -> Option<Vec<&'a Claim>> {
    let mut named = vec![vec![]; nodes as usize];
    for claim in claims {
        if let Op::Type(TypeExpr::Ground(ty)) = claim.op {
            named[claim.node as usize].push(ty);
        }
    }
    let (mut values, mut kept) = (vec![None; nodes as usize], vec![]);
    *values.first_mut()? = Some(sign);
    for claim in claims {
        let mut reached = values[claim.node as usize];
        if let (Some(node), Op::Arc { feature, value, .. }) = (reached, &claim.op) {
            for ty in std::mem::take(&mut named[claim.node as usize]) {
                let bare = store.bare(ty)?;
                store.constrain(node, bare).then_some(())?;
            }
            reached = feature.and_then(|feature| store.feature(node, feature));
            values[*value as usize] = reached;
        }
        kept.extend(reached.map(|_| claim));
    }
    Some(kept)
}

/// The first root that accepts a sign. With no roots at all, every sign is accepted.
/// A rough worker runs no goal, and so may accept more.
pub fn first_root(
    roots: Option<&[Root]>,
    worker: &mut Worker,
    sign: Cell,
) -> Result<Option<Accepted>, Trouble> {
    let Some(roots) = roots else {
        return Ok(Some(Accepted {
            root: None,
            rooted: None,
        }));
    };
    // Running goals uses up what the sign has woken, so then each root gets a copy of its own.
    let copy = (!worker.is_at_rest()).then(|| worker.store().freeze(sign));
    for (at, root) in roots.iter().enumerate() {
        let mut accepted = None;
        worker.briefly(|worker| {
            let sign = copy.as_ref().map_or(sign, |copy| worker.store().thaw(copy));
            let Some((args, is_loosened)) = root.unify(worker.store(), sign) else {
                return Ok(());
            };
            let is_plain = root.goal.is_none() && !is_loosened && worker.is_at_rest();
            if is_plain || worker.precision == Precision::Rough {
                accepted = Some(Accepted {
                    root: Some(at),
                    rooted: None,
                });
                return Ok(());
            }
            worker.solve(root.goal, &args, |worker| {
                accepted = Some(Accepted {
                    root: Some(at),
                    rooted: Some(Arc::new(worker.store().freeze(sign))),
                });
                false
            })
        })?;
        worker.check_limits(|| format!("in the root `{}`", root.name))?;
        if accepted.is_some() {
            return Ok(accepted);
        }
    }
    Ok(None)
}
