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
use crate::types::FeatureId;

const MAX_PATHS: usize = 64;
/// How many pairs of nodes are searched for clashes after one failure.
const MAX_SEARCHED: usize = 400;

/// What a sign has at each of the paths.
pub(super) type Vector = Vec<Cell>;

#[derive(Default)]
pub(super) struct QuickCheck {
    /// The paths' prefixes as a tree: each step's parent and feature. The root is 0, and step `n` is `n + 1`.
    steps: Vec<(usize, FeatureId)>,
    /// Where each path ends in that tree.
    ends: Vec<usize>,
    clashes: FxHashMap<Vec<FeatureId>, usize>,
    misses: usize,
    values: Vec<Option<Cell>>,
}

impl QuickCheck {
    pub fn is_stale(&self, vector: &Vector) -> bool {
        vector.len() < self.ends.len()
    }

    /// This builds nodes, so the caller must undo the store or not mind that.
    pub fn vector(&mut self, store: &mut Store, sign: Cell) -> Vector {
        self.values.clear();
        self.values.push(Some(sign));
        for &(parent, feature) in &self.steps {
            self.values.push(self.values[parent].and_then(|node| store.feature(node, feature)));
        }
        let plain = |value: Cell| {
            let content = store.heap.resolve(value).1;
            if content.is_atom() { content } else { Cell::unbuilt(content.ty()) }
        };
        self.ends.iter().map(|&end| self.values[end].map_or(Cell::TOP, plain)).collect()
    }

    #[inline]
    pub fn passes(store: &mut Store, a: &[Cell], b: &[Cell]) -> bool {
        a.iter().zip(b).all(|(&a, &b)| a == b || Index::could_match(store, a, b))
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
            let known = self.steps.iter().position(|&step| step == (parent, feature));
            1 + known.unwrap_or_else(|| (self.steps.push((parent, feature)), self.steps.len() - 1).1)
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
