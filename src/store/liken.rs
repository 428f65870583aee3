//! How alike two copies are, and a copy that is above both. A chart packs its signs by these.
//!
//! Both walk the two blocks side by side, and put nothing on the heap. Neither looks into a template:
//! an unbuilt value is above any value whose type is at or below its own, and that is all that is asked of it.

use rustc_hash::FxHashMap;

use super::{Block, Cell, Frozen, Store};

/// How two copies stand to each other. "Above" means that it subsumes the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    FirstIsAbove,
    SecondIsAbove,
    /// At each path one of the two types is above the other, and one copy has all the sharing of the other.
    Near,
    None,
}

/// Working space, kept from one comparison to the next.
#[derive(Default)]
pub struct Likening {
    /// For each place of each copy, what it has been paired with, or 0.
    partners: [Vec<u64>; 2],
    /// Nodes of the two copies whose slots are still to be paired.
    todo: Vec<(usize, usize, usize)>,
}

/// An atom or a place of a block.
#[derive(Clone, Copy)]
struct Value {
    content: Cell,
    at: usize,
}

impl Value {
    #[inline(always)]
    fn in_slot(cells: &[Cell], at: usize) -> Value {
        match cells[at] {
            cell if cell.is_reference() => Value {
                content: cells[cell.index()],
                at: cell.index(),
            },
            content => Value { content, at },
        }
    }

    /// A word that is the same for the same value, and never 0.
    #[inline(always)]
    fn identity(self) -> u64 {
        if self.content.is_atom() {
            self.content.0
        } else {
            Cell::within_block(self.at + 1).0
        }
    }
}

/// The cells of a copy whose top is a built node.
fn cells_of(frozen: &Frozen) -> Option<&[Cell]> {
    let cells = &frozen.block.as_ref()?.cells;
    (frozen.root == Cell::within_block(0) && cells[0].is_header()).then_some(cells)
}

impl Likening {
    /// The copies must have no watchers and no cycle.
    pub fn compare(&mut self, store: &mut Store, a: &Frozen, b: &Frozen) -> Likeness {
        if a == b {
            return Likeness::FirstIsAbove;
        }
        let (Some(a), Some(b)) = (cells_of(a), cells_of(b)) else {
            return Likeness::None;
        };
        let [ours, theirs] = &mut self.partners;
        for (partners, cells) in [(&mut *ours, a), (&mut *theirs, b)] {
            partners.clear();
            partners.resize(cells.len(), 0);
        }
        // Whether each copy has so far no type, and no sharing, that the other lacks.
        let (mut types, mut sharing) = ([true; 2], [true; 2]);
        // The tops are paired as if they were the one slot of a node before them.
        self.todo.clear();
        self.todo.push((0, 0, 1));
        while let Some((left, right, count)) = self.todo.pop() {
            for offset in 0..count {
                let (x, y) = (a[left + offset], b[right + offset]);
                if x == y && x.is_atom() || x == Cell::HOLE || y == Cell::HOLE {
                    continue;
                }
                let (x, y) = (
                    Value::in_slot(a, left + offset),
                    Value::in_slot(b, right + offset),
                );
                let mut is_new = false;
                for (side, partners, own, other) in [(0, &mut *ours, x, y), (1, &mut *theirs, y, x)]
                {
                    if own.content.is_place() {
                        let known = &mut partners[own.at];
                        is_new |= *known == 0;
                        sharing[side] &= *known == 0 || *known == other.identity();
                        *known = if *known == 0 {
                            other.identity()
                        } else {
                            *known
                        };
                    }
                }
                if sharing == [false; 2] {
                    return Likeness::None;
                }
                if !is_new && x.content.is_place() && y.content.is_place() {
                    continue;
                }
                if x.content != y.content {
                    let above = [
                        is_above(store, x.content, y.content),
                        is_above(store, y.content, x.content),
                    ];
                    if above == [false; 2] {
                        return Likeness::None;
                    }
                    types = [types[0] && above[0], types[1] && above[1]];
                }
                if x.content.is_header() && y.content.is_header() {
                    self.todo.push((
                        x.at + 1,
                        y.at + 1,
                        store.width(x.content).min(store.width(y.content)),
                    ));
                }
            }
        }
        match [0, 1].map(|side| types[side] && sharing[side]) {
            [true, _] => Likeness::FirstIsAbove,
            [_, true] => Likeness::SecondIsAbove,
            _ => Likeness::Near,
        }
    }

    /// A copy that is above two that are near. It has one node for each pair of their nodes.
    pub fn above_both(&mut self, store: &mut Store, a: &Frozen, b: &Frozen) -> Frozen {
        let (a, b) = (
            cells_of(a).unwrap_or(&[Cell::TOP]),
            cells_of(b).unwrap_or(&[Cell::TOP]),
        );
        // What each place of the first has been paired with first, and the node for that. Other pairs are rare.
        let [partners, made] = &mut self.partners;
        for table in [&mut *partners, &mut *made] {
            table.clear();
            table.resize(a.len(), 0);
        }
        let (mut others, mut cells, mut nodes) =
            (FxHashMap::default(), Vec::with_capacity(a.len()), 0);
        let mut todo = vec![(0, 0, None)];
        while let Some((left, right, target)) = todo.pop() {
            let (x, y) = (Value::in_slot(a, left), Value::in_slot(b, right));
            let is_first = x.content.is_place() && [0, y.identity()].contains(&partners[x.at]);
            let content = match (x.content, y.content) {
                (x, y) if x == y || is_above(store, x, y) => x,
                (x, y) if is_above(store, y, x) => y,
                _ => Cell::TOP,
            };
            let node = match (content.is_atom(), is_first) {
                (true, _) => &mut 0,
                (false, true) => &mut made[x.at],
                (false, false) => others.entry((x.identity(), y.identity())).or_insert(0),
            };
            let (at, cell) = match (*node, target) {
                (0, Some(target)) if !content.is_header() => (target, content),
                (0, _) => (cells.len(), Cell::within_block(cells.len())),
                (known, _) => (known as usize - 1, Cell::within_block(known as usize - 1)),
            };
            if at == cells.len() {
                cells.push(content);
                let width = if content.is_header() {
                    store.width(content)
                } else {
                    0
                };
                let (own, (left, right)) = (
                    if content == x.content {
                        &a[x.at..]
                    } else {
                        &b[y.at..]
                    },
                    (x.at, y.at),
                );
                cells.extend((1..=width).map(|offset| {
                    if own[offset] == Cell::HOLE {
                        Cell::HOLE
                    } else {
                        Cell::TOP
                    }
                }));
                let used = (1..=width)
                    .rev()
                    .filter(|&offset| own[offset] != Cell::HOLE);
                todo.extend(used.map(|offset| (left + offset, right + offset, Some(at + offset))));
                nodes += u32::from(width > 0);
            }
            *node = at as u64 + 1;
            if is_first {
                partners[x.at] = y.identity();
            }
            if let Some(target) = target {
                cells[target] = cell;
            }
        }
        Frozen {
            root: Cell::within_block(0),
            block: Some(Box::new(Block::plain(cells.into(), nodes))),
        }
    }
}

/// Whether one word says no more than another that differs from it, their slots aside.
#[inline]
fn is_above(store: &mut Store, general: Cell, specific: Cell) -> bool {
    let can_be = general.is_unbuilt() || general.is_header() && specific.is_header();
    can_be && store.is_below(specific.ty(), general.ty())
}
