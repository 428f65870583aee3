//! Running a failed unification again, to find where it fails, between which two values, and why.
//!
//! It runs under a journal, so the fast path carries no provenance. The last pair in the journal is
//! the clash.

use super::blame::Blame;
use super::causes::Enough;
use super::explanation::Explanation;
use super::place::{path_name, value_name};
use super::reason::{Cause, Step};
use super::record::{Cast, Record, Voice};
use crate::store::{Addr, Cell, Origin, Pair, Store, View};
use crate::syntax::tree::NodeId;
use crate::types::{Description, Op, TypeId};

/// How many constraints that cannot hold are explained within one another.
const MAX_NESTED: usize = 8;

/// How a unification failed.
enum Failure {
    /// This pair has these values, which do not unify.
    Clash(Pair, [View; 2]),
    /// Every pair unified, but it needs a node of this type, which cannot exist.
    Needs(TypeId),
}

/// Why a type's constraint cannot hold.
pub fn explain_constraint(store: &mut Store, ty: TypeId) -> Option<Explanation> {
    within_constraint(store, ty, 0).map(Found::explanation)
}

/// Why a description cannot hold, once some of its nodes have `values`. Each of those comes with
/// what to call it.
pub fn explain_claims(
    store: &mut Store,
    description: &Description,
    voices: &[Voice],
    values: &[(NodeId, &str, Cell)],
) -> Option<Explanation> {
    let copy = freeze_together(store, values.iter().map(|value| value.2));
    let attempt = |store: &mut Store, cast: &mut Cast| {
        let mut nodes = note_roots(store, cast, description, voices);
        let at_top = voices.iter().filter(|voice| voice.label.is_empty());
        let tops: Vec<Cell> = at_top.map(|voice| nodes[voice.node as usize]).collect();
        let are_one = tops
            .windows(2)
            .all(|pair| store.unify_queued(pair[0], pair[1]));
        if !(are_one && store.apply_as_written(description, TypeId::TOP, &mut nodes)) {
            return false;
        }
        cast.values = values
            .iter()
            .map(|&(node, name, _)| (name.to_owned(), nodes[node as usize].addr()))
            .collect();
        let row = store.heap.append(&copy);
        store.note(row, Origin::Values);
        cast.values.iter().enumerate().all(|(offset, &(_, node))| {
            store.unify_queued(Cell::reference(node), Cell::reference(row.slot(offset)))
        })
    };
    explain(store, None, 0, attempt).map(Found::explanation)
}

/// The cells of a node that has these values in its slots.
fn freeze_together(store: &mut Store, values: impl ExactSizeIterator<Item = Cell>) -> Box<[Cell]> {
    let header = Cell::header(
        store.types().closure(&"$values".into(), values.len()),
        values.len(),
    );
    store.briefly(|store| {
        let row = store.heap.push([header]);
        for value in values {
            store.heap.push([value]);
        }
        store
            .freeze_alone(Cell::reference(row))
            .block
            .map(|block| block.cells)
            .unwrap_or_default()
    })
}

/// Makes a cell for each root of a description. Several roots without voices are those of a rule.
fn note_roots(
    store: &mut Store,
    cast: &mut Cast,
    description: &Description,
    voices: &[Voice],
) -> Vec<Cell> {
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
        nodes[node as usize] = store.fresh();
        store.note(nodes[node as usize].addr(), Origin::Term(cast.voices.len()));
        cast.voices.push(voice);
    }
    nodes
}

/// A clash, with the name of the type whose constraint it is in, if that type was only needed.
struct Found {
    clash: Explanation,
    needed: Option<String>,
}

impl Found {
    fn explanation(mut self) -> Explanation {
        if let Some(name) = self.needed {
            self.clash.place += &format!(" of any `{name}`");
        }
        self.clash
    }
}

fn within_constraint(store: &mut Store, ty: TypeId, nesting: usize) -> Option<Found> {
    if nesting > MAX_NESTED {
        return None;
    }
    explain(store, Some(ty), nesting, |store, _| {
        store.build_constraint(ty).1
    })
}

fn explain(
    store: &mut Store,
    within: Option<TypeId>,
    nesting: usize,
    attempt: impl FnOnce(&mut Store, &mut Cast) -> bool,
) -> Option<Found> {
    let mut cast = Cast::default();
    store.take_flawed();
    let (journal, failure) = store.journalled(|store| {
        let holds = attempt(store, &mut cast);
        if holds || store.halt().is_some() {
            None
        } else {
            failure(store)
        }
    });
    let types = store.signature().types.clone();
    let (pair, values) = match failure? {
        Failure::Clash(pair, values) => (pair, values),
        Failure::Needs(ty) => {
            let mut inner = within_constraint(store, ty, nesting + 1)?;
            inner.needed.get_or_insert_with(|| types.name(ty));
            return Some(inner);
        }
    };
    // Each side's causes are found while the two are apart, and are then led to one place.
    let earlier = journal.pairs().len() - 1;
    let mut record = Record::new(journal, cast, earlier);
    let [one, other] = [0, 1].map(|side| {
        let enough = Enough::ClashesWith(values[1 - side]);
        record.causes(&types, pair.cells[side], enough, Addr::MAX)
    });
    record.add_pair(pair);
    let (place, chains) =
        Blame::chains(store, record.into(), within, [&one, &other], pair.cells[0]);
    let steps = |chain: &[Cause]| chain.iter().map(|cause| cause.step(&types)).collect();
    let clash = Explanation {
        path: path_name(&types, &place.path),
        place: place.name(&types),
        values,
        sides: [0, 1].map(|side| (value_name(&types, values[side]), steps(&chains[side]))),
        notes: why_no_meet(store, values, nesting),
    };
    Some(Found {
        clash,
        needed: None,
    })
}

/// What the journal and the store show of a unification that has just failed.
fn failure(store: &mut Store) -> Option<Failure> {
    let Some(&last) = store.journal()?.pairs().last() else {
        return store.take_flawed().map(Failure::Needs);
    };
    let [a, b] = last.cells.map(Cell::reference);
    Some(match store.same(a, b) {
        true => Failure::Needs(store.take_flawed().unwrap_or(store.type_of(a))),
        false => Failure::Clash(last, [store.view(a), store.view(b)]),
    })
}

/// What rules out the meet of two types, if the hierarchy has one.
fn why_no_meet(store: &mut Store, values: [View; 2], nesting: usize) -> Vec<Step> {
    let types = store.signature().types.clone();
    let [View::Type(a), View::Type(b)] = values else {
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
    let inner = within_constraint(store, settled, nesting + 1).map(Found::explanation);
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
