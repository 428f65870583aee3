//! Filling the chart, bottom up.
//!
//! Spans are closed in order of their ends, and then from short to long, so all the signs of a span
//! are there, and packed, before anything longer is built on them. Closing a span has three steps:
//!
//! 1. Unary rules apply, a *layer* at a time. Signs pack only within their layer, so no edge can
//!    come to stand on itself, and none ever has to be withdrawn.
//! 2. The edges of all the layers are packed once more. These are what longer spans see.
//! 3. Each is tried as the last daughter of each rule, and the others are sought to its left. So a
//!    rule with some of its daughters is never stored: it exists only on the heap, until undone.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use smallvec::SmallVec;

use super::edges::{Chart, Daughters, Derivation, Edge, EdgeId};
use super::packing::{Host, Packer, Packing};
use crate::grammar::signs::{
    Level, MAX_HEIGHT, Maker, Placed, Precision, RuleId, Rules, Shortcuts, Sieve, TreeId, Trees,
    Trouble, Vector, Worker,
};
use crate::store::{Cell, Frozen, Likening};

/// How many layers a span of a rough chart may have. More are a sign that what it leaves out is
/// just what stops a rule.
const MAX_ROUGH_HEIGHT: usize = 24;

/// How many hosts a sign over the whole sentence is compared with. Little is built on it, so packing
/// saves little there, and comparing each two of thousands would take longer than all else.
const MAX_SPANNING_RIVALS: usize = 64;

/// How to fill a chart. It is rough if the worker is.
pub struct Search<'a> {
    pub worker: &'a mut Worker,
    pub sieve: &'a mut Sieve,
    pub rules: &'a Rules,
    pub trees: &'a Trees,
    pub shortcuts: Shortcuts,
    pub packing: Packing,
    pub max_edges: usize,
}

/// An edge that rules can take as a daughter.
#[derive(Clone)]
struct Offer {
    vector: Vector,
    edge: EdgeId,
    start: usize,
    sign: Sign,
}

#[derive(Clone)]
enum Sign {
    /// It is unified where it lies. No rule takes one edge twice, so nothing comes to be shared by accident.
    OnHeap(Cell),
    /// It is thawed for each use, and so wakes its goals and covers.
    Frozen(Arc<Frozen>),
}

/// The edges that end at one vertex.
#[derive(Default)]
struct Column {
    offers: Vec<Offer>,
    /// For each place, those that might fit it.
    by_place: Vec<Vec<u32>>,
}

struct Filling<'a> {
    search: Search<'a>,
    chart: Chart,
    likening: Likening,
    /// The end of the spans that are being filled, and their first layers, by their starts.
    end: usize,
    open: BTreeMap<usize, Packer<Derivation>>,
    /// How many hosts there are that are not yet edges.
    unclosed: usize,
}

/// A rule with its daughters, where those start, and the mothers. Those are not known yet if they need the machine.
struct Application {
    rule: RuleId,
    daughters: SmallVec<[Offer; 2]>,
    mothers: Option<Vec<Frozen>>,
}

impl Search<'_> {
    /// The chart over these words, in a sentence whose last vertex is `length`.
    pub fn fill(self, words: &[TreeId], length: usize) -> Result<Chart, Trouble> {
        let chart = Chart {
            edges: IndexVec::new(),
            length,
            precision: self.worker.precision,
            spanning: vec![],
        };
        // The rule filter keeps what a sign's own type said about the places that it fits.
        let sign = self.worker.store().types().named("sign");
        self.worker.top_type =
            sign.filter(|_| self.packing == Packing::Alike && self.shortcuts.rule_filter);
        let savepoint = self.worker.store().save();
        let mut filling = Filling {
            search: self,
            chart,
            likening: Likening::default(),
            end: 0,
            open: BTreeMap::new(),
            unclosed: 0,
        };
        let result = filling.run(words);
        filling.search.worker.store().undo(savepoint);
        result.map(|()| filling.chart)
    }
}

impl Filling<'_> {
    fn run(&mut self, words: &[TreeId]) -> Result<(), Trouble> {
        let (rules, trees) = (self.search.rules, self.search.trees);
        let places = rules.places(Level::Phrases);
        let mut words = words.to_vec();
        words.sort_by_key(|&word| trees[word].end);
        let (mut words, mut columns) = (words.into_iter().peekable(), vec![Column::default()]);
        for end in 1..=self.chart.length {
            self.end = end;
            while let Some(word) = words.next_if(|&word| trees[word].end == end) {
                self.add_word(word)?;
            }
            let mut column = Column {
                offers: vec![],
                by_place: vec![vec![]; places.len()],
            };
            while let Some((start, first_layer)) = self.open.pop_last() {
                for (offer, fitting) in self.close(start, first_layer)? {
                    for place in fitting.ones() {
                        let (rule, daughter) = places[place];
                        if daughter + 1 < rules[rule].arity {
                            column.by_place[place].push(column.offers.len() as u32);
                        } else if daughter > 0 && self.has_room(&columns, rule, daughter, start) {
                            self.combine(&columns, rule, &offer)?;
                        }
                    }
                    column.offers.push(offer);
                }
            }
            columns.push(column);
        }
        Ok(())
    }

    fn add_word(&mut self, word: TreeId) -> Result<(), Trouble> {
        let (worker, tree) = (&mut *self.search.worker, &self.search.trees[word]);
        let sign = match worker.precision {
            Precision::Exact => Some(tree.sign.clone()),
            Precision::Rough => worker.briefly(|worker| {
                let sign = worker.store().thaw(&tree.sign);
                worker.rough_sign(sign).map(Arc::new)
            }),
        };
        sign.map_or(Ok(()), |sign| {
            self.add_to_span(tree.start, sign, Derivation::Word(word))
        })
    }

    fn new_layer(&self, start: usize) -> Packer<Derivation> {
        let mut layer = Packer::thrifty(self.search.packing);
        if start == 0 && self.end == self.chart.length {
            layer.max_rivals = MAX_SPANNING_RIVALS;
        }
        layer
    }

    fn add_to_span(
        &mut self,
        start: usize,
        sign: Arc<Frozen>,
        derivation: Derivation,
    ) -> Result<(), Trouble> {
        let mut layer = self
            .open
            .remove(&start)
            .unwrap_or_else(|| self.new_layer(start));
        let result = self.add(&mut layer, sign, derivation);
        self.open.insert(start, layer);
        result
    }

    fn add(
        &mut self,
        layer: &mut Packer<Derivation>,
        sign: Arc<Frozen>,
        derivation: Derivation,
    ) -> Result<(), Trouble> {
        let Search {
            worker,
            sieve,
            rules,
            max_edges,
            ..
        } = &mut self.search;
        let (bytes, rule) = (sign.bytes(), derivation.rule());
        let is_new = layer.add(
            worker.store(),
            &mut sieve.quick,
            &mut self.likening,
            sign,
            derivation,
        );
        let is_kept = is_new && worker.precision == Precision::Exact;
        worker.hold(
            2 * size_of::<Derivation>()
                + if is_kept { bytes } else { 0 }
                + if is_new { 512 } else { 0 },
        );
        self.unclosed += usize::from(is_new);
        if self.chart.edges.len() + self.unclosed > *max_edges {
            let makers = self
                .chart
                .edges
                .iter()
                .filter_map(|edge| edge.derivations[0].rule());
            return Err(Trouble::too_many_edges(
                rules,
                makers.chain(rule),
                *max_edges,
            ));
        }
        Ok(())
    }

    /// Finishes a span, and gives what it offers to longer ones, with the places that each might fit.
    fn close(
        &mut self,
        start: usize,
        mut layer: Packer<Derivation>,
    ) -> Result<Vec<(Offer, FixedBitSet)>, Trouble> {
        let is_spanning = start == 0 && self.end == self.chart.length;
        let max_height = if self.chart.precision == Precision::Rough {
            MAX_ROUGH_HEIGHT
        } else {
            MAX_HEIGHT
        };
        let mut layers: Vec<Vec<Closed>> = vec![];
        while !layer.hosts.is_empty() {
            let mut all = vec![];
            self.unclosed -= layer.hosts.len();
            let mut next = self.new_layer(start);
            for Host {
                sign,
                vector,
                members,
            } in layer.hosts
            {
                let edge = self.new_edge(start, members, &sign);
                if layers.len() == max_height {
                    return Err(self.endless(edge));
                }
                let places = self.places(edge, &vector);
                self.apply_unary_rules(edge, &sign, &places, is_spanning, &mut next)?;
                all.push((edge, sign, vector, places));
            }
            layers.push(all);
            layer = next;
        }
        if is_spanning {
            self.chart.spanning = layers.iter().flatten().map(|(edge, ..)| *edge).collect();
            return Ok(vec![]);
        }
        let all = self.pack_layers(start, layers);
        let store = self.search.worker.store();
        let offer = |(edge, sign, vector, places): Closed| {
            let is_inert = sign
                .block
                .as_ref()
                .is_none_or(|block| store.is_inert(block));
            let lies_on_heap = is_inert && self.chart.precision == Precision::Rough;
            let sign = if lies_on_heap {
                Sign::OnHeap(store.thaw(&sign))
            } else {
                Sign::Frozen(sign)
            };
            (
                Offer {
                    vector,
                    edge,
                    start,
                    sign,
                },
                places,
            )
        };
        Ok(all.into_iter().map(offer).collect())
    }

    /// Packs edges of different layers into new ones, which have all their derivations.
    fn pack_layers(&mut self, start: usize, layers: Vec<Vec<Closed>>) -> Vec<Closed> {
        let mut packer = Packer::thrifty(self.search.packing);
        let Search { worker, sieve, .. } = &mut self.search;
        for layer in layers {
            // Those of one layer have been compared with one another already.
            let rivals = packer.hosts.len();
            for (edge, sign, vector, places) in layer {
                let host = Host {
                    sign,
                    vector,
                    members: vec![(edge, places)],
                };
                packer.merge(
                    worker.store(),
                    &mut sieve.quick,
                    &mut self.likening,
                    host,
                    rivals,
                );
            }
        }
        let close = |Host {
                         sign,
                         vector,
                         mut members,
                     }: Host<(EdgeId, FixedBitSet)>| {
            if let [_] = members[..] {
                let (edge, places) = members.swap_remove(0);
                return (edge, sign, vector, places);
            }
            let derivations = members
                .iter()
                .flat_map(|(edge, _)| &self.chart.edges[*edge].derivations);
            let edge = self.new_edge(start, derivations.cloned().collect(), &sign);
            (edge, sign, vector, self.places(edge, &vector))
        };
        packer.hosts.into_iter().map(close).collect()
    }

    fn new_edge(
        &mut self,
        start: usize,
        derivations: Vec<Derivation>,
        sign: &Arc<Frozen>,
    ) -> EdgeId {
        let is_kept =
            self.chart.precision == Precision::Exact || start == 0 && self.end == self.chart.length;
        self.chart.edges.push(Edge {
            start,
            end: self.end,
            derivations,
            sign: is_kept.then(|| sign.clone()),
        })
    }

    /// The places that an edge might fit.
    fn places(&mut self, edge: EdgeId, vector: &Vector) -> FixedBitSet {
        let Search {
            worker,
            sieve,
            rules,
            trees,
            shortcuts,
            ..
        } = &mut self.search;
        let mut makers: SmallVec<[Maker; 8]> = SmallVec::new();
        for derivation in &self.chart.edges[edge].derivations {
            let maker = match *derivation {
                Derivation::Word(word) => Maker::of(&trees[word], worker.store()),
                Derivation::Rule(rule, _) => Maker::Rule(rule),
            };
            if !makers.contains(&maker) {
                makers.push(maker);
            }
        }
        let likely = sieve.likely(vector, *shortcuts);
        sieve.narrow(worker, rules, *shortcuts, likely, &makers)
    }

    fn endless(&self, top: EdgeId) -> Trouble {
        let first = |edge: EdgeId| &self.chart.edges[edge].derivations[0];
        let below = |derivation: &&Derivation| match derivation.daughters() {
            &[only] => Some(first(only)),
            _ => None,
        };
        let stack = std::iter::successors(Some(first(top)), below);
        Trouble::endless(self.search.rules, stack.filter_map(Derivation::rule))
    }

    fn apply_unary_rules(
        &mut self,
        edge: EdgeId,
        sign: &Arc<Frozen>,
        places: &FixedBitSet,
        is_spanning: bool,
        next: &mut Packer<Derivation>,
    ) -> Result<(), Trouble> {
        let rules = self.search.rules;
        let candidates = places
            .ones()
            .map(|place| rules.places(Level::Phrases)[place].0);
        let applies = |&rule: &RuleId| {
            rules[rule].arity == 1 && (is_spanning || !rules[rule].is_spanning_only)
        };
        let savepoint = self.search.worker.store().save();
        let mut lying = None;
        let result = candidates.filter(applies).try_for_each(|rule| {
            let Search { worker, sieve, .. } = &mut self.search;
            let daughter = match worker.precision {
                Precision::Rough => {
                    Sign::OnHeap(*lying.get_or_insert_with(|| worker.store().thaw(sign)))
                }
                Precision::Exact => Sign::Frozen(sign.clone()),
            };
            let mothers = worker.briefly(|worker| {
                let placed = worker.place(rules, rule);
                if fill(worker, sieve, placed.daughter(0), &daughter) {
                    worker.mothers(&placed)
                } else {
                    Ok(vec![])
                }
            })?;
            worker.check_limits(|| format!("in the rule `{}`", rules[rule].name))?;
            mothers.into_iter().try_for_each(|sign| {
                self.add(
                    next,
                    Arc::new(sign),
                    Derivation::Rule(rule, [edge][..].into()),
                )
            })
        });
        self.search.worker.store().undo(savepoint);
        result
    }

    /// Whether some edge might stand to the left of this daughter of a rule, if that starts here.
    fn has_room(&self, columns: &[Column], rule: RuleId, daughter: usize, start: usize) -> bool {
        let rule = &self.search.rules[rule];
        let neighbours = columns[start].by_place.get(rule.first_place + daughter - 1);
        neighbours.is_some_and(|offers| !offers.is_empty())
            && (!rule.is_spanning_only || self.end == self.chart.length)
    }

    /// Applies a rule in every way that has this last daughter.
    fn combine(&mut self, columns: &[Column], rule: RuleId, last: &Offer) -> Result<(), Trouble> {
        let Search {
            worker,
            sieve,
            rules,
            shortcuts,
            ..
        } = &mut self.search;
        let (rules, mut found) = (*rules, vec![]);
        worker.briefly(|worker| {
            let placed = worker.place(rules, rule);
            let mut matching = Matching {
                worker,
                sieve,
                columns,
                rule,
                placed,
                shortcuts: *shortcuts,
                chosen: vec![],
                found: &mut found,
            };
            matching.take(last)
        })?;
        worker.check_limits(|| format!("in the rule `{}`", rules[rule].name))?;
        for Application {
            rule,
            daughters,
            mothers,
        } in found
        {
            let mothers = match mothers {
                Some(mothers) => mothers,
                None => self.search.worker.briefly(|worker| {
                    let placed = worker.place(rules, rule);
                    for (at, offer) in daughters.iter().enumerate() {
                        fill(worker, self.search.sieve, placed.daughter(at), &offer.sign);
                    }
                    worker.mothers(&placed)
                })?,
            };
            let edges: Daughters = daughters.iter().map(|offer| offer.edge).collect();
            for sign in mothers {
                self.add_to_span(
                    daughters[0].start,
                    Arc::new(sign),
                    Derivation::Rule(rule, edges.clone()),
                )?;
            }
        }
        Ok(())
    }
}

/// An edge whose span is closed, with its sign, its vector, and the places that it might fit.
type Closed = (EdgeId, Arc<Frozen>, Vector, FixedBitSet);

/// Unifies a sign with a daughter of a rule.
#[inline]
fn fill(worker: &mut Worker, sieve: &mut Sieve, daughter: Cell, sign: &Sign) -> bool {
    let sign = match sign {
        Sign::OnHeap(value) => *value,
        Sign::Frozen(sign) => worker.store().thaw(sign),
    };
    worker.unifications += 1;
    sieve.quick.try_unify(worker.store(), daughter, sign)
}

/// The search for the daughters of one rule, from right to left.
struct Matching<'a, 'b> {
    worker: &'b mut Worker,
    sieve: &'b mut Sieve,
    columns: &'a [Column],
    rule: RuleId,
    placed: Placed<'a>,
    shortcuts: Shortcuts,
    /// The daughters that are in place, last first.
    chosen: Vec<&'a Offer>,
    found: &'b mut Vec<Application>,
}

impl<'a> Matching<'a, '_> {
    /// Goes on with this edge as the next daughter to the left. The caller must undo the store.
    fn take(&mut self, offer: &'a Offer) -> Result<(), Trouble> {
        let at = self.placed.rule.arity - 1 - self.chosen.len();
        if !fill(
            self.worker,
            self.sieve,
            self.placed.daughter(at),
            &offer.sign,
        ) {
            return Ok(());
        }
        self.chosen.push(offer);
        let result = if at == 0 {
            self.finish()
        } else {
            stacker::maybe_grow(64 << 10, 1 << 20, || self.seek(at - 1, offer.start))
        };
        self.chosen.pop();
        result
    }

    /// Tries each edge that ends at this vertex as this daughter.
    fn seek(&mut self, at: usize, end: usize) -> Result<(), Trouble> {
        let (rule, column) = (self.placed.rule, &self.columns[end]);
        let Some(candidates) = column.by_place.get(rule.first_place + at) else {
            return Ok(());
        };
        let wanted = match self.shortcuts.quick_check {
            true => self
                .sieve
                .quick
                .vector_of_value(self.worker.store(), self.placed.daughter(at)),
            false => Vector::default(),
        };
        for offer in candidates
            .iter()
            .map(|&number| &column.offers[number as usize])
        {
            let has_room =
                offer.start >= at && !(rule.is_spanning_only && at == 0 && offer.start > 0);
            if has_room && self.sieve.quick.agree(&wanted, &offer.vector) {
                let savepoint = self.worker.store().save();
                let result = self.take(offer);
                self.worker.store().undo(savepoint);
                result?;
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Trouble> {
        // Running goals uses up what the daughters have woken, which the next choice of them would need.
        let mothers = match self.worker.has_work(&self.placed) {
            true => None,
            false => Some(self.worker.mothers(&self.placed)?),
        };
        let daughters = self
            .chosen
            .iter()
            .rev()
            .map(|&offer| offer.clone())
            .collect();
        self.found.push(Application {
            rule: self.rule,
            daughters,
            mothers,
        });
        if self.found.len().is_multiple_of(1024) {
            let bytes = self
                .found
                .iter()
                .rev()
                .take(1024)
                .flat_map(|found| &found.mothers)
                .flatten()
                .map(Frozen::bytes)
                .sum();
            self.worker.hold(bytes);
            self.worker
                .check_limits(|| format!("in the rule `{}`", self.placed.rule.name))?;
        }
        Ok(())
    }
}
