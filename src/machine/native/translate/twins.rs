//! Unifying two records of one type in line, as long as their slots hold atoms or nothing yet.
//!
//! Both nodes are well formed. So an atom in a slot of one fits the same slot of the other, if that
//! still has the *blank* word that the type's template gives it, and no meet is needed.
//!
//! The slots are unified before the header is overwritten. So the unifier, or the interpreter, can
//! take over at any slot.

use super::cells::Found;
use super::known::Join;
use super::translator::Translator;
use crate::machine::native::asm::Word;
use crate::machine::native::layout::CELL;
use crate::store::{Cell, tag};

/// Wider nodes go straight to the unifier.
const MAX_WIDTH: usize = 8;

impl Translator<'_, '_> {
    /// Goes on unless both are nodes with this header.
    pub fn unify_twins(&mut self, left: Found, right: Found, header: Cell) {
        let Some(blanks) = self.blanks(header) else {
            return;
        };
        let differences = [left, right].map(|found| self.asm.xor(found.content, header));
        let difference = self.asm.or(differences[0], differences[1]);
        let are_twins = self.asm.equal(difference, 0);
        self.when(are_twins, |this| {
            let mut harder = this.join();
            this.heap();
            // Looking first spares the writes of most failures.
            for &(offset, blank) in &blanks {
                this.compare_slots([left.node, right.node], offset, blank, &mut harder);
            }
            let is_same = this.asm.equal(left.node, right.node);
            this.when(is_same, Self::go_on);
            let (older, newer) = (
                this.asm.min(left.node, right.node),
                this.asm.max(left.node, right.node),
            );
            for &(offset, blank) in &blanks {
                this.merge_slots([older, newer], offset, blank, &mut harder);
            }
            this.bind(
                Found {
                    node: newer,
                    content: header.into(),
                    slot: None,
                },
                older,
            );
            this.known.note_merge();
            this.go_on();

            this.resume(harder);
            let twin = |found: Found| Found {
                content: header.into(),
                ..found
            };
            this.call_unifier(twin(left), twin(right));
        });
    }

    /// Each slot's offset from the header and its blank, if the type is narrow and says no more than those.
    fn blanks(&mut self, header: Cell) -> Option<Vec<(usize, Cell)>> {
        let width = Some(self.source.store.width(header)).filter(|&width| width <= MAX_WIDTH)?;
        self.source.store.types().slots(header.ty()).next()?;
        let template = self.source.store.template(header.ty()).ok()?;
        let slots = (1..=width).map(|offset| (offset, template.cells[offset]));
        let blanks: Vec<_> = slots.filter(|slot| slot.1 != Cell::HOLE).collect();
        blanks
            .iter()
            .all(|slot| slot.1.is_unbuilt())
            .then_some(blanks)
    }

    /// Goes on if one of two slots is blank, or they are equal.
    fn compare_slots(&mut self, nodes: [Word; 2], offset: usize, blank: Cell, harder: &mut Join) {
        let mut next = self.join();
        let words = nodes.map(|node| {
            let word = self.cell(node, offset);
            let is_blank = self.asm.equal(word, blank);
            self.jump_to_if(is_blank, &mut next);
            word
        });
        let is_same = self.asm.equal(words[0], words[1]);
        self.jump_to_if(is_same, &mut next);
        words
            .into_iter()
            .for_each(|word| self.require_atom(word, harder));
        self.fail();
        self.resume(next);
    }

    fn merge_slots(&mut self, nodes: [Word; 2], offset: usize, blank: Cell, harder: &mut Join) {
        let (mut write, mut next) = (self.join(), self.join());
        let [place, new] = [(); 2].map(|()| self.asm.parameter(write.block));
        let [kept, dropped] = nodes.map(|node| self.asm.add(node, offset * CELL));
        let [ours, theirs] = nodes.map(|node| self.cell(node, offset));
        let mut bind = |this: &mut Self, hole: Word, value: Word| {
            write.add(&this.known);
            this.asm.jump(write.block, &[hole, value]);
        };
        let is_blank = self.asm.equal(theirs, blank);
        self.when(is_blank, |this| {
            let is_blank = this.asm.equal(ours, blank);
            this.when(is_blank, |this| bind(this, dropped, kept));
            this.require_atom(ours, harder);
            bind(this, dropped, ours);
        });
        self.require_atom(theirs, harder);
        let is_same = self.asm.equal(ours, theirs);
        self.jump_to_if(is_same, &mut next);
        // The two have been compared, so ours is blank.
        bind(self, kept, theirs);

        self.resume(write);
        self.bind(
            Found {
                node: place,
                content: blank.into(),
                slot: None,
            },
            new,
        );
        self.jump_to(&mut next);
        self.resume(next);
    }

    /// Tests as `Cell::is_atom` does.
    fn require_atom(&mut self, cell: Word, otherwise: &mut Join) {
        let lower = self.asm.sub(cell, tag::INT);
        let bits = self.asm.and(lower, tag::TAG);
        let is_other = self.asm.below(tag::CONSTANT - tag::INT, bits);
        self.jump_to_if(is_other, otherwise);
    }
}
