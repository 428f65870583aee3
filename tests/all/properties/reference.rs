//! A reference unifier, as plain as it can be: every feature of every node is built, and nothing is cached or undone.

use std::collections::BTreeMap;

use tfl::Term;

use super::signature::{Claim, LIST, NIL, OWN, Path, Set, Signature};

/// A structure that grows past this many nodes is taken to be infinite.
const MAX_NODES: usize = 250;
/// Likewise for the steps of a search for resolvants.
const MAX_STEPS: usize = 150;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unmet {
    Clash,
    Endless,
}

/// Nodes numbered depth first from the root, with one for each constant. Two graphs are equal if they are variants.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Graph(Vec<(Set, BTreeMap<usize, usize>)>);

#[derive(Default)]
struct Node {
    forward: Option<usize>,
    ty: Set,
    arcs: BTreeMap<usize, usize>,
    /// The declared types whose constraints it has been given.
    given: Set,
}

struct Heap<'a> {
    signature: &'a Signature,
    nodes: Vec<Node>,
}

impl Heap<'_> {
    fn find(&self, at: usize) -> usize {
        self.nodes[at].forward.map_or(at, |next| self.find(next))
    }

    fn fresh(&mut self) -> usize {
        self.nodes.push(Node {
            ty: self.signature.types[0].below,
            ..Node::default()
        });
        self.nodes.len() - 1
    }

    fn narrow(&mut self, at: usize, ty: Set) -> Result<(), Unmet> {
        let at = self.find(at);
        self.nodes[at].ty &= ty;
        if self.nodes[at].ty == 0 {
            Err(Unmet::Clash)
        } else {
            Ok(())
        }
    }

    fn unify(&mut self, a: usize, b: usize) -> Result<(), Unmet> {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return Ok(());
        }
        let gone = std::mem::replace(
            &mut self.nodes[b],
            Node {
                forward: Some(a),
                ..Node::default()
            },
        );
        self.nodes[a].given |= gone.given;
        self.narrow(a, gone.ty)?;
        gone.arcs.into_iter().try_for_each(|(feature, value)| {
            let a = self.find(a);
            let own = *self.nodes[a].arcs.entry(feature).or_insert(value);
            self.unify(own, value)
        })
    }

    fn follow(&mut self, from: usize, path: &Path) -> Result<usize, Unmet> {
        path.iter().try_fold(from, |at, &feature| {
            self.narrow(
                at,
                self.signature.types[self.signature.features[feature].1].below,
            )?;
            let at = self.find(at);
            let value = self.nodes[at]
                .arcs
                .get(&feature)
                .copied()
                .unwrap_or_else(|| self.fresh());
            self.nodes[at].arcs.insert(feature, value);
            Ok(value)
        })
    }

    fn claim(&mut self, root: usize, claims: &[Claim]) -> Result<(), Unmet> {
        claims.iter().try_for_each(|claim| match claim {
            Claim::Is(path, ty) => self
                .follow(root, path)
                .and_then(|at| self.narrow(at, self.signature.types[*ty].below)),
            Claim::Same(one, other) => {
                let (one, other) = (self.follow(root, one)?, self.follow(root, other)?);
                self.unify(one, other)
            }
        })
    }

    /// Gives each node the features and the constraint of each type above it, until none lacks any.
    fn complete(mut self) -> Result<Graph, Unmet> {
        let (signature, mut has_changed) = (self.signature, true);
        while std::mem::take(&mut has_changed) {
            for at in 0..self.nodes.len() {
                for ty in signature.above(self.nodes[at].ty) {
                    if self.nodes[at].forward.is_none() && self.nodes[at].given & 1 << ty == 0 {
                        (self.nodes[at].given, has_changed) =
                            (self.nodes[at].given | 1 << ty, true);
                        for feature in (0..signature.features.len())
                            .filter(|&feature| signature.features[feature].1 == ty)
                        {
                            self.follow(at, &vec![feature])?;
                        }
                        self.claim(at, &signature.types[ty].constraint)?;
                    }
                }
            }
            if self.nodes.len() > MAX_NODES {
                return Err(Unmet::Endless);
            }
        }
        let view = |&at: &usize| {
            (
                self.nodes[at].ty,
                self.nodes[at]
                    .arcs
                    .iter()
                    .map(|(&f, &to)| (f, self.find(to)))
                    .collect(),
            )
        };
        let ty = |at: usize| self.nodes[at].ty;
        Ok(Graph::walk(self.find(0), view, |&a, &b| {
            a == b || ty(a) == ty(b) && is_constant(signature, ty(a))
        }))
    }
}

/// A type with no subtype, feature or parameter.
fn is_constant(signature: &Signature, ty: Set) -> bool {
    let is_below = |above: usize| ty & !signature.types[above].below == 0;
    ty.is_power_of_two()
        && !signature.features.iter().any(|feature| is_below(feature.1))
        && (!is_below(LIST) || is_below(NIL))
}

impl Graph {
    /// The graph of any kind of node, given each one's type and arcs.
    fn walk<N>(
        root: N,
        view: impl Fn(&N) -> (Set, Vec<(usize, N)>),
        is_same: impl Fn(&N, &N) -> bool,
    ) -> Graph {
        let (mut graph, mut seen, mut todo) =
            (Graph(vec![]), vec![], vec![(root, None::<(usize, usize)>)]);
        while let Some((node, arc)) = todo.pop() {
            let at = seen
                .iter()
                .position(|known| is_same(known, &node))
                .unwrap_or(seen.len());
            arc.inspect(|&(parent, feature)| _ = graph.0[parent].1.insert(feature, at));
            if at == seen.len() {
                assert!(at < 100 * MAX_NODES, "the structure has no end");
                let (ty, arcs) = view(&node);
                todo.extend(
                    arcs.into_iter()
                        .map(|(feature, value)| (value, Some((at, feature)))),
                );
                graph.0.push((ty, BTreeMap::new()));
                seen.push(node);
            }
        }
        graph
    }

    /// The most general well-formed structure that satisfies the claims.
    pub fn of(signature: &Signature, claims: &[Claim]) -> Result<Graph, Unmet> {
        let mut heap = Heap {
            signature,
            nodes: vec![],
        };
        heap.fresh();
        heap.claim(0, claims)?;
        heap.complete()
    }

    /// What the engine has, read through the API.
    pub fn read(signature: &Signature, term: &Term) -> Graph {
        let plain = |name: &str| name.trim_matches('\'').replace('\\', "");
        let view = |term: &Term| {
            let arc =
                |(at, (name, _)): (usize, &(&str, usize))| Some((at, term.get(&plain(name))?));
            let arcs: Vec<_> = signature
                .features
                .iter()
                .enumerate()
                .filter_map(arc)
                .collect();
            let is_above = |&ty: &usize| match &signature.types[ty].name {
                None => arcs
                    .iter()
                    .any(|&(feature, _)| signature.features[feature].1 == ty),
                Some(name) if ty < OWN && name.parse::<i64>().is_ok() => {
                    term.as_int() == name.parse().ok()
                }
                Some(name) => ty == 0 || term.isa(&plain(name)).unwrap(),
            };
            (
                (0..signature.types.len())
                    .filter(is_above)
                    .fold(Set::MAX, |set, ty| set & signature.types[ty].below),
                arcs,
            )
        };
        Graph::walk(term.clone(), view, Term::is_same_node)
    }

    /// Whether the root has just this type, and no other node is of it.
    pub fn is_only_one(&self, ty: Set) -> bool {
        self.0[0].0 == ty && self.0[1..].iter().all(|node| node.0 & !ty != 0)
    }

    pub fn subsumes(&self, specific: &Graph) -> bool {
        let (mut images, mut todo) = (BTreeMap::new(), vec![(0, 0)]);
        while let Some((at, image)) = todo.pop() {
            let ((ty, arcs), (their_type, theirs)) = (&self.0[at], &specific.0[image]);
            match images.insert(at, image) {
                Some(earlier) if earlier == image => {}
                None if their_type & !ty == 0 => {
                    todo.extend(arcs.iter().map(|(feature, &to)| (to, theirs[feature])))
                }
                _ => return false,
            }
        }
        true
    }

    /// The product of the two graphs.
    pub fn generalise(&self, other: &Graph, signature: &Signature) -> Graph {
        let view = |&(a, b): &(usize, usize)| {
            let ((one, arcs), (two, theirs)) = (&self.0[a], &other.0[b]);
            let join = signature
                .above(one | two)
                .fold(Set::MAX, |set, ty| set & signature.types[ty].below);
            (
                join,
                arcs.iter()
                    .filter_map(|(feature, &to)| Some((*feature, (to, *theirs.get(feature)?))))
                    .collect(),
            )
        };
        Graph::walk((0, 0), view, PartialEq::eq)
    }

    /// Whether several arcs lead to a node.
    pub fn is_shared(&self, at: usize) -> bool {
        self.0
            .iter()
            .flat_map(|(_, arcs)| arcs.values())
            .filter(|&&to| to == at)
            .count()
            > 1
    }

    /// The nodes that are below a covered type and none of its alternatives, with those.
    pub fn open_covers<'a>(
        &self,
        signature: &'a Signature,
    ) -> impl Iterator<Item = (usize, &'a [usize])> {
        self.0.iter().enumerate().filter_map(|(at, &(ty, _))| {
            let is_below = |above: &usize| ty & !signature.types[*above].below == 0;
            let open = signature
                .covers
                .iter()
                .find(|(owner, all)| is_below(owner) && !all.iter().any(is_below));
            open.map(|(_, alternatives)| (at, &alternatives[..]))
        })
    }

    /// Every way to decide every cover of every node, unless there seems to be no end to them.
    pub fn resolvants(&self, signature: &Signature) -> Option<Vec<Graph>> {
        let (mut found, mut todo) = (vec![], vec![self.clone()]);
        for _ in 0..MAX_STEPS {
            let Some(graph) = todo.pop() else {
                return Some(found);
            };
            let Some((at, alternatives)) = graph.open_covers(signature).next() else {
                found.push(graph);
                continue;
            };
            for &alternative in alternatives {
                let given = |ty| signature.above(ty).fold(0, |set, above| set | 1 << above);
                let node = |(ty, arcs): &(Set, BTreeMap<_, _>)| Node {
                    forward: None,
                    ty: *ty,
                    arcs: arcs.clone(),
                    given: given(*ty),
                };
                let mut heap = Heap {
                    signature,
                    nodes: graph.0.iter().map(node).collect(),
                };
                match heap
                    .narrow(at, signature.types[alternative].below)
                    .and_then(|()| heap.complete())
                {
                    Ok(graph) => todo.push(graph),
                    Err(Unmet::Clash) => {}
                    Err(Unmet::Endless) => return None,
                }
            }
        }
        None
    }
}
