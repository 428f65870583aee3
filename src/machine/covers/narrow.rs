//! Activating a node: queueing its attached goals, and narrowing its covers.
//!
//! Each alternative of an open cover is tried and undone. A trial that fails goes on failing, and one that succeeds
//! goes on succeeding until a cell that it wrote changes. So those cells are all that an open cover has to watch.

use rustc_hash::FxHashSet;

use super::duties::Duties;
use crate::machine::{Machine, closures};
use crate::store::{Cell, Roster, Watcher};

impl Machine {
    /// Says whether the node's covers can still hold.
    pub(in crate::machine) fn activate(&mut self, value: Cell) -> bool {
        let (node, content) = self.store.heap.resolve(value);
        if !content.is_place() {
            return true;
        }
        if content.is_unbuilt() && self.store.types().width(content.ty()) > 0 {
            // Building wakes its watchers, and activates whatever in its constraint has work to do.
            return self.store.build(node).is_some();
        }
        let duties = self.covers.duties.of(&self.store, content.ty());
        let mut has_run = FxHashSet::default();
        if !duties.goals.is_empty() {
            has_run.extend(
                self.store
                    .watchers_of(node)
                    .filter_map(|(_, watcher)| match watcher {
                        Watcher::Done(goal) => Some(goal),
                        _ => None,
                    }),
            );
        }
        for &goal in &duties.goals {
            if !has_run.contains(&goal) {
                let done = self.store.new_watcher(Watcher::Done(goal));
                self.store.watch(node, done);
                let call = closures::call_of(
                    &mut self.store,
                    self.code.program().attached[goal as usize],
                    &[node],
                );
                self.ready.push(call);
            }
        }
        let is_own = |watcher| matches!(watcher, Watcher::Open { node: other, .. } if self.store.same(other, node));
        !self.must_decide(node, &duties)
            || self
                .store
                .watchers_of(node)
                .any(|(_, watcher)| is_own(watcher))
            || self.narrow(node, &duties)
    }

    /// Whether deciding a node's covers could fail.
    pub(super) fn must_decide(&self, node: Cell, duties: &Duties) -> bool {
        duties.is_live || !duties.covers.is_empty() && self.is_awaited(node)
    }

    /// Has the covers opened of the nodes that a goal has begun to wait on, or waits on still.
    pub(in crate::machine) fn open_awaited(&mut self, nodes: &[Cell]) {
        if !self.store.signature().has_relations {
            return;
        }
        for &node in nodes {
            let duties = self.covers.duties.of(&self.store, self.store.type_of(node));
            if !duties.covers.is_empty() && self.is_awaited(node) {
                self.store.activate(node);
            }
        }
    }

    fn narrow(&mut self, node: Cell, duties: &Duties) -> bool {
        self.covers.touched.clear();
        for alternatives in &duties.covers {
            let (mut survivor, mut count) = (None, 0);
            for (at, &alternative) in alternatives.iter().enumerate() {
                let is_last_chance = count == 0 && at + 1 == alternatives.len();
                if is_last_chance || self.trial(node, alternative) {
                    (survivor, count) = (Some(alternative), count + 1);
                }
            }
            if count < 2 {
                // Promotion activates the node again, if it has covers left.
                return survivor.is_some_and(|alternative| self.store.constrain(node, alternative));
            }
        }
        let item = self.store.new_watcher(Watcher::Open {
            is_checked: false,
            node,
        });
        self.store.enlist(Roster::Unchecked, item);
        for addr in self.covers.touched.drain(..).chain([node.addr()]) {
            self.store.watch(Cell::reference(addr), item);
        }
        true
    }

    fn trial(&mut self, node: Cell, alternative: Cell) -> bool {
        self.store.counts_mut().cover_trials += 1;
        let savepoint = self.store.save();
        let log = self.store.pause_log();
        let mut holds = self.store.constrain(node, alternative);
        if holds && self.code.program().is_acyclic {
            let changed: Vec<Cell> = self
                .store
                .heap
                .places_written_since(savepoint.mark)
                .map(Cell::reference)
                .collect();
            holds = self.store.is_acyclic(&changed);
        }
        if holds {
            self.covers
                .touched
                .extend(self.store.heap.places_written_since(savepoint.mark));
        }
        self.store.undo(savepoint);
        self.store.resume_log(log);
        holds
    }
}
