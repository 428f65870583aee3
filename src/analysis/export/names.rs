//! A name for each exported type and feature, which depends only on what it stands for and on the names it would clash
//! with: `list-of-word`, `animal-and-pet`, `has-first`.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Notation;
use super::unfold::Unfolding;
use crate::load::USUAL_LIST_NAMES;
use crate::source::{Diagnostic, Name, Span, is_invisible};
use crate::syntax::{folded, quote_name};
use crate::types::{FeatureId, Hierarchy, Kind, Op, TypeId};

/// Gives out names that are legal and distinct.
pub(super) struct Namespace {
    notation: Notation,
    taken: FxHashSet<Name>,
}

impl Namespace {
    pub fn new(notation: Notation) -> Namespace {
        Namespace {
            notation,
            taken: FxHashSet::default(),
        }
    }

    /// What the notation compares.
    fn key(&self, name: &str) -> Name {
        if self.notation == Notation::Tdl {
            folded(name)
        } else {
            Name::new(name)
        }
    }

    fn legal(&self, name: &str) -> String {
        let is_foreign = |c: char| {
            c.is_whitespace()
                || is_invisible(c)
                || r##"!"#$%&'(),./:;<=>[]^|\“”„–—−…⟨⟩"##.contains(c)
        };
        match self.notation {
            Notation::Tdl if name.is_empty() => "_".to_owned(),
            Notation::Tdl => name.replace(is_foreign, "_"),
            Notation::Tfl => name.to_owned(),
        }
    }

    /// Whether a name is spelt just as the notation reads it. Such a name has first claim to itself.
    fn is_native(&self, name: &str) -> bool {
        self.key(&self.legal(name)) == name
    }

    /// The wanted name if it is free, and otherwise that with the separator and a number.
    pub fn take(&mut self, wanted: &str, separator: char) -> String {
        let stem = self.legal(wanted);
        let (mut name, mut number) = (stem.clone(), 1);
        while !self.taken.insert(self.key(&name)) {
            number += 1;
            name = format!("{stem}{separator}{number}");
        }
        name
    }

    fn written(&self, name: String) -> String {
        if self.notation == Notation::Tfl {
            quote_name(&name).into_owned()
        } else {
            name
        }
    }

    /// The warning for a name that could not be kept.
    fn renamed(&self, what: &str, old: &str, new: &str) -> Diagnostic {
        let why = match self.legal(old) {
            legal if legal != old => "TDL's names cannot hold all its characters",
            _ if self.notation == Notation::Tdl && !self.is_native(old) => {
                "TDL does not tell upper from lower case"
            }
            _ => "list syntax finds its types by their names",
        };
        Diagnostic::warning(format!(
            "the {what} `{}` is written as `{new}`, because {why}",
            quote_name(old)
        ))
    }
}

/// The names, quoted where they must be.
pub(super) struct Names {
    /// The types in the order in which they are written: the declared ones as declared, and then the others by name.
    pub order: Vec<TypeId>,
    types: FxHashMap<TypeId, (usize, String)>,
    features: FxHashMap<FeatureId, String>,
    /// In TDL, the type that stands for each number in a constraint, with the place of one mention.
    pub numbers: BTreeMap<Number, (String, Span)>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Number {
    Int(i64),
    /// Its digits.
    Float(String),
}

impl Number {
    pub fn of(types: &Hierarchy, op: &Op) -> Option<Number> {
        match *op {
            Op::Int(value) => Some(Number::Int(value)),
            Op::Str(id) if id.is_float() => Some(Number::Float(types.literal(id))),
            _ => None,
        }
    }

    pub fn digits(&self) -> String {
        match self {
            Number::Int(value) => value.to_string(),
            Number::Float(digits) => digits.clone(),
        }
    }

    pub fn ty(&self, types: &Hierarchy) -> TypeId {
        match self {
            Number::Int(_) => TypeId::INT,
            Number::Float(_) => types.float,
        }
    }
}

impl Names {
    pub fn new(
        types: &Hierarchy,
        unfolding: &Unfolding,
        notation: Notation,
        warnings: &mut Vec<Diagnostic>,
    ) -> Names {
        let mut order: Vec<TypeId> = unfolding.types().collect();
        order.sort_by_cached_key(|&ty| match types.kind(ty) {
            Kind::Declared(_) => (None, ty),
            _ => (Some((wanted_name(types, ty), types.name(ty))), ty),
        });
        let mut namespace = Namespace::new(notation);
        let mut names = name_types(types, &order, &mut namespace, warnings);
        let constraints = order
            .iter()
            .flat_map(|&ty| types.constraints(ty))
            .filter(|_| notation == Notation::Tdl);
        let mut numbers = BTreeMap::new();
        for claim in constraints.flat_map(|constraint| &constraint.claims) {
            if let Some(number) = Number::of(types, &claim.op) {
                numbers.entry(number).or_insert_with_key(|number| {
                    (namespace.take(&number.digits(), '_'), claim.span)
                });
            }
        }
        let entry =
            |(at, ty): (usize, &TypeId)| Some((*ty, (at, namespace.written(names.remove(ty)?))));
        let named = order.iter().enumerate().filter_map(entry).collect();
        Names {
            types: named,
            features: name_features(types, notation, warnings),
            numbers,
            order,
        }
    }

    /// The name of a member of the unfolding.
    pub fn of(&self, ty: TypeId) -> &str {
        &self.types[&ty].1
    }

    pub fn of_feature(&self, feature: FeatureId) -> &str {
        &self.features[&feature]
    }

    /// Where a member is in `order`.
    pub fn position(&self, ty: TypeId) -> usize {
        self.types[&ty].0
    }
}

fn wanted_name(types: &Hierarchy, ty: TypeId) -> String {
    let argument = |&argument: &TypeId| match argument {
        TypeId::TOP => "any".to_owned(),
        _ => wanted_name(types, argument),
    };
    match types.kind(ty) {
        Kind::Introducer(feature) => format!("has-{feature}"),
        Kind::Declared(_) | Kind::Closure(_) => types.plain_name(ty),
        Kind::Instance {
            base, arguments, ..
        } if !matches!(types.kind(*base), Kind::Meet) => {
            let arguments: Vec<_> = arguments.iter().map(argument).collect();
            format!(
                "{}-of-{}",
                wanted_name(types, *base),
                arguments.join("-and-")
            )
        }
        Kind::Meet | Kind::Instance { .. } => {
            let mut parts: Vec<_> = types
                .conjuncts(ty)
                .into_iter()
                .map(|part| wanted_name(types, part))
                .collect();
            parts.sort();
            parts.join("-and-")
        }
    }
}

fn name_types(
    types: &Hierarchy,
    order: &[TypeId],
    namespace: &mut Namespace,
    warnings: &mut Vec<Diagnostic>,
) -> FxHashMap<TypeId, String> {
    let mut wanted: Vec<(TypeId, String)> = order
        .iter()
        .map(|&ty| (ty, wanted_name(types, ty)))
        .collect();
    let is_declared = |ty| matches!(types.kind(ty), Kind::Declared(_));
    wanted.sort_by_key(|(ty, name)| (!is_declared(*ty), !namespace.is_native(name)));
    // A reader takes the first of the usual names that it finds, so no other type may have an earlier one.
    let lists = [types.lists.list, types.lists.cons, types.lists.nil]
        .into_iter()
        .zip(USUAL_LIST_NAMES);
    let list_name = |(list, usual): (TypeId, &[&str])| {
        let bearer = |name: &&str| {
            wanted
                .iter()
                .find(|(_, wanted)| namespace.key(wanted) == *name)
        };
        let found = usual.iter().find_map(bearer).filter(|(ty, _)| *ty == list);
        (
            list,
            found.map_or(usual[0].to_owned(), |(_, name)| name.clone()),
        )
    };
    let built_in = [TypeId::TOP, TypeId::INT, TypeId::STRING].map(|ty| (ty, types.plain_name(ty)));
    let first: Vec<_> = built_in.into_iter().chain(lists.map(list_name)).collect();
    let mut names = FxHashMap::default();
    for (ty, wanted) in first.into_iter().chain(wanted) {
        names.entry(ty).or_insert_with(|| {
            let name = namespace.take(&wanted, '-');
            if is_declared(ty) && name != types.plain_name(ty) {
                warnings.push(
                    namespace
                        .renamed("type", &types.plain_name(ty), &name)
                        .maybe_at(types.span(ty)),
                );
            }
            name
        });
    }
    names
}

fn name_features(
    types: &Hierarchy,
    notation: Notation,
    warnings: &mut Vec<Diagnostic>,
) -> FxHashMap<FeatureId, String> {
    let (mut namespace, mut features) = (
        Namespace::new(notation),
        types.features().collect::<Vec<_>>(),
    );
    features.sort_by_key(|feature| (!namespace.is_native(&feature.name), &feature.name));
    let entry = |feature: &crate::types::Feature| {
        let name = namespace.take(&feature.name, '-');
        if name != feature.name {
            warnings.push(
                namespace
                    .renamed("feature", &feature.name, &name)
                    .maybe_at(types.span(feature.introducer)),
            );
        }
        // TDL's custom is capitals, but `ß` would not come back from them.
        let capitals = Some(name.to_uppercase())
            .filter(|capitals| namespace.key(capitals) == namespace.key(&name));
        Some((
            types.feature_named(&feature.name)?,
            namespace.written(capitals.unwrap_or(name)),
        ))
    };
    features.into_iter().filter_map(entry).collect()
}
