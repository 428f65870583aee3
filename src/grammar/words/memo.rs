//! The signs of words, kept from one sentence to the next.
//!
//! An entry that takes in nothing from its tokens has the same signs wherever it stands, and so has
//! all that lexical rules build on those. What a goal had a part in is not kept, since a goal may
//! print, or ask the host.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::grammar::signs::{Entry, RuleId};
use crate::store::Frozen;

/// About how much memory the signs may take.
const MAX_BYTES: usize = 32 << 20;

pub type Signs = SmallVec<[Arc<Frozen>; 1]>;

/// What gives some signs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    Entry(Entry),
    /// With the address of its daughter, which is a sign that is kept.
    Rule(RuleId, usize),
}

#[derive(Default)]
pub struct Memo {
    signs: FxHashMap<Step, Signs>,
    /// Those of all the signs. No other can come to have one of them while they are kept.
    addresses: FxHashSet<usize>,
    bytes: usize,
}

impl Memo {
    /// The step of applying a rule to a sign, if that sign is kept.
    pub fn step(&self, rule: RuleId, daughter: &Arc<Frozen>) -> Option<Step> {
        let address = Arc::as_ptr(daughter).addr();
        self.addresses
            .contains(&address)
            .then_some(Step::Rule(rule, address))
    }

    pub fn get(&self, step: Step) -> Option<Signs> {
        self.signs.get(&step).cloned()
    }

    /// The step must be a new one. If the memo is full, it starts again.
    pub fn insert(&mut self, step: Step, signs: &Signs) {
        if self.bytes > MAX_BYTES {
            *self = Memo::default();
            return;
        }
        self.bytes += size_of::<(Step, Signs)>();
        for sign in signs {
            self.addresses.insert(Arc::as_ptr(sign).addr());
            self.bytes += sign.bytes();
        }
        self.signs.insert(step, signs.clone());
    }
}
