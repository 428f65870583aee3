//! Order, meets and joins.
//!
//! A type stands for the set of declared types at or below it, and a meet is an intersection (Aït-Kaci's encoding).
//! Where no declared type has that set, an added meet is made for it. Parameters follow Penn's Theorem 1.

use super::hierarchy::{Key, Type};
use super::intervals::Intervals;
use super::parameters::Parameters;
use super::{Hierarchy, Kind, TypeId};

impl Hierarchy {
    /// Whether `specific` is `general` or a subtype of it.
    pub fn is_below(&self, specific: TypeId, general: TypeId) -> bool {
        if !self.base_is_below(self.base(specific), self.base(general)) {
            return false;
        }
        let Kind::Instance { arguments, .. } = self.kind(general) else {
            return true;
        };
        let classes = &self.base_entry(general).parameters.classes;
        classes.iter().zip(arguments).all(|(class, &wanted)| {
            self.argument(specific, class.roots[0])
                .is_none_or(|argument| self.is_below(argument, wanted))
        })
    }

    pub(super) fn base_is_below(&self, specific: TypeId, general: TypeId) -> bool {
        if specific == general || general == TypeId::TOP {
            return true;
        }
        let (inner, outer) = (self.get(specific), self.get(general));
        match (&inner.kind, inner.below.highest()) {
            (_, None) => false,
            (Kind::Meet, _) => inner.below.is_subset(&outer.below),
            (_, Some(rank)) => outer.below.contains(rank),
        }
    }

    /// The greatest lower bound. Covers play no part in it.
    pub fn meet(&self, a: TypeId, b: TypeId) -> Option<TypeId> {
        let (base_a, base_b) = (self.base(a), self.base(b));
        let mut base = self.base_meet(base_a, base_b)?;
        if (base_a, base_b) == (a, b) {
            return Some(base);
        }
        loop {
            match self.meet_arguments(base, [a, b]) {
                Ok(arguments) => return Some(self.intern_instance(base, arguments)),
                // What is left is the subtypes to which the parameter does not matter.
                Err(root) => base = self.base_meet(base, self.droppers[root]?)?,
            }
        }
    }

    /// The arguments that `base` collects from two supertypes, or the parameter on which they clash.
    fn meet_arguments(&self, base: TypeId, sides: [TypeId; 2]) -> Result<Vec<TypeId>, usize> {
        let classes = &self.get(base).parameters.classes;
        let collect = |(class, &bound): (&super::parameters::Class, &TypeId)| {
            let mut given = class
                .roots
                .iter()
                .flat_map(|&root| sides.map(|side| self.argument(side, root)))
                .flatten();
            given
                .try_fold(bound, |so_far, argument| self.meet(so_far, argument))
                .ok_or(class.roots[0])
        };
        classes.iter().zip(self.bounds(base)).map(collect).collect()
    }

    pub(super) fn base_meet(&self, a: TypeId, b: TypeId) -> Option<TypeId> {
        if self.base_is_below(a, b) {
            return Some(a);
        }
        if self.base_is_below(b, a) {
            return Some(b);
        }
        let common = self.get(a).below.intersection(&self.get(b).below);
        let highest = self.by_rank[common.highest()? as usize];
        if self.get(highest).below == common {
            return Some(highest);
        }
        Some(self.find_or_make(Key::Meet(common.clone()), |_| {
            self.added_meet(highest, common)
        }))
    }

    fn added_meet(&self, member: TypeId, below: Intervals) -> Type {
        let mut above = self.ancestors(member);
        above.retain(|&ty| below.is_subset(&self.get(ty).below));
        let mut supers = self.lowest(&above);
        supers.sort();
        let (features, width) = self.inherited_features(&supers, &[]);
        let parameters = Parameters::passed_on(supers.iter().map(|&ty| &self.get(ty).parameters));
        Type {
            is_combination: self.get(member).is_combination,
            has_goal: supers.iter().any(|&above| self.has_goal(above)),
            is_covered: supers.iter().any(|&above| self.is_covered(above)),
            supers,
            below,
            features,
            width,
            parameters,
            ..Type::new(Kind::Meet)
        }
    }

    /// Of a set that holds each member's supertypes too, the members with no subtype in it.
    fn lowest(&self, types: &[TypeId]) -> Vec<TypeId> {
        let mut supers: Vec<TypeId> = types
            .iter()
            .flat_map(|&ty| &self.get(ty).supers)
            .copied()
            .collect();
        supers.sort();
        types
            .iter()
            .copied()
            .filter(|ty| supers.binary_search(ty).is_err())
            .collect()
    }

    /// The least upper bound.
    pub fn join(&self, a: TypeId, b: TypeId) -> TypeId {
        if self.is_below(a, b) {
            return b;
        }
        if self.is_below(b, a) {
            return a;
        }
        let mut common = self.ancestors(a);
        common.retain(|&ty| self.base_is_below(self.base(b), ty));
        let base = self
            .lowest(&common)
            .into_iter()
            .try_fold(TypeId::TOP, |x, y| self.base_meet(x, y));
        let base = base.unwrap_or(TypeId::TOP);
        let classes = &self.get(base).parameters.classes;
        let arguments = classes
            .iter()
            .zip(self.bounds(base))
            .map(|(class, &bound)| {
                match (
                    self.argument(a, class.roots[0]),
                    self.argument(b, class.roots[0]),
                ) {
                    // A bound may mention its own type, so joining bounds could go on for ever.
                    (Some(_), Some(_))
                        if (self.base(a), self.base(b)) == (a, b)
                            && self.is_recursive(bound, base) =>
                    {
                        bound
                    }
                    (Some(x), Some(y)) => self.join(x, y),
                    (x, y) => x.or(y).unwrap_or(bound),
                }
            });
        self.intern_instance(base, arguments.collect())
    }

    /// Whether following bounds from `bound` can lead back to a subtype or supertype of `base`, or round a circle.
    fn is_recursive(&self, bound: TypeId, base: TypeId) -> bool {
        let (mut seen, mut todo) = (vec![base], vec![bound]);
        while let Some(ty) = todo.pop() {
            let arguments = self.arguments(ty);
            if !arguments.is_empty() && seen.contains(&ty) {
                return true;
            }
            seen.push(ty);
            todo.extend(arguments);
        }
        false
    }
}
