//! What tells a predicate's clauses apart. A *column* is an argument, or a slot of an argument, in which the heads differ.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::Slot;
use super::clause::Clause;
use crate::store::{Cell, Store};

/// The clauses of a predicate with no more than this are chosen as a set of bits.
pub(super) const MAX_SMALL: usize = 32;

/// What a head has in one column: an atom, or a place of some type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Key {
    pub source: Slot,
    pub offset: Option<u32>,
    pub cell: Cell,
}

#[derive(Debug)]
pub struct Column {
    pub source: Slot,
    pub offset: Option<u32>,
    /// One for each clause.
    pub keys: Box<[Cell]>,
    /// In a small predicate: each word that a call may well have, with the clauses that it could match.
    pub(super) cases: Box<[(Cell, u32)]>,
    /// In a small predicate: each key, with the clauses that have it.
    groups: Box<[(Cell, u32)]>,
    buckets: OnceLock<FxHashMap<Cell, Vec<u32>>>,
}

impl Column {
    fn new(source: Slot, offset: Option<u32>, keys: Box<[Cell]>, store: &mut Store) -> Column {
        let mut groups: Vec<(Cell, u32)> = vec![];
        for (clause, &key) in keys.iter().enumerate().filter(|_| keys.len() <= MAX_SMALL) {
            match groups.iter_mut().find(|group| group.0 == key) {
                Some(group) => group.1 |= 1 << clause,
                None => groups.push((key, 1 << clause)),
            }
        }
        let mut column =
            Column { source, offset, keys, cases: [].into(), groups: groups.into(), buckets: OnceLock::new() };
        let case = |&(key, _): &(Cell, u32)| {
            let width = if key.is_unbuilt() { store.types().width(key.ty()) } else { 0 };
            let word = if width > 0 { Cell::header(key.ty(), width) } else { key };
            (word, column.matching(store, word))
        };
        column.cases = column.groups.iter().filter(|group| group.0 != Cell::TOP).map(case).collect();
        column
    }

    /// In a small predicate, a bit for each clause that could match.
    #[inline(always)]
    pub fn matching(&self, store: &mut Store, content: Cell) -> u32 {
        if let Some(case) = self.cases.iter().find(|case| case.0 == content) {
            return case.1;
        }
        self.groups
            .iter()
            .filter(|group| Index::could_match(store, content, group.0))
            .fold(0, |clauses, group| clauses | group.1)
    }

    /// The clauses that have this atom. The table is made by the first call that has the column bound.
    pub fn bucket(&self, atom: Cell) -> &[u32] {
        let buckets = self.buckets.get_or_init(|| {
            let mut buckets = FxHashMap::<_, Vec<u32>>::default();
            (0..)
                .zip(&self.keys)
                .filter(|key| key.1.is_atom())
                .for_each(|(clause, key)| buckets.entry(*key).or_default().push(clause));
            buckets
        });
        buckets.get(&atom).map_or(&[], Vec::as_slice)
    }
}

#[derive(Debug)]
pub struct Index {
    pub arity: usize,
    pub columns: Box<[Column]>,
    /// The distance from the `Select` to each clause.
    pub starts: Box<[i32]>,
}

impl Index {
    pub const MAX_COLUMNS: usize = 8;

    #[inline(always)]
    pub fn is_small(&self) -> bool {
        self.starts.len() <= MAX_SMALL
    }

    /// Whether a value might unify with a key. Both are atoms or the contents of places.
    #[inline(always)]
    pub fn could_match(store: &mut Store, content: Cell, key: Cell) -> bool {
        match content.is_atom() && key.is_atom() {
            true => content == key,
            false => key == Cell::TOP || content == Cell::TOP || store.compatible(content.ty(), key.ty()),
        }
    }
}

pub(super) fn columns(clauses: &[Arc<Clause>], store: &mut Store) -> Vec<Column> {
    let mut counts = FxHashMap::<_, usize>::default();
    clauses
        .iter()
        .flat_map(|clause| &clause.keys)
        .for_each(|key| *counts.entry((key.source, key.offset)).or_default() += 1);
    let mut places: Vec<_> = counts.into_iter().collect();
    places.sort_by_key(|&((source, offset), count)| {
        (offset.is_some(), offset.map(|_| usize::MAX - count), source, offset)
    });
    let column = |((source, offset), _)| {
        let key = |clause: &Arc<Clause>| {
            clause
                .keys
                .iter()
                .find(|key| (key.source, key.offset) == (source, offset))
                .map_or(Cell::TOP, |key| key.cell)
        };
        Column::new(source, offset, clauses.iter().map(key).collect(), store)
    };
    let differs = |column: &Column| column.keys.iter().any(|&key| key != column.keys[0]);
    places.into_iter().map(column).filter(differs).take(Index::MAX_COLUMNS).collect()
}
