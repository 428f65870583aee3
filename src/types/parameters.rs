//! How parameters pass from a type to its subtypes: Penn's argument assignment (Definition 1).
//!
//! A parameter is known by the *root* that it got where it was first declared. A type's parameter is a class of roots,
//! which has several where the type identifies parameters of its supertypes, as `same(A) <: pair(A, A)` does.

use std::sync::OnceLock;

use super::{Hierarchy, TypeId};
use crate::source::{Diagnostic, Name, Span};
use crate::syntax::tree::{Param, TypeArg};

#[derive(Clone, Debug)]
pub(super) struct Class {
    pub name: Name,
    pub roots: Vec<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Parameters {
    /// Those written in the type's head, and then those that it inherits without naming.
    pub classes: Vec<Class>,
    pub written: usize,
    pub dropped: Vec<usize>,
    pub bounds: OnceLock<Box<[TypeId]>>,
}

impl Parameters {
    pub fn position(&self, root: usize) -> Option<usize> {
        self.classes
            .iter()
            .position(|class| class.roots.contains(&root))
    }

    /// The parameters of a type that names none.
    pub fn passed_on<'a>(supers: impl Iterator<Item = &'a Parameters> + Clone) -> Parameters {
        let mut parameters = Parameters::default();
        parameters
            .dropped
            .extend(supers.clone().flat_map(|above| &above.dropped));
        parameters.inherit(supers.flat_map(|above| &above.classes).collect());
        parameters
    }

    /// Takes on each class that is not dropped, and merges the unwritten classes that share a root with another.
    fn inherit(&mut self, mut passed: Vec<&Class>) {
        while let Some(at) = passed
            .iter()
            .position(|class| class.roots.iter().any(|root| self.dropped.contains(root)))
        {
            self.dropped.extend(&passed.remove(at).roots);
        }
        self.dropped.sort_unstable();
        self.dropped.dedup();
        for class in passed {
            let namesake = |own: &Class| own.roots.is_empty() && own.name == class.name;
            let shared = class
                .roots
                .iter()
                .filter_map(|&root| self.position(root))
                .min();
            let Some(at) = shared.or_else(|| self.classes.iter().position(namesake)) else {
                self.classes.push(class.clone());
                continue;
            };
            self.classes[at].roots.extend(&class.roots);
            for later in ((at + 1).max(self.written)..self.classes.len()).rev() {
                if self.classes[later]
                    .roots
                    .iter()
                    .any(|root| class.roots.contains(root))
                {
                    let merged = self.classes.remove(later);
                    self.classes[at].roots.extend(merged.roots);
                }
            }
        }
        for class in &mut self.classes {
            class.roots.sort_unstable();
            class.roots.dedup();
        }
    }
}

/// A supertype as a declaration writes it, with the parameters that the declaration's head names.
pub(super) struct Supertype<'a> {
    pub ty: TypeId,
    pub arguments: &'a [TypeArg],
    pub head: &'a [Param],
    pub span: Span,
}

impl Hierarchy {
    /// Works out a declared type's parameters, once its supertypes have theirs.
    pub(super) fn assign_parameters(
        &mut self,
        ty: TypeId,
        head: &[Param],
        written: &[Supertype],
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let classes = head
            .iter()
            .map(|param| Class {
                name: param.name.name.clone(),
                roots: vec![],
            })
            .collect();
        let mut own = Parameters {
            classes,
            written: head.len(),
            ..Parameters::default()
        };
        let mut passed = vec![];
        for above in written {
            let theirs = &self.get(above.ty).parameters;
            own.dropped.extend(&theirs.dropped);
            let arguments = match self.check_arity(above.ty, above.arguments.len(), above.span) {
                Ok(()) => above.arguments,
                Err(error) => {
                    diagnostics.push(error);
                    &[]
                }
            };
            passed.extend(&theirs.classes[arguments.len()..]);
            for (argument, class) in arguments.iter().zip(&theirs.classes) {
                let position =
                    |name: &Name| above.head.iter().position(|param| param.name.name == *name);
                match argument {
                    TypeArg::Any(_) => own.dropped.extend(&class.roots),
                    TypeArg::Param(param) => {
                        match position(&param.name).and_then(|at| own.classes.get_mut(at)) {
                            Some(own) => own.roots.extend(&class.roots),
                            None => diagnostics.push(unbound_parameter(&param.name, param.span)),
                        }
                    }
                    TypeArg::Meet(_) => {
                        diagnostics.push(self.ground_supertype(ty, above));
                        passed.push(class);
                    }
                }
            }
        }
        own.inherit(passed);
        for (at, param) in head.iter().enumerate() {
            diagnostics.extend(
                self.incoherence(ty, &own, head, at)
                    .map(|error| error.at(param.name.span)),
            );
            if own.classes[at].roots.is_empty() {
                own.classes[at].roots.push(self.droppers.len());
                self.droppers.push(None);
            }
        }
        self.declared[ty.index()].parameters = own;
    }

    fn incoherence(
        &self,
        ty: TypeId,
        own: &Parameters,
        head: &[Param],
        at: usize,
    ) -> Option<Diagnostic> {
        let (name, class) = (self.bare_name(ty), &own.classes[at]);
        if head[..at]
            .iter()
            .any(|earlier| earlier.name.name == class.name)
        {
            return Some(Diagnostic::error(format!(
                "`{name}` has two parameters named `{}`",
                class.name
            )));
        }
        if class.roots.iter().any(|root| own.dropped.contains(root)) {
            let message = format!(
                "`{name}` keeps the parameter `{}` from one supertype, but another drops it",
                class.name
            );
            return Some(
                Diagnostic::error(message).help("write `_` for it in every supertype, or in none"),
            );
        }
        let twin = own.classes[..at]
            .iter()
            .find(|other| other.roots.iter().any(|root| class.roots.contains(root)))?;
        let message = format!(
            "`{name}` inherits one parameter as both `{}` and `{}`",
            twin.name, class.name
        );
        Some(Diagnostic::error(message).help("pass the same parameter along every route"))
    }

    fn ground_supertype(&self, ty: TypeId, above: &Supertype) -> Diagnostic {
        let (name, instance) = (
            self.bare_name(ty),
            super::names::written(&self.bare_name(above.ty), above.arguments),
        );
        Diagnostic::error(format!("`{name}` cannot be a subtype of `{instance}`"))
            .label(
                above.span,
                "a supertype's arguments must be parameters, or `_`",
            )
            .help(format!(
                "write `{instance}` where it is needed, in place of `{name}`"
            ))
    }

    /// A type takes no arguments, as many as its head names, or as many as it has.
    pub(super) fn check_arity(
        &self,
        ty: TypeId,
        given: usize,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let Parameters {
            classes, written, ..
        } = &self.get(ty).parameters;
        if [0, *written, classes.len()].contains(&given) {
            return Ok(());
        }
        let (name, wanted) = (self.bare_name(ty), classes.len());
        let names: Vec<&str> = classes.iter().map(|class| class.name.as_str()).collect();
        let error = Diagnostic::error(match wanted {
            0 => format!("the type `{name}` takes no parameters"),
            1 => format!("the type `{name}` takes 1 parameter, but has {given} here"),
            _ => format!("the type `{name}` takes {wanted} parameters, but has {given} here"),
        });
        Err(error.at(span).help(match wanted {
            0 => format!("data are feature terms: write `{name}{{feature: Value}}`"),
            _ => format!("it is declared as `{name}({})`", names.join(", ")),
        }))
    }

    /// Finds the most general type that drops each parameter. Where there are several, `check_droppers` reports it.
    pub(super) fn find_droppers(&mut self) {
        for ty in self.declared_types().collect::<Vec<_>>() {
            for root in self.newly_dropped(ty) {
                self.droppers[root].get_or_insert(ty);
            }
        }
    }

    /// The parameters that a type drops and none of its supertypes does.
    pub(super) fn newly_dropped(&self, ty: TypeId) -> Vec<usize> {
        let inherited = |root: &usize| {
            self.supers(ty)
                .iter()
                .any(|&up| self.get(up).parameters.dropped.contains(root))
        };
        self.get(ty)
            .parameters
            .dropped
            .iter()
            .copied()
            .filter(|root| !inherited(root))
            .collect()
    }

    /// The most general types that drop a parameter. With none, the hierarchy is persistent (Penn's Definition 7).
    pub fn droppers(&self) -> std::collections::BTreeSet<TypeId> {
        self.droppers.iter().flatten().copied().collect()
    }
}

pub(super) fn unbound_parameter(name: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("the parameter `{name}` is not bound here"))
        .at(span)
        .help("only a type's head binds a parameter; elsewhere write a type, or `_`")
}
