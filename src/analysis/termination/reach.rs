//! Which constraints can set which others off, whatever the input is.
//!
//! A unification that never ends makes new nodes without end, and promotes them. Each such promotion can be charged to
//! a node that an earlier constraint made. So where no chain of "has a node that can set off" comes back to a
//! constraint, the work is finite.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::roles::Roles;
use crate::analysis::dataflow::components;
use crate::store::{Cell, Store};
use crate::types::TypeId;

/// What a type's whole constraint has in it.
#[derive(Clone, Default)]
pub struct Contents {
    pub types: Vec<TypeId>,
    /// Whether it builds a node below its own.
    pub is_deep: bool,
    pub has_sharing: bool,
}

/// The nodes of a type's constraint, which must have been put in the store, with the type's own first.
fn contents(store: &mut Store, root: Cell) -> Contents {
    let (types, mut found) = (store.signature().types.clone(), Contents::default());
    let root = store.heap.resolve(root).0;
    let (mut todo, mut seen) = (vec![root], FxHashSet::from_iter([root]));
    while let Some(node) = todo.pop() {
        for (_, offset) in types.slots(store.type_of(node)) {
            let (value, content) = store.heap.resolve(store.heap.slot(node.addr(), offset));
            if !content.is_atom() && !seen.insert(value) {
                found.has_sharing = true;
                continue;
            }
            found.types.push(content.ty());
            found.is_deep |= content.is_header();
            todo.extend(content.is_header().then_some(value));
        }
    }
    found.types.sort();
    found.types.dedup();
    found
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    /// There is a new node of this type.
    Node(TypeId),
    /// This type's constraint is unified in.
    Constraint(TypeId),
}

#[derive(Default)]
pub struct Reach {
    events: Vec<Event>,
    numbers: FxHashMap<Event, usize>,
    edges: Vec<Vec<usize>>,
    component: Vec<usize>,
    /// For each component, whether it is a circle with a constraint on it, and whether it leads to one.
    is_circle: Vec<bool>,
    leads_round: Vec<bool>,
    contents: FxHashMap<TypeId, Contents>,
}

impl Reach {
    /// All that nodes of these types can lead to. It stops early if the store meets a limit.
    pub fn new(roles: &Roles, store: &mut Store, starts: &[TypeId]) -> Reach {
        let mut reach = Reach::default();
        for &start in starts {
            reach.number(Event::Node(start));
        }
        for &source in &roles.spontaneous {
            reach.number(Event::Constraint(source));
        }
        while let Some(&event) = reach.events.get(reach.edges.len()) {
            let (Event::Node(ty) | Event::Constraint(ty)) = event;
            let mut next = vec![];
            if store.check_limits(0, None) {
                let inside = reach.contents_of(store, ty);
                next.extend(inside.types.iter().map(|&inner| Event::Node(inner)));
                if let Event::Node(_) = event {
                    // Two unbuilt nodes meet with no work. But one that is built forces the other, and so can go on.
                    if inside.is_deep {
                        next = vec![Event::Constraint(ty)];
                    }
                    next.extend(roles.triggers(ty).into_iter().map(Event::Constraint));
                }
            }
            let targets = next.into_iter().map(|event| reach.number(event)).collect();
            reach.edges.push(targets);
        }
        reach.find_circles();
        reach
    }

    fn number(&mut self, event: Event) -> usize {
        let number = *self.numbers.entry(event).or_insert(self.events.len());
        self.events
            .extend((number == self.events.len()).then_some(event));
        number
    }

    pub fn contents_of(&mut self, store: &mut Store, ty: TypeId) -> &Contents {
        self.contents.entry(ty).or_insert_with(|| {
            let found = store.briefly(|store| {
                store
                    .instantiate(ty)
                    .map(|row| contents(store, Cell::reference(row)))
            });
            found.unwrap_or_default()
        })
    }

    fn find_circles(&mut self) {
        self.component = components(&self.edges);
        let mut order: Vec<usize> = (0..self.events.len()).collect();
        order.sort_by_key(|&at| self.component[at]);
        (self.is_circle, self.leads_round) = (vec![false; order.len()], vec![false; order.len()]);
        for at in order {
            let (own, is_constraint) = (
                self.component[at],
                matches!(self.events[at], Event::Constraint(_)),
            );
            for target in self.edges[at].iter().map(|&to| self.component[to]) {
                self.is_circle[own] |= is_constraint && target == own;
                self.leads_round[own] |= self.is_circle[own] || self.leads_round[target];
            }
        }
    }

    fn leads_round(&self, event: Event) -> bool {
        self.numbers
            .get(&event)
            .is_some_and(|&at| self.leads_round[self.component[at]])
    }

    pub fn recurses(&self, ty: TypeId) -> bool {
        self.leads_round(Event::Node(ty))
    }

    /// Whether a source's constraint can lead to a circle.
    pub fn is_restless(&self, source: TypeId) -> bool {
        self.leads_round(Event::Constraint(source))
    }

    /// The types of all the nodes and constraints that a node of this type can lead to.
    pub fn reached(&self, ty: TypeId) -> Vec<TypeId> {
        let ways = self.search(self.numbers[&Event::Node(ty)], |_| false).0;
        let type_at = |&at: &usize| match self.events[at] {
            Event::Node(ty) | Event::Constraint(ty) => ty,
        };
        ways.keys().map(type_at).chain([ty]).collect()
    }

    /// Searches outwards, and gives the step before each event that it came to, and the one that it was looking for.
    fn search(
        &self,
        start: usize,
        is_wanted: impl Fn(usize) -> bool,
    ) -> (FxHashMap<usize, usize>, Option<usize>) {
        let (mut ways, mut todo) = (FxHashMap::default(), VecDeque::from([start]));
        while let Some(at) = todo.pop_front() {
            for &to in &self.edges[at] {
                if let std::collections::hash_map::Entry::Vacant(way) = ways.entry(to) {
                    way.insert(at);
                    if is_wanted(to) {
                        return (ways, Some(to));
                    }
                    todo.push_back(to);
                }
            }
        }
        (ways, None)
    }

    /// The nearest circle from a type, through a constraint that `prefers` picks if there is one. Each step is a
    /// constraint, with the type that it puts on a node.
    pub fn circle(&self, ty: TypeId, prefers: impl Fn(TypeId) -> bool) -> Vec<(TypeId, TypeId)> {
        let mut starts = [Event::Node(ty), Event::Constraint(ty)]
            .into_iter()
            .filter(|&event| self.leads_round(event));
        let Some(start) = starts.next().map(|event| self.numbers[&event]) else {
            return vec![];
        };
        let on_circle = |at: usize, is_wanted: &dyn Fn(TypeId) -> bool| {
            matches!(self.events[at], Event::Constraint(ty) if is_wanted(ty))
                && self.is_circle[self.component[at]]
        };
        let preferred = self.search(start, |at| on_circle(at, &prefers)).1;
        let Some(first) = preferred.or_else(|| self.search(start, |at| on_circle(at, &|_| true)).1)
        else {
            return vec![];
        };
        let (ways, mut at, mut steps) = (self.search(first, |at| at == first).0, first, vec![]);
        while let Some(&before) = ways.get(&at) {
            if let (Event::Constraint(constraint), Event::Node(node)) =
                (self.events[before], self.events[at])
            {
                steps.push((constraint, node));
            }
            at = before;
            if at == first {
                break;
            }
        }
        steps.reverse();
        steps
    }
}
