//! Linking a predicate's clauses, so that a call tries only those that could match.
//!
//! A *column* is an argument, or a slot of an argument, in which the heads differ. The commonest cases of the first
//! column get a `Switch`. Every other call goes to a `Select`, which uses whichever columns the call has bound.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::clause::Clause;
use super::{FRAME_HEADER, Instr, Op, Slot};
use crate::source::Span;
use crate::store::{Cell, Store};
use crate::types::TypeId;

const MAX_SWITCHED_CLAUSES: usize = 32;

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
    buckets: OnceLock<FxHashMap<Cell, Vec<u32>>>,
}

impl Column {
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

    /// Whether a value might unify with a key. Both are atoms or the contents of places.
    #[inline(always)]
    pub fn could_match(store: &mut Store, content: Cell, key: Cell) -> bool {
        match content.is_atom() && key.is_atom() {
            true => content == key,
            false => key == Cell::TOP || content == Cell::TOP || store.compatible(content.ty(), key.ty()),
        }
    }
}

fn columns(clauses: &[Arc<Clause>]) -> Vec<Column> {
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
        Column { source, offset, keys: clauses.iter().map(key).collect(), buckets: OnceLock::new() }
    };
    let differs = |column: &Column| column.keys.iter().any(|&key| key != column.keys[0]);
    places.into_iter().map(column).filter(differs).take(Index::MAX_COLUMNS).collect()
}

pub(super) fn link(clauses: &[Arc<Clause>], arity: usize, store: &mut Store) -> (Box<[Instr]>, Box<[Span]>) {
    let mut linker = Linker { code: vec![], spans: vec![], frame: (FRAME_HEADER + arity) as u16 };
    let columns = columns(clauses);
    // A column that only rules out a last resort is not worth a look if the clauses before it commit.
    if columns.is_empty() || clauses.len() == 2 && is_guarded(&clauses[0]).is_some() {
        linker.in_sequence(clauses);
    } else {
        linker.indexed(clauses, arity, columns, store);
    }
    (linker.code.into(), linker.spans.into())
}

struct Linker {
    code: Vec<Instr>,
    spans: Vec<Span>,
    frame: u16,
}

/// The place of the cut, if all that comes before it is tests.
fn is_guarded(clause: &Clause) -> Option<usize> {
    let is_test = |op: &Op| match op {
        Op::Compare { otherwise, .. } | Op::CompareInt { otherwise, .. } => *otherwise == 0,
        Op::Isa { otherwise, .. } | Op::Same { otherwise, .. } => *otherwise == 0,
        _ => matches!(op, Op::Atom(..) | Op::AddInt { .. } | Op::Arithmetic { .. }),
    };
    clause.code.iter().position(|(instr, _)| !is_test(&instr.op)).filter(|&at| matches!(clause.code[at].0.op, Op::Cut))
}

impl Linker {
    fn emit(&mut self, op: Op, span: Span) -> usize {
        self.code.push(Instr { op, frame: self.frame });
        self.spans.push(span);
        self.code.len() - 1
    }

    fn append<'a>(&mut self, code: impl Iterator<Item = &'a (Instr, Span)>) {
        for (instr, span) in code {
            self.code.push(instr.clone());
            self.spans.push(*span);
        }
    }

    fn aim(&mut self, from: usize, to: usize) {
        if let Some(jump) = self.code[from].op.jump_mut() {
            *jump = to as i32 - from as i32;
        }
    }

    /// Each clause in turn. One that is decided by tests and a cut jumps to the next, with no choice point.
    fn in_sequence(&mut self, clauses: &[Arc<Clause>]) {
        for (at, clause) in clauses.iter().enumerate() {
            let start = self.code.len();
            let jumps = match is_guarded(clause) {
                _ if at + 1 == clauses.len() => return self.append(clause.code.iter()),
                Some(cut) => {
                    self.append(clause.code[..cut].iter().chain(&clause.code[cut + 1..]));
                    start..start + cut
                }
                None => {
                    self.emit(Op::Try(0), clause.span);
                    self.append(clause.code.iter());
                    start..start + 1
                }
            };
            jumps.for_each(|from| self.aim(from, self.code.len()));
        }
    }

    fn indexed(&mut self, clauses: &[Arc<Clause>], arity: usize, columns: Vec<Column>, store: &mut Store) {
        let span = clauses[0].span;
        let cases = if clauses.len() <= MAX_SWITCHED_CLAUSES { cases(&columns, store) } else { vec![] };
        let switch = (!cases.is_empty()).then(|| self.emit(Op::Fail, span));
        let select = self.emit(Op::Fail, span);
        self.emit(Op::Fail, span);
        let starts: Vec<usize> =
            clauses.iter().map(|clause| (self.code.len(), self.append(clause.code.iter())).0).collect();
        let (mut table, mut other_int) = (vec![], 0);
        for (key, candidates) in cases {
            let target = match candidates.as_deref() {
                None => select,
                Some([]) => self.emit(Op::Fail, span),
                Some([only]) => starts[*only],
                Some(several) => {
                    for (at, &clause) in several.iter().enumerate() {
                        let from = self.emit(if at + 1 == several.len() { Op::Jump(0) } else { Op::TryAt(0) }, span);
                        self.aim(from, starts[clause]);
                    }
                    self.code.len() - several.len()
                }
            };
            match key {
                Some(key) => table.push((key, target as i32)),
                None => other_int = target as i32,
            }
        }
        // A list cell is met far more often than the end of the list.
        table.sort_by_key(|(key, _)| !key.is_header());
        switch
            .inspect(|&at| self.code[at].op = Op::Switch { source: columns[0].source, other_int, table: table.into() });
        let starts = starts.iter().map(|start| (start - select) as i32).collect();
        let index = Arc::new(Index { arity, columns: columns.into(), starts });
        (self.code[select].op, self.code[select + 1].op) = (Op::Select(index.clone()), Op::Reselect(index));
    }
}

/// Each word of the first column, or none for any other integer, with its clauses, unless other columns tell those apart.
fn cases(columns: &[Column], store: &mut Store) -> Vec<(Option<Cell>, Option<Vec<usize>>)> {
    let first = &columns[0];
    let mut words = vec![];
    for &key in first.keys.iter().filter(|&&key| first.offset.is_none() && key != Cell::TOP) {
        let width = if key.is_unbuilt() { store.types().width(key.ty()) } else { 0 };
        let word = if width > 0 { Cell::header(key.ty(), width) } else { key };
        words.extend((!words.contains(&Some(word))).then_some(Some(word)));
    }
    words.extend(words.iter().flatten().any(|word| word.is_int()).then_some(None));
    let case = |word: Option<Cell>| {
        let fits = |&clause: &usize| match (word, first.keys[clause]) {
            (Some(word), key) => Index::could_match(store, word, key),
            (None, key) => !key.is_atom() && store.compatible(TypeId::INT, key.ty()),
        };
        let candidates: Vec<usize> = (0..first.keys.len()).filter(fits).collect();
        let tells_apart = |column: &Column| {
            let mut keys = candidates.iter().map(|&clause| column.keys[clause]).filter(|&key| key != Cell::TOP);
            keys.next().is_some_and(|one| keys.any(|other| other != one))
        };
        (word, (!columns[1..].iter().any(tells_apart)).then_some(candidates))
    };
    words.into_iter().map(case).collect()
}
