//! What one thread needs for parsing, and keeps from sentence to sentence.

use std::sync::{Arc, PoisonError};

use rustc_hash::FxHashMap;

use super::Grammar;
use super::filter::RuleFilter;
use super::lexicon::Entry;
use super::quick::QuickCheck;
use super::restrictor::Restrictor;
use crate::compile::Program;
use crate::machine::{Environment, Machine};
use crate::store::{Frozen, Limits, Store};

/// None of the three switches changes a result.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub max_edges: usize,
    pub quick_check: bool,
    pub rule_filter: bool,
    pub packing: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            max_edges: 100_000,
            quick_check: true,
            rule_filter: true,
            packing: true,
        }
    }
}

/// What has been learnt about a grammar by parsing with it.
#[derive(Default)]
pub(super) struct Learnt {
    pub quick: QuickCheck,
    pub filter: RuleFilter,
    /// The signs of entries, in full or not: one for each answer of the entry's goals.
    pub entries: FxHashMap<(Entry, bool), Arc<[Arc<Frozen>]>>,
    /// For the signs of edges, and for those of trees.
    pub restricted: Restrictor,
    pub full: Restrictor,
}

pub(super) struct Workspace {
    store: Store,
    learnt: Learnt,
}

pub struct Parser {
    pub grammar: Arc<Grammar>,
    pub machine: Machine,
    pub options: Options,
    pub(super) learnt: Learnt,
    /// The memory that the current sentence holds.
    pub(super) held: usize,
}

/// How many entries' signs are kept for later sentences.
const MAX_KEPT_ENTRIES: usize = 4096;

impl Parser {
    pub fn new(
        grammar: Arc<Grammar>,
        program: Program,
        environment: Environment,
        limits: Limits,
    ) -> Parser {
        let spare = grammar
            .spare
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .pop();
        let Workspace { store, learnt } = spare.unwrap_or_else(|| {
            let (restricted, full) = (
                Restrictor::new(&grammar.deleted, &grammar.hidden),
                Restrictor::new(&grammar.deleted, &[]),
            );
            Workspace {
                store: Store::new(program.signature.clone(), limits.clone()),
                learnt: Learnt {
                    restricted,
                    full,
                    ..Learnt::default()
                },
            }
        });
        let mut parser = Parser {
            grammar,
            machine: Machine::new(store, program, environment),
            options: Options::default(),
            learnt,
            held: 0,
        };
        parser.reset(limits);
        parser
    }

    /// Forgets the last sentence, and any limit that it met.
    pub fn reset(&mut self, limits: Limits) {
        let store = &mut self.machine.store;
        store.release(std::mem::take(&mut self.held));
        store.restart(limits);
        if self.learnt.entries.len() > MAX_KEPT_ENTRIES {
            self.learnt.entries.clear();
        }
    }

    /// Counts memory towards the current sentence's limit.
    pub fn hold(&mut self, bytes: usize) {
        self.held += bytes;
        self.machine.store.hold(bytes);
    }

    /// Leaves what it has learnt to the grammar's next parser.
    pub fn retire(mut self) {
        self.reset(self.machine.store.limits().clone());
        let workspace = Workspace {
            store: self.machine.into_store(),
            learnt: self.learnt,
        };
        self.grammar
            .spare
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(workspace);
    }
}
