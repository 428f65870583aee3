//! Activating a node: queueing its attached goals, and propagating its covers.
//!
//! Each alternative of an open cover is tried and undone. A trial that fails goes on failing, and one that succeeds
//! goes on succeeding until a cell that it wrote changes. So those cells are all that an open cover has to watch.

use std::rc::Rc;

use super::Machine;
use crate::store::{Addr, Cell, Roster, Watcher};
use crate::types::{GoalId, TypeId};

#[derive(Default)]
pub(super) struct Covers {
    duties: Vec<Option<Rc<Duties>>>,
    touched: Vec<Addr>,
    /// Between the two halves of a satisfiability check: what the search did. Nothing may move then.
    pub witness: Option<super::search::Witness>,
    /// The cover at which an early check last gave up.
    pub hard: Option<Cell>,
    /// The type whose cover a search last decided.
    pub last_decided: Option<TypeId>,
    /// For labelling: whether a bare node of a type has only bare, unshared values below it.
    pub is_plain: rustc_hash::FxHashMap<TypeId, bool>,
}

/// What a node of some type has to do.
pub(super) struct Duties {
    goals: Vec<GoalId>,
    /// For each open cover, the cell of each alternative.
    pub covers: Vec<Vec<Cell>>,
    pub is_live: bool,
}

impl Machine {
    pub(super) fn duties(&mut self, ty: TypeId) -> Rc<Duties> {
        if let Some(Some(known)) = self.covers.duties.get(ty.index()) {
            return known.clone();
        }
        let relations = self.program.types().relations(ty);
        let cells = |alternatives: &[TypeId]| {
            alternatives
                .iter()
                .filter_map(|&ty| self.store.bare(ty))
                .collect()
        };
        let covers = relations
            .open
            .iter()
            .map(|cover| cells(&cover.alternatives))
            .collect();
        let duties = Rc::new(Duties {
            goals: relations.goals.clone(),
            covers,
            is_live: relations.is_live,
        });
        self.covers
            .duties
            .resize(self.covers.duties.len().max(ty.index() + 1), None);
        self.covers.duties[ty.index()].insert(duties).clone()
    }

    /// Says whether the node's covers can still hold.
    pub(super) fn activate(&mut self, value: Cell) -> bool {
        let (node, content) = self.store.heap.resolve(value);
        if !content.is_place() {
            return true;
        }
        if content.is_unbuilt() && self.store.types().width(content.ty()) > 0 {
            // Building wakes its watchers, and activates whatever in its constraint has work to do.
            return self.store.build(node).is_some();
        }
        let duties = self.duties(content.ty());
        for &goal in &duties.goals {
            if self
                .store
                .watchers_of(node)
                .all(|(_, watcher)| watcher != Watcher::Done(goal))
            {
                let done = self.store.new_watcher(Watcher::Done(goal));
                self.store.watch(node, done);
                let call = self.call_of(self.program.attached[goal as usize], &[node]);
                self.ready.push(call);
            }
        }
        let is_own = |watcher| matches!(watcher, Watcher::Open { node: other, .. } if self.store.same(other, node));
        !duties.is_live
            || self
                .store
                .watchers_of(node)
                .any(|(_, watcher)| is_own(watcher))
            || self.narrow(node, &duties)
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
        if holds && self.program.is_acyclic {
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
