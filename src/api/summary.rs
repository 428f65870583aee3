//! What a program holds, in numbers.

use super::{Error, Program};
use crate::analysis::export::{Reach, Unfinished, unfold};
use crate::store::{Halt, Stop, Store};
use crate::types::{Kind, TypeId};

/// Counts of what a program and the files that it uses declare. The prelude does not count.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Declared types, with the alternatives of covers.
    pub types: usize,
    /// Those of the types that have parameters, written or inherited.
    pub parametric_types: usize,
    /// Features.
    pub features: usize,
    /// Predicates.
    pub predicates: usize,
    /// The clauses of the predicates.
    pub clauses: usize,
    /// Covers, with those of a closed world.
    pub covers: usize,
    /// Goals attached to types.
    pub goals: usize,
    /// `word` statements.
    pub words: usize,
    /// `rule` statements.
    pub rules: usize,
    /// TDL instances: an imported grammar's entries, rules and roots.
    pub tdl_instances: usize,
    /// The most general types that drop a parameter, the prelude's `nil` too. With none, the signature is persistent.
    pub droppers: Vec<String>,
    /// The instances of parametric types that the program can reach, unless they are too many or too deep to list.
    pub needed: Option<NeededInstances>,
}

/// The ground instances that a program uses, with all that their constraints and meets lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NeededInstances {
    /// How many there are, apart from each type's most general one.
    pub count: usize,
    /// How deeply their arguments nest: 2 for `list(list(int))`.
    pub depth: usize,
}

impl Program {
    /// Sums the program up. Listing its instances runs under the limits that it was loaded under.
    pub fn summary(&self) -> Result<Summary, Error> {
        let (code, types) = (&self.0.code, self.0.code.types());
        let is_prelude = |ty: TypeId| types.span(ty).is_some_and(|span| span.file == code.prelude);
        let own = || {
            types
                .declared_types()
                .filter(|&ty| types.span(ty).is_some() && !is_prelude(ty))
        };
        Ok(Summary {
            types: own().count(),
            parametric_types: own().filter(|&ty| !types.arguments(ty).is_empty()).count(),
            features: types
                .features()
                .filter(|feature| !is_prelude(feature.introducer))
                .count(),
            predicates: code.own_predicates().count(),
            clauses: code
                .own_predicates()
                .map(|predicate| predicate.clauses.len())
                .sum(),
            covers: types
                .declared_types()
                .map(|ty| types.own_covers(ty).len())
                .sum(),
            goals: code.attached.len(),
            words: code.items.words.len(),
            rules: code.items.rules.len(),
            tdl_instances: code.items.instances.len(),
            droppers: types
                .droppers()
                .into_iter()
                .map(|ty| types.name(ty))
                .collect(),
            needed: self.needed_instances()?,
        })
    }

    fn needed_instances(&self) -> Result<Option<NeededInstances>, Error> {
        let (code, types) = (&self.0.code, self.0.code.types());
        match unfold(
            code,
            &mut Store::new(code.signature.clone(), self.0.limits.start()),
            &[],
            Reach::Instances,
        ) {
            Ok(unfolding) => {
                let instances = || {
                    unfolding
                        .types()
                        .filter(|&ty| matches!(types.kind(ty), Kind::Instance { .. }))
                };
                let depth = instances()
                    .map(|ty| types.parametric_depth(ty))
                    .max()
                    .unwrap_or(0);
                Ok(Some(NeededInstances {
                    count: instances().count(),
                    depth,
                }))
            }
            Err(
                Unfinished::TooMany
                | Unfinished::Halted(Halt {
                    stop: Stop::TooDeep(_),
                    ..
                }),
            ) => Ok(None),
            Err(why) => Err(self.unfinished(&why)),
        }
    }
}
