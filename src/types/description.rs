//! Terms with their names looked up: what the unifier is told to make true.

use super::{FeatureId, StrId, TypeId};
use crate::source::{Name, Span};
use crate::syntax::tree::NodeId;

/// A type that may depend on the parameters of the constraint that it stands in.
#[derive(Clone, Debug, PartialEq)]
pub enum TypeExpr {
    Ground(TypeId),
    Parameter(usize),
    Apply(TypeId, Box<[TypeExpr]>),
    Meet(Box<[TypeExpr]>),
}

impl TypeExpr {
    pub(super) fn mentions(&self, root: usize) -> bool {
        match self {
            TypeExpr::Ground(_) => false,
            TypeExpr::Parameter(own) => *own == root,
            TypeExpr::Apply(_, parts) | TypeExpr::Meet(parts) => {
                parts.iter().any(|part| part.mentions(root))
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    Type(TypeExpr),
    Int(i64),
    /// A string or a float.
    Str(StrId),
    /// The node is at least an `implies`, and `value` is in its slot `offset`. A closure's arguments have no feature.
    Arc {
        implies: TypeId,
        feature: Option<FeatureId>,
        offset: u32,
        value: NodeId,
    },
    /// The node is this variable, whose first mention made it `first`.
    Variable {
        index: u32,
        first: NodeId,
    },
}

/// One thing said about one node.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub node: NodeId,
    pub op: Op,
    pub span: Span,
}

/// One term, or several that share their variables. An `Arc` comes before every claim about its value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    pub claims: Vec<Claim>,
    pub nodes: u32,
    pub variables: Vec<(Name, NodeId)>,
}

impl Description {
    /// The root above a node, and the arcs from there down to it.
    pub fn path_to(&self, mut node: NodeId) -> (NodeId, Vec<(Option<FeatureId>, usize)>) {
        let mut path = vec![];
        for claim in self.claims.iter().rev() {
            if let Op::Arc {
                feature,
                offset,
                value,
                ..
            } = claim.op
                && value == node
            {
                path.push((feature, offset as usize));
                node = claim.node;
            }
        }
        path.reverse();
        (node, path)
    }

    pub fn add_node(&mut self) -> NodeId {
        self.nodes += 1;
        self.nodes - 1
    }

    /// Says that a node has a feature, and gives a new node for its value.
    pub fn add_arc(
        &mut self,
        types: &super::Hierarchy,
        node: NodeId,
        id: FeatureId,
        span: Span,
    ) -> NodeId {
        let (feature, value) = (types.feature(id), self.add_node());
        let op = Op::Arc {
            implies: feature.introducer,
            feature: Some(id),
            offset: feature.offset as u32,
            value,
        };
        self.claims.push(Claim { node, op, span });
        value
    }
}
