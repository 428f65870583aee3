//! Finding the clauses that could match a call, from whichever of its arguments are bound.
//!
//! The search looks one clause ahead, so a call that only one clause can match makes no choice point.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Machine;
use super::stack::{Frame, Pc};
use crate::compile::{Column, FRAME_HEADER, Index};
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

impl Machine {
    /// The code of the first clause that could match. Leaves a choice point if a later one could too.
    #[inline(never)]
    pub(super) fn select(&mut self, index: &Index, select: Pc, fp: usize) -> Option<Pc> {
        if !index.is_small() {
            return self.search(index, select, fp, None);
        }
        let (frame, mut clauses) = (self.frame(fp), u32::MAX >> (32 - index.starts.len()));
        for column in &index.columns {
            let content = if clauses & column.keyed != 0 {
                content_of(column, &self.store, frame)
            } else {
                Cell::TOP
            };
            if content != Cell::TOP {
                clauses &= column
                    .known_matches(content)
                    .unwrap_or_else(|| self.other_matches(column, content));
                // The head of a last clause can see to the rest.
                if clauses & clauses.wrapping_sub(1) == 0 {
                    break;
                }
            }
        }
        (clauses != 0).then(|| self.take_first(clauses, index, select, fp))
    }

    /// The clauses of a small predicate that could match a word which is none of their keys.
    #[inline(never)]
    fn other_matches(&mut self, column: &Column, content: Cell) -> u32 {
        *self
            .candidates
            .bits
            .entry((column, kind(content)))
            .or_insert_with(|| column.matches(&mut self.store, content))
    }

    /// The code of the clause that a `Select` put off.
    #[inline(never)]
    pub(super) fn reselect(&mut self, index: &Index, select: Pc, fp: usize) -> Option<Pc> {
        match index.is_small() {
            true => Some(self.take_first(self.resumed as u32, index, select, fp)),
            false => self.search(index, select, fp, Some(self.resumed)),
        }
    }

    #[inline(always)]
    fn take_first(&mut self, clauses: u32, index: &Index, select: Pc, fp: usize) -> Pc {
        let others = clauses & (clauses - 1);
        if others != 0 {
            self.push_choice(
                select.next(),
                fp,
                FRAME_HEADER + index.arity,
                others as usize,
            );
        }
        select.jump(index.starts[clauses.trailing_zeros() as usize])
    }

    /// For a large predicate: the code of the first clause that could match, or of `chosen`.
    #[inline(never)]
    fn search(
        &mut self,
        index: &Index,
        select: Pc,
        fp: usize,
        chosen: Option<usize>,
    ) -> Option<Pc> {
        let frame = self.frame(fp);
        let (bound, from) = (
            Bound::new(index, &self.store, frame),
            chosen.map_or(0, |chosen| chosen + 1),
        );
        let (first, second) = if bound.count > 0 {
            let (exact, loose) = self.fewest_candidates(&bound);
            first_two(
                chosen,
                merged(exact, &loose, from).filter(|&clause| bound.admits(&mut self.store, clause)),
            )?
        } else {
            first_two(chosen, from..index.starts.len())?
        };
        if let Some(second) = second {
            self.push_choice(select.next(), fp, FRAME_HEADER + index.arity, second);
        }
        Some(select.jump(index.starts[first]))
    }

    /// Of the bound column that leaves fewest clauses: those with the very atom, and those that match by type.
    fn fewest_candidates<'a>(&mut self, bound: &Bound<'a>) -> (&'a [u32], Rc<[u32]>) {
        let mut best: Option<(&[u32], Rc<[u32]>)> = None;
        for (column, content) in bound.iter() {
            let (is_atom, store) = (content.is_atom(), &mut self.store);
            let exact = if is_atom { column.bucket(content) } else { &[] };
            let loose = self
                .candidates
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
