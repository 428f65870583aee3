//! Long strings, which are joined without being copied.
//!
//! A string that is built by adding a little at a time would otherwise cost the square of its
//! length. A *rope* is a text, or a pair of ropes whose text is put together when it is first read.
//! Interning needs a hash of the text, so the hash is a polynomial, which two parts give the whole.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashSet;

use crate::source::Name;

/// A string of this many bytes is a rope.
pub(super) const LONG: usize = 256;

const BASE: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone)]
pub struct Rope(Arc<Node>);

struct Node {
    length: usize,
    hash: u64,
    /// Whether its first character combines with none that could come before it.
    starts_plainly: bool,
    flat: OnceLock<Name>,
    /// Given up once it is flat.
    parts: Mutex<Option<[Rope; 2]>>,
}

impl Rope {
    pub(super) const NODE: usize = size_of::<Node>() + 32;

    pub(super) fn leaf(text: Name) -> Rope {
        let add = |hash: u64, byte| hash.wrapping_mul(BASE).wrapping_add(u64::from(byte));
        Rope(Arc::new(Node {
            length: text.len(),
            hash: text.bytes().fold(0, add),
            starts_plainly: text.chars().next().is_none_or(starts_plainly),
            flat: text.into(),
            parts: Mutex::default(),
        }))
    }

    pub(super) fn pair(front: Rope, back: Rope) -> Rope {
        if front.length() == 0 || back.length() == 0 {
            return if back.length() == 0 { front } else { back };
        }
        // `BASE` to the power of the length, which may not fit in the 32 bits of an exponent.
        let (high, low) = (
            (back.length() as u64 >> 31) as u32,
            back.length() as u32 & (u32::MAX >> 1),
        );
        let shift = BASE
            .wrapping_pow(1 << 31)
            .wrapping_pow(high)
            .wrapping_mul(BASE.wrapping_pow(low));
        Rope(Arc::new(Node {
            length: front.length() + back.length(),
            hash: front.0.hash.wrapping_mul(shift).wrapping_add(back.0.hash),
            starts_plainly: front.0.starts_plainly,
            flat: OnceLock::new(),
            parts: Mutex::new(Some([front, back])),
        }))
    }

    pub(super) fn length(&self) -> usize {
        self.0.length
    }

    pub(super) fn starts_plainly(&self) -> bool {
        self.0.starts_plainly
    }

    pub(super) fn is_flat(&self) -> bool {
        self.0.flat.get().is_some()
    }

    fn parts(&self) -> MutexGuard<'_, Option<[Rope; 2]>> {
        self.0.parts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn text(&self) -> &Name {
        if let Some(text) = self.0.flat.get() {
            return text;
        }
        let text = self.0.flat.get_or_init(|| {
            let (mut text, mut todo) = (String::with_capacity(self.length()), vec![self.clone()]);
            while let Some(rope) = todo.pop() {
                let parts = rope.parts().clone();
                match parts {
                    Some([front, back]) => todo.extend([back, front]),
                    None => text.push_str(rope.0.flat.get().expect("a rope with no parts is flat")),
                }
            }
            text.into()
        });
        *self.parts() = None;
        text
    }

    /// The memory that some ropes take together.
    pub(super) fn bytes_of(mut todo: Vec<Rope>) -> usize {
        let (mut seen, mut bytes) = (FxHashSet::default(), 0);
        while let Some(rope) = todo.pop() {
            // One that only its parent and this walk refer to cannot be met again.
            if Arc::strong_count(&rope.0) == 2 || seen.insert(Arc::as_ptr(&rope.0)) {
                bytes += Rope::NODE + rope.0.flat.get().map_or(0, |text| text.len());
                todo.extend(rope.parts().iter().flatten().cloned());
            }
        }
        bytes
    }
}

fn starts_plainly(first: char) -> bool {
    use unicode_normalization::{IsNormalized, char::canonical_combining_class, is_nfc_quick};
    canonical_combining_class(first) == 0 && is_nfc_quick([first].into_iter()) == IsNormalized::Yes
}

/// A rope can be millions of pairs deep.
impl Drop for Node {
    fn drop(&mut self) {
        let take = |node: &mut Node| {
            node.parts
                .get_mut()
                .unwrap_or_else(PoisonError::into_inner)
                .take()
        };
        let mut todo: Vec<Rope> = take(self).into_iter().flatten().collect();
        while let Some(rope) = todo.pop() {
            if let Some(mut node) = Arc::into_inner(rope.0) {
                todo.extend(take(&mut node).into_iter().flatten());
            }
        }
    }
}

impl PartialEq for Rope {
    fn eq(&self, other: &Rope) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.length, self.0.hash) == (other.0.length, other.0.hash)
                && self.text() == other.text()
    }
}

impl Eq for Rope {}

impl Hash for Rope {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.length, self.0.hash).hash(state);
    }
}

impl std::fmt::Debug for Rope {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a rope of {} bytes", self.length())
    }
}
