//! Putting an MRS on a heap in the grammar's own terms: the reverse of reading one off a sign.

use rustc_hash::FxHashMap;

use super::order::{is_numbered_meet, plain_predicate, predicate_type, type_named};
use super::read::Semantics;
use super::rewrite::Meaning;
use super::value::{Argument, Constraint, Mrs, Relation, VariableId};
use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Store};
use crate::types::{FeatureId, Hierarchy, TypeId};

/// What the grammar cannot express, and the number of the relation that has it, if one does.
pub struct Misfit {
    pub error: Diagnostic,
    pub relation: Option<usize>,
}

/// Makes a node at least this type.
fn narrow(store: &mut Store, node: Cell, ty: TypeId) -> Option<()> {
    let value = store.make(store.bare(ty)?)?;
    store.unify(node, value).then_some(())
}

/// The value of a feature, once the node has been given a type that has it.
pub fn descend(store: &mut Store, node: Cell, feature: FeatureId) -> Option<Cell> {
    store.feature(node, feature).or_else(|| {
        narrow(store, node, store.types().feature(feature).introducer)?;
        store.feature(node, feature)
    })
}

fn set(store: &mut Store, node: Cell, feature: FeatureId, value: Cell) -> bool {
    descend(store, node, feature).is_some_and(|slot| store.unify(slot, value))
}

impl Semantics {
    /// The meaning, and the node of each of its variables.
    pub fn build(&self, store: &mut Store, mrs: &Mrs) -> Result<(Meaning, Vec<Cell>), Misfit> {
        let signature = store.signature().clone();
        let mut builder = Builder {
            store,
            types: &signature.types,
            semantics: self,
            mrs,
            nodes: FxHashMap::default(),
            in_order: vec![],
        };
        let (mut meaning, unplaced) = (Meaning::default(), |error| Misfit {
            error,
            relation: None,
        });
        for (at, relation) in mrs.relations.iter().enumerate() {
            let node = builder.relation(relation).map_err(|error| Misfit {
                error,
                relation: Some(at),
            })?;
            meaning.relations.push(node);
        }
        for (slot, id) in meaning.hook.iter_mut().zip([mrs.top, mrs.index]) {
            *slot = id
                .map(|id| builder.variable(id))
                .transpose()
                .map_err(unplaced)?;
        }
        for constraint in &mrs.handle_constraints {
            meaning
                .constraints
                .extend(builder.constraint(constraint).map_err(unplaced)?);
        }
        Ok((meaning, builder.in_order))
    }

    /// The type that a variable has after going through the VPM and back, which only its sort survives.
    pub fn type_of_sort(&self, types: &Hierarchy, ty: TypeId) -> TypeId {
        let name = self.vpm.type_of(&self.vpm.sort_of(types, ty), types);
        types
            .named(&name)
            .or(self.paths.variable)
            .unwrap_or(TypeId::TOP)
    }
}

struct Builder<'a> {
    store: &'a mut Store,
    types: &'a Hierarchy,
    semantics: &'a Semantics,
    mrs: &'a Mrs,
    nodes: FxHashMap<VariableId, Cell>,
    in_order: Vec<Cell>,
}

impl Builder<'_> {
    fn relation(&mut self, relation: &Relation) -> Result<Cell, Diagnostic> {
        let (features, node) = (&self.semantics.paths.features, self.store.fresh());
        let label = ("LBL".to_owned(), Argument::Variable(relation.label));
        let label = features.lbl.is_some().then_some(&label);
        for (role, argument) in label.into_iter().chain(&relation.arguments) {
            let Some(feature) = self.types.feature_named(&role.to_lowercase()) else {
                let known: Vec<String> = self
                    .types
                    .features()
                    .map(|known| known.name.to_uppercase())
                    .collect();
                let error = Diagnostic::error(format!("the grammar has no role `{role}`"));
                return Err(error.suggest(role, known.iter().map(String::as_str)));
            };
            let (value, written) = match argument {
                Argument::Variable(id) => (
                    self.variable(*id)?,
                    format!("{}{}", self.mrs[*id].sort, id.0),
                ),
                Argument::Constant(text) => (self.store.string(text), format!("\"{text}\"")),
            };
            if !set(self.store, node, feature, value) {
                let name = &relation.predicate;
                return Err(Diagnostic::error(format!(
                    "in this grammar `{name}` cannot have `{role}: {written}` with its other roles"
                )));
            }
        }
        let Some(slot) = features
            .pred
            .and_then(|pred| descend(self.store, node, pred))
        else {
            return Ok(node);
        };
        let fits = |store: &mut Store, value: Cell| store.briefly(|store| store.unify(slot, value));
        let ty = predicate_type(self.types, &plain_predicate(&relation.predicate))
            .filter(|_| !relation.is_string);
        let as_type = ty.and_then(|ty| self.store.make(self.store.bare(ty)?));
        let as_string = self.store.string(&relation.predicate);
        if let Some(value) = as_type
            .into_iter()
            .chain([as_string])
            .find(|&value| fits(self.store, value))
        {
            self.store.unify(slot, value);
        }
        Ok(node)
    }

    /// There is no node if the grammar has no handle constraints.
    fn constraint(
        &mut self,
        Constraint { left, kind, right }: &Constraint,
    ) -> Result<Option<Cell>, Diagnostic> {
        let [Some(high), Some(low)] = self.semantics.paths.features.sides else {
            return Ok(None);
        };
        let node = self.store.fresh();
        for (side, id) in [(high, *left), (low, *right)] {
            let value = self.variable(id)?;
            if !set(self.store, node, side, value) {
                let name = format!("{}{}", self.mrs[id].sort, id.0);
                return Err(Diagnostic::error(format!(
                    "`{name}` is no handle, so it cannot be in a `{kind}`"
                )));
            }
        }
        let ty = self
            .types
            .named(kind)
            .filter(|&ty| self.store.compatible(ty, self.store.type_of(node)));
        match ty.map(|ty| narrow(self.store, node, ty)) {
            Some(None) => Err(Diagnostic::error(format!(
                "in this grammar these handles cannot be in a `{kind}`"
            ))),
            _ => Ok(Some(node)),
        }
    }

    fn variable(&mut self, id: VariableId) -> Result<Cell, Diagnostic> {
        if let Some(&known) = self.nodes.get(&id) {
            return Ok(known);
        }
        let (Semantics { vpm, paths, .. }, types, variable) =
            (self.semantics, self.types, &self.mrs[id]);
        let (name, node) = (format!("{}{}", variable.sort, id.0), self.store.fresh());
        let ty = types
            .named(&vpm.type_of(&variable.sort, types))
            .or(paths.variable);
        narrow(self.store, node, ty.unwrap_or(TypeId::TOP)).ok_or_else(|| {
            Diagnostic::error(format!(
                "the grammar has no variable of the sort of `{name}`"
            ))
        })?;
        for (names, value) in vpm.values_of(variable, types) {
            let path: Option<Vec<FeatureId>> =
                names.iter().map(|name| types.feature_named(name)).collect();
            // Mappings are passed from grammar to grammar, so a path that this one lacks is no mistake.
            let Some(path) = path.filter(|_| !is_numbered_meet(&value)) else {
                continue;
            };
            let slot = path
                .iter()
                .try_fold(node, |node, &feature| descend(self.store, node, feature));
            if !slot.is_some_and(|slot| self.give(slot, &value)) {
                let path = names
                    .iter()
                    .map(Name::as_str)
                    .collect::<Vec<_>>()
                    .join(".")
                    .to_uppercase();
                let error = Diagnostic::error(format!(
                    "in this grammar `{name}` cannot have `{value}` at `{path}`"
                ));
                return Err(match types.named(&value.to_lowercase()) {
                    Some(_) => error,
                    None => error.suggest(&value, types.type_names()),
                });
            }
        }
        self.nodes.insert(id, node);
        self.in_order.push(node);
        Ok(node)
    }

    /// Gives a node the type of this name, or else this string.
    fn give(&mut self, node: Cell, value: &str) -> bool {
        match type_named(self.types, value) {
            Some(ty) => narrow(self.store, node, ty).is_some(),
            None => {
                let text = self.store.string(value);
                self.store.unify(node, text)
            }
        }
    }
}
