//! What a sentence is to mean, on a heap: fixed up, and with a constant of its own in each variable.
//!
//! The constants (Skolem constants, in `INSTLOC`) keep two variables from being unified. So once the
//! relation of `dog` has been unified into its entry, that entry is the subject only of the right verb.

use rustc_hash::FxHashSet;

use super::build::{Misfit, descend};
use super::order::{Order, plain_predicate};
use super::paths::Paths;
use super::read::Semantics;
use super::rewrite::{Meaning, Predicate, Rule, rewrite};
use super::value::Mrs;
use crate::grammar::signs::Pattern;
use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Store, View};
use crate::types::{FeatureId, TypeId};

/// A bit for each relation of a target.
pub type Coverage = u128;

pub struct Target {
    pub meaning: Meaning,
    pub relations: Vec<Wanted>,
    /// For each variable that several relations share, its Skolem constant and those relations.
    pub shared: Vec<(Cell, Coverage)>,
    /// With no SEM-I, the feature of a predicate: a string and a type are then different predicates, even with one name.
    typed_predicate: Option<FeatureId>,
}

/// A relation of a target.
pub struct Wanted {
    node: Cell,
    /// In lower case, and without `_rel`.
    pub predicate: Name,
    /// The predicates that a word for it may have.
    pub relatives: FxHashSet<Name>,
    /// Its `CARG`.
    pub constant: Option<Name>,
    /// Its number in the MRS, unless a fix-up rule made it.
    pub source: Option<usize>,
}

/// A relation's `CARG`, unless that is open.
pub fn constant_of(store: &mut Store, relation: Cell) -> Option<Name> {
    let value = store.feature(relation, store.types().feature_named("carg")?)?;
    match store.view(value) {
        View::Str(text) => Some(store.types().string(text).clone()),
        View::Int(number) => Some(number.to_string().into()),
        View::Type(ty) => {
            (!store.is_below(TypeId::STRING, ty)).then(|| store.types().plain_name(ty).into())
        }
    }
}

/// The label and the arguments of a relation.
fn roles(store: &mut Store, paths: &Paths, relation: Cell) -> Vec<(FeatureId, Cell)> {
    let signature = store.signature().clone();
    let all = paths
        .roles(&signature.types, store.type_of(relation))
        .chain(paths.features.lbl);
    all.filter_map(|role| Some((role, store.feature(relation, role)?)))
        .collect()
}

impl Target {
    pub fn new(
        store: &mut Store,
        (semantics, order): (&Semantics, Order),
        fixups: &[Rule],
        skolem: Option<FeatureId>,
        mrs: &Mrs,
    ) -> Result<Target, Misfit> {
        let paths = &semantics.paths;
        let (written, variables) = semantics.build(store, mrs)?;
        let (meaning, sources, mut variables) = fix_up(store, paths, fixups, written, variables);
        let fault = |message: String| Misfit {
            error: Diagnostic::error(message),
            relation: None,
        };
        match meaning.relations.len() {
            0 => {
                return Err(fault(
                    "this MRS has no relation to generate from".to_owned(),
                ));
            }
            count if count > Coverage::BITS as usize => {
                return Err(fault(format!(
                    "this MRS has {count} relations, and the limit is {}",
                    Coverage::BITS
                )));
            }
            _ => {}
        }
        let mut relations = vec![];
        for (&node, source) in meaning.relations.iter().zip(sources) {
            let predicate = match source {
                Some(at) => plain_predicate(&mrs.relations[at].predicate),
                None => {
                    variables.extend(
                        roles(store, paths, node)
                            .into_iter()
                            .map(|(_, value)| value),
                    );
                    Predicate::of(store, paths, node).name
                }
            };
            let constant = constant_of(store, node);
            relations.push(Wanted {
                node,
                relatives: order.relatives(&predicate),
                predicate,
                constant,
                source,
            });
        }
        let mut target = Target {
            meaning,
            relations,
            shared: vec![],
            typed_predicate: paths.features.pred.filter(|_| order.interface.is_none()),
        };
        if let Some(feature) = skolem {
            target.skolemise(store, paths, feature, &variables);
        }
        Ok(target)
    }

    /// The two sides of a handle constraint get one constant, since grammars equate theirs.
    fn skolemise(
        &mut self,
        store: &mut Store,
        paths: &Paths,
        feature: FeatureId,
        variables: &[Cell],
    ) {
        for &constraint in &self.meaning.constraints {
            let [high, low] = paths.features.sides.map(|side| {
                let handle = store.feature(constraint, side?)?;
                store.feature(handle, feature)
            });
            if let Some((high, low)) = high.zip(low) {
                store.unify(high, low);
            }
        }
        let roles: Vec<_> = self
            .relations
            .iter()
            .map(|wanted| roles(store, paths, wanted.node))
            .collect();
        for (number, &variable) in variables.iter().enumerate() {
            let Some(slot) = store.feature(variable, feature) else {
                continue;
            };
            // This fails, and changes nothing, if the other side of a constraint came first.
            let constant = store.string(&format!("%{number}"));
            store.unify(slot, constant);
            let mentions = (0..)
                .zip(&roles)
                .filter(|(_, roles)| roles.iter().any(|&(_, value)| store.same(value, variable)));
            let mentions = mentions.fold(0, |all: Coverage, (at, _): (u32, _)| all | 1 << at);
            let constant = store.heap.resolve(slot).1;
            if mentions.count_ones() > 1 && constant.is_atom() {
                self.shared.push((constant, mentions));
            }
        }
    }

    /// All its relations.
    pub fn whole(&self) -> Coverage {
        Coverage::MAX >> (Coverage::BITS as usize - self.relations.len())
    }

    /// Shows `visit` each way to unify some relations with different ones of the target.
    pub fn align(
        &self,
        store: &mut Store,
        paths: &Paths,
        relations: &[Cell],
        visit: &mut dyn FnMut(&mut Store, Coverage),
    ) {
        let described = |&node: &Cell| {
            (
                node,
                Predicate::of(store, paths, node).name,
                constant_of(store, node),
            )
        };
        let relations: Vec<_> = relations.iter().map(described).collect();
        self.align_rest(store, paths, &relations, 0, visit);
    }

    fn align_rest(
        &self,
        store: &mut Store,
        paths: &Paths,
        relations: &[(Cell, Name, Option<Name>)],
        used: Coverage,
        visit: &mut dyn FnMut(&mut Store, Coverage),
    ) {
        let Some(((node, predicate, constant), rest)) = relations.split_first() else {
            return visit(store, used);
        };
        let carg = store.types().feature_named("carg");
        for (at, wanted) in self.relations.iter().enumerate() {
            let constants_agree =
                constant.is_none() || wanted.constant.is_none() || *constant == wanted.constant;
            if used & 1 << at != 0
                || !wanted.relatives.contains(predicate)
                || !constants_agree
                || !store.check_limits(0, None)
            {
                continue;
            }
            store.briefly(|store| {
                let predicates = self.typed_predicate.and_then(|pred| {
                    store
                        .feature(*node, pred)
                        .zip(store.feature(wanted.node, pred))
                });
                if predicates.is_some_and(|(ours, theirs)| {
                    !store.compatible(store.type_of(ours), store.type_of(theirs))
                }) {
                    return;
                }
                let mut roles = roles(store, paths, wanted.node);
                roles.retain(|&(role, _)| constant.is_none() || Some(role) != carg);
                if roles.into_iter().all(|(role, value)| {
                    descend(store, *node, role).is_some_and(|ours| store.unify(ours, value))
                }) {
                    self.align_rest(store, paths, rest, used | 1 << at, visit);
                }
            });
        }
    }
}

/// The first outcome of the rules, the number that each of its relations had before, and the variables.
fn fix_up(
    store: &mut Store,
    paths: &Paths,
    rules: &[Rule],
    written: Meaning,
    variables: Vec<Cell>,
) -> (Meaning, Vec<Option<usize>>, Vec<Cell>) {
    // An outcome lasts only as long as its visit, so it is copied out.
    let mut first = None;
    if !rules.is_empty() {
        rewrite(store, paths, rules, &written, &mut |store, outcome| {
            let hook = outcome.hook.iter().flatten();
            let nodes: Vec<Cell> = hook
                .chain(&outcome.relations)
                .chain(&outcome.constraints)
                .chain(&variables)
                .copied()
                .collect();
            first = Some((Pattern::new(store, &nodes), outcome.clone()));
            true
        });
    }
    let Some((pattern, mut meaning)) = first else {
        let sources = (0..written.relations.len()).map(Some).collect();
        return (written, sources, variables);
    };
    let sources = meaning
        .relations
        .iter()
        .map(|node| written.relations.iter().position(|old| old == node))
        .collect();
    let mut copies = pattern.thaw(store).into_iter();
    let hook = meaning.hook.iter_mut().flatten();
    for (node, copy) in hook
        .chain(&mut meaning.relations)
        .chain(&mut meaning.constraints)
        .zip(&mut copies)
    {
        *node = copy;
    }
    (meaning, sources, copies.collect())
}
