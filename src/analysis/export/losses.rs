//! Warnings for what an export leaves out or changes.

use rustc_hash::FxHashMap;

use super::names::Number;
use super::{Notation, Writer};
use crate::load::Item;
use crate::source::{Diagnostic, Span};
use crate::types::{Claim, Kind, Op, TypeExpr, TypeId};

fn left_out(what: &str, span: Option<Span>) -> Diagnostic {
    Diagnostic::warning(format!("TDL cannot say {what}, so that is left out")).maybe_at(span)
}

impl Writer<'_> {
    pub(super) fn report_losses(&self, warnings: &mut Vec<Diagnostic>) {
        let items = &self.program.items;
        if let Some(first) = items.instances.first() {
            let message = format!(
                "only types are exported from TDL, and not its instances: {} in all",
                items.instances.len()
            );
            warnings.push(Diagnostic::warning(message).label(first.item.span, "the first of them"));
        }
        for name in &items.without {
            warnings.push(
                Diagnostic::warning(format!("`without {}` is left out", name.name)).at(name.span),
            );
        }
        self.report_new_constants(warnings);
        if self.notation == Notation::Tdl {
            self.program
                .types()
                .declared_types()
                .for_each(|ty| self.report_type(ty, warnings));
            self.report_statements(warnings);
            self.report_recursion(warnings);
            warnings.extend(self.names.numbers.iter().map(|(number, (name, span))| {
                let (kind, above) = match number {
                    Number::Int(_) => ("integers", "int"),
                    Number::Float(_) => ("floats", "float"),
                };
                let message = format!(
                    "TDL has no {kind}, so {} is written as a type `{name}` below `{above}`",
                    number.digits()
                );
                Diagnostic::warning(message).at(*span)
            }));
        }
    }

    /// A type with parameters has identity. Unfolded, it has none if it also has no feature and no subtype.
    fn report_new_constants(&self, warnings: &mut Vec<Diagnostic>) {
        let types = self.program.types();
        let members = || self.names.order.iter().copied();
        let has_subtype: rustc_hash::FxHashSet<TypeId> = members()
            .flat_map(|ty| self.unfolding.supers(ty))
            .copied()
            .collect();
        let becomes_constant = |&ty: &TypeId| {
            !types.arguments(ty).is_empty()
                && types.width(ty) == 0
                && types.relations(ty).goals.is_empty()
                && !has_subtype.contains(&ty)
        };
        warnings.extend(members().filter(becomes_constant).map(|ty| {
            let message = format!(
                "`{}` becomes a constant, so `==` and `dif` will take any two of them for one node",
                types.name(ty)
            );
            Diagnostic::warning(message)
                .maybe_at(types.span(ty))
                .help("give the type a feature, to keep its identity")
        }));
    }

    fn report_type(&self, ty: TypeId, warnings: &mut Vec<Diagnostic>) {
        let (types, name) = (self.program.types(), self.program.types().name(ty));
        for &goal in types.own_goals(ty) {
            warnings.push(left_out(
                &format!("the goal attached to `{name}`"),
                Some(types.attachment(goal).goal.span),
            ));
        }
        for cover in types.own_covers(ty) {
            let warning = left_out(&format!("the cover of `{name}`"), Some(cover.span));
            warnings
                .push(warning.note(
                    "its alternatives are still subtypes, but nothing has to be one of them",
                ));
        }
        for Claim { op, span, .. } in types
            .constraints(ty)
            .iter()
            .flat_map(|constraint| &constraint.claims)
        {
            match *op {
                Op::Type(TypeExpr::Ground(closure))
                    if matches!(types.kind(closure), Kind::Closure(_)) =>
                {
                    warnings.push(left_out(
                        &format!("the closure `{}` in `{name}`", types.name(closure)),
                        Some(*span),
                    ));
                }
                Op::Str(text) if types.string(text).contains(['\n', '\r']) => {
                    let message = format!(
                        "TDL has no escape for a line break, so a string in `{name}` has `\\n` or `\\r` for it"
                    );
                    warnings.push(Diagnostic::warning(message).at(*span));
                }
                Op::Str(text) if types.string(text).contains('\0') => {
                    let message = format!(
                        "TDL has no escape for NUL, so a string in `{name}` has `\\0` for it"
                    );
                    warnings.push(Diagnostic::warning(message).at(*span));
                }
                _ => {}
            }
        }
    }

    fn report_statements(&self, warnings: &mut Vec<Diagnostic>) {
        let program = self.program;
        for predicate in program.own_predicates() {
            warnings.push(left_out(
                &format!("the clauses of {}", predicate.label(program.types())),
                predicate.span(),
            ));
        }
        let each =
            |what: &str, item: &Item| left_out(&format!("{what} as a type"), Some(item.span));
        warnings.extend(
            program
                .items
                .words
                .iter()
                .map(|word| each(&format!("the word \"{}\"", word.name), word)),
        );
        warnings.extend(
            program
                .items
                .rules
                .iter()
                .map(|rule| each(&format!("the rule `{}`", rule.name), rule)),
        );
        warnings.extend(program.items.roots.iter().map(|root| each("a root", root)));
        warnings.extend(
            program
                .is_acyclic
                .then(|| left_out("`option acyclic`", None)),
        );
    }

    /// Here a type may contain itself, because its values stay unbuilt. An engine that expands every type cannot end.
    fn report_recursion(&self, warnings: &mut Vec<Diagnostic>) {
        let types = self.program.types();
        let needs = |ty: TypeId| {
            let claims = types
                .constraints(ty)
                .iter()
                .flat_map(|constraint| &constraint.claims);
            let mentioned = claims.filter_map(move |claim| match &claim.op {
                Op::Type(expression) => types.evaluate(expression, ty).ok(),
                _ => None,
            });
            mentioned
                .filter(|&ty| self.unfolding.has(ty))
                .chain(self.unfolding.supers(ty).iter().copied())
        };
        let mut is_on_path = FxHashMap::default();
        for &start in &self.names.order {
            let mut path = vec![];
            let mut next = Some(start);
            loop {
                match next.map(|ty| (ty, is_on_path.get(&ty))) {
                    Some((ty, None)) => {
                        is_on_path.insert(ty, true);
                        path.push((ty, needs(ty)));
                    }
                    Some((ty, Some(true))) => {
                        let message = format!(
                            "every `{}` contains another, which DELPH-IN's engines refuse",
                            types.name(ty)
                        );
                        let help =
                            "give the inner value a supertype that does not have the feature";
                        warnings.push(
                            Diagnostic::warning(message)
                                .maybe_at(types.span(ty))
                                .help(help),
                        );
                    }
                    Some((_, Some(false))) => {}
                    None => is_on_path.extend(path.pop().map(|(ty, _)| (ty, false))),
                }
                let Some((_, needed)) = path.last_mut() else {
                    break;
                };
                next = needed.next();
            }
        }
    }
}
