//! Trigger rules: which entries with no relation a meaning calls for.

use rustc_hash::FxHashMap;

use crate::grammar::mrs::{RewriteRule, Scene, Semantics, Target};
use crate::grammar::signs::Entry;
use crate::store::{Frozen, Store};

pub struct Trigger {
    pub rule: RewriteRule,
    /// The entry that its `FLAGS.TRIGGER` names.
    pub entry: Entry,
}

/// The entries that are called for, each with its rules' `TRIGGER-CONSTRAINT`s. It has none if some rule has none.
pub fn triggered(
    store: &mut Store,
    semantics: &Semantics,
    triggers: &[Trigger],
    target: &Target,
) -> Vec<(Entry, Vec<Frozen>)> {
    let signature = store.signature().clone();
    let view = |ty| semantics.type_of_sort(&signature.types, ty);
    let mut scene = Scene::new(store, &semantics.paths, &target.meaning);
    scene.view = &view;
    let (mut found, mut places) = (
        Vec::<(Entry, Vec<Frozen>)>::new(),
        FxHashMap::<Entry, usize>::default(),
    );
    for Trigger { rule, entry } in triggers {
        if places.get(entry).is_some_and(|&at| found[at].1.is_empty()) {
            continue;
        }
        rule.each_match(
            store,
            &scene,
            "trigger-constraint",
            &mut |store, constraint| {
                let at = *places.entry(*entry).or_insert_with(|| {
                    found.push((*entry, vec![]));
                    found.len() - 1
                });
                let constraints = &mut found[at].1;
                match constraint
                    .filter(|&value| store.heap.resolve(value).1.is_header())
                    .map(|value| store.freeze(value))
                {
                    Some(constraint) if constraints.contains(&constraint) => {}
                    Some(constraint) => constraints.push(constraint),
                    None => constraints.clear(),
                }
                constraints.is_empty()
            },
        );
    }
    found
}
