//! From expressions to goals and arithmetic.
//!
//! Chains of `,` and `;` lean to the right, and are followed in a loop. Any other goal inside a goal recurses, and
//! counts towards [`MAX_NESTING`].

use super::mistakes::usage;
use crate::source::Diagnostic;
use crate::syntax::MAX_NESTING;
use crate::syntax::arena::{ExprId, Items, Kind, Relation};
use crate::syntax::scene::brief;
use crate::syntax::term::{Parsed, Reader};
use crate::syntax::tree::{Arithmetic, Branch, Call, Function, Goal, GoalKind, Operator, Step};

impl Reader<'_> {
    pub(super) fn goal(&mut self, id: ExprId, depth: usize) -> Parsed<Goal> {
        if depth > MAX_NESTING {
            return Err(self
                .error(id, format!("goals are nested more than {MAX_NESTING} deep"))
                .help("move the inner ones into a predicate of their own"));
        }
        let (span, depth) = (self.span(id), depth + 1);
        let kind = match self.arena[id].kind {
            Kind::And(..) => GoalKind::And(self.conjuncts(id, depth)?),
            Kind::Or(..) | Kind::Then(..) => GoalKind::Or(self.branches(id, depth)?),
            Kind::Not(goal) => GoalKind::Not(self.boxed(goal, depth)?),
            Kind::Cut => GoalKind::Cut,
            Kind::Relation(relation, left, right) => self.relation(id, relation, left, right)?,
            Kind::Name => GoalKind::Call(self.call(id, id, None)?),
            Kind::Apply(name, args) => self.applied(id, name, args, depth)?,
            _ => return Err(self.not_a_goal(id)),
        };
        Ok(Goal { kind, span })
    }

    fn boxed(&mut self, id: ExprId, depth: usize) -> Parsed<Box<Goal>> {
        self.goal(id, depth).map(Box::new)
    }

    fn not_a_goal(&self, id: ExprId) -> Diagnostic {
        let (what, help) = match self.arena[id].kind {
            Kind::Var => (
                "a variable",
                format!("to run a closure, write `call({})`", brief(self.source(id))),
            ),
            Kind::Closure(_) => ("a closure", "remove the `@` to call the predicate".into()),
            Kind::Negate(_) | Kind::Binary(..) => {
                ("arithmetic", "give it a result, as in `X is 1 + 2`".into())
            }
            _ => ("a term", "unify it with something, as in `X = …`".into()),
        };
        self.error(id, format!("this is {what}, but a goal must stand here"))
            .help(help)
    }

    fn conjuncts(&mut self, mut id: ExprId, depth: usize) -> Parsed<Vec<Goal>> {
        let mut goals = Vec::new();
        while let Kind::And(first, rest) = self.arena[id].kind {
            goals.push(self.goal(first, depth)?);
            id = rest;
        }
        goals.push(self.goal(id, depth)?);
        Ok(goals)
    }

    fn branches(&mut self, mut id: ExprId, depth: usize) -> Parsed<Vec<Branch>> {
        let mut branches = Vec::new();
        while let Kind::Or(first, rest) = self.arena[id].kind {
            branches.push(self.branch(first, depth)?);
            id = rest;
        }
        branches.push(self.branch(id, depth)?);
        Ok(branches)
    }

    fn branch(&mut self, id: ExprId, depth: usize) -> Parsed<Branch> {
        let (condition, body) = match self.arena[id].kind {
            Kind::Then(condition, body) => (Some(self.goal(condition, depth)?), body),
            _ => (None, id),
        };
        Ok(Branch {
            condition,
            body: self.goal(body, depth)?,
        })
    }

    fn relation(
        &mut self,
        id: ExprId,
        relation: Relation,
        left: ExprId,
        right: ExprId,
    ) -> Parsed<GoalKind> {
        let kind = match relation {
            Relation::Unify | Relation::NotUnify => {
                GoalKind::Unify(self.term(left)?, self.term(right)?)
            }
            Relation::Same | Relation::NotSame => {
                GoalKind::Same(self.term(left)?, self.term(right)?)
            }
            Relation::Isa => GoalKind::Isa(self.term(left)?, self.type_arg(right, None, 0)?),
            Relation::Is => GoalKind::Is(self.term(left)?, self.arithmetic(right)?),
            Relation::Compare(how) => {
                GoalKind::Compare(how, self.arithmetic(left)?, self.arithmetic(right)?)
            }
        };
        Ok(match relation {
            Relation::NotUnify | Relation::NotSame => GoalKind::Not(Box::new(Goal {
                kind,
                span: self.span(id),
            })),
            _ => kind,
        })
    }

    /// A call, or one of the control predicates that take goals as arguments.
    fn applied(&mut self, id: ExprId, name: ExprId, args: Items, depth: usize) -> Parsed<GoalKind> {
        let first_four: Vec<_> = self.arena.items(args).take(4).collect();
        Ok(match (self.name(name)?.as_str(), &first_four[..]) {
            ("findall", &[template, goal, list]) => GoalKind::Findall {
                template: self.term(template)?,
                goal: self.boxed(goal, depth)?,
                list: self.term(list)?,
            },
            ("forall", &[each, goal]) => {
                GoalKind::Forall(self.boxed(each, depth)?, self.boxed(goal, depth)?)
            }
            ("once", &[goal]) => GoalKind::Once(self.boxed(goal, depth)?),
            ("when", &[condition, goal]) => {
                let condition = self.boxed(condition, depth)?;
                check_condition(&condition)?;
                GoalKind::When(condition, self.boxed(goal, depth)?)
            }
            ("catch", &[goal, ball, recovery]) => GoalKind::Catch {
                goal: self.boxed(goal, depth)?,
                ball: self.term(ball)?,
                recovery: self.boxed(recovery, depth)?,
            },
            ("phrase", [_, _] | [_, _, _]) => GoalKind::Call(Call {
                name: self.ident(name)?,
                args: self.phrase_arguments(args)?,
                span: self.span(id),
            }),
            (spelt, _) => GoalKind::Call(self.call(id, name, args).map_err(|error| {
                match usage(spelt) {
                    Some(usage) => self
                        .error(id, format!("`{spelt}` cannot be called like this"))
                        .help(usage),
                    None => error,
                }
            })?),
        })
    }

    pub(super) fn call(&mut self, id: ExprId, name: ExprId, args: Items) -> Parsed<Call> {
        Ok(Call {
            name: self.ident(name)?,
            args: self.terms(args)?,
            span: self.span(id),
        })
    }

    /// Visits each operator before its operands, the right one first. Reversed, that is postfix order.
    fn arithmetic(&self, id: ExprId) -> Parsed<Arithmetic> {
        let (mut steps, mut pending) = (Vec::new(), vec![id]);
        while let Some(id) = pending.pop() {
            let step = match self.arena[id].kind {
                Kind::Int if self.is_float(id) => Step::Float(self.float(id)?),
                Kind::Name if self.source(id) == "pi" => Step::Float(std::f64::consts::PI),
                Kind::Name if self.source(id) == "e" => Step::Float(std::f64::consts::E),
                Kind::Int => Step::Int(self.int(id)?),
                Kind::Var if self.source(id) == "_" => {
                    return Err(self
                        .error(id, "`_` has no value to compute with")
                        .help("name the variable"));
                }
                Kind::Var => Step::Var(self.name(id)?),
                Kind::Negate(operand) => {
                    pending.push(operand);
                    Step::Negate
                }
                Kind::Binary(operator, left, right) => {
                    pending.extend([left, right]);
                    Step::Binary(operator)
                }
                Kind::Apply(name, args) => {
                    pending.extend(self.arena.items(args));
                    match (self.source(name), self.arena.items(args).count()) {
                        ("abs", 1) => Step::Abs,
                        ("min", 2) => Step::Binary(Operator::Min),
                        ("max", 2) => Step::Binary(Operator::Max),
                        ("mod", 2) => Step::Binary(Operator::Mod),
                        ("xor", 2) => Step::Binary(Operator::Xor),
                        ("atan2", 2) => Step::Binary(Operator::Atan2),
                        (name, 1) if let Some(function) = Function::named(name) => {
                            Step::Function(function)
                        }
                        _ => return Err(self.not_arithmetic(id)),
                    }
                }
                _ => return Err(self.not_arithmetic(id)),
            };
            steps.push((step, self.span(id)));
        }
        steps.reverse();
        Ok(steps)
    }

    fn not_arithmetic(&self, id: ExprId) -> Diagnostic {
        self.error(id, format!("`{}` is not arithmetic", brief(self.source(id))))
            .help("use numbers and variables, with `+ - * / // mod **` and functions such as `min(A, B)`, `abs(A)` and `sqrt(A)`")
    }
}

fn check_condition(goal: &Goal) -> Parsed<()> {
    match &goal.kind {
        GoalKind::Isa(..) => Ok(()),
        GoalKind::Call(call)
            if matches!(
                (call.name.name.as_str(), call.args.len()),
                ("known", 1) | ("$alike", 2)
            ) =>
        {
            Ok(())
        }
        GoalKind::And(goals) => goals.iter().try_for_each(check_condition),
        GoalKind::Or(branches) if branches.iter().all(|branch| branch.condition.is_none()) => {
            branches
                .iter()
                .try_for_each(|branch| check_condition(&branch.body))
        }
        _ => Err(Diagnostic::error("`when` cannot wait for this")
            .at(goal.span)
            .help("a condition is made of `X isa t` and `known(X)`, with `,` and `;`")),
    }
}
