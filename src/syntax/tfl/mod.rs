//! The `.tfl` front end: files, queries and terms.

mod goal;
mod lexer;
mod mistakes;
mod statement;
#[cfg(test)]
mod tests;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/syntax/tfl/grammar.rs"
);

use self::lexer::{Statements, Token, roles};
use self::statement::Shape;
use super::Spanned;
use super::mistakes::{Scene, stopped_at, surplus};
use super::term::{Parsed, Reader};
use super::tree::{Dialect, Goal, Statement, StatementKind, Term};
use crate::source::{Diagnostic, FileId};

type Tokens<'a> = &'a [Spanned<Token>];

/// Reads a `.tfl` file. Each faulty statement adds one error to `diagnostics`, and the others are returned.
pub fn parse_tfl(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Statement> {
    let mut reader = Reader::new(file, text, Dialect::Tfl);
    let (mut lexer, mut tokens, mut statements) = (Statements::new(text), Vec::new(), Vec::new());
    let mut after_error = false;
    while lexer.next_into(&mut tokens) {
        // A stray full stop cuts a statement in two, and the first half has been reported.
        if after_error && surplus(&tokens) < 0 {
            continue;
        }
        after_error = false;
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            match next_statement(&mut reader, &mut rest, diagnostics) {
                Ok(statement) => statements.push(statement),
                Err(error) => {
                    diagnostics.push(error);
                    after_error = rest.is_empty() && surplus(&tokens) > 0;
                }
            }
        }
    }
    statements
}

/// Takes a statement from `rest`. That is all of it, unless the statement lacks only its full stop.
fn next_statement(reader: &mut Reader, rest: &mut Tokens, diagnostics: &mut Vec<Diagnostic>) -> Parsed<Statement> {
    let all = std::mem::take(rest);
    let mut tokens = without_full_stop(all);
    let mut end = all.last().map_or(0, |token| token.2);
    let mut is_stopped = tokens.len() < all.len();
    let shape = match parse(reader, roles(reader.text, tokens), tokens) {
        Ok(shape) => shape,
        Err(at) => {
            let (before, after) = all.split_at(at);
            let resumes = mistakes::starts_statement(reader.text, before, after);
            let Some(Ok(shape)) = resumes.then(|| parse(reader, roles(reader.text, before), before)) else {
                return Err(explain(reader, roles(reader.text, all).collect(), all.get(at), "statement"));
            };
            (tokens, *rest, is_stopped) = (before, after, false);
            shape
        }
    };
    if !is_stopped {
        end = tokens.last().map_or(0, |token| token.2);
        diagnostics.push(Diagnostic::error("missing full stop").label(reader.between(end, end), "add `.` here"));
    }
    Ok(Statement { kind: reader.statement(shape)?, span: reader.between(all[0].0, end) })
}

fn without_full_stop(tokens: Tokens<'_>) -> Tokens<'_> {
    match tokens {
        [before @ .., (_, Token::FullStop, _)] => before,
        _ => tokens,
    }
}

/// Parses `input`, which is `tokens` in their roles. The error is an index into `tokens`.
fn parse(reader: &mut Reader, input: impl Iterator<Item = Spanned<Token>>, tokens: Tokens) -> Result<Shape, usize> {
    reader.arena.clear();
    grammar::StatementParser::new().parse(&mut reader.arena, input).map_err(|error| stopped_at(tokens, &error))
}

/// `tokens` are in their roles, and `failed` is the plain token that the parser stopped at.
fn explain(reader: &Reader, tokens: Vec<Spanned<Token>>, failed: Option<&Spanned<Token>>, whole: &str) -> Diagnostic {
    let at = failed.map_or(tokens.len(), |failed| tokens.partition_point(|token| token.2 <= failed.0));
    mistakes::explain(&Scene { file: reader.file, text: reader.text, tokens: &tokens, at }, whole)
}

/// Reads a query. The `?-` before it and the full stop after it may be left out.
pub fn parse_goal(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<Goal> {
    match fragment(file, text, Token::Query, "query").map_err(|error| diagnostics.push(error)) {
        Ok(StatementKind::Query(goal)) => Some(goal),
        _ => None,
    }
}

/// Reads a term. A full stop may follow it.
pub fn parse_term(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<Term> {
    match fragment(file, text, Token::Root, "term").map_err(|error| diagnostics.push(error)) {
        Ok(StatementKind::Root(term)) => Some(term),
        _ => None,
    }
}

/// Reads `text` as the rest of a statement that starts with `keyword`.
fn fragment(file: FileId, text: &str, keyword: Token, whole: &str) -> Parsed<StatementKind> {
    let mut reader = Reader::new(file, text, Dialect::Tfl);
    let (mut lexer, mut all, mut more) = (Statements::new(text), Vec::new(), Vec::new());
    lexer.next_into(&mut all);
    if all.first().is_none_or(|token| token.1 != keyword) {
        all.insert(0, (0, keyword, 0));
    }
    let tokens = without_full_stop(&all);
    if tokens.len() == 1 {
        return Err(Diagnostic::error(format!("the {whole} is empty")).at(reader.between(0, all[0].2)));
    }
    let shape = parse(&mut reader, roles(text, tokens), tokens)
        .map_err(|at| explain(&reader, roles(text, &all).collect(), all.get(at), whole))?;
    if lexer.next_into(&mut more) {
        return Err(Diagnostic::error(format!("the {whole} goes on after its full stop"))
            .at(reader.between(more[0].0, more[0].2))
            .help("a full stop ends it; goals are joined by `,`"));
    }
    reader.statement(shape)
}

/// Whether `text` ends in a full stop that is outside any string or comment, so that a prompt need not wait for more.
pub fn is_complete(text: &str) -> bool {
    let (mut lexer, mut tokens, mut last) = (Statements::new(text), Vec::new(), None);
    while lexer.next_into(&mut tokens) {
        last = tokens.last().map(|token| token.1);
    }
    last == Some(Token::FullStop)
}
