//! Taking out words that no reading is to use: by chart dependencies, and by lexical filtering rules.

use rustc_hash::FxHashSet;

use super::lattice::{Lattice, Link};
use super::mapping::{Mapper, Mapping};
use crate::grammar::config::{Path, Settings};
use crate::grammar::signs::{Tree, TreeId, Trees, Trouble, Worker, peek};
use crate::load::Item;
use crate::source::{Diagnostic, Severity};
use crate::store::{Cell, Store};

#[derive(Default)]
pub struct Filters {
    /// A word that has the first path needs some word to have a compatible value at the second.
    dependencies: Vec<(Path, Path)>,
    /// Whether those are looked at before lexical rules apply, and not after.
    pub dependencies_come_first: bool,
    pub rules: Mapping,
}

impl Filters {
    /// `rules` are the instances with the status `lexical-filtering-rule`.
    pub fn new(settings: &mut Settings, store: &mut Store, rules: &[&Item]) -> Filters {
        const NAME: &str = "chart-dependencies";
        let mut dependencies = vec![];
        for pair in settings.config.values(NAME).chunks(2) {
            if let [lone] = pair {
                let error = Diagnostic::error(format!("this path of `{NAME}` has no partner"))
                    .at(lone.span);
                settings
                    .diagnostics
                    .push(error.help("write the paths in pairs, each in its own quotes"));
                continue;
            }
            let [needs, supplies] = [&pair[..1], &pair[1..]]
                .map(|path| settings.written_path(NAME, path, Severity::Warning));
            dependencies.extend(needs.zip(supplies));
        }
        Filters {
            dependencies,
            dependencies_come_first: settings
                .is_on("process-chart-dependencies-before-lexical-parsing", false),
            rules: Mapping::new(settings, store, rules),
        }
    }

    /// Keeps the words whose dependencies are met. `tree` gives the tree of each.
    pub fn keep_supplied<T>(
        &self,
        store: &mut Store,
        trees: &Trees,
        words: &mut Vec<T>,
        tree: impl Fn(&T) -> TreeId,
    ) {
        for (needs, supplies) in &self.dependencies {
            let mut supply: Option<FxHashSet<Cell>> = None;
            let mut is_met = vec![];
            for word in words.iter() {
                let Some(need) = peek(store, &trees[tree(word)].sign, needs) else {
                    is_met.push(true);
                    continue;
                };
                let supply = supply.get_or_insert_with(|| {
                    words
                        .iter()
                        .filter_map(|word| peek(store, &trees[tree(word)].sign, supplies))
                        .collect()
                });
                is_met.push(supply.iter().any(|&value| store.could_match(need, value)));
            }
            let mut is_met = is_met.into_iter();
            words.retain(|_| is_met.next() == Some(true));
        }
    }

    /// The words that the filtering rules leave, in a sentence whose last vertex is `length`.
    pub fn filter(
        &self,
        worker: &mut Worker,
        mapper: &mut Mapper,
        trees: &mut Trees,
        words: Vec<TreeId>,
        length: usize,
    ) -> Result<Vec<TreeId>, Trouble> {
        if self.rules.is_empty() {
            return Ok(words);
        }

        let link = |(source, &word): (usize, &TreeId)| {
            let Tree {
                start,
                end,
                ref sign,
                ..
            } = trees[word];
            Link {
                start,
                end,
                sign: sign.clone(),
                source,
            }
        };
        let mut lattice = Lattice::new(words.iter().enumerate().map(link).collect(), length);
        let leaf = |&word: &TreeId| {
            let below = |&tree: &TreeId| trees[tree].daughters.first().copied();
            std::iter::successors(Some(word), below)
                .last()
                .unwrap_or(word)
        };
        lattice.leaves = words.iter().map(leaf).collect();
        mapper.run(worker, &self.rules, &mut lattice)?;
        let mut kept = vec![];
        for (number, link) in lattice.links() {
            if number < words.len() {
                kept.push(words[number]);
            } else if link.start < link.end && link.end <= length {
                // An output has the derivation of the rule's first input.
                let (start, end, sign) = (link.start, link.end, link.sign.clone());
                kept.push(trees.push(Tree {
                    start,
                    end,
                    sign,
                    ..trees[words[link.source]].clone()
                }));
            }
        }

        Ok(kept)
    }
}
