//! The semantic index: entries by their relations.
//!
//! Building every entry of a large lexicon would take seconds. But most differ only in their strings,
//! so one of each *shape* is built, with a mark in the place of each string, to see where those go.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::config::Path;
use crate::grammar::mrs::{Paths, Predicate, Target, constant_of, plain_predicate};
use crate::grammar::signs::Entry;
use crate::load::{Item, Items};
use crate::source::Name;
use crate::store::Store;
use crate::types::{Description, Op, StrId, TypeExpr, TypeId};

/// What a mark starts with. No TDL string does.
const MARK: char = '\u{1}';

/// The predicate and the constant of each relation of an entry.
type Relations = Vec<(Name, Option<Name>)>;

#[derive(Default)]
pub struct Index {
    /// Each entry with its predicates, under its first constant if it has one, and otherwise its first predicate.
    by_constant: FxHashMap<Name, Vec<(Entry, Vec<Name>)>>,
    by_predicate: FxHashMap<Name, Vec<(Entry, Vec<Name>)>>,
    /// The program's words with no relation but a goal, which may give them some.
    computed: Vec<Entry>,
    /// The entries with no relation.
    pub empty: Vec<Entry>,
    /// The predicates of all entries and rules.
    pub predicates: FxHashSet<Name>,
}

/// A claim, with each string numbered by its first mention.
#[derive(PartialEq, Eq, Hash)]
enum Step {
    Type(u32, TypeId),
    Text(u32, usize),
    Arc(u32, TypeId, u32, u32),
    Same(u32, u32),
}

/// Finds the relations of entries.
pub struct Indexer<'a> {
    pub store: &'a mut Store,
    pub paths: &'a Paths,
    /// Where an entry lists its relations.
    pub list: &'a Option<Path>,
}

impl Indexer<'_> {
    pub fn index(&mut self, items: &Items, entries: impl Iterator<Item = Entry>) -> Index {
        let (mut index, mut shapes) = (
            Index::default(),
            FxHashMap::<Vec<Step>, Option<Relations>>::default(),
        );
        for entry in entries {
            let item = entry.item(items);
            let by_shape = shape(item).and_then(|(steps, strings)| {
                let marked = shapes
                    .entry(steps)
                    .or_insert_with(|| self.marked(item, &strings))
                    .as_ref()?;
                let types = self.store.types();
                let fill = |name: &Name| {
                    Some(
                        types
                            .string(strings[name.strip_prefix(MARK)?.parse::<usize>().ok()?])
                            .clone(),
                    )
                };
                let filled = |(predicate, constant): &(Name, Option<Name>)| {
                    let predicate =
                        fill(predicate).map_or(predicate.clone(), |text| plain_predicate(&text));
                    (
                        predicate,
                        constant
                            .as_ref()
                            .map(|constant| fill(constant).unwrap_or(constant.clone())),
                    )
                };
                Some(marked.iter().map(filled).collect())
            });
            // The marks fail where an entry repeats a string that its type has.
            if let Some(relations) = by_shape.or_else(|| self.relations(&item.description)) {
                index.add(entry, item, relations);
            }
        }
        index
    }

    fn marked(&mut self, item: &Item, strings: &[StrId]) -> Option<Relations> {
        let mut description = item.description.clone();
        for claim in &mut description.claims {
            if let Op::Str(text) = &mut claim.op {
                let number = strings.iter().position(|known| known == text)?;
                *text = self.store.types().intern(&format!("{MARK}{number}")).0;
            }
        }
        self.relations(&description)
    }

    /// There are none if the description cannot be satisfied.
    pub fn relations(&mut self, description: &Description) -> Option<Relations> {
        self.store.briefly(|store| {
            let mut nodes = vec![];
            store
                .apply(description, TypeId::TOP, &mut nodes)
                .then_some(())?;
            let relations = self
                .paths
                .elements(store, *nodes.first()?, self.list)
                .into_iter();
            Some(
                relations
                    .map(|node| {
                        (
                            Predicate::of(store, self.paths, node).name,
                            constant_of(store, node),
                        )
                    })
                    .collect(),
            )
        })
    }
}

/// What an entry has in common with those that differ from it only in strings, and its own strings.
fn shape(item: &Item) -> Option<(Vec<Step>, Vec<StrId>)> {
    let (mut steps, mut strings) = (vec![], vec![]);
    for claim in &item.description.claims {
        steps.push(match claim.op {
            Op::Type(TypeExpr::Ground(ty)) => Step::Type(claim.node, ty),
            Op::Arc {
                implies,
                offset,
                value,
                ..
            } => Step::Arc(claim.node, implies, offset, value),
            Op::Variable { first, .. } => Step::Same(claim.node, first),
            Op::Str(text) => {
                let number = strings
                    .iter()
                    .position(|&known| known == text)
                    .unwrap_or(strings.len());
                strings.extend((number == strings.len()).then_some(text));
                Step::Text(claim.node, number)
            }
            _ => return None,
        });
    }
    Some((steps, strings))
}

impl Index {
    fn add(&mut self, entry: Entry, item: &Item, relations: Relations) {
        let (predicates, constants): (Vec<Name>, Vec<_>) = relations.into_iter().unzip();
        self.predicates.extend(predicates.iter().cloned());
        let listings = match (constants.into_iter().flatten().next(), predicates.first()) {
            (_, None) if item.goal.is_some() && matches!(entry, Entry::Word(_)) => {
                return self.computed.push(entry);
            }
            (Some(constant), _) => self.by_constant.entry(constant),
            (None, Some(first)) => self.by_predicate.entry(first.clone()),
            (None, None) => return self.empty.push(entry),
        };
        listings.or_default().push((entry, predicates));
    }

    /// The entries whose predicates all have a relative in the target, in the order of its relations.
    pub fn candidates(&self, target: &Target) -> Vec<Entry> {
        let is_wanted = |predicate: &Name| {
            target
                .relations
                .iter()
                .any(|wanted| wanted.relatives.contains(predicate))
        };
        let (mut found, mut seen) = (vec![], FxHashSet::default());
        for wanted in &target.relations {
            let by_predicate = wanted
                .relatives
                .iter()
                .filter_map(|name| self.by_predicate.get(name));
            let by_constant = wanted
                .constant
                .iter()
                .filter_map(|name| self.by_constant.get(name));
            for (entry, predicates) in by_predicate.chain(by_constant).flatten() {
                if predicates.iter().all(is_wanted) && seen.insert(*entry) {
                    found.push(*entry);
                }
            }
        }
        found.extend(&self.computed);
        found
    }

    /// Whether some word may get its relations from a goal.
    pub fn has_computed(&self) -> bool {
        !self.computed.is_empty()
    }

    pub fn constants(&self) -> impl Iterator<Item = &str> {
        self.by_constant.keys().map(Name::as_str)
    }
}
