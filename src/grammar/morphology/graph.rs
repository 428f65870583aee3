//! The graph of a word's analyses, built in two passes.
//!
//! [`strip`] works from the word inwards. Its stages are told apart by how many rules were undone to reach them, which
//! keeps the graph acyclic whatever the rules do. [`merge`] works from the stems outwards, and is the subset
//! construction: the stages that one stem and one sequence of rules lead to become one form. Otherwise two spellings of
//! the same derivation would count as two readings.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Form;

/// Rules that delete letters can make the stages grow exponentially. Beyond this many, longer analyses are not sought.
const MAX_STAGES: usize = 20_000;

/// Each stage holds a copy of most of the word, so an absurdly long word gets fewer.
const MAX_BYTES: usize = 1 << 24;

pub(super) struct Stage {
    text: String,
    /// How many rules lie between here and the word.
    depth: usize,
    /// The next rule, if it changes no letter.
    silent: Option<usize>,
    /// Rules and the stages that they give, all of which come before this one.
    next: Vec<(usize, usize)>,
}

/// Undoes rules breadth first, so that a stage has all its `next` before it is looked into. Stage 0 is the word.
pub(super) fn strip(
    word: String,
    undo: &dyn Fn(&str) -> Vec<(usize, String)>,
    may_feed: &mut dyn FnMut(usize, usize) -> bool,
    max_rules: usize,
) -> Vec<Stage> {
    let max_stages = MAX_STAGES.min(MAX_BYTES / word.len().max(1));
    let mut stages = vec![Stage {
        text: word,
        depth: 0,
        silent: None,
        next: vec![],
    }];
    let mut known = FxHashMap::default();
    let mut at = 0;
    while at < stages.len() && stages[at].depth < max_rules && stages.len() < max_stages {
        for (rule, text) in undo(&stages[at].text) {
            let outer = &stages[at];
            let silent = (text == outer.text).then_some(rule);
            let feeds = at == 0
                || outer
                    .next
                    .iter()
                    .any(|&(outer_rule, _)| may_feed(rule, outer_rule));
            if !feeds || silent.is_some() && silent == outer.silent {
                continue;
            }
            let depth = outer.depth + 1;
            let inner = *known
                .entry((text.clone(), depth, silent))
                .or_insert_with(|| {
                    stages.push(Stage {
                        text,
                        depth,
                        silent,
                        next: vec![],
                    });
                    stages.len() - 1
                });
            stages[inner].next.push((rule, at));
        }
        at += 1;
    }
    stages
}

/// The forms that stems lead to. The word is never merged with another stage, so that it stays form 0.
pub(super) fn merge(stages: &[Stage], is_stem: &dyn Fn(&str) -> bool) -> Vec<Form> {
    let mut graph = Merged {
        stages,
        forms: vec![],
        members: vec![],
        known: FxHashMap::default(),
    };
    graph.form(vec![0]);
    graph.forms[0].is_stem = is_stem(&stages[0].text);

    let mut by_text: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, stage) in stages.iter().enumerate().skip(1) {
        by_text.entry(&stage.text).or_default().push(index);
    }
    for (_, members) in by_text.into_iter().filter(|(text, _)| is_stem(text)) {
        let stem = graph.form(members);
        graph.forms[stem].is_stem = true;
    }

    let mut at = 1;
    while at < graph.forms.len() {
        graph.forms[at].next = graph.steps_from(at);
        at += 1;
    }
    graph.forms
}

struct Merged<'a> {
    stages: &'a [Stage],
    forms: Vec<Form>,
    /// The stages of each form, in order.
    members: Vec<Vec<usize>>,
    known: FxHashMap<Vec<usize>, usize>,
}

impl Merged<'_> {
    fn form(&mut self, members: Vec<usize>) -> usize {
        *self.known.entry(members).or_insert_with_key(|members| {
            self.forms.push(Form {
                text: self.stages[members[0]].text.clone(),
                is_stem: false,
                next: vec![],
            });
            self.members.push(members.clone());
            self.forms.len() - 1
        })
    }

    fn steps_from(&mut self, form: usize) -> Vec<(usize, usize)> {
        let mut steps: Vec<_> = self.members[form]
            .iter()
            .flat_map(|&stage| &self.stages[stage].next)
            .copied()
            .collect();
        steps.sort_unstable();
        steps.dedup();
        // There can be exponentially many subsets. Should that happen, a repeated path is the lesser evil.
        let merging = self.forms.len() < MAX_STAGES;
        let groups = steps.chunk_by(|a, b| merging && a.0 == b.0 && a.1 != 0);
        groups
            .map(|group| {
                (
                    group[0].0,
                    self.form(group.iter().map(|&(_, stage)| stage).collect()),
                )
            })
            .collect()
    }
}
