//! Terms that have been copied out of a machine, to be looked at.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Error, Style};
use crate::outline::Detail;
use crate::show::Figure;
use crate::store::{Block, Cell, Heap, Signature, Spares, Store, View};
use crate::syntax::tree::Dialect;
use crate::types::{Hierarchy, Holds, TypeId};

/// A node of an answer, or of a host predicate's arguments. It never changes, and a clone is cheap.
///
/// ```
/// let program = tfl::Program::from_text("type animal <: {legs: int}.  type dog <: animal & {legs: 4}.")?;
/// let answer = program.query("Pets = [D & dog, D]")?.first()?.unwrap();
/// let pets = answer.get("Pets").unwrap().elements().unwrap();
/// assert_eq!(pets[0].type_name(), "dog");
/// assert!(pets[0].isa("animal")? && pets[0].is_same_node(&pets[1]));
/// assert_eq!(pets[0].get("legs").and_then(|legs| legs.as_int()), Some(4));
/// # Ok::<(), tfl::Error>(())
/// ```
#[derive(Clone)]
pub struct Term {
    pub(super) snapshot: Arc<Snapshot>,
    /// An atom, or a reference into the snapshot's heap.
    pub(super) value: Cell,
    view: View,
}

/// The nodes of some terms. The heap only grows, as unbuilt values are looked into, so a term's cell stays good.
pub(super) struct Snapshot {
    pub signature: Arc<Signature>,
    heap: Mutex<Heap>,
    spares: Arc<Spares>,
    strings: Holds,
}

impl Snapshot {
    pub fn with<T>(&self, action: impl FnOnce(&mut Store) -> T) -> T {
        let mut heap = self.heap.lock().unwrap_or_else(PoisonError::into_inner);
        let result = self.spares.lend(&self.signature, &mut heap, action);
        heap.shrink();
        result
    }
}

impl Term {
    /// A term for each of a block's roots.
    pub(super) fn thaw(
        signature: &Arc<Signature>,
        spares: &Arc<Spares>,
        block: &Block,
        roots: &[Cell],
    ) -> Vec<Term> {
        let strings = block
            .cells
            .iter()
            .chain(roots)
            .filter_map(|cell| cell.interned());
        let snapshot = Arc::new(Snapshot {
            strings: Holds::of(&signature.types.strings, strings),
            signature: signature.clone(),
            heap: Mutex::default(),
            spares: spares.clone(),
        });
        snapshot.with(|store| {
            let base = store.thaw_block(block);
            roots
                .iter()
                .map(|root| Term::new(&snapshot, store, root.shifted(base)))
                .collect()
        })
    }

    fn new(snapshot: &Arc<Snapshot>, store: &Store, value: Cell) -> Term {
        Term {
            snapshot: snapshot.clone(),
            value,
            view: store.view(value),
        }
    }

    fn types(&self) -> &Hierarchy {
        &self.snapshot.signature.types
    }

    fn ty(&self) -> TypeId {
        self.view.ty()
    }

    /// The integer, if it is a particular one.
    pub fn as_int(&self) -> Option<i64> {
        if let View::Int(value) = self.view {
            Some(value)
        } else {
            None
        }
    }

    /// The float, if it is a particular one.
    pub fn as_float(&self) -> Option<f64> {
        self.snapshot
            .strings
            .get(self.view.literal()?.interned()?)
            .as_float()
    }

    /// The string, if it is a particular one.
    pub fn as_str(&self) -> Option<&str> {
        if let View::Str(text) = self.view
            && !text.is_float()
        {
            Some(self.snapshot.strings.get(text).text())
        } else {
            None
        }
    }

    /// The name of its type: `dog`, `list(int)`, `animal & pet`, or `*top*` if nothing is known about it.
    pub fn type_name(&self) -> String {
        self.types().plain_name(self.ty())
    }

    /// Whether its type is at or below the declared type of this name. It is an error if there is no such type.
    pub fn isa(&self, name: &str) -> Result<bool, Error> {
        let types = self.types();
        let general = types
            .named(name)
            .ok_or_else(|| Error::misuse(types.unknown_type(name, Dialect::Tfl, false, &[])))?;
        Ok(types.is_below(self.ty(), general))
    }

    /// The value of a feature, whether it was mentioned or is only implied. There is none if the type lacks the feature.
    pub fn get(&self, feature: &str) -> Option<Term> {
        self.at([feature])
    }

    /// The value at the end of a path of features.
    pub fn at<'a>(&self, path: impl IntoIterator<Item = &'a str>) -> Option<Term> {
        let path: Vec<_> = path
            .into_iter()
            .map(|name| self.types().feature_named(name))
            .collect::<Option<_>>()?;
        self.snapshot.with(|store| {
            store
                .follow(self.value, &path)
                .map(|value| Term::new(&self.snapshot, store, value))
        })
    }

    /// Every feature that its type has, with the value.
    pub fn features(&self) -> Vec<(&str, Term)> {
        let names = self
            .types()
            .features_of(self.ty())
            .iter()
            .map(|&id| self.types().feature(id).name.as_str());
        names
            .filter_map(|name| Some((name, self.get(name)?)))
            .collect()
    }

    /// The elements, if it is a list that ends. Any other list can be walked by `first` and `rest`.
    pub fn elements(&self) -> Option<Vec<Term>> {
        self.snapshot.with(|store| {
            let (elements, tail) = store.elements(self.value);
            let ends = store.is_below(store.type_of(tail), self.types().lists.nil);
            ends.then(|| {
                elements
                    .into_iter()
                    .map(|value| Term::new(&self.snapshot, store, value))
                    .collect()
            })
        })
    }

    /// The language's `==`. Terms of different answers are the same node only if they are equal constants.
    pub fn is_same_node(&self, other: &Term) -> bool {
        if Arc::ptr_eq(&self.snapshot, &other.snapshot) {
            return self
                .snapshot
                .with(|store| store.same(self.value, other.value));
        }
        match (self.view, other.view) {
            (View::Type(a), View::Type(b)) => {
                a == b && self.types().is_constant(a) && std::ptr::eq(self.types(), other.types())
            }
            _ => {
                (self.as_int(), self.as_str(), self.as_float())
                    == (other.as_int(), other.as_str(), other.as_float())
            }
        }
    }

    fn figure(&self, is_full: bool) -> Figure {
        let detail = if is_full {
            Detail::Full
        } else {
            Detail::Minimal
        };
        self.snapshot
            .with(|store| Figure::of_term(store, self.value, detail))
    }

    /// The term in the language's own syntax.
    pub fn format(&self, style: Style) -> String {
        self.figure(style.full).text(0, style)
    }

    /// The term as one line of JSON. `full` adds what types imply.
    pub fn to_json(&self, full: bool) -> String {
        self.figure(full).json(0)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.format(Style::default()))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
