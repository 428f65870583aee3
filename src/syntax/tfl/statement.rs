//! From a statement's shape to the statement.

use crate::syntax::arena::{ExprId, Items, Kind};
use crate::syntax::term::{Parsed, Reader};
use crate::syntax::tree::{Alternative, Clause, Dialect, Goal, Param, StatementKind, TypeDecl};

/// A statement as the grammar leaves it, with its expressions not yet sorted out.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Use(ExprId),
    Grammar(ExprId),
    Option(ExprId),
    Type {
        extends: bool,
        head: ExprId,
        term: Option<ExprId>,
        cover: Items,
        goal: Option<ExprId>,
    },
    Clause {
        head: ExprId,
        body: Option<ExprId>,
    },
    Table {
        name: ExprId,
        arity: ExprId,
    },
    Query(ExprId),
    Test {
        name: ExprId,
        goal: ExprId,
    },
    Word {
        text: ExprId,
        term: ExprId,
        goal: Option<ExprId>,
    },
    Rule {
        name: ExprId,
        mother: ExprId,
        daughters: ExprId,
        goal: Option<ExprId>,
    },
    Root(ExprId),
    Without(ExprId),
}

impl Reader<'_> {
    pub(super) fn statement(&mut self, shape: Shape) -> Parsed<StatementKind> {
        Ok(match shape {
            Shape::Use(path) => StatementKind::Use(self.ident(path)?),
            Shape::Grammar(path) => StatementKind::Grammar(self.ident(path)?),
            Shape::Option(name) => StatementKind::Option(self.ident(name)?),
            Shape::Type {
                extends,
                head,
                term,
                cover,
                goal,
            } => {
                let (name, params) = self.functor(head).unwrap_or((head, None));
                StatementKind::Type(Box::new(TypeDecl {
                    name: self.ident(name)?,
                    extends,
                    dialect: Dialect::Tfl,
                    params: self
                        .arena
                        .items(params)
                        .map(|param| self.param(param))
                        .collect::<Parsed<_>>()?,
                    term: term.map(|term| self.term(term)).transpose()?,
                    cover: self.cover(cover)?,
                    goal: self.body(goal)?,
                    doc: None,
                }))
            }
            Shape::Clause { head, body } => StatementKind::Clause(self.clause(head, body)?),
            Shape::Table { name, arity } => StatementKind::Table {
                name: self.ident(name)?,
                arity: self
                    .int(arity)?
                    .try_into()
                    .map_err(|_| self.error(arity, "an arity cannot be negative"))?,
            },
            Shape::Query(goal) => StatementKind::Query(self.goal(goal, 0)?),
            Shape::Test { name, goal } => StatementKind::Test {
                name: self.ident(name)?,
                goal: self.goal(goal, 0)?,
            },
            Shape::Word { text, term, goal } => StatementKind::Word {
                text: self.ident(text)?,
                term: self.term(term)?,
                goal: self.body(goal)?,
            },
            Shape::Rule {
                name,
                mother,
                daughters,
                goal,
            } => StatementKind::Rule {
                name: self.ident(name)?,
                mother: self.term(mother)?,
                daughters: self.terms(Some(daughters))?,
                goal: self.body(goal)?,
            },
            Shape::Root(term) => StatementKind::Root(self.term(term)?),
            Shape::Without(name) => StatementKind::Without(self.ident(name)?),
        })
    }

    fn body(&mut self, goal: Option<ExprId>) -> Parsed<Option<Goal>> {
        goal.map(|goal| self.goal(goal, 0)).transpose()
    }

    fn clause(&mut self, head: ExprId, body: Option<ExprId>) -> Parsed<Clause> {
        let Some((name, args)) = self.functor(head) else {
            return Err(self
                .error(head, "a clause's head must be a predicate's name, with any arguments in round brackets")
                .help("a name starts with a lower-case letter; a type is declared with `type`, and a query has `?-`"));
        };
        Ok(Clause {
            head: self.call(head, name, args)?,
            body: self.body(body)?,
        })
    }

    fn param(&self, id: ExprId) -> Parsed<Param> {
        let (name, bound) = match self.arena[id].kind {
            Kind::Bounded(name, bound) => (name, Some(bound)),
            _ => (id, None),
        };
        if !matches!(self.arena[name].kind, Kind::Var) {
            return Err(self.error(name, "a type's parameter must be a variable").help(
                "write `type set(X <: sign)` to bound one, or `type point <: {x: int}` to give the type features",
            ));
        }
        Ok(Param {
            name: self.ident(name)?,
            bound: bound
                .map(|bound| self.type_arg(bound, None, 0))
                .transpose()?,
        })
    }

    fn cover(&mut self, items: Items) -> Parsed<Vec<Alternative>> {
        let all: Vec<_> = self.arena.items(items).collect();
        if let [only] = all[..] {
            return Err(self
                .error(
                    only,
                    "a cover needs two or more alternatives, with `|` between them",
                )
                .help("supertypes and features follow `<:`, not `=`"));
        }
        all.into_iter()
            .map(|alternative| self.alternative(alternative))
            .collect()
    }

    fn alternative(&mut self, id: ExprId) -> Parsed<Alternative> {
        let (inner, goal) = match self.arena[id].kind {
            Kind::Guarded(inner, goal) => (inner, Some(goal)),
            _ => (id, None),
        };
        let kind = |id: ExprId| self.arena[id].kind;
        let (name, term) = match kind(inner) {
            Kind::Name => (Some(inner), None),
            Kind::Avm(_) => (None, Some(inner)),
            Kind::Meet(name, avm)
                if matches!((kind(name), kind(avm)), (Kind::Name, Kind::Avm(_))) =>
            {
                (Some(name), Some(avm))
            }
            _ => {
                return Err(self
                    .error(inner, "an alternative must be a name, features in braces, or both")
                    .help("write `circle{radius: int}`; an alternative takes its parameters from the type it covers"));
            }
        };
        Ok(Alternative {
            name: name.map(|name| self.ident(name)).transpose()?,
            term: term.map(|term| self.term(term)).transpose()?,
            goal: self.body(goal)?,
            span: self.span(id),
        })
    }
}
