//! Watching a query run.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::compiled::Compiled;
use super::{Error, Query};
use crate::compile::{self, Predicate};
use crate::load::Role;
use crate::machine::{Event, Machine, Port};
use crate::show::{abbreviate, briefly};
use crate::source::Diagnostic;
use crate::store::{Cell, Store};
use crate::syntax::quote_name;
use crate::types::{Hierarchy, TypeId};

/// How many characters of each term an event shows.
const WIDTH: usize = 60;
/// Deeper events are not indented any further.
const MAX_INDENT: usize = 20;

/// What a [`TraceEvent`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceKind {
    /// A predicate is called.
    Call,
    /// A call, or a goal that was woken, has an answer.
    Exit,
    /// It has no more.
    Fail,
    /// A node's type became more specific, and the new constraint was unified in.
    Promote,
    /// An attached goal, or the goal of a `when`, starts to run.
    Wake,
}

/// One step of a traced query. It displays as a line of `--trace`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TraceEvent {
    /// What happened.
    pub kind: TraceKind,
    /// How many traced calls are open around it.
    pub depth: usize,
    /// The goal or the types, with long terms cut short.
    pub text: String,
}

#[derive(Clone)]
pub(super) struct Trace {
    /// None for everything.
    only: Option<Only>,
    listener: Arc<Mutex<dyn FnMut(TraceEvent) + Send>>,
}

#[derive(Clone, Default)]
struct Only {
    predicates: Vec<(String, usize)>,
    types: Vec<TypeId>,
}

impl Query {
    /// Reports each step to `listener`. A query that is not traced pays nothing for this.
    ///
    /// Names in `only` narrow the trace. A predicate, as `name` or `name/2`, brings its calls. A type brings the
    /// promotions to it and to its subtypes, and the goals that are attached to those.
    ///
    /// ```
    /// let (sender, events) = std::sync::mpsc::channel();
    /// let program = tfl::Program::from_text("twice(N, M) :- M is 2 * N.")?;
    /// program.query("twice(4, M)")?.trace(&["twice"], move |event| _ = sender.send(event.to_string()))?.first()?;
    /// assert_eq!(events.iter().collect::<Vec<_>>(), ["call twice(4, _)", "exit twice(4, 8)"]);
    /// # Ok::<(), tfl::Error>(())
    /// ```
    pub fn trace(
        mut self,
        only: &[&str],
        listener: impl FnMut(TraceEvent) + Send + 'static,
    ) -> Result<Query, Error> {
        let mut picked = Only::default();
        only.iter()
            .try_for_each(|name| picked.add(&self.compiled.code, name))
            .map_err(Error::misuse)?;
        self.trace = Some(Trace {
            only: (!only.is_empty()).then_some(picked),
            listener: Arc::new(Mutex::new(listener)),
        });
        Ok(self)
    }
}

impl Only {
    fn add(&mut self, code: &compile::Program, wanted: &str) -> Result<(), Diagnostic> {
        let is_meant =
            |&(name, arity): &(&str, usize)| wanted == name || wanted == format!("{name}/{arity}");
        let found: Vec<_> = code
            .callable()
            .filter(is_meant)
            .map(|(name, arity)| (name.to_owned(), arity))
            .collect();
        let ty = code.types().named(wanted);
        let is_inlined = |(name, arity): &(String, usize)| {
            code.find(&name.into(), *arity).is_some_and(|id| {
                matches!(code.predicate(id).role, Role::Builtin(_) | Role::Control)
            })
        };
        if ty.is_none() && found.iter().all(is_inlined) {
            if !found.is_empty() {
                return Err(Diagnostic::error(format!(
                    "`{wanted}` is built in, and has no calls to trace"
                )));
            }
            let full: Vec<_> = code
                .callable()
                .map(|(name, arity)| format!("{name}/{arity}"))
                .collect();
            let known = code
                .callable()
                .map(|known| known.0)
                .chain(code.types().type_names());
            let error =
                Diagnostic::error(format!("there is no predicate or type `{wanted}` to trace"));
            return Err(error.suggest(wanted, known.chain(full.iter().map(String::as_str))));
        }
        self.predicates.extend(found);
        self.types.extend(ty);
        Ok(())
    }

    fn has_type(&self, types: &Hierarchy, ty: TypeId) -> bool {
        self.types.iter().any(|&wanted| types.is_below(ty, wanted))
    }
}

impl Trace {
    fn picks(&self, types: &Hierarchy, predicate: &Predicate) -> bool {
        match (&self.only, &predicate.role) {
            (_, Role::Goal) => false,
            (None, _) => !predicate.name.starts_with('$'),
            (Some(only), &Role::Attached(ty)) => only.has_type(types, ty),
            (Some(only), _) => only
                .predicates
                .iter()
                .any(|(name, arity)| predicate.name == name && predicate.arity == *arity),
        }
    }

    /// Reports the promotions that compiling the query has done already, and has the machine report all the rest.
    pub fn attach(&self, query: &Query, machine: &mut Machine) -> Result<(), Error> {
        let Compiled {
            program,
            code,
            query: statement,
            ..
        } = &*query.compiled;
        let (folded, _) = program.inquire(code.clone(), &query.limits, |inquest| {
            inquest
                .goal_of(statement)
                .map_or(Ok(vec![]), |goal| inquest.folded_promotions(&goal))
        });
        let (trace, types) = (self.clone(), machine.program().signature.types.clone());
        let tracer = move |code: &compile::Program, store: &mut Store, event: Event| {
            if let Some(event) = trace.describe(code, store, event) {
                trace
                    .listener
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)(event);
            }
        };
        folded?.into_iter().for_each(|[a, b, to]| {
            tracer(
                code,
                &mut machine.store,
                Event::Promotion {
                    depth: 0,
                    from: [a, b],
                    to,
                },
            )
        });
        machine.trace(|predicate| self.picks(&types, predicate), Box::new(tracer));
        Ok(())
    }

    fn describe(
        &self,
        code: &compile::Program,
        store: &mut Store,
        event: Event,
    ) -> Option<TraceEvent> {
        let types = code.types();
        match event {
            Event::Promotion {
                depth,
                from: [a, b],
                to,
            } => self
                .only
                .as_ref()
                .is_none_or(|only| only.has_type(types, to))
                .then(|| {
                    let text = match [a, b]
                        .into_iter()
                        .find(|&ty| ty != to)
                        .filter(|_| a == to || b == to)
                    {
                        Some(from) => format!("{} to {}", types.name(from), types.name(to)),
                        None => format!(
                            "{} and {} to {}",
                            types.name(a),
                            types.name(b),
                            types.name(to)
                        ),
                    };
                    TraceEvent {
                        kind: TraceKind::Promote,
                        depth,
                        text,
                    }
                }),
            Event::Port {
                port,
                depth,
                predicate,
                args,
            } => {
                let predicate = code.predicate(predicate);
                let kind = match (port, &predicate.role) {
                    (Port::Call, Role::Attached(_) | Role::Waiting(_)) => TraceKind::Wake,
                    (Port::Call, _) => TraceKind::Call,
                    (Port::Exit, _) => TraceKind::Exit,
                    (Port::Fail, _) => TraceKind::Fail,
                };
                Some(TraceEvent {
                    kind,
                    depth,
                    text: goal_text(code, store, predicate, args),
                })
            }
        }
    }
}

fn goal_text(
    code: &compile::Program,
    store: &mut Store,
    predicate: &Predicate,
    args: &[Cell],
) -> String {
    let args = args
        .iter()
        .map(|&arg| briefly(store, arg, WIDTH))
        .collect::<Vec<_>>()
        .join(", ");
    match &predicate.role {
        Role::Attached(ty) => format!("the goal of {}, on {args}", code.types().name(*ty)),
        Role::Waiting(wait) => format!(
            "{}, on {args}",
            abbreviate(code.sources.slice(wait.span), WIDTH)
        ),
        _ if args.is_empty() => quote_name(&predicate.name).into_owned(),
        _ => format!("{}({args})", quote_name(&predicate.name)),
    }
}

impl fmt::Display for TraceEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:1$}", "", 2 * self.depth.min(MAX_INDENT))?;
        if self.depth > MAX_INDENT {
            write!(f, "[{}] ", self.depth)?;
        }
        write!(
            f,
            "{} {}",
            format!("{:?}", self.kind).to_lowercase(),
            self.text
        )
    }
}
