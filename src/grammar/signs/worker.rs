//! Applying a rule: unifying its daughters, running its goals, and copying out the mother.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use super::pattern::Pattern;
use super::restrictor::Restrictor;
use super::rules::{Kind, Rule, RuleId, Rules};
use super::sketch::Sketch;
use super::trouble::Trouble;
use crate::compile::{PredId, Program};
use crate::diagnose::halt_error;
use crate::load::Item;
use crate::machine::{Environment, Fault, Machine};
use crate::store::{Addr, Cell, Frozen, Limits, Signature, Store};
use crate::types::TypeId;

/// How much of a sign a worker keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// All of it, with every goal run and every cover kept.
    Exact,
    /// Less: hidden features and covers are left out, and goals are only sketched. So a rough sign is at or above the exact one.
    Rough,
}

/// A worker between two uses: what is worth keeping of it, and can pass to another thread.
pub struct Resting {
    store: Store,
    homes: IndexVec<RuleId, Option<Addr>>,
    restrictor: Restrictor,
    sketches: IndexVec<RuleId, Option<Sketch>>,
    precision: Precision,
}

impl Resting {
    /// A rough worker's signature must have no relations.
    pub fn new(
        signature: Arc<Signature>,
        precision: Precision,
        rules: &Rules,
        limits: Limits,
    ) -> Resting {
        let mut store = Store::new(signature, limits);
        let home = |rule: &Rule| {
            let block = &precision.pattern(rule).block;
            let is_used = precision == Precision::Exact || rule.kind == Kind::Phrasal;
            (is_used && store.is_inert(block)).then(|| store.thaw_block(block))
        };
        let homes = rules.all.iter().map(home).collect();
        let restrictor = Restrictor::new(match precision {
            Precision::Exact => rules.deleted.clone(),
            Precision::Rough => [&rules.deleted[..], &rules.hidden].concat(),
        });
        Resting {
            store,
            homes,
            restrictor,
            sketches: index_vec![None; rules.all.len()],
            precision,
        }
    }
}

impl Precision {
    fn pattern(self, rule: &Rule) -> &Pattern {
        match self {
            Precision::Exact => &rule.full,
            Precision::Rough => &rule.restricted,
        }
    }
}

/// A machine with the grammar's rules on its heap. They are unified where they lie, and undoing makes them new again.
pub struct Worker {
    pub machine: Machine,
    pub precision: Precision,
    /// Where each rule lies. One that has goals or covers to wake is thawed for each use.
    homes: IndexVec<RuleId, Option<Addr>>,
    restrictor: Restrictor,
    /// The sketch of each rule that a rough worker has applied.
    sketches: IndexVec<RuleId, Option<Sketch>>,
    /// The memory that the current sentence holds outside the heap.
    held: usize,
    /// How often the current sentence has had a sign unified with a daughter of a rule.
    pub unifications: u64,
    /// How often the machine has been started.
    pub runs: u64,
    /// How many answers the goals of one rule may have.
    pub max_answers: usize,
    /// The type that rough signs get in place of their own, so that those of different rules can pack.
    pub top_type: Option<TypeId>,
}

/// A rule on a worker's heap.
#[derive(Clone, Copy)]
pub struct Placed<'a> {
    pub rule: &'a Rule,
    id: RuleId,
    pattern: &'a Pattern,
    base: Addr,
}

impl Placed<'_> {
    pub fn mother(&self) -> Cell {
        self.pattern.node(0, self.base)
    }

    pub fn daughter(&self, at: usize) -> Cell {
        self.pattern.node(1 + at, self.base)
    }
}

impl Worker {
    pub fn new(resting: Resting, program: Program, environment: Environment) -> Worker {
        let Resting {
            store,
            homes,
            restrictor,
            sketches,
            precision,
        } = resting;
        let machine = Machine::new(store, program, environment);
        Worker {
            machine,
            precision,
            homes,
            restrictor,
            sketches,
            held: 0,
            unifications: 0,
            runs: 0,
            max_answers: usize::MAX,
            top_type: None,
        }
    }

    pub fn rest(mut self) -> Resting {
        let limits = self.store().limits().clone();
        self.reset(limits);
        let Worker {
            machine,
            precision,
            homes,
            restrictor,
            sketches,
            ..
        } = self;
        Resting {
            store: machine.into_store(),
            sketches,
            homes,
            restrictor,
            precision,
        }
    }

    #[inline]
    pub fn store(&mut self) -> &mut Store {
        &mut self.machine.store
    }

    /// Forgets the last sentence, and any limit that it met.
    pub fn reset(&mut self, limits: Limits) {
        let held = std::mem::take(&mut self.held);
        self.unifications = 0;
        self.store().release(held);
        self.store().restart(limits);
    }

    /// Counts memory towards the current sentence's limit.
    pub fn hold(&mut self, bytes: usize) {
        self.held += bytes;
        self.store().hold(bytes);
    }

    pub fn held(&self) -> usize {
        self.held
    }

    /// `doing` says where the limit was met, if one was: "in the rule `x`", say.
    pub fn check_limits(&mut self, doing: impl FnOnce() -> String) -> Result<(), Trouble> {
        let store = self.store();
        store.check_limits(0, None);
        match store.halt() {
            Some(halt) => Err(Trouble::Fault(Fault::Limit(
                halt.stop,
                halt_error(halt, store.types(), &doing()).into(),
            ))),
            None => Ok(()),
        }
    }

    /// Does something, and then takes back its effects on the store.
    #[inline]
    pub fn briefly<T>(&mut self, action: impl FnOnce(&mut Worker) -> T) -> T {
        let savepoint = self.store().save();
        let result = action(self);
        self.store().undo(savepoint);
        result
    }

    /// Makes a rule ready for its daughters. The caller must undo the store afterwards.
    #[inline]
    pub fn place<'a>(&mut self, rules: &'a Rules, id: RuleId) -> Placed<'a> {
        let (rule, home) = (&rules[id], self.homes[id]);
        let pattern = self.precision.pattern(rule);
        let base = home.unwrap_or_else(|| self.store().thaw_block(&pattern.block));
        Placed {
            rule,
            id,
            pattern,
            base,
        }
    }

    /// Unifies a value with a new copy of a sign.
    pub fn unify_with(&mut self, value: Cell, sign: &Frozen) -> bool {
        self.unifications += 1;
        let sign = self.store().thaw(sign);
        self.store().unify(value, sign)
    }

    /// Whether the unifications so far have left nothing for the machine to do.
    #[inline]
    pub fn is_at_rest(&self) -> bool {
        let store = &self.machine.store;
        let is_idle = store.agenda.woken().is_empty() && store.agenda.pending().is_empty();
        is_idle && !store.may_have_unchecked_covers() && !self.machine.program().is_acyclic
    }

    /// Whether finishing a rule takes the machine, which uses up what the daughters have woken.
    #[inline]
    pub fn has_work(&mut self, placed: &Placed) -> bool {
        self.precision == Precision::Exact && (placed.rule.goal.is_some() || !self.is_at_rest())
    }

    /// Runs a goal and all that has been woken. `answer` sees each answer, and says whether to go on.
    pub fn solve(
        &mut self,
        goal: Option<PredId>,
        args: &[Cell],
        mut answer: impl FnMut(&mut Worker) -> bool,
    ) -> Result<(), Trouble> {
        if goal.is_none() && self.is_at_rest() {
            answer(self);
            return Ok(());
        }
        let goal = goal.unwrap_or_else(|| self.machine.program().truth());
        self.runs += 1;
        self.machine.start(goal, args);
        let end = loop {
            match self.machine.next_answer() {
                Ok(true) if answer(self) => {}
                end => break end,
            }
        };
        self.machine.finish();
        end.map(drop).map_err(Trouble::Fault)
    }

    /// The signs of an entry: one for each answer of its goals that is not cyclic. `nodes` puts the entry and its
    /// goal's arguments on the heap, unless it does not fit where it is wanted.
    pub fn entry_signs(
        &mut self,
        item: &Item,
        nodes: impl FnOnce(&mut Store) -> Option<Vec<Cell>>,
    ) -> Result<Vec<Frozen>, Trouble> {
        let (goal, mut signs) = (item.goal.as_ref().map(|goal| goal.0), vec![]);
        self.briefly(|worker| {
            let Some(nodes) = nodes(worker.store()) else {
                return Ok(());
            };
            worker.solve(goal, &nodes[1..], |worker| {
                signs.push(worker.store().freeze(nodes[0]));
                signs.len() <= worker.max_answers
            })
        })?;
        self.check_limits(|| format!("in the entry `{}`", item.name))?;
        signs.retain(|sign| !sign.is_cyclic());
        Ok(signs)
    }

    /// The signs that the mother of a rule becomes, once its daughters are in place: one for each answer of the goals.
    pub fn mothers(&mut self, placed: &Placed) -> Result<Vec<Frozen>, Trouble> {
        let (mother, mut signs) = (placed.mother(), vec![]);
        if self.precision == Precision::Rough {
            return Ok(self.rough_mothers(placed));
        }
        let args = placed
            .pattern
            .nodes_from(1 + placed.rule.arity, placed.base);
        self.solve(placed.rule.goal, &args, |worker| {
            // A cycle fails the rule even in the daughters, which the copy leaves out.
            signs.extend(
                worker
                    .restrictor
                    .freeze_acyclic(&mut worker.machine.store, mother),
            );
            signs.len() <= worker.max_answers
        })?;
        Ok(signs)
    }

    /// One rough sign for each different answer of the rule's sketch.
    fn rough_mothers(&mut self, placed: &Placed) -> Vec<Frozen> {
        let (mother, program) = (placed.mother(), self.machine.program());
        let sketch =
            self.sketches[placed.id].get_or_insert_with(|| Sketch::of(program, placed.rule));
        if sketch.is_empty() {
            return self.rough_sign(mother).into_iter().collect();
        }
        let (program, mut signs) = (program.clone(), vec![]);
        let look =
            |store: &mut Store| rough_sign(store, &mut self.restrictor, self.top_type, mother);
        for sign in sketch
            .answers(&program, &mut self.machine.store, placed.base, look)
            .into_iter()
            .flatten()
        {
            if !signs.contains(&sign) {
                signs.push(sign);
            }
        }
        signs
    }

    /// The mothers that a rule builds on these signs.
    pub fn apply(
        &mut self,
        rules: &Rules,
        id: RuleId,
        daughters: &[&Frozen],
    ) -> Result<Vec<Frozen>, Trouble> {
        let mothers = self.briefly(|worker| {
            let placed = worker.place(rules, id);
            let mut all = daughters.iter().enumerate();
            if all.all(|(at, sign)| worker.unify_with(placed.daughter(at), sign)) {
                worker.mothers(&placed)
            } else {
                Ok(vec![])
            }
        })?;
        self.check_limits(|| format!("in the rule `{}`", rules[id].name))?;
        Ok(mothers)
    }

    /// A copy without the features that this worker leaves out.
    pub fn restricted(&mut self, value: Cell) -> Frozen {
        self.restrictor.freeze(&mut self.machine.store, value)
    }

    /// What a rough chart keeps of a sign, unless that is cyclic.
    pub fn rough_sign(&mut self, value: Cell) -> Option<Frozen> {
        rough_sign(
            &mut self.machine.store,
            &mut self.restrictor,
            self.top_type,
            value,
        )
    }
}

fn rough_sign(
    store: &mut Store,
    restrictor: &mut Restrictor,
    top_type: Option<TypeId>,
    value: Cell,
) -> Option<Frozen> {
    let value = top_type.map_or(value, |sign| store.seen_as(value, sign));
    let sign = restrictor.freeze(store, value);
    (!sign.is_cyclic()).then(|| sign.without_watchers())
}
