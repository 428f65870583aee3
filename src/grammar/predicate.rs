//! `parse/2`, as a host predicate. The chart has a store and a machine of its own, and hands over copies of its signs.

use std::sync::{Arc, Mutex, PoisonError};

use super::definition::Grammar;
use super::parser::{Input, Parser};
use super::readings::Readings;
use super::signs::Trouble;
use super::words::Sentence;
use crate::compile::Program;
use crate::machine::{Environment, Fault, Host, HostError, Output, Reply};
use crate::store::{Cell, Frozen, Stop, Store, View};

/// How deeply the goal of a rule may call `parse` within `parse`. Each level is on the native stack.
const MAX_NESTING: usize = 16;

#[derive(Clone)]
pub struct ParsePredicate {
    grammar: Arc<Grammar>,
    /// For the goals of rules: the program's hosts after this one, how to show a term, and where to print.
    others: Vec<Box<dyn Host>>,
    show: fn(&mut Store, Cell) -> String,
    output: Output,
    depth: usize,
    /// Once a call has begun, its readings, and the memory that they hold.
    forest: Option<Arc<Mutex<(Readings, usize)>>>,
}

impl ParsePredicate {
    pub fn new(
        grammar: Arc<Grammar>,
        others: Vec<Box<dyn Host>>,
        show: fn(&mut Store, Cell) -> String,
    ) -> ParsePredicate {
        ParsePredicate {
            grammar,
            others,
            show,
            output: Output::new(std::io::sink()),
            depth: 0,
            forest: None,
        }
    }

    /// What a machine needs for the program that this is the first host of.
    pub fn environment(&self, output: Output) -> Environment {
        let own: Box<dyn Host> = Box::new(ParsePredicate {
            output: output.clone(),
            depth: self.depth + 1,
            forest: None,
            ..self.clone()
        });
        Environment {
            hosts: [own]
                .into_iter()
                .chain(self.others.iter().cloned())
                .collect(),
            show: self.show,
            output,
        }
    }

    fn words(&self, store: &mut Store, list: Cell) -> Result<Vec<String>, HostError> {
        let (elements, tail) = store.elements(list);
        let is_closed = store.is_below(store.type_of(tail), store.types().lists.nil);
        let text = |&word: &Cell| {
            if let View::Str(text) = store.view(word) {
                Some(store.types().string(text).to_string())
            } else {
                None
            }
        };
        let words = elements
            .iter()
            .map(text)
            .collect::<Option<_>>()
            .filter(|_| is_closed);
        words.ok_or_else(|| {
            HostError::Message(
                "expected the words as a whole list of strings, such as `[\"kim\", \"sleeps\"]`"
                    .into(),
            )
        })
    }

    fn next_sign(
        &mut self,
        parser: &mut Parser,
        words: &[String],
    ) -> Result<Option<Frozen>, Trouble> {
        let state = match self.forest.clone() {
            Some(state) => state,
            None => {
                let sentence = parser.prepare(Input::Untagged(Sentence::of_words(words)))?;
                self.forest
                    .insert(Arc::new(Mutex::new((parser.parse(&sentence)?, 0))))
                    .clone()
            }
        };
        let (readings, held) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        parser.exact.hold(*held);
        let reading = parser.next_reading(readings, false)?;
        *held = parser.exact.held();
        Ok(reading.map(|(reading, _)| {
            parser.exact.store().briefly(|store| {
                let sign = reading.sign(&self.grammar, readings.trees(), store);
                store.freeze(sign)
            })
        }))
    }
}

impl Host for ParsePredicate {
    fn may_have_several_answers(&self) -> bool {
        true
    }

    fn call(
        &mut self,
        program: &Program,
        store: &mut Store,
        args: &[Cell],
    ) -> Result<Reply, HostError> {
        if self.depth > MAX_NESTING {
            return Err(HostError::Message(format!(
                "`parse` is called within itself more than {MAX_NESTING} deep"
            )));
        }
        let words = self.words(store, args[0])?;
        let limits = crate::store::Limits {
            memory: store.limits().memory.saturating_sub(store.bytes_in_use()),
            ..store.limits().clone()
        };
        let mut parser = Parser::new(
            self.grammar.clone(),
            program,
            || self.environment(self.output.clone()),
            limits,
        );
        let sign = self.next_sign(&mut parser, &words);
        parser.retire();
        match sign {
            Ok(Some(sign)) => {
                let sign = store.thaw(&sign);
                Ok(Reply {
                    holds: store.unify(args[1], sign),
                    has_more: true,
                })
            }
            Ok(None) | Err(Trouble::UnknownWords(_)) => Ok(Reply {
                holds: false,
                has_more: false,
            }),
            Err(Trouble::Endless(error)) => {
                Err(HostError::Fault(Fault::Limit(Stop::Edges, error.into())))
            }
            Err(Trouble::Fault(fault)) => Err(HostError::Fault(fault)),
        }
    }
}
