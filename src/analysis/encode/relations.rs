//! The pure clauses of a predicate and of all that it calls, as graphs.
//!
//! Reading takes away what the encodings need not know about. `=` merges nodes, a clause with `;` becomes several, and
//! `(If -> Then ; Else)` becomes two with a cut. A predicate that is given a closure, as in `maplist(@p, Xs, Ys)`, is
//! read once for each, with `call` replaced by a call of `p`.

use rustc_hash::FxHashMap;

use crate::analysis::dataflow::{Graph, Literal, NodeId};
use crate::load::{self, Control, GoalKind, PredId, Program, Role, Shape};
use crate::source::{Diagnostic, Name, Span};
use crate::store::View;

/// How many clauses one with `;` may stand for, and how many relations closures may lead to.
const MAX_READ: usize = 4096;
/// How deeply the terms of a clause, and closures within closures, may nest.
const MAX_DEPTH: usize = 200;

pub type RelationId = usize;

#[derive(Clone, Debug)]
pub struct Goal {
    pub relation: RelationId,
    pub args: Vec<NodeId>,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Clause {
    pub graph: Graph,
    pub args: Vec<NodeId>,
    pub goals: Vec<Goal>,
    /// The first cut or condition.
    pub cut: Option<Span>,
    /// The head.
    pub span: Span,
    /// The whole, but for the full stop.
    pub text: Span,
}

pub struct Relation {
    pub predicate: PredId,
    /// What to name its types after.
    pub name: Name,
    pub arity: usize,
    pub clauses: Vec<Clause>,
}

/// What is known of an argument before the program runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Argument {
    Data,
    Closure(Name, Vec<Argument>),
}

pub struct Relations<'a> {
    pub program: &'a Program,
    pub all: Vec<Relation>,
    numbers: FxHashMap<(PredId, Vec<Argument>), RelationId>,
    /// The relations that are not read yet, each with the program's own call that leads to it.
    unread: Vec<(RelationId, Vec<Argument>, Option<Span>)>,
}

/// One step of a clause that has no `;`.
#[derive(Clone, Copy)]
enum Step<'a> {
    Goal(&'a load::Goal),
    Cut(Span),
}

/// The graph of a clause while it is read.
pub struct Reading<'a> {
    program: &'a Program,
    pub graph: Graph,
    variables: Vec<NodeId>,
}

impl<'a> Reading<'a> {
    pub fn new(program: &'a Program, clause: &load::Clause) -> Self {
        let mut graph = Graph::default();
        // The lists of a DCG clause have names that no source can write.
        let names = clause
            .variables
            .iter()
            .map(|name| name.replace("_list#", "List"));
        let variables = names.map(|name| graph.named(Some(name.into()))).collect();
        Reading {
            program,
            graph,
            variables,
        }
    }

    /// The node of a term, unless it clashes with what has been read.
    pub fn term(&mut self, term: &load::Term) -> Option<NodeId> {
        let (types, graph) = (self.program.types(), &mut self.graph);
        match &term.shape {
            Shape::Any => Some(graph.blank()),
            Shape::Var(variable) => Some(self.variables[variable.index()]),
            Shape::Atom(cell) => Some(match cell.view() {
                View::Int(value) => graph.literal(Literal::Int(value)),
                View::Str(text) => graph.literal(Literal::interned(types, text)),
                View::Type(ty) => graph.of_type(types, ty),
            }),
            Shape::Structure(structure) => {
                let nodes = graph.describe(types, &structure.description)?;
                let inner = structure.description.variables.iter();
                for ((_, node), variable) in inner.zip(&structure.variables) {
                    graph.merge(
                        types,
                        self.variables[variable.index()],
                        nodes[*node as usize],
                    )?;
                }
                Some(nodes[0])
            }
            Shape::Unknown => None,
        }
    }

    pub fn terms(&mut self, terms: &[load::Term]) -> Option<Vec<NodeId>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// The arguments of a clause, with the head's closures replaced by what they hold. The goal of a type takes its
    /// variables, and not the node that they are found in.
    fn head(
        &mut self,
        clause: &load::Clause,
        role: &Role,
        known: &[Argument],
    ) -> Option<Vec<NodeId>> {
        if let Role::Attached(_) = role {
            let variables = attached_variables(clause).into_iter();
            return Some(variables.map(|(at, _)| self.variables[at]).collect());
        }
        let mut args = vec![];
        for (node, known) in self.terms(&clause.head)?.into_iter().zip(known) {
            self.assume(node, known, &mut args)?;
        }
        Some(args)
    }

    fn assume(&mut self, node: NodeId, known: &Argument, args: &mut Vec<NodeId>) -> Option<()> {
        let Argument::Closure(name, inner) = known else {
            args.push(node);
            return Some(());
        };
        let types = self.program.types();
        let closure = self.graph.of_type(types, types.closure(name, inner.len()));
        self.graph.merge(types, node, closure)?;
        let (_, held) = self.graph[node].closure.clone()?;
        (held.into_iter().zip(inner)).try_for_each(|(node, known)| self.assume(node, known, args))
    }

    /// What is known of an argument. The data in it are added to `args`.
    fn spread(&self, node: NodeId, args: &mut Vec<NodeId>) -> Argument {
        let Some((name, held)) = &self.graph[node].closure else {
            args.push(node);
            return Argument::Data;
        };
        let inner = held.iter().map(|&node| self.spread(node, args));
        Argument::Closure(name.clone(), inner.collect())
    }
}

/// The variables that the goal of a type shares with its constraint: the number of each in the clause, and its node
/// in the description of the head.
pub fn attached_variables(clause: &load::Clause) -> Vec<(usize, usize)> {
    match clause.head.first().map(|term| &term.shape) {
        Some(Shape::Var(variable)) => vec![(variable.index(), 0)],
        Some(Shape::Structure(structure)) => (structure.variables.iter())
            .zip(&structure.description.variables)
            .map(|(variable, (_, node))| (variable.index(), *node as usize))
            .collect(),
        _ => vec![],
    }
}

impl<'a> Relations<'a> {
    pub fn new(program: &'a Program) -> Self {
        Relations {
            program,
            all: vec![],
            numbers: FxHashMap::default(),
            unread: vec![],
        }
    }

    /// Reads a predicate and all that it calls, or says what in them is not pure.
    pub fn read(&mut self, predicate: PredId) -> Result<RelationId, Diagnostic> {
        let definition = self.program.definition(predicate);
        let arity = match (&definition.role, definition.clauses.first()) {
            (Role::Attached(_), Some(clause)) => attached_variables(clause).len(),
            _ => definition.arity,
        };
        let relation = self.number(predicate, vec![Argument::Data; arity], arity, None);
        while let Some((next, known, call)) = self.unread.pop() {
            let clauses = self.clauses(next, &known, call);
            self.all[next].clauses = clauses.map_err(|error| self.blame_caller(error, call))?;
        }
        Ok(relation)
    }

    /// A relation, and all that it calls.
    pub fn reached_from(&self, root: RelationId) -> Vec<RelationId> {
        let (mut found, mut at) = (vec![root], 0);
        while let Some(&next) = found.get(at) {
            for goal in self.all[next]
                .clauses
                .iter()
                .flat_map(|clause| &clause.goals)
            {
                found.extend((!found.contains(&goal.relation)).then_some(goal.relation));
            }
            at += 1;
        }
        found
    }

    /// Moves the place of a fault in the library to the program's own call.
    fn blame_caller(&self, mut error: Diagnostic, call: Option<Span>) -> Diagnostic {
        let is_library = |label: &crate::source::Label| self.program.is_library(label.span);
        if let Some(call) = call.filter(|_| error.labels.iter().all(is_library)) {
            error.labels.clear();
            return error.label(call, "it is needed by this call of the library");
        }
        error
    }

    fn number(
        &mut self,
        predicate: PredId,
        known: Vec<Argument>,
        arity: usize,
        call: Option<Span>,
    ) -> RelationId {
        let key = (predicate, known.clone());
        if let Some(&relation) = self.numbers.get(&key) {
            return relation;
        }
        let definition = self.program.predicate(predicate);
        let mut name = match (&definition.role, definition.name.strip_prefix('$')) {
            (Role::Attached(_) | Role::Goal, _) => "goal".to_owned(),
            (_, Some(helper)) => format!("{helper}-loop"),
            _ => definition.name.to_string(),
        };
        for argument in &known {
            if let Argument::Closure(closure, _) = argument {
                name = format!("{name}-{closure}");
            }
        }
        self.numbers.insert(key, self.all.len());
        self.unread.push((self.all.len(), known, call));
        self.all.push(Relation {
            predicate,
            name: name.into(),
            arity,
            clauses: vec![],
        });
        self.all.len() - 1
    }

    fn clauses(
        &mut self,
        relation: RelationId,
        known: &[Argument],
        call: Option<Span>,
    ) -> Result<Vec<Clause>, Diagnostic> {
        let (program, id) = (self.program, self.all[relation].predicate);
        let predicate = program.definition(id);
        refuse_table(program, id)?;
        if predicate.clauses.is_empty() {
            return Err(built_in(&predicate.name, predicate.arity).maybe_at(call));
        }
        let mut clauses = vec![];
        for clause in &predicate.clauses {
            let bodies = match &clause.body {
                Some(body) => alternatives(body)?,
                None => vec![vec![]],
            };
            for steps in bodies {
                let mut reading = Reading::new(program, clause);
                let Some(args) = reading.head(clause, &predicate.role, known) else {
                    continue;
                };
                let start = Clause {
                    args,
                    span: clause.span,
                    text: whole_clause(program, clause),
                    ..Clause::default()
                };
                clauses.extend(self.body(reading, start, &steps, call)?);
            }
        }
        Ok(clauses)
    }

    /// Gives nothing if the clause can never succeed.
    fn body(
        &mut self,
        mut reading: Reading,
        mut clause: Clause,
        steps: &[Step],
        caller: Option<Span>,
    ) -> Result<Option<Clause>, Diagnostic> {
        let (program, mut calls) = (self.program, vec![]);
        for step in steps {
            let holds = match *step {
                Step::Cut(span) => {
                    clause.cut.get_or_insert(span);
                    true
                }
                Step::Goal(goal) => match &goal.kind {
                    GoalKind::Unify(left, right) => (reading.term(left).zip(reading.term(right)))
                        .and_then(|(a, b)| reading.graph.merge(program.types(), a, b))
                        .is_some(),
                    GoalKind::Call(call) => {
                        let control = call
                            .predicate
                            .and_then(|id| program.predicate(id).control());
                        match (call.predicate, control, reading.terms(&call.args)) {
                            (_, Some(Control::True | Control::Satisfy), _) => true,
                            (Some(id), None | Some(Control::Call), Some(args)) => {
                                calls.push((id, args, call.span));
                                true
                            }
                            _ => false,
                        }
                    }
                    _ => return Err(impure(goal)),
                },
            };
            if !holds {
                // After a cut, failing also rules out the clauses that follow.
                return clause.cut.map_or(Ok(None), |cut| Err(cut_matters(cut)));
            }
        }
        let arguments = calls.iter().flat_map(|(_, args, _)| args);
        let roots: Vec<NodeId> = clause.args.iter().chain(arguments).copied().collect();
        check_depth(&reading.graph, &roots, clause.span)?;
        for (id, args, span) in calls {
            let own = if program.is_library(span) {
                caller
            } else {
                Some(span)
            };
            clause.goals.push(self.goal(&reading, id, args, span, own)?);
        }
        let arguments = clause.goals.iter().flat_map(|goal| &goal.args);
        let inside = reading
            .graph
            .reachable(clause.args.iter().chain(arguments).copied());
        if inside
            .iter()
            .any(|&node| reading.graph[node].closure.is_some())
        {
            return Err(unknown_closure(clause.span));
        }
        clause.graph = reading.graph;
        Ok(Some(clause))
    }

    fn goal(
        &mut self,
        reading: &Reading,
        mut id: PredId,
        mut args: Vec<NodeId>,
        span: Span,
        own_call: Option<Span>,
    ) -> Result<Goal, Diagnostic> {
        while self.program.predicate(id).control() == Some(Control::Call) {
            let closure = reading.graph[args[0]].closure.as_ref();
            let (name, held) = closure.ok_or_else(|| unknown_closure(span))?;
            args.splice(..1, held.iter().copied());
            id = (self.program.find(name, args.len())).ok_or_else(|| {
                Diagnostic::error(format!("there is no predicate `{name}/{}`", args.len())).at(span)
            })?;
        }
        if self.all.len() >= MAX_READ {
            let message = format!("this leads to more than {MAX_READ} predicates to encode");
            return Err(Diagnostic::error(message).at(span));
        }
        let mut data = vec![];
        let known = args.iter().map(|&node| reading.spread(node, &mut data));
        let known: Vec<Argument> = known.collect();
        Ok(Goal {
            relation: self.number(id, known, data.len(), own_call),
            args: data,
            span,
        })
    }
}

/// A clause from its head to the end of its body. The span of a body leaves out any brackets around all of it.
pub fn whole_clause(program: &Program, clause: &load::Clause) -> Span {
    let Some(body) = clause.body.as_ref().filter(|body| body.span != clause.span) else {
        return clause.span;
    };
    let after = &program.sources.text(body.span.file)[body.span.end as usize..];
    let rest = after.trim_start_matches(|c: char| c == ')' || c.is_whitespace());
    let brackets = after[..after.len() - rest.len()].trim_end();
    Span {
        end: body.span.end + brackets.len() as u32,
        ..clause.span
    }
}

/// The ways through a goal.
fn alternatives(goal: &load::Goal) -> Result<Vec<Vec<Step<'_>>>, Diagnostic> {
    let too_many = || {
        Diagnostic::error(format!("this goal stands for more than {MAX_READ} clauses"))
            .at(goal.span)
            .help("give some of its alternatives a predicate of their own")
    };
    let chain = |firsts: Vec<Vec<_>>, seconds: Vec<Vec<_>>| {
        let both = |first: &Vec<_>| {
            Vec::from_iter(seconds.iter().map(|second| [&first[..], second].concat()))
        };
        match firsts.len() * seconds.len() {
            ..=MAX_READ => Ok(firsts.iter().flat_map(both).collect()),
            _ => Err(too_many()),
        }
    };
    let cut = || vec![vec![Step::Cut(goal.span)]];
    match &goal.kind {
        GoalKind::Cut => Ok(cut()),
        GoalKind::Once(inner) => chain(alternatives(inner)?, cut()),
        GoalKind::And(goals) => (goals.iter()).try_fold(vec![vec![]], |so_far, goal| {
            chain(so_far, alternatives(goal)?)
        }),
        GoalKind::Or(branches) => {
            let mut all = vec![];
            for branch in branches {
                let guard = match &branch.condition {
                    Some(condition) => chain(alternatives(condition)?, cut())?,
                    None => vec![vec![]],
                };
                all.extend(chain(guard, alternatives(&branch.body)?)?);
            }
            Ok(all)
        }
        _ => Ok(vec![vec![Step::Goal(goal)]]),
    }
}

pub fn check_depth(graph: &Graph, roots: &[NodeId], span: Span) -> Result<(), Diagnostic> {
    let order = graph.top_down(roots).ok_or_else(|| {
        Diagnostic::error("this clause has a term that contains itself, and types cannot build one")
            .at(span)
    })?;
    let mut depths = vec![0; graph.size()];
    for node in order {
        for child in graph[node].children().map(|child| graph.find(child)) {
            depths[child] = depths[child].max(depths[node] + 1);
        }
    }
    if depths.iter().any(|&depth| depth > MAX_DEPTH) {
        let error = Diagnostic::error(format!(
            "this clause has a term that is over {MAX_DEPTH} deep"
        ));
        return Err(error.at(span).help("pass the term in as an argument"));
    }
    Ok(())
}

pub fn refuse_table(program: &Program, predicate: PredId) -> Result<(), Diagnostic> {
    let Some(&span) = program.tabled.get(&predicate) else {
        return Ok(());
    };
    let label = program.predicate(predicate).label(program.types());
    Err(Diagnostic::error(format!(
        "{label} is tabled, and an encoding remembers no answers"
    ))
    .at(span)
    .help("write clauses that end without the table, and remove it"))
}

pub fn cut_matters(cut: Span) -> Diagnostic {
    Diagnostic::error("this cut or condition matters, and types cannot take a choice back")
        .at(cut)
        .help("give each clause a pattern that rules the others out, or let the test give a result, such as `yes` or `no`, to choose on")
}

fn unknown_closure(span: Span) -> Diagnostic {
    Diagnostic::error(
        "types cannot hold or call a closure that is only known when the program runs",
    )
    .at(span)
    .help(
        "name the closure where it is passed, as in `maplist(@p, Xs, Ys)`, and encode that caller",
    )
}

const NUMBERS: &str =
    "count in Peano's numbers, such as those of `std/nat`: `zero` and `pos{succ: N}`";

fn built_in(name: &str, arity: usize) -> Diagnostic {
    if ["$spine", "$integer"].contains(&name) {
        return Diagnostic::error("types cannot do arithmetic").help(NUMBERS);
    }
    Diagnostic::error(format!(
        "`{name}/{arity}` is built in, so it has no clauses to write as types"
    ))
    .help("call it before or after the relation, or write what it does here as pure clauses")
}

fn impure(goal: &load::Goal) -> Diagnostic {
    let (what, help) = match goal.kind {
        GoalKind::Is(..) | GoalKind::Compare(..) => ("do arithmetic", NUMBERS),
        GoalKind::Not(_) | GoalKind::Forall(..) => (
            "say that a goal fails",
            "write a predicate that gives `yes` or `no`, and ask it for `no`",
        ),
        GoalKind::Same(..) | GoalKind::Isa(..) | GoalKind::When(..) => (
            "ask what is known of a node so far",
            "match it against a pattern with `=`",
        ),
        GoalKind::Findall { .. } => (
            "collect the answers of a goal",
            "write a predicate that builds the list by recursion",
        ),
        _ => ("catch an error", "catch it around the call of the relation"),
    };
    Diagnostic::error(format!("types cannot {what}"))
        .at(goal.span)
        .help(help)
}
