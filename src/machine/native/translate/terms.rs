//! Building, matching and testing terms, as `machine/terms.rs` does.

use std::sync::Arc;

use super::cells::Found;
use super::known::{Held, Join};
use super::split::Question;
use super::translator::Translator;
use crate::compile::{Build, NodePattern, Slot};
use crate::machine::native::asm::Word;
use crate::machine::native::layout::CELL;
use crate::machine::native::profile::{Event, Probe};
use crate::store::{Block, Cell, Store};
use crate::types::TypeId;

/// A larger term is copied by Rust.
const MAX_BUILT: usize = 48;

/// What it takes to give a value a type.
#[derive(Clone, Copy, PartialEq)]
enum Narrowing {
    Nothing,
    /// Its unbuilt cell gets this word.
    Overwrite(Cell),
    Clash,
    Rust,
}

/// What it takes to match a value with a node.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Read,
    Write,
    /// The value is unbuilt, and gets the template of this type, which is then read.
    Instantiate(TypeId),
    Clash,
    Rust,
}

/// A built node. The slots of one that has just been made are known.
struct Row {
    start: Word,
    template: Option<Arc<Block>>,
}

/// Follows `Store::constrain`.
fn narrowing(store: &mut Store, content: Cell, ty: TypeId) -> Narrowing {
    if store.is_below(content.ty(), ty) {
        return Narrowing::Nothing;
    }
    match store.meet(content.ty(), ty) {
        meet if !meet.exists() => Narrowing::Clash,
        meet if content.is_unbuilt() && !meet.is_eager() => Narrowing::Overwrite(meet.cell()),
        _ => Narrowing::Rust,
    }
}

/// For a node that is only to be read.
fn reading(store: &mut Store, content: Cell, header: Cell) -> Mode {
    match narrowing(store, content, header.ty()) {
        Narrowing::Nothing if content.is_header() => Mode::Read,
        Narrowing::Nothing if content.is_unbuilt() => instantiating(store, content.ty()),
        Narrowing::Overwrite(cell) => instantiating(store, cell.ty()),
        Narrowing::Clash => Mode::Clash,
        _ => Mode::Rust,
    }
}

/// Follows `Store::build`.
fn instantiating(store: &mut Store, ty: TypeId) -> Mode {
    match store.template(ty) {
        Ok(block) if block.cells.len() <= MAX_BUILT && store.is_inert(&block) => {
            Mode::Instantiate(ty)
        }
        _ => Mode::Rust,
    }
}

fn is_inline(term: &Build) -> bool {
    term.is_plain && term.block.cells.len() <= MAX_BUILT
}

impl Translator<'_, '_> {
    pub fn fresh(&mut self, to: Slot) {
        let room = self.room_for(1);
        self.fill(room, &[Cell::TOP.into()], 0);
        self.hold(to, Held::place(room.0, Cell::TOP));
        self.go_on();
    }

    pub fn put(&mut self, to: Slot, term: &Build) {
        if !is_inline(term) {
            return self.perform();
        }
        self.check_values(term);
        let room = self.room_for(term.block.cells.len());
        self.build(term, room);
        let root = self.value_in(term, term.root, room.0);
        self.hold(to, root);
        self.go_on();
    }

    /// Gives a value a type, and goes on at `done`. What Rust has to do ends the instruction.
    fn narrow(&mut self, source: Slot, ty: TypeId, probe: Probe, done: &mut Join) {
        if ty == TypeId::INT && self.held(source).is_int {
            return self.jump_to(done);
        }
        let found = self.resolve_slot(source);
        let question = Question::new(probe, Narrowing::Rust, |store, content| {
            narrowing(store, content, ty)
        });
        self.split(found, question, |this, narrowing, found| match narrowing {
            Narrowing::Nothing => this.jump_to(done),
            Narrowing::Overwrite(cell) => {
                this.bind(found, cell);
                this.jump_to(done);
            }
            Narrowing::Clash => this.fail(),
            Narrowing::Rust => this.perform(),
        });
    }

    fn check_values(&mut self, term: &Build) {
        for &(slot, at) in &term.checked {
            let mut done = self.join();
            self.narrow(
                slot,
                term.block.cells[at as usize].ty(),
                Probe::Checked(at),
                &mut done,
            );
            self.resume(done);
        }
    }

    fn build(&mut self, term: &Build, room: (Word, Word)) {
        let mut cells = vec![];
        for (at, &cell) in term.block.cells.iter().enumerate() {
            cells.push(match filler(term, at) {
                Some(slot) => self.slot(slot),
                None => self.shifted(cell, room.0),
            });
        }
        self.fill(room, &cells, term.block.nodes);
        for &(slot, value) in &term.defined {
            let held = self.value_in(term, value, room.0);
            self.hold(slot, held);
        }
    }

    /// A value of a term that has just been built at `start`.
    fn value_in(&mut self, term: &Build, value: Cell, start: Word) -> Held {
        if !value.is_reference() {
            return Held::unresolved(value.into());
        }
        let (node, content) = (self.asm.add(start, value), term.block.cells[value.index()]);
        match content.is_place() && filler(term, value.index()).is_none() {
            true => Held::place(node, content),
            false => Held::unresolved(node),
        }
    }

    pub fn get_type(&mut self, source: Slot, bare: Cell) {
        let mut done = self.join();
        self.narrow(source, bare.ty(), Probe::Source, &mut done);
        self.resume(done);
        self.go_on();
    }

    pub fn get_atom(&mut self, source: Slot, atom: Cell) {
        let found = self.resolve_slot(source);
        if self.seen().has(Event::Atoms) {
            let is_same = self.asm.equal(found.content, atom);
            self.when(is_same, Self::go_on);
            let is_atom = self.is_atom(found.node);
            self.when(is_atom, Self::fail);
        }
        let question = Question::new(Probe::Source, Mode::Rust, |store, content| match content {
            _ if content == atom => Mode::Read,
            _ if content.is_unbuilt() && store.is_below(atom.ty(), content.ty()) => Mode::Write,
            _ => Mode::Clash,
        });
        self.split(found, question, |this, mode, found| match mode {
            Mode::Read => this.go_on(),
            Mode::Write => {
                this.bind(found, atom);
                this.go_on();
            }
            Mode::Clash => this.fail(),
            _ => this.perform(),
        });
    }

    pub fn get_node(&mut self, source: Slot, pattern: &NodePattern) {
        let found = self.resolve_slot(source);
        let question = Question::new(Probe::Source, Mode::Rust, |store, content| {
            match &pattern.write {
                Some((term, _)) if content.is_unbuilt() => {
                    match is_inline(term) && store.is_below(pattern.header.ty(), content.ty()) {
                        true => Mode::Write,
                        false => Mode::Rust,
                    }
                }
                _ => reading(store, content, pattern.header),
            }
        });
        self.split(found, question, |this, mode, found| {
            match (mode, &pattern.write) {
                (Mode::Read | Mode::Instantiate(_), _) => {
                    let row = this.row(found, mode);
                    for &(slot, offset) in &pattern.loads {
                        let value = this.slot_in(&row, offset as usize);
                        this.hold(slot, value);
                    }
                    this.go_on();
                }
                (Mode::Write, Some((term, end))) => {
                    this.write_node(source, found, term);
                    this.go(this.pc.jump(*end));
                }
                (Mode::Clash, _) => this.fail(),
                _ => this.perform(),
            }
        });
    }

    fn write_node(&mut self, source: Slot, hole: Found, term: &Build) {
        self.check_values(term);
        // Giving the values their types may have changed the cell, if the term mentions it.
        if self
            .known
            .get(source)
            .is_none_or(|held| held.content != Some(hole.content))
        {
            let content = self.cell(hole.node, 0);
            let has_changed = self.asm.differ(content, hole.content);
            self.exit_if(has_changed);
        }
        let room = self.room_for(term.block.cells.len());
        let root = self.value_in(term, term.root, room.0);
        self.bind(hole, root.value);
        self.build(term, room);
    }

    /// With `has_first`, the element is unified with the value of `first`.
    pub fn get_cons(&mut self, source: Slot, first: Slot, rest: Slot, has_first: bool) {
        let (cons, found) = (self.source.cons, self.resolve_slot(source));
        let question = Question::new(Probe::Source, Mode::Rust, |store, content| {
            match content == Cell::TOP || content == cons.rest {
                true => Mode::Write,
                false => reading(store, content, cons.header),
            }
        });
        self.split(found, question, |this, mode, found| match mode {
            Mode::Read | Mode::Instantiate(_) => {
                let row = this.row(found, mode);
                let [element, tail] = [0, 1].map(|offset| this.slot_in(&row, offset));
                this.hold(rest, tail);
                if has_first {
                    let (left, right) = (this.resolve_slot(first), this.resolve_held(element));
                    return this.unify(left, right);
                }
                this.hold(first, element);
                this.go_on();
            }
            Mode::Write => {
                let element = if has_first {
                    this.slot(first)
                } else {
                    Cell::TOP.into()
                };
                let room = this.room_for(3);
                this.bind(found, room.0);
                this.fill(room, &[cons.header.into(), element, cons.rest.into()], 1);
                if !has_first {
                    let place = this.asm.add(room.0, CELL);
                    this.hold(first, Held::place(place, Cell::TOP));
                }
                let place = this.asm.add(room.0, 2 * CELL);
                this.hold(rest, Held::place(place, cons.rest));
                this.go_on();
            }
            Mode::Clash => this.fail(),
            Mode::Rust => this.perform(),
        });
    }

    /// The node to read, once it is built.
    fn row(&mut self, found: Found, mode: Mode) -> Row {
        let Mode::Instantiate(ty) = mode else {
            return Row {
                start: found.node,
                template: None,
            };
        };
        let template = self
            .source
            .store
            .template(ty)
            .expect("`instantiating` has found it");
        let room = self.room_for(template.cells.len());
        self.bind(found, room.0);
        let cells: Vec<Word> = template
            .cells
            .iter()
            .map(|&cell| self.shifted(cell, room.0))
            .collect();
        self.fill(room, &cells, template.nodes);
        Row {
            start: room.0,
            template: Some(template),
        }
    }

    fn slot_in(&mut self, row: &Row, offset: usize) -> Held {
        let Some(template) = &row.template else {
            return Held::unresolved(self.slot_of_node(row.start, offset));
        };
        match template.cells[1 + offset] {
            cell if cell.is_place() => {
                Held::place(self.asm.add(row.start, (1 + offset) * CELL), cell)
            }
            cell => Held::unresolved(self.shifted(cell, row.start)),
        }
    }

    /// As `Cell::shifted`.
    fn shifted(&mut self, cell: Cell, start: Word) -> Word {
        match cell.is_reference() {
            true => self.asm.add(start, cell),
            false => cell.into(),
        }
    }

    pub fn isa(&mut self, holds: bool, source: Slot, ty: TypeId, otherwise: i32) {
        let found = self.resolve_slot(source);
        let question = Question::new(Probe::Source, None, |store, content| {
            Some(store.is_below(content.ty(), ty) == holds)
        });
        self.split(found, question, |this, is_so, _| match is_so {
            Some(true) => this.go_on(),
            Some(false) => this.go_otherwise(otherwise),
            None => this.perform(),
        });
    }

    pub fn same(&mut self, holds: bool, left: Slot, right: Slot, otherwise: i32) {
        let (left, right) = (self.resolve_slot(left).node, self.resolve_slot(right).node);
        let is_so = match holds {
            true => self.asm.equal(left, right),
            false => self.asm.differ(left, right),
        };
        self.require(is_so, otherwise);
    }

    pub fn may_unify(&mut self, left: Slot, right: Slot, otherwise: i32) {
        let (left, right) = (self.resolve_slot(left).node, self.resolve_slot(right).node);
        let is_same = self.asm.equal(left, right);
        self.when(is_same, Self::go_on);
        let is_atom = self.is_atom(left);
        self.when(is_atom, |this| {
            let is_atom = this.is_atom(right);
            this.when(is_atom, |this| this.go_otherwise(otherwise));
            this.go_on();
        });
        self.go_on();
    }
}

/// The slot whose value goes in this cell of a term.
fn filler(term: &Build, at: usize) -> Option<Slot> {
    let mut fillers = term.stored.iter().chain(&term.checked);
    fillers
        .find(|filler| filler.1 as usize == at)
        .map(|filler| filler.0)
}
