//! Laying out text: a group stays on one line if it fits, and otherwise breaks at each of its own gaps.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

/// How terms are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// The width to lay wide terms out in, or none for one line.
    pub width: Option<usize>,
    /// Whether to use a terminal's colours.
    pub colour: bool,
    /// Whether to show what types imply too.
    pub full: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ink {
    Plain,
    Type,
    Feature,
    Variable,
    Literal,
    Comment,
}

#[derive(Clone)]
pub enum Piece<'a> {
    Text(Cow<'a, str>, Ink),
    /// A group that `fills` breaks only where the line is full.
    Open {
        indent: usize,
        fills: bool,
    },
    /// What stands here unless the line breaks.
    Gap(&'static str),
    Close,
}

impl<'a> Piece<'a> {
    pub fn plain(text: impl Into<Cow<'a, str>>) -> Piece<'a> {
        Piece::Text(text.into(), Ink::Plain)
    }

    fn width(&self) -> usize {
        match self {
            Piece::Text(text, _) => text.width(),
            Piece::Gap(text) => text.len(),
            _ => 0,
        }
    }
}

/// For each `Open`, the width of its group with the text that sticks to its end. For each `Gap`, that up to the next.
fn widths(pieces: &[Piece]) -> Vec<usize> {
    let (mut widths, mut ends) = (vec![0; pieces.len()], vec![]);
    let (mut from_end, mut at_gap) = (0, 0);
    for (at, piece) in pieces.iter().enumerate().rev() {
        from_end += piece.width();
        match piece {
            Piece::Close => ends.push(at_gap),
            Piece::Open { .. } => widths[at] = from_end - ends.pop().unwrap_or(0),
            Piece::Gap(_) => (widths[at], at_gap) = (from_end - at_gap, from_end),
            Piece::Text(..) => {}
        }
    }
    widths
}

pub fn lay_out(pieces: &[Piece], style: Style) -> String {
    let (widths, limit) = style
        .width
        .map_or((vec![], usize::MAX), |width| (widths(pieces), width));
    // Each open group: its margin, whether it is broken, and whether it fills.
    let (mut out, mut column, mut groups) = (String::new(), 0, vec![(0, false, false)]);
    for (at, piece) in pieces.iter().enumerate() {
        let (margin, is_broken, fills) = groups.last().copied().unwrap_or_default();
        let overflows = widths.get(at).is_some_and(|width| column + width > limit);
        match piece {
            Piece::Open { indent, fills } => {
                groups.push(((margin + indent).min(limit / 2), overflows, *fills))
            }
            Piece::Close => {
                groups.pop();
            }
            Piece::Gap(_) if is_broken && (overflows || !fills) => {
                out.push('\n');
                out.extend(std::iter::repeat_n(' ', margin));
                column = margin;
                continue;
            }
            Piece::Gap(text) => out.push_str(text),
            Piece::Text(text, ink) if style.colour && *ink != Ink::Plain => {
                out.push_str(&paint(text, *ink))
            }
            Piece::Text(text, _) => out.push_str(text),
        }
        column += if widths.is_empty() { 0 } else { piece.width() };
    }
    out
}

pub(super) fn paint(text: &str, ink: Ink) -> String {
    use ariadne::{Color, Fmt};
    let colour = match ink {
        Ink::Type => Color::Cyan,
        Ink::Feature => Color::Blue,
        Ink::Variable => Color::Yellow,
        Ink::Literal => Color::Green,
        Ink::Plain | Ink::Comment => Color::BrightBlack,
    };
    text.fg(colour).to_string()
}
