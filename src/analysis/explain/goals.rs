//! Narrowing a failure down: to one conjunct, and into the branches and clauses of that.

use super::scene::Scene;
use super::syntax::{all_of, as_term, conjuncts};
use super::{Found, GOAL_WIDTH, Inquest, VALUE_WIDTH};
use crate::load::{self, Builtin, PredId, Role, Shape};
use crate::show::{abbreviate, briefly};
use crate::source::Span;
use crate::store::{Cell, Store};
use crate::syntax::tree::{Branch, Call, Clause, Goal, GoalKind, Term};
use crate::syntax::variables::{of_goal, variable};
use crate::types::TypeId;

/// How many heads are tried, how many that do not match are explained, and how many that do.
const MAX_TRIED: usize = 200;
const MAX_MISMATCHES: usize = 5;
const MAX_MATCHES: usize = 3;

/// Keeps a head's variables apart from the caller's.
const MARK: &str = "'";

impl Inquest<'_> {
    fn quote(&self, span: Span) -> String {
        format!(
            "`{}`",
            abbreviate(self.code.sources.slice(span), GOAL_WIDTH)
        )
    }

    /// Explains the first conjunct after the longest prefix that has a solution, for the first such solution.
    ///
    /// Gives none if the goal does not fail, and otherwise whether that prefix has a cut.
    pub fn goal(&mut self, goal: &Goal, scene: &Scene, depth: usize) -> Found<Option<bool>> {
        let goals = conjuncts(goal);
        let (mut holds, mut fails, mut reached) = (0, goals.len() + 1, None);
        while holds + 1 < fails {
            let middle = (holds + fails) / 2;
            match self.solve(
                &all_of(goals[..middle].iter().copied().cloned(), goal.span),
                scene,
            )? {
                Some(after) => (holds, reached) = (middle, Some(after)),
                None => fails = middle,
            }
        }
        let Some(&failed) = goals.get(holds) else {
            return Ok(None);
        };
        let scene = reached.as_ref().unwrap_or(scene);
        self.say(
            depth,
            format!("{} fails", self.quote(failed.span)),
            Some(failed.span),
        );
        self.values(failed, scene, depth + 1);
        if self.has_room(depth + 1) {
            self.conjunct(failed, scene, depth + 1)?;
        }
        Ok(Some(
            goals[..holds].iter().any(|goal| goal.kind == GoalKind::Cut),
        ))
    }

    fn values(&mut self, goal: &Goal, scene: &Scene, depth: usize) {
        let (mut machine, values) = self.stage(scene);
        let mut shown = vec![];
        for (name, at) in of_goal(goal)
            .into_iter()
            .filter_map(|name| scene.find(&name).map(|at| (name, at)))
        {
            let store = &mut machine.store;
            let twin = shown
                .iter()
                .find(|&&other: &&usize| store.same(values[other], values[at]));
            let value = match twin.filter(|_| store.heap.resolve(values[at]).0.is_reference()) {
                Some(&other) => scene.names[other].to_string(),
                None => briefly(store, values[at], VALUE_WIDTH),
            };
            shown.push(at);
            if value != "_" {
                self.say(depth, format!("{name} = {value}"), None);
            }
        }
    }

    fn conjunct(&mut self, goal: &Goal, scene: &Scene, depth: usize) -> Found {
        let span = goal.span;
        match &goal.kind {
            GoalKind::Unify(left, right) => {
                self.terms(
                    &[(left, "the left side"), (right, "the right side")],
                    scene,
                    depth,
                )?;
            }
            GoalKind::Call(call) => self.call(call, scene, depth)?,
            GoalKind::Or(branches) => self.branches(branches, scene, depth)?,
            GoalKind::Once(inner) | GoalKind::When(_, inner) => {
                self.goal(inner, scene, depth)?;
            }
            GoalKind::Not(inner) => {
                let Some(after) = self.solve(inner, scene)? else {
                    return Ok(());
                };
                self.say(depth, "what it denies has a solution", None);
                self.values(inner, &after, depth + 1);
            }
            GoalKind::Forall(generator, test) => {
                let denial = Goal {
                    kind: GoalKind::Not(test.clone()),
                    span,
                };
                if let Some(after) =
                    self.solve(&all_of([*generator.clone(), denial], span), scene)?
                {
                    self.goal(test, &after, depth)?;
                }
            }
            GoalKind::Findall {
                template,
                goal,
                list,
            } => {
                let kind = |list| GoalKind::Findall {
                    template: template.clone(),
                    goal: goal.clone(),
                    list,
                };
                self.result("$the list of answers", kind, list, scene, depth)?;
            }
            GoalKind::Is(term, steps) => self.result(
                "$the value",
                |own| GoalKind::Is(own, steps.clone()),
                term,
                scene,
                depth,
            )?,
            GoalKind::Same(..) => self.say(depth, "they are not the same node", None),
            _ => {}
        }
        Ok(())
    }

    /// Explains a goal that computes something, and then unifies that with `wanted`.
    fn result(
        &mut self,
        name: &str,
        kind: impl FnOnce(Term) -> GoalKind,
        wanted: &Term,
        scene: &Scene,
        depth: usize,
    ) -> Found {
        let result = variable(name, wanted.span);
        let Some(after) = self.solve(
            &Goal {
                kind: kind(result.clone()),
                span: wanted.span,
            },
            scene,
        )?
        else {
            return Ok(());
        };
        let (mut machine, values) = self.stage(&after);
        let value = after
            .find(name)
            .map(|at| briefly(&mut machine.store, values[at], VALUE_WIDTH));
        self.say(
            depth,
            format!("{} is {}", &name[1..], value.unwrap_or_default()),
            None,
        );
        self.terms(&[(&result, ""), (wanted, "the goal")], &after, depth)
            .map(drop)
    }

    fn branches(&mut self, branches: &[Branch], scene: &Scene, depth: usize) -> Found {
        for Branch { condition, body } in branches {
            match condition {
                None => {
                    self.goal(body, scene, depth)?;
                }
                Some(condition) => match self.solve(condition, scene)? {
                    Some(after) => return self.goal(body, &after, depth).map(drop),
                    None => self.say(
                        depth,
                        format!("the condition {} does not hold", self.quote(condition.span)),
                        Some(condition.span),
                    ),
                },
            }
            if !self.has_room(depth) {
                break;
            }
        }
        Ok(())
    }

    fn call(&mut self, call: &Call, scene: &Scene, depth: usize) -> Found {
        let Some(id) = self.code.find(&call.name.name, call.args.len()) else {
            return Ok(());
        };
        let term = as_term(call, "");
        // An argument may be impossible by itself, once its variables have their values.
        if self.terms(&[(&term, "the call")], scene, depth)? {
            return Ok(());
        }
        match self.code.predicate(id).role {
            Role::User => self.clauses(id, (call, &term), scene, depth)?,
            Role::Builtin(Builtin::Dif) => self.say(depth, "they are already one node", None),
            Role::Host if call.name.name == "parse" => self.say(
                depth,
                "`tfl parse` shows the longest pieces, and `tfl why --rule` why a rule does not join them",
                None,
            ),
            _ => {}
        }
        Ok(())
    }

    /// The place of each head to try, and whether it fits the call argument by argument. Only those that do are worth
    /// the compiling of a goal.
    fn heads(&mut self, id: PredId, call: &Call, scene: &Scene) -> Found<Vec<(Span, bool)>> {
        let names = Vec::from_iter((0..call.args.len()).map(|at| format!("$argument {at}")));
        let bindings = names.iter().zip(&call.args).map(|(name, arg)| Goal {
            kind: GoalKind::Unify(variable(name, arg.span), arg.clone()),
            span: arg.span,
        });
        let after = self
            .solve(&all_of(bindings, call.span), scene)?
            .unwrap_or_default();
        let (mut machine, values) = self.stage(&after);
        let args = Vec::from_iter(
            names
                .iter()
                .map_while(|name| Some(values[after.find(name)?])),
        );
        let fits = |store: &mut Store, (term, &arg): (&load::Term, &Cell)| match &term.shape {
            Shape::Atom(atom) => store.constrain(arg, *atom),
            Shape::Structure(head) => store.apply(&head.description, TypeId::TOP, &mut vec![arg]),
            _ => true,
        };
        let clauses = self.code.definition(id).clauses.iter().take(MAX_TRIED);
        let heads = Vec::from_iter(clauses.map(|clause| {
            let all_fit =
                |store: &mut Store| clause.head.iter().zip(&args).all(|pair| fits(store, pair));
            (clause.span, machine.store.briefly(all_fit))
        }));
        machine.check_halt()?;
        Ok(heads)
    }

    fn clauses(
        &mut self,
        id: PredId,
        (written, call): (&Call, &Term),
        scene: &Scene,
        depth: usize,
    ) -> Found {
        let count = self.code.definition(id).clauses.len();
        let (mut matches, mut mismatches) = (0, vec![]);
        for (span, fits) in self.heads(id, written, scene)? {
            if !fits {
                mismatches.push(span);
                continue;
            }
            let Some(Clause { head, body }) = self.clause_at(span) else {
                continue;
            };
            let Some(after) = self.solve(
                &Goal {
                    kind: GoalKind::Unify(call.clone(), as_term(&head, MARK)),
                    span,
                },
                scene,
            )?
            else {
                mismatches.push(span);
                continue;
            };
            matches += 1;
            if matches > MAX_MATCHES || !self.has_room(depth + 1) {
                self.say(depth, "and so on", None);
                break;
            }
            self.say(
                depth,
                format!("the head {} matches", self.quote(span)),
                Some(span),
            );
            let inner = self.callee_scene(&after);
            match body
                .map(|body| self.goal(&body, &inner, depth + 1))
                .transpose()?
                .flatten()
            {
                Some(false) => {}
                Some(true) => {
                    return self.end(depth + 1, "a cut keeps later clauses from being tried");
                }
                None => {
                    return self.end(
                        depth + 1,
                        "the clause holds, but a cut keeps it from being tried",
                    );
                }
            }
        }
        if matches == 0 && count <= MAX_TRIED {
            for &span in mismatches.iter().take(MAX_MISMATCHES) {
                let Some(head) = self
                    .clause_at(span)
                    .map(|clause| as_term(&clause.head, MARK))
                else {
                    continue;
                };
                self.say(
                    depth,
                    format!("the head {} does not match", self.quote(head.span)),
                    Some(head.span),
                );
                self.terms(&[(call, "the call"), (&head, "the head")], scene, depth + 1)?;
            }
            if let more @ 1.. = mismatches.len().saturating_sub(MAX_MISMATCHES) {
                self.say(
                    depth,
                    format!("nor does any of the {more} other heads"),
                    None,
                );
            }
        } else if matches == 0 {
            self.say(
                depth,
                format!("none of the first {MAX_TRIED} of its {count} heads matches"),
                None,
            );
        }
        Ok(())
    }

    /// Just the head's variables, under their own names.
    fn callee_scene(&self, scene: &Scene) -> Scene {
        let (mut machine, values) = self.stage_at_rest(scene);
        let own = scene
            .names
            .iter()
            .zip(values)
            .filter_map(|(name, value)| Some((name.strip_suffix(MARK)?.into(), value)));
        Scene::of(&mut machine.store, own)
    }
}
