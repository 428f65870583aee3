//! `parse/2` and `parse/3`, as host predicates. The chart has a store and a machine of its own, and hands over copies of its signs.

use std::sync::{Arc, Mutex, PoisonError};

use super::definition::Grammar;
use super::parser::{Input, Parser};
use super::readings::Readings;
use super::signs::{Pattern, TreeId, Trees, Trouble};
use super::words::Sentence;

use crate::machine::{Caller, Environment, Host, HostError, Output, Reply};
use crate::source::normalise_line;
use crate::store::{Cell, Store, View};

/// How deeply the goal of a rule may call `parse` within `parse`. Each level is on the native stack.
const MAX_NESTING: usize = 16;

#[derive(Clone)]
pub struct ParsePredicate {
    grammar: Arc<Grammar>,
    /// For the goals of rules: the program's hosts after this one, and how to show a term.
    others: Vec<Box<dyn Host>>,
    show: fn(&mut Store, Cell) -> String,
    depth: usize,
    /// Once a call has begun, its readings, and the memory that they hold.
    forest: Option<Arc<Mutex<(Readings, usize)>>>,
}

impl ParsePredicate {
    /// The predicates that this is, which are the first hosts of every program. `std/tree` calls the second.
    pub const NAMES: [(&str, usize); 2] = [("parse", 2), ("$parse-tree", 3)];

    pub fn new(
        grammar: Arc<Grammar>,
        others: Vec<Box<dyn Host>>,
        show: fn(&mut Store, Cell) -> String,
    ) -> ParsePredicate {
        ParsePredicate {
            grammar,
            others,
            show,

            depth: 0,
            forest: None,
        }
    }

    /// What a machine needs for the program that this is the first host of.
    pub fn environment(&self, output: Output) -> Environment {
        let own = |_| -> Box<dyn Host> {
            Box::new(ParsePredicate {
                depth: self.depth + 1,
                forest: None,
                ..self.clone()
            })
        };
        Environment {
            hosts: ParsePredicate::NAMES
                .iter()
                .map(own)
                .chain(self.others.iter().cloned())
                .collect(),
            show: self.show,
            output,
        }
    }

    /// The tokens of a text, or of a list of words.
    fn tokens(&self, store: &mut Store, list: Cell) -> Result<Sentence, HostError> {
        if let View::Str(text) = store.view(list) {
            return self
                .grammar
                .tokenize(&normalise_line(store.types().string(text)))
                .map_err(HostError::Message);
        }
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
            .collect::<Option<Vec<_>>>()
            .filter(|_| is_closed);
        words.map(|words| Sentence::of_words(&words)).ok_or_else(|| {
            HostError::Message(
                "expected a text, or the words as a whole list of strings, such as `[\"kim\", \"sleeps\"]`"
                    .into(),
            )
        })
    }

    /// The next reading's sign and, if that is wanted, its tree.
    fn next_answer(
        &mut self,
        parser: &mut Parser,
        tokens: Sentence,
        wants_tree: bool,
    ) -> Result<Option<Pattern>, Trouble> {
        let state = match self.forest.clone() {
            Some(state) => state,
            None => {
                let sentence = parser.prepare(Input::Untagged(tokens))?;
                self.forest
                    .insert(Arc::new(Mutex::new((parser.parse(&sentence)?, 0))))
                    .clone()
            }
        };
        let (readings, held) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        parser.exact.hold(*held);
        let reading = parser.next_reading(readings)?;
        *held = parser.exact.held();
        Ok(reading.and_then(|reading| {
            parser.exact.store().briefly(|store| {
                let sign = reading.sign(&self.grammar, readings.trees(), store);
                let mut values = vec![sign];
                if wants_tree {
                    values.push(rows(store, readings.trees(), reading.tree, sign)?);
                }
                Some(Pattern::new(store, &values))
            })
        }))
    }
}

/// A tree as a list of its name, its words, its sign, and the same for each daughter.
fn rows(store: &mut Store, trees: &Trees, id: TreeId, sign: Cell) -> Option<Cell> {
    let tree = &trees[id];
    let mut row = vec![
        store.string(&tree.name),
        store.string(&tree.text(trees)),
        sign,
    ];
    for &daughter in &tree.daughters {
        let sign = store.thaw(&trees[daughter].sign);
        row.push(stacker::maybe_grow(64 << 10, 1 << 20, || {
            rows(store, trees, daughter, sign)
        })?);
    }
    store.list(&row)
}

impl Host for ParsePredicate {
    fn may_have_several_answers(&self) -> bool {
        true
    }

    fn call(
        &mut self,
        Caller { program, output }: Caller,
        store: &mut Store,
        args: &[Cell],
    ) -> Result<Reply, HostError> {
        if self.depth > MAX_NESTING {
            return Err(HostError::Message(format!(
                "`parse` is called within itself more than {MAX_NESTING} deep"
            )));
        }
        let tokens = match self.forest {
            Some(_) => Sentence::default(),
            None => self.tokens(store, args[0])?,
        };

        let mut parser = Parser::new(
            self.grammar.clone(),
            program,
            || self.environment(output.clone()),
            store.remaining_limits(),
        );
        let answer = self.next_answer(&mut parser, tokens, args.len() == 3);
        parser.retire();
        match answer.map_err(Trouble::into_fault) {
            Ok(Some(answer)) => {
                let values = answer.thaw(store);
                Ok(Reply {
                    holds: args[1..]
                        .iter()
                        .zip(values)
                        .all(|(&arg, value)| store.unify(arg, value)),
                    has_more: true,
                })
            }
            Ok(None) | Err(None) => Ok(Reply {
                holds: false,
                has_more: false,
            }),
            Err(Some(fault)) => Err(HostError::Fault(fault)),
        }
    }
}
