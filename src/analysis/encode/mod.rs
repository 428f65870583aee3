//! A relation, written again in another encoding.
//!
//! | encoding | made by |
//! |---|---|
//! | attached | `attached` renames the clauses, and `waiting` writes the goal that waits for their inputs |
//! | junk slot | `relations` reads the clauses as graphs, and `junk_slot` makes each an alternative |
//! | subtyping | `relations` again; `plan` makes functions that look at one node each, `copies` finds the values that are needed twice, `subtyping` declares the types, and `verify` loads them |
//!
//! `rewrite` then puts the result in the place of the clauses.

mod attached;
mod candidates;
mod choice;
mod copies;
mod declaration;
mod junk_slot;
mod modes;
mod plan;
mod relations;
mod rewrite;
mod subtyping;
mod verify;
mod waiting;

use std::path::Path;

use rustc_hash::FxHashMap;

pub(super) use copies::{Copied, Link, find_copies};
pub(super) use declaration::{Declaration, Names, take};
pub(super) use plan::Planner;
pub(super) use relations::{Clause, Goal, Relation, RelationId, Relations, attached_variables};
pub(super) use rewrite::{Edit, edited};
pub(super) use subtyping::Subtyper;
pub(super) use verify::drop_impossible;

use crate::load::{GoalKind, PredId, Program};
use crate::source::{Diagnostic, Name, Span};
use crate::store::{Limits, Store};
use crate::syntax::quote_name;
use crate::syntax::tree::Dialect;
use rewrite::{Replacement, Rewriter, visit_goals};

/// A way to write a relation with types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// A goal that is attached to a type, and waits until the inputs can choose a clause.
    Attached,
    /// A cover with one alternative for each clause, and one spare feature for each goal.
    JunkSlot,
    /// Types alone, which compute from the inputs to the outputs.
    Subtyping,
}

/// A program with one predicate encoded.
pub struct Encoded<'a> {
    rewriter: Rewriter<'a>,
    replacement: Replacement,
    /// The comment on each derived type.
    pub comments: FxHashMap<Name, String>,
}

impl Encoded<'_> {
    /// The program, for a file in this folder.
    pub fn text(&self, folder: &Path) -> String {
        self.rewriter.text(&self.replacement, folder)
    }
}

pub fn encode<'a>(
    program: &'a Program,
    (root, mode): (PredId, &[bool]),
    encoding: Encoding,
    limits: &Limits,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Encoded<'a>, Diagnostic> {
    let signature = std::sync::Arc::new(program.signature.without_relations());
    let (mut store, mut names) = (Store::new(signature, limits.clone()), Names::new(program));
    let (mut relations, mut comments, mut called) =
        (Relations::new(program), FxHashMap::default(), vec![]);
    let (mut encoded, rewriter) = (vec![], Rewriter::new(program));
    let (types, feature) = match encoding {
        Encoding::Attached => {
            let attached = attached::attach(program, &mut store, &mut names, root, mode)?;
            (encoded, called) = (attached.encoded, attached.called);
            (attached.text, attached.feature)
        }
        Encoding::JunkSlot => {
            let relation = relations.read(root)?;
            check_cuts(&relations, &mut store, relation, mode)?;
            let (text, features) = junk_slot::junk_slots(&relations, &mut names);
            (text, features[relation].clone())
        }
        Encoding::Subtyping => {
            let relation = relations.read(root)?;
            let mut planner = Planner::new(&relations, &mut store);
            let entry = planner.plan(relation, mode)?;
            let copied = find_copies(program.types(), &planner.functions, &[entry], &[])?;
            let mut subtyper = Subtyper::new(program, &mut store, &mut names, &copied);
            let (_, feature) = subtyper.call_node(copied.entries[0].0);
            let mut declarations = subtyper.finish();
            // Added to a closed world, the types would change its species. They are then only loaded as rewritten.
            if !rewriter.has_closed_world() {
                drop_impossible(program, &mut declarations, limits)?;
            }
            warnings.extend(lost_constants(program, &declarations));
            comments.extend(
                declarations
                    .iter()
                    .map(|one| (one.name.clone(), one.comment.clone())),
            );
            let text = declarations
                .iter()
                .map(|one| one.text(program.types(), Dialect::Tfl));
            (text.collect(), feature)
        }
    };
    encoded.extend(relations.all.iter().map(|relation| relation.predicate));
    let predicate = program.predicate(root);
    if feature != predicate.name {
        let message = format!(
            "the program has a feature `{}`, so a call is written `{{{feature}: […]}}`",
            predicate.name
        );
        warnings.push(Diagnostic::warning(message).maybe_at(predicate.span()));
    }
    let arguments = attached::argument_names(mode).join(", ");
    let call = format!("{{{}: [{arguments}]}}", quote_name(&feature));
    let body = match encoding {
        Encoding::JunkSlot => format!("resolve({call})"),
        _ => format!("_ = {call}"),
    };
    let text = format!(
        "{types}\n{} :- {body}.\n",
        attached::call_text(&predicate.name, &arguments)
    );
    Ok(Encoded {
        rewriter,
        replacement: Replacement {
            root,
            text,
            encoded,
            called,
        },
        comments,
    })
}

/// Refuses a relation that has no clause left, or a cut, unless the inputs choose one clause all the same.
pub(super) fn check_cuts(
    relations: &Relations,
    store: &mut Store,
    root: RelationId,
    mode: &[bool],
) -> Result<(), Diagnostic> {
    let reached = relations.reached_from(root);
    let reached = || reached.iter().map(|&at| &relations.all[at]);
    if let Some(empty) = reached().find(|relation| relation.clauses.is_empty()) {
        let predicate = relations.program.predicate(empty.predicate);
        let message = format!(
            "{} has no clause that can succeed",
            predicate.label(relations.program.types())
        );
        return Err(Diagnostic::error(message).maybe_at(predicate.span()));
    }
    match reached()
        .flat_map(|relation| &relation.clauses)
        .find_map(|clause| clause.cut)
    {
        Some(cut) if Planner::new(relations, store).plan(root, mode).is_err() => {
            Err(relations::cut_matters(cut))
        }
        _ => Ok(()),
    }
}

/// The first `==`, `\==` or `dif` in the program's own goals.
pub(super) fn identity_test(program: &Program) -> Option<Span> {
    let dif = program.find_in_library("dif", 2);
    let own = program
        .predicates
        .iter()
        .filter(|predicate| predicate.is_own());
    let mut found = None;
    for body in own
        .flat_map(|predicate| &predicate.clauses)
        .filter_map(|clause| clause.body.as_deref())
    {
        visit_goals(body, &mut |goal| {
            let is_test = match &goal.kind {
                GoalKind::Call(call) => call.predicate == dif,
                kind => matches!(kind, GoalKind::Same(..)),
            };
            found = found.or(is_test.then_some(goal.span));
        });
    }
    found
}

/// A warning, if the program compares nodes and some of its constants get subtypes.
fn lost_constants(program: &Program, declarations: &[Declaration]) -> Option<Diagnostic> {
    let types = program.types();
    let mut above = declarations.iter().map(|one| one.graph[one.root].ty);
    let constant = types.name(above.find(|&ty| types.is_constant(ty))?);
    let message = format!(
        "`{constant}` gets a subtype and stops being a constant, which `==` and `dif` can tell"
    );
    Some(
        Diagnostic::warning(message)
            .at(identity_test(program)?)
            .help(format!("test for it with `isa {constant}`")),
    )
}
