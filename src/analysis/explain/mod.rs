//! Why a goal has no answer.
//!
//! Nothing is noted while a program runs. An [`Inquest`] runs parts of the failed goal again, each on a new machine that
//! starts from a [`Scene`]: a copy of the variables' values. `goals` narrows a failure down to one unification, and
//! `attempts` finds what stands in the way of that: a clash, which the store explains, a cover, a `dif`, or a woken
//! goal, which is narrowed down in turn.

mod attempts;
mod covers;
mod cycles;
mod folded;
mod goals;
mod rules;
mod scene;
mod sentences;
mod syntax;
mod trees;

pub use scene::Scene;
pub use syntax::with_variable;
pub use trees::Constituents;

use crate::compile::Program;
use crate::diagnose::{Explanation, Step};
use crate::machine::{Fault, Machine};
use crate::source::{Diagnostic, Span};
use crate::store::{Cell, Limits};
use crate::syntax::tree::{Goal, GoalKind};
use crate::syntax::variables::of_goal;

/// No further cause is looked for below this depth, or after this many steps.
const MAX_DEPTH: usize = 9;
const MAX_STEPS: usize = 80;
/// How many characters of a value, and of a goal, are shown.
const VALUE_WIDTH: usize = 160;
const GOAL_WIDTH: usize = 80;

/// Why an inquest could not go on.
pub enum Stopped {
    Fault(Fault),
    Load(Vec<Diagnostic>),
}

pub type Found<T = ()> = Result<T, Stopped>;

impl From<Fault> for Stopped {
    fn from(fault: Fault) -> Stopped {
        Stopped::Fault(fault)
    }
}

impl From<Vec<Diagnostic>> for Stopped {
    fn from(errors: Vec<Diagnostic>) -> Stopped {
        Stopped::Load(errors)
    }
}

pub struct Inquest<'a> {
    /// Only grows, so the goals that wait in a scene keep their predicates.
    pub code: Program,
    pub steps: Vec<Step>,
    /// The first clash among the steps.
    pub clash: Option<Explanation>,
    limits: Limits,
    new_machine: &'a dyn Fn(Program) -> Machine,
}

impl<'a> Inquest<'a> {
    pub fn new(code: Program, limits: Limits, new_machine: &'a dyn Fn(Program) -> Machine) -> Self {
        Inquest {
            code,
            steps: vec![],
            clash: None,
            limits,
            new_machine,
        }
    }

    pub fn say(&mut self, depth: usize, text: impl Into<String>, span: Option<Span>) {
        self.steps.push(Step {
            depth,
            text: text.into(),
            span,
        });
    }

    /// Says the last thing that there is to say about something.
    fn end(&mut self, depth: usize, text: impl Into<String>) -> Found {
        self.say(depth, text, None);
        Ok(())
    }

    fn report(&mut self, clash: Explanation, depth: usize, has_headings: bool) {
        self.say(depth, clash.summary(), None);
        if depth == 0 || !clash.is_obvious() {
            self.steps.extend(clash.steps(depth + 1, has_headings));
        }
        self.clash.get_or_insert(clash);
    }

    fn has_room(&self, depth: usize) -> bool {
        depth <= MAX_DEPTH && self.steps.len() < MAX_STEPS
    }

    /// A new machine, with the values of a scene's variables.
    fn stage(&self, scene: &Scene) -> (Machine, Vec<Cell>) {
        let mut machine = (self.new_machine)(self.code.clone());
        machine.store.set_limits(self.limits.clone());
        let values = scene.thaw(&mut machine.store);
        (machine, values)
    }

    /// The same, with the covers watching their nodes again, so that a copy of a part carries those that bear on it.
    fn stage_at_rest(&self, scene: &Scene) -> (Machine, Vec<Cell>) {
        let (mut machine, values) = self.stage(scene);
        machine.obstacle();
        (machine, values)
    }

    /// The scene after a goal's first solution.
    fn solve(&mut self, goal: &Goal, scene: &Scene) -> Found<Option<Scene>> {
        let mut names = scene.names.clone();
        names.extend(
            of_goal(goal)
                .into_iter()
                .filter(|name| !scene.names.contains(name)),
        );
        let predicate = self.code.add_goal(goal, &names, &self.limits)?;
        let (mut machine, mut values) = self.stage(scene);
        values.resize_with(names.len(), || machine.store.fresh());
        machine.start(predicate, &values);
        let Some(mut after) = machine
            .next_answer()?
            .then(|| Scene::new(&mut machine.store, names, values))
        else {
            return Ok(None);
        };
        after.history.clone_from(&scene.history);
        after
            .history
            .extend(
                syntax::conjuncts(goal)
                    .into_iter()
                    .filter_map(|goal| match &goal.kind {
                        GoalKind::Unify(left, right) => Some((left.clone(), right.clone())),
                        _ => None,
                    }),
            );
        Ok(Some(after))
    }
}
