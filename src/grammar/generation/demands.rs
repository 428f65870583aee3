//! What the roots ask of the plain values at the top of a sign, such as `GENRE edited` in the ERG.
//!
//! Such a value is often passed up from a word. If a word that no root would accept packs under one
//! that says less, the chart cannot see the fault, and every sentence with that word is unpacked in vain.

use crate::grammar::roots::Root;
use crate::grammar::signs::{Rule, peek};
use crate::store::{Cell, Frozen, Store};
use crate::types::FeatureId;

pub struct Demands(Vec<Demand>);

struct Demand {
    feature: FeatureId,
    /// What each root has there.
    allowed: Vec<Cell>,
    /// Whether every rule gives its mother and all its daughters the same value.
    is_global: bool,
}

impl Demands {
    /// `rules` are those that generation uses.
    pub fn new(store: &mut Store, roots: &[Root], rules: &[&Rule]) -> Demands {
        store.briefly(|store| {
            let tops: Vec<Cell> = roots
                .iter()
                .map(|root| root.pattern.thaw(store)[0])
                .collect();
            let features = tops.first().map_or(vec![], |&top| {
                store.types().features_of(store.type_of(top)).to_vec()
            });
            let demand = |feature| {
                let plain_value = |&top: &Cell| {
                    let value = store.feature(top, feature)?;
                    let content = store.heap.resolve(value).1;
                    store
                        .types()
                        .features_of(content.ty())
                        .is_empty()
                        .then_some(content)
                };
                let allowed = tops.iter().map(plain_value).collect::<Option<_>>()?;
                let is_global = rules.iter().all(|rule| passes_up(store, rule, feature));
                Some(Demand {
                    feature,
                    allowed,
                    is_global,
                })
            };
            Demands(
                features
                    .into_iter()
                    .filter_map(demand)
                    .take(u64::BITS as usize)
                    .collect(),
            )
        })
    }

    /// A bit for each value of a sign that no root allows. There is nothing if the sign can be part of no sentence.
    pub fn objections(&self, store: &mut Store, sign: &Frozen) -> Option<u64> {
        let mut objections = 0;
        for (at, demand) in self.0.iter().enumerate() {
            let Some(value) = peek(store, sign, &[demand.feature]) else {
                continue;
            };
            if !demand
                .allowed
                .iter()
                .any(|&allowed| store.could_match(allowed, value))
            {
                if demand.is_global {
                    return None;
                }
                objections |= 1 << at;
            }
        }
        Some(objections)
    }
}

fn passes_up(store: &mut Store, rule: &Rule, feature: FeatureId) -> bool {
    store.briefly(|store| {
        let nodes = rule.full.thaw(store);
        let mother = store.feature(nodes[0], feature);
        nodes[1..=rule.arity].iter().all(|&daughter| {
            let both = mother.zip(store.feature(daughter, feature));
            both.is_some_and(|(mother, daughter)| store.same(mother, daughter))
        })
    })
}
