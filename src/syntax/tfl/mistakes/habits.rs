//! What would be right in Prolog, in TDL, or elsewhere in a `.tfl` program, and what to write for it here.

use super::{Scene, in_heading, is_at_feature};
use crate::source::{Diagnostic, Span};
use crate::syntax::tfl::lexer::Token;

const FEATURES: &str = "write them in braces, as in `dog{legs: 4}`";

/// A token that is wrong wherever it stands.
pub fn bad_token(scene: &Scene) -> Option<Diagnostic> {
    let (source, shown, span) = (
        scene.source(scene.at),
        scene.shown(scene.at),
        scene.span(scene.at),
    );
    let float = |span| {
        Diagnostic::error("a float needs a digit before its point")
            .at(span)
            .help("write `0.5`")
    };
    Some(match scene.kind(scene.at)? {
        Token::Dot
            if scene.kind(scene.at + 1) == Some(Token::Int) && !scene.before(1)?.ends_operand() =>
        {
            float(span.to(scene.span(scene.at + 1)))
        }
        Token::CharacterCode => scene
            .error("tfl has no character codes")
            .help("write a string, or the integer itself"),
        Token::DigitName => scene
            .error(format!("`{shown}` is neither a decimal integer nor a name"))
            .help(format!(
                "an integer has only the digits 0 to 9, and such a name needs quotes: `'{shown}'`"
            )),
        Token::OpenComment => Diagnostic::error("this comment is not closed")
            .at(Span {
                end: span.start + 2,
                ..span
            })
            .help("end it with `*/`"),
        Token::ForeignComment => scene
            .error("this is not how a comment starts")
            .help("write `%`, or put it between `/*` and `*/`"),
        Token::Foreign if source == "*/" => scene
            .error("this `*/` ends no comment")
            .help("remove it; comments do not nest"),
        Token::Foreign => no_operator(scene),
        Token::Stray => {
            let c = source.chars().next()?;
            scene.error(format!("stray `{c}`")).help(match c {
                '#' => "a comment starts with `%`, and a shared node is a variable such as `X`",
                '`' => "a string is written in double quotes",
                '?' if scene.at == 0 => "a query starts with `?-`",
                '\\' => "the operators with a backslash are `\\+`, `\\=`, `\\==` and `=\\=`",
                _ => "remove it, or put the name that holds it in single quotes",
            })
        }
        _ => return None,
    })
}

fn no_operator(scene: &Scene) -> Diagnostic {
    let operator = scene.source(scene.at);
    scene.error(format!("tfl has no operator `{operator}`")).help(match operator {
        "=.." => "take a node apart with `type-name/2` and `feature/3`",
        "@<" | "@>" | "@=<" | "@>=" => "compare numbers with `<`, and other terms with `compare/3`",
        "=@=" | "\\=@=" => "use `variant/2`",
        "<=" => "write `=<`",
        "=>" => "write `>=` to compare, or `->` for if-then",
        "!=" => "write `\\=` for terms, or `=\\=` for integers",
        "*->" => "write `->`",
        ":<" => "write `<:`",
        ":=" => "a type is declared as `type a <: b.`; TDL belongs in a file whose name ends in `.tdl`",
        "&&" => "join goals with `,` and terms with `&`",
        "||" => "write `;`",
        "#=" | "#\\=" => "use `is`, `=:=` or `dif/2`",
        "^" => "a power is written `**`, and `findall` needs no `^` before its goal",
        _ => "arithmetic has `+ - * / // mod **`, `min`, `max` and `abs`",
    })
}

/// Prolog's `:- name(…).`
pub fn directive(scene: &Scene) -> Diagnostic {
    scene
        .error("tfl has no `:-` directives")
        .help(match scene.source(1) {
            "initialization" => "a file's queries run when it is run, so write `?- main.`",
            "use_module" | "ensure_loaded" | "consult" | "include" => {
                "write `use \"file.tfl\".`; the list predicates are always there"
            }
            "table" => "write `table p/2.`, with no `:-`",
            "dynamic" | "discontiguous" | "module" | "op" | "set_prolog_flag" => "remove it",
            _ => "to run a goal, write `?- Goal.`",
        })
}

/// Something that is spelt another way in tfl. These hold whatever else is wrong with the statement's brackets.
pub fn other_spelling(scene: &Scene) -> Option<Diagnostic> {
    use Token::*;
    let (first, previous, found) = (scene.kind(0)?, scene.before(1)?, scene.kind(scene.at)?);
    let (before, source) = (scene.source(scene.at - 1), scene.source(scene.at));
    let error = |message: &str, help: &str| Some(scene.error(message).help(help));
    match (previous, found) {
        (Var, Name | Dot | OpenList | Str)
            if scene.before(2) == Some(OpenList) && is_tdl_feature(before) =>
        {
            Some(
                scene
                    .moved_to(scene.at - 2)
                    .error("this is TDL, and a term here is in tfl's own syntax")
                    .help("for `[ SYNSEM.HEAD verb ]`, write `{synsem.head: verb}`"),
            )
        }
        (_, Rewrites) if first != Rule => error(
            "`-->` belongs after the head of a DCG clause, or in a `rule`",
            "write `head --> Body.` or `rule name: Mother --> Daughter, Daughter.`, or `->` for if-then",
        ),
        (_, Name) if previous.ends_operand() && matches!(source, "rem" | "div" | "rdiv") => {
            Some(no_operator(scene))
        }
        (Name, Open) => Some(
            Diagnostic::error("a space parts this name from its arguments")
                .label(scene.gap(), "remove it")
                .help("if a new goal starts here, add `,` instead"),
        ),
        (OpenArgs, Close) => error("empty brackets", "with no arguments, write the name alone"),
        (Var, Open) if scene.touches() => error(
            "a variable cannot take arguments",
            "a name starts with a lower-case letter; to run a closure, write `call(P, X)`",
        ),
        (Name, _) if scene.touches() && matches!(before, "+" | "-") && found.starts_operand() => {
            error(
                "a name with a sign in it needs quotes",
                "write it like `'+nv'`; a number needs no `+`",
            )
        }
        (Name, Name) | (Str, Str)
            if scene.touches()
                && before.ends_with(['\'', '"'])
                && source.starts_with(['\'', '"']) =>
        {
            error(
                "a doubled quote is not an escape",
                "put a backslash before a quote that is inside quotes",
            )
        }
        (Name, _) if before == "if" && found.starts_operand() => Some(
            scene
                .moved_to(scene.at - 1)
                .error("tfl has no `if`")
                .help("write `( Condition -> Then ; Else )`"),
        ),
        (Name, _) if before == "not" && found.starts_operand() => {
            Some(scene.moved_to(scene.at - 1).should_be("`\\+`"))
        }
        _ if source == "<" && !previous.ends_operand() => {
            error("a list stands in square brackets", "write `[a, b]`")
        }
        _ => None,
    }
}

fn is_tdl_feature(word: &str) -> bool {
    word.len() > 1 && word.chars().all(char::is_uppercase)
}

/// Something that would be right in another place.
pub fn other_place(scene: &Scene, open: Option<usize>) -> Option<Diagnostic> {
    use Token::*;
    let (first, previous, shown) = (scene.kind(0)?, scene.before(1)?, scene.shown(scene.at));
    let (in_heading, inside) = (
        in_heading(scene) && open.is_none(),
        open.and_then(|open| scene.kind(open)),
    );
    let is_clause = in_heading && matches!(first, Name | Var);
    let error = |message: &str, help: &str| Some(scene.error(message).help(help));
    match (previous, scene.kind(scene.at)?) {
        (_, Below) if is_clause => {
            error("a declaration starts with `type`", "write `type a <: b.`")
        }
        (Name, OpenList) if scene.touches() => {
            error("features cannot stand in square brackets", FEATURES)
        }
        (Name, Colon) if scene.before(2) == Some(OpenArgs) => error(
            "features cannot stand in round brackets",
            &format!("{FEATURES}; there are no pairs `a:b`, and no modules"),
        ),
        (_, Dot) if scene.onward().starts_with("..") => {
            error("one full stop too many", "remove it")
        }
        (Var, Dot) if inside != Some(OpenAvm) => error(
            "a path cannot start at a variable",
            "to reach a feature, write `X = {feature: Value}`",
        ),
        (_, Dot) if inside != Some(OpenAvm) => error(
            "this `.` neither ends a statement nor stands in a path",
            "put a space after a full stop, and braces round a path and its value",
        ),
        (Name, Colon | Dot) if inside == Some(OpenAvm) && scene.before(2) == Some(Ampersand) => {
            Some(scene.moved_to(scene.at - 2).should_be("`,`"))
        }
        (_, Semicolon) if matches!(inside, Some(OpenAvm | OpenList)) && previous.ends_operand() => {
            Some(
                scene
                    .should_be("`,`")
                    .help("for a choice between values, declare a cover: `type t = a | b.`"),
            )
        }
        (_, Bar) if !in_heading && inside != Some(OpenList) => error(
            "`|` belongs in a list or a cover",
            "write `;` between goals",
        ),
        (_, Comma | Semicolon)
            if in_heading && previous.ends_operand() && matches!(first, Type | Extend) =>
        {
            error(
                &format!("`{shown}` cannot stand here"),
                "join supertypes with `&` and alternatives with `|`; each `type` declares one name",
            )
        }
        (_, Colon | Minus) if is_clause => error(
            "a clause's head is followed by `:-`",
            "write it with no space inside",
        ),
        (_, Comma | Equals | Relation(_) | Then | Semicolon | Ampersand) if is_clause => error(
            &format!("`{shown}` cannot stand in a clause's head"),
            "put `:-` after a head, or `?-` before a query; if the statement before goes on here, remove its full stop",
        ),
        (_, Equals | Relation(_))
            if !super::in_heading(scene)
                && previous.ends_operand()
                && !is_at_feature(scene, open) =>
        {
            error(
                &format!("`{shown}` cannot follow another comparison"),
                "write two goals, with `,` between them",
            )
        }
        (_, Neck) if open.is_none() && !in_heading && previous.ends_operand() => error(
            "a second `:-` in one statement",
            "end the clause before this one with a full stop",
        ),
        _ => None,
    }
}

/// Advice for a call whose arguments are not terms, because Prolog's predicate of this name takes a goal.
pub fn usage(name: &str) -> Option<&'static str> {
    Some(match name {
        "findall" | "bagof" | "setof" => {
            "write `findall(Template, Goal, List)`, with brackets round several goals"
        }
        "forall" => "write `forall(Condition, Goal)`, with brackets round several goals",
        "once" => "write `once(Goal)`, with more brackets round several goals",
        "when" | "freeze" => "write `when(X isa t, Goal)`, with brackets round several goals",
        "catch" => "write `catch(Goal, Ball, Recovery)`, with brackets round several goals",
        "not" => "write `\\+ Goal`",
        "assert" | "asserta" | "assertz" | "retract" => {
            "a program cannot change while it runs: pass the data along"
        }
        _ => return None,
    })
}
