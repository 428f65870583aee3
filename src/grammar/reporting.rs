//! What a profile records of a parse besides its readings: the tokens, and the types behind a tree's names.

use super::definition::Grammar;
use super::signs::{Origin, Tree};
use super::text::quoted;
use super::words::Sentence;
use crate::store::Store;
use crate::types::TypeId;

impl Grammar {
    /// The tokens of a text with their tags, as token mapping gets them.
    pub fn tagged_tokens(&self, text: &str) -> Result<Sentence, String> {
        let mut sentence = self.tokenize(text)?;
        if let Some(tagger) = &self.tagger {
            tagger.tag(&mut sentence.tokens);
        }
        Ok(sentence)
    }

    /// The type of the rule or entry at the top of a tree.
    pub fn type_behind(&self, store: &mut Store, tree: &Tree) -> TypeId {
        match &tree.origin {
            Origin::Leaf(leaf) => leaf.ty,
            Origin::Rule(rule) => store.briefly(|store| {
                let mother = self.rules[*rule].full.thaw(store)[0];
                store.type_of(mother)
            }),
        }
    }
}

/// Each token in the YY format.
pub fn write_yy(sentence: &Sentence) -> Vec<String> {
    let mut written = vec![];
    for (at, token) in sentence.tokens.iter().enumerate() {
        let span = token
            .span
            .map_or(String::new(), |(from, to)| format!("<{from}:{to}>, "));
        let tags: Vec<String> = token
            .tags
            .iter()
            .map(|(tag, probability)| format!("{} {probability}", quoted(tag)))
            .collect();
        let tags = if tags.is_empty() {
            String::new()
        } else {
            format!(", {}", tags.join(" "))
        };
        written.push(format!(
            "({}, {}, {}, {span}1, {}, 0, \"null\"{tags})",
            at + 1,
            token.start,
            token.end,
            quoted(&token.text)
        ));
    }
    written
}
