//! The pieces of a sentence that came nearest to combining.
//!
//! Each rule is tried on neighbouring constituents, and each failure gets a
//! *distance*. It is small for one clash between plain values deep in the signs, as in agreement. It is large for several
//! clashes, for one of category or valence, for a daughter that does not even fit by itself, for a join that would
//! still leave the sentence in many pieces, and for words that already make some other constituent together.
//! The numbers only rank the failures: what is said of each is exact.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::survey::Survey;
use crate::grammar::chart::{Stretch, contains, crosses};
use crate::grammar::signs::{Clash, Kind, RuleId, TreeId, Trouble, clashes};
use crate::store::{Cell, Store, View};

/// How many trees are taken over one stretch, and how many of them are tried where a daughter does not fit.
const MAX_TREES: usize = 60;
const MAX_MISFITS: usize = 3;
/// How many ways of cutting a stretch into daughters are tried, and how many choices of trees for one rule and for all.
const MAX_CUTS: usize = 80;
const MAX_CHOICES: usize = 150;
const MAX_TRIALS: usize = 30_000;

/// The parts of a distance.
const FAILED_GOAL: usize = 5;
const PLAIN_CLASH: usize = 10;
const SWITCH_CLASH: usize = 15;
const STRUCTURAL_CLASH: usize = 28;
/// One that lies too deep to be found, or comes only through sharing.
const HIDDEN_CLASH: usize = 12;
const MISFIT: usize = 24;
const EXTRA_PIECE: usize = 8;
/// The words make a constituent already, though perhaps not the one that was meant, and they are not bracketed.
const RIVALLED: usize = 20;
/// A clash counts one more for each step that its path is shorter than this.
const DEEP: usize = 6;

/// A rule, and trees that it fails on.
pub struct Miss {
    pub rule: RuleId,
    pub daughters: Vec<TreeId>,
    pub distance: usize,
}

/// The trees over a stretch, and for each daughter of a rule that has been asked about, those that fit it.
struct Stock {
    trees: Vec<TreeId>,
    fitting: FxHashMap<(RuleId, usize), Vec<TreeId>>,
}

impl Survey<'_> {
    /// The stretches within `whole` that have a real tree.
    pub fn constituents(&mut self, whole: Stretch) -> Result<BTreeSet<Stretch>, Trouble> {
        let mut found = BTreeSet::new();
        for (stretch, _) in self.stretches() {
            if contains(whole, stretch) && self.best(stretch)?.is_some() {
                found.insert(stretch);
            }
        }
        Ok(found)
    }

    /// The fewest constituents that lead through a stretch, if any do.
    pub fn cover(constituents: &BTreeSet<Stretch>, (start, end): Stretch) -> Option<Vec<Stretch>> {
        let mut best = FxHashMap::from_iter([(start, vec![])]);
        for &(from, to) in constituents.range((start, 0)..(end, 0)) {
            let Some(before) = best.get(&from) else {
                continue;
            };
            if best.get(&to).is_none_or(|known| before.len() < known.len()) {
                let longer = [&before[..], &[(from, to)]].concat();
                best.insert(to, longer);
            }
        }
        best.remove(&end)
    }

    /// For each of the grammar's roots, the tree over all the words that it comes nearest to accepting.
    pub fn nearest_to_roots(&mut self, whole: Stretch) -> Result<Vec<TreeId>, Trouble> {
        let (candidates, mut nearest) = (self.trees(whole, 4 * MAX_TREES)?, vec![]);
        for root in self.grammar.roots.iter().flatten() {
            let distance = |&&tree: &&TreeId| {
                self.worker.store().briefly(|store| {
                    let (wanted, sign) = (
                        root.pattern.thaw(store)[0],
                        store.thaw(&self.readings.forest.trees[tree].sign),
                    );
                    unify_or_measure(store, wanted, sign)
                })
            };
            nearest.extend(candidates.iter().min_by_key(distance));
        }
        Ok(nearest)
    }

    /// The nearest miss of each rule on each stretch within `whole`, nearest first. None crosses a bracket.
    pub fn misses(
        &mut self,
        whole: Stretch,
        constituents: &BTreeSet<Stretch>,
        brackets: &[Stretch],
    ) -> Result<Vec<Miss>, Trouble> {
        let rules = &self.grammar.rules;
        let branching = || {
            rules
                .all
                .iter_enumerated()
                .filter(|(_, rule)| rule.kind == Kind::Phrasal && rule.arity > 1)
        };
        let cuts = cuts(
            whole,
            constituents,
            brackets,
            &branching().map(|(_, rule)| rule.arity).collect(),
        );
        let (mut stocks, mut best, mut trials) =
            (FxHashMap::default(), FxHashMap::<_, Miss>::default(), 0);
        for (pieces, cut) in cuts {
            let joined = (cut[0].0, cut[cut.len() - 1].1);
            let is_rivalled =
                constituents.contains(&joined) && joined != whole && !brackets.contains(&joined);
            let surcharge = EXTRA_PIECE * pieces + if is_rivalled { RIVALLED } else { 0 };
            let is_all = joined == (0, self.readings.sentence.length);
            for (id, _) in branching()
                .filter(|(_, rule)| rule.arity == cut.len() && (is_all || !rule.is_spanning_only))
            {
                let Some((choices, misfit)) = self.choices(&mut stocks, id, &cut)? else {
                    continue;
                };
                if is_rivalled && misfit.is_some() {
                    continue;
                }
                trials += choices.len();
                for daughters in choices {
                    let Some(distance) = self.distance(id, &daughters, misfit)? else {
                        continue;
                    };
                    let distance = distance + surcharge + misfit.map_or(0, |_| MISFIT);
                    if best
                        .get(&(id, joined))
                        .is_none_or(|known| distance < known.distance)
                    {
                        best.insert(
                            (id, joined),
                            Miss {
                                rule: id,
                                daughters,
                                distance,
                            },
                        );
                    }
                }
            }
            self.worker.check_limits(|| {
                "while looking for the pieces that came nearest to combining".to_owned()
            })?;
            if trials > MAX_TRIALS {
                break;
            }
        }
        let trees = &self.readings.forest.trees;
        let size = |tops: &[TreeId]| {
            let (mut todo, mut size) = (tops.to_vec(), 0);
            while let Some(tree) = todo.pop() {
                todo.extend(&trees[tree].daughters);
                size += 1;
            }
            size
        };
        let mut misses: Vec<Miss> = best.into_values().collect();
        misses.sort_by_cached_key(|miss| {
            (
                miss.distance,
                size(&miss.daughters),
                miss.rule,
                miss.daughters.clone(),
            )
        });
        Ok(misses)
    }

    /// The rows of trees worth trying a rule on, and the daughter that no tree fits. There are none if several are so.
    #[expect(clippy::type_complexity)]
    fn choices(
        &mut self,
        stocks: &mut FxHashMap<Stretch, Stock>,
        rule: RuleId,
        cut: &[Stretch],
    ) -> Result<Option<(Vec<Vec<TreeId>>, Option<usize>)>, Trouble> {
        let (mut lists, mut misfit) = (vec![], None);
        for (at, &stretch) in cut.iter().enumerate() {
            let stock = match stocks.entry(stretch) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(Stock {
                    trees: self.trees(stretch, MAX_TREES)?,
                    fitting: FxHashMap::default(),
                }),
            };
            let fits = |&tree: &TreeId| {
                self.worker.briefly(|worker| {
                    let daughter = worker.place(&self.grammar.rules, rule).daughter(at);
                    worker.unify_with(daughter, &self.readings.forest.trees[tree].sign)
                })
            };
            let fitting = stock
                .fitting
                .entry((rule, at))
                .or_insert_with(|| stock.trees.iter().copied().filter(fits).collect());
            if fitting.is_empty() && misfit.replace(at).is_some() {
                return Ok(None);
            }
            lists.push(if fitting.is_empty() {
                stock.trees.clone()
            } else {
                fitting.clone()
            });
        }
        let mut rows = vec![vec![]];
        for list in &lists {
            let list = &list[..list.len().min(misfit.map_or(usize::MAX, |_| MAX_MISFITS))];
            let longer = rows.iter().flat_map(|row: &Vec<TreeId>| {
                list.iter().map(move |&tree| [&row[..], &[tree]].concat())
            });
            rows = longer.take(MAX_CHOICES).collect();
        }
        Ok(Some((rows, misfit)))
    }

    /// There is none if the rule does apply.
    fn distance(
        &mut self,
        rule: RuleId,
        daughters: &[TreeId],
        misfit: Option<usize>,
    ) -> Result<Option<usize>, Trouble> {
        let (rules, trees) = (&self.grammar.rules, &self.readings.forest.trees);
        self.worker.briefly(|worker| {
            let placed = worker.place(rules, rule);
            for at in (0..daughters.len())
                .filter(|&at| Some(at) != misfit)
                .chain(misfit)
            {
                let sign = worker.store().thaw(&trees[daughters[at]].sign);
                if let Some(distance) = unify_or_measure(worker.store(), placed.daughter(at), sign)
                {
                    return Ok(Some(distance));
                }
            }
            Ok(worker.mothers(&placed)?.is_empty().then_some(FAILED_GOAL))
        })
    }
}

/// Rows of neighbouring constituents, each with how many other pieces the whole would then be in. Those with the fewest
/// come first, but those that already make a constituent together come after all that do not.
fn cuts(
    whole: Stretch,
    constituents: &BTreeSet<Stretch>,
    brackets: &[Stretch],
    arities: &BTreeSet<usize>,
) -> Vec<(usize, Vec<Stretch>)> {
    let count = |stretch| Survey::cover(constituents, stretch).map(|pieces| pieces.len());
    let (before, after): (Vec<_>, Vec<_>) = (0..=whole.1)
        .map(|vertex| {
            (
                count((whole.0, vertex.max(whole.0))),
                count((vertex, whole.1)),
            )
        })
        .unzip();
    let (mut rows, mut found) = (
        Vec::from_iter(constituents.iter().map(|&first| vec![first])),
        vec![],
    );
    for arity in 2..=arities.last().copied().unwrap_or(0) {
        let longer = rows.iter().flat_map(|row| {
            let end = row[row.len() - 1].1;
            constituents
                .range((end, 0)..(end + 1, 0))
                .map(move |&next| [&row[..], &[next]].concat())
        });
        rows = longer.take(1000 * MAX_CUTS).collect();
        for row in rows.iter().filter(|_| arities.contains(&arity)) {
            let joined = (row[0].0, row[arity - 1].1);
            let is_kept = |&bracket: &Stretch| {
                !crosses(bracket, joined)
                    && (contains(bracket, joined)
                        || !contains(joined, bracket)
                        || row.iter().any(|&part| contains(part, bracket)))
            };
            if let Some((before, after)) = before[joined.0]
                .zip(after[joined.1])
                .filter(|_| brackets.iter().all(is_kept))
            {
                found.push((before + after, row.clone()));
            }
        }
    }
    found.sort_by_key(|(pieces, row)| (*pieces, row.len(), row[row.len() - 1].1 - row[0].0));
    let is_new = |(_, row): &(usize, Vec<Stretch>)| {
        let joined = (row[0].0, row[row.len() - 1].1);
        joined == whole || brackets.contains(&joined) || !constituents.contains(&joined)
    };
    let (new, rivalled): (Vec<_>, Vec<_>) = found.into_iter().partition(is_new);
    [new, rivalled]
        .into_iter()
        .flat_map(|cuts| cuts.into_iter().take(MAX_CUTS))
        .collect()
}

/// Unifies two values. If that fails they stay as they were, and this gives their distance.
fn unify_or_measure(store: &mut Store, wanted: Cell, sign: Cell) -> Option<usize> {
    let savepoint = store.save();
    if store.unify(wanted, sign) {
        store.keep(savepoint);
        return None;
    }
    store.undo(savepoint);
    let (mut seen, mut sum) = (vec![], 0);
    for clash in clashes(store, wanted, sign) {
        // Shared nodes show one clash at several paths.
        if !seen.contains(&clash.sides) {
            seen.push(clash.sides);
            sum += weight(store, &clash);
        }
    }
    Some(if seen.is_empty() { HIDDEN_CLASH } else { sum })
}

fn weight(store: &Store, Clash { path, sides }: &Clash) -> usize {
    let types = store.types();
    let of_side = |side: &View| match *side {
        View::Type(ty)
            if !types.features_of(ty).is_empty() || types.is_below(ty, types.lists.nil) =>
        {
            STRUCTURAL_CLASH
        }
        View::Type(ty) if types.name(ty).contains(['+']) => SWITCH_CLASH,
        View::Str(_) => SWITCH_CLASH,
        _ => PLAIN_CLASH,
    };
    let is_category = path
        .last()
        .is_none_or(|&feature| types.feature(feature).name == "head");
    let kind = if is_category {
        STRUCTURAL_CLASH
    } else {
        of_side(&sides[0]).max(of_side(&sides[1]))
    };
    kind + DEEP.saturating_sub(path.len())
}
