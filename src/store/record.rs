//! A record of one unification, kept only when it is run again to be explained.
//!
//! Each cell made while recording belongs to a *region* that says where it came from, and each pair of cells that the
//! unifier takes up is logged. The cells that became one node are then a connected part of a graph.

use std::cell::OnceCell;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::expand::Routes;
use super::{Addr, Cell, Heap, Path, Store, Voice};
use crate::source::{Name, Span};
use crate::types::{Claim, Description, FeatureId, Hierarchy, Op, TypeId};

#[derive(Clone, Debug)]
pub(super) enum Origin {
    /// The root of a constraint, or a cell that says nothing.
    Given,
    /// The root of a written term.
    Term(Voice),
    /// The node that a term reaches by writing an arc from `node`.
    Written {
        node: Addr,
        arc: (Option<FeatureId>, usize),
    },
    /// A copy of values that a program computed: a node with a slot for each, its name, and the node that it is given to.
    Values(Vec<(String, Addr)>),
    /// A type, string or integer written about `node`, or the type that a feature written there implies.
    Claim {
        node: Addr,
        span: Span,
        feature: Option<FeatureId>,
    },
    /// A type's constraint, applied to `node`.
    Template {
        ty: TypeId,
        node: Addr,
        is_inherited: bool,
    },
}

pub(super) struct Region {
    pub start: Addr,
    /// The cells as they were made.
    cells: Vec<Cell>,
    pub origin: Origin,
    routes: OnceCell<Routes>,
}

/// Why two cells are one node.
#[derive(Clone, Copy, Debug)]
pub(super) enum Link {
    /// One referred to the other from the start.
    Reference,
    Variable(Span),
    /// They are the same slot of two nodes that were merged, or one was made for the other.
    Merge,
}

/// The way by which a cell came into the unification: the label of a term, and a path from its root.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub label: String,
    pub path: Path,
}

#[derive(Default)]
pub(super) struct Recorder {
    pub pairs: Vec<(Addr, Addr)>,
    /// The pairs that a variable asked for.
    pub variables: FxHashMap<usize, Span>,
    /// The variable at each of those places.
    pub names: FxHashMap<Span, Name>,
    regions: Vec<Region>,
    links: FxHashMap<Addr, Vec<(Addr, Link)>>,
}

impl Store {
    /// Tells a recorder, if there is one, where the cells from `start` up came from.
    #[inline]
    pub(super) fn note(&mut self, start: Addr, origin: Origin) {
        if let Some(recorder) = &mut self.recorder {
            recorder.add(&self.heap, start, origin);
        }
    }

    /// The same as `apply`. For a recorder, each node of the description gets a cell of its own, so that a claim is
    /// known by the path that was written, and not by another path to the same node.
    pub(super) fn apply_as_written(
        &mut self,
        description: &Description,
        within: TypeId,
        nodes: &mut Vec<Cell>,
    ) -> bool {
        if self.recorder.is_none() {
            return self.apply(description, within, nodes);
        }
        let (count, mut claims) = (description.nodes, vec![]);
        nodes.resize(count as usize, Cell::HOLE);
        for claim in &description.claims {
            claims.push(claim.clone());
            match (&claim.op, &mut self.recorder) {
                (&Op::Variable { index, .. }, Some(recorder)) => {
                    recorder
                        .names
                        .insert(claim.span, description.variables[index as usize].0.clone());
                }
                (
                    &Op::Arc {
                        implies,
                        feature,
                        offset,
                        value,
                    },
                    _,
                ) => {
                    let (node, own) = (nodes[claim.node as usize].addr(), self.fresh());
                    self.note(
                        own.addr(),
                        Origin::Written {
                            node,
                            arc: (feature, offset as usize),
                        },
                    );
                    nodes[value as usize] = own;
                    let (last, slot) = (claims.len() - 1, count + value);
                    claims[last].op = Op::Arc {
                        implies,
                        feature,
                        offset,
                        value: slot,
                    };
                    // No variable is written here, so the tie to the slot has no place.
                    claims.push(Claim {
                        node: value,
                        op: Op::Variable {
                            index: 0,
                            first: slot,
                        },
                        span: Span::default(),
                    });
                }
                _ => {}
            }
        }
        self.apply(
            &Description {
                claims,
                nodes: 2 * count,
                variables: vec![],
            },
            within,
            nodes,
        )
    }
}

impl Recorder {
    fn add(&mut self, heap: &Heap, start: Addr, origin: Origin) {
        let cells = heap.cells[start..].to_vec();
        for (addr, cell) in (start..)
            .zip(&cells)
            .filter(|(_, cell)| cell.is_reference())
        {
            self.link(addr, cell.addr(), Link::Reference);
        }
        self.regions.push(Region {
            start,
            cells,
            origin,
            routes: OnceCell::new(),
        });
    }

    pub fn link(&mut self, a: Addr, b: Addr, link: Link) {
        self.links.entry(a).or_default().push((b, link));
        self.links.entry(b).or_default().push((a, link));
    }

    /// The pair being unified is promoted to the template at `row`.
    pub fn promoted(&mut self, heap: &Heap, row: Addr, ty: TypeId) {
        self.built(heap, row, ty, self.pairs.last().map_or(row, |pair| pair.0));
    }

    pub fn built(&mut self, heap: &Heap, row: Addr, ty: TypeId, node: Addr) {
        self.add(
            heap,
            row,
            Origin::Template {
                ty,
                node,
                is_inherited: false,
            },
        );
        self.link(row, node, Link::Merge);
    }

    /// Why the logged pair of this number was unified.
    pub fn reason(&self, pair: usize) -> Link {
        self.variables
            .get(&pair)
            .filter(|&&span| span != Span::default())
            .map_or(Link::Merge, |&span| Link::Variable(span))
    }

    /// Adds the logged pairs to the graph, once the unification is over.
    pub fn close(&mut self) {
        for (at, (a, b)) in std::mem::take(&mut self.pairs).into_iter().enumerate() {
            self.link(a, b, self.reason(at));
        }
    }

    pub fn region(&self, addr: Addr) -> &Region {
        &self.regions[self
            .regions
            .partition_point(|region| region.start <= addr)
            .saturating_sub(1)]
    }

    /// What a cell held when it was made.
    pub fn initial(&self, addr: Addr) -> Cell {
        let region = self.region(addr);
        region
            .cells
            .get(addr.wrapping_sub(region.start))
            .copied()
            .unwrap_or(Cell::HOLE)
    }

    /// A cell of the node that has this cell as a feature's value.
    pub fn holder(&self, addr: Addr) -> Option<Addr> {
        match self.region(addr) {
            Region {
                origin: Origin::Written { node, .. },
                ..
            } => Some(*node),
            _ if self.initial(addr).is_header() => None,
            region => (region.start..addr)
                .rev()
                .find(|&at| self.initial(at).is_header()),
        }
    }

    /// The path to a cell from the start of its region.
    pub fn inner_path(&self, types: &Hierarchy, addr: Addr) -> Path {
        let region = self.region(addr);
        if region.cells.len() < 2 {
            return vec![];
        }
        // A reference may be a shorter way to a slot, but it is the slot of its own node that the unifier takes up.
        let header = self.holder(addr).unwrap_or(addr);
        let routes = region
            .routes
            .get_or_init(|| Routes::new(types, &region.cells, region.start));
        let mut path = routes.path(types, header - region.start);
        path.extend(
            (addr - header)
                .checked_sub(1)
                .map(|slot| (types.feature_at(self.initial(header).ty(), slot), slot)),
        );
        path
    }

    /// A cell's place, and the origin of the root there.
    pub fn place(&self, types: &Hierarchy, mut addr: Addr) -> (Place, &Origin) {
        let mut path = vec![];
        loop {
            let region = self.region(addr);
            path.extend(self.inner_path(types, addr).into_iter().rev());
            let outer = match region.origin {
                Origin::Claim { node, .. } | Origin::Template { node, .. } => Some(node),
                Origin::Written { node, arc } => (path.push(arc), Some(node)).1,
                Origin::Values(ref values) if addr > region.start => {
                    path.pop().map(|(_, slot)| values[slot].1)
                }
                _ => None,
            };
            let Some(outer) = outer.filter(|&outer| outer < region.start) else {
                path.reverse();
                let label = if let Origin::Term(voice) = &region.origin {
                    voice.label.clone()
                } else {
                    String::new()
                };
                return (Place { label, path }, &region.origin);
            };
            addr = outer;
        }
    }

    /// The cells that are one node with `start`, nearest first, each with the step back towards `start`.
    pub fn class(&self, start: Addr) -> impl Iterator<Item = (Addr, Option<(Addr, Link)>)> {
        let (mut queue, mut seen) = (
            VecDeque::from([(start, None)]),
            FxHashSet::from_iter([start]),
        );
        std::iter::from_fn(move || {
            let (addr, back) = queue.pop_front()?;
            let next = self
                .links
                .get(&addr)
                .into_iter()
                .flatten()
                .filter(|(other, _)| seen.insert(*other));
            queue.extend(next.map(|&(other, link)| (other, Some((addr, link)))));
            Some((addr, back))
        })
    }

    /// The fewest links that lead from one cell of a node to another, each with the cell that it leads to.
    pub fn route(&self, from: Addr, to: Addr) -> Vec<(Addr, Link)> {
        let mut back = FxHashMap::default();
        self.class(to)
            .any(|(addr, step)| (back.insert(addr, step), addr == from).1);
        std::iter::successors(back.get(&from).copied().flatten(), |(next, _)| back[next]).collect()
    }

    /// A cell at the end of a path from `root`, and each move on the way from a cell to a header of the same node.
    pub fn follow(
        &self,
        types: &Hierarchy,
        root: Addr,
        path: &[(Option<FeatureId>, usize)],
    ) -> Option<(Addr, Vec<(Addr, Addr)>)> {
        let mut moves = vec![];
        let end = path.iter().try_fold(root, |node, &arc| {
            let has_arc =
                |cell: Cell| cell.is_header() && types.slots(cell.ty()).any(|slot| slot == arc);
            let (header, _) = self
                .class(node)
                .find(|member| has_arc(self.initial(member.0)))?;
            moves.push((node, header));
            Some(header + 1 + arc.1)
        })?;
        Some((end, moves))
    }
}
