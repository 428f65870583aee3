//! What tells a predicate's clauses apart. A *column* is an argument, or a slot of an argument, in which the heads differ.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::buckets::{Bucket, Buckets};
use super::frame::Slot;
use super::words::WordMap;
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
    /// In a small predicate: the clauses that have a key here.
    pub keyed: u32,
    /// In a small predicate: each word that a call may well have, and the clauses that each could match.
    pub words: Box<[Cell]>,
    cases: WordMap<u32>,
    /// In a small predicate: each key, with the clauses that have it.
    groups: Box<[(Cell, u32)]>,
    /// The clauses whose keys are not atoms.
    pub typed: Box<[u32]>,
    buckets: OnceLock<Buckets>,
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
        let keyed = || groups.iter().filter(|group| group.0 != Cell::TOP);
        let word = |&(key, _): &(Cell, u32)| {
            let width = if key.is_unbuilt() {
                store.types().width(key.ty())
            } else {
                0
            };
            if width > 0 {
                Cell::header(key.ty(), width)
            } else {
                key
            }
        };
        let (words, keyed): (Box<[Cell]>, _) = (
            keyed().map(word).collect(),
            keyed().map(|group| group.1).sum(),
        );
        // An unknown tail of a list is as common as a new variable.
        let likely = words
            .iter()
            .copied()
            .chain([Cell::unbuilt(store.types().lists.list)]);
        let cases = WordMap::new(
            &likely
                .map(|word| (word, compatible(&groups, store, word)))
                .collect::<Vec<_>>(),
        );
        let typed = (0..)
            .zip(&keys)
            .filter(|(_, key)| !key.is_atom())
            .map(|(clause, _)| clause)
            .collect();
        Column {
            source,
            offset,
            keys,
            typed,
            keyed,
            words,
            cases,
            groups: groups.into(),
            buckets: OnceLock::new(),
        }
    }

    /// In a small predicate, a bit for each clause that could match, if that was worked out beforehand.
    #[inline(always)]
    pub fn known_matches(&self, content: Cell) -> Option<u32> {
        self.cases.get(content)
    }

    pub fn matches(&self, store: &mut Store, content: Cell) -> u32 {
        compatible(&self.groups, store, content)
    }

    /// The table is made by the first call that has the column bound.
    #[inline]
    fn buckets(&self) -> &Buckets {
        self.buckets.get_or_init(|| Buckets::new(&self.keys))
    }

    /// The clauses that have this atom.
    #[inline]
    pub fn bucket(&self, atom: Cell) -> Bucket {
        self.buckets().get(atom)
    }

    /// The next clause that has the same atom as this one.
    #[inline]
    pub fn next_in_bucket(&self, clause: usize) -> Option<usize> {
        self.buckets().next(clause)
    }
}

fn compatible(groups: &[(Cell, u32)], store: &mut Store, content: Cell) -> u32 {
    groups
        .iter()
        .filter(|group| store.could_match(content, group.0))
        .map(|group| group.1)
        .sum()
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

    /// In a small predicate, a bit for each clause.
    #[inline(always)]
    pub fn all_clauses(&self) -> u32 {
        u32::MAX >> (32 - self.starts.len())
    }
}

/// The columns that tell some clauses apart, given the keys of each.
pub(super) fn columns(clauses: &[&[Key]], store: &mut Store) -> Vec<Column> {
    let mut counts = FxHashMap::<_, usize>::default();
    clauses
        .iter()
        .flat_map(|&keys| keys)
        .for_each(|key| *counts.entry((key.source, key.offset)).or_default() += 1);
    let mut places: Vec<_> = counts.into_iter().collect();
    places.sort_by_key(|&((source, offset), count)| {
        (
            offset.is_some(),
            offset.map(|_| usize::MAX - count),
            source,
            offset,
        )
    });
    let column = |((source, offset), _)| {
        let key = |keys: &&[Key]| {
            keys.iter()
                .find(|key| (key.source, key.offset) == (source, offset))
                .map_or(Cell::TOP, |key| key.cell)
        };
        Column::new(source, offset, clauses.iter().map(key).collect(), store)
    };
    let differs = |column: &Column| column.keys.iter().any(|&key| key != column.keys[0]);
    places
        .into_iter()
        .map(column)
        .filter(differs)
        .take(Index::MAX_COLUMNS)
        .collect()
}
