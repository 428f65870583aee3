//! Compiling goals. Control constructs are in line, and a condition that only tests becomes jumps, with no choice point.

use super::arithmetic::gives_integer;
use super::code::Op;
use super::emitter::Emitter;
use super::frame::Slot;
use crate::load::{Branch, Builtin, Call, Control, Goal, GoalKind, PredId, Role, Shape, Term};
use crate::store::Cell;
use crate::types::TypeId;

/// What a cut goes back to: the clause's start, or just above the choice point whose height is in a slot.
type Cut = Option<Slot>;

impl Emitter<'_, '_> {
    /// Compiles a goal. If it is the last, the code leaves the clause.
    pub fn goal(&mut self, goal: &Goal, is_last: bool, cut: Cut) {
        stacker::maybe_grow(128 * 1024, 2 * 1024 * 1024, || {
            self.span = goal.span;
            if !self.goal_itself(goal, is_last, cut) && is_last {
                self.emit(Op::Proceed);
            }
        });
    }

    /// Says whether the code has left the clause.
    fn goal_itself(&mut self, goal: &Goal, is_last: bool, cut: Cut) -> bool {
        match &goal.kind {
            GoalKind::And(goals) => {
                goals
                    .iter()
                    .enumerate()
                    .for_each(|(at, goal)| self.goal(goal, is_last && at + 1 == goals.len(), cut));
                return !goals.is_empty();
            }
            GoalKind::Or(branches) => {
                self.hoist(goal);
                self.branches(branches, is_last, cut);
                return true;
            }
            GoalKind::Call(call) => return self.call(call, is_last),
            _ if self.is_test(goal) => self.test(goal, true, &mut vec![]),
            GoalKind::Not(inner) => self.unless(|this, cut| this.goal(inner, false, cut)),
            GoalKind::Forall(generator, test) => self.unless(|this, cut| {
                this.goal(generator, false, cut);
                this.unless(|this, cut| this.goal(test, false, cut));
            }),
            GoalKind::Once(inner) => {
                let guard = self.condition(|this, cut| this.goal(inner, false, cut));
                let jump = self.emit_open(Op::Jump(0));
                self.land(guard);
                self.emit(Op::Fail);
                self.land(jump);
            }
            GoalKind::Cut => self.emit(cut.map_or(Op::Cut, |height| Op::CutTo(height, 1))),
            GoalKind::Unify(left, right) => self.unify(left, right),
            GoalKind::Is(term, steps) => {
                self.poll();
                let value = self.evaluate(steps);
                if let Some(variable) = term.as_variable()
                    && self.slot_of(variable).is_none()
                    && gives_integer(steps)
                {
                    self.know_type(variable, TypeId::INT);
                }
                self.get(term, value, false);
            }
            GoalKind::Same(..) | GoalKind::Isa(..) | GoalKind::Compare(..) => {
                self.test(goal, true, &mut vec![])
            }
            GoalKind::Findall {
                template,
                goal,
                list,
            } => self.findall(template, goal, list),
            GoalKind::When(predicate, args) => self.when(*predicate, args),
            GoalKind::Catch {
                goal: inner,
                ball,
                recovery,
            } => {
                self.hoist(goal);
                self.catch(inner, ball, recovery);
            }
        }
        false
    }

    fn unify(&mut self, left: &Term, right: &Term) {
        self.poll();
        // The side with a value is matched against, and a new variable is only named.
        let rank = |term: &Term| match term.shape {
            Shape::Var(variable) if self.slot_of(variable).is_some() => 0,
            Shape::Var(_) | Shape::Any => 2,
            _ => 1,
        };
        let (built, matched) = if rank(left) <= rank(right) {
            (left, right)
        } else {
            (right, left)
        };
        let (span, start) = (self.span, self.code.len());
        let slot = self.put(built);
        self.get(matched, slot, false);
        self.code[start..]
            .iter_mut()
            .for_each(|instr| instr.1 = span);
    }

    fn branches(&mut self, branches: &[Branch], is_last: bool, cut: Cut) {
        self.poll();
        let (mut exits, mut is_dirty) = (vec![], false);
        for (at, Branch { condition, body }) in branches.iter().enumerate() {
            let is_final = at + 1 == branches.len();
            let to_next = self.scoped(|this| {
                let mut to_next = vec![];
                match condition {
                    Some(condition) if this.is_test(condition) => {
                        this.test(condition, true, &mut to_next)
                    }
                    Some(condition) => {
                        to_next.push(this.condition(|this, cut| this.goal(condition, false, cut)))
                    }
                    None if is_final => {}
                    None => to_next.push(this.emit_open(Op::Try(0))),
                }
                this.goal(body, is_last, cut);
                to_next
            });
            is_dirty |= std::mem::take(&mut self.is_dirty);
            if !is_last && !to_next.is_empty() {
                exits.push(self.emit_open(Op::Jump(0)));
            }
            to_next.iter().for_each(|&jump| self.land(jump));
            if is_final && !to_next.is_empty() {
                self.emit(Op::Fail);
            }
        }
        exits.into_iter().for_each(|jump| self.land(jump));
        self.is_dirty = is_dirty;
    }

    /// Commits to the first satisfiable solution. Gives the jump that is taken if there is none.
    fn condition(&mut self, compile: impl FnOnce(&mut Self, Cut)) -> usize {
        self.poll();
        let height = self.temporary();
        let guard = self.emit_open(Op::Guard(height, 0));
        compile(self, Some(height));
        self.satisfy();
        self.emit(Op::CutTo(height, 0));
        guard
    }

    fn unless(&mut self, compile: impl FnOnce(&mut Self, Cut)) {
        self.check_early();
        let guard = self.scoped(|this| this.condition(compile));
        self.emit(Op::Fail);
        self.land(guard);
    }

    pub fn satisfy(&mut self) {
        self.check_covers(self.loading.program.satisfiability_check());
    }

    /// Comes before a goal that will be undone, together with what its own checks have found out.
    fn check_early(&mut self) {
        let program = &self.loading.program;
        self.check_covers(
            program
                .satisfiability_check()
                .and(program.find_in_library("$check-easy-groups", 0)),
        );
    }

    fn check_covers(&mut self, check: Option<PredId>) {
        if let Some(check) = check
            && self.is_own
        {
            self.emit(Op::Satisfy(check));
        }
    }

    /// Whether a goal binds nothing, wakes nothing and leaves no choice.
    fn is_test(&self, goal: &Goal) -> bool {
        let is_simple = |term: &Term| match term.shape {
            Shape::Var(variable) => self.slot_of(variable).is_some(),
            ref shape => matches!(shape, Shape::Atom(_)),
        };
        match &goal.kind {
            GoalKind::And(goals) => goals.iter().all(|goal| self.is_test(goal)),
            GoalKind::Not(inner) => !matches!(inner.kind, GoalKind::And(_)) && self.is_test(inner),
            GoalKind::Same(left, right) => is_simple(left) && is_simple(right),
            GoalKind::Isa(term, _) => is_simple(term),
            GoalKind::Compare(..) => {
                let mut has_values = true;
                goal.visit_variables(&mut |variable, _| {
                    has_values &= self.slot_of(variable).is_some()
                });
                has_values
            }
            _ => false,
        }
    }

    /// Compiles tests that fail, unless the caller gives the instructions in `jumps` somewhere to go.
    fn test(&mut self, goal: &Goal, holds: bool, jumps: &mut Vec<usize>) {
        self.span = goal.span;
        self.poll();
        let op = match &goal.kind {
            GoalKind::And(goals) => {
                return goals.iter().for_each(|goal| self.test(goal, holds, jumps));
            }
            GoalKind::Not(inner) => return self.test(inner, !holds, jumps),
            GoalKind::Compare(comparison, left, right) => {
                self.comparison(*comparison, holds, left, right)
            }
            GoalKind::Same(left, right) => Op::Same {
                holds,
                left: self.put(left),
                right: self.put(right),
                otherwise: 0,
            },
            GoalKind::Isa(term, ty) => Op::Isa {
                holds,
                source: self.put(term),
                ty: *ty,
                otherwise: 0,
            },
            _ => return,
        };
        self.span = goal.span;
        self.poll();
        jumps.push(self.emit_open(op));
    }

    /// Compiles a call, and says whether it was made as a last call.
    fn call(&mut self, call: &Call, is_last: bool) -> bool {
        if call
            .args
            .iter()
            .any(|term| !matches!(term.shape, Shape::Var(_) | Shape::Atom(_)))
        {
            self.poll();
        }
        let slots: Vec<Slot> = call.args.iter().map(|term| self.put(term)).collect();
        self.span = call.span;
        let Some(id) = call.predicate else {
            return false;
        };
        let callee = self.loading.program.predicate(id);
        let op = match (callee.control(), &callee.role) {
            (Some(Control::True), _) => return false,
            (Some(Control::Satisfy), _) => match self.loading.program.satisfiability_check() {
                Some(check) => Op::Satisfy(check),
                None => return false,
            },
            (Some(Control::Call), _) => Op::Apply {
                is_last,
                args: self.args(&slots),
            },
            (Some(Control::Fail), _) => {
                self.poll();
                Op::Fail
            }
            (_, &Role::Builtin(builtin)) => Op::Builtin(builtin, self.args(&slots)),
            // The caller's frame stays, so that an error in the library can name the place that called it.
            (_, Role::Library | Role::Host) if self.is_own => Op::Call(id, self.args(&slots)),
            _ if is_last => Op::Execute(id, self.args(&slots)),
            _ => Op::Call(id, self.args(&slots)),
        };
        let ends = !op.continues();
        self.emit(op);
        ends
    }

    fn when(&mut self, predicate: PredId, args: &[Term]) {
        self.poll();
        let span = self.span;
        let mut slots: Vec<Slot> = args.iter().map(|term| self.put(term)).collect();
        self.span = span;
        slots.insert(0, self.atom(Cell::int(predicate.0.into())));
        self.builtin(Builtin::Wait, &slots);
    }

    fn findall(&mut self, template: &Term, goal: &Goal, list: &Term) {
        self.check_early();
        let (span, bag) = (self.span, self.fresh());
        self.builtin(Builtin::OpenBag, &[bag]);
        self.poll();
        let height = self.temporary();
        let guard = self.emit_open(Op::Guard(height, 0));
        self.scoped(|this| {
            template.visit_variables(&mut |variable, _| this.ensure_value(variable));
            this.goal(goal, false, Some(height));
            this.poll();
            let answer = this.put(template);
            this.span = span;
            this.satisfy();
            this.builtin(Builtin::AddToBag, &[bag, answer]);
            this.emit(Op::Fail);
        });
        self.land(guard);
        let answers = self.fresh();
        self.builtin(Builtin::CloseBag, &[bag, answers]);
        self.get(list, answers, false);
    }

    fn catch(&mut self, goal: &Goal, pattern: &Term, recovery: &Goal) {
        self.poll();
        let [height, flag, ball, matching] = [(); 4].map(|()| self.temporary());
        let catch = self.emit_open(Op::Catch {
            height,
            flag,
            recover: 0,
        });
        self.scoped(|this| this.goal(goal, false, Some(height)));
        self.poll();
        self.emit(Op::EndCatch { height, flag });
        let done = self.emit_open(Op::Jump(0));
        self.land(catch);
        self.emit(Op::Recover { flag, ball });
        self.emit(Op::Poll);
        let guard = self.emit_open(Op::Guard(matching, 0));
        let recovered = self.scoped(|this| {
            this.get(pattern, ball, false);
            // The goals that the match woke keep their other answers.
            this.builtin(Builtin::SoftCut, &[matching]);
            // A cut in the recovery is local to it, so it needs a choice point of its own to go back to.
            let local = has_cut(recovery).then(|| this.temporary());
            let barrier = local.map(|local| this.emit_open(Op::Guard(local, 0)));
            this.goal(recovery, false, local);
            let jump = this.emit_open(Op::Jump(0));
            if let Some(barrier) = barrier {
                this.land(barrier);
            }
            this.emit(Op::Fail);
            jump
        });
        self.land(guard);
        self.builtin(Builtin::Throw, &[ball, flag]);
        self.emit(Op::Fail);
        [done, recovered]
            .into_iter()
            .for_each(|jump| self.land(jump));
        self.is_dirty = true;
    }
}

fn has_cut(goal: &Goal) -> bool {
    match &goal.kind {
        GoalKind::Cut => true,
        GoalKind::And(goals) => goals.iter().any(has_cut),
        GoalKind::Or(branches) => branches.iter().any(|branch| has_cut(&branch.body)),
        _ => false,
    }
}
