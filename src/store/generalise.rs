//! Generalisation: the most specific term that subsumes two others.

use rustc_hash::FxHashMap;

use super::compare::Rows;
use super::meets::plain_cell;
use super::{Addr, Cell, Store, Watcher};
use crate::types::TypeId;

/// Two values, the slot for their generalisation, and the innermost opened pair around them.
type Task = (Cell, Cell, Addr, Option<usize>);

#[derive(Default)]
struct Walk {
    rows: Rows,
    /// One node of the result for each pair of nodes, which keeps exactly the sharing that both inputs have.
    made: FxHashMap<(Cell, Cell), Cell>,
    joins: FxHashMap<(TypeId, TypeId), TypeId>,
    /// Pairs of unbuilt types that were opened, each with the pair that it lies within.
    opened: Vec<((TypeId, TypeId), Option<usize>)>,
    /// For each side's unbuilt values that met a built one: the first such pair, while its result is still bare.
    passed: FxHashMap<(usize, Cell), Option<Task>>,
    todo: Vec<Task>,
}

impl Walk {
    /// Whether an unbuilt value has met another built one. Their results may share inner nodes, so both are opened.
    fn meets_again(&mut self, side: usize, task: Task) -> bool {
        let key = (side, [task.0, task.1][side]);
        let has_met = self.passed.contains_key(&key);
        if has_met {
            self.open(key);
        } else {
            self.passed.insert(key, Some(task));
        }
        has_met
    }

    /// Notes that an unbuilt value is opened beside a built one, and takes up the pair that had left it bare.
    fn open(&mut self, key: (usize, Cell)) {
        if let Some(Some(first)) = self.passed.insert(key, None) {
            self.made.remove(&(first.0, first.1));
            self.todo.push(first);
        }
    }
}

impl Store {
    /// It fails only if a limit is met. The result's goals count as run, since they ran for both inputs.
    pub fn generalise(&mut self, a: Cell, b: Cell) -> Option<Cell> {
        let frozen = self.briefly(|store| {
            let root = store.fresh();
            let mut walk = Walk {
                todo: vec![(a, b, root.addr(), None)],
                ..Walk::default()
            };
            while let Some((a, b, slot, within)) = walk.todo.pop() {
                store.generalise_pair(&mut walk, (a, b), slot, within)?;
                let table = walk.made.capacity() * 24;
                if walk.made.len() % 4096 == 4095 && !store.check_limits(table, None) {
                    return None;
                }
            }
            Some(store.freeze(root))
        })?;
        Some(self.thaw(&frozen))
    }

    fn generalise_pair(
        &mut self,
        walk: &mut Walk,
        pair: (Cell, Cell),
        slot: Addr,
        mut within: Option<usize>,
    ) -> Option<()> {
        let ((a, x), (b, y)) = (self.heap.resolve(pair.0), self.heap.resolve(pair.1));
        if let Some(known) = if a == b && a.is_atom() {
            Some(a)
        } else {
            walk.made.get(&(a, b)).copied()
        } {
            self.heap.set(slot, known);
            return Some(());
        }
        let signature = self.signature.clone();
        let (types, pair) = (&signature.types, (x.ty(), y.ty()));
        let join = if pair.0 == pair.1 {
            pair.0
        } else {
            *walk
                .joins
                .entry(pair)
                .or_insert_with(|| types.join(pair.0, pair.1))
        };
        let bare_side = [x, y]
            .iter()
            .position(|side| !side.is_header() && side.ty() == join);
        let is_reopened = types.width(join) > 0
            && (x.is_header() || y.is_header())
            && bare_side.is_some_and(|side| walk.meets_again(side, (a, b, slot, within)));
        let mut is_bare = types.width(join) == 0 || bare_side.is_some() && !is_reopened;
        if !is_bare && (is_reopened || x.is_unbuilt() && y.is_unbuilt()) {
            is_bare = std::iter::successors(within, |&at| walk.opened[at].1)
                .any(|at| walk.opened[at].0 == pair);
            walk.opened.push((pair, within));
            within = Some(walk.opened.len() - 1);
        }
        if is_bare {
            self.heap.set(slot, plain_cell(types, join));
        } else {
            match (x.is_header(), y.is_header()) {
                (false, true) => walk.open((0, a)),
                (true, false) => walk.open((1, b)),
                _ => {}
            }
            let (from_a, from_b) = (walk.rows.of(self, a, x)?, walk.rows.of(self, b, y)?);
            let row = self.heap.push([Cell::header(join, types.width(join))]);
            for _ in 0..types.width(join) {
                self.heap.push([Cell::HOLE]);
            }
            for (_, offset) in types.slots(join).rev() {
                walk.todo.push((
                    self.heap.slot(from_a, offset),
                    self.heap.slot(from_b, offset),
                    row + 1 + offset,
                    within,
                ));
            }
            self.heap.set(slot, Cell::reference(row));
        }
        walk.made.insert((a, b), Cell::reference(slot));
        for &goal in if signature.has_relations {
            &types.relations(join).goals[..]
        } else {
            &[]
        } {
            let done = self.new_watcher(Watcher::Done(goal));
            self.watch(Cell::reference(slot), done);
        }
        Some(())
    }
}
