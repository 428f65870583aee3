//! What an interned value holds.

use super::rope::{LONG, Rope};
use crate::source::Name;
use crate::types::TypeId;

static NO_TEXT: Name = Name::new_static("");

/// What a held or pinned value costs in the tables, beyond its text.
pub(super) const OVERHEAD: usize = 192;

/// Equal texts are of the same variant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Content {
    Short(Name),
    Long(Rope),
    /// The type `float`, and the bits.
    Float(TypeId, u64),
}

impl Content {
    pub fn of(text: &str) -> Content {
        if text.len() < LONG {
            Content::Short(Name::new(text))
        } else {
            Content::Long(Rope::leaf(Name::new(text)))
        }
    }

    #[inline]
    pub fn text(&self) -> &Name {
        match self {
            Content::Short(text) => text,
            Content::Long(rope) => rope.text(),
            Content::Float(..) => &NO_TEXT,
        }
    }

    pub fn as_float(&self) -> Option<f64> {
        match *self {
            Content::Float(_, bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The length of its text in bytes, which need not have been put together.
    pub fn length(&self) -> usize {
        match self {
            Content::Short(text) => text.len(),
            Content::Long(rope) => rope.length(),
            Content::Float(..) => 0,
        }
    }

    /// Whether `text` would take no memory.
    pub fn is_flat(&self) -> bool {
        !matches!(self, Content::Long(rope) if !rope.is_flat())
    }

    /// This text and then another, in constant time. There is none if the result is short, or may
    /// need normalising where they meet.
    pub fn joined(&self, back: &Content) -> Option<Content> {
        let rope = |content: &Content| match content {
            Content::Long(rope) => rope.clone(),
            short => Rope::leaf(short.text().clone()),
        };
        let back = (self.length() + back.length() >= LONG).then(|| rope(back))?;
        back.starts_plainly()
            .then(|| Content::Long(Rope::pair(rope(self), back)))
    }

    /// The memory that making it took.
    pub fn bytes(&self) -> usize {
        OVERHEAD
            + if self.is_flat() {
                self.length()
            } else {
                2 * Rope::NODE
            }
    }
}
