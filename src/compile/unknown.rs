//! What to say about a call of a predicate that does not exist.

use super::build::Compiler;
use crate::source::Diagnostic;

/// What Prolog programmers reach for, and what to write here.
const PROLOG_HABITS: &[(&[&str], &str)] = &[
    (&["nl", "writeln", "format", "writeq"], "`print/1` writes a term and a newline, and `write/1` a string"),
    (&["assert", "asserta", "assertz", "retract"], "there is no database: pass state as arguments, or use `table`"),
    (&["var", "nonvar", "atom", "integer", "number", "is_list"], "test a node's type with `isa`, as in `X isa int`"),
    (&["bagof", "setof", "aggregate_all"], "use `findall/3`, and then `sort/2`"),
    (&["functor", "arg"], "use `type-name/2` and `feature/3`"),
    (&["copy_term"], "use `copy/2`"),
    (&["not"], "write `\\+ Goal`"),
    (&["freeze"], "write `when(X isa T, Goal)`"),
    (&["nth0", "nth1"], "use `nth/3`, which counts from 1"),
    (&["memberchk"], "write `once(member(X, List))`"),
    (&["atom_length", "atom_concat"], "use `string-length/2` and `string-concat/3`"),
];

/// After this many messages, no more time goes into advice.
const MAX_ADVISED: usize = 100;

impl Compiler<'_> {
    pub(super) fn unknown_predicate(&self, name: &str, shown: &str) -> Diagnostic {
        let (program, error) = (&self.program, Diagnostic::error(format!("unknown predicate `{shown}`")));
        if self.diagnostics.len() > MAX_ADVISED {
            return error;
        }
        let mut arities: Vec<usize> = program.callable().filter(|known| known.0 == name).map(|known| known.1).collect();
        arities.sort_unstable();
        arities.dedup();
        if !arities.is_empty() {
            let known: Vec<_> = arities.iter().map(|arity| format!("`{name}/{arity}`")).collect();
            return error.help(format!("there is {}", known.join(", and ")));
        }
        if let Some((_, help)) = PROLOG_HABITS.iter().find(|(names, _)| names.contains(&name)) {
            return error.help(*help);
        }
        if program.types().named(name).is_some() {
            return error.help(format!("`{name}` is a type: to make a node of it, write `X = {name}`"));
        }
        error.suggest(
            name,
            program.callable().map(|known| known.0).chain(["findall", "forall", "once", "when", "catch"]),
        )
    }
}
