//! The unifier, which keeps every node *well formed*: each satisfies its type's constraint.
//!
//! Take these types, and unify `pet{owner: "Ann"}` with `quadruped`:
//!
//! ```text
//! type pet <: {owner: string}.
//! type quadruped <: {legs: 4}.
//! type dog <: pet & quadruped & {says: "woof"}.
//! ```
//!
//! The first node is *built*: it has a header, and a slot for `owner`. The second is *unbuilt*: it
//! is one cell that names its type, and stands for that type's constraint. Their *meet*, the most
//! general type below both, is `dog`. Neither node has room for all that a dog has, and neither is
//! known to satisfy a dog's constraint. So they are *promoted*:
//!
//! ```text
//! before      10: [pet | "Ann"]     12: quadruped
//! promote     13: [dog | string | 4 | "woof"]                a copy of the template of `dog`
//! absorb      10: -> 13    12: -> 13    13: [dog | "Ann" | 4 | "woof"]
//! ```
//!
//! A *template* is a type's whole constraint, built once (`templates.rs`). To *absorb* a node is to
//! overwrite its header with a reference, and to unify each of its slots with the same slot of the
//! node that stays. A feature has one offset in every type, so no slot is searched for.
//!
//! Most unifications need less. If one node already has the meet as its type, it satisfies the
//! constraint, and absorbs the other. If both are unbuilt, one cell gets the meet, and no template
//! is copied until something looks inside.
//!
//! A pair of slots that needs more than a binding is queued, not called, because one promotion can
//! set off a million more. A header is overwritten before its slots are looked at, so a cycle leads
//! back to a pair that is already one node, and the work ends.
//!
//! The unifier runs no goal and tries no cover. It puts the nodes that need that on the agenda, and
//! raises the alarm for the machine.

use super::cell::WIDE;
use super::{Addr, Cell, Origin, Store};
use crate::types::TypeId;

/// How far a pair gets with no look at any slot.
enum Shallow {
    Done,
    Clash,
    /// A node must absorb another, or be promoted.
    Deep,
}

impl Store {
    /// Makes two values one. After a failure the store is only good for undoing.
    #[inline]
    pub fn unify(&mut self, a: Cell, b: Cell) -> bool {
        self.unify_resolved(self.heap.resolve(a), self.heap.resolve(b))
    }

    /// The same, for what `Heap::resolve` gives.
    #[inline(never)]
    pub fn unify_resolved(&mut self, a: (Cell, Cell), b: (Cell, Cell)) -> bool {
        match self.shallow(a, b) {
            Shallow::Done => true,
            Shallow::Clash => false,
            Shallow::Deep if self.atoms_differ(a, b) => false,
            Shallow::Deep => {
                let base = self.work.len();
                let merged = self.merge(a, b);
                if self.work.len() == base {
                    merged
                } else {
                    self.drain(base, merged)
                }
            }
        }
    }

    /// Whether two nodes of one type have different atoms in a slot. Looking first spares the writes of most failures.
    #[inline(always)]
    fn atoms_differ(&self, (a, x): (Cell, Cell), (b, y): (Cell, Cell)) -> bool {
        let differ = |(a, b): (Cell, Cell)| a != b && a.is_atom() && b.is_atom();
        if x != y {
            return false;
        }
        let (ours, theirs) = (self.heap.row(a.addr()), self.heap.row(b.addr()));
        (1..x.short_width() + 1).any(|at| differ((ours[at], theirs[at])))
    }

    /// The same as `unify`, in a way that a journal sees.
    pub fn unify_queued(&mut self, a: Cell, b: Cell) -> bool {
        self.work.push((a, b));
        self.drain(self.work.len() - 1, true)
    }

    /// Unifies the pairs above `base`. Those below belong to a unification that is waiting for a constraint.
    #[inline(never)]
    fn drain(&mut self, base: usize, mut holds: bool) -> bool {
        while holds && self.work.len() > base {
            let Some((a, b)) = self.work.pop() else { break };
            if let Some(journal) = &mut self.journal {
                journal.add_pair(a, b);
            }
            let (a, b) = (self.heap.resolve(a), self.heap.resolve(b));
            holds = match self.shallow(a, b) {
                Shallow::Done => true,
                Shallow::Clash => false,
                Shallow::Deep => self.merge(a, b),
            };
        }
        self.work.truncate(base);
        holds
    }

    #[inline(always)]
    fn shallow(&mut self, (a, x): (Cell, Cell), (b, y): (Cell, Cell)) -> Shallow {
        if a == b {
            return Shallow::Done;
        }
        let ((hole, unbuilt), (value, content)) = match (x.is_unbuilt(), y.is_unbuilt()) {
            (true, true) => {
                return if self.merge_unbuilt(a, x, b, y) {
                    Shallow::Done
                } else {
                    Shallow::Clash
                };
            }
            (true, false) => ((a, x), (b, y)),
            (false, true) => ((b, y), (a, x)),
            _ if x.is_header() && y.is_header() => return Shallow::Deep,
            _ => return Shallow::Clash,
        };
        if unbuilt != Cell::TOP && unbuilt.place_type() != content.ty() {
            let meet = self.meet(content.ty(), unbuilt.place_type());
            if !meet.is(content.ty()) {
                return if meet.exists() && content.is_header() {
                    Shallow::Deep
                } else {
                    Shallow::Clash
                };
            }
        }
        self.replace(hole, unbuilt, value);
        Shallow::Done
    }

    /// Overwrites a place, and wakes whatever watched it.
    #[inline(always)]
    pub(super) fn replace(&mut self, place: Cell, old: Cell, new: Cell) {
        self.heap.write(place.addr(), old, new);
        if old.is_watched() {
            self.wake(place, old.watchers());
        }
    }

    #[cold]
    fn wake(&mut self, node: Cell, watchers: Addr) {
        self.agenda.add_woken(node, watchers);
        self.heap.raise_alarm();
    }

    #[cold]
    pub fn activate(&mut self, node: Cell) {
        self.agenda.add_pending(node);
        self.heap.raise_alarm();
    }

    #[inline]
    fn merge_unbuilt(&mut self, a: Cell, x: Cell, b: Cell, y: Cell) -> bool {
        // The older cell stays where it can, because a write to the newer one seldom needs trailing.
        let ((old, x), (new, y)) = if a.0 < b.0 {
            ((a, x), (b, y))
        } else {
            ((b, y), (a, x))
        };
        if y == Cell::TOP || x.place_type() == y.place_type() {
            match y.is_watched() && self.has_more_watchers(y, x) {
                true => self.replace(old, x, new),
                false => self.replace(new, y, old),
            }
            return true;
        }
        let meet = self.meet(x.place_type(), y.place_type());
        if !meet.exists() {
            return false;
        }
        if meet.ty() == y.place_type() {
            self.replace(old, x, new);
            return true;
        }
        self.replace(new, y, old);
        if meet.ty() != x.place_type() {
            self.replace(old, x, meet.cell());
            if meet.is_eager() {
                self.activate(old);
            }
        }
        true
    }

    /// Merges two places, of which at least one is built.
    #[inline(always)]
    fn merge(&mut self, (a, x): (Cell, Cell), (b, y): (Cell, Cell)) -> bool {
        let (into, from) = if x.place_type() == y.place_type() {
            if a.0 < b.0 { (a, b) } else { (b, a) }
        } else {
            let meet = self.meet(x.place_type(), y.place_type());
            if !meet.exists() {
                return false;
            } else if x.is_header() && meet.ty() == x.place_type() {
                (a, b)
            } else if y.is_header() && meet.ty() == y.place_type() {
                (b, a)
            } else {
                let Some(row) = self.promote([x.place_type(), y.place_type(), meet.ty()]) else {
                    return false;
                };
                // An unbuilt cell goes first. It may be a slot of the other node, and absorbing that would overwrite it.
                let (first, second) = if y.is_unbuilt() { (b, a) } else { (a, b) };
                if !self.absorb(row, first) {
                    return false;
                }
                (Cell::reference(row), second)
            }
        };
        self.absorb(into.addr(), from)
    }

    #[inline(never)]
    fn promote(&mut self, types: [TypeId; 3]) -> Option<Addr> {
        self.counts_mut().promotions += 1;
        if self.counts().promotions.is_multiple_of(512) && !self.check_limits(0, Some(types[2])) {
            return None;
        }
        if let Some(log) = &mut self.promotions
            && !self.templates.is_expanding()
        {
            log.push(types);
            self.heap.raise_alarm();
        }
        let row = self.instantiate(types[2])?;
        if let Some(journal) = &mut self.journal {
            journal.add_promotion(&self.heap, row, types[2]);
        }
        Some(row)
    }

    /// Forwards the place `from` to the node at `row`, whose type is at or below its own, and unifies their slots.
    #[inline(always)]
    fn absorb(&mut self, row: Addr, from: Cell) -> bool {
        let content = self.heap.get(from.addr());
        self.replace(from, content, Cell::reference(row));
        if !content.is_header() {
            return true;
        }
        if self.journal.is_some() {
            self.queue_slots(row, from.addr(), content);
            return true;
        }
        for offset in 1..self.width(content) + 1 {
            let (ours, theirs) = (row + offset, from.addr() + offset);
            let y = self.heap.get(theirs);
            if y == Cell::HOLE {
                continue;
            }
            let x = self.heap.get(ours);
            if x == y {
                if x.is_unbuilt() {
                    self.replace(
                        Cell::reference(ours.max(theirs)),
                        x,
                        Cell::reference(ours.min(theirs)),
                    );
                }
            } else {
                let (a, b) = (
                    self.heap.resolve_at(ours, x),
                    self.heap.resolve_at(theirs, y),
                );
                match self.shallow(a, b) {
                    Shallow::Done => {}
                    Shallow::Clash => return false,
                    Shallow::Deep => self.work.push((a.0, b.0)),
                }
            }
        }
        true
    }

    /// A journal has to see every pair.
    #[cold]
    fn queue_slots(&mut self, ours: Addr, theirs: Addr, header: Cell) {
        let offsets =
            (1..=self.width(header)).filter(|&offset| self.heap.get(theirs + offset) != Cell::HOLE);
        self.work.extend(offsets.map(|offset| {
            (
                Cell::reference(ours + offset),
                Cell::reference(theirs + offset),
            )
        }));
    }

    #[inline(always)]
    pub fn width(&self, header: Cell) -> usize {
        match header.short_width() {
            WIDE => self.types().width(header.place_type()),
            width => width,
        }
    }

    /// Unifies a value with a new one that is just `bare`: an atom, or an unbuilt cell.
    #[inline(never)]
    pub fn constrain(&mut self, value: Cell, bare: Cell) -> bool {
        if !bare.is_unbuilt() {
            return self.unify(value, bare);
        }
        let (node, content) = self.heap.resolve(value);
        if content.ty() == bare.place_type() {
            return true;
        }
        let meet = self.meet(content.ty(), bare.place_type());
        if !meet.exists() || meet.ty() == content.ty() {
            return meet.exists();
        }
        if content.is_unbuilt() {
            self.replace(node, content, meet.cell());
            if meet.is_eager() {
                self.activate(node);
            }
            return true;
        }
        content.is_header()
            && self.promote_node(node, [content.place_type(), bare.place_type(), meet.ty()])
    }

    #[inline(never)]
    fn promote_node(&mut self, node: Cell, types: [TypeId; 3]) -> bool {
        let base = self.work.len();
        let absorbed = self
            .promote(types)
            .is_some_and(|row| self.absorb(row, node));
        self.drain(base, absorbed)
    }

    /// The address of a node's header, once it has one. A value with no features has none.
    #[inline]
    pub fn build(&mut self, value: Cell) -> Option<Addr> {
        let (node, content) = self.heap.resolve(value);
        if content.is_header() {
            return Some(node.addr());
        }
        if !content.is_unbuilt() {
            return None;
        }
        let row = self.instantiate(content.place_type())?;
        self.note(
            row,
            Origin::Template {
                ty: content.place_type(),
                node: value.addr(),
                is_inherited: false,
            },
        );
        self.replace(node, content, Cell::reference(row));
        Some(row)
    }
}
