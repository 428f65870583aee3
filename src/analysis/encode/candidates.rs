//! The clauses that are still in the running for a call, and where their inputs differ.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::relations::{Clause, Goal};
use crate::analysis::dataflow::{Graph, Literal, NodeId};
use crate::analysis::dataflow::{is_literal, join};
use crate::source::{Name, Span};
use crate::store::{Cell, Store};
use crate::types::{Hierarchy, TypeId};

/// A clause with its arguments sorted into inputs and outputs.
#[derive(Clone)]
pub struct Candidate {
    pub graph: Graph,
    pub inputs: Vec<NodeId>,
    pub outputs: Vec<NodeId>,
    pub goals: Vec<Goal>,
    pub cut: Option<Span>,
    pub span: Span,
    pub text: Span,
}

/// A node among the inputs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    pub input: usize,
    pub path: Vec<Name>,
}

/// The inputs and the outputs among some arguments.
pub fn by_mode(args: &[NodeId], is_input: &[bool]) -> (Vec<NodeId>, Vec<NodeId>) {
    let side = |wanted: bool| {
        let picked = args.iter().zip(is_input).filter(|pair| *pair.1 == wanted);
        picked.map(|pair| *pair.0).collect()
    };
    (side(true), side(false))
}

impl Candidate {
    pub fn new(clause: &Clause, is_input: &[bool]) -> Candidate {
        let (inputs, outputs) = by_mode(&clause.args, is_input);
        Candidate {
            graph: clause.graph.clone(),
            inputs,
            outputs,
            goals: clause.goals.clone(),
            cut: clause.cut,
            span: clause.span,
            text: clause.text,
        }
    }

    pub fn roots(&self) -> Vec<NodeId> {
        let arguments = self.goals.iter().flat_map(|goal| &goal.args);
        let own = self.inputs.iter().chain(&self.outputs);
        own.chain(arguments).copied().collect()
    }

    /// Whether the clause names one of its inputs anywhere else.
    pub fn shares(&self, input: usize) -> bool {
        self.graph.references(&self.roots())[self.graph.find(self.inputs[input])] > 1
    }

    pub fn node_at(&self, position: &Position) -> Option<NodeId> {
        (self.graph).follow(self.inputs[position.input], &position.path)
    }

    /// Puts the clause's inputs in the store, notes the type that each node gets there, and gives their cells.
    fn instantiate(&mut self, store: &mut Store) -> Option<Vec<Cell>> {
        let (graph, types) = (&mut self.graph, store.signature().types.clone());
        let cells: Vec<Cell> = (0..graph.size()).map(|_| store.fresh()).collect();
        let nodes = graph.reachable(self.inputs.iter().copied());
        for &node in &nodes {
            let bare = match &graph[node].literal {
                Some(Literal::Int(value)) => Cell::int(*value),
                Some(Literal::Float(_, bits)) => store.float(f64::from_bits(*bits)),
                Some(Literal::Str(text)) => store.string(text),
                None => store.bare(types.meet(graph[node].ty, graph[node].implied)?)?,
            };
            store.constrain(cells[node], bare).then_some(())?;
        }
        for &node in &nodes {
            for (feature, value) in &graph[node].arcs {
                let slot = store.feature(cells[node], types.feature_named(feature)?)?;
                store.unify(slot, cells[graph.find(*value)]).then_some(())?;
            }
        }
        for node in nodes {
            graph[node].implied = store.type_of(cells[node]);
        }
        Some(cells)
    }
}

/// Works out the type of each node of the inputs, and gives each clause the paths that any other has. So
/// `noun` can be told from `word{wh: yes}`, if all nouns have `wh: no`. A clause whose inputs cannot exist is dropped.
pub fn expand(store: &mut Store, candidates: &mut Vec<Candidate>) {
    let (types, savepoint) = (store.signature().types.clone(), store.save());
    let mut cells = vec![];
    candidates.retain_mut(|candidate| {
        let attempt = store.save();
        let Some(made) = candidate.instantiate(store) else {
            store.undo(attempt);
            return false;
        };
        store.keep(attempt);
        cells.push(made);
        true
    });
    let inputs = candidates.first().map_or(0, |first| first.inputs.len());
    let row = |input: usize| -> Vec<_> {
        let node = |one: &Candidate| Some(one.graph.find(one.inputs[input]));
        candidates.iter().map(node).collect()
    };
    let (mut todo, mut seen): (Vec<_>, _) = ((0..inputs).map(row).collect(), FxHashSet::default());
    while let Some(nodes) = todo.pop() {
        if !seen.insert(nodes.clone()) {
            continue;
        }
        for feature in features(candidates, &nodes) {
            let step = |at: usize| {
                let (node, graph) = (nodes[at]?, &mut candidates[at].graph);
                let cell = store.feature(cells[at][node], types.feature_named(&feature)?)?;
                let value = graph.value(node, &feature);
                cells[at].resize(graph.size(), cell);
                graph[value].implied = store.type_of(cell);
                Some(value)
            };
            todo.push((0..nodes.len()).map(step).collect());
        }
    }
    store.undo(savepoint);
}

/// The features that any of some nodes has, one node for each candidate.
pub fn features(candidates: &[Candidate], nodes: &[Option<NodeId>]) -> Vec<Name> {
    let present =
        (candidates.iter().zip(nodes)).filter_map(|(one, node)| Some(&one.graph[(*node)?]));
    let mut seen = BTreeSet::new();
    let names = present.flat_map(|node| &node.arcs).map(|arc| &arc.0);
    names.filter(|&name| seen.insert(name)).cloned().collect()
}

/// Each candidate's type at a position, with no arguments.
pub fn patterns(types: &Hierarchy, candidates: &[Candidate], position: &Position) -> Vec<TypeId> {
    let pattern = |one: &Candidate| match one.node_at(position) {
        Some(node) => types.base(one.graph[node].implied),
        None => TypeId::TOP,
    };
    candidates.iter().map(pattern).collect()
}

pub fn clash(types: &Hierarchy, patterns: &[TypeId]) -> bool {
    let distinct = BTreeSet::from_iter(patterns.iter().copied());
    (distinct.iter()).any(|&a| distinct.range(..a).any(|&b| types.meet(a, b).is_none()))
}

/// Whether two candidates have different integers or strings at a position.
pub fn literals_differ(candidates: &[Candidate], position: &Position) -> bool {
    let mut literals =
        (candidates.iter()).filter_map(|one| one.graph[one.node_at(position)?].literal.as_ref());
    let first = literals.next();
    literals.any(|other| Some(other) != first)
}

/// The positions that any candidate has, nearest first.
pub fn positions(candidates: &[Candidate]) -> Vec<Position> {
    let inputs = candidates.first().map_or(0, |first| first.inputs.len());
    let start = |input| Position {
        input,
        path: vec![],
    };
    let mut todo: VecDeque<Position> = (0..inputs).map(start).collect();
    let (mut found, mut seen) = (vec![], FxHashSet::default());
    while let Some(position) = todo.pop_front() {
        let nodes: Vec<_> = candidates
            .iter()
            .map(|one| one.node_at(&position))
            .collect();
        if seen.insert(nodes.clone()) {
            for feature in features(candidates, &nodes) {
                let mut inner = position.clone();
                inner.path.push(feature);
                todo.push_back(inner);
            }
            found.push(position);
        }
    }
    found
}

/// The first node on the way to a position that has to be looked at: one where the candidates clash, or do not all
/// have the next feature. Up to there, all agree, so the way can be opened by plain unification.
pub fn first_fork(types: &Hierarchy, candidates: &[Candidate], target: &Position) -> Position {
    let mut position = Position {
        input: target.input,
        path: vec![],
    };
    for feature in &target.path {
        let patterns = patterns(types, candidates, &position);
        if clash(types, &patterns) || !has_feature(types, join(types, patterns), feature) {
            break;
        }
        position.path.push(feature.clone());
    }
    position
}

pub fn has_feature(types: &Hierarchy, ty: TypeId, feature: &str) -> bool {
    let id = types.feature_named(feature);
    id.is_some_and(|id| types.is_below(ty, types.feature(id).introducer))
}

/// The best node to look at next, if types can tell any two candidates apart. It is one that every candidate has a
/// pattern for, where there is one, so that the call waits for nothing that it may not need.
pub fn best_fork(types: &Hierarchy, candidates: &[Candidate]) -> Option<Position> {
    let clashing = (positions(candidates).into_iter())
        .filter(|position| clash(types, &patterns(types, candidates, position)));
    let forks = clashing.map(|position| first_fork(types, candidates, &position));
    let usable = forks.filter(|fork| {
        !patterns(types, candidates, fork)
            .into_iter()
            .any(|ty| is_literal(types, ty))
    });
    usable.min_by_key(|fork| {
        let patterns = patterns(types, candidates, fork);
        let joined = join(types, patterns.iter().copied());
        patterns
            .iter()
            .filter(|&&pattern| pattern == joined)
            .count()
    })
}

/// The first input that has a pattern. A function that calls itself waits for this, if it has nothing to choose by.
pub fn guard(types: &Hierarchy, candidates: &[Candidate]) -> Option<Position> {
    let mut inputs = positions(candidates)
        .into_iter()
        .filter(|position| position.path.is_empty());
    inputs.find(|position| {
        let patterns = patterns(types, candidates, position);
        patterns.iter().any(|&ty| ty != TypeId::TOP)
            && !patterns.into_iter().any(|ty| is_literal(types, ty))
    })
}
