//! Finding the clauses that could match a call, from whichever of its arguments are bound.
//!
//! The search looks one clause ahead, so a call that only one clause can match makes no choice point.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::frames::Frame;
use crate::compile::{Column, Index};
use crate::store::{Cell, Store};

/// For a column and a type: the clauses whose keys could match by their types alone.
#[derive(Default)]
pub(super) struct Candidates {
    /// Of large predicates, as lists.
    lists: FxHashMap<(*const Column, u64), Rc<[u32]>>,
    /// Of small predicates, as bits.
    bits: FxHashMap<(*const Column, u64), u32>,
}

/// All that those clauses depend on: the type, and whether it is an atom.
fn kind(content: Cell) -> u64 {
    u64::from(content.ty().0) << 1 | u64::from(content.is_atom())
}

/// What a call has in a column: an atom, or the content of a place.
#[inline(always)]
fn content_of(column: &Column, store: &Store, frame: Frame) -> Cell {
    let (node, content) = store.heap.resolve(frame.get(column.source));
    let Some(offset) = column.offset.map(|offset| offset as usize) else {
        return content;
    };
    // If another feature has this slot, the clause cannot match the node anyway.
    let has_slot = content.is_header() && offset < store.width(content);
    let content = if has_slot {
        store.heap.resolve(store.heap.slot(node.addr(), offset)).1
    } else {
        Cell::TOP
    };
    if content == Cell::HOLE {
        Cell::TOP
    } else {
        content
    }
}

/// The columns that a call has bound, each with what it has there.
struct Bound<'a> {
    columns: [Option<(&'a Column, Cell)>; Index::MAX_COLUMNS],
    count: usize,
}

impl<'a> Bound<'a> {
    #[inline(always)]
    fn new(index: &'a Index, store: &Store, frame: Frame) -> Self {
        let mut bound = Bound {
            columns: [None; Index::MAX_COLUMNS],
            count: 0,
        };
        for column in &index.columns {
            let content = content_of(column, store, frame);
            if content != Cell::TOP {
                bound.columns[bound.count] = Some((column, content));
                bound.count += 1;
            }
        }
        bound
    }

    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = (&'a Column, Cell)> {
        self.columns[..self.count].iter().flatten().copied()
    }

    #[inline(always)]
    fn admits(&self, store: &mut Store, clause: usize) -> bool {
        self.iter()
            .all(|(column, content)| Index::could_match(store, content, column.keys[clause]))
    }
}

/// A clause that could match.
#[derive(Clone, Copy)]
pub(super) struct Selected {
    /// From the `Select` to its code.
    pub distance: i32,
    /// What `reselect` needs to find the next, or 0 if there is none. For a small predicate it has a
    /// bit for each clause that is left, and for a large one it is the number of the next.
    pub later: u32,
}

/// The first of some clauses of a small predicate.
#[inline(always)]
fn first_of(clauses: u32, index: &Index) -> Selected {
    Selected {
        distance: index.starts[clauses.trailing_zeros() as usize],
        later: clauses & (clauses - 1),
    }
}

impl Candidates {
    /// The first clause that could match the call in a frame.
    #[inline(always)]
    pub fn select(&mut self, store: &mut Store, index: &Index, frame: Frame) -> Option<Selected> {
        if !index.is_small() {
            return self.search(store, index, frame, None);
        }
        let clauses = self.matches(store, index, frame);
        (clauses != 0).then(|| first_of(clauses, index))
    }

    /// The clause that was put off.
    #[inline(always)]
    pub fn reselect(
        &mut self,
        store: &mut Store,
        index: &Index,
        frame: Frame,
        later: u32,
    ) -> Option<Selected> {
        match index.is_small() {
            true => Some(first_of(later, index)),
            false => self.search(store, index, frame, Some(later as usize)),
        }
    }

    /// The clauses of a small predicate that could match, as bits.
    #[inline(never)]
    fn matches(&mut self, store: &mut Store, index: &Index, frame: Frame) -> u32 {
        let mut clauses = u32::MAX >> (32 - index.starts.len());
        for column in &index.columns {
            let content = if clauses & column.keyed != 0 {
                content_of(column, store, frame)
            } else {
                Cell::TOP
            };
            if content != Cell::TOP {
                clauses &= column
                    .known_matches(content)
                    .unwrap_or_else(|| self.other_matches(store, column, content));
                // The head of a last clause can see to the rest.
                if clauses & clauses.wrapping_sub(1) == 0 {
                    break;
                }
            }
        }
        clauses
    }

    /// The clauses of a small predicate that could match a word which is none of their keys.
    #[inline(never)]
    fn other_matches(&mut self, store: &mut Store, column: &Column, content: Cell) -> u32 {
        *self
            .bits
            .entry((column, kind(content)))
            .or_insert_with(|| column.matches(store, content))
    }

    /// For a large predicate: the first clause that could match, or `chosen`.
    #[inline(never)]
    fn search(
        &mut self,
        store: &mut Store,
        index: &Index,
        frame: Frame,
        chosen: Option<usize>,
    ) -> Option<Selected> {
        let (bound, from) = (
            Bound::new(index, store, frame),
            chosen.map_or(0, |chosen| chosen + 1),
        );
        let (first, second) = if bound.count > 0 {
            let (exact, loose) = self.fewest_candidates(store, &bound);
            first_two(
                chosen,
                merged(exact, &loose, from).filter(|&clause| bound.admits(store, clause)),
            )?
        } else {
            first_two(chosen, from..index.starts.len())?
        };
        Some(Selected {
            distance: index.starts[first],
            later: second.unwrap_or(0) as u32,
        })
    }

    /// Of the bound column that leaves fewest clauses: those with the very atom, and those that match by type.
    fn fewest_candidates<'a>(
        &mut self,
        store: &mut Store,
        bound: &Bound<'a>,
    ) -> (&'a [u32], Rc<[u32]>) {
        let mut best: Option<(&[u32], Rc<[u32]>)> = None;
        for (column, content) in bound.iter() {
            let is_atom = content.is_atom();
            let exact = if is_atom { column.bucket(content) } else { &[] };
            let loose = self
                .lists
                .entry((column, kind(content)))
                .or_insert_with(|| {
                    let fits = |&clause: &u32| {
                        Index::could_match(store, content, column.keys[clause as usize])
                    };
                    match is_atom {
                        true => column.typed.iter().copied().filter(fits).collect(),
                        false => (0..column.keys.len() as u32).filter(fits).collect(),
                    }
                });
            let count = exact.len() + loose.len();
            if best
                .as_ref()
                .is_none_or(|(exact, loose)| count < exact.len() + loose.len())
            {
                best = Some((exact, loose.clone()));
            }
            if count <= 1 {
                break;
            }
        }
        best.unwrap_or_default()
    }
}

#[inline(always)]
fn first_two(
    chosen: Option<usize>,
    mut clauses: impl Iterator<Item = usize>,
) -> Option<(usize, Option<usize>)> {
    Some((chosen.or_else(|| clauses.next())?, clauses.next()))
}

/// The members of two sorted lists, in order, starting at `from`.
fn merged<'a>(a: &'a [u32], b: &'a [u32], from: usize) -> impl Iterator<Item = usize> {
    let [mut a, mut b] =
        [a, b].map(|list| &list[list.partition_point(|&clause| (clause as usize) < from)..]);
    std::iter::from_fn(move || {
        let lower = if b.is_empty() || a.first().is_some_and(|first| *first < b[0]) {
            &mut a
        } else {
            &mut b
        };
        lower.split_off_first().map(|&clause| clause as usize)
    })
}
