//! A lattice that is being rewritten. Its vertices are in no order until it is finished.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use crate::grammar::signs::TreeId;
use crate::store::Frozen;

#[derive(Clone)]
pub struct Link {
    pub start: usize,
    pub end: usize,
    pub sign: Arc<Frozen>,
    /// The number of the first lattice's link that it is, or that it took the place of.
    pub source: usize,
}

pub struct Lattice {
    /// Every link that there has been, oldest first. One that was removed leaves a gap.
    links: Vec<Option<Link>>,
    vertices: usize,
    /// The first vertex is 0.
    pub last: usize,
    /// If the first links are words, the entry that each is built on.
    pub leaves: Vec<TreeId>,
    /// The vertices that each can reach, itself among them, if that is known.
    reach: Vec<Option<FixedBitSet>>,
}

impl Lattice {
    pub fn new(links: Vec<Link>, last: usize) -> Lattice {
        Lattice {
            links: links.into_iter().map(Some).collect(),
            vertices: last + 1,
            last,
            leaves: vec![],
            reach: vec![],
        }
    }

    /// The links with their numbers, which stay the same whatever is added or removed.
    pub fn links(&self) -> impl Iterator<Item = (usize, &Link)> {
        self.links
            .iter()
            .enumerate()
            .filter_map(|(at, link)| Some((at, link.as_ref()?)))
    }

    pub fn get(&self, number: usize) -> Option<&Link> {
        self.links[number].as_ref()
    }

    /// How many links there have been.
    pub fn count(&self) -> usize {
        self.links.len()
    }

    pub fn add_vertex(&mut self) -> usize {
        self.vertices += 1;
        self.reach.clear();
        self.vertices - 1
    }

    pub fn add(&mut self, link: Link) {
        self.links.push(Some(link));
        self.reach.clear();
    }

    pub fn remove(&mut self, number: usize) {
        self.links[number] = None;
        self.reach.clear();
    }

    /// Whether `to` is `from`, or comes after it.
    pub fn leads(&mut self, from: usize, to: usize) -> bool {
        if from == to {
            return true;
        }
        self.reach.resize(self.vertices, None);
        if self.reach[from].is_none() {
            let (followers, mut seen) =
                (self.followers(), FixedBitSet::with_capacity(self.vertices));
            let mut todo = vec![from];
            while let Some(vertex) = todo.pop() {
                if !seen.put(vertex) {
                    todo.extend(&followers[vertex]);
                }
            }
            self.reach[from] = Some(seen);
        }
        self.reach[from]
            .as_ref()
            .is_some_and(|seen| seen.contains(to))
    }

    fn followers(&self) -> Vec<Vec<usize>> {
        let mut followers = vec![vec![]; self.vertices];
        for (_, link) in self.links() {
            followers[link.start].push(link.end);
        }
        followers
    }

    /// The links with their vertices numbered from left to right, and the last vertex. There is no
    /// such numbering if the links run in a circle.
    pub fn sorted(self) -> Option<(Vec<Link>, usize)> {
        let followers = self.followers();
        let mut is_used = vec![false; self.vertices];
        for (_, link) in self.links() {
            (is_used[link.start], is_used[link.end]) = (true, true);
        }
        // A vertex is listed after all that follow it, and the walks start so that the ends come first and last.
        let inner = (1..self.vertices).filter(|&vertex| is_used[vertex]);
        let (mut order, mut is_seen) = (vec![], vec![false; self.vertices]);
        let mut todo: Vec<(usize, bool)> = [self.last]
            .into_iter()
            .chain(inner)
            .chain([0])
            .map(|vertex| (vertex, false))
            .collect();
        todo.reverse();
        while let Some((vertex, is_done)) = todo.pop() {
            if is_done {
                order.push(vertex);
            } else if !std::mem::replace(&mut is_seen[vertex], true) {
                todo.push((vertex, true));
                todo.extend(followers[vertex].iter().rev().map(|&next| (next, false)));
            }
        }
        let mut numbers = vec![0; self.vertices];
        for (number, &vertex) in order.iter().rev().enumerate() {
            numbers[vertex] = number;
        }
        let renumber = |link: Link| Link {
            start: numbers[link.start],
            end: numbers[link.end],
            ..link
        };
        let links: Vec<Link> = self.links.into_iter().flatten().map(renumber).collect();
        let has_ends = numbers[0] == 0 && numbers[self.last] == order.len() - 1;
        (has_ends && links.iter().all(|link| link.start < link.end))
            .then_some((links, order.len() - 1))
    }
}
