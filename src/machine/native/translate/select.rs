//! Choosing clauses. An index becomes a tree of comparisons, with a branch for each way that calls have taken through it.

use super::cells::Found;
use super::split::Question;
use super::translator::{Translator, continue_through_table};
use crate::compile::{Index, Slot, WordMap};
use crate::machine::native::profile::{Kind, Probe};
use crate::machine::native::{layout, runtime};
use crate::store::{Cell, Store};

impl Translator<'_, '_> {
    pub fn switch_cons(&mut self, source: Slot, first: Slot, rest: Slot, clause: i32) {
        let (found, header) = (self.resolve_slot(source), self.source.cons.header);
        let is_cons = self.asm.equal(found.content, header);
        self.when(is_cons, |this| {
            let found = this.learn(found, &[Kind::Word(header)]);
            for (offset, slot) in [first, rest].into_iter().enumerate() {
                let value = this.slot_of_node(found.node, offset);
                this.set_slot(slot, value);
            }
            this.go(this.pc.jump(clause));
        });
        self.go_on();
    }

    pub fn switch(&mut self, source: Slot, other_int: i32, table: &WordMap<i32>) {
        let found = self.resolve_slot(source);
        let keys: Vec<Cell> = table.entries().map(|entry| entry.0).collect();
        let plan = |_: &mut Store, content: Cell| {
            let otherwise = if other_int != 0 && content.is_int() {
                other_int
            } else {
                1
            };
            table.get(content).unwrap_or(otherwise)
        };
        let question = Question {
            probe: Probe::Source,
            keys: &keys,
            plan,
            general: None,
        };
        self.split(found, question, |this, distance, _| {
            this.go(this.pc.jump(distance))
        });
    }

    /// Has Rust search a large predicate. Its clauses are segments of their own.
    pub fn search(&mut self) {
        let clause = self.call_rust(
            runtime::search as *const (),
            &[self.frame.fp, self.pc.into()],
        );
        continue_through_table(self.asm, self.links, self.frame, clause);
    }

    pub fn select(&mut self, index: &Index) {
        self.narrow_clauses(index, 0, index.all_clauses());
    }

    /// Follows `Candidates::matches`, from a column on.
    fn narrow_clauses(&mut self, index: &Index, from: usize, clauses: u32) {
        let mut columns = index.columns.iter().enumerate().skip(from);
        let Some((at, column)) = columns.find(|(_, column)| clauses & column.keyed != 0) else {
            return self.try_clauses(self.pc, index, clauses);
        };
        let argument = self.resolve_slot(column.source);
        let probe = Probe::Argument {
            column: at,
            clauses,
        };
        let Some(offset) = column.offset.map(|offset| offset as usize) else {
            return self.narrow_by(argument, probe, index, at, clauses);
        };
        let plan =
            |store: &mut Store, content: Cell| content.is_header() && offset < store.width(content);
        let question = Question {
            probe,
            keys: &[],
            plan,
            general: None,
        };
        self.split(argument, question, |this, has_slot, argument| {
            if !has_slot {
                return this.narrow_clauses(index, at + 1, clauses);
            }
            let value = this.slot_of_node(argument.node, offset);
            let found = this.resolve(value);
            this.narrow_by(
                found,
                Probe::Slot {
                    column: at,
                    clauses,
                },
                index,
                at,
                clauses,
            );
        });
    }

    /// Narrows by what the call has in one column, and then by the later ones.
    fn narrow_by(&mut self, found: Found, probe: Probe, index: &Index, at: usize, clauses: u32) {
        let column = &index.columns[at];
        let plan = |store: &mut Store, content: Cell| match content {
            Cell::TOP | Cell::HOLE => (clauses, false),
            _ => {
                let left = clauses & column.matches(store, content);
                (left, left.count_ones() <= 1)
            }
        };
        let question = Question {
            probe,
            keys: &column.words,
            plan,
            general: None,
        };
        self.split(
            found,
            question,
            |this, (left, is_decided), _| match is_decided {
                true => this.try_clauses(this.pc, index, left),
                false => this.narrow_clauses(index, at + 1, left),
            },
        );
    }

    pub fn reselect(&mut self, index: &Index) {
        let later = self.asm.get(layout::RESUMED);
        let cell = self.int_cell(later);
        let plan = |_: &mut Store, later: Cell| later.as_int() as u32;
        let question = Question {
            probe: Probe::Later,
            keys: &[],
            plan,
            general: None,
        };
        let found = Found {
            node: cell,
            content: cell,
            slot: None,
        };
        self.split(found, question, |this, later, _| {
            this.try_clauses(this.pc.jump(-1), index, later)
        });
    }
}
