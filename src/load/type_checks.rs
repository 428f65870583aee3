//! Checking, at load, that every declared type can have a node, and every term can be satisfied.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::loading::Loading;
use crate::diagnose::{clash_error, explain_claims, explain_constraint, halt_error};
use crate::resolvant::has_resolvant;
use crate::source::{Diagnostic, Span};
use crate::store::{Cell, Flaw, Store};
use crate::types::{Description, Kind, TypeId};

impl Loading<'_> {
    pub(super) fn check_types(&mut self) {
        let signature = self.program.signature.clone();
        let types = &signature.types;
        let (mut reported, mut said) = (FxHashSet::default(), FxHashSet::default());
        let checks = [
            Self::check_constraint,
            Self::check_traits,
            Self::check_covers,
        ];
        for check in checks {
            for ty in types
                .declared_types()
                .filter(|&ty| self.is_sound && !types.is_combination(ty))
                .collect::<Vec<_>>()
            {
                // A subtype inherits its supertype's fault, and is not to be blamed for it.
                if types
                    .supers(ty)
                    .iter()
                    .any(|above| reported.contains(above))
                    && !self.closes_circle(ty)
                {
                    reported.insert(ty);
                } else if let Some(error) = check(self, ty, &mut reported) {
                    reported.insert(ty);
                    if said.insert(error.message.clone()) {
                        self.diagnostics.push(error);
                    }
                }
                if self.store.halt().is_some() {
                    let doing = match types.span(ty) {
                        Some(_) => format!("while building the constraint of `{}`", types.name(ty)),
                        None => "while loading".to_owned(),
                    };
                    self.report_halt(&doing, types.span(ty));
                    return;
                }
            }
            self.is_sound &= reported.is_empty();
        }
    }

    /// Whether constraints that need one another were found to do so at this type. The others leave the error to it.
    fn closes_circle(&mut self, ty: TypeId) -> bool {
        self.program.types().width(ty) > 0
            && matches!(self.store.template(ty), Err(Flaw::NeedsItself(_)))
    }

    /// Reports a limit that was just met. Nothing is unified after that.
    fn report_halt(&mut self, doing: &str, span: Option<Span>) -> bool {
        let Some(halt) = self.store.halt() else {
            return false;
        };
        let mut error = halt_error(halt, self.program.types(), doing);
        error
            .labels
            .splice(0..0, Diagnostic::error("").maybe_at(span).labels);
        error.labels.dedup();
        self.diagnostics.push(error);
        self.is_sound = false;
        true
    }

    fn check_constraint(
        &mut self,
        ty: TypeId,
        reported: &mut FxHashSet<TypeId>,
    ) -> Option<Diagnostic> {
        let signature = self.program.signature.clone();
        let (types, span) = (&signature.types, signature.types.span(ty));
        if !self.store.check_limits(0, None) || types.width(ty) == 0 {
            return None;
        }
        let (mut culprit, mut flaw) = (ty, self.store.template(ty).err()?);
        // A declared type answers for its own flaw. One that was made on demand has nowhere else to be reported.
        while let Flaw::Needs(needed) = flaw {
            if matches!(types.kind(needed), Kind::Declared(_)) && needed != ty
                || !reported.insert(needed)
            {
                reported.insert(ty);
                return (types.width(needed) == 0 || self.store.template(needed).is_ok())
                    .then(|| self.no_alternative(needed, span))?;
            }
            (culprit, flaw) = (
                needed,
                self.store.template(needed).err().unwrap_or(Flaw::Clash),
            );
        }
        let name = types.name(ty);
        let what = match culprit == ty {
            true => format!("the constraint of `{name}` cannot hold"),
            false => format!(
                "`{name}` needs a `{}`, whose constraint cannot hold",
                types.name(culprit)
            ),
        };
        match flaw {
            Flaw::NeedsItself(between) => {
                let names: Vec<_> = between
                    .iter()
                    .take(6)
                    .map(|&ty| format!("`{}`", types.name(ty)))
                    .collect();
                let route = if names.is_empty() {
                    String::new()
                } else {
                    format!(", by way of {}", names.join(" and "))
                };
                let inner = types.name(culprit);
                Some(
                    Diagnostic::error(format!(
                        "the constraint of `{name}` needs that of `{inner}` to be built first{route}"
                    ))
                    .maybe_at(span)
                    .help(format!(
                        "within itself `{inner}` can only be a bare value; give the inner node a supertype of it"
                    )),
                )
            }
            Flaw::Halted => None,
            _ => Some(clash_error(
                explain_constraint(&mut self.store, culprit),
                &what,
                span,
                types,
            )),
        }
    }

    fn check_traits(&mut self, ty: TypeId, _: &mut FxHashSet<TypeId>) -> Option<Diagnostic> {
        let signature = self.program.signature.clone();
        let types = &signature.types;
        let block = (types.width(ty) > 0).then(|| self.store.template(ty).ok())??;
        if self.program.is_acyclic && block.is_cyclic {
            let message = format!(
                "the constraint of `{}` has a cycle, which `option acyclic` forbids",
                types.name(ty)
            );
            return Some(Diagnostic::error(message).maybe_at(types.span(ty)));
        }
        let traits = self.store.traits(ty);
        if traits.exists && !traits.is_endless || self.store.halt().is_some() {
            return None;
        }
        let is_flawed = |inner: crate::store::Traits| !inner.exists || inner.is_endless;
        let is_cause = |cell: &Cell| cell.is_unbuilt() && is_flawed(self.store.traits(cell.ty()));
        let at = block.cells.iter().position(is_cause)?;
        let (name, path, inner) = (
            types.name(ty),
            types.path_name(&block.path_to(types, at)),
            block.cells[at].ty(),
        );
        if traits.exists {
            return Some(
                Diagnostic::error(format!("every `{name}` has a `{}` at `{path}`, so goals would run without end", types.name(inner)))
                    .maybe_at(types.span(ty))
                    .help("a value with a goal is always built, so a type with a goal cannot contain itself; give the feature a supertype that has no goal"),
            );
        }
        let what = format!(
            "`{name}` needs a `{}` at `{path}`, which cannot exist",
            types.name(inner)
        );
        Some(clash_error(
            explain_constraint(&mut self.store, inner),
            &what,
            types.span(ty),
            types,
        ))
    }

    fn check_covers(&mut self, ty: TypeId, _: &mut FxHashSet<TypeId>) -> Option<Diagnostic> {
        let types = self.program.types();
        if !types.has_relations() || ty <= TypeId::STRING {
            return None;
        }
        let Some(bare) = self.store.bare(ty) else {
            return self.no_alternative(ty, None);
        };
        (!has_resolvant(&mut self.store, bare) && self.store.halt().is_none()).then(|| {
            let types = self.program.types();
            Diagnostic::error(format!(
                "`{}` has no resolvant: its covers cannot all be decided",
                types.name(ty)
            ))
            .maybe_at(types.span(ty))
            .help("every choice of alternatives clashes with the type's constraint")
        })
    }

    /// The error for a type that is below a cover but has nothing in common with any of its alternatives.
    fn no_alternative(&self, ty: TypeId, needed_at: Option<Span>) -> Option<Diagnostic> {
        let types = self.program.types();
        let cover = types
            .open_covers(ty)
            .into_iter()
            .min_by_key(|cover| cover.alternatives.len())?;
        let (name, owner) = (types.name(ty), types.name(cover.owner));
        Some(
            Diagnostic::error(format!(
                "`{name}` has no resolvant: it can be none of the alternatives of `{owner}`"
            ))
            .maybe_at(types.span(ty))
            .maybe_at(needed_at)
            .label(cover.span, format!("every `{owner}` must be one of these"))
            .help(format!("make `{name}` an alternative, or a subtype of one")),
        )
    }

    /// Makes a description true of new nodes. If nothing can satisfy it, whatever the covers, that is an error.
    pub fn satisfy(
        &mut self,
        description: &Description,
        nodes: &mut Vec<Cell>,
        what: &str,
        span: Span,
    ) -> bool {
        if !self.is_sound {
            return false;
        }
        if self.store.apply(description, TypeId::TOP, nodes) {
            return true;
        }
        if self.report_halt(&format!("while building {what}"), Some(span)) {
            return false;
        }
        let mut plain = Store::new(
            Arc::new(self.program.signature.without_relations()),
            self.store.limits().clone(),
        );
        let store = if self.program.types().has_relations() {
            &mut plain
        } else {
            &mut self.store
        };
        if !store.briefly(|store| store.apply(description, TypeId::TOP, &mut vec![])) {
            let types = self.program.types();
            // In a clause or a query, such a term is a call, and a call may fail.
            let is_call = what == "this term" && computes(types, description);
            let why = explain_claims(store, description, &[], &[]);
            let mut fault = clash_error(
                why,
                &format!("nothing can satisfy {what}"),
                Some(span),
                types,
            );
            if is_call {
                fault.severity = crate::source::Severity::Warning;
            }
            self.diagnostics.push(fault);
        }
        false
    }
}

/// Whether a term sets off a computation by subtyping: it has a type whose constraint leads to a `with-computation`.
fn computes(types: &crate::types::Hierarchy, description: &Description) -> bool {
    use crate::types::{Op, TypeExpr};
    let named = |description: &Description| -> Vec<TypeId> {
        let named = |claim: &crate::types::Claim| match claim.op {
            Op::Type(TypeExpr::Ground(ty)) | Op::Arc { implies: ty, .. } => Some(ty),
            _ => None,
        };
        description.claims.iter().filter_map(named).collect()
    };
    let Some(mark) = types.named("with-computation") else {
        return false;
    };
    let (mut todo, mut seen) = (named(description), FxHashSet::default());
    while let Some(ty) = todo.pop() {
        if types.is_below(ty, mark) {
            return true;
        }
        let inner = types.constraints(ty).iter().flat_map(named);
        todo.extend(inner.filter(|&inner| seen.insert(inner)));
    }
    false
}
