//! Types and paths as the language writes them.

use super::{FeatureId, Hierarchy, Kind, TypeId};
use crate::syntax::quote_name;
use crate::syntax::tree::TypeArg;

impl Hierarchy {
    /// The type as a term would name it. An added meet is a conjunction.
    pub fn name(&self, ty: TypeId) -> String {
        self.conjuncts(ty)
            .into_iter()
            .map(|part| self.conjunct_name(part))
            .collect::<Vec<_>>()
            .join(" & ")
    }

    /// A declared type's name with no quotes, and any other type as a term would name it.
    pub fn plain_name(&self, ty: TypeId) -> String {
        match self.kind(ty) {
            Kind::Declared(declared) => declared.name.to_string(),
            _ => self.name(ty),
        }
    }

    fn conjunct_name(&self, ty: TypeId) -> String {
        let name = self.bare_name(self.base(ty));
        let Kind::Instance { arguments, .. } = self.kind(ty) else {
            return name;
        };
        let bounds = self.bounds(self.base(ty));
        let show = |(&argument, &bound)| {
            if argument == bound {
                "_".to_owned()
            } else {
                self.name(argument)
            }
        };
        format!(
            "{name}({})",
            arguments
                .iter()
                .zip(bounds)
                .map(show)
                .collect::<Vec<_>>()
                .join(", ")
        )
    }

    /// The name of a base, with no arguments.
    pub fn bare_name(&self, base: TypeId) -> String {
        match self.kind(base) {
            _ if base == TypeId::TOP => "_".to_owned(),
            Kind::Declared(declared) => quote_name(&declared.name).into_owned(),
            Kind::Introducer(feature) => format!("{{{}: _}}", quote_name(feature)),
            Kind::Closure(name) => format!("@{}", quote_name(name)),
            Kind::Meet | Kind::Instance { .. } => self.name(base),
        }
    }

    /// The type itself, or for an added meet, few enough of its supertypes that each is needed.
    pub fn conjuncts(&self, ty: TypeId) -> Vec<TypeId> {
        if !matches!(self.kind(self.base(ty)), Kind::Meet) {
            return vec![ty];
        }
        let mut parts: Vec<TypeId> = self
            .supers(ty)
            .iter()
            .map(|&above| self.instance_above(ty, above))
            .collect();
        for at in (0..parts.len()).rev() {
            let others = parts
                .iter()
                .enumerate()
                .filter(|&(other, _)| other != at)
                .map(|(_, &part)| part);
            if self.meet_all(others) == Ok(ty) {
                parts.remove(at);
            }
        }
        parts
    }

    /// A path, with a closure's arguments counted from 1.
    pub fn path_name(&self, path: &[(Option<FeatureId>, usize)]) -> String {
        let step = |&(feature, offset): &(Option<FeatureId>, usize)| match feature {
            Some(feature) => quote_name(&self.feature(feature).name).into_owned(),
            None => (offset + 1).to_string(),
        };
        path.iter().map(step).collect::<Vec<_>>().join(".")
    }
}

/// A name with its arguments as they were written.
pub(super) fn written(name: &str, arguments: &[TypeArg]) -> String {
    let show = |argument: &TypeArg| match argument {
        TypeArg::Any(_) => "_".to_owned(),
        TypeArg::Param(param) => param.name.to_string(),
        TypeArg::Meet(parts) => parts
            .iter()
            .map(|(part, _)| written(&quote_name(&part.name), &part.args))
            .collect::<Vec<_>>()
            .join(" & "),
    };
    match arguments {
        [] => name.to_owned(),
        _ => format!(
            "{name}({})",
            arguments.iter().map(show).collect::<Vec<_>>().join(", ")
        ),
    }
}
