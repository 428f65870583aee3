//! Built-ins with many answers: the lines of a file, its rows, the matches in a text.
//!
//! One built-in opens a *stream*, and `'$each'` in `stdlib/engine.tfl` takes an item from it on each backtrack.

use super::{cell, number};
use crate::machine::Machine;
use crate::machine::error::Error;
use crate::store::Cell;

pub(super) enum Item {
    Text(String),
    List(Vec<String>),
}

type Stream = Box<dyn Iterator<Item = Result<Item, Error>>>;

/// Oldest first, each with the place of the choice point that reads it.
#[derive(Default)]
pub(in crate::machine) struct Streams(Vec<(usize, Stream)>);

impl Streams {
    /// Closes the streams whose choice points are gone, now that there are `height`.
    pub fn abandon_from(&mut self, height: usize) {
        let open = self.0.partition_point(|stream| stream.0 < height);
        self.0.truncate(open);
    }
}

impl Machine {
    /// Gives the number of the stream.
    pub(super) fn open_stream(
        &mut self,
        items: impl Iterator<Item = Result<Item, Error>> + 'static,
    ) -> Cell {
        // A cut does not look here, so the streams that it has left are closed now.
        self.streams.abandon_from(self.choices.height());
        self.streams
            .0
            .push((self.choices.height(), Box::new(items)));
        cell(self.streams.0.len() - 1)
    }

    pub(super) fn next_item(&mut self, stream: Cell) -> Result<Option<Cell>, Error> {
        let at = number(&self.store, stream);
        self.streams.0.truncate(at + 1);
        Ok(match self.streams.0[at].1.next().transpose()? {
            Some(Item::Text(text)) => Some(self.store.string(&text)),
            Some(Item::List(texts)) => self.list_of_texts(&texts),
            None => {
                self.streams.0.pop();
                None
            }
        })
    }
}
