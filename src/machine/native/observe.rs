//! Taking a sample. Each instruction's probes here match the tests that `translate/` makes for it.

use super::profile::{Event, Kind, Probe, Seen};
use crate::compile::{Build, Index, Op, Slot};
use crate::load::Builtin;
use crate::machine::Machine;
use crate::machine::frames::Frame;
use crate::machine::select::content_of;
use crate::store::{Cell, Store};
use crate::types::TypeId;

struct Observer<'a> {
    store: &'a mut Store,
    frame: Frame<'a>,
    seen: &'a mut Seen,
}

impl Machine {
    /// Notes what the current instruction is about to meet. Says whether native code could do it.
    pub(super) fn observe(&mut self) -> bool {
        // SAFETY: `self.pc` has been reached.
        let instr = unsafe { self.code.instr(self.pc) };
        let mut observer = Observer {
            store: &mut self.store,
            frame: self.frames.at(self.fp),
            seen: self.native.profile.entry(instr.number),
        };
        if matches!(instr.op, Op::Execute(..) | Op::Apply { is_last: true, .. }) {
            observer
                .seen
                .note_event(match self.fp >= self.choices.protected() {
                    true => Event::Reuses,
                    false => Event::IsProtected,
                });
        }
        if !matches!(
            instr.op,
            Op::GetNode(..) | Op::GetCons { .. } | Op::SwitchCons { .. } | Op::GetConsValue { .. }
        ) {
            instr.op.slots(|slot, is_written| {
                if !is_written && observer.frame.get(slot).is_atom() {
                    observer.seen.note_event(Event::MeetsAtom);
                }
            });
        }
        match instr.op {
            Op::Build(_, ref term) => observer.build(term),
            Op::Unify(left, right) => {
                observer.unify(observer.frame.get(left), observer.frame.get(right))
            }
            Op::GetAtom(source, _) if observer.content(source).is_atom() => {
                observer.seen.note_event(Event::Atoms)
            }
            Op::GetAtom(source, _)
            | Op::GetType(source, _)
            | Op::GetCons { source, .. }
            | Op::Isa { source, .. } => {
                observer.source(source);
            }
            Op::GetNode(source, ref pattern) => {
                if let (true, Some((term, _))) =
                    (observer.source(source).is_unbuilt(), &pattern.write)
                {
                    observer.build(term);
                }
            }
            Op::GetConsValue { source, first, .. } => {
                let list = observer.source(source);
                if list.is_header() {
                    let heap = &observer.store.heap;
                    let element = heap.slot(heap.resolve(observer.frame.get(source)).0.addr(), 0);
                    observer.unify(observer.frame.get(first), element);
                }
            }
            Op::AddInt { from, .. } | Op::CompareInt { left: from, .. } => {
                observer.integers(&[from])
            }
            Op::Arithmetic { left, right, .. } | Op::Compare { left, right, .. } => {
                observer.integers(&[left, right])
            }
            Op::Switch {
                source, ref table, ..
            } => {
                let content = observer.content(source);
                let kind = Kind::of(content, |atom| table.get(atom).is_some());
                observer.seen.note(Probe::Source, kind, content);
            }
            Op::Select(ref index) | Op::Reselect(ref index) if !index.is_small() => {}
            Op::Select(ref index) => observer.select(index),
            Op::Reselect(_) => {
                let later = Cell::int(self.choices.resumed() as i64);
                observer.seen.note(Probe::Later, Kind::Word(later), later);
            }
            Op::Apply { ref args, .. } => {
                return observer.source(args.slots[0]).ty() != TypeId::RECORD;
            }
            Op::Builtin(Builtin::Work, _) | Op::Catch { .. } | Op::EndCatch { .. } => return false,
            Op::Host { .. } | Op::Rehost { .. } | Op::Port { .. } | Op::Stop { .. } => {
                return false;
            }
            _ => {}
        }
        true
    }
}

impl Observer<'_> {
    fn content(&self, slot: Slot) -> Cell {
        self.store.heap.resolve(self.frame.get(slot)).1
    }

    fn note(&mut self, probe: Probe, content: Cell) {
        self.seen.note(probe, Kind::of(content, |_| false), content);
    }

    fn source(&mut self, slot: Slot) -> Cell {
        let content = self.content(slot);
        self.note(Probe::Source, content);
        content
    }

    fn build(&mut self, term: &Build) {
        for &(slot, at) in &term.checked {
            self.note(Probe::Checked(at), self.content(slot));
        }
    }

    fn integers(&mut self, slots: &[Slot]) {
        if slots.iter().any(|&slot| !self.content(slot).is_int()) {
            self.seen.note_event(Event::NotInteger);
        }
    }

    fn unify(&mut self, left: Cell, right: Cell) {
        let contents = [left, right].map(|value| self.store.heap.resolve(value).1);
        let hole = contents
            .iter()
            .position(|content| content.is_unbuilt() && !content.is_watched());
        let event = match (contents, hole) {
            ([Cell::TOP, Cell::TOP], _) => Event::BothAreNew,
            ([Cell::TOP, _], _) => Event::LeftIsNew,
            ([_, Cell::TOP], _) => Event::RightIsNew,
            ([x, y], _) if x.is_atom() && y.is_atom() => Event::Atoms,
            ([x, y], None) => {
                if x == y {
                    self.note(Probe::Twins, x);
                }
                Event::Deep
            }
            (_, Some(side)) => {
                self.note(Probe::Hole(side), contents[side]);
                return self.note(Probe::Filler(contents[side]), contents[1 - side]);
            }
        };
        self.seen.note_event(event);
    }

    /// Follows `Candidates::matches`.
    fn select(&mut self, index: &Index) {
        let mut clauses = index.all_clauses();
        for (at, column) in index.columns.iter().enumerate() {
            if clauses & column.keyed == 0 {
                continue;
            }
            let content = content_of(column, self.store, self.frame);
            let kind = |content| Kind::of(content, |atom| column.words.contains(&atom));
            let argument = self.content(column.source);
            let probe = Probe::Argument {
                column: at,
                clauses,
            };
            if let Some(offset) = column.offset.map(|offset| offset as usize) {
                self.note(probe, argument);
                if argument.is_header() && offset < self.store.width(argument) {
                    let heap = &self.store.heap;
                    let row = heap.resolve(self.frame.get(column.source)).0.addr();
                    let slot = heap.resolve(heap.slot(row, offset)).1;
                    self.seen.note(
                        Probe::Slot {
                            column: at,
                            clauses,
                        },
                        kind(slot),
                        slot,
                    );
                }
            } else {
                self.seen.note(probe, kind(argument), argument);
            }
            if content != Cell::TOP {
                clauses &= column.matches(self.store, content);
                if clauses.count_ones() <= 1 {
                    break;
                }
            }
        }
    }
}
