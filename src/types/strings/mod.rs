//! Interned strings, so that a cell can hold one and compare it as a number. Floats do not fit in a
//! cell either, and are kept in the same way.
//!
//! A text has one number in a whole program, whichever thread made it. It keeps that number in one of two ways:
//!
//! - It is *pinned*, for as long as the program lasts. So are the strings of the sources and of the parser.
//! - It is *held*, by each query, answer or term that has it in its [`Holds`]. When the last lets go, it is
//!   freed, and its number is used again.
//!
//! Asking the hierarchy for a string's text pins it. So code that knows nothing of holds is right,
//! and only keeps a little more memory than it need.

mod content;
mod holds;
mod rope;

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

pub use content::Content;
pub use holds::Holds;
use rustc_hash::FxHashMap;

use super::TypeId;

/// A string of a [`Hierarchy`](super::Hierarchy), or a float.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StrId {
    pub(crate) number: u32,
    /// `string` or `float`.
    pub(crate) ty: TypeId,
}

impl StrId {
    pub fn is_float(self) -> bool {
        self.ty != TypeId::STRING
    }
}

#[derive(Debug, Default)]
pub struct Strings {
    /// A place for each number, which is filled once it is pinned. Reading one takes no lock.
    pinned: boxcar::Vec<OnceLock<Content>>,
    table: Mutex<Table>,
}

#[derive(Debug, Default)]
struct Table {
    ids: FxHashMap<Content, StrId>,
    /// The strings that are held and not pinned, each with how many hold it.
    held: FxHashMap<StrId, (Content, usize)>,
    free: Vec<u32>,
}

impl Strings {
    fn lock(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The number, and whether it is new. A new one must be pinned or held before the lock is given up.
    fn number(&self, table: &mut Table, content: &Content) -> (StrId, bool) {
        let mut is_new = false;
        let id = table.ids.entry(content.clone()).or_insert_with(|| {
            is_new = true;
            let unused = table.free.pop();
            let number = unused.unwrap_or_else(|| self.pinned.push(OnceLock::new()) as u32);
            let ty = match *content {
                Content::Float(ty, _) => ty,
                _ => TypeId::STRING,
            };
            StrId { number, ty }
        });
        (*id, is_new)
    }

    /// Gives the number for good, and says whether it is new.
    pub fn pin(&self, content: Content) -> (StrId, bool) {
        let mut table = self.lock();
        let (id, is_new) = self.number(&mut table, &content);
        if !is_new {
            table.held.remove(&id);
        }
        self.pinned[id.number as usize].get_or_init(|| content);
        (id, is_new)
    }

    #[inline]
    fn if_pinned(&self, id: StrId) -> Option<&Content> {
        self.pinned[id.number as usize].get()
    }

    /// What a number stands for. This pins it.
    #[inline]
    pub fn get(&self, id: StrId) -> &Content {
        self.if_pinned(id).unwrap_or_else(|| {
            let mut table = self.lock();
            let held = table.held.remove(&id);
            self.pinned[id.number as usize].get_or_init(|| held.expect("a string in use is held").0)
        })
    }

    /// What a number stands for, which stays as it is held.
    pub fn peek(&self, id: StrId) -> Content {
        if let Some(pinned) = self.if_pinned(id) {
            return pinned.clone();
        }
        let held = self.lock().held.get(&id).map(|held| held.0.clone());
        held.unwrap_or_else(|| self.get(id).clone())
    }
}
