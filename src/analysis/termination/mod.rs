//! Which computation types are sure to end, on clean and finite input.
//!
//! That cannot be decided (Emerson, §4), so this errs on the side of "may not end". `SPEC.md` has the argument.
//!
//! 1. `roles` sorts the types into computations and data.
//! 2. `reach` finds which constraints can set which others off. With no circle there, nothing recurses.
//! 3. With one, `cases` reads the types as functions, `discipline` checks that they run as functions do, and `descent`
//!    that each circle of calls goes down into an input.

mod cases;
mod descent;
mod discipline;
mod order;
mod reach;
mod roles;

pub(super) use roles::comes_by_meet;

pub use cases::Doubt;

use super::dataflow::has_name;
use crate::load::Program;
use crate::store::{Halt, Limits, Store};
use crate::types::{Hierarchy, TypeId};
use cases::{Objection, Reader};
use descent::Descent;
use discipline::Facts;
use reach::Reach;
use roles::Roles;

pub enum Verdict {
    DoesNotRecurse,
    /// With a bound on the degree, if one is known.
    Descends(Option<u32>),
    /// With each constraint of a circle, and the type that it puts on a node.
    MayNotEnd(Objection, Vec<(TypeId, TypeId)>),
}

/// A verdict on each computation type and wrapper, and on any other type whose constraint may not end.
pub fn check(program: &Program, limits: Limits) -> Result<Vec<(TypeId, Verdict)>, Halt> {
    let (types, mut store) = (
        program.types(),
        Store::new(program.signature.clone(), limits),
    );
    let roles = Roles::new(types);
    let declared: Vec<TypeId> = types
        .declared_types()
        .filter(|&ty| has_name(types, ty))
        .collect();
    let mut reach = Reach::new(&roles, &mut store, &declared);
    let restless: Vec<TypeId> = roles
        .spontaneous
        .iter()
        .copied()
        .filter(|&source| reach.is_restless(source))
        .collect();
    let mut reader = Reader {
        types,
        roles: &roles,
        reach: &mut reach,
        store: &mut store,
    };
    let (entries, mut verdicts) = (roles.entries(), vec![]);
    for &entry in &entries {
        let verdict = judge(&mut reader, entry, !restless.is_empty());
        let doubted = |objection: Objection| {
            Verdict::MayNotEnd(
                objection,
                reader.reach.circle(entry, |ty| ty == objection.1),
            )
        };
        verdicts.push((entry, verdict.unwrap_or_else(doubted)));
    }
    // Data can run away too: by a meet, or by a type that builds a node on the way to containing itself.
    let is_endless = |&ty: &TypeId| !roles.computes(ty) && reader.contains_itself_deeply(ty);
    let endless: Vec<TypeId> = declared.iter().copied().filter(is_endless).collect();
    for ty in std::collections::BTreeSet::from_iter(restless.into_iter().chain(endless)) {
        if !entries.contains(&ty) {
            verdicts.push((
                ty,
                Verdict::MayNotEnd((Doubt::Unreadable, ty), reach.circle(ty, |own| own == ty)),
            ));
        }
    }
    verdicts.sort_by_key(|&(ty, _)| types.span(ty));
    store.halt().map_or(Ok(verdicts), Err)
}

fn is_relational(types: &Hierarchy, ty: TypeId) -> bool {
    types.relations(ty).is_live || !types.relations(ty).goals.is_empty()
}

/// `has_restless_data` says that making two values of the input one could set off a circle.
fn judge(
    reader: &mut Reader,
    entry: TypeId,
    has_restless_data: bool,
) -> Result<Verdict, Objection> {
    let (types, roles, recurses) = (reader.types, reader.roles, reader.reach.recurses(entry));
    if types.has_relations() {
        let mut reached = reader.reach.reached(entry);
        reached.extend(Vec::from_iter(
            reached
                .iter()
                .filter(|&&ty| roles.computes(ty))
                .flat_map(|&ty| types.descendants(ty)),
        ));
        if let Some(ty) = reached
            .into_iter()
            .filter(|&ty| is_relational(types, ty))
            .min()
        {
            return Err((Doubt::Relational, ty));
        }
    }
    if !recurses {
        let mut reached = reader.reach.reached(entry).into_iter();
        if !has_restless_data
            || !reached.any(|ty| reader.reach.contents_of(reader.store, ty).has_sharing)
        {
            return Ok(Verdict::DoesNotRecurse);
        }
    }
    let facts = Facts::check(types, roles, reader.functions(entry)?)?;
    let descent = Descent::new(&facts);
    descent.check()?;
    Ok(match descent.recurses() {
        true => Verdict::Descends(descent.degree()),
        false => Verdict::DoesNotRecurse,
    })
}
