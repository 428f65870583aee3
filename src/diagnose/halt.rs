//! The error for a limit that was met.

use crate::source::Diagnostic;
use crate::store::{Halt, Stop};
use crate::types::{Hierarchy, Unmade};

/// `doing` says what ran away: "in `p/1`", say.
pub fn halt_error(halt: Halt, types: &Hierarchy, doing: &str) -> Diagnostic {
    let (what, help) = match halt.stop {
        Stop::Memory(Some(_)) => (
            "the memory limit was reached".to_owned(),
            "if it does end, raise `--max-memory`",
        ),
        Stop::Memory(None) => (
            "the system has no more memory".to_owned(),
            "`--max-memory` stops such a run sooner",
        ),
        Stop::Time(time) => (
            format!("the time limit of {} s was reached", time.as_secs_f64()),
            "if it does end, raise `--timeout`",
        ),
        Stop::Cancelled => return Diagnostic::error(format!("interrupted {doing}")),
        Stop::Exit(status) => {
            return Diagnostic::error(format!("the program halted with status {status}"));
        }
        Stop::Edges => (
            "the limit on edges was reached".to_owned(),
            "raise `--max-edges`",
        ),
        Stop::TooManyTypes => (
            "too many types were made".to_owned(),
            "look for instances that multiply",
        ),
        Stop::TooDeep(base) => {
            return types
                .unmade(Unmade::TooDeep(base))
                .maybe_at(types.span(base));
        }
    };
    let error = Diagnostic::error(format!("{what} {doing}")).help(help);
    match halt.ty {
        Some(ty) => error.note(format!(
            "a unification was still applying the constraint of `{}`",
            types.name(ty)
        )),
        None => error,
    }
}
