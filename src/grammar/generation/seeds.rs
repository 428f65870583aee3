//! What the chart starts from: the words and rules that one meaning calls for, with its variables in them.

use std::sync::Arc;

use smallvec::SmallVec;

use super::tables::{Tables, Use};
use super::triggers::triggered;
use crate::grammar::mrs::{Coverage, Target, constant_of, descend};
use crate::grammar::signs::{
    Entry, Leaf, Origin, Pattern, RuleId, Tree, TreeId, Trees, Trouble, Worker, item_nodes,
};
use crate::grammar::words::{named_type, overwrite, words_of};
use crate::source::Name;
use crate::store::{Cell, Frozen, Store};

#[derive(Default)]
pub struct Seeds {
    /// Leaves, with the signs of the bare entries.
    pub trees: Trees,
    /// The words of each leaf.
    pub stems: index_vec::IndexVec<TreeId, Vec<Name>>,
    pub words: Vec<Word>,
    /// The rules with relations, once for each way to match those. The nodes are the mother and the daughters.
    pub rules: Vec<(RuleId, Coverage, Pattern)>,
}

/// An entry, matched with some relations.
pub struct Word {
    pub tree: TreeId,
    pub coverage: Coverage,
    /// Whether it has no relation, and no trigger rule called for it.
    pub is_guess: bool,
    /// Whether it is a guess that waits until there is no sentence without it.
    pub is_held_back: bool,
    /// Rough.
    pub sign: Arc<Frozen>,
}

impl Seeds {
    /// The relations that some word or rule has.
    pub fn covered(&self) -> Coverage {
        let words = self.words.iter().map(|word| word.coverage);
        words
            .chain(self.rules.iter().map(|rule| rule.1))
            .fold(0, |all, one| all | one)
    }
}

/// The target lies on the rough worker's heap.
pub struct Sower<'a> {
    pub tables: &'a Tables,
    pub target: &'a Target,
    pub exact: &'a mut Worker,
    pub rough: &'a mut Worker,
    pub seeds: Seeds,
}

impl Sower<'_> {
    pub fn sow(mut self) -> Result<Seeds, Trouble> {
        let (tables, target) = (self.tables, self.target);
        self.rough.top_type = None;
        for entry in tables.index.candidates(target) {
            self.add_matches(entry, None)?;
        }
        self.add_rules();
        let covered = self.seeds.covered();
        let mut constants = vec![];
        for (at, wanted) in target.relations.iter().enumerate() {
            constants.extend(
                wanted
                    .constant
                    .as_ref()
                    .filter(|constant| covered & 1 << at == 0 && !constants.contains(constant)),
            );
        }
        for constant in constants {
            for &entry in &tables.generics {
                self.add_matches(entry, Some(constant))?;
            }
        }
        for (entry, constraints) in triggered(
            self.rough.store(),
            tables.semantics(),
            &tables.triggers,
            target,
        ) {
            self.add_empty(entry, &constraints, false)?;
        }
        for &entry in &tables.untriggered {
            self.add_empty(entry, &[], true)?;
        }
        self.rough
            .check_limits(|| "while finding the words".to_owned())?;
        Ok(self.seeds)
    }

    /// The signs of an entry: one for each answer of its goals. A generic one stands for a constant.
    fn signs(&mut self, entry: Entry, constant: Option<&Name>) -> Result<Vec<Frozen>, Trouble> {
        let tables = self.tables;
        let item = entry.item(&tables.grammar.items);
        self.exact.entry_signs(item, |store| {
            let nodes = item_nodes(store, item)?;
            let fits = constant.is_none_or(|constant| stand_for(store, tables, nodes[0], constant));
            fits.then_some(nodes)
        })
    }

    fn add_matches(&mut self, entry: Entry, constant: Option<&Name>) -> Result<(), Trouble> {
        let (tables, target) = (self.tables, self.target);
        let paths = &tables.semantics().paths;
        for sign in self.signs(entry, constant)? {
            let mut matches = vec![];
            self.rough.store().briefly(|store| {
                let node = store.thaw(&sign);
                let relations = paths.elements(store, node, &tables.entry_relations);
                target.align(store, paths, &relations, &mut |store, coverage| {
                    matches.push((coverage, store.freeze(node)))
                });
            });
            // Only an entry whose goal gives it no relation can have matched nothing.
            let is_guess = matches.iter().any(|(coverage, _)| *coverage == 0);
            self.add(entry, constant, sign, matches, is_guess);
        }
        Ok(())
    }

    fn add_empty(
        &mut self,
        entry: Entry,
        constraints: &[Frozen],
        is_guess: bool,
    ) -> Result<(), Trouble> {
        for sign in self.signs(entry, None)? {
            let store = self.rough.store();
            let constrained = |constraint| {
                store.briefly(|store| {
                    let (node, constraint) = (store.thaw(&sign), store.thaw(constraint));
                    store
                        .unify(node, constraint)
                        .then(|| (0, store.freeze(node)))
                })
            };
            let matches = match constraints {
                [] => vec![(
                    0,
                    store.briefly(|store| {
                        let node = store.thaw(&sign);
                        store.freeze(node)
                    }),
                )],
                _ => constraints.iter().filter_map(constrained).collect(),
            };
            self.add(entry, None, sign, matches, is_guess);
        }
        Ok(())
    }

    /// Adds a leaf, and a word for each of its matches.
    fn add(
        &mut self,
        entry: Entry,
        constant: Option<&Name>,
        sign: Frozen,
        matches: Vec<(Coverage, Frozen)>,
        is_guess: bool,
    ) {
        if matches.is_empty() {
            return;
        }
        let grammar = &self.tables.grammar;
        let item = entry.item(&grammar.items);
        let stem = match (constant, entry, &grammar.vocabulary.orth) {
            (Some(constant), ..) => vec![constant.clone()],
            (_, Entry::Instance(_), Some(orth)) => {
                words_of(self.rough.store(), item, orth).unwrap_or_default()
            }
            _ => vec![item.name.clone()],
        };
        // With no text, the model's features for words play no part, as in ACE.
        let leaf = Leaf {
            ty: named_type(item).unwrap_or(crate::types::TypeId::TOP),
            text: String::new(),
            tokens: SmallVec::new(),
        };
        self.rough.hold(sign.bytes() * (1 + matches.len()));
        let (name, origin) = (
            entry.name(&grammar.items).clone(),
            Origin::Leaf(Arc::new(leaf)),
        );
        let tree = self.seeds.trees.push(Tree {
            name,
            origin,
            start: 0,
            end: 0,
            daughters: SmallVec::new(),
            sign: Arc::new(sign),
        });
        self.seeds.stems.push(stem);
        let is_held_back =
            is_guess && self.tables.holds_back && matches!(entry, Entry::Instance(_));
        for (coverage, sign) in matches {
            let rough = self.rough.briefly(|worker| {
                let node = worker.store().thaw(&sign);
                worker.rough_sign(node)
            });
            self.seeds.words.extend(rough.map(|sign| Word {
                tree,
                coverage,
                is_guess,
                is_held_back,
                sign: Arc::new(sign),
            }));
        }
    }

    fn add_rules(&mut self) {
        let (tables, target) = (self.tables, self.target);
        let is_wanted = |predicate| {
            target
                .relations
                .iter()
                .any(|wanted| wanted.relatives.contains(predicate))
        };
        for (id, rule) in tables.uses.iter_enumerated() {
            let Use::For {
                pattern,
                predicates,
            } = rule
            else {
                continue;
            };
            if predicates.iter().all(is_wanted) {
                self.rough.store().briefly(|store| {
                    let nodes = pattern.thaw(store);
                    let (signs, relations) = nodes.split_at(1 + tables.rules[id].arity);
                    target.align(
                        store,
                        &tables.semantics().paths,
                        relations,
                        &mut |store, coverage| {
                            self.seeds
                                .rules
                                .push((id, coverage, Pattern::new(store, signs)));
                        },
                    );
                });
            }
        }
    }
}

/// Makes a constant a generic entry's word, and its first open `CARG`. Says whether it has one.
fn stand_for(store: &mut Store, tables: &Tables, sign: Cell, constant: &str) -> bool {
    if let Some(orth) = &tables.grammar.vocabulary.orth {
        overwrite(store, orth, sign, constant);
    }
    let (Some(carg), text) = (store.types().feature_named("carg"), store.string(constant)) else {
        return false;
    };
    let relations = tables
        .semantics()
        .paths
        .elements(store, sign, &tables.entry_relations);
    let with_slot = relations
        .iter()
        .find(|&&node| store.feature(node, carg).is_some() && constant_of(store, node).is_none());
    let slot = with_slot
        .or(relations.first())
        .and_then(|&node| descend(store, node, carg));
    slot.is_some_and(|slot| store.unify(slot, text))
}
