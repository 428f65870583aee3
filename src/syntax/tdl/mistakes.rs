//! Explains why a TDL statement does not parse, from the token that it failed at and those around it.

use super::lexer::Token;
use crate::source::{Diagnostic, Span};

type Scene<'a> = crate::syntax::scene::Scene<'a, Token>;

const NOT_IN_NAMES: &str =
    "remove it: a name cannot hold any of ! \" # $ % & ' ( ) , . / : ; < = > [ ] ^ |";
const STOPPED_EARLY: &str =
    "if this belongs to the definition before, remove the full stop between them";

pub fn explain(scene: &Scene) -> Diagnostic {
    let open = scene.open_bracket();
    bad_docstring(scene, open)
        .or_else(|| runs_on(scene))
        .or_else(|| scene.unpaired_quote())
        .or_else(|| bad_token(scene))
        .or_else(|| bad_heading(scene))
        .or_else(|| ends_early(scene, open))
        .or_else(|| scene.unbalanced())
        .or_else(|| misplaced(scene))
        .unwrap_or_else(|| match open {
            Some(open) if scene.kind(open) == Some(Token::OpenAvm) => in_avm(scene),
            Some(_) => in_list(scene),
            None => at_top(scene),
        })
}

fn unclosed(scene: &Scene, what: &str, opener: &str, closer: &str) -> Diagnostic {
    let span = scene.span(scene.at);
    Diagnostic::error(format!("this {what} is not closed"))
        .at(Span {
            end: span.start + opener.len() as u32,
            ..span
        })
        .help(format!("end it with `{closer}`"))
}

/// A docstring with a quote too few at either end.
fn bad_docstring(scene: &Scene, open: Option<usize>) -> Option<Diagnostic> {
    const QUOTES: &str = "\"\"\"";
    match (scene.before(1)?, scene.kind(scene.at)?) {
        (_, Token::OpenDocstring) => Some(unclosed(scene, "docstring", QUOTES, QUOTES)),
        // It has run on to the start of the next one, whose text is now being read as TDL.
        (Token::Docstring, _) if scene.source(scene.at - 1).contains(":=") => Some(unclosed(
            &scene.moved_to(scene.at - 1),
            "docstring",
            QUOTES,
            QUOTES,
        )),
        _ if open.is_some() => None,
        (previous, found) => {
            let string = [(previous, scene.at - 1), (found, scene.at)]
                .into_iter()
                .find(|at| at.0 == Token::Str)?
                .1;
            let error = scene
                .moved_to(string)
                .error("a docstring has three quotes at each end");
            (scene.kind(1) == Some(Token::Define))
                .then(|| error.help("write `\"\"\"`, or put `&` beside a plain string"))
        }
    }
}

/// A string that lost its last quote, and so took the first quote of a later line for that.
fn runs_on(scene: &Scene) -> Option<Diagnostic> {
    let is_long = |&index: &usize| {
        scene.kind(index) == Some(Token::Str) && scene.source(index).contains('\n')
    };
    let string = scene
        .at
        .checked_sub(1)
        .filter(is_long)
        .filter(|_| scene.touches())?;
    Some(unclosed(&scene.moved_to(string), "string", "\"", "\""))
}

/// A token that is wrong wherever it stands.
fn bad_token(scene: &Scene) -> Option<Diagnostic> {
    Some(match scene.kind(scene.at)? {
        Token::OpenComment => unclosed(scene, "comment", "#|", "|#"),
        Token::BadAffix => scene
            .error("this affix's patterns are not pairs in round brackets")
            .help("write it like `%suffix (* s) (y ies)`, with `\\` before a `)` or a space that is a letter"),
        Token::BadLetterSet => scene
            .error("this is not a well-formed letter set or wild card")
            .help("write it like `%(letter-set (!v aeiou))` or `%(wild-card (?v aeiou))`"),
        Token::BadDefine if scene.at == 1 => scene.should_be("`:=`").help("an addendum has `:+` instead"),
        Token::Symbol if scene.touches() && scene.before(1) == Some(Token::Name) => stray(scene, '\''),
        Token::Stray | Token::BadDefine => {
            let c = scene.source(scene.at).chars().next()?;
            scene.lookalike().unwrap_or_else(|| stray(scene, c))
        }
        // Braces are letters of a name to TDL, so the parser stops just after one.
        _ if scene.at > 0 && scene.source(scene.at - 1).starts_with('{') => {
            scene.moved_to(scene.at - 1).error("in TDL, features stand in `[ ]`").help("write `[ FEATURE value ]`")
        }
        _ => return None,
    })
}

fn stray(scene: &Scene, c: char) -> Diagnostic {
    let span = scene.span(scene.at);
    let help = match c {
        ':' if scene.at > 0 && matches!(scene.tokens[0].1, Token::Begin | Token::End) => {
            "the keywords here are `:type`, `:instance` and `:status`"
        }
        ':' if scene.at == 1 => {
            "the operator is `:=`, or `:+` for an addendum, with no space inside"
        }
        ':' if scene.at == 0 => "the keywords are `:begin`, `:end` and `:include`",
        ':' | '=' if scene.open_bracket().is_some() => {
            "remove it: only a space stands between a feature and its value"
        }
        ':' | '=' => {
            "remove it; if a new definition starts before it, that needs a full stop before it and `:=`"
        }
        '#' if !scene.touches() || scene.before(1) != Some(Token::Name) => {
            "a coreference is `#name`, with no space"
        }
        '|' => "TDL has no disjunction, and its `#| … |#` comments do not nest",
        '%' if scene.before(1) == Some(Token::Define) => {
            "an affix starts with `%prefix` or `%suffix`"
        }
        _ if scene.touches() && scene.before(1) == Some(Token::Name) => NOT_IN_NAMES,
        '%' | '/' if scene.at == 0 || scene.onward()[1..].starts_with(['%', '/', '*', ' ']) => {
            "a comment starts with `;`, or stands between `#|` and `|#`"
        }
        '/' => "remove it: default values are not part of DELPH-IN's TDL",
        '!' => "a difference list is written `<! a, b !>`, with no space inside `<!` and `!>`",
        '^' => "a regular expression ends with `$` on the same line",
        '(' | ')' => "features stand in `[ ]`, and lists in `< >`",
        _ => NOT_IN_NAMES,
    };
    Diagnostic::error(format!("stray `{c}`"))
        .at(Span {
            end: span.start + c.len_utf8() as u32,
            ..span
        })
        .help(help)
}

/// A mistake before a definition's body, or in a statement that has none.
fn bad_heading(scene: &Scene) -> Option<Diagnostic> {
    let is_over = scene.at == scene.tokens.len();
    let form = |form: &str| {
        let is_whole = is_over && scene.at > 1 && scene.before(1) != Some(Token::Status);
        let error = scene.error(format!(
            "this `{}` statement is not well formed",
            scene.shown(0)
        ));
        if is_whole {
            scene.missing("full stop")
        } else {
            error.help(format!("write it like `{form}`"))
        }
    };
    let first = scene.shown(0);
    // The lexer takes the last word before `:=` for the start of a new statement.
    let is_in_name = scene.tokens.len() <= 2
        && scene
            .onward()
            .lines()
            .next()
            .is_some_and(|line| line.contains(":="));
    Some(match (scene.kind(0)?, scene.at) {
        (Token::Begin, _) => form(":begin :type.` or `:begin :instance :status rule."),
        (Token::End, _) => form(":end :type.` or `:end :instance."),
        (Token::Include, _) => form(":include \"lexicon\"."),
        (Token::Dot, 0) => scene.error("one full stop too many").help("remove it"),
        (_, 0) => scene
            .error(format!(
                "a definition starts with a name, not with `{first}`"
            ))
            .help(STOPPED_EARLY),
        (_, 1) if !first.contains(char::is_alphanumeric) && scene.tokens.len() == 1 => scene
            .moved_to(0)
            .error(format!("stray `{first}`"))
            .help("remove it"),
        (_, 1) if matches!(&*first, "begin" | "end" | "include") => {
            scene.moved_to(0).should_be(&format!("`:{first}`"))
        }
        (_, 1) if scene.source(1) == "+" && !is_over => scene.should_be("`:+`"),
        (_, 1) if is_in_name && is_over => scene
            .error("a name cannot hold a space")
            .help("write `-` or `_` instead"),
        (_, 1) if is_in_name && scene.touches() => stray(scene, scene.source(1).chars().next()?),
        (_, 1) => scene
            .missing(&format!("`:=` after `{first}`"))
            .help(format!("{STOPPED_EARLY}; a comment needs `;`")),
        _ => return None,
    })
}

/// The statement ended, or the next began, while the parser wanted more.
fn ends_early(scene: &Scene, open: Option<usize>) -> Option<Diagnostic> {
    let is_last = |kind| scene.at + 1 == scene.tokens.len() && scene.kind(scene.at) == Some(kind);
    if open.is_none() && is_last(Token::Comma) {
        return Some(scene.should_be("a full stop"));
    }
    if scene.at < scene.tokens.len() && !is_last(Token::Dot) {
        return None;
    }
    Some(match open {
        // Inside brackets the parser takes a full stop for the dot of a path or a list.
        Some(open) if !is_last(Token::Dot) && scene.before(1) == Some(Token::Dot) => {
            scene.moved_to(scene.at - 1).unclosed(open)
        }
        Some(open) => scene.unclosed(open),
        None => wants_term(scene).unwrap_or_else(|| scene.missing("full stop")),
    })
}

/// The mistake, if what comes before the token that failed, docstrings aside, is no term.
fn wants_term(scene: &Scene) -> Option<Diagnostic> {
    let previous = scene.tokens[..scene.at]
        .iter()
        .rposition(|token| token.1 != Token::Docstring)?;
    (!scene.tokens[previous].1.ends_term()).then(|| scene.moved_to(previous + 1).dangling("a term"))
}

/// A token that belongs elsewhere in a definition.
fn misplaced(scene: &Scene) -> Option<Diagnostic> {
    let (what, help) = match (scene.before(1)?, scene.kind(scene.at)?) {
        (_, Token::Affix) => ("an affix", "put it straight after `:=`"),
        (_, Token::Docstring) => ("a docstring", "put it after `:=`, outside all brackets"),
        (_, Token::Ellipsis) => ("`...`", "it ends a list, after a comma: `< a, ... >`"),
        (Token::Ellipsis, _) => {
            return Some(
                scene
                    .error("`>` must follow `...`")
                    .help("write it like `< a, ... >`"),
            );
        }
        (_, Token::Define | Token::Add) => (
            "`:=` or `:+`",
            "remove it, or start a new definition with a name",
        ),
        (_, Token::Type | Token::Instance | Token::Status) => {
            ("this keyword", "put it after `:begin`")
        }
        _ => return None,
    };
    Some(scene.error(format!("{what} cannot stand here")).help(help))
}

fn at_top(scene: &Scene) -> Diagnostic {
    if scene.before(1) == Some(Token::Dot)
        && scene.before(2) == Some(Token::CloseAvm)
        && scene.touches()
    {
        return scene
            .error(format!(
                "`{}` stands straight after a full stop",
                scene.shown(scene.at)
            ))
            .help("remove it");
    }
    if scene.before(1) == Some(Token::Dot) {
        return scene
            .moved_to(scene.at - 1)
            .error("stray `.`")
            .help("a path stands inside `[ ]`, and a name has no dot");
    }
    wants_term(scene).unwrap_or_else(|| match scene.kind(scene.at) {
        Some(Token::Comma) => scene
            .should_be("`&`")
            .help("`,` parts features and elements, inside brackets"),
        _ if scene.starts_line() => scene
            .missing("`&`")
            .help("if the definition ends here, write a full stop instead"),
        _ => scene.missing("`&`"),
    })
}

/// TDL ignores letter case, but grammars write features in capitals and types without.
fn looks_like_feature(scene: &Scene, index: usize) -> bool {
    let name = scene.source(index);
    scene.kind(index) == Some(Token::Name)
        && name.contains(char::is_uppercase)
        && !name.contains(char::is_lowercase)
}

fn in_avm(scene: &Scene) -> Diagnostic {
    use Token::*;
    let (previous, found) = (
        scene.before(1).unwrap_or(Dot),
        scene.kind(scene.at).unwrap_or(Dot),
    );
    // Where a name that should have been a feature has been read as a value, this is what stands before it.
    let joint = scene.moved_to(scene.at.saturating_sub(2));
    let after_feature = previous == Name && matches!(scene.before(2), Some(OpenAvm | Comma | Dot));
    let after_capitals = looks_like_feature(scene, scene.at - 1);
    match (previous, found) {
        (_, Comma) if after_feature && scene.moved_to(scene.at + 1).touches() && after_capitals => {
            scene.should_be("`.`").help("or give the feature before it a value")
        }
        (_, Ampersand) if after_feature && scene.before(2) == Some(Comma) && !after_capitals => joint.should_be("`&`"),
        _ if after_feature => scene
            .missing(&format!("value for the feature `{}`", scene.shown(scene.at - 1)))
            .help("if this is a value, put its feature before it, or `&` in place of the comma"),
        (Comma | Dot, Comma | Dot | CloseAvm) => scene.dangling("a feature"),
        (Dot, _) => scene.moved_to(scene.at - 1).error("a path cannot end in `.`").help("remove it"),
        (Comma, _) if found.starts_term() => scene
            .error("a feature's name must stand before this")
            .help("add one; if this says more about the value before it, write `&` in place of the comma"),
        (OpenAvm | Comma, _) => scene
            .error(format!("a feature's name must stand here, not `{}`", scene.shown(scene.at)))
            .help("write `[ FEATURE value, OTHER.PATH value & value ]`"),
        (Ampersand, _) => scene.dangling("a term"),
        (Name, _) if scene.before(2) == Some(Ampersand) && after_capitals => joint.should_be("`,`"),
        (Name, _) if after_capitals => scene
            .moved_to(scene.at - 1)
            .missing("`.` in the path")
            .help("if the feature before this has no value yet, add one and a `,` instead"),
        (_, Dot) if looks_like_feature(scene, scene.at + 1) => scene.should_be("`,`"),
        (_, Dot) => scene.error("this `.` stands in no path").help("write `,` before a feature, or `&` before a term"),
        (_, Name) if scene.kind(scene.at + 1).is_some_and(|next| next == Dot || next.starts_term()) => {
            scene.missing("`,` between features")
        }
        (Name, _) if scene.before(2) == Some(Ampersand) => {
            scene.missing("`&`").help("if the name before this is a feature, it needs `,` before it and not `&`")
        }
        _ => scene.missing("`&`"),
    }
}

fn in_list(scene: &Scene) -> Diagnostic {
    if scene.onward().starts_with("..") {
        return scene
            .error("an open list ends in three dots")
            .help("write it like `< a, ... >`");
    }
    wants_term(scene).unwrap_or_else(|| match scene.kind(scene.at) {
        Some(Token::Comma | Token::Dot) => scene
            .error(format!("`{}` cannot stand here", scene.source(scene.at)))
            .help("only `< a, b . rest >` has a dot, and one term follows it"),
        _ => scene
            .missing("`,` or `&`")
            .help("`,` parts two elements, and `&` joins two terms for one"),
    })
}
