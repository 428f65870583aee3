//! Computation types, read as functions.
//!
//! Each subtype of a computation type is a case, and each node of a computation type in its constraint is a call. The
//! node that the type stands on is the first input. Its own features are further inputs, or outputs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reach::Reach;
use super::roles::Roles;
use crate::analysis::dataflow::{Call, Graph, NodeId, Rule};
use crate::source::Name;
use crate::store::{Cell, Store};
use crate::types::{Hierarchy, TypeId};

/// The most nodes in the constraints that one verdict rests on.
const MAX_NODES: usize = 50_000;

/// Why some types could not be shown to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    Relational,
    Unreadable,
    Merges,
    LooksTwice,
    FeedsItself,
    NoDescent,
}

/// A doubt, with the type whose constraint raised it.
pub type Objection = (Doubt, TypeId);

pub struct Case {
    pub function: usize,
    pub ty: TypeId,
    pub rule: Rule,
    /// The nodes of computation types that have no more to do.
    pub spent: Vec<NodeId>,
}

/// The functions that an entry can call, of which it is the first, and all their cases.
pub struct Functions {
    pub types: Vec<TypeId>,
    /// How many inputs and outputs each has.
    pub arities: Vec<(usize, usize)>,
    pub cases: Vec<Case>,
    /// Whether the entry is only a wrapper, whose constraint holds its input somewhere.
    pub is_wrapper: bool,
}

/// A constraint as a graph, before its features are sorted into inputs and outputs. Its root is node 0.
struct Template {
    function: usize,
    ty: TypeId,
    /// It has only the arcs of data.
    graph: Graph,
    /// The arcs of computation types, from each node.
    own: Vec<Vec<(Name, NodeId)>>,
    calls: Vec<(NodeId, usize)>,
    spent: Vec<NodeId>,
}

pub struct Reader<'a> {
    pub types: &'a Hierarchy,
    pub roles: &'a Roles<'a>,
    pub reach: &'a mut Reach,
    pub store: &'a mut Store,
}

impl Reader<'_> {
    pub fn functions(&mut self, entry: TypeId) -> Result<Functions, Objection> {
        let (mut functions, mut templates, mut nodes, mut at) = (vec![entry], vec![], 0, 0);
        let is_wrapper = !self.roles.computes(entry);
        while let Some(&function) = functions.get(at) {
            let below = self
                .types
                .descendants(function)
                .filter(|&ty| ty != function && self.roles.computes(function));
            for ty in Vec::from_iter([function].into_iter().chain(below)) {
                // A meet that has no name could have part of this constraint, unless all its calls come one way.
                let is_beside = |&above: &TypeId| {
                    !self.types.is_below(above, function) && !self.types.is_below(function, above)
                };
                for above in Vec::from_iter(self.types.ancestors(ty).into_iter().filter(is_beside))
                {
                    let inside = &self.reach.contents_of(self.store, above).types;
                    if inside.iter().any(|&inner| self.roles.computes(inner)) {
                        return Err((Doubt::Unreadable, ty));
                    }
                }
                let savepoint = self.store.save();
                let template = self.template(at, ty, &mut functions);
                self.store.undo(savepoint);
                let template = template.ok_or((Doubt::Unreadable, ty))?;
                nodes += template.graph.size();
                if nodes > MAX_NODES {
                    return Err((Doubt::Unreadable, ty));
                }
                templates.push(template);
            }
            at += 1;
        }
        let inputs = self.input_features(&functions, &templates);
        let sorted = |&ty: &TypeId| -> (Vec<Name>, Vec<Name>) {
            self.own_features(ty)
                .partition(|name| inputs.contains(name))
        };
        let features: Vec<_> = functions.iter().map(sorted).collect();
        Ok(Functions {
            arities: features
                .iter()
                .map(|(inputs, outputs)| (1 + inputs.len(), outputs.len()))
                .collect(),
            cases: templates
                .into_iter()
                .map(|template| template.case(&features, is_wrapper))
                .collect(),
            types: functions,
            is_wrapper,
        })
    }

    fn own_features(&self, ty: TypeId) -> impl Iterator<Item = Name> {
        let features = self
            .types
            .features_of(ty)
            .iter()
            .map(|&id| self.types.feature(id));
        features
            .filter(|feature| self.roles.computes(feature.introducer))
            .map(|feature| feature.name.clone())
    }

    /// Whether a type contains itself, and builds a node on the way. Two such nodes can force each other for ever.
    pub fn contains_itself_deeply(&mut self, ty: TypeId) -> bool {
        self.reach.recurses(ty)
            && self.reach.contents_of(self.store, ty).is_deep
            && self.hides_much(ty).is_none()
    }

    /// Whether an unbuilt value hides a call or any sharing. It gives nothing if it hides them without end.
    fn hides_much(&mut self, ty: TypeId) -> Option<bool> {
        let (mut todo, mut seen) = (vec![ty], FxHashSet::default());
        let (mut hides, mut is_deep) = (false, false);
        while let Some(next) = todo.pop() {
            let inside = self.reach.contents_of(self.store, next);
            hides |=
                inside.has_sharing || inside.types.iter().any(|&inner| self.roles.computes(inner));
            is_deep |= inside.is_deep;
            todo.extend(inside.types.iter().filter(|&&inner| seen.insert(inner)));
        }
        (!seen.contains(&ty) || !hides && !is_deep).then_some(hides || is_deep)
    }

    /// Gives nothing if the constraint has no end, or if data in it can set a constraint off.
    fn template(
        &mut self,
        function: usize,
        ty: TypeId,
        functions: &mut Vec<TypeId>,
    ) -> Option<Template> {
        let mut template = Template {
            function,
            ty,
            graph: Graph::default(),
            own: vec![],
            calls: vec![],
            spent: vec![],
        };
        template.graph.typed(ty);
        let root = self
            .store
            .instantiate(ty)
            .map_or(Cell::TOP, Cell::reference);
        let (mut cells, mut numbers) = (vec![root], FxHashMap::from_iter([(root, 0)]));
        while let Some(&cell) = cells
            .get(template.own.len())
            .filter(|_| cells.len() <= MAX_NODES)
        {
            let (node, mut own) = (template.own.len(), vec![]);
            let ty = template.graph[node].ty;
            let is_built = cell.is_reference() && self.store.heap.resolve(cell).1.is_header();
            for &id in self.types.features_of(ty).iter().filter(|_| is_built) {
                let value = self.store.feature(cell, id)?;
                let content = self.store.heap.resolve(value).1;
                let inner = content.ty();
                if content.is_unbuilt()
                    && self.types.width(inner) > 0
                    && (self.hides_much(inner)? || self.roles.computes(inner))
                {
                    self.store.build(value)?;
                }
                let value = self.store.heap.resolve(value).0;
                let number = match content.is_atom() {
                    true => cells.len(),
                    false => *numbers.entry(value).or_insert(cells.len()),
                };
                if number == cells.len() {
                    cells.push(value);
                    template.graph.typed(inner);
                }
                let feature = self.types.feature(id);
                match self.roles.computes(feature.introducer) {
                    true => own.push((feature.name.clone(), number)),
                    false => template.graph[node]
                        .arcs
                        .push((feature.name.clone(), number)),
                }
                (number > 0).then_some(())?;
            }
            template.own.push(own);
            match (
                node > 0,
                self.roles.computes(ty),
                self.roles.triggers(ty).is_empty(),
            ) {
                (false, ..) | (_, false, true) => {}
                (_, false, false) => return None,
                (_, true, true) => template.spent.push(node),
                (_, true, false) => {
                    let known = functions.iter().position(|&function| function == ty);
                    template
                        .calls
                        .push((node, known.unwrap_or(functions.len())));
                    functions.extend(known.is_none().then_some(ty));
                }
            }
        }
        (cells.len() == template.own.len()).then_some(template)
    }

    /// Guesses which features are inputs. `result` is not. One that is looked at or passed on is, and so is one that a
    /// call is given a value for. The verdict holds for the guess, whatever it is.
    fn input_features(&self, functions: &[TypeId], templates: &[Template]) -> FxHashSet<Name> {
        let is_result = |name: &Name| {
            name.trim_end_matches(|c: char| c == '-' || c.is_ascii_digit()) == "result"
        };
        let (mut inputs, mut count) = (FxHashSet::<Name>::default(), usize::MAX);
        while std::mem::replace(&mut count, inputs.len()) != inputs.len() {
            for Template {
                function,
                graph,
                own,
                calls,
                ..
            } in templates
            {
                let values = |node: NodeId, is_wanted: &dyn Fn(&Name) -> bool| {
                    Vec::from_iter(
                        own[node]
                            .iter()
                            .filter(|arc| is_wanted(&arc.0))
                            .map(|arc| arc.1),
                    )
                };
                let of_calls = |is_wanted: &dyn Fn(&Name) -> bool| {
                    Vec::from_iter(calls.iter().flat_map(|call| values(call.0, is_wanted)))
                };
                let is_input = |name: &Name| inputs.contains(name);
                let given = graph.reachable(
                    [0].into_iter()
                        .chain(values(0, &is_input))
                        .chain(of_calls(&is_result)),
                );
                let subjects = calls.iter().map(|call| call.0);
                let needed = graph.reachable(
                    subjects
                        .chain(of_calls(&is_input))
                        .chain(values(0, &is_result)),
                );
                let formal: Vec<Name> = self.own_features(functions[*function]).collect();
                let passed_on = own[0].iter().filter(|(name, value)| {
                    let mut parts = graph.reachable([*value]).into_iter();
                    formal.contains(name)
                        && (needed.contains(value)
                            || parts.any(|part| calls.iter().any(|call| call.0 == part)))
                });
                let supplied = calls.iter().flat_map(|call| &own[call.0]);
                let supplied = supplied.filter(|arc| {
                    graph
                        .reachable([arc.1])
                        .iter()
                        .any(|part| given.contains(part))
                });
                let found = Vec::from_iter(passed_on.chain(supplied).map(|arc| arc.0.clone()));
                inputs.extend(found.into_iter().filter(|name| !is_result(name)));
            }
        }
        inputs
    }
}

impl Template {
    fn case(self, features: &[(Vec<Name>, Vec<Name>)], is_wrapper: bool) -> Case {
        let call = |(node, function): (NodeId, usize)| {
            let value = |name: &Name| {
                self.own[node]
                    .iter()
                    .find(|arc| arc.0 == *name)
                    .map(|arc| arc.1)
            };
            let (inputs, outputs) = &features[function];
            Call {
                function,
                inputs: [node]
                    .into_iter()
                    .chain(inputs.iter().filter_map(value))
                    .collect(),
                outputs: outputs.iter().filter_map(value).collect(),
            }
        };
        let (
            Call {
                mut inputs,
                outputs,
                ..
            },
            calls,
        ) = (
            call((0, self.function)),
            self.calls.iter().copied().map(call).collect(),
        );
        if is_wrapper && self.function == 0 {
            inputs.clear();
        }
        Case {
            function: self.function,
            ty: self.ty,
            rule: Rule {
                graph: self.graph,
                inputs,
                outputs,
                calls,
            },
            spent: self.spent,
        }
    }
}
