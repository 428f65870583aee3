//! The rule filter: what one rule builds can never be some daughter of another.
//!
//! That is worked out only for a pair that has failed several times, so a short run does not pay for the whole table.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::Parser;
use super::apply::fill;
use super::rules::Rule;
use crate::store::Frozen;

const FAILURES_TO_DECIDE: u8 = 4;

#[derive(Default)]
pub(super) struct RuleFilter(FxHashMap<usize, Mother>);

struct Mother {
    /// What all the rule's edges have in common.
    sign: Frozen,
    /// For each daughter of any rule, how often they have failed there, and whether they always must.
    failures: Vec<u8>,
    impossible: FixedBitSet,
}

impl RuleFilter {
    /// Takes out of `places` the daughters that this rule's edges cannot be.
    pub fn narrow(&self, mother: usize, places: &mut FixedBitSet) {
        self.0
            .get(&mother)
            .inspect(|mother| places.difference_with(&mother.impossible));
    }
}

impl Parser {
    /// Notes that what the rule `mother` built did not fit as this daughter of a rule.
    pub(super) fn note_failure(&mut self, mother: usize, rule: &Rule, daughter: usize) {
        let (store, place, count) = (
            &mut self.machine.store,
            rule.first_place + daughter,
            self.grammar.places.len(),
        );
        let known = self.learnt.filter.0.entry(mother).or_insert_with(|| {
            let pattern = &self.grammar.rules[mother].restricted;
            let sign = store.briefly(|store| {
                let base = store.thaw_block(&pattern.block);
                self.learnt.restricted.freeze(store, pattern.node(0, base))
            });
            Mother {
                sign,
                failures: vec![0; count],
                impossible: FixedBitSet::with_capacity(count),
            }
        });
        known.failures[place] = known.failures[place].saturating_add(1);
        if known.failures[place] == FAILURES_TO_DECIDE {
            let fits = store.briefly(|store| {
                let base = store.thaw_block(&rule.restricted.block);
                fill(store, &rule.restricted, base, daughter, &known.sign)
            });
            known.impossible.set(place, !fits && store.halt().is_none());
        }
    }
}
