//! `generate/2`, as a host predicate. Its first call finds all the sentences.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::generator::Generator;
use super::outcome::Obstacle;
use super::prepare::LazyTables;
use super::tables::Tables;

use crate::grammar::mrs::{Mrs, descend, read_simple};
use crate::grammar::predicate::ParsePredicate;
use crate::grammar::signs::text_of;
use crate::machine::{Caller, Host, HostError, Reply};
use crate::store::{Cell, Store};

/// How deeply the goal of a rule may call `generate` within `generate`. Each level is on the native stack.
const MAX_NESTING: usize = 4;

#[derive(Clone)]
pub struct GeneratePredicate {
    tables: Arc<LazyTables>,
    /// For the goals of rules: the hosts that Rust code has added, and how to show a term.
    others: Vec<Box<dyn Host>>,
    show: fn(&mut Store, Cell) -> String,
    depth: usize,
    /// Once a call has begun, the words of its sentences, and how many of those have been given.
    sentences: Option<Arc<[Vec<String>]>>,
    given: usize,
}

impl GeneratePredicate {
    pub const NAME: (&str, usize) = ("generate", 2);

    pub fn new(
        tables: Arc<LazyTables>,
        others: Vec<Box<dyn Host>>,
        show: fn(&mut Store, Cell) -> String,
    ) -> GeneratePredicate {
        GeneratePredicate {
            tables,
            others,
            show,
            depth: 0,
            sentences: None,
            given: 0,
        }
    }

    /// The first host of the program that this is the last host of.
    pub fn first_host(self) -> ParsePredicate {
        let (grammar, mut hosts, show) = (
            self.tables.grammar().clone(),
            self.others.clone(),
            self.show,
        );
        hosts.push(Box::new(self));
        ParsePredicate::new(grammar, hosts, show)
    }

    fn sentences(
        &self,
        Caller { program, output }: Caller,
        store: &mut Store,
        meaning: Cell,
    ) -> Result<Arc<[Vec<String>]>, HostError> {
        if self.depth >= MAX_NESTING {
            return Err(HostError::Message(format!(
                "`generate` is called within itself more than {MAX_NESTING} deep"
            )));
        }
        let limits = store.remaining_limits();
        let tables = self.tables.get(program, &limits).map_err(|(faults, _)| {
            let errors = faults.into_iter().filter(|fault| fault.is_error());
            HostError::Message(
                errors
                    .map(|error| error.message)
                    .collect::<Vec<_>>()
                    .join("; "),
            )
        })?;
        let mrs = store.briefly(|store| meaning_of(store, &tables, meaning))?;
        let inner = GeneratePredicate {
            depth: self.depth + 1,
            ..self.clone()
        }
        .first_host();
        let mut generator = Generator::new(
            tables,
            program,
            || inner.environment(output.clone()),
            &limits,
        );
        let generation = generator.generate(&mrs, limits);
        generator.retire();
        match generation {
            Ok(generation) => {
                let (all, mut seen) = (generation.realisations.into_iter(), FxHashSet::default());
                Ok(all
                    .map(|realisation| realisation.words)
                    .filter(|words| seen.insert(words.clone()))
                    .collect())
            }
            Err(Obstacle::Unknown(_)) => Ok(Arc::default()),
            Err(Obstacle::Misfit(misfit)) => Err(HostError::Message(misfit.error.message)),
            Err(Obstacle::Trouble(trouble)) => match trouble.into_fault() {
                Some(fault) => Err(HostError::Fault(fault)),
                None => Ok(Arc::default()),
            },
        }
    }
}

/// The MRS of a string of SimpleMRS, or of what a sign has at `semantics-path`. The caller must undo the store.
fn meaning_of(store: &mut Store, tables: &Tables, value: Cell) -> Result<Mrs, HostError> {
    if let Some(text) = text_of(store, value) {
        let read = read_simple(&text).map(|(mrs, _)| mrs);
        return read.map_err(|(why, bytes)| {
            HostError::Message(format!(
                "{why}, at character {} of the MRS",
                text[..bytes.start].chars().count() + 1
            ))
        });
    }
    let (semantics, sign) = (tables.semantics(), store.fresh());
    let slot = semantics
        .paths
        .semantics
        .iter()
        .try_fold(sign, |node, &feature| descend(store, node, feature));
    let mrs = slot
        .filter(|&slot| store.unify(slot, value))
        .and_then(|_| semantics.read(store, sign));
    mrs.filter(|mrs| !mrs.relations.is_empty()).ok_or_else(|| {
        HostError::Message(
            "expected the semantics of a sign with its relations, or a string of SimpleMRS".into(),
        )
    })
}

impl Host for GeneratePredicate {
    fn may_have_several_answers(&self) -> bool {
        true
    }

    fn call(
        &mut self,
        caller: Caller,
        store: &mut Store,
        args: &[Cell],
    ) -> Result<Reply, HostError> {
        let sentences = match &self.sentences {
            Some(sentences) => sentences.clone(),
            None => self.sentences(caller, store, args[0])?,
        };
        let list = sentences.get(self.given).and_then(|words| {
            let words: Vec<Cell> = words.iter().map(|word| store.string(word)).collect();
            store.list(&words)
        });
        self.given += 1;
        let has_more = self.given < sentences.len();
        self.sentences = Some(sentences);
        Ok(Reply {
            holds: list.is_some_and(|list| store.unify(args[1], list)),
            has_more,
        })
    }
}
