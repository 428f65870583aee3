//! Following the causes of a value through templates, to what was written.
//!
//! A template does not say where its cells came from. So it is made again under a journal of its own, and the same
//! question is asked there, until a written claim or variable is reached.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::causes::Enough;
use super::place::Place;
use super::record::{Link, Record, record_constraint};
use crate::store::{Addr, Origin, Store};
use crate::types::{Hierarchy, TypeId};

/// Bounds on the search: questions within questions, sharings found, and arcs of paths worked out.
const MAX_NESTING: usize = 100;
const MAX_SHARINGS: usize = 400;
const BUDGET: usize = 20_000_000;

/// A recorded unification, as a part of the one that failed.
pub(super) struct Context {
    pub record: Rc<Record>,
    /// Where its root stands.
    pub prefix: Place,
    /// The type whose constraint it builds.
    pub within: Option<TypeId>,
    /// The node that the constraint was applied to, and the first cell that was made for that.
    pub applied: Option<(Rc<Context>, Addr, Addr)>,
}

/// A link that leads from one place to another: a variable, or a reference within a computed value.
pub(super) struct Sharing {
    pub context: Rc<Context>,
    pub cells: [Addr; 2],
    pub places: [Place; 2],
    pub link: Link,
}

/// A cell that holds a claim or a computed value.
pub(super) type Source = (Rc<Context>, Addr);

/// The claims and computed values that give a node its type, and enough sharings to lead from each of them to it.
#[derive(Default)]
pub(super) struct Sources {
    pub cells: Vec<Source>,
    pub sharings: Vec<Sharing>,
}

pub(super) struct Search<'a> {
    store: &'a mut Store,
    pub types: &'a Hierarchy,
    replays: FxHashMap<TypeId, (Rc<Record>, Addr)>,
    spent: usize,
}

impl<'a> Search<'a> {
    pub fn new(store: &'a mut Store, types: &'a Hierarchy) -> Self {
        Search {
            store,
            types,
            replays: FxHashMap::default(),
            spent: 0,
        }
    }

    /// Counts some work, and says whether there may be more.
    pub fn spend(&mut self, work: usize) -> bool {
        self.spent += work;
        self.spent < BUDGET
    }

    pub fn place(&mut self, context: &Context, addr: Addr) -> Place {
        let (own, prefix) = (context.record.place(self.types, addr).0, &context.prefix);
        self.spend(10 + prefix.path.len() + own.path.len());
        Place {
            label: prefix.label.clone() + &own.label,
            path: [&prefix.path[..], &own.path].concat(),
        }
    }

    /// A type's constraint as if it stood at a place, with the address of its root.
    pub fn constraint(
        &mut self,
        ty: TypeId,
        prefix: Place,
        applied: Option<(Rc<Context>, Addr, Addr)>,
    ) -> (Rc<Context>, Addr) {
        let (record, root) = self
            .replays
            .entry(ty)
            .or_insert_with(|| {
                let (record, root) = record_constraint(self.store, ty);
                (Rc::new(record), root)
            })
            .clone();
        (
            Rc::new(Context {
                record,
                prefix,
                within: Some(ty),
                applied,
            }),
            root,
        )
    }

    /// The constraint that a cell is a part of, if it comes from a template.
    fn inside(&mut self, context: &Rc<Context>, cell: Addr) -> Option<(Rc<Context>, Addr)> {
        let region = context.record.region(cell);
        let Origin::Template {
            ty,
            node,
            is_inherited,
        } = region.origin
        else {
            return None;
        };
        let applied = if is_inherited {
            context.applied.clone()
        } else {
            Some((context.clone(), node, region.start))
        };
        let prefix = self.place(context, region.start);
        Some(self.constraint(ty, prefix, applied))
    }

    /// Finds how the cells `causes` came to bear on the cell `anchor`.
    pub fn value(
        &mut self,
        context: &Rc<Context>,
        causes: &[Addr],
        anchor: Addr,
        nesting: usize,
        found: &mut Sources,
    ) {
        for &cause in causes.iter().filter(|_| nesting < MAX_NESTING) {
            let (path, view) = (
                context.record.inner_path(self.types, cause),
                context.record.initial(cause).view(),
            );
            if let Some((inner, root)) = self.inside(context, cause) {
                let Some((end, moves)) = inner.record.follow(self.types, root, &path) else {
                    continue;
                };
                let causes = inner
                    .record
                    .causes(self.types, end, Enough::AtLeast(view), Addr::MAX);
                self.value(&inner, &causes, end, nesting + 1, found);
                moves.into_iter().rev().for_each(|(node, header)| {
                    self.sharing(&inner, [header, node], nesting + 1, found)
                });
            } else {
                found.cells.push((context.clone(), cause));
            }
            self.sharing(context, [cause, anchor], nesting, found);
        }
    }

    /// Finds what makes the places of two cells one node.
    fn sharing(
        &mut self,
        context: &Rc<Context>,
        [from, to]: [Addr; 2],
        nesting: usize,
        found: &mut Sources,
    ) {
        let (record, types, mut here) = (
            &context.record,
            self.types,
            (from, self.place(context, from)),
        );
        if here.1 == self.place(context, to) {
            return;
        }
        for (b, link) in record.route(from, to) {
            if !self.spend(1) || nesting > MAX_NESTING || found.sharings.len() > MAX_SHARINGS {
                return;
            }
            let (a, start) = std::mem::replace(&mut here, (b, self.place(context, b)));
            match (link, &record.region(a).origin) {
                _ if start == here.1 => {}
                (Link::Merge, _) => {
                    let Some(holders) = record.holder(a).zip(record.holder(b)) else {
                        continue;
                    };
                    self.sharing(context, holders.into(), nesting + 1, found);
                }
                (Link::Reference, Origin::Template { .. }) => {
                    let Some((inner, root)) = self.inside(context, a) else {
                        continue;
                    };
                    let [a, b] = [a, b].map(|addr| {
                        inner
                            .record
                            .follow(types, root, &record.inner_path(types, addr))
                    });
                    let Some(((a, down), (b, up))) = a.zip(b) else {
                        continue;
                    };
                    let up = up.into_iter().rev().map(|(node, header)| (header, node));
                    for cells in down.into_iter().chain([(a, b)]).chain(up) {
                        self.sharing(&inner, cells.into(), nesting + 1, found);
                    }
                }
                _ => found.sharings.push(Sharing {
                    context: context.clone(),
                    cells: [a, b],
                    places: [start, here.1.clone()],
                    link,
                }),
            }
        }
    }

    /// The fewest sharings that lead from one place to another, each with the side that it is entered by and where it leads.
    ///
    /// The unifier's own route is often a detour, so the sharings are taken as equations between paths.
    pub fn shortest(
        &mut self,
        sharings: &[Sharing],
        from: Place,
        to: &Place,
    ) -> Option<Vec<(usize, usize, Place)>> {
        let (mut seen, mut next) = (rustc_hash::FxHashSet::from_iter([from.clone()]), 0);
        // Each place, with the one before it and the sharing between them.
        let mut reached = vec![(from, None)];
        while reached.get(next)?.0 != *to {
            for (at, side) in (0..sharings.len()).flat_map(|at| [(at, 0), (at, 1)]) {
                let (here, [old, new]) = (
                    &reached[next].0,
                    [side, 1 - side].map(|side| &sharings[at].places[side]),
                );
                let Some(rest) = here
                    .path
                    .strip_prefix(&old.path[..])
                    .filter(|_| here.label == old.label)
                else {
                    continue;
                };
                let there = Place {
                    label: new.label.clone(),
                    path: [&new.path[..], rest].concat(),
                };
                self.spend(20 + there.path.len()).then_some(())?;
                if seen.insert(there.clone()) {
                    reached.push((there, Some((next, (at, side)))));
                }
            }
            self.spend(sharings.len()).then_some(())?;
            next += 1;
        }
        let mut route = vec![];
        while let (place, Some((before, (at, side)))) = std::mem::take(&mut reached[next]) {
            route.push((at, side, place));
            next = before;
        }
        route.reverse();
        Some(route)
    }
}
