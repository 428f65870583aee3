//! Terms that share their variables, as one graph.
//!
//! Unlike a term in the store, a graph holds only what was written, and may name types and features that do not exist
//! yet. Nodes are never removed: one that nothing refers to is simply not written.

use crate::source::Name;
use crate::types::{Description, Hierarchy, Kind, Op, StrId, TypeId};

pub type NodeId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Int(i64),
    /// The type `float`, and the bits.
    Float(TypeId, u64),
    Str(Name),
}

impl Literal {
    /// A string or a float.
    pub fn interned(types: &Hierarchy, id: StrId) -> Literal {
        match types.strings.get(id).as_float() {
            Some(value) => Literal::Float(types.float, value.to_bits()),
            None => Literal::Str(types.string(id).clone()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    /// The meet of the types that were written, and of those that the features imply.
    pub ty: TypeId,
    /// What the constraints of the nodes around it add to that, where someone has worked it out.
    pub implied: TypeId,
    /// Types that are being derived.
    pub derived: Vec<Name>,
    pub literal: Option<Literal>,
    pub arcs: Vec<(Name, NodeId)>,
    /// A closure's predicate and arguments.
    pub closure: Option<(Name, Vec<NodeId>)>,
    /// What to call it if it needs a variable.
    pub name: Option<Name>,
}

impl Default for Node {
    fn default() -> Node {
        Node {
            ty: TypeId::TOP,
            implied: TypeId::TOP,
            derived: vec![],
            literal: None,
            arcs: vec![],
            closure: None,
            name: None,
        }
    }
}

impl Node {
    /// Whether nothing is written about it.
    pub fn is_blank(&self) -> bool {
        self.ty == TypeId::TOP
            && self.derived.is_empty()
            && self.arcs.is_empty()
            && self.closure.is_none()
    }

    pub fn arc(&self, feature: &str) -> Option<NodeId> {
        let found = self.arcs.iter().find(|(name, _)| name == feature);
        found.map(|&(_, value)| value)
    }

    pub fn children(&self) -> impl Iterator<Item = NodeId> + '_ {
        let arguments = self.closure.iter().flat_map(|(_, arguments)| arguments);
        let values = self.arcs.iter().map(|(_, value)| value);
        values.chain(arguments).copied()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    /// For each node, one that it has been merged into, or itself.
    merged: Vec<NodeId>,
}

impl std::ops::Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[self.find(node)]
    }
}

impl std::ops::IndexMut<NodeId> for Graph {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        let node = self.find(node);
        &mut self.nodes[node]
    }
}

impl Graph {
    /// One more than the highest number of a node.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn add(&mut self, node: Node) -> NodeId {
        self.merged.push(self.nodes.len());
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn blank(&mut self) -> NodeId {
        self.add(Node::default())
    }

    pub fn typed(&mut self, ty: TypeId) -> NodeId {
        self.add(Node {
            ty,
            ..Node::default()
        })
    }

    /// A blank node with a name for its variable.
    pub fn named(&mut self, name: Option<Name>) -> NodeId {
        self.add(Node {
            name,
            ..Node::default()
        })
    }

    pub fn literal(&mut self, literal: Literal) -> NodeId {
        let ty = match literal {
            Literal::Int(_) => TypeId::INT,
            Literal::Float(ty, _) => ty,
            Literal::Str(_) => TypeId::STRING,
        };
        let node = self.typed(ty);
        self[node].literal = Some(literal);
        node
    }

    /// A node of a derived type.
    pub fn derived(&mut self, ty: &Name, arcs: Vec<(Name, NodeId)>) -> NodeId {
        self.add(Node {
            derived: vec![ty.clone()],
            arcs,
            ..Node::default()
        })
    }

    /// A closed list.
    pub fn list(&mut self, types: &Hierarchy, elements: &[NodeId]) -> NodeId {
        let mut list = self.typed(types.lists.nil);
        for &element in elements.iter().rev() {
            let cell = self.typed(types.lists.cons);
            self[cell].arcs = vec![("first".into(), element), ("rest".into(), list)];
            list = cell;
        }
        list
    }

    /// The node that stands for this one, and for all that it has been merged with.
    pub fn find(&self, mut node: NodeId) -> NodeId {
        while self.merged[node] != node {
            node = self.merged[node];
        }
        node
    }

    /// The value of a feature, which is added if the node has none. The node's type stays as it is.
    pub fn value(&mut self, node: NodeId, feature: &Name) -> NodeId {
        let value = self[node].arc(feature).unwrap_or_else(|| {
            let value = self.blank();
            self[node].arcs.push((feature.clone(), value));
            value
        });
        self.find(value)
    }

    /// The node at the end of a path, with each step added that is missing.
    pub fn reach(&mut self, node: NodeId, path: &[Name]) -> NodeId {
        path.iter()
            .fold(node, |node, feature| self.value(node, feature))
    }

    pub fn follow(&self, node: NodeId, path: &[Name]) -> Option<NodeId> {
        let end = path
            .iter()
            .try_fold(node, |node, feature| self[node].arc(feature));
        end.map(|node| self.find(node))
    }

    /// Makes two nodes one, or gives nothing if they clash. The constraints of types play no part.
    pub fn merge(&mut self, types: &Hierarchy, a: NodeId, b: NodeId) -> Option<()> {
        let mut pairs = vec![(a, b)];
        while let Some((a, b)) = pairs.pop() {
            let (a, b) = (self.find(a), self.find(b));
            if a == b {
                continue;
            }
            let (stays, goes) = (a.min(b), a.max(b));
            self.merged[goes] = stays;
            let (gone, node) = (
                std::mem::take(&mut self.nodes[goes]),
                &mut self.nodes[stays],
            );
            node.ty = types.meet(node.ty, gone.ty)?;
            node.implied = types.meet(node.implied, gone.implied)?;
            node.derived.extend(gone.derived);
            node.name = node.name.take().or(gone.name);
            match (&node.literal, gone.literal) {
                (Some(ours), Some(theirs)) if *ours != theirs => return None,
                (None, theirs) => node.literal = theirs,
                _ => {}
            }
            match (&node.closure, gone.closure) {
                (Some((_, ours)), Some((_, theirs))) => {
                    pairs.extend(ours.iter().copied().zip(theirs));
                }
                (None, theirs) => node.closure = theirs,
                _ => {}
            }
            for (feature, value) in gone.arcs {
                match node.arc(&feature) {
                    Some(ours) => pairs.push((ours, value)),
                    None => node.arcs.push((feature, value)),
                }
            }
        }
        Some(())
    }

    /// Adds what a description says, and gives the node for each of its own. It gives nothing if that clashes.
    pub fn describe(
        &mut self,
        types: &Hierarchy,
        description: &Description,
    ) -> Option<Vec<NodeId>> {
        let nodes: Vec<NodeId> = (0..description.nodes.max(1))
            .map(|_| self.blank())
            .collect();
        for claim in &description.claims {
            let said = match &claim.op {
                Op::Type(expression) => {
                    self.of_type(types, types.evaluate(expression, TypeId::TOP).ok()?)
                }
                Op::Int(value) => self.literal(Literal::Int(*value)),
                Op::Str(text) => self.literal(Literal::interned(types, *text)),
                Op::Variable { first, .. } => nodes[*first as usize],
                Op::Arc {
                    implies,
                    feature,
                    offset,
                    value,
                } => {
                    let (parent, value) = (self.of_type(types, *implies), nodes[*value as usize]);
                    let node = &mut self[parent];
                    match (feature, &mut node.closure) {
                        (Some(feature), _) => node
                            .arcs
                            .push((types.feature(*feature).name.clone(), value)),
                        (None, closure) => closure.as_mut()?.1[*offset as usize] = value,
                    }
                    parent
                }
            };
            self.merge(types, nodes[claim.node as usize], said)?;
        }
        for (name, node) in &description.variables {
            let node = &mut self[nodes[*node as usize]];
            node.name.get_or_insert_with(|| name.clone());
        }
        Some(nodes)
    }

    /// A node of a type, which may be a closure's.
    pub fn of_type(&mut self, types: &Hierarchy, ty: TypeId) -> NodeId {
        let node = self.typed(ty);
        if let Kind::Closure(name) = types.kind(ty) {
            let arguments = (0..types.width(ty)).map(|_| self.blank()).collect();
            self[node].closure = Some((name.clone(), arguments));
        }
        node
    }

    /// Adds a copy of another graph, and gives the number to add to its nodes.
    pub fn append(&mut self, other: &Graph) -> usize {
        let base = self.size();
        for mut node in other.nodes.iter().cloned() {
            let arguments = node.closure.iter_mut().flat_map(|(_, all)| all);
            let values = node.arcs.iter_mut().map(|(_, value)| value);
            values.chain(arguments).for_each(|child| *child += base);
            self.nodes.push(node);
        }
        self.merged
            .extend(other.merged.iter().map(|node| node + base));
        base
    }

    /// Makes every arc that leads to one node lead to another.
    pub fn redirect(&mut self, from: NodeId, to: NodeId) {
        for node in 0..self.size() {
            for arc in 0..self.nodes[node].arcs.len() {
                if self.find(self.nodes[node].arcs[arc].1) == self.find(from) {
                    self.nodes[node].arcs[arc].1 = to;
                }
            }
        }
    }

    /// The nodes that can be reached from some roots, each once, nearest first.
    pub fn reachable(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let (mut is_seen, mut found) = (vec![false; self.size()], vec![]);
        let mut todo: std::collections::VecDeque<NodeId> = roots.into_iter().collect();
        while let Some(node) = todo.pop_front() {
            let node = self.find(node);
            if !std::mem::replace(&mut is_seen[node], true) {
                found.push(node);
                todo.extend(self[node].children());
            }
        }
        found
    }

    /// How often each node is a root, or the value of an arc that can be reached from one.
    pub fn references(&self, roots: &[NodeId]) -> Vec<usize> {
        let (mut counts, inside) = (vec![0; self.size()], self.reachable(roots.iter().copied()));
        let children = inside.iter().flat_map(|&node| self[node].children());
        for node in roots.iter().copied().chain(children) {
            counts[self.find(node)] += 1;
        }
        counts
    }

    /// The nodes that can be reached from some roots, each before its values. With a cycle there is no such order.
    pub fn top_down(&self, roots: &[NodeId]) -> Option<Vec<NodeId>> {
        let (mut waits, mut order, mut todo) = (self.references(roots), vec![], roots.to_vec());
        while let Some(node) = todo.pop() {
            let node = self.find(node);
            waits[node] -= 1;
            if waits[node] == 0 {
                order.push(node);
                todo.extend(self[node].children());
            }
        }
        waits.iter().all(|&count| count == 0).then_some(order)
    }

    /// Drops the arcs that say nothing.
    pub fn prune(&mut self, types: &Hierarchy, root: NodeId) {
        let counts = self.references(&[root]);
        for node in self.top_down(&[root]).unwrap_or_default().into_iter().rev() {
            let is_root = self.find(root) == node;
            let says = |(_, value): &(Name, NodeId)| {
                counts[self.find(*value)] > 1 || !self[*value].is_blank()
            };
            // List syntax needs both halves of a cell.
            let is_cell = !is_root && self.cell(types, node).is_some();
            let arcs = self[node]
                .arcs
                .iter()
                .filter(|arc| says(arc) || is_cell && ["first", "rest"].contains(&arc.0.as_str()));
            self[node].arcs = arcs.cloned().collect();
        }
    }

    /// Drops each type below the root that the node's features imply.
    pub fn drop_implied_types(&mut self, types: &Hierarchy, root: NodeId) {
        for node in self.reachable([root]).into_iter().skip(1) {
            let known = self[node]
                .arcs
                .iter()
                .filter_map(|arc| types.feature_named(&arc.0));
            let mut introducers = known.map(|id| types.feature(id).introducer);
            let implied = introducers.try_fold(TypeId::TOP, |a, b| types.meet(a, b));
            if implied == Some(self[node].ty) && self.cell(types, node).is_none() {
                self[node].ty = TypeId::TOP;
            }
        }
    }

    /// The `first` and `rest` of a node that list syntax can write.
    pub fn cell(&self, types: &Hierarchy, node: NodeId) -> Option<(NodeId, NodeId)> {
        let node = &self[node];
        let halves = node.arc("first").zip(node.arc("rest"));
        halves.filter(|_| types.is_below(node.ty, types.lists.cons))
    }
}
