//! Spelling: which stems a word may come from, and by which affixing rules.
//!
//! Only letters are looked at here. Whether a rule really applies to a stem is for the parser to find out, by
//! unification, as it walks the graph that [`Morphology::analyse`] gives. A graph is needed because the ways multiply:
//! prefixes and suffixes can be stripped in any interleaving.

mod graph;
mod pattern;
#[cfg(test)]
mod tests;

use rustc_hash::{FxHashMap, FxHashSet};

use super::case::caseless;
use super::lines::{lines, words};
use crate::source::{Diagnostic, FileId, Sources};
use crate::syntax::tree::{Affix, LetterSet};
use crate::syntax::{folded, normal};
use pattern::Pattern;

/// A grammar's affixes and irregular forms. Rules are known by the caller's numbers.
#[derive(Clone, Debug, Default)]
pub struct Morphology {
    patterns: Vec<(usize, Pattern)>,
    /// For each irregular form, its rules and stems.
    irregular: FxHashMap<String, Vec<(usize, String)>>,
    /// The rules and stems that have an irregular form, and so no regular one.
    overridden: FxHashSet<(usize, String)>,
}

/// The ways from stems to a word, as an acyclic graph. A stem and a sequence of rules make one path at most.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Analyses {
    /// The first is the whole word, and is always there. Every other lies on a way from a stem to it.
    pub forms: Vec<Form>,
}

/// A stage on the way from a stem to the word. Several may have the same text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Form {
    /// In lower case.
    pub text: String,
    /// Whether paths start here. Another form with the same text may be only passed through.
    pub is_stem: bool,
    /// Each rule that may apply next, with the index of the form that it gives.
    pub next: Vec<(usize, usize)>,
}

impl Morphology {
    /// A rule that uses an undefined letter set is reported, and loses the patterns that use it.
    pub fn new(
        rules: &[(usize, &Affix)],
        sets: &[LetterSet],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Morphology {
        let mut patterns = vec![];
        for &(rule, affix) in rules {
            let mut undefined = vec![];
            for (stem, word) in &affix.patterns {
                match Pattern::new(affix.prefix, stem, word, sets) {
                    Ok(pattern) => patterns.extend(
                        [pattern.decomposed(), Some(pattern)]
                            .into_iter()
                            .flatten()
                            .map(|pattern| (rule, pattern)),
                    ),
                    Err(name) if undefined.contains(&name) => {}
                    Err(name) => undefined.push(name),
                }
            }
            diagnostics.extend(undefined.iter().map(|name| {
                let kind = if name.starts_with('!') {
                    "letter-set"
                } else {
                    "wild-card"
                };
                Diagnostic::error(format!(
                    "the {} `{name}` is not defined",
                    kind.replace('-', " ")
                ))
                .at(affix.span)
                .help(format!(
                    "define it with `%({kind} ({name} …))`, or write `\\{name}` for the characters"
                ))
            }));
        }
        Morphology {
            patterns,
            ..Morphology::default()
        }
    }

    /// Reads a table whose lines each give a form, a rule and a stem. `rule_named` gets names in lower case.
    pub fn add_irregulars(
        &mut self,
        sources: &Sources,
        file: FileId,
        rule_named: &dyn Fn(&str) -> Option<usize>,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let mut unknown = FxHashSet::default();
        for (line, span) in lines(sources.text(file), file) {
            match words(line, span)[..] {
                // The whole table stands between quotation marks, because the LKB reads it as a Lisp string.
                [] | [("\"", _)] => {}
                [(first, _), ..] if first.starts_with(';') => {}
                [(form, _), (name, name_span), (stem, _), ref rest @ ..]
                    if rest.first().is_none_or(|(word, _)| word.starts_with(';')) =>
                {
                    if let Some(rule) = rule_named(&folded(name)) {
                        let [form, stem] = [form, stem].map(|text| caseless(&normal(text)));
                        self.overridden.insert((rule, stem.clone()));
                        self.irregular.entry(form).or_default().push((rule, stem));
                    } else if unknown.insert(name.to_lowercase()) {
                        let message = format!(
                            "there is no rule `{name}`, so its irregular forms are left out"
                        );
                        diagnostics.push(Diagnostic::warning(message).at(name_span));
                    }
                }
                _ => diagnostics.push(
                    Diagnostic::error("an irregular form takes three words")
                        .at(span)
                        .help("write the form, the rule and the stem: `mice plural mouse`"),
                ),
            }
        }
    }

    /// Every way of making `word` from a stem by at most `max_rules` rules, whatever its letter case.
    ///
    /// `may_feed(inner, outer)` says whether `outer` can be the next affixing rule after `inner`. It only prunes: a
    /// path may still hold a pair that it refused. A rule that changes no letter never directly follows itself.
    pub fn analyse(
        &self,
        word: &str,
        is_stem: &dyn Fn(&str) -> bool,
        may_feed: &mut dyn FnMut(usize, usize) -> bool,
        max_rules: usize,
    ) -> Analyses {
        let stages = graph::strip(caseless(word), &|text| self.undo(text), may_feed, max_rules);
        Analyses {
            forms: graph::merge(&stages, is_stem),
        }
    }

    /// Each rule that could have given `text`, with what it applied to. No pair comes twice.
    fn undo(&self, text: &str) -> Vec<(usize, String)> {
        let mut found = vec![];
        for (rule, pattern) in &self.patterns {
            let inputs = pattern.undo(text).into_iter().map(|input| (*rule, input));
            found.extend(inputs.filter(|step| !self.overridden.contains(step)));
        }
        found.extend(self.irregular.get(text).into_iter().flatten().cloned());
        found.sort();
        found.dedup();
        found
    }
}
