//! Taking a sentence through the whole pipeline, on one thread.

use std::sync::{Arc, PoisonError};

use super::chart::{Chart, Forest, Packing, Search};
use super::definition::{Grammar, Learnt, Workspace};
use super::gaps::{Gap, why_no_word};
use super::readings::{Plan, Reading, Readings};
use super::signs::{Precision, Shortcuts, TreeId, Trees, Trouble, Worker};
use super::words::{Lookup, Sentence};
use crate::compile::Program;
use crate::machine::{Environment, Fault};
use crate::store::{Counts, Limits, Stop};

/// How many candidates the search for one reading may examine in a chart that could be finer: in any case, and for each edge.
const FIRST_FUEL: u64 = 10_000;
const FUEL_PER_EDGE: u64 = 8;

/// Tokens to parse.
pub enum Input {
    /// They go to the grammar's tagger first.
    Untagged(Sentence),
    Tagged(Sentence),
}

pub struct Parser {
    pub grammar: Arc<Grammar>,
    pub max_edges: usize,
    pub shortcuts: Shortcuts,
    /// For words, for unpacking, and for exact charts.
    pub exact: Worker,
    /// For mapping rules and rough charts.
    pub(super) rough: Worker,
    learnt: Learnt,
}

impl Parser {
    /// `environment` makes one for each of the parser's machines.
    pub fn new(
        grammar: Arc<Grammar>,
        program: &Program,
        environment: impl Fn() -> Environment,
        limits: Limits,
    ) -> Parser {
        let spare = grammar
            .spare
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .pop();
        let Workspace {
            exact,
            rough,
            learnt,
        } = spare.unwrap_or_else(|| grammar.new_workspace(&limits));
        let [exact, rough] =
            [exact, rough].map(|resting| Worker::new(resting, program.clone(), environment()));

        let mut parser = Parser {
            grammar,
            max_edges: 100_000,
            shortcuts: Shortcuts::ALL,
            exact,
            rough,
            learnt,
        };
        parser.reset(limits);
        parser
    }

    /// Forgets the last sentence, and any limit that it met.
    pub fn reset(&mut self, limits: Limits) {
        self.rough.reset(limits.clone());
        self.exact.reset(limits);
        self.exact.max_answers = self.max_edges;
    }

    /// Leaves what it has learnt to the grammar's next parser.
    pub fn retire(self) {
        let workspace = Workspace {
            exact: self.exact.rest(),
            rough: self.rough.rest(),
            learnt: self.learnt,
        };
        self.grammar
            .spare
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(workspace);
    }

    /// The work done for all sentences so far.
    pub fn counts(&self) -> Counts {
        self.exact
            .machine
            .counts()
            .plus(self.rough.machine.counts())
    }

    /// How often a sign has been unified with a daughter of a rule, for this sentence.
    pub fn unifications(&self) -> u64 {
        self.exact.unifications + self.rough.unifications
    }

    /// Tags and maps some tokens.
    pub fn prepare(&mut self, input: Input) -> Result<Sentence, Trouble> {
        let (mut sentence, tagger) = match input {
            Input::Untagged(sentence) => (sentence, self.grammar.tagger.as_ref()),
            Input::Tagged(sentence) => (sentence, None),
        };
        let Some(mapping) = &self.grammar.vocabulary.token_mapping else {
            return Ok(sentence);
        };
        if let Some(tagger) = tagger {
            tagger.tag(&mut sentence.tokens);
        }
        mapping.map(&mut self.rough, &mut self.learnt.tokens, &sentence)
    }

    /// Fills the chart of a prepared sentence.
    pub fn parse(&mut self, sentence: &Sentence) -> Result<Readings, Trouble> {
        let (grammar, mut trees) = (self.grammar.clone(), Trees::new());
        let words = self.words(sentence, &mut trees)?;
        let mut plans = self.plans();
        let chart = loop {
            let plan = plans.pop().unwrap_or((Precision::Exact, Packing::None));
            match self.fill(plan, &trees, &words, sentence.length) {
                // What a rougher chart leaves out may be just what stops a rule from feeding itself.
                Err(Trouble::Endless(_)) if !plans.is_empty() => {}
                chart => break chart?,
            }
        };
        plans.retain(|&(precision, _)| precision == Precision::Rough);
        let worker = match chart.precision {
            Precision::Exact => &mut self.exact,
            Precision::Rough => &mut self.rough,
        };
        Readings::new(
            &grammar,
            worker,
            sentence.clone(),
            Forest::new(chart, trees),
            words,
            plans,
        )
    }

    /// The charts to try, the roughest last.
    fn plans(&self) -> Vec<Plan> {
        if !self.shortcuts.packing {
            return vec![(Precision::Exact, Packing::None)];
        }
        let mut plans = vec![(Precision::Exact, Packing::Equal)];
        if !self.grammar.rules.hidden.is_empty() {
            plans.push((Precision::Rough, Packing::Equal));
            plans.push((Precision::Rough, Packing::Subsumed));
            plans.push((Precision::Rough, Packing::Alike));
        }
        plans
    }

    fn fill(
        &mut self,
        (precision, packing): Plan,
        trees: &Trees,
        words: &[TreeId],
        length: usize,
    ) -> Result<Chart, Trouble> {
        let held = self.rough.held();
        let search = Search {
            worker: match precision {
                Precision::Exact => &mut self.exact,
                Precision::Rough => &mut self.rough,
            },
            sieve: &mut self.learnt.phrases[precision as usize],
            rules: &self.grammar.rules,
            trees,
            shortcuts: self.shortcuts,
            packing,
            max_edges: self.max_edges,
        };
        let chart = search.fill(words, length)?;
        self.exact.hold(self.rough.held() - held);
        Ok(chart)
    }

    fn lookup<'a>(
        &'a mut self,
        grammar: &'a Grammar,
        sentence: &'a Sentence,
        trees: &'a mut Trees,
    ) -> Lookup<'a> {
        Lookup {
            vocabulary: &grammar.vocabulary,
            rules: &grammar.rules,
            items: &grammar.items,
            worker: &mut self.exact,
            remembered: &mut self.learnt.words,
            shortcuts: self.shortcuts,
            max_edges: self.max_edges,
            keeps_order: !grammar.filters.rules.is_empty(),
            sentence,
            trees,
        }
    }

    /// The trees that the chart starts from.
    fn words(&mut self, sentence: &Sentence, trees: &mut Trees) -> Result<Vec<TreeId>, Trouble> {
        let grammar = self.grammar.clone();
        let filters = &grammar.filters;
        let mut entries = self.lookup(&grammar, sentence, trees).entries()?;
        if filters.dependencies_come_first {
            filters.keep_supplied(self.exact.store(), trees, &mut entries, |(tree, _)| *tree);
        }
        let mut words = self.lookup(&grammar, sentence, trees).inflect(entries)?;
        if !filters.dependencies_come_first {
            filters.keep_supplied(self.exact.store(), trees, &mut words, |tree| *tree);
        }
        filters.filter(
            &mut self.rough,
            &mut self.learnt.filters,
            trees,
            words,
            sentence.length,
        )
    }

    /// A rough chart can have billions of unreal trees before its next real one. So the search for that is
    /// given a few times the work that the chart took, and then goes on in a finer chart.
    pub fn next_reading(&mut self, readings: &mut Readings) -> Result<Option<Reading>, Trouble> {
        while let Some(&plan) = readings.finer_plans.last() {
            readings.forest.fuel = FIRST_FUEL + FUEL_PER_EDGE * readings.edge_count() as u64;
            let reading = readings.next(&self.grammar, &mut self.exact);
            let has_fuel = std::mem::replace(&mut readings.forest.fuel, u64::MAX) > 0;
            if has_fuel || !matches!(reading, Ok(None)) {
                return reading;
            }

            readings.finer_plans.pop();
            match self.fill(
                plan,
                readings.trees(),
                &readings.words,
                readings.sentence.length,
            ) {
                Err(Trouble::Endless(_) | Trouble::Fault(Fault::Limit(Stop::Edges, _))) => {
                    readings.finer_plans.clear()
                }
                chart => readings.move_to(chart?, &self.grammar, &mut self.rough)?,
            }
        }
        readings.next(&self.grammar, &mut self.exact)
    }

    /// Up to `limit` trees over all the words, whatever the roots say.
    pub fn constituents(
        &mut self,
        readings: &mut Readings,
        limit: usize,
    ) -> Result<Vec<TreeId>, Trouble> {
        let next = || {
            readings
                .next_constituent(&self.grammar, &mut self.exact)
                .transpose()
        };
        std::iter::from_fn(next).take(limit).collect()
    }

    /// Why the chart has no word that starts at a vertex.
    pub fn why_no_word(&mut self, sentence: &Sentence, vertex: usize) -> Option<Gap> {
        let (grammar, mut trees) = (self.grammar.clone(), Trees::new());
        why_no_word(&mut self.lookup(&grammar, sentence, &mut trees), vertex)
    }
}
