//! Running mapping rules over a lattice.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::position::Ends;
use super::rule::{Mapping, Rule, Test};
use crate::grammar::signs::{QuickCheck, Trouble, Worker, peek, text_of};
use crate::grammar::words::lattice::{Lattice, Link};
use crate::source::Diagnostic;
use crate::store::{Cell, Frozen, Store};

/// How many results of regular expressions are remembered from sentence to sentence.
const MAX_REMEMBERED: usize = 1 << 17;

/// What one thread has learnt about some mapping rules.
pub struct Mapper {
    /// Its targets are the rules' spots.
    quick: QuickCheck,
    /// Whether an expression matches a string.
    matches: FxHashMap<(usize, Cell), bool>,
}

impl Mapper {
    pub fn new(mapping: &Mapping) -> Mapper {
        let spots = mapping
            .rules
            .iter()
            .flat_map(|rule| (0..rule.spots).map(|spot| (rule.pattern.clone(), spot)));
        Mapper {
            quick: QuickCheck::new(spots.collect()),
            matches: FxHashMap::default(),
        }
    }

    /// Runs each rule in turn until it changes nothing.
    pub fn run(
        &mut self,
        worker: &mut Worker,
        mapping: &Mapping,
        lattice: &mut Lattice,
    ) -> Result<(), Trouble> {
        if self.matches.len() > MAX_REMEMBERED {
            self.matches.clear();
        }
        let max_firings = 200 + 20 * lattice.count();
        let mut firings = vec![0; mapping.rules.len()];
        let mut run = Run {
            mapper: self,
            mapping,
            lattice,
            likely: vec![],
            likely_for_any: FixedBitSet::new(),
            turn: Turn::default(),
        };
        let mut at = 0;
        while let Some(rule) = mapping.rules.get(at) {
            let has_fired = run
                .fire(worker.store(), rule)
                .map_err(|error| Trouble::Endless(error.at(rule.span)))?;
            if has_fired {
                worker.check_limits(|| format!("in the mapping rule `{}`", rule.name))?;
                firings[at] += 1;
                if firings[at] > max_firings {
                    return Err(never_ends(rule, max_firings));
                }
            }
            let next = if has_fired {
                rule.jump.unwrap_or(at)
            } else {
                at + 1
            };
            if next != at {
                run.turn = Turn::default();
            }
            at = next;
        }
        worker.check_limits(|| "in the mapping rules".to_owned())
    }
}

fn never_ends(rule: &Rule, firings: usize) -> Trouble {
    Trouble::Endless(
        Diagnostic::error(format!(
            "the mapping rule `{}` never reaches a fixed point",
            rule.name
        ))
        .at(rule.span)
        .note(format!(
            "it has fired more than {firings} times on this sentence"
        ))
        .help("make its output differ from its input in a value that the input requires"),
    )
}

struct Run<'a> {
    mapper: &'a mut Mapper,
    mapping: &'a Mapping,
    lattice: &'a mut Lattice,
    /// For each link, the spots that the quick check leaves to it.
    likely: Vec<FixedBitSet>,
    likely_for_any: FixedBitSet,
    turn: Turn,
}

/// What is known while one rule fires again and again.
#[derive(Default)]
struct Turn {
    /// For each spot, the links that pass its tests, of the first `examined`.
    candidates: Vec<Vec<usize>>,
    examined: usize,
    /// Links that do not unify with the first spots.
    failed: FxHashSet<Vec<usize>>,
}

/// The links in a rule's first spots, and where they stand.
#[derive(Default)]
struct Match {
    links: Vec<usize>,
    ends: Vec<Ends>,
}

impl Run<'_> {
    /// Applies a rule to the first match that changes the lattice, and says whether there is one.
    fn fire(&mut self, store: &mut Store, rule: &Rule) -> Result<bool, Diagnostic> {
        self.check_new_links(store);
        let mut spots = rule.first_spot..rule.first_spot + rule.spots;
        if !spots.all(|spot| self.likely_for_any.contains(spot)) {
            return Ok(false);
        }
        self.examine(store, rule);
        if rule.spots == 0 || self.turn.candidates.iter().any(Vec::is_empty) {
            return Ok(false);
        }
        store.briefly(|store| {
            let nodes = rule.pattern.thaw(store);
            self.search(store, rule, &nodes, &mut Match::default())
        })
    }

    fn check_new_links(&mut self, store: &mut Store) {
        let quick = &mut self.mapper.quick;
        for number in self.likely.len()..self.lattice.count() {
            let spots = self.lattice.get(number).map_or(FixedBitSet::new(), |link| {
                let vector = quick.vector_of_sign(store, &link.sign);
                quick.fitting(&vector)
            });
            self.likely_for_any.union_with(&spots);
            self.likely.push(spots);
        }
    }

    /// Brings the candidates up to date with the lattice.
    fn examine(&mut self, store: &mut Store, rule: &Rule) {
        self.turn.candidates.resize(rule.spots, vec![]);
        for number in self.turn.examined..self.lattice.count() {
            let Some(link) = self.lattice.get(number) else {
                continue;
            };
            for spot in
                (0..rule.spots).filter(|spot| self.likely[number].contains(rule.first_spot + spot))
            {
                let mut tests = rule.tests.iter().filter(|test| test.spot == spot);
                if tests.all(|test| {
                    passes(
                        store,
                        self.mapping,
                        &mut self.mapper.matches,
                        test,
                        &link.sign,
                    )
                }) {
                    self.turn.candidates[spot].push(number);
                }
            }
        }
        self.turn.examined = self.lattice.count();
    }

    /// Tries each way to fill the spots that `found` leaves open, oldest links first.
    fn search(
        &mut self,
        store: &mut Store,
        rule: &Rule,
        nodes: &[Cell],
        found: &mut Match,
    ) -> Result<bool, Diagnostic> {
        let spot = found.links.len();
        if spot == rule.spots {
            if self.is_standoff(store, rule, &found.links) {
                return Ok(false);
            }
            return self.rewrite(store, rule, &nodes[spot..], found);
        }
        for at in 0..self.turn.candidates[spot].len() {
            let number = self.turn.candidates[spot][at];
            let Some(link) = self
                .lattice
                .get(number)
                .filter(|_| !found.links.contains(&number))
            else {
                continue;
            };
            found.links.push(number);
            found.ends.push((link.start, link.end));
            if rule.positions.hold(self.lattice, &found.ends)
                && !self.turn.failed.contains(&found.links)
            {
                let has_fired = store.briefly(|store| {
                    if self.unify(store, nodes[spot], number) {
                        return self.search(store, rule, nodes, found);
                    }
                    self.turn.failed.insert(found.links.clone());
                    Ok(false)
                })?;
                if has_fired || !store.check_limits(0, None) {
                    return Ok(has_fired);
                }
            }
            found.links.pop();
            found.ends.pop();
        }
        Ok(false)
    }

    /// Whether two words that are built on one entry could each remove the other. Both then stay, as in
    /// ACE, where they share the node that the rule would need to have two values.
    fn is_standoff(&mut self, store: &mut Store, rule: &Rule, links: &[usize]) -> bool {
        let (&[input, context], 1, 0) = (links, rule.inputs, rule.outputs) else {
            return false;
        };
        let (leaves, candidates) = (&self.lattice.leaves, &self.turn.candidates);
        leaves
            .get(input)
            .is_some_and(|leaf| leaves.get(context) == Some(leaf))
            && candidates[0].contains(&context)
            && candidates[1].contains(&input)
            && store.briefly(|store| {
                let nodes = rule.pattern.thaw(store);
                self.unify(store, nodes[0], context) && self.unify(store, nodes[1], input)
            })
    }

    fn unify(&mut self, store: &mut Store, spot: Cell, number: usize) -> bool {
        let Some(link) = self.lattice.get(number) else {
            return false;
        };
        let sign = store.thaw(&link.sign);
        self.mapper.quick.try_unify(store, spot, sign)
    }

    /// Adds the outputs and removes the inputs, and says whether that changed anything.
    ///
    /// An output that the lattice has already is not added, and an input that it equals stays.
    fn rewrite(
        &mut self,
        store: &mut Store,
        rule: &Rule,
        outputs: &[Cell],
        found: &Match,
    ) -> Result<bool, Diagnostic> {
        debug_assert_eq!(outputs.len(), rule.outputs);
        let fault =
            |what: &str| Diagnostic::error(format!("the mapping rule `{}` {what}", rule.name));
        let matched: Vec<Link> = found
            .links
            .iter()
            .filter_map(|&number| self.lattice.get(number).cloned())
            .collect();
        let strings = self.fill_templates(store, rule, &matched);
        let places = rule
            .positions
            .place_outputs(self.lattice, &found.ends)
            .map_err(|output| {
                let help = format!("give it both ends, as `O{}@I1` does", output + 1);
                fault(&format!(
                    "does not say where its output {} goes",
                    output + 1
                ))
                .help(help)
            })?;
        let (mut kept, mut is_changed) = (vec![], false);
        for (&output, (start, end)) in outputs.iter().zip(places) {
            let sign = store.freeze(output).with_atoms_replaced(&strings);
            if sign.is_cyclic() {
                return Err(fault("builds a cyclic output"));
            }
            let mut beside = self
                .lattice
                .links()
                .filter(|(_, link)| (link.start, link.end) == (start, end));
            let twin = beside
                .find(|(_, link)| are_variants(store, &link.sign, &sign))
                .map(|(number, _)| number);
            drop(beside);
            match twin {
                Some(number) => kept.push(number),
                None => {
                    self.lattice.add(Link {
                        start,
                        end,
                        sign: Arc::new(sign),
                        source: matched[0].source,
                    });
                    is_changed = true;
                }
            }
        }
        for &input in found.links[..rule.inputs]
            .iter()
            .filter(|input| !kept.contains(input))
        {
            self.lattice.remove(input);
            is_changed = true;
        }
        Ok(is_changed)
    }

    /// Each string of the rule that quotes a capture, with the string that it becomes.
    fn fill_templates(
        &self,
        store: &mut Store,
        rule: &Rule,
        matched: &[Link],
    ) -> Vec<(Cell, Cell)> {
        let mut strings = vec![];
        for (written, template) in &rule.templates {
            let text = template.fill(&mut |test, group| {
                let Test {
                    spot,
                    path,
                    expression,
                } = &rule.tests[test];
                let value = peek(store, &matched[*spot].sign, path);
                let text = value
                    .and_then(|value| text_of(store, value))
                    .unwrap_or_default();
                let captures = self.mapping.expressions[*expression]
                    .captures(text.as_str())
                    .ok()
                    .flatten();
                captures
                    .and_then(|all| all.get(group))
                    .map_or("", |found| found.as_str())
                    .to_owned()
            });
            strings.push((*written, store.string(&text)));
        }
        strings
    }
}

/// Whether a sign has a string at the test's path, which matches.
fn passes(
    store: &mut Store,
    mapping: &Mapping,
    known: &mut FxHashMap<(usize, Cell), bool>,
    test: &Test,
    sign: &Frozen,
) -> bool {
    let Some(value) = peek(store, sign, &test.path) else {
        return false;
    };
    *known.entry((test.expression, value)).or_insert_with(|| {
        let expression = &mapping.expressions[test.expression];
        text_of(store, value)
            .is_some_and(|text| expression.is_match(text.as_str()).unwrap_or(false))
    })
}

fn are_variants(store: &mut Store, a: &Frozen, b: &Frozen) -> bool {
    a == b
        || store.briefly(|store| {
            let (a, b) = (store.thaw(a), store.thaw(b));
            store.variant(a, b)
        })
}
