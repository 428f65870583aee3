//! Sketches: what a rough chart can safely learn from the goals of a rule.
//!
//! A rough sign says less than the real one, so a goal that tests it could wrongly fail. A *sketch* of a goal keeps
//! only what adds information: unification, calls of clauses, and alternatives. Cuts are left out, conditions are
//! ordinary goals, and everything else holds. So each real answer is at or below some answer of the sketch, and
//! the real goal has the last word when the tree is unpacked.
//!
//! With less known, a sketch may not end: `select/3` over a hidden list, say. So it has a budget. The part that has
//! spent most of that is left out, and the rest is tried again.

use std::sync::Arc;

use super::rules::Rule;
use crate::load::{Call, Clause, Goal, GoalKind, PredId, Program, Shape, Term};
use crate::store::{Addr, Cell, Store};
use crate::types::TypeId;

/// How many goals and clauses a sketch may try, and what an answer counts as.
const BUDGET: usize = 600;
const COST_OF_ANSWER: usize = 24;

/// The goals of one rule: its own, and those attached to the types of its nodes.
#[derive(Clone, Default)]
pub struct Sketch {
    /// The one clause of each, with its arguments as values within the rule's block.
    goals: Vec<(Arc<Clause>, Vec<Cell>)>,
    /// For each goal in the bodies of those, how often it has kept to the budget, and how often not.
    records: Vec<Record>,
}

#[derive(Clone, Copy, Default)]
struct Record {
    kept: usize,
    broken: usize,
}

impl Record {
    fn is_hopeless(self) -> bool {
        self.broken > 8 + self.kept
    }
}

/// The goals of a clause's body that stand between its commas.
fn parts(clause: &Clause) -> &[Goal] {
    match clause.body.as_deref() {
        Some(Goal {
            kind: GoalKind::And(goals),
            ..
        }) => goals,
        body => body.map_or(&[], std::slice::from_ref),
    }
}

impl Sketch {
    pub fn of(program: &Program, rule: &Rule) -> Sketch {
        let (mut sketch, pattern) = (Sketch::default(), &rule.restricted);
        if let Some(goal) = rule.goal {
            sketch.add(
                program,
                goal,
                pattern.nodes_from(1 + rule.arity, Addr::ZERO),
            );
        }
        for (at, cell) in pattern
            .block
            .cells
            .iter()
            .enumerate()
            .filter(|(_, cell)| cell.is_place())
        {
            for &goal in &program.types().relations(cell.ty()).goals {
                sketch.add(
                    program,
                    program.attached[goal as usize],
                    vec![Cell::within_block(at)],
                );
            }
        }
        sketch
    }

    fn add(&mut self, program: &Program, goal: PredId, args: Vec<Cell>) {
        if let [clause] = &program.predicate(goal).clauses[..] {
            self.records
                .extend(parts(clause).iter().map(|_| Record::default()));
            self.goals.push((clause.clone(), args));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.goals.is_empty()
    }

    /// What `look` sees in each answer. The rule lies at `base` on the heap, which is left as it was.
    pub fn answers<T>(
        &mut self,
        program: &Program,
        store: &mut Store,
        base: Addr,
        mut look: impl FnMut(&mut Store) -> T,
    ) -> Vec<T> {
        let mut is_left_out: Vec<bool> = self
            .records
            .iter()
            .map(|record| record.is_hopeless())
            .collect();
        loop {
            let mut answers = vec![];
            let mut run = Run {
                program,
                spent: vec![0; self.records.len()],
                left: BUDGET,
                part: 0,
                answer: &mut |store| answers.push(look(store)),
            };
            let end = store.briefly(|store| run.start(store, &self.goals, base, &is_left_out));
            let spent = run.spent;
            let tried = (0..spent.len()).filter(|&part| !is_left_out[part]);
            match (end, tried.clone().max_by_key(|&part| spent[part])) {
                (Err(OverBudget), Some(dearest)) => {
                    self.records[dearest].broken += 1;
                    is_left_out[dearest] = true;
                }
                _ => {
                    tried.for_each(|part| self.records[part].kept += 1);
                    return answers;
                }
            }
        }
    }
}

struct OverBudget;

/// What is still to be shown.
enum Next<'a> {
    /// Parts of the sketch, each with its number and the values of its clause's variables.
    Parts(&'a [(usize, &'a Goal, &'a [Cell])]),
    Goals(&'a [Goal], &'a [Cell], &'a Next<'a>),
}

struct Run<'a> {
    program: &'a Program,
    /// What each part has cost, what is left of the budget, and the part that is running.
    spent: Vec<usize>,
    left: usize,
    part: usize,
    answer: &'a mut dyn FnMut(&mut Store),
}

impl Run<'_> {
    fn start(
        &mut self,
        store: &mut Store,
        goals: &[(Arc<Clause>, Vec<Cell>)],
        base: Addr,
        is_left_out: &[bool],
    ) -> Result<(), OverBudget> {
        let mut all_variables = vec![];
        for (clause, args) in goals {
            let args: Vec<Cell> = args.iter().map(|arg| arg.shifted(base)).collect();
            match enter(store, clause, &args) {
                Some(variables) => all_variables.push(variables),
                None => return Ok(()),
            }
        }
        let mut all = vec![];
        for ((clause, _), variables) in goals.iter().zip(&all_variables) {
            for goal in parts(clause) {
                all.push((all.len(), goal, &variables[..]));
            }
        }
        all.retain(|&(part, ..)| !is_left_out[part]);
        self.go_on(store, &Next::Parts(&all))
    }

    fn spend(&mut self, cost: usize) -> Result<(), OverBudget> {
        if let Some(spent) = self.spent.get_mut(self.part) {
            *spent += 1;
        }
        self.left = self.left.checked_sub(cost).ok_or(OverBudget)?;
        Ok(())
    }

    fn go_on(&mut self, store: &mut Store, next: &Next) -> Result<(), OverBudget> {
        match *next {
            Next::Parts([]) => {
                self.spend(COST_OF_ANSWER)?;
                (self.answer)(store);
                Ok(())
            }
            Next::Parts(&[(part, goal, variables), ref rest @ ..]) => {
                let outer = std::mem::replace(&mut self.part, part);
                self.show(store, goal, variables, &Next::Parts(rest))?;
                self.part = outer;
                Ok(())
            }
            Next::Goals([], _, then) => self.go_on(store, then),
            Next::Goals([goal, rest @ ..], variables, then) => {
                self.spend(1)?;
                stacker::maybe_grow(64 << 10, 1 << 20, || {
                    self.show(store, goal, variables, &Next::Goals(rest, variables, then))
                })
            }
        }
    }

    /// Goes on once for each answer of a goal. Whoever has another way to try must undo the store.
    fn show(
        &mut self,
        store: &mut Store,
        goal: &Goal,
        variables: &[Cell],
        next: &Next,
    ) -> Result<(), OverBudget> {
        match &goal.kind {
            GoalKind::And(goals) => self.go_on(store, &Next::Goals(goals, variables, next)),
            GoalKind::Once(goal) => self.show(store, goal, variables, next),
            GoalKind::Or(branches) => branches.iter().try_for_each(|branch| {
                let body = Next::Goals(std::slice::from_ref(&branch.body), variables, next);
                let whole = Next::Goals(branch.condition.as_slice(), variables, &body);
                store.briefly(|store| self.go_on(store, &whole))
            }),
            // Two terms that are the same can be unified.
            GoalKind::Unify(left, right) | GoalKind::Same(left, right) => {
                let value = store.fresh();
                match describes(store, left, variables, value)
                    && describes(store, right, variables, value)
                {
                    true => self.go_on(store, next),
                    false => Ok(()),
                }
            }
            GoalKind::Isa(term, ty) => {
                let value = store.fresh();
                match describes(store, term, variables, value)
                    && store.compatible(store.type_of(value), *ty)
                {
                    true => self.go_on(store, next),
                    false => Ok(()),
                }
            }
            GoalKind::Call(Call {
                predicate: Some(id),
                args,
                ..
            }) => self.call(store, *id, args, variables, next),
            _ => self.go_on(store, next),
        }
    }

    fn call(
        &mut self,
        store: &mut Store,
        id: PredId,
        args: &[Term],
        variables: &[Cell],
        next: &Next,
    ) -> Result<(), OverBudget> {
        let predicate = self.program.definition(id);
        // The engine's own predicates pass data that only its built-ins understand.
        if predicate.clauses.is_empty() || predicate.name.starts_with('$') {
            return self.go_on(store, next);
        }
        let values: Vec<Cell> = args.iter().map(|_| store.fresh()).collect();
        if !args
            .iter()
            .zip(&values)
            .all(|(arg, &value)| describes(store, arg, variables, value))
        {
            return Ok(());
        }
        predicate.clauses.iter().try_for_each(|clause| {
            self.spend(1)?;
            store.briefly(|store| match enter(store, clause, &values) {
                Some(variables) => self.go_on(store, &Next::Goals(parts(clause), &variables, next)),
                None => Ok(()),
            })
        })
    }
}

/// Unifies a clause's head with some arguments, and gives the values of its variables.
fn enter(store: &mut Store, clause: &Clause, args: &[Cell]) -> Option<Vec<Cell>> {
    let variables: Vec<Cell> = clause.variables.iter().map(|_| store.fresh()).collect();
    let mut pairs = clause.head.iter().zip(args);
    pairs
        .all(|(term, &arg)| describes(store, term, &variables, arg))
        .then_some(variables)
}

/// Unifies a term of a clause with a value.
fn describes(store: &mut Store, term: &Term, variables: &[Cell], value: Cell) -> bool {
    match &term.shape {
        Shape::Any => true,
        Shape::Unknown => false,
        Shape::Var(variable) => store.unify(variables[variable.index()], value),
        Shape::Atom(atom) => store.unify(*atom, value),
        Shape::Structure(structure) => {
            let (description, mut nodes) = (&structure.description, vec![value]);
            let mut pairs = description.variables.iter().zip(&structure.variables);
            store.apply(description, TypeId::TOP, &mut nodes)
                && pairs.all(|(&(_, node), own)| {
                    store.unify(nodes[node as usize], variables[own.index()])
                })
        }
    }
}
