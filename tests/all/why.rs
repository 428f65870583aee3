//! Explanations and traces, pinned word for word.

use insta::assert_snapshot;

use crate::support::tfl;

const SIGNS: &str = "tests/why/signs.tfl";

/// The explanation of each pair of terms, none of which unify.
fn why(file: &str, pairs: &[[&str; 2]]) -> String {
    let explain = |&[first, second]: &[&str; 2]| {
        let run = tfl(&["why", file, first, second]);
        assert_eq!(run.status, Some(1), "{}{}", run.out, run.err);
        format!("{first} = {second}\n{}\n", run.out)
    };
    pairs.iter().map(explain).collect()
}

#[test]
fn a_clash_through_sharing() {
    let pairs = [
        ["clause{num: sg}", "{subj.num: pl}"],
        ["pair{left: X, right: X}", "{left.num: sg, right.num: pl}"],
        ["pair{left: X & {num: sg}}", "{right: X & {num: pl}}"],
    ];
    assert_snapshot!(why(SIGNS, &pairs));
}

#[test]
fn a_clash_at_a_path_that_neither_term_mentions() {
    assert_snapshot!(why(
        SIGNS,
        &[
            ["phrase{head: counted, num: pl}", "{head: mass}"],
            ["full(int)", "singular-box"]
        ]
    ));
}

#[test]
fn a_clash_inside_a_recursive_constraint() {
    let pair = ["{append: [{list: [1]}, {list: [2]}]}", "{list: [1, 3]}"];
    assert_snapshot!(why("programs/append/subtyping.tfl", &[pair]));
}

#[test]
fn a_clash_on_an_imported_grammar() {
    let pair = [
        "head-complement{head: noun}",
        "{args.first: verb-inflection}",
    ];
    assert_snapshot!(why("programs/tiny/config.tdl", &[pair]));
}

#[test]
fn rules_and_roots() {
    let apply = |file, args: &[&str], status| {
        let run = tfl(&[&["why", file, "--rule"], args].concat());
        assert_eq!(run.status, Some(status), "{}{}", run.out, run.err);
        format!("{args:?}\n{}{}\n", run.out, run.err)
    };
    let (tiny, chart) = ("programs/tiny/config.tdl", "tests/accept/grammar/chart.tfl");
    assert_snapshot!(
        [
            apply(tiny, &["specifier-head-rule", "a dog", "bark"], 1),
            apply(tiny, &["specifier-head-rule", "dog a", "barks"], 1),
            apply(tiny, &["root", "Kim"], 1),
            apply(tiny, &["specifier-head-rul", "a", "dog"], 2),
            apply(tiny, &["specifier-head-rule", "a dog barks"], 2),
            apply(chart, &["subj-head", "him", "sleeps"], 1),
            apply(chart, &["head-comp", "sleeps", "kim"], 1),
            apply(chart, &["subj-head", "kim", "sleeps"], 0),
        ]
        .concat()
    );
}

#[test]
fn covers() {
    let ring = [
        "[differ{f: X, g: Y}, differ{f: Y, g: Z}, _]",
        "[_, _, differ{f: Z, g: X}]",
    ];
    assert_snapshot!(why(SIGNS, &[["agree{f: +}", "{g: -}"], ring]));
}

#[test]
fn attached_and_waiting_goals() {
    let pairs = [
        ["{left: short}", "{left: {from: 1, to: 9}}"],
        ["distinct", "{left: X, right: X}"],
        ["guarded{right: pl}", "{left: 1}"],
    ];
    assert_snapshot!(why(SIGNS, &pairs));
}

#[test]
fn failed_tests() {
    let run = tfl(&["test", "tests/why/failing.tfl"]);
    assert_eq!(
        (run.status, run.out.matches("once\n").count()),
        (Some(1), 1)
    );
    assert_snapshot!(run.out);
}

#[test]
fn load_errors() {
    let errors = [
        "type a <: {f: X, g: X}.\ntype b <: a & {f: 1}.\ntype c <: b & {g: 2}.",
        "type a <: {f: int}.\nrule r: {f: X} --> a, {f: X & \"x\"}.",
    ];
    assert_snapshot!(
        errors
            .map(|text| tfl::Program::from_text(text).unwrap_err().to_string())
            .join("\n")
    );
}

#[test]
fn terms_that_unify_give_their_result() {
    let run = tfl(&["why", SIGNS, "span{from: Result}", "{from: 1, to: Result}"]);
    assert_eq!(
        (run.status, run.out.as_str()),
        (Some(0), "Result_ = span{from: 1, to: 1}, Result = 1\n")
    );
    assert_eq!(tfl(&["why", SIGNS, "phrase", "clase"]).status, Some(2));
    assert_eq!(tfl(&["why", SIGNS, "phrase"]).status, Some(2));
}

#[test]
fn json_has_the_path_and_the_values() {
    let run = tfl(&["why", SIGNS, "--json", "phrase{num: sg}", "{head.num: pl}"]);
    let json: serde_json::Value = serde_json::from_str(&run.out).unwrap();
    assert_eq!(
        json["why"]["clash"],
        serde_json::json!({"path": "num", "values": ["sg", "pl"]})
    );
    assert!(
        json["why"]["reasons"]
            .as_array()
            .unwrap()
            .iter()
            .any(|reason| reason["location"]["line"] == 4)
    );
}

#[test]
fn a_clash_at_the_end_of_a_long_list_is_explained() {
    let query = tfl::Program::from_text("").unwrap().query("X = Y").unwrap();
    let list = |last| tfl::Value::list((0..50_000).chain([last]));
    let why = query
        .bind("X", list(1))
        .bind("Y", list(2))
        .why_not()
        .unwrap()
        .unwrap();
    assert!(why.to_string().len() < 2000 && why.clash.unwrap().path.contains("(49977 more)"));
}

#[test]
fn traces() {
    let trace = |file, goal, flag| {
        format!(
            "{goal} {flag}\n{}\n",
            tfl(&["run", file, "-q", goal, flag]).err
        )
    };
    let goal = "when(X isa short, true), member(X, [span{from: 1, to: 9}, span{from: 1, to: 2}]), X = short";
    assert_snapshot!(
        [
            trace(SIGNS, goal, "--trace"),
            trace(SIGNS, goal, "--trace=member/2"),
            trace(SIGNS, goal, "--trace=span"),
            trace(SIGNS, goal, "--trace=shrot"),
            trace(
                SIGNS,
                "findall(N, between(1, 9000, N), _L), last(_L, X)",
                "--trace=last"
            ),
            trace(
                "programs/append/subtyping.tfl",
                "_ = {append: [{list: [1, 2]}]}",
                "--trace=list-with-copy"
            ),
        ]
        .concat()
    );
}

#[test]
fn a_cover_that_is_exhausted_through_sharing() {
    let program = "type sg. type pl. type h <: {v: _}. type c <: {p: _, q: _} = c1{p: sg, q: sg} | c2{p: pl, q: pl}.
        type link <: {l: {v: P}, r: c{p: P}}.";
    let found = tfl::Program::from_text(program)
        .unwrap()
        .unify("link{l.v: sg}", "{r.q: pl}")
        .unwrap();
    let tfl::Unification::Fails(why) = found else {
        panic!("they unify")
    };
    insta::assert_snapshot!(why.render(false));
}
