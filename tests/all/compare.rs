//! `tfl compare`

use serde_json::{Value, json};

use crate::support::{Run, tfl};

/// Compares programs, which are called `a`, `b` and so on.
fn compare(programs: &[&str], args: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let write = |(name, text)| {
        let file = folder.path().join(format!("{name}.tfl"));
        std::fs::write(&file, text).unwrap();
        file.to_str().unwrap().to_owned()
    };
    let files: Vec<String> = ('a'..).zip(programs).map(write).collect();
    tfl(&[
        &["compare"],
        &files.iter().map(String::as_str).collect::<Vec<_>>()[..],
        args,
    ]
    .concat())
}

fn agree(a: &str, b: &str) -> bool {
    let run = compare(&[a, b], &["-q", "p(X, Y)"]);
    assert!(matches!(run.status, Some(0 | 1)), "{}", run.err);
    run.status == Some(0)
}

#[test]
fn the_five_appends_agree_and_are_linear() {
    let args = [
        "compare",
        "programs/append",
        "-q",
        "work(N, Last)",
        "--vary",
        "N=100,1000,10000",
        "--json",
    ];
    let [first, second] = [(); 2].map(|()| serde_json::from_str::<Value>(&tfl(&args).out).unwrap());
    assert_eq!(
        (
            &first["agree"],
            first["encodings"].as_array().unwrap().len()
        ),
        (&json!(true), 5)
    );
    for at in 0..5 {
        let (encoding, again) = (&first["encodings"][at], &second["encodings"][at]);
        assert_eq!(encoding["growth"]["order"], "linear", "{encoding}");
        assert!(encoding["runs"][2]["steps"].as_u64() > Some(10_000));
        assert_eq!(encoding["runs"][2]["steps"], again["runs"][2]["steps"]);
    }
}

#[test]
fn the_order_of_answers_features_and_waiting_goals_does_not_count() {
    assert!(agree("p(1, 2). p(3, 4).", "p(3, 4). p(1, 2)."));
    assert!(agree(
        "type t <: {f: _, g: _}. p({f: A, g: [A]}, 1).",
        "type t <: {g: _, f: _}. p({g: [B], f: B}, 1)."
    ));
    assert!(agree(
        "p(X, Y) :- dif(X, 1), dif(Y, 1).",
        "p(X, Y) :- dif(Y, 1), dif(X, 1)."
    ));
}

#[test]
fn what_a_type_implies_counts_as_said() {
    assert!(agree(
        "type t <: {f: 1}. p(t, 0).",
        "type t <: {f: int}. p({f: 1}, 0)."
    ));
    assert!(agree(
        "type t <: {f: t}. p(t, 0).",
        "type t <: {f: t}. p({f.f.f: t}, 0)."
    ));
    let run = compare(
        &["type t <: {f: 1}. p(t).", "type t <: {f: 2}. p(t)."],
        &["-q", "p(X)"],
    );
    assert!(
        run.out.contains("X = t{f: 1}") && run.out.contains("X = t{f: 2}"),
        "{}",
        run.out
    );
}

#[test]
fn sharing_repeats_constants_and_waiting_goals_count() {
    assert!(!agree("p(X, X).", "p(_, _)."));
    assert!(!agree("p(1, 1). p(1, 1).", "p(1, 1)."));
    assert!(!agree("type t. p(t, 1).", "type u. p(u, 1)."));
    assert!(!agree("p(X, Y) :- dif(X, Y).", "p(_, _)."));
}

#[test]
fn the_first_difference_is_shown() {
    let run = compare(
        &["p(N, N).", "p(N, N) :- N < 5."],
        &["-q", "p(N, X)", "--vary", "N=100,1,10"],
    );
    let ending =
        "The answers differ at N = 10.\na gives this, and b does not:\n    N = 10, X = 10\n";
    assert!(
        run.status == Some(1) && run.out.ends_with(ending) && run.out.contains("failed"),
        "{}",
        run.out
    );
}

#[test]
fn an_encoding_that_stops_is_a_row_and_the_others_go_on() {
    let programs = [
        "p(X) :- p([X]), fail.",
        "p(X) :- X is 1 // 0.",
        "p(1",
        "p(1).",
        "p(1) :- print(2).",
    ];
    let run = compare(&programs, &["-q", "p(X)", "--max-memory", "16M", "--csv"]);
    let statuses: Vec<_> = run
        .out
        .lines()
        .map(|line| line.split(',').nth(2).unwrap())
        .collect();
    assert_eq!(
        (run.status, statuses),
        (
            Some(2),
            vec!["status", "limit", "error", "not loaded", "ok", "ok"]
        )
    );
    assert_eq!(compare(&programs[1..2], &["-q", "p(X)"]).status, Some(3));
}

#[test]
fn growth_is_fitted_and_plotted() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("plot.svg");
    let programs = [
        "p(_).",
        "p(N) :- forall((between(1, N, _), between(1, N, _)), q). q.",
    ];
    let run = compare(
        &programs,
        &[
            "-q",
            "p(N)",
            "--vary",
            "N=0,50,100,200",
            "--plot",
            plot.to_str().unwrap(),
        ],
    );
    let svg = std::fs::read_to_string(plot).unwrap();
    roxmltree::Document::parse(&svg).unwrap();
    assert!(
        run.status == Some(0) && svg.contains("a (constant)") && svg.contains("b (quadratic)"),
        "{}",
        run.out
    );
}

#[test]
fn mistakes_are_named() {
    for (args, words) in [
        (&["-q", "p(N)", "--vary", "M=1"][..], "no variable `M`"),
        (&["-q", "p(N)", "--vary", "N=1,x"], "`x` is not an integer"),
        (&["-q", "p(N), q(N)", "--vary", "N=1"], "<query>:1:7"),
        (&["-q", "p(N)", "--vary", "N=1", "--plot", "x.png"], ".svg"),
    ] {
        let run = compare(&["p(_)."], args);
        assert!(
            run.status == Some(2) && run.err.contains(words),
            "{args:?}: {}",
            run.err
        );
    }
}
