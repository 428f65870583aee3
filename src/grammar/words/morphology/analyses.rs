//! The ways from stems to a word, and how far along them a tree has come.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::grammar::signs::RuleId;

/// A graph whose nodes are spellings. The first is the whole word, and every other leads to it.
#[derive(Clone, Debug, Default)]
pub struct Analyses {
    pub forms: Vec<Form>,
}

#[derive(Clone, Debug)]
pub struct Form {
    /// In lower case.
    pub text: String,
    /// Whether no affix is missing from it.
    pub is_whole: bool,
    /// Each rule that may apply next, with the number of the form that it gives. That may be this one.
    pub next: Vec<(RuleId, usize)>,
}

impl Analyses {
    /// The same forms with only some of the rules, and whether each still leads to the word.
    fn keeping(&self, is_kept: impl Fn(RuleId) -> bool) -> (Vec<Form>, Vec<bool>) {
        let mut forms = self.forms.clone();
        let mut before = vec![vec![]; forms.len()];
        for (at, form) in forms.iter_mut().enumerate() {
            form.next.retain(|&(rule, _)| is_kept(rule));
            form.next
                .iter()
                .for_each(|&(_, next)| before[next].push(at));
        }
        let (mut leads, mut todo) = (vec![false; forms.len()], vec![0]);
        while let Some(at) = todo.pop() {
            if !std::mem::replace(&mut leads[at], true) {
                todo.extend(&before[at]);
            }
        }
        (forms, leads)
    }
}

/// The affixes that a tree has yet to get.
///
/// One sequence of rules may lead through several spellings. They are followed together, so that
/// they make one tree.
#[derive(Clone)]
pub struct Owed {
    analyses: Arc<Analyses>,
    forms: SmallVec<[usize; 2]>,
    /// The affixing rules that have applied.
    applied: SmallVec<[RuleId; 4]>,
}

impl Owed {
    /// What a stem needs to become its word.
    pub fn new(analyses: Arc<Analyses>, stem: usize) -> Owed {
        Owed {
            analyses,
            forms: SmallVec::from_slice(&[stem]),
            applied: SmallVec::new(),
        }
    }

    /// What an entry of several words needs: the suffixes of its last word, and then the prefixes
    /// of its first. Each is given as its analyses and its stem. There may be no such way.
    pub fn around(
        first: (&Analyses, usize),
        last: (&Analyses, usize),
        is_prefix: impl Fn(RuleId) -> bool,
    ) -> Option<Owed> {
        let (mut forms, ends_well) = last.0.keeping(|rule| !is_prefix(rule));
        let (mut prefixed, starts_well) = first.0.keeping(&is_prefix);
        if !(ends_well[last.1] && starts_well[first.1]) {
            return None;
        }
        for step in prefixed.iter_mut().flat_map(|form| &mut form.next) {
            step.1 += forms.len();
        }
        forms[0].is_whole = prefixed[first.1].is_whole;
        forms[0].next.extend(&prefixed[first.1].next);
        forms.extend(prefixed);
        Some(Owed::new(Arc::new(Analyses { forms }), last.1))
    }

    /// How many affixes the tree has got.
    pub fn applied(&self) -> usize {
        self.applied.len()
    }

    /// Whether the tree may stop here.
    pub fn is_paid(&self) -> bool {
        self.forms
            .iter()
            .any(|&form| self.analyses.forms[form].is_whole)
    }

    /// The rules that may apply next, in a chain of at most `max_rules`.
    pub fn rules(&self, max_rules: usize) -> SmallVec<[RuleId; 8]> {
        let mut rules: SmallVec<_> = self.steps().map(|(rule, _)| rule).collect();
        rules.retain(|_| self.applied.len() < max_rules);
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    /// What is left after one of those rules.
    pub fn after(&self, rule: RuleId) -> Owed {
        let mut forms: SmallVec<_> = self
            .steps()
            .filter(|step| step.0 == rule)
            .map(|(_, form)| form)
            .collect();
        forms.sort_unstable();
        forms.dedup();
        let applied = self.applied.iter().copied().chain([rule]).collect();
        Owed {
            analyses: self.analyses.clone(),
            forms,
            applied,
        }
    }

    /// A rule that changes no letter does not apply if it has applied before.
    fn steps(&self) -> impl Iterator<Item = (RuleId, usize)> + '_ {
        self.forms.iter().flat_map(move |&form| {
            let next = self.analyses.forms[form].next.iter().copied();
            next.filter(move |(rule, next)| *next != form || !self.applied.contains(rule))
        })
    }
}
