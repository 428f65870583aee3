//! The common subtypes of the alternatives of independent covers.
//!
//! ```text
//! type shirt = small | large.
//! extend shirt = plain | striped.
//! ```
//!
//! A shirt must be one of each, and no declared type is. So the four *combinations* are added, and
//! are shown as conjunctions. Where the program gives two covers any common subtype itself, it has
//! said which combinations there are, and none is added.

use rustc_hash::FxHashMap;

use super::hierarchy::Type;
use super::{Hierarchy, Kind, TypeId};
use crate::source::Diagnostic;

const MAX_COMBINATIONS: usize = 100_000;

impl Hierarchy {
    /// The types must have been ranked, and must be ranked again if this adds any.
    pub(super) fn combine_covers(&mut self) -> Result<(), Diagnostic> {
        let count = self.declared.len();
        // Subtypes come first, so that the combinations within an alternative are combined in their turn.
        for owner in self.by_rank.clone() {
            let covers = self.get(owner).covers.clone();
            let mut family: Vec<TypeId> = vec![];
            for cover in covers.iter().filter(|_| covers.len() > 1) {
                let own = self.at_or_below(&cover.alternatives, count);
                if own.iter().all(|ty| family.binary_search(ty).is_err()) {
                    let first = self.declared.len();
                    if first - count + family.len().saturating_mul(own.len()) > MAX_COMBINATIONS {
                        let name = self.name(owner);
                        return Err(Diagnostic::error(format!(
                            "the covers of `{name}` have more than the limit of {MAX_COMBINATIONS} combinations"
                        ))
                        .at(cover.span)
                        .help(format!("give `{name}` a feature for each choice, and cover the type of its value")));
                    }
                    self.add_combinations(&family, &own);
                    family.extend((first..self.declared.len()).map(|at| TypeId(at as u32)));
                }
                family.extend(own);
                family.sort_unstable();
                family.dedup();
            }
        }
        Ok(())
    }

    /// The types at or below any of these, in order. Those from `count` on are combinations, and have no rank.
    fn at_or_below(&self, types: &[TypeId], count: usize) -> Vec<TypeId> {
        let mut found: Vec<TypeId> = types.iter().flat_map(|&ty| self.descendants(ty)).collect();
        found.sort_unstable();
        found.dedup();
        // The first two supertypes of a combination are its parts, which are older than it is.
        for (ty, entry) in (0..).map(TypeId).zip(&self.declared).skip(count) {
            if entry.supers[..2]
                .iter()
                .any(|part| found.binary_search(part).is_ok())
            {
                found.push(ty);
            }
        }
        found
    }

    /// Adds a type for each pair, below its parts and below the pairs that are more general.
    fn add_combinations(&mut self, left: &[TypeId], right: &[TypeId]) {
        let pairs = || {
            left.iter()
                .flat_map(|&a| right.iter().map(move |&b| (a, b)))
        };
        let numbers: FxHashMap<_, _> = pairs()
            .zip((self.declared.len() as u32..).map(TypeId))
            .collect();
        for (a, b) in pairs() {
            let general = self.get(a).supers.iter().map(|&above| (above, b));
            let general = general.chain(self.get(b).supers.iter().map(|&above| (a, above)));
            let general = general.filter_map(|pair| numbers.get(&pair).copied());
            let supers = [a, b].into_iter().chain(general).collect();
            self.declared.push(Type {
                supers,
                is_combination: true,
                ..Type::new(Kind::Meet)
            });
        }
    }
}
