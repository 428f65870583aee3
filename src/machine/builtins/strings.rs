//! The built-ins for strings and output.

use crate::machine::Machine;
use crate::machine::error::{Error, Wanted};
use crate::source::Name;
use crate::store::Cell;

impl Machine {
    pub(super) fn known_text(&mut self, value: Cell) -> Option<Name> {
        let id = self.store.as_string(value)?;
        Some(self.store.read(id).clone())
    }

    pub(super) fn text(&mut self, value: Cell) -> Result<Name, Error> {
        self.known_text(value)
            .ok_or_else(|| Error::wrong_type(Wanted::String, value))
    }

    /// The empty separator splits a string into its characters.
    pub(super) fn split_string(
        &mut self,
        whole: Cell,
        separator: Cell,
    ) -> Result<Option<Cell>, Error> {
        let (whole, separator) = (self.text(whole)?, self.text(separator)?);
        let parts: &mut dyn Iterator<Item = &str> = match separator.is_empty() {
            true => &mut whole.split_inclusive(|_| true),
            false => &mut whole.split(separator.as_str()),
        };
        let mut cells = vec![];
        for part in parts {
            cells.push(self.store.string(part));
            if cells.len().is_multiple_of(4096)
                && !self
                    .store
                    .check_limits(cells.len() * 4 * size_of::<Cell>(), None)
            {
                return Ok(None);
            }
        }
        Ok(self.list(&cells))
    }

    /// Does a `string-concat` that has one answer at most, and gives -1. For any other, gives the length of the whole.
    pub(super) fn concatenate(
        &mut self,
        front: Cell,
        back: Cell,
        whole: Cell,
    ) -> Result<Option<Cell>, Error> {
        let holds = if let [Some(start), Some(end)] =
            [front, back].map(|part| self.store.as_string(part))
        {
            let joined = self.store.concatenate(start, end);
            joined.is_some_and(|joined| self.store.unify(whole, joined))
        } else {
            let (start, end) = (self.known_text(front), self.known_text(back));
            let Some(text) = self.known_text(whole) else {
                return Err(Error::wrong_type(
                    Wanted::String,
                    if start.is_none() { front } else { back },
                ));
            };
            let at = match (start, end) {
                (Some(start), _) => text.starts_with(start.as_str()).then(|| start.len()),
                (_, Some(end)) => text.strip_suffix(end.as_str()).map(str::len),
                _ => return Ok(Some(Cell::int(text.len() as i64))),
            };
            at.is_some_and(|at| self.cut(&text, at, [front, back]))
        };
        Ok(holds.then_some(Cell::int(-1)))
    }

    /// Unifies the two parts of a text, unless this byte is within a character.
    pub(super) fn cut(&mut self, text: &str, at: usize, values: [Cell; 2]) -> bool {
        let Some(parts) = text.split_at_checked(at) else {
            return false;
        };
        values
            .into_iter()
            .zip(<[&str; 2]>::from(parts))
            .all(|(value, part)| {
                let part = self.store.string(part);
                self.store.unify(value, part)
            })
    }

    /// What `to-string` gives.
    pub(super) fn plain_text(&mut self, value: Cell) -> Name {
        self.known_text(value)
            .unwrap_or_else(|| self.printer.show(&mut self.store, value).into())
    }

    pub(super) fn stringify(&mut self, value: Cell) -> Cell {
        if self.store.as_string(value).is_some() {
            return value;
        }
        let text = self.printer.show(&mut self.store, value);
        self.store.string(&text)
    }

    pub(super) fn write(&mut self, value: Cell, is_print: bool) -> Result<(), Error> {
        if self.store.is_checking() {
            return Ok(());
        }
        let text = match self.known_text(value) {
            Some(text) if !is_print => text.to_string(),
            _ => self.printer.show(&mut self.store, value) + if is_print { "\n" } else { "" },
        };
        if self.store.halt().is_some() {
            return Ok(());
        }
        self.printer.write(&text).map_err(Error::Output)
    }
}
