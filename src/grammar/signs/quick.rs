//! The quick check (Malouf, Carroll and Copestake): comparing the types at a few paths before unifying.
//!
//! The paths are learnt while parsing. A failure that gets through is searched for the paths that
//! clash, and one that keeps turning up joins the list. The list only grows, so a vector that was
//! made earlier stays good as far as it goes. The check only refuses what would fail anyway, so
//! what has been learnt changes no result.
//!
//! A path is a row of slot offsets, and is followed with no look at any type. That is sound: if two
//! nodes can unify, a slot that both use is the same feature in both.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::pattern::Pattern;
use super::peek::clashes;
use crate::store::{Addr, Cell, Frozen, Store};
use crate::types::TypeId;

const MAX_PATHS: usize = 64;
/// How many values one path tells apart. Any others count as the most general.
const MAX_VALUES: usize = 256;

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
    /// The value that was looked up last, which is often the next too.
    last: (Cell, u8),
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
            last: (Cell::TOP, 0),
            relations: rows.try_into().expect("there are as many rows as values"),
            targets,
            fitting: vec![],
        };
        path.add(store, Cell::TOP);
        path
    }

    #[inline]
    fn number(&mut self, store: &mut Store, value: Cell) -> u8 {
        if value == Cell::TOP {
            return 0;
        }
        if value != self.last.0 {
            let number = match self.numbers.get(&value) {
                Some(&number) => number,
                None if self.values.len() == MAX_VALUES => 0,
                None => self.add(store, value),
            };
            self.last = (value, number);
        }
        self.last.1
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

/// Follows several paths through a value at once, and through the templates of what is unbuilt.
#[derive(Default)]
struct Walker {
    /// The paths' prefixes as a tree: each step's parent and offset. The root is 0, and step `n` is `n + 1`.
    steps: Vec<(usize, usize)>,
    /// What the last walk found at the root and at each step.
    reached: Vec<Reached>,
    /// Copies of the templates that paths have led through, and where each starts.
    templates: Vec<Cell>,
    starts: FxHashMap<TypeId, usize>,
}

/// An atom, or a place with its position in the value's cells or among the templates.
#[derive(Clone, Copy)]
struct Reached {
    content: Cell,
    at: usize,
    is_in_template: bool,
}

const NOTHING: Reached = Reached {
    content: Cell::TOP,
    at: 0,
    is_in_template: false,
};

#[inline]
fn reach(cells: &[Cell], mut content: Cell, mut at: usize, is_in_template: bool) -> Reached {
    while content.is_reference() {
        at = content.index();
        content = cells[at];
    }
    if content == Cell::HOLE {
        NOTHING
    } else {
        Reached {
            content,
            at,
            is_in_template,
        }
    }
}

impl Walker {
    /// Adds a path, and gives the step where it ends.
    fn add(&mut self, path: &[usize]) -> usize {
        let mut end = 0;
        for &offset in path {
            let known = self.steps.iter().position(|&step| step == (end, offset));
            if known.is_none() {
                self.steps.push((end, offset));
            }
            end = known.map_or(self.steps.len(), |at| at + 1);
        }
        end
    }

    /// Walks a value in some cells, or else on the heap.
    fn walk(&mut self, store: &mut Store, cells: Option<&[Cell]>, root: Cell) {
        self.reached.resize(self.steps.len() + 1, NOTHING);
        self.reached[0] = reach(cells.unwrap_or(store.heap.cells()), root, 0, false);
        for step in 0..self.steps.len() {
            let (parent, offset) = self.steps[step];
            let mut node = self.reached[parent];
            if node.content.is_unbuilt() && node.content != Cell::TOP {
                node = self.template(store, node.content.ty());
                self.reached[parent] = node;
            }
            self.reached[step + 1] =
                if node.content.is_header() && offset < store.width(node.content) {
                    let cells = if node.is_in_template {
                        &self.templates
                    } else {
                        cells.unwrap_or(store.heap.cells())
                    };
                    let at = node.at + 1 + offset;
                    reach(cells, cells[at], at, node.is_in_template)
                } else {
                    NOTHING
                };
        }
    }

    /// The atom or the type that the last walk found at a step.
    #[inline]
    fn value(&self, step: usize) -> Cell {
        let content = self.reached[step].content;
        if content.is_atom() {
            content
        } else {
            Cell::unbuilt(content.place_type())
        }
    }

    /// The top of a type's template, or the unbuilt type again if it has none.
    fn template(&mut self, store: &mut Store, ty: TypeId) -> Reached {
        let at = *self.starts.entry(ty).or_insert_with(|| {
            let start = self.templates.len();
            match (store.types().width(ty) > 0).then(|| store.template(ty)) {
                Some(Ok(block)) => self
                    .templates
                    .extend(block.cells.iter().map(|cell| cell.shifted(Addr::at(start)))),
                _ => self.templates.push(Cell::unbuilt(ty)),
            }
            start
        });
        Reached {
            content: self.templates[at],
            at,
            is_in_template: true,
        }
    }
}
