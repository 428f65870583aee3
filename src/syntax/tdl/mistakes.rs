//! Explains why a TDL statement does not parse, from the token that it failed at and those around it.

use super::lexer::Token;
use crate::source::{Diagnostic, Span};
use crate::syntax::mistakes::{Bracket, surplus, typographic};

type Scene<'a> = crate::syntax::mistakes::Scene<'a, Token>;

pub fn explain(scene: &Scene) -> Diagnostic {
    let open = scene.open_bracket();
    bad_token(scene)
        .or_else(|| bad_heading(scene))
        .or_else(|| scene.wrong_bracket(open))
        .or_else(|| ends_early(scene, open))
        .unwrap_or_else(|| match open {
            Some(open) if scene.kind(open) == Some(Token::OpenAvm) => in_avm(scene),
            Some(_) => in_list(scene),
            None => at_top(scene),
        })
}

/// A token that is wrong wherever it stands.
fn bad_token(scene: &Scene) -> Option<Diagnostic> {
    let span = scene.span(scene.at);
    let unclosed = |what: &str, opener: u32, closer: &str| {
        Diagnostic::error(format!("this {what} is not closed"))
            .at(Span { end: span.start + opener, ..span })
            .help(format!("end it with `{closer}`"))
    };
    Some(match scene.kind(scene.at)? {
        Token::OpenString => unclosed("string", 1, "\""),
        Token::OpenDocstring => unclosed("docstring", 3, "\"\"\""),
        Token::OpenComment => unclosed("comment", 2, "|#"),
        Token::BadAffix => scene
            .error("this affix's patterns are not pairs in round brackets")
            .help("write it like `%suffix (* s) (y ies)`, with `\\` before a `)` or a space that is a letter"),
        Token::BadLetterSet => scene
            .error("this is not a well-formed letter set or wild card")
            .help("write it like `%(letter-set (!v aeiou))` or `%(wild-card (?v aeiou))`"),
        Token::Docstring => {
            scene.error("a docstring cannot stand here").help("put it after `:=`, outside all brackets")
        }
        Token::Symbol if scene.touches() && scene.before(1) == Some(Token::Name) => stray(scene, '\''),
        Token::Stray => stray(scene, scene.source(scene.at).chars().next()?),
        _ => return None,
    })
}

fn stray(scene: &Scene, c: char) -> Diagnostic {
    let span = scene.span(scene.at);
    let span = Span { end: span.start + c.len_utf8() as u32, ..span };
    let help = match c {
        ':' | '=' if scene.at == 1 => "the operator is `:=`, or `:+` for an addendum, with no space inside",
        ':' if scene.at == 0 => "the keywords are `:begin`, `:end` and `:include`",
        ':' | '=' => "remove it: only a space stands between a feature and its value",
        '#' => "a coreference has its name straight after the `#`",
        '|' => "TDL has no disjunction, and its `#| … |#` comments do not nest",
        '%' => "a comment starts with `;`, and an affix with `%prefix` or `%suffix`",
        '!' => "a difference list is written `<! a, b !>`, with no space inside `<!` and `!>`",
        '^' => "a regular expression ends with `$` on the same line",
        '(' | ')' => "features stand in `[ ]`, and lists in `< >`",
        _ => "remove it: a name cannot hold any of ! \" # $ % & ' ( ) , . / : ; < = > [ ] ^ |",
    };
    typographic(c).unwrap_or_else(|| Diagnostic::error(format!("stray `{c}`")).help(help)).at(span)
}

/// A mistake before a definition's body, or in a statement that has none.
fn bad_heading(scene: &Scene) -> Option<Diagnostic> {
    let is_over = scene.at == scene.tokens.len();
    let form = |form: &str| {
        let is_whole = is_over && scene.at > 1 && scene.before(1) != Some(Token::Status);
        let error = scene.error(format!("this `{}` statement is not well formed", scene.shown(0)));
        if is_whole { scene.missing("full stop") } else { error.help(format!("write it like `{form}`")) }
    };
    Some(match (scene.kind(0)?, scene.at) {
        (Token::Begin, _) => form(":begin :type.` or `:begin :instance :status rule."),
        (Token::End, _) => form(":end :type.` or `:end :instance."),
        (Token::Include, _) => form(":include \"lexicon\"."),
        (Token::Dot, 0) => scene.error("one full stop too many").help("remove it"),
        (_, 0) => scene
            .error(format!("a definition starts with a name, not with `{}`", scene.shown(0)))
            .help("if this belongs to the definition before, remove the full stop between them"),
        (_, 1) => scene
            .missing(&format!("`:=` after `{}`", scene.shown(0)))
            .help("if this belongs to the definition before, remove the full stop between them"),
        _ => return None,
    })
}

/// The statement ended, or the next began, while the parser wanted more.
fn ends_early(scene: &Scene, open: Option<usize>) -> Option<Diagnostic> {
    let at_last_dot = scene.at + 1 == scene.tokens.len() && scene.kind(scene.at) == Some(Token::Dot);
    if scene.at < scene.tokens.len() && !at_last_dot {
        return None;
    }
    Some(match open {
        // Inside brackets the parser takes a full stop for the dot of a path or a list.
        Some(open) if !at_last_dot && scene.before(1) == Some(Token::Dot) => {
            Scene { at: scene.at - 1, ..*scene }.unclosed(open)
        }
        Some(open) => scene.unclosed(open),
        None if scene.before(1)?.ends_term() => scene.missing("full stop"),
        None => scene.dangling("a term"),
    })
}

fn at_top(scene: &Scene) -> Diagnostic {
    match (scene.before(1), scene.kind(scene.at)) {
        (Some(previous), _) if !previous.ends_term() => scene.dangling("a term"),
        (_, Some(Token::Comma)) if surplus(scene.tokens) < 0 || scene.before(1) == Some(Token::CloseAvm) => scene
            .error("this `,` stands outside all brackets")
            .help("remove a `]` before it or add a `[`; to join two terms, write `&`"),
        (_, Some(Token::Comma)) => scene.error("terms are joined by `&`, not by `,`"),
        (_, Some(found)) if found.starts_term() && surplus(scene.tokens) < 0 => {
            scene.missing("`&` or `[`").help("this definition closes more brackets than it opens")
        }
        (_, Some(found)) if found.starts_term() => scene.missing("`&`"),
        _ => misplaced(scene),
    }
}

fn in_avm(scene: &Scene) -> Diagnostic {
    use Token::*;
    let (previous, found) = (scene.before(1).unwrap_or(Dot), scene.kind(scene.at).unwrap_or(Dot));
    let after_feature = previous == Name && matches!(scene.before(2), Some(OpenAvm | Comma | Dot));
    match (previous, found) {
        _ if after_feature => scene
            .missing(&format!("value for the feature `{}`", scene.shown(scene.at - 1)))
            .help("if this is a value, put its feature before it, or `&` in place of the comma"),
        (Comma | Dot, Comma | Dot | CloseAvm) => scene.dangling("a feature"),
        (OpenAvm | Comma | Dot, _) if surplus(scene.tokens) > 0 && found.nesting() > 0 => {
            scene.error(format!("one `{}` too many", scene.shown(scene.at))).help("a feature's name must stand here")
        }
        (OpenAvm | Comma | Dot, _) => scene
            .error(format!("a feature's name must stand here, not `{}`", scene.shown(scene.at)))
            .help("write `[ FEATURE value, OTHER.PATH value & value ]`"),
        (Ampersand, _) => scene.dangling("a term"),
        // `[ A B.C d ]` and `[ A b & C.D e ]` both fail at the dot.
        (Name, Dot) if scene.kind(scene.at + 1) == Some(Name) => {
            let before_path = Scene { at: scene.at - 1, ..*scene };
            match scene.before(2) {
                Some(Ampersand) => before_path.dangling("a term").help("features are parted by `,`, not by `&`"),
                _ => before_path.missing("`.` in the path, or a value and `,`"),
            }
        }
        (_, Dot) => scene.error("this `.` stands inside `[ ]`").help("features are parted by `,`"),
        (_, Name) if scene.kind(scene.at + 1).is_some_and(|next| next == Dot || next.starts_term()) => {
            scene.missing("`,` between features")
        }
        _ if found.starts_term() && previous == Name && scene.before(2) == Some(Ampersand) => {
            scene.missing("`&`").help("if the name before this is a feature, it needs `,` before it and not `&`")
        }
        _ if found.starts_term() => scene.missing("`&`"),
        _ => misplaced(scene),
    }
}

fn in_list(scene: &Scene) -> Diagnostic {
    match (scene.before(1), scene.kind(scene.at)) {
        (_, Some(Token::Ellipsis)) | (Some(Token::Ellipsis), _) => scene
            .error("`...` can only end a list in `< >`")
            .help("write it like `< a, ... >`, with a comma after the last element"),
        (Some(previous), _) if !previous.ends_term() => scene.dangling("a term"),
        (_, Some(found)) if found.starts_term() => match scene.open_bracket() {
            Some(open) if surplus(scene.tokens) > 0 => scene.unclosed(open),
            _ => scene.missing("`,` or `&`").help("`,` parts two elements, and `&` joins two terms for one"),
        },
        _ => misplaced(scene),
    }
}

fn misplaced(scene: &Scene) -> Diagnostic {
    scene.error(format!("`{}` cannot stand here", scene.shown(scene.at))).help(match scene.kind(scene.at) {
        Some(Token::Affix) => "an affix comes straight after `:=`",
        Some(Token::Comma | Token::Dot) => "only `< a, b . rest >` has a dot, and one term follows it",
        _ => "remove it",
    })
}
