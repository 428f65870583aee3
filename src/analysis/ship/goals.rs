//! The goals of each sign as one relation, and which of those subtyping can run.
//!
//! Subtyping uses its inputs up. That does no harm to a daughter, which is deleted. But where the grammar itself hands
//! the same node on to the mother, no copy can take its place, so such goals are left to unary rules.

use rustc_hash::{FxHashMap, FxHashSet};

use super::signs::{Role, Sign, Walk};
use crate::analysis::dataflow::{Flow, Graph, Place};
use crate::analysis::encode::{
    Clause, Copied, Goal, Link, Planner, Relation, RelationId, Relations, find_copies,
};
use crate::load::{self, PredId};
use crate::source::Diagnostic;
use crate::store::{Cell, Store};

/// The relation over each sign's values, if it has a goal that does anything.
pub fn relations_of(
    signs: &[Sign],
    relations: &mut Relations,
) -> Result<Vec<Option<RelationId>>, Diagnostic> {
    let (mut known, mut all) = (FxHashMap::default(), vec![]);
    for sign in signs {
        if !known.contains_key(&sign.goals) {
            known.insert(&sign.goals, conjoin(sign, relations)?);
        }
        all.push(known[&sign.goals]);
    }
    Ok(all)
}

fn conjoin(sign: &Sign, relations: &mut Relations) -> Result<Option<RelationId>, Diagnostic> {
    let (program, mut graph) = (relations.program, Graph::default());
    let args = sign.values.iter().map(|_| graph.blank()).collect();
    let (mut whole, mut last) = (
        Clause {
            graph,
            args,
            ..Clause::default()
        },
        None,
    );
    for (predicate, places) in &sign.goals {
        let (relation, span) = (
            relations.read(*predicate)?,
            program.predicate(*predicate).clauses[0].span,
        );
        let args = places.iter().map(|&at| whole.args[at]).collect();
        let goal = Goal {
            relation,
            args,
            span,
        };
        match &relations.all[relation].clauses[..] {
            [only] if only.args.is_empty() && only.goals.is_empty() => continue,
            [only] => {
                inline(&mut whole, &goal, only, relations).unwrap_or_else(|| whole.goals.push(goal))
            }
            _ => whole.goals.push(goal),
        }
        (whole.span, whole.text, last) = (span, span, Some(*predicate));
    }
    let name = |predicate: PredId| match program.predicate(predicate).role {
        load::Role::Attached(owner) => program.types().plain_name(owner),
        _ => sign.name.replace(' ', "-"),
    };
    Ok(last.map(|predicate| {
        let (name, arity) = (format!("{}-goal", name(predicate)).into(), whole.args.len());
        relations.all.push(Relation {
            predicate,
            name,
            arity,
            clauses: vec![whole],
        });
        relations.all.len() - 1
    }))
}

/// Puts the body of a goal's only clause in its place, unless the head clashes.
fn inline(whole: &mut Clause, goal: &Goal, clause: &Clause, relations: &Relations) -> Option<()> {
    let mut graph = whole.graph.clone();
    let base = graph.append(&clause.graph);
    for (&outer, inner) in goal.args.iter().zip(&clause.args) {
        graph.merge(relations.program.types(), outer, base + inner)?;
    }
    let moved = |goal: &Goal| Goal {
        args: goal.args.iter().map(|node| base + node).collect(),
        ..goal.clone()
    };
    whole.goals.extend(clause.goals.iter().map(moved));
    (whole.graph, whole.cut) = (graph, whole.cut.or(clause.cut));
    Some(())
}

pub fn mode(sign: &Sign) -> Vec<bool> {
    sign.values.iter().map(|value| value.is_input).collect()
}

/// The signs whose goals become subtyping, and their functions, with an entry for each in turn.
pub struct Subtyped {
    pub signs: Vec<usize>,
    pub copied: Copied,
}

/// Chooses every sign that subtyping can serve. A root has no other way, so there a refusal is an error.
pub fn choose(
    signs: &[Sign],
    goals: &[Option<RelationId>],
    relations: &Relations,
    store: &mut Store,
) -> Result<Subtyped, Diagnostic> {
    let mut chosen: Vec<(usize, RelationId)> = vec![];
    for (at, (sign, goal)) in signs.iter().zip(goals).enumerate() {
        // All that an entry has, it keeps.
        if let Some(goal) = goal.filter(|_| sign.role != Role::Entry) {
            match Planner::new(relations, store).plan(goal, &mode(sign)) {
                Ok(_) => chosen.push((at, goal)),
                Err(error) if sign.role == Role::Root => {
                    return Err(error.help(
                        "a root's goal can only become subtyping: let the types of its inputs choose one clause, or move it to a rule",
                    ));
                }
                Err(_) => {}
            }
        }
    }
    loop {
        let mut planner = Planner::new(relations, store);
        let entries = chosen
            .iter()
            .map(|&(at, goal)| planner.plan(goal, &mode(&signs[at])));
        let entries: Vec<_> = entries.collect::<Result<_, _>>()?;
        let picked: Vec<&Sign> = chosen.iter().map(|&(at, _)| &signs[at]).collect();
        let copied = find_copies(
            relations.program.types(),
            &planner.functions,
            &entries,
            &links(&picked),
        )?;
        let is_safe =
            |at: usize| is_harmless(picked[at], &copied.flow, &copied.entries[at].1, store);
        let safe: Vec<bool> = (0..picked.len()).map(is_safe).collect();
        if let Some(at) = (0..picked.len()).find(|&at| !safe[at] && picked[at].role == Role::Root) {
            let error =
                Diagnostic::error("the goals of this root look at one value twice, by two paths");
            return Err(error
                .at(picked[at].span)
                .help("pass the value once, and take its parts in a clause"));
        }
        if !safe.contains(&false) {
            let signs = chosen.into_iter().map(|(at, _)| at).collect();
            return Ok(Subtyped { signs, copied });
        }
        let mut safe = safe.into_iter();
        chosen.retain(|_| safe.next() == Some(true));
    }
}

/// What one rule puts under a feature, another may find under that feature of a daughter.
fn links(signs: &[&Sign]) -> Vec<Link> {
    let ends = |is_input: bool| {
        let own = move |(entry, sign): (usize, &&Sign)| {
            let values = sign
                .values
                .iter()
                .filter(|value| value.is_input == is_input);
            Vec::from_iter(
                values
                    .enumerate()
                    .map(|(at, value)| ((entry, at), value.path.last().cloned())),
            )
        };
        Vec::from_iter(signs.iter().enumerate().flat_map(own))
    };
    let (inputs, mut links) = (ends(true), vec![]);
    for (output, feature) in ends(false) {
        let takers = inputs.iter().filter(|(_, other)| *other == feature);
        links.extend(takers.map(|&(input, _)| (output, input)));
    }
    links
}

/// Whether all that a sign's goals look at is dropped with its daughters, and is no part of another of their values.
fn is_harmless(sign: &Sign, flow: &Flow, inputs: &[Place], store: &mut Store) -> bool {
    let (types, given) = (
        store.signature().types.clone(),
        sign.values.iter().filter(|value| value.is_input),
    );
    given.zip(inputs).all(|(value, &place)| {
        let others = sign.values.iter().filter(|other| other.cell != value.cell);
        let others = Walk::new(store, others.map(|other| other.cell)).ways;
        let (mut todo, mut seen) = (
            vec![(value.cell, flow.onward([place]))],
            FxHashSet::<Cell>::default(),
        );
        while let Some((cell, places)) = todo.pop() {
            let (node, content) = store.heap.resolve(cell);
            if content.is_atom() || !flow.owns(&places) {
                continue;
            }
            if sign.kept.contains(&node) || others.contains_key(&node) || !seen.insert(node) {
                return false;
            }
            for feature in flow
                .owned_features(&places)
                .iter()
                .filter(|_| content.is_header())
            {
                let part = types
                    .feature_named(feature)
                    .and_then(|id| store.feature(node, id));
                todo.extend(part.map(|part| (part, flow.step(&places, feature))));
            }
        }
        true
    })
}
