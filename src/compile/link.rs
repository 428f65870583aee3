//! Linking a predicate's clauses, so that a call tries only those that could match.
//!
//! The commonest cases of the first column get a `Switch`. Every other call goes to a `Select`, which uses whichever
//! columns the call has bound.

use std::sync::Arc;

use super::code::{Instr, Op};
use super::emitter::ClauseCode;
use super::frame::{FRAME_HEADER, Slot};
use super::index::{Column, Index, columns};
use super::words::WordMap;
use crate::source::Span;
use crate::store::{Cell, Store};
use crate::types::TypeId;

pub(super) fn link(
    clauses: &[Arc<ClauseCode>],
    arity: usize,
    store: &mut Store,
) -> (Vec<Instr>, Box<[Span]>) {
    // Choosing among several clauses takes a few instructions more.
    let least = clauses
        .iter()
        .map(|clause| clause.code.len())
        .sum::<usize>();
    let room = if clauses.len() == 1 {
        least
    } else {
        least + 16
    };
    let mut linker = Linker {
        code: Vec::with_capacity(room),
        spans: Vec::with_capacity(room),
        frame: (FRAME_HEADER + arity) as u16,
    };
    let columns = match clauses {
        [_] => vec![],
        _ => columns(
            &clauses
                .iter()
                .map(|clause| &*clause.keys)
                .collect::<Vec<_>>(),
            store,
        ),
    };
    // A column that only rules out a last resort is not worth a look if the clauses before it commit.
    if columns.is_empty() || clauses.len() == 2 && is_guarded(&clauses[0]).is_some() {
        linker.in_sequence(clauses);
    } else {
        linker.indexed(clauses, arity, columns, store);
    }
    (linker.code, linker.spans.into())
}

struct Linker {
    code: Vec<Instr>,
    spans: Vec<Span>,
    frame: u16,
}

/// The place of the cut, if all that comes before it is tests.
fn is_guarded(clause: &ClauseCode) -> Option<usize> {
    let is_test = |op: &Op| match op {
        Op::Compare { otherwise, .. } | Op::CompareInt { otherwise, .. } => *otherwise == 0,
        Op::Isa { otherwise, .. } | Op::Same { otherwise, .. } => *otherwise == 0,
        _ => matches!(op, Op::Atom(..) | Op::AddInt { .. } | Op::Arithmetic { .. }),
    };
    clause
        .code
        .iter()
        .position(|(instr, _)| !is_test(&instr.op))
        .filter(|&at| matches!(clause.code[at].0.op, Op::Cut))
}

fn has_neck_cut(clause: &ClauseCode) -> bool {
    clause
        .code
        .iter()
        .find(|(instr, _)| !instr.op.unifies())
        .is_some_and(|(instr, _)| matches!(instr.op, Op::Cut))
}

impl Linker {
    fn emit(&mut self, op: Op, span: Span) -> usize {
        self.code.push(Instr::new(op, self.frame));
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
    fn in_sequence(&mut self, clauses: &[Arc<ClauseCode>]) {
        for (at, clause) in clauses.iter().enumerate() {
            let start = self.code.len();
            let jumps = match is_guarded(clause) {
                _ if at + 1 == clauses.len() => return self.append(clause.code.iter()),
                Some(cut) => {
                    self.append(clause.code[..cut].iter().chain(&clause.code[cut + 1..]));
                    start..start + cut
                }
                None => {
                    self.pretest(clause, 0);
                    let end = self.emit(Op::Try(0), clause.span) + 1;
                    self.append(clause.code.iter());
                    start..end
                }
            };
            jumps.for_each(|from| self.aim(from, self.code.len()));
        }
    }

    /// Jumps this far if a head that repeats a variable cannot match.
    fn pretest(&mut self, clause: &ClauseCode, otherwise: i32) {
        if let Op::Unify(left, right) = clause.code[0].0.op {
            self.emit(
                Op::MayUnify {
                    left,
                    right,
                    otherwise,
                },
                clause.span,
            );
        }
    }

    fn indexed(
        &mut self,
        clauses: &[Arc<ClauseCode>],
        arity: usize,
        columns: Vec<Column>,
        store: &mut Store,
    ) {
        let (span, source, cases) = (
            clauses[0].span,
            columns[0].source,
            cases(clauses, &columns, store),
        );
        let list_case = cases.iter().find_map(|(word, candidates)| {
            list_case(clauses, source, (*word)?, candidates.as_deref()?)
        });
        let list_switch = list_case.map(|_| self.emit(Op::Fail, span));
        let switch = (!cases.is_empty()).then(|| self.emit(Op::Fail, span));
        let select = self.emit(Op::Fail, span);
        self.emit(Op::Fail, span);
        let mut starts = Vec::with_capacity(clauses.len());
        for clause in clauses {
            starts.push(self.code.len());
            self.append(clause.code.iter());
        }
        if let (Some(at), Some((clause, first, rest))) = (list_switch, list_case) {
            // Reading a list cell wakes nothing, so a `Poll` after it can be skipped too.
            let skipped = 1 + usize::from(matches!(clauses[clause].code[1].0.op, Op::Poll));
            // It writes two of the clause's slots, and so needs that frame.
            self.code[at].frame = self.code[starts[clause]].frame;
            self.code[at].op = Op::SwitchCons {
                source,
                first,
                rest,
                clause: (starts[clause] + skipped - at) as i32,
            };
        }
        if let Some(at) = switch {
            let (mut table, mut other_int) = (vec![], 0);
            for (word, candidates) in cases {
                let distance = (candidates.map_or(select, |candidates| {
                    self.chain(clauses, &starts, &candidates)
                }) - at) as i32;
                match word {
                    Some(word) => table.push((word, distance)),
                    None => other_int = distance,
                }
            }
            self.code[at].op = Op::Switch {
                source,
                other_int,
                table: Arc::new(WordMap::new(&table)),
            };
        }
        let starts = starts.iter().map(|start| (start - select) as i32).collect();
        let index = Arc::new(Index {
            arity,
            columns: columns.into(),
            starts,
        });
        (self.code[select].op, self.code[select + 1].op) =
            (Op::Select(index.clone()), Op::Reselect(index));
    }

    /// The start of code that tries these clauses in turn.
    fn chain(
        &mut self,
        clauses: &[Arc<ClauseCode>],
        starts: &[usize],
        candidates: &[usize],
    ) -> usize {
        let (start, span) = (self.code.len(), clauses[0].span);
        match *candidates {
            [] => return self.emit(Op::Fail, span),
            [only] => return starts[only],
            [ref others @ .., last] => {
                for &clause in others {
                    self.pretest(&clauses[clause], 2);
                    let from = self.emit(Op::TryAt(0), span);
                    self.aim(from, starts[clause]);
                }
                let from = self.emit(Op::Jump(0), span);
                self.aim(from, starts[last]);
            }
        }
        start
    }
}

/// The clause and its two slots, if the case is for a list cell, and its only clause starts by taking that apart.
fn list_case(
    clauses: &[Arc<ClauseCode>],
    switched: Slot,
    word: Cell,
    candidates: &[usize],
) -> Option<(usize, Slot, Slot)> {
    let &[only] = candidates else { return None };
    let has_word = clauses[only]
        .keys
        .iter()
        .any(|key| (key.source, key.offset, key.cell) == (switched, None, word));
    match clauses[only].code[0].0.op {
        Op::GetCons {
            source,
            first,
            rest,
        } if source == switched && has_word => Some((only, first, rest)),
        _ => None,
    }
}

/// Each likely word of the first column, or none for any other integer, with its clauses, unless other columns tell those apart.
fn cases(
    clauses: &[Arc<ClauseCode>],
    columns: &[Column],
    store: &mut Store,
) -> Vec<(Option<Cell>, Option<Vec<usize>>)> {
    let first = &columns[0];
    if first.offset.is_some() || first.words.is_empty() {
        return vec![];
    }
    let mut words: Vec<Option<Cell>> = first.words.iter().copied().map(Some).collect();
    words.extend(
        words
            .iter()
            .flatten()
            .any(|word| word.is_int())
            .then_some(None),
    );
    words.push(Some(Cell::TOP));
    let lists = store.types().lists;
    if words.iter().flatten().any(|word| word.ty() == lists.cons) {
        words.push(Some(Cell::unbuilt(lists.list)));
    }
    let case = |word: Option<Cell>| {
        let fits = |&clause: &usize| match (word, first.keys[clause]) {
            (Some(word), key) => store.could_match(word, key),
            (None, key) => !key.is_atom() && store.compatible(TypeId::INT, key.ty()),
        };
        let candidates: Vec<usize> = (0..first.keys.len()).filter(fits).collect();
        let tells_apart = |column: &Column| {
            let mut keys = candidates
                .iter()
                .map(|&clause| column.keys[clause])
                .filter(|&key| key != Cell::TOP);
            let is_within = column.source == first.source && !word.is_some_and(Cell::is_header);
            !is_within
                && keys
                    .next()
                    .is_some_and(|one| keys.any(|other| other != one))
        };
        // A clause that was written for this word, and cuts straight after its head, is seldom worth a closer look.
        let commits =
            |&clause: &usize| first.keys[clause] != Cell::TOP && has_neck_cut(&clauses[clause]);
        let is_decided =
            word.is_some_and(|word| !word.is_unbuilt()) && candidates.first().is_some_and(commits);
        let is_few = candidates
            .iter()
            .filter(|&&clause| first.keys[clause] != Cell::TOP)
            .count()
            == 1;
        (
            word,
            (is_decided && is_few || !columns[1..].iter().any(tells_apart)).then_some(candidates),
        )
    };
    words.into_iter().map(case).collect()
}
