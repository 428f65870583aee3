//! From DCG clauses to plain ones, with two more arguments: the list before, and the list after.
//!
//! ```text
//! greeting --> ["hello"], name.
//! greeting(S0, S) :- S0 = ["hello" | S1], name(S1, S).
//! ```

use smol_str::format_smolstr;

use crate::source::{Name, Span};
use crate::syntax::MAX_NESTING;
use crate::syntax::arena::{ExprId, Items, Kind, Tail};
use crate::syntax::term::{Parsed, Reader};
use crate::syntax::tree::{Branch, Call, Clause, Goal, GoalKind, Says, Term};
use crate::syntax::variables::variable;

/// The variables for the list before a part of the body, and for the list after it.
type Ends<'a> = [&'a Name; 2];

struct Body<'a, 'b> {
    reader: &'a mut Reader<'b>,
    lists: usize,
}

impl Reader<'_> {
    pub(super) fn dcg_clause(&mut self, mut head: Call, body: ExprId) -> Parsed<Clause> {
        let mut translation = Body {
            reader: self,
            lists: 0,
        };
        let ends = [translation.list(), translation.list()];
        head.args
            .extend(ends.iter().map(|name| variable(name, head.span)));
        let body = translation.goal(body, ends.each_ref(), 0)?;
        Ok(Clause {
            head,
            body: Some(body),
        })
    }

    /// The arguments of `phrase`. Its first is a nonterminal, and becomes a closure if it cannot be
    /// a term. If it can, the loader decides, since the program may have a `phrase` of its own.
    pub(super) fn phrase_arguments(&mut self, args: Items) -> Parsed<Vec<Term>> {
        let Some(first) = args else { return Ok(vec![]) };
        let is_ground = |term: &Term| {
            term.facts
                .iter()
                .all(|fact| !matches!(&fact.says, Says::Type(ty) if ty.has_parameter()))
        };
        let nonterminal = match self.term(first) {
            Ok(term) if is_ground(&term) => term,
            _ if matches!(self.arena[first].kind, Kind::Apply(..)) => {
                let Span { start, end, .. } = self.span(first);
                let closure = self.arena.add(start, Kind::Closure(first), end);
                self.term(closure)?
            }
            other => other?,
        };
        let others = self.terms(self.arena[first].next)?;
        Ok([nonterminal].into_iter().chain(others).collect())
    }
}

impl Body<'_, '_> {
    /// A new variable, which no source can name.
    fn list(&mut self) -> Name {
        self.lists += 1;
        format_smolstr!("_list#{}", self.lists)
    }

    fn goal(&mut self, id: ExprId, [before, after]: Ends, depth: usize) -> Parsed<Goal> {
        if depth > MAX_NESTING {
            return Err(self
                .reader
                .error(id, format!("goals are nested more than {MAX_NESTING} deep")));
        }
        let (span, depth) = (self.reader.span(id), depth + 1);
        let goal = |kind| Goal { kind, span };
        let unchanged = || GoalKind::Unify(variable(before, span), variable(after, span));
        let reads_nothing = |first| GoalKind::And(vec![first, goal(unchanged())]);
        let kind = match self.reader.arena[id].kind {
            Kind::And(..) => GoalKind::And(self.sequence(id, [before, after], depth)?),
            Kind::Or(..) | Kind::Then(..) => {
                GoalKind::Or(self.branches(id, [before, after], depth)?)
            }
            Kind::Cut => reads_nothing(goal(GoalKind::Cut)),
            Kind::Braced(inner) => reads_nothing(self.reader.goal(inner, depth)?),
            Kind::Not(inner) => {
                let unused = self.list();
                reads_nothing(goal(GoalKind::Not(Box::new(self.goal(
                    inner,
                    [before, &unused],
                    depth,
                )?))))
            }
            Kind::List(_, Tail::Closed) => {
                let mut list = self.reader.term(id)?;
                // The last thing that a closed list says is that it ends.
                if let Some(end) = list.facts.last_mut() {
                    end.says = Says::Var(after.clone());
                }
                GoalKind::Unify(variable(before, span), list)
            }
            kind => {
                let Some((name, args)) = self.reader.functor(id) else {
                    let error = self
                        .reader
                        .error(id, "this cannot be a part of a DCG clause");
                    return Err(error.help(match kind {
                        Kind::Str | Kind::Int => "put terminals in a list, as in `[\"the\"]`",
                        Kind::Var => {
                            "write `call(Closure)` to run a closure, or `[X]` to read a terminal"
                        }
                        Kind::List(..) => "a list of terminals must end in `]`, with no `|`",
                        _ => "put a plain goal in braces, as in `{ X > 0 }`",
                    }));
                };
                let mut call = self.reader.call(id, name, args)?;
                call.args
                    .extend([before, after].map(|name| variable(name, span)));
                GoalKind::Call(call)
            }
        };
        Ok(goal(kind))
    }

    fn sequence(
        &mut self,
        mut id: ExprId,
        [before, after]: Ends,
        depth: usize,
    ) -> Parsed<Vec<Goal>> {
        let (mut goals, mut before) = (vec![], before.clone());
        while let Kind::And(first, rest) = self.reader.arena[id].kind {
            let next = self.list();
            goals.push(self.goal(first, [&before, &next], depth)?);
            (id, before) = (rest, next);
        }
        goals.push(self.goal(id, [&before, after], depth)?);
        Ok(goals)
    }

    fn branches(&mut self, mut id: ExprId, ends: Ends, depth: usize) -> Parsed<Vec<Branch>> {
        let mut branches = vec![];
        while let Kind::Or(first, rest) = self.reader.arena[id].kind {
            branches.push(self.branch(first, ends, depth)?);
            id = rest;
        }
        branches.push(self.branch(id, ends, depth)?);
        Ok(branches)
    }

    fn branch(&mut self, id: ExprId, [before, after]: Ends, depth: usize) -> Parsed<Branch> {
        let Kind::Then(condition, body) = self.reader.arena[id].kind else {
            return Ok(Branch {
                condition: None,
                body: self.goal(id, [before, after], depth)?,
            });
        };
        let middle = self.list();
        Ok(Branch {
            condition: Some(self.goal(condition, [before, &middle], depth)?),
            body: self.goal(body, [&middle, after], depth)?,
        })
    }
}
