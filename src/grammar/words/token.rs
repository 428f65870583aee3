//! Tokens, and the lattice that they make.

use std::sync::Arc;

use crate::store::Frozen;

/// A piece of a sentence.
#[derive(Clone, Debug, Default)]
pub struct Token {
    pub text: String,
    /// The first character of the input that it stands for, counted from 0, and one past the last.
    pub span: Option<(usize, usize)>,
    /// The vertices that it lies between.
    pub start: usize,
    pub end: usize,
    /// What the input calls it.
    pub id: usize,
    /// Parts of speech, each with its probability as text.
    pub tags: Vec<(String, String)>,
    /// The token as a feature term, in a grammar with token mapping.
    pub term: Option<Arc<Frozen>>,
}

/// A lattice of tokens. Each path from vertex 0 to the last is one way to cut the sentence, and
/// every token ends at a higher vertex than it starts at.
#[derive(Clone, Debug, Default)]
pub struct Sentence {
    pub tokens: Vec<Token>,
    /// The last vertex.
    pub length: usize,
}

impl Sentence {
    /// These tokens, one after the other.
    pub fn in_a_row(mut tokens: Vec<Token>) -> Sentence {
        for (at, token) in tokens.iter_mut().enumerate() {
            (token.id, token.start, token.end) = (at, at, at + 1);
        }
        Sentence {
            length: tokens.len(),
            tokens,
        }
    }

    /// These words, as if a space stood between each two.
    pub fn of_words(words: &[impl AsRef<str>]) -> Sentence {
        let (mut tokens, mut from) = (vec![], 0);
        for word in words {
            let text = word.as_ref().to_owned();
            let to = from + text.chars().count();
            tokens.push(Token {
                text,
                span: Some((from, to)),
                ..Token::default()
            });
            from = to + 1;
        }
        Sentence::in_a_row(tokens)
    }

    /// The texts of the first tokens that lead through the lattice, with spaces between them.
    pub fn first_path(&self) -> String {
        let from = |vertex: usize| self.tokens.iter().find(|token| token.start == vertex);
        let path = std::iter::successors(from(0), |token| from(token.end));
        path.map(|token| token.text.as_str())
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The tokens that stand in the way, if these stretches between vertices do not lead from the first to the last.
    pub fn gaps(&self, stretches: &[(usize, usize)]) -> Vec<usize> {
        let mut sorted = stretches.to_vec();
        sorted.sort_unstable();
        sorted.dedup();
        let (mut is_reached, mut is_covered) =
            (vec![false; self.length + 1], vec![false; self.length]);
        is_reached[0] = true;
        for (start, end) in sorted {
            is_reached[end] |= is_reached[start];
            is_covered[start..end].fill(true);
        }
        if is_reached[self.length] {
            return vec![];
        }
        let mut shortest: Vec<Option<usize>> = vec![None; self.length];
        for (at, token) in self
            .tokens
            .iter()
            .enumerate()
            .filter(|(_, token)| !is_covered[token.start])
        {
            if shortest[token.start].is_none_or(|other| token.end < self.tokens[other].end) {
                shortest[token.start] = Some(at);
            }
        }
        shortest.into_iter().flatten().collect()
    }
}
