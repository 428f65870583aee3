//! Applying one rule or entry: thawing, unifying, running goals, and freezing what results.

use std::sync::Arc;

use super::lexicon::Entry;
use super::rules::{Pattern, Rule, item_nodes};
use super::{Parser, Trouble};
use crate::compile::PredId;
use crate::store::{Addr, Cell, Frozen, Store};

impl Rule {
    pub fn pattern(&self, is_full: bool) -> &Pattern {
        if is_full {
            &self.full
        } else {
            &self.restricted
        }
    }
}

/// Unifies a sign with one daughter of a rule that stands at `base`.
pub(super) fn fill(
    store: &mut Store,
    pattern: &Pattern,
    base: Addr,
    daughter: usize,
    sign: &Frozen,
) -> bool {
    let sign = store.thaw(sign);
    store.unify(pattern.node(1 + daughter, base), sign)
}

impl Parser {
    /// Does something, and then takes back its effects on the store.
    pub(super) fn briefly<T>(&mut self, action: impl FnOnce(&mut Parser) -> T) -> T {
        let savepoint = self.machine.store.save();
        let result = action(self);
        self.machine.store.undo(savepoint);
        result
    }

    pub fn check_limits(&mut self, doing: impl FnOnce() -> String) -> Result<(), Trouble> {
        let store = &mut self.machine.store;
        store.check_limits(0, None);
        store.halt().map_or(Ok(()), |halt| {
            Err(Trouble::halt(halt, store.types(), &doing()))
        })
    }

    /// Runs a goal and all that has been woken. `answer` sees the store at each answer, and says whether to go on.
    pub(super) fn solve(
        &mut self,
        goal: Option<PredId>,
        args: &[Cell],
        mut answer: impl FnMut(&mut Parser) -> bool,
    ) -> Result<(), Trouble> {
        if goal.is_none() && !self.grammar.needs_machine {
            answer(self);
            return Ok(());
        }
        self.machine
            .start(goal.unwrap_or_else(|| self.machine.program().truth()), args);
        let end = loop {
            match self.machine.next_answer() {
                Ok(true) if answer(self) => {}
                end => break end,
            }
        };
        self.machine.finish();
        end.map(drop).map_err(Trouble::Fault)
    }

    /// The signs that a mother becomes, one for each answer of the goals. A cyclic one does not count.
    pub(super) fn conclude(
        &mut self,
        mother: Cell,
        goal: Option<PredId>,
        args: &[Cell],
        is_full: bool,
    ) -> Result<Vec<Frozen>, Trouble> {
        let mut signs = vec![];
        self.solve(goal, args, |parser| {
            let restrictor = if is_full {
                &mut parser.learnt.full
            } else {
                &mut parser.learnt.restricted
            };
            let sign = restrictor.freeze(&mut parser.machine.store, mother);
            signs.extend(
                sign.block
                    .as_ref()
                    .is_none_or(|block| !block.is_cyclic)
                    .then_some(sign),
            );
            signs.len() <= parser.options.max_edges
        })?;
        Ok(signs)
    }

    pub(super) fn conclude_rule(
        &mut self,
        rule: &Rule,
        base: Addr,
        is_full: bool,
    ) -> Result<Vec<Frozen>, Trouble> {
        let pattern = rule.pattern(is_full);
        self.conclude(
            pattern.node(0, base),
            rule.goal,
            &pattern.nodes_from(1 + rule.order.len(), base),
            is_full,
        )
    }

    pub(super) fn entry_signs(
        &mut self,
        entry: Entry,
        is_full: bool,
    ) -> Result<Arc<[Arc<Frozen>]>, Trouble> {
        if let Some(known) = self.learnt.entries.get(&(entry, is_full)) {
            return Ok(known.clone());
        }
        let items = self.grammar.items.clone();
        let item = entry.item(&items);
        let signs = self.briefly(|parser| match item_nodes(&mut parser.machine.store, item) {
            Some(nodes) => parser.conclude(
                nodes[0],
                item.goal.as_ref().map(|goal| goal.0),
                &nodes[1..],
                is_full,
            ),
            None => Ok(vec![]),
        })?;
        self.check_limits(|| format!("in the entry `{}`", item.name))?;
        let signs: Arc<[_]> = signs.into_iter().map(Arc::new).collect();
        self.learnt.entries.insert((entry, is_full), signs.clone());
        Ok(signs)
    }
}
