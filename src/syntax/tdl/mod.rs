//! The TDL front end. It follows DELPH-IN's TDL specification, with its deprecated `:<` and `'symbol`.
//!
//! It is more lenient: a definition may stand outside any `:begin` and need not name a supertype, a docstring may also
//! follow a term, an instance may have an addendum, and `:status` takes any name.
//!
//! It is stricter where that finds mistakes: a regular expression stays on one line, a string that spans lines cannot
//! hold `:=`, and a name cannot hold a curly double quote or an invisible space.

mod affix;
mod lexer;
mod mistakes;
mod repair;
#[cfg(test)]
mod tests;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/syntax/tdl/grammar.rs"
);

use self::lexer::{Statements, Token, starts_statement};
use self::repair::{Repair, repair};
use super::Spanned;
use super::arena::ExprId;
use super::scene::{Scene, stopped_at};
use super::spelling::{normal, unescape_tdl};
use super::term::{Parsed, Reader};
use super::tree::{
    Affix, Dialect, Environment, Instance, Statement, StatementKind, Term, TypeDecl,
};
use crate::source::{Diagnostic, FileId, Span};

/// A statement as the grammar leaves it.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Definition {
        name: ExprId,
        extends: bool,
        affix: Option<(u32, u32)>,
        term: Option<ExprId>,
    },
    BeginTypes,
    BeginInstances(Option<ExprId>),
    End {
        instances: bool,
    },
    Include(ExprId),
    LetterSet,
}

/// Reads a TDL file that starts in `environment`. Includes are returned, not followed.
///
/// Each faulty statement adds one error to `diagnostics`, and the others are returned.
pub fn parse_tdl(
    file: FileId,
    text: &str,
    environment: Environment,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement> {
    parse(file, (text, 0), environment, false, diagnostics)
}

/// The same, for a grammar that comes through its config, and from the byte `start` on. What ACE
/// tolerates gets a warning, and has the effect that it has there.
pub fn parse_grammar_tdl(
    file: FileId,
    (text, start): (&str, usize),
    environment: Environment,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement> {
    parse(file, (text, start), environment, true, diagnostics)
}

fn parse(
    file: FileId,
    (text, start): (&str, usize),
    environment: Environment,
    is_tolerant: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement> {
    let reader = Reader::new(file, text, Dialect::Tdl);
    let mut parser = Parser {
        reader,
        outermost: environment,
        begun: Vec::new(),
        is_lost: false,
    };
    let (mut lexer, mut statements) = (Statements::new(text, start), Vec::new());
    let mut after_error = false;
    while lexer.advance() {
        // A mistake may have made a path's dot look like a full stop, so skip to what is surely a statement.
        if after_error && !starts_statement(&lexer.tokens) {
            parser.is_lost |= may_hide_environment(&lexer.tokens);
            continue;
        }
        let was_lost = parser.is_lost;
        let mut result = parser.statement(&lexer.tokens);
        if let (Err(error), true) = (&result, is_tolerant)
            && let Some((statement, warnings)) = parser.repaired(&lexer.tokens, error)
        {
            diagnostics.extend(warnings);
            (result, parser.is_lost) = (Ok(statement), was_lost);
        }
        after_error = result.is_err();
        match result {
            Ok(statement) => statements.extend(statement),
            Err(error) => diagnostics.push(error),
        }
    }
    if let Some((environment, span)) = parser.begun.pop().filter(|_| !parser.is_lost) {
        let help = format!("add `:end {}.` in the same file", keyword(&environment));
        let error = Diagnostic::error("this `:begin` has no `:end`")
            .at(span)
            .help(help);
        diagnostics.push(if is_tolerant {
            error.tolerated()
        } else {
            error
        });
    }
    statements
}

/// The byte after the `:end` that goes with the `:begin` at `start`, or else the end of the text.
pub(super) fn end_of_block(text: &str, start: usize) -> usize {
    let (mut lexer, mut depth) = (Statements::new(text, start), 0);
    while lexer.advance() {
        depth += isize::from(lexer.tokens[0].1 == Token::Begin)
            - isize::from(lexer.tokens[0].1 == Token::End);
        if depth <= 0 {
            return lexer.tokens[lexer.tokens.len() - 1].2 as usize;
        }
    }
    text.len()
}

struct Parser<'a> {
    reader: Reader<'a>,
    outermost: Environment,
    /// Each `:begin` that has not ended.
    begun: Vec<(Environment, Span)>,
    /// Whether a mistake may have hidden a `:begin` or an `:end`, so that `begun` is no ground for another error.
    is_lost: bool,
}

impl Parser<'_> {
    fn environment(&self) -> &Environment {
        self.begun
            .last()
            .map_or(&self.outermost, |(environment, _)| environment)
    }

    fn statement(&mut self, tokens: &[Spanned<Token>]) -> Parsed<Option<Statement>> {
        let reader = &mut self.reader;
        let span = reader.between(tokens[0].0, tokens[tokens.len() - 1].2);
        reader.arena.clear();
        let shape =
            grammar::StatementParser::new().parse(&mut reader.arena, tokens.iter().copied());
        let shape = shape.map_err(|error| {
            self.is_lost |= !matches!(tokens[0].1, Token::Name | Token::Include)
                || may_hide_environment(tokens);
            mistakes::explain(&Scene {
                file: reader.file,
                text: reader.text,
                tokens,
                at: stopped_at(tokens, &error),
            })
        })?;
        let kind = match shape {
            Shape::Definition {
                name,
                extends,
                affix,
                term,
            } => {
                let affix = affix.map(|(start, end)| self.affix(self.reader.between(start, end)));
                let term = term.map(|term| self.reader.term(term)).transpose()?;
                Some(self.definition(name, extends, affix, term, tokens)?)
            }
            Shape::BeginTypes => self.begin(Environment::Types, span),
            Shape::BeginInstances(status) => {
                let status = status.map(|status| reader.name(status)).transpose()?;
                self.begin(Environment::Instances(status), span)
            }
            Shape::End { instances } => self.end(instances, span).map(|()| None)?,
            // The file would be read in the wrong environment, and be full of errors.
            Shape::Include(_) if self.is_lost => None,
            Shape::Include(path) => Some(StatementKind::Include {
                path: reader.ident(path)?,
                environment: self.environment().clone(),
            }),
            Shape::LetterSet => {
                let source = &reader.text[span.start as usize..span.end as usize];
                let after_keyword = source["%(".len()..].trim_start_matches(|c| c != '(');
                affix::letter_set(after_keyword).map(|(set, _)| StatementKind::LetterSet(set))
            }
        };
        Ok(kind.map(|kind| Statement { kind, span }))
    }

    /// What ACE makes of a statement that has this error, with the warnings for that.
    fn repaired(
        &mut self,
        tokens: &[Spanned<Token>],
        error: &Diagnostic,
    ) -> Option<(Option<Statement>, Vec<Diagnostic>)> {
        if let [
            (_, Token::End, _),
            (_, Token::Type | Token::Instance, _),
            (_, Token::Dot, _),
        ] = tokens
        {
            return Some((None, vec![error.clone().tolerated()]));
        }
        match repair(self.reader.file, self.reader.text, tokens, error)? {
            (Repair::Skip, warnings) => Some((None, warnings)),
            (Repair::Retry(tokens), warnings) => Some((self.statement(&tokens).ok()?, warnings)),
        }
    }

    fn begin(&mut self, environment: Environment, span: Span) -> Option<StatementKind> {
        self.begun.push((environment, span));
        None
    }

    fn end(&mut self, instances: bool, span: Span) -> Parsed<()> {
        match self.begun.pop() {
            _ if self.is_lost => Ok(()),
            None => Err(Diagnostic::error("this `:end` has no `:begin`")
                .at(span)
                .help("remove it, or add one")),
            Some((environment, begin)) if instances == (environment == Environment::Types) => {
                self.is_lost = true;
                Err(Diagnostic::error("this `:end` does not match its `:begin`")
                    .label(span, format!("write `:end {}.`", keyword(&environment)))
                    .label(begin, "begun here"))
            }
            Some(_) => Ok(()),
        }
    }

    fn affix(&self, span: Span) -> Affix {
        let (keyword, rest) =
            self.reader.text[span.start as usize..span.end as usize].split_at("%prefix".len());
        let patterns = affix::patterns(rest)
            .map(|(patterns, _)| patterns)
            .unwrap_or_default();
        Affix {
            prefix: keyword.eq_ignore_ascii_case("%prefix"),
            patterns,
            span,
        }
    }

    fn definition(
        &self,
        id: ExprId,
        extends: bool,
        affix: Option<Affix>,
        term: Option<Term>,
        tokens: &[Spanned<Token>],
    ) -> Parsed<StatementKind> {
        let name = self.reader.ident(id)?;
        if let Environment::Instances(status) = self.environment() {
            let term = term.unwrap_or(Term {
                facts: Vec::new(),
                nodes: 1,
                span: name.span,
            });
            let (spelling, status) = (normal(self.reader.source(id)), status.clone());
            return Ok(StatementKind::Instance(Box::new(Instance {
                name,
                spelling,
                extends,
                status,
                affix,
                term,
            })));
        }
        if let Some(affix) = affix.filter(|_| !self.is_lost) {
            return Err(Diagnostic::error("a type cannot have an affix")
                .at(affix.span)
                .help("put the rule after `:begin :instance :status lex-rule.`"));
        }
        let docstrings = tokens.iter().filter(|token| token.1 == Token::Docstring);
        let inside = |&(start, _, end): &Spanned<Token>| {
            self.reader.text[start as usize + 3..end as usize - 3].trim()
        };
        let doc = docstrings
            .map(|token| unescape_tdl(inside(token)).to_string())
            .reduce(|all, doc| all + "\n" + &doc);
        let (dialect, params, cover) = (Dialect::Tdl, Vec::new(), Vec::new());
        Ok(StatementKind::Type(Box::new(TypeDecl {
            name,
            extends,
            dialect,
            params,
            term,
            cover,
            goal: None,
            doc,
        })))
    }
}

/// Whether a `:begin` or an `:end` may be among these faulty tokens, misspelt or swallowed.
fn may_hide_environment(tokens: &[Spanned<Token>]) -> bool {
    use Token::*;
    tokens.iter().any(|token| {
        matches!(
            token.1,
            Type | Instance | Docstring | OpenDocstring | OpenComment
        )
    })
}

fn keyword(environment: &Environment) -> &'static str {
    match environment {
        Environment::Types => ":type",
        Environment::Instances(_) => ":instance",
    }
}
