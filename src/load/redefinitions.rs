//! In a grammar that comes through its config, a second definition of a name replaces the first, as in ACE.

use rustc_hash::FxHashMap;

use crate::source::{Diagnostic, Name};
use crate::syntax::tree::{Ident, Statement, StatementKind};

/// Types have one namespace, and the instances of each status another.
#[derive(PartialEq, Eq, Hash)]
enum Namespace {
    Types,
    Instances(Option<Name>),
}

/// The later definition takes the place of the earlier, and what was added to the earlier goes with it.
pub(super) fn keep_the_later(
    statements: Vec<Statement>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement> {
    let mut kept: Vec<Option<Statement>> = Vec::with_capacity(statements.len());
    // For each name, where its definition and its addenda stand.
    let mut places = FxHashMap::<(Namespace, Name), (usize, Vec<usize>)>::default();
    for statement in statements {
        let Some((namespace, Ident { name, span }, is_addendum)) = defined(&statement) else {
            kept.push(Some(statement));
            continue;
        };
        let key = (namespace, name.clone());
        match places.get_mut(&key) {
            Some((_, addenda)) if is_addendum => addenda.push(kept.len()),
            Some((first, addenda)) => {
                let earlier = kept[*first]
                    .as_ref()
                    .and_then(defined)
                    .map(|(_, name, _)| name.span);
                let warning = Diagnostic::warning(format!(
                    "`{name}` is defined twice, and the later definition counts"
                ));
                let warning = warning.label(span, "defined again here");
                diagnostics
                    .extend(earlier.map(|earlier| warning.label(earlier, "first defined here")));
                addenda.drain(..).for_each(|addendum| kept[addendum] = None);
                kept[*first] = Some(statement);
                continue;
            }
            None if is_addendum => {}
            None => {
                places.insert(key, (kept.len(), vec![]));
            }
        }
        kept.push(Some(statement));
    }
    kept.into_iter().flatten().collect()
}

/// The name that a statement is about, and whether it only adds to that.
fn defined(statement: &Statement) -> Option<(Namespace, Ident, bool)> {
    match &statement.kind {
        StatementKind::Type(found) => Some((Namespace::Types, found.name.clone(), found.extends)),
        StatementKind::Instance(found) => Some((
            Namespace::Instances(found.status.clone()),
            found.name.clone(),
            found.extends,
        )),
        _ => None,
    }
}
