//! The journal of one unification, read as a graph.
//!
//! Each cell belongs to a *region* that says where it came from, and each pair of cells that the
//! unifier took up is an edge. The cells that became one node are then a connected part of it.

use std::cell::OnceCell;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::place::Place;
use crate::source::Span;
use crate::store::{Addr, Cell, Journal, Origin, Pair, Path, Region, Routes, Store};
use crate::syntax::tree::NodeId;
use crate::types::{FeatureId, Hierarchy, TypeId};

/// What to call a root of a description.
#[derive(Clone, Debug)]
pub struct Voice {
    pub node: NodeId,
    /// What wrote the term there. Nothing is said of a term that has no speaker.
    pub speaker: String,
    /// What paths from there are paths of. The roots that have no label are one node, the top.
    pub label: String,
}

impl Voice {
    pub fn at_top(node: NodeId, speaker: &str) -> Voice {
        Voice {
            node,
            speaker: speaker.to_owned(),
            label: String::new(),
        }
    }
}

/// What the regions that the caller made stand for.
#[derive(Default)]
pub(super) struct Cast {
    /// For each `Origin::Term`.
    pub voices: Vec<Voice>,
    /// For each slot of `Origin::Values`: its name, and the node that it is given to.
    pub values: Vec<(String, Addr)>,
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

pub(super) struct Record {
    journal: Journal,
    cast: Cast,
    /// For each region, the paths within it.
    routes: Vec<OnceCell<Routes>>,
    links: FxHashMap<Addr, Vec<(Addr, Link)>>,
}

impl Record {
    /// The graph of a journal's regions, and of this many of its pairs.
    pub fn new(journal: Journal, cast: Cast, pairs: usize) -> Record {
        let mut record = Record {
            routes: vec![],
            journal: Journal::default(),
            cast,
            links: FxHashMap::default(),
        };
        for region in journal.regions() {
            for (at, cell) in region.cells.iter().enumerate() {
                if cell.is_reference() {
                    record.link(region.start + at, cell.addr(), Link::Reference);
                }
            }
            if let Origin::Template {
                node,
                is_inherited: false,
                ..
            } = region.origin
            {
                record.link(region.start, node, Link::Merge);
            }
            record.routes.push(OnceCell::new());
        }
        for &pair in &journal.pairs()[..pairs] {
            record.add_pair(pair);
        }
        Record { journal, ..record }
    }

    pub fn add_pair(
        &mut self,
        Pair {
            cells: [a, b],
            variable,
        }: Pair,
    ) {
        self.link(a, b, variable.map_or(Link::Merge, Link::Variable));
    }

    fn link(&mut self, a: Addr, b: Addr, link: Link) {
        self.links.entry(a).or_default().push((b, link));
        self.links.entry(b).or_default().push((a, link));
    }

    /// The variable that is written here, without the marks that tell it from others of its name.
    pub fn variable_at(&self, span: Span) -> &str {
        self.journal
            .variable_at(span)
            .map_or("", |name| name.trim_end_matches('\''))
    }

    /// The place of a cell within the computed value that it is a part of.
    pub fn place_in_value(&self, types: &Hierarchy, addr: Addr) -> Option<Place> {
        let path = self.inner_path(types, addr);
        let (&(_, slot), path) = path.split_first()?;
        Some(Place {
            label: self.cast.values[slot].0.clone(),
            path: path.to_vec(),
        })
    }

    fn region_number(&self, addr: Addr) -> usize {
        self.journal
            .regions()
            .partition_point(|region| region.start <= addr)
            .saturating_sub(1)
    }

    pub fn region(&self, addr: Addr) -> &Region {
        &self.journal.regions()[self.region_number(addr)]
    }

    /// What a cell held when it was made.
    pub fn initial(&self, addr: Addr) -> Cell {
        let region = self.region(addr);
        region
            .cells
            .get(addr.index().wrapping_sub(region.start.index()))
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
            region => (region.start.index()..addr.index())
                .rev()
                .map(Addr::at)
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
        let routes = self.routes[self.region_number(addr)]
            .get_or_init(|| Routes::new(types, &region.cells, region.start));
        let mut path = routes.path(types, header - region.start);
        path.extend(
            (addr - header)
                .checked_sub(1)
                .map(|slot| (types.feature_at(self.initial(header).ty(), slot), slot)),
        );
        path
    }

    /// A cell's place, and the voice of the root there.
    pub fn place(&self, types: &Hierarchy, mut addr: Addr) -> (Place, Option<&Voice>) {
        let mut path = vec![];
        loop {
            let region = self.region(addr);
            path.extend(self.inner_path(types, addr).into_iter().rev());
            let outer = match region.origin {
                Origin::Claim { node, .. } | Origin::Template { node, .. } => Some(node),
                Origin::Written { node, arc } => {
                    path.push(arc);
                    Some(node)
                }
                Origin::Values if addr > region.start => {
                    path.pop().map(|(_, slot)| self.cast.values[slot].1)
                }
                _ => None,
            };
            let Some(outer) = outer.filter(|&outer| outer < region.start) else {
                path.reverse();
                let voice = match region.origin {
                    Origin::Term(number) => Some(&self.cast.voices[number]),
                    _ => None,
                };
                let label = voice.map(|voice| voice.label.clone()).unwrap_or_default();
                return (Place { label, path }, voice);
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
            for &(other, link) in self.links.get(&addr).into_iter().flatten() {
                if seen.insert(other) {
                    queue.push_back((other, Some((addr, link))));
                }
            }
            Some((addr, back))
        })
    }

    /// The fewest links that lead from one cell of a node to another, each with the cell that it leads to.
    pub fn route(&self, from: Addr, to: Addr) -> Vec<(Addr, Link)> {
        let mut back = FxHashMap::default();
        for (addr, step) in self.class(to) {
            back.insert(addr, step);
            if addr == from {
                break;
            }
        }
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

/// Makes a template again, and gives its record with the address of its root.
pub(super) fn record_constraint(store: &mut Store, ty: TypeId) -> (Record, Addr) {
    let root = store.heap.top();
    let (journal, _) = store.journalled(|store| store.build_constraint(ty));
    let pairs = journal.pairs().len();
    (Record::new(journal, Cast::default(), pairs), root)
}
