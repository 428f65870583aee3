//! A clause whose arguments are inputs and outputs.

use super::graph::{Graph, NodeId};

#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub graph: Graph,
    pub inputs: Vec<NodeId>,
    pub outputs: Vec<NodeId>,
    pub calls: Vec<Call>,
}

#[derive(Clone, Debug)]
pub struct Call {
    /// A number that whoever made the rule gave to the function.
    pub function: usize,
    pub inputs: Vec<NodeId>,
    pub outputs: Vec<NodeId>,
}

/// One thing that a rule does with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Use {
    /// Takes it apart, by its own arcs.
    Opened,
    /// Gives it as this output.
    Output(usize),
    /// Passes it to this call, as this input.
    Argument(usize, usize),
    /// Puts it in a node that the rule builds, under this arc.
    Within(NodeId, usize),
}

impl Rule {
    /// Every place where the rule names a node.
    pub fn roots(&self) -> Vec<NodeId> {
        let calls = self.calls.iter();
        let arguments = calls.flat_map(|call| call.inputs.iter().chain(&call.outputs));
        let own = self.inputs.iter().chain(&self.outputs);
        own.chain(arguments).copied().collect()
    }

    /// How many places each node gets its value from: the inputs, the outputs of calls, and the nodes around it that
    /// come from those. A node with none is built by the rule, and one with several is a test of equality.
    pub fn sources(&self) -> Vec<usize> {
        let results = self.calls.iter().flat_map(|call| &call.outputs);
        let given: Vec<NodeId> = self.inputs.iter().chain(results).copied().collect();
        self.graph.references(&given)
    }

    /// The uses of each node.
    pub fn uses(&self) -> Vec<Vec<Use>> {
        let (graph, sources) = (&self.graph, self.sources());
        let mut uses = vec![vec![]; graph.size()];
        for node in graph.reachable(self.roots()) {
            if sources[node] == 0 {
                for (arc, &(_, value)) in graph[node].arcs.iter().enumerate() {
                    uses[graph.find(value)].push(Use::Within(node, arc));
                }
            } else if !graph[node].arcs.is_empty() {
                uses[node].push(Use::Opened);
            }
        }
        for (at, call) in self.calls.iter().enumerate() {
            for (input, &node) in call.inputs.iter().enumerate() {
                uses[graph.find(node)].push(Use::Argument(at, input));
            }
        }
        for (at, &node) in self.outputs.iter().enumerate() {
            uses[graph.find(node)].push(Use::Output(at));
        }
        uses
    }
}
