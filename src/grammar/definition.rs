//! A grammar, ready to parse with.

use std::sync::{Arc, Mutex};

use super::chart::Model;
use super::config::Path;
use super::mrs::{Idioms, Semantics};
use super::roots::Root;
use super::signs::{Level, Precision, Resting, Rules, Sieve};
use super::text::caseless;
use super::words::{Filters, Mapper, Mapping, Remembered, Sentence, Tagger, Tokenizer, Vocabulary};

use crate::load::Items;
use crate::source::nearest;
use crate::store::{Limits, Signature};

pub struct Grammar {
    pub items: Arc<Items>,
    /// The program's types, and the same with no goal or cover.
    pub(super) signature: Arc<Signature>,
    pub(super) rough_signature: Arc<Signature>,
    pub(super) tokenizer: Tokenizer,
    pub(super) tagger: Option<Tagger>,
    pub(super) vocabulary: Vocabulary,
    pub(super) filters: Filters,
    pub(super) rules: Rules,
    /// Where a TDL rule lists its daughters.
    pub(super) args: Option<Path>,
    /// With none at all, any tree over all the words is a reading.
    pub(super) roots: Option<Vec<Root>>,
    pub(super) model: Option<Model>,
    pub(super) semantics: Option<Semantics>,
    pub(super) idioms: Option<Idioms>,
    /// What parsers that are no longer in use have learnt.
    pub(super) spare: Mutex<Vec<Workspace>>,
}

/// What a thread needs for parsing, apart from the machines that run goals.
pub(super) struct Workspace {
    pub exact: Resting,
    pub rough: Resting,
    pub learnt: Learnt,
}

/// What has been learnt about a grammar by parsing with it. None of it changes a result.
pub(super) struct Learnt {
    pub tokens: Mapper,
    pub words: Remembered,
    pub filters: Mapper,
    /// For exact charts, and for rough ones.
    pub phrases: [Sieve; 2],
}

impl Grammar {
    pub fn has_words(&self) -> bool {
        !self.vocabulary.lexicon.is_empty()
    }

    pub fn has_model(&self) -> bool {
        self.model.is_some()
    }

    /// The tokens of a text. It is an error if the tokeniser does not come to an end.
    pub fn tokenize(&self, text: &str) -> Result<Sentence, String> {
        self.tokenizer.tokens(text).map(Sentence::in_a_row)
    }

    /// The word of an entry that this one is most likely a slip for.
    pub fn nearest_word(&self, word: &str) -> Option<&str> {
        nearest(word, self.vocabulary.lexicon.words()).filter(|near| *near != caseless(word))
    }

    pub(super) fn new_workspace(&self, limits: &Limits) -> Workspace {
        let Grammar {
            rules,
            vocabulary,
            filters,
            ..
        } = self;
        let no_mapping = Mapping::default();
        Workspace {
            exact: Resting::new(
                self.signature.clone(),
                Precision::Exact,
                rules,
                limits.clone(),
            ),
            rough: Resting::new(
                self.rough_signature.clone(),
                Precision::Rough,
                rules,
                limits.clone(),
            ),
            learnt: Learnt {
                tokens: Mapper::new(
                    vocabulary
                        .token_mapping
                        .as_ref()
                        .map_or(&no_mapping, |mapping| &mapping.rules),
                ),
                words: Remembered::new(rules),
                filters: Mapper::new(&filters.rules),
                phrases: [(); 2].map(|()| Sieve::new(rules, Level::Phrases)),
            },
        }
    }
}
