//! ACE's configuration files: settings of the form `name := value… .`

use logos::Logos;

use super::scene::brief;
use super::spelling::{folded, normal, unescape_tdl};
use super::tdl::end_of_block;
use super::tree::{Ident, Setting};
use crate::source::{Diagnostic, FileId, Span, lookalike};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r";[^\n]*", allow_greedy = true))]
#[logos(skip r"#\|([^|]|\|+[^|#])*\|+#")]
enum Token {
    /// Dots may stand inside a word, as in `../qc.tdl`, but one at its end is a full stop.
    #[regex(r#"(\.*[^\s;":.#“”„\u{ad}\u{200b}\u{2060}\u{feff}])+"#)]
    Word,
    #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
    Str,
    #[token(":=")]
    Assign,
    #[token(":+")]
    Add,
    #[token(":include")]
    Include,
    /// `:begin :config.` and its `:end`, which change nothing.
    #[regex(r":(begin|end)\s+:config\s*\.")]
    Section,
    /// The start of some TDL.
    #[regex(r":begin\s+:(type|instance)")]
    Tdl,
    #[token(".")]
    FullStop,
    #[regex(r#""([^"\\\n]|\\[^\n])*"#)]
    OpenString,
    #[regex("=|:( +=)?", priority = 10)]
    BadAssign,
    Stray,
}

type Tokens<'a> = &'a [(Token, Span)];

/// Whether `text` is a config file rather than TDL: whether it sets `grammar-top`, or, should that be missing or misspelt,
/// two other usual settings.
pub fn is_config(text: &str) -> bool {
    sets(text, "grammar-top") || sets(text, "orth-path") && sets(text, "parsing-roots")
}

fn sets(text: &str, setting: &str) -> bool {
    let text = text.to_ascii_lowercase();
    text.match_indices(setting).any(|(at, name)| {
        let before = text[..at].trim_end_matches(|c: char| c.is_whitespace() && c != '\n');
        (before.is_empty() || before.ends_with('\n'))
            && text[at + name.len()..].trim_start().starts_with(":=")
    })
}

/// What a config file holds.
#[derive(Debug)]
pub enum Directive {
    /// `name := values.`, with the name in lower case.
    Set(Setting),
    /// `name :+ values.`
    Add(Setting),
    Include(Ident),
    /// The bytes from a `:begin :type` or `:begin :instance` to its `:end`.
    Tdl(std::ops::Range<usize>),
}

/// Reads a config file. Includes are returned, not followed.
pub fn parse_config(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Directive> {
    let (mut lexer, mut tokens, mut directives) = (Token::lexer(text), vec![], vec![]);
    while let Some(token) = lexer.next() {
        let (token, range) = (token.unwrap_or(Token::Stray), lexer.span());
        if matches!(token, Token::Section | Token::Tdl) {
            directives.extend(settings(
                text,
                &std::mem::take(&mut tokens),
                false,
                diagnostics,
            ));
        } else {
            tokens.push((token, Span::new(file, range.start, range.end)));
        }
        if token == Token::Tdl {
            let end = end_of_block(text, range.start);
            lexer.bump(end.saturating_sub(range.end));
            directives.push(Directive::Tdl(range.start..end));
        }
    }
    directives.extend(settings(text, &tokens, true, diagnostics));
    directives
}

fn settings(
    text: &str,
    mut rest: Tokens,
    ends_file: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Directive> {
    let mut directives = vec![];
    while !rest.is_empty() {
        let length = (1..rest.len())
            .find(|&at| starts_setting(text, rest, at))
            .unwrap_or(rest.len());
        let own;
        (own, rest) = rest.split_at(length);
        let has_stop = own.iter().any(|token| token.0 == Token::FullStop);
        let has_operator = own
            .iter()
            .any(|token| matches!(token.0, Token::Assign | Token::Add | Token::Include));
        match setting(text, own) {
            Ok(setting) if own[0].0 == Token::Include => {
                directives.extend(setting.values.into_iter().next().map(Directive::Include))
            }
            Ok(setting) if own[1].0 == Token::Add => directives.push(Directive::Add(setting)),
            Ok(setting) => directives.push(Directive::Set(setting)),
            Err(error)
                if has_stop && !has_operator || !has_stop && ends_file && rest.is_empty() =>
            {
                diagnostics.push(
                    error
                        .tolerated()
                        .note("ACE leaves this out, and so does tfl"),
                );
            }
            Err(error) => diagnostics.push(error),
        }
    }
    directives
}

/// Whether a setting was meant to start at the token `at`, which is not the first.
fn starts_setting(text: &str, tokens: Tokens, at: usize) -> bool {
    let (previous, before) = tokens[at - 1];
    let starts_line = || text[before.end as usize..tokens[at].1.start as usize].contains('\n');
    match tokens[at..] {
        [(Token::Word, _), (Token::Assign | Token::Add, _), ..] | [(Token::Include, _), ..] => true,
        [(Token::Word, _), (Token::BadAssign, _), ..] => starts_line(),
        _ => previous == Token::FullStop && starts_line(),
    }
}

/// `tokens` run up to the next setting, and there is at least one.
fn setting(text: &str, tokens: Tokens) -> Result<Setting, Diagnostic> {
    let source = |span: Span| &text[span.start as usize..span.end as usize];
    let unexpected = |(token, span): (Token, Span)| {
        let error = match source(span).chars().next().and_then(lookalike) {
            Some(error) => error,
            None if token == Token::OpenString => {
                Diagnostic::error("this string is not closed").help("add `\"`")
            }
            None => Diagnostic::error(format!("`{}` cannot stand here", brief(source(span))))
                .help("a setting is written `name := value.`, and a comment starts with `;`"),
        };
        error.at(span)
    };
    let heading = match *tokens {
        [(Token::Include, _), ..] => 1,
        [(Token::Word, _), (Token::Assign | Token::Add, _), ..] => 2,
        [(Token::Word, _), (Token::BadAssign, span), ..] => {
            return Err(Diagnostic::error(format!(
                "this `{}` should be `:=`",
                source(span).trim_end()
            ))
            .at(span));
        }
        [(Token::Word, _), stray @ (Token::Stray, _), ..] => return Err(unexpected(stray)),
        [(Token::Word, name), ..] => {
            return Err(missing("`:=`", name).help("if this is a comment, put `;` before it"));
        }
        _ => return Err(unexpected(tokens[0])),
    };
    let mut values = Vec::new();
    for (index, &(token, span)) in tokens.iter().enumerate().skip(heading) {
        match token {
            Token::Word => values.push(Ident {
                name: normal(source(span)),
                span,
            }),
            Token::Str => values.push(Ident {
                name: unescape_tdl(&source(span)[1..source(span).len() - 1]),
                span,
            }),
            Token::FullStop => {
                let name = Ident {
                    name: folded(source(tokens[0].1)),
                    span: tokens[0].1,
                };
                return tokens
                    .get(index + 1)
                    .map_or(Ok(Setting { name, values }), |&extra| {
                        Err(unexpected(extra))
                    });
            }
            _ => return Err(unexpected((token, span))),
        }
    }
    Err(missing("full stop", tokens[tokens.len() - 1].1))
}

fn missing(what: &str, after: Span) -> Diagnostic {
    Diagnostic::error(format!("missing {what}")).label(
        Span {
            start: after.end,
            ..after
        },
        "add it here",
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::testing::errors;

    #[test]
    fn settings_of_every_shape() {
        let text = "; c\ntop := \"../a b.tdl\".\nqc := ../qc.tdl. ; c\nnone := .\npath:=A\n  --B.\n#| x |# :include \"more\".";
        let mut diagnostics = Vec::new();
        let read: Vec<_> = parse_config(FileId::default(), text, &mut diagnostics)
            .iter()
            .map(|directive| match directive {
                Directive::Set(Setting { name, values }) => format!(
                    "{} {:?}",
                    name.name,
                    Vec::from_iter(values.iter().map(|v| &v.name))
                ),
                Directive::Include(path) => format!(":include {:?}", [&path.name]),
                other => format!("{other:?}"),
            })
            .collect();
        assert_eq!(diagnostics, []);
        let wanted = [
            r#"top ["../a b.tdl"]"#,
            r#"qc ["../qc.tdl"]"#,
            "none []",
            r#"path ["A", "--B"]"#,
            r#":include ["more"]"#,
        ];
        assert_eq!(read, wanted);
    }

    #[test]
    fn each_mistake_is_reported_once() {
        let found = errors(
            "a := b\nc := \"d.\ne := “f”.\ng := h.\ni = j.\nk \"l\".\nm\u{200b} := n.",
            parse_config,
        );
        let wanted = [
            "1:7 missing full stop",
            "2:6 this string is not closed",
            "3:6 `“` is a curly quote",
            "5:3 this `=` should be `:=`",
            "6:2 missing `:=`",
            "7:2 an invisible character, U+200B",
        ];
        assert_eq!(found, wanted);
    }

    #[test]
    fn a_config_sets_the_top_file() {
        assert!(is_config("; x\n  grammar-top\t:= \"a\"."));
        assert!(!is_config(
            "; grammar-top := \"a\".\nmy-grammar-top := *top*."
        ));
    }
}
