//! Writing a long list an element at a time.
//!
//! An outline takes some thirty times the memory of its term, because any part of a term may bear
//! on how another is written. In a plain list with nothing shared, none does. So only one of
//! its elements is outlined at a time, and an element that is such a list is written in the same way.

use fixedbitset::FixedBitSet;

use super::{Figure, Style};
use crate::outline::Detail;
use crate::store::{Cell, Store};

/// How many nodes make a term large, and how many elements are written between two looks at the limits.
const MANY: usize = 512;
/// How deep in lists within lists a long one is looked for.
const MAX_DEPTH: usize = 8;

/// Whether some values have very many nodes, none of which is shared or watched.
pub fn are_large_and_unshared(store: &Store, values: &[Cell]) -> bool {
    let (mut todo, mut count) = (values.to_vec(), 0);
    // Nothing is marked at first, so that a small term costs nothing that grows with the heap.
    let mut seen: Option<FixedBitSet> = None;
    while let Some(value) = todo.pop() {
        let (node, content) = store.heap.resolve(value);
        if !content.is_place() {
            continue;
        }
        count += 1;
        if let Some(seen) = &mut seen {
            if content.is_watched() || seen.put(node.addr().index()) {
                return false;
            }
        } else if count > MANY {
            todo = values.to_vec();
            seen = Some(FixedBitSet::with_capacity(store.heap.top().index()));
            continue;
        }
        let offsets = 0..if content.is_header() {
            store.width(content)
        } else {
            0
        };
        todo.extend(
            offsets
                .rev()
                .map(|offset| store.heap.slot(node.addr(), offset)),
        );
    }
    seen.is_some()
}

/// The elements, if this is a list that ends, and its cells say nothing else.
fn plain_list(store: &mut Store, mut list: Cell) -> Option<Vec<Cell>> {
    let (lists, mut elements) = (store.types().lists, vec![]);
    let cons = Cell::header(lists.cons, 2);
    let first = store.types().feature_named("first")?;
    (store.types().feature(first).offset == 0
        && store.template(lists.cons).ok()?.cells[1] == Cell::TOP)
        .then_some(())?;
    while store.heap.resolve(list).1 == cons {
        let row = store.heap.resolve(list).0.addr();
        elements.push(store.heap.slot(row, 0));
        list = store.heap.slot(row, 1);
    }
    (store.heap.resolve(list).1 == Cell::constant(lists.nil)).then_some(elements)
}

/// Adds the text of a value in which nothing is shared. It stops early if that passes a limit.
pub fn write(store: &mut Store, value: Cell, depth: usize, out: &mut String) {
    let Some(elements) = (depth < MAX_DEPTH)
        .then(|| plain_list(store, value))
        .flatten()
    else {
        out.push_str(&Figure::of_term(store, value, Detail::Minimal).text(0, Style::default()));
        return;
    };
    out.push('[');
    for (at, &element) in elements.iter().enumerate() {
        if at % MANY == MANY - 1
            && !store.check_limits(out.capacity() + size_of_val(&elements[..]), None)
        {
            return;
        }
        if at > 0 {
            out.push_str(", ");
        }
        write(store, element, depth + 1, out);
    }
    out.push(']');
}
