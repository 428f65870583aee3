//! Negation within a component, by the alternating fixpoint (after Van Gelder).
//!
//! A `\+` cannot wait for a table that is waiting for it. So the component is evaluated in *passes*,
//! and the `\+` reads the answers of the pass before. The first pass takes every such goal to fail,
//! and so is *generous*: it finds too much. The second reads that, and so finds too little.
//!
//! ```text
//! wins(X) :- move(X, Y), \+ wins(Y).         move(1, 2).  move(2, 1).  move(2, 3).
//!
//! pass 1: wins(1), wins(2)      pass 2: wins(2)      pass 3: wins(2)
//! ```
//!
//! The two estimates close in, until one comes again. What both have is true, and what only one has
//! is undefined. That is the well-founded model.
//!
//! An `else` branch or a `findall` can use an answer both ways, so its passes need not settle. If
//! they go on for longer than negation could, all the answers of the last two are undefined.

use super::{State, Table};
use crate::store::Store;

#[derive(Default)]
pub(super) struct Passes {
    /// Whether any call has read something that differs from pass to pass.
    pub are_needed: bool,
    ended: usize,
    /// Whether a table has joined that has not been through the same passes as the others.
    is_out_of_step: bool,
    /// The most answers that one pass has had.
    most_answers: usize,
}

pub(super) enum Next {
    /// The tables are complete.
    Done,
    /// The tables have been emptied, for their clauses to run again.
    Pass,
}

impl Passes {
    pub fn is_generous(&self) -> bool {
        self.ended.is_multiple_of(2)
    }

    /// Notes that the tables of an inner evaluation have joined the component.
    pub fn take_in(&mut self, inner: &Passes) {
        self.are_needed |= inner.are_needed;
        self.is_out_of_step |= self.ended > 0 || inner.ended > 0 || inner.is_out_of_step;
    }

    /// To be called when a component has no task left.
    pub fn end(&mut self, store: &mut Store, all: &mut [Table], members: &[usize]) -> Next {
        if !self.are_needed {
            for &member in members {
                let table = &mut all[member];
                table.answers.complete(store);
                table.close(store, State::Complete(table.answers.count()));
            }
            return Next::Done;
        }
        self.ended += 1;
        let answers = members.iter().map(|&member| all[member].answers.count());
        self.most_answers = self.most_answers.max(answers.sum());
        let repeats = |ago: usize| {
            members.iter().all(|&member| match &all[member].state {
                State::Open(open) => all[member].answers.is_same_as(&open.earlier[ago]),
                _ => true,
            })
        };
        let has_settled = repeats(0) || self.ended > 1 && repeats(1);
        let is_over = has_settled || self.ended > 2 * (self.most_answers + members.len()) + 8;
        if is_over && !self.is_out_of_step {
            for &member in members {
                let table = &mut all[member];
                let before = std::mem::take(&mut table.open().earlier[0]);
                let shared = table.answers.add_pass(store, before);
                table.answers.complete(store);
                table.close(store, State::Complete(if has_settled { shared } else { 0 }));
            }
            return Next::Done;
        }
        for &member in members {
            let table = &mut all[member];
            let (latest, open) = (std::mem::take(&mut table.answers), table.open());
            open.waiting.clear();
            open.earlier[1].clear(store);
            open.earlier[1] = std::mem::replace(&mut open.earlier[0], latest);
            if self.is_out_of_step {
                open.earlier
                    .iter_mut()
                    .for_each(|answers| answers.clear(store));
            }
            table.runs += 1;
        }
        if std::mem::take(&mut self.is_out_of_step) {
            self.ended = 0;
        }
        Next::Pass
    }
}
