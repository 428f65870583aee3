//! A clash as an error, with advice for the slips of notation that cause one.

use super::Explanation;
use crate::source::{Diagnostic, Span};
use crate::types::{Hierarchy, TypeId};

/// The error for a clash, with advice if it is of a kind that comes from a slip of notation.
pub fn clash_error(
    why: Option<Explanation>,
    what: &str,
    span: Option<Span>,
    types: &Hierarchy,
) -> Diagnostic {
    let Some(why) = why else {
        return Diagnostic::error(what).maybe_at(span);
    };
    // An instance such as `list(int)` goes by the name before its arguments.
    let named = |shown: &str| types.named(shown.split('(').next()?.trim_matches('\''));
    let is_list = |shown: &str| named(shown).is_some_and(|ty| types.is_below(ty, types.lists.list));
    let is_string = |shown: &str| shown.starts_with('"') || named(shown) == Some(TypeId::STRING);
    let advice = |one: &str, other: &str| {
        match named(other) {
        Some(ty) if is_string(one) && types.width(ty) > 0 => Some(
            "a string is not a list and has no features: end the path at the string, or change the type there"
                .to_owned(),
        ),
        _ if is_list(one)
            && !is_list(other)
            && !(is_string(other) && named(one).is_some_and(|ty| types.width(ty) > 0)) =>
        {
            Some(format!("`{other}` is not a list: write a list in both places, or in neither"))
        }
        Some(_) if one.starts_with('"') && named(one.trim_matches('"')).is_some() => {
            Some(format!("{one} is a string: to name the type, leave out the quotes"))
        }
        _ => None,
    }
    };
    let [(one, _), (other, _)] = &why.sides;
    Diagnostic {
        help: advice(one, other).or_else(|| advice(other, one)),
        ..why.diagnostic(what, span)
    }
}
