//! The tagged word that everything is made of.
//!
//! ```text
//! reference  | address                           |000|
//! integer    | value                             |001|
//! string     | number                            |010|
//! constant   |                  | type |         |011|
//! float      | number + 1       | type |         |011|
//! unbuilt    | list of watchers | type |         |100|
//! header     | list of watchers | type | width   |101|   followed by its slots
//! ```
//!
//! Numbers, strings and constants are *atoms*: they have no identity, and are copied freely. An unbuilt cell or a
//! header is a *place*: its address is the identity of a node, so it is only ever referred to. A *value* is an atom or
//! a reference. Watchers sit in the same word as the type, so a test for "exactly this plain word" misses a watched node.

use super::addr::Addr;
use crate::types::{StrId, TypeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Cell(pub(crate) u64);

/// What a cell that is no reference holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum View {
    Int(i64),
    /// A string or a float.
    Str(StrId),
    Type(TypeId),
}

impl View {
    pub fn ty(self) -> TypeId {
        match self {
            View::Int(_) => TypeId::INT,
            View::Str(id) => id.ty,
            View::Type(ty) => ty,
        }
    }

    /// The cell of a number or a string.
    pub fn literal(self) -> Option<Cell> {
        match self {
            View::Int(value) => Some(Cell::int(value)),
            View::Str(id) => Some(Cell::string(id)),
            View::Type(_) => None,
        }
    }
}

/// The low bits of a cell, which say what it is. Those of a reference are 0.
pub mod tag {
    pub const BITS: usize = 3;
    pub const TAG: u64 = 7;
    pub const INT: u64 = 1;
    pub const STR: u64 = 2;
    pub const CONSTANT: u64 = 3;
    pub const UNBUILT: u64 = 4;
    pub const HEADER: u64 = 5;
    pub(super) const MOVED: u64 = 6;
    /// The bits that both kinds of place have as `UNBUILT` does.
    pub const PLACE: u64 = 6;
}

use tag::{CONSTANT, HEADER, INT, MOVED, PLACE, STR, TAG, UNBUILT};

/// The width in a header that says "look it up".
pub(super) const WIDE: usize = 31;

impl Cell {
    /// A slot that the node's type does not use.
    pub const HOLE: Cell = Cell(7);

    pub const TOP: Cell = Cell::unbuilt(TypeId::TOP);

    #[inline(always)]
    pub const fn reference(addr: Addr) -> Cell {
        Cell(addr.bytes() as u64)
    }

    /// A reference within a block, counted from the start of the block.
    #[inline(always)]
    pub const fn within_block(index: usize) -> Cell {
        Cell::reference(Addr::at(index))
    }

    /// The value must fit in 61 bits.
    #[inline(always)]
    pub const fn int(value: i64) -> Cell {
        Cell((value << 3) as u64 | INT)
    }

    /// A string or a float.
    pub fn string(id: StrId) -> Cell {
        match id.is_float() {
            true => Cell((u64::from(id.number) + 1) << 32 | Cell::constant(id.ty).0),
            false => Cell(u64::from(id.number) << 3 | STR),
        }
    }

    pub const fn constant(ty: TypeId) -> Cell {
        Cell((ty.0 as u64) << 8 | CONSTANT)
    }

    pub const fn unbuilt(ty: TypeId) -> Cell {
        Cell((ty.0 as u64) << 8 | UNBUILT)
    }

    pub const fn header(ty: TypeId, width: usize) -> Cell {
        let width = if width < WIDE { width } else { WIDE };
        Cell((ty.0 as u64) << 8 | (width as u64) << 3 | HEADER)
    }

    #[inline(always)]
    pub fn is_reference(self) -> bool {
        self.0 & TAG == 0
    }

    #[inline(always)]
    pub fn is_int(self) -> bool {
        self.0 & TAG == INT
    }

    #[inline(always)]
    pub fn is_atom(self) -> bool {
        (self.0 & TAG).wrapping_sub(1) < CONSTANT
    }

    #[inline(always)]
    pub fn is_unbuilt(self) -> bool {
        self.0 & TAG == UNBUILT
    }

    #[inline(always)]
    pub fn is_header(self) -> bool {
        self.0 & TAG == HEADER
    }

    #[inline(always)]
    pub fn is_place(self) -> bool {
        self.0 & PLACE == UNBUILT
    }

    #[inline(always)]
    pub fn addr(self) -> Addr {
        Addr::from_bytes(self.0 as usize)
    }

    /// Where a reference within a block points, counted from the start of the block.
    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 >> 3) as usize
    }

    #[inline(always)]
    pub fn as_int(self) -> i64 {
        self.0 as i64 >> 3
    }

    /// The type of an atom or a place.
    #[inline(always)]
    pub fn ty(self) -> TypeId {
        // The tags of integers and strings are also the numbers of their types.
        let tag = self.0 & TAG;
        TypeId(if tag < CONSTANT {
            tag as u32
        } else {
            self.0 as u32 >> 8
        })
    }

    /// The type of a place or a constant.
    #[inline(always)]
    pub fn place_type(self) -> TypeId {
        TypeId(self.0 as u32 >> 8)
    }

    /// The number of the string or float, if it is one.
    #[inline(always)]
    pub fn interned(self) -> Option<StrId> {
        match self.0 & TAG {
            STR => Some(StrId {
                number: self.index() as u32,
                ty: TypeId::STRING,
            }),
            CONSTANT => Some(StrId {
                number: ((self.0 >> 32) as u32).checked_sub(1)?,
                ty: self.place_type(),
            }),
            _ => None,
        }
    }

    pub fn view(self) -> View {
        match self.0 & TAG {
            INT => View::Int(self.as_int()),
            _ => self
                .interned()
                .map_or(View::Type(self.place_type()), View::Str),
        }
    }

    #[inline(always)]
    pub(super) fn short_width(self) -> usize {
        (self.0 >> 3) as usize & WIDE
    }

    #[inline(always)]
    pub fn is_watched(self) -> bool {
        self.0 >> 32 != 0
    }

    /// The address of a place's first watcher, or `Addr::ZERO`.
    #[inline(always)]
    pub fn watchers(self) -> Addr {
        Addr::at((self.0 >> 32) as usize)
    }

    #[inline(always)]
    pub fn watched_by(self, list: Addr) -> Cell {
        Cell(self.0 as u32 as u64 | (list.index() as u64) << 32)
    }

    /// The same cell, in a block that has moved up by `base`.
    #[inline(always)]
    pub fn shifted(self, base: Addr) -> Cell {
        Cell(self.0.wrapping_add(if self.is_reference() {
            base.bytes() as u64
        } else {
            0
        }))
    }

    /// What copying leaves, for a moment, in a place that it has been to.
    #[inline(always)]
    pub(super) fn moved(to: usize, is_on_path: bool) -> Cell {
        Cell((to as u64) << 4 | u64::from(is_on_path) << 3 | MOVED)
    }

    /// The same mark, once all of its node has been copied.
    #[inline(always)]
    pub(super) fn off_path(self) -> Cell {
        Cell(self.0 & !8)
    }

    #[inline(always)]
    pub(super) fn as_moved(self) -> Option<(usize, bool)> {
        (self.0 & TAG == MOVED).then_some(((self.0 >> 4) as usize, self.0 & 8 != 0))
    }
}

const _: () = assert!(TypeId::INT.0 as u64 == INT && TypeId::STRING.0 as u64 == STR);
