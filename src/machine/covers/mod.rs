//! Covers: keeping each node one of the alternatives that its type allows.
//!
//! A *cover* says that every node of a type is one of some subtypes, its *alternatives*:
//!
//! ```text
//! type bool = yes | no.
//! type gate <: {in: bool, out: bool}.
//! type inverter <: gate = on{in: no, out: yes} | off{in: yes, out: no}.
//! ```
//!
//! An `inverter` has not been made to choose, so its cover is *open*. It is also *live*,
//! because choosing would constrain its values. The cover of `bool` is not, and needs no work
//! unless a goal waits on its node.
//!
//! **Narrowing** (`narrow.rs`) runs whenever a node with a live cover appears or changes. Each
//! alternative gets a *trial*: it is unified in, and undone. For `inverter{in: yes}` only `off` is left,
//! so the node is promoted, and `out` becomes `no`. With none left the unification fails. With
//! several the cover stays open, and *watches* the cells that the trials wrote.
//!
//! **Searching** (`groups.rs`) is needed because narrowing looks at one node at a time. In a ring
//! of three inverters, each `out` the next `in`, every gate has both alternatives left, and yet there
//! is no *resolvant*: no choice for all three that holds. So before an answer is given, or a
//! condition is believed, each *unchecked* cover is decided, with all those that deciding it
//! disturbs. These are its *group*. The choices are then taken back, and leave only a *witness* on
//! the cells that they wrote. The group needs no other search until one of those changes. Even
//! then one cover can often be decided `alone.rs`, and a search learns from its `suspects.rs`.
//!
//! **Labelling** (`label.rs`) is `resolve/1` and `label/1`. It makes the choices for good, and gives each
//! resolvant as an answer.

mod alone;
mod duties;
mod groups;
mod label;
mod narrow;
mod suspects;

use rustc_hash::FxHashMap;

use crate::store::{Addr, Cell};
use crate::types::TypeId;

#[derive(Default)]
pub(super) struct Covers {
    duties: duties::Cache,
    /// The places that the trials of the current node wrote.
    touched: Vec<Addr>,
    /// Between the two halves of a satisfiability check: what the search did.
    witness: Option<Witness>,
    /// The cover at which an early check last gave up.
    hard: Option<Cell>,
    last_decided: Option<TypeId>,
    /// How many decisions the searches have made.
    decisions: usize,
    /// For labelling: whether a bare node of a type has only bare, unshared values below it.
    is_plain: FxHashMap<TypeId, bool>,
    /// For labelling that skips nothing: whether it has a cover anywhere in it.
    holds_cover: FxHashMap<TypeId, bool>,
}

/// What a search did to the cells that were there before it.
struct Witness {
    /// Each with the atom that it became, if it became one.
    places: Vec<(Addr, Option<Cell>)>,
    /// The covers that it decided, and the earlier witnesses that it broke.
    items: Vec<Cell>,
}

impl Covers {
    /// The type whose cover a search last decided.
    pub fn last_decided(&self) -> Option<TypeId> {
        self.last_decided
    }

    /// Whether it knows of cells that the collector does not, so that nothing may move.
    pub fn holds_addresses(&self) -> bool {
        self.witness.is_some()
    }

    /// To be called before cells move.
    pub fn forget_hard_group(&mut self) {
        self.hard = None;
    }

    pub fn abandon_search(&mut self) {
        self.witness = None;
    }
}
