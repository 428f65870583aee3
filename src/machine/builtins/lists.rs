//! The built-ins that read or make whole lists.

use std::cmp::Ordering;

use crate::machine::Machine;
use crate::machine::error::{Error, Runtime, Wanted};
use crate::store::{Cell, Comparer};

impl Machine {
    /// A closed list. It fails only if the program's own list types refuse an element.
    pub(super) fn list(&mut self, elements: &[Cell]) -> Option<Cell> {
        let Some(cons) = self.code.program().cons else {
            return self.store.list(elements);
        };
        let nil = self.store.list(&[])?;
        self.store.counts_mut().nodes_built += elements.len() as u64;
        let prepend =
            |rest, &first| Cell::reference(self.store.heap.push([cons.header, first, rest]));
        Some(elements.iter().rev().fold(nil, prepend))
    }

    /// The elements of a list as far as it is known, and what follows them.
    pub(super) fn spine(&mut self, list: Cell) -> Result<(Vec<Cell>, Cell), Error> {
        let (elements, tail) = self.store.elements(list);
        match self.store.is_below(
            self.store.type_of(tail),
            self.code.program().types().lists.cons,
        ) {
            true => Err(Error::Runtime(Runtime::EndlessList)),
            false => Ok((elements, tail)),
        }
    }

    /// The elements of a list that must end.
    pub(super) fn closed_list(&mut self, list: Cell) -> Result<Vec<Cell>, Error> {
        let (elements, tail) = self.spine(list)?;
        let nil = self.store.types().lists.nil;
        match self.store.is_below(self.store.type_of(tail), nil) {
            true => Ok(elements),
            false => Err(Error::wrong_type(Wanted::ClosedList, list)),
        }
    }

    /// A list of strings.
    pub(super) fn list_of_texts(&mut self, texts: &[impl AsRef<str>]) -> Option<Cell> {
        let cells: Vec<Cell> = texts
            .iter()
            .map(|text| self.store.string(text.as_ref()))
            .collect();
        self.list(&cells)
    }

    /// Sorts a list by another, which has the key of each element.
    pub(super) fn sort_by(&mut self, keys: Cell, list: Cell) -> Result<Option<Cell>, Error> {
        let mut pairs: Vec<_> = self
            .closed_list(keys)?
            .into_iter()
            .zip(self.closed_list(list)?)
            .collect();
        let mut comparer = Comparer::default();
        merge_sort(&mut pairs, &mut |a, b| {
            comparer.order(&mut self.store, a.0, b.0)
        });
        Ok(self.list(&pairs.into_iter().map(|pair| pair.1).collect::<Vec<_>>()))
    }

    pub(super) fn sort(
        &mut self,
        list: Cell,
        drops_duplicates: bool,
    ) -> Result<Option<Cell>, Error> {
        let mut elements = self.closed_list(list)?;
        elements
            .iter_mut()
            .for_each(|element| *element = self.store.heap.resolve(*element).0);
        let mut comparer = Comparer::default();
        let mut order = |a: Cell, b: Cell| {
            if a.is_int() && b.is_int() {
                a.as_int().cmp(&b.as_int())
            } else {
                comparer.order(&mut self.store, a, b)
            }
        };
        merge_sort(&mut elements, &mut order);
        if drops_duplicates {
            elements.dedup_by(|a, b| order(*a, *b).is_eq());
        }
        Ok(self.list(&elements))
    }
}

/// A stable sort that does not mind an inconsistent order, as any is once a limit is met.
fn merge_sort<T: Copy>(items: &mut Vec<T>, order: &mut impl FnMut(T, T) -> Ordering) {
    let (mut merged, mut run) = (Vec::with_capacity(items.len()), 1);
    while run < items.len() {
        for pair in items.chunks(2 * run) {
            let (mut left, mut right) = pair.split_at(run.min(pair.len()));
            while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
                merged.extend(
                    if order(a, b).is_le() {
                        &mut left
                    } else {
                        &mut right
                    }
                    .split_off_first(),
                );
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(items, &mut merged);
        merged.clear();
        run *= 2;
    }
}
