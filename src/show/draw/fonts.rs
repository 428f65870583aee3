//! How wide text is in a picture. No font is at hand, so this has the widths of Times, which many faces share.

use unicode_width::UnicodeWidthChar;

use crate::show::layout::Ink;

pub(super) const FAMILY: &str = "'Times New Roman', 'Liberation Serif', Tinos, Times, serif";
pub(super) const SIZE: f64 = 16.0;

/// Letters in hundredths of an em.
const CAPITALS: [u8; 26] = [
    72, 67, 67, 72, 61, 56, 72, 72, 33, 39, 72, 61, 89, 72, 72, 56, 72, 67, 56, 61, 72, 72, 94, 72,
    72, 61,
];
const ROMAN: [u8; 26] = [
    44, 50, 44, 50, 44, 33, 50, 50, 28, 28, 50, 28, 78, 50, 50, 50, 50, 33, 39, 28, 50, 50, 72, 50,
    50, 44,
];
const ITALIC: [u8; 26] = [
    50, 50, 44, 50, 44, 28, 50, 50, 28, 28, 44, 28, 72, 50, 50, 50, 50, 39, 39, 28, 50, 44, 67, 44,
    44, 39,
];
const SMALL_CAPITAL: f64 = 0.74;

pub(super) fn width(text: &str, ink: Ink) -> f64 {
    text.chars().map(|c| hundredths(c, ink)).sum::<f64>() * SIZE / 100.0
}

fn hundredths(c: char, ink: Ink) -> f64 {
    let letter =
        |widths: [u8; 26]| f64::from(widths[usize::from(c.to_ascii_lowercase() as u8 - b'a')]);
    match (c, ink) {
        ('a'..='z', Ink::Feature) => letter(CAPITALS) * SMALL_CAPITAL,
        ('a'..='z', Ink::Type) => letter(ITALIC),
        ('a'..='z', _) => letter(ROMAN),
        ('A'..='Z', _) => letter(CAPITALS),
        (' ' | ',' | '.' | '|' | '\'' | ':' | ';' | '/' | '\\', _) => 25.0,
        ('-' | '(' | ')' | '[' | ']' | '!' | '`', _) => 33.0,
        ('"', _) => 41.0,
        ('+' | '<' | '=' | '>', Ink::Type) => 68.0,
        ('&' | '%' | '@' | '…', _) => 88.0,
        _ if c.is_ascii() => 51.0,
        _ => [0.0, 62.0, 100.0][c.width().unwrap_or(1).min(2)],
    }
}
