//! The strings and floats that a computation makes.
//!
//! A store pins them, unless it has been told that its owner knows every cell outside the heap, as
//! a machine that runs a query does. Then it only holds them, and lets go of those that no cell has.

use unicode_normalization::UnicodeNormalization;

use super::recent::{Packed, Recent};
use super::{Cell, Store};
use crate::types::{Content, Hierarchy, Holds, StrId};

/// The strings may always grow by this many bytes between two collections.
const MIN_GROWTH: usize = 1 << 20;

pub(super) struct Strings {
    pub holds: Holds,
    recent: Recent,
    /// If they are collected, the size at which that is next due.
    due_at: Option<usize>,
}

impl Strings {
    pub fn new(types: &Hierarchy) -> Strings {
        Strings {
            holds: Holds::new(&types.strings),
            recent: Recent::default(),
            due_at: None,
        }
    }
}

impl Store {
    /// From now on, whatever keeps a cell from this store must hold its string, or show it to `collect_strings`.
    pub fn let_strings_be_collected(&mut self) {
        self.plan_string_collection(0);
    }

    /// Strings are kept in NFC, so that those that look alike are equal.
    pub fn string(&mut self, text: &str) -> Cell {
        let packed = Packed::of(text);
        if let Some(known) = packed.and_then(|packed| self.strings.recent.get(packed)) {
            return known;
        }
        if !text.is_ascii() && !unicode_normalization::is_nfc(text) {
            return self.string(&text.nfc().collect::<String>());
        }
        let cell = Cell::string(self.intern(Content::of(text)));
        if let Some(packed) = packed {
            self.strings.recent.insert(packed, cell);
        }
        cell
    }

    pub fn float(&mut self, value: f64) -> Cell {
        Cell::string(self.intern(self.types().float_content(value)))
    }

    /// The value, if it is a particular float.
    pub fn as_float(&self, value: Cell) -> Option<f64> {
        let id = self.heap.resolve(value).1.interned()?;
        id.is_float().then(|| self.content(id).as_float())?
    }

    /// The number of the value, if it is a particular string.
    pub fn as_string(&self, value: Cell) -> Option<StrId> {
        self.heap
            .resolve(value)
            .1
            .interned()
            .filter(|id| !id.is_float())
    }

    /// One string and then another. There is none if that would pass a limit.
    pub fn concatenate(&mut self, front: StrId, back: StrId) -> Option<Cell> {
        let pair = Packed::pair(front, back);
        if let Some(known) = self.strings.recent.get(pair) {
            return Some(known);
        }
        let length = self.content(front).length() + self.content(back).length();
        // When it is read, the text is put together, and then copied to where it stays.
        if length > MIN_GROWTH && !self.check_limits(2 * length, None) {
            return None;
        }
        let joined = self.content(front).joined(self.content(back));
        let whole = match joined {
            Some(joined) => Cell::string(self.intern(joined)),
            None => self.string(&[self.text(front), self.text(back)].concat()),
        };
        self.strings.recent.insert(pair, whole);
        Some(whole)
    }

    fn intern(&mut self, content: Content) -> StrId {
        if self.strings.due_at.is_none() {
            let bytes = content.bytes();
            let (id, is_new) = self.types().strings.pin(content);
            self.hold_string(if is_new { bytes } else { 0 });
            return id;
        }
        let id = self.strings.holds.intern(content);
        if self.are_strings_due() {
            self.heap.raise_alarm();
        }
        id
    }

    #[inline]
    pub fn content(&self, id: StrId) -> &Content {
        self.strings.holds.get(id)
    }

    #[inline]
    pub fn text(&self, id: StrId) -> &str {
        self.content(id).text()
    }

    /// The same as `text`, with the memory counted that reading it takes.
    pub fn read(&mut self, id: StrId) -> &crate::source::Name {
        self.strings.holds.expect_reading(id);
        if self.are_strings_due() {
            self.heap.raise_alarm();
        }
        self.content(id).text()
    }

    /// Keeps the strings of some cells that have come from elsewhere.
    pub fn adopt_strings(&mut self, cells: impl Iterator<Item = Cell>) {
        for id in cells.filter_map(Cell::interned) {
            match self.strings.due_at {
                Some(_) => self.strings.holds.add(id),
                None => {
                    self.types().strings.get(id);
                }
            }
        }
    }

    pub fn are_strings_due(&self) -> bool {
        self.strings
            .due_at
            .is_some_and(|due| self.strings.holds.bytes() > due)
    }

    /// Lets go of the strings that are neither on the heap nor among `others`. The owner has `more` bytes besides.
    pub fn collect_strings(&mut self, others: impl Iterator<Item = Cell>, more: usize) {
        let cells = self.heap.cells().iter().copied().chain(others);
        let live = self.strings.holds.among(cells.filter_map(Cell::interned));
        self.strings.holds.keep_only(&live);
        self.strings.recent.clear();
        self.plan_string_collection(more);
    }

    /// Lets the strings grow by as much as a collection has to look through.
    fn plan_string_collection(&mut self, more: usize) {
        let in_use = self.bytes_in_use() + more;
        let spare = self.limits.memory.saturating_sub(in_use);
        let growth = in_use.max(MIN_GROWTH).min((spare / 2).max(in_use / 8));
        let growth = if cfg!(feature = "collect-always") && in_use < MIN_GROWTH / 8 {
            0
        } else {
            growth
        };
        self.strings.due_at = Some(self.strings.holds.bytes() + growth);
    }
}
