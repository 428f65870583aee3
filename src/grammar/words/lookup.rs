//! Finding the entries for a sentence's tokens, and applying lexical rules to them.
//!
//! Nothing is packed here: each word is a tree with its whole sign, since the filters that follow may
//! look at any of it.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::lexicon::Lexicon;
use super::memo::{Memo, Signs, Step};
use super::morphology::{Analyses, Morphology, Owed};
use super::spelling;
use super::token::Sentence;
use super::tokens::TokenMapping;
use crate::grammar::config::Path;
use crate::grammar::signs::{
    Entry, Kind, Leaf, Level, MAX_HEIGHT, Maker, Origin, Pattern, QuickCheck, RuleId, Rules,
    Shortcuts, Sieve, Tree, TreeId, Trees, Trouble, Worker, item_nodes,
};
use crate::grammar::text::caseless;
use crate::load::{Item, Items};
use crate::source::Name;
use crate::store::{Frozen, Store};
use crate::syntax::tree::ROOT;
use crate::types::{Op, TypeExpr, TypeId};

/// How many entries and analyses are kept for later sentences.
const MAX_REMEMBERED: usize = 4096;

/// All that a grammar says about single words.
#[derive(Default)]
pub struct Vocabulary {
    pub lexicon: Lexicon,
    pub morphology: Morphology,
    pub token_mapping: Option<TokenMapping>,
    /// Where a sign has its words.
    pub orth: Option<Path>,
    /// Whether a generic entry gets its stem there.
    pub generics_get_stems: bool,
}

/// What one thread has learnt about a grammar's words.
pub struct Remembered {
    sieve: Sieve,
    entries: FxHashMap<Entry, Option<Arc<Prepared>>>,
    analyses: FxHashMap<String, Arc<Analyses>>,
    /// For an affixing rule: itself, and the rules with no affix that can lead up to it.
    approaches: FxHashMap<RuleId, Vec<RuleId>>,
    /// Its targets are the generic entries' first tokens.
    generics: Option<QuickCheck>,
    memo: Memo,
}

/// An entry that has been built.
struct Prepared {
    /// Its sign, and the arguments of its goal.
    pattern: Pattern,
    /// What it asks of its first token. Trying this is much cheaper than trying the entry.
    first_token: Arc<Pattern>,
    ty: TypeId,
}

impl Remembered {
    pub fn new(rules: &Rules) -> Remembered {
        let (entries, analyses, approaches) = Default::default();
        Remembered {
            sieve: Sieve::new(rules, Level::Words),
            entries,
            analyses,
            approaches,
            generics: None,
            memo: Memo::default(),
        }
    }
}

/// An entry whose words match some tokens.
struct Found {
    entry: Entry,
    tokens: SmallVec<[usize; 2]>,
    /// Which of its first token's forms it starts with.
    form: usize,
    owed: Owed,
    /// For a generic entry, the stem that it stands for.
    stem: Option<String>,
}

/// The work on one sentence.
pub struct Lookup<'a> {
    pub vocabulary: &'a Vocabulary,
    pub rules: &'a Rules,
    pub items: &'a Items,
    pub worker: &'a mut Worker,
    pub remembered: &'a mut Remembered,
    pub shortcuts: Shortcuts,
    pub max_edges: usize,
    /// Whether entries must come in ACE's order, since a filtering rule may depend on it.
    pub keeps_order: bool,
    pub sentence: &'a Sentence,
    pub trees: &'a mut Trees,
}

impl Lookup<'_> {
    /// A tree for each entry that matches, with the affixes that it needs.
    pub fn entries(&mut self) -> Result<Vec<(TreeId, Owed)>, Trouble> {
        let Remembered {
            entries, analyses, ..
        } = self.remembered;
        if entries.len().max(analyses.len()) > MAX_REMEMBERED {
            entries.clear();
            analyses.clear();
        }
        let mut analyses = vec![];
        for token in &self.sentence.tokens {
            analyses.push(self.analyse(&token.text));
            self.worker
                .check_limits(|| format!("while finding the affixes of `{}`", token.text))?;
        }
        let mut found = self.matches(&analyses);
        // A known stem whose affixes are in an impossible order is no unknown word.
        let gaps = self.gaps(&found);
        if !gaps.is_empty() {
            for &at in &gaps {
                let text = &self.sentence.tokens[at].text;
                analyses[at] = Arc::new(self.vocabulary.morphology.analyse(text, &mut |_, _| true));
            }
            found = self.matches(&analyses);
        }
        match self.gaps(&found) {
            unknown if unknown.is_empty() => {}
            unknown => return Err(Trouble::UnknownWords(unknown)),
        }
        if self.keeps_order {
            found.sort_by_cached_key(|found| {
                let turn = self.vocabulary.lexicon.turn(found.entry, self.items);
                (found.tokens[0], turn.is_none(), found.form, turn)
            });
        }
        let mut leaves = vec![];
        for found in found {
            leaves.extend(
                self.leaves(&found)?
                    .into_iter()
                    .map(|leaf| (leaf, found.owed.clone())),
            );
        }
        Ok(leaves)
    }

    fn gaps(&self, found: &[Found]) -> Vec<usize> {
        let stretches: Vec<_> = found.iter().map(|found| self.ends(&found.tokens)).collect();
        self.sentence.gaps(&stretches)
    }

    fn ends(&self, tokens: &[usize]) -> (usize, usize) {
        let all = &self.sentence.tokens;
        (all[tokens[0]].start, all[tokens[tokens.len() - 1]].end)
    }

    fn analyse(&mut self, word: &str) -> Arc<Analyses> {
        if let Some(known) = self.remembered.analyses.get(word) {
            return known.clone();
        }
        let vocabulary = self.vocabulary;
        let analyses = Arc::new(
            vocabulary
                .morphology
                .analyse(word, &mut |inner, outer| self.may_feed(inner, outer)),
        );
        self.remembered
            .analyses
            .insert(word.to_owned(), analyses.clone());
        analyses
    }

    /// Whether `outer` can be the next affixing rule after `inner`, with any rules that have no affix between them.
    fn may_feed(&mut self, inner: RuleId, outer: RuleId) -> bool {
        let (
            Remembered {
                sieve, approaches, ..
            },
            rules,
        ) = (&mut *self.remembered, self.rules);
        let approach = approaches.entry(outer).or_insert_with(|| {
            let plain = rules
                .all
                .iter_enumerated()
                .filter(|(_, rule)| rule.kind == Kind::Lexical);
            let (mut others, mut found): (Vec<RuleId>, _) =
                (plain.map(|(id, _)| id).collect(), vec![outer]);
            let mut next = 0;
            while let Some(&fed) = found.get(next) {
                found.extend(
                    others.extract_if(.., |&mut rule| sieve.feeds(self.worker, rules, rule, fed)),
                );
                next += 1;
            }
            found
        });
        approach
            .iter()
            .any(|&next| sieve.feeds(self.worker, rules, inner, next))
    }

    /// The entries that the tokens may be, given the analyses of each.
    fn matches(&mut self, analyses: &[Arc<Analyses>]) -> Vec<Found> {
        let (vocabulary, mut found) = (self.vocabulary, vec![]);
        for (at, own) in analyses.iter().enumerate() {
            let generics = self.generics_for(at);
            for (stem, form) in own.forms.iter().enumerate() {
                let single = |entry, text| Found {
                    entry,
                    tokens: [at][..].into(),
                    form: stem,
                    owed: Owed::new(own.clone(), stem),
                    stem: text,
                };
                for (entry, before) in vocabulary.lexicon.ending_in(&form.text) {
                    if before.is_empty() {
                        found.push(single(*entry, None));
                    } else {
                        found.extend(self.phrases(*entry, before, (at, stem), analyses));
                    }
                }
                found.extend(
                    generics
                        .iter()
                        .map(|&entry| single(entry, Some(form.text.clone()))),
                );
            }
        }
        found
            .retain(|found| found.stem.is_some() || self.takes_first(found.entry, found.tokens[0]));
        found
    }

    /// The matches of an entry of several words, whose last is this stem of this token.
    fn phrases(
        &self,
        entry: Entry,
        before: &[Name],
        (last, stem): (usize, usize),
        analyses: &[Arc<Analyses>],
    ) -> Vec<Found> {
        let (tokens, mut found) = (&self.sentence.tokens, vec![]);
        let mut todo: Vec<SmallVec<[usize; 2]>> = vec![[last][..].into()];
        while let Some(row) = todo.pop() {
            let wanted = &before[before.len() - row.len()];
            for at in (0..tokens.len()).filter(|&at| tokens[at].end == tokens[row[0]].start) {
                let longer = || [at].into_iter().chain(row.iter().copied()).collect();
                if row.len() < before.len() {
                    todo.extend((caseless(&tokens[at].text) == *wanted).then(longer));
                } else if let Some(first) = analyses[at]
                    .forms
                    .iter()
                    .position(|form| form.text == *wanted)
                {
                    let is_prefix = |rule| self.vocabulary.morphology.is_prefix(rule);
                    let owed =
                        Owed::around((&analyses[at], first), (&analyses[last], stem), is_prefix);
                    found.extend(owed.map(|owed| Found {
                        entry,
                        tokens: longer(),
                        form: first,
                        owed,
                        stem: None,
                    }));
                }
            }
        }
        found
    }

    /// The generic entries that take a token.
    fn generics_for(&mut self, token: usize) -> Vec<Entry> {
        let all = &self.vocabulary.lexicon.generics;
        let Some(term) = &self.sentence.tokens[token].term else {
            return all.clone();
        };
        let usable: Vec<(Entry, Arc<Pattern>)> = all
            .iter()
            .filter_map(|&entry| Some((entry, self.prepare(entry)?.first_token.clone())))
            .collect();
        let targets = || {
            QuickCheck::new(
                usable
                    .iter()
                    .map(|(_, wanted)| (wanted.clone(), 0))
                    .collect(),
            )
        };
        let (quick, store) = (
            self.remembered.generics.get_or_insert_with(targets),
            self.worker.store(),
        );
        let vector = quick.vector_of_sign(store, term);
        let likely = quick.fitting(&vector);
        let mut fits = |wanted: &Pattern| {
            store.briefly(|store| {
                let (wanted, token) = (wanted.thaw(store)[0], store.thaw(term));
                quick.try_unify(store, wanted, token)
            })
        };
        likely
            .ones()
            .filter_map(|at| usable.get(at))
            .filter(|(_, wanted)| fits(wanted))
            .map(|(entry, _)| *entry)
            .collect()
    }

    /// Whether an entry may start with this token.
    fn takes_first(&mut self, entry: Entry, token: usize) -> bool {
        let Some(term) = &self.sentence.tokens[token].term else {
            return true;
        };
        let Some(prepared) = self.prepare(entry) else {
            return true;
        };
        self.worker.briefly(|worker| {
            let wanted = prepared.first_token.thaw(worker.store())[0];
            worker.unify_with(wanted, term)
        })
    }

    /// There is nothing if the entry cannot be satisfied.
    fn prepare(&mut self, entry: Entry) -> Option<Arc<Prepared>> {
        if let Some(known) = self.remembered.entries.get(&entry) {
            return known.clone();
        }
        let (item, mapping) = (
            entry.item(self.items),
            self.vocabulary.token_mapping.as_ref(),
        );
        let is_generic = self.vocabulary.lexicon.generics.contains(&entry);
        let prepared = self.worker.store().briefly(|store| {
            let nodes = item_nodes(store, item)?;
            let pattern = Pattern::new(store, &nodes);
            let first = mapping
                .and_then(|mapping| mapping.first_token(store, nodes[0]))
                .unwrap_or_else(|| store.fresh());
            // As in ACE, a model knows a generic entry by the meet of its types.
            let named = named_type(item).filter(|_| !is_generic);
            let ty = named.unwrap_or(store.type_of(nodes[0]));
            Some(Arc::new(Prepared {
                pattern,
                first_token: Arc::new(Pattern::new(store, &[first])),
                ty,
            }))
        });
        if self.worker.store().halt().is_none() {
            self.remembered.entries.insert(entry, prepared.clone());
        }
        prepared
    }

    /// The trees of an entry with its tokens: one for each answer of its goals.
    fn leaves(&mut self, found: &Found) -> Result<Vec<TreeId>, Trouble> {
        let prepared = self.prepare(found.entry);
        let is_same_anywhere = self.vocabulary.token_mapping.is_none() && found.stem.is_none();
        let step = is_same_anywhere.then_some(Step::Entry(found.entry));
        let signs = self.recall(step, |this| this.entry_signs(found, prepared.as_deref()))?;
        let text = found
            .tokens
            .iter()
            .map(|&at| self.sentence.tokens[at].text.as_str())
            .collect::<Vec<_>>()
            .join(" ");
        let ty = prepared.map_or(TypeId::TOP, |prepared| prepared.ty);
        let origin = Origin::Leaf(Arc::new(Leaf {
            ty,
            text,
            tokens: found.tokens.clone(),
        }));
        let ((start, end), name) = (self.ends(&found.tokens), found.entry.name(self.items));
        let leaf = |sign| Tree {
            name: name.clone(),
            origin: origin.clone(),
            start,
            end,
            daughters: SmallVec::new(),
            sign,
        };
        signs.into_iter().map(|sign| self.add(leaf(sign))).collect()
    }

    fn entry_signs(
        &mut self,
        found: &Found,
        prepared: Option<&Prepared>,
    ) -> Result<Vec<Frozen>, Trouble> {
        let (item, vocabulary) = (found.entry.item(self.items), self.vocabulary);
        let tokens = found.tokens.iter().map(|&at| &self.sentence.tokens[at]);
        let terms: Vec<&Frozen> = tokens.filter_map(|token| token.term.as_deref()).collect();
        self.worker.entry_signs(item, |store| {
            let nodes = prepared?.pattern.thaw(store);
            if let Some(mapping) = &vocabulary.token_mapping {
                mapping.install(store, nodes[0], &terms)?;
            }
            if let (Some(stem), Some(orth), true) =
                (&found.stem, &vocabulary.orth, vocabulary.generics_get_stems)
            {
                spelling::overwrite(store, orth, nodes[0], stem);
            }
            Some(nodes)
        })
    }

    /// The signs that `build` gives. With a step, they may come from the memo, or go into it.
    fn recall(
        &mut self,
        step: Option<Step>,
        build: impl FnOnce(&mut Self) -> Result<Vec<Frozen>, Trouble>,
    ) -> Result<Signs, Trouble> {
        if let Some(signs) = step.and_then(|step| self.remembered.memo.get(step)) {
            return Ok(signs);
        }
        let runs = self.worker.runs;
        let signs: Signs = build(self)?.into_iter().map(Arc::new).collect();
        if let Some(step) = step
            && self.worker.runs == runs
        {
            self.remembered.memo.insert(step, &signs);
        }
        Ok(signs)
    }

    fn add(&mut self, tree: Tree) -> Result<TreeId, Trouble> {
        if self.trees.len() >= self.max_edges {
            return Err(Trouble::too_many_edges(
                self.rules,
                self.trees.iter().filter_map(Tree::rule),
                self.max_edges,
            ));
        }
        self.worker.hold(size_of::<Tree>() + tree.sign.bytes());
        Ok(self.trees.push(tree))
    }

    /// Applies lexical rules in every way, and gives the trees that have all their affixes.
    pub fn inflect(&mut self, entries: Vec<(TreeId, Owed)>) -> Result<Vec<TreeId>, Trouble> {
        let (mut level, mut words) = (entries, vec![]);
        for _ in 0..MAX_HEIGHT {
            let mut next = vec![];
            for (tree, owed) in &level {
                words.extend(owed.is_paid().then_some(*tree));
                self.apply_rules(*tree, owed, &mut next)?;
            }
            if next.is_empty() {
                return Ok(words);
            }
            level = next;
        }
        let stack = std::iter::successors(Some(level[0].0), |&tree| {
            self.trees[tree].daughters.first().copied()
        });
        Err(Trouble::endless(
            self.rules,
            stack.filter_map(|tree| self.trees[tree].rule()),
        ))
    }

    /// Adds what each lexical rule builds on a tree to `mothers`.
    pub fn apply_rules(
        &mut self,
        id: TreeId,
        owed: &Owed,
        mothers: &mut Vec<(TreeId, Owed)>,
    ) -> Result<(), Trouble> {
        let (
            rules,
            Tree {
                sign, start, end, ..
            },
        ) = (self.rules, &self.trees[id]);
        let (sign, start, end, sieve) = (sign.clone(), *start, *end, &mut self.remembered.sieve);
        let vector = sieve.quick.vector_of_sign(self.worker.store(), &sign);
        let affixes = owed.rules(self.vocabulary.morphology.max_rules);
        let mut places = sieve.likely(&vector, self.shortcuts);
        for (place, (rule, _)) in rules.places(Level::Words).iter().enumerate() {
            if places.contains(place)
                && rules[*rule].kind == Kind::Affixing
                && !affixes.contains(rule)
            {
                places.remove(place);
            }
        }
        let maker = Maker::of(&self.trees[id], self.worker.store());
        for place in sieve
            .narrow(self.worker, rules, self.shortcuts, places, &[maker])
            .ones()
        {
            let (rule, _) = rules.places(Level::Words)[place];
            let step = self.remembered.memo.step(rule, &sign);
            for sign in self.recall(step, |this| this.apply(rule, &sign))? {
                let (name, daughters) = (rules[rule].name.clone(), [id][..].into());
                let tree = self.add(Tree {
                    name,
                    origin: Origin::Rule(rule),
                    start,
                    end,
                    daughters,
                    sign,
                })?;
                mothers.push((
                    tree,
                    if rules[rule].kind == Kind::Affixing {
                        owed.after(rule)
                    } else {
                        owed.clone()
                    },
                ));
            }
        }
        Ok(())
    }

    fn apply(&mut self, rule: RuleId, sign: &Frozen) -> Result<Vec<Frozen>, Trouble> {
        let (
            rules,
            Vocabulary {
                morphology, orth, ..
            },
        ) = (self.rules, self.vocabulary);
        let quick = &mut self.remembered.sieve.quick;
        let mothers = self.worker.briefly(|worker| {
            let placed = worker.place(rules, rule);
            let store: &mut Store = worker.store();
            let daughter = store.thaw(sign);
            let orth = orth.as_ref().filter(|_| placed.rule.kind == Kind::Affixing);
            if quick.try_unify(store, placed.daughter(0), daughter)
                && orth.is_none_or(|orth| {
                    spelling::inflect(store, morphology, orth, rule, [placed.mother(), daughter])
                })
            {
                worker.mothers(&placed)
            } else {
                Ok(vec![])
            }
        })?;
        self.worker
            .check_limits(|| format!("in the rule `{}`", rules[rule].name))?;
        Ok(mothers)
    }
}

/// The type that an entry's definition starts with.
pub fn named_type(item: &Item) -> Option<TypeId> {
    item.description
        .claims
        .iter()
        .find_map(|claim| match claim.op {
            Op::Type(TypeExpr::Ground(ty)) if claim.node == ROOT => Some(ty),
            _ => None,
        })
}
