//! Clauses, goals and terms with their names looked up.
//!
//! The shapes are those of `syntax::tree`. Only bracketed goals nest, and the parser limits how deeply.

use crate::source::{Name, Span};
use crate::store::Cell;
use crate::syntax::tree::{Comparison, Function, Operator};
use crate::types::{Description, Op, TypeId};

/// A predicate: its place among those of its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredId(pub u32);

impl PredId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable: its place in [`Clause::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var(pub(super) u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub struct Clause {
    /// One term for each argument.
    pub head: Box<[Term]>,
    pub body: Option<Box<Goal>>,
    /// The names of the variables, in order of appearance.
    pub variables: Box<[Name]>,
    /// The head, or the goal if the clause was made for one.
    pub span: Span,
}

#[derive(Debug)]
pub struct Term {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Debug)]
pub enum Shape {
    /// `_`
    Any,
    Var(Var),
    /// A number, a string, or a type that is a constant.
    Atom(Cell),
    Structure(Box<Structure>),
    /// A term with a name that is unknown. Nothing satisfies it.
    Unknown,
}

/// A term that says more than one thing, or names a type that is no constant. Its root is node 0.
#[derive(Debug)]
pub struct Structure {
    pub description: Description,
    /// The clause's variable for each of the description's.
    pub variables: Box<[Var]>,
}

#[derive(Debug)]
pub struct Goal {
    pub kind: GoalKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum GoalKind {
    And(Box<[Goal]>),
    /// `A ; B -> C ; D`. A lone `A -> B` is one branch.
    Or(Box<[Branch]>),
    Not(Box<Goal>),
    Cut,
    /// Any predicate not listed here, `true`, `fail` and `call/N` among them.
    Call(Call),
    Unify(Term, Term),
    Same(Term, Term),
    Isa(Term, TypeId),
    Is(Term, Arithmetic),
    Compare(Comparison, Arithmetic, Arithmetic),
    Findall {
        template: Term,
        goal: Box<Goal>,
        list: Term,
    },
    Forall(Box<Goal>, Box<Goal>),
    Once(Box<Goal>),
    /// A call that is put off. The predicate's role has the condition, and its one clause has the goal.
    When(PredId, Box<[Term]>),
    Catch {
        goal: Box<Goal>,
        ball: Term,
        recovery: Box<Goal>,
    },
}

#[derive(Debug)]
pub struct Branch {
    pub condition: Option<Goal>,
    pub body: Goal,
}

#[derive(Debug)]
pub struct Call {
    /// None if there is no such predicate.
    pub predicate: Option<PredId>,
    pub args: Box<[Term]>,
    /// The name and the arguments, with no brackets around them.
    pub span: Span,
}

/// An expression in postfix order. An operator's span covers its operands.
pub type Arithmetic = Box<[(Step, Span)]>;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Int(i64),
    Float(Cell),
    Function(Function),
    Var(Var),
    Negate,
    Abs,
    Binary(Operator),
}

impl Term {
    /// The variable, if the term is nothing more.
    pub fn as_variable(&self) -> Option<Var> {
        match self.shape {
            Shape::Var(variable) => Some(variable),
            _ => None,
        }
    }

    /// Visits each occurrence of a variable.
    pub fn visit_variables(&self, visit: &mut dyn FnMut(Var, Span)) {
        match &self.shape {
            Shape::Var(variable) => visit(*variable, self.span),
            Shape::Structure(structure) => {
                for claim in &structure.description.claims {
                    if let Op::Variable { index, .. } = claim.op {
                        visit(structure.variables[index as usize], claim.span);
                    }
                }
            }
            Shape::Any | Shape::Atom(_) | Shape::Unknown => {}
        }
    }
}

impl Goal {
    /// Visits each occurrence of a variable, in the order of the source.
    pub fn visit_variables(&self, visit: &mut dyn FnMut(Var, Span)) {
        match &self.kind {
            GoalKind::And(goals) => goals.iter().for_each(|goal| goal.visit_variables(visit)),
            GoalKind::Or(branches) => {
                for Branch { condition, body } in branches {
                    if let Some(condition) = condition {
                        condition.visit_variables(visit);
                    }
                    body.visit_variables(visit);
                }
            }
            GoalKind::Not(goal) | GoalKind::Once(goal) => goal.visit_variables(visit),
            GoalKind::Cut => {}
            GoalKind::Call(Call { args, .. }) | GoalKind::When(_, args) => {
                args.iter().for_each(|term| term.visit_variables(visit));
            }
            GoalKind::Unify(left, right) | GoalKind::Same(left, right) => {
                left.visit_variables(visit);
                right.visit_variables(visit);
            }
            GoalKind::Isa(term, _) => term.visit_variables(visit),
            GoalKind::Is(term, steps) => {
                term.visit_variables(visit);
                visit_operands(steps, visit);
            }
            GoalKind::Compare(_, left, right) => {
                visit_operands(left, visit);
                visit_operands(right, visit);
            }
            GoalKind::Findall {
                template,
                goal,
                list,
            } => {
                template.visit_variables(visit);
                goal.visit_variables(visit);
                list.visit_variables(visit);
            }
            GoalKind::Forall(generator, test) => {
                generator.visit_variables(visit);
                test.visit_variables(visit);
            }
            GoalKind::Catch {
                goal,
                ball,
                recovery,
            } => {
                goal.visit_variables(visit);
                ball.visit_variables(visit);
                recovery.visit_variables(visit);
            }
        }
    }
}

fn visit_operands(steps: &[(Step, Span)], visit: &mut dyn FnMut(Var, Span)) {
    for &(step, span) in steps {
        if let Step::Var(variable) = step {
            visit(variable, span);
        }
    }
}
