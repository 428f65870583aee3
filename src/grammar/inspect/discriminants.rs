//! Discriminants (Carter, 1997): the rules and entries, over given words, that some readings have and others lack.
//!
//! In a packed forest, the trees that use a derivation number its *inside* count (the ways to build its daughters) times
//! its edge's *outside* count (the ways to build the rest of the sentence around it). So nothing is unpacked. The same
//! sums with an arbitrary weight on each derivation give a hash of those trees, by which equivalent discriminants are known.

use std::hash::{DefaultHasher, Hash, Hasher};

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::chart::EdgeId;
use crate::grammar::chart::{Stretch, names_in};
use crate::grammar::definition::Grammar;
use crate::grammar::readings::Readings;
use crate::grammar::signs::{TreeId, Trees};
use crate::source::Name;

/// A rule or entry over a stretch, which only some trees have.
#[derive(Clone)]
pub struct Split {
    pub stretch: Stretch,
    pub name: Name,
    pub count: u128,
    /// Those trees, by their places in a list, if they were listed.
    pub members: Vec<usize>,
}

/// A number of trees, and a hash of which they are.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Tally(u128, u64);

impl Tally {
    fn plus(self, other: Tally) -> Tally {
        Tally(self.0.saturating_add(other.0), self.1.wrapping_add(other.1))
    }

    fn times(self, other: Tally) -> Tally {
        Tally(self.0.saturating_mul(other.0), self.1.wrapping_mul(other.1))
    }

    fn of_derivation(edge: EdgeId, number: usize) -> Tally {
        let mut hasher = DefaultHasher::new();
        (edge, number).hash(&mut hasher);
        Tally(1, hasher.finish() | 1)
    }
}

/// Of the choices that have the same trees, this keeps the one over the fewest words.
fn distinct<K: Hash + Eq>(
    found: impl Iterator<Item = ((Stretch, Name), K)>,
) -> Vec<((Stretch, Name), K)> {
    let mut found: Vec<_> = found.collect();
    found.sort_by_cached_key(|(((start, end), name), _)| (end - start, *start, name.clone()));
    let mut first = FxHashMap::default();
    for (choice, trees) in found {
        first.entry(trees).or_insert(choice);
    }
    let mut kept: Vec<_> = first
        .into_iter()
        .map(|(trees, choice)| (choice, trees))
        .collect();
    kept.sort_by(|a, b| a.0.cmp(&b.0));
    kept
}

impl Readings {
    /// The discriminants of the chart's trees, one for each stretch, with those first that come nearest to halving them.
    pub fn splits(&self, grammar: &Grammar) -> Vec<Split> {
        let edges = &self.forest.chart.edges;
        let mut inside: IndexVec<EdgeId, Tally> = index_vec![];
        for (id, edge) in edges.iter_enumerated() {
            let each = edge
                .derivations
                .iter()
                .enumerate()
                .map(|(number, derivation)| {
                    derivation
                        .daughters()
                        .iter()
                        .map(|&daughter| inside[daughter])
                        .fold(Tally::of_derivation(id, number), Tally::times)
                });
            let sum = each.fold(Tally::default(), Tally::plus);
            inside.push(sum);
        }
        let (mut outside, mut all): (IndexVec<EdgeId, Tally>, _) =
            (index_vec![Tally::default(); edges.len()], Tally::default());
        for &top in &self.candidates {
            (outside[top], all) = (Tally(1, 1), all.plus(inside[top]));
        }
        let mut uses = FxHashMap::<(Stretch, Name), Tally>::default();
        for (id, edge) in edges.iter_enumerated().rev() {
            if outside[id].0 == 0 {
                continue;
            }
            for (number, derivation) in edge.derivations.iter().enumerate() {
                let (around, daughters) = (
                    outside[id].times(Tally::of_derivation(id, number)),
                    derivation.daughters(),
                );
                let without = |left_out: Option<usize>| {
                    let others = daughters
                        .iter()
                        .enumerate()
                        .filter(|&(at, _)| Some(at) != left_out);
                    others
                        .map(|(_, &daughter)| inside[daughter])
                        .fold(around, Tally::times)
                };
                for (at, &daughter) in daughters.iter().enumerate() {
                    outside[daughter] = outside[daughter].plus(without(Some(at)));
                }
                for name in names_in(derivation, &grammar.rules, &self.forest.trees) {
                    let sum = uses
                        .entry(((edge.start, edge.end), name.clone()))
                        .or_default();
                    *sum = sum.plus(without(None));
                }
            }
        }
        let split = |((stretch, name), Tally(count, _))| Split {
            stretch,
            name,
            count,
            members: vec![],
        };
        let mut splits: Vec<Split> =
            distinct(uses.into_iter().filter(|(_, tally)| tally.0 < all.0))
                .into_iter()
                .map(split)
                .collect();
        splits.sort_by_key(|split| {
            (
                split.count.abs_diff(all.0 - split.count),
                split.stretch.1 - split.stretch.0,
            )
        });
        // Several over the same words say much the same.
        let mut stretches = FxHashSet::default();
        splits.retain(|split| stretches.insert(split.stretch));
        splits
    }
}

/// The discriminants of some trees that have been unpacked, in the order of the sentence.
pub fn splits_of_trees(trees: &Trees, tops: &[TreeId]) -> Vec<Split> {
    let mut members = FxHashMap::<(Stretch, Name), Vec<usize>>::default();
    for (number, &top) in tops.iter().enumerate() {
        let mut todo = vec![top];
        while let Some(id) = todo.pop() {
            let tree = &trees[id];
            let own = members
                .entry(((tree.start, tree.end), tree.name.clone()))
                .or_default();
            if own.last() != Some(&number) {
                own.push(number);
            }
            todo.extend(&tree.daughters);
        }
    }
    let split = |((stretch, name), members): (_, Vec<usize>)| Split {
        stretch,
        name,
        count: members.len() as u128,
        members,
    };
    distinct(
        members
            .into_iter()
            .filter(|(_, own)| own.len() < tops.len()),
    )
    .into_iter()
    .map(split)
    .collect()
}

/// Up to `limit` of the discriminants of `count` trees. Each in turn parts the most pairs that those before it left together.
pub fn fewest(splits: Vec<Split>, count: usize, limit: usize) -> Vec<Split> {
    let (mut group_of, mut sizes, mut chosen) = (vec![0; count], vec![count], vec![]);
    while chosen.len() < limit {
        let parted = |split: &Split| {
            let mut taken = FxHashMap::<usize, usize>::default();
            for &member in &split.members {
                *taken.entry(group_of[member]).or_default() += 1;
            }
            taken
                .into_iter()
                .map(|(group, taken)| taken * (sizes[group] - taken))
                .sum::<usize>()
        };
        let scored = splits.iter().enumerate().map(|(at, split)| {
            (
                parted(split),
                std::cmp::Reverse((split.stretch.1 - split.stretch.0, at)),
            )
        });
        let Some((1.., std::cmp::Reverse((_, best)))) = scored.max() else {
            break;
        };
        let mut new_groups = FxHashMap::default();
        for &member in &splits[best].members {
            let (old, next) = (group_of[member], sizes.len());
            let new = *new_groups.entry(old).or_insert(next);
            sizes.resize(sizes.len().max(new + 1), 0);
            (group_of[member], sizes[old], sizes[new]) = (new, sizes[old] - 1, sizes[new] + 1);
        }
        chosen.push(best);
    }
    splits
        .into_iter()
        .enumerate()
        .filter(|(at, _)| chosen.contains(at))
        .map(|(_, split)| split)
        .collect()
}
