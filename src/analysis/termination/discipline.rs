//! Whether some computation types really behave as functions.
//!
//! Unification does not know inputs from outputs. It only runs as a functional program would if every value comes from
//! one place, no call waits for its own result, and nothing is looked at twice, which would make two calls one.

use super::cases::{Case, Doubt, Functions, Objection};
use super::roles::Roles;
use crate::analysis::dataflow::{Flow, NodeId, Place, Ports, Use};
use crate::types::{Hierarchy, TypeId};

/// What has been found out about functions that keep the discipline.
pub struct Facts<'a> {
    types: &'a Hierarchy,
    roles: &'a Roles<'a>,
    pub functions: Functions,
    flow: Flow,
    /// For each case and each of its nodes, the uses.
    uses: Vec<Vec<Vec<(Use, Place)>>>,
}

impl<'a> Facts<'a> {
    pub fn check(
        types: &'a Hierarchy,
        roles: &'a Roles<'a>,
        functions: Functions,
    ) -> Result<Self, Objection> {
        let mut facts = Facts {
            types,
            roles,
            functions,
            flow: Flow::new(),
            uses: vec![],
        };
        for case in &facts.functions.cases {
            let (graph, sources) = (&case.rule.graph, case.rule.sources());
            if (0..graph.size()).any(|node| sources[node] > 1 && !facts.is_flat(graph[node].ty)) {
                return Err((Doubt::Merges, case.ty));
            }
        }
        super::order::check(&facts.functions)?;
        facts.follow_values();
        for (case, nodes) in facts.functions.cases.iter().zip(&facts.uses) {
            let conflicts = |uses: &Vec<(Use, Place)>| {
                let found =
                    (uses.len() > 1).then(|| facts.flow.conflicts(uses.iter().map(|one| one.1)));
                found.is_some_and(|found| found.is_none_or(|found| !found.involved.is_empty()))
            };
            let is_reused = |&node: &NodeId| {
                nodes[node]
                    .iter()
                    .any(|&(one, place)| one != Use::Opened && facts.flow.is_owned(place))
            };
            if nodes.iter().any(conflicts) || case.spent.iter().any(is_reused) {
                return Err((Doubt::LooksTwice, case.ty));
            }
        }
        Ok(facts)
    }

    fn follow_values(&mut self) {
        let arities = self.functions.arities.iter();
        let ports: Vec<Ports> = arities
            .map(|&(inputs, outputs)| self.flow.ports(inputs, outputs))
            .collect();
        for (own, &ty) in ports.iter().zip(&self.functions.types) {
            self.flow.add_look(own.inputs[0], ty);
        }
        for at in 0..self.functions.cases.len() {
            // Writing to a value counts as looking at it: no call may come by afterwards and find more than there was.
            let case = &self.functions.cases[at];
            let (mut rule, sources) = (case.rule.clone(), case.rule.sources());
            let is_written = |&node: &NodeId| {
                sources[node] > 0 && (self.is_written(case, node) || case.spent.contains(&node))
            };
            let written: Vec<NodeId> = (1..rule.graph.size()).filter(is_written).collect();
            for &node in &written {
                rule.graph.value(node, &"".into());
            }
            let callees: Vec<&Ports> = rule
                .calls
                .iter()
                .map(|call| &ports[call.function])
                .collect();
            let uses = self.flow.add_rule(&rule, &ports[case.function], &callees);
            for &(_, place) in written
                .iter()
                .flat_map(|&node| &uses[node])
                .filter(|one| one.0 == Use::Opened)
            {
                self.flow.add_look(place, case.ty);
            }
            self.uses.push(uses);
        }
        self.flow.solve();
    }

    /// Whether a value of this type can have no data below it.
    pub fn is_flat(&self, ty: TypeId) -> bool {
        let mut features = self
            .types
            .descendants(ty)
            .flat_map(|below| self.types.features_of(below));
        ty != TypeId::TOP
            && features.all(|&id| self.roles.computes(self.types.feature(id).introducer))
    }

    /// Whether a case gives a node a type of data that could help a call on it to choose.
    pub fn is_written(&self, case: &Case, node: NodeId) -> bool {
        let (types, ty) = (self.types, case.rule.graph[node].ty);
        let helps = |&call: &TypeId| types.meet(ty, call).is_some_and(|meet| meet != call);
        !self.roles.computes(ty) && self.functions.types.iter().any(helps) && !self.is_flat(ty)
    }

    /// Whether anything looks at a node of a case.
    pub fn is_looked_at(&self, case: usize, node: NodeId) -> bool {
        self.uses[case][node]
            .iter()
            .any(|one| self.flow.is_owned(one.1))
    }

    /// Whether a call looks at one of its inputs.
    pub fn looks_at(&self, case: usize, call: usize, input: usize) -> bool {
        let node = self.functions.cases[case].rule.calls[call].inputs[input];
        (self.uses[case][node].iter())
            .any(|&(one, place)| one == Use::Argument(call, input) && self.flow.is_owned(place))
    }
}
