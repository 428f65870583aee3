//! Functions as computation types, after Emerson's "Computation as Subtyping", §3.
//!
//! The switch `f` on lists is the type `list-with-f`, and its cases are `nil-with-f` and `cons-with-f`. To call it is to
//! put `list-with-f` on the input. Types only meet where a common subtype is declared, so every type that the input may
//! have gets a twin with `-with-f`, and the twins *mirror* the order of the originals.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::copies::{Copied, Copier, Copy, Instance};
use super::declaration::{Declaration, Names};
use super::plan::{Function, Switch};
use crate::analysis::dataflow::{Call, Graph, Node, NodeId, Rule, Use};
use crate::analysis::dataflow::{has_name, join, nearest_above};
use crate::load::Program;
use crate::source::Name;
use crate::store::Store;
use crate::types::{Hierarchy, TypeId};

/// The names of a computation type and its twins.
#[derive(Clone)]
struct Mirror {
    base: Name,
    root: TypeId,
    twins: FxHashMap<TypeId, Name>,
}

/// How to call an instance.
#[derive(Clone)]
enum Interface {
    /// A node of this type, with the list of arguments under this feature.
    Node(Name, Name),
    /// A type for the first input, with features for the other inputs and for the outputs.
    Switch(Mirror, Vec<Name>, Vec<Name>),
}

/// What is still to be declared.
enum Wanted {
    Instance(usize),
    Copier(usize),
}

pub struct Subtyper<'a> {
    program: &'a Program,
    types: &'a Hierarchy,
    store: &'a mut Store,
    names: &'a mut Names,
    copied: &'a Copied,
    interfaces: FxHashMap<usize, Interface>,
    copiers: FxHashMap<usize, Mirror>,
    wanted: std::collections::VecDeque<Wanted>,
    /// `with-computation` and `result`, and then `with-spare` and `spare`, once they are declared.
    computation: Option<(Name, Name)>,
    spare: Option<(Name, Name)>,
    declarations: Vec<Declaration>,
}

impl<'a> Subtyper<'a> {
    pub fn new(
        program: &'a Program,
        store: &'a mut Store,
        names: &'a mut Names,
        copied: &'a Copied,
    ) -> Self {
        Subtyper {
            program,
            types: program.types(),
            store,
            names,
            copied,
            interfaces: FxHashMap::default(),
            copiers: FxHashMap::default(),
            wanted: std::collections::VecDeque::new(),
            computation: None,
            spare: None,
            declarations: vec![],
        }
    }

    /// Asks for a type whose nodes are calls of an instance that has no switch. Gives its name and its feature's.
    pub fn call_node(&mut self, instance: usize) -> (Name, Name) {
        if let Some(Interface::Node(ty, feature)) = self.interfaces.get(&instance) {
            return (ty.clone(), feature.clone());
        }
        let feature = self
            .names
            .feature(&self.copied.instances[instance].function.name);
        let ty = self.names.ty(&format!("{feature}-call"));
        self.interfaces
            .insert(instance, Interface::Node(ty.clone(), feature.clone()));
        self.wanted.push_back(Wanted::Instance(instance));
        (ty, feature)
    }

    /// The types that were asked for, and all that they need.
    pub fn finish(mut self) -> Vec<Declaration> {
        while let Some(wanted) = self.wanted.pop_front() {
            match wanted {
                Wanted::Copier(copier) => self.declare_copier(copier),
                Wanted::Instance(at) => match self.interfaces[&at].clone() {
                    Interface::Node(ty, feature) => self.declare_node(at, &ty, feature),
                    Interface::Switch(mirror, inputs, outputs) => {
                        self.declare_switch(at, &mirror, &inputs, &outputs)
                    }
                },
            }
        }
        self.declarations
    }

    fn computation(&mut self) -> (Name, Name) {
        let declare = || {
            let (ty, result) = (
                self.names.ty("with-computation"),
                self.names.feature("result"),
            );
            self.declarations
                .insert(0, Declaration::new(&ty).introducing([&result]));
            (ty, result)
        };
        self.computation.get_or_insert_with(declare).clone()
    }

    fn spare(&mut self) -> (Name, Name) {
        let (above, _) = self.computation();
        let declare = || {
            let (ty, spare) = (self.names.ty("with-spare"), self.names.feature("spare"));
            let declaration = Declaration::new(&ty).below(TypeId::TOP, vec![above]);
            self.declarations
                .insert(1, declaration.introducing([&spare]));
            (ty, spare)
        };
        self.spare.get_or_insert_with(declare).clone()
    }

    fn mirror(
        &mut self,
        function: &str,
        root: TypeId,
        members: impl Iterator<Item = TypeId>,
    ) -> Mirror {
        let name = |ty: TypeId| {
            (
                ty,
                self.names
                    .ty(&format!("{}-with-{function}", self.types.plain_name(ty))),
            )
        };
        let twins: FxHashMap<TypeId, Name> = members.map(name).collect();
        let base = twins.get(&root).cloned();
        let base = base.unwrap_or_else(|| self.names.ty(&format!("with-{function}")));
        Mirror { base, root, twins }
    }

    /// The twins of the nearest members above a type.
    fn parents(&self, mirror: &Mirror, ty: TypeId) -> Vec<TypeId> {
        nearest_above(self.types, ty, |above| mirror.twins.contains_key(&above))
    }

    fn twins_of(mirror: &Mirror, members: &[TypeId]) -> Vec<Name> {
        match members {
            [] => vec![mirror.base.clone()],
            _ => members
                .iter()
                .map(|member| mirror.twins[member].clone())
                .collect(),
        }
    }

    /// The types to write above a base type. One that only introduces a feature has no name, and is left out.
    fn named_part(&self, ty: TypeId) -> TypeId {
        let named = self
            .types
            .conjuncts(ty)
            .into_iter()
            .filter(|&part| has_name(self.types, part));
        named.fold(TypeId::TOP, |a, b| self.types.meet(a, b).unwrap_or(a))
    }

    fn switch_interface(&mut self, at: usize, switch: &Switch) -> Interface {
        if let Some(known) = self.interfaces.get(&at) {
            return known.clone();
        }
        let (function, (_, result)) = (&self.copied.instances[at].function, self.computation());
        let name = self.names.function(&function.name);
        let mirror = self.mirror(
            &name,
            switch.root,
            switch.members.iter().map(|member| member.0),
        );
        let mut feature = |role: &str, node: &dyn Fn(&Rule) -> NodeId| {
            let mut rules = function.cases.iter().rev().map(|case| &case.rule);
            let variable = rules.find_map(|rule| rule.graph[node(rule)].name.as_deref());
            let word = variable
                .unwrap_or(role)
                .trim_start_matches('_')
                .to_lowercase();
            self.names.feature(&format!("{name}-{word}"))
        };
        let inputs = (1..function.inputs)
            .map(|at| feature("operand", &|rule| rule.inputs[at]))
            .collect();
        let others = (1..function.outputs).map(|at| feature("result", &|rule| rule.outputs[at]));
        let outputs = [result]
            .into_iter()
            .chain(others)
            .take(function.outputs)
            .collect();
        let interface = Interface::Switch(mirror, inputs, outputs);
        self.interfaces.insert(at, interface.clone());
        self.wanted.push_back(Wanted::Instance(at));
        interface
    }

    fn copier(&mut self, at: usize) -> Name {
        if !self.copiers.contains_key(&at) {
            let (name, family) = (self.names.function("copy"), &self.copied.copiers[at].family);
            let root = join(self.types, family.iter().copied());
            let mirror = self.mirror(&name, root, family.iter().copied());
            self.copiers.insert(at, mirror);
            self.wanted.push_back(Wanted::Copier(at));
        }
        self.copiers[&at].base.clone()
    }

    /// Gives each use that needs one a copy: the first takes the result, and the spare is copied again for the rest.
    fn make_copies(&mut self, rule: &mut Rule, copy: &Copy) {
        let (ty, (_, result), (_, spare)) =
            (self.copier(copy.copier), self.computation(), self.spare());
        let (graph, mut source) = (&mut rule.graph, copy.node);
        let (name, written) = (graph[source].name.clone(), graph[source].ty);
        let mut opened = match copy.uses.contains(&Use::Opened) {
            true => std::mem::take(&mut graph[source].arcs),
            false => vec![],
        };
        for (at, one) in copy.uses.iter().enumerate() {
            let mut own = source;
            if at + 1 < copy.uses.len() {
                let rest;
                (own, rest) = (graph.named(name.clone()), graph.named(name.clone()));
                graph[source].derived.push(ty.clone());
                graph[source]
                    .arcs
                    .extend([(result.clone(), own), (spare.clone(), rest)]);
                source = rest;
            }
            match *one {
                Use::Opened => {
                    (graph[own].ty, graph[own].arcs) = (written, std::mem::take(&mut opened))
                }
                Use::Output(output) => rule.outputs[output] = own,
                Use::Argument(call, input) => rule.calls[call].inputs[input] = own,
                Use::Within(parent, arc) => graph[parent].arcs[arc].1 = own,
            }
        }
    }

    /// The call of the switch, if a function does nothing but pass its arguments on to one.
    fn shortcut(&self, call: &Call) -> Option<Call> {
        let Instance { function, copies } = &self.copied.instances[call.function];
        let (rule, is_plain) = (
            &function.cases[0].rule,
            function.switch.is_none() && copies.is_empty(),
        );
        let ([inner], true) = (&rule.calls[..], is_plain) else {
            return None;
        };
        let (graph, sources) = (&rule.graph, rule.sources());
        let is_bare = |node: NodeId| graph[node].is_blank() && sources[graph.find(node)] == 1;
        let is_same = |a: &NodeId, b: &NodeId| graph.find(*a) == graph.find(*b);
        let outputs = rule.outputs.iter().zip(&inner.outputs);
        if self.copied.instances[inner.function]
            .function
            .switch
            .is_none()
            || !rule.roots().into_iter().all(is_bare)
            || rule.outputs.len() != inner.outputs.len()
            || !outputs.into_iter().all(|(a, b)| is_same(a, b))
        {
            return None;
        }
        let outer =
            |node| Some(call.inputs[rule.inputs.iter().position(|own| is_same(own, node))?]);
        Some(Call {
            function: inner.function,
            inputs: inner.inputs.iter().map(outer).collect::<Option<_>>()?,
            outputs: call.outputs.clone(),
        })
    }

    /// A rule with its copies and calls written as types. Also gives the nodes that those stand on.
    fn wire(&mut self, instance: usize, case: usize) -> (Rule, Vec<NodeId>) {
        let Instance { function, copies } = &self.copied.instances[instance];
        let (mut rule, mut working) = (function.cases[case].rule.clone(), vec![]);
        for copy in copies.iter().filter(|copy| copy.case == case) {
            self.make_copies(&mut rule, copy);
            working.push(copy.node);
        }
        for call in std::mem::take(&mut rule.calls) {
            let call = self.shortcut(&call).unwrap_or(call);
            let callee = &self.copied.instances[call.function].function;
            let interface = callee
                .switch
                .as_ref()
                .map(|switch| self.switch_interface(call.function, switch));
            if let Some(Interface::Switch(mirror, inputs, outputs)) = interface {
                let (features, values) = (
                    inputs.into_iter().chain(outputs),
                    call.inputs[1..].iter().chain(&call.outputs),
                );
                let subject = &mut rule.graph[call.inputs[0]];
                subject.derived.push(mirror.base);
                subject.arcs.extend(features.zip(values.copied()));
                working.push(call.inputs[0]);
            } else {
                let (ty, feature) = self.call_node(call.function);
                let args = argument_list(
                    self.types,
                    &mut rule.graph,
                    callee,
                    &call.inputs,
                    &call.outputs,
                );
                working.push(rule.graph.derived(&ty, vec![(feature, args)]));
            }
        }
        (rule, working)
    }

    /// Gives a spare feature to each call that nothing else leads to.
    fn constraint(
        &mut self,
        name: &Name,
        mut graph: Graph,
        root: NodeId,
        working: &[NodeId],
    ) -> Declaration {
        for &node in working {
            if !graph.reachable([root]).contains(&graph.find(node)) {
                graph[root].arcs.push((self.names.feature("junk"), node));
            }
        }
        graph.prune(self.types, root);
        Declaration::of(name, graph, root)
    }

    fn declare_node(&mut self, at: usize, ty: &Name, feature: Name) {
        let (function, (mut rule, working)) =
            (&self.copied.instances[at].function, self.wire(at, 0));
        let args = argument_list(
            self.types,
            &mut rule.graph,
            function,
            &rule.inputs,
            &rule.outputs,
        );
        let root = rule.graph.blank();
        rule.graph[root].arcs.push((feature.clone(), args));
        let declaration = self
            .constraint(ty, rule.graph, root, &working)
            .introducing([&feature]);
        self.declarations
            .push(declaration.quoting(self.program, &function.cases[0].clauses));
    }

    fn declare_switch(&mut self, at: usize, mirror: &Mirror, inputs: &[Name], outputs: &[Name]) {
        let function = &self.copied.instances[at].function;
        let members = function
            .switch
            .as_ref()
            .map_or(&[][..], |switch| &switch.members);
        let case_of: FxHashMap<TypeId, Option<usize>> = members.iter().copied().collect();
        let base = Declaration::new(&mirror.base)
            .below(self.named_part(mirror.root), vec![self.computation().0]);
        let base = base.introducing(inputs.iter().chain(outputs.iter().skip(1)));
        self.declarations.push(base.saying(&format!(
            "A choice of `{}`, by the type of this node.",
            function.name
        )));

        // The most general members of each case. If there are several, their rule goes on a type above them all.
        let mut tops = vec![vec![]; function.cases.len()];
        for &(ty, case) in members {
            if let Some(case) = case.filter(|_| {
                self.parents(mirror, ty)
                    .iter()
                    .all(|above| case_of[above] != case)
            }) {
                tops[case].push(ty);
            }
        }
        let mut shared: FxHashMap<TypeId, Name> = FxHashMap::default();
        for (case, tops) in tops.iter().enumerate().filter(|(_, tops)| tops.len() > 1) {
            let (name, ty) = (
                self.names.ty(&format!("{}-otherwise", mirror.base)),
                function.cases[case].ty,
            );
            let above = if case_of.contains_key(&ty) {
                vec![ty]
            } else {
                self.parents(mirror, ty)
            };
            let declaration = self.case(&name, (at, case), inputs, outputs);
            self.declarations
                .push(declaration.below(self.named_part(ty), Self::twins_of(mirror, &above)));
            shared.extend(tops.iter().map(|&top| (top, name.clone())));
        }
        for &(ty, case) in members.iter().filter(|member| member.0 != mirror.root) {
            let name = &mirror.twins[&ty];
            let declaration = match case.filter(|&case| tops[case] == [ty]) {
                Some(case) => self.case(name, (at, case), inputs, outputs),
                None => Declaration {
                    is_optional: true,
                    ..Declaration::new(name)
                },
            };
            let mut above = Self::twins_of(mirror, &self.parents(mirror, ty));
            above.extend(shared.get(&ty).cloned());
            self.declarations.push(declaration.below(ty, above));
        }
    }

    fn case(
        &mut self,
        name: &Name,
        (at, case): (usize, usize),
        inputs: &[Name],
        outputs: &[Name],
    ) -> Declaration {
        let (mut rule, working) = self.wire(at, case);
        let (root, values) = (rule.inputs[0], rule.inputs[1..].iter().chain(&rule.outputs));
        let arcs = inputs.iter().chain(outputs).cloned().zip(values.copied());
        rule.graph[root].arcs.extend(arcs);
        let declaration = self.constraint(name, rule.graph, root, &working);
        let clauses = &self.copied.instances[at].function.cases[case].clauses;
        Declaration {
            is_optional: true,
            ..declaration.quoting(self.program, clauses)
        }
    }

    /// Each twin gives the two copies its own type, and sees to the features that it adds.
    fn declare_copier(&mut self, at: usize) {
        let (mirror, copier) = (self.copiers[&at].clone(), &self.copied.copiers[at]);
        let ((_, result), (above, spare)) = (self.computation(), self.spare());
        let comment =
            "Uses a value up, and gives two clean copies of as much of it as is looked at.";
        if !mirror.twins.contains_key(&mirror.root) {
            let base = Declaration::new(&mirror.base)
                .below(self.named_part(mirror.root), vec![above.clone()]);
            self.declarations.push(base.saying(comment));
        }
        for ty in self
            .types
            .declared_types()
            .filter(|ty| copier.family.contains(ty))
        {
            let parents = self.parents(&mirror, ty);
            let inherited: BTreeSet<_> = parents
                .iter()
                .flat_map(|&parent| self.types.features_of(parent))
                .collect();
            let mut graph = Graph::default();
            let [root, first, second] = [ty; 3].map(|ty| graph.typed(ty));
            for &id in self
                .types
                .features_of(ty)
                .iter()
                .filter(|id| !inherited.contains(id))
            {
                let feature = &self.types.feature(id).name;
                let values = match self.part_copier(copier, ty, feature) {
                    Some(inner) => {
                        let [a, b] = ["A", "B"].map(|name| graph.named(Some(name.into())));
                        [
                            graph.derived(&inner, vec![(result.clone(), a), (spare.clone(), b)]),
                            a,
                            b,
                        ]
                    }
                    None => [graph.add(Node::default()); 3],
                };
                for (node, value) in [root, first, second].into_iter().zip(values) {
                    graph[node].arcs.push((feature.clone(), value));
                }
            }
            graph[root]
                .arcs
                .extend([(result.clone(), first), (spare.clone(), second)]);
            let declaration = Declaration::of(&mirror.twins[&ty], graph, root);
            self.declarations.push(match ty == mirror.root {
                true => declaration.below(ty, vec![above.clone()]).saying(comment),
                false => declaration.below(ty, Self::twins_of(&mirror, &parents)),
            });
        }
    }

    /// The type that copies the value of a feature, unless this type has a value there that nothing looks at.
    fn part_copier(&mut self, copier: &Copier, ty: TypeId, feature: &Name) -> Option<Name> {
        let &(_, inner) = copier.parts.iter().find(|part| part.0 == *feature)?;
        let id = self.types.feature_named(feature)?;
        let value = self.store.briefly(|store| {
            let node = store.make(store.bare(ty)?)?;
            store.feature(node, id).map(|value| store.type_of(value))
        })?;
        let mut family = self.copied.copiers[inner].family.iter();
        family
            .any(|&member| self.types.meet(member, value).is_some())
            .then(|| self.copier(inner))
    }
}

/// The inputs and outputs of a call as one list, in the order of the relation's arguments.
fn argument_list(
    types: &Hierarchy,
    graph: &mut Graph,
    callee: &Function,
    inputs: &[NodeId],
    outputs: &[NodeId],
) -> NodeId {
    let (mut inputs, mut outputs) = (inputs.iter().copied(), outputs.iter().copied());
    let next = |&is_input: &bool| {
        if is_input {
            inputs.next()
        } else {
            outputs.next()
        }
    };
    graph.list(types, &Vec::from_iter(callee.mode.iter().filter_map(next)))
}
