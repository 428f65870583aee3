//! A grammar's affixes and irregular forms, applied to texts in both directions.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::analyses::{Analyses, Form};
use super::pattern::Pattern;
use crate::grammar::signs::RuleId;
use crate::grammar::text::{caseless, lines, words};
use crate::source::{Diagnostic, FileId, Sources};
use crate::syntax::tree::{Affix, Letter, LetterSet};
use crate::syntax::{folded, normal};

/// Rules that delete letters can make a word's forms grow exponentially. Beyond this many, no more are sought.
const MAX_FORMS: usize = 20_000;

/// Each form holds a copy of most of the word, so an absurdly long word gets fewer.
const MAX_BYTES: usize = 1 << 24;

#[derive(Debug, Default)]
pub struct Morphology {
    /// How many affixes a word may have.
    pub max_rules: usize,
    patterns: Vec<(RuleId, Pattern)>,
    /// The patterns that a word can only match if it starts (for a prefix) or ends with this letter.
    by_letter: FxHashMap<(bool, char), Vec<usize>>,
    for_any_word: Vec<usize>,
    by_rule: FxHashMap<RuleId, Vec<usize>>,
    /// For each irregular form, its rules and stems.
    stems: FxHashMap<String, Vec<(RuleId, String)>>,
    /// The first irregular form of a rule and a stem. Both keep the table's letter case.
    forms: FxHashMap<(RuleId, String), String>,
    /// Those rules and stems in lower case. They have no regular form.
    replaced: FxHashSet<(RuleId, String)>,
}

impl Morphology {
    pub fn new(max_rules: usize) -> Morphology {
        Morphology {
            max_rules,
            ..Morphology::default()
        }
    }

    /// A rule that uses an undefined letter set is reported, and loses the patterns that use it.
    pub fn add_affix(
        &mut self,
        rule: RuleId,
        affix: &Affix,
        sets: &[LetterSet],
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let letters = affix
            .patterns
            .iter()
            .flat_map(|(stem, word)| stem.iter().chain(word));
        let mut undefined: Vec<Letter> = vec![];
        for &letter in letters {
            if sets.iter().all(|set| set.name != letter) && !undefined.contains(&letter) {
                undefined.push(letter);
                diagnostics.extend(undefined_letter(letter).map(|fault| fault.at(affix.span)));
            }
        }
        for (stem, word) in &affix.patterns {
            let Some(pattern) = Pattern::new(affix.prefix, stem, word, sets) else {
                continue;
            };
            if let Some(decomposed) = pattern.decomposed() {
                self.add_pattern(rule, decomposed);
            }
            self.add_pattern(rule, pattern);
        }
    }

    fn add_pattern(&mut self, rule: RuleId, pattern: Pattern) {
        let at = self.patterns.len();
        match pattern.outer_letters() {
            Some(letters) => {
                for &letter in letters {
                    self.by_letter
                        .entry((pattern.is_prefix, letter))
                        .or_default()
                        .push(at);
                }
            }
            None => self.for_any_word.push(at),
        }
        self.by_rule.entry(rule).or_default().push(at);
        self.patterns.push((rule, pattern));
    }

    /// Reads a table whose lines each give a form, a rule and a stem.
    ///
    /// `rule_named` gets a name in lower case. It gives the rule, or nothing for one that the
    /// program leaves out, or an error for one that does not exist. A rule with no affix becomes one
    /// that changes no regular stem.
    pub fn add_irregulars(
        &mut self,
        sources: &Sources,
        file: FileId,
        rule_named: &dyn Fn(&str) -> Result<Option<RuleId>, ()>,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let mut unknown = FxHashSet::default();
        for (line, span) in lines(sources.text(file), file) {
            let mut words = words(line, span);
            words.truncate(
                words
                    .iter()
                    .position(|(word, _)| word.starts_with(';'))
                    .unwrap_or(words.len()),
            );
            let (form, (name, name_span), stem) = match words[..] {
                // The whole table stands between quotation marks, because the LKB reads it as a Lisp string.
                [] | [("\"", _)] => continue,
                [(form, _), name, (stem, _)] => (form, name, stem),
                [(form, _), name, (stem, _), (_, extra), ..] => {
                    let warning = Diagnostic::warning(
                        "an irregular form takes three words, so the rest is ignored",
                    );
                    diagnostics.push(
                        warning
                            .at(extra)
                            .help("delete it, or put `;` before a comment"),
                    );
                    (form, name, stem)
                }
                _ => {
                    let warning = Diagnostic::warning(
                        "an irregular form takes three words, so this line is ignored",
                    );
                    diagnostics.push(
                        warning
                            .at(span)
                            .help("write the form, the rule and the stem: `mice plural mouse`"),
                    );
                    continue;
                }
            };
            match rule_named(&folded(name)) {
                Ok(Some(rule)) => self.add_irregular(&normal(form), rule, &normal(stem)),
                Err(()) if unknown.insert(name.to_lowercase()) => {
                    let message =
                        format!("there is no rule `{name}`, so its irregular forms are left out");
                    diagnostics.push(Diagnostic::warning(message).at(name_span));
                }
                _ => {}
            }
        }
    }

    fn add_irregular(&mut self, form: &str, rule: RuleId, stem: &str) {
        if !self.is_affixing(rule) {
            self.add_pattern(rule, Pattern::default());
        }
        self.forms
            .entry((rule, stem.to_owned()))
            .or_insert_with(|| form.to_owned());
        self.replaced.insert((rule, caseless(stem)));
        let ways = self.stems.entry(caseless(form)).or_default();
        ways.push((rule, caseless(stem)));
    }

    pub fn is_affixing(&self, rule: RuleId) -> bool {
        self.by_rule.contains_key(&rule)
    }

    pub fn is_prefix(&self, rule: RuleId) -> bool {
        self.by_rule
            .get(&rule)
            .is_some_and(|patterns| self.patterns[patterns[0]].1.is_prefix)
    }

    /// What a rule makes of a text: its first irregular form, or else what the last pattern that fits gives.
    ///
    /// As in ACE, the table must spell the stem as the text does: a line for `buffalo` is not for the name `Buffalo`.
    pub fn inflect(&self, rule: RuleId, text: &str) -> Option<String> {
        if let Some(form) = self.forms.get(&(rule, text.to_owned())) {
            return Some(form.clone());
        }
        self.by_rule
            .get(&rule)?
            .iter()
            .rev()
            .find_map(|&at| self.patterns[at].1.apply(text))
    }

    /// Every way of making `word` from some text, whatever its letter case.
    ///
    /// `may_feed(inner, outer)` says whether `outer` can be the next affixing rule after `inner`. It
    /// only prunes: a path may still hold a pair that it refused.
    pub fn analyse(
        &self,
        word: &str,
        may_feed: &mut dyn FnMut(RuleId, RuleId) -> bool,
    ) -> Analyses {
        let max_forms = MAX_FORMS.min(MAX_BYTES / word.len().max(1));
        let word = caseless(word);
        let mut numbers = FxHashMap::from_iter([(word.clone(), 0)]);
        // For each form, the ways to undo it that no rule around it has allowed yet.
        let mut untried = vec![None];
        let mut forms = vec![Form {
            text: word,
            is_whole: true,
            next: vec![],
        }];
        // A form, the rule that leads out of it, and how many rules lie between it and the word.
        let mut queue = VecDeque::from([(0, None, 0)]);
        while let Some((form, outer, depth)) = queue.pop_front() {
            if depth == self.max_rules || forms.len() >= max_forms {
                break;
            }
            let ways: &mut Vec<_> =
                untried[form].get_or_insert_with(|| self.undo(&forms[form].text));
            let is_allowed =
                |way: &mut (RuleId, String)| outer.is_none_or(|outer| may_feed(way.0, outer));
            for (rule, text) in ways.extract_if(.., is_allowed).collect::<Vec<_>>() {
                let inner = *numbers.entry(text).or_insert_with_key(|text| {
                    forms.push(Form {
                        text: text.clone(),
                        is_whole: false,
                        next: vec![],
                    });
                    untried.push(None);
                    forms.len() - 1
                });
                forms[inner].next.push((rule, form));
                queue.push_back((inner, Some(rule), depth + 1));
            }
        }
        Analyses { forms }
    }

    /// Each rule that could have given `text`, with what it applied to. No pair comes twice.
    fn undo(&self, text: &str) -> Vec<(RuleId, String)> {
        let edges = [
            (true, text.chars().next()),
            (false, text.chars().next_back()),
        ];
        let indexed = edges
            .into_iter()
            .filter_map(|(is_prefix, letter)| self.by_letter.get(&(is_prefix, letter?)));
        let mut found = vec![];
        for &at in indexed.flatten().chain(&self.for_any_word) {
            let (rule, pattern) = &self.patterns[at];
            let steps = pattern.undo(text).into_iter().map(|stem| (*rule, stem));
            found.extend(steps.filter(|step| !self.replaced.contains(step)));
        }
        found.extend(self.stems.get(text).into_iter().flatten().cloned());
        found.sort();
        found.dedup();
        found
    }
}

fn undefined_letter(letter: Letter) -> Option<Diagnostic> {
    let (fault, kind, name) = match letter {
        Letter::Plain(_) => return None,
        Letter::Set(name) => (
            Diagnostic::error(format!("the letter set `!{name}` is not defined")),
            "letter-set",
            format!("!{name}"),
        ),
        Letter::Wild(name) => {
            let message = format!(
                "the wild card `?{name}` is not defined, so it stands for these two characters"
            );
            (
                Diagnostic::warning(message),
                "wild-card",
                format!("?{name}"),
            )
        }
    };
    Some(fault.help(format!(
        "define it with `%({kind} ({name} …))`, or write `\\{name}` for the characters"
    )))
}
