//! What stands in the way of one unification.

use std::cell::OnceCell;
use std::rc::Rc;

use super::covers::OpenCovers;
pub use super::scene::Attempt;
use super::scene::{Landmarks, NODE, Scene, TOP};

use super::{Found, Inquest, VALUE_WIDTH};
use crate::compile::{Predicate, Program};
use crate::diagnose::{Explanation, Voice, explain_claims};
use crate::load::{PredId, Role};
use crate::machine::{Event, Machine, Obstacle, Port};
use crate::show::briefly;
use crate::source::{Location, Name, Span};
use crate::store::Store;
use crate::syntax::tree::{Goal, GoalKind, Term};
use crate::syntax::variables::{alone, of_goal, paths_to, with_variable};
use crate::types::TypeId;

/// What failed first, once the store was at rest.
enum Culprit {
    /// A woken goal, with its arguments, and what to call the first.
    Goal(PredId, Scene, String),
    Covers(OpenCovers),
}

impl Inquest<'_> {
    /// Explains why some terms cannot be one node. Says whether that is so.
    pub fn terms(&mut self, terms: &[(&Term, &str)], scene: &Scene, depth: usize) -> Found<bool> {
        if let Some(clash) = self.clash_in_history(terms, scene)? {
            self.report(clash, depth, depth < 2);
            return Ok(true);
        }
        let (description, nodes) = self.code.resolve(
            &terms.iter().map(|term| term.0).collect::<Vec<_>>(),
            &self.limits,
        )?;
        let voices: Vec<_> = nodes
            .into_iter()
            .zip(terms)
            .map(|(node, term)| Voice::at_top(node, term.1))
            .collect();
        self.attempt(
            &Attempt {
                description: &description,
                voices: &voices,
            },
            scene,
            depth,
        )
    }

    /// A value does not say where it came from. But if earlier unifications alone make the clash, they do.
    fn clash_in_history(
        &mut self,
        terms: &[(&Term, &str)],
        scene: &Scene,
    ) -> Found<Option<Explanation>> {
        if scene.history.is_empty() {
            return Ok(None);
        }
        let mut all = vec![];
        for (at, (left, right)) in scene.history.iter().enumerate() {
            let Location { line, column, .. } = self.code.sources.locate(left.span);
            let place = || format!("the terms at {line}:{column}");
            let label = alone(left)
                .or(alone(right))
                .map_or_else(place, Name::to_string);
            all.extend([left, right].map(|term| {
                (
                    with_variable(&format!("${at}"), term),
                    "an earlier goal",
                    label.clone(),
                )
            }));
        }
        all.extend(
            terms
                .iter()
                .map(|&(term, speaker)| (term.clone(), speaker, String::new())),
        );
        let (description, nodes) = self.code.resolve(
            &all.iter().map(|term| &term.0).collect::<Vec<_>>(),
            &self.limits,
        )?;
        let voice = |(node, (_, speaker, label))| Voice {
            label,
            ..Voice::at_top(node, speaker)
        };
        let voices = Vec::from_iter(nodes.into_iter().zip(all).map(voice));
        let (mut machine, _) = self.stage(&Scene::default());
        let clash = explain_claims(&mut machine.store, &description, &voices, &[]);
        machine.check_halt()?;
        Ok(clash)
    }

    pub fn attempt(&mut self, attempt: &Attempt, scene: &Scene, depth: usize) -> Found<bool> {
        let &Attempt {
            description,
            voices,
        } = attempt;
        let (mut machine, cells) = self.stage(scene);
        let store = &mut machine.store;
        let values = attempt.values(scene, &cells);
        let savepoint = store.save();
        let Some((top, nodes)) = attempt.make(store, &values) else {
            store.undo(savepoint);
            let clash = explain_claims(store, description, voices, &values);
            machine.check_halt()?;
            let Some(clash) = clash else {
                self.say(depth, "it needs a type that cannot exist", None);
                return Ok(true);
            };
            self.report(clash, depth, depth < 2);
            return Ok(true);
        };
        store.keep(savepoint);

        let old = scene
            .names
            .iter()
            .cloned()
            .zip(cells.iter().copied())
            .filter(|(name, _)| !name.starts_with('$'));
        let new = description
            .variables
            .iter()
            .map(|(name, node)| (name.clone(), nodes[*node as usize]));
        let top = scene.find(TOP).map(|at| cells[at]).unwrap_or(top);
        let new = new.filter(|(name, _)| scene.find(name).is_none());
        let landmarks = Landmarks(
            [(TOP.into(), top)]
                .into_iter()
                .chain(old)
                .chain(new)
                .collect(),
        );
        self.consequences(machine, &landmarks, (attempt, scene), depth)
    }

    /// Explains what fails after a unification whose types all meet, if anything does.
    fn consequences(
        &mut self,
        mut machine: Machine,
        landmarks: &Landmarks,
        origin: (&Attempt, &Scene),
        depth: usize,
    ) -> Found<bool> {
        let obstacle = machine.obstacle();
        machine.check_halt()?;
        match obstacle {
            Some(Obstacle::Cover(node)) => {
                self.exhausted_cover(&mut machine.store, landmarks, node, origin, depth)?
            }
            Some(Obstacle::Dif(node)) => {
                let place = landmarks.name(&mut machine.store, node);
                self.say(
                    depth,
                    format!("at {place}, two nodes become one that a waiting `dif` keeps apart"),
                    None,
                );
            }
            Some(Obstacle::Cycle) => self.say(
                depth,
                "it makes a cycle, which `option acyclic` forbids",
                None,
            ),
            None => match first_failure(machine, landmarks)? {
                None => return Ok(false),
                Some(Culprit::Goal(predicate, scene, place)) => {
                    self.woken_goal(predicate, scene, &place, depth)?
                }
                Some(Culprit::Covers(open)) => self.undecidable_covers(&open, depth)?,
            },
        }
        Ok(true)
    }

    fn woken_goal(&mut self, id: PredId, mut scene: Scene, place: &str, depth: usize) -> Found {
        let role = self.code.predicate(id).role.clone();
        let span = self.code.predicate(id).span();
        let found = match role {
            Role::Waiting(wait) => {
                self.say(
                    depth,
                    "it wakes a `when`, whose goal fails",
                    Some(wait.span),
                );
                let Some(whole) = self.goal_at(wait.span) else {
                    return Ok(());
                };
                scene
                    .names
                    .iter_mut()
                    .zip(of_goal(&whole))
                    .for_each(|(unnamed, name)| *unnamed = name);
                let GoalKind::When(_, goal) = whole.kind else {
                    return Ok(());
                };
                Some((*goal, scene))
            }
            Role::Attached(ty) => {
                let (mut machine, values) = self.stage(&scene);
                let (name, value) = (
                    self.code.types().name(ty),
                    briefly(&mut machine.store, values[0], VALUE_WIDTH),
                );
                self.say(
                    depth,
                    format!("the goal attached to `{name}` fails at {place}, which is {value}"),
                    span,
                );
                scene.names[0] = NODE.into();
                self.attached_scene(span, scene)?
            }
            _ => None,
        };
        match found.filter(|_| self.has_room(depth + 1)) {
            Some((goal, scene)) => self.goal(&goal, &scene, depth + 1).map(drop),
            None => Ok(()),
        }
    }

    /// An attached goal, and the values that its variables have in the node.
    fn attached_scene(&mut self, span: Option<Span>, scene: Scene) -> Found<Option<(Goal, Scene)>> {
        let Some((term, goal)) = span.and_then(|span| self.attached_at(span)) else {
            return Ok(None);
        };
        let Some(term) = term else {
            return Ok(Some((goal, Scene::default())));
        };
        let paths = with_variable(NODE, &paths_to(&term, &of_goal(&goal)));
        let (description, _) = self.code.resolve(&[&paths], &self.limits)?;
        let (mut machine, mut nodes) = self.stage_at_rest(&scene);
        let is_read = machine.store.apply(&description, TypeId::TOP, &mut nodes);
        let own = description
            .variables
            .iter()
            .skip(1)
            .map(|(name, node)| (name.clone(), nodes[*node as usize]));
        Ok(is_read.then(|| (goal, Scene::of(&mut machine.store, own))))
    }
}

/// Runs the goals that are due and then the satisfiability check, and watches for the first of them to fail.
fn first_failure(mut machine: Machine, landmarks: &Landmarks) -> Found<Option<Culprit>> {
    let (culprit, check) = (
        Rc::new(OnceCell::new()),
        machine.program().satisfiability_check(),
    );
    let (seen, landmarks) = (culprit.clone(), landmarks.clone());
    let tracer = move |_: &Program, store: &mut Store, event: Event| {
        let Event::Port {
            port: Port::Fail,
            depth: 0,
            predicate,
            args,
        } = event
        else {
            return;
        };
        seen.get_or_init(|| match Some(predicate) == check {
            true => Culprit::Covers(OpenCovers::new(store, &landmarks)),
            false => {
                let place = args
                    .first()
                    .map(|&node| landmarks.name(store, node))
                    .unwrap_or_default();
                let scene = Scene::of(
                    store,
                    (0..)
                        .zip(args)
                        .map(|(at, &arg)| (format!("${at}").into(), arg)),
                );
                Culprit::Goal(predicate, scene, place)
            }
        });
    };
    let picks = |predicate: &Predicate| {
        matches!(predicate.role, Role::Attached(_) | Role::Waiting(_))
            || predicate.name == "$satisfiable"
    };
    machine.trace(picks, Box::new(tracer));
    machine.start(machine.program().truth(), &[]);
    let holds = machine.next_answer()?;
    drop(machine);
    Ok(Rc::into_inner(culprit)
        .and_then(OnceCell::into_inner)
        .filter(|_| !holds))
}
