//! Covers, waiting goals, tables and exceptions, where they meet one another.

use crate::support::{answers, counts};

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

#[test]
#[cfg_attr(feature = "collect-always", ignore = "collections change the counts")]
fn a_check_looks_only_at_the_groups_that_changed() {
    for goal in [
        "once(true), fix(L)",
        "findall(P, member(P, L), _)",
        "forall(member(P, L), P = {q: 1})",
        "chain(L)",
    ] {
        let [small, large] =
            [200, 2000].map(|size| counts(PAIRS, &format!("many({size}, L), {goal}")).inferences);
        assert!(large < 12 * small, "{goal}: {small}, then {large}");
    }
}

#[test]
fn covers_that_nothing_reaches_are_collected() {
    assert!(counts(PAIRS, "drop(100000)").peak_memory < 12 << 20);
}

#[test]
fn a_waiting_goal_links_groups_that_were_checked_apart() {
    let [a, b, c] = ["A", "B", "C"].map(|name| format!("_ = pair{{p: _{name}, r: 0}}"));
    for (goal, answer) in [
        (
            format!("{a}, {b}, {c}, once(true), dif(_A, _B), dif(_B, _C), dif(_A, _C)"),
            0,
        ),
        (
            format!("dif(_A, _B), dif(_B, _C), dif(_A, _C), {a}, once(true), {b}, once(true), {c}"),
            0,
        ),
        (
            format!("dif(_A, _B), dif(_B, _C), {a}, once(true), {b}, once(true), {c}"),
            1,
        ),
    ] {
        assert_eq!(answers(PAIRS, &goal).len(), answer, "{goal}");
    }
}

#[test]
fn the_library_ends_beside_covers_that_cannot_be_decided() {
    let odd = "_ = [pair{p: A, q: B}, pair{p: B, q: C}, pair{p: C, q: A}]";
    assert_eq!(
        answers(
            PAIRS,
            &format!("{odd}, length(L, 2), nth(1, _, _), between(1, 2, 1)")
        ),
        [""; 0]
    );
    let program = format!("{PAIRS} even(1) :- {odd}. even(2).");
    assert_eq!(answers(&program, "include(@even, [1, 2], L)"), ["L = [2]"]);
}

#[test]
fn an_argument_rules_alternatives_out_before_anything_is_built() {
    let program = "type a. type box(X) <: {c: X} = number{c: int} | text{c: string}.";
    assert_eq!(answers(program, "X = box(a)"), [""; 0]);
    assert_eq!(answers(program, "_X = box(int), _X isa number"), ["true"]);
    assert!(tfl::Program::from_text(&format!("{program} type holder <: {{h: box(a)}}.")).is_err());
}

#[test]
fn an_alternative_that_would_make_a_cycle_is_ruled_out() {
    let program = "option acyclic. type t <: {l: _, r: _} = same{l: X, r: X} | other{l: int}.";
    assert_eq!(
        answers(program, "_X = {l: _A, r: [_A]}, _X isa other"),
        ["true"]
    );
}

#[test]
#[cfg_attr(feature = "collect-always", ignore = "collections change the counts")]
fn merging_many_waiting_nodes_takes_linear_space_in_either_order() {
    let program = "nonzero(X) :- dif(X, 0). same(X, X).";
    for order in ["R = L", "reverse(L, R)"] {
        let goal = |size| {
            format!("length(L, {size}), maplist(@nonzero, L), {order}, maplist(@same(X), R), X = 1")
        };
        let found = counts(program, &goal(3000));
        assert!(
            found.collections == 0 && found.peak_memory < 2 << 20,
            "{order}: {found:?}"
        );
    }
}

#[test]
fn a_tabled_answer_has_only_its_own_waiting_goals() {
    let program = "table t/1. t(X) :- dif(X, 1). t(X) :- dif(X, 2). t(X) :- t(X), dif(X, 1).";
    assert_eq!(answers(program, "t(X), X = 1"), ["X = 1"]);
}

#[test]
fn mutually_recursive_tables_read_each_answer_once() {
    let program = "table even/2. table odd/2. even(_, 0).
        even(N, X) :- odd(N, Y), Y < N, X is Y + 1.
        odd(N, X) :- even(N, Y), Y < N, X is Y + 1.";
    let [small, large] =
        [200, 2000].map(|size| counts(program, &format!("even({size}, X), X = {size}")).inferences);
    assert!(large < 12 * small, "{small}, then {large}");
}

#[test]
fn an_exception_leaves_parse() {
    let program = r#"type s. word "a": s :- throw("a"). word "b": s :- _ is 1 // 0."#;
    assert_eq!(
        answers(program, r#"catch(parse(["a"], _), Ball, true)"#),
        [r#"Ball = "a""#]
    );
    assert_eq!(
        answers(program, r#"catch(parse(["b"], _), {error-kind: K}, true)"#),
        [r#"K = "division-by-zero""#]
    );
}

#[test]
fn a_goal_that_moves_to_a_checked_node_is_seen() {
    let goal = "dif(_A, 1), dif(_A, 2), _A = int, _ = pair{p: _P, r: 0}, once(true), _P = _A";
    assert_eq!(answers(PAIRS, goal), [""; 0]);
}

#[test]
fn an_error_names_the_type_whose_goal_it_came_from() {
    let query = tfl::Program::from_text("type t :- boom. boom :- _ is 1 // 0.")
        .unwrap()
        .query("X = t")
        .unwrap();
    let error = query.first().err().unwrap().to_string();
    assert!(
        error.contains("the goal attached to `t`") && error.contains("woken by"),
        "{error}"
    );
}
