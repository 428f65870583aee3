//! Explains why a `.tfl` statement does not parse, from the token that it failed at and those around it.

mod habits;

pub use self::habits::usage;
use super::lexer::Token;
use crate::source::{Diagnostic, nearest};
use crate::syntax::scene::TokenKind;

type Scene<'a> = crate::syntax::scene::Scene<'a, Token>;

/// What a piece of a file should have been, as against a query or a term given on its own.
pub const STATEMENT: &str = "statement";

/// Each keyword, with an example of its statement.
const FORMS: [(&str, &str); 12] = [
    ("use", "use \"file.tfl\"."),
    ("grammar", "grammar \"ace/config.tdl\"."),
    ("option", "option closed-world."),
    ("type", "type dog <: animal & {legs: int}."),
    ("extend", "extend dog <: {name: string}."),
    ("table", "table path/2."),
    ("test", "test \"name\" :- Goal."),
    ("word", "word \"dog\": noun."),
    ("rule", "rule name: Mother --> Daughter, Daughter."),
    ("lexical", "lexical rule name: Mother --> Daughter."),
    ("root", "root sentence."),
    ("without", "without name."),
];

/// `whole` is what the text should have been: a statement, a query or a term.
pub fn explain(scene: &Scene, whole: &str) -> Diagnostic {
    let open = scene.open_bracket();
    scene
        .lookalike()
        .or_else(|| scene.unpaired_quote())
        .or_else(|| habits::bad_token(scene))
        .or_else(|| cut_short(scene, open, whole))
        .or_else(|| bad_start(scene))
        .or_else(|| habits::other_spelling(scene))
        .or_else(|| scene.unbalanced())
        .or_else(|| habits::other_place(scene, open))
        .or_else(|| bad_feature(scene, open?))
        .or_else(|| bad_heading(scene))
        .unwrap_or_else(|| missing_piece(scene, open))
}

/// Whether the parser stopped before the statement's goal.
fn in_heading(scene: &Scene) -> bool {
    !scene.tokens[..scene.at]
        .iter()
        .any(|token| matches!(token.1, Token::Neck | Token::Query))
}

/// `what` is missing before the token that failed, or that token is punctuation in its place.
fn wanted(scene: &Scene, what: &str) -> Diagnostic {
    match scene.kind(scene.at) {
        Some(
            Token::Equals
            | Token::Relation(_)
            | Token::Colon
            | Token::Minus
            | Token::Then
            | Token::Below,
        ) => scene.should_be(what),
        _ => scene.missing(what),
    }
}

fn cut_short(scene: &Scene, open: Option<usize>, whole: &str) -> Option<Diagnostic> {
    let last = scene.tokens.len().checked_sub(1)?;
    if whole == STATEMENT
        && open.is_none()
        && scene.at >= last
        && scene.kind(last) == Some(Token::Comma)
    {
        return Some(
            scene
                .moved_to(last)
                .should_be("a full stop")
                .help("or add what should follow it"),
        );
    }
    if scene.at <= last {
        return None;
    }
    let cause = match open {
        Some(open) => scene.unclosed(open),
        None => bad_heading(scene).unwrap_or_else(|| scene.dangling("something")),
    };
    Some(Diagnostic {
        message: format!("the {whole} is cut short: {}", cause.message),
        ..cause
    })
}

/// A statement that starts as none can.
fn bad_start(scene: &Scene) -> Option<Diagnostic> {
    match (scene.at, scene.kind(0)?) {
        (0, Token::Neck) => Some(habits::directive(scene)),
        (0, Token::FullStop) => Some(scene.error("one full stop too many").help("remove it")),
        (0, first) if first.nesting() == 0 => Some(
            scene
                .error(format!(
                    "a statement cannot start with `{}`",
                    scene.shown(0)
                ))
                .help("if this belongs to the statement before, remove the full stop between them"),
        ),
        (1, Token::Name | Token::Var) if matches!(scene.kind(1)?, Token::Name | Token::Str) => {
            let error = Diagnostic::error(format!(
                "no statement starts with `{}` and a space",
                scene.shown(0)
            ));
            let help = match nearest(scene.source(0), FORMS.map(|form| form.0)) {
                Some(keyword) => format!("did you mean `{keyword}`?"),
                None => {
                    "a predicate's arguments stand in round brackets; a file is loaded with `use`"
                        .into()
                }
            };
            Some(error.at(scene.span(0)).help(help))
        }
        _ => None,
    }
}

/// Whether the parser stopped inside braces, before a feature's colon.
fn is_at_feature(scene: &Scene, open: Option<usize>) -> bool {
    let Some(open) = open.filter(|&open| scene.kind(open) == Some(Token::OpenAvm)) else {
        return false;
    };
    let before_path = scene.tokens[open..scene.at]
        .iter()
        .rfind(|token| !matches!(token.1, Token::Name | Token::Dot));
    before_path.is_some_and(|token| matches!(token.1, Token::OpenAvm | Token::Comma))
}

fn bad_feature(scene: &Scene, open: usize) -> Option<Diagnostic> {
    if !is_at_feature(scene, Some(open)) {
        return None;
    }
    let error = match (scene.before(1)?, scene.kind(scene.at)?) {
        (Token::Name, Token::Comma) if scene.moved_to(scene.at + 1).touches() => {
            scene.should_be("`.`")
        }
        (Token::Name, _) => wanted(scene, "`:`"),
        (Token::Comma, Token::CloseAvm | Token::Comma) => return Some(scene.dangling("a feature")),
        (_, Token::Var) => scene.error("a feature's name starts with a lower-case letter"),
        _ => scene.error("a feature's name must stand here"),
    };
    Some(error.help("features are written as `{name: Value, head.agr: Value}`"))
}

/// A mistake in the fixed part of a keyword's statement.
fn bad_heading(scene: &Scene) -> Option<Diagnostic> {
    use Token::*;
    let first = scene.kind(0)?;
    let &(word, form) = FORMS
        .iter()
        .find(|form| form.0 == scene.source(0) && first != Name)?;
    let has_arrow = || {
        scene.tokens[..scene.at]
            .iter()
            .any(|token| token.1 == Rewrites)
    };
    let error = match (first, scene.at) {
        (Use | Grammar | Test | Word, 1) => {
            scene.error(format!("a string in double quotes must follow `{word}`"))
        }
        (Root, _) => return None,
        (_, 1) => scene.error(format!(
            "a name that starts with a lower-case letter must follow `{word}`"
        )),
        (Type | Extend, 2) => wanted(scene, "`<:`"),
        (Word | Rule, 2) => wanted(scene, "`:`"),
        (Test, 2) => wanted(scene, "`:-`"),
        (Table, 2 | 3) => scene.missing("`/` and arity"),
        (Use | Grammar | Option | Without | Table, _) => scene.missing("full stop"),
        (Rule, _)
            if scene.open_bracket().is_none()
                && !has_arrow()
                && scene.before(1)?.ends_operand() =>
        {
            wanted(scene, "`-->`")
        }
        _ => return None,
    };
    Some(error.help(format!("write it like `{form}`")))
}

/// Two operands with nothing between them, an operator with nothing after it, or a bracket left open.
fn missing_piece(scene: &Scene, open: Option<usize>) -> Diagnostic {
    use Token::*;
    let (previous, found) = (
        scene.before(1).unwrap_or(FullStop),
        scene.kind(scene.at).unwrap_or(FullStop),
    );
    let in_goal = !in_heading(scene);
    if !previous.ends_operand() && scene.span(scene.at.saturating_sub(1)).end > 0 {
        return scene.dangling(match previous {
            Neck | Query | Semicolon | Then | Not => "a goal",
            Comma if in_goal && open.is_none() => "a goal",
            At => "a predicate's name",
            _ => "a term",
        });
    }
    if !found.starts_operand() {
        return match open {
            Some(open) if matches!(found, FullStop | Neck | Query | Rewrites) => scene.unclosed(open),
            _ => scene.error(format!("`{}` cannot stand here", scene.shown(scene.at))).help(match found {
                Colon => "`:` follows a feature's name inside braces; is a `,` or a `{` missing before it?",
                Comma | Bar if open.is_some() => "only one term, the rest of the list, can follow `|`",
                _ => "remove it, or put round brackets about what it joins",
            }),
        };
    }
    match open {
        _ if found == OpenAvm && previous == Var => {
            scene.missing("`&` or `=` between the variable and the features")
        }
        Some(_) => scene
            .missing("`,`")
            .help("if both sides describe one node, write `&` instead"),
        None if in_goal && scene.starts_line() => scene
            .missing("`,`")
            .help("if the statement ends here, write a full stop instead"),
        None if in_goal => scene
            .missing("`,` or operator")
            .help("`,` parts two goals, `=` unifies, and `&` joins terms"),
        None if scene.kind(0) == Some(Name) => scene.missing("`:-` or full stop"),
        None => scene
            .missing("`&`")
            .help("if the statement ends here, write a full stop instead"),
    }
}
