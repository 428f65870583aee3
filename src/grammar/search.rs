//! Filling the chart, bottom up.
//!
//! Spans are closed in order of their ends, and then from short to long, so that all the edges of a span are there
//! before anything longer is built on them. An *active* edge is a rule with some of its daughters. It keeps no copy:
//! its daughters are unified again for each span that has something for it, and not at all until there is one.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::apply::fill;
use super::chart::{Added, Chart, Daughters, Derivation, EdgeId, MAX_HEIGHT, Source, Stage};
use super::morphology::Analyses;
use super::quick::{Vector, agree};
use super::rules::{Kind, Rule};
use super::{Grammar, Parser, Trouble};
use crate::store::{Addr, Frozen};

struct Active {
    rule: usize,
    /// In the rule's order.
    daughters: Daughters,
    /// That of the next daughter, as it is with these in place. It is empty until they have been unified.
    vector: Vector,
    /// Which daughter of all the rules it needs next.
    place: usize,
    is_dead: bool,
}

impl Active {
    fn new(grammar: &Grammar, rule: usize, daughters: Daughters) -> Active {
        let place = grammar.rules[rule].first_place + grammar.rules[rule].order[daughters.len()];
        Active {
            rule,
            daughters,
            vector: Vector::default(),
            place,
            is_dead: false,
        }
    }
}

#[derive(Default)]
struct Span {
    start: usize,
    edges: Vec<EdgeId>,
    /// The daughters of rules that any of them could be.
    places: FixedBitSet,
    /// Those that need a daughter on their left, and those that need one on their right.
    actives: [Vec<Active>; 2],
}

struct Search<'a> {
    parser: &'a mut Parser,
    grammar: &'a Grammar,
    chart: Chart,
    /// The end of the spans that are being filled, those spans by their starts, and the forms of their last word.
    end: usize,
    open: BTreeMap<usize, Span>,
    forms: &'a Analyses,
}

impl Parser {
    pub fn chart(&mut self, words: &[&str]) -> Result<Chart, Trouble> {
        let grammar = self.grammar.clone();
        let words: Vec<String> = words
            .iter()
            .map(|word| super::case::caseless(word))
            .collect();
        let is_stem = |text: &str| !grammar.lexicon.ending_in(text).is_empty();
        let mut analyses = vec![];
        for word in &words {
            analyses.push(grammar.morphology.analyse(
                word,
                &is_stem,
                &mut |_, _| true,
                grammar.max_affixes,
            ));
            self.check_limits(|| format!("while finding the affixes of `{word}`"))?;
        }
        super::failure::check_words(&grammar, &words, &analyses)?;
        let is_full = grammar.hidden.is_empty() || !self.options.packing;
        match self.search(&grammar, &words, &analyses, is_full) {
            // What the restrictor hides may be just what stops the rule.
            Err(Trouble::Endless(_)) if !is_full => self.search(&grammar, &words, &analyses, true),
            result => result,
        }
    }

    fn search(
        &mut self,
        grammar: &Grammar,
        words: &[String],
        analyses: &[Analyses],
        is_full: bool,
    ) -> Result<Chart, Trouble> {
        let chart = Chart::new(words.len(), is_full);
        let Some(forms) = analyses.first() else {
            return Ok(chart);
        };
        let mut search = Search {
            parser: self,
            grammar,
            chart,
            end: 0,
            open: BTreeMap::new(),
            forms,
        };
        let mut closed: Vec<Vec<Span>> = vec![vec![]];
        for (at, forms) in analyses.iter().enumerate() {
            (search.end, search.forms) = (at + 1, forms);
            for (entry, start, form) in grammar.lexicon.entries_at(words, at, forms) {
                for sign in &*search.parser.entry_signs(entry, is_full)? {
                    search.add(
                        sign.clone(),
                        start,
                        Stage::Word(form),
                        Derivation {
                            source: Source::Entry(entry),
                            daughters: Daughters::new(),
                        },
                    )?;
                }
            }
            let mut ending_here = vec![];
            while let Some(mut right) = search.close_shortest()? {
                for left in &mut closed[right.start] {
                    search.extend_all(
                        &mut left.actives[1],
                        (&right.edges, &right.places),
                        left.start,
                    )?;
                    search.extend_all(
                        &mut right.actives[0],
                        (&left.edges, &left.places),
                        left.start,
                    )?;
                }
                ending_here.push(Span {
                    actives: [vec![], std::mem::take(&mut right.actives[1])],
                    ..right
                });
            }
            closed.push(ending_here);
        }
        Ok(search.chart)
    }
}

impl Search<'_> {
    fn span(&mut self, start: usize) -> &mut Span {
        self.open.entry(start).or_insert_with(|| Span {
            start,
            ..Span::default()
        })
    }

    fn add(
        &mut self,
        sign: Arc<Frozen>,
        start: usize,
        stage: Stage,
        derivation: Derivation,
    ) -> Result<(), Trouble> {
        let (bytes, source, options) = (sign.bytes(), derivation.source, self.parser.options);
        match self
            .chart
            .add(sign, (start, self.end), stage, derivation, options.packing)
        {
            Added::New(id) if self.chart.edges[id].height > MAX_HEIGHT => {
                return Err(Trouble::endless(
                    self.grammar,
                    &self.chart,
                    source,
                    Some(id),
                ));
            }
            Added::Circular => {
                return Err(Trouble::endless(self.grammar, &self.chart, source, None));
            }
            Added::New(id) if id >= options.max_edges => {
                return Err(Trouble::too_many_edges(
                    self.grammar,
                    &self.chart,
                    options.max_edges,
                ));
            }
            Added::New(id) => {
                self.span(start).edges.push(id);
                self.parser.hold(bytes + 512);
            }
            Added::Packed => self.parser.hold(64),
        }
        Ok(())
    }

    /// Applies the unary rules in the shortest open span, and starts the other rules. Only complete edges are kept.
    fn close_shortest(&mut self) -> Result<Option<Span>, Trouble> {
        let Some((&start, _)) = self.open.last_key_value() else {
            return Ok(None);
        };
        let (grammar, mut next, mut keys) = (self.grammar, 0, FixedBitSet::new());
        while let Some(&id) = self.span(start).edges.get(next) {
            next += 1;
            let (stage, is_complete) = (
                self.chart.edges[id].stage,
                self.chart.edges[id].is_complete(),
            );
            self.find_places(id);
            keys.clone_from(&self.chart.edges[id].places);
            for at in keys
                .intersection(&grammar.keys)
                .map(|place| grammar.places[place])
            {
                match grammar.rules[at].kind {
                    Kind::Lexical if stage != Stage::Phrase => self.start(at, id, stage)?,
                    Kind::Phrasal if is_complete => self.start(at, id, Stage::Phrase)?,
                    _ => {}
                }
            }
            if let Stage::Word(form) = stage {
                for &(rule, form) in self.forms.forms[form]
                    .next
                    .iter()
                    .filter(|step| step.0 < grammar.rules.len())
                {
                    self.start(rule, id, Stage::Word(form))?;
                }
            }
        }
        let mut span = self.open.remove(&start).unwrap_or_default();
        span.edges.retain(|&id| self.chart.edges[id].is_complete());
        span.edges
            .iter()
            .for_each(|&id| span.places.union_with(&self.chart.edges[id].places));
        Ok(Some(span))
    }

    /// Takes an edge as the key daughter of a rule.
    fn start(&mut self, at: usize, id: EdgeId, stage: Stage) -> Result<(), Trouble> {
        let (rule, start) = (&self.grammar.rules[at], self.chart.edges[id].start);
        let (key, arity) = (rule.order[0], rule.order.len());
        let has_room = key <= start && self.end + (arity - 1 - key) <= self.chart.length;
        if !(has_room && self.might_fit(rule, key, id)) {
            return Ok(());
        }
        if arity == 1 {
            return self.extend(
                &mut Active::new(self.grammar, at, Daughters::new()),
                &[id],
                start,
                stage,
            );
        }
        self.enlist(
            Active::new(self.grammar, at, Daughters::from_slice(&[id])),
            start,
        );
        Ok(())
    }

    fn enlist(&mut self, active: Active, start: usize) {
        let order = &self.grammar.rules[active.rule].order;
        let side = usize::from(order[active.daughters.len()] > order[0]);
        self.parser.hold(size_of::<Active>() + 256);
        self.span(start).actives[side].push(active);
    }

    fn find_places(&mut self, id: EdgeId) {
        let (
            Parser {
                learnt,
                machine,
                options,
                ..
            },
            edge,
        ) = (&mut *self.parser, &mut self.chart.edges[id]);
        edge.places.grow(self.grammar.places.len());
        edge.places.insert_range(..);
        if options.quick_check {
            let cells = edge
                .sign
                .block
                .as_ref()
                .map_or(&[][..], |block| &block.cells);
            edge.vector = learnt
                .quick
                .vector(&mut machine.store, Some(cells), edge.sign.root);
            learnt
                .quick
                .narrow(&mut machine.store, &edge.vector, &mut edge.places);
        }
        if let (Some(mother), true) = (edge.rule, options.rule_filter) {
            learnt.filter.narrow(mother, &mut edge.places);
        }
    }

    /// Whether an edge could be a daughter of a rule, whatever the other daughters are.
    #[inline(always)]
    fn might_fit(&self, rule: &Rule, daughter: usize, id: EdgeId) -> bool {
        let edge = &self.chart.edges[id];
        let spans = || {
            (daughter > 0 || edge.start == 0)
                && (daughter + 1 < rule.order.len() || edge.end == self.chart.length)
        };
        edge.places.contains(rule.first_place + daughter) && (!rule.is_spanning_only || spans())
    }

    fn extend_all(
        &mut self,
        actives: &mut [Active],
        (edges, places): (&[EdgeId], &FixedBitSet),
        start: usize,
    ) -> Result<(), Trouble> {
        let mut candidates = vec![];
        for active in actives
            .iter_mut()
            .filter(|active| !active.is_dead && places.contains(active.place))
        {
            let rule = &self.grammar.rules[active.rule];
            let daughter = rule.order[active.daughters.len()];
            candidates.clear();
            for &id in edges {
                if self.might_fit(rule, daughter, id)
                    && agree(
                        &mut self.parser.machine.store,
                        &active.vector,
                        &self.chart.edges[id].vector,
                    )
                {
                    candidates.push(id);
                }
            }
            // Running goals uses up what the daughters so far have woken, so then each candidate starts afresh.
            for group in candidates.chunks(if self.grammar.needs_machine {
                1
            } else {
                usize::MAX
            }) {
                self.extend(active, group, start, Stage::Phrase)?;
            }
        }
        Ok(())
    }

    /// Tries each candidate as the next daughter.
    fn extend(
        &mut self,
        active: &mut Active,
        candidates: &[EdgeId],
        start: usize,
        stage: Stage,
    ) -> Result<(), Trouble> {
        let rule = &self.grammar.rules[active.rule];
        let savepoint = self.parser.machine.store.save();
        let base = self.replay(active, rule);
        active.is_dead = base.is_none();
        let result = base.map_or(Ok(()), |base| {
            candidates
                .iter()
                .try_for_each(|&id| self.try_next(active, base, id, start, stage))
        });
        self.parser.machine.store.undo(savepoint);
        result.and_then(|()| {
            self.parser
                .check_limits(|| format!("in the rule `{}`", rule.name))
        })
    }

    /// Puts the rule on the heap with the daughters that it has.
    fn replay(&mut self, active: &mut Active, rule: &Rule) -> Option<Addr> {
        let (pattern, store) = (
            rule.pattern(self.chart.is_full),
            &mut self.parser.machine.store,
        );
        let base = store.thaw_block(&pattern.block);
        let mut given = rule.order.iter().zip(&active.daughters);
        if let Some((&daughter, &id)) = given.find(|&(&daughter, &id)| {
            !fill(store, pattern, base, daughter, &self.chart.edges[id].sign)
        }) {
            let fresh = store.thaw_block(&pattern.block);
            self.note_miss(rule, fresh, daughter, id);
            return None;
        }
        let quick = &mut self.parser.learnt.quick;
        if !active.daughters.is_empty() && quick.is_stale(&active.vector) {
            active.vector = quick.vector(
                store,
                None,
                pattern.node(1 + rule.order[active.daughters.len()], base),
            );
        }
        Some(base)
    }

    /// Learns from an edge that does not unify with a daughter of the rule at `base`.
    fn note_miss(&mut self, rule: &Rule, base: Addr, daughter: usize, id: EdgeId) {
        let (edge, parser) = (&self.chart.edges[id], &mut *self.parser);
        if parser.options.quick_check && parser.learnt.quick.wants_miss() {
            let node = rule.pattern(self.chart.is_full).node(1 + daughter, base);
            parser.machine.store.briefly(|store| {
                let sign = store.thaw(&edge.sign);
                parser
                    .learnt
                    .quick
                    .learn(store, node, sign, &self.grammar.rules);
            });
        }
        if let (Some(mother), true) = (edge.rule, parser.options.rule_filter) {
            parser.note_failure(mother, rule, daughter);
        }
    }

    fn try_next(
        &mut self,
        active: &mut Active,
        base: Addr,
        id: EdgeId,
        start: usize,
        stage: Stage,
    ) -> Result<(), Trouble> {
        let (rule, edge, is_full) = (
            &self.grammar.rules[active.rule],
            &self.chart.edges[id],
            self.chart.is_full,
        );
        let (daughter, is_last) = (
            rule.order[active.daughters.len()],
            active.daughters.len() + 1 == rule.order.len(),
        );
        if !agree(&mut self.parser.machine.store, &active.vector, &edge.vector) {
            return Ok(());
        }
        let signs = self.parser.briefly(|parser| {
            let fits = fill(
                &mut parser.machine.store,
                rule.pattern(is_full),
                base,
                daughter,
                &edge.sign,
            );
            fits.then(|| {
                if is_last {
                    parser.conclude_rule(rule, base, is_full)
                } else {
                    Ok(vec![])
                }
            })
            .transpose()
        })?;
        let Some(signs) = signs else {
            self.note_miss(rule, base, daughter, id);
            return Ok(());
        };
        let found: Daughters = active.daughters.iter().copied().chain([id]).collect();
        if !is_last {
            self.enlist(Active::new(self.grammar, active.rule, found), start);
            return Ok(());
        }
        let mut daughters = found.clone();
        rule.order
            .iter()
            .zip(found)
            .for_each(|(&at, id)| daughters[at] = id);
        let derivation = Derivation {
            source: Source::Rule(active.rule),
            daughters,
        };
        signs
            .into_iter()
            .try_for_each(|sign| self.add(Arc::new(sign), start, stage, derivation.clone()))
    }
}
