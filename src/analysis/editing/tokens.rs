//! A rough lexer for both languages. Unlike theirs, it takes any text, and keeps the comments.

use std::ops::Range;

use crate::syntax::tree::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Name,
    /// A comment. It is never where a name could be typed, and nor is a string.
    Comment,
    /// A string, a docstring or a regular expression.
    Text,
    Variable,
    /// Punctuation, or an operator.
    Mark,
}

/// What opens a token, and what closes it. An opener comes before any that it starts with.
const TDL_BRACKETED: [(&str, &str, Token); 6] = [
    (";", "\n", Token::Comment),
    ("%", "\n", Token::Comment),
    ("#|", "|#", Token::Comment),
    ("\"\"\"", "\"\"\"", Token::Text),
    ("\"", "\"", Token::Text),
    ("^", "$", Token::Text),
];
const TFL_BRACKETED: [(&str, &str, Token); 5] = [
    ("%", "\n", Token::Comment),
    ("/*", "*/", Token::Comment),
    ("\"\"\"", "\"\"\"", Token::Text),
    ("\"", "\"", Token::Text),
    ("'", "'", Token::Name),
];
const LONG_MARKS: [&str; 8] = [":=", ":+", ":<", ":-", "<:", "<!", "!>", "..."];

pub fn tokens(text: &str, dialect: Dialect) -> impl Iterator<Item = (Token, Range<usize>)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let rest = text[end..].trim_start();
        let start = text.len() - rest.len();
        let (token, length) = first_token(rest, dialect)?;
        end = start + length;
        Some((token, start..end))
    })
}

fn first_token(text: &str, dialect: Dialect) -> Option<(Token, usize)> {
    let first = text.chars().next()?;
    let (bracketed, name) = match dialect {
        Dialect::Tdl => (&TDL_BRACKETED[..], tdl_name(text)),
        Dialect::Tfl => (&TFL_BRACKETED[..], tfl_name(text)),
    };
    if name > 0 {
        let is_variable = dialect == Dialect::Tfl
            && (first.is_uppercase() || first == '_' || first.is_ascii_digit());
        return Some((
            if is_variable {
                Token::Variable
            } else {
                Token::Name
            },
            name,
        ));
    }
    if let Some(&(opener, closer, token)) = bracketed
        .iter()
        .find(|(opener, ..)| text.starts_with(opener))
    {
        // A quote that is not closed yet must not swallow the rest of the file.
        let is_one_line = closer.len() == 1 && (dialect == Dialect::Tfl || opener != "\"");
        return Some((
            token,
            opener.len() + length_through(&text[opener.len()..], closer, token, is_one_line),
        ));
    }
    if dialect == Dialect::Tdl && first == '#' {
        return Some((Token::Variable, 1 + tdl_name(&text[1..])));
    }
    let long = LONG_MARKS.iter().find(|mark| text.starts_with(**mark));
    Some((
        Token::Mark,
        long.map_or(first.len_utf8(), |mark| mark.len()),
    ))
}

fn length_through(text: &str, closer: &str, token: Token, is_one_line: bool) -> usize {
    let mut is_escaped = false;
    for (at, next) in text.char_indices() {
        if next == '\n' && is_one_line {
            return at;
        }
        if !is_escaped && text[at..].starts_with(closer) {
            return at + closer.len();
        }
        is_escaped = !is_escaped && next == '\\' && token != Token::Comment;
    }
    text.len()
}

fn tdl_name(text: &str) -> usize {
    text.find(|next: char| next.is_whitespace() || "!\"#$%&'(),./:;<=>[]^|".contains(next))
        .unwrap_or(text.len())
}

fn tfl_name(text: &str) -> usize {
    let is_part = |next: char| {
        next.is_alphanumeric()
            || next == '_'
            || unicode_normalization::char::is_combining_mark(next)
    };
    let has_hyphens =
        text.starts_with(|first: char| first.is_alphabetic() && !first.is_uppercase());
    text.find(|next: char| !(is_part(next) || has_hyphens && next == '-'))
        .unwrap_or(text.len())
}
