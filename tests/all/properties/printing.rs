//! What is printed reads back as a variant.

use proptest::prelude::*;
use proptest::sample::select;
use tfl::Style;

use super::check;
use super::signature::Flavour;
use super::unification::{Case, raw_case};

/// What the reference cannot model: types that contain themselves, parameters, and a feature that lists have too.
const MORE: &str = "
type person <: {mother: person, tag: _}.
type name <: {first: string}.
type pair(A, B) <: {left: A, right: B}.
type same(A) <: pair(A, A) & {left: X, right: X}.
type box(X). type wrapped(X) <: box(X) & {inside: list(X)}. type empty <: box(_).
type marked. type marked-list <: list & marked & {mark: _}. type end <: marked-list & nil. type cell <: marked-list & cons.
type marked-box <: box & marked. type other-box <: box & marked.
p(_, _, _).
";

/// Terms around `X`, `Y` and `_Z`, which is not shown.
fn wrapper() -> impl Strategy<Value = String> {
    let leaves = [
        "X",
        "Y",
        "_Z",
        "_Z",
        "_",
        "[]",
        "-3",
        r#""a\"\n""#,
        "int",
        "string",
        "list",
        "cons",
        "person",
        "name",
        "@p",
        "(+)",
        "empty",
        "list(int)",
        "list(box(int))",
        "box(person) & marked",
        "marked-list",
        "end",
        "cell",
        "same(name)",
        "wrapped(int)",
        "list(box & marked)",
        "{first: _}",
    ];
    let forms = [
        "[#1]",
        "[#1, #2]",
        "[#1 | #2]",
        "@p(#1, #2)",
        "{mother.tag: #1}",
        "{tag: #1, mother: #2}",
        "{left: #1, right: #2}",
        "same{left: #1}",
        "{inside: #1}",
        "{first: #1}",
        "{mark: #1} & [#2 | _]",
        "#1 & #2",
        "list(person) & [#1 | #2]",
    ];
    select(leaves.to_vec())
        .prop_map(str::to_owned)
        .prop_recursive(3, 12, 2, move |inner| {
            (select(forms.to_vec()), inner.clone(), inner)
                .prop_map(|(form, one, two)| form.replace("#1", &one).replace("#2", &two))
        })
}

#[test]
fn an_answer_reads_back_as_a_variant() {
    check(
        300,
        (
            raw_case(),
            any::<bool>(),
            prop::collection::vec((wrapper(), wrapper()), 4),
        ),
        |(raw, has_built_ins, wrappers)| {
            let case = Case::open(
                &raw,
                Flavour {
                    has_built_ins,
                    has_odd_names: true,
                },
            );
            let (subject, [a, b, _]) = (case.subject(MORE)?, &case.texts);
            let plain = [
                format!("X = {a}, Y = {b}, V = _, W = _"),
                format!("X = {a}, X = {b}, X = {{'F': Y}}, V = _, W = _"),
            ];
            let wrapped = wrappers
                .iter()
                .map(|(v, w)| format!("X = {a}, Y = _, V = {v}, W = {w}"));
            for goal in plain.into_iter().chain(wrapped) {
                // A random goal may be refused, fail, or have no end.
                let Ok(Some(answer)) = subject.program.query(&goal).and_then(|query| query.first())
                else {
                    continue;
                };
                let hidden = ["X", "Y", "V", "W"]
                    .iter()
                    .fold(goal.clone(), |goal, name| {
                        goal.replace(name, &format!("_{name}"))
                    });
                for (full, width) in [(false, None), (true, None), (false, Some(20))] {
                    let printed = answer.format(Style {
                        full,
                        width,
                        colour: false,
                    });
                    let again = format!(
                        "{printed},\n{hidden},\nvariant(@p(X, Y, @p(V, W)), @p(_X, _Y, @p(_V, _W)))"
                    );
                    prop_assert!(subject.holds(&again)?, "{}", subject.case(&again));
                }
            }
            Ok(())
        },
    );
}

#[test]
fn a_cycle_is_printed_even_if_its_types_alone_have_no_end() {
    let program = "type a. type b <: {f: _}. type c <: a & b & {f.f: a}.";
    let printed = crate::support::answers(
        program,
        "X = {f: X}, X = c, Y = {f.f: Y}, Y = c, Y = {f: c}",
    );
    assert_eq!(printed, ["X = c{f: X}, Y = c{f: c{f: Y}}"]);
}
