//! Finding the nodes that `resolve` has to decide next.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::machine::Machine;
use crate::store::Cell;
use crate::types::TypeId;

/// After a walk over more nodes than this, `NEAR` nodes are looked at within each that is decided.
const LARGE: usize = 256;
const NEAR: usize = 64;

struct Visit {
    node: Cell,
    parent: Option<usize>,
    /// Whether it says more than appropriateness does: it, or a value below it, is shared, waited on or more specific.
    says_more: bool,
    /// Its type, if it was built only for this walk.
    opened: Option<TypeId>,
}

fn mark(visits: &mut [Visit], mut at: Option<usize>) {
    while let Some(visit) = at
        .map(|at| &mut visits[at])
        .filter(|visit| !visit.says_more)
    {
        (visit.says_more, at) = (true, visit.parent);
    }
}

impl Machine {
    /// The outermost nodes in a value that have an open cover, and whether the value is large. If it
    /// `skips`, these are only the nodes that say more than appropriateness does.
    pub(in crate::machine) fn frontier(&mut self, root: Cell, skips: bool) -> (Vec<Cell>, bool) {
        self.frontier_within(root, skips, usize::MAX)
    }

    /// Some of the same, which lie just within nodes that have been decided.
    pub(in crate::machine) fn near_frontier(
        &mut self,
        decided: Vec<Cell>,
        skips: bool,
    ) -> Vec<Cell> {
        let near = decided
            .into_iter()
            .flat_map(|node| self.frontier_within(node, skips, NEAR).0);
        let (mut nodes, mut seen) = (near.collect::<Vec<_>>(), FxHashSet::default());
        nodes.retain(|&node| seen.insert(self.store.heap.resolve(node).0));
        nodes
    }

    fn frontier_within(&mut self, root: Cell, skips: bool, most: usize) -> (Vec<Cell>, bool) {
        if !self.code.program().types().has_covers() {
            return (vec![], false);
        }
        if !self
            .covers
            .duties
            .of(&self.store, self.store.type_of(root))
            .covers
            .is_empty()
        {
            return (vec![root], false);
        }
        let visits = self.visits(root, skips, most);
        let (mut frontier, mut is_inside) = (vec![], vec![false; visits.len()]);
        for (at, visit) in visits
            .iter()
            .enumerate()
            .filter(|(_, visit)| visit.says_more || !skips)
        {
            is_inside[at] = visit.parent.is_some_and(|parent| is_inside[parent]);
            if !is_inside[at]
                && !self
                    .covers
                    .duties
                    .of(&self.store, self.store.type_of(visit.node))
                    .covers
                    .is_empty()
            {
                is_inside[at] = true;
                frontier.push(visit.node);
            }
        }
        (frontier, visits.len() > LARGE)
    }

    /// The nodes in a value, breadth first, until there are `most`.
    fn visits(&mut self, root: Cell, skips: bool, most: usize) -> Vec<Visit> {
        let signature = self.store.signature().clone();
        let (mut visits, mut places) = (vec![], FxHashMap::default());
        let first = self.visit(root, None, &visits, skips);
        places.insert(first.node, 0);
        visits.push(Visit {
            says_more: true,
            ..first
        });
        let mut next = 0;
        while let Some(&Visit { node, .. }) = visits.get(next).filter(|_| visits.len() < most) {
            let (content, parent) = (self.store.heap.resolve(node).1, Some(next));
            next += 1;
            let Some(template) = content
                .is_header()
                .then(|| self.store.template(content.ty()).ok())
                .flatten()
            else {
                continue;
            };
            for (_, offset) in signature.types.slots(content.ty()) {
                let (value, inner) = self
                    .store
                    .heap
                    .resolve(self.store.heap.slot(node.addr(), offset));
                let is_exact = inner.view() == template.content_at(1 + offset).view();
                if let Some(&shared) = places.get(&value) {
                    mark(&mut visits, Some(shared));
                    mark(&mut visits, parent);
                } else if inner.is_place() {
                    let visit = self.visit(value, parent, &visits, skips);
                    places.insert(visit.node, visits.len());
                    visits.push(visit);
                    let last = visits.len() - 1;
                    let says_more = !is_exact || self.is_awaited(visits[last].node);
                    mark(&mut visits, says_more.then_some(last));
                } else if !is_exact {
                    mark(&mut visits, parent);
                }
            }
        }
        visits
    }

    /// An unbuilt value is built if its constraint could hold something to decide, but not within one of its own type.
    fn visit(
        &mut self,
        value: Cell,
        parent: Option<usize>,
        visits: &[Visit],
        skips: bool,
    ) -> Visit {
        let content = self.store.heap.resolve(value).1;
        let (ty, around) = (
            content.ty(),
            std::iter::successors(parent, |&at| visits[at].parent),
        );
        let must_open = content.is_unbuilt()
            && match skips {
                true => {
                    !self.is_plain(ty)
                        && !around
                            .map_while(|at| visits[at].opened)
                            .any(|outer| outer == ty)
                }
                // What an earlier walk has built counts too, or there would be one more level each time.
                false => {
                    self.holds_cover(ty)
                        && !around
                            .take(LARGE)
                            .any(|at| self.store.type_of(visits[at].node) == ty)
                }
            };
        let is_opened = must_open && self.store.build(value).is_some();
        let opened = is_opened.then_some(content.ty());
        Visit {
            node: self.store.heap.resolve(value).0,
            parent,
            says_more: false,
            opened,
        }
    }

    fn holds_cover(&mut self, ty: TypeId) -> bool {
        let store = &mut self.store;
        *self.covers.holds_cover.entry(ty).or_insert_with(|| {
            let (mut seen, mut todo) = (FxHashSet::from_iter([ty]), vec![ty]);
            while let Some(ty) = todo.pop() {
                let template = (store.types().width(ty) > 0).then(|| store.template(ty).ok());
                for cell in template
                    .iter()
                    .flatten()
                    .flat_map(|block| &block.cells[1..])
                {
                    if cell.is_place() && !store.types().open_covers(cell.ty()).is_empty() {
                        return true;
                    }
                    todo.extend((cell.is_unbuilt() && seen.insert(cell.ty())).then(|| cell.ty()));
                }
            }
            false
        })
    }

    fn is_plain(&mut self, ty: TypeId) -> bool {
        let store = &mut self.store;
        *self.covers.is_plain.entry(ty).or_insert_with(|| {
            let (mut seen, mut todo) = (FxHashSet::from_iter([ty]), vec![ty]);
            while let Some(ty) = todo.pop() {
                let Some(template) = (store.types().width(ty) > 0)
                    .then(|| store.template(ty).ok())
                    .flatten()
                else {
                    continue;
                };
                if template.cells.iter().any(|cell| cell.is_reference()) {
                    return false;
                }
                for cell in &template.cells {
                    if cell.is_unbuilt() && seen.insert(cell.ty()) {
                        todo.push(cell.ty());
                    }
                }
            }
            true
        })
    }
}
