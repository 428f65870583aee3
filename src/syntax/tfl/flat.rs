//! A short cut past the grammar for facts such as `entry("dog", noun, 3).`
//!
//! Tables of data are made of these, and starting the general parser for each would double the time to read them.

use super::Tokens;
use super::lexer::Token;
use super::statement::Shape;
use crate::syntax::arena::{Arena, Kind, Sequence};

/// What the grammar would make of `tokens`, if they are a fact whose arguments are one token each.
pub fn flat_fact(arena: &mut Arena, tokens: Tokens) -> Option<Shape> {
    let &[
        (start, Token::Name, name_end),
        (open, Token::Open, _),
        ref inside @ ..,
        (_, Token::Close, end),
    ] = tokens
    else {
        return None;
    };
    if open != name_end
        || inside.len() % 2 == 0
        || inside
            .iter()
            .skip(1)
            .step_by(2)
            .any(|token| token.1 != Token::Comma)
    {
        return None;
    }
    let mut args: Option<Sequence> = None;
    for &(start, token, end) in inside.iter().step_by(2) {
        let kind = match token {
            Token::Name => Kind::Name,
            Token::Var => Kind::Var,
            Token::Int => Kind::Int,
            Token::Str => Kind::Str,
            _ => return None,
        };
        let arg = arena.add(start, kind, end);
        args = Some(args.map_or(Sequence::of(arg), |args| arena.append(args, arg)));
    }
    let name = arena.add(start, Kind::Name, name_end);
    Some(Shape::Clause {
        head: arena.add(start, Kind::Apply(name, Some(args?.first)), end),
        body: None,
    })
}

#[cfg(test)]
mod tests {
    use crate::syntax::parse_tfl;
    use crate::syntax::testing::{errors, parsed};
    use crate::syntax::tree::StatementKind;

    #[test]
    fn the_short_cut_agrees_with_the_grammar() {
        let head = |text: String| match parsed(&text, parse_tfl).remove(0).kind {
            StatementKind::Clause(clause) => clause.head,
            other => panic!("not a clause: {other:?}"),
        };
        for fact in [
            "p(a)",
            "root(is, mod, 'A b')",
            "'p q'( X,_ , 12, \"s\\n\" )",
            "p(1, -1, +)",
            "p(a & b)",
        ] {
            // A body forces the long way.
            assert_eq!(head(format!("{fact}.")), head(format!("{fact} :- true.")));
        }
        for faulty in ["p().", "p(a,).", "p(,a).", "p(a b c).", "p (a)."] {
            assert_eq!(errors(faulty, parse_tfl).len(), 1, "{faulty}");
        }
    }
}
