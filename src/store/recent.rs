//! The strings that a store has made lately. Finding one here takes no lock and no allocation.

use super::Cell;
use crate::types::StrId;

const PLACES: usize = 512;

/// A text of up to 15 bytes, with its length in the top byte; or else two strings, one after the other.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Packed(u128);

impl Packed {
    /// Stands for no text.
    const NONE: Packed = Packed(u128::MAX);

    /// A text, if it is short enough.
    #[inline]
    pub fn of(text: &str) -> Option<Packed> {
        (text.len() < 16).then(|| {
            let bytes = text
                .bytes()
                .fold(0, |bytes, byte| bytes << 8 | u128::from(byte));
            Packed((text.len() as u128) << 120 | bytes)
        })
    }

    pub fn pair(front: StrId, back: StrId) -> Packed {
        Packed(16 << 120 | u128::from(front.number) << 32 | u128::from(back.number))
    }

    fn place(self) -> usize {
        let folded = (self.0 >> 64) as u64 ^ self.0 as u64;
        (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - PLACES.ilog2())) as usize
    }
}

/// A text has one place, which it takes from any other.
#[derive(Default)]
pub(super) struct Recent(Vec<(Packed, Cell)>);

impl Recent {
    #[inline]
    pub fn get(&self, text: Packed) -> Option<Cell> {
        let &(known, cell) = self.0.get(text.place())?;
        (known == text).then_some(cell)
    }

    pub fn insert(&mut self, text: Packed, cell: Cell) {
        self.0.resize(PLACES, (Packed::NONE, Cell::HOLE));
        self.0[text.place()] = (text, cell);
    }

    /// For when strings are freed, since their numbers will be used again.
    pub fn clear(&mut self) {
        self.0.clear();
    }
}
