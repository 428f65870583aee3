//! What can keep a sentence from being parsed to the end.

use rustc_hash::FxHashMap;

use super::rules::{RuleId, Rules};
use crate::machine::Fault;
use crate::source::Diagnostic;
use crate::store::Stop;

/// How many unary rules may stand on one another.
pub const MAX_HEIGHT: usize = 1000;

#[derive(Debug)]
pub enum Trouble {
    /// The tokens that no entry covers, by their numbers.
    UnknownWords(Vec<usize>),
    /// A rule applies without end.
    Endless(Diagnostic),
    Fault(Fault),
}

impl Trouble {
    /// `stack` has the rules of a pile of unary edges that has grown too high.
    pub fn endless(rules: &Rules, stack: impl Iterator<Item = RuleId>) -> Trouble {
        let Some(rule) = commonest(stack).map(|rule| &rules[rule]) else {
            return Trouble::Endless(Diagnostic::error("the limit on edges was reached"));
        };
        let message = format!(
            "the limit on edges was reached: the rule `{}` feeds itself without end",
            rule.name
        );
        Trouble::Endless(
            Diagnostic::error(message)
                .at(rule.span)
                .note(format!("more than {MAX_HEIGHT} edges over the same words stand on one another"))
                .help("make its mother differ from its daughter in a value that the daughter requires"),
        )
    }

    /// What a predicate that parses or generates throws for it. For an unknown word it just fails.
    pub fn into_fault(self) -> Option<Fault> {
        match self {
            Trouble::UnknownWords(_) => None,
            Trouble::Endless(error) => Some(Fault::Limit(Stop::Edges, error.into())),
            Trouble::Fault(fault) => Some(fault),
        }
    }

    /// `makers` has the rule of each edge.
    pub fn too_many_edges(
        rules: &Rules,
        makers: impl Iterator<Item = RuleId>,
        limit: usize,
    ) -> Trouble {
        let reached = format!("the limit of {limit} edges was reached");
        let error = match commonest(makers).map(|rule| &rules[rule]) {
            Some(rule) => Diagnostic::error(format!(
                "{reached}, and the rule `{}` built most of them",
                rule.name
            ))
            .at(rule.span),
            None => Diagnostic::error(reached),
        };
        let error = error.help("if no rule feeds itself without end, raise `--max-edges`");
        Trouble::Fault(Fault::Limit(Stop::Edges, error.into()))
    }
}

fn commonest(rules: impl Iterator<Item = RuleId>) -> Option<RuleId> {
    let mut counts = FxHashMap::<RuleId, usize>::default();
    for rule in rules {
        *counts.entry(rule).or_default() += 1;
    }
    counts
        .into_iter()
        .max_by_key(|&(rule, count)| (count, rule))
        .map(|(rule, _)| rule)
}
