//! A record of one unification, kept only when it is run again to be explained.
//!
//! Each cell made while recording belongs to a *region* that says where it came from, and each pair of cells that the
//! unifier takes up is logged. The cells that became one node are then a connected part of a graph.

use std::cell::OnceCell;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::expand::Routes;
use super::{Addr, Cell, Heap, Path, Store};
use crate::source::Span;
use crate::types::{FeatureId, Hierarchy, TypeId};

#[derive(Clone, Debug)]
pub(super) enum Origin {
    /// A root, which says nothing itself.
    Given,
    /// A copy of a value that a program computed, and what to call it.
    Value(String),
    /// A type, string or integer written about `node`, or the type that a feature written there implies.
    Claim { node: Addr, span: Span, feature: Option<FeatureId> },
    /// A type's constraint, applied to `node`.
    Template { ty: TypeId, node: Addr, is_inherited: bool },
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

#[derive(Default)]
pub(super) struct Recorder {
    pub pairs: Vec<(Addr, Addr)>,
    /// The pairs that a variable asked for.
    pub variables: FxHashMap<usize, Span>,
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
}

impl Recorder {
    fn add(&mut self, heap: &Heap, start: Addr, origin: Origin) {
        let cells = heap.cells[start..].to_vec();
        for (addr, cell) in (start..).zip(&cells).filter(|(_, cell)| cell.is_reference()) {
            self.link(addr, cell.addr(), Link::Reference);
        }
        self.regions.push(Region { start, cells, origin, routes: OnceCell::new() });
    }

    fn link(&mut self, a: Addr, b: Addr, link: Link) {
        self.links.entry(a).or_default().push((b, link));
        self.links.entry(b).or_default().push((a, link));
    }

    /// The pair being unified is promoted to the template at `row`.
    pub fn promoted(&mut self, heap: &Heap, row: Addr, ty: TypeId) {
        self.built(heap, row, ty, self.pairs.last().map_or(row, |pair| pair.0));
    }

    pub fn built(&mut self, heap: &Heap, row: Addr, ty: TypeId, node: Addr) {
        self.add(heap, row, Origin::Template { ty, node, is_inherited: false });
        self.link(row, node, Link::Merge);
    }

    /// Adds the logged pairs to the graph, once the unification is over.
    pub fn close(&mut self) {
        for (at, (a, b)) in std::mem::take(&mut self.pairs).into_iter().enumerate() {
            self.link(a, b, self.variables.get(&at).map_or(Link::Merge, |&span| Link::Variable(span)));
        }
    }

    pub fn region(&self, addr: Addr) -> &Region {
        &self.regions[self.regions.partition_point(|region| region.start <= addr).saturating_sub(1)]
    }

    /// What a cell held when it was made.
    pub fn initial(&self, addr: Addr) -> Cell {
        let region = self.region(addr);
        region.cells.get(addr.wrapping_sub(region.start)).copied().unwrap_or(Cell::HOLE)
    }

    /// The header whose slot a cell is.
    pub fn holder(&self, addr: Addr) -> Option<Addr> {
        (self.region(addr).start..addr)
            .rev()
            .find(|&at| self.initial(at).is_header())
            .filter(|_| !self.initial(addr).is_header())
    }

    /// The path to a cell from the start of its region.
    pub fn inner_path(&self, types: &Hierarchy, addr: Addr) -> Path {
        let region = self.region(addr);
        region.routes.get_or_init(|| Routes::new(types, &region.cells, region.start)).path(types, addr - region.start)
    }

    /// The path by which a cell came into the unification.
    pub fn path(&self, types: &Hierarchy, mut addr: Addr) -> Path {
        let mut path = vec![];
        loop {
            path.extend(self.inner_path(types, addr).into_iter().rev());
            match self.region(addr).origin {
                Origin::Claim { node, .. } | Origin::Template { node, .. } if node < self.region(addr).start => {
                    addr = node
                }
                _ => break,
            }
        }
        path.reverse();
        path
    }

    /// The cells that are one node with `start`, nearest first, each with the step back towards `start`.
    pub fn class(&self, start: Addr) -> Vec<(Addr, Option<(Addr, Link)>)> {
        let (mut members, mut queue) = (vec![], VecDeque::from([(start, None)]));
        let mut seen = rustc_hash::FxHashSet::from_iter([start]);
        while let Some((addr, back)) = queue.pop_front() {
            members.push((addr, back));
            let next = self.links.get(&addr).into_iter().flatten().filter(|(other, _)| seen.insert(*other));
            queue.extend(next.map(|&(other, link)| (other, Some((addr, link)))));
        }
        members
    }

    /// A cell at the end of a path from `root`.
    pub fn follow(&self, types: &Hierarchy, root: Addr, path: &Path) -> Option<Addr> {
        path.iter().try_fold(root, |node, &arc| {
            let has_arc = |cell: Cell| cell.is_header() && types.slots(cell.ty()).any(|slot| slot == arc);
            self.class(node).iter().find(|member| has_arc(self.initial(member.0))).map(|member| member.0 + 1 + arc.1)
        })
    }
}
