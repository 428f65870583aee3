//! Which names of an MRS are more general than which: by the SEM-I, or else by the grammar's types.

use rustc_hash::FxHashSet;

use super::interface::Interface;
use super::paths::without_suffix;
use crate::source::Name;
use crate::types::{Hierarchy, TypeId};

/// What a predicate that says nothing is called.
const ANY_PREDICATE: &str = "semi-predicate";

/// The sorts that are below others in every MRS.
const SORTS: [(&str, &[&str]); 3] = [
    ("u", &["i", "p", "h", "e", "x"]),
    ("i", &["e", "x"]),
    ("p", &["h", "x"]),
];

#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub types: &'a Hierarchy,
    pub interface: Option<&'a Interface>,
}

/// A predicate as it is compared: in lower case, and without `_rel`.
pub fn plain_predicate(written: &str) -> Name {
    without_suffix(&written.to_lowercase()).into()
}

/// The grammar's type for a plain predicate, unless that is a string.
pub(super) fn predicate_type(types: &Hierarchy, name: &str) -> Option<TypeId> {
    if name == ANY_PREDICATE {
        return types.named("predsort");
    }
    types
        .named(&format!("{name}_rel"))
        .or_else(|| type_named(types, name))
}

/// The type that an MRS means by a name. A meet that has no name of its own is written with `&`.
pub(super) fn type_named(types: &Hierarchy, name: &str) -> Option<TypeId> {
    let name = name.to_lowercase();
    types.named(&name).or_else(|| {
        let mut parts = name.split("_&_").flat_map(|part| part.split('&'));
        parts.try_fold(TypeId::TOP, |meet, part| {
            types.meet(meet, types.named(part.trim())?)
        })
    })
}

impl Order<'_> {
    /// The plain predicates at, above and below one.
    pub fn relatives(&self, name: &str) -> FxHashSet<Name> {
        let mut found = FxHashSet::from_iter([name.into(), ANY_PREDICATE.into()]);
        if let Some(Interface { predicates, .. }) = self.interface {
            found.extend(
                predicates
                    .above(name)
                    .into_iter()
                    .chain(predicates.below(name)),
            );
            return found;
        }
        let ty = predicate_type(self.types, name);
        let below = ty.into_iter().flat_map(|ty| self.types.descendants(ty));
        let above = self.types.ancestors(ty.unwrap_or(TypeId::STRING));
        found.extend(
            below
                .chain(above)
                .chain([TypeId::TOP])
                .map(|ty| plain_predicate(&self.types.plain_name(ty))),
        );
        found
    }

    /// Whether a plain predicate is an abstract one, which stands for others.
    pub fn has_below(&self, name: &str) -> bool {
        match self.interface {
            Some(interface) => interface.predicates.below(name).len() > 1,
            None => predicate_type(self.types, name)
                .is_some_and(|ty| self.types.descendants(ty).count() > 1),
        }
    }

    /// Each is a plain predicate, with whether it was written as a string. Without a SEM-I, a string is no type.
    pub(super) fn predicate_subsumes(&self, general: (&str, bool), specific: (&str, bool)) -> bool {
        let ty = |(name, is_string): (&str, bool)| {
            predicate_type(self.types, name).filter(|_| !is_string)
        };
        general.0 == specific.0
            || general.0 == ANY_PREDICATE
            || match self.interface {
                Some(interface) => interface.predicates.above(specific.0).contains(general.0),
                None => ty(general).is_some_and(|general| {
                    self.types
                        .is_below(ty(specific).unwrap_or(TypeId::STRING), general)
                }),
            }
    }

    pub(super) fn sort_subsumes(&self, general: &str, specific: &str) -> bool {
        SORTS
            .iter()
            .any(|(above, below)| *above == general && below.contains(&specific))
            || self.value_subsumes(general, specific)
    }

    pub(super) fn value_subsumes(&self, general: &str, specific: &str) -> bool {
        general.eq_ignore_ascii_case(specific)
            || match self.interface {
                Some(interface) => interface
                    .values
                    .above(&specific.to_lowercase())
                    .contains(general.to_lowercase().as_str()),
                None => type_named(self.types, specific)
                    .zip(type_named(self.types, general))
                    .is_some_and(|(specific, general)| self.types.is_below(specific, general)),
            }
    }

    /// Whether two kinds of individual constraint can meet.
    pub(super) fn kinds_agree(&self, a: &str, b: &str) -> bool {
        a.eq_ignore_ascii_case(b)
            || type_named(self.types, a)
                .zip(type_named(self.types, b))
                .is_some_and(|(a, b)| self.types.meet(a, b).is_some())
    }
}

/// Whether a value is ACE's name for a meet, which depends on how ACE numbered them and so says nothing here.
pub(super) fn is_numbered_meet(value: &str) -> bool {
    value
        .strip_prefix("glbtype")
        .is_some_and(|number| number.parse::<u32>().is_ok())
}
