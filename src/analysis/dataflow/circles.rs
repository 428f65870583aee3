//! Two questions about a directed graph whose vertices are numbered from 0.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// The strongly connected component of each vertex. An edge never leads to a component with a higher number.
pub fn components(edges: &[Vec<usize>]) -> Vec<usize> {
    // Kosaraju's method: list the vertices as a search of the reversed graph leaves them, and flood from the last.
    let mut reversed = vec![vec![]; edges.len()];
    for (from, targets) in edges.iter().enumerate() {
        targets.iter().for_each(|&to| reversed[to].push(from));
    }
    let (mut is_seen, mut finished) = (vec![false; edges.len()], vec![]);
    for start in 0..edges.len() {
        if std::mem::replace(&mut is_seen[start], true) {
            continue;
        }
        let mut path = vec![(start, 0)];
        while let Some((vertex, next)) = path.pop() {
            let Some(&other) = reversed[vertex].get(next) else {
                finished.push(vertex);
                continue;
            };
            path.push((vertex, next + 1));
            if !std::mem::replace(&mut is_seen[other], true) {
                path.push((other, 0));
            }
        }
    }
    let (mut component, mut count) = (vec![usize::MAX; edges.len()], 0);
    for &start in finished.iter().rev() {
        if component[start] != usize::MAX {
            continue;
        }
        let mut todo = vec![start];
        while let Some(vertex) = todo.pop() {
            if component[vertex] == usize::MAX {
                component[vertex] = count;
                todo.extend(&edges[vertex]);
            }
        }
        count += 1;
    }
    component
}

/// Groups the vertices that cannot be told apart: they have the same label, and their edges in turn lead to the same
/// groups. Groups are numbered in the order of their first members.
pub fn classes<L: Eq + Hash>(labels: &[L], edges: &[Vec<usize>]) -> Vec<usize> {
    let mut class = numbered(labels.iter());
    loop {
        let outlook = |(vertex, targets): (usize, &Vec<usize>)| {
            let targets: Vec<usize> = targets.iter().map(|&to| class[to]).collect();
            (class[vertex], targets)
        };
        let finer = numbered(edges.iter().enumerate().map(outlook));
        if finer == class {
            return class;
        }
        class = finer;
    }
}

fn numbered<K: Eq + Hash>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut numbers = FxHashMap::default();
    keys.map(|key| {
        let next = numbers.len();
        *numbers.entry(key).or_insert(next)
    })
    .collect()
}
