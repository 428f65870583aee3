//! Terms that Rust code describes, and putting them on a machine's heap.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Term;
use super::term::Snapshot;
use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Store};
use crate::syntax::tree::{Dialect, MAX_INT, MIN_INT};

/// A description of a node, to [bind](crate::Query::bind) to a variable or to give in a [`Reply`](crate::Reply).
///
/// Numbers, strings, vectors and [`Term`]s convert to it. Names are looked up when it is used.
///
/// ```
/// use tfl::Value;
///
/// let program = tfl::Program::from_text("type dog <: {name: string, scores: list(int)}.")?;
/// let rex = Value::of("dog").with("name", "Rex").with("scores", vec![3, 5]);
/// let answer = program.query("Dog = {scores: [_, Last]}")?.bind("Dog", rex).first()?.unwrap();
/// assert_eq!(answer.get("Last").unwrap().as_int(), Some(5));
/// # Ok::<(), tfl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Value(VecDeque<Step>);

/// A value is code for a stack, so that nothing recurses into a deep one.
#[derive(Clone, Debug)]
enum Step {
    Any,
    Int(i64),
    Float(f64),
    Str(Name),
    Type(Name),
    Variable(Name),
    Term(Term),
    /// Takes this many elements.
    List(usize),
    /// Takes a value, and gives it to this feature of the node below it.
    Feature(Name),
    And,
}

impl Value {
    fn new(step: Step) -> Value {
        Value([step].into())
    }

    /// Moves the shorter code, so that building takes about linear time whichever side grows.
    fn then(mut self, mut next: Value) -> Value {
        if self.0.len() >= next.0.len() {
            self.0.append(&mut next.0);
            return self;
        }
        self.0
            .into_iter()
            .rev()
            .for_each(|step| next.0.push_front(step));
        next
    }

    /// A new node that nothing is known about: `_`.
    pub fn any() -> Value {
        Value::new(Step::Any)
    }

    /// A new node of the declared type of this name.
    pub fn of(type_name: &str) -> Value {
        Value::new(Step::Type(type_name.into()))
    }

    /// One node wherever the name is used in a query's values, or in a reply. It may be a variable of the query.
    pub fn variable(name: &str) -> Value {
        Value::new(Step::Variable(name.into()))
    }

    /// A list that ends.
    pub fn list(elements: impl IntoIterator<Item = impl Into<Value>>) -> Value {
        let add = |(code, count): (Value, usize), element: Value| (code.then(element), count + 1);
        let (code, count) = elements
            .into_iter()
            .map(Into::into)
            .fold((Value(VecDeque::new()), 0), add);
        code.then(Value::new(Step::List(count)))
    }

    /// The same node, with this value for a feature.
    pub fn with(self, feature: &str, value: impl Into<Value>) -> Value {
        self.then(value.into())
            .then(Value::new(Step::Feature(feature.into())))
    }

    /// A node that both describe: `&`.
    pub fn and(self, other: impl Into<Value>) -> Value {
        self.then(other.into()).then(Value::new(Step::And))
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.0.iter().filter_map(|step| {
            if let Step::Term(term) = step {
                Some(term)
            } else {
                None
            }
        })
    }
}

macro_rules! convert {
    ($($name:ident: $source:ty => $step:expr;)*) => {$(
        impl From<$source> for Value {
            fn from($name: $source) -> Value {
                Value::new($step)
            }
        }
    )*};
}

convert! {
    number: i64 => Step::Int(number);
    number: f64 => Step::Float(number);
    number: i32 => Step::Int(number.into());
    number: u32 => Step::Int(number.into());
    text: &str => Step::Str(text.into());
    text: String => Step::Str(text.into());
    term: Term => term.as_int().map(Step::Int).or(term.as_float().map(Step::Float)).or(term.as_str().map(|text| Step::Str(text.into()))).unwrap_or(Step::Term(term));
}

impl From<&Term> for Value {
    fn from(term: &Term) -> Value {
        term.clone().into()
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(elements: Vec<T>) -> Value {
        Value::list(elements)
    }
}

/// Why a value could not be made: a mistake in it, or none if it is only that nothing satisfies it.
type Unmade = Option<Diagnostic>;

/// Makes values that share their variables, and the nodes of the terms in them.
struct Maker<'a> {
    store: &'a mut Store,
    variables: FxHashMap<Name, Cell>,
    copies: FxHashMap<(*const Snapshot, Cell), Cell>,
}

/// Unifies each cell with its value, and says whether all holds.
///
/// `variables` have their nodes already. `originals` are terms that were copied from these cells: if a value has a part
/// of one, that is the original node again.
pub(super) fn unify_values(
    store: &mut Store,
    pairs: &[(Cell, &Value)],
    variables: FxHashMap<Name, Cell>,
    originals: &[(&Term, Cell)],
) -> Result<bool, Diagnostic> {
    let mut maker = Maker {
        store,
        variables,
        copies: FxHashMap::default(),
    };
    let mut terms: Vec<&Term> = pairs.iter().flat_map(|(_, value)| value.terms()).collect();
    let is_used = |(original, _): &(&Term, Cell)| {
        terms
            .iter()
            .any(|term| Arc::ptr_eq(&term.snapshot, &original.snapshot))
    };
    let originals = if originals.first().is_some_and(is_used) {
        originals
    } else {
        &[]
    };
    terms.extend(originals.iter().map(|original| original.0));
    maker.copy_in(terms)?;
    let done = originals
        .iter()
        .try_for_each(|&(term, cell)| maker.unify(maker.copy_of(term), cell).map(drop));
    let done = done.and_then(|()| {
        pairs.iter().try_for_each(|&(cell, value)| {
            maker
                .make(value)
                .and_then(|made| maker.unify(cell, made))
                .map(drop)
        })
    });
    done.map(|()| true)
        .or_else(|unmade| unmade.map_or(Ok(false), Err))
}

impl Maker<'_> {
    /// The terms of one snapshot are copied together, which keeps the sharing between them.
    fn copy_in(&mut self, terms: Vec<&Term>) -> Result<(), Diagnostic> {
        let mut groups = FxHashMap::<*const Snapshot, (&Snapshot, Vec<Cell>)>::default();
        for term in terms {
            groups
                .entry(Arc::as_ptr(&term.snapshot))
                .or_insert((&term.snapshot, vec![]))
                .1
                .push(term.value);
        }
        for (key, (snapshot, cells)) in groups {
            if !Arc::ptr_eq(&snapshot.signature, self.store.signature()) {
                let error = Diagnostic::error("this term comes from a program with other types");
                return Err(error.help("write it as text, and put that in the query"));
            }
            let frozen = snapshot.with(|store| {
                store.briefly(|store| {
                    let all = store.chain(&cells);
                    store.freeze_alone(all)
                })
            });
            self.store.adopt_strings(frozen.cells());
            let all = self.store.thaw(&frozen);
            self.copies.extend(
                cells
                    .into_iter()
                    .map(|cell| (key, cell))
                    .zip(self.store.items(all)),
            );
        }
        Ok(())
    }

    fn copy_of(&self, term: &Term) -> Cell {
        self.copies[&(Arc::as_ptr(&term.snapshot), term.value)]
    }

    fn unify(&mut self, a: Cell, b: Cell) -> Result<Cell, Unmade> {
        self.store.unify(a, b).then_some(a).ok_or(None)
    }

    fn make(&mut self, value: &Value) -> Result<Cell, Unmade> {
        let mut stack = vec![];
        for step in &value.0 {
            let made = self.step(step, &mut stack)?;
            stack.push(made);
        }
        stack.pop().ok_or(None)
    }

    fn step(&mut self, step: &Step, stack: &mut Vec<Cell>) -> Result<Cell, Unmade> {
        let store = &mut *self.store;
        match step {
            Step::Any => Ok(store.fresh()),
            Step::Int(number @ MIN_INT..=MAX_INT) => Ok(Cell::int(*number)),
            Step::Int(number) => Err(Some(Diagnostic::error(format!(
                "{number} is not between {MIN_INT} and {MAX_INT}"
            )))),
            Step::Float(number) if number.is_finite() => Ok(store.float(*number)),
            Step::Float(number) => Err(Some(Diagnostic::error(format!(
                "{number} is not a finite float"
            )))),
            Step::Str(text) => Ok(store.string(text)),
            Step::Type(name) => {
                let ty = store
                    .types()
                    .named(name)
                    .ok_or_else(|| store.types().unknown_type(name, Dialect::Tfl, false, &[]))?;
                store.bare(ty).and_then(|bare| store.make(bare)).ok_or(None)
            }
            Step::Variable(name) => Ok(*self
                .variables
                .entry(name.clone())
                .or_insert_with(|| store.fresh())),
            Step::Term(term) => Ok(self.copy_of(term)),
            Step::List(count) => store
                .list(&stack.split_off(stack.len() - count))
                .ok_or(None),
            Step::And => stack
                .pop()
                .zip(stack.pop())
                .ok_or(None)
                .and_then(|(a, b)| self.unify(a, b)),
            Step::Feature(name) => {
                let (value, node) = stack.pop().zip(stack.pop()).ok_or(None)?;
                let slot = self.slot(node, name)?;
                self.unify(slot, value).map(|_| node)
            }
        }
    }

    /// Makes a node at least the type that introduces a feature, and gives the feature's value.
    fn slot(&mut self, node: Cell, name: &str) -> Result<Cell, Unmade> {
        let types = self.store.types();
        let feature = types.feature_named(name).ok_or_else(|| {
            let known = types.features().map(|feature| feature.name.as_str());
            Diagnostic::error(format!("unknown feature `{name}`")).suggest(name, known)
        })?;
        let bare = self
            .store
            .bare(types.feature(feature).introducer)
            .ok_or(None)?;
        self.store
            .constrain(node, bare)
            .then(|| self.store.feature(node, feature))
            .flatten()
            .ok_or(None)
    }
}
