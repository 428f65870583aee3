//! One answer, copied out of the machine that found it.

use std::fmt;
use std::sync::{Arc, PoisonError};

use super::query::Compiled;
use super::{Limits, Style};
use crate::show::Solution;
use crate::store::{Block, Cell, Detail, Roster, Store, Watcher};

/// The values of a query's variables, with the goals that still wait and the covers that are still open.
///
/// It displays as the command line shows it.
pub struct Answer {
    compiled: Arc<Compiled>,
    block: Block,
    /// The variables, and then the calls that wait, oldest first.
    roots: Vec<Cell>,
}

impl Answer {
    pub(super) fn new(compiled: Arc<Compiled>, store: &mut Store, variables: &[Cell]) -> Answer {
        let call = |(_, watcher)| if let Watcher::Waiting { call } = watcher { Some(call) } else { None };
        let mut roots: Vec<Cell> =
            variables.iter().copied().chain(store.roster(Roster::Waiting).filter_map(call)).collect();
        roots[variables.len()..].reverse();
        Answer { block: store.freeze_all(&mut roots, |_, _, _| false), compiled, roots }
    }

    fn solution(&self, is_full: bool) -> Solution {
        let Compiled { program, code, query } = &*self.compiled;
        let spares = || program.0.spare_stores.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = spares().pop();
        let mut store =
            spare.unwrap_or_else(|| Store::new(code.signature.clone(), Limits::default().memory(usize::MAX).start()));
        let solution = store.briefly(|store| {
            let base = store.thaw_block(&self.block);
            let roots: Vec<Cell> = self.roots.iter().map(|root| root.shifted(base)).collect();
            let (values, calls) = roots.split_at(query.variables.len());
            let is_covered = |&node: &Cell| {
                store.heap.resolve(node).1.is_header() && store.types().relations(store.type_of(node)).is_live
            };
            let covered: Vec<Cell> = store.pending.iter().copied().filter(is_covered).collect();
            Solution::new(
                code,
                store,
                (&query.variables, values),
                calls,
                &covered,
                if is_full { Detail::Full } else { Detail::Minimal },
            )
        });
        spares().push(store);
        solution
    }

    /// The answer as text, which gives a variant when it is run as a query.
    pub fn format(&self, style: Style) -> String {
        self.solution(style.full).text(style)
    }

    /// The answer as one line of JSON. `full` adds what types imply.
    pub fn to_json(&self, full: bool) -> String {
        self.solution(full).json()
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.format(Style::default()))
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
