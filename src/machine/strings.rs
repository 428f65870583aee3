//! The built-ins for strings, output and reflection.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};

use super::Machine;
use super::errors::Error;
use crate::source::Name;
use crate::store::{Cell, View};

/// Where `print` and `write` go. The machines that `parse` runs for a query share it.
#[derive(Clone)]
pub struct Output(Arc<Mutex<dyn Write + Send>>);

impl Output {
    pub fn new(writer: impl Write + Send + 'static) -> Output {
        Output(Arc::new(Mutex::new(writer)))
    }

    fn write(&self, text: &str) -> io::Result<()> {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .write_all(text.as_bytes())
    }
}

impl Machine {
    fn known_text(&self, value: Cell) -> Option<Name> {
        match self.store.view(value) {
            View::Str(id) => Some(self.store.types().string(id).clone()),
            _ => None,
        }
    }

    pub(super) fn text(&mut self, value: Cell) -> Result<Name, Error> {
        self.known_text(value)
            .ok_or_else(|| self.wrong_type("a string", value))
    }

    pub(super) fn show(&mut self, value: Cell) -> String {
        (self.environment.show)(&mut self.store, value)
    }

    /// The empty separator splits a string into its characters.
    pub(super) fn split_string(
        &mut self,
        whole: Cell,
        separator: Cell,
    ) -> Result<Option<Cell>, Error> {
        let (whole, separator) = (self.text(whole)?, self.text(separator)?);
        let parts = whole
            .split(separator.as_str())
            .filter(|part| !(part.is_empty() && separator.is_empty()));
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
        let (start, end) = (self.known_text(front), self.known_text(back));
        let holds = if let (Some(start), Some(end)) = (&start, &end) {
            // The text is made once, and then copied into the table of strings.
            self.store.check_limits(2 * (start.len() + end.len()), None) && {
                let joined = self.store.string(&format!("{start}{end}"));
                self.store.unify(whole, joined)
            }
        } else {
            let Some(text) = self.known_text(whole) else {
                return Err(self.wrong_type("a string", if start.is_none() { front } else { back }));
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

    pub(super) fn stringify(&mut self, value: Cell) -> Cell {
        if self.known_text(value).is_some() {
            return value;
        }
        let text = self.show(value);
        self.store.string(&text)
    }

    pub(super) fn write(&mut self, value: Cell, is_print: bool) -> Result<(), Error> {
        let text = match self.known_text(value) {
            Some(text) if !is_print => text.to_string(),
            _ => self.show(value) + if is_print { "\n" } else { "" },
        };
        self.environment.output.write(&text).map_err(Error::Output)
    }

    pub(super) fn type_name(&mut self, value: Cell) -> Cell {
        self.store
            .string(&self.program.types().plain_name(self.store.type_of(value)))
    }

    /// A list of records with the name and the value of each feature of a node that could be `name`.
    pub(super) fn features(&mut self, node: Cell, name: Cell) -> Cell {
        let (types, wanted, mut arcs) = (self.program.types(), self.known_text(name), vec![]);
        for &feature in types.features_of(self.store.type_of(node)) {
            let name = &types.feature(feature).name;
            if wanted.as_ref().is_none_or(|wanted| wanted == name)
                && let Some(value) = self.store.feature(node, feature)
            {
                arcs.extend([self.store.string(name), value]);
            }
        }
        self.store.chain(&arcs)
    }

    /// A list of records with the name and the number of each TDL instance that could be `name`.
    pub(super) fn instance_names(&mut self, name: Cell) -> Cell {
        let items = &self.program.items;
        let pairs: Vec<(Cell, usize)> = match self.known_text(name) {
            Some(text) => items
                .instance_names
                .get(text.to_lowercase().as_str())
                .map(|&at| (name, at))
                .into_iter()
                .collect(),
            None => items
                .instances
                .iter()
                .map(|instance| self.store.string(&instance.item.name))
                .zip(0..)
                .collect(),
        };
        self.store.chain(
            &pairs
                .into_iter()
                .flat_map(|(name, at)| [name, Cell::int(at as i64)])
                .collect::<Vec<_>>(),
        )
    }
}
