//! What an answer shows beside its bindings.

use crate::support::answers;

const TYPES: &str =
    "type a. type b. type bool = + | -. type differ <: {f: bool, g: bool} = up{f: +, g: -} | down{f: -, g: +}.";

#[test]
fn waiting_goals_follow_the_bindings() {
    assert_eq!(answers(TYPES, "dif(X, a), findall(X, true, L)"), ["X = _, L = [_1], dif(X, a), dif(_1, a)"]);
    assert_eq!(answers(TYPES, "when(X isa a, % why\n Y = b), X = _"), ["X = _, Y = _, when(X isa a, Y = b)"]);
    assert_eq!(answers(TYPES, "when(X isa a, fail), dif(X, a), X = b"), ["X = b"]);
}

#[test]
fn linked_choices_share_a_number() {
    let choices = "% _1 = $1(up | down), A = $1(+ | -), B = $1(- | +) % C = $2(+ | -)";
    let found = answers(TYPES, "_ = differ{f: A, g: B}, C = bool");
    assert_eq!(found, [format!("A = bool, B = bool, C = bool, _1 = differ{{f: A, g: B}} {choices}")]);
}

#[test]
fn nodes_sort_by_type_name_and_then_by_features() {
    let sorted = answers(TYPES, r#"sort([b, [], "x", [2], 3, a, [1], -1, a], L)"#);
    assert_eq!(sorted, [r#"L = [-1, 3, "x", a, b, [1], [2], []]"#]);
}

/// `pair` is any two values that differ, and `many(N, L)` is a list of such, each with its cover open.
const PAIRS: &str = "
    type pair <: {p: int, q: int, r: _} = {p: 1, q: 2} | {p: 2, q: 1}.
    many(0, []) :- !.
    many(N, [{r: 0} | L]) :- M is N - 1, many(M, L).
    fix([]).
    fix([P | L]) :- ( P = {p: 1} -> true ; true ), fix(L).
    chain([_]).
    chain([{p: A}, P & {p: B} | L]) :- dif(A, B), chain([P | L]).
    drop(0) :- !.
    drop(N) :- many(2, _), M is N - 1, drop(M).
";

fn counts(goal: &str) -> tfl::Counts {
    let mut answers = tfl::Program::from_text(PAIRS).unwrap().query(goal).unwrap().answers();
    assert!(answers.next().unwrap().is_ok(), "{goal}");
    answers.counts()
}

#[test]
fn a_check_looks_only_at_the_groups_that_changed() {
    for goal in ["once(true), fix(L)", "findall(P, member(P, L), _)", "forall(member(P, L), P = {q: 1})", "chain(L)"] {
        let [small, large] = [200, 2000].map(|size| counts(&format!("many({size}, L), {goal}")).inferences);
        assert!(large < 12 * small, "{goal}: {small}, then {large}");
    }
}

#[test]
fn covers_that_nothing_reaches_are_collected() {
    assert!(counts("drop(100000)").peak_memory < 12 << 20);
}

#[test]
fn a_waiting_goal_links_groups_that_were_checked_apart() {
    let [a, b, c] = ["A", "B", "C"].map(|name| format!("_ = pair{{p: _{name}, r: 0}}"));
    for (goal, answer) in [
        (format!("{a}, {b}, {c}, once(true), dif(_A, _B), dif(_B, _C), dif(_A, _C)"), 0),
        (format!("dif(_A, _B), dif(_B, _C), dif(_A, _C), {a}, once(true), {b}, once(true), {c}"), 0),
        (format!("dif(_A, _B), dif(_B, _C), {a}, once(true), {b}, once(true), {c}"), 1),
    ] {
        assert_eq!(answers(PAIRS, &goal).len(), answer, "{goal}");
    }
}
