//! A random computation type that is said to end does, on random clean inputs.

use std::cell::Cell;

use proptest::prelude::*;
use tfl::{Ending, ErrorKind, Limits, Loader};

use super::check;

const DATA: &str = "type nat. type zero <: nat. type succ <: nat & {pred: nat}.
type with-computation <: {result: _}.
type nat-with-f <: nat & with-computation & {f-other: _}.
type nat-with-g <: nat & with-computation & {g-other: _}.\n";

/// A value made of the variables of a case. With no care for modes, so that many cases feed on their own results.
fn value(number: u8) -> String {
    let variable =
        ["Part", "Other", "R0", "R1", "Part", "Other", "_", "zero"][usize::from(number % 8)];
    match number / 8 % 5 {
        0 => format!("succ{{pred: {variable}}}"),
        _ => variable.to_owned(),
    }
}

fn case(data: &str, function: &str, numbers: &[u8]) -> String {
    let part = if data == "succ" { "pred: Part, " } else { "" };
    let call = |at: usize| {
        let (callee, [subject, other]) = (
            ["f", "g"][usize::from(numbers[2 + at] % 2)],
            [4, 6].map(|from| value(numbers[from + at])),
        );
        format!(
            ", junk-{data}-{function}-{at}: {subject} & nat-with-{callee}{{{callee}-other: {other}, result: R{at}}}"
        )
    };
    let count = if data == "succ" {
        [1, 1, 1, 2]
    } else {
        [0, 0, 0, 1]
    }[usize::from(numbers[0] % 4)];
    let (calls, result): (String, _) = ((0..count).map(call).collect(), value(numbers[1]));
    format!(
        "type {data}-with-{function} <: {data} & nat-with-{function} & {{{part}{function}-other: Other, result: {result}{calls}}}.\n"
    )
}

#[test]
fn what_is_said_to_end_does() {
    let (vouched, runaways) = (Cell::new(0), Cell::new(0));
    check(1500, prop::collection::vec(any::<u8>(), 32), |numbers| {
        let kinds = [("zero", "f"), ("succ", "f"), ("zero", "g"), ("succ", "g")]
            .into_iter()
            .zip(numbers.chunks(8));
        let text = DATA.to_owned()
            + &String::from_iter(
                kinds.map(|((data, function), numbers)| case(data, function, numbers)),
            );
        let Ok(program) = Loader::new()
            .text("random.tfl", &text)
            .limits(Limits::default().memory(1 << 20))
            .load()
        else {
            return Ok(());
        };
        let verdicts = program.termination().unwrap();
        for function in ["f", "g"] {
            let name = format!("nat-with-{function}");
            let ending = &verdicts.iter().find(|one| one.name == name).unwrap().ending;
            let runs_away = [
                "zero",
                "nat",
                "{pred: zero}",
                "{pred.pred.pred: zero}",
                "{pred.pred: nat}",
            ]
            .iter()
            .any(|input| {
                ["_", "zero", "{pred.pred: zero}"].iter().any(|other| {
                    let query = program.query(&format!(
                        "_X = {input}, _X = {name}{{{function}-other: _Y}}, _Y = {other}"
                    ));
                    query
                        .and_then(|query| query.first())
                        .is_err_and(|error| error.kind() == ErrorKind::Limit)
                })
            });
            prop_assert!(
                !runs_away || matches!(ending, Ending::MayNotEnd { .. }),
                "{name} runs away:\n{text}"
            );
            vouched.set(vouched.get() + usize::from(matches!(ending, Ending::Descends { .. })));
            runaways.set(runaways.get() + usize::from(runs_away));
        }
        Ok(())
    });
    // The property says nothing unless both kinds come up.
    println!("{} descend, and {} run away", vouched.get(), runaways.get());
    assert!(vouched.get() > 0 && runaways.get() > 0);
}
