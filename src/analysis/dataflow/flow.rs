//! Which parts of a value will be looked at, and which must stay clean.
//!
//! A *place* is somewhere that a value passes: an argument, a node of a rule, or one use of that node. Places are the
//! states of an automaton that reads paths. Take this clause of a function that looks at its first input:
//!
//! ```text
//! joined([X | Front], Back, [X | Whole]) :- joined(Front, Back, Whole).
//! ```
//!
//! The first input is looked at, and its `rest` moves on to the first input again. So the paths that are looked at are
//! `rest`, `rest.rest` and so on. `X` is put under `first` in the output. If a caller takes that output apart, what it
//! does to `first` is done to `X`: [`Flow::solve`] adds those moves.
//!
//! A place *owns* its value if it looks at it or at anything in it. It *keeps* a value that must come out clean.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::rule::{Rule, Use};
use crate::source::Name;
use crate::types::TypeId;

/// How many states the search for one value's conflicts may have.
const MAX_STATES: usize = 5000;

pub type Place = usize;

/// A state of the automaton, once it is made deterministic: all that some part of a value goes on to.
pub type Places = BTreeSet<Place>;

/// The places of a function's arguments.
#[derive(Clone, Debug)]
pub struct Ports {
    pub inputs: Vec<Place>,
    pub outputs: Vec<Place>,
}

/// An automaton for the paths at which some uses of one value get in each other's way. It starts in state 0.
pub struct Conflicts {
    /// Each state says where the value at some path goes, for each use.
    pub states: Vec<Vec<Places>>,
    pub steps: Vec<Vec<(Name, usize)>>,
    /// Whether each state is a conflict, or leads to one.
    pub is_copied: Vec<bool>,
    /// The uses that have a part in any conflict.
    pub involved: BTreeSet<usize>,
}

#[derive(Clone, Default)]
struct Facts {
    /// Where the whole value goes.
    moves: Vec<Place>,
    /// Where the value of a feature goes.
    parts: Vec<(Name, Place)>,
    /// The types that it is tried against here.
    looks: Vec<TypeId>,
    is_owned: bool,
}

pub struct Flow {
    places: Vec<Facts>,
    /// Each value that is put in a new node: its place, the feature, and the node's place.
    builds: Vec<(Place, Name, Place)>,
}

impl Flow {
    /// The place of whatever must stay clean all through.
    pub const KEPT: Place = 0;

    pub fn new() -> Flow {
        Flow {
            places: vec![Facts::default()],
            builds: vec![],
        }
    }

    fn place(&mut self) -> Place {
        self.places.push(Facts::default());
        self.places.len() - 1
    }

    pub fn ports(&mut self, inputs: usize, outputs: usize) -> Ports {
        Ports {
            inputs: (0..inputs).map(|_| self.place()).collect(),
            outputs: (0..outputs).map(|_| self.place()).collect(),
        }
    }

    pub fn add_move(&mut self, from: Place, to: Place) {
        self.places[from].moves.push(to);
    }

    pub fn add_look(&mut self, place: Place, ty: TypeId) {
        self.places[place].looks.push(ty);
    }

    /// Adds a rule of the function at `own`, whose calls go to `callees`. Gives each node's uses, with their places.
    pub fn add_rule(
        &mut self,
        rule: &Rule,
        own: &Ports,
        callees: &[&Ports],
    ) -> Vec<Vec<(Use, Place)>> {
        let (graph, sources) = (&rule.graph, rule.sources());
        let places: Vec<Place> = (0..graph.size()).map(|_| self.place()).collect();
        let results = (rule.calls.iter().zip(callees))
            .flat_map(|(call, ports)| call.outputs.iter().zip(&ports.outputs));
        for (&node, &port) in rule.inputs.iter().zip(&own.inputs).chain(results) {
            self.add_move(port, places[graph.find(node)]);
        }
        let mut all = vec![];
        for (node, uses) in rule.uses().into_iter().enumerate() {
            // Two values can only be made one while both are clean.
            if sources[node] > 1 {
                self.add_move(places[node], Flow::KEPT);
            }
            let mut placed = vec![];
            for one in uses {
                let place = self.place();
                self.add_move(places[node], place);
                match one {
                    Use::Output(at) => self.add_move(place, own.outputs[at]),
                    Use::Argument(call, at) => self.add_move(place, callees[call].inputs[at]),
                    Use::Within(parent, arc) => {
                        let feature = graph[parent].arcs[arc].0.clone();
                        self.builds.push((place, feature, places[parent]));
                    }
                    Use::Opened => {
                        let part = |(feature, value): &(Name, usize)| {
                            (feature.clone(), places[graph.find(*value)])
                        };
                        self.places[place].parts = graph[node].arcs.iter().map(part).collect();
                    }
                }
                placed.push((one, place));
            }
            all.push(placed);
        }
        all
    }

    /// Follows values through the nodes that they are put in, and finds which places own theirs.
    pub fn solve(&mut self) {
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (value, feature, parent) in self.builds.clone() {
                for target in self.targets(&self.onward([parent]), &feature) {
                    if !self.places[value].moves.contains(&target) {
                        self.add_move(value, target);
                        has_grown = true;
                    }
                }
            }
        }
        let mut feeders = vec![vec![]; self.places.len()];
        for (place, facts) in self.places.iter().enumerate() {
            let parts = facts.parts.iter().map(|(_, part)| part);
            (facts.moves.iter().chain(parts)).for_each(|&to| feeders[to].push(place));
        }
        let mut todo: Vec<Place> = (0..self.places.len())
            .filter(|&place| !self.places[place].looks.is_empty())
            .collect();
        while let Some(place) = todo.pop() {
            if !std::mem::replace(&mut self.places[place].is_owned, true) {
                todo.extend(&feeders[place]);
            }
        }
    }

    /// The places that a value goes on to from these, but for those that only pass it on.
    pub fn onward(&self, from: impl IntoIterator<Item = Place>) -> Places {
        let (mut seen, mut todo) = (Places::new(), Vec::from_iter(from));
        while let Some(place) = todo.pop() {
            if seen.insert(place) {
                todo.extend(&self.places[place].moves);
            }
        }
        seen.retain(|&place| {
            let facts = &self.places[place];
            place == Flow::KEPT || !facts.parts.is_empty() || !facts.looks.is_empty()
        });
        seen
    }

    fn targets(&self, places: &Places, feature: &Name) -> Vec<Place> {
        let parts = places.iter().flat_map(|&place| &self.places[place].parts);
        let parts = parts.filter(|part| part.0 == *feature).map(|part| part.1);
        parts.chain(places.get(&Flow::KEPT).copied()).collect()
    }

    /// Where the value of one feature goes.
    pub fn step(&self, places: &Places, feature: &Name) -> Places {
        self.onward(self.targets(places, feature))
    }

    /// Finds where one use owns what another owns or keeps. It gives nothing if the search is too large.
    pub fn conflicts(&self, uses: impl Iterator<Item = Place>) -> Option<Conflicts> {
        let start: Vec<Places> = uses.map(|place| self.onward([place])).collect();
        let (mut states, mut numbers) = (vec![start.clone()], FxHashMap::from_iter([(start, 0)]));
        let (mut steps, mut is_copied, mut involved) = (vec![], vec![], BTreeSet::new());
        while let Some(state) = states.get(steps.len()).cloned() {
            let cares = |at: &usize| self.owns(&state[*at]) || state[*at].contains(&Flow::KEPT);
            let caring: Vec<usize> = (0..state.len()).filter(cares).collect();
            let is_conflict = caring.len() > 1 && state.iter().any(|places| self.owns(places));
            is_copied.push(is_conflict);
            involved.extend(caring.into_iter().filter(|_| is_conflict));
            let mut own = vec![];
            if state.iter().filter(|places| !places.is_empty()).count() > 1 {
                for feature in
                    BTreeSet::from_iter(state.iter().flat_map(|places| self.owned_features(places)))
                {
                    let next: Vec<Places> = state
                        .iter()
                        .map(|places| self.step(places, &feature))
                        .collect();
                    let number = *numbers.entry(next.clone()).or_insert(states.len());
                    states.extend((number == states.len()).then_some(next));
                    own.push((feature, number));
                }
            }
            steps.push(own);
            if states.len() > MAX_STATES {
                return None;
            }
        }
        // To replace a node, those above it must be replaced too.
        while let Some(above) = (0..states.len())
            .find(|&at| !is_copied[at] && steps[at].iter().any(|step| is_copied[step.1]))
        {
            is_copied[above] = true;
        }
        Some(Conflicts {
            states,
            steps,
            is_copied,
            involved,
        })
    }

    pub fn is_owned(&self, place: Place) -> bool {
        self.places[place].is_owned
    }

    pub fn owns(&self, places: &Places) -> bool {
        places.iter().any(|&place| self.is_owned(place))
    }

    /// The features under which something is looked at.
    pub fn owned_features(&self, places: &Places) -> BTreeSet<Name> {
        let parts = places.iter().flat_map(|&place| &self.places[place].parts);
        let owned = parts.filter(|part| self.is_owned(part.1));
        owned.map(|part| part.0.clone()).collect()
    }

    /// The types that the value itself is tried against.
    pub fn looks(&self, places: &Places) -> impl Iterator<Item = TypeId> {
        (places.iter()).flat_map(|&place| self.places[place].looks.iter().copied())
    }
}
