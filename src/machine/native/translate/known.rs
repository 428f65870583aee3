//! What is known at one place in a segment, so that it need not be loaded or tested again.

use cranelift_codegen::ir::Block;

use crate::compile::Slot;
use crate::machine::native::asm::Word;
use crate::store::Cell;

/// More slots than this would not stay in registers, and are loaded again.
const MAX_HELD: usize = 6;

/// The value of a slot, which may have had its references followed.
#[derive(Clone, Copy)]
pub struct Held {
    pub value: Word,
    /// If `value` is resolved: the same atom, or what is in its place.
    pub content: Option<Word>,
    /// Whether that is no unbuilt cell, and so is not what a binding overwrites.
    pub is_settled: bool,
    pub is_int: bool,
    /// Whether `value` is a place that is newer than every choice point.
    pub is_new: bool,
}

impl Held {
    pub fn unresolved(value: Word) -> Held {
        let atom = match value {
            Word::Const(bits) => Some(Cell(bits)),
            _ => None,
        };
        Held {
            value,
            content: atom.map(Word::from),
            is_settled: atom.is_some(),
            is_int: atom.is_some_and(Cell::is_int),
            is_new: false,
        }
    }

    pub fn integer(value: Word) -> Held {
        Held {
            value,
            content: Some(value),
            is_settled: true,
            is_int: true,
            is_new: false,
        }
    }

    /// One that has just been put on the heap.
    pub fn place(value: Word, content: Cell) -> Held {
        Held {
            value,
            content: Some(content.into()),
            is_settled: content.is_header(),
            is_int: false,
            is_new: true,
        }
    }
}

#[derive(Clone, Default)]
pub struct Known {
    /// The newest last.
    slots: Vec<(Slot, Held)>,
    /// The address of the heap, and its top.
    pub heap: Option<Word>,
    pub top: Option<Word>,
    /// Whether there is fuel left.
    pub has_polled: bool,
    /// The choice point that is due but not on the stack, as its place in `Translator::delays`.
    pub delayed: Option<usize>,
    /// Whether, since that one, a cell may have been overwritten, and Rust may have been called.
    pub has_written: bool,
    pub has_called: bool,
}

impl Known {
    pub fn get(&self, slot: Slot) -> Option<Held> {
        self.slots
            .iter()
            .find(|known| known.0 == slot)
            .map(|known| known.1)
    }

    pub fn insert(&mut self, slot: Slot, held: Held) {
        self.slots.retain(|known| known.0 != slot);
        if self.slots.len() == MAX_HELD {
            self.slots.remove(0);
        }
        self.slots.push((slot, held));
    }

    /// Forgets what may be in an unbuilt cell that has been overwritten.
    pub fn note_write(&mut self, place: Word) {
        self.has_written = true;
        for (_, held) in &mut self.slots {
            if !held.is_settled && !are_apart(held.value, place) {
                held.content = None;
            }
        }
    }

    /// Forgets all contents, since a header has been overwritten.
    pub fn note_merge(&mut self) {
        for (_, held) in self.slots.iter_mut().filter(|(_, held)| !held.is_int) {
            *held = Held::unresolved(held.value);
        }
    }

    pub fn note_delay(&mut self, delayed: usize) {
        (self.delayed, self.has_written, self.has_called) = (Some(delayed), false, false);
        self.slots
            .iter_mut()
            .for_each(|(_, held)| held.is_new = false);
    }

    /// Rust may change anything, and a value that is kept across a call takes a register that must be saved.
    pub fn note_call(&mut self) {
        *self = Known {
            delayed: self.delayed,
            has_written: true,
            has_called: true,
            ..Known::default()
        };
    }

    /// Keeps what another way to the same place knows too.
    fn intersect(&mut self, other: &Known) {
        let same = |own: Option<Word>, other| own.filter(|_| own == other);
        self.slots.retain_mut(|(slot, held)| {
            let Some(other) = other.get(*slot).filter(|other| other.value == held.value) else {
                return false;
            };
            held.content = same(held.content, other.content);
            held.is_settled &= other.is_settled;
            held.is_int &= other.is_int;
            held.is_new &= other.is_new;
            true
        });

        self.heap = same(self.heap, other.heap);
        self.top = same(self.top, other.top);
        self.has_polled &= other.has_polled;
        self.has_written |= other.has_written;
        self.has_called |= other.has_called;
    }
}

/// Whether two places are sure to differ, as two parts of one new term do.
fn are_apart(one: Word, other: Word) -> bool {
    match (one, other) {
        (Word::Value(a) | Word::Sum(a, _), Word::Value(b) | Word::Sum(b, _)) => {
            a == b && one != other
        }
        _ => false,
    }
}

/// A block that is still to be filled, with what is known on all the ways to it so far.
pub struct Join {
    pub block: Block,
    pub known: Option<Known>,
}

impl Join {
    pub fn new(block: Block) -> Join {
        Join { block, known: None }
    }

    pub fn add(&mut self, way: &Known) {
        match &mut self.known {
            Some(known) => known.intersect(way),
            None => self.known = Some(way.clone()),
        }
    }
}
