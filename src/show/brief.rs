//! Terms and source text cut down to part of a line, for traces and explanations.

use crate::store::{Cell, Store};

/// How many nodes of a term are looked at, so that showing the start of a long list takes little time.
const MAX_NODES: usize = 1000;

/// A term in about `width` characters.
pub fn briefly(store: &mut Store, value: Cell, width: usize) -> String {
    let (mut roots, mut nodes) = ([value], 0);
    let start = store.freeze_omitting(&mut roots, |_, _| {
        nodes += 1;
        if nodes > MAX_NODES { u64::MAX } else { 0 }
    });
    let text = store.briefly(|store| {
        let base = store.heap.append(&start.cells);
        super::term(store, roots[0].shifted(base))
    });
    cut(text, width, nodes > MAX_NODES)
}

/// Source text on one line of about `width` characters.
pub fn abbreviate(text: &str, width: usize) -> String {
    cut(super::solution::on_one_line(text), width, false)
}

fn cut(mut text: String, width: usize, is_partial: bool) -> String {
    if let Some(end) = text
        .char_indices()
        .nth(width)
        .map(|(end, _)| end)
        .or(is_partial.then_some(text.len()))
    {
        text.replace_range(end.., "…");
    }
    text
}
