//! What to say of relations that nothing covers.

use super::outcome::{Generation, Obstacle};
use super::tables::Tables;
use crate::grammar::mrs::{Coverage, Misfit, Mrs, Target, Wanted};
use crate::source::{Diagnostic, Name};

/// The relations with these bits, as the MRS writes them.
pub fn names(target: &Target, mrs: &Mrs, coverage: Coverage) -> String {
    let relations = target
        .relations
        .iter()
        .enumerate()
        .filter(|(at, _)| coverage & 1 << at != 0);
    let name = |(_, wanted): (usize, &Wanted)| {
        let predicate = wanted
            .source
            .map_or(wanted.predicate.as_str(), |at| &mrs.relations[at].predicate);
        wanted
            .constant
            .as_ref()
            .map_or(format!("`{predicate}`"), |constant| {
                format!("`{predicate}(\"{constant}\")`")
            })
    };
    relations.map(name).collect::<Vec<_>>().join(", ")
}

fn is_known(tables: &Tables, wanted: &Wanted) -> bool {
    tables.index.predicates.contains(&wanted.predicate)
        || tables.order().has_below(&wanted.predicate)
}

/// The relations whose predicates the grammar does not name. An entry that leaves its own open matches them all the same.
pub fn unnamed(tables: &Tables, target: &Target) -> Coverage {
    let is_unnamed = |wanted: &Wanted| {
        wanted.constant.is_none() && !tables.index.has_computed() && !is_known(tables, wanted)
    };
    let relations = target.relations.iter().enumerate();
    relations
        .filter(|(_, wanted)| is_unnamed(wanted))
        .fold(0, |all, (at, _)| all | 1 << at)
}

/// What to say of relations that no word or rule was found for. It is an error if the grammar does not know them at all.
pub fn uncovered(
    tables: &Tables,
    target: &Target,
    mrs: &Mrs,
    missing: Coverage,
) -> Result<Generation, Obstacle> {
    let (index, mut unknown) = (&tables.index, vec![]);
    for (at, wanted) in target
        .relations
        .iter()
        .enumerate()
        .filter(|(at, _)| missing & 1 << at != 0)
    {
        let error = Diagnostic::error(format!(
            "no entry or rule has {}",
            names(target, mrs, 1 << at)
        ));
        let error = match &wanted.constant {
            _ if !is_known(tables, wanted) => {
                let has_suffix = wanted
                    .source
                    .is_some_and(|at| mrs.relations[at].predicate.ends_with("_rel"));
                match crate::source::nearest(
                    &wanted.predicate,
                    index.predicates.iter().map(Name::as_str),
                ) {
                    Some(near) => error.help(format!(
                        "did you mean `{near}{}`?",
                        if has_suffix { "_rel" } else { "" }
                    )),
                    None => error,
                }
            }
            Some(constant) if index.constants().all(|known| known != constant) => {
                error.suggest(constant, index.constants())
            }
            _ => continue,
        };
        unknown.push(Misfit {
            error,
            relation: wanted.source,
        });
    }
    if !unknown.is_empty() {
        return Err(Obstacle::Unknown(unknown));
    }
    let note = format!(
        "no edge covers {}: each entry or rule with such a predicate has other roles or properties, or needs a relation that is not there",
        names(target, mrs, missing)
    );
    Ok(Generation {
        notes: vec![note],
        ..Generation::default()
    })
}
