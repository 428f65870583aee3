//! REPP, the tokeniser of DELPH-IN grammars (Dridan and Oepen, 2012).
//!
//! A sentence passes through a sequence of rewrite rules, and is then cut wherever the separator matches. Every
//! character remembers where it came from, so a token can be shown in the sentence as it was typed.
//!
//! Rules come in *groups*. A file is a group, run once for each call. A numbered group inside a file is run again and
//! again until the text stops changing. Nothing promises that it will, so each sentence has a budget.

mod group;
mod read;
#[cfg(test)]
mod tests;
mod text;

use fancy_regex::Regex;

use super::token::Token;
use crate::source::{Diagnostic, FileId, Sources};
use group::{Group, MAX_DEPTH, Step};
use text::Text;

/// Cuts sentences into tokens.
#[derive(Clone, Debug)]
pub struct Tokenizer {
    /// The first group is the top file's.
    groups: Vec<Group>,
    /// Without one, tokens end at white space.
    separator: Option<Regex>,
}

/// The length of the longest sentence, in bytes.
const MAX_SENTENCE: usize = 100_000;

/// What rewriting one sentence may still use.
struct Budget {
    /// Passes over a group. Nested groups share them, so that their repeats add up and do not multiply.
    passes: usize,
    /// The greatest length of the text.
    bytes: usize,
    /// Bytes that rules may scan, so that an endless group costs no more than linear time on a long sentence.
    scanned: usize,
}

impl Tokenizer {
    /// The tokeniser of a grammar that has no REPP file: it rewrites nothing, and cuts at white space.
    pub fn at_spaces() -> Tokenizer {
        Tokenizer {
            groups: vec![Group::default()],
            separator: None,
        }
    }

    /// Reads a REPP file and those that it includes. A line with an error is left out.
    ///
    /// `modules` are the active external groups, each called by its file's stem. A call to any other does nothing.
    pub fn load(
        sources: &mut Sources,
        file: FileId,
        modules: &[FileId],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Tokenizer {
        let (groups, separator) = read::groups(sources, file, modules, diagnostics);
        Tokenizer { groups, separator }
    }

    /// The tokens of a sentence, none of them empty. It is an error if the rules do not come to an end on it.
    pub fn tokens(&self, sentence: &str) -> Result<Vec<Token>, String> {
        if sentence.len() > MAX_SENTENCE {
            return Err(format!(
                "the sentence is longer than the limit of {MAX_SENTENCE} bytes; give each a line of its own"
            ));
        }
        let mut text = Text::new(sentence);
        let rules: usize = self.groups.iter().map(|group| group.steps.len()).sum();
        let scanned = (1 << 24) + 64 * rules * sentence.len();
        let passes = 1000 + 4 * sentence.len() + 4 * self.groups.len();
        self.run(
            0,
            0,
            &mut text,
            &mut Budget {
                passes,
                bytes: 4096 + 64 * sentence.len(),
                scanned,
            },
        )?;
        text.split(self.separator.as_ref())
    }

    fn run(
        &self,
        group: usize,
        depth: usize,
        text: &mut Text,
        budget: &mut Budget,
    ) -> Result<(), String> {
        let Group {
            name,
            repeats,
            steps,
        } = &self.groups[group];
        if depth > MAX_DEPTH {
            return Err(format!(
                "the tokeniser's calls nest more than {MAX_DEPTH} deep at {name}"
            ));
        }
        let endless = || format!("the tokeniser's {name} never stops rewriting this sentence");
        loop {
            budget.passes = budget.passes.checked_sub(1).ok_or_else(endless)?;
            let before = repeats.then(|| text.as_str().to_owned());
            for step in steps {
                match step {
                    Step::Rewrite(pattern, replacement) => text.rewrite(pattern, replacement)?,
                    Step::Mask(pattern) => text.mask(pattern)?,
                    Step::Call(callee) => self.run(*callee, depth + 1, text, budget)?,
                }
                budget.scanned = budget
                    .scanned
                    .checked_sub(text.as_str().len())
                    .ok_or_else(endless)?;
                if text.as_str().len() > budget.bytes {
                    return Err(endless());
                }
            }
            if before.is_none_or(|before| before == text.as_str()) {
                return Ok(());
            }
        }
    }
}
