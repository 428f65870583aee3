//! Which types tell some patterns apart.
//!
//! A type *decides* a set of patterns if it is below or clashes with each. For the patterns `nil` and `cons`, both of
//! those decide and `list` does not, so a `list` has to wait.

use std::collections::BTreeSet;

use crate::types::{Hierarchy, Kind, TypeId};

/// A family of types grows no larger than this just to be safe.
const MAX_FAMILY: usize = 64;

/// Whether a program can declare a type below this one.
pub fn has_name(types: &Hierarchy, ty: TypeId) -> bool {
    matches!(types.kind(ty), Kind::Declared(_))
        && ![TypeId::TOP, TypeId::RECORD].contains(&ty)
        && !types.plain_name(ty).starts_with('$')
}

/// Whether its values are numbers or strings, which can have no subtype.
pub fn is_literal(types: &Hierarchy, ty: TypeId) -> bool {
    [TypeId::INT, types.float, TypeId::STRING].contains(&ty)
}

pub fn is_leaf(types: &Hierarchy, ty: TypeId) -> bool {
    has_name(types, ty) && !is_literal(types, ty) && types.descendants(ty).nth(1).is_none()
}

pub fn join(types: &Hierarchy, all: impl IntoIterator<Item = TypeId>) -> TypeId {
    let joined = all.into_iter().reduce(|a, b| types.join(a, b));
    joined.unwrap_or(TypeId::TOP)
}

/// The patterns that a type matches, if it decides them.
pub fn matched(types: &Hierarchy, ty: TypeId, patterns: &[TypeId]) -> Option<Vec<usize>> {
    let mut found = vec![];
    for (at, &pattern) in patterns.iter().enumerate() {
        if types.is_below(ty, pattern) {
            found.push(at);
        } else if types.meet(ty, pattern).is_some() {
            return None;
        }
    }
    Some(found)
}

/// The nearest type above the patterns that does not decide them, so that a node of that type waits.
pub fn waiting_type(types: &Hierarchy, patterns: &[TypeId]) -> TypeId {
    let joined = join(types, patterns.iter().copied());
    if matched(types, joined, patterns).is_none() {
        return joined;
    }
    let mut above = types.supers(joined).iter().copied();
    (above.find(|&ty| has_name(types, ty))).unwrap_or(TypeId::TOP)
}

/// The types with names at or below one, each after its supertypes.
pub fn named_below(types: &Hierarchy, top: TypeId) -> Vec<TypeId> {
    let below = types.descendants(top).filter(|&ty| has_name(types, ty));
    let mut found: Vec<TypeId> = below.collect();
    found.reverse();
    found
}

/// The types that a value may well have, if it is tried against these: their subtypes, and their nearer relatives.
pub fn family(types: &Hierarchy, seen: &BTreeSet<TypeId>) -> BTreeSet<TypeId> {
    let is_small = |ty: TypeId| types.descendants(ty).nth(MAX_FAMILY).is_none();
    let joined = join(types, seen.iter().copied());
    let mut tops = match joined {
        TypeId::TOP if !is_small(TypeId::TOP) => Vec::from_iter(seen.iter().copied()),
        _ => vec![joined],
    };
    for at in 0..tops.len() {
        let above = types.ancestors(tops[at]).into_iter();
        tops.extend(above.filter(|&ty| ty != TypeId::TOP && is_small(ty)));
    }
    let members = tops.into_iter().flat_map(|top| named_below(types, top));
    members.filter(|&ty| !is_literal(types, ty)).collect()
}

/// The nearest types above one that `is_wanted` picks.
pub fn nearest_above(
    types: &Hierarchy,
    ty: TypeId,
    is_wanted: impl Fn(TypeId) -> bool,
) -> Vec<TypeId> {
    let (mut found, mut todo) = (BTreeSet::new(), types.supers(ty).to_vec());
    let mut seen = BTreeSet::new();
    while let Some(above) = todo.pop() {
        if is_wanted(above) {
            found.insert(above);
        } else if seen.insert(above) {
            todo.extend(types.supers(above));
        }
    }
    let is_lowest = |&a: &TypeId| !found.iter().any(|&b| a != b && types.is_below(b, a));
    found.iter().copied().filter(is_lowest).collect()
}
