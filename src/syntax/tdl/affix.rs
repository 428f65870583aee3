//! Affix patterns, letter sets and wild cards. Nothing inside them is a token: `(!p !p;)` holds no comment.
//!
//! Each function reads from just after the keyword, and returns what it read with the text that is left.

use unicode_normalization::UnicodeNormalization;

use crate::syntax::spelling::unescape_tdl;
use crate::syntax::tree::{Letter, LetterSet};

type Pattern = (Vec<Letter>, Vec<Letter>);

/// One or more of `(stem word)`.
pub fn patterns(mut text: &str) -> Option<(Vec<Pattern>, &str)> {
    let mut patterns = Vec::new();
    while let Some(inside) = skip_comments(text).strip_prefix('(') {
        let (stem, rest) = until(inside.trim_start(), |c| c.is_whitespace() || c == ')');
        let (word, rest) = until(rest.trim_start(), |c| c.is_whitespace() || c == ')');
        text = rest
            .trim_start()
            .strip_prefix(')')
            .filter(|_| !word.is_empty())?;
        patterns.push((letters(stem), letters(word)));
    }
    (!patterns.is_empty()).then_some((patterns, text))
}

/// `(!c letters))` or `(?c letters))`.
pub fn letter_set(text: &str) -> Option<(LetterSet, &str)> {
    let (name, rest) = until(
        text.trim_start().strip_prefix('(')?.trim_start(),
        char::is_whitespace,
    );
    let [name @ (Letter::Set(_) | Letter::Wild(_))] = letters(name)[..] else {
        return None;
    };
    let (members, rest) = until(rest.trim_start(), |c| c == ')' || c == '\n');
    let rest = rest.strip_prefix(')')?.trim_start().strip_prefix(')')?;
    let letters: Vec<_> = unescape_tdl(members).chars().collect();
    (!letters.is_empty()).then_some((LetterSet { name, letters }, rest))
}

fn skip_comments(mut text: &str) -> &str {
    while let Some(comment) = text.trim_start().strip_prefix(';') {
        text = comment.split_once('\n').map_or("", |(_, rest)| rest);
    }
    text.trim_start()
}

/// Splits `text` before the first character that `stops` and has no backslash before it.
fn until(text: &str, stops: impl Fn(char) -> bool) -> (&str, &str) {
    let mut escaped = false;
    let end = text.find(|c| {
        let is_end = !escaped && stops(c);
        escaped = !escaped && c == '\\';
        is_end
    });
    text.split_at(end.unwrap_or(text.len()))
}

/// A `!` or `?` that ends a pattern names no set, and so stands for itself.
fn letters(pattern: &str) -> Vec<Letter> {
    if pattern == "*" {
        return Vec::new();
    }
    let mut chars = pattern.nfc();
    let next = || {
        let c = chars.next()?;
        let kind = match c {
            '\\' => Letter::Plain,
            '!' => Letter::Set,
            '?' => Letter::Wild,
            _ => return Some(Letter::Plain(c)),
        };
        Some(chars.next().map_or(Letter::Plain(c), kind))
    };
    std::iter::from_fn(next).collect()
}
