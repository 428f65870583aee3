//! Ground instances of parametric types, made when first needed.
//!
//! A parametric type with each argument at its bound is its own base, so code that uses no argument makes no instance.

use super::hierarchy::{Key, Type};
use super::{Hierarchy, Kind, TypeExpr, TypeId};

/// How deeply the arguments of an instance may nest.
pub const MAX_PARAMETRIC_DEPTH: usize = 64;

/// How many names an instance may take to write. One that doubles at each level would never reach the depth.
pub const MAX_INSTANCE_SIZE: usize = 2000;

/// Why an expression names no type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unmade {
    /// These two types, which it conjoins, have no meet.
    Clash(TypeId, TypeId),
    /// An instance of this type would pass [`MAX_PARAMETRIC_DEPTH`] or [`MAX_INSTANCE_SIZE`].
    TooDeep(TypeId),
}

impl Hierarchy {
    /// The most general argument that each parameter of a base allows.
    pub fn bounds(&self, base: TypeId) -> &[TypeId] {
        let parameters = &self.get(base).parameters;
        parameters.bounds.get_or_init(|| {
            (0..parameters.classes.len())
                .map(|at| self.inherited_bound(base, at).unwrap_or(TypeId::TOP))
                .collect()
        })
    }

    pub(super) fn inherited_bound(&self, base: TypeId, position: usize) -> Result<TypeId, Unmade> {
        let roots = &self.get(base).parameters.classes[position].roots;
        let bounds = self
            .supers(base)
            .iter()
            .flat_map(|&above| roots.iter().filter_map(move |&r| self.argument(above, r)));
        self.meet_all(bounds)
    }

    pub(super) fn meet_all(
        &self,
        types: impl IntoIterator<Item = TypeId>,
    ) -> Result<TypeId, Unmade> {
        types.into_iter().try_fold(TypeId::TOP, |a, b| {
            self.meet(a, b).ok_or(Unmade::Clash(a, b))
        })
    }

    /// One for each parameter, whether or not it was written.
    pub fn arguments(&self, ty: TypeId) -> &[TypeId] {
        match self.kind(ty) {
            Kind::Instance { arguments, .. } => arguments,
            _ => self.bounds(ty),
        }
    }

    pub(super) fn argument(&self, ty: TypeId, root: usize) -> Option<TypeId> {
        self.base_entry(ty)
            .parameters
            .position(root)
            .map(|at| self.arguments(ty)[at])
    }

    /// Penn's Definition 8, with a base counted as if its arguments were simple.
    pub fn parametric_depth(&self, ty: TypeId) -> usize {
        match self.kind(ty) {
            Kind::Instance { depth, .. } => *depth,
            _ => usize::from(!self.get(ty).parameters.classes.is_empty()),
        }
    }

    fn size(&self, ty: TypeId) -> usize {
        if let Kind::Instance { size, .. } = self.kind(ty) {
            *size
        } else {
            1
        }
    }

    /// The arguments must be within the bounds.
    pub(super) fn intern_instance(&self, base: TypeId, arguments: Vec<TypeId>) -> TypeId {
        if arguments == self.bounds(base) {
            return base;
        }
        let depth = 1 + arguments
            .iter()
            .map(|&argument| self.parametric_depth(argument))
            .max()
            .unwrap_or(0);
        let size = arguments.iter().fold(1_usize, |size, &argument| {
            size.saturating_add(self.size(argument))
        });
        let arguments: Box<[TypeId]> = arguments.into();
        self.find_or_make(Key::Instance(base, arguments.clone()), |_| {
            Type::new(Kind::Instance {
                base,
                arguments,
                depth,
                size,
            })
        })
    }

    /// The instance with these arguments, each narrowed to its bound. Missing ones are their bounds.
    pub fn instance(&self, base: TypeId, given: &[TypeId]) -> Result<TypeId, Unmade> {
        let given = given.iter().copied().chain(std::iter::repeat(TypeId::TOP));
        let arguments = self
            .bounds(base)
            .iter()
            .zip(given)
            .map(|(&bound, argument)| self.meet_all([bound, argument]));
        let instance = self.intern_instance(base, arguments.collect::<Result<_, _>>()?);
        let is_too_large = self.parametric_depth(instance) > MAX_PARAMETRIC_DEPTH
            || self.size(instance) > MAX_INSTANCE_SIZE;
        if is_too_large {
            Err(Unmade::TooDeep(base))
        } else {
            Ok(instance)
        }
    }

    /// The least instance of the base `above` that is above `ty`. A dropped parameter is at its bound.
    pub fn instance_above(&self, ty: TypeId, above: TypeId) -> TypeId {
        let classes = &self.get(above).parameters.classes;
        let arguments = classes.iter().zip(self.bounds(above));
        let arguments =
            arguments.map(|(class, &bound)| self.argument(ty, class.roots[0]).unwrap_or(bound));
        self.intern_instance(above, arguments.collect())
    }

    /// The type that an expression in the constraint of `within` stands for.
    pub fn evaluate(&self, expression: &TypeExpr, within: TypeId) -> Result<TypeId, Unmade> {
        let all = |parts: &[TypeExpr]| {
            parts
                .iter()
                .map(|part| self.evaluate(part, within))
                .collect::<Result<Vec<_>, _>>()
        };
        match expression {
            TypeExpr::Ground(ty) => Ok(*ty),
            TypeExpr::Parameter(root) => Ok(self.argument(within, *root).unwrap_or(TypeId::TOP)),
            TypeExpr::Apply(base, arguments) => self.instance(*base, &all(arguments)?),
            TypeExpr::Meet(parts) => self.meet_all(all(parts)?),
        }
    }
}
