//! A statement that did not parse, and the ways of pointing into it that both languages' explanations use.

use std::borrow::Cow;

use lalrpop_util::ParseError;

use super::Spanned;
use crate::source::{Diagnostic, FileId, Span, lookalike};

/// The index of the token at which a parser stopped. It is the number of tokens if the parser wanted more.
pub fn stopped_at<T, E>(tokens: &[Spanned<T>], error: &ParseError<u32, T, E>) -> usize {
    match error {
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => {
            tokens.partition_point(|other| other.2 <= token.0)
        }
        _ => tokens.len(),
    }
}

/// What the shared explanations need to know about a language's tokens.
pub trait TokenKind: Copy + PartialEq {
    const COMMA: Self;

    /// 1 if this opens a bracket, -1 if it closes one, and otherwise 0.
    fn nesting(self) -> isize;

    /// Whether this is a quote with no partner, and the rest of its line.
    fn is_open_quote(self) -> bool;
}

/// A statement that could not be parsed, and the token that it failed at.
#[derive(Clone, Copy)]
pub struct Scene<'a, T> {
    pub file: FileId,
    pub text: &'a str,
    pub tokens: &'a [Spanned<T>],
    /// An index into `tokens`, or their number if they ended too soon.
    pub at: usize,
}

impl<'a, T: TokenKind> Scene<'a, T> {
    /// The same statement, had it failed at the token `at`.
    pub fn moved_to(&self, at: usize) -> Self {
        Scene { at, ..*self }
    }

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
        let (start, end) = self
            .tokens
            .get(index)
            .map_or((last, last), |token| (token.0, token.2));
        Span {
            file: self.file,
            start,
            end,
        }
    }

    pub fn source(&self, index: usize) -> &'a str {
        let span = self.span(index);
        &self.text[span.start as usize..span.end as usize]
    }

    /// The text from the token that failed to the end of the file.
    pub fn onward(&self) -> &'a str {
        &self.text[self.span(self.at).start as usize..]
    }

    /// A token as a message shows it.
    pub fn shown(&self, index: usize) -> Cow<'a, str> {
        brief(self.source(index))
    }

    /// The end of the token before the one that failed, which is where something is missing.
    pub fn gap(&self) -> Span {
        let Some(previous) = self.at.checked_sub(1) else {
            return self.span(0);
        };
        let span = self.span(previous);
        Span {
            start: span.end,
            ..span
        }
    }

    /// Whether the token that failed follows the one before it with no space.
    pub fn touches(&self) -> bool {
        self.at > 0 && self.gap().end == self.span(self.at).start
    }

    /// Whether a line ends between the token that failed and the one before it.
    pub fn starts_line(&self) -> bool {
        self.at > 0
            && self.text[self.gap().end as usize..self.span(self.at).start as usize].contains('\n')
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span(self.at))
    }

    pub fn missing(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("missing {what}")).label(self.gap(), "add it here")
    }

    /// The token that failed stands in the place of `what`.
    pub fn should_be(&self, what: &str) -> Diagnostic {
        self.error(format!("this `{}` should be {what}", self.shown(self.at)))
    }

    /// The token before the one that failed is one too many, or lacks what should follow it.
    pub fn dangling(&self, wanted: &str) -> Diagnostic {
        let previous = self.at.saturating_sub(1);
        if self.at > 0 && self.source(previous) == self.source(self.at) {
            return self
                .error(format!("one `{}` too many", self.shown(self.at)))
                .help("remove it");
        }
        Diagnostic::error(format!("{wanted} must follow `{}`", self.shown(previous)))
            .label(self.span(previous), "add one after this, or remove this")
    }

    /// The mistake, if the token that failed starts with a character that only looks right, or has one straight after.
    pub fn lookalike(&self) -> Option<Diagnostic> {
        let span = self.span(self.at);
        [span.start, span.end]
            .into_iter()
            .find_map(|at| self.lookalike_at(at as usize))
    }

    fn lookalike_at(&self, at: usize) -> Option<Diagnostic> {
        let c = self.text[at..]
            .chars()
            .next()
            .filter(|c| !c.is_whitespace())?;
        Some(lookalike(c)?.at(Span::new(self.file, at, at + c.len_utf8())))
    }

    /// The mistake, if the quotes on the line that failed do not pair up.
    ///
    /// One lost quote turns the rest of its line inside out, so the token that the parser stopped at means nothing.
    pub fn unpaired_quote(&self) -> Option<Diagnostic> {
        let is_on_line = |&index: &usize| index == self.at || !self.moved_to(index).starts_line();
        let mut line = (self.at..self.tokens.len()).take_while(is_on_line);
        let open = line.find(|&index| self.tokens[index].1.is_open_quote())?;
        let mark = &self.source(open)[..1];
        let start = self
            .span(self.at.saturating_sub(usize::from(open > self.at)))
            .start as usize;
        let suspect = &self.text[start..self.span(self.at).end as usize];
        if let Some(curly) = suspect.find(if mark == "\"" {
            ['”', '“']
        } else {
            ['’', '‘']
        }) {
            return self.lookalike_at(start + curly);
        }
        if open > self.at {
            let error = self.error(format!("a `{mark}` on this line has no partner"));
            return Some(error.help("add the one that is missing near here, or remove one"));
        }
        let what = if mark == "\"" {
            "string"
        } else {
            "quoted name"
        };
        Some(
            self.error(format!("this {what} is not closed"))
                .help(format!("end it with `{mark}` on the same line")),
        )
    }
}

/// `text`, cut short if it would swamp a message.
pub fn brief(text: &str) -> Cow<'_, str> {
    match text
        .char_indices()
        .enumerate()
        .find(|&(count, (_, c))| count == 40 || c == '\n')
    {
        Some((_, (end, _))) => Cow::Owned(format!("{}…", &text[..end])),
        None => Cow::Borrowed(text),
    }
}
