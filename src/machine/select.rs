//! Finding the clauses that could match a call, from whichever of its arguments are bound.
//!
//! The search looks one clause ahead, so a call that only one clause can match makes no choice point.

use rustc_hash::FxHashMap;

use super::frames::Frame;
use crate::compile::{Bucket, Column, Index};
use crate::store::{Cell, Store};

/// For a column and a type: the clauses whose keys could match by their types alone.
#[derive(Default)]
pub(super) struct Candidates {
    /// Of large predicates, as lists.
    lists: FxHashMap<(*const Column, u64), Box<[u32]>>,
    /// Of small predicates, as bits.
    bits: FxHashMap<(*const Column, u64), u32>,
}

/// All that those clauses depend on: the type, and whether it is an atom.
fn kind(content: Cell) -> u64 {
    u64::from(content.ty().0) << 1 | u64::from(content.is_atom())
}

/// What a call has in a column: an atom, or the content of a place.
#[inline(always)]
pub(super) fn content_of(column: &Column, store: &Store, frame: Frame) -> Cell {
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
            .all(|(column, content)| store.could_match(content, column.keys[clause]))
    }
}

/// A clause that could match.
#[derive(Clone, Copy)]
pub(super) struct Selected {
    /// From the `Select` to its code.
    pub distance: i32,
    /// What `reselect` needs to find the next, or 0 if there is none. For a small predicate it has a
    /// bit for each clause that is left, and for a large one it is a `Cursor`.
    pub later: u64,
}

/// The first of some clauses of a small predicate.
#[inline(always)]
fn first_of(clauses: u32, index: &Index) -> Selected {
    Selected {
        distance: index.starts[clauses.trailing_zeros() as usize],
        later: (clauses & (clauses - 1)).into(),
    }
}

impl Candidates {
    /// The first clause that could match the call in a frame.
    #[inline(always)]
    pub fn select(&mut self, store: &mut Store, index: &Index, frame: Frame) -> Option<Selected> {
        if !index.is_small() {
            return self.search(store, index, frame);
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
        later: u64,
    ) -> Selected {
        match index.is_small() {
            true => first_of(later as u32, index),
            false => self.search_on(store, index, frame, Cursor::from_note(later)),
        }
    }

    /// The clauses of a small predicate that could match, as bits.
    #[inline(never)]
    fn matches(&mut self, store: &mut Store, index: &Index, frame: Frame) -> u32 {
        let mut clauses = index.all_clauses();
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

    /// The first clause of a large predicate that could match, from the bound column that leaves fewest.
    #[inline(never)]
    fn search(&mut self, store: &mut Store, index: &Index, frame: Frame) -> Option<Selected> {
        let bound = Bound::new(index, store, frame);
        let (mut cursor, mut fewest) = (Cursor::default(), usize::MAX);
        for (at, (column, content)) in bound.iter().enumerate() {
            let exact = if content.is_atom() {
                column.bucket(content)
            } else {
                Bucket::default()
            };
            let count = exact.count as usize + self.by_type(store, column, content).len();
            if count < fewest {
                fewest = count;
                cursor = Cursor {
                    column: at,
                    from: 0,
                    exact: (exact.count > 0).then_some(exact.first as usize),
                };
            }
            if count <= 1 {
                break;
            }
        }
        if fewest == 0 {
            return None;
        }
        // With one candidate, there is nothing to look ahead to.
        if fewest == 1
            && let Some(only) = cursor.exact
        {
            let distance = index.starts[only];
            return (bound.count == 1 || bound.admits(store, only))
                .then_some(Selected { distance, later: 0 });
        }
        let first = self.advance(store, index, &bound, &mut cursor)?;
        Some(self.look_ahead(store, index, &bound, first, cursor))
    }

    /// Goes to the clause that a search stopped at.
    #[inline(never)]
    fn search_on(
        &mut self,
        store: &mut Store,
        index: &Index,
        frame: Frame,
        cursor: Cursor,
    ) -> Selected {
        let bound = Bound::new(index, store, frame);
        self.look_ahead(store, index, &bound, cursor.from - 1, cursor)
    }

    #[inline(always)]
    fn look_ahead(
        &mut self,
        store: &mut Store,
        index: &Index,
        bound: &Bound,
        clause: usize,
        mut cursor: Cursor,
    ) -> Selected {
        let next = self.advance(store, index, bound, &mut cursor);
        Selected {
            distance: index.starts[clause],
            later: next.map_or(0, |_| cursor.to_note()),
        }
    }

    /// Moves a cursor past the next clause that could match, and gives that.
    #[inline(always)]
    fn advance(
        &mut self,
        store: &mut Store,
        index: &Index,
        bound: &Bound,
        cursor: &mut Cursor,
    ) -> Option<usize> {
        let Some((column, content)) = bound.columns[cursor.column] else {
            cursor.from += 1;
            return (cursor.from <= index.starts.len()).then(|| cursor.from - 1);
        };
        let typed = self.by_type(store, column, content);
        let mut typed = &typed[typed.partition_point(|&clause| (clause as usize) < cursor.from)..];
        loop {
            let clause = match cursor.exact {
                Some(exact) if typed.first().is_none_or(|&other| exact < other as usize) => {
                    cursor.exact = column.next_in_bucket(exact);
                    exact
                }
                _ => *typed.split_off_first()? as usize,
            };
            if bound.count == 1 || bound.admits(store, clause) {
                cursor.from = clause + 1;
                return Some(clause);
            }
        }
    }

    /// The clauses of a large predicate that could match a content without having that very atom.
    #[inline(always)]
    fn by_type(&mut self, store: &mut Store, column: &Column, content: Cell) -> &[u32] {
        if content.is_atom() && column.typed.is_empty() {
            return &[];
        }
        self.lists
            .entry((column, kind(content)))
            .or_insert_with(|| {
                let fits = |&clause: &u32| store.could_match(content, column.keys[clause as usize]);
                match content.is_atom() {
                    true => column.typed.iter().copied().filter(fits).collect(),
                    false => (0..column.keys.len() as u32).filter(fits).collect(),
                }
            })
    }
}

/// How far the search of a large predicate has got. It fits in the note of a choice point.
#[derive(Clone, Copy, Default)]
struct Cursor {
    /// Which of the bound columns it follows.
    column: usize,
    /// The first clause that it has not passed, and the first of those with the very atom of that column.
    from: usize,
    exact: Option<usize>,
}

impl Cursor {
    /// No memory holds more clauses than this many bits can count.
    const BITS: u32 = 30;

    /// Once it has passed a clause, `exact` is not 0, and nor is the note.
    fn to_note(self) -> u64 {
        let fields = [self.column, self.from, self.exact.unwrap_or(0)];
        fields
            .iter()
            .fold(0, |note, &field| note << Cursor::BITS | field as u64)
    }

    fn from_note(note: u64) -> Cursor {
        let [column, from, exact] =
            [2, 1, 0].map(|at| (note >> (at * Cursor::BITS) & ((1 << Cursor::BITS) - 1)) as usize);
        Cursor {
            column,
            from,
            exact: Some(exact).filter(|&exact| exact != 0),
        }
    }
}
