//! Two ways of telling that a unification will fail without trying it. Both are learnt while parsing.
//!
//! The *quick check* compares the types at a few paths (Malouf, Carroll and Copestake). A failure that it lets through
//! is searched for the paths that clash, and a path that keeps turning up joins the list. The list only grows, so a
//! vector that was made earlier stays good as far as it goes.
//!
//! The *rule filter* knows that what one rule builds can never be some daughter of another. That is worked out only
//! for a pair that has failed several times, so a short run does not pay for the whole table.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::Index;
use crate::store::{Cell, Store};
use crate::types::{FeatureId, TypeId};

const MAX_PATHS: usize = 64;
/// How many pairs of nodes are searched for clashes after one failure.
const MAX_SEARCHED: usize = 400;

/// What a sign has at each of the paths.
#[derive(Default)]
pub(super) struct Vector {
    values: Box<[Cell]>,
    /// The paths at which it has anything. One that has just clashed moves forward.
    order: Box<[u8]>,
}

impl Vector {
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Whether this daughter and an edge have types that can meet at every path.
    #[inline]
    pub fn admits(&mut self, store: &mut Store, edge: &Vector) -> bool {
        let clashes = |&path: &u8| {
            let (own, other) = (self.values[usize::from(path)], edge.values.get(usize::from(path)));
            other.is_some_and(|&other| own != other && !Index::could_match(store, own, other))
        };
        let clash = self.order.iter().position(clashes);
        clash.inspect(|&at| self.order.swap(at, at / 2)).is_none()
    }
}

#[derive(Default)]
pub(super) struct QuickCheck {
    /// The paths' prefixes as a tree: each step's parent, and its feature's introducer and slot. The root is 0, and step `n` is `n + 1`.
    steps: Vec<(usize, TypeId, usize)>,
    /// Where each path ends in that tree.
    ends: Vec<usize>,
    clashes: FxHashMap<Vec<FeatureId>, usize>,
    misses: usize,
    values: Vec<Option<Cell>>,
}

impl QuickCheck {
    /// Brings a vector up to date. `node` puts what it is the vector of on the heap.
    #[inline]
    pub fn refresh(&mut self, store: &mut Store, vector: &mut Vector, node: impl FnOnce(&mut Store) -> Cell) {
        if vector.values.len() < self.ends.len() {
            *vector = store.briefly(|store| {
                let node = node(store);
                self.vector(store, node)
            });
        }
    }

    fn vector(&mut self, store: &mut Store, sign: Cell) -> Vector {
        self.values.clear();
        self.values.push(Some(sign));
        for &(parent, introducer, offset) in &self.steps {
            let node = self.values[parent].filter(|&node| store.is_below(store.type_of(node), introducer));
            self.values.push(node.and_then(|node| store.build(node)).map(|row| store.heap.slot(row, offset)));
        }
        let plain = |value: Cell| {
            let content = store.heap.resolve(value).1;
            if content.is_atom() { content } else { Cell::unbuilt(content.ty()) }
        };
        let values: Box<[Cell]> = self.ends.iter().map(|&end| self.values[end].map_or(Cell::TOP, plain)).collect();
        let mut order = Vec::with_capacity(values.len());
        order.extend((0..values.len() as u8).filter(|&path| values[usize::from(path)] != Cell::TOP));
        Vector { values, order: order.into() }
    }

    /// Whether to learn from a failure that got through. The more there have been, the fewer are looked at.
    pub fn wants_miss(&mut self) -> bool {
        self.misses += 1;
        self.ends.len() < MAX_PATHS && self.misses.is_multiple_of(1 + self.misses / 512)
    }

    pub fn learn(&mut self, store: &mut Store, a: Cell, b: Cell) {
        let mut best = None;
        for path in clashing_paths(store, a, b) {
            let count = self.clashes.entry(path.clone()).or_default();
            *count += 1;
            if *count > 1 + self.ends.len() / 6 && best.as_ref().is_none_or(|(most, _)| *count > *most) {
                best = Some((*count, path));
            }
        }
        let Some((_, path)) = best else { return };
        let end = path.iter().fold(0, |parent, &feature| {
            let feature = store.types().feature(feature);
            let step = (parent, feature.introducer, feature.offset);
            let known = self.steps.iter().position(|&known| known == step);
            1 + known.unwrap_or_else(|| (self.steps.push(step), self.steps.len() - 1).1)
        });
        self.ends.extend((!self.ends.contains(&end)).then_some(end));
        // The others may only have counted the failures that this path now catches.
        self.clashes.remove(&path);
        self.clashes.values_mut().for_each(|count| *count -= *count / 4);
    }
}

/// The paths at which two signs have types with no meet, shortest first.
fn clashing_paths(store: &mut Store, a: Cell, b: Cell) -> Vec<Vec<FeatureId>> {
    let signature = store.signature.clone();
    let (mut found, mut seen, mut queue) = (vec![], FxHashSet::default(), VecDeque::from([(a, b, vec![])]));
    while let Some((a, b, path)) = queue.pop_front().filter(|_| seen.len() < MAX_SEARCHED) {
        let ((a, x), (b, y)) = (store.heap.resolve(a), store.heap.resolve(b));
        if !Index::could_match(store, x, y) {
            found.push(path);
            continue;
        }
        let says_nothing =
            |one: Cell, other: Cell, store: &mut Store| !one.is_header() && store.is_below(other.ty(), one.ty());
        if says_nothing(x, y, store) || says_nothing(y, x, store) || !seen.insert((a, b)) {
            continue;
        }
        for &feature in signature.types.features_of(x.ty()) {
            if let Some((b, a)) = store.feature(b, feature).and_then(|b| Some((b, store.feature(a, feature)?))) {
                queue.push_back((a, b, path.iter().copied().chain([feature]).collect()));
            }
        }
    }
    found
}

/// For each rule, and each daughter of any rule: how often the pair has failed, or what is known of it.
#[derive(Default)]
pub(super) struct RuleFilter(Vec<Vec<u8>>);

const FAILURES_TO_DECIDE: u8 = 6;
const POSSIBLE: u8 = 254;
const IMPOSSIBLE: u8 = 255;

impl RuleFilter {
    #[inline]
    pub fn forbids(&self, mother: usize, place: usize) -> bool {
        self.0.get(mother).and_then(|row| row.get(place)) == Some(&IMPOSSIBLE)
    }

    #[inline]
    fn state(&mut self, mother: usize, place: usize) -> &mut u8 {
        if self.0.len() <= mother {
            self.0.resize(mother + 1, vec![]);
        }
        let row = &mut self.0[mother];
        if row.len() <= place {
            row.resize(place + 1, 0);
        }
        &mut row[place]
    }

    /// Counts a failure, and says whether the pair is now to be decided.
    pub fn note_failure(&mut self, mother: usize, place: usize) -> bool {
        let state = self.state(mother, place);
        *state += u8::from(*state < POSSIBLE);
        *state == FAILURES_TO_DECIDE
    }

    pub fn decide(&mut self, mother: usize, place: usize, is_possible: bool) {
        *self.state(mother, place) = if is_possible { POSSIBLE } else { IMPOSSIBLE };
    }
}
