//! The instructions that build and match terms. Each has a short way for the plain case, and else calls the unifier.

use super::Machine;
use super::stack::Frame;
use crate::compile::{Build, Flat, NodePattern, PlainCons, Slot};
use crate::store::{Addr, Cell};

impl Machine {
    #[inline(never)]
    pub(super) fn put(&mut self, to: Slot, term: &Build, frame: Frame) -> bool {
        self.build(term, frame)
            .map(|value| frame.set(to, value))
            .is_some()
    }

    #[inline(always)]
    fn build(&mut self, term: &Build, frame: Frame) -> Option<Cell> {
        let Some(flat) = &term.flat else {
            return self.build_block(term, frame);
        };
        for &(slot, at) in &term.checked {
            self.get_type(frame.get(slot), term.block.cells[at as usize])
                .then_some(())?;
        }
        self.store.counts_mut().nodes_built += 1;
        Some(match flat.width {
            1 => self.build_flat::<2>(flat, frame),
            2 => self.build_flat::<3>(flat, frame),
            3 => self.build_flat::<4>(flat, frame),
            _ => self.build_flat::<5>(flat, frame),
        })
    }

    #[inline(always)]
    fn build_flat<const CELLS: usize>(&mut self, flat: &Flat, frame: Frame) -> Cell {
        let row = self.store.heap.top();
        Cell::reference(self.store.heap.push::<CELLS>(std::array::from_fn(|at| {
            let Some(filler) = at.checked_sub(1).map(|offset| &flat.fillers[offset]) else {
                return flat.header;
            };
            if filler.to != 0 {
                frame.set(filler.to, Cell::reference(row + at));
            }
            if filler.from != 0 {
                frame.get(filler.from)
            } else {
                filler.cell
            }
        })))
    }

    #[inline(always)]
    fn build_block(&mut self, term: &Build, frame: Frame) -> Option<Cell> {
        let base = self.store.heap.append(&term.block.cells);
        self.store.counts_mut().nodes_built += u64::from(term.block.nodes);
        for &(slot, at) in &term.stored {
            self.store.heap.set(base + at as usize, frame.get(slot));
        }
        for &(slot, value) in &term.defined {
            frame.set(slot, value.shifted(base));
        }
        for &(slot, at) in &term.checked {
            let (value, addr) = (frame.get(slot), base + at as usize);
            if !self.get_type(value, self.store.heap.get(addr)) {
                return None;
            }
            self.store.heap.set(addr, value);
        }
        (term.is_plain || self.finish_build(term, frame, base)).then(|| term.root.shifted(base))
    }

    #[inline(never)]
    fn finish_build(&mut self, term: &Build, frame: Frame, base: Addr) -> bool {
        self.store.revive(&term.block, base);
        term.unified
            .iter()
            .all(|&(slot, value)| self.store.unify(frame.get(slot), value.shifted(base)))
    }

    /// Binding a new variable, and comparing two atoms, are what most unifications come to.
    #[inline(always)]
    pub(super) fn unify(&mut self, a: Cell, b: Cell) -> bool {
        let ((a, x), (b, y)) = (self.store.heap.resolve(a), self.store.heap.resolve(b));
        // Of two new variables the older stays, because a write to the newer seldom needs trailing.
        if x == Cell::TOP && (y != Cell::TOP || a.0 > b.0) {
            self.store.heap.write(a.addr(), x, b);
        } else if y == Cell::TOP && a != b {
            self.store.heap.write(b.addr(), y, a);
        } else if a != b {
            return (a.is_reference() || b.is_reference())
                && self.store.unify_resolved((a, x), (b, y));
        }
        true
    }

    #[inline(always)]
    pub(super) fn get_atom(&mut self, value: Cell, atom: Cell) -> bool {
        let (node, content) = self.store.heap.resolve(value);
        if content == Cell::TOP {
            self.store.heap.write(node.addr(), content, atom);
            return true;
        }
        content == atom
            || content.is_unbuilt() && self.store.unify_resolved((node, content), (atom, atom))
    }

    #[inline(always)]
    pub(super) fn get_type(&mut self, value: Cell, bare: Cell) -> bool {
        self.store
            .is_below(self.store.type_of(value), bare.place_type())
            || self.store.constrain(value, bare)
    }

    /// Gives the distance to the next instruction, or none to fail.
    #[inline(always)]
    pub(super) fn get_node(
        &mut self,
        value: Cell,
        pattern: &NodePattern,
        frame: Frame,
    ) -> Option<i32> {
        let (node, content) = self.store.heap.resolve(value);
        let row = match &pattern.write {
            _ if content == pattern.header => node.addr(),
            Some((term, end)) if content.is_unbuilt() => {
                return self
                    .write_node(node, pattern.header, term, frame)
                    .then_some(*end);
            }
            _ => self.row_of(node, pattern.header)?,
        };
        for &(slot, offset) in &pattern.loads {
            frame.set(slot, self.store.heap.slot(row, offset as usize));
        }
        Some(1)
    }

    #[inline(never)]
    fn write_node(&mut self, node: Cell, header: Cell, term: &Build, frame: Frame) -> bool {
        let Some(built) = self.build(term, frame) else {
            return false;
        };
        let content = self.store.heap.get(node.addr());
        // Building may have changed the node, if the term mentions it.
        let is_plain = content.is_unbuilt() && !content.is_watched() && term.unified.is_empty();
        if is_plain
            && (content == Cell::TOP
                || self
                    .store
                    .is_below(header.place_type(), content.place_type()))
        {
            self.store.heap.write(node.addr(), content, built);
            return true;
        }
        self.store.unify(node, built)
    }

    /// Makes a value at least the type of `header`, and gives its row.
    #[inline(never)]
    fn row_of(&mut self, value: Cell, header: Cell) -> Option<Addr> {
        self.store
            .constrain(value, Cell::unbuilt(header.place_type()))
            .then(|| self.store.build(value))?
    }

    /// Binds a plain unbuilt cell to a new list cell.
    #[inline(always)]
    fn write_cons(&mut self, node: Cell, content: Cell, first: Cell) -> Addr {
        let PlainCons { header, rest } = self.cons;
        let row = self.store.heap.push([header, first, rest]);
        self.store
            .heap
            .write(node.addr(), content, Cell::reference(row));
        self.store.counts_mut().nodes_built += 1;
        row
    }

    #[inline(always)]
    pub(super) fn get_cons(&mut self, frame: Frame, source: Slot, first: Slot, rest: Slot) -> bool {
        let ((node, content), cons) = (self.store.heap.resolve(frame.get(source)), self.cons);
        let row = if content == cons.header {
            node.addr()
        } else if content == Cell::TOP || content == cons.rest {
            self.write_cons(node, content, Cell::TOP)
        } else {
            let Some(row) = self.row_of(node, cons.header) else {
                return false;
            };
            row
        };
        frame.set(first, self.store.heap.slot(row, 0));
        frame.set(rest, self.store.heap.slot(row, 1));
        true
    }

    #[inline(always)]
    pub(super) fn get_cons_value(
        &mut self,
        frame: Frame,
        source: Slot,
        first: Slot,
        rest: Slot,
    ) -> bool {
        let ((node, content), cons) = (self.store.heap.resolve(frame.get(source)), self.cons);
        if content == cons.rest || content == Cell::TOP {
            frame.set(
                rest,
                Cell::reference(self.write_cons(node, content, frame.get(first)) + 2),
            );
            return true;
        }
        let row = if content == cons.header {
            Some(node.addr())
        } else {
            self.row_of(node, cons.header)
        };
        let Some(row) = row else { return false };
        frame.set(rest, self.store.heap.slot(row, 1));
        self.unify(frame.get(first), self.store.heap.slot(row, 0))
    }

    /// A closed list. It fails only if the program's own list types refuse an element.
    pub(super) fn list(&mut self, elements: &[Cell]) -> Option<Cell> {
        let Some(cons) = self.program.cons else {
            return self.store.list(elements);
        };
        let nil = self.store.list(&[])?;
        self.store.counts_mut().nodes_built += elements.len() as u64;
        let prepend =
            |rest, &first| Cell::reference(self.store.heap.push([cons.header, first, rest]));
        Some(elements.iter().rev().fold(nil, prepend))
    }
}
