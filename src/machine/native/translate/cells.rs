//! Reading and writing slots and cells.

use super::known::Held;
use super::translator::Translator;
use crate::compile::Slot;
use crate::machine::native::asm::Word;
use crate::machine::native::layout::{self, CELL, HEAP, write};
use crate::machine::native::profile::Event;
use crate::store::{Addr, Cell, tag};

/// A value as `Heap::resolve` gives it: an atom twice, or a reference to a place and what is in that place.
#[derive(Clone, Copy)]
pub struct Found {
    pub node: Word,
    pub content: Word,
    /// Where it came from, so that what is learnt about it can be kept.
    pub slot: Option<Slot>,
}

impl From<Addr> for Word {
    fn from(addr: Addr) -> Word {
        Cell::reference(addr).into()
    }
}

impl Translator<'_, '_> {
    pub fn heap(&mut self) -> Word {
        *self
            .known
            .heap
            .get_or_insert_with(|| self.asm.get(HEAP.cells.start))
    }

    pub fn top(&mut self) -> Word {
        *self
            .known
            .top
            .get_or_insert_with(|| self.asm.get(HEAP.cells.top))
    }

    /// A word of the frame, which need not be a value.
    pub fn frame_word(&mut self, slot: Slot) -> Word {
        self.asm.load(self.frame.address, usize::from(slot) * CELL)
    }

    pub fn held(&mut self, slot: Slot) -> Held {
        let held = self
            .known
            .get(slot)
            .unwrap_or_else(|| Held::unresolved(self.frame_word(slot)));
        self.known.insert(slot, held);
        held
    }

    pub fn slot(&mut self, slot: Slot) -> Word {
        self.held(slot).value
    }

    pub fn slots(&mut self, slots: impl Iterator<Item = Slot>) -> Vec<Word> {
        slots.map(|slot| self.slot(slot)).collect()
    }

    pub fn set_slot(&mut self, slot: Slot, value: Word) {
        self.hold(slot, Held::unresolved(value));
    }

    /// Writes a slot, with what is known about its value.
    pub fn hold(&mut self, slot: Slot, held: Held) {
        self.asm
            .store(self.frame.address, usize::from(slot) * CELL, held.value);
        self.known.insert(slot, held);
    }

    /// The cell that lies this many after an address of the heap.
    pub fn cell(&mut self, addr: Word, offset: usize) -> Word {
        let heap = self.heap();
        let address = self.asm.add(heap, addr);
        self.asm.load(address, offset * CELL)
    }

    pub fn has_tag(&mut self, word: Word, mask: u64, wanted: u64) -> Word {
        let bits = self.asm.and(word, mask);
        self.asm.equal(bits, wanted)
    }

    /// As `Cell::int`.
    pub fn int_cell(&mut self, number: Word) -> Word {
        let shifted = self.asm.shift_left(number, tag::BITS);
        self.asm.or(shifted, tag::INT)
    }

    /// The test for a value that it is no reference.
    pub fn is_atom(&mut self, value: Word) -> Word {
        let bits = self.asm.and(value, tag::TAG);
        self.asm.differ(bits, 0)
    }

    /// As `Heap::slot`.
    pub fn slot_of_node(&mut self, row: Word, offset: usize) -> Word {
        let (content, place) = (
            self.cell(row, 1 + offset),
            self.asm.add(row, (1 + offset) * CELL),
        );
        let is_place = self.has_tag(content, tag::PLACE, tag::UNBUILT);
        self.asm.select(is_place, place, content)
    }

    pub fn resolve(&mut self, value: Word) -> Found {
        self.heap();
        if self.asm.is_dead() {
            return Found {
                node: value,
                content: value,
                slot: None,
            };
        }
        // The way through that has no jump is for a reference to a place.
        let (again, done) = (self.asm.cold_block(), self.asm.block());
        let [current, node, content] = [again, done, done].map(|block| self.asm.parameter(block));
        let is_atom = self.is_atom(value);
        match self.seen().has(Event::MeetsAtom) {
            true => self.asm.jump_if(is_atom, done, &[value, value]),
            false => self.asm.jump_away_if(is_atom, again, &[value]),
        }
        let first = self.cell(value, 0);
        let bits = self.asm.and(first, tag::PLACE);
        let is_bound = self.asm.differ(bits, tag::UNBUILT);
        self.asm.jump_away_if(is_bound, again, &[first]);
        self.asm.jump(done, &[value, first]);

        self.asm.switch_to(again);
        let is_atom = self.is_atom(current);
        self.asm.jump_away_if(is_atom, done, &[current, current]);
        let next = self.cell(current, 0);
        let is_place = self.has_tag(next, tag::PLACE, tag::UNBUILT);
        self.asm.jump_away_if(is_place, done, &[current, next]);
        self.asm.jump(again, &[next]);
        self.asm.switch_to(done);
        Found {
            node,
            content,
            slot: None,
        }
    }

    pub fn resolve_held(&mut self, held: Held) -> Found {
        match held.content {
            Some(content) => Found {
                node: held.value,
                content,
                slot: None,
            },
            None => self.resolve(held.value),
        }
    }

    pub fn resolve_slot(&mut self, slot: Slot) -> Found {
        let held = self.held(slot);
        let found = self.resolve_held(held);
        if held.content.is_none() {
            self.known.insert(
                slot,
                Held {
                    content: Some(found.content),
                    ..Held::unresolved(found.node)
                },
            );
        }
        Found {
            slot: Some(slot),
            ..found
        }
    }

    /// Exits unless the heap has room for so many cells. Gives their start and their end.
    pub fn room_for(&mut self, count: usize) -> (Word, Word) {
        let (top, room) = (self.top(), self.asm.get(HEAP.cells.room));
        let end = self.asm.add(top, count * CELL);
        let is_full = self.asm.below(room, end);
        self.exit_if(is_full);
        (top, end)
    }

    /// Adds cells where `room_for` found room for them.
    pub fn fill(&mut self, (start, end): (Word, Word), cells: &[Word], nodes: u32) {
        let heap = self.heap();
        let address = self.asm.add(heap, start);
        for (at, &cell) in cells.iter().enumerate() {
            self.asm.store(address, at * CELL, cell);
        }
        self.asm.set(HEAP.cells.top, end);
        self.known.top = Some(end);
        if nodes > 0 {
            self.asm.increase(layout::NODES_BUILT, u64::from(nodes));
        }
    }

    /// Overwrites an unbuilt cell that has no watcher, as `Heap::write` does. It may exit first.
    pub fn bind(&mut self, hole: Found, new: impl Into<Word>) {
        let (new, heap) = (new.into(), self.heap());
        let held = hole.slot.and_then(|slot| self.known.get(slot));
        if !held.is_some_and(|held| held.is_new && held.value == hole.node) {
            self.trail(hole);
        }
        let address = self.asm.add(heap, hole.node);
        self.asm.store(address, 0, new);
        self.known.note_write(hole.node);
    }

    fn trail(&mut self, hole: Found) {
        let mut trailed = self.join();
        let barrier = match self.known.delayed {
            Some(delayed) => self.delays[delayed].top,
            None => self.asm.get(HEAP.barrier),
        };
        let is_old = self.asm.below(hole.node, barrier);
        self.when(is_old, |this| {
            let (len, room) = (this.asm.get(HEAP.trail.top), this.asm.get(HEAP.trail.room));
            let is_full = this.asm.equal(len, room);
            this.exit_if(is_full);
            let start = this.asm.get(HEAP.trail.start);
            let (entry, longer) = (this.asm.item(start, len, write::SIZE), this.asm.add(len, 1));
            this.asm.store(entry, write::ADDR, hole.node);
            this.asm.store(entry, write::OLD, hole.content);
            this.asm.set(HEAP.trail.top, longer);
            this.jump_to(&mut trailed);
        });
        self.jump_to(&mut trailed);
        self.resume(trailed);
    }
}
