//! Goals that the parser runs, one clause at a time: Emerson's §5.5, for any pure clauses.
//!
//! Every sign has an `ndet`, which is the goals that it still has to prove, each with the next under `then`. No rule or
//! root takes a sign until that is `ndet-satisfied`. Each clause is a unary rule that replaces the first goal by its
//! own, so each answer ends up as an edge. For `select/3`, with the rest of the sign passed up unchanged:
//!
//! ```text
//! [ NDET #next ]                                        -->  [ NDET [ SELECT < #x, < #x . #r >, #r >, THEN #next ] ]
//! [ NDET [ SELECT < #x, #r, #o >, THEN #next ] ]        -->  [ NDET [ SELECT < #x, < #y . #r >, < #y . #o > >, THEN #next ] ]
//! ```
//!
//! This is plain unification, so it uses nothing up.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::geometry::Geometry;
use super::signs::{Role, Sign};
use crate::analysis::dataflow::{Graph, Literal, NodeId, has_name, nearest_above};
use crate::analysis::encode::{Declaration, Names, RelationId, Relations};
use crate::source::{Diagnostic, Name};
use crate::types::{Hierarchy, TypeId};

/// The names of the bookkeeping.
struct Agenda {
    ndet: Name,
    then: Name,
    /// Which rules may go on with a goal, if there are several sets of them.
    origin: Option<Name>,
    satisfied: Name,
    /// The type and the feature of each relation's goals.
    calls: BTreeMap<RelationId, (Name, Name)>,
}

/// The signs whose steps can have one type of mother: whether they are words, and that type's supertypes.
type Group = (bool, Vec<TypeId>);

#[derive(Default)]
pub struct Unary {
    pub types: Vec<Declaration>,
    /// The feature that every sign gets, with its type.
    pub feature: Option<(Name, Name)>,
    pub rules: Vec<(Role, Declaration)>,
    /// The features that the goals are found under or look at, which packing must not hide.
    pub visible: BTreeSet<Name>,
}

pub struct Stepper<'a> {
    pub relations: &'a Relations<'a>,
    pub geometry: &'a Geometry,
    pub names: &'a mut Names,
}

impl Stepper<'_> {
    /// Gives each of the `pending` signs its goal, and tells all the others that they have none.
    pub fn run(
        &mut self,
        signs: &mut [Sign],
        pending: &[(usize, RelationId)],
    ) -> Result<Unary, Diagnostic> {
        let (types, mut unary) = (self.relations.program.types(), Unary::default());
        if pending.is_empty() {
            return Ok(unary);
        }
        let mut groups: BTreeMap<Group, Vec<(usize, RelationId)>> = BTreeMap::new();
        let mut supertypes = FxHashMap::default();
        for &(at, goal) in pending {
            let sign = &signs[at];
            if let Entry::Vacant(unknown) = supertypes.entry(sign.ty) {
                unknown.insert(self.stand_in(sign, signs)?);
            }
            let group = (sign.role != Role::Rule, supertypes[&sign.ty].clone());
            groups.entry(group).or_default().push((at, goal));
            unary
                .visible
                .extend(sign.values.iter().flat_map(|value| value.path.clone()));
        }
        let agenda = self.declare(&self.reached(pending), groups.len() > 1, &mut unary);
        for ((is_lexical, above), members) in groups {
            let phrase = self.names.ty("ndet-computation-phrase");
            unary.types.push(self.step_type(&phrase, &above));
            let role = if is_lexical {
                Role::LexicalRule
            } else {
                Role::Rule
            };
            for relation in self.reached(&members) {
                let rules = self.step_rules(&agenda, &phrase, relation);
                unary
                    .rules
                    .extend(rules.into_iter().map(|rule| (role, rule)));
            }
            for (at, goal) in members {
                let Sign {
                    graph, top, values, ..
                } = &mut signs[at];
                let (args, end) = (
                    Vec::from_iter(values.iter().map(|value| value.node)),
                    graph.derived(&agenda.satisfied, vec![]),
                );
                let call = agenda.goal(types, graph, &phrase, (goal, &args), end);
                graph[*top].arcs.push((agenda.ndet.clone(), call));
            }
        }
        signs.iter_mut().for_each(|sign| agenda.satisfy(sign));
        Ok(unary)
    }

    fn reached(&self, signs: &[(usize, RelationId)]) -> BTreeSet<RelationId> {
        let goals: BTreeSet<RelationId> = signs.iter().map(|&(_, goal)| goal).collect();
        goals
            .into_iter()
            .flat_map(|goal| self.relations.reached_from(goal))
            .collect()
    }

    fn declare(
        &mut self,
        relations: &BTreeSet<RelationId>,
        has_origin: bool,
        unary: &mut Unary,
    ) -> Agenda {
        let [any, satisfied, pending] =
            ["ndet", "ndet-satisfied", "ndet-pending"].map(|name| self.names.ty(name));
        let [ndet, then] = ["ndet", "then"].map(|name| self.names.feature(name));
        let origin = has_origin.then(|| self.names.feature("origin"));
        let below = |name: &Name, above: &Name| {
            Declaration::new(name).below(TypeId::TOP, vec![above.clone()])
        };
        unary.types.extend([
            Declaration::new(&any).saying("The goals that a sign has yet to prove. Unary rules prove them, a clause at a time."),
            below(&satisfied, &any),
            below(&pending, &any).introducing([&then].into_iter().chain(&origin)),
        ]);
        let mut calls = BTreeMap::new();
        for &at in relations {
            let relation = &self.relations.all[at];
            let call = (
                self.names.ty(&format!("ndet-{}", relation.name)),
                self.names.feature(&relation.name),
            );
            unary
                .types
                .push(below(&call.0, &pending).introducing([&call.1]));
            calls.insert(at, call);
            for graph in relation.clauses.iter().map(|clause| &clause.graph) {
                let arcs = (0..graph.size()).flat_map(|node| &graph[node].arcs);
                unary.visible.extend(arcs.map(|arc| arc.0.clone()));
            }
        }
        unary.feature = Some((ndet.clone(), any));
        Agenda {
            ndet,
            then,
            origin,
            satisfied,
            calls,
        }
    }

    /// Whether a type's own constraint says something of the daughters that a step could not keep to.
    fn shapes_daughters(&self, ty: TypeId) -> bool {
        let types = self.relations.program.types();
        types.constraints(ty).iter().any(|constraint| {
            let mut graph = Graph::default();
            let Some(mother) = graph.describe(types, constraint).map(|nodes| nodes[0]) else {
                return true;
            };
            graph[mother].ty = ty;
            let references = graph.references(&[mother]);
            let is_shared = |node: NodeId| references[graph.find(node)] > 1;
            graph[mother].arcs.iter().any(|(feature, value)| {
                let (id, node) = (types.feature_named(feature), &graph[*value]);
                if id != self.geometry.args {
                    let is_deleted = id.is_some_and(|id| self.geometry.deleted.contains(&id));
                    return is_deleted && (is_shared(*value) || !node.arcs.is_empty());
                }
                let fits = |(feature, daughter): &(Name, NodeId)| {
                    feature == "first" && repeats(types, &graph, *daughter, mother)
                };
                is_shared(*value)
                    || !types.is_below(types.lists.cons, node.ty)
                    || !node.arcs.iter().all(fits)
            })
        })
    }

    /// The supertypes for the mother of a unary rule that stands in for a sign. Every rule and root must take the one
    /// just if it takes the other.
    fn stand_in(&self, sign: &Sign, all: &[Sign]) -> Result<Vec<TypeId>, Diagnostic> {
        let types = self.relations.program.types();
        let fault = |why: String| {
            Diagnostic::error(format!(
                "the goals of `{}` need unary rules, and {why}",
                sign.name
            ))
            .at(sign.span)
        };
        let args = self
            .geometry
            .args
            .ok_or_else(|| fault("the grammar has no `args`".to_owned()))?;
        let mut usable = BTreeSet::new();
        for ty in types.ancestors(sign.ty) {
            let inherits_well = types.supers(ty).iter().all(|above| usable.contains(above));
            usable.extend((inherits_well && !self.shapes_daughters(ty)).then_some(ty));
        }
        let is_usable = |ty| usable.contains(&ty) && has_name(types, ty);
        let mut above = if is_usable(sign.ty) {
            vec![sign.ty]
        } else {
            nearest_above(types, sign.ty, is_usable)
        };
        let owner = types.feature(args).introducer;
        above.extend((!above.iter().any(|&ty| types.is_below(ty, owner))).then_some(owner));
        for other in all {
            for &wanted in other
                .daughters
                .iter()
                .chain((other.role == Role::Root).then_some(&other.ty))
            {
                let is_inherited = |part: TypeId| above.iter().any(|&ty| types.is_below(ty, part));
                if types.meet(sign.ty, wanted).is_some()
                    != types.conjuncts(wanted).into_iter().all(is_inherited)
                {
                    let wanted = types.name(wanted);
                    let error = fault(format!(
                        "their mother would differ from it in being a `{wanted}`"
                    ));
                    return Err(error
                        .label(other.span, format!("this asks for a `{wanted}`"))
                        .help("ask there for a supertype that says nothing of daughters, or for a feature's value"));
                }
            }
        }
        Ok(above)
    }

    /// The type of a step, whose mother has all that its daughter has.
    fn step_type(&self, name: &Name, above: &[TypeId]) -> Declaration {
        let (types, mut graph) = (self.relations.program.types(), Graph::default());
        let [mother, daughter] = [graph.blank(), graph.blank()];
        let features: BTreeSet<_> = above.iter().flat_map(|&ty| types.features_of(ty)).collect();
        for &id in features {
            if !self.geometry.deleted.contains(&id) && Some(id) != self.geometry.args {
                let feature = &types.feature(id).name;
                let value = graph.named(Some(feature.to_uppercase().into()));
                graph[mother].arcs.push((feature.clone(), value));
                graph[daughter].arcs.push((feature.clone(), value));
            }
        }
        let args = graph.list(types, &[daughter]);
        graph[mother].arcs.push(("args".into(), args));
        let above = above
            .iter()
            .map(|&ty| types.plain_name(ty).into())
            .collect();
        let declaration = Declaration::of(name, graph, mother).below(TypeId::TOP, above);
        declaration.saying("One step of a goal. It changes nothing else.")
    }

    fn step_rules(
        &mut self,
        agenda: &Agenda,
        phrase: &Name,
        relation: RelationId,
    ) -> Vec<Declaration> {
        let (program, types) = (self.relations.program, self.relations.program.types());
        let mut rules = vec![];
        for (number, clause) in (1..).zip(&self.relations.all[relation].clauses) {
            let mut graph = clause.graph.clone();
            let next = graph.named(Some("Next".into()));
            let before = agenda.goal(types, &mut graph, phrase, (relation, &clause.args), next);
            let after = (clause.goals.iter().rev()).fold(next, |next, goal| {
                agenda.goal(types, &mut graph, phrase, (goal.relation, &goal.args), next)
            });
            let daughter = graph.blank();
            graph[daughter].arcs.push((agenda.ndet.clone(), before));
            let args = graph.list(types, &[daughter]);
            let mother = graph.derived(
                phrase,
                vec![("args".into(), args), (agenda.ndet.clone(), after)],
            );
            let name = self
                .names
                .ty(&format!("{}-{number}", agenda.calls[&relation].0));
            rules.push(Declaration::of(&name, graph, mother).quoting(program, &[clause.text]));
        }
        rules
    }
}

/// Whether all that is said of a daughter is said of the mother too, at the same paths.
fn repeats(types: &Hierarchy, graph: &Graph, daughter: NodeId, mother: NodeId) -> bool {
    let (references, mut pairs) = (graph.references(&[mother]), vec![(daughter, mother)]);
    while let Some((below, above)) = pairs.pop() {
        if graph.find(below) == graph.find(above) {
            continue;
        }
        let (node, model) = (&graph[below], &graph[above]);
        if references[graph.find(below)] > 1
            || node.literal.is_some()
            || !types.is_below(model.ty, node.ty)
        {
            return false;
        }
        for (feature, value) in &node.arcs {
            let Some(other) = model.arc(feature) else {
                return false;
            };
            pairs.push((*value, other));
        }
    }
    true
}

impl Agenda {
    /// A goal that the rules of type `phrase` prove, and that `next` follows.
    fn goal(
        &self,
        types: &Hierarchy,
        graph: &mut Graph,
        phrase: &Name,
        (relation, args): (RelationId, &[NodeId]),
        next: NodeId,
    ) -> NodeId {
        let (ty, feature) = &self.calls[&relation];
        let mut arcs = vec![
            (feature.clone(), graph.list(types, args)),
            (self.then.clone(), next),
        ];
        if let Some(origin) = &self.origin {
            arcs.push((origin.clone(), graph.literal(Literal::Str(phrase.clone()))));
        }
        graph.derived(ty, arcs)
    }

    /// Says that a sign's daughters have no goal left, and nor has the sign, unless it has been given one.
    fn satisfy(&self, sign: &mut Sign) {
        let graph = &mut sign.graph;
        let (mut nodes, mut path) = (vec![sign.top], vec![Name::from("args")]);
        for _ in &sign.daughters {
            nodes.push(graph.reach(sign.top, &[&path[..], &["first".into()]].concat()));
            path.push("rest".into());
        }
        for node in nodes {
            if graph[node].arc(&self.ndet).is_none() {
                let satisfied = graph.derived(&self.satisfied, vec![]);
                graph[node].arcs.push((self.ndet.clone(), satisfied));
            }
        }
    }
}
