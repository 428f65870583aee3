//! Which computation types are sure to end.

use super::{Error, Location, Program};
use crate::analysis::export::Unfinished;
use crate::analysis::termination::{Doubt, Verdict, check};
use crate::types::TypeId;

/// What is known of one computation type, when it is given a finite input that has no computation type in it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Termination {
    /// The type.
    pub name: String,
    /// Where it is declared.
    pub location: Option<Location>,
    /// Whether it ends.
    pub ending: Ending,
}

/// Whether a computation ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// No constraint can lead back to itself.
    DoesNotRecurse,
    /// Each circle of constraints goes down into an input.
    Descends {
        /// A bound on the promotions, as a polynomial in the size of the input: 1 is linear.
        degree: Option<u32>,
    },
    /// It could not be shown to end.
    MayNotEnd {
        /// What stood in the way.
        reason: String,
        /// Some constraints that can set one another off. It is empty if the doubt is about a goal or a cover.
        circle: Vec<CircleStep>,
    },
}

/// A constraint that puts a type on a node, which can then set off the next constraint.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CircleStep {
    /// The type that has the constraint.
    pub name: String,
    /// Where it is declared.
    pub location: Option<Location>,
    /// The type that it puts on a node.
    pub puts: String,
}

impl Program {
    /// Says of each computation type whether it ends. It may doubt one that does, but never vouches for one that does not.
    ///
    /// ```
    /// let found = tfl::Program::from_text("use \"std/append\".")?.termination()?;
    /// let copy = found.iter().find(|one| one.name == "list-with-copy").unwrap();
    /// assert_eq!(copy.ending, tfl::Ending::Descends { degree: Some(1) });
    /// # Ok::<(), tfl::Error>(())
    /// ```
    pub fn termination(&self) -> Result<Vec<Termination>, Error> {
        let (code, types) = (&self.0.code, self.0.code.types());
        let verdicts = check(code, self.0.limits.start())
            .map_err(|halt| self.unfinished(&Unfinished::Halted(halt)))?;
        let place = |ty: TypeId| types.span(ty).map(|span| code.sources.locate(span));
        let step = |(ty, puts)| CircleStep {
            name: types.name(ty),
            location: place(ty),
            puts: types.name(puts),
        };
        let ending = |verdict| match verdict {
            Verdict::DoesNotRecurse => Ending::DoesNotRecurse,
            Verdict::Descends(degree) => Ending::Descends { degree },
            Verdict::MayNotEnd((doubt, ty), circle) => Ending::MayNotEnd {
                reason: format!("`{}` {}", types.name(ty), reason(doubt)),
                circle: circle.into_iter().map(step).collect(),
            },
        };
        let found = |(ty, verdict)| Termination {
            name: types.name(ty),
            location: place(ty),
            ending: ending(verdict),
        };
        Ok(verdicts.into_iter().map(found).collect())
    }
}

fn reason(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::Relational => "has a goal or a cover, which may do anything",
        Doubt::Unreadable => "cannot be read as a function from inputs to outputs",
        Doubt::Merges => "makes two values one, so that an input may grow",
        Doubt::LooksTwice => "looks at a value that something else looks at or adds to",
        Doubt::FeedsItself => "feeds a call its own result",
        Doubt::NoDescent => "recurses on something that need not be a smaller part of its input",
    }
}
