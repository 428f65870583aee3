//! Mistakes in declarations that show without unifying anything.

use rustc_hash::FxHashMap;

use super::declare::Part;
use super::{Hierarchy, Op, TypeId};
use crate::source::{Diagnostic, nearest};
use crate::syntax::tree::{Dialect, ROOT, Says, Term};

impl Hierarchy {
    /// Finds types that are each a subtype of the next, and the last of the first, and puts them below the top instead.
    pub(super) fn break_cycles(&mut self) -> Vec<Vec<TypeId>> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            New,
            OnPath,
            Done,
        }
        let (mut states, mut cycles) = (vec![State::New; self.declared.len()], vec![]);
        for start in (0..self.declared.len() as u32).map(TypeId) {
            let mut path = vec![(start, 0)];
            while let Some((ty, next)) = path.pop() {
                let Some(&above) = self.get(ty).supers.get(next) else {
                    states[ty.index()] = State::Done;
                    continue;
                };
                states[ty.index()] = State::OnPath;
                path.push((ty, next + 1));
                match states[above.index()] {
                    State::New => path.push((above, 0)),
                    State::OnPath => {
                        let first = path.iter().rposition(|step| step.0 == above).unwrap_or(0);
                        let cycle: Vec<TypeId> = path.drain(first..).map(|step| step.0).collect();
                        for ty in &cycle {
                            (self.declared[ty.index()].supers, states[ty.index()]) =
                                (vec![TypeId::TOP], State::Done);
                        }
                        cycles.push(cycle);
                    }
                    State::Done => {}
                }
            }
        }
        cycles
    }

    pub(super) fn cycle_error(&self, cycle: &[TypeId]) -> Diagnostic {
        const SHOWN: usize = 8;
        let mut names: Vec<_> = cycle
            .iter()
            .take(SHOWN)
            .map(|&ty| self.bare_name(ty))
            .collect();
        names.extend((cycle.len() > SHOWN).then(|| "…".to_owned()));
        let error = Diagnostic::error(format!("the type `{}` is its own supertype", names[0]))
            .note(format!("{} <: {}", names.join(" <: "), names[0]));
        cycle
            .iter()
            .take(SHOWN)
            .fold(error, |error, &ty| error.maybe_at(self.span(ty)))
    }

    pub(super) fn check_parts(&self, parts: &[Part], diagnostics: &mut Vec<Diagnostic>) {
        for part in parts {
            let (declaration, span) = (part.declaration, part.declaration.name.span);
            if declaration.extends && part.ty == part.head {
                diagnostics.extend(
                    self.check_arity(part.ty, declaration.params.len(), span)
                        .err(),
                );
                if let Some(param) = declaration
                    .params
                    .iter()
                    .find(|param| param.bound.is_some())
                {
                    let error =
                        Diagnostic::error("only a type's declaration can restrict its parameters");
                    diagnostics.push(error.at(param.name.span));
                }
            }
            let Some(term) = part.term else { continue };
            for fact in term.facts.iter().filter(|fact| fact.node == ROOT) {
                let what = match &fact.says {
                    Says::Int(_) => "an integer",
                    Says::Float(_) => "a float",
                    Says::Str(_) | Says::Regex(_) => "a string",
                    Says::Closure { .. } => "a closure",
                    Says::Var(name)
                        if declaration
                            .params
                            .iter()
                            .any(|param| param.name.name == *name) =>
                    {
                        "a parameter"
                    }
                    _ => continue,
                };
                diagnostics
                    .push(Diagnostic::error(format!("{what} cannot be a supertype")).at(fact.span));
            }
            if declaration.dialect == Dialect::Tdl {
                check_coreferences(term, diagnostics);
            }
        }
        self.check_droppers(diagnostics);
        for ty in [TypeId::INT, TypeId::STRING] {
            if self.has_goals && !self.relations(ty).goals.is_empty() {
                let message = format!(
                    "`{}` cannot have a goal, because its values have no identity",
                    self.name(ty)
                );
                diagnostics.push(Diagnostic::error(message).maybe_at(self.span(ty)));
            }
        }
    }

    /// No feature may need a dropped parameter, and one most general type drops it (Penn's Definition 3).
    ///
    /// A type that may not drop the parameter at all is no rival to one that may.
    fn check_droppers(&self, diagnostics: &mut Vec<Diagnostic>) {
        let mut firsts = FxHashMap::default();
        for ty in self.declared_types() {
            diagnostics.extend(self.newly_dropped(ty).into_iter().find_map(|root| {
                self.needs_dropped(ty, root).or_else(|| {
                    let first = *firsts.entry(root).or_insert(ty);
                    (first != ty).then(|| self.rival_droppers(first, ty, root))
                })
            }));
        }
    }

    fn rival_droppers(&self, first: TypeId, second: TypeId, root: usize) -> Diagnostic {
        let has_it = |&above: &TypeId| self.get(above).parameters.position(root).is_some();
        let owner = self
            .ancestors(second)
            .into_iter()
            .find(has_it)
            .unwrap_or(second);
        let [owner, one, other] = [owner, first, second].map(|ty| self.bare_name(ty));
        Diagnostic::error(format!("`{one}` and `{other}` both drop a parameter of `{owner}`"))
            .maybe_at(self.span(second))
            .maybe_at(self.span(first))
            .note(format!(
                "the hierarchy is not semi-coherent: two instances of `{owner}` whose arguments clash would have no \
                 single meet"
            ))
            .help(format!("let one type drop the parameter, and put `{one}` and `{other}` at or below it"))
    }

    /// The error if a type at or below `dropper` inherits a constraint that mentions the dropped parameter.
    fn needs_dropped(&self, dropper: TypeId, root: usize) -> Option<Diagnostic> {
        for owner in self.declared_types() {
            let Some(position) = self.get(owner).parameters.position(root) else {
                continue;
            };
            let class = &self.get(owner).parameters.classes[position];
            for constraint in self.constraints(owner) {
                let mentions = |op: &Op| matches!(op, Op::Type(expression) if expression.mentions(class.roots[0]));
                let Some(claim) = constraint.claims.iter().find(|claim| mentions(&claim.op)) else {
                    continue;
                };
                let Some(culprit) = self
                    .descendants(dropper)
                    .filter(|&ty| self.base_is_below(ty, owner))
                    .last()
                else {
                    continue;
                };
                let (name, above) = (self.bare_name(culprit), self.bare_name(owner));
                let path = self.path_name(&constraint.path_to(claim.node).1);
                return Some(
                    Diagnostic::error(format!(
                        "`{name}` drops a parameter of `{above}` that its feature `{path}` needs"
                    ))
                    .maybe_at(self.span(culprit))
                    .label(claim.span, format!("`{path}` depends on `{}`", class.name))
                    .help(format!(
                        "write `{above}` with no arguments, which passes the parameter on"
                    )),
                );
            }
        }
        None
    }
}

/// Warns of each TDL coreference that a term uses only once.
pub fn check_coreferences(term: &Term, diagnostics: &mut Vec<Diagnostic>) {
    let variables = || {
        term.facts.iter().filter_map(|fact| match &fact.says {
            Says::Var(name) => Some((name, fact.span)),
            _ => None,
        })
    };
    let mut counts = FxHashMap::<_, usize>::default();
    variables().for_each(|(name, _)| *counts.entry(name).or_default() += 1);
    let lone: Vec<_> = variables().filter(|(name, _)| counts[name] == 1).collect();
    // Two that are nearly alike are one slip, and nothing tells which of them was meant.
    if let [(one, first), (other, second)] = lone[..]
        && nearest(one, [other.as_str()]).is_some()
    {
        let message = format!(
            "the coreferences `{one}` and `{other}` are each used only once, so they share nothing"
        );
        return diagnostics.push(
            Diagnostic::warning(message)
                .at(second)
                .at(first)
                .help("spell them alike"),
        );
    }
    for (name, span) in lone {
        let warning = Diagnostic::warning(format!(
            "the coreference `{name}` is used only once, so it shares nothing"
        ));
        let others = counts
            .keys()
            .map(|other| other.as_str())
            .filter(|other| other != name);
        diagnostics.push(
            warning
                .at(span)
                .help("add its partner, or remove it")
                .suggest_after(diagnostics, name, others),
        );
    }
}
