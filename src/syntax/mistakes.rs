//! What the two languages share in explaining a mistake: brackets, stray characters, and places between tokens.

use std::borrow::Cow;

use lalrpop_util::ParseError;

use super::Spanned;
use super::spelling::is_invisible;
use crate::source::{Diagnostic, FileId, Span};

/// The index of the token at which a parser stopped. It is the number of tokens if the parser wanted more.
pub fn stopped_at<T, E>(tokens: &[Spanned<T>], error: &ParseError<u32, T, E>) -> usize {
    match error {
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => {
            tokens.partition_point(|other| other.2 <= token.0)
        }
        _ => tokens.len(),
    }
}

/// A statement that could not be parsed, and the token that it failed at.
pub struct Scene<'a, T> {
    pub file: FileId,
    pub text: &'a str,
    pub tokens: &'a [Spanned<T>],
    /// An index into `tokens`, or their number if they ended too soon.
    pub at: usize,
}

/// A kind of token that may be a bracket.
pub trait Bracket: Copy {
    /// 1 if it opens, -1 if it closes, and otherwise 0.
    fn nesting(self) -> isize;
}

const BRACKETS: [(&str, &str); 5] = [("(", ")"), ("[", "]"), ("{", "}"), ("<", ">"), ("<!", "!>")];

/// How many more brackets `tokens` open than they close.
pub fn surplus<T: Bracket>(tokens: &[Spanned<T>]) -> isize {
    tokens.iter().map(|token| token.1.nesting()).sum()
}

impl<'a, T: Bracket> Scene<'a, T> {
    pub fn kind(&self, index: usize) -> Option<T> {
        self.tokens.get(index).map(|token| token.1)
    }

    /// The token `back` places before the one that failed.
    pub fn before(&self, back: usize) -> Option<T> {
        self.kind(self.at.checked_sub(back)?)
    }

    /// Past the last token, this is the empty span at its end.
    pub fn span(&self, index: usize) -> Span {
        let last = self.tokens.last().map_or(0, |token| token.2);
        let (start, end) = self.tokens.get(index).map_or((last, last), |token| (token.0, token.2));
        Span { file: self.file, start, end }
    }

    pub fn source(&self, index: usize) -> &'a str {
        let span = self.span(index);
        &self.text[span.start as usize..span.end as usize]
    }

    /// A token as a message shows it.
    pub fn shown(&self, index: usize) -> Cow<'a, str> {
        brief(self.source(index))
    }

    /// The end of the token before the one that failed, which is where something is missing.
    pub fn gap(&self) -> Span {
        let Some(previous) = self.at.checked_sub(1) else { return self.span(0) };
        let span = self.span(previous);
        Span { start: span.end, ..span }
    }

    /// Whether the token that failed follows the one before it with no space.
    pub fn touches(&self) -> bool {
        self.at > 0 && self.gap().end == self.span(self.at).start
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span(self.at))
    }

    pub fn missing(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("missing {what}")).label(self.gap(), "add it here")
    }

    /// The token before the one that failed is one too many, or lacks what should follow it.
    pub fn dangling(&self, wanted: &str) -> Diagnostic {
        let previous = self.at.saturating_sub(1);
        Diagnostic::error(format!("{wanted} must follow `{}`", self.shown(previous)))
            .label(self.span(previous), "add one after this, or remove this")
    }

    /// The innermost bracket that is open where the parser stopped.
    pub fn open_bracket(&self) -> Option<usize> {
        let mut closed = 0;
        (0..self.at).rev().find(|&index| {
            closed -= self.tokens[index].1.nesting();
            closed < 0
        })
    }

    pub fn unclosed(&self, open: usize) -> Diagnostic {
        let opener = self.source(open);
        let closer = BRACKETS.iter().find(|pair| pair.0 == opener).map_or("", |pair| pair.1);
        Diagnostic::error(format!("missing `{closer}`"))
            .label(self.gap(), format!("add `{closer}` here or earlier"))
            .label(self.span(open), format!("this `{opener}` is still open"))
    }

    /// The mistake, if the token that failed closes no bracket or the wrong one.
    pub fn wrong_bracket(&self, open: Option<usize>) -> Option<Diagnostic> {
        self.kind(self.at).filter(|kind| kind.nesting() < 0)?;
        let closer = self.source(self.at);
        let &(opener, _) = BRACKETS.iter().find(|pair| pair.1 == closer)?;
        let Some(open) = open else {
            return Some(
                self.error(format!("this `{closer}` closes nothing"))
                    .help(format!("remove it, or add the `{opener}` that it is meant to close")),
            );
        };
        if self.source(open) == opener {
            return None;
        }
        let surplus = surplus(self.tokens);
        if surplus > 0 {
            return Some(self.unclosed(open));
        }
        let still_open = self.source(open);
        let advice = if surplus < 0 { "remove it" } else { "make the two match" };
        let error = self.error(format!("this `{closer}` cannot close `{still_open}`"));
        Some(error.label(self.span(open), "opened here").help(advice))
    }
}

/// `text`, cut short if it would swamp a message.
pub fn brief(text: &str) -> Cow<'_, str> {
    match text.char_indices().enumerate().find(|&(count, (_, c))| count == 40 || c == '\n') {
        Some((_, (end, _))) => Cow::Owned(format!("{}…", &text[..end])),
        None => Cow::Borrowed(text),
    }
}

/// Explains `c` if it is of the kind that a word processor or a PDF leaves behind.
pub fn typographic(c: char) -> Option<Diagnostic> {
    let (what, plain) = match c {
        '“' | '”' | '„' | '«' | '»' => ("a curly quote", "\""),
        '‘' | '’' | '‚' | '´' => ("a curly quote", "'"),
        '\u{2010}'..='\u{2015}' | '−' => ("a typographic dash", "-"),
        '…' => ("a typographic ellipsis", "..."),
        '→' => ("a typographic arrow", "->"),
        _ if is_invisible(c) => {
            return Some(Diagnostic::error(format!("an invisible character, U+{:04X}", c as u32)).help("delete it"));
        }
        _ => return None,
    };
    Some(Diagnostic::error(format!("`{c}` is {what}")).help(format!("write a plain `{plain}` instead")))
}
