//! A clash as an error, with advice for the slips of notation that cause one.

use super::explanation::Explanation;
use super::place::value_name;
use crate::source::{Diagnostic, Span};
use crate::store::View;
use crate::types::{Hierarchy, Kind, TypeId};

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
    let [one, other] = why.values;
    Diagnostic {
        help: advice(types, one, other).or_else(|| advice(types, other, one)),
        ..why.diagnostic(what, span)
    }
}

fn advice(types: &Hierarchy, one: View, other: View) -> Option<String> {
    // An instance such as `list(int)` goes by the type that it is an instance of.
    let declared = |value| match value {
        View::Type(ty) => {
            Some(types.base(ty)).filter(|&ty| matches!(types.kind(ty), Kind::Declared(_)))
        }
        _ => None,
    };
    let is_list = |value| declared(value).is_some_and(|ty| types.is_below(ty, types.lists.list));
    let is_string = |value: View| value.ty() == TypeId::STRING;
    let has_features = |value| declared(value).is_some_and(|ty| types.width(ty) > 0);
    let spells_a_type =
        |value| matches!(value, View::Str(text) if types.named(types.string(text)).is_some());
    if is_string(one) && has_features(other) {
        Some("a string is not a list and has no features: end the path at the string, or change the type there".to_owned())
    } else if is_list(one) && !is_list(other) && !(is_string(other) && has_features(one)) {
        let other = value_name(types, other);
        Some(format!(
            "`{other}` is not a list: write a list in both places, or in neither"
        ))
    } else if spells_a_type(one) && declared(other).is_some() {
        let one = value_name(types, one);
        Some(format!(
            "{one} is a string: to name the type, leave out the quotes"
        ))
    } else {
        None
    }
}
