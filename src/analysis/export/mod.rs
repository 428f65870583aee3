//! A program's type system with no parameters, as TDL or as `.tfl`.
//!
//! [`unfold`] finds the finite set of types that the program can reach: Penn's sub-signature I(G) ("Parametric Types
//! for Typed Attribute-Value Logic", §6). `names` names them, `term` and `write` write their constraints, and each notation has a
//! file for its statements. What TDL cannot say is reported by `losses`.

mod excerpt;
mod losses;
mod names;
mod tdl;
mod term;
mod tfl;
mod unfold;
mod write;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use unfold::{Reach, Unfinished, unfold};

use crate::load::Program;
use crate::source::{Diagnostic, Name};
use crate::store::{Limits, Store};
use crate::types::TypeId;
use excerpt::Relational;
use names::Names;
use unfold::Unfolding;

/// A language that a type system can be exported in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// DELPH-IN's Type Description Language, which has no goals, covers, clauses or numbers.
    Tdl,
    /// This language. Goals, covers, clauses, words, rules, queries and tests come along.
    Tfl,
}

/// What every part of the writing needs.
struct Writer<'a> {
    program: &'a Program,
    notation: Notation,
    unfolding: Unfolding,
    names: Names,
    /// What to say above some types, by their names.
    comments: &'a FxHashMap<Name, String>,
}

/// The text, which also has the types in `with`.
pub fn export(
    program: &Program,
    notation: Notation,
    with: &[TypeId],
    comments: &FxHashMap<Name, String>,
    limits: Limits,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Unfinished> {
    let (signature, relational) = match notation {
        // Without its covers, a program has instances that they ruled out.
        Notation::Tdl => (Arc::new(program.signature.without_relations()), None),
        Notation::Tfl => (program.signature.clone(), Some(Relational::of(program))),
    };
    let mut wanted = with.to_vec();
    match &relational {
        Some(relational) => wanted.extend(relational.types()),
        None => wanted.push(TypeId::STRING),
    }
    let unfolding = unfold(
        program,
        &mut Store::new(signature, limits),
        &wanted,
        Reach::Everything,
    )?;
    warnings.extend(wanted.iter().filter(|&&ty| !unfolding.has(ty)).map(|&ty| {
        let name = program.types().name(ty);
        Diagnostic::warning(format!(
            "`{name}` is left out, because its constraint cannot hold"
        ))
    }));
    let names = Names::new(program.types(), &unfolding, notation, warnings);
    let writer = Writer {
        program,
        notation,
        unfolding,
        names,
        comments,
    };
    writer.report_losses(warnings);
    Ok(match relational {
        Some(relational) => writer.tfl(&relational),
        None => writer.tdl(),
    })
}
