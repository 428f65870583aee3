//! Which types compute, which are data, and which constraints a unification can bring in.
//!
//! The split into computation types and data is partly a guess. Nothing rests on its being a good one, but for what
//! "clean input" means and for how many types can be shown to end.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::analysis::dataflow::{has_name, nearest_above};
use crate::types::{Hierarchy, Kind, Op, TypeId};

/// Whether some types that `is_allowed` picks, none of which is a `ty`, have a meet that is one.
pub fn comes_by_meet(types: &Hierarchy, ty: TypeId, is_allowed: &dyn Fn(TypeId) -> bool) -> bool {
    let junctions = Vec::from_iter(
        types
            .descendants(ty)
            .filter(|&below| is_junction(types, below)),
    );
    junctions.into_iter().rev().any(|junction| {
        let sides = nearest_above(types, junction, |above| {
            is_allowed(above) && !types.is_below(above, ty)
        });
        let meet = sides
            .into_iter()
            .try_fold(TypeId::TOP, |a, b| types.meet(a, b));
        meet.is_some_and(|meet| types.is_below(meet, ty))
    })
}

fn is_junction(types: &Hierarchy, ty: TypeId) -> bool {
    types
        .supers(ty)
        .iter()
        .filter(|&&above| above != TypeId::TOP)
        .count()
        > 1
}

pub struct Roles<'a> {
    types: &'a Hierarchy,
    /// The computation types. All their subtypes are too.
    computing: FxHashSet<TypeId>,
    /// The *sources*: the types whose own constraints can come in where two other types meet.
    sources: FxHashSet<TypeId>,
    /// The sources that data alone can set off.
    pub spontaneous: BTreeSet<TypeId>,
}

impl<'a> Roles<'a> {
    pub fn new(types: &'a Hierarchy) -> Self {
        let is_source = |&ty: &TypeId| {
            !types.constraints(ty).is_empty()
                && types.width(ty) > 0
                && comes_by_meet(types, ty, &|_| true)
        };
        let mut roles = Roles {
            types,
            computing: FxHashSet::default(),
            sources: types.declared_types().filter(is_source).collect(),
            spontaneous: BTreeSet::new(),
        };
        let marks = types.declared_types().filter(|&ty| roles.is_mark(ty));
        roles.computing = marks.flat_map(|mark| types.descendants(mark)).collect();
        roles.guess();
        for ty in types
            .declared_types()
            .filter(|&ty| matches!(types.kind(ty), Kind::Introducer(_)))
        {
            if types
                .descendants(ty)
                .all(|below| below == ty || roles.computes(below))
            {
                roles.computing.insert(ty);
            }
        }
        let by_data = |&ty: &TypeId| comes_by_meet(types, ty, &|above| !roles.computes(above));
        roles.spontaneous = roles.sources.iter().copied().filter(by_data).collect();
        roles
    }

    /// Whether a type only marks its subtypes as computations, by Emerson's convention.
    fn is_mark(&self, ty: TypeId) -> bool {
        let name = self.types.plain_name(ty);
        name.starts_with("with-computation") || name.starts_with("with-spare")
    }

    /// The types that a type's own constraint names inside it.
    fn mentioned(&self, ty: TypeId) -> impl Iterator<Item = TypeId> {
        let claims = self
            .types
            .constraints(ty)
            .iter()
            .flat_map(|constraint| &constraint.claims);
        claims
            .filter(|claim| claim.node != 0)
            .filter_map(move |claim| match &claim.op {
                Op::Type(expression) => self
                    .types
                    .evaluate(expression, ty)
                    .ok()
                    .map(|ty| self.types.base(ty)),
                _ => None,
            })
    }

    /// Takes one supertype of each other source for a computation, if some source puts that type on a node.
    fn guess(&mut self) {
        let types = self.types;
        let placed: FxHashSet<TypeId> = self
            .sources
            .iter()
            .flat_map(|&source| self.mentioned(source))
            .collect();
        let lists = [types.lists.cons, types.lists.nil].into_iter();
        let data: FxHashSet<TypeId> = (self.computing.iter().copied().chain(lists))
            .flat_map(|ty| types.ancestors(ty))
            .collect();
        for source in types.declared_types() {
            if !self.sources.contains(&source)
                || self.computes(source)
                || !is_junction(types, source)
            {
                continue;
            }
            let sides = types
                .supers(source)
                .iter()
                .filter(|side| placed.contains(side) && !data.contains(side));
            let recurs = |side: TypeId| self.mentioned(source).any(|ty| ty == side);
            let best = sides.min_by_key(|&&side| (!recurs(side), types.descendants(side).count()));
            self.computing
                .extend(best.into_iter().flat_map(|&side| types.descendants(side)));
        }
    }

    pub fn computes(&self, ty: TypeId) -> bool {
        let base = self.types.base(ty);
        match self.types.kind(base) {
            Kind::Meet => self
                .types
                .supers(base)
                .iter()
                .any(|above| self.computing.contains(above)),
            _ => self.computing.contains(&base),
        }
    }

    /// The sources that a node of this type can help to set off.
    pub fn triggers(&self, ty: TypeId) -> Vec<TypeId> {
        let (types, ty) = (self.types, self.types.base(ty));
        if ty == TypeId::TOP || !self.computes(ty) && self.spontaneous.is_empty() {
            return vec![];
        }
        let mut related: Vec<TypeId> = types.descendants(ty).collect();
        let (below, mut seen, mut at) = (
            related.len(),
            FxHashSet::from_iter(related.iter().copied()),
            0,
        );
        while let Some(&next) = related.get(at) {
            related.extend(
                types
                    .supers(next)
                    .iter()
                    .filter(|&&above| seen.insert(above)),
            );
            at += 1;
        }
        // Data that meets only its own subtypes and supertypes brings nothing in.
        let is_sideways = |&other: &TypeId| !self.computes(other) && !types.is_below(ty, other);
        if !self.computes(ty) && !related[below..].iter().any(is_sideways) {
            return vec![];
        }
        let is_source = |source| {
            if self.computes(ty) {
                self.sources.contains(&source)
            } else {
                self.spontaneous.contains(&source)
            }
        };
        related.retain(|&source| is_source(source) && !types.is_below(ty, source));
        related
    }

    /// The types to give a verdict on: each function, but not its cases, and each wrapper that calls one.
    pub fn entries(&self) -> Vec<TypeId> {
        let types = self.types;
        let is_case = |ty: TypeId| {
            is_junction(types, ty)
                && types.supers(ty).iter().any(|&above| {
                    self.computes(above) && has_name(types, above) && !self.is_mark(above)
                })
        };
        let has_cases = |ty: TypeId| {
            types
                .descendants(ty)
                .any(|below| is_case(below) && types.supers(below).contains(&ty))
        };
        let is_entry = |&ty: &TypeId| match self.computes(ty) {
            true => {
                !self.is_mark(ty)
                    && !is_case(ty)
                    && (has_cases(ty) || types.descendants(ty).nth(1).is_none())
            }
            false => self.mentioned(ty).any(|inner| self.computes(inner)),
        };
        types
            .declared_types()
            .filter(|&ty| has_name(types, ty))
            .filter(is_entry)
            .collect()
    }
}
