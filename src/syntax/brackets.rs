//! Explains brackets that do not pair up, in either language.
//!
//! A parser often reads far past a lost bracket, and then stops at something innocent. So the brackets of the whole
//! statement are counted first, and its layout is asked where the lost one belongs.

use super::Spanned;
use super::scene::{Scene, TokenKind};
use crate::source::Diagnostic;

const PAIRS: [(&str, &str); 5] = [("(", ")"), ("[", "]"), ("{", "}"), ("<", ">"), ("<!", "!>")];

/// No one lines anything up further to the right than this many bytes.
const MAX_INDENT: usize = 400;

/// How many more brackets `tokens` open than they close.
pub fn surplus<T: TokenKind>(tokens: &[Spanned<T>]) -> isize {
    tokens.iter().map(|token| token.1.nesting()).sum()
}

fn partner(bracket: &str) -> &'static str {
    let sides = PAIRS
        .into_iter()
        .flat_map(|(open, close)| [(open, close), (close, open)]);
    sides
        .into_iter()
        .find(|side| side.0 == bracket)
        .map_or("", |side| side.1)
}

impl<T: TokenKind> Scene<'_, T> {
    /// The innermost bracket that is open where the parser stopped.
    pub fn open_bracket(&self) -> Option<usize> {
        let mut closed = 0;
        (0..self.at).rev().find(|&index| {
            closed -= self.tokens[index].1.nesting();
            closed < 0
        })
    }

    /// The mistake, if the statement's brackets do not pair up and that can be why the parser stopped where it did.
    pub fn unbalanced(&self) -> Option<Diagnostic> {
        let (open, nesting) = (
            self.open_bracket(),
            self.kind(self.at).map_or(0, T::nesting),
        );
        let is_wrong_closer = nesting < 0
            && open.is_none_or(|open| partner(self.source(open)) != self.source(self.at));
        match surplus(self.tokens) {
            0 if is_wrong_closer => Some(self.unopened(open, "make the two match")),
            0 => None,
            1.. if nesting > 0
                && self.at > 0
                && self.source(self.at - 1) == self.source(self.at) =>
            {
                Some(
                    self.error(format!("one `{}` too many", self.source(self.at)))
                        .help("remove it"),
                )
            }
            1.. => open.map(|open| self.unclosed(open)),
            _ if is_wrong_closer => Some(self.closed_early().unwrap_or_else(|| {
                let opener = partner(self.source(self.at));
                self.unopened(
                    open,
                    &format!("remove it, or add the `{opener}` that it is meant to close"),
                )
            })),
            _ => self.closed_early().or_else(|| self.opened_late()),
        }
    }

    /// The bracket at `open` should have been closed before the token that failed.
    pub fn unclosed(&self, open: usize) -> Diagnostic {
        let by_layout = self.first_misaligned(|column, open, _| {
            let &[.., outer, inner] = open else {
                return None;
            };
            (self.column(outer + 1) == column && self.column(inner + 1) != column).then_some(inner)
        });
        let (at, open, place) = match by_layout {
            Some((comma, open)) => (comma, open, "here, going by the layout"),
            None => (
                self.at - usize::from(self.before(1) == Some(T::COMMA)),
                open,
                "here or earlier",
            ),
        };
        let (opener, closer) = (self.source(open), partner(self.source(open)));
        Diagnostic::error(format!("missing `{closer}`"))
            .label(self.moved_to(at).gap(), format!("add `{closer}` {place}"))
            .label(self.span(open), format!("this `{opener}` is still open"))
    }

    /// The token that failed closes no bracket, or not the one at `open`.
    fn unopened(&self, open: Option<usize>, advice: &str) -> Diagnostic {
        let closer = self.source(self.at);
        let error = match open {
            None => self.error(format!("this `{closer}` closes nothing")),
            Some(open) => self
                .error(format!(
                    "this `{closer}` cannot close `{}`",
                    self.source(open)
                ))
                .label(self.span(open), "opened here"),
        };
        error.help(advice)
    }

    /// The mistake, if a line is laid out as part of a bracket that the line before it has closed.
    fn closed_early(&self) -> Option<Diagnostic> {
        let (comma, ()) = self.first_misaligned(|column, open, closed| {
            let is_in_place = open
                .last()
                .is_some_and(|&open| self.column(open + 1) == column);
            (!is_in_place && self.column(closed? + 1) == column).then_some(())
        })?;
        let error = self
            .moved_to(comma - 1)
            .error(format!("one `{}` too many", self.source(comma - 1)));
        Some(error.help("remove it: going by the layout, the next line is still inside it"))
    }

    /// The mistake, if the parser stopped before it came to a bracket that closes nothing.
    fn opened_late(&self) -> Option<Diagnostic> {
        let mut open = Vec::new();
        let unopened =
            (0..self.tokens.len()).find(|&index| match self.tokens[index].1.nesting() {
                1 => {
                    open.push(index);
                    false
                }
                0 => false,
                _ => open
                    .pop()
                    .is_none_or(|open| partner(self.source(open)) != self.source(index)),
            })?;
        let (closer, opener) = (self.source(unopened), partner(self.source(unopened)));
        let error = Diagnostic::error(format!(
            "a `{opener}` is missing, or there is one `{closer}` too many"
        ))
        .label(self.span(self.at), "the mistake is before this")
        .label(
            self.span(unopened),
            format!("no `{opener}` is left for this"),
        );
        Some(error)
    }

    /// The first comma, up to the token that failed, which ends a line and of which `judge` has something to say.
    ///
    /// `judge` is given the column of the next line, the open brackets, and the one closed just before the comma.
    fn first_misaligned<R>(
        &self,
        judge: impl Fn(Option<usize>, &[usize], Option<usize>) -> Option<R>,
    ) -> Option<(usize, R)> {
        let (mut open, mut closed) = (Vec::new(), None);
        for (index, &(_, kind, _)) in self.tokens.iter().enumerate().take(self.at + 1) {
            if kind == T::COMMA
                && self.moved_to(index + 1).starts_line()
                && let column @ Some(_) = self.column(index + 1)
                && let Some(verdict) = judge(column, &open, closed)
            {
                return Some((index, verdict));
            }
            closed = if kind.nesting() < 0 { open.pop() } else { None };
            open.extend((kind.nesting() > 0).then_some(index));
        }
        None
    }

    /// Where a token stands on the screen, with a tab stop every eight columns.
    fn column(&self, index: usize) -> Option<usize> {
        let end = self.span(index).start as usize;
        let start = self
            .text
            .floor_char_boundary(end.saturating_sub(MAX_INDENT));
        let before = &self.text[start..end];
        let line = before
            .rsplit_once('\n')
            .map(|(_, line)| line)
            .or((start == 0).then_some(before))?;
        Some(line.chars().fold(0, |column, c| {
            if c == '\t' {
                column / 8 * 8 + 8
            } else {
                column + 1
            }
        }))
    }
}
