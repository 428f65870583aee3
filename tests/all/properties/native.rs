//! Native code gives the interpreter's answers, errors and counts, on random programs.
//!
//! One query calls the same clauses with many kinds of value, so that code meets what it was not made for.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use tfl::Limits;

use super::{Subject, check};
use crate::native::{THRESHOLDS, outcome};

const TYPES: &str = "
type shape. type dot <: shape. type spot <: shape.
type box <: shape & {x: _, y: _}. type tagged <: shape & {n: int}. type both <: box & tagged & {x: N, n: N}.
type frame <: {inner: shape}.
type side = left | right.
type loud <: shape :- write(\"!\").
";

const PREDICATES: usize = 3;

fn variable() -> impl Strategy<Value = String> {
    select(&["_A", "_B", "_C", "_D"][..]).prop_map(String::from)
}

fn term() -> BoxedStrategy<String> {
    let atoms = &[
        "0",
        "1",
        "2",
        "-7",
        "1152921504606846975",
        "1.5",
        "\"a\"",
        "\"b\"",
        "[]",
        "dot",
        "spot",
    ][..];
    let types = &[
        "_", "shape", "int", "list", "box", "tagged", "side", "left", "loud",
    ][..];
    let leaf = prop_oneof![
        5 => variable(),
        3 => select(atoms).prop_map(String::from),
        2 => select(types).prop_map(String::from),
        1 => select(&["1", "2", "_A"][..]).prop_map(|n| format!("tagged{{n: {n}}}")),
        1 => select(&["dot", "box", "_D"][..]).prop_map(|inner| format!("frame{{inner: {inner}}}")),
    ];
    leaf.prop_recursive(2, 4, 2, |inner| {
        (0..3, inner.clone(), inner).prop_map(|(form, a, b)| match form {
            0 => format!("[{a} | _B]"),
            1 => format!("[{a}, {b}]"),
            _ => format!("box{{x: {a}, y: {b}}}"),
        })
    })
    .boxed()
}

fn number() -> impl Strategy<Value = String> {
    let operand = || select(&["_A", "_B", "Depth", "Depth", "0", "2", "-3", "4"][..]);
    let operator = select(&["+", "-", "*", "//", "mod", "/\\", "<<"][..]);
    prop_oneof![
        operand().prop_map(String::from),
        (operand(), operator, operand()).prop_map(|(a, op, b)| format!("({a} {op} {b})"))
    ]
}

fn goal() -> impl Strategy<Value = String> {
    let call = (0..PREDICATES, term(), term(), 0..4).prop_map(|(p, a, b, form)| match form {
        0 => format!("(Depth > 0, _Less is Depth - 1, call(@p{p}(_Less), {a}, {b}))"),
        _ => format!("(Depth > 0, _Less is Depth - 1, p{p}(_Less, {a}, {b}))"),
    });
    let simple = prop_oneof![
        4 => call,
        4 => (variable(), term()).prop_map(|(a, b)| format!("{a} = {b}")),
        1 => (variable(), variable()).prop_map(|(a, b)| format!("{a} == {b}")),
        1 => (variable(), select(&["shape", "box", "int", "cons"][..])).prop_map(|(a, ty)| format!("{a} isa {ty}")),
        1 => (variable(), number()).prop_map(|(a, value)| format!("{a} is {value}")),
        1 => (number(), select(&["<", "=<", "=:=", "=\\=", ">"][..]), number()).prop_map(|(a, op, b)| format!("{a} {op} {b}")),
        1 => (variable(), variable()).prop_map(|(a, b)| format!("dif({a}, {b})")),
        1 => (variable(), variable()).prop_map(|(a, b)| format!("when({a} isa box, member({b}, [1, dot]))")),
        1 => variable().prop_map(|a| format!("member({a}, [2, spot, box])")),
        2 => Just("!".to_owned()),
    ];
    simple.prop_recursive(2, 6, 3, |inner| {
        (0..7, inner.clone(), inner.clone(), inner).prop_map(|(form, a, b, c)| match form {
            0 | 1 => format!("({a} -> {b} ; {c})"),
            2 => format!("({a} ; {b})"),
            3 => format!("\\+ ({a}, {b})"),
            4 => format!("catch(({a}, {b}), _, {c})"),
            5 => format!("findall(_C, {a}, _D)"),
            _ => format!("({a}, {b})"),
        })
    })
}

fn program() -> impl Strategy<Value = String> {
    let clause = (term(), term(), vec(goal(), 0..4));
    vec(vec(clause, 1..5), PREDICATES).prop_map(|predicates| {
        let mut text = TYPES.to_owned();
        for (p, clauses) in predicates.iter().enumerate() {
            for (a, b, goals) in clauses {
                let body = if goals.is_empty() {
                    "true".into()
                } else {
                    goals.join(", ")
                };
                text += &format!("p{p}(Depth, {a}, {b}) :- {body}.\n");
            }
        }
        text
    })
}

#[test]
fn native_code_agrees_with_the_interpreter() {
    let segments = std::cell::Cell::new(0);
    check(40, (program(), vec(term(), 5)), |(mut text, values)| {
        text.extend(values.iter().map(|value| format!("value({value}).\n")));
        text += "value(_). which(@p0). which(@p1). which(@p2).\n";
        // A type with a goal or a cover changes how all terms are built, so half the programs have none.
        if text.len() % 2 == 0 {
            text = text
                .replace(" :- write(\"!\")", "")
                .replace("type side = left | right.", "type side. type left <: side.");
        }
        // With so many clauses, `p2` is searched and not switched on.
        if text.len() % 3 == 0 {
            text.extend((0..33).map(|n| format!("p2(_, {}, {}).\n", n % 11, n / 3)));
        }
        let subject = Subject::new("native.tfl", text)?;
        let goal = "which(_P), value(X), value(Y), catch(call(_P, 2, X, Y), Error, true)";
        let query = subject.program.query(goal).unwrap();
        let run = |runs| {
            outcome(
                &query,
                Limits::default().memory(16 << 20).native_after(runs),
                300,
            )
        };
        let expected = run(None).0;
        for runs in THRESHOLDS.into_iter().chain([20]) {
            let (found, made) = run(Some(runs));
            segments.set(segments.get() + made);
            let difference = found
                .iter()
                .zip(&expected)
                .find(|(found, expected)| found != expected);
            prop_assert!(
                found == expected,
                "after {runs} runs: {difference:?}{}",
                subject.case(goal)
            );
        }
        Ok(())
    });
    assert_eq!(segments.get() > 0, cfg!(native));
}
