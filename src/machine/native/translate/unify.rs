//! Unifying two values. Binding a cell and comparing atoms are in line, and the rest goes to the unifier.

use super::cells::Found;
use super::split::Question;
use super::translator::Translator;
use crate::machine::native::profile::{Event, Kind, Probe};
use crate::machine::native::runtime;
use crate::store::{Cell, Store};

/// What becomes of an unbuilt cell that is unified with a value.
#[derive(Clone, Copy, PartialEq)]
enum Filling {
    Bind,
    /// The value is another unbuilt cell of the same type.
    Alias,
    Clash,
    Unifier,
}

/// Follows `Store::shallow`.
fn filling(store: &mut Store, hole: Cell, content: Cell) -> Filling {
    match content {
        _ if content == hole => Filling::Alias,
        _ if content.is_unbuilt() => Filling::Unifier,
        _ if store.is_below(content.ty(), hole.ty()) => Filling::Bind,
        _ if content.is_header() && store.compatible(content.ty(), hole.ty()) => Filling::Unifier,
        _ => Filling::Clash,
    }
}

impl Translator<'_, '_> {
    pub fn unify(&mut self, left: Found, right: Found) {
        let seen = self.seen();
        let has_new = [Event::LeftIsNew, Event::RightIsNew, Event::BothAreNew]
            .iter()
            .any(|&event| seen.has(event));
        if has_new {
            self.unify_if_new(left, right);
        }
        if seen.has(Event::Atoms) {
            let is_atom = self.is_atom(left.node);
            let mut otherwise = self.join();
            self.when(is_atom, |this| {
                let is_same = this.asm.equal(left.node, right.node);
                this.when(is_same, Self::go_on);
                let is_atom = this.is_atom(right.node);
                this.when(is_atom, Self::fail);
                this.jump_to(&mut otherwise);
            });
            self.jump_to(&mut otherwise);
            self.resume(otherwise);
        }
        let mut needs_unifier = seen.has(Event::Deep);
        for (side, [hole, other]) in [[left, right], [right, left]].into_iter().enumerate() {
            for sighting in seen.at(Probe::Hole(side)) {
                let Kind::Word(word) = sighting.kind else {
                    needs_unifier = true;
                    continue;
                };
                let is_hole = self.asm.equal(hole.content, word);
                self.when(is_hole, |this| {
                    let hole = this.learn(hole, &[sighting.kind]);
                    let question =
                        Question::new(Probe::Filler(word), Filling::Unifier, |store, content| {
                            filling(store, word, content)
                        });
                    this.split(other, question, |this, filling, other| match filling {
                        Filling::Bind => this.bind_and_go_on(hole, other),
                        Filling::Alias => this.alias(hole, other),
                        Filling::Clash => this.fail(),
                        Filling::Unifier => this.call_unifier(left, right),
                    });
                });
            }
        }
        for sighting in seen.at(Probe::Twins) {
            if let Kind::Word(header) = sighting.kind {
                self.unify_twins(left, right, header);
            }
        }
        match needs_unifier {
            true => self.call_unifier(left, right),
            false => self.exit(),
        }
    }

    /// Goes on only if neither is a new variable.
    fn unify_if_new(&mut self, left: Found, right: Found) {
        let seen = self.seen();
        let new = |found: Found| Found {
            content: Cell::TOP.into(),
            ..found
        };
        let is_new = self.asm.equal(left.content, Cell::TOP);
        self.when(is_new, |this| {
            let is_new = this.asm.equal(right.content, Cell::TOP);
            match seen.has(Event::BothAreNew) {
                true => this.when(is_new, |this| this.alias(new(left), new(right))),
                false => this.exit_if(is_new),
            }
            match seen.has(Event::LeftIsNew) {
                true => this.bind_and_go_on(new(left), right),
                false => this.exit(),
            }
        });
        if seen.has(Event::RightIsNew) {
            let is_new = self.asm.equal(right.content, Cell::TOP);
            self.when(is_new, |this| this.bind_and_go_on(new(right), left));
        }
    }

    fn bind_and_go_on(&mut self, hole: Found, value: Found) {
        self.bind(hole, value.node);
        self.go_on();
    }

    /// Of two equal unbuilt cells the older stays, because a write to the newer seldom needs trailing.
    fn alias(&mut self, one: Found, other: Found) {
        let is_same = self.asm.equal(one.node, other.node);
        self.when(is_same, Self::go_on);
        let (older, newer) = (
            self.asm.min(one.node, other.node),
            self.asm.max(one.node, other.node),
        );
        self.bind(Found { node: newer, ..one }, older);
        self.go_on();
    }

    pub fn call_unifier(&mut self, left: Found, right: Found) {
        self.call_rust(
            runtime::unify as *const (),
            &[left.node, left.content, right.node, right.content],
        );
        self.go_on();
    }
}
