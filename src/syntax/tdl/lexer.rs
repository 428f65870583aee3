//! The tokens of TDL, and where its statements end.

use logos::{Filter, Lexer, Logos};

use super::affix;
use crate::syntax::Spanned;
use crate::syntax::scene::TokenKind;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r";[^\n]*", allow_greedy = true))]
// The specification's identifier, less curly double quotes and invisible characters, which are always accidents.
#[logos(subpattern name = r##"[^\s!"#$%&'(),./:;<=>\[\]^|\x00-\x1f\x7f“”„\u{ad}\u{200b}\u{2060}\u{feff}]+"##)]
pub enum Token {
    #[regex("(?&name)")]
    Name,
    #[regex("#(?&name)")]
    Coreference,
    #[token("\"", string)]
    Str,
    #[regex("'(?&name)")]
    Symbol,
    #[regex(r"\^([^$\\\n]|\\[^\n])*\$")]
    Regex,
    #[token("\"\"\"", docstring)]
    Docstring,
    #[token("%prefix", patterns, ignore(case))]
    #[token("%suffix", patterns, ignore(case))]
    Affix,
    #[regex(r"%\([ \t]*(letter-set|wild-card)", letters, ignore(case))]
    LetterSet,

    #[token(":=")]
    #[token(":<")]
    Define,
    #[token(":+")]
    Add,
    #[token("&")]
    Ampersand,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("...")]
    Ellipsis,
    #[token("[")]
    OpenAvm,
    #[token("]")]
    CloseAvm,
    #[token("<")]
    OpenList,
    #[token(">")]
    CloseList,
    #[token("<!")]
    OpenDiffList,
    #[token("!>")]
    CloseDiffList,

    #[token(":begin", ignore(case))]
    Begin,
    #[token(":end", ignore(case))]
    End,
    #[token(":type", ignore(case))]
    Type,
    #[token(":instance", ignore(case))]
    Instance,
    #[token(":status", ignore(case))]
    Status,
    #[token(":include", ignore(case))]
    Include,

    // No grammar rule takes the rest.
    OpenString,
    OpenDocstring,
    #[token("#|", comment)]
    OpenComment,
    BadAffix,
    BadLetterSet,
    #[regex("=:?|: +=|::=|:==|:-|<:")]
    BadDefine,
    #[regex("[–—−…⟨⟩]", priority = 10)]
    Stray,
}

/// Where `mark` first stands in `text` with no backslash before it.
fn find_unescaped(text: &str, mark: &[u8]) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    while let Some(&byte) = bytes.get(at) {
        if byte == mark[0] && bytes[at..].starts_with(mark) {
            return Some(at);
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    None
}

fn skip_line(lexer: &mut Lexer<Token>, token: Token) -> Token {
    lexer.bump(
        lexer
            .remainder()
            .find('\n')
            .unwrap_or(lexer.remainder().len()),
    );
    token
}

/// A string may span lines. One that swallows a definition, or ends where a string seems to start, lacks its quote.
fn string(lexer: &mut Lexer<Token>) -> Token {
    let rest = lexer.remainder();
    let is_plausible = |&end: &usize| {
        let (inside, after) = (&rest[..end], &rest[end + 1..]);
        !inside.bytes().any(|byte| byte == b'\n')
            || !(inside.contains(":=") || after.starts_with(char::is_alphanumeric))
    };
    match find_unescaped(rest, b"\"").filter(is_plausible) {
        Some(end) => {
            lexer.bump(end + 1);
            Token::Str
        }
        None => skip_line(lexer, Token::OpenString),
    }
}

fn docstring(lexer: &mut Lexer<Token>) -> Token {
    let end = find_unescaped(lexer.remainder(), b"\"\"\"");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 3));
    if end.is_some() {
        Token::Docstring
    } else {
        Token::OpenDocstring
    }
}

fn comment(lexer: &mut Lexer<Token>) -> Filter<()> {
    let end = find_unescaped(lexer.remainder(), b"|#");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    if end.is_some() {
        Filter::Skip
    } else {
        Filter::Emit(())
    }
}

fn patterns(lexer: &mut Lexer<Token>) -> Token {
    let Some((_, rest)) = affix::patterns(lexer.remainder()) else {
        return skip_line(lexer, Token::BadAffix);
    };
    lexer.bump(lexer.remainder().len() - rest.len());
    Token::Affix
}

fn letters(lexer: &mut Lexer<Token>) -> Token {
    let Some((_, rest)) = affix::letter_set(lexer.remainder()) else {
        return skip_line(lexer, Token::BadLetterSet);
    };
    lexer.bump(lexer.remainder().len() - rest.len());
    Token::LetterSet
}

impl Token {
    pub fn ends_term(self) -> bool {
        self.is_leaf() || self.nesting() < 0
    }

    pub fn starts_term(self) -> bool {
        self.is_leaf() || self.nesting() > 0
    }

    fn is_leaf(self) -> bool {
        matches!(
            self,
            Token::Name | Token::Coreference | Token::Str | Token::Symbol | Token::Regex
        )
    }

    /// Whether only the first token of a statement can be this.
    pub fn is_opening(self) -> bool {
        matches!(
            self,
            Token::Begin | Token::End | Token::Include | Token::LetterSet | Token::BadLetterSet
        )
    }
}

impl TokenKind for Token {
    const COMMA: Self = Token::Comma;

    fn is_open_quote(self) -> bool {
        self == Token::OpenString
    }

    fn nesting(self) -> isize {
        match self {
            Token::OpenAvm | Token::OpenList | Token::OpenDiffList => 1,
            Token::CloseAvm | Token::CloseList | Token::CloseDiffList => -1,
            _ => 0,
        }
    }
}

/// Whether `tokens` start as a statement does.
pub fn starts_statement(tokens: &[Spanned<Token>]) -> bool {
    match tokens {
        [
            (_, Token::Name, _),
            (_, Token::Define | Token::Add | Token::BadDefine, _),
            ..,
        ] => true,
        _ => tokens.first().is_some_and(|token| token.1.is_opening()),
    }
}

/// A text's tokens, a statement at a time.
///
/// A statement ends at a `.` outside all brackets. Since either may be missing, it also ends where the next starts.
pub struct Statements<'a> {
    lexer: Lexer<'a, Token>,
    /// The start of the next statement, if it has been seen already.
    ahead: Vec<Spanned<Token>>,
    /// The tokens of the current statement.
    pub tokens: Vec<Spanned<Token>>,
}

impl<'a> Statements<'a> {
    /// The statements from the byte `start` on.
    pub fn new(text: &'a str, start: usize) -> Self {
        let mut lexer = Token::lexer(text);
        lexer.bump(start);
        Statements {
            lexer,
            ahead: Vec::new(),
            tokens: Vec::new(),
        }
    }

    /// Where a statement starts whose `:=` is the token `at`. A first name may have stray characters in it.
    fn name_start(&self, at: usize) -> usize {
        if at == 0 || self.tokens[at - 1].1 != Token::Name {
            return 0;
        }
        let is_part = |&before: &usize| {
            let (_, kind, end) = self.tokens[before];
            matches!(kind, Token::Name | Token::Stray) && end == self.tokens[before + 1].0
        };
        let is_whole_name = (0..at - 1).all(|before| is_part(&before));
        if is_whole_name { 0 } else { at - 1 }
    }

    /// Moves to the next statement, and says whether there is one.
    pub fn advance(&mut self) -> bool {
        self.tokens.clear();
        self.tokens.append(&mut self.ahead);
        if matches!(
            self.tokens[..],
            [(_, Token::LetterSet | Token::BadLetterSet, _)]
        ) {
            return true;
        }
        let mut depth = 0;
        while let Some(token) = self.lexer.next() {
            let (span, token) = (self.lexer.span(), token.unwrap_or(Token::Stray));
            let count = self.tokens.len();
            self.tokens
                .push((span.start as u32, token, span.end as u32));
            depth += token.nesting();
            let next_start = match token {
                // With a `[` lost, the dots of a path stand outside all brackets.
                Token::Dot
                    if depth <= 0 && !self.lexer.remainder().starts_with(char::is_alphabetic) =>
                {
                    break;
                }
                Token::LetterSet | Token::BadLetterSet if count == 0 => break,
                Token::Define | Token::Add if self.name_start(count) > 0 => self.name_start(count),
                _ if token.is_opening() && count > 0 => count,
                _ => continue,
            };
            self.ahead.extend(self.tokens.drain(next_start..));
            break;
        }
        !self.tokens.is_empty()
    }
}
