//! The part of a hierarchy that is drawn.

use rustc_hash::{FxHashMap, FxHashSet};

use super::unquoted;
use crate::source::FileId;
use crate::syntax::quote_name;
use crate::types::{Hierarchy, Kind, TypeId};

/// How deeply an outline nests. A subtree that lies deeper is continued below.
const MAX_NESTING: usize = 30;

/// The types in order of declaration.
pub struct Graph {
    pub(super) types: Vec<Vertex>,
}

pub(super) struct Vertex {
    pub name: String,
    pub supers: Vec<usize>,
    pub subs: Vec<usize>,
    /// The features that it introduces.
    pub features: Vec<String>,
    pub doc: Option<String>,
    /// How many immediate subtypes are not drawn, where the drawing stops.
    pub beyond: usize,
    pub is_focus: bool,
}

/// One line of the hierarchy as a tree. A type is listed below each supertype, and its subtypes only below the first.
pub(super) struct Entry {
    pub vertex: usize,
    pub depth: usize,
    pub is_last: bool,
    /// Whether the type's subtypes are listed at some other entry.
    pub is_repeat: bool,
}

impl Graph {
    /// The program's own types, and the built-in ones above them, down to `depth` steps from the top.
    pub fn whole(types: &Hierarchy, prelude: FileId, depth: Option<usize>) -> Graph {
        let own = types
            .declared_types()
            .filter(|&ty| types.span(ty).is_some_and(|span| span.file != prelude));
        let all = reach(own.chain([TypeId::TOP]), None, |ty| types.supers(ty));
        let subs = subtypes(types, &all);
        Graph::new(
            types,
            &reach([TypeId::TOP], depth, |ty| &subs[&ty]),
            None,
            |ty| subs[&ty].len(),
        )
    }

    /// The types up to `depth` steps above and below one.
    pub fn around(types: &Hierarchy, focus: TypeId, depth: usize) -> Graph {
        let subs = subtypes(
            types,
            &types
                .declared_types()
                .filter(|&ty| ty != TypeId::RECORD)
                .collect(),
        );
        let below = reach([focus], Some(depth), |ty| &subs[&ty]);
        let all = &below | &reach([focus], Some(depth), |ty| types.supers(ty));
        Graph::new(types, &all, Some(focus), |ty| {
            if below.contains(&ty) {
                subs[&ty].len()
            } else {
                0
            }
        })
    }

    /// `wanted` says how many subtypes a type would have, if the drawing went on.
    fn new(
        types: &Hierarchy,
        all: &FxHashSet<TypeId>,
        focus: Option<TypeId>,
        wanted: impl Fn(TypeId) -> usize,
    ) -> Graph {
        let (subs, mut order) = (subtypes(types, all), Vec::from_iter(all.iter().copied()));
        order.sort_unstable();
        let numbers = |some: &[TypeId], is_linked: &dyn Fn(TypeId) -> bool| {
            some.iter()
                .filter(|&&ty| is_linked(ty))
                .filter_map(|ty| order.binary_search(ty).ok())
                .collect()
        };
        // A link that follows from two others is not drawn.
        let is_direct = |above: TypeId, below: TypeId| {
            let is_between = |other: &TypeId| {
                *other != above && all.contains(other) && types.is_below(*other, above)
            };
            !types.supers(below).iter().any(is_between)
        };
        let vertex = |&ty: &TypeId| {
            let features = types
                .features_of(ty)
                .iter()
                .map(|&feature| types.feature(feature));
            let introduced = features.filter(|feature| feature.introducer == ty);
            Vertex {
                name: if ty == TypeId::TOP {
                    "*top*".to_owned()
                } else {
                    unquoted(&types.bare_name(ty))
                },
                supers: numbers(types.supers(ty), &|above| is_direct(above, ty)),
                subs: numbers(&subs[&ty], &|below| is_direct(ty, below)),
                features: introduced
                    .map(|feature| unquoted(&quote_name(&feature.name)))
                    .collect(),
                doc: if let Kind::Declared(declared) = types.kind(ty) {
                    declared.doc.clone()
                } else {
                    None
                },
                beyond: wanted(ty).saturating_sub(subs[&ty].len()),
                is_focus: focus == Some(ty),
            }
        };
        Graph {
            types: order.iter().map(vertex).collect(),
        }
    }

    /// Each link, from the supertype.
    pub(super) fn links(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.types
            .iter()
            .enumerate()
            .flat_map(|(above, vertex)| vertex.subs.iter().map(move |&below| (above, below)))
    }

    pub(super) fn roots(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        (0..self.types.len()).filter(|&at| self.types[at].supers.is_empty())
    }

    pub(super) fn outline(&self) -> Vec<Entry> {
        let root = |vertex| Entry {
            vertex,
            depth: 0,
            is_last: true,
            is_repeat: false,
        };
        let (mut entries, mut trees, mut todo) =
            (vec![], Vec::from_iter(self.roots().rev()), vec![]);
        while let Some(mut entry) = todo.pop().or_else(|| trees.pop().map(root)) {
            let (above, subs) = (entry.vertex, &self.types[entry.vertex].subs);
            if !entry.is_repeat && entry.depth == MAX_NESTING && !subs.is_empty() {
                entry.is_repeat = true;
                trees.push(above);
            }
            let below = |(at, &vertex): (usize, &usize)| {
                let is_repeat = self.types[vertex].supers[0] != above;
                Entry {
                    vertex,
                    depth: entry.depth + 1,
                    is_last: at + 1 == subs.len(),
                    is_repeat,
                }
            };
            todo.extend(
                subs.iter()
                    .enumerate()
                    .rev()
                    .filter(|_| !entry.is_repeat)
                    .map(below),
            );
            entries.push(entry);
        }
        entries
    }

    fn parentage(&self, vertex: &Vertex) -> String {
        format!(
            "<: {}",
            vertex
                .supers
                .iter()
                .map(|&at| &*self.types[at].name)
                .collect::<Vec<_>>()
                .join(" & ")
        )
    }

    /// What pointing at a type tells.
    pub(super) fn tooltip(&self, at: usize) -> String {
        let vertex = &self.types[at];
        let lines = [
            (!vertex.supers.is_empty()).then(|| self.parentage(vertex)),
            (!vertex.features.is_empty())
                .then(|| format!("introduces {}", vertex.features.join(", "))),
            vertex.doc.as_ref().map(|doc| doc.trim().to_owned()),
        ];
        lines
            .into_iter()
            .flatten()
            .fold(vertex.name.clone(), |text, line| text + "\n" + &line)
    }

    /// What an entry says after the type's name.
    pub(super) fn remark(&self, entry: &Entry) -> Option<String> {
        let vertex = &self.types[entry.vertex];
        let parts = [
            (vertex.supers.len() > 1).then(|| self.parentage(vertex)),
            (entry.is_repeat && !vertex.subs.is_empty()).then(|| "(subtypes elsewhere)".to_owned()),
            (vertex.beyond > 0).then(|| format!("(+{} below)", vertex.beyond)),
        ];
        parts
            .into_iter()
            .flatten()
            .reduce(|a, b| format!("{a} {b}"))
    }
}

impl Vertex {
    /// The name, with the number of subtypes that are left out.
    pub fn label(&self) -> String {
        if self.beyond == 0 {
            self.name.clone()
        } else {
            format!("{} (+{})", self.name, self.beyond)
        }
    }
}

/// For each of some types, its immediate subtypes among them, in order of declaration.
fn subtypes(types: &Hierarchy, among: &FxHashSet<TypeId>) -> FxHashMap<TypeId, Vec<TypeId>> {
    let mut subs: FxHashMap<TypeId, Vec<TypeId>> = among.iter().map(|&ty| (ty, vec![])).collect();
    for &ty in among {
        for above in types.supers(ty) {
            if let Some(below) = subs.get_mut(above) {
                below.push(ty);
            }
        }
    }
    subs.values_mut().for_each(|below| below.sort_unstable());
    subs
}

fn reach<'a>(
    start: impl IntoIterator<Item = TypeId>,
    steps: Option<usize>,
    next: impl Fn(TypeId) -> &'a [TypeId],
) -> FxHashSet<TypeId> {
    let mut seen: FxHashSet<TypeId> = start.into_iter().collect();
    let (mut frontier, mut steps) = (
        Vec::from_iter(seen.iter().copied()),
        0..steps.unwrap_or(usize::MAX),
    );
    while !frontier.is_empty() && steps.next().is_some() {
        for &ty in std::mem::take(&mut frontier).into_iter().flat_map(&next) {
            if seen.insert(ty) {
                frontier.push(ty);
            }
        }
    }
    seen
}
