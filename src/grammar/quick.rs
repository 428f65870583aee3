//! The quick check (Malouf, Carroll and Copestake): comparing the types at a few paths before unifying.
//!
//! The paths are learnt while parsing. A failure that gets through is searched for the paths that clash, and one that
//! keeps turning up joins the list. The list only grows, so a vector that was made earlier stays good as far as it goes.
//!
//! A path is a row of slot offsets, and is followed with no look at any type. That is sound: if two nodes can unify,
//! a slot that both use is the same feature in both.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rules::Rule;
use crate::compile::Index;
use crate::store::{Addr, Cell, Store};
use crate::types::TypeId;

const MAX_PATHS: usize = 64;
/// How many pairs of nodes are searched for clashes after one failure.
const MAX_SEARCHED: usize = 400;
/// How many values at one path have their daughters remembered.
const MAX_VALUES: usize = 4096;

/// What a sign has at each of the paths.
pub(super) type Vector = Box<[Cell]>;

#[derive(Default)]
pub(super) struct QuickCheck {
    /// The paths' prefixes as a tree: each step's parent and offset. The root is 0, and step `n` is `n + 1`.
    steps: Vec<(usize, usize)>,
    paths: Vec<Path>,
    clashes: FxHashMap<Vec<usize>, usize>,
    misses: usize,
    /// Copies of the templates of unbuilt values that paths lead through, and where each starts. None starts at 0.
    templates: Vec<Cell>,
    starts: FxHashMap<TypeId, usize>,
    reached: Vec<Reached>,
}

struct Path {
    /// Where it ends among the steps.
    end: usize,
    /// What each daughter of each rule has there.
    daughters: Vec<Cell>,
    /// For a value, the daughters that it could unify with.
    fitting: FxHashMap<Cell, FixedBitSet>,
}

/// An atom, or a place with its address in the sign or among the templates.
#[derive(Clone, Copy)]
struct Reached {
    content: Cell,
    addr: usize,
    is_in_template: bool,
}

fn reach(cells: &[Cell], mut content: Cell, mut addr: usize, is_in_template: bool) -> Reached {
    while content.is_reference() {
        (addr, content) = (content.index(), cells[content.index()]);
    }
    Reached {
        content: if content == Cell::HOLE {
            Cell::TOP
        } else {
            content
        },
        addr,
        is_in_template,
    }
}

/// Whether two vectors have types that can meet at every path.
#[inline]
pub(super) fn agree(store: &mut Store, a: &[Cell], b: &[Cell]) -> bool {
    a.iter()
        .zip(b)
        .all(|(&a, &b)| a == b || Index::could_match(store, a, b))
}

impl QuickCheck {
    pub fn is_stale(&self, vector: &Vector) -> bool {
        vector.len() < self.paths.len()
    }

    /// The vector of a value in some cells, or else on the heap.
    pub fn vector(&mut self, store: &mut Store, cells: Option<&[Cell]>, root: Cell) -> Vector {
        self.reached.clear();
        self.reached
            .push(reach(cells.unwrap_or(store.heap.cells()), root, 0, false));
        for at in 0..self.steps.len() {
            let (parent, offset) = self.steps[at];
            let mut node = self.reached[parent];
            if node.content.is_unbuilt() && node.content != Cell::TOP {
                node = self.template(store, node.content.ty());
            }
            let has_slot = node.content.is_header() && offset < store.width(node.content);
            let cells = if node.is_in_template {
                &self.templates
            } else {
                cells.unwrap_or(store.heap.cells())
            };
            let addr = node.addr + 1 + offset;
            self.reached.push(reach(
                cells,
                if has_slot { cells[addr] } else { Cell::TOP },
                addr,
                node.is_in_template,
            ));
        }
        let plain = |content: Cell| {
            if content.is_atom() {
                content
            } else {
                Cell::unbuilt(content.place_type())
            }
        };
        self.paths
            .iter()
            .map(|path| plain(self.reached[path.end].content))
            .collect()
    }

    fn template(&mut self, store: &mut Store, ty: TypeId) -> Reached {
        let addr = *self.starts.entry(ty).or_insert_with(|| {
            self.templates
                .resize(self.templates.len().max(1), Cell::TOP);
            let (start, block) = (
                self.templates.len(),
                (store.types().width(ty) > 0)
                    .then(|| store.template(ty).ok())
                    .flatten(),
            );
            block.map_or(0, |block| {
                (
                    start,
                    self.templates
                        .extend(block.cells.iter().map(|cell| cell.shifted(Addr::at(start)))),
                )
                    .0
            })
        });
        Reached {
            content: self.templates[addr],
            addr,
            is_in_template: true,
        }
    }

    /// Takes out of `places` the rules' daughters that clash with a vector.
    pub fn narrow(&mut self, store: &mut Store, vector: &Vector, places: &mut FixedBitSet) {
        for (
            Path {
                daughters, fitting, ..
            },
            &value,
        ) in self
            .paths
            .iter_mut()
            .zip(vector)
            .filter(|(_, value)| **value != Cell::TOP)
        {
            if fitting.len() > MAX_VALUES {
                fitting.clear();
            }
            places.intersect_with(fitting.entry(value).or_insert_with(|| {
                let mut set = FixedBitSet::with_capacity(daughters.len());
                set.extend(
                    (0..daughters.len())
                        .filter(|&place| Index::could_match(store, daughters[place], value)),
                );
                set
            }));
        }
    }

    /// Whether to learn from a failure that got through. The more there have been, the fewer are looked at.
    pub fn wants_miss(&mut self) -> bool {
        self.misses += 1;
        self.paths.len() < MAX_PATHS && self.misses.is_multiple_of(1 + self.misses / 512)
    }

    /// This builds nodes, so the caller must undo the store.
    pub fn learn(&mut self, store: &mut Store, a: Cell, b: Cell, rules: &[Rule]) {
        let mut best = None;
        for path in clashing_paths(store, a, b) {
            let count = self.clashes.entry(path.clone()).or_default();
            *count += 1;
            if *count > 1 + self.paths.len() / 6
                && best.as_ref().is_none_or(|(most, _)| *count > *most)
            {
                best = Some((*count, path));
            }
        }
        let Some((_, path)) = best else { return };
        // The others may only have counted the failures that this path now catches.
        self.clashes.remove(&path);
        self.clashes
            .values_mut()
            .for_each(|count| *count -= *count / 4);
        let end = path.iter().fold(0, |parent, &offset| {
            let known = self.steps.iter().position(|&step| step == (parent, offset));
            1 + known.unwrap_or_else(|| (self.steps.len(), self.steps.push((parent, offset))).0)
        });
        if self.paths.iter().all(|path| path.end != end) {
            let at = self.paths.len();
            self.paths.push(Path {
                end,
                daughters: vec![],
                fitting: FxHashMap::default(),
            });
            let daughters = rules
                .iter()
                .flat_map(|rule| (1..=rule.order.len()).map(|node| (&rule.restricted, node)));
            self.paths[at].daughters = daughters
                .map(|(rule, node)| {
                    self.vector(store, Some(&rule.block.cells), rule.node(node, Addr::ZERO))[at]
                })
                .collect();
        }
    }
}

/// The paths at which two signs have types with no meet, shortest first.
fn clashing_paths(store: &mut Store, a: Cell, b: Cell) -> Vec<Vec<usize>> {
    let signature = store.signature().clone();
    let (mut found, mut seen, mut queue) =
        (vec![], FxHashSet::default(), VecDeque::from([(a, b, None)]));
    // Each pair that was opened: the pair above it, and the offset from there.
    let mut routes: Vec<Option<(usize, usize)>> = vec![];
    while let Some((a, b, route)) = queue.pop_front().filter(|_| seen.len() < MAX_SEARCHED) {
        let ((a, x), (b, y)) = (store.heap.resolve(a), store.heap.resolve(b));
        if !Index::could_match(store, x, y) {
            let mut path: Vec<usize> = std::iter::successors(route, |&(above, _)| routes[above])
                .map(|(_, offset)| offset)
                .collect();
            path.reverse();
            found.push(path);
            continue;
        }
        let mut says_nothing =
            |one: Cell, other: Cell| !one.is_header() && store.is_below(other.ty(), one.ty());
        if says_nothing(x, y) || says_nothing(y, x) || !seen.insert((a, b)) {
            continue;
        }
        for &feature in signature.types.features_of(x.ty()) {
            if let Some((b, a)) = store
                .feature(b, feature)
                .and_then(|b| Some((b, store.feature(a, feature)?)))
            {
                queue.push_back((
                    a,
                    b,
                    Some((routes.len(), signature.types.feature(feature).offset)),
                ));
            }
        }
        routes.push(route);
    }
    found
}
