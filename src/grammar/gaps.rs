//! Why a token that the lexicon knows has not become a word.

use super::signs::{Clash, Entry, RuleId, TreeId, Trees, clashes};
use super::text::quoted;
use super::words::Lookup;
use crate::store::View;

/// Why no word starts at a vertex.
#[derive(Default)]
pub struct Gap {
    pub summary: String,
    /// The entries that the token spells, if none of them became a tree.
    pub entries: Vec<Entry>,
    /// The rule that the spelling calls for, and the one among `trees` that it does not apply to.
    pub affix: Option<(RuleId, TreeId)>,
    pub trees: Trees,
}

impl Gap {
    fn new(summary: impl Into<String>) -> Gap {
        Gap {
            summary: summary.into(),
            ..Gap::default()
        }
    }
}

/// The entries of one word that a token at a vertex may be a form of.
fn spelt(lookup: &Lookup, vertex: usize) -> Vec<Entry> {
    let (vocabulary, mut entries) = (lookup.vocabulary, vec![]);
    for token in lookup
        .sentence
        .tokens
        .iter()
        .filter(|token| token.start == vertex)
    {
        for form in &vocabulary
            .morphology
            .analyse(&token.text, &mut |_, _| true)
            .forms
        {
            for (entry, before) in vocabulary.lexicon.ending_in(&form.text) {
                if before.is_empty() && !entries.contains(entry) {
                    entries.push(*entry);
                }
            }
        }
    }
    entries
}

/// Looks the sentence up again, and follows what starts at a vertex as far as it gets.
pub fn why_no_word(lookup: &mut Lookup, vertex: usize) -> Option<Gap> {
    let mut level = lookup.entries().ok()?;
    level.retain(|(tree, _)| lookup.trees[*tree].start == vertex);
    if level.is_empty() {
        let summary = "its entry cannot be satisfied, is cyclic, refuses the token, or has a goal or cover that fails";
        return Some(Gap {
            entries: spelt(lookup, vertex),
            ..Gap::new(summary)
        });
    }
    // Of the trees that have come furthest with their affixes, the one with the fewest rules.
    let mut furthest = level[0].clone();
    while !level.is_empty() {
        if level.iter().any(|(_, owed)| owed.is_paid()) {
            return Some(Gap::new(
                "a chart dependency or a lexical filtering rule removes it",
            ));
        }
        let mut next = vec![];
        for (tree, owed) in &level {
            lookup.apply_rules(*tree, owed, &mut next).ok()?;
        }
        if let Some(further) = next
            .iter()
            .find(|(_, owed)| owed.applied() > furthest.1.applied())
        {
            furthest = further.clone();
        }
        level = next;
    }
    let (tree, owed) = furthest;
    let stem = std::iter::successors(Some(tree), |&tree| {
        lookup.trees[tree].daughters.first().copied()
    });
    let stem: Vec<String> = stem
        .map(|tree| format!("`{}`", lookup.trees[tree].name))
        .collect();
    let stem = stem.join(" of ");
    let Some(&rule) = owed.rules(lookup.vocabulary.morphology.max_rules).first() else {
        return Some(Gap::new(format!(
            "{stem} needs more affixes than `ortho-max-rules` allows"
        )));
    };
    let why = clash(lookup, rule, tree)
        .unwrap_or("they do not unify, or its words do not fit the mother's".to_owned());
    let summary = format!(
        "the spelling calls for the rule `{}` on {stem}, but {why}",
        lookup.rules[rule].name
    );
    Some(Gap {
        affix: Some((rule, tree)),
        trees: std::mem::take(lookup.trees),
        ..Gap::new(summary)
    })
}

fn clash(lookup: &mut Lookup, rule: RuleId, tree: TreeId) -> Option<String> {
    let Clash { path, sides } = lookup.worker.briefly(|worker| {
        let daughter = worker.place(lookup.rules, rule).daughter(0);
        let sign = worker.store().thaw(&lookup.trees[tree].sign);
        clashes(worker.store(), daughter, sign).into_iter().next()
    })?;
    let types = lookup.worker.store().types();
    let [wanted, found] = sides.map(|side| match side {
        View::Type(ty) => types.name(ty),
        View::Str(text) => quoted(types.string(text)),
        View::Int(number) => number.to_string(),
    });
    let path: Vec<&str> = path
        .iter()
        .map(|&feature| types.feature(feature).name.as_str())
        .collect();
    let place = if path.is_empty() {
        "the top".to_owned()
    } else {
        format!("`{}`", path.join("."))
    };
    Some(format!(
        "at {place} the rule wants `{wanted}`, and finds `{found}`"
    ))
}
