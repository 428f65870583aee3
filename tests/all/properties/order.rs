//! The standard order is total, on cyclic terms too.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Subject, check};

const NODES: usize = 6;

const TYPES: &str = "type f <: {x: _, y: _}. type g <: {p: g, q: _}.
order(A, B, Order) :- ( sort([A, B], [_]) -> Order = 0 ; msort([A, B], [First, _]), First == A -> Order = -1 ; Order = 1 ).";

#[test]
fn the_standard_order_is_total() {
    let subject = Subject::new("order.tfl", TYPES.into()).unwrap();
    let nodes = vec((0..4_usize, 0..NODES + 2, 0..NODES + 3), NODES);
    check(400, nodes, |nodes| {
        let value = |at: usize| match at.checked_sub(NODES) {
            None => format!("_N{at}"),
            Some(2) => "_".into(),
            Some(number) => number.to_string(),
        };
        let node = |(at, &(kind, x, y)): (usize, &(usize, usize, usize))| match kind {
            0 if nodes.get(x).is_some_and(|node| node.0 == 0) => {
                format!("_N{at} = g{{p: _N{x}, q: {}}}", value(y))
            }
            0 => format!("_N{at} = g{{q: {}}}", value(y)),
            _ => format!("_N{at} = f{{x: {}, y: {}}}", value(x), value(y)),
        };
        let equations: Vec<_> = nodes.iter().enumerate().map(node).collect();
        let all: Vec<_> = (0..NODES).map(value).collect();
        let goal = format!(
            "{}, _All = [{}], findall(_O, (member(_A, _All), member(_B, _All), order(_A, _B, _O)), L)",
            equations.join(", "),
            all.join(", ")
        );
        let orders = subject.answers(&goal)?[0]
            .get("L")
            .unwrap()
            .elements()
            .unwrap();
        let order = |a: usize, b: usize| orders[a * NODES + b].as_int().unwrap();
        for (a, b) in (0..NODES).flat_map(|a| (0..NODES).map(move |b| (a, b))) {
            prop_assert_eq!(order(a, b), -order(b, a), "{}", subject.case(&goal));
            for c in (0..NODES).filter(|&c| order(a, b) <= 0 && order(b, c) <= 0) {
                prop_assert_eq!(
                    order(a, c),
                    order(a, b).min(order(b, c)),
                    "{}",
                    subject.case(&goal)
                );
            }
        }
        Ok(())
    });
}
