//! What an answer shows beside its bindings.

use crate::support::answers;

const TYPES: &str = "type a. type b. type bool = + | -. type differ <: {f: bool, g: bool} = up{f: +, g: -} | down{f: -, g: +}.";

#[test]
fn waiting_goals_follow_the_bindings() {
    assert_eq!(
        answers(TYPES, "dif(X, a), findall(X, true, L)"),
        ["X = _, L = [_1], dif(X, a), dif(_1, a)"]
    );
    assert_eq!(
        answers(TYPES, "when(X isa a, % why\n Y = b), X = _"),
        ["X = _, Y = _, when(X isa a, Y = b)"]
    );
    assert_eq!(
        answers(TYPES, "when(X isa a, fail), dif(X, a), X = b"),
        ["X = b"]
    );
}

#[test]
fn linked_choices_share_a_number() {
    let choices = "% _1 = $1(up | down), A = $1(+ | -), B = $1(- | +) % C = $2(+ | -)";
    let found = answers(TYPES, "_ = differ{f: A, g: B}, C = bool");
    assert_eq!(
        found,
        [format!(
            "A = bool, B = bool, C = bool, _1 = differ{{f: A, g: B}} {choices}"
        )]
    );
}

#[test]
fn nodes_sort_by_type_name_and_then_by_features() {
    let sorted = answers(TYPES, r#"sort([b, [], "x", [2], 3, a, [1], -1, a], L)"#);
    assert_eq!(sorted, [r#"L = [-1, 3, "x", a, b, [1], [2], []]"#]);
}

#[test]
fn a_string_is_cut_between_its_characters() {
    assert_eq!(
        answers("", r#"findall(A, string-concat(A, _, "éa"), L), A = 0"#),
        [r#"A = 0, L = ["", "é", "éa"]"#]
    );
    assert_eq!(
        answers(
            "",
            r#"string-concat(A, A, "abab"), string-concat("a", B, A)"#
        ),
        [r#"A = "ab", B = "b""#]
    );
}

#[test]
fn what_is_no_integer_is_an_error_where_one_is_counted() {
    for goal in [
        r#"between(1, "a", 0)"#,
        r#"between(1, 3, "a")"#,
        r#"nth("a", _, _)"#,
    ] {
        assert_eq!(
            answers("", &format!("catch({goal}, {{error-kind: K}}, true)")),
            [r#"K = "type""#]
        );
    }
}
