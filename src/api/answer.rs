//! One answer, copied out of the machine that found it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::compiled::Compiled;
use super::{Style, Term};
use crate::outline::Detail;
use crate::show::{Solution, WRITING_FACTOR, canonical, long};
use crate::store::{Block, Cell, Roster, Store, Watcher};
use crate::types::Holds;

/// The values of a query's variables, with the goals that still wait and the covers that are still open.
///
/// It displays as the command line shows it.
pub struct Answer {
    pub(super) compiled: Arc<Compiled>,
    block: Block,
    /// The variables, and then the calls that wait, oldest first.
    roots: Vec<Cell>,
    terms: OnceLock<Vec<Term>>,
    _strings: Holds,
}

impl Answer {
    pub(super) fn new(compiled: Arc<Compiled>, store: &mut Store, variables: &[Cell]) -> Answer {
        let call = |(_, watcher)| {
            if let Watcher::Waiting { call } = watcher {
                Some(call)
            } else {
                None
            }
        };
        let mut roots: Vec<Cell> = variables
            .iter()
            .copied()
            .chain(store.roster(Roster::Waiting).filter_map(call))
            .collect();
        roots[variables.len()..].reverse();
        let block = store.freeze_all(&mut roots);
        let strings = block
            .cells
            .iter()
            .chain(&roots)
            .filter_map(|cell| cell.interned());
        Answer {
            _strings: Holds::of(&store.types().strings, strings),
            block,
            compiled,
            roots,
            terms: OnceLock::new(),
        }
    }

    /// Runs `action` on a copy of the variables' values and the waiting calls.
    pub(super) fn with_store<T>(
        &self,
        action: impl FnOnce(&mut Store, &[Cell], &[Cell]) -> T,
    ) -> T {
        let Compiled {
            code,
            query,
            spares,
            ..
        } = &*self.compiled;
        spares.lend_empty(&code.signature, |store| {
            let base = store.thaw_block(&self.block);
            let roots: Vec<Cell> = self.roots.iter().map(|root| root.shifted(base)).collect();
            let (values, calls) = roots.split_at(query.variables.len());
            action(store, values, calls)
        })
    }

    fn solution(&self, is_full: bool) -> Solution {
        let detail = if is_full {
            Detail::Full
        } else {
            Detail::Minimal
        };
        self.with_store(|store, values, calls| self.solution_in(store, values, calls, detail))
    }

    fn solution_in(
        &self,
        store: &mut Store,
        values: &[Cell],
        calls: &[Cell],
        detail: Detail,
    ) -> Solution {
        let Compiled { code, query, .. } = &*self.compiled;
        let is_covered = |&node: &Cell| {
            store.heap.resolve(node).1.is_header()
                && store.types().relations(store.type_of(node)).is_live
        };
        let covered: Vec<Cell> = store
            .agenda
            .pending()
            .iter()
            .copied()
            .filter(is_covered)
            .collect();
        Solution::new(
            code,
            store,
            (&query.variables, values),
            calls,
            &covered,
            detail,
        )
    }

    /// About how much memory it takes to write this answer in any form, in bytes.
    pub fn cost_of_writing(&self) -> usize {
        WRITING_FACTOR * self.block.bytes()
    }

    /// A text that two answers share exactly if they are variants and wait on the same goals and covers.
    ///
    /// Types and features count by name, so the answers may come from different programs. The text is not for reading,
    /// and may change from one version to the next.
    pub fn canonical(&self) -> String {
        self.with_store(|store, values, calls| {
            let calls = canonical::in_order(&self.compiled.code, store, values, calls);
            self.solution_in(store, values, &calls, Detail::Minimal)
                .canonical(store)
        })
    }

    /// The value of one of the query's variables. Those that start with `_` have none.
    pub fn get(&self, variable: &str) -> Option<Term> {
        self.bindings()
            .find(|(name, _)| *name == variable)
            .map(|(_, term)| term.clone())
    }

    /// The variables with their values, in order of appearance.
    pub fn bindings(&self) -> impl ExactSizeIterator<Item = (&str, &Term)> {
        let Compiled {
            code,
            query,
            spares,
            ..
        } = &*self.compiled;
        let values = &self.roots[..query.variables.len()];
        let terms = self
            .terms
            .get_or_init(|| Term::thaw(&code.signature, spares, &self.block, values));
        query.variables.iter().map(|name| name.as_str()).zip(terms)
    }

    /// The answer as text, which gives a variant when it is run as a query.
    pub fn format(&self, style: Style) -> String {
        let long = (style == Style::default())
            .then(|| self.format_long())
            .flatten();
        long.unwrap_or_else(|| self.solution(style.full).text(style))
    }

    /// The text of a large answer whose values can each be written alone.
    fn format_long(&self) -> Option<String> {
        let Compiled { code, query, .. } = &*self.compiled;
        if self.block.nodes < 1000 || code.types().has_covers() {
            return None;
        }
        self.with_store(|store, values, calls| {
            (calls.is_empty() && long::are_large_and_unshared(store, values)).then_some(())?;
            let mut text = String::new();
            for (name, &value) in query.variables.iter().zip(values) {
                let separator = if text.is_empty() { "" } else { ", " };
                text.extend([separator, name, " = "]);
                long::write(store, value, 0, &mut text);
            }
            Some(text)
        })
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
