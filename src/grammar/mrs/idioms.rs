//! The idiom check: a word that belongs to an idiom needs the rest of that idiom.
//!
//! Such a word has a predicate that ends in `_i`. The idiom rules each consume the relations of one
//! idiom, and a reading stands if they can leave it with no such predicate.

use super::paths::Paths;
use super::rewrite::{Meaning, Rule, rewrite};
use crate::grammar::config::Settings;
use crate::grammar::signs::Pattern;
use crate::load::{IDIOM_RULE, Items};
use crate::store::{Cell, Store};

pub struct Idioms {
    /// A sign that unifies with this has no idiom in it.
    plain: Pattern,
    rules: Vec<Rule>,
}

impl Idioms {
    /// Idioms are checked only if the config names a `non-idiom-root`.
    pub fn new(
        settings: &mut Settings,
        store: &mut Store,
        paths: &Paths,
        items: &Items,
    ) -> Option<Idioms> {
        let root = *settings
            .instances("non-idiom-root", items, &[None])
            .first()?;
        let top = *items.instances[root].item.instantiate(store)?.first()?;
        let (plain, mut rules) = (Pattern::new(store, &[top]), vec![]);
        for item in items.with_status(IDIOM_RULE) {
            match store.briefly(|store| Rule::new(store, paths, item)) {
                Ok(rule) => rules.extend(rule),
                Err(error) => settings.diagnostics.push(error),
            }
        }
        Some(Idioms { plain, rules })
    }

    /// Whether a sign's idioms are whole. The caller must look at the store's limits afterwards.
    pub fn allow(&self, store: &mut Store, paths: &Paths, sign: Cell) -> bool {
        let is_plain = store.briefly(|store| {
            let plain = self.plain.thaw(store)[0];
            store.unify(sign, plain)
        });
        is_plain
            || store.briefly(|store| {
                let Some(semantics) = store.follow(sign, &paths.semantics) else {
                    return true;
                };
                let meaning = Meaning::new(store, paths, semantics);
                rewrite(
                    store,
                    paths,
                    &self.rules,
                    &meaning,
                    &mut |store, outcome| {
                        let predicates = outcome.predicates(store, paths);
                        !predicates
                            .iter()
                            .any(|found| found.name.ends_with("_i") || found.name.ends_with("-i"))
                    },
                )
            })
    }
}
