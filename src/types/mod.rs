//! The hierarchy: meets, joins, parameters, features and layouts.
//!
//! Declared types are fixed at load. Added meets, instances of parametric types and closure types are made when first
//! needed, in a table that only grows, so a [`Hierarchy`] can be shared among threads.

mod check;
mod combinations;
mod covers;
mod declare;
mod description;
mod features;
mod hierarchy;
mod instances;
mod intervals;
mod lattice;
mod names;
mod parameters;
mod resolve;
mod strings;

pub use check::check_coreferences;
pub use covers::{Cover, OpenCover};
pub use declare::{AttachedGoal, Declarations, ListNames, declare};
pub use description::{Claim, Description, Op, TypeExpr};
pub use hierarchy::{Declared, Feature, Hierarchy, Kind, Lists};
pub use instances::{MAX_PARAMETRIC_DEPTH, Unmade};
pub use resolve::Resolver;
pub use strings::{Content, Holds, StrId};

/// A type: declared, or made on demand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub(crate) u32);

impl TypeId {
    pub const TOP: TypeId = TypeId(0);
    pub const INT: TypeId = TypeId(1);
    pub const STRING: TypeId = TypeId(2);
    /// The engine's own two-slot record. No program can name it or meet it.
    pub const RECORD: TypeId = TypeId(3);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// How many types a cell can tell apart.
pub const MAX_TYPES: usize = 1 << 24;

/// A feature. A supertype's features have lower numbers than those that its subtypes introduce.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FeatureId(u32);

/// A goal attached to a type: its place in the list that [`declare`] returns.
pub type GoalId = u32;
