//! Why a unification failed: where, between which two types, and what put each of them there.
//!
//! The unification runs again under a [`Recorder`], so the fast path carries no provenance. The last pair that it
//! logged is the clash, and `causes` picks the cells that gave each side its type. `sources` follows those
//! back to what was written, and `blame` puts that into words.

use std::rc::Rc;

use super::blame::Blame;
use super::causes::Enough;
use super::record::{Origin, Place, Recorder};
use super::{Addr, Cell, Path, Store, View};
use crate::source::{Diagnostic, Span};
use crate::syntax::quote_string;
use crate::syntax::tree::NodeId;
use crate::types::{Description, Hierarchy, Op, TypeId};

/// How many arcs of a path are shown.
const MAX_PATH: usize = 24;
/// How many causes a load error points at.
const MAX_LABELS: usize = 10;
/// How many constraints that cannot hold are explained within one another.
const MAX_NESTED: usize = 8;

/// One link in a chain of causes. A deeper step explains the one before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub depth: usize,
    pub text: String,
    pub span: Option<Span>,
}

/// What to call a root of a description.
#[derive(Clone, Debug)]
pub struct Voice {
    pub node: NodeId,
    /// What wrote the term there. Nothing is said of a term that has no speaker.
    pub speaker: String,
    /// What paths from there are paths of. The roots that have no label are one node, the top.
    pub label: String,
}

impl Voice {
    pub fn at_top(node: NodeId, speaker: &str) -> Voice {
        Voice {
            node,
            speaker: speaker.to_owned(),
            label: String::new(),
        }
    }
}

/// A clash, and its causes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    /// Empty at the top.
    pub path: String,
    place: String,
    /// Whether the place is in another type's constraint, and says so.
    is_within: bool,
    /// The two values that do not unify, each with the chain that put it there.
    pub sides: [(String, Vec<Step>); 2],
    /// Why they do not, where it is more than a missing common subtype.
    notes: Vec<Step>,
}

impl Explanation {
    /// "at `a.b`, `x` clashes with `y`"
    pub fn summary(&self) -> String {
        format!(
            "at {}, `{}` clashes with `{}`",
            self.place, self.sides[0].0, self.sides[1].0
        )
    }

    /// The two values, each with where it was written. Clashes that agree in this are much the same.
    pub fn essence(&self) -> [(String, Option<Span>); 2] {
        let mut sides = self
            .sides
            .each_ref()
            .map(|(value, chain)| (value.clone(), chain.iter().find_map(|step| step.span)));
        sides.sort();
        sides
    }

    /// Whether the chains only repeat the summary: each side is just what some term or value is.
    pub fn is_obvious(&self) -> bool {
        self.path.is_empty()
            && self.notes.is_empty()
            && self.sides.iter().all(|side| side.1.len() < 2)
    }

    /// What follows the summary, starting at `depth`, with or without a heading for each side.
    pub fn steps(&self, depth: usize, has_headings: bool) -> Vec<Step> {
        let moved = |step: &Step, by: usize| Step {
            depth: step.depth + by,
            ..step.clone()
        };
        let mut steps: Vec<Step> = vec![];
        for (value, chain) in self.sides.iter().filter(|side| !side.1.is_empty()) {
            steps.extend(has_headings.then(|| Step {
                depth,
                text: format!("`{value}` is there because"),
                span: None,
            }));
            steps.extend(
                chain
                    .iter()
                    .map(|step| moved(step, depth + usize::from(has_headings))),
            );
        }
        steps.extend(self.notes.iter().map(|step| moved(step, depth)));
        steps
    }

    /// An error that starts with `what`, and points at `span` and at each cause.
    pub fn diagnostic(&self, what: &str, span: Option<Span>) -> Diagnostic {
        let error = Diagnostic::error(format!("{what}: {}", self.summary())).maybe_at(span);
        // Only the first few labels are drawn, so the two that say what clashes come first.
        let [one, other] = self
            .sides
            .each_ref()
            .map(|(_, chain)| chain.split_at(chain.len().min(1)));
        let steps = [one.0, other.0, &self.notes, one.1, other.1]
            .into_iter()
            .flatten()
            .filter(|step| step.depth < 2);
        steps
            .take(MAX_LABELS)
            .fold(error, |error, step| match step.span {
                Some(span)
                    if error
                        .labels
                        .iter()
                        .any(|label| label.span == span && label.text == step.text) =>
                {
                    error
                }
                Some(span) => error.label(span, &step.text),
                None => error.note(&step.text),
            })
    }
}

impl Store {
    /// Why a type's constraint cannot hold.
    pub fn explain_constraint(&mut self, ty: TypeId) -> Option<Explanation> {
        self.explain(Some(ty), 0, |store| store.build_constraint(ty).1)
    }

    /// Why a description cannot hold, once some of its nodes have `values`. Each of those comes with what to call it.
    pub fn explain_claims(
        &mut self,
        description: &Description,
        voices: &[Voice],
        values: &[(NodeId, &str, Cell)],
    ) -> Option<Explanation> {
        let copy = self.freeze_together(values.iter().map(|value| value.2));
        self.explain(None, 0, |store| {
            let mut nodes = store.note_roots(description, voices);
            let tops: Vec<Cell> = voices
                .iter()
                .filter(|voice| voice.label.is_empty())
                .map(|voice| nodes[voice.node as usize])
                .collect();
            let are_one = tops
                .windows(2)
                .all(|pair| store.unify_queued(pair[0], pair[1]));
            are_one && store.apply_as_written(description, TypeId::TOP, &mut nodes) && {
                let given: Vec<_> = values
                    .iter()
                    .map(|&(node, name, _)| (name.to_owned(), nodes[node as usize].addr()))
                    .collect();
                let row = store.heap.append(&copy);
                store.note(row, Origin::Values(given.clone()));
                (1..).zip(given).all(|(slot, (_, node))| {
                    store.unify_queued(Cell::reference(node), Cell::reference(row + slot))
                })
            }
        })
    }

    /// The cells of a node that has these values in its slots.
    fn freeze_together(&mut self, values: impl ExactSizeIterator<Item = Cell>) -> Box<[Cell]> {
        let header = Cell::header(
            self.types().closure(&"$values".into(), values.len()),
            values.len(),
        );
        self.briefly(|store| {
            let row = store.heap.push([header]);
            values.for_each(|value| _ = store.heap.push([value]));
            store
                .freeze_alone(Cell::reference(row))
                .block
                .map(|block| block.cells)
                .unwrap_or_default()
        })
    }

    /// Makes a cell for each root of a description. Several roots without voices are those of a rule.
    fn note_roots(&mut self, description: &Description, voices: &[Voice]) -> Vec<Cell> {
        let mut is_root = vec![true; description.nodes as usize];
        for claim in &description.claims {
            if let Op::Arc { value, .. } = claim.op {
                is_root[value as usize] = false;
            }
        }
        let roots: Vec<NodeId> = (0..description.nodes)
            .filter(|&node| is_root[node as usize])
            .collect();
        let mut nodes = vec![Cell::HOLE; is_root.len()];
        for (number, &node) in roots.iter().enumerate() {
            let voice = voices
                .iter()
                .find(|voice| voice.node == node)
                .cloned()
                .unwrap_or_else(|| match number {
                    0 => Voice::at_top(
                        node,
                        if roots.len() > 1 {
                            "the rule"
                        } else {
                            "the term"
                        },
                    ),
                    _ => Voice {
                        label: format!("daughter {number}"),
                        ..Voice::at_top(node, "the rule")
                    },
                });
            nodes[node as usize] = self.fresh();
            self.note(nodes[node as usize].addr(), Origin::Term(voice));
        }
        nodes
    }

    fn explain(
        &mut self,
        within: Option<TypeId>,
        nesting: usize,
        attempt: impl FnOnce(&mut Store) -> bool,
    ) -> Option<Explanation> {
        self.flawed = None;
        let (mut record, failure) = self.replay(|store| {
            let holds = attempt(store);
            let last = store
                .recorder
                .as_ref()
                .filter(|_| !holds && store.halt.is_none())?
                .pairs
                .last();
            Some(match last.map(|&(a, b)| [a, b].map(Cell::reference)) {
                Some([a, b]) if !store.same(a, b) => {
                    Ok([a, b].map(|cell| (cell.addr(), store.view(cell))))
                }
                // Every pair unified, so what failed is a type that cannot exist.
                last => Err(store.flawed.or(last.map(|[cell, _]| store.type_of(cell)))),
            })
        });
        let [(a, x), (b, y)] = match failure? {
            Ok(clash) => clash,
            Err(needed) => return self.explain_needed(needed?, nesting),
        };
        let signature = self.signature.clone();
        let types = &signature.types;
        // Each side's causes are found while the two are apart, and are then led to one place.
        record.pairs.pop();
        let reason = record.reason(record.pairs.len());
        record.close();
        let [one, other] = [(a, y), (b, x)]
            .map(|(addr, other)| record.causes(types, addr, Enough::ClashesWith(other), Addr::MAX));
        record.link(a, b, reason);
        let (place, [one, other]) = Blame::chains(self, record.into(), within, [&one, &other], a);
        let sides = [(x.name(types), one), (y.name(types), other)];
        let notes = self.why_no_meet(x, y, nesting);
        Some(Explanation {
            path: path_name(types, &place.path),
            place: place.name(types),
            is_within: false,
            sides,
            notes,
        })
    }

    /// Why a type that something needs has no node. The clash is the one within its constraint.
    fn explain_needed(&mut self, ty: TypeId, nesting: usize) -> Option<Explanation> {
        let build = |store: &mut Store| store.build_constraint(ty).1;
        let mut inner =
            (nesting < MAX_NESTED).then(|| self.explain(Some(ty), nesting + 1, build))??;
        if !std::mem::replace(&mut inner.is_within, true) {
            inner.place += &format!(" of any `{}`", self.types().name(ty));
        }
        Some(inner)
    }

    fn replay<T>(&mut self, action: impl FnOnce(&mut Store) -> T) -> (Box<Recorder>, T) {
        let outer = self.recorder.replace(Box::default());
        let result = self.briefly(action);
        (
            std::mem::replace(&mut self.recorder, outer).unwrap_or_default(),
            result,
        )
    }

    /// Makes a template again, and gives the record with the address of its root.
    pub(super) fn replay_constraint(&mut self, ty: TypeId) -> (Rc<Recorder>, Addr) {
        let (mut recorder, root) =
            self.replay(|store| (store.heap.top(), store.build_constraint(ty)).0);
        recorder.close();
        (recorder.into(), root)
    }

    /// What rules out the meet of two types, if the hierarchy has one.
    fn why_no_meet(&mut self, a: View, b: View, nesting: usize) -> Vec<Step> {
        let (View::Type(a), View::Type(b), types) = (a, b, self.signature.types.clone()) else {
            return vec![];
        };
        let Some(meet) = types.meet(a, b) else {
            return vec![];
        };
        let mut text = format!("they meet at `{}`, but ", types.name(meet));
        let Some(settled) = types.settle(meet) else {
            let cover = types
                .open_covers(meet)
                .into_iter()
                .min_by_key(|cover| cover.alternatives.len());
            let owner = cover.as_ref().map_or(meet, |cover| cover.owner);
            text += &format!(
                "that can be none of the alternatives of `{}`",
                types.name(owner)
            );
            return vec![Step {
                depth: 0,
                text,
                span: cover.map(|cover| cover.span),
            }];
        };
        text += &format!("the constraint of `{}` cannot hold", types.name(settled));
        let build = |store: &mut Store| store.build_constraint(settled).1;
        let inner = (nesting < MAX_NESTED)
            .then(|| self.explain(Some(settled), nesting + 1, build))
            .flatten();
        text.extend(inner.as_ref().map(|inner| format!(": {}", inner.summary())));
        let causes = inner.into_iter().flat_map(|inner| inner.steps(1, false));
        [Step {
            depth: 0,
            text,
            span: None,
        }]
        .into_iter()
        .chain(causes)
        .collect()
    }
}

impl View {
    /// The value as the language writes it.
    pub fn name(self, types: &Hierarchy) -> String {
        match self {
            View::Int(value) => value.to_string(),
            View::Str(text) => quote_string(types.string(text)),
            View::Type(ty) => types.name(ty),
        }
    }
}

/// A path, with the middle of a very long one left out.
pub fn path_name(types: &Hierarchy, path: &Path) -> String {
    if path.len() <= MAX_PATH {
        return types.path_name(path);
    }
    let (start, end) = (
        types.path_name(&path[..MAX_PATH / 2]),
        types.path_name(&path[path.len() - MAX_PATH / 2..]),
    );
    format!("{start}.({} more).{end}", path.len() - MAX_PATH)
}

/// What a sentence calls the node at the end of a path. The slots of a closure at the top are a call's arguments.
pub fn place_name(types: &Hierarchy, path: &Path) -> String {
    Place {
        label: String::new(),
        path: path.clone(),
    }
    .name(types)
}

impl Place {
    pub fn name(&self, types: &Hierarchy) -> String {
        let (root, path) = match (self.label.as_str(), &self.path[..]) {
            ("", []) => return "the top".to_owned(),
            ("", [(None, slot), path @ ..]) => (format!("argument {}", slot + 1), path),
            ("", _) => return format!("`{}`", path_name(types, &self.path)),
            (label, path) => (label.to_owned(), path),
        };
        if path.is_empty() {
            root
        } else {
            format!("`{}` of {root}", path_name(types, &path.to_vec()))
        }
    }
}
