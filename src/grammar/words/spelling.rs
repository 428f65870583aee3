//! The words that a sign has at its `orth-path`, which affixing rules and generic entries rewrite.

use super::morphology::Morphology;
use crate::grammar::signs::{RuleId, text_of};
use crate::store::{Cell, Store};
use crate::types::FeatureId;

/// Gives a mother its daughter's words, with the rule's affix on the first or the last. Says whether
/// that holds. It does if the daughter does not say what its words are.
pub fn inflect(
    store: &mut Store,
    morphology: &Morphology,
    orth: &[FeatureId],
    rule: RuleId,
    [mother, daughter]: [Cell; 2],
) -> bool {
    let (Some(new), Some(old)) = (store.follow(mother, orth), store.follow(daughter, orth)) else {
        return true;
    };
    let mut words = store.elements(old).0;
    let at = if morphology.is_prefix(rule) {
        0
    } else {
        words.len().saturating_sub(1)
    };
    let Some(text) = words.get(at).and_then(|&word| text_of(store, word)) else {
        return true;
    };
    let Some(inflected) = morphology.inflect(rule, &text) else {
        return false;
    };
    words[at] = store.string(&inflected);
    store
        .list(&words)
        .is_some_and(|list| store.unify(new, list))
}

/// Puts a stem in the place of a generic entry's first word.
pub fn overwrite(store: &mut Store, orth: &[FeatureId], entry: Cell, stem: &str) {
    if let Some(list) = store.follow(entry, orth)
        && let Some(first) = store.types().feature_named("first")
    {
        let stem = store.string(stem);
        store.overwrite_feature(list, first, stem);
    }
}
