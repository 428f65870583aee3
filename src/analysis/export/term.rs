//! A type's own constraint as a tree, with its parameters filled in.
//!
//! The constraint is written as it was declared, not as it expands. An instance says only what its arguments change,
//! since it inherits the rest from its base.

use rustc_hash::FxHashMap;

use super::names::Namespace;
use super::names::Number;
use super::{Notation, Writer};
use crate::source::Span;
use crate::syntax::{quote_name, quote_string};
use crate::types::{Claim, Description, FeatureId, Kind, Op, StrId, TypeId};

/// A text as it is written between TDL's quotes.
pub(super) fn escape(text: &str) -> String {
    text.replace('\\', r"\\").replace('"', "\\\"")
}

/// The root is first.
pub(super) struct Tree {
    pub nodes: Vec<Node>,
}

#[derive(Default)]
pub(super) struct Node {
    pub variables: Vec<String>,
    pub types: Vec<TypeId>,
    pub literals: Vec<String>,
    pub arcs: Vec<(FeatureId, usize)>,
    pub closure: Option<(String, Vec<usize>)>,
    /// The `first` and `rest` of list syntax.
    pub cell: Option<(usize, usize)>,
    /// The types that the arcs make the node.
    implied: Vec<TypeId>,
}

impl Node {
    /// Whether it has no variable, literal or closure.
    pub fn is_plain(&self) -> bool {
        self.variables.is_empty() && self.literals.is_empty() && self.closure.is_none()
    }
}

impl Writer<'_> {
    /// The supertypes if `has_supers`, and what the descriptions say. A lone variable is kept only for a goal.
    pub(super) fn tree(&self, ty: TypeId, descriptions: &[&Description], has_supers: bool) -> Tree {
        let (mut tree, mut namespace) = (
            Tree {
                nodes: vec![Node::default()],
            },
            Namespace::new(self.notation),
        );
        for description in descriptions {
            let mut places = vec![None; description.nodes as usize];
            places.iter_mut().take(1).for_each(|root| *root = Some(0));
            let mut variables = FxHashMap::<u32, Vec<usize>>::default();
            for claim in self.own_claims(ty, description) {
                let Some(at) = places[claim.node as usize] else {
                    continue;
                };
                match claim.op {
                    Op::Arc { value, .. } => places[value as usize] = tree.follow(at, &claim.op),
                    Op::Variable { index, .. } => variables.entry(index).or_default().push(at),
                    _ => self.state(ty, claim, &mut tree.nodes[at]),
                }
            }
            for (index, (name, _)) in (0..).zip(&description.variables) {
                let Some(places) = variables
                    .get(&index)
                    .filter(|places| places.len() > 1 || !has_supers)
                else {
                    continue;
                };
                let name = self.variable(name, &mut namespace);
                places
                    .iter()
                    .for_each(|&at| tree.nodes[at].variables.push(name.clone()));
            }
        }
        tree.nodes[1..]
            .iter_mut()
            .for_each(|node| self.state_implied(node));
        if let Kind::Introducer(feature) = self.program.types().kind(ty) {
            tree.nodes[0].arcs.extend(
                self.program
                    .types()
                    .feature_named(feature)
                    .map(|feature| (feature, 1)),
            );
            tree.nodes.push(Node::default());
        }
        if has_supers {
            tree.nodes[0].types = self.unfolding.supers(ty).to_vec();
            tree.nodes[0]
                .types
                .sort_by_key(|&above| self.names.position(above));
        }
        tree
    }

    /// For a base, every claim. For an instance, those that its arguments change, and the arcs that lead to them.
    fn own_claims<'a>(&self, ty: TypeId, description: &'a Description) -> Vec<&'a Claim> {
        let (types, base) = (self.program.types(), self.program.types().base(ty));
        let mut leads_on = vec![false; description.nodes as usize];
        let is_own = |claim: &&Claim| {
            let is_own = ty == base
                || match &claim.op {
                    Op::Type(expression) => {
                        let own = types.evaluate(expression, ty);
                        own != types.evaluate(expression, base)
                    }
                    Op::Arc { value, .. } => leads_on[*value as usize],
                    _ => false,
                };
            leads_on[claim.node as usize] |= is_own;
            is_own
        };
        let mut claims: Vec<_> = description.claims.iter().rev().filter(is_own).collect();
        if ty != base {
            // A closure is written with all its arguments, so it cannot be written in part.
            let is_closure = |claim: &&Claim| matches!(claim.op, Op::Arc { feature: None, .. });
            if claims.iter().any(is_closure) {
                return description.claims.iter().collect();
            }
        }
        claims.reverse();
        claims
    }

    fn state(&self, within: TypeId, claim: &Claim, node: &mut Node) {
        let types = self.program.types();
        let literal = match claim.op {
            _ if let Some(number) = Number::of(types, &claim.op) => {
                let stand_in = self.names.numbers.get(&number);
                stand_in.map_or_else(|| number.digits(), |(name, _)| name.clone())
            }
            Op::Str(text) => self.string(text, claim.span),
            Op::Type(ref expression) => {
                let ty = types.evaluate(expression, within).unwrap_or(TypeId::TOP);
                match types.kind(ty) {
                    Kind::Closure(_) if self.notation == Notation::Tdl => {}
                    Kind::Closure(name) => {
                        node.closure
                            .get_or_insert((quote_name(name).into_owned(), vec![]));
                    }
                    _ => node
                        .types
                        .extend((ty != TypeId::TOP && !node.types.contains(&ty)).then_some(ty)),
                }
                return;
            }
            _ => return,
        };
        node.literals
            .extend((!node.literals.contains(&literal)).then_some(literal));
    }

    fn string(&self, text: StrId, span: Span) -> String {
        let (text, source) = (
            self.program.types().string(text),
            self.program.sources.slice(span),
        );
        match self.notation {
            Notation::Tfl => quote_string(text),
            // A regular expression is kept as a string, and only its source tells it from one.
            Notation::Tdl if source.starts_with('^') => source.to_owned(),
            Notation::Tdl => {
                let on_one_line = text
                    .replace('\n', r"\n")
                    .replace('\r', r"\r")
                    .replace('\0', r"\0");
                format!("\"{}\"", escape(&on_one_line))
            }
        }
    }

    fn variable(&self, name: &str, namespace: &mut Namespace) -> String {
        // The end of a difference list is tied with a name that no one wrote.
        let coreference = name
            .strip_prefix('#')
            .map(|name| if name.starts_with('!') { "end" } else { name });
        match (self.notation, coreference) {
            (Notation::Tdl, _) => format!(
                "#{}",
                namespace.take(&coreference.unwrap_or(name).to_lowercase(), '_')
            ),
            (Notation::Tfl, None) => namespace.take(name, '_'),
            (Notation::Tfl, Some(name)) => {
                let mut name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
                if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
                    name.insert(0, 'x');
                }
                name[..1].make_ascii_uppercase();
                namespace.take(&name, '_')
            }
        }
    }

    /// Turns a list cell's arcs back into list syntax, and names any type that the features alone would not imply.
    fn state_implied(&self, node: &mut Node) {
        let types = self.program.types();
        let arc = |name| {
            node.arcs
                .iter()
                .find(|arc| types.feature(arc.0).name == name)
                .map(|arc| arc.1)
        };
        node.cell = arc("first")
            .zip(arc("rest"))
            .filter(|_| node.implied.contains(&types.lists.cons));
        let introducers = node.arcs.iter().map(|arc| types.feature(arc.0).introducer);
        let said: Vec<_> = introducers
            .chain(node.cell.map(|_| types.lists.cons))
            .collect();
        for &implied in &node.implied {
            if !said
                .iter()
                .chain(&node.types)
                .any(|&ty| types.is_below(ty, implied))
            {
                node.types.push(implied);
            }
        }
        node.arcs.retain(|&(_, value)| {
            node.cell
                .is_none_or(|(first, rest)| value != first && value != rest)
        });
    }
}

impl Tree {
    /// The node at the end of an arc, made if it is new. The arguments of a closure that is not written lead nowhere.
    fn follow(&mut self, at: usize, arc: &Op) -> Option<usize> {
        let &Op::Arc {
            implies,
            feature,
            offset,
            ..
        } = arc
        else {
            return None;
        };
        let (new, node) = (self.nodes.len(), &mut self.nodes[at]);
        let known = match feature {
            Some(feature) => {
                node.implied
                    .extend((!node.implied.contains(&implies)).then_some(implies));
                let known = node
                    .arcs
                    .iter()
                    .find(|arc| arc.0 == feature)
                    .map(|arc| arc.1);
                node.arcs.extend(known.is_none().then_some((feature, new)));
                known
            }
            None => {
                let (_, arguments) = node.closure.as_mut()?;
                let known = arguments.get(offset as usize).copied();
                arguments.extend(known.is_none().then_some(new));
                known
            }
        };
        self.nodes.extend(known.is_none().then(Node::default));
        known.or(Some(new))
    }
}
