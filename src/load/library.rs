//! The files in `stdlib/`, and how their names stay out of a program's way.
//!
//! The *library* is the prelude, the engine's clauses, and the modules that have clauses. A program's
//! own name always wins in the program, and the library goes on with its own:
//!
//! - Its predicates are in a namespace of their own, which the program's hides. Those that start
//!   with `$` are hidden from programs.
//! - A type whose name the program declares is read as `'$name'` throughout the library.
//!
//! Features are not kept apart: one that both declare is one feature, as in any two files. So the
//! prelude must never gain one.
//!
//! The modules that are pure subtyping are no part of it. They are read as a program's own files
//! are, and exported with them.

use rustc_hash::FxHashSet;

use crate::source::{Diagnostic, FileId, Name, Sources};
use crate::syntax::parse_library;
use crate::syntax::tree::{Statement, StatementKind};

/// The name that `use` knows a file by, and its text.
pub(super) type Module = (&'static str, &'static str);

macro_rules! modules {
    ($($name:literal)*) => { &[$((concat!("std/", $name), include_str!(concat!("../../stdlib/", $name, ".tfl")))),*] };
}

/// What every program starts with.
pub(super) const ALWAYS: &[Module] = modules!("prelude" "engine");
/// The parts of the library that a program has to `use`.
pub(super) const ON_REQUEST: &[Module] = modules!("data" "io" "map" "mrs" "text" "tree");
pub(super) const PURE: &[Module] =
    modules!("agreement" "append" "bool" "computation" "length" "nat" "ndet");

/// The modules that `use` finds.
pub(super) fn usable() -> impl Iterator<Item = Module> {
    PURE.iter().chain(ON_REQUEST).copied()
}

/// The names of the types and alternatives that some statements declare.
pub(super) fn declared_names(statements: &[Statement]) -> impl Iterator<Item = &Name> {
    let declarations = statements
        .iter()
        .filter_map(|statement| match &statement.kind {
            StatementKind::Type(declaration) => Some(&**declaration),
            _ => None,
        });
    declarations.flat_map(|declaration| {
        let own = (!declaration.extends).then_some(&declaration.name);
        let alternatives = declaration.cover.iter().flat_map(|found| &found.name);
        own.into_iter().chain(alternatives).map(|name| &name.name)
    })
}

/// The statements of the library's files, beside a program that has these.
pub(super) fn read(
    files: &[FileId],
    sources: &Sources,
    program: &[Statement],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement> {
    let mut parse = |taken: &FxHashSet<Name>| -> Vec<Statement> {
        let each = files
            .iter()
            .flat_map(|&file| parse_library(file, sources.text(file), taken, diagnostics));
        each.filter(|statement| !matches!(statement.kind, StatementKind::Use(_)))
            .collect()
    };
    let statements = parse(&FxHashSet::default());
    // A program that declares the list types replaces them, for the library too.
    let names: FxHashSet<&Name> = declared_names(&statements)
        .filter(|name| !is_list_type(name))
        .collect();
    let taken: FxHashSet<Name> = declared_names(program)
        .filter(|name| names.contains(name))
        .cloned()
        .collect();
    if taken.is_empty() {
        statements
    } else {
        parse(&taken)
    }
}

pub(super) fn is_list_type(name: &str) -> bool {
    ["list", "cons", "nil"].contains(&name)
}

/// The modules that one of the library's files uses.
pub(super) fn used_by(text: &str) -> impl Iterator<Item = Module> + '_ {
    let is_used = move |(name, _): &Module| text.contains(&format!("\nuse \"{name}\"."));
    ON_REQUEST.iter().copied().filter(is_used)
}

/// The module that a program would have to use for a predicate.
pub(super) fn module_with(predicate: &str) -> Option<&'static str> {
    let head = format!("\n{predicate}(");
    ON_REQUEST
        .iter()
        .find(|(_, text)| text.contains(&head))
        .map(|module| module.0)
}
