//! The entries of a grammar, found by their words.

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::grammar::signs::Entry;
use crate::grammar::text::caseless;
use crate::load::{Item, Items};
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
    /// Each listed entry with its first word.
    first_words: Vec<(Name, Entry)>,
    turns: OnceLock<FxHashMap<Entry, usize>>,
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
        self.first_words
            .extend(whole.first().map(|word| (word.clone(), entry)));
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

    /// A listed entry's place among those with its first word, in the order in which ACE finds them.
    ///
    /// Where a filtering rule lets each of two entries remove the other, that order decides which stays.
    /// ACE sorts the lexicon by first word and name, bisects it, and goes from the entry that it hits
    /// to the last with that word, and then back to the first.
    pub fn turn(&self, entry: Entry, items: &Items) -> Option<usize> {
        let turns = self.turns.get_or_init(|| {
            let mut sorted: Vec<&(Name, Entry)> = self.first_words.iter().collect();
            // The words are compared as TDL writes them, so a closing quote counts.
            fn quoted(word: &str) -> impl Iterator<Item = u8> {
                word.bytes().chain([b'"'])
            }
            sorted.sort_by(|(a, one), (b, other)| {
                let by_name = || one.name(items).cmp(other.name(items));
                quoted(a).cmp(quoted(b)).then_with(by_name)
            });
            let (mut turns, mut start) = (FxHashMap::default(), 0);
            for run in sorted.chunk_by(|a, b| a.0 == b.0) {
                let hit = first_hit(start..start + run.len(), sorted.len()) - start;
                let visited = run[hit..].iter().chain(run[..hit].iter().rev());
                turns.extend(visited.map(|(_, entry)| *entry).zip(0..));
                start += run.len();
            }
            turns
        });
        turns.get(&entry).copied()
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

/// The first place in `wanted` that a binary search of so many places looks at.
fn first_hit(wanted: Range<usize>, count: usize) -> usize {
    let (mut low, mut high) = (0, count - 1);
    loop {
        match (low + high) / 2 {
            middle if middle < wanted.start => low = middle + 1,
            middle if middle >= wanted.end => high = middle - 1,
            middle => return middle,
        }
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
