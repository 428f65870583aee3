//! Whether any call waits for its own result.
//!
//! A call need not have all its inputs to give one of its outputs. In `std/nat`, `pos-with-times` hands the `spare` of an
//! addition to a multiplication, and that one's result back to the addition. That is no circle, since the addition
//! only puts its operand in its `result`.

use std::collections::BTreeSet;

use super::cases::{Doubt, Functions, Objection};
use crate::analysis::dataflow::{NodeId, Rule, components};

/// The inputs that a function looks at, and those that each of its outputs is made from.
#[derive(Clone, PartialEq)]
struct Needs {
    to_run: BTreeSet<usize>,
    for_output: Vec<BTreeSet<usize>>,
}

/// What waits for what in a rule. The events are its inputs, and then for each call its running and each output.
struct Events<'a> {
    rule: &'a Rule,
    /// The nodes that each event supplies.
    supplies: Vec<Vec<NodeId>>,
    waits: Vec<Vec<usize>>,
    runs: Vec<usize>,
}

impl<'a> Events<'a> {
    fn new(rule: &'a Rule, needs: &[Needs]) -> Self {
        let below = |&node: &NodeId| rule.graph.reachable([node]);
        let (mut supplies, mut runs): (Vec<_>, _) =
            (rule.inputs.iter().map(below).collect(), vec![]);
        for call in &rule.calls {
            runs.push(supplies.len());
            supplies.push(vec![]);
            supplies.extend(call.outputs.iter().map(below));
        }
        let mut events = Events {
            rule,
            supplies,
            waits: vec![vec![]; rule.inputs.len()],
            runs,
        };
        for (call, run) in rule.calls.iter().zip(events.runs.clone()) {
            let suppliers = |inputs: &BTreeSet<usize>| {
                events.suppliers(inputs.iter().map(|&at| call.inputs[at]))
            };
            let mut waits = vec![suppliers(&needs[call.function].to_run)];
            waits.extend(
                needs[call.function]
                    .for_output
                    .iter()
                    .map(|inputs| [suppliers(inputs), vec![run]].concat()),
            );
            events.waits.extend(waits);
        }
        events
    }

    /// The events that supply any part of some values.
    fn suppliers(&self, values: impl Iterator<Item = NodeId>) -> Vec<usize> {
        let parts = self.rule.graph.reachable(values);
        let supplies =
            |&event: &usize| self.supplies[event].iter().any(|node| parts.contains(node));
        (0..self.supplies.len()).filter(supplies).collect()
    }

    /// The inputs that some events wait for, in the end.
    fn inputs_behind(&self, mut todo: Vec<usize>) -> impl Iterator<Item = usize> {
        let mut seen = BTreeSet::new();
        while let Some(event) = todo.pop() {
            if seen.insert(event) {
                todo.extend(&self.waits[event]);
            }
        }
        seen.into_iter()
            .take_while(|&event| event < self.rule.inputs.len())
    }

    fn has_circle(&self) -> bool {
        let component = components(&self.waits);
        let mut events = self.waits.iter().enumerate();
        events.any(|(event, waits)| {
            waits
                .iter()
                .any(|&other| component[other] == component[event])
        })
    }
}

pub fn check(functions: &Functions) -> Result<(), Objection> {
    let least = |&(_, outputs): &(usize, usize)| Needs {
        to_run: BTreeSet::from([0]),
        for_output: vec![BTreeSet::new(); outputs],
    };
    let mut needs: Vec<Needs> = functions.arities.iter().map(least).collect();
    loop {
        let known = needs.clone();
        for case in &functions.cases {
            let (rule, own) = (&case.rule, &mut needs[case.function]);
            let events = Events::new(rule, &known);
            if events.has_circle() || rule.graph.top_down(&rule.roots()).is_none() {
                return Err((Doubt::FeedsItself, case.ty));
            }
            own.to_run.extend(events.inputs_behind(events.runs.clone()));
            for (inputs, &output) in own.for_output.iter_mut().zip(&rule.outputs) {
                inputs.extend(events.inputs_behind(events.suppliers([output].into_iter())));
            }
        }
        if needs == known {
            return Ok(());
        }
    }
}
