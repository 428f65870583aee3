//! The `.tfl` front end: files, queries and terms.

mod dcg;
mod flat;
mod goal;
mod lexer;
mod mistakes;
mod recover;
mod statement;
#[cfg(test)]
mod tests;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/syntax/tfl/grammar.rs"
);

use rustc_hash::FxHashSet;

use self::lexer::{Statements, Token, roles};
use self::recover::Ending;
use self::statement::Shape;
use super::Spanned;
use super::brackets::surplus;
use super::scene::{Scene, stopped_at};
use super::term::{Parsed, Reader};
use super::tree::{Dialect, Goal, Statement, StatementKind, Term};
use crate::source::{Diagnostic, FileId, Name};

type Tokens<'a> = &'a [Spanned<Token>];

/// Reads a `.tfl` file. Each faulty statement adds one error to `diagnostics`, and the others are returned.
pub fn parse_tfl(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Statement> {
    statements(Reader::new(file, text, Dialect::Tfl), diagnostics)
}

/// Reads a file of the library, in which each type whose name is `taken` gets a `$` before it.
pub fn parse_library(
    file: FileId,
    text: &str,
    taken: &FxHashSet<Name>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement> {
    let mut reader = Reader::new(file, text, Dialect::Tfl);
    reader.taken = Some(taken);
    statements(reader, diagnostics)
}

fn statements(mut reader: Reader, diagnostics: &mut Vec<Diagnostic>) -> Vec<Statement> {
    let (mut lexer, mut tokens, mut statements) =
        (Statements::new(reader.text), Vec::new(), Vec::new());
    let mut is_cut_open = false;
    while lexer.next_into(&mut tokens) {
        // A stray full stop cuts a statement in two, and the first half has been reported.
        if std::mem::take(&mut is_cut_open) && surplus(&tokens) < 0 {
            if let Some(error) = diagnostics.last_mut() {
                error.help.get_or_insert_with(|| {
                    "if the statement goes on, change its full stop to `,`".into()
                });
            }
            continue;
        }
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            let start = rest;
            match next_statement(&mut reader, &mut rest, diagnostics) {
                Ok(statement) => statements.push(statement),
                Err(error) => {
                    diagnostics.push(error);
                    is_cut_open = rest.is_empty() && surplus(start) > 0;
                }
            }
        }
    }
    statements
}

/// Takes a statement from `rest`. That is all of it, unless a full stop has been lost.
fn next_statement(
    reader: &mut Reader,
    rest: &mut Tokens,
    diagnostics: &mut Vec<Diagnostic>,
) -> Parsed<Statement> {
    let all = std::mem::take(rest);
    let (shape, tokens, after) = match parse(reader, without_full_stop(all)) {
        Ok(shape) => (
            shape,
            without_full_stop(all),
            all.last().filter(|token| token.1 == Token::FullStop),
        ),
        Err(at) => match cut_at_lost_full_stop(reader, all, at) {
            Some((shape, ending)) => {
                *rest = &all[ending.length + usize::from(ending.is_comma)..];
                (
                    shape,
                    &all[..ending.length],
                    ending.is_comma.then(|| &all[ending.length]),
                )
            }
            None => {
                let (ruined, others) = all.split_at(recover::ruined(reader.text, all, at));
                *rest = others;
                return Err(explain(reader, ruined, at, mistakes::STATEMENT));
            }
        },
    };
    let end = after.or(tokens.last()).map_or(0, |token| token.2);
    match after {
        Some((_, Token::FullStop, _)) => {}
        Some(&(start, _, end)) => {
            diagnostics.push(
                Diagnostic::error("this `,` should be a full stop").at(reader.between(start, end)),
            );
        }
        None => diagnostics.push(
            Diagnostic::error("missing full stop").label(reader.between(end, end), "add it here"),
        ),
    }
    Ok(Statement {
        kind: reader.statement(shape)?,
        span: reader.between(all[0].0, end),
    })
}

/// The statement that `tokens` start with, if they failed at `at` only because it has no full stop.
fn cut_at_lost_full_stop(
    reader: &mut Reader,
    tokens: Tokens,
    at: usize,
) -> Option<(Shape, Ending)> {
    let ending = recover::lost_full_stop(reader.text, tokens, at)?;
    if !ending.is_laid_out {
        parse(
            reader,
            without_full_stop(&tokens[ending.length + usize::from(ending.is_comma)..]),
        )
        .ok()?;
    }
    Some((parse(reader, &tokens[..ending.length]).ok()?, ending))
}

fn without_full_stop(tokens: Tokens<'_>) -> Tokens<'_> {
    match tokens {
        [before @ .., (_, Token::FullStop, _)] => before,
        _ => tokens,
    }
}

/// Parses plain tokens into the reader's arena. The error is an index into `tokens`.
fn parse(reader: &mut Reader, tokens: Tokens) -> Result<Shape, usize> {
    reader.arena.clear();
    if let Some(shape) = flat::flat_fact(&mut reader.arena, tokens) {
        return Ok(shape);
    }
    let input = roles(reader.text, tokens);
    grammar::StatementParser::new()
        .parse(&mut reader.arena, input)
        .map_err(|error| stopped_at(tokens, &error))
}

/// Says why the parser stopped at the plain token `at`. `whole` is what the tokens should have been.
fn explain(reader: &Reader, plain: Tokens, at: usize, whole: &str) -> Diagnostic {
    let tokens: Vec<_> = roles(reader.text, plain).collect();
    let at = plain.get(at).map_or(tokens.len(), |failed| {
        tokens.partition_point(|token| token.2 <= failed.0)
    });
    mistakes::explain(
        &Scene {
            file: reader.file,
            text: reader.text,
            tokens: &tokens,
            at,
        },
        whole,
    )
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
        Ok(StatementKind::Root(_, Some(goal))) => {
            diagnostics.push(
                Diagnostic::error("only a term can stand here, with no goal after it")
                    .at(goal.span),
            );
            None
        }
        Ok(StatementKind::Root(term, None)) => Some(term),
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
        return Err(
            Diagnostic::error(format!("the {whole} is empty")).at(reader.between(0, all[0].2))
        );
    }
    let shape = parse(&mut reader, tokens).map_err(|at| explain(&reader, &all, at, whole))?;
    if lexer.next_into(&mut more) {
        return Err(
            Diagnostic::error(format!("the {whole} goes on after its full stop"))
                .at(reader.between(more[0].0, more[0].2))
                .help("a full stop ends it; goals are joined by `,`"),
        );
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
