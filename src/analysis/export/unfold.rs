//! The types that a program can reach: its declared types and used instances, closed under constraints and meets.
//!
//! A *generator* is a member that is not there only as a meet. Every member is a meet of generators, so it is enough to
//! meet each member with each generator. That also finds the order: a type just below a member is always the meet of
//! that member with some generator.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::diagnose::halt_error;
use crate::load::Program;
use crate::resolvant::has_resolvant;
use crate::source::Diagnostic;
use crate::source::Span;
use crate::store::{Halt, Stop, Store};
use crate::types::{Hierarchy, Kind, Op, TypeId};

/// How many instances and added meets an unfolding may have. Their number can be exponential in the program's size.
const MAX_MADE: usize = 100_000;
/// What a member takes, in this walk and in the hierarchy.
const MEMBER_BYTES: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Everything,
    /// Leaves out the meets of types that have no parameters. The order is then incomplete.
    Instances,
}

pub enum Unfinished {
    TooMany,
    Halted(Halt),
}

impl Unfinished {
    pub fn diagnostic(&self, types: &Hierarchy) -> Diagnostic {
        match self {
            Unfinished::Halted(halt) => halt_error(*halt, types, "while unfolding the types"),
            Unfinished::TooMany => {
                Diagnostic::error(format!("the types unfold into more than {MAX_MADE} instances and added meets"))
                    .help("use fewer instances of types with several parameters, or make some parameters features")
            }
        }
    }
}

#[derive(Default)]
pub struct Unfolding {
    members: Vec<Member>,
    /// Where each type that was looked at is in `members`. One that does not exist is nowhere.
    places: FxHashMap<TypeId, Option<usize>>,
}

struct Member {
    ty: TypeId,
    supers: Vec<TypeId>,
    /// How many of the generators it has been met with.
    met: usize,
}

impl Unfolding {
    pub fn types(&self) -> impl Iterator<Item = TypeId> + '_ {
        self.members.iter().map(|member| member.ty)
    }

    pub(super) fn has(&self, ty: TypeId) -> bool {
        self.places.get(&ty).is_some_and(Option::is_some)
    }

    /// The members just above a member.
    pub(super) fn supers(&self, ty: TypeId) -> &[TypeId] {
        self.places[&ty].map_or(&[], |at| &self.members[at].supers)
    }
}

struct Walk<'a> {
    types: Arc<Hierarchy>,
    store: &'a mut Store,
    found: Unfolding,
    /// The generators with their serial numbers, each filed under a declared type at or above it.
    generators: FxHashMap<TypeId, Vec<(usize, TypeId)>>,
    generator_count: usize,
    /// How many members have had their constraints looked at.
    expanded: usize,
}

/// Whether a type comes with the language or a module of its library, so that a `.tfl` file can only extend it.
pub(super) fn is_given(program: &Program, ty: TypeId) -> bool {
    let types = program.types();
    let is_in_module = |span: Span| program.is_library(span) && span.file != program.prelude;
    ty <= TypeId::STRING && types.span(ty).is_none()
        || ty == types.float
        || program.runtime_error == Some(ty)
        || types.base(ty) == ty && types.span(ty).is_some_and(is_in_module)
}

/// A given type that the program has added nothing to is needed only if something mentions it.
fn is_idle(program: &Program, ty: TypeId) -> bool {
    let types = program.types();
    let mut claims = types
        .constraints(ty)
        .iter()
        .flat_map(|constraint| &constraint.claims);
    is_given(program, ty)
        && types.supers(ty) == [TypeId::TOP]
        && types.descendants(ty).nth(1).is_none()
        && types.own_goals(ty).is_empty()
        && claims.all(|claim| program.is_library(claim.span))
}

/// The store decides which instances exist, and sets the limits.
pub fn unfold(
    program: &Program,
    store: &mut Store,
    with: &[TypeId],
    reach: Reach,
) -> Result<Unfolding, Unfinished> {
    let (types, (found, generators)) = (program.signature.types.clone(), Default::default());
    let mut walk = Walk {
        types,
        store,
        found,
        generators,
        generator_count: 0,
        expanded: 0,
    };
    let declared = program
        .types()
        .declared_types()
        .filter(|&ty| !is_idle(program, ty));
    declared
        .chain(program.used_types.iter().chain(with).copied())
        .for_each(|ty| walk.generate(ty));
    let most = program.types().declared_types().count() + MAX_MADE;
    // Real hierarchies have fewer added meets than types. Past that, it pays to count the meets before making them.
    let mut count_at = (reach == Reach::Everything).then_some(2 * (most - MAX_MADE) + 500);
    let mut generators_met = 0;
    while std::mem::replace(&mut generators_met, walk.generator_count) < walk.generator_count {
        let mut at = 0;
        while at < walk.found.members.len() {
            if count_at
                .take_if(|size| walk.found.members.len() > *size)
                .is_some()
                && walk.has_more_meets_than(most)
            {
                return Err(Unfinished::TooMany);
            }
            walk.expand(most)?;
            if reach == Reach::Everything
                || !walk.types.arguments(walk.found.members[at].ty).is_empty()
            {
                walk.meet_generators(at);
            }
            at += 1;
        }
    }
    walk.expand(most).map(|()| walk.found)
}

impl Walk<'_> {
    /// Counts the meets of the declared types as sets of subtypes, which is far cheaper than making each.
    fn has_more_meets_than(&mut self, most: usize) -> bool {
        let types = self.types.clone();
        let size = types.declared_types().map(TypeId::index).max().unwrap_or(0) + 1;
        let has_junction = |&ty: &TypeId| {
            types
                .descendants(ty)
                .any(|below| below != ty && types.supers(below).len() > 1)
        };
        let set = |ty: TypeId| {
            let mut set = FixedBitSet::with_capacity(size);
            set.extend(types.descendants(ty).map(TypeId::index));
            set
        };
        let sides: Vec<FixedBitSet> = types
            .declared_types()
            .filter(has_junction)
            .map(set)
            .collect();
        // Each side in turn is met with all that the sides before it make.
        let mut meets = rustc_hash::FxHashSet::<FixedBitSet>::default();
        for side in sides {
            let lower = meets
                .iter()
                .filter(|meet| !meet.is_disjoint(&side))
                .map(|meet| meet & &side);
            meets.extend(Vec::from_iter(lower).into_iter().chain([side]));
            if meets.len() > most || !self.store.check_limits(meets.len() * size / 8, None) {
                break;
            }
        }
        meets.len() > most
    }

    fn add(&mut self, ty: TypeId) -> Option<usize> {
        if let Some(&known) = self.found.places.get(&ty) {
            return known;
        }
        // Any other type has a declared subtype, which loading has shown to exist.
        let exists =
            !matches!(self.types.kind(ty), Kind::Instance { .. }) || self.instance_exists(ty);
        let place = exists.then_some(self.found.members.len());
        self.found.members.extend(exists.then_some(Member {
            ty,
            supers: vec![],
            met: 0,
        }));
        self.found.places.insert(ty, place);
        self.store.hold(MEMBER_BYTES);
        place
    }

    fn instance_exists(&mut self, ty: TypeId) -> bool {
        let store = &mut *self.store;
        store
            .bare(ty)
            .is_some_and(|bare| store.traits(bare.ty()).exists && has_resolvant(store, bare))
    }

    fn generate(&mut self, ty: TypeId) {
        if self.found.places.contains_key(&ty) || matches!(self.types.kind(ty), Kind::Closure(_)) {
            return;
        }
        if self.add(ty).is_some() {
            let base = self.types.base(ty);
            let file = if matches!(self.types.kind(base), Kind::Meet) {
                self.types.supers(base)[0]
            } else {
                base
            };
            self.generators
                .entry(file)
                .or_default()
                .push((self.generator_count, ty));
            self.generator_count += 1;
        }
    }

    /// Adds what the new members' constraints mention, and the instances that they inherit constraints from.
    fn expand(&mut self, most: usize) -> Result<(), Unfinished> {
        let types = self.types.clone();
        loop {
            self.store.check_limits(0, None);
            match self.store.halt() {
                Some(halt) => return Err(Unfinished::Halted(halt)),
                None if self.found.members.len() > most => return Err(Unfinished::TooMany),
                None => {}
            }
            let Some(&Member { ty, .. }) = self.found.members.get(self.expanded) else {
                return Ok(());
            };
            self.expanded += 1;
            for &above in types
                .supers(ty)
                .iter()
                .filter(|&&above| types.width(above) > 0)
            {
                self.generate(types.instance_above(ty, above));
            }
            for claim in types
                .constraints(ty)
                .iter()
                .flat_map(|constraint| &constraint.claims)
            {
                match &claim.op {
                    Op::Type(expression) => match types.evaluate(expression, ty) {
                        Ok(mentioned) => self.generate(mentioned),
                        Err(_) => self.store.stop(Stop::TooDeep(types.base(ty)), None),
                    },
                    Op::Arc { implies, .. } => self.generate(*implies),
                    Op::Int(_) => self.generate(TypeId::INT),
                    Op::Str(id) if id.is_float() => self.generate(types.float),
                    Op::Str(_) | Op::Variable { .. } => {}
                }
            }
        }
    }

    fn meet_generators(&mut self, at: usize) {
        let Member { ty, met, .. } = &mut self.found.members[at];
        let (ty, met) = (*ty, std::mem::replace(met, self.generator_count));
        if met == self.generator_count {
            return;
        }
        let filed = self
            .overlapping(ty)
            .into_iter()
            .filter_map(|base| self.generators.get(&base))
            .flatten();
        let others: Vec<TypeId> = filed
            .filter(|(serial, _)| *serial >= met)
            .map(|&(_, other)| other)
            .collect();
        for other in others {
            let meet = self.types.meet(ty, other).filter(|&meet| meet != ty);
            let Some(below) = meet.and_then(|meet| self.add(meet)) else {
                continue;
            };
            let supers = &mut self.found.members[below].supers;
            if !supers.iter().any(|&known| self.types.is_below(known, ty)) {
                supers.retain(|&known| !self.types.is_below(ty, known));
                supers.push(ty);
            }
        }
    }

    /// The declared types that have a subtype in common with this one.
    fn overlapping(&self, ty: TypeId) -> Vec<TypeId> {
        let mut found: Vec<TypeId> = self.types.descendants(ty).collect();
        let (mut seen, mut at): (FixedBitSet, _) = (found.iter().map(|ty| ty.index()).collect(), 0);
        while let Some(&next) = found.get(at) {
            for &above in self.types.supers(next) {
                if !seen.contains(above.index()) {
                    seen.grow_and_insert(above.index());
                    found.push(above);
                }
            }
            at += 1;
        }
        found
    }
}
