//! From a statement's shape to the statement.

use crate::syntax::arena::{ExprId, Items, Kind};
use crate::syntax::term::{Parsed, Reader};
use crate::syntax::tree::{
    Alternative, Clause, Dialect, Goal, Param, RuleSource, StatementKind, TypeDecl,
};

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
    /// A DCG clause.
    Phrase {
        head: ExprId,
        body: ExprId,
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
        is_lexical: bool,
        name: ExprId,
        source: Option<Source>,
        mother: ExprId,
        daughters: ExprId,
        goal: Option<ExprId>,
    },
    Root(ExprId, Option<ExprId>),
    Without(ExprId),
}

/// What follows the name of a rule that is made from another.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub from: ExprId,
    pub rule: ExprId,
    pub without: Option<ExprId>,
    pub paths: Items,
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
                    name: self.type_name(name)?,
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
            Shape::Phrase { head, body } => {
                let head = self.clause(head, None)?.head;
                StatementKind::Clause(self.dcg_clause(head, body)?)
            }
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
                is_lexical: true,
                daughters,
                ..
            } if self.arena.items(Some(daughters)).count() > 1 => {
                return Err(self
                    .error(
                        daughters,
                        "a lexical rule has one daughter, and this is the first of several",
                    )
                    .help("for a rule that joins words, leave out `lexical`"));
            }
            Shape::Rule {
                is_lexical,
                name,
                source,
                mother,
                daughters,
                goal,
            } => StatementKind::Rule {
                name: self.ident(name)?,
                is_lexical,
                source: source
                    .map(|source| self.source_of_rule(source))
                    .transpose()?,
                mother: self.term(mother)?,
                daughters: self.terms(Some(daughters))?,
                goal: self.body(goal)?,
            },
            Shape::Root(term, goal) => StatementKind::Root(self.term(term)?, self.body(goal)?),
            Shape::Without(name) => StatementKind::Without(self.ident(name)?),
        })
    }

    fn source_of_rule(
        &self,
        Source {
            from,
            rule,
            without,
            paths,
        }: Source,
    ) -> Parsed<Box<RuleSource>> {
        for (word, wanted) in [(Some(from), "from"), (without, "without")] {
            if let Some(word) = word.filter(|&word| self.source(word) != wanted) {
                let help = "a rule is `rule name: Mother --> Daughter.`, or `rule name from old without type.path: …`";
                return Err(self
                    .error(word, format!("expected `:` or `{wanted}`"))
                    .help(help));
            }
        }
        let names = |path: ExprId| match self.arena[path].kind {
            Kind::List(names, _) => self
                .arena
                .items(names)
                .map(|name| self.ident(name))
                .collect(),
            _ => self.ident(path).map(|name| vec![name]),
        };
        let left_out = self.arena.items(paths).map(names).collect::<Parsed<_>>()?;
        Ok(Box::new(RuleSource {
            rule: self.ident(rule)?,
            left_out,
        }))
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
            name: name.map(|name| self.type_name(name)).transpose()?,
            term: term.map(|term| self.term(term)).transpose()?,
            goal: self.body(goal)?,
            span: self.span(id),
        })
    }
}
