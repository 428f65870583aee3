//! Loading derived types, to see that they hold.

use super::declaration::Declaration;
use crate::load::{Input, Loading, Program};
use crate::source::{Diagnostic, Name};
use crate::store::Limits;
use crate::syntax::tree::Dialect;

const NAME: &str = "<derived types>";

/// Leaves out the types for inputs that cannot be, such as the twin of a subtype whose constraint rules the clause
/// out. Any other type that does not load is an error, at the clause that it comes from.
pub fn drop_impossible(
    program: &Program,
    declarations: &mut Vec<Declaration>,
    limits: &Limits,
) -> Result<(), Diagnostic> {
    loop {
        let (mut text, mut ends) = (String::new(), vec![]);
        for declaration in declarations.iter() {
            text += &declaration.text(program.types(), Dialect::Tfl);
            ends.push(text.len() as u32);
        }
        let mut diagnostics = vec![];
        let input = Input::Text {
            name: NAME,
            text: &text,
        };
        let sources = Loading::extend(program, input, limits, &mut diagnostics)
            .program
            .sources;
        let mut impossible: Vec<Name> = vec![];
        for error in diagnostics.into_iter().filter(Diagnostic::is_error) {
            let place = error
                .labels
                .iter()
                .find(|label| sources.name(label.span.file) == NAME);
            let at = place.map(|label| ends.partition_point(|&end| end <= label.span.start));
            match at.and_then(|at| declarations.get(at)) {
                Some(one) if one.is_optional && error.message.ends_with("cannot hold") => {
                    impossible.push(one.name.clone());
                }
                culprit => return Err(cannot_load(&error, culprit)),
            }
        }
        if impossible.is_empty() {
            return Ok(());
        }
        // A type comes after its supertypes.
        declarations.retain(|one| {
            let mut names = one.graph[one.root].derived.iter().chain([&one.name]);
            let goes = names.any(|name| impossible.contains(name));
            impossible.extend(goes.then(|| one.name.clone()));
            !goes
        });
    }
}

fn cannot_load(error: &Diagnostic, culprit: Option<&Declaration>) -> Diagnostic {
    let (message, help) = match error.message.contains("to be built first") {
        true => (
            "this clause calls itself again whatever its input is, so its type would never be complete",
            "call it on a part of an input, or on the result of a call that looks at one",
        ),
        false => (
            "the types that this is encoded as do not hold",
            "see that each call in the clause can succeed, and that an argument always holds one kind of value",
        ),
    };
    Diagnostic::error(message)
        .maybe_at(culprit.and_then(|one| one.origin))
        .note(error.message.clone())
        .help(help)
}
