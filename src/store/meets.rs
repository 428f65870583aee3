//! A store's own cache of meets, in front of the shared hierarchy.

use rustc_hash::FxHashMap;

use super::{Cell, Signature, Store};
use crate::types::{Hierarchy, Kind, TypeId};

/// The unbuilt cell or constant for a meet, with two flags in bits that such a cell leaves free. Zero is no meet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Meet(u32);

/// A node of the type must be built at once.
const EAGER: u32 = 8;
/// The type's traits have not been looked at, because a constraint was being built.
const UNCHECKED: u32 = 16;

impl Meet {
    const NONE: Meet = Meet(0);

    #[inline(always)]
    pub fn exists(self) -> bool {
        self != Meet::NONE
    }

    #[inline(always)]
    pub fn is(self, ty: TypeId) -> bool {
        self.exists() && self.ty() == ty
    }

    #[inline(always)]
    pub fn ty(self) -> TypeId {
        TypeId(self.0 >> 8)
    }

    #[inline(always)]
    pub fn cell(self) -> Cell {
        Cell(u64::from(self.0 & !(EAGER | UNCHECKED)))
    }

    #[inline(always)]
    pub fn is_eager(self) -> bool {
        self.0 & EAGER != 0
    }
}

pub(super) struct MeetCache {
    /// Direct-mapped: a key and its meet. Its length is a power of two.
    recent: Box<[(u64, u32)]>,
    all: FxHashMap<u64, Meet>,
}

/// The key of no pair of types.
const NO_KEY: u64 = u64::MAX;

impl MeetCache {
    pub fn new(types: &Hierarchy) -> MeetCache {
        let size = (types.declared_types().size_hint().0 * 8)
            .next_power_of_two()
            .clamp(1 << 10, 1 << 16);
        MeetCache {
            recent: vec![(NO_KEY, 0); size].into(),
            all: FxHashMap::default(),
        }
    }

    #[inline(always)]
    fn place(&self, a: TypeId, b: TypeId) -> (u64, usize) {
        let key = u64::from(a.0) << 32 | u64::from(b.0);
        // 2^16 over the golden ratio, which sets the rows of neighbouring types far apart.
        let hash = a.0.wrapping_mul(40_503).wrapping_add(b.0);
        (key, hash as usize & self.recent.len().wrapping_sub(1))
    }
}

impl Store {
    #[inline(always)]
    pub fn meet(&mut self, a: TypeId, b: TypeId) -> Meet {
        let (key, at) = self.meets.place(a, b);
        match self.meets.recent.get(at) {
            Some(&(known, meet)) if known == key => Meet(meet),
            _ => self.find_meet(a, b),
        }
    }

    #[inline(never)]
    fn find_meet(&mut self, a: TypeId, b: TypeId) -> Meet {
        let (key, at) = self.meets.place(a, b);
        let Signature {
            types,
            has_relations,
            ..
        } = &*self.signature;
        let mut meet = *self.meets.all.entry(key).or_insert_with(|| {
            let Some(ty) = (if *has_relations {
                types.settled_meet(a, b)
            } else {
                types.meet(a, b)
            }) else {
                return Meet::NONE;
            };
            let needs_traits = *has_relations || matches!(types.kind(ty), Kind::Instance { .. });
            Meet(plain_cell(types, ty).0 as u32 | if needs_traits { UNCHECKED } else { 0 })
        });
        if meet.0 & UNCHECKED != 0 {
            if self.templates.is_expanding() {
                return meet;
            }
            let traits = self.traits(meet.ty());
            if self.halt().is_some() {
                return Meet::NONE;
            }
            meet = if traits.exists {
                Meet(meet.cell().0 as u32 | if traits.is_eager { EAGER } else { 0 })
            } else {
                Meet::NONE
            };
            self.meets.all.insert(key, meet);
        }
        self.meets.recent[at] = (key, meet.0);
        meet
    }

    /// Whether nodes of these two types could be one node, as far as the types tell.
    #[inline(always)]
    pub fn compatible(&mut self, a: TypeId, b: TypeId) -> bool {
        a == b || self.meet(a, b).exists()
    }

    /// Whether two atoms or places could be one value, as far as their words tell.
    #[inline(always)]
    pub fn could_match(&mut self, a: Cell, b: Cell) -> bool {
        if a.is_atom() && b.is_atom() {
            a == b
        } else {
            a == Cell::TOP || b == Cell::TOP || self.compatible(a.ty(), b.ty())
        }
    }

    /// The subtype test, for the type of a node.
    #[inline(always)]
    pub fn is_below(&mut self, specific: TypeId, general: TypeId) -> bool {
        specific == general || self.meet(specific, general).is(specific)
    }

    /// The unbuilt cell or constant that says no more than `ty`. There is none if a cover rules the type out.
    pub fn bare(&self, ty: TypeId) -> Option<Cell> {
        let types = self.types();
        let settled = if self.signature.has_relations {
            types.settle(ty)
        } else {
            Some(ty)
        };
        settled.map(|ty| plain_cell(types, ty))
    }

    /// A new value that says no more than `bare`.
    pub fn make(&mut self, bare: Cell) -> Option<Cell> {
        if bare.is_atom() {
            return Some(bare);
        }
        let node = self.fresh();
        self.constrain(node, bare).then_some(node)
    }
}

/// The constant or the unbuilt cell for a type, whatever its covers say.
pub fn plain_cell(types: &Hierarchy, ty: TypeId) -> Cell {
    if types.is_constant(ty) {
        Cell::constant(ty)
    } else {
        Cell::unbuilt(ty)
    }
}
