//! The quick check (Malouf, Carroll and Copestake): comparing the types at a few paths before unifying.
//!
//! The paths are learnt while parsing. A failure that gets through is searched for the paths that
//! clash, and one that keeps turning up joins the list. The list only grows, so a vector that was
//! made earlier stays good as far as it goes. The check only refuses what would fail anyway, so
//! what has been learnt changes no result.
//!
//! A path is a row of slot offsets, and is followed with no look at any type. That is sound: if two
//! nodes can unify, a slot that both use is the same feature in both.

use std::hash::BuildHasher;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::pattern::Pattern;
use super::peek::clashes;
use super::walker::Walker;
use crate::store::{Cell, Frozen, Store};

const MAX_PATHS: usize = 64;
/// How many values one path tells apart. Any others count as the most general.
const MAX_VALUES: usize = 256;
/// How many of them it finds with no search.
const RECENT: usize = 128;

/// How two values at one path stand to each other.
const MEET: u8 = 1;
const ONE_IS_BELOW: u8 = 2;

/// The number of what a sign has at each path. The most general value is 0.
#[derive(Clone, Copy)]
pub struct Vector([u8; MAX_PATHS]);

impl Default for Vector {
    fn default() -> Vector {
        Vector([0; MAX_PATHS])
    }
}

/// A check of signs against one another, and against some *targets*, such as the daughters of rules.
#[derive(Default)]
pub struct QuickCheck {
    targets: Vec<(Arc<Pattern>, usize)>,
    paths: Vec<Path>,
    walker: Walker,
    /// How often each path that is not in the list has clashed.
    suspects: FxHashMap<Vec<usize>, usize>,
    misses: usize,
}

struct Path {
    /// Where it ends among the walker's steps.
    end: usize,
    values: Vec<Cell>,
    numbers: FxHashMap<Cell, u8>,
    /// Some of those, each at the one place that its hash gives it.
    recent: Box<[(Cell, u8); RECENT]>,
    /// For each two values, `MEET` and `ONE_IS_BELOW`.
    relations: Box<[[u8; MAX_VALUES]; MAX_VALUES]>,
    /// What each target has here.
    targets: Vec<Cell>,
    /// For each value, the targets that it could unify with.
    fitting: Vec<FixedBitSet>,
}

impl QuickCheck {
    /// Each target is a node of a pattern.
    pub fn new(targets: Vec<(Arc<Pattern>, usize)>) -> QuickCheck {
        QuickCheck {
            targets,
            ..QuickCheck::default()
        }
    }

    pub fn vector_of_sign(&mut self, store: &mut Store, sign: &Frozen) -> Vector {
        let cells = sign.block.as_ref().map_or(&[][..], |block| &block.cells);
        self.walker.walk(store, Some(cells), sign.root);
        self.vector(store)
    }

    /// The vector of a value on the heap.
    pub fn vector_of_value(&mut self, store: &mut Store, value: Cell) -> Vector {
        self.walker.walk(store, None, value);
        self.vector(store)
    }

    fn vector(&mut self, store: &mut Store) -> Vector {
        let mut vector = Vector::default();
        for (path, number) in self.paths.iter_mut().zip(&mut vector.0) {
            *number = path.number(store, self.walker.value(path.end));
        }
        vector
    }

    /// Whether two signs have types that can meet at every path.
    #[inline]
    pub fn agree(&self, a: &Vector, b: &Vector) -> bool {
        self.holds_everywhere(MEET, a, b)
    }

    /// Whether at every path one sign's type is at or below the other's.
    #[inline]
    pub fn are_comparable(&self, a: &Vector, b: &Vector) -> bool {
        self.holds_everywhere(ONE_IS_BELOW, a, b)
    }

    #[inline]
    fn holds_everywhere(&self, relation: u8, a: &Vector, b: &Vector) -> bool {
        let mut all = self.paths.iter().zip(&a.0).zip(&b.0);
        all.all(|((path, &a), &b)| path.relations[usize::from(a)][usize::from(b)] & relation != 0)
    }

    /// The targets that a sign with this vector could unify with.
    pub fn fitting(&self, vector: &Vector) -> FixedBitSet {
        let mut targets = FixedBitSet::with_capacity(self.targets.len());
        targets.insert_range(..);
        for (path, &number) in self.paths.iter().zip(&vector.0) {
            if number != 0 {
                targets.intersect_with(&path.fitting[usize::from(number)]);
            }
        }
        targets
    }

    /// Unifies two values that the check has let through. If they clash, that is undone, and may be
    /// learnt from: the more failures there have been, the fewer are looked at.
    #[inline]
    pub fn try_unify(&mut self, store: &mut Store, a: Cell, b: Cell) -> bool {
        let savepoint = store.save();
        if store.unify(a, b) {
            store.keep(savepoint);
            return true;
        }
        store.undo(savepoint);
        self.misses += 1;
        if self.paths.len() < MAX_PATHS
            && self.misses.is_multiple_of(1 + self.misses / 256)
            && store.halt().is_none()
        {
            self.learn(store, a, b);
        }
        false
    }

    #[cold]
    fn learn(&mut self, store: &mut Store, a: Cell, b: Cell) {
        let mut best: Option<(usize, Vec<usize>)> = None;
        for clash in store.briefly(|store| clashes(store, a, b)) {
            let offsets = clash
                .path
                .iter()
                .map(|&feature| store.types().feature(feature).offset);
            let path: Vec<usize> = offsets.collect();
            let count = self.suspects.entry(path.clone()).or_default();
            *count += 1;
            if *count > 1 + self.paths.len() / 6
                && best.as_ref().is_none_or(|(most, _)| *count > *most)
            {
                best = Some((*count, path));
            }
        }
        let Some((_, path)) = best else { return };
        self.suspects.remove(&path);
        // The others may only have counted the failures that this path now catches.
        for count in self.suspects.values_mut() {
            *count -= *count / 4;
        }
        let end = self.walker.add(&path);
        if self.paths.iter().all(|path| path.end != end) {
            let mut alone = Walker::default();
            let last = alone.add(&path);
            let value = |(pattern, node): &(Arc<Pattern>, usize)| {
                alone.walk(store, Some(&pattern.block.cells), pattern.root(*node));
                alone.value(last)
            };
            let targets = self.targets.iter().map(value).collect();
            self.paths.push(Path::new(store, end, targets));
        }
    }
}

impl Path {
    fn new(store: &mut Store, end: usize, targets: Vec<Cell>) -> Path {
        let rows = vec![[0; MAX_VALUES]; MAX_VALUES].into_boxed_slice();
        let mut path = Path {
            end,
            values: vec![],
            numbers: FxHashMap::default(),
            recent: Box::new([(Cell::TOP, 0); RECENT]),
            relations: rows.try_into().expect("there are as many rows as values"),
            targets,
            fitting: vec![],
        };
        path.add(store, Cell::TOP);
        path
    }

    #[inline]
    fn number(&mut self, store: &mut Store, value: Cell) -> u8 {
        let place = FxBuildHasher.hash_one(value) as usize % RECENT;
        if value != self.recent[place].0 {
            let number = match self.numbers.get(&value) {
                Some(&number) => number,
                None if self.values.len() == MAX_VALUES => 0,
                None => self.add(store, value),
            };
            self.recent[place] = (value, number);
        }
        self.recent[place].1
    }

    #[cold]
    fn add(&mut self, store: &mut Store, value: Cell) -> u8 {
        let number = self.values.len();
        self.values.push(value);
        self.numbers.insert(value, number as u8);
        for (other, &known) in self.values.iter().enumerate() {
            let (a, b) = (value.ty(), known.ty());
            let relation = match store.could_match(value, known) {
                false => 0,
                true if store.is_below(a, b) || store.is_below(b, a) => MEET | ONE_IS_BELOW,
                true => MEET,
            };
            self.relations[number][other] = relation;
            self.relations[other][number] = relation;
        }
        let mut fitting = FixedBitSet::with_capacity(self.targets.len());
        fitting.extend(
            (0..self.targets.len()).filter(|&at| store.could_match(self.targets[at], value)),
        );
        self.fitting.push(fitting);
        number as u8
    }
}
