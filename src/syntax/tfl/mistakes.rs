//! Explains why a `.tfl` statement does not parse, from the token that it failed at and those around it.

use super::Tokens;
use super::lexer::{Token, keyword};
use crate::source::{Diagnostic, Span, nearest};
use crate::syntax::mistakes::{Bracket, typographic};

type Scene<'a> = crate::syntax::mistakes::Scene<'a, Token>;

/// Each keyword, with an example of its statement.
const FORMS: [(&str, &str); 11] = [
    ("use", "use \"file.tfl\"."),
    ("grammar", "grammar \"ace/config.tdl\"."),
    ("option", "option closed-world."),
    ("type", "type dog <: animal & {legs: int}."),
    ("extend", "extend dog <: {name: string}."),
    ("table", "table path/2."),
    ("test", "test \"name\" :- Goal."),
    ("word", "word \"dog\": noun."),
    ("rule", "rule name: Mother --> Daughter, Daughter."),
    ("root", "root sentence."),
    ("without", "without name."),
];

/// Whether `after` looks like a new statement, and not like more of `before`. Both are plain tokens.
pub fn starts_statement(text: &str, before: Tokens, after: Tokens) -> bool {
    let (Some(first), Some(last), Some(next)) = (before.first(), before.last(), after.first()) else { return false };
    if before.len() == 1 && text[last.2 as usize..next.0 as usize].find('\n').is_none() {
        return false;
    }
    if next.1 == Token::Query || keyword(text, after).is_some() {
        return true;
    }
    let Some((_, indent)) = text[last.2 as usize..next.0 as usize].rsplit_once('\n') else { return false };
    let first_indent = text[..first.0 as usize].bytes().rev().take_while(|byte| b" \t".contains(byte)).count();
    next.1 == Token::Name && indent.len() <= first_indent
}

/// `whole` is what the text should have been: a statement, a query or a term.
pub fn explain(scene: &Scene, whole: &str) -> Diagnostic {
    let open = scene.open_bracket();
    bad_token(scene)
        .or_else(|| cut_short(scene, open, whole))
        .or_else(|| bad_start(scene))
        .or_else(|| scene.wrong_bracket(open))
        .or_else(|| habit(scene, open))
        .or_else(|| bad_feature(scene, open?))
        .or_else(|| bad_heading(scene))
        .unwrap_or_else(|| missing_piece(scene, open))
}

/// A token that is wrong wherever it stands.
fn bad_token(scene: &Scene) -> Option<Diagnostic> {
    let (source, shown, span) = (scene.source(scene.at), scene.shown(scene.at), scene.span(scene.at));
    Some(match scene.kind(scene.at)? {
        Token::Float => scene
            .error(format!("`{shown}` is a float, and tfl has only integers"))
            .help("count in a smaller unit, or keep the number as a string"),
        Token::DigitName => scene
            .error(format!("`{shown}` is neither a decimal integer nor a name"))
            .help(format!("a name that starts with a digit needs quotes: `'{shown}'`")),
        Token::OpenQuote if source.starts_with('"') => {
            scene.error("this string is not closed").help("add `\"` on the same line; write a line break as `\\n`")
        }
        Token::OpenQuote => scene.error("this quoted name is not closed").help("add `'` on the same line"),
        Token::OpenComment => Diagnostic::error("this comment is not closed")
            .at(Span { end: span.start + 2, ..span })
            .help("end it with `*/`"),
        Token::Foreign => scene.error(format!("tfl has no operator `{shown}`")).help(instead_of(source)),
        Token::Stray => {
            let c = source.chars().next()?;
            let help = match c {
                '#' => "a comment starts with `%`, and a shared node is a variable such as `X`",
                '`' => "a string is written in double quotes",
                _ => "remove it, or put the name that holds it in single quotes",
            };
            typographic(c).unwrap_or_else(|| Diagnostic::error(format!("stray `{c}`")).help(help)).at(span)
        }
        _ => return None,
    })
}

fn instead_of(operator: &str) -> &'static str {
    match operator {
        "=.." => "take a node apart with `type-name/2` and `feature/3`",
        "@<" | "@>" | "@=<" | "@>=" => "compare integers with `<`, and order other terms with `sort/2`",
        "=@=" | "\\=@=" => "use `variant/2`",
        "<=" => "write `=<`",
        "=>" => "write `>=` to compare, or `->` for if-then",
        "!=" => "write `\\=` for terms, or `=\\=` for integers",
        "*->" => "write `->`",
        ":=" => "a type is declared as `type a <: b.`; TDL belongs in a file whose name ends in `.tdl`",
        "&&" => "join goals with `,` and terms with `&`",
        "||" => "write `;`",
        "#=" | "#\\=" => "use `is`, `=:=` or `dif/2`",
        _ => "arithmetic has `+ - * // mod`, `min`, `max` and `abs`",
    }
}

fn cut_short(scene: &Scene, open: Option<usize>, whole: &str) -> Option<Diagnostic> {
    if scene.at < scene.tokens.len() {
        return None;
    }
    let cause = match open {
        Some(open) => scene.unclosed(open),
        None => bad_heading(scene).unwrap_or_else(|| scene.dangling("something")),
    };
    Some(Diagnostic { message: format!("the {whole} is cut short: {}", cause.message), ..cause })
}

/// A statement that starts as none can.
fn bad_start(scene: &Scene) -> Option<Diagnostic> {
    let directive = |name: &str| match name {
        "initialization" => "a file's queries run when it is run, so write `?- main.`",
        "use_module" | "ensure_loaded" | "consult" | "include" => "write `use \"file.tfl\".`",
        "table" => "write `table p/2.`, with no `:-`",
        "dynamic" | "discontiguous" | "module" | "op" | "set_prolog_flag" => "remove it",
        _ => "to run a goal, write `?- Goal.`",
    };
    match (scene.at, scene.kind(0)?) {
        (0, Token::Neck) => Some(scene.error("tfl has no `:-` directives").help(directive(scene.source(1)))),
        (0, Token::FullStop) => Some(scene.error("one full stop too many").help("remove it")),
        (0, first) if first.nesting() == 0 => Some(
            scene
                .error(format!("a statement cannot start with `{}`", scene.shown(0)))
                .help("if this belongs to the statement before, remove the full stop between them"),
        ),
        (1, Token::Name | Token::Var) if matches!(scene.kind(1)?, Token::Name | Token::Str) => {
            let error = Diagnostic::error(format!("no statement starts with `{}` and a space", scene.shown(0)));
            let help = match nearest(scene.source(0), FORMS.map(|form| form.0)) {
                Some(keyword) => format!("did you mean `{keyword}`?"),
                None => "a predicate's arguments stand in round brackets; a file is loaded with `use`".into(),
            };
            Some(error.at(scene.span(0)).help(help))
        }
        _ => None,
    }
}

/// Something that would be right in Prolog, or in another place.
fn habit(scene: &Scene, open: Option<usize>) -> Option<Diagnostic> {
    use Token::*;
    let (first, previous, shown) = (scene.kind(0)?, scene.before(1)?, scene.shown(scene.at));
    let in_heading = open.is_none() && !scene.tokens[..scene.at].iter().any(|token| matches!(token.1, Neck | Query));
    let error = |message: &str, help: &str| Some(scene.error(message).help(help));
    match (previous, scene.kind(scene.at)?) {
        (_, Rewrites) if first != Rule => {
            error("`-->` belongs in a `rule`", "write `rule name: Mother --> Daughter, Daughter.`, or `->` for if-then")
        }
        (_, Below) if first == Name && in_heading => error("a declaration starts with `type`", "write `type a <: b.`"),
        (_, Slash) if first != Table => error("tfl has no operator `/`", "integer division is `//`"),
        (Name, Open) => {
            Some(Diagnostic::error("a space parts this name from its arguments").label(scene.gap(), "remove it"))
        }
        (OpenArgs, Close) => error("empty brackets", "with no arguments, write the name alone"),
        (Var, Open) if scene.touches() => error(
            "a variable cannot take arguments",
            "a name starts with a lower-case letter; to run a closure, write `call(P, X)`",
        ),
        (_, Name) if previous.ends_operand() && matches!(&*shown, "rem" | "div" | "xor" | "rdiv") => {
            error(&format!("tfl has no operator `{shown}`"), instead_of(&shown))
        }
        (Name, _)
            if scene.touches()
                && matches!(scene.source(scene.at - 1), "+" | "-")
                && scene.kind(scene.at)?.starts_operand() =>
        {
            error("a name with a sign in it needs quotes", "write it like `'+nv'`; a number needs no `+`")
        }
        (_, Dot) if open.is_none_or(|open| scene.kind(open) != Some(OpenAvm)) => error(
            "this `.` neither ends a statement nor stands in a path",
            "put a space after a full stop; to reach a feature, write `X = {feature: Value}`",
        ),
        (_, Bar) if !in_heading && open.is_none_or(|open| scene.kind(open) != Some(OpenList)) => {
            error("`|` belongs in a list or a cover", "write `;` between goals")
        }
        (_, Comma | Semicolon) if in_heading && previous.ends_operand() && matches!(first, Type | Extend) => {
            error(&format!("`{shown}` cannot stand here"), "join supertypes with `&`, and alternatives with `|`")
        }
        (_, Comma | Equals | Relation(_) | Then | Colon) if in_heading && matches!(first, Name | Var) => error(
            &format!("`{shown}` cannot stand in a clause's head"),
            "put `:-` between a head and its body, and `?-` before a query",
        ),
        (_, Equals | Relation(_)) if !in_heading && previous.ends_operand() && !is_at_feature(scene, open) => {
            error(&format!("`{shown}` cannot follow another comparison"), "write two goals, with `,` between them")
        }
        (_, Neck) if open.is_none() && !in_heading && previous.ends_operand() => {
            error("a second `:-` in one statement", "end the clause before this one with a full stop")
        }
        _ => None,
    }
}

/// Whether the parser stopped inside braces, before a feature's colon.
fn is_at_feature(scene: &Scene, open: Option<usize>) -> bool {
    let Some(open) = open.filter(|&open| scene.kind(open) == Some(Token::OpenAvm)) else { return false };
    let before_path = scene.tokens[open..scene.at].iter().rfind(|token| !matches!(token.1, Token::Name | Token::Dot));
    before_path.is_some_and(|token| matches!(token.1, Token::OpenAvm | Token::Comma))
}

fn bad_feature(scene: &Scene, open: usize) -> Option<Diagnostic> {
    if !is_at_feature(scene, Some(open)) {
        return None;
    }
    let error = match (scene.before(1)?, scene.kind(scene.at)?) {
        (Token::Name, _) => scene.missing("`:` after the feature"),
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
    let &(word, form) = FORMS.iter().find(|form| form.0 == scene.source(0) && first != Name)?;
    let has_arrow = || scene.tokens[..scene.at].iter().any(|token| token.1 == Rewrites);
    let error = match (first, scene.at) {
        (Use | Grammar | Test | Word, 1) => scene.error(format!("a string in double quotes must follow `{word}`")),
        (Root, _) => return None,
        (_, 1) => scene.error(format!("a name that starts with a lower-case letter must follow `{word}`")),
        (Type | Extend, 2) => scene.missing("`<:` or full stop after the type's name"),
        (Word | Rule, 2) => scene.missing("`:`"),
        (Test, 2) => scene.missing("`:-`"),
        (Table, 2 | 3) => scene.missing("`/` and arity"),
        (Use | Grammar | Option | Without | Table, _) => scene.missing("full stop"),
        (Rule, _) if scene.open_bracket().is_none() && !has_arrow() && scene.before(1)?.ends_operand() => {
            scene.missing("`-->`")
        }
        _ => return None,
    };
    Some(error.help(format!("write it like `{form}`")))
}

/// Two operands with nothing between them, an operator with nothing after it, or a bracket left open.
fn missing_piece(scene: &Scene, open: Option<usize>) -> Diagnostic {
    use Token::*;
    let (previous, found) = (scene.before(1).unwrap_or(FullStop), scene.kind(scene.at).unwrap_or(FullStop));
    let in_goal = scene.tokens[..scene.at].iter().any(|token| matches!(token.1, Neck | Query));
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
    let starts_line = scene.text[..scene.span(scene.at).start as usize].ends_with('\n');
    match open {
        _ if found == OpenAvm && previous == Var => scene.missing("`&` between the variable and its features"),
        Some(open) if starts_line && crate::syntax::mistakes::surplus(scene.tokens) > 0 => scene.unclosed(open),
        Some(_) => scene.missing("`,`").help("if both sides describe one node, write `&` instead"),
        None if in_goal => scene.missing("`,`").help("if the statement ends here, write a full stop instead"),
        None if scene.kind(0) == Some(Name) => scene.missing("`:-` or full stop"),
        None => scene.missing("`&`").help("if the statement ends here, write a full stop instead"),
    }
}
