//! Random signatures and terms, both as data for the reference and as program text.
//!
//! The strategies give raw numbers, which are then made to fit: a claim is kept only if the reference can still satisfy
//! everything. So most cases are worth running, and they shrink well.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use super::reference::{Graph, Unmet};

/// A type, as the set of declared types at or below it.
pub type Set = u32;
pub type Path = Vec<usize>;

#[derive(Clone, Debug)]
pub enum Claim {
    Is(Path, usize),
    Same(Path, Path),
}

#[derive(Clone, Default)]
pub struct Type {
    /// None for a supertype that the loader adds to introduce a feature.
    pub name: Option<String>,
    pub supers: Vec<usize>,
    pub below: Set,
    /// The features that it mentions even if its constraint says nothing of them.
    pub declares: Vec<usize>,
    pub constraint: Vec<Claim>,
}

#[derive(Clone)]
pub struct Signature {
    pub types: Vec<Type>,
    /// Each feature's name and introducer.
    pub features: Vec<(&'static str, usize)>,
    /// Each covered type, with the alternatives.
    pub covers: Vec<(usize, Vec<usize>)>,
    pub flavour: Flavour,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Flavour {
    /// Whether integers and the prelude's lists take part.
    pub has_built_ins: bool,
    pub has_odd_names: bool,
}

const BUILT_IN: [(&str, usize); 7] = [
    ("_", 0),
    ("int", 0),
    ("1", 1),
    ("-2", 1),
    ("list", 0),
    ("nil", 4),
    ("cons", 4),
];
pub const LIST: usize = 4;
pub const NIL: usize = 5;
const CONS: usize = 6;
/// The first type that the program declares.
pub const OWN: usize = BUILT_IN.len();
const ODD_TYPES: [&str; 10] = [
    "'3sg'", "+", "'Dog'", "is", "犬", "'a b'", "-", r"'it\'s'", "mod", "'_1'",
];
const FEATURES: [[&str; 4]; 2] = [["f", "g", "h", "k"], ["'F'", "type", "'a.b'", "größe"]];

pub type RawTerm = Vec<(Vec<Index>, Result<Index, Vec<Index>>)>;

#[derive(Clone, Debug)]
pub struct RawSignature {
    types: Vec<(Vec<Index>, RawTerm)>,
    introducers: Vec<(Index, Option<Index>)>,
}

pub fn raw_term(most: usize) -> impl Strategy<Value = RawTerm> {
    let path = || prop_oneof![1 => vec(any::<Index>(), 0..1), 6 => vec(any::<Index>(), 1..3), 1 => vec(any::<Index>(), 3..4)];
    vec(
        (
            path(),
            prop::result::maybe_ok_weighted(0.65, any::<Index>(), path()),
        ),
        0..=most,
    )
}

pub fn raw_signature() -> impl Strategy<Value = RawSignature> {
    let types = vec(
        (vec(any::<Index>(), 0..4), raw_term(4)),
        3..=ODD_TYPES.len(),
    );
    let introducers = vec(
        (any::<Index>(), prop::option::weighted(0.2, any::<Index>())),
        1..=4,
    );
    (types, introducers).prop_map(|(types, introducers)| RawSignature { types, introducers })
}

impl Signature {
    /// `covers` chooses the covers, once there is a hierarchy. With no resolvant for some type, there is no signature.
    pub fn new(
        raw: &RawSignature,
        flavour: Flavour,
        covers: impl Fn(&Signature) -> Vec<(usize, Vec<usize>)>,
    ) -> Signature {
        let mut signature = Signature::hierarchy(raw, flavour);
        signature.covers = covers(&signature);
        for (ty, (_, term)) in (OWN..).zip(&raw.types) {
            for raw_claim in term {
                let Some(claim) = signature.own_claim(ty, raw_claim) else {
                    continue;
                };
                signature.types[ty].constraint.push(claim);
                if !signature.is_sound() {
                    signature.types[ty].constraint.pop();
                }
            }
        }
        signature
    }

    /// What a program has before it declares anything.
    pub fn prelude(flavour: Flavour) -> Signature {
        let features = vec![("first", CONS), ("rest", CONS)];
        let mut signature = Signature {
            types: vec![],
            features,
            covers: vec![],
            flavour,
        };
        BUILT_IN
            .iter()
            .for_each(|&(name, above)| _ = signature.add(Some(name.to_owned()), vec![above]));
        signature.types[CONS]
            .constraint
            .push(Claim::Is(vec![1], LIST));
        signature
    }

    fn hierarchy(raw: &RawSignature, flavour: Flavour) -> Signature {
        let (mut signature, names) = (
            Signature::prelude(flavour),
            FEATURES[usize::from(flavour.has_odd_names)],
        );
        for (at, (supers, _)) in raw.types.iter().enumerate() {
            let lists = if flavour.has_built_ins && at % 4 == 3 {
                LIST..OWN
            } else {
                0..0
            };
            let candidates: Vec<usize> =
                [0].into_iter().chain(lists).chain(OWN..OWN + at).collect();
            let mut supers: Vec<usize> = supers
                .iter()
                .map(|index| *index.get(&candidates))
                .filter(|&ty| ty != 0)
                .collect();
            // A cell needs the parameter that `nil` drops.
            if supers.iter().any(|&ty| signature.is_below(ty, CONS)) {
                supers.retain(|&ty| !signature.is_below(ty, NIL));
            }
            let name = if flavour.has_odd_names {
                ODD_TYPES[at].to_owned()
            } else {
                format!("t{at}")
            };
            signature.add(Some(name), supers);
        }
        let own = |index: &Index| OWN + index.index(raw.types.len());
        for ((one, other), name) in raw.introducers.iter().zip(names) {
            let (one, feature) = (own(one), signature.features.len());
            let rival = other
                .as_ref()
                .map(own)
                .filter(|&ty| !signature.is_below(ty, one) && !signature.is_below(one, ty));
            rival
                .iter()
                .chain([&one])
                .for_each(|&ty| signature.types[ty].declares.push(feature));
            signature
                .features
                .push((name, rival.map_or(one, |_| signature.types.len())));
            if let Some(rival) = rival {
                let below = signature.types[one].below | signature.types[rival].below;
                signature.add(None, vec![]);
                signature.types.last_mut().unwrap().below |= below;
            }
        }
        signature
    }

    pub fn add(&mut self, name: Option<String>, supers: Vec<usize>) -> usize {
        let (bit, above) = (
            1 << self.types.len(),
            supers.iter().fold(1, |set, ty| set | 1 << ty),
        );
        self.types
            .iter_mut()
            .filter(|ty| ty.below & above != 0)
            .for_each(|ty| ty.below |= bit);
        self.types.push(Type {
            name,
            supers,
            below: bit,
            ..Type::default()
        });
        self.types.len() - 1
    }

    pub fn is_below(&self, specific: usize, general: usize) -> bool {
        self.types[general].below & 1 << specific != 0
    }

    /// The declared types at or above a set.
    pub fn above(&self, set: Set) -> impl Iterator<Item = usize> + '_ {
        (0..self.types.len()).filter(move |&ty| set & !self.types[ty].below == 0)
    }

    pub fn own_types(&self) -> impl Iterator<Item = usize> + '_ {
        (OWN..self.types.len()).filter(|&ty| self.types[ty].name.is_some())
    }

    pub fn name(&self, ty: usize) -> &str {
        self.types[ty].name.as_deref().unwrap()
    }

    /// Whether every type has a finite node of just that type with no other inside it, and finitely many resolvants, but at least one.
    pub fn is_sound(&self) -> bool {
        self.own_types().all(|ty| {
            Graph::of(self, &[Claim::Is(vec![], ty)]).is_ok_and(|graph| {
                graph.is_only_one(self.types[ty].below)
                    && graph.resolvants(self).is_some_and(|all| !all.is_empty())
            })
        })
    }

    fn claim(&self, (path, says): &<RawTerm as IntoIterator>::Item) -> Claim {
        let skipped = if self.flavour.has_built_ins { 0 } else { 2 };
        let feature =
            |index: &Index| self.features.len() - 1 - index.index(self.features.len() - skipped);
        let types: Vec<_> = self
            .own_types()
            .chain((1..OWN).filter(|_| self.flavour.has_built_ins))
            .collect();
        match says {
            Ok(ty) => Claim::Is(path.iter().map(feature).collect(), *ty.get(&types)),
            Err(other) => Claim::Same(
                path.iter().map(feature).collect(),
                other.iter().map(feature).collect(),
            ),
        }
    }

    /// A claim whose paths start with features that the type has, so that it changes no supertype or introducer.
    fn own_claim(&self, ty: usize, raw: &<RawTerm as IntoIterator>::Item) -> Option<Claim> {
        let own: Vec<_> = (0..self.features.len())
            .filter(|&at| self.is_below(ty, self.features[at].1))
            .collect();
        let fit = |mut path: Path| {
            if let Some(first) = path.first_mut() {
                *first = *own.get(*first % own.len().max(1))?;
            }
            Some(path)
        };
        match self.claim(raw) {
            Claim::Is(path, _) | Claim::Same(path, _) if path.is_empty() => None,
            Claim::Is(path, ty) => Some(Claim::Is(fit(path)?, ty)),
            Claim::Same(one, other) => Some(Claim::Same(fit(one)?, fit(other)?)),
        }
    }

    /// All the claims, whether or not anything can satisfy them.
    pub fn any_term(&self, raw: &RawTerm) -> Vec<Claim> {
        raw.iter().map(|claim| self.claim(claim)).collect()
    }

    /// Those of the claims that can be satisfied together, and with `beside`.
    pub fn term(&self, raw: &RawTerm, beside: &[Claim]) -> Vec<Claim> {
        let mut kept = vec![];
        for claim in self.any_term(raw) {
            kept.push(claim);
            if Graph::of(self, &[&kept, beside].concat()).is_err()
                || Graph::of(self, &kept) == Err(Unmet::Endless)
            {
                kept.pop();
            }
        }
        kept
    }

    /// The term's text. Its variables start with `prefix`.
    pub fn write(&self, claims: &[Claim], prefix: &str) -> String {
        let at = |path: &Path, value: &str| match &path[..] {
            [] => format!("({value})"),
            _ => format!(
                "{{{}: {value}}}",
                path.iter()
                    .map(|&at| self.features[at].0)
                    .collect::<Vec<_>>()
                    .join(".")
            ),
        };
        let part = |(number, claim): (usize, &Claim)| match claim {
            Claim::Is(path, ty) => at(path, self.name(*ty)),
            Claim::Same(one, other) => [one, other]
                .map(|path| at(path, &format!("{prefix}{number}")))
                .join(" & "),
        };
        let parts: Vec<_> = claims.iter().enumerate().map(part).collect();
        if parts.is_empty() {
            "_".to_owned()
        } else {
            parts.join(" & ")
        }
    }

    /// The declarations, with no covers.
    pub fn text(&self) -> String {
        let declaration = |ty: usize| {
            let Type {
                supers,
                declares,
                constraint,
                ..
            } = &self.types[ty];
            let supers = supers.iter().map(|&above| Claim::Is(vec![], above));
            let features = declares.iter().map(|&feature| Claim::Is(vec![feature], 0));
            let claims: Vec<_> = supers
                .chain(features)
                .chain(constraint.iter().cloned())
                .collect();
            format!("type {} <: {}.\n", self.name(ty), self.write(&claims, "V"))
        };
        self.own_types().map(declaration).collect()
    }
}
