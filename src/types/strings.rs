//! Interned strings, so that a cell can hold one and compare it as a number.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::source::Name;

/// A string of a [`Hierarchy`](super::Hierarchy).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StrId(pub(crate) usize);

#[derive(Debug, Default)]
pub(super) struct Strings {
    texts: boxcar::Vec<Name>,
    ids: Mutex<FxHashMap<Name, StrId>>,
}

impl Strings {
    /// The string's number, and whether it is new.
    pub fn intern(&self, text: &str) -> (StrId, bool) {
        let mut ids = self.ids.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&id) = ids.get(text) {
            return (id, false);
        }
        let text = Name::new(text);
        let id = StrId(self.texts.push(text.clone()));
        ids.insert(text, id);
        (id, true)
    }

    pub fn text(&self, id: StrId) -> &Name {
        &self.texts[id.0]
    }
}
