//! The entries of a grammar, found by their words.

use rustc_hash::FxHashMap;

use crate::grammar::signs::Entry;
use crate::grammar::text::caseless;
use crate::load::Item;
use crate::source::Name;
use crate::store::{Store, View};
use crate::types::{FeatureId, Op, TypeExpr};

/// An entry, with its words but the last.
pub type Listing = (Entry, Box<[Name]>);

#[derive(Default)]
pub struct Lexicon {
    /// The entries by their last word. Words are in lower case.
    listings: FxHashMap<Name, Vec<Listing>>,
    /// The entries that are tried on every token.
    pub generics: Vec<Entry>,
}

impl Lexicon {
    /// Says whether the texts hold any word. One with white space in it matches a token that has the
    /// same, or else several tokens.
    pub fn add(&mut self, entry: Entry, texts: &[Name]) -> bool {
        let whole: Vec<Name> = texts.iter().map(|text| caseless(text).into()).collect();
        if whole
            .iter()
            .any(|text| text.is_empty() || text.contains(char::is_whitespace))
        {
            let cut: Vec<Name> = whole
                .iter()
                .flat_map(|text| text.split_whitespace())
                .map(Name::from)
                .collect();
            if !self.list(entry, cut) {
                return false;
            }
        }
        self.list(entry, whole)
    }

    fn list(&mut self, entry: Entry, mut words: Vec<Name>) -> bool {
        let Some(last) = words.pop() else {
            return false;
        };
        self.listings
            .entry(last)
            .or_default()
            .push((entry, words.into()));
        true
    }

    pub fn ending_in(&self, word: &str) -> &[Listing] {
        self.listings.get(word).map_or(&[], Vec::as_slice)
    }

    pub fn is_empty(&self) -> bool {
        self.listings.is_empty() && self.generics.is_empty()
    }

    /// The entries that have words. One may come twice.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.listings.values().flatten().map(|(entry, _)| *entry)
    }

    /// Every word of every entry.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        let before = self
            .listings
            .values()
            .flatten()
            .flat_map(|(_, before)| before);
        self.listings.keys().chain(before).map(Name::as_str)
    }
}

/// The strings that a TDL entry has at `path`.
pub fn words_of(store: &mut Store, item: &Item, path: &[FeatureId]) -> Option<Vec<Name>> {
    written_words(store, item, path)
        .or_else(|| store.briefly(|store| built_words(store, item, path)))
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
