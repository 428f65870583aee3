//! The entries of a grammar, found by their words.

use rustc_hash::FxHashMap;

use super::case::caseless;
use super::morphology::Analyses;
use crate::compile::{Item, Items};
use crate::source::{Diagnostic, Name};
use crate::store::{Store, View};
use crate::types::{FeatureId, Op, TypeExpr};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Entry {
    Word(u32),
    Instance(u32),
}

impl Entry {
    pub fn item(self, items: &Items) -> &Item {
        match self {
            Entry::Word(at) => &items.words[at as usize],
            Entry::Instance(at) => &items.instances[at as usize].item,
        }
    }

    pub fn name(self, items: &Items) -> &Name {
        match self {
            Entry::Word(at) => &items.words[at as usize].name,
            Entry::Instance(at) => &items.instances[at as usize].spelling,
        }
    }
}

/// An entry, with its words but the last.
type Listing = (Entry, Box<[Name]>);

/// The entries by their last word, which is the one that takes affixes. Words are in lower case.
#[derive(Default)]
pub(super) struct Lexicon(FxHashMap<Name, Vec<Listing>>);

impl Lexicon {
    /// Says whether the texts hold any word.
    pub fn add<'a>(&mut self, entry: Entry, texts: impl IntoIterator<Item = &'a str>) -> bool {
        let mut words: Vec<Name> = texts
            .into_iter()
            .flat_map(str::split_whitespace)
            .map(|word| caseless(word).into())
            .collect();
        words
            .pop()
            .map(|last| self.0.entry(last).or_default().push((entry, words.into())))
            .is_some()
    }

    pub fn ending_in(&self, word: &str) -> &[Listing] {
        self.0.get(word).map_or(&[], Vec::as_slice)
    }

    /// The entries that can end at a word, each with the word where it starts and the form that is its stem.
    pub fn entries_at(
        &self,
        words: &[String],
        at: usize,
        analyses: &Analyses,
    ) -> Vec<(Entry, usize, usize)> {
        let mut found = vec![];
        for (form, stem) in analyses
            .forms
            .iter()
            .enumerate()
            .filter(|(_, form)| form.is_stem)
        {
            for (entry, before) in self.ending_in(&stem.text) {
                let start = at
                    .checked_sub(before.len())
                    .filter(|&start| before.iter().zip(&words[start..]).all(|(a, b)| a == b));
                found.extend(start.map(|start| (*entry, start, form)));
            }
        }
        found
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Every word of every entry.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        let before = self.0.values().flatten().flat_map(|(_, before)| before);
        self.0.keys().chain(before).map(Name::as_str)
    }

    /// Adds a TDL entry, whose words are the strings at `path`.
    pub fn add_instance(
        &mut self,
        store: &mut Store,
        at: u32,
        item: &Item,
        path: &[FeatureId],
    ) -> Result<(), Diagnostic> {
        let words = written_words(store, item, path)
            .or_else(|| store.briefly(|store| built_words(store, item, path)));
        if words.is_some_and(|words| self.add(Entry::Instance(at), words.iter().map(Name::as_str)))
        {
            return Ok(());
        }
        let path = path
            .iter()
            .map(|&feature| store.types().feature(feature).name.as_str())
            .collect::<Vec<_>>()
            .join(".");
        let warning = Diagnostic::warning(format!(
            "the entry `{}` has no words at `{path}`, so it is never used",
            item.name
        ));
        Err(warning
            .at(item.span)
            .help("give it a list of strings there, such as `< \"cat\" >`"))
    }
}

/// The words, if the entry writes them out in list syntax. Nearly all do, and this spares building them.
fn written_words(store: &Store, item: &Item, path: &[FeatureId]) -> Option<Vec<Name>> {
    let (types, claims) = (store.types(), &item.description.claims);
    let ops = |node| {
        claims
            .iter()
            .filter(move |claim| claim.node == node)
            .map(|claim| &claim.op)
    };
    let step = |node, wanted| {
        ops(node).find_map(|op| {
            if let &Op::Arc { feature, value, .. } = op {
                (feature == wanted).then_some(value)
            } else {
                None
            }
        })
    };
    let (first, rest, mut words) = (
        types.feature_named("first"),
        types.feature_named("rest"),
        vec![],
    );
    let mut list = path
        .iter()
        .try_fold(0, |node, &feature| step(node, Some(feature)))?;
    while ops(list).all(|op| *op != Op::Type(TypeExpr::Ground(types.lists.nil))) {
        let text = ops(step(list, first)?).find_map(|op| {
            if let &Op::Str(text) = op {
                Some(text)
            } else {
                None
            }
        })?;
        words.push(types.string(text).clone());
        list = step(list, rest)?;
    }
    Some(words)
}

fn built_words(store: &mut Store, item: &Item, path: &[FeatureId]) -> Option<Vec<Name>> {
    let sign = *item.instantiate(store)?.first()?;
    let mut value = store.follow(sign, path)?;
    // The words may also be a difference list, or one string.
    value = store
        .types()
        .feature_named("list")
        .and_then(|list| store.feature(value, list))
        .unwrap_or(value);
    let (elements, tail) = store.elements(value);
    let text = |&word| {
        if let View::Str(text) = store.view(word) {
            Some(store.types().string(text).clone())
        } else {
            None
        }
    };
    if elements.is_empty() {
        text(&tail).map(|word| vec![word])
    } else {
        elements.iter().map(text).collect()
    }
}
