//! Getting some clauses ready for a switch.
//!
//! A [`Choice`] is a rule in the making that stands for several clauses. What they all do, it does for them: it takes
//! their common patterns apart, and makes a call that they all make. What is left of each clause then has new inputs,
//! which are nodes of that rule.

use super::candidates::{Candidate, Position, clash, features, has_feature, patterns};
use super::relations::Goal;
use crate::analysis::dataflow::{Literal, Node, NodeId, Rule};
use crate::analysis::dataflow::{is_leaf, join};
use crate::source::Name;
use crate::types::{Hierarchy, TypeId};

pub struct Choice<'a> {
    types: &'a Hierarchy,
    pub rule: Rule,
    /// The node of `rule` for each input of the candidates.
    pub inputs: Vec<NodeId>,
    pub candidates: Vec<Candidate>,
}

/// A value that a clause has before it makes any call.
#[derive(PartialEq)]
enum Value {
    Given(Position),
    Built(TypeId, Option<Literal>, Vec<(Name, Value)>),
}

impl<'a> Choice<'a> {
    /// There must be a candidate.
    pub fn new(types: &'a Hierarchy, candidates: Vec<Candidate>) -> Self {
        let mut choice = Choice {
            types,
            rule: Rule::default(),
            inputs: vec![],
            candidates,
        };
        for at in 0..choice.candidates[0].inputs.len() {
            let node = choice.node_like(|one| one.inputs[at]);
            choice.inputs.push(node);
        }
        for at in 0..choice.candidates[0].outputs.len() {
            let node = choice.node_like(|one| one.outputs[at]);
            choice.rule.outputs.push(node);
        }
        choice.rule.inputs = choice.inputs.clone();
        choice
    }

    /// A new node, with a name that some candidate has for it.
    fn node_like(&mut self, node: impl Fn(&Candidate) -> NodeId) -> NodeId {
        let name = (self.candidates.iter()).find_map(|one| one.graph[node(one)].name.clone());
        self.rule.graph.named(name)
    }

    /// The value of a feature in the rule.
    fn value(&mut self, node: NodeId, feature: &Name) -> NodeId {
        if let Some(id) = self.types.feature_named(feature) {
            self.narrow(node, self.types.feature(id).introducer);
        }
        self.rule.graph.value(node, feature)
    }

    fn narrow(&mut self, node: NodeId, ty: TypeId) {
        let node = &mut self.rule.graph[node];
        node.ty = self.types.meet(node.ty, ty).unwrap_or(ty);
    }

    /// Makes the value at a position a further input. The node around it no longer leads to it.
    fn detach(&mut self, position: &Position) {
        let Some((last, way)) = position.path.split_last() else {
            return;
        };
        let start = self.inputs[position.input];
        let node = (position.path.iter()).fold(start, |node, feature| self.value(node, feature));
        self.inputs.push(node);
        for one in &mut self.candidates {
            let parent = one.graph.reach(one.inputs[position.input], way);
            let value = one.graph.value(parent, last);
            one.graph[parent].arcs.retain(|arc| arc.0 != *last);
            one.inputs.push(value);
            let name = &mut self.rule.graph[node].name;
            *name = name.take().or(one.graph[value].name.clone());
        }
    }

    fn remove_input(&mut self, at: usize) {
        self.inputs.remove(at);
        for one in &mut self.candidates {
            one.inputs.remove(at);
        }
    }

    /// Replaces each input by its parts, where all the candidates agree on its type and none needs it whole.
    pub fn open_common_patterns(&mut self) {
        let (types, mut at) = (self.types, 0);
        while at < self.inputs.len() {
            let position = Position {
                input: at,
                path: vec![],
            };
            let implied = self
                .candidates
                .iter()
                .map(|one| one.graph[one.inputs[at]].implied);
            let joined = join(types, implied);
            let nodes: Vec<_> = self
                .candidates
                .iter()
                .map(|one| one.node_at(&position))
                .collect();
            let features = features(&self.candidates, &nodes);
            let is_common = |one: &Candidate| {
                let node = &one.graph[one.inputs[at]];
                !one.shares(at) && node.literal.is_none() && types.is_below(joined, node.ty)
            };
            if !self.candidates.iter().all(is_common)
                || clash(types, &patterns(types, &self.candidates, &position))
                || !features
                    .iter()
                    .all(|feature| has_feature(types, joined, feature))
            {
                at += 1;
                continue;
            }
            for index in 0..self.candidates.len() {
                let one = &self.candidates[index];
                self.narrow(self.inputs[at], one.graph[one.inputs[at]].ty);
            }
            for feature in features {
                self.detach(&Position {
                    input: at,
                    path: vec![feature],
                });
            }
            self.remove_input(at);
        }
    }

    /// Makes the node at a position the first input, and sees that no candidate has any other use for that input.
    pub fn look_at(&mut self, fork: &Position) {
        self.detach(fork);
        let at = if fork.path.is_empty() {
            fork.input
        } else {
            self.inputs.len() - 1
        };
        self.inputs[..=at].rotate_right(1);
        for one in &mut self.candidates {
            one.inputs[..=at].rotate_right(1);
        }
        // A node whose type is certain can be built again from its parts. Any other is passed in a second time.
        let types = self.types;
        let needs_twin =
            |one: &Candidate| one.shares(0) && !is_leaf(types, one.graph[one.inputs[0]].implied);
        let has_twin = self.candidates.iter().any(needs_twin);
        if has_twin {
            self.inputs.push(self.inputs[0]);
        }
        for one in &mut self.candidates {
            let (subject, is_passed) = (one.graph.find(one.inputs[0]), needs_twin(one));
            let name = one.graph[subject].name.clone();
            let twin = one.graph.named(name.clone());
            if has_twin {
                one.inputs.push(twin);
            }
            if is_passed {
                replace_later_uses(one, subject, twin);
            } else if one.shares(0) {
                let ty = one.graph[subject].implied;
                let feature = |&id| types.feature(id).name.clone();
                for feature in types.features_of(ty).iter().map(feature) {
                    one.graph.value(subject, &feature);
                }
                let arcs = one.graph[subject].arcs.clone();
                let rebuilt = one.graph.add(Node {
                    ty,
                    arcs,
                    name,
                    ..Node::default()
                });
                replace_later_uses(one, subject, rebuilt);
            }
        }
    }

    /// Takes out of every candidate a goal that they all call with the same known values, and gives it as a goal of
    /// the rule, with its mode. Its other arguments become inputs of the candidates.
    pub fn take_common_goal(&mut self) -> Option<(Goal, Vec<bool>)> {
        let (places, mode) =
            (0..self.candidates[0].goals.len()).find_map(|at| self.common_goal(at))?;
        let first = &self.candidates[0];
        let mut goal = first.goals[places[0]].clone();
        let values: Vec<_> = goal
            .args
            .iter()
            .map(|&node| value_of(first, node))
            .collect();
        let taken: Vec<Goal> = (self.candidates.iter_mut().zip(places))
            .map(|(one, at)| one.goals.remove(at))
            .collect();
        for (at, value) in values.into_iter().enumerate() {
            goal.args[at] = match value.filter(|_| mode[at]) {
                Some(value) => self.build(&value),
                None => {
                    for (one, own) in self.candidates.iter_mut().zip(&taken) {
                        one.inputs.push(own.args[at]);
                    }
                    let last = self.inputs.len();
                    let node = self.node_like(|one| one.inputs[last]);
                    self.inputs.push(node);
                    node
                }
            };
        }
        Some((goal, mode))
    }

    /// Where each candidate has a goal like this one of the first, and which arguments they agree on.
    fn common_goal(&self, at: usize) -> Option<(Vec<usize>, Vec<bool>)> {
        let (first, model) = (&self.candidates[0], &self.candidates[0].goals[at]);
        let values: Vec<_> = model
            .args
            .iter()
            .map(|&node| value_of(first, node))
            .collect();
        let mut mode: Vec<bool> = values.iter().map(Option::is_some).collect();
        let mut places = vec![at];
        for one in &self.candidates[1..] {
            let agreement = |goal: &Goal| -> Vec<bool> {
                let agrees =
                    |(at, &node): (usize, &NodeId)| mode[at] && value_of(one, node) == values[at];
                goal.args.iter().enumerate().map(agrees).collect()
            };
            let alike =
                (one.goals.iter().enumerate()).filter(|(_, goal)| goal.relation == model.relation);
            let (place, agreed) = (alike.map(|(place, goal)| (place, agreement(goal))))
                .min_by_key(|(_, agreed)| agreed.iter().filter(|&&agrees| !agrees).count())?;
            places.push(place);
            mode = agreed;
        }
        // What one clause passes in and another does not makes them two different calls, unless it is a bare pattern.
        let is_input = |at: usize| matches!(values[at], Some(Value::Given(_)));
        let is_one_call = (0..mode.len()).all(|at| mode[at] || !is_input(at));
        (is_one_call && mode.contains(&true)).then_some((places, mode))
    }

    fn build(&mut self, value: &Value) -> NodeId {
        match value {
            Value::Given(Position { input, path }) => (path.iter())
                .fold(self.inputs[*input], |node, feature| {
                    self.value(node, feature)
                }),
            Value::Built(ty, literal, parts) => {
                let arc = |(feature, part): &(Name, Value)| (feature.clone(), self.build(part));
                let (arcs, literal) = (parts.iter().map(arc).collect(), literal.clone());
                self.rule.graph.add(Node {
                    ty: *ty,
                    literal,
                    arcs,
                    ..Node::default()
                })
            }
        }
    }
}

/// Puts one node for another everywhere but as the first input.
fn replace_later_uses(clause: &mut Candidate, old: NodeId, new: NodeId) {
    let arguments = clause.goals.iter_mut().flat_map(|goal| &mut goal.args);
    for node in clause.inputs[1..]
        .iter_mut()
        .chain(&mut clause.outputs)
        .chain(arguments)
    {
        if clause.graph.find(*node) == old {
            *node = new;
        }
    }
    clause.graph.redirect(old, new);
}

fn value_of(clause: &Candidate, node: NodeId) -> Option<Value> {
    let (graph, node) = (&clause.graph, clause.graph.find(node));
    let mut given = super::candidates::positions(std::slice::from_ref(clause)).into_iter();
    if let Some(position) = given.find(|position| clause.node_at(position) == Some(node)) {
        return Some(Value::Given(position));
    }
    // A node that is named twice may get more from its other use.
    if graph[node].is_blank() || graph.references(&clause.roots())[node] > 1 {
        return None;
    }
    let part =
        |(feature, value): &(Name, NodeId)| Some((feature.clone(), value_of(clause, *value)?));
    let mut parts: Vec<_> = graph[node].arcs.iter().map(part).collect::<Option<_>>()?;
    parts.sort_by(|a, b| a.0.cmp(&b.0));
    Some(Value::Built(
        graph[node].ty,
        graph[node].literal.clone(),
        parts,
    ))
}
