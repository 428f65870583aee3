//! The text of a tree: its words with their affixes, and then the grammar's post-generation mapping.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::tables::Tables;
use crate::grammar::signs::{Kind, Leaf, Origin, Tree, TreeId, Trees, Trouble, Worker, text_of};
use crate::grammar::words::{Lattice, Link, Mapper, inflect};
use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Frozen, Store};

/// A tree as it is written.
pub struct Spelt {
    /// A copy of the tree, whose nodes have their places and whose leaves have their text.
    pub trees: Trees,
    pub top: TreeId,
    pub words: Vec<String>,
    pub text: String,
}

/// Spells the trees of one forest.
pub struct Speller<'a> {
    pub tables: &'a Tables,
    pub stems: &'a IndexVec<TreeId, Vec<Name>>,
    /// The sign of each tree with its affixes written into it, unless that fails.
    pub signs: FxHashMap<TreeId, Option<Arc<Frozen>>>,
}

impl Speller<'_> {
    /// There is nothing if an affix does not apply to its word.
    pub fn spell(
        &mut self,
        [exact, rough]: [&mut Worker; 2],
        mapper: &mut Mapper,
        forest: &Trees,
        id: TreeId,
    ) -> Result<Option<Spelt>, Trouble> {
        let (mut trees, mut words) = (Trees::new(), vec![]);
        let (Some(top), Some(sign)) = (
            self.copy(forest, id, &[], &mut trees, &mut words),
            self.sign(exact, forest, id)?,
        ) else {
            return Ok(None);
        };
        let text = match self.tables.mapping.is_empty() {
            true => polished(&words.join(" ")),
            false => {
                let mut links = vec![];
                rough.store().briefly(|store| {
                    let sign = store.thaw(&sign);
                    self.add_links(store, forest, id, sign, &mut links);
                });
                let plain = links.iter().map(|(word, _)| {
                    let mut words = vec![];
                    self.copy(forest, *word, &[], &mut Trees::new(), &mut words);
                    words
                });
                let plain: Vec<_> = plain.collect();
                self.mapped(
                    rough,
                    mapper,
                    links.into_iter().map(|(_, sign)| sign),
                    &plain,
                )?
                .join(" ")
            }
        };
        Ok(Some(Spelt {
            trees,
            top,
            words,
            text,
        }))
    }

    /// Adds a tree to `trees` and its words to `words`. `above` has the trees of the affixes around it, outermost first.
    fn copy(
        &self,
        forest: &Trees,
        id: TreeId,
        above: &[TreeId],
        trees: &mut Trees,
        words: &mut Vec<String>,
    ) -> Option<TreeId> {
        let (tree, grammar, start) = (&forest[id], &self.tables.grammar, words.len());
        let (mut origin, mut daughters) = (tree.origin.clone(), SmallVec::new());
        match &tree.origin {
            Origin::Leaf(leaf) => {
                let (morphology, mut own) = (
                    &grammar.vocabulary.morphology,
                    Vec::from_iter(self.stems[id].iter().map(Name::to_string)),
                );
                for rule in above.iter().rev().filter_map(|&affix| forest[affix].rule()) {
                    let word = if morphology.is_prefix(rule) {
                        own.first_mut()
                    } else {
                        own.last_mut()
                    }?;
                    *word = morphology.inflect(rule, word)?;
                }
                origin = Origin::Leaf(Arc::new(Leaf {
                    ty: leaf.ty,
                    text: own.join(" "),
                    tokens: SmallVec::new(),
                }));
                words.extend(own);
            }
            Origin::Rule(rule) => {
                let above = [
                    above,
                    Vec::from_iter((grammar.rules[*rule].kind == Kind::Affixing).then_some(id))
                        .as_slice(),
                ]
                .concat();
                for &daughter in &tree.daughters {
                    daughters.push(stacker::maybe_grow(64 << 10, 1 << 20, || {
                        self.copy(forest, daughter, &above, trees, words)
                    })?);
                }
            }
        }
        Some(trees.push(Tree {
            origin,
            daughters,
            start,
            end: words.len(),
            ..tree.clone()
        }))
    }

    /// Unpacking leaves open what an affixing rule writes. A rule above it may look at that, so those are applied again.
    fn sign(
        &mut self,
        worker: &mut Worker,
        forest: &Trees,
        id: TreeId,
    ) -> Result<Option<Arc<Frozen>>, Trouble> {
        let (tree, grammar) = (&forest[id], &self.tables.grammar);
        let (Some(rule), Some(orth)) = (tree.rule(), &grammar.vocabulary.orth) else {
            return Ok(Some(tree.sign.clone()));
        };
        if let Some(known) = self.signs.get(&id) {
            return Ok(known.clone());
        }
        let (mut daughters, is_affixing) = (vec![], grammar.rules[rule].kind == Kind::Affixing);
        for &daughter in &tree.daughters {
            let Some(sign) =
                stacker::maybe_grow(64 << 10, 1 << 20, || self.sign(worker, forest, daughter))?
            else {
                return Ok(None);
            };
            daughters.push(sign);
        }
        let is_same = daughters
            .iter()
            .zip(&tree.daughters)
            .all(|(new, &old)| Arc::ptr_eq(new, &forest[old].sign));
        let sign = match is_same && !is_affixing {
            true => Some(tree.sign.clone()),
            false => worker.briefly(|worker| {
                let placed = worker.place(&grammar.rules, rule);
                let ends = [placed.mother(), placed.daughter(0)];
                // Of the answers of the rule's goals, this keeps the one that the tree has.
                let holds = daughters
                    .iter()
                    .enumerate()
                    .all(|(at, sign)| worker.unify_with(placed.daughter(at), sign))
                    && worker.unify_with(placed.mother(), &tree.sign)
                    && (!is_affixing
                        || inflect(
                            worker.store(),
                            &grammar.vocabulary.morphology,
                            orth,
                            rule,
                            ends,
                        ));
                let mothers = if holds {
                    worker.mothers(&placed)?
                } else {
                    vec![]
                };
                worker.hold(mothers.first().map_or(0, Frozen::bytes));
                Ok(mothers.into_iter().next().map(Arc::new))
            })?,
        };
        self.signs.insert(id, sign.clone());
        Ok(sign)
    }

    /// Adds the tree and the sign of each word, with what the phrases above it say. `place` is the node that it fills.
    fn add_links(
        &self,
        store: &mut Store,
        forest: &Trees,
        id: TreeId,
        place: Cell,
        links: &mut Vec<(TreeId, Frozen)>,
    ) {
        let (tree, rules) = (&forest[id], &self.tables.grammar.rules);
        let spelt = |id: TreeId| {
            self.signs
                .get(&id)
                .and_then(Option::as_ref)
                .unwrap_or(&forest[id].sign)
        };
        let Some(rule) = tree
            .rule()
            .map(|rule| &rules[rule])
            .filter(|rule| rule.kind == Kind::Phrasal)
        else {
            return links.push((id, store.freeze(place).without_watchers()));
        };
        let mut nodes = rule.full.thaw(store);
        for (node, &daughter) in nodes[1..].iter_mut().zip(&tree.daughters) {
            let sign = store.thaw(spelt(daughter));
            unify_if_possible(store, *node, sign);
            *node = sign;
        }
        // This fails only where the rule above asked something of the daughters that had been deleted.
        unify_if_possible(store, nodes[0], place);
        for (&node, &daughter) in nodes[1..].iter().zip(&tree.daughters) {
            stacker::maybe_grow(64 << 10, 1 << 20, || {
                self.add_links(store, forest, daughter, node, links)
            });
        }
    }

    /// The words that the mapping rules make of some signs. A sign that does not say what its words are has its `plain` ones.
    fn mapped(
        &self,
        worker: &mut Worker,
        mapper: &mut Mapper,
        signs: impl Iterator<Item = Frozen>,
        plain: &[Vec<String>],
    ) -> Result<Vec<String>, Trouble> {
        let links = signs.enumerate().map(|(at, sign)| Link {
            start: at,
            end: at + 1,
            sign: Arc::new(sign),
            source: at,
        });
        let mut lattice = Lattice::new(links.collect(), plain.len());
        mapper.run(worker, &self.tables.mapping, &mut lattice)?;
        let broken = || {
            Trouble::Endless(Diagnostic::error(
                "the post-generation mapping rules leave no path through the words",
            ))
        };
        let ((links, last), mut words, mut vertex) =
            (lattice.sorted().ok_or_else(broken)?, vec![], 0);
        while vertex < last {
            let link = links
                .iter()
                .find(|link| link.start == vertex)
                .ok_or_else(broken)?;
            let written = worker.store().briefly(|store| {
                let sign = store.thaw(&link.sign);
                let list = store.follow(sign, self.tables.grammar.vocabulary.orth.as_ref()?)?;
                let elements = store.elements(list).0;
                elements
                    .iter()
                    .map(|&word| text_of(store, word).map(String::from))
                    .collect::<Option<Vec<_>>>()
            });
            words.extend(
                written
                    .filter(|words| !words.is_empty())
                    .unwrap_or_else(|| plain[link.source].clone()),
            );
            vertex = link.end;
        }
        Ok(words)
    }
}

fn unify_if_possible(store: &mut Store, a: Cell, b: Cell) {
    let savepoint = store.save();
    if store.unify(a, b) {
        store.keep(savepoint)
    } else {
        store.undo(savepoint)
    }
}

/// What ACE does for a grammar with no mapping rules: a capital letter first, a space for `_`, and none after a hyphen or before a clitic.
fn polished(text: &str) -> String {
    let (letters, mut out, mut has_begun) = (Vec::from_iter(text.chars()), String::new(), false);
    for (at, &letter) in letters.iter().enumerate() {
        match (letter, &letters[at + 1..]) {
            _ if !has_begun && letter.is_alphanumeric() => {
                out.extend(letter.to_uppercase());
                has_begun = true;
            }
            (' ', _) if letters[..at].ends_with(&['-']) => {}
            (' ', ['\'', next, ..]) if *next != ' ' => {}
            ('_', _) => out.push(' '),
            _ => out.push(letter),
        }
    }
    out
}

#[test]
fn a_text_is_polished() {
    assert_eq!(
        polished("' élan 's well- known ice_cream ' x"),
        "' Élan's well-known ice cream ' x"
    );
}
