//! What is known about each type and feature.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::covers::{Attachment, Cover, Relations};
use super::intervals::Intervals;
use super::parameters::Parameters;
use super::strings::{Content, StrId, Strings};
use super::{Description, FeatureId, GoalId, MAX_TYPES, TypeId};
use crate::source::{Name, Span};
use crate::syntax::{quote_string, spell_float};

/// Where a type comes from.
#[derive(Clone, Debug)]
pub enum Kind {
    Declared(Declared),
    /// The common supertype added above unrelated types that declare the same feature.
    Introducer(Name),
    /// An added meet: the conjunction of its supertypes.
    Meet,
    /// A parametric type with arguments other than its bounds.
    Instance {
        base: TypeId,
        arguments: Box<[TypeId]>,
        depth: usize,
        /// How many names it takes to write.
        size: usize,
    },
    /// The type of `@name(…)`, whose slots are the arguments.
    Closure(Name),
}

#[derive(Clone, Debug)]
pub struct Declared {
    pub name: Name,
    /// Absent for the built-in types, unless the program places them.
    pub span: Option<Span>,
    pub doc: Option<String>,
}

#[derive(Debug)]
pub(super) struct Type {
    pub kind: Kind,
    pub supers: Vec<TypeId>,
    /// The ranks of the declared types at or below this one. An instance leaves this to its base.
    pub below: Intervals,
    pub parameters: Parameters,
    pub features: Arc<[FeatureId]>,
    pub width: usize,
    pub constant: bool,
    pub constraints: Vec<Description>,
    pub goals: Vec<GoalId>,
    pub covers: Vec<Cover>,
    /// Whether it has or inherits a goal, or a cover.
    pub has_goal: bool,
    pub is_covered: bool,
    pub is_combination: bool,
    pub relations: OnceLock<Relations>,
}

impl Type {
    pub fn new(kind: Kind) -> Type {
        Type {
            kind,
            supers: vec![],
            below: Intervals::default(),
            parameters: Parameters::default(),
            features: Arc::default(),
            width: 0,
            constant: false,
            constraints: vec![],
            goals: vec![],
            covers: vec![],
            has_goal: false,
            is_covered: false,
            is_combination: false,
            relations: OnceLock::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Feature {
    pub name: Name,
    pub introducer: TypeId,
    /// The type that the feature implies where TDL mentions it.
    pub tdl_introducer: TypeId,
    /// Its slot, which is the same in every type that has it.
    pub offset: usize,
}

/// The types behind list syntax.
#[derive(Clone, Copy, Debug)]
pub struct Lists {
    pub list: TypeId,
    pub cons: TypeId,
    pub nil: TypeId,
    pub diff_list: Option<TypeId>,
}

/// What identifies a type that is made on demand.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Meet(Intervals),
    Instance(TypeId, Box<[TypeId]>),
    Closure(Name, usize),
    Float,
}

/// A program's types, features and strings.
#[derive(Debug)]
pub struct Hierarchy {
    pub(super) declared: Vec<Type>,
    pub(super) made: boxcar::Vec<Type>,
    pub(super) index: Mutex<FxHashMap<Key, TypeId>>,
    /// The declared types, each after all its subtypes.
    pub(super) by_rank: Vec<TypeId>,
    pub(super) names: FxHashMap<Name, TypeId>,
    pub(super) features: Vec<Feature>,
    pub(super) feature_names: FxHashMap<Name, FeatureId>,
    /// For each parameter, the most general type that drops it.
    pub(super) droppers: Vec<Option<TypeId>>,
    pub strings: Arc<Strings>,
    pub(super) has_covers: bool,
    pub(super) has_goals: bool,
    pub(super) attachments: Vec<Attachment>,
    pub lists: Lists,
    /// Like the type of a closure, it stands outside the declared types, and has no subtype.
    pub float: TypeId,
}

impl Hierarchy {
    pub(super) fn get(&self, ty: TypeId) -> &Type {
        self.declared
            .get(ty.index())
            .unwrap_or_else(|| &self.made[ty.index() - self.declared.len()])
    }

    /// The entry that holds everything but an instance's arguments.
    pub(super) fn base_entry(&self, ty: TypeId) -> &Type {
        self.get(self.base(ty))
    }

    fn lock(&self) -> MutexGuard<'_, FxHashMap<Key, TypeId>> {
        self.index.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The type with this key. `make` runs outside the lock, because it may need other types.
    pub(super) fn find_or_make(&self, key: Key, make: impl FnOnce(&Key) -> Type) -> TypeId {
        if let Some(&known) = self.lock().get(&key) {
            return known;
        }
        let made = make(&key);
        *self
            .lock()
            .entry(key)
            .or_insert_with(|| TypeId((self.declared.len() + self.made.push(made)) as u32))
    }

    /// Whether the numbers for types are about to run out. A computation must stop before they do.
    pub fn is_full(&self) -> bool {
        self.declared.len() + self.made.count() > MAX_TYPES / 2
    }

    /// Whether a type has this number.
    pub fn has(&self, ty: TypeId) -> bool {
        ty.index()
            .checked_sub(self.declared.len())
            .is_none_or(|made| self.made.get(made).is_some())
    }

    pub fn kind(&self, ty: TypeId) -> &Kind {
        &self.get(ty).kind
    }

    /// The type without its arguments.
    pub fn base(&self, ty: TypeId) -> TypeId {
        match self.kind(ty) {
            Kind::Instance { base, .. } => *base,
            _ => ty,
        }
    }

    pub fn named(&self, name: &str) -> Option<TypeId> {
        self.names.get(name).copied()
    }

    /// The type that the library declares with this name, even if the program has taken the name.
    pub fn of_library(&self, name: &str) -> Option<TypeId> {
        self.named(&format!("${name}")).or_else(|| self.named(name))
    }

    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().map(Name::as_str)
    }

    pub fn span(&self, ty: TypeId) -> Option<Span> {
        match &self.base_entry(ty).kind {
            Kind::Declared(declared) => declared.span,
            _ => None,
        }
    }

    /// The declared types and added introducers, each after all its supertypes.
    pub fn declared_types(&self) -> impl DoubleEndedIterator<Item = TypeId> + '_ {
        self.by_rank.iter().rev().copied()
    }

    /// The immediate supertypes of a type's base.
    pub fn supers(&self, ty: TypeId) -> &[TypeId] {
        &self.base_entry(ty).supers
    }

    /// The declared types at or below a type's base, each before its supertypes.
    pub fn descendants(&self, ty: TypeId) -> impl Iterator<Item = TypeId> + '_ {
        self.base_entry(ty)
            .below
            .iter()
            .map(|rank| self.by_rank[rank as usize])
    }

    /// A type's base and every declared type above it, each after its own supertypes.
    pub fn ancestors(&self, ty: TypeId) -> Vec<TypeId> {
        let (mut order, mut seen, mut path) =
            (vec![], FxHashSet::default(), vec![(self.base(ty), 0)]);
        while let Some((ty, next)) = path.pop() {
            match self.get(ty).supers.get(next) {
                None => order.push(ty),
                Some(&above) => {
                    path.push((ty, next + 1));
                    if seen.insert(above) {
                        path.push((above, 0));
                    }
                }
            }
        }
        order
    }

    /// What a type says beyond its supertypes.
    pub fn constraints(&self, ty: TypeId) -> &[Description] {
        &self.base_entry(ty).constraints
    }

    /// Whether two nodes of this type are always the same node.
    pub fn is_constant(&self, ty: TypeId) -> bool {
        self.get(ty).constant
    }

    /// How many slots a node of this type has.
    pub fn width(&self, ty: TypeId) -> usize {
        self.base_entry(ty).width
    }

    pub fn features_of(&self, ty: TypeId) -> &[FeatureId] {
        &self.base_entry(ty).features
    }

    pub fn feature(&self, feature: FeatureId) -> &Feature {
        &self.features[feature.0 as usize]
    }

    pub fn feature_named(&self, name: &str) -> Option<FeatureId> {
        self.feature_names.get(name).copied()
    }

    pub fn features(&self) -> impl ExactSizeIterator<Item = &Feature> {
        self.features.iter()
    }

    /// The feature that has this slot in a node of this type.
    pub fn feature_at(&self, ty: TypeId, offset: usize) -> Option<FeatureId> {
        self.features_of(ty)
            .iter()
            .copied()
            .find(|&feature| self.feature(feature).offset == offset)
    }

    /// The slots that a node of this type uses, in the order in which they are shown.
    pub fn slots(
        &self,
        ty: TypeId,
    ) -> impl DoubleEndedIterator<Item = (Option<FeatureId>, usize)> + '_ {
        let arguments = if matches!(self.kind(ty), Kind::Closure(_)) {
            self.width(ty)
        } else {
            0
        };
        let features = self
            .features_of(ty)
            .iter()
            .map(|&feature| (Some(feature), self.feature(feature).offset));
        features.chain((0..arguments).map(|offset| (None, offset)))
    }

    pub fn closure(&self, name: &Name, arity: usize) -> TypeId {
        self.find_or_make(Key::Closure(name.clone(), arity), |_| Type {
            supers: vec![TypeId::TOP],
            width: arity,
            constant: arity == 0,
            ..Type::new(Kind::Closure(name.clone()))
        })
    }

    /// A string's number for good, and whether it is new.
    pub fn intern(&self, text: &str) -> (StrId, bool) {
        self.strings.pin(Content::of(text))
    }

    pub fn float_content(&self, value: f64) -> Content {
        Content::Float(self.float, value.to_bits())
    }

    /// A string or a float as the language writes it.
    pub fn literal(&self, id: StrId) -> String {
        let content = self.strings.peek(id);
        content
            .as_float()
            .map_or_else(|| quote_string(content.text()), spell_float)
    }

    /// The text of a string, or the digits of a float, which from now on is never freed.
    pub fn string(&self, id: StrId) -> &Name {
        let id = if id.is_float() {
            self.intern(&self.literal(id)).0
        } else {
            id
        };
        self.strings.get(id).text()
    }
}
