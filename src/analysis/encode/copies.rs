//! Where a value must be copied, and how much of it.
//!
//! A node can be looked at once, and is not clean after that. So two uses of a value *conflict* at a path if one looks
//! there and the other looks there too, or needs it clean. Each such use gets its own copy, which has new nodes along
//! just those paths and shares the rest. In `times(succ{pred: M}, N, P) :- times(M, N, Part), plus(N, Part, P)`, both
//! goals look at `N`, `N.pred` and so on, so `N` is copied along `pred`.
//!
//! What a function must copy depends on what its caller does with the outputs. So each call from outside a circle of
//! recursion gets its own instance of the function, and instances that come out alike are made one again.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::plan::{Function, FunctionId};
use crate::analysis::dataflow::family;
use crate::analysis::dataflow::{Conflicts, Flow, NodeId, Place, Ports, Use, classes, components};
use crate::source::{Diagnostic, Name};
use crate::types::{Hierarchy, TypeId};

/// Past this many instances, calls share them. That can only cause more copying.
const MAX_INSTANCES: usize = 600;

/// How to copy a node: the types that it may have, and the features whose values are copied too.
#[derive(Clone)]
pub struct Copier {
    pub family: BTreeSet<TypeId>,
    pub parts: Vec<(Name, usize)>,
}

/// A value that is copied, and the uses that get a copy each.
#[derive(Clone)]
pub struct Copy {
    pub case: usize,
    pub node: NodeId,
    pub uses: Vec<Use>,
    pub copier: usize,
}

/// A function whose calls go to other instances.
#[derive(Clone)]
pub struct Instance {
    pub function: Function,
    pub copies: Vec<Copy>,
}

pub struct Copied {
    pub instances: Vec<Instance>,
    pub copiers: Vec<Copier>,
    /// The instance and the inputs' places for each function that was asked for.
    pub entries: Vec<(usize, Vec<Place>)>,
    pub flow: Flow,
}

/// An output of one entry that may become an input of another, each as the entry and the argument.
pub type Link = ((usize, usize), (usize, usize));

fn callees(function: &Function) -> impl Iterator<Item = usize> {
    let calls = function.cases.iter().flat_map(|case| &case.rule.calls);
    calls.map(|call| call.function)
}

fn renumber_calls(function: &mut Function, mut new: impl FnMut(usize) -> usize) {
    for call in function
        .cases
        .iter_mut()
        .flat_map(|case| &mut case.rule.calls)
    {
        call.function = new(call.function);
    }
}

/// Makes the instances of functions.
struct Cloner<'a> {
    functions: &'a [Function],
    component: Vec<usize>,
    /// Each instance, with the function that it is of.
    made: Vec<(FunctionId, Function)>,
    latest: FxHashMap<FunctionId, usize>,
}

impl Cloner<'_> {
    fn instance(&mut self, wanted: FunctionId) -> usize {
        if let Some(&known) = self
            .latest
            .get(&wanted)
            .filter(|_| self.made.len() > MAX_INSTANCES)
        {
            return known;
        }
        let is_member = |&function: &FunctionId| self.component[function] == self.component[wanted];
        let members: Vec<FunctionId> = (0..self.functions.len()).filter(is_member).collect();
        let own: FxHashMap<FunctionId, usize> =
            members.iter().copied().zip(self.made.len()..).collect();
        self.made
            .extend(members.iter().map(|&member| (member, Function::default())));
        self.latest.extend(&own);
        for member in members {
            let mut function = self.functions[member].clone();
            renumber_calls(&mut function, |callee| match own.get(&callee) {
                Some(&instance) => instance,
                None => stacker::maybe_grow(1 << 16, 1 << 20, || self.instance(callee)),
            });
            self.made[own[&member]].1 = function;
        }
        own[&wanted]
    }
}

/// Finds the copies that some functions need, if their outputs are to be clean.
pub fn find_copies(
    types: &Hierarchy,
    functions: &[Function],
    entries: &[FunctionId],
    links: &[Link],
) -> Result<Copied, Diagnostic> {
    let edges: Vec<Vec<usize>> = functions.iter().map(|one| callees(one).collect()).collect();
    let mut cloner = Cloner {
        functions,
        component: components(&edges),
        made: vec![],
        latest: FxHashMap::default(),
    };
    let entries: Vec<usize> = entries
        .iter()
        .map(|&entry| cloner.instance(entry))
        .collect();
    let (origins, made): (Vec<FunctionId>, Vec<Function>) = cloner.made.into_iter().unzip();

    let mut flow = Flow::new();
    let ports: Vec<Ports> = made
        .iter()
        .map(|one| flow.ports(one.inputs, one.outputs))
        .collect();
    for &output in entries.iter().flat_map(|&entry| &ports[entry].outputs) {
        flow.add_move(output, Flow::KEPT);
    }
    for &((from, output), (to, input)) in links {
        flow.add_move(
            ports[entries[from]].outputs[output],
            ports[entries[to]].inputs[input],
        );
    }
    let mut uses = vec![];
    for (function, own) in made.iter().zip(&ports) {
        let members = function.switch.iter().flat_map(|switch| &switch.members);
        members.for_each(|&(ty, _)| flow.add_look(own.inputs[0], ty));
        // The other inputs hang from the first. If one of them led back to it, that would be a cycle.
        for &input in own
            .inputs
            .iter()
            .skip(1)
            .filter(|_| function.switch.is_some())
        {
            flow.add_move(input, Flow::KEPT);
        }
        let wire = |case: &super::plan::Case| {
            let targets: Vec<&Ports> = case
                .rule
                .calls
                .iter()
                .map(|call| &ports[call.function])
                .collect();
            flow.add_rule(&case.rule, own, &targets)
        };
        uses.push(Vec::from_iter(function.cases.iter().map(wire)));
    }
    flow.solve();

    let mut search = Search {
        types,
        flow: &flow,
        copiers: vec![],
    };
    let mut instances = vec![];
    for (function, uses) in made.into_iter().zip(uses) {
        let copies = search.copies(&function, &uses)?;
        instances.push(Instance { function, copies });
    }
    let copiers = merge_copiers(search.copiers, &mut instances);
    let (instances, class) = merge_instances(instances, &origins);
    let entry = |&at: &usize| (class[at], ports[at].inputs.clone());
    let entries = entries.iter().map(entry).collect();
    Ok(Copied {
        instances,
        copiers,
        entries,
        flow,
    })
}

struct Search<'a> {
    types: &'a Hierarchy,
    flow: &'a Flow,
    copiers: Vec<Copier>,
}

impl Search<'_> {
    fn copies(
        &mut self,
        function: &Function,
        uses: &[Vec<Vec<(Use, Place)>>],
    ) -> Result<Vec<Copy>, Diagnostic> {
        let mut copies = vec![];
        for (at, (case, nodes)) in function.cases.iter().zip(uses).enumerate() {
            let sources = case.rule.sources();
            for (node, uses) in nodes.iter().enumerate().filter(|(_, uses)| uses.len() > 1) {
                // A variable that has no value here is there to be shared.
                if sources[node] == 0 && case.rule.graph[node].is_blank() {
                    continue;
                }
                let (copier, uses) = self.conflicts(uses).ok_or_else(|| {
                    Diagnostic::error(format!(
                        "`{}` uses a value in too many ways to copy it",
                        function.name
                    ))
                    .maybe_at(case.clauses.first().copied())
                })?;
                if !uses.is_empty() {
                    copies.push(Copy {
                        case: at,
                        node,
                        uses,
                        copier,
                    });
                }
            }
        }
        Ok(copies)
    }

    /// The uses of a value that conflict, and how to copy it for them. It gives nothing if the search is too large.
    fn conflicts(&mut self, uses: &[(Use, Place)]) -> Option<(usize, Vec<Use>)> {
        let flow = self.flow;
        let Conflicts {
            states,
            steps,
            is_copied,
            involved,
        } = flow.conflicts(uses.iter().map(|one| one.1))?;
        let base = self.copiers.len();
        if is_copied[0] {
            for (state, mut parts) in states.iter().zip(steps) {
                let introducer = |(feature, _): &(Name, usize)| {
                    Some(
                        self.types
                            .feature(self.types.feature_named(feature)?)
                            .introducer,
                    )
                };
                let looks = state.iter().flat_map(|places| flow.looks(places));
                let family = family(
                    self.types,
                    &looks.chain(parts.iter().filter_map(introducer)).collect(),
                );
                parts.retain(|part| is_copied[part.1]);
                parts.iter_mut().for_each(|part| part.1 += base);
                self.copiers.push(Copier { family, parts });
            }
        }
        Some((base, involved.into_iter().map(|at| uses[at].0).collect()))
    }
}

/// The first member of each class.
fn firsts<T>(members: Vec<T>, class: &[usize]) -> Vec<T> {
    let mut kept = vec![];
    for (member, &class) in members.into_iter().zip(class) {
        kept.extend((class == kept.len()).then_some(member));
    }
    kept
}

fn merge_copiers(copiers: Vec<Copier>, instances: &mut [Instance]) -> Vec<Copier> {
    let label = |one: &Copier| {
        (
            one.family.clone(),
            Vec::from_iter(one.parts.iter().map(|part| part.0.clone())),
        )
    };
    let targets = |one: &Copier| one.parts.iter().map(|part| part.1).collect();
    let class = classes(
        &Vec::from_iter(copiers.iter().map(label)),
        &Vec::from_iter(copiers.iter().map(targets)),
    );
    for copy in instances
        .iter_mut()
        .flat_map(|instance| &mut instance.copies)
    {
        copy.copier = class[copy.copier];
    }
    let mut kept = firsts(copiers, &class);
    (kept.iter_mut().flat_map(|one| &mut one.parts)).for_each(|part| part.1 = class[part.1]);
    kept
}

/// The instances that differ, and which of them each of the old ones is.
fn merge_instances(
    instances: Vec<Instance>,
    origins: &[FunctionId],
) -> (Vec<Instance>, Vec<usize>) {
    let label = |(one, &origin): (&Instance, &FunctionId)| {
        let copies = one
            .copies
            .iter()
            .map(|copy| (copy.case, copy.node, copy.uses.clone(), copy.copier));
        (origin, Vec::from_iter(copies))
    };
    let edges: Vec<Vec<usize>> = instances
        .iter()
        .map(|one| callees(&one.function).collect())
        .collect();
    let class = classes(
        &Vec::from_iter(instances.iter().zip(origins).map(label)),
        &edges,
    );
    let mut kept = firsts(instances, &class);
    for instance in &mut kept {
        renumber_calls(&mut instance.function, |callee| class[callee]);
    }
    (kept, class)
}
