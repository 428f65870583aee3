//! Reading what ACE reads, though TDL does not allow it. Each repair gets a warning.

use super::lexer::Token;
use crate::source::{Diagnostic, FileId, Span, lookalike};
use crate::syntax::Spanned;

/// What to do with a statement that does not parse.
pub enum Repair {
    /// Read these tokens instead.
    Retry(Vec<Spanned<Token>>),
    Skip,
}

/// A repair with its warnings, if ACE has one for these tokens. `error` is what is wrong with them.
pub fn repair(
    file: FileId,
    text: &str,
    tokens: &[Spanned<Token>],
    error: &Diagnostic,
) -> Option<(Repair, Vec<Diagnostic>)> {
    let defines = |token: &Spanned<Token>| matches!(token.1, Token::Define | Token::Add);
    let is_whole = tokens.last()?.1 == Token::Dot && !tokens[0].1.is_opening();
    if is_whole && !tokens.iter().any(defines) {
        let warning = error
            .clone()
            .tolerated()
            .note("it has no `:=`, so ACE leaves the statement out, and so does tfl");
        return Some((Repair::Skip, vec![warning]));
    }
    let (mut kept, mut warnings) = (Vec::<Spanned<Token>>::new(), vec![]);
    // The brackets that are open.
    let mut open = vec![];
    for (at, &(start, token, end)) in tokens.iter().enumerate() {
        let (span, previous) = (Span { file, start, end }, kept.last().copied());
        let touches_name =
            previous.is_some_and(|(_, kind, before)| kind == Token::Name && before == start);
        let is_odd_letter = token == Token::Stray
            && !text[start as usize..end as usize]
                .contains([':', '=', '|', '(', ')', '!', '^', '#']);
        let next = tokens.get(at + 1).map(|next| next.1);
        let is_spare_comma = token == Token::Comma
            && open.last() == Some(&Token::OpenAvm)
            && (matches!(next, Some(Token::CloseAvm | Token::Comma))
                || previous?.1 == Token::OpenAvm);
        if is_spare_comma {
            warnings.push(
                Diagnostic::warning("this `,` stands between no two features")
                    .at(span)
                    .help("remove it"),
            );
        } else if is_odd_letter || touches_name && matches!(token, Token::Name | Token::Symbol) {
            if token != Token::Name {
                warnings.push(odd_letter(text, span));
            }
            match kept.last_mut().filter(|_| touches_name) {
                Some(name) => name.2 = end,
                None => kept.push((start, Token::Name, end)),
            }
        } else {
            match token {
                Token::OpenAvm | Token::OpenList | Token::OpenDiffList => open.push(token),
                Token::CloseAvm | Token::CloseList | Token::CloseDiffList => {
                    open.truncate(open.len().saturating_sub(1))
                }
                _ => {}
            }
            kept.push((start, token, end));
        }
    }
    (!warnings.is_empty()).then_some((Repair::Retry(kept), warnings))
}

fn odd_letter(text: &str, span: Span) -> Diagnostic {
    let letter = text[span.start as usize..].chars().next().unwrap_or(' ');
    let fault = lookalike(letter)
        .unwrap_or_else(|| Diagnostic::error(format!("a name cannot hold `{letter}`")));
    fault
        .tolerated()
        .at(span)
        .note("ACE takes it as part of a name, and so does tfl")
}
