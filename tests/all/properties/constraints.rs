//! Covers with `dif` and `when` agree with trying every colouring.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Subject, check};

const NODES: usize = 5;
const COLOURS: [&str; 3] = ["red", "green", "blue"];

const TYPES: &str = "type colour = red | green | blue.
type all <: {v0: colour, v1: colour, v2: colour, v3: colour, v4: colour}.
type next <: {l: colour, r: colour} = {l: red, r: green} | {l: green, r: blue} | {l: blue, r: red}.
type some-red <: {p: colour, q: colour} = {p: red} | {p: green, q: red} | {p: blue, q: red}.
yes(_).";

/// A kind of constraint, its two nodes, and two colours.
type Constraint = (usize, [usize; 2], [usize; 2]);

fn goal(&(kind, [a, b], colours): &Constraint) -> String {
    let [c, d] = colours.map(|colour| COLOURS[colour]);
    match kind {
        0..=2 => format!("dif(V{a}, V{b})"),
        3 => format!("dif(V{a}, {c})"),
        4 => format!("when(V{a} isa {c}, V{b} = {d})"),
        5 => format!("when((V{a} isa {c}, V{b} isa {d}), fail)"),
        6 => format!("_ = next{{l: V{a}, r: V{b}}}"),
        7 => format!("_ = some-red{{p: V{a}, q: V{b}}}"),
        8 => format!("V{a} = V{b}"),
        _ => format!("V{a} = {c}"),
    }
}

fn holds(&(kind, nodes, [c, d]): &Constraint, colouring: &[usize]) -> bool {
    let [a, b] = nodes.map(|node| colouring[node]);
    match kind {
        0..=2 => a != b,
        3 => a != c,
        4 => a != c || b == d,
        5 => a != c || b != d,
        6 => b == (a + 1) % 3,
        7 => a == 0 || b == 0,
        8 => a == b,
        _ => a == c,
    }
}

fn colourings(constraints: &[Constraint]) -> usize {
    let digits = |number: usize| (0..NODES as u32).map(move |at| number / 3_usize.pow(at) % 3);
    let all = (0..3_usize.pow(NODES as u32)).map(|number| digits(number).collect::<Vec<_>>());
    all.filter(|colouring| constraints.iter().all(|one| holds(one, colouring)))
        .count()
}

#[test]
fn covers_with_waiting_goals_have_the_colourings_that_satisfy_them() {
    let subject = Subject::new("colours.tfl", TYPES.into()).unwrap();
    let constraint = (0..10_usize, [0..NODES, 0..NODES], [0..3_usize, 0..3]);
    check(400, vec((constraint, any::<bool>()), 1..10), |steps| {
        let constraints: Vec<_> = steps.iter().map(|step| step.0).collect();
        // A condition checks the covers so far, and so leaves witnesses for the next check.
        let step = |(constraint, is_checked): &(Constraint, bool)| {
            goal(constraint) + if *is_checked { ", once(yes(1))" } else { "" }
        };
        let steps: Vec<_> = steps.iter().map(step).collect();
        let start = format!(
            "A = all{{v0: V0, v1: V1, v2: V2, v3: V3, v4: V4}}, {}",
            steps.join(", ")
        );
        let wanted = colourings(&constraints);
        prop_assert_eq!(
            subject.holds(&start)?,
            wanted > 0,
            "{}",
            subject.case(&start)
        );
        for goal in [
            format!("{start}, label(A)"),
            format!("findall(A, ({start}), [B]), label(B)"),
        ] {
            prop_assert_eq!(
                subject.answers(&goal)?.len(),
                wanted,
                "{}",
                subject.case(&goal)
            );
        }
        Ok(())
    });
}
