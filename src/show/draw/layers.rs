//! Placing a hierarchy in layers, by Sugiyama's method.
//!
//! It runs from the top down if that fits a page, and otherwise from left to right, where names do not crowd each other.
//! Untangling thousands of types would take minutes and help no one, so those are set out as their outline is.

use rust_sugiyama::configure::{Config, RankingType};

use super::fonts;
use super::graph::Graph;
use crate::show::layout::Ink;

/// How many types, and bends of long links, are untangled.
const MAX_UNTANGLED: usize = 800;
const MAX_PAGE_WIDTH: f64 = 1100.0;
pub(super) const LABEL_HEIGHT: f64 = 22.0;
const LABEL_PADDING: f64 = 10.0;
const LAYER_HEIGHT: f64 = 64.0;
const LAYER_GAP: f64 = 56.0;

pub(super) type Point = (f64, f64);

pub(super) struct Placement {
    /// The middle of each type's label, and its width.
    pub labels: Vec<(Point, f64)>,
    /// Each link's supertype and subtype, and the points that it passes through.
    pub links: Vec<(usize, usize, Vec<Point>)>,
    pub width: f64,
    pub height: f64,
    pub is_sideways: bool,
    /// Whether it was too large to untangle.
    pub is_crowded: bool,
}

/// The types and then the bends, with links between neighbouring layers only.
struct Layers {
    ranks: Vec<usize>,
    widths: Vec<f64>,
    routes: Vec<Vec<usize>>,
}

pub(super) fn place(graph: &Graph) -> Placement {
    let widths = graph
        .types
        .iter()
        .map(|vertex| fonts::width(&vertex.label(), Ink::Type) + LABEL_PADDING)
        .collect();
    let mut layers = Layers {
        ranks: ranks(graph),
        widths,
        routes: graph.links().map(|(a, b)| vec![a, b]).collect(),
    };
    let bends: usize = graph
        .links()
        .map(|(above, below)| layers.ranks[below] - layers.ranks[above] - 1)
        .sum();
    if graph.types.len() + bends > MAX_UNTANGLED {
        return Placement {
            is_crowded: true,
            ..layers.sideways(graph, &as_outline(graph))
        };
    }
    layers.bend();
    let upright = layers.upright(graph, &layers.untangle(|width| width + LABEL_PADDING));
    if upright.width <= MAX_PAGE_WIDTH {
        return upright;
    }
    layers.sideways(
        graph,
        &layers.untangle(|width| {
            if width > 0.0 {
                LABEL_HEIGHT
            } else {
                LABEL_HEIGHT / 2.0
            }
        }),
    )
}

/// Each type lies just below its lowest supertype. One with no supertype in view lies just above its highest subtype.
fn ranks(graph: &Graph) -> Vec<usize> {
    let mut waiting: Vec<usize> = graph
        .types
        .iter()
        .map(|vertex| vertex.supers.len())
        .collect();
    let (mut ranks, mut ready) = (vec![0; waiting.len()], Vec::from_iter(graph.roots()));
    while let Some(above) = ready.pop() {
        for &below in &graph.types[above].subs {
            ranks[below] = ranks[below].max(ranks[above] + 1);
            waiting[below] -= 1;
            ready.extend((waiting[below] == 0).then_some(below));
        }
    }
    for root in graph.roots() {
        ranks[root] = graph.types[root]
            .subs
            .iter()
            .map(|&below| ranks[below] - 1)
            .min()
            .unwrap_or(0);
    }
    ranks
}

/// Each type has the line of its place in the outline. A first subtype shares its supertype's line.
fn as_outline(graph: &Graph) -> Vec<f64> {
    let (mut across, mut line, mut depth) = (vec![None; graph.types.len()], 0.0, None);
    for entry in graph.outline().into_iter().filter(|entry| !entry.is_repeat) {
        line += if depth.replace(entry.depth) < Some(entry.depth) {
            0.0
        } else {
            LABEL_HEIGHT
        };
        across[entry.vertex] = Some(line);
    }
    across.into_iter().flatten().collect()
}

impl Layers {
    fn bend(&mut self) {
        for route in &mut self.routes {
            let (first, ranks) = (
                self.ranks.len(),
                self.ranks[route[0]] + 1..self.ranks[route[1]],
            );
            self.ranks.extend(ranks);
            route.splice(1..1, first..self.ranks.len());
        }
        self.widths.resize(self.ranks.len(), 0.0);
    }

    /// The place of each vertex within its layer, where `extent` gives the room that a label of some width takes.
    fn untangle(&self, extent: impl Fn(f64) -> f64) -> Vec<f64> {
        let vertices: Vec<_> = (0..)
            .zip(&self.widths)
            .map(|(at, &width)| (at, (extent(width), 1.0)))
            .collect();
        let steps = self.routes.iter().flat_map(|route| route.windows(2));
        // The crate starts from the reverse of the order in which it is given the links.
        let edges: Vec<_> = steps
            .map(|step| (step[0] as u32, step[1] as u32))
            .rev()
            .collect();
        // Every link spans one layer, so the shortest layering is the one that `ranks` has.
        let config = Config {
            vertex_spacing: 0.0,
            ranking_type: RankingType::MinimizeEdgeLength,
            ..Config::default()
        };
        let layouts = stacker::grow(8 << 20, || {
            rust_sugiyama::from_vertices_and_edges(&vertices, &edges, &config)
        });
        let mut across = vec![0.0; vertices.len()];
        layouts
            .into_iter()
            .flat_map(|layout| layout.0)
            .for_each(|(at, (place, _))| across[at] = place);
        // The crate now and then sets neighbours too close.
        let mut order = Vec::from_iter(0..vertices.len());
        order.sort_by(|&a, &b| {
            self.ranks[a]
                .cmp(&self.ranks[b])
                .then(across[a].total_cmp(&across[b]))
        });
        for pair in order
            .windows(2)
            .filter(|pair| self.ranks[pair[0]] == self.ranks[pair[1]])
        {
            let apart = pair
                .iter()
                .map(|&at| extent(self.widths[at]) / 2.0)
                .sum::<f64>();
            across[pair[1]] = across[pair[1]].max(across[pair[0]] + apart);
        }
        let start = vertices
            .iter()
            .zip(&across)
            .map(|((_, size), place)| place - size.0 / 2.0)
            .fold(0.0, f64::min);
        across.into_iter().map(|place| place - start).collect()
    }

    fn upright(&self, graph: &Graph, across: &[f64]) -> Placement {
        let middle = |at: usize| {
            (
                across[at],
                LABEL_HEIGHT / 2.0 + self.ranks[at] as f64 * LAYER_HEIGHT,
            )
        };
        let ends =
            |at: usize| [-0.5, 0.5].map(|side| (middle(at).0, middle(at).1 + side * LABEL_HEIGHT));
        self.placement(graph, false, ends)
    }

    fn sideways(&self, graph: &Graph, across: &[f64]) -> Placement {
        let mut columns = vec![0.0_f64; self.ranks.iter().max().map_or(0, |last| last + 1)];
        self.ranks
            .iter()
            .zip(&self.widths)
            .for_each(|(&rank, &width)| columns[rank] = columns[rank].max(width));
        let starts: Vec<f64> = columns
            .iter()
            .scan(0.0, |next, width| {
                Some(std::mem::replace(next, *next + width + LAYER_GAP))
            })
            .collect();
        let top = across.iter().copied().fold(f64::INFINITY, f64::min) - LABEL_HEIGHT / 2.0;
        let ends = |at: usize| {
            [0.0, self.widths[at]].map(|x| (starts[self.ranks[at]] + x, across[at] - top))
        };
        let mut placement = self.placement(graph, true, ends);
        // A link keeps its line to the edge of each column, so that it crosses no longer name.
        for (route, (.., points)) in self.routes.iter().zip(&mut placement.links) {
            let edge = |at: usize| {
                (
                    starts[self.ranks[at]] + columns[self.ranks[at]],
                    across[at] - top,
                )
            };
            let steps = route
                .windows(2)
                .flat_map(|step| [edge(step[0]), ends(step[1])[0]]);
            *points = [points[0]].into_iter().chain(steps).collect();
        }
        placement
    }

    /// `ends` gives the points where links reach and leave a vertex.
    fn placement(
        &self,
        graph: &Graph,
        is_sideways: bool,
        ends: impl Fn(usize) -> [Point; 2],
    ) -> Placement {
        let middle = |[a, b]: [Point; 2]| ((a.0 + b.0) / 2.0, (a.1 + b.1) / 2.0);
        let all: Vec<_> = self
            .widths
            .iter()
            .enumerate()
            .map(|(at, &width)| (middle(ends(at)), width))
            .collect();
        let link = |route: &Vec<usize>| {
            let points = route
                .windows(2)
                .flat_map(|step| [ends(step[0])[1], ends(step[1])[0]]);
            (route[0], route[route.len() - 1], points.collect())
        };
        Placement {
            width: all
                .iter()
                .map(|((x, _), width)| x + width / 2.0)
                .fold(0.0, f64::max),
            height: all
                .iter()
                .map(|((_, y), _)| y + LABEL_HEIGHT / 2.0)
                .fold(0.0, f64::max),
            labels: all[..graph.types.len()].to_vec(),
            links: self.routes.iter().map(link).collect(),
            is_sideways,
            is_crowded: false,
        }
    }
}
