//! Which rules a sign is worth trying in: the quick check, and the rule filter.
//!
//! The filter knows that what one rule builds can never be some daughter of another. A pair is
//! worked out when it is first asked about, so a short run does not pay for the whole table.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::peek::peek;
use super::quick::{QuickCheck, Vector};
use super::rules::{Level, RuleId, Rules};
use super::tree::Tree;
use super::worker::Worker;
use crate::store::{Cell, Frozen, Store};
use crate::types::TypeId;

/// Ways of saving work. None changes a result.
#[derive(Clone, Copy, Debug)]
pub struct Shortcuts {
    pub quick_check: bool,
    pub rule_filter: bool,
    pub packing: bool,
}

impl Shortcuts {
    pub const ALL: Shortcuts = Shortcuts {
        quick_check: true,
        rule_filter: true,
        packing: true,
    };
}

/// What made a sign: a rule, or an entry of this type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Maker {
    Rule(RuleId),
    Entry(TypeId),
}

impl Maker {
    pub fn of(tree: &Tree, store: &mut Store) -> Maker {
        match tree.rule() {
            Some(rule) => Maker::Rule(rule),
            None => Maker::Entry(peek(store, &tree.sign, &[]).map_or(TypeId::TOP, Cell::ty)),
        }
    }
}

/// What has been learnt about the rules of one level.
pub struct Sieve {
    level: Level,
    pub quick: QuickCheck,
    products: FxHashMap<Maker, Product>,
}

/// What is known of all the signs of one maker.
struct Product {
    /// What they have in common.
    sign: Frozen,
    /// The places that have been tried, and those of them that the sign fits.
    tried: FixedBitSet,
    fitted: FixedBitSet,
}

impl Sieve {
    pub fn new(rules: &Rules, level: Level) -> Sieve {
        let target =
            |&(rule, daughter): &(RuleId, usize)| (rules[rule].restricted.clone(), 1 + daughter);
        let quick = QuickCheck::new(rules.places(level).iter().map(target).collect());
        Sieve {
            level,
            quick,
            products: FxHashMap::default(),
        }
    }

    /// The places that the quick check leaves to a sign.
    pub fn likely(&self, vector: &Vector, shortcuts: Shortcuts) -> FixedBitSet {
        self.quick.fitting(&if shortcuts.quick_check {
            *vector
        } else {
            Vector::default()
        })
    }

    /// Those of some places that the rule filter leaves to a sign, if one of these made it.
    pub fn narrow(
        &mut self,
        worker: &mut Worker,
        rules: &Rules,
        shortcuts: Shortcuts,
        mut open: FixedBitSet,
        makers: &[Maker],
    ) -> FixedBitSet {
        if !shortcuts.rule_filter {
            return open;
        }
        if let [maker] = *makers {
            let fitted = self.fitted(worker, rules, maker, &open);
            open.intersect_with(fitted);
            return open;
        }
        let mut places = FixedBitSet::with_capacity(open.len());
        for &maker in makers {
            let mut fitted = self.fitted(worker, rules, maker, &open).clone();
            fitted.intersect_with(&open);
            open.difference_with(&fitted);
            places.union_with(&fitted);
        }
        places
    }

    /// Whether what `inner` builds might be the first daughter of `outer`.
    pub fn feeds(
        &mut self,
        worker: &mut Worker,
        rules: &Rules,
        inner: RuleId,
        outer: RuleId,
    ) -> bool {
        let (maker, place) = (Maker::Rule(inner), rules[outer].first_place);
        if let Some(product) = self
            .products
            .get(&maker)
            .filter(|product| product.tried.contains(place))
        {
            return product.fitted.contains(place);
        }
        let mut wanted = FixedBitSet::with_capacity(rules.places(self.level).len());
        wanted.insert(place);
        self.fitted(worker, rules, maker, &wanted).contains(place)
    }

    /// The places that a maker's signs are known to fit, once all those that are `wanted` have been tried.
    fn fitted(
        &mut self,
        worker: &mut Worker,
        rules: &Rules,
        maker: Maker,
        wanted: &FixedBitSet,
    ) -> &FixedBitSet {
        let Sieve {
            level,
            quick,
            products,
        } = self;
        let places = rules.places(*level);
        let product = products
            .entry(maker)
            .or_insert_with(|| Product::new(worker, rules, maker, places.len()));
        if wanted.is_subset(&product.tried) {
            return &product.fitted;
        }
        let vector = quick.vector_of_sign(worker.store(), &product.sign);
        let likely = quick.fitting(&vector);
        for place in wanted
            .difference(&product.tried)
            .filter(|&place| likely.contains(place))
        {
            let (rule, daughter) = places[place];
            let fits = worker.briefly(|worker| {
                let daughter = worker.place(rules, rule).daughter(daughter);
                let sign = worker.store().thaw(&product.sign);
                quick.try_unify(worker.store(), daughter, sign)
            });
            // After a limit is met every unification fails, which says nothing about the rule.
            product
                .fitted
                .set(place, fits || worker.store().halt().is_some());
        }
        product.tried.union_with(wanted);
        &product.fitted
    }
}

impl Product {
    fn new(worker: &mut Worker, rules: &Rules, maker: Maker, places: usize) -> Product {
        let sign = worker.briefly(|worker| {
            let value = match maker {
                Maker::Rule(rule) => worker.place(rules, rule).mother(),
                Maker::Entry(ty) => {
                    let store = worker.store();
                    let bare = store.bare(ty).unwrap_or(Cell::TOP);
                    store.make(bare).unwrap_or_else(|| store.fresh())
                }
            };
            worker.restricted(value)
        });
        let none = FixedBitSet::with_capacity(places);
        Product {
            sign,
            tried: none.clone(),
            fitted: none,
        }
    }
}
