//! Finding the clauses that could match a call, from whichever of its arguments are bound.
//!
//! The search looks one clause ahead, so a call that only one clause can match makes no choice point.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Machine;
use super::stack::{Frame, Pc};
use crate::compile::{Column, FRAME_HEADER, Index};
use crate::store::{Cell, Store};

/// With more clauses than this, looking a key up is quicker than passing over them.
const MAX_SCANNED: usize = 12;

/// For a column and a type: the clauses whose keys could match by their types alone.
#[derive(Default)]
pub(super) struct Candidates(FxHashMap<(*const Column, Cell, bool), Rc<[u32]>>);

/// The columns that a call has bound, each with what it has there.
struct Bound<'a> {
    columns: [Option<(&'a Column, Cell)>; Index::MAX_COLUMNS],
    count: usize,
}

impl<'a> Bound<'a> {
    #[inline(always)]
    fn new(index: &'a Index, store: &Store, frame: Frame) -> Self {
        let mut bound = Bound { columns: [None; Index::MAX_COLUMNS], count: 0 };
        for column in &index.columns {
            let (node, mut content) = store.heap.resolve(frame.get(column.source));
            if let Some(offset) = column.offset.map(|offset| offset as usize) {
                // If another feature has this slot, the clause cannot match the node anyway.
                let has_slot = content.is_header() && offset < store.width(content);
                content = if has_slot { store.heap.resolve(store.heap.slot(node.addr(), offset)).1 } else { Cell::TOP };
            }
            if content != Cell::TOP && content != Cell::HOLE {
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
        self.iter().all(|(column, content)| Index::could_match(store, content, column.keys[clause]))
    }
}

impl Machine {
    /// The code of the first clause that could match, or of `chosen`. Leaves a choice point if a later one could too.
    #[inline(never)]
    pub(super) fn select(&mut self, index: &Index, select: Pc, fp: usize, chosen: Option<usize>) -> Option<Pc> {
        let frame = self.frame(fp);
        let (bound, count) = (Bound::new(index, &self.store, frame), index.starts.len());
        let from = chosen.map_or(0, |chosen| chosen + 1);
        let (first, second) = if count > MAX_SCANNED && bound.count > 0 {
            let (exact, loose) = self.fewest_candidates(&bound);
            first_two(chosen, merged(exact, &loose, from).filter(|&clause| bound.admits(&mut self.store, clause)))?
        } else {
            first_two(chosen, (from..count).filter(|&clause| bound.admits(&mut self.store, clause)))?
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
            let loose = self.candidates.0.entry((column, Cell::unbuilt(content.ty()), is_atom)).or_insert_with(|| {
                let fits = |key: Cell| !(is_atom && key.is_atom()) && Index::could_match(store, content, key);
                (0..).zip(column.keys.iter().copied().map(fits)).filter(|found| found.1).map(|found| found.0).collect()
            });
            let count = exact.len() + loose.len();
            if best.as_ref().is_none_or(|(exact, loose)| count < exact.len() + loose.len()) {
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
fn first_two(chosen: Option<usize>, mut clauses: impl Iterator<Item = usize>) -> Option<(usize, Option<usize>)> {
    Some((chosen.or_else(|| clauses.next())?, clauses.next()))
}

/// The members of two sorted lists, in order, starting at `from`.
fn merged<'a>(a: &'a [u32], b: &'a [u32], from: usize) -> impl Iterator<Item = usize> {
    let [mut a, mut b] = [a, b].map(|list| &list[list.partition_point(|&clause| (clause as usize) < from)..]);
    std::iter::from_fn(move || {
        let lower = if b.is_empty() || a.first().is_some_and(|first| *first < b[0]) { &mut a } else { &mut b };
        lower.split_off_first().map(|&clause| clause as usize)
    })
}
