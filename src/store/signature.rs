//! What all the stores of one program share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::Block;
use crate::types::{Hierarchy, TypeId};

/// A hierarchy, with what unification has found out about its types.
#[derive(Debug)]
pub struct Signature {
    pub types: Arc<Hierarchy>,
    pub has_relations: bool,
    /// The offsets of `first` and `rest`, if list cells have both.
    list_slots: Option<[usize; 2]>,
    known: Mutex<Known>,
}

#[derive(Debug, Default)]
struct Known {
    templates: FxHashMap<TypeId, Template>,
    traits: FxHashMap<TypeId, Traits>,
}

type Template = Result<Arc<Block>, Flaw>;

/// Why a type has no template.
#[derive(Clone, Debug, PartialEq)]
pub enum Flaw {
    /// Its constraint cannot hold.
    Clash,
    /// Building its constraint needs that constraint, by way of these other types.
    NeedsItself(Vec<TypeId>),
    /// It needs the template of this type, which has a flaw.
    Needs(TypeId),
    /// A limit was met.
    Halted,
}

impl Signature {
    pub fn new(types: Hierarchy) -> Signature {
        let feature = |name| types.feature_named(name).map(|id| types.feature(id));
        let slot = |name| {
            feature(name)
                .filter(|found| types.is_below(types.lists.cons, found.introducer))
                .map(|found| found.offset)
        };
        let list_slots = slot("first").zip(slot("rest")).map(Into::into);
        Signature {
            list_slots,
            has_relations: types.has_relations(),
            types: Arc::new(types),
            known: Mutex::default(),
        }
    }

    /// The same types with no cover or goal, for telling what their constraints alone rule out.
    pub fn without_relations(&self) -> Signature {
        Signature {
            list_slots: self.list_slots,
            has_relations: false,
            types: self.types.clone(),
            known: Mutex::default(),
        }
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn list_slots(&self) -> Option<[usize; 2]> {
        self.list_slots
    }

    pub(super) fn known_template(&self, ty: TypeId) -> Option<Template> {
        self.known().templates.get(&ty).cloned()
    }

    /// Gives the template that stays, which is another store's if that came first.
    pub(super) fn keep_template(&self, ty: TypeId, template: Template) -> Template {
        self.known().templates.entry(ty).or_insert(template).clone()
    }

    pub(super) fn known_traits(&self, ty: TypeId) -> Option<Traits> {
        self.known().traits.get(&ty).copied()
    }

    pub(super) fn keep_traits(&self, traits: impl Iterator<Item = (TypeId, Traits)>) {
        self.known().traits.extend(traits);
    }

    /// The memory that the templates take.
    pub fn bytes(&self) -> usize {
        self.known()
            .templates
            .values()
            .flatten()
            .map(|block| block.bytes())
            .sum()
    }
}

/// What a type implies through the values that its template leaves unbuilt. See `traits.rs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Traits {
    pub exists: bool,
    pub is_eager: bool,
    /// A goal runs somewhere in each node of the type.
    pub has_goal: bool,
    /// Goals would have to run without end, because a type with one contains itself.
    pub is_endless: bool,
}
