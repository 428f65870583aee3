//! Why some words have no reading, told in the order of the pipeline: words, then roots, then rules.

use super::trees::Constituents;
use super::{Found, Inquest};
use crate::diagnose::Step;
use crate::grammar::{Gap, Grammar, Miss, Part, TreeId};

/// How many near misses are explained in full, if they are about as near as the nearest, and how many are named.
const MAX_EXPLAINED: usize = 2;
const MAX_NAMED: usize = 5;
const ABOUT_AS_NEAR: usize = 4;
const WORTH_NAMING: usize = 25;

impl Inquest<'_> {
    /// Runs part of an explanation further to the right.
    pub fn nested(&mut self, depth: usize, part: impl FnOnce(&mut Self) -> Found) -> Found {
        let before = std::mem::take(&mut self.steps);
        let result = part(self);
        let mut own = std::mem::replace(&mut self.steps, before);
        own.iter_mut().for_each(|step| step.depth += depth);
        self.steps.append(&mut own);
        result
    }

    /// Explains why a token has not become a word.
    pub fn gap(&mut self, grammar: &Grammar, token: &str, gap: Gap) -> Found {
        self.say(0, format!("\"{token}\" does not become a word"), None);
        let summary = gap.summary;
        if let Some((rule, tree)) = gap.affix
            && let Some(part) = grammar.part_of_rule(&self.code, rule)
        {
            self.say(1, summary, Some(part.item.span));
            let found = Constituents {
                text: token.to_owned(),
                trees: gap.trees,
                whole: vec![],
            };
            return self.nested(1, |inquest| inquest.trial(grammar, &part, &found, &[tree]));
        }
        let before = self.steps.len();
        for entry in gap.entries.into_iter().take(MAX_NAMED) {
            self.nested(0, |inquest| {
                inquest.entry(grammar, &grammar.part_of_entry(entry))
            })?;
        }
        if self.steps.len() == before {
            self.say(1, summary, None);
        }
        Ok(())
    }

    /// Gives the objection of each root to the tree that it comes nearest to accepting.
    pub fn roots(&mut self, grammar: &Grammar, found: &Constituents, nearest: &[TreeId]) -> Found {
        self.say(
            0,
            format!(
                "\"{}\" is a constituent, but no root accepts it",
                found.text
            ),
            None,
        );
        let mut told = vec![];
        for (part, &tree) in grammar.root_parts().iter().zip(nearest) {
            if self.applies(grammar, part, found, &[tree])? {
                self.say(
                    1,
                    format!("{} would, but the grammar's idiom rules do not", part.title),
                    Some(part.item.span),
                );
                continue;
            }
            self.say(1, format!("{} objects", part.title), Some(part.item.span));
            self.nested(1, |inquest| {
                inquest.tell(grammar, part, (found, &[tree]), true, &mut told)
            })?;
        }
        Ok(())
    }

    /// `misses` come nearest first.
    pub fn misses(&mut self, grammar: &Grammar, found: &Constituents, misses: &[Miss]) -> Found {
        let Some(nearest) = misses.first().map(|miss| miss.distance) else {
            return self.end(0, "no rule takes any of these pieces as a daughter, with its neighbours as the others");
        };
        let mut told = vec![];
        for (at, miss) in misses
            .iter()
            .take(MAX_NAMED)
            .enumerate()
            .take_while(|(_, miss)| miss.distance <= nearest + WORTH_NAMING)
        {
            let Some(part) = grammar.part_of_rule(&self.code, miss.rule) else {
                continue;
            };
            let words: Vec<String> = miss
                .daughters
                .iter()
                .map(|&tree| format!("\"{}\"", found.trees[tree].text(&found.trees)))
                .collect();
            let (words, title) = (words.join(" and "), &part.title);
            let text = if at == 0 {
                format!("{words} come nearest to combining, by {title}")
            } else {
                format!("next come {words}, by {title}")
            };
            self.say(0, text, Some(part.item.span));
            let is_full = at < MAX_EXPLAINED && miss.distance <= nearest + ABOUT_AS_NEAR;
            self.nested(0, |inquest| {
                inquest.tell(grammar, &part, (found, &miss.daughters), is_full, &mut told)
            })?;
        }
        Ok(())
    }

    /// Gives the trees, the clash and its causes if `is_full` and the clash is not among those `told`. Otherwise it gives only the clash.
    fn tell(
        &mut self,
        grammar: &Grammar,
        part: &Part,
        (found, trees): (&Constituents, &[TreeId]),
        is_full: bool,
        told: &mut Vec<String>,
    ) -> Found {
        let first = self.steps.len();
        self.trial(grammar, part, found, trees)?;
        let Some(clash) = self.steps.get(first + 1).cloned() else {
            return Ok(());
        };
        if is_full && !told.contains(&clash.text) {
            told.push(clash.text);
        } else {
            self.steps.truncate(first);
            self.steps.push(Step { depth: 1, ..clash });
        }
        Ok(())
    }
}
