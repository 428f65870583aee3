//! What watches a node. All of it lies on the heap, so backtracking, copying and collection need no other support.
//!
//! A *record* is a node of two slots. A list is a chain of records, each an item and the rest. When a watched place
//! changes, its whole list is taken off and queued, and the machine puts back the watchers that still apply.

use super::{Addr, Cell, Found, Mark, Store};
use crate::types::{GoalId, TypeId};

const RECORD: Cell = Cell::header(TypeId::RECORD, 2);
pub const END: Cell = Cell::int(0);

/// The cells at the bottom of every heap: one that keeps the address 0 free, the two rosters, `IS_SEARCHING` and `ERAS`.
pub(super) const FIXED_CELLS: [Cell; 5] = [END; 5];
const IS_SEARCHING: Addr = Addr::at(3);
pub(super) const ERAS: Addr = Addr::at(4);

/// What `IS_SEARCHING` holds, if not `END`.
const SEARCHING: Cell = Cell::int(1);
const CHECKING: Cell = Cell::int(2);

/// The first slot of a watcher's record. That of a dead one is `END`.
const UNCHECKED: Cell = Cell::int(1);
const CHECKED: Cell = Cell::int(2);
const WAITING: Cell = Cell::int(3);
const WITNESS: Cell = Cell::int(4);

/// The lists of the open covers that need checking, and of all waiting goals, newest first. They may hold stale items.
#[derive(Clone, Copy, Debug)]
pub enum Roster {
    Unchecked = 1,
    Waiting = 2,
}

impl Roster {
    pub fn addr(self) -> Addr {
        Addr::at(self as usize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watcher {
    /// This attached goal has run for the node.
    Done(GoalId),
    /// The covers of `node` are open, and a trial touched the watched place.
    Open {
        is_checked: bool,
        node: Cell,
    },
    /// A goal waits. What it is, the machine keeps in this list.
    Waiting {
        call: Cell,
    },
    /// The proof that the covers in this list can be decided rests on the watched place.
    Witness {
        covers: Cell,
    },
    Dead,
}

impl Store {
    pub fn record(&mut self, first: Cell, second: Cell) -> Cell {
        Cell::reference(self.heap.push([RECORD, first, second]))
    }

    /// A list of records.
    pub fn chain(&mut self, items: &[Cell]) -> Cell {
        items
            .iter()
            .rev()
            .fold(END, |rest, &item| self.record(item, rest))
    }

    /// The first item of a list of records, and the rest.
    #[inline]
    pub fn uncons(&self, list: Cell) -> Option<(Cell, Cell)> {
        let Found::Place(row, _) = self.heap.find(list) else {
            return None;
        };
        Some(self.heap.first_slots::<2>(row).into())
    }

    pub fn items(&self, mut list: Cell) -> impl Iterator<Item = Cell> + '_ {
        std::iter::from_fn(move || {
            let (item, rest) = self.uncons(list)?;
            list = rest;
            Some(item)
        })
    }

    /// The item that stands for a watcher.
    pub fn new_watcher(&mut self, watcher: Watcher) -> Cell {
        match watcher {
            Watcher::Done(goal) => Cell::int(goal.into()),
            Watcher::Open { is_checked, node } => {
                self.record(if is_checked { CHECKED } else { UNCHECKED }, node)
            }
            Watcher::Waiting { call } => self.record(WAITING, call),
            Watcher::Witness { covers } => self.record(WITNESS, covers),
            Watcher::Dead => self.record(END, END),
        }
    }

    pub fn watcher(&self, item: Cell) -> Watcher {
        if item.is_int() {
            return Watcher::Done(item.as_int() as GoalId);
        }
        let (state, payload) = (
            self.heap.get(item.addr() + 1),
            Cell::reference(item.addr() + 2),
        );
        match state {
            _ if state.is_reference() => self.watcher(state),
            UNCHECKED | CHECKED => Watcher::Open {
                is_checked: state == CHECKED,
                node: payload,
            },
            WAITING => Watcher::Waiting { call: payload },
            WITNESS => Watcher::Witness { covers: payload },
            _ => Watcher::Dead,
        }
    }

    /// The items in a place's list, newest first.
    pub fn watchers(&self, list: Addr) -> impl Iterator<Item = (Cell, Watcher)> + '_ {
        self.items(if list == Addr::ZERO {
            END
        } else {
            Cell::reference(list)
        })
        .map(|item| (item, self.watcher(item)))
    }

    pub fn watchers_of(&self, value: Cell) -> impl Iterator<Item = (Cell, Watcher)> + '_ {
        let (_, content) = self.heap.resolve(value);
        self.watchers(if content.is_place() {
            content.watchers()
        } else {
            Addr::ZERO
        })
    }

    /// Whether one place has more watchers than another. Moving the shorter list keeps a series of merges cheap.
    #[cold]
    pub(super) fn has_more_watchers(&self, one: Cell, other: Cell) -> bool {
        let (mut ours, mut theirs) = (
            self.watchers(one.watchers()),
            self.watchers(other.watchers()),
        );
        theirs.all(|_| ours.next().is_some()) && ours.next().is_some()
    }

    /// Adds a watcher to a node. An atom never changes, and needs none.
    pub fn watch(&mut self, value: Cell, item: Cell) {
        let (node, content) = self.heap.resolve(value);
        if !content.is_place() {
            return;
        }
        let mut rest = if !content.is_watched() {
            END
        } else {
            Cell::reference(content.watchers())
        };
        while let Some((first, after)) = self.uncons(rest) {
            match self.watcher(first) {
                _ if first == item => return,
                Watcher::Dead => rest = after,
                _ => break,
            }
        }
        let list = self.record(item, rest);
        self.heap
            .write(node.addr(), content, content.watched_by(list.addr()));
    }

    /// An item that stands for a witness, at a place that the witness makes this atom.
    pub fn assumption(&mut self, witness: Cell, atom: Cell) -> Cell {
        self.record(witness, atom)
    }

    /// The atom of an item that `assumption` made.
    pub fn assumed(&self, item: Cell) -> Option<Cell> {
        let (witness, atom) = self.uncons(item)?;
        witness.is_reference().then_some(atom)
    }

    pub fn kill(&mut self, item: Cell) {
        let state = self.heap.get(item.addr() + 1);
        let item = if state.is_reference() { state } else { item };
        self.overwrite(item.addr() + 1, END);
    }

    fn overwrite(&mut self, addr: Addr, new: Cell) {
        self.heap.write(addr, self.heap.get(addr), new);
    }

    /// The items that existed at a mark, and have been killed, checked or unchecked since.
    pub fn watchers_changed_since(&self, mark: Mark) -> impl Iterator<Item = Cell> + '_ {
        // No other integer on the heap is ever overwritten.
        let is_state = move |&&(addr, old): &&(Addr, Cell)| {
            old.is_int() && (Addr::at(FIXED_CELLS.len())..mark.cells).contains(&addr)
        };
        self.heap
            .written_since(mark.trail)
            .iter()
            .filter(is_state)
            .map(|&(addr, _)| Cell::reference(addr - 1))
    }

    pub fn enlist(&mut self, roster: Roster, item: Cell) {
        let list = self.record(item, self.heap.get(roster.addr()));
        self.overwrite(roster.addr(), list);
    }

    pub fn roster(&self, roster: Roster) -> impl Iterator<Item = (Cell, Watcher)> + '_ {
        self.items(self.heap.get(roster.addr()))
            .map(|item| (item, self.watcher(item)))
    }

    /// Takes the newest item off a roster.
    pub fn dismiss(&mut self, roster: Roster) {
        if let Some((_, rest)) = self.uncons(self.heap.get(roster.addr())) {
            self.overwrite(roster.addr(), rest);
        }
    }

    #[inline]
    pub fn may_have_unchecked_covers(&self) -> bool {
        self.heap.get(Roster::Unchecked.addr()) != END
    }

    /// Notes that an open cover is known to be satisfiable, or is being searched.
    pub fn set_checked(&mut self, item: Cell) {
        self.overwrite(item.addr() + 1, CHECKED);
    }

    /// Puts a cover on the roster, if it is still open.
    pub fn set_unchecked(&mut self, item: Cell) {
        if matches!(self.watcher(item), Watcher::Open { .. }) {
            self.overwrite(item.addr() + 1, UNCHECKED);
            self.enlist(Roster::Unchecked, item);
        }
    }

    /// Sets the covers that are unchecked now aside, until backtracking.
    pub fn begin_search(&mut self) {
        self.overwrite(Roster::Unchecked.addr(), END);
        if !self.is_searching() {
            self.overwrite(IS_SEARCHING, SEARCHING);
        }
    }

    /// The same, for the satisfiability check.
    pub fn begin_check(&mut self) {
        self.begin_search();
        self.overwrite(IS_SEARCHING, CHECKING);
    }

    /// Whether the goals that run now only do so because the satisfiability check has woken them.
    pub fn is_checking(&self) -> bool {
        self.heap.get(IS_SEARCHING) == CHECKING
    }

    pub fn is_searching(&self) -> bool {
        self.heap.get(IS_SEARCHING) != END
    }

    /// Unlinks the dead items above `barrier` from the rosters. Backtracking cannot revive those.
    pub(super) fn prune_rosters(&mut self, barrier: Addr) {
        for mut holder in [Roster::Unchecked.addr(), Roster::Waiting.addr()] {
            while let Some((item, rest)) = self.uncons(self.heap.get(holder)) {
                let link = self.heap.get(holder).addr();
                if link < barrier {
                    break;
                } else if self.watcher(item) == Watcher::Dead {
                    self.heap.set(holder, rest);
                } else {
                    holder = link + 2;
                }
            }
        }
    }
}
