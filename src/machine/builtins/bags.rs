//! The answers that each running `findall` has found so far.

use crate::store::{Cell, Frozen, Store};

/// Innermost last.
#[derive(Default)]
pub(in crate::machine) struct Bags(Vec<Bag>);

struct Bag {
    /// How many choice points there were when it was opened.
    height: usize,
    answers: Vec<Frozen>,
    bytes: usize,
}

impl Bags {
    /// Gives the number of a new bag.
    pub fn open(&mut self, height: usize) -> usize {
        self.0.push(Bag {
            height,
            answers: vec![],
            bytes: 0,
        });
        self.0.len() - 1
    }

    pub fn add(&mut self, store: &mut Store, number: usize, value: Cell) {
        let answer = store.freeze(value);
        store.hold(answer.bytes());
        let bag = &mut self.0[number];
        bag.bytes += answer.bytes();
        bag.answers.push(answer);
    }

    /// Gives the answers of the innermost.
    pub fn close(&mut self, store: &mut Store) -> Vec<Frozen> {
        let Some(bag) = self.0.pop() else {
            return vec![];
        };
        store.release(bag.bytes);
        bag.answers
    }

    /// For the collector of strings.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.0
            .iter()
            .flat_map(|bag| &bag.answers)
            .flat_map(Frozen::cells)
    }

    /// How many choice points there were when the innermost was opened.
    fn innermost_height(&self) -> Option<usize> {
        self.0.last().map(|bag| bag.height)
    }

    /// Drops the bags that an exception has left.
    pub fn abandon_above(&mut self, store: &mut Store, height: usize) {
        while self.innermost_height() > Some(height) {
            self.close(store);
        }
    }
}
