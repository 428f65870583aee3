//! The tokens of `.tfl`.
//!
//! No word is reserved, so there are two steps. [`Statements`] cuts the text into statements of plain tokens, and
//! [`roles`] decides from their neighbours which are keywords, operators and names.

use logos::{Filter, Lexer, Logos};

use crate::syntax::Spanned;
use crate::syntax::arena::Relation;
use crate::syntax::scene::TokenKind;
use crate::syntax::spelling::{starts_variable, word_length};
use crate::syntax::tree::{Comparison, Operator};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r"%[^\n]*", allow_greedy = true))]
pub enum Token {
    #[regex(r"[a-zA-Z_]|[^\x00-\x7f\s]", word)]
    #[regex(r"'([^'\\\n]|\\[^\n])*'")]
    Name,
    Var,
    #[regex("[0-9]+", number)]
    Int,
    /// Its role is `Int`.
    #[regex(r"[0-9]+(\.[0-9]+|(\.[0-9]+)?[eE][+-]?[0-9]+)")]
    Float,
    #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
    Str,

    #[token("(")]
    Open,
    /// A `(` that touches the name before it.
    OpenArgs,
    #[token(")")]
    Close,
    #[token("[")]
    OpenList,
    #[token("]")]
    CloseList,
    #[token("{")]
    OpenAvm,
    /// A `{` that starts a goal in a DCG clause.
    OpenGoal,
    #[token("}")]
    CloseAvm,

    #[token(".", dot)]
    Dot,
    FullStop,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token("|")]
    Bar,
    #[token("&")]
    Ampersand,
    #[token("@")]
    At,
    #[token("!")]
    Cut,
    #[token("/")]
    Slash,
    #[token(":-")]
    Neck,
    #[token("?-")]
    Query,
    #[token("<:")]
    Below,
    #[token("->")]
    Then,
    #[token("-->")]
    Rewrites,
    #[token("\\+")]
    Not,
    #[token("=")]
    Equals,
    #[token("\\=", |_| Relation::NotUnify)]
    #[token("==", |_| Relation::Same)]
    #[token("\\==", |_| Relation::NotSame)]
    #[token("<", |_| Relation::Compare(Comparison::Less))]
    #[token(">", |_| Relation::Compare(Comparison::Greater))]
    #[token("=<", |_| Relation::Compare(Comparison::LessOrEqual))]
    #[token(">=", |_| Relation::Compare(Comparison::GreaterOrEqual))]
    #[token("=:=", |_| Relation::Compare(Comparison::Equal))]
    #[token("=\\=", |_| Relation::Compare(Comparison::NotEqual))]
    Relation(Relation),
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    Negate,
    #[token("*", |_| Operator::Multiply)]
    #[token("//", |_| Operator::Divide)]
    #[token("<<", |_| Operator::ShiftLeft)]
    #[token(">>", |_| Operator::ShiftRight)]
    Times(Operator),
    #[token("/\\", |_| Operator::And)]
    #[token("\\/", |_| Operator::Or)]
    Bits(Operator),
    #[token("**")]
    Power,

    Use,
    Grammar,
    Option,
    Type,
    Extend,
    Table,
    Test,
    Word,
    Rule,
    Lexical,
    Root,
    Without,

    // No grammar rule takes the rest. They are tokens so that each can be explained as a whole.
    #[regex(r"0'[^\n]")]
    CharacterCode,
    /// `3sg`, `0x1f`.
    DigitName,
    #[regex(r#""([^"\\\n]|\\[^\n])*\\?"#)]
    #[regex(r"'([^'\\\n]|\\[^\n])*\\?")]
    OpenQuote,
    #[token("/*", comment)]
    OpenComment,
    /// A line that starts as a comment does in another language.
    ForeignComment,
    #[regex(r"=\.\.|@=?<|@>=?|\\?=@=|<=|=>|!=|\^|\*->|:=|:<|\*/|&&|\|\||#\\?=")]
    Foreign,
    #[regex(r#"[“„][^“”"\n]*[“”"]|‘[^’'\n]*[’']"#)]
    Stray,
}

/// Reads on from a word's first character. Unicode's classes would make the automaton many times larger.
fn word(lexer: &mut Lexer<Token>) -> Token {
    let is_variable = lexer.slice().starts_with(starts_variable);
    if !is_variable && !lexer.slice().starts_with(char::is_alphabetic) {
        return Token::Stray;
    }
    lexer.bump(word_length(lexer.remainder(), !is_variable));
    if is_variable { Token::Var } else { Token::Name }
}

fn number(lexer: &mut Lexer<Token>) -> Token {
    let letters = word_length(lexer.remainder(), false);
    lexer.bump(letters);
    if letters == 0 {
        Token::Int
    } else {
        Token::DigitName
    }
}

fn dot(lexer: &mut Lexer<Token>) -> Token {
    let rest = lexer.remainder();
    let ends = rest
        .chars()
        .next()
        .is_none_or(|c| c.is_whitespace() || c == '%')
        || rest.starts_with("/*");
    if ends { Token::FullStop } else { Token::Dot }
}

fn comment(lexer: &mut Lexer<Token>) -> Filter<()> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    if end.is_some() {
        Filter::Skip
    } else {
        Filter::Emit(())
    }
}

impl Token {
    pub fn ends_operand(self) -> bool {
        use Token::*;
        matches!(
            self,
            Name | Var | Int | Str | Cut | Close | CloseList | CloseAvm
        )
    }

    pub fn starts_operand(self) -> bool {
        use Token::*;
        matches!(
            self,
            Name | Var
                | Int
                | Str
                | Cut
                | Open
                | OpenArgs
                | OpenList
                | OpenAvm
                | OpenGoal
                | At
                | Not
                | Negate
        )
    }
}

impl TokenKind for Token {
    const COMMA: Self = Token::Comma;

    fn is_open_quote(self) -> bool {
        self == Token::OpenQuote
    }

    fn nesting(self) -> isize {
        match self {
            Token::Open | Token::OpenArgs | Token::OpenList | Token::OpenAvm | Token::OpenGoal => 1,
            Token::Close | Token::CloseList | Token::CloseAvm => -1,
            _ => 0,
        }
    }
}

/// A text's tokens, a statement at a time.
pub struct Statements<'a> {
    lexer: Lexer<'a, Token>,
    /// The brackets that are open in the current statement.
    open: Vec<Token>,
}

impl<'a> Statements<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut statements = Statements {
            lexer: Token::lexer(text),
            open: Vec::new(),
        };
        if text.starts_with("#!") {
            statements.skip_line();
        }
        statements
    }

    /// Replaces `tokens` with those up to and including the next full stop, and says whether there were any.
    pub fn next_into(&mut self, tokens: &mut Vec<Spanned<Token>>) -> bool {
        use Token::*;
        tokens.clear();
        self.open.clear();
        while let Some(token) = self.lexer.next() {
            let (token, span) = (token.unwrap_or(Stray), self.lexer.span());
            let (start, end) = (span.start as u32, span.end as u32);
            match token {
                Open | OpenList | OpenAvm => self.open.push(token),
                Close | CloseList | CloseAvm => drop(self.open.pop()),
                // In `{aux:-}` this is a colon and a minus sign.
                Neck if self.open.last() == Some(&OpenAvm)
                    && matches!(
                        tokens[..],
                        [.., (_, OpenAvm | Dot | Comma, _), (_, Name, _)]
                    ) =>
                {
                    tokens.extend([(start, Colon, start + 1), (start + 1, Minus, end)]);
                    continue;
                }
                // The prose that follows could look like any number of further mistakes.
                Stray | Times(_) | Semicolon
                    if tokens.is_empty() && self.is_at_foreign_comment() =>
                {
                    tokens.push((start, ForeignComment, end));
                    self.skip_line();
                    break;
                }
                _ => {}
            }
            tokens.push((start, token, end));
            // An unclosed quote takes the rest of its line, and with it any full stop.
            if token == FullStop
                || (token == OpenQuote && self.lexer.slice().trim_end().ends_with('.'))
            {
                break;
            }
        }
        !tokens.is_empty()
    }

    /// An indented `;` is more likely the rest of a clause that has a full stop too many.
    fn is_at_foreign_comment(&self) -> bool {
        let before = &self.lexer.source()[..self.lexer.span().start];
        match self.lexer.slice() {
            "#" | "//" => true,
            ";" => before.is_empty() || before.ends_with('\n'),
            _ => false,
        }
    }

    fn skip_line(&mut self) {
        let rest = self.lexer.remainder();
        self.lexer.bump(rest.find('\n').unwrap_or(rest.len()));
    }
}

/// The keyword that a statement starts with. Before arguments, `:-`, `-->` or the end, the same word is a predicate's name.
pub fn keyword(text: &str, tokens: &[Spanned<Token>]) -> Option<Token> {
    let &[(start, Token::Name, end), (next_start, next, next_end), ..] = tokens else {
        return None;
    };
    if matches!(next, Token::Neck | Token::Rewrites | Token::FullStop)
        || (next == Token::Open && next_start == end)
    {
        return None;
    }
    Some(match &text[start as usize..end as usize] {
        "use" => Token::Use,
        "grammar" => Token::Grammar,
        "option" => Token::Option,
        "type" => Token::Type,
        "extend" => Token::Extend,
        "table" => Token::Table,
        "test" => Token::Test,
        "word" => Token::Word,
        "rule" => Token::Rule,
        "lexical" if &text[next_start as usize..next_end as usize] == "rule" => Token::Lexical,
        "root" => Token::Root,
        "without" => Token::Without,
        _ => return None,
    })
}

/// Gives each token of a statement the role that its neighbours leave it. The sign of a negative number joins it.
pub fn roles<'a>(
    text: &'a str,
    tokens: &'a [Spanned<Token>],
) -> impl Iterator<Item = Spanned<Token>> + 'a {
    use Token::*;
    let infix = move |(start, _, end): Spanned<Token>| match &text.as_bytes()
        [start as usize..end as usize]
    {
        b"is" => Some(Relation(self::Relation::Is)),
        b"isa" => Some(Relation(self::Relation::Isa)),
        b"mod" => Some(Times(Operator::Mod)),
        b"xor" => Some(Bits(Operator::Xor)),
        _ => None,
    };
    // In the body of a DCG clause, how many brackets of terms and plain goals are open.
    let mut in_body = None::<usize>;
    let (mut index, mut previous) = (0, (0, FullStop, 0));
    std::iter::from_fn(move || {
        let token @ (start, kind, mut end) = *tokens.get(index)?;
        index += 1;
        let role = match kind {
            Name if index == 1 => keyword(text, tokens).unwrap_or(Name),
            Name if previous.1.ends_operand() => infix(token).unwrap_or(Name),
            Open if previous.1 == Name && previous.2 == start => OpenArgs,
            Plus | Minus if previous.1.ends_operand() => kind,
            Plus => Name,
            Float => Int,
            OpenAvm if in_body == Some(0) && !previous.1.ends_operand() => OpenGoal,
            Minus => match tokens.get(index) {
                Some(&(digits, Int | Float, digits_end)) if digits == end => {
                    (index, end) = (index + 1, digits_end);
                    Int
                }
                Some((_, Int | Float | Var | Open | Minus, _)) => Negate,
                Some(&next @ (_, Name, _)) if infix(next).is_none() => Negate,
                _ => Name,
            },
            _ => kind,
        };
        in_body = match (role, in_body) {
            (Rewrites, None) if keyword(text, tokens).is_none() => Some(0),
            (Open, Some(0)) | (_, None) => in_body,
            (_, Some(depth)) => Some(depth.saturating_add_signed(role.nesting())),
        };
        previous = (start, role, end);
        Some(previous)
    })
}
