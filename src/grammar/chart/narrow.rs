//! Cutting a chart down to the trees that have some constituent, or lack it, with none of them unpacked.
//!
//! An edge that crosses the constituent's stretch goes, and a longer one keeps the derivations with a daughter that
//! covers it. An edge over just that stretch is kept twice: whole, for the unary rules above it, and with only the trees
//! that have the wanted rule somewhere in their unary chain, for longer edges.

use index_vec::IndexVec;

use super::edges::{Chart, Derivation, Edge, EdgeId};
use crate::grammar::signs::{Rules, Trees};
use crate::source::Name;

/// Two vertices of a sentence.
pub type Stretch = (usize, usize);

pub fn contains(outer: Stretch, inner: Stretch) -> bool {
    outer.0 <= inner.0 && inner.1 <= outer.1
}

pub fn crosses(one: Stretch, other: Stretch) -> bool {
    one.0 < other.1 && other.0 < one.1 && !contains(one, other) && !contains(other, one)
}

/// The rule of a derivation, or the lexical rules and the entry of a word.
pub fn names_in<'a>(derivation: &Derivation, rules: &'a Rules, trees: &'a Trees) -> Vec<&'a Name> {
    match *derivation {
        Derivation::Rule(rule, _) => vec![&rules[rule].name],
        Derivation::Word(word) => {
            let chain =
                std::iter::successors(Some(word), |&tree| trees[tree].daughters.first().copied());
            chain.map(|tree| &trees[tree].name).collect()
        }
    }
}

#[derive(Clone)]
pub enum Demand {
    /// Any constituent will do.
    Bracket,
    Has(Name),
    Lacks(Name),
}

/// What an old edge has become.
#[derive(Clone, Copy)]
struct Heirs {
    whole: Option<EdgeId>,
    /// What edges over more words may build on.
    obedient: Option<EdgeId>,
}

impl Chart {
    /// It renumbers some edges over all the words too, and says whether the chart had what the demand names.
    pub fn narrow(
        &mut self,
        rules: &Rules,
        trees: &Trees,
        stretch: Stretch,
        demand: &Demand,
        candidates: &mut Vec<EdgeId>,
    ) -> bool {
        let (old, mut heirs, mut was_found) = (
            std::mem::take(&mut self.edges),
            IndexVec::<EdgeId, Heirs>::new(),
            false,
        );
        let is_wanted = !matches!(demand, Demand::Lacks(_));
        for edge in &old {
            let (own, mut whole, mut obedient) = ((edge.start, edge.end), vec![], vec![]);
            for derivation in &edge.derivations {
                let is_named = own == stretch
                    && match demand {
                        Demand::Bracket => true,
                        Demand::Has(name) | Demand::Lacks(name) => {
                            names_in(derivation, rules, trees)
                                .iter()
                                .any(|own| own.to_lowercase() == name.to_lowercase())
                        }
                    };
                was_found |= is_named;
                let is_covered = derivation
                    .daughters()
                    .iter()
                    .any(|&daughter| contains((old[daughter].start, old[daughter].end), stretch));
                let on_obedient = || renumbered(derivation, |daughter| heirs[daughter].obedient);
                if own == stretch && is_wanted {
                    let on_whole = renumbered(derivation, |daughter| heirs[daughter].whole);
                    obedient.extend(if is_named {
                        on_whole.clone()
                    } else {
                        on_obedient().filter(|_| is_covered)
                    });
                    whole.extend(on_whole);
                } else if is_wanted
                    && (crosses(own, stretch) || contains(own, stretch) && !is_covered)
                {
                    continue;
                } else if !is_named {
                    obedient.extend(on_obedient());
                }
            }
            let mut add = |derivations: Vec<Derivation>| {
                (!derivations.is_empty()).then(|| {
                    self.edges.push(Edge {
                        start: edge.start,
                        end: edge.end,
                        derivations,
                        sign: edge.sign.clone(),
                    })
                })
            };
            let (whole, obedient) = (add(whole), add(obedient));
            heirs.push(Heirs {
                whole: whole.or(obedient),
                obedient,
            });
        }
        for tops in [&mut self.spanning, candidates] {
            *tops = tops.iter().filter_map(|&top| heirs[top].obedient).collect();
        }
        was_found
    }
}

/// The derivation on new daughters, unless one of them is gone.
fn renumbered(
    derivation: &Derivation,
    heir: impl Fn(EdgeId) -> Option<EdgeId>,
) -> Option<Derivation> {
    Some(match derivation {
        Derivation::Word(word) => Derivation::Word(*word),
        Derivation::Rule(rule, daughters) => Derivation::Rule(
            *rule,
            daughters
                .iter()
                .map(|&daughter| heir(daughter))
                .collect::<Option<_>>()?,
        ),
    })
}
