//! How names and strings are spelt: reading them from source text, and writing them so that they read back.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

use smol_str::StrExt;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::source::{Name, is_invisible};

/// Whether a `.tfl` word that starts with `first` is a variable.
pub fn starts_variable(first: char) -> bool {
    first == '_' || first.is_uppercase()
}

/// The length of the letters, digits and underscores that `text` starts with, and of inner hyphens if they count.
pub fn word_length(text: &str, hyphens: bool) -> usize {
    // Most words are plain ASCII, which needs no decoding.
    let plain = text
        .bytes()
        .position(|byte| !byte.is_ascii_alphanumeric())
        .unwrap_or(text.len());
    let mut length = plain;
    for (at, c) in text[plain..].char_indices() {
        if c.is_alphanumeric() || c == '_' || (!c.is_ascii() && is_combining_mark(c)) {
            length = plain + at + c.len_utf8();
        } else if !(hyphens && c == '-') {
            break;
        }
    }
    length
}

/// `text` in Unicode NFC.
pub fn normal(text: &str) -> Name {
    if text.is_ascii() {
        Name::new(text)
    } else {
        text.nfc().collect()
    }
}

/// `text` in lower case and NFC, as TDL compares names.
pub fn folded(text: &str) -> Name {
    if text.is_ascii() {
        text.to_ascii_lowercase_smolstr()
    } else {
        normal(&text.to_lowercase())
    }
}

/// Reads what stands between `.tfl` quotes, with Rust's escapes. The error is the place of a bad escape.
pub fn unescape_tfl(text: &str) -> Result<Name, Range<usize>> {
    if !text.contains('\\') {
        return Ok(normal(text));
    }
    let (mut read, mut rest) = (String::new(), text);
    while let Some((plain, escape)) = rest.split_once('\\') {
        let at = text.len() - escape.len();
        let (c, length) =
            escaped(escape).ok_or(at - 1..at + escape.chars().next().map_or(0, char::len_utf8))?;
        read.push_str(plain);
        read.push(c);
        rest = &escape[length..];
    }
    Ok(normal(&(read + rest)))
}

/// The character that a backslash before `text` stands for, and how much of `text` says so.
fn escaped(text: &str) -> Option<(char, usize)> {
    let hex = |digits: &str| {
        char::from_u32(
            u32::from_str_radix(digits, 16)
                .ok()
                .filter(|_| !digits.starts_with('+'))?,
        )
    };
    match text.chars().next()? {
        'n' => Some(('\n', 1)),
        'r' => Some(('\r', 1)),
        't' => Some(('\t', 1)),
        '0' => Some(('\0', 1)),
        c @ ('\\' | '\'' | '"') => Some((c, 1)),
        'x' => Some((hex(text.get(1..3)?).filter(char::is_ascii)?, 3)),
        'u' => {
            let (digits, _) = text.strip_prefix("u{")?.split_once('}')?;
            Some((hex(digits)?, digits.len() + 3))
        }
        _ => None,
    }
}

/// Reads what stands between TDL quotes, where a backslash only makes the next character plain.
pub fn unescape_tdl(text: &str) -> Name {
    if !text.contains('\\') {
        return normal(text);
    }
    let mut chars = text.chars();
    std::iter::from_fn(|| {
        chars
            .next()
            .and_then(|c| if c == '\\' { chars.next() } else { Some(c) })
    })
    .nfc()
    .collect()
}

/// A name as `.tfl` must have it to read it back: bare if it can be, and otherwise in single quotes.
pub fn quote_name(name: &str) -> Cow<'_, str> {
    let is_word = name.starts_with(|c: char| c.is_alphabetic() && !starts_variable(c));
    if matches!(name, "+" | "-") || (is_word && word_length(name, true) == name.len()) {
        Cow::Borrowed(name)
    } else {
        Cow::Owned(quote(name, '\''))
    }
}

/// The shortest digits that read back as this float, and not as an integer.
pub fn spell_float(value: f64) -> String {
    format!("{value:?}")
}

/// A string as `.tfl` must have it to read it back.
pub fn quote_string(text: &str) -> String {
    quote(text, '"')
}

fn quote(text: &str, mark: char) -> String {
    let mut quoted = String::with_capacity(text.len() + 2);
    quoted.push(mark);
    for c in text.chars() {
        if c == mark || c == '\\' {
            quoted.extend(['\\', c]);
        } else if is_invisible(c) {
            let _ = write!(quoted, "{}", c.escape_default());
        } else {
            quoted.push(c);
        }
    }
    quoted.push(mark);
    quoted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_quoted_only_when_they_must_be() {
        for bare in ["dog", "a-0", "größe", "犬", "+", "-", "is"] {
            assert_eq!(quote_name(bare), bare);
        }
        for name in ["", "Dog", "_x", "3sg", "+nv", "a-", "*top*", "a b"] {
            assert_eq!(quote_name(name), format!("'{name}'"));
        }
        assert_eq!(quote_name("it's"), r"'it\'s'");
        assert_eq!(quote_string("a\"b\\\n\u{200b}'"), r#""a\"b\\\n\u{200b}'""#);
    }

    #[test]
    fn escapes_are_rusts() {
        assert_eq!(unescape_tfl(r"a\n\x41\u{e9}\'").unwrap(), "a\nAé'");
        for bad in [r"a\q", r"a\xff", r"a\x4", r"a\u{d800}", r"a\u{}", r"a\u41"] {
            assert_eq!(unescape_tfl(bad), Err(1..3), "{bad}");
        }
        assert_eq!(unescape_tdl(r#"a\n\"\\"#), r#"an"\"#);
    }
}
