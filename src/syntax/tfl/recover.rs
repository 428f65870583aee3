//! Where a statement that does not parse was meant to end, so that the next one is not lost with it.
//!
//! All tokens here are plain ones, which have not been given their roles.

use super::Tokens;
use super::lexer::{Token, keyword};

/// How a statement may have been meant to end.
#[derive(Clone, Copy)]
pub struct Ending {
    /// How many tokens the statement has.
    pub length: usize,
    /// Whether a comma follows them, in place of the full stop.
    pub is_comma: bool,
    /// Whether the layout agrees. If not, the ending is believed only if what follows it parses.
    pub is_laid_out: bool,
}

/// The likeliest ending of a statement that has run into the next, and so failed at the token `at`.
pub fn lost_full_stop(text: &str, tokens: Tokens, at: usize) -> Option<Ending> {
    let is_outdented = |index: usize| is_outdented(text, tokens, index);
    let has_keyword = |index: usize| has_keyword(text, &tokens[index..]);
    let is_at_margin =
        |index: usize| is_outdented(index) && text[..tokens[index].0 as usize].ends_with('\n');
    let follows_comma = |index: usize| index > 1 && tokens[index - 1].1 == Token::Comma;
    let failed = tokens.get(at).filter(|_| at > 0)?.1;

    // After a comma, the parser takes a keyword or a whole head for one more goal, and fails only beyond it.
    let comma = match failed {
        Token::Comma if has_keyword(at + 1) || (at + 1 < tokens.len() && is_at_margin(at + 1)) => {
            Some(at)
        }
        Token::Query if follows_comma(at) => Some(at - 1),
        Token::Neck => (1..at)
            .rfind(|&index| is_outdented(index))
            .filter(|&head| follows_comma(head))
            .map(|head| head - 1),
        _ if follows_comma(at - 1) && is_outdented(at - 1) && has_keyword(at - 1) => Some(at - 2),
        _ => None,
    };
    match comma {
        Some(length) => Some(Ending {
            length,
            is_comma: true,
            is_laid_out: is_outdented(length + 1),
        }),
        None => (is_outdented(at) || (at > 1 && has_keyword(at))).then(|| Ending {
            length: at,
            is_comma: false,
            is_laid_out: is_outdented(at),
        }),
    }
}

/// How many tokens to give up, of a statement that failed at the token `at`: those up to what surely starts another.
pub fn ruined(text: &str, tokens: Tokens, at: usize) -> usize {
    let is_start =
        |&index: &usize| has_keyword(text, &tokens[index..]) && is_outdented(text, tokens, index);
    (at.max(1)..tokens.len())
        .find(is_start)
        .unwrap_or(tokens.len())
}

fn has_keyword(text: &str, tokens: Tokens) -> bool {
    match tokens {
        [(_, Token::Query, _), ..] => true,
        // Before anything else, as in `word & {…}`, the same word is more likely a type's name.
        [_, (_, Token::Name | Token::Str, _), ..] => keyword(text, tokens).is_some(),
        _ => false,
    }
}

/// Whether the token at `index` could start a statement, and starts a line that is indented no more than the first's.
fn is_outdented(text: &str, tokens: Tokens, index: usize) -> bool {
    let (start, kind, _) = tokens[index];
    let Some((_, indent)) = text[tokens[index - 1].2 as usize..start as usize].rsplit_once('\n')
    else {
        return false;
    };
    let first_indent = text[..tokens[0].0 as usize]
        .chars()
        .rev()
        .take_while(|&c| c.is_whitespace() && c != '\n');
    matches!(kind, Token::Name | Token::Query) && indent.chars().count() <= first_indent.count()
}
