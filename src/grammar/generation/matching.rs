//! Finding the daughters of one rule among the edges whose relations do not overlap.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::grammar::chart::{Daughters, EdgeId};
use crate::grammar::mrs::Coverage;
use crate::grammar::signs::{Placed, RuleId, Sieve, Trouble, Vector, Worker};
use crate::store::{Cell, Frozen};

/// How many more guessed words than relations a phrase may have.
const SPARE_GUESSES: u32 = 1;

/// What the edges of a cell have in common. Cells are closed in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// Its relations and its guessed words, counted together.
    pub size: u32,
    pub coverage: Coverage,
}

impl Key {
    pub fn of(coverage: Coverage) -> Key {
        Key {
            size: coverage.count_ones(),
            coverage,
        }
    }

    pub fn join(self, other: Key) -> Option<Key> {
        (self.coverage & other.coverage == 0).then_some(Key {
            size: self.size + other.size,
            coverage: self.coverage | other.coverage,
        })
    }
}

/// Signs pack only with their own sort: words or phrases, that show the same variables in the same order,
/// and to which the roots have the same objections.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sort {
    pub is_word: bool,
    pub objections: u64,
    pub variables: SmallVec<[u64; 6]>,
}

/// An edge that rules can take as a daughter.
pub struct Offer {
    pub edge: EdgeId,
    pub key: Key,
    pub sort: Sort,
    pub sign: Arc<Frozen>,
    pub vector: Vector,
    /// The daughters of rules that it might fit.
    pub places: FixedBitSet,
}

/// Offers that lie on the heap.
pub struct Shelf {
    pub stock: Vec<Stocked>,
    /// For each place, the number and the key of those that might fit it.
    pub by_place: Vec<Vec<(u32, Key)>>,
}

pub struct Stocked {
    pub edge: EdgeId,
    pub value: Cell,
    pub vector: Vector,
    /// The sign, if it has no relation and so may be needed twice in one rule.
    pub sign: Option<Arc<Frozen>>,
}

impl Shelf {
    pub fn add(&mut self, offer: &Offer, value: Cell) {
        for place in offer.places.ones() {
            self.by_place[place].push((self.stock.len() as u32, offer.key));
        }
        let sign = (offer.key.coverage == 0).then(|| offer.sign.clone());
        self.stock.push(Stocked {
            edge: offer.edge,
            value,
            vector: offer.vector,
            sign,
        });
    }
}

/// A rule, and if it has relations, its mother and daughters as they are with some of the target's.
pub struct Instance {
    pub key: Key,
    pub nodes: Option<Vec<Cell>>,
}

/// A new edge, before it is packed.
pub struct Mother {
    pub key: Key,
    pub sign: Frozen,
    pub rule: RuleId,
    pub daughters: Daughters,
}

/// Which mothers are wanted.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub offer: &'a Offer,
    /// Whether they are to be in a larger cell than the offer.
    pub grows: bool,
    /// For a rule that builds only whole sentences, all the relations.
    pub whole: Option<Coverage>,
}

impl Goal<'_> {
    pub fn accepts(&self, key: Key) -> bool {
        (key.size > self.offer.key.size) == self.grows
            && key.size <= 2 * key.coverage.count_ones() + SPARE_GUESSES
            && self.whole.is_none_or(|whole| key.coverage == whole)
    }
}

/// The search for the other daughters of one rule.
pub struct Matching<'a> {
    pub worker: &'a mut Worker,
    pub sieve: &'a mut Sieve,
    pub shelf: &'a Shelf,
    pub goal: Goal<'a>,
    pub rule: RuleId,
    pub placed: Placed<'a>,
    pub instance: &'a Instance,
    /// Which daughter the offer is.
    pub own: usize,
    pub quick_check: bool,
    /// Those that are not yet chosen are the offer.
    pub daughters: Daughters,
    pub found: &'a mut Vec<Mother>,
}

impl Matching<'_> {
    fn daughter(&self, at: usize) -> Cell {
        self.instance
            .nodes
            .as_ref()
            .map_or_else(|| self.placed.daughter(at), |nodes| nodes[1 + at])
    }

    pub fn fill(&mut self, at: usize, value: Cell) -> bool {
        let daughter = self.daughter(at);
        self.worker.unifications += 1;
        self.sieve
            .quick
            .try_unify(self.worker.store(), daughter, value)
    }

    /// Tries each way to fill these daughters. `key` is that of what is in place.
    pub fn seek(&mut self, others: &[usize], key: Key) -> Result<(), Trouble> {
        let Some((&at, rest)) = others.split_first() else {
            return self.finish(key);
        };
        let (daughter, shelf) = (self.daughter(at), self.shelf);
        let wanted = match self.quick_check {
            true => self
                .sieve
                .quick
                .vector_of_value(self.worker.store(), daughter),
            false => Vector::default(),
        };
        for &(number, other) in &shelf.by_place[self.placed.rule.first_place + at] {
            let Some(key) = key
                .join(other)
                .filter(|&key| !rest.is_empty() || self.goal.accepts(key))
            else {
                continue;
            };
            let Stocked {
                edge,
                value,
                ref vector,
                ref sign,
            } = shelf.stock[number as usize];
            // An edge with no relation can be two daughters at once. That is found when it is the first of them.
            if edge == self.goal.offer.edge && at < self.own
                || !self.sieve.quick.agree(&wanted, vector)
            {
                continue;
            }
            let savepoint = self.worker.store().save();
            let again = sign.as_ref().filter(|_| self.daughters.contains(&edge));
            let value = again.map_or(value, |sign| self.worker.store().thaw(sign));
            self.daughters[at] = edge;
            let result = match self.fill(at, value) {
                true => stacker::maybe_grow(64 << 10, 1 << 20, || self.seek(rest, key)),
                false => Ok(()),
            };
            self.daughters[at] = self.goal.offer.edge;
            self.worker.store().undo(savepoint);
            result?;
        }
        Ok(())
    }

    fn finish(&mut self, key: Key) -> Result<(), Trouble> {
        let signs = match &self.instance.nodes {
            Some(nodes) => Vec::from_iter(self.worker.rough_sign(nodes[0])),
            None => self.worker.mothers(&self.placed)?,
        };
        for sign in signs {
            self.found.push(Mother {
                key,
                sign,
                rule: self.rule,
                daughters: self.daughters.clone(),
            });
            if self.found.len().is_multiple_of(1024) {
                self.worker.hold(
                    self.found
                        .iter()
                        .rev()
                        .take(1024)
                        .map(|mother| mother.sign.bytes())
                        .sum(),
                );
                self.worker
                    .check_limits(|| format!("in the rule `{}`", self.placed.rule.name))?;
            }
        }
        Ok(())
    }
}
