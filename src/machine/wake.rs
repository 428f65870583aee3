//! What happens between two instructions when the alarm is raised: wake-ups, collection, and a look at the limits.

use smallvec::SmallVec;

use super::Machine;
use super::code::Fixed;
use crate::load::{Condition, PredId, Role};
use crate::store::{Addr, Cell, Difference, Roster, Watcher};

/// Stands for the predicate in the call of a waiting `dif`.
pub const DIF: Cell = Cell::int(-1);

/// How many calls run between two looks at the limits.
const FUEL: i64 = if cfg!(feature = "collect-always") {
    1
} else {
    8192
};

/// What keeps a unification from holding, though its types all meet.
pub enum Obstacle {
    /// This node has a cover with no alternative left.
    Cover(Cell),
    /// A `dif` waited on this node.
    Dif(Cell),
    /// There is a cycle, under `option acyclic`.
    Cycle,
}

/// What a waiting goal is to do now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Run,
    Wait,
    /// It can never run, or never fail.
    Drop,
    Fail,
}

impl Machine {
    /// Brings the store to rest, and puts the goals that are due before the current instruction. Says whether all holds.
    pub(super) fn attend(&mut self) -> bool {
        if self.propagate(Machine::activate).is_err() {
            return false;
        }
        self.report_promotions();
        while let Some(call) = self.ready.pop() {
            self.interrupt(self.code.fixed(Fixed::Woken), call);
        }
        self.collect_if_due();
        self.warm_up();
        let is_within_limits = self.store.check_limits(self.bytes(), None);
        self.store.heap.refuel(FUEL);
        is_within_limits
    }

    /// Works off the store's agenda, with `activate` for each node that has goals or covers.
    ///
    /// Watchers move to their nodes before any node is looked at, so that a goal that has run is
    /// known to have.
    pub(super) fn propagate(
        &mut self,
        activate: impl Fn(&mut Machine, Cell) -> bool,
    ) -> Result<(), Obstacle> {
        let (mut woken, mut pending) = (0, 0);
        loop {
            if let Some(&(node, watchers)) = self.store.agenda.woken().get(woken) {
                woken += 1;
                if !self.wake(node, watchers) {
                    return Err(Obstacle::Dif(node));
                }
            } else if let Some(&node) = self.store.agenda.pending().get(pending) {
                pending += 1;
                if !activate(self, node) {
                    return Err(Obstacle::Cover(node));
                }
            } else {
                break;
            }
        }
        self.store.agenda.clear();
        if self.store.stays_acyclic() {
            Ok(())
        } else {
            Err(Obstacle::Cycle)
        }
    }

    /// Propagates, and leaves the store as it was just before a failure. With none, the goals that
    /// are due run at `start`.
    pub fn obstacle(&mut self) -> Option<Obstacle> {
        let all_or_nothing = |machine: &mut Machine, node| {
            let savepoint = machine.store.save();
            let holds = machine.activate(node);
            match holds {
                true => machine.store.keep(savepoint),
                false => machine.store.undo(savepoint),
            }
            holds
        };
        let obstacle = self.propagate(all_or_nothing).err();
        self.store.agenda.clear();
        obstacle
    }

    pub(super) fn forget_wake_ups(&mut self) {
        self.store.agenda.clear();
        self.store.heap.forget_written();
        self.ready.clear();
    }

    fn wake(&mut self, node: Cell, watchers: Addr) -> bool {
        let items: SmallVec<[Cell; 8]> = self
            .store
            .watchers(watchers)
            .map(|(item, _)| item)
            .collect();
        for item in items.into_iter().rev() {
            match self.store.watcher(item) {
                Watcher::Done(_)
                    if self.store.watchers_of(node).any(|(other, _)| other == item) => {}
                Watcher::Done(_) => self.store.watch(node, item),
                Watcher::Waiting { call } => match self.verdict(call) {
                    Verdict::Wait => {
                        self.link_groups(call);
                        self.store.watch(node, item);
                        self.open_awaited(&[node]);
                        self.watch_within(call, item);
                    }
                    Verdict::Fail => return false,
                    verdict => {
                        self.store.kill(item);
                        self.ready.extend((verdict == Verdict::Run).then_some(call));
                    }
                },
                Watcher::Open { node, .. } => {
                    self.store.kill(item);
                    self.store.agenda.add_pending(node);
                }
                Watcher::Witness { covers } => self.break_witness(item, covers),
                Watcher::Dead => {}
            }
        }
        true
    }

    /// Starts a `when` or a `dif`, given as its predicate and its arguments.
    pub(super) fn wait(&mut self, values: &[Cell]) -> bool {
        let call = self.store.chain(values);
        let verdict = self.verdict(call);
        if verdict == Verdict::Run {
            self.ready.push(call);
            self.store.heap.raise_alarm();
        } else if verdict == Verdict::Wait {
            self.link_groups(call);
            let item = self.store.new_watcher(Watcher::Waiting { call });
            self.store.enlist(Roster::Waiting, item);
            // Every argument is watched, and not only those tested, so that a copy of any of them carries the goal.
            values[1..]
                .iter()
                .for_each(|&value| self.store.watch(value, item));
            self.open_awaited(&values[1..]);
            self.watch_within(call, item);
        }
        verdict != Verdict::Fail
    }

    /// Has a `differ` watch the two nodes within its arguments that it now depends on.
    fn watch_within(&mut self, call: Cell, item: Cell) {
        if self.store.items(call).next() == Some(DIF) {
            return;
        }
        let values: SmallVec<[Cell; 8]> = self.store.items(call).collect();
        if let Role::Waiting(wait) = &self
            .code
            .program()
            .predicate(PredId(values[0].as_int() as u32))
            .role
            && let Condition::Alike(one, other) = wait.condition
            && let Difference::Undecided(pair) =
                self.store.difference(values[1 + one], values[1 + other])
        {
            let nodes = self.store.chain(&pair);
            self.link_groups(nodes);
            for node in pair {
                if self.store.watchers_of(node).all(|(other, _)| other != item) {
                    self.store.watch(node, item);
                }
            }
            self.open_awaited(&pair);
        }
    }

    /// Whether a `dif`, or the condition of a `when`, tests this node.
    pub(super) fn is_awaited(&self, node: Cell) -> bool {
        self.store.watchers_of(node).any(|(_, watcher)| {
            let Watcher::Waiting { call } = watcher else {
                return false;
            };
            let values: SmallVec<[Cell; 8]> = self.store.items(call).collect();
            let is_node = |at: usize| self.store.same(values[1 + at], node);
            values[0] == DIF
                || match &self
                    .code
                    .program()
                    .predicate(PredId(values[0].as_int() as u32))
                    .role
                {
                    Role::Waiting(wait) => wait.condition.tests(&is_node),
                    _ => false,
                }
        })
    }

    pub(super) fn verdict(&mut self, call: Cell) -> Verdict {
        let values: SmallVec<[Cell; 8]> = self.store.items(call).collect();
        let store = &mut self.store;
        if let [DIF, a, b] = values[..] {
            let ((a, x), (b, y)) = (store.heap.resolve(a), store.heap.resolve(b));
            return match a == b {
                true => Verdict::Fail,
                false if x.is_atom() && y.is_atom() || !store.compatible(x.ty(), y.ty()) => {
                    Verdict::Drop
                }
                false => Verdict::Wait,
            };
        }
        match &self
            .code
            .program()
            .predicate(PredId(values[0].as_int() as u32))
            .role
        {
            Role::Waiting(wait) => test(&wait.condition, &values[1..], store),
            _ => Verdict::Run,
        }
    }
}

fn test(condition: &Condition, args: &[Cell], store: &mut crate::store::Store) -> Verdict {
    let (parts, decisive, otherwise) = match *condition {
        Condition::Isa(at, wanted) => {
            let content = store.heap.resolve(args[at]).1;
            return match store.is_below(content.ty(), wanted) {
                true => Verdict::Run,
                false if content.is_place() && store.compatible(content.ty(), wanted) => {
                    Verdict::Wait
                }
                false => Verdict::Drop,
            };
        }
        Condition::Known(at) => {
            return if store.is_known(args[at]) {
                Verdict::Run
            } else {
                Verdict::Wait
            };
        }
        Condition::Alike(one, other) => {
            return match store.difference(args[one], args[other]) {
                Difference::Certain => Verdict::Drop,
                Difference::None => Verdict::Run,
                Difference::Undecided(_) => Verdict::Wait,
            };
        }
        Condition::All(ref parts) => (parts, Verdict::Drop, Verdict::Run),
        Condition::Any(ref parts) => (parts, Verdict::Run, Verdict::Drop),
    };
    let verdicts = parts.iter().map(|part| test(part, args, store));
    verdicts.fold(otherwise, |so_far, verdict| {
        if so_far == decisive || verdict == otherwise {
            so_far
        } else {
            verdict
        }
    })
}
