//! Filling the chart, from small sets of relations to large ones.
//!
//! The edges over one set are a *cell*. As with the parser's spans, a cell is closed before anything
//! larger is built on it:
//!
//! 1. What adds no relation is done a layer at a time: unary rules, and rules whose other daughters
//!    have none, such as auxiliaries.
//! 2. The edges of all the layers are packed once more.
//! 3. Each is tried as each daughter of each rule, with the others taken from the cells that are closed.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use smallvec::SmallVec;

use super::matching::{Goal, Instance, Key, Matching, Mother, Offer, Shelf, Sort};
use super::seeds::Seeds;
use super::tables::{Tables, Use};
use crate::grammar::chart::{Chart, Derivation, Edge, EdgeId, Host, Packer, Packing};
use crate::grammar::mrs::{Coverage, Target};
use crate::grammar::signs::{
    Kind, Level, Maker, Precision, RuleId, Shortcuts, Sieve, Trouble, Vector, Worker,
};
use crate::store::{Cell, Frozen, Likeness, Likening};

/// How many steps that add no relation may stand on one another.
const MAX_HEIGHT: usize = 24;

/// How to fill a chart. The target lies on the heap of the worker, which is a rough one.
pub struct Search<'a> {
    pub tables: &'a Tables,
    pub target: &'a Target,
    pub seeds: &'a Seeds,
    pub worker: &'a mut Worker,
    pub sieve: &'a mut Sieve,
    pub shortcuts: Shortcuts,
    pub packing: Packing,
    pub max_edges: usize,
    /// Whether the words that are held back take part.
    pub guesses: bool,
}

pub struct Filled {
    /// Its spanning edges are those with all the relations.
    pub chart: Chart,
    pub coverages: IndexVec<EdgeId, Coverage>,
    /// A rule that was stopped, because it led back to a sign below it, or reached `MAX_HEIGHT`.
    pub cut: Option<RuleId>,
}

type Layer<T> = BTreeMap<Sort, Packer<T>>;

struct Filling<'a> {
    search: Search<'a>,
    filled: Filled,
    instances: IndexVec<RuleId, Vec<Instance>>,
    likening: Likening,
    /// The first layer of each cell that is not closed.
    open: BTreeMap<Key, Layer<Derivation>>,
    /// How many hosts there are that are not yet edges.
    unclosed: usize,
}

impl Search<'_> {
    pub fn fill(self) -> Result<Filled, Trouble> {
        let savepoint = self.worker.store().save();
        let plain = |rule: &Use| match rule {
            Use::Always => vec![Instance {
                key: Key::default(),
                nodes: None,
            }],
            _ => vec![],
        };
        let mut instances: IndexVec<RuleId, _> = self.tables.uses.iter().map(plain).collect();
        for (rule, coverage, pattern) in &self.seeds.rules {
            instances[*rule].push(Instance {
                key: Key::of(*coverage),
                nodes: Some(pattern.thaw(self.worker.store())),
            });
        }
        let chart = Chart {
            edges: IndexVec::new(),
            length: 0,
            precision: Precision::Rough,
            spanning: vec![],
        };
        let filled = Filled {
            chart,
            coverages: IndexVec::new(),
            cut: None,
        };
        let mut filling = Filling {
            search: self,
            filled,
            instances,
            likening: Likening::default(),
            open: BTreeMap::new(),
            unclosed: 0,
        };
        let result = filling.run();
        filling.search.worker.store().undo(savepoint);
        result.map(|()| filling.filled)
    }
}

impl Filling<'_> {
    fn new_shelf(&self) -> Shelf {
        Shelf {
            stock: vec![],
            by_place: vec![vec![]; self.search.tables.rules.places(Level::Phrases).len()],
        }
    }

    fn run(&mut self) -> Result<(), Trouble> {
        let guesses = self.search.guesses;
        for word in self
            .search
            .seeds
            .words
            .iter()
            .filter(|word| guesses || !word.is_held_back)
        {
            let key = Key {
                size: word.coverage.count_ones() + u32::from(word.is_guess),
                coverage: word.coverage,
            };
            self.add_to_cell(key, word.sign.clone(), Derivation::Word(word.tree))?;
        }
        // The edges that add nothing to a key, and all that are closed.
        let (mut empty, mut all) = (self.new_shelf(), self.new_shelf());
        while let Some((key, layer)) = self.open.pop_first() {
            let offers = self.close(key, layer, &mut empty)?;
            if key.size == 0 {
                empty = self.new_shelf();
            }
            // Hosts that are above their members may feed a rule for ever, and then the caller packs less.
            if self.filled.cut.is_some() && self.search.packing == Packing::Subsumed {
                break;
            }
            for offer in offers {
                if key.coverage == self.search.target.whole() {
                    self.filled.chart.edges[offer.edge].sign = Some(offer.sign.clone());
                    self.filled.chart.spanning.push(offer.edge);
                }
                let value = self.search.worker.store().thaw(&offer.sign);
                all.add(&offer, value);
                if key.size == 0 {
                    empty.add(&offer, value);
                }
                for Mother {
                    key,
                    sign,
                    rule,
                    daughters,
                } in self.combine(&offer, value, &all, true)?
                {
                    self.add_to_cell(key, Arc::new(sign), Derivation::Rule(rule, daughters))?;
                }
            }
        }
        Ok(())
    }

    /// A root must see each whole sentence's own sign. Under a host above it, a sentence that no root accepts would be unpacked.
    fn packing(&self, key: Key) -> Packing {
        match self.search.packing {
            Packing::Subsumed if key.coverage == self.search.target.whole() => Packing::Equal,
            packing => packing,
        }
    }

    fn add_to_cell(
        &mut self,
        key: Key,
        sign: Arc<Frozen>,
        derivation: Derivation,
    ) -> Result<(), Trouble> {
        let mut layer = self.open.remove(&key).unwrap_or_default();
        let result = self.add(&mut layer, key, sign, derivation);
        self.open.insert(key, layer);
        result
    }

    fn add(
        &mut self,
        layer: &mut Layer<Derivation>,
        key: Key,
        sign: Arc<Frozen>,
        derivation: Derivation,
    ) -> Result<(), Trouble> {
        let Some(variables) = self.open_variables(key.coverage, &sign) else {
            return Ok(());
        };
        let packing = self.packing(key);
        let Search {
            worker,
            sieve,
            tables,
            max_edges,
            ..
        } = &mut self.search;
        let (rules, rule, bytes) = (&tables.grammar.rules, derivation.rule(), sign.bytes());
        let Some(objections) = tables.demands.objections(worker.store(), &sign) else {
            return Ok(());
        };
        let sort = Sort {
            objections,
            is_word: rule.is_none_or(|rule| rules[rule].kind != Kind::Phrasal),
            variables,
        };
        let packer = layer.entry(sort).or_insert_with(|| Packer::new(packing));
        let is_new = packer.add(
            worker.store(),
            &mut sieve.quick,
            &mut self.likening,
            sign,
            derivation,
        );
        worker.hold(2 * size_of::<Derivation>() + if is_new { 512 + bytes / 2 } else { 0 });
        self.unclosed += usize::from(is_new);
        let edges = &self.filled.chart.edges;
        if edges.len() + self.unclosed > *max_edges {
            let makers = edges.iter().filter_map(|edge| edge.derivations[0].rule());
            return Err(Trouble::too_many_edges(
                rules,
                makers.chain(rule),
                *max_edges,
            ));
        }
        Ok(())
    }

    /// The accessibility filter. A sign must show each variable that its relations share with others, or those can never
    /// be joined to it. If it does, these are their constants, in the order in which it has them.
    fn open_variables(&self, coverage: Coverage, sign: &Frozen) -> Option<SmallVec<[u64; 6]>> {
        let Some(block) = sign
            .block
            .as_ref()
            .filter(|_| self.search.tables.filters_by_access)
        else {
            return Some(SmallVec::new());
        };
        let is_open = |(_, mentions): &&(Cell, Coverage)| {
            mentions & coverage != 0 && mentions & !coverage != 0
        };
        let needed: SmallVec<[u64; 6]> = self
            .search
            .target
            .shared
            .iter()
            .filter(is_open)
            .map(|(constant, _)| constant.0)
            .collect();
        let shown: SmallVec<[u64; 6]> = block
            .cells
            .iter()
            .map(|cell| cell.0)
            .filter(|cell| needed.contains(cell))
            .collect();
        needed
            .iter()
            .all(|constant| shown.contains(constant))
            .then_some(shown)
    }

    /// Finishes a cell, and gives what it offers to larger ones. The empty cell fills the `empty` shelf as it goes.
    fn close(
        &mut self,
        key: Key,
        mut layer: Layer<Derivation>,
        empty: &mut Shelf,
    ) -> Result<Vec<Offer>, Trouble> {
        let (mut offers, mut height) = (vec![], 0);
        while !layer.is_empty() {
            let mut next = Layer::new();
            for (sort, packer) in layer {
                self.unclosed -= packer.hosts.len();
                for Host {
                    sign,
                    vector,
                    members,
                } in packer.hosts
                {
                    if height == MAX_HEIGHT {
                        self.filled.cut = self.filled.cut.or(members[0].rule());
                        continue;
                    }
                    offers.push(self.new_offer(key, sort.clone(), sign, vector, members));
                    let offer = &offers[offers.len() - 1];
                    for Mother {
                        sign,
                        rule,
                        daughters,
                        ..
                    } in self.combine_within(offer, empty)?
                    {
                        if self.is_loop(&offers, &sign, &daughters) {
                            self.filled.cut.get_or_insert(rule);
                        } else {
                            self.add(
                                &mut next,
                                key,
                                Arc::new(sign),
                                Derivation::Rule(rule, daughters),
                            )?;
                        }
                    }
                }
            }
            (layer, height) = (next, height + 1);
        }
        Ok(if height > 1 {
            self.pack_layers(key, offers)
        } else {
            offers
        })
    }

    /// Whether a sign is just that of an edge below it in its own cell, whose edges so far are `offers`. As in ACE, such
    /// an edge is dropped: it would let a word with no relation come any number of times.
    fn is_loop(&mut self, offers: &[Offer], sign: &Frozen, daughters: &[EdgeId]) -> bool {
        let (store, mut todo, mut seen) = (self.search.worker.store(), daughters.to_vec(), vec![]);
        let vector = self.search.sieve.quick.vector_of_sign(store, sign);
        while let Some(edge) = todo.pop() {
            let Ok(at) = offers.binary_search_by_key(&edge, |offer| offer.edge) else {
                continue;
            };
            if seen.contains(&at) {
                continue;
            }
            seen.push(at);
            let mut is_above =
                |a, b| matches!(self.likening.compare(store, a, b), Likeness::FirstIsAbove);
            let below = &offers[at];
            if self
                .search
                .sieve
                .quick
                .are_comparable(&below.vector, &vector)
                && is_above(&below.sign, sign)
                && is_above(sign, &below.sign)
            {
                return true;
            }
            todo.extend(
                self.filled.chart.edges[edge]
                    .derivations
                    .iter()
                    .flat_map(Derivation::daughters),
            );
        }
        false
    }

    fn combine_within(&mut self, offer: &Offer, empty: &mut Shelf) -> Result<Vec<Mother>, Trouble> {
        if offer.key.size == 0 {
            let value = self.search.worker.store().thaw(&offer.sign);
            empty.add(offer, value);
            return self.combine(offer, value, empty, false);
        }
        let savepoint = self.search.worker.store().save();
        let value = self.search.worker.store().thaw(&offer.sign);
        let mothers = self.combine(offer, value, empty, false);
        self.search.worker.store().undo(savepoint);
        mothers
    }

    /// Packs edges of different layers into new ones, which have all their derivations.
    fn pack_layers(&mut self, key: Key, offers: Vec<Offer>) -> Vec<Offer> {
        let (mut layer, mut packed) = (Layer::new(), vec![]);
        for offer in offers {
            let packing = self.packing(key);
            let Search { worker, sieve, .. } = &mut self.search;
            let packer = layer
                .entry(offer.sort.clone())
                .or_insert_with(|| Packer::new(packing));
            packer.add(
                worker.store(),
                &mut sieve.quick,
                &mut self.likening,
                offer.sign.clone(),
                offer,
            );
        }
        for (sort, packer) in layer {
            for Host {
                sign,
                vector,
                members,
            } in packer.hosts
            {
                if let [_] = members[..] {
                    packed.extend(members);
                    continue;
                }
                let derivations = members
                    .iter()
                    .flat_map(|offer| &self.filled.chart.edges[offer.edge].derivations);
                packed.push(self.new_offer(
                    key,
                    sort.clone(),
                    sign,
                    vector,
                    derivations.cloned().collect(),
                ));
            }
        }
        packed
    }

    fn new_offer(
        &mut self,
        key: Key,
        sort: Sort,
        sign: Arc<Frozen>,
        vector: Vector,
        derivations: Vec<Derivation>,
    ) -> Offer {
        let Search {
            worker,
            sieve,
            tables,
            seeds,
            shortcuts,
            ..
        } = &mut self.search;
        let mut makers: SmallVec<[Maker; 8]> = SmallVec::new();
        for derivation in &derivations {
            let maker = match *derivation {
                Derivation::Word(word) => Maker::of(&seeds.trees[word], worker.store()),
                Derivation::Rule(rule, _) => Maker::Rule(rule),
            };
            if !makers.contains(&maker) {
                makers.push(maker);
            }
        }
        let (likely, mut open) = (
            sieve.likely(&vector, *shortcuts),
            FixedBitSet::with_capacity(tables.rules.places(Level::Phrases).len()),
        );
        open.extend(likely.ones().filter(|&place| {
            let (rule, _) = tables.rules.places(Level::Phrases)[place];
            !self.instances[rule].is_empty()
                && (sort.is_word || tables.grammar.rules[rule].kind == Kind::Phrasal)
        }));
        let places = sieve.narrow(worker, &tables.rules, *shortcuts, open, &makers);
        self.filled.coverages.push(key.coverage);
        let edge = self.filled.chart.edges.push(Edge {
            start: 0,
            end: 0,
            derivations,
            sign: None,
        });
        Offer {
            edge,
            key,
            sort,
            sign,
            vector,
            places,
        }
    }

    /// The mothers that have an offer as a daughter, and any others from a shelf: those in larger cells, or else those in its own.
    fn combine(
        &mut self,
        offer: &Offer,
        value: Cell,
        shelf: &Shelf,
        grows: bool,
    ) -> Result<Vec<Mother>, Trouble> {
        let Search {
            worker,
            sieve,
            tables,
            target,
            shortcuts,
            packing,
            ..
        } = &mut self.search;
        // The rule filter keeps what a sign's own type said about the places that it fits.
        let sign = worker
            .store()
            .types()
            .named("sign")
            .filter(|_| *packing == Packing::Subsumed && shortcuts.rule_filter);
        let (rules, mut found) = (&tables.rules, vec![]);
        for place in offer.places.ones() {
            let (rule, own) = rules.places(Level::Phrases)[place];
            let original = &tables.grammar.rules[rule];
            worker.top_type = sign.filter(|_| original.kind == Kind::Phrasal);
            for instance in self.instances[rule]
                .iter()
                .filter(|instance| grows || instance.key.size == 0)
            {
                let Some(key) = offer.key.join(instance.key) else {
                    continue;
                };
                let goal = Goal {
                    offer,
                    grows,
                    whole: original.is_spanning_only.then(|| target.whole()),
                };
                let others: SmallVec<[usize; 2]> =
                    (0..original.arity).filter(|&at| at != own).collect();
                let has_company = |&at: &usize| {
                    let mut keys = shelf.by_place[rules[rule].first_place + at]
                        .iter()
                        .filter_map(|(_, other)| key.join(*other));
                    keys.any(|key| others.len() > 1 || goal.accepts(key))
                };
                if !others.iter().all(has_company) || others.is_empty() && !goal.accepts(key) {
                    continue;
                }
                worker.briefly(|worker| {
                    let (placed, daughters) = (
                        worker.place(rules, rule),
                        SmallVec::from_elem(offer.edge, original.arity),
                    );
                    let quick_check = shortcuts.quick_check;
                    let mut matching = Matching {
                        worker,
                        sieve,
                        shelf,
                        goal,
                        rule,
                        placed,
                        instance,
                        own,
                        quick_check,
                        daughters,
                        found: &mut found,
                    };
                    if matching.fill(own, value) {
                        matching.seek(&others, key)
                    } else {
                        Ok(())
                    }
                })?;
            }
        }
        let doing = || {
            found.last().map_or("in the chart".to_owned(), |last| {
                format!("in the rule `{}`", rules[last.rule].name)
            })
        };
        worker.check_limits(doing)?;
        Ok(found)
    }
}
