//! What to say about a call of a predicate that does not exist.

use super::items::Item;
use super::library::module_with;
use super::loading::Loading;
use crate::source::Diagnostic;
use crate::syntax::tree::Term;

/// What Prolog programmers reach for, and what to write here.
const PROLOG_HABITS: &[(&[&str], &str)] = &[
    (
        &["nl", "writeln", "writeq"],
        "`print/1` writes a term and a newline, and `write/1` a string",
    ),
    (
        &["assert", "asserta", "assertz", "retract"],
        "there is no database: pass state as arguments, or use `table`",
    ),
    (
        &["var", "nonvar", "atom", "integer", "number", "is_list"],
        "test a node's type with `isa`, as in `X isa int`, or use `known/1`",
    ),
    (
        &["bagof", "setof", "aggregate_all"],
        "use `findall/3`, and then `sort/2`",
    ),
    (&["functor", "arg"], "use `type-name/2` and `feature/3`"),
    (&["copy_term"], "use `copy/2`"),
    (&["not"], "write `\\+ Goal`"),
    (&["freeze"], "write `when(X isa T, Goal)`"),
    (&["nth0", "nth1"], "use `nth/3`, which counts from 1"),
    (&["memberchk"], "write `once(member(X, List))`"),
    (
        &["atom_length", "atom_concat"],
        "use `string-length/2` and `string-concat/3`",
    ),
    (
        &["quit", "exit"],
        "a run ends after its last query; to leave the prompt, write `:quit`",
    ),
    (
        &["help", "trace", "listing", "consult"],
        "at the prompt, commands start with a colon, and `:help` lists them",
    ),
    (
        &["findall", "forall", "once", "when", "catch"],
        "this takes a goal, and is written in place with all its arguments; for a closure, wrap it in a predicate",
    ),
];

/// The constructs that take goals as arguments, which the parser knows.
pub(super) const WITH_GOALS: [(&str, usize); 5] = [
    ("findall", 3),
    ("forall", 2),
    ("once", 1),
    ("when", 2),
    ("catch", 3),
];

impl Loading<'_> {
    /// Mends the advice for each unknown type that is really an entry or a rule of the grammar.
    pub(super) fn point_to_instances(&mut self, terms: &[&Term]) {
        let (items, types) = (&self.program.items, self.program.types());
        for (Item { name, .. }, span) in terms
            .iter()
            .flat_map(|term| items.taken_for_types(term, types))
        {
            if let Some(error) = self
                .diagnostics
                .iter_mut()
                .rfind(|error| error.labels.iter().any(|label| label.span == span))
            {
                error.help = Some(format!(
                    "`{name}` is a TDL instance, which the goal `instance(\"{name}\", X)` gives"
                ));
            }
        }
    }

    pub(super) fn unknown_predicate(&self, name: &str, shown: &str) -> Diagnostic {
        let (program, error) = (
            &self.program,
            Diagnostic::error(format!("unknown predicate `{shown}`")),
        );
        if !error.deserves_advice(self.diagnostics) {
            return error;
        }
        let mut arities: Vec<usize> = program
            .callable()
            .filter(|known| known.0 == name)
            .map(|known| known.1)
            .collect();
        arities.sort_unstable();
        arities.dedup();
        if !arities.is_empty() {
            let known: Vec<_> = arities
                .iter()
                .map(|arity| format!("`{name}/{arity}`"))
                .collect();
            return error.help(format!("there is {}", known.join(", and ")));
        }
        if let Some(module) = module_with(name) {
            return error.help(format!("it is in a module: add `use \"{module}\".`"));
        }
        if let Some((_, help)) = PROLOG_HABITS
            .iter()
            .find(|(names, _)| names.contains(&name))
        {
            return error.help(*help);
        }
        if program.types().named(name).is_some() {
            return error.help(format!(
                "`{name}` is a type: to make a node of it, write `X = {name}`"
            ));
        }
        error.suggest(
            name,
            program
                .callable()
                .map(|known| known.0)
                .chain(WITH_GOALS.map(|known| known.0)),
        )
    }
}
