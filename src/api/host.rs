//! Predicates that are written in Rust. They see copies of their arguments, and describe their answers as values.

use std::sync::{Arc, Mutex, PoisonError};

use super::value::unify_values;
use super::{Loader, Term, Value};

use crate::load::HostDeclaration;
use crate::machine::{self, Host};
use crate::store::{Cell, Spares, Store};

/// Why a host predicate cannot answer. It is thrown as a `runtime-error` of the kind `"host"`, which a program can catch.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// What a host predicate says about one call.
#[derive(Debug)]
pub struct Reply(Result<Option<Vec<(usize, Value)>>, HostError>);

impl Reply {
    /// The call succeeds.
    pub fn yes() -> Reply {
        Reply(Ok(Some(vec![])))
    }

    /// The call fails.
    pub fn no() -> Reply {
        Reply(Ok(None))
    }

    /// The call throws an error.
    pub fn error(error: impl Into<HostError>) -> Reply {
        Reply(Err(error.into()))
    }

    /// The call succeeds only if an argument, counted from 0, unifies with this value.
    pub fn bind(mut self, argument: usize, value: impl Into<Value>) -> Reply {
        if let Ok(Some(values)) = &mut self.0 {
            values.push((argument, value.into()));
        }
        self
    }
}

impl From<bool> for Reply {
    fn from(holds: bool) -> Reply {
        if holds { Reply::yes() } else { Reply::no() }
    }
}

impl Loader {
    /// Adds a predicate with at most one answer. Each run of a query has its own clone of `function`.
    ///
    /// ```
    /// let program = tfl::Loader::new()
    ///     .predicate("upper", 2, |args| {
    ///         let text = args[0].as_str().ok_or("`upper` needs a string")?;
    ///         Ok(tfl::Reply::yes().bind(1, text.to_uppercase()))
    ///     })
    ///     .load()?;
    /// assert_eq!(program.query(r#"upper("kim", X)"#)?.first()?.unwrap().to_string(), r#"X = "KIM""#);
    /// # Ok::<(), tfl::Error>(())
    /// ```
    pub fn predicate<F>(self, name: &str, arity: usize, mut function: F) -> Loader
    where
        F: FnMut(&[Term]) -> Result<Reply, HostError> + Clone + Send + Sync + 'static,
    {
        self.host(name, arity, false, move |args: &[Term]| {
            function(args).map(std::iter::once)
        })
    }

    /// Adds a predicate with any number of answers. Each is taken from the iterator when backtracking asks for it, and
    /// each call has its own clone of `function`.
    ///
    /// ```
    /// let program = tfl::Loader::new()
    ///     .generator("from", 2, |args| {
    ///         let start = args[0].as_int().ok_or("`from` needs an integer")?;
    ///         Ok((start..).map(|number| tfl::Reply::yes().bind(1, number)))
    ///     })
    ///     .load()?;
    /// assert_eq!(program.query("from(1, N), N * N > 50")?.first()?.unwrap().to_string(), "N = 8");
    /// # Ok::<(), tfl::Error>(())
    /// ```
    pub fn generator<F, I>(self, name: &str, arity: usize, function: F) -> Loader
    where
        F: FnMut(&[Term]) -> Result<I, HostError> + Clone + Send + Sync + 'static,
        I: IntoIterator<Item = Reply, IntoIter: Send + 'static>,
    {
        self.host(name, arity, true, function)
    }

    fn host<F, I>(mut self, name: &str, arity: usize, has_several: bool, function: F) -> Loader
    where
        F: FnMut(&[Term]) -> Result<I, HostError> + Clone + Send + Sync + 'static,
        I: IntoIterator<Item = Reply, IntoIter: Send + 'static>,
    {
        self.declarations.push(HostDeclaration {
            name: name.into(),
            arity,
        });
        self.hosts.push(Box::new(Function {
            function,
            has_several,
            spares: Arc::default(),
            call: Mutex::default(),
        }));
        self
    }
}

struct Function<F> {
    function: F,
    has_several: bool,
    spares: Arc<Spares>,
    /// The lock is never taken. It spares iterators from having to be `Sync`.
    call: Mutex<Option<Call>>,
}

/// A call that may have more answers.
struct Call {
    args: Vec<Term>,
    replies: Box<dyn Iterator<Item = Reply> + Send>,
}

/// A machine clones a host only to start a call.
impl<F: Clone> Clone for Function<F> {
    fn clone(&self) -> Self {
        Function {
            function: self.function.clone(),
            spares: self.spares.clone(),
            call: Mutex::default(),
            ..*self
        }
    }
}

impl<F, I> Host for Function<F>
where
    F: FnMut(&[Term]) -> Result<I, HostError> + Clone + Send + Sync,
    I: IntoIterator<Item = Reply, IntoIter: Send + 'static>,
{
    fn may_have_several_answers(&self) -> bool {
        self.has_several
    }

    fn call(
        &mut self,
        _: machine::Caller,
        store: &mut Store,
        cells: &[Cell],
    ) -> Result<machine::Reply, machine::HostError> {
        let suspended = self.call.get_mut().unwrap_or_else(PoisonError::into_inner);
        let mut call = match suspended.take() {
            Some(call) => call,
            None => {
                let mut roots = cells.to_vec();
                let block = store.freeze_all(&mut roots);
                let args = Term::thaw(store.signature(), &self.spares, &block, &roots);
                Call {
                    replies: Box::new((self.function)(&args).map_err(thrown)?.into_iter()),
                    args,
                }
            }
        };
        let Some(reply) = call.replies.next() else {
            return Ok(machine::Reply {
                holds: false,
                has_more: false,
            });
        };
        let holds = accept(reply, store, &call.args, cells).map_err(thrown)?;
        let has_more = call.replies.size_hint().1 != Some(0);
        *suspended = has_more.then_some(call);
        // An endless iterator whose replies all fail makes no call, and so uses no fuel.
        store.check_limits(0, None);
        Ok(machine::Reply { holds, has_more })
    }
}

fn thrown(error: HostError) -> machine::HostError {
    machine::HostError::Message(error.to_string())
}

fn accept(
    reply: Reply,
    store: &mut Store,
    args: &[Term],
    cells: &[Cell],
) -> Result<bool, HostError> {
    let Some(values) = reply.0? else {
        return Ok(false);
    };
    let mut pairs = vec![];
    for (at, value) in &values {
        let missing = || {
            format!(
                "the reply binds argument {at}, counted from 0, but there are only {}",
                cells.len()
            )
        };
        pairs.push((*cells.get(*at).ok_or_else(missing)?, value));
    }
    let originals: Vec<_> = args.iter().zip(cells.iter().copied()).collect();
    Ok(unify_values(store, &pairs, Default::default(), &originals)
        .map_err(|error| error.message)?)
}
