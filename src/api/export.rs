//! A type system with its parameters unfolded.

use std::fmt;

use rustc_hash::FxHashMap;

use super::{Error, ErrorKind, Notation, Program, Report};
use crate::analysis::export::{Unfinished, export};
use crate::source::{Diagnostic, Sources};
use crate::store::{Halt, Stop};
use crate::syntax::parse_term;
use crate::syntax::tree::{Dialect, Says, TypeArg};
use crate::types::{Hierarchy, Resolver, TypeId};

/// The result of [`Program::export`] or [`Encoder::write`](crate::Encoder::write). It displays as its text.
#[derive(Clone, Debug)]
pub struct Export {
    pub(super) text: String,
    pub(super) warnings: Report,
}

impl Export {
    /// The content of a file that needs no other.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What the notation could not say, and what had to be renamed.
    pub fn warnings(&self) -> &Report {
        &self.warnings
    }
}

impl fmt::Display for Export {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Program {
    /// Writes a type system that has no parameters and unifies as this one does.
    ///
    /// It has every declared type, every instance that the program uses or `with` names, and all that those lead to.
    ///
    /// ```
    /// let program = tfl::Program::from_text("type word.")?;
    /// let export = program.export(tfl::Notation::Tdl, &["list(word)"])?;
    /// assert!(export.text().contains("cons-of-word := cons & list-of-word & [ FIRST word, REST list-of-word ]."));
    /// # Ok::<(), tfl::Error>(())
    /// ```
    pub fn export(&self, to: Notation, with: &[&str]) -> Result<Export, Error> {
        let (code, mut diagnostics) = (&self.0.code, vec![]);
        let mut sources = code.sources.clone();
        let read = |text: &&str| read_type(code.types(), text, &mut sources, &mut diagnostics);
        let with: Vec<TypeId> = with.iter().filter_map(read).collect();
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Error::new(ErrorKind::Load, diagnostics, &sources));
        }
        match export(
            code,
            to,
            &with,
            &FxHashMap::default(),
            self.0.limits.start(),
            &mut diagnostics,
        ) {
            Ok(text) => Ok(Export {
                text,
                warnings: Report::new(diagnostics, &sources),
            }),
            Err(why) => Err(self.unfinished(&why)),
        }
    }

    /// Whether this is one of the files that the program was read from, by whatever name.
    pub fn was_loaded_from(&self, path: impl AsRef<std::path::Path>) -> bool {
        self.0.code.sources.has_file(path.as_ref())
    }

    pub(super) fn unfinished(&self, why: &Unfinished) -> Error {
        let kind = match why {
            Unfinished::Halted(Halt {
                stop: Stop::Cancelled,
                ..
            }) => ErrorKind::Cancelled,
            // No setting lifts this, so it is a refusal of the program.
            Unfinished::TooMany => ErrorKind::Load,
            Unfinished::Halted(_) => ErrorKind::Limit,
        };
        Error::new(
            kind,
            vec![why.diagnostic(self.0.code.types())],
            &self.0.code.sources,
        )
    }
}

fn read_type(
    types: &Hierarchy,
    text: &str,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<TypeId> {
    let file = sources.add("<type>", text);
    let mut parts = vec![];
    for fact in parse_term(file, sources.text(file), diagnostics)?.facts {
        let Says::Type(reference) = fact.says else {
            let error = Diagnostic::error("only a type can be added to an export").at(fact.span);
            diagnostics.push(error.help("write a name with its arguments, such as `list(word)`"));
            return None;
        };
        parts.push((reference, fact.span));
    }
    Resolver::new(types, Dialect::Tfl, diagnostics).ground_type(&TypeArg::Meet(parts))
}
