//! Rules that rewrite semantics, as LOGON's transfer rules do (Oepen, 2008).
//!
//! A rule has four parts, each shaped like a sign's semantics, which share their variables. It
//! *matches* where each relation and handle constraint of its `INPUT` and `CONTEXT` unifies with a
//! different one of the meaning, and its `FILTER` does not match too. The input is then replaced by
//! the `OUTPUT`. A match may add to what is known of a variable, but not make two variables one.

use fancy_regex::Regex;
use rustc_hash::FxHashSet;

use super::paths::{Paths, without_suffix};
use crate::grammar::signs::{Pattern, text_of};
use crate::grammar::text::compile_regex;
use crate::load::Item;
use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Store, View};
use crate::types::TypeId;

/// Semantics on the heap, or one part of a rule.
#[derive(Clone, Default)]
pub struct Meaning {
    /// The top handle and the index.
    pub(super) hook: [Option<Cell>; 2],
    pub relations: Vec<Cell>,
    pub(super) constraints: Vec<Cell>,
}

impl Meaning {
    pub fn new(store: &mut Store, paths: &Paths, semantics: Cell) -> Meaning {
        Meaning {
            hook: paths.hook(store, semantics),
            relations: paths.elements(store, semantics, &paths.relations),
            constraints: paths.elements(store, semantics, &paths.handle_constraints),
        }
    }

    /// The predicate of each relation.
    pub fn predicates(&self, store: &mut Store, paths: &Paths) -> Vec<Predicate> {
        self.relations
            .iter()
            .map(|&relation| Predicate::of(store, paths, relation))
            .collect()
    }
}

#[derive(Clone)]
pub struct Predicate {
    /// As a SEM-I would have it, in lower case.
    pub name: Name,
    ty: Option<TypeId>,
    /// If it is a string, that as it stands.
    text: Option<Name>,
}

impl Predicate {
    pub fn of(store: &mut Store, paths: &Paths, relation: Cell) -> Predicate {
        let value = paths
            .features
            .pred
            .and_then(|pred| store.feature(relation, pred));
        let (name, ty) = match value.map_or(View::Type(TypeId::TOP), |value| store.view(value)) {
            View::Type(ty) => (store.types().plain_name(ty), Some(ty)),
            View::Str(text) => (store.types().string(text).to_lowercase(), None),
            View::Int(number) => (number.to_string(), None),
        };
        Predicate {
            name: without_suffix(&name).into(),
            ty,
            text: value.and_then(|value| text_of(store, value)),
        }
    }
}

/// What a relation of a rule asks of a predicate.
enum Wanted {
    /// One that has the same name, or that unifies with it.
    Like(Predicate),
    /// Written `"~pattern"`.
    Matching(Regex),
}

impl Wanted {
    fn accepts(&self, store: &mut Store, found: &Predicate) -> bool {
        match self {
            Wanted::Matching(pattern) => std::iter::once(&found.name)
                .chain(&found.text)
                .any(|name| pattern.is_match(name.as_str()).unwrap_or(false)),
            Wanted::Like(Predicate { ty: None, name, .. }) => *name == found.name,
            Wanted::Like(Predicate {
                ty: Some(ty), name, ..
            }) => *name == found.name || store.compatible(*ty, found.ty.unwrap_or(TypeId::STRING)),
        }
    }
}

pub struct Rule {
    /// Its one node is the whole rule.
    pattern: Pattern,
    /// For the relations of the input, the context and the filter, in that order.
    wanted: Vec<Wanted>,
    /// How many of those are not the filter's.
    needed: usize,
    /// Whether the meaning also goes on as it was.
    pub is_optional: bool,
}

/// A rule on the heap.
struct Parts {
    input: Meaning,
    context: Meaning,
    filter: Meaning,
    output: Meaning,
    /// The variables under `FLAGS.EQUAL` and `FLAGS.SUBSUME`.
    flagged: [Vec<Cell>; 2],
}

impl Parts {
    fn new(store: &mut Store, paths: &Paths, rule: Cell) -> Parts {
        let [input, context, filter, output] =
            ["input", "context", "filter", "output"].map(|name| {
                follow(store, rule, &[name])
                    .map_or_else(Meaning::default, |part| Meaning::new(store, paths, part))
            });
        let flagged = ["equal", "subsume"].map(|name| {
            follow(store, rule, &["flags", name]).map_or(vec![], |list| store.elements(list).0)
        });
        Parts {
            input,
            context,
            filter,
            output,
            flagged,
        }
    }

    /// The relations that have to be found: those of the input, the context and the filter.
    fn relations(&self) -> Vec<Cell> {
        [
            &self.input.relations[..],
            &self.context.relations,
            &self.filter.relations,
        ]
        .concat()
    }
}

fn follow(store: &mut Store, node: Cell, names: &[&str]) -> Option<Cell> {
    names.iter().try_fold(node, |node, name| {
        store.feature(node, store.types().feature_named(name)?)
    })
}

impl Rule {
    /// There is none if nothing can satisfy the instance.
    pub fn new(store: &mut Store, paths: &Paths, item: &Item) -> Result<Option<Rule>, Diagnostic> {
        let Some(top) = item
            .instantiate(store)
            .and_then(|nodes| nodes.first().copied())
        else {
            return Ok(None);
        };
        let (pattern, parts) = (Pattern::new(store, &[top]), Parts::new(store, paths, top));
        let mut wanted = vec![];
        for relation in parts.relations() {
            let text = paths
                .features
                .pred
                .and_then(|pred| store.feature(relation, pred))
                .and_then(|value| text_of(store, value));
            wanted.push(
                match text.as_ref().and_then(|text| text.strip_prefix('~')) {
                    Some(pattern) => Wanted::Matching(compile_regex(pattern, item.span)?),
                    None => Wanted::Like(Predicate::of(store, paths, relation)),
                },
            );
        }
        let optional = follow(store, top, &["flags", "optional"]).map(|value| store.type_of(value));
        let is_optional = optional.is_some() && optional == store.types().named("+");
        Ok(Some(Rule {
            pattern,
            wanted,
            needed: parts.input.relations.len() + parts.context.relations.len(),
            is_optional,
        }))
    }

    /// The value of one of the rule's `FLAGS`, on the heap.
    pub fn flag(&self, store: &mut Store, name: &str) -> Option<Cell> {
        let top = self.pattern.thaw(store)[0];
        follow(store, top, &["flags", name])
    }

    /// Shows `visit` the value of a flag under each match, until that says to stop. The meaning is not rewritten.
    pub fn each_match(
        &self,
        store: &mut Store,
        scene: &Scene,
        flag: &str,
        visit: Visit<Option<Cell>>,
    ) {
        if self.may_match(store, &scene.predicates) {
            store.briefly(|store| {
                let top = self.pattern.thaw(store)[0];
                let (parts, value) = (
                    Parts::new(store, scene.paths, top),
                    follow(store, top, &["flags", flag]),
                );
                Matcher::new(store, self, &parts, scene)
                    .each_outcome(store, &mut |store, _| visit(store, &value))
            });
        }
    }

    /// Whether each relation that the rule needs has a predicate to go with it.
    fn may_match(&self, store: &mut Store, predicates: &[Predicate]) -> bool {
        self.wanted[..self.needed]
            .iter()
            .all(|wanted| predicates.iter().any(|found| wanted.accepts(store, found)))
    }
}

/// What to do with an outcome or a match. It says whether to stop.
type Visit<'a, T> = &'a mut dyn FnMut(&mut Store, &T) -> bool;

/// Applies each rule in turn, for as long as it matches, and shows `visit` each outcome until that
/// says to stop. Says whether it did. A limit also stops it.
pub fn rewrite(
    store: &mut Store,
    paths: &Paths,
    rules: &[Rule],
    meaning: &Meaning,
    visit: Visit<Meaning>,
) -> bool {
    if !store.check_limits(0, None) {
        return true;
    }
    let scene = Scene::new(store, paths, meaning);
    for (at, rule) in rules.iter().enumerate() {
        if !rule.may_match(store, &scene.predicates) {
            continue;
        }
        let mut has_matched = false;
        let is_stopped = store.briefly(|store| {
            let top = rule.pattern.thaw(store)[0];
            let parts = Parts::new(store, paths, top);
            Matcher::new(store, rule, &parts, &scene).each_outcome(store, &mut |store, outcome| {
                has_matched = true;
                // Each level holds a copy of the rule, so a rule that feeds itself meets the memory limit.
                const FRAME: usize = 4096;
                store.hold(FRAME);
                let is_stopped = stacker::maybe_grow(128 << 10, 1 << 20, || {
                    rewrite(store, paths, &rules[at..], outcome, visit)
                });
                store.release(FRAME);
                is_stopped
            })
        });
        if is_stopped || has_matched && !rule.is_optional {
            return is_stopped;
        }
    }
    visit(store, meaning)
}

/// A meaning, as it is before any match.
pub struct Scene<'a> {
    paths: &'a Paths,
    meaning: &'a Meaning,
    predicates: Vec<Predicate>,
    /// The meaning's variables, each with its type.
    variables: Vec<(Cell, TypeId)>,
    /// What `FLAGS.EQUAL` and `FLAGS.SUBSUME` see of a type.
    pub view: &'a dyn Fn(TypeId) -> TypeId,
}

impl<'a> Scene<'a> {
    pub fn new(store: &mut Store, paths: &'a Paths, meaning: &'a Meaning) -> Scene<'a> {
        let predicates = meaning.predicates(store, paths);
        let (signature, mut variables) = (store.signature().clone(), vec![]);
        for &node in meaning.relations.iter().chain(&meaning.constraints) {
            for role in paths
                .roles(&signature.types, store.type_of(node))
                .chain(paths.features.lbl)
            {
                let Some(value) = store.feature(node, role) else {
                    continue;
                };
                let (value, content) = store.heap.resolve(value);
                let is_variable = paths
                    .variable
                    .is_none_or(|variable| store.is_below(content.ty(), variable));
                if content.is_place() && is_variable && !variables.contains(&(value, content.ty()))
                {
                    variables.push((value, content.ty()));
                }
            }
        }
        Scene {
            paths,
            meaning,
            predicates,
            variables,
            view: &|ty| ty,
        }
    }
}

/// The search for the matches of one rule in one meaning.
struct Matcher<'a> {
    rule: &'a Rule,
    parts: &'a Parts,
    scene: &'a Scene<'a>,
    /// The types of the rule's flagged variables before any match.
    flagged: [Vec<TypeId>; 2],
}

/// A relation of the rule, by its place among those that are wanted, or a handle constraint.
#[derive(Clone, Copy)]
enum Sought {
    Relation(usize, Cell),
    Constraint(Cell),
}

impl<'a> Matcher<'a> {
    fn new(store: &mut Store, rule: &'a Rule, parts: &'a Parts, scene: &'a Scene<'a>) -> Self {
        let flagged = [0, 1].map(|flag| {
            parts.flagged[flag]
                .iter()
                .map(|&node| store.type_of(node))
                .collect()
        });
        Matcher {
            rule,
            parts,
            scene,
            flagged,
        }
    }

    /// Shows `visit` what each match makes of the meaning.
    fn each_outcome(&self, store: &mut Store, visit: Visit<Meaning>) -> bool {
        let Parts {
            input,
            context,
            filter,
            output,
            ..
        } = self.parts;
        for (ours, theirs) in [input, context]
            .iter()
            .flat_map(|part| part.hook.into_iter().zip(self.scene.meaning.hook))
        {
            if ours
                .zip(theirs)
                .is_some_and(|(ours, theirs)| !store.unify(ours, theirs))
            {
                return false;
            }
        }
        let relations = self
            .parts
            .relations()
            .into_iter()
            .enumerate()
            .map(|(at, node)| Sought::Relation(at, node));
        let mut needed: Vec<Sought> = relations.collect();
        let mut barred = needed.split_off(self.rule.needed);
        needed.extend(
            input
                .constraints
                .iter()
                .chain(&context.constraints)
                .map(|&node| Sought::Constraint(node)),
        );
        barred.extend(
            filter
                .constraints
                .iter()
                .map(|&node| Sought::Constraint(node)),
        );
        self.search(store, &needed, &[], &mut |store, used| {
            if !self.flags_hold(store)
                || !barred.is_empty() && self.search(store, &barred, used, &mut |_, _| true)
            {
                return false;
            }
            let consumed = [
                &used[..input.relations.len()],
                &used[self.rule.needed..][..input.constraints.len()],
            ]
            .concat();
            let replace = |old: &[Cell], new: &[Cell]| {
                old.iter()
                    .filter(|node| !consumed.contains(node))
                    .chain(new)
                    .copied()
                    .collect()
            };
            let outcome = Meaning {
                hook: self.scene.meaning.hook,
                relations: replace(&self.scene.meaning.relations, &output.relations),
                constraints: replace(&self.scene.meaning.constraints, &output.constraints),
            };
            visit(store, &outcome)
        })
    }

    /// Pairs what is sought with nodes of the meaning that are not yet `used`, and shows `visit` all that are then.
    fn search(
        &self,
        store: &mut Store,
        sought: &[Sought],
        used: &[Cell],
        visit: Visit<Vec<Cell>>,
    ) -> bool {
        let Some((&first, rest)) = sought.split_first() else {
            return visit(store, &used.to_vec());
        };
        let (ours, candidates) = match first {
            Sought::Relation(_, node) => (node, &self.scene.meaning.relations),
            Sought::Constraint(node) => (node, &self.scene.meaning.constraints),
        };
        candidates
            .iter()
            .enumerate()
            .filter(|(_, theirs)| !used.contains(theirs))
            .any(|(at, &theirs)| {
                let is_like = match first {
                    Sought::Relation(place, _) => {
                        self.rule.wanted[place].accepts(store, &self.scene.predicates[at])
                            && self.roles_go_together(store, [ours, theirs])
                    }
                    Sought::Constraint(_) => {
                        store.compatible(store.type_of(ours), store.type_of(theirs))
                    }
                };
                is_like
                    && store.briefly(|store| {
                        self.unify_roles(store, ours, theirs)
                            && self.stay_apart(store)
                            && self.search(store, rest, &[used, &[theirs]].concat(), visit)
                    })
            })
    }

    /// Whether one relation could have the roles of both.
    fn roles_go_together(&self, store: &Store, relations: [Cell; 2]) -> bool {
        let types = store.types();
        let roles = |node| self.scene.paths.roles(types, store.type_of(node));
        let mut introducers = relations
            .into_iter()
            .flat_map(roles)
            .map(|role| types.feature(role).introducer);
        introducers
            .try_fold(TypeId::TOP, |meet, ty| types.meet(meet, ty))
            .is_some()
    }

    /// Unifies the roles that both have. The rule also learns the predicate, if it has left that open.
    fn unify_roles(&self, store: &mut Store, ours: Cell, theirs: Cell) -> bool {
        let signature = store.signature().clone();
        let mut pair = |role| store.feature(ours, role).zip(store.feature(theirs, role));
        let predicates = self.scene.paths.features.pred.and_then(&mut pair);
        let ty = store.type_of(ours);
        let roles = self
            .scene
            .paths
            .roles(&signature.types, ty)
            .chain(self.scene.paths.features.lbl);
        let pairs: Vec<_> = roles
            .filter_map(|role| store.feature(ours, role).zip(store.feature(theirs, role)))
            .collect();
        if let Some((ours, theirs)) =
            predicates.filter(|&(ours, theirs)| store.briefly(|store| store.unify(ours, theirs)))
        {
            store.unify(ours, theirs);
        }
        pairs
            .into_iter()
            .all(|(ours, theirs)| store.unify(ours, theirs))
    }

    /// Whether the meaning's variables are still distinct, but for the two sides of a handle constraint.
    fn stay_apart(&self, store: &mut Store) -> bool {
        let places: FxHashSet<Cell> = self
            .scene
            .variables
            .iter()
            .map(|&(node, _)| store.heap.resolve(node).0)
            .collect();
        let bridged = self
            .scene
            .meaning
            .constraints
            .iter()
            .filter(|&&constraint| {
                let [high, low] = self
                    .scene
                    .paths
                    .features
                    .sides
                    .map(|side| store.feature(constraint, side?));
                high.zip(low)
                    .is_some_and(|(high, low)| store.same(high, low))
            });
        places.len() + bridged.count() >= self.scene.variables.len()
    }

    /// Whether each flagged variable has matched one whose type was already its own, or for `SUBSUME` at or below that.
    fn flags_hold(&self, store: &mut Store) -> bool {
        (0..2).all(|flag| {
            self.parts.flagged[flag]
                .iter()
                .zip(&self.flagged[flag])
                .all(|(&node, &wanted)| {
                    let matched = self
                        .scene
                        .variables
                        .iter()
                        .find(|&&(variable, _)| store.same(variable, node));
                    matched.is_some_and(|&(_, ty)| {
                        let (ty, wanted) = ((self.scene.view)(ty), (self.scene.view)(wanted));
                        ty == wanted || flag == 1 && store.is_below(ty, wanted)
                    })
                })
        })
    }
}
