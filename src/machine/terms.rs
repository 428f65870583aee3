//! The instructions that build and match terms. Each has a short way for the plain case, and else calls the unifier.

use super::frames::Frame;
use crate::compile::{Build, Flat, NodePattern, PlainCons, Slot};
use crate::store::{Addr, Cell, Found, Store};

#[inline(never)]
pub(super) fn put(store: &mut Store, to: Slot, term: &Build, frame: Frame) -> bool {
    let Some(value) = build(store, term, frame) else {
        return false;
    };
    frame.set(to, value);
    true
}

#[inline(always)]
fn build(store: &mut Store, term: &Build, frame: Frame) -> Option<Cell> {
    for &(slot, at) in &term.checked {
        get_type(store, frame.get(slot), term.block.cells[at as usize]).then_some(())?;
    }
    let Some(flat) = &term.flat else {
        return build_block(store, term, frame);
    };
    store.counts_mut().nodes_built += 1;
    Some(match flat.width {
        1 => build_flat::<2>(store, flat, frame),
        2 => build_flat::<3>(store, flat, frame),
        3 => build_flat::<4>(store, flat, frame),
        _ => build_flat::<5>(store, flat, frame),
    })
}

#[inline(always)]
fn build_flat<const CELLS: usize>(store: &mut Store, flat: &Flat, frame: Frame) -> Cell {
    let row = store.heap.top();
    Cell::reference(store.heap.push::<CELLS>(std::array::from_fn(|at| {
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
fn build_block(store: &mut Store, term: &Build, frame: Frame) -> Option<Cell> {
    let base = store.heap.append(&term.block.cells);
    store.counts_mut().nodes_built += u64::from(term.block.nodes);
    for &(slot, at) in term.stored.iter().chain(&term.checked) {
        store.heap.set(base + at as usize, frame.get(slot));
    }
    for &(slot, value) in &term.defined {
        frame.set(slot, value.shifted(base));
    }

    (term.is_plain || finish_build(store, term, frame, base)).then(|| term.root.shifted(base))
}

#[inline(never)]
fn finish_build(store: &mut Store, term: &Build, frame: Frame, base: Addr) -> bool {
    store.revive(&term.block, base);
    term.unified
        .iter()
        .all(|&(slot, value)| store.unify(frame.get(slot), value.shifted(base)))
}

/// Binding a new variable, and comparing two atoms, are what most unifications come to.
#[inline(always)]
pub(super) fn unify(store: &mut Store, a: Cell, b: Cell) -> bool {
    let (a, x) = match store.heap.find(a) {
        Found::Atom(atom) => return get_atom(store, b, atom),
        Found::Place(place, content) => (place, content),
    };
    let (b, y) = match store.heap.find(b) {
        Found::Atom(atom) => return bind(store, (a, x), atom),
        Found::Place(place, content) => (place, content),
    };
    // Of two new variables the older stays, because a write to the newer seldom needs trailing.
    if x == Cell::TOP && (y != Cell::TOP || a > b) {
        store.heap.write(a, x, Cell::reference(b));
    } else if y == Cell::TOP && a != b {
        store.heap.write(b, y, Cell::reference(a));
    } else if a != b {
        return store.unify_resolved((Cell::reference(a), x), (Cell::reference(b), y));
    }
    true
}

#[inline(always)]
pub(super) fn get_atom(store: &mut Store, value: Cell, atom: Cell) -> bool {
    match store.heap.find(value) {
        Found::Atom(other) => other == atom,
        Found::Place(place, content) => bind(store, (place, content), atom),
    }
}

#[inline(always)]
fn bind(store: &mut Store, (place, content): (Addr, Cell), atom: Cell) -> bool {
    if content == Cell::TOP {
        store.heap.write(place, content, atom);
        return true;
    }
    content.is_unbuilt() && store.unify_resolved((Cell::reference(place), content), (atom, atom))
}

#[inline(always)]
pub(super) fn get_type(store: &mut Store, value: Cell, bare: Cell) -> bool {
    store.is_below(store.type_of(value), bare.place_type()) || store.constrain(value, bare)
}

/// Gives the distance to the next instruction, or none to fail.
#[inline(always)]
pub(super) fn get_node(
    store: &mut Store,
    value: Cell,
    pattern: &NodePattern,
    frame: Frame,
) -> Option<i32> {
    let (node, content) = store.heap.resolve(value);
    let row = match &pattern.write {
        _ if content == pattern.header => node.addr(),
        Some((term, end)) if content.is_unbuilt() => {
            return write_node(store, node, pattern.header, term, frame).then_some(*end);
        }
        _ => row_of(store, node, pattern.header)?,
    };
    for &(slot, offset) in &pattern.loads {
        frame.set(slot, store.heap.slot(row, offset as usize));
    }
    Some(1)
}

#[inline(never)]
fn write_node(store: &mut Store, node: Cell, header: Cell, term: &Build, frame: Frame) -> bool {
    let Some(built) = build(store, term, frame) else {
        return false;
    };
    let content = store.heap.get(node.addr());
    // Building may have changed the node, if the term mentions it.
    let is_plain = content.is_unbuilt() && !content.is_watched() && term.unified.is_empty();
    if is_plain
        && (content == Cell::TOP || store.is_below(header.place_type(), content.place_type()))
    {
        store.heap.write(node.addr(), content, built);
        return true;
    }
    store.unify(node, built)
}

/// Makes a value at least the type of `header`, and gives its row.
#[inline(never)]
fn row_of(store: &mut Store, value: Cell, header: Cell) -> Option<Addr> {
    store
        .constrain(value, Cell::unbuilt(header.place_type()))
        .then(|| store.build(value))?
}

/// Binds a plain unbuilt cell to a new list cell, and gives the row of that.
#[inline(always)]
fn write_cons(
    store: &mut Store,
    cons: &PlainCons,
    (place, content): (Addr, Cell),
    first: Cell,
) -> Addr {
    let row = store.heap.top();
    store.heap.write(place, content, Cell::reference(row));
    store.heap.push([cons.header, first, cons.rest]);
    store.counts_mut().nodes_built += 1;
    row
}

/// The element and the rest of a value that is neither a plain list cell nor a plain unbuilt cell.
#[inline(never)]
fn other_cons(store: &mut Store, cons: &PlainCons, value: Cell) -> Option<[Cell; 2]> {
    let row = row_of(store, value, cons.header)?;
    Some(store.heap.first_slots(row))
}

#[inline(always)]
pub(super) fn get_cons(
    store: &mut Store,
    cons: &PlainCons,
    frame: Frame,
    source: Slot,
    first: Slot,
    rest: Slot,
) -> bool {
    let slots = match store.heap.find(frame.get(source)) {
        Found::Place(row, content) if content == cons.header => store.heap.first_slots(row),
        Found::Place(place, content) if content == Cell::TOP || content == cons.rest => {
            let row = write_cons(store, cons, (place, content), Cell::TOP);
            [0, 1].map(|offset| Cell::reference(row.slot(offset)))
        }
        _ => match other_cons(store, cons, frame.get(source)) {
            Some(slots) => slots,
            None => return false,
        },
    };
    frame.set(first, slots[0]);
    frame.set(rest, slots[1]);
    true
}

#[inline(always)]
pub(super) fn get_cons_value(
    store: &mut Store,
    cons: &PlainCons,
    frame: Frame,
    source: Slot,
    first: Slot,
    rest: Slot,
) -> bool {
    let slots = match store.heap.find(frame.get(source)) {
        Found::Place(place, content) if content == cons.rest || content == Cell::TOP => {
            let row = write_cons(store, cons, (place, content), frame.get(first));
            frame.set(rest, Cell::reference(row.slot(1)));
            return true;
        }
        Found::Place(row, content) if content == cons.header => store.heap.first_slots(row),
        _ => match other_cons(store, cons, frame.get(source)) {
            Some(slots) => slots,
            None => return false,
        },
    };
    frame.set(rest, slots[1]);
    unify(store, frame.get(first), slots[0])
}
