//! Taking a meaning through all the steps, on one thread.

use std::sync::{Arc, PoisonError};

use rustc_hash::FxHashMap;

use super::gaps::{uncovered, unnamed};
use super::harvest::Harvest;
use super::outcome::{Generation, Obstacle};
use super::search::{Filled, Search};
use super::seeds::{Seeds, Sower};
use super::surface::Speller;
use super::tables::{Tables, Workspace};
use crate::compile::Program;
use crate::grammar::chart::{EdgeId, Forest, Model, Packing};
use crate::grammar::mrs::{Coverage, Mrs, Target};
use crate::grammar::roots::first_root;
use crate::grammar::signs::{Level, Precision, Resting, Shortcuts, Sieve, Trouble, Worker};
use crate::grammar::words::Mapper;
use crate::machine::Environment;
use crate::store::Limits;

pub struct Generator {
    pub tables: Arc<Tables>,
    pub max_edges: usize,
    pub max_results: usize,
    pub shortcuts: Shortcuts,
    /// For entries and for unpacking.
    exact: Worker,
    /// For the target, the chart and mapping rules.
    rough: Worker,
    sieve: Sieve,
    mapper: Mapper,
}

impl Generator {
    /// `environment` makes one for each of the generator's machines.
    pub fn new(
        tables: Arc<Tables>,
        program: &Program,
        environment: impl Fn() -> Environment,
        limits: &Limits,
    ) -> Generator {
        let (spare, grammar) = (
            tables
                .spare
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .pop(),
            &tables.grammar,
        );
        let Workspace {
            exact,
            rough,
            sieve,
            mapper,
        } = spare.unwrap_or_else(|| Workspace {
            exact: Resting::new(
                grammar.signature.clone(),
                Precision::Exact,
                &grammar.rules,
                limits.clone(),
            ),
            rough: Resting::new(
                grammar.rough_signature.clone(),
                Precision::Rough,
                &tables.rules,
                limits.clone(),
            ),
            sieve: Sieve::new(&tables.rules, Level::Phrases),
            mapper: Mapper::new(&tables.mapping),
        });
        let [exact, rough] =
            [exact, rough].map(|resting| Worker::new(resting, program.clone(), environment()));

        Generator {
            tables,
            max_edges: 100_000,
            max_results: usize::MAX,
            shortcuts: Shortcuts::ALL,
            exact,
            rough,
            sieve,
            mapper,
        }
    }

    /// Leaves what it has learnt to the grammar's next generator.
    pub fn retire(self) {
        let workspace = Workspace {
            exact: self.exact.rest(),
            rough: self.rough.rest(),
            sieve: self.sieve,
            mapper: self.mapper,
        };
        self.tables
            .spare
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(workspace);
    }

    pub fn generate(&mut self, mrs: &Mrs, limits: Limits) -> Result<Generation, Obstacle> {
        self.rough.reset(limits.clone());
        self.exact.reset(limits);
        self.exact.max_answers = self.max_edges;
        let savepoint = self.rough.store().save();
        let result = self.run(mrs);
        self.rough.store().undo(savepoint);
        result
    }

    fn run(&mut self, mrs: &Mrs) -> Result<Generation, Obstacle> {
        let tables = &*self.tables.clone();
        let target = Target::new(
            self.rough.store(),
            (tables.semantics(), tables.order()),
            &tables.fixups,
            tables.skolem,
            mrs,
        );
        self.rough
            .check_limits(|| "while preparing the MRS".to_owned())?;
        let target = &target.map_err(Obstacle::Misfit)?;
        let seeds = Sower {
            tables,
            target,
            exact: &mut self.exact,
            rough: &mut self.rough,
            seeds: Seeds::default(),
        }
        .sow()?;
        let missing = target.whole() & !seeds.covered();
        if missing != 0 {
            return uncovered(tables, target, mrs, missing);
        }
        let mut generation = self.attempt(mrs, target, &seeds, false)?;
        if generation.realisations.is_empty() && seeds.words.iter().any(|word| word.is_held_back) {
            generation = self.attempt(mrs, target, &seeds, true)?;
        }
        let unnamed = unnamed(tables, target);
        if generation.realisations.is_empty() && unnamed != 0 {
            return uncovered(tables, target, mrs, unnamed);
        }
        Ok(generation)
    }

    fn fill(&mut self, target: &Target, seeds: &Seeds, guesses: bool) -> Result<Filled, Trouble> {
        let Generator {
            tables,
            rough,
            sieve,
            shortcuts,
            max_edges,
            ..
        } = self;
        let mut fill = |packing| {
            Search {
                tables,
                target,
                seeds,
                worker: rough,
                sieve,
                shortcuts: *shortcuts,
                packing,
                max_edges: *max_edges,
                guesses,
            }
            .fill()
        };
        if !shortcuts.packing {
            return fill(Packing::None);
        }
        let filled = fill(Packing::Subsumed)?;
        if filled.cut.is_some() {
            fill(Packing::Equal)
        } else {
            Ok(filled)
        }
    }

    /// Fills a chart, and unpacks it.
    fn attempt(
        &mut self,
        mrs: &Mrs,
        target: &Target,
        seeds: &Seeds,
        guesses: bool,
    ) -> Result<Generation, Trouble> {
        let tables = &*self.tables.clone();
        let Filled {
            chart,
            coverages,
            cut,
        } = self.fill(target, seeds, guesses)?;
        self.exact.hold(self.rough.held());
        let mut candidates = vec![];
        for &edge in &chart.spanning {
            let Some(sign) = &chart.edges[edge].sign else {
                continue;
            };
            let accepted = self.rough.briefly(|worker| {
                let sign = worker.store().thaw(sign);
                first_root(tables.roots(), worker, sign)
            })?;
            candidates.extend(accepted.map(|_| edge));
        }
        let (edges, no_model) = (chart.edges.len(), Model::default());
        // If all are wanted, it is quicker to sort them.
        let model = tables
            .grammar
            .model
            .as_ref()
            .filter(|_| self.max_results < usize::MAX)
            .unwrap_or(&no_model);
        let speller = Speller {
            tables,
            stems: &seeds.stems,
            signs: FxHashMap::default(),
        };
        let mut harvest = Harvest {
            exact: &mut self.exact,
            rough: &mut self.rough,
            mapper: &mut self.mapper,

            max_results: self.max_results,
            tables,
            model,
            forest: Forest::new(chart, seeds.trees.clone()),
            speller,
            nearest: None,
        };
        let (realisations, mut notes) = (harvest.realisations(mrs, &candidates)?, vec![]);
        if realisations.is_empty() && harvest.max_results > 0 {
            let mut by_size: Vec<(EdgeId, Coverage)> = coverages
                .iter_enumerated()
                .map(|(edge, coverage)| (edge, *coverage))
                .collect();
            by_size
                .sort_by_key(|&(edge, coverage)| (std::cmp::Reverse(coverage.count_ones()), edge));
            notes.extend(harvest.why_none(mrs, target, &by_size)?);
        }
        notes.extend(cut.map(|rule| {
            let name = &tables.rules[rule].name;
            format!("the rule `{name}` can apply again and again with no new relation, so it was stopped")
        }));
        Ok(Generation {
            realisations,
            edges,
            notes,
        })
    }
}
