//! Looking into signs without unifying them.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::source::Name;
use crate::store::{Block, Cell, Frozen, Store, View};
use crate::types::FeatureId;

/// How many pairs of nodes are searched for clashes.
const MAX_SEARCHED: usize = 400;

/// The atom or the place that a sign has at a path, if it has that path.
pub fn peek(store: &mut Store, sign: &Frozen, path: &[FeatureId]) -> Option<Cell> {
    match &sign.block {
        Some(block) if sign.root.is_reference() => peek_from(store, block, sign.root.index(), path),
        _ => path.is_empty().then_some(sign.root),
    }
}

fn peek_from(store: &mut Store, block: &Block, mut at: usize, path: &[FeatureId]) -> Option<Cell> {
    for (step, &id) in path.iter().enumerate() {
        let (content, feature) = (block.cells[at], store.types().feature(id));
        let (introducer, offset) = (feature.introducer, feature.offset);
        if !store.is_below(content.ty(), introducer) {
            return None;
        }
        if !content.is_header() {
            let template = store.template(content.ty()).ok()?;
            return peek_from(store, &template, 0, &path[step..]);
        }
        at += 1 + offset;
        if block.cells[at].is_reference() {
            at = block.cells[at].index();
        }
    }
    Some(block.cells[at])
}

/// The text of a value that is a string.
pub fn text_of(store: &Store, value: Cell) -> Option<Name> {
    let view = if value.is_reference() {
        store.view(value)
    } else {
        value.view()
    };
    match view {
        View::Str(text) => Some(store.types().string(text).clone()),
        _ => None,
    }
}

/// A path at which two values have no meet, and what each has there.
pub struct Clash {
    pub path: Vec<FeatureId>,
    pub sides: [View; 2],
}

/// The clashes between two values that no sharing has a part in, shortest path first.
///
/// This builds nodes, so the caller must undo the store.
pub fn clashes(store: &mut Store, a: Cell, b: Cell) -> Vec<Clash> {
    let signature = store.signature().clone();
    let (mut found, mut seen) = (vec![], FxHashSet::default());
    // For each pair that was opened: the pair above it, and the feature that leads from there.
    let mut routes: Vec<Option<(usize, FeatureId)>> = vec![];
    let mut queue = VecDeque::from([(a, b, None)]);
    while let Some((a, b, route)) = queue.pop_front().filter(|_| seen.len() < MAX_SEARCHED) {
        let ((a, x), (b, y)) = (store.heap.resolve(a), store.heap.resolve(b));
        if !store.could_match(x, y) {
            let upwards = std::iter::successors(route, |&(above, _)| routes[above]);
            let mut path: Vec<FeatureId> = upwards.map(|(_, feature)| feature).collect();
            path.reverse();
            found.push(Clash {
                path,
                sides: [x.view(), y.view()],
            });
            continue;
        }
        let mut says_nothing =
            |one: Cell, other: Cell| !one.is_header() && store.is_below(other.ty(), one.ty());
        if says_nothing(x, y) || says_nothing(y, x) || !seen.insert((a, b)) {
            continue;
        }
        for &feature in signature.types.features_of(x.ty()) {
            if let Some(b) = store.feature(b, feature)
                && let Some(a) = store.feature(a, feature)
            {
                queue.push_back((a, b, Some((routes.len(), feature))));
            }
        }
        routes.push(route);
    }
    found
}

/// A cycle in a value, if it has one: the path to a node, and the path from there back to that node.
pub fn cycle_in(store: &mut Store, value: Cell) -> Option<(Vec<FeatureId>, Vec<FeatureId>)> {
    if !store.has_cycle(value) {
        return None;
    }
    let signature = store.signature().clone();
    // The nodes on the way down, each with how many of its features have been followed.
    let (mut way, mut seen) = (vec![(store.heap.resolve(value).0, 0)], FxHashSet::default());
    while let Some((node, followed)) = way.pop() {
        let Some(&feature) = signature
            .types
            .features_of(store.type_of(node))
            .get(followed)
        else {
            continue;
        };
        way.push((node, followed + 1));
        let inner = store.feature(node, feature)?;
        let (inner, content) = store.heap.resolve(inner);
        if let Some(at) = way.iter().position(|&(above, _)| above == inner) {
            let taken = |&(node, followed): &(Cell, usize)| {
                signature.types.features_of(store.type_of(node))[followed - 1]
            };
            return Some((
                way[..at].iter().map(taken).collect(),
                way[at..].iter().map(taken).collect(),
            ));
        }
        if content.is_header() && seen.insert(inner) {
            way.push((inner, 0));
        }
    }
    None
}
