//! Work that must grow no faster than its size, as the engine's own counts show it.

use tfl::{Counts, Limits, Loader};

fn counts(text: &str, goal: &str, memory: usize) -> Counts {
    let loader = Loader::new().text("growth.tfl", text);
    let program = loader
        .limits(Limits::default().memory(memory))
        .load()
        .unwrap();
    let mut answers = program.query(goal).unwrap().answers();
    answers.next().expect("the goal has an answer").unwrap();
    answers.counts()
}

/// Runs `bench/1` at a size, and at four times that.
fn is_linear(text: &str, size: usize) {
    let work = |size| {
        let counts = counts(text, &format!("bench({size})"), 1 << 30);
        counts.inferences + counts.cover_trials + counts.nodes_built
    };
    let (small, large) = (work(size), work(4 * size));
    assert!(large < 5 * small, "{small}, and then {large}");
}

#[test]
fn many_tables_in_one_component() {
    let edges =
        "table reaches/2. edge(N, X, Y) :- X < N, Y is X + 1. edge(_, X, Y) :- X > 0, Y is X - 1.
        reaches(_, 0). bench(N) :- reaches(N, 0), reaches(N, N).";
    for end in [".", ", !."] {
        is_linear(
            &format!("{edges} reaches(N, X) :- edge(N, X, Y), reaches(N, Y){end}"),
            100,
        );
    }
}

const COLOURS: &str = "type colour = red | green | blue.
    type link <: {l: colour, r: colour} = {l: red, r: green} | {l: red, r: blue} | {l: green, r: red}
        | {l: green, r: blue} | {l: blue, r: red} | {l: blue, r: green}.";

#[test]
fn a_small_impossible_core_in_a_loose_chain() {
    for differ in ["dif(X, Y)", "_ = link{l: X, r: Y}"] {
        let text = format!(
            "{COLOURS} apart(X & colour, Y & colour) :- {differ}.
            chain(N, X, Z) :- ( N =:= 0 -> X = Z ; apart(X, Y), M is N - 1, chain(M, Y, Z) ).
            core(A) :- apart(A, B), apart(A, C), apart(A, D), apart(B, C), apart(B, D), apart(C, D).
            bench(N) :- \\+ (chain(N, _, Z), core(Z), chain(N, Z, _))."
        );
        is_linear(&text, 40);
    }
}

#[test]
fn a_group_of_covers_that_grows() {
    for differ in ["dif(X, Y & colour)", "_ = link{l: X, r: Y}"] {
        let text = format!(
            "{COLOURS} yes(_). bench(N) :- grow(N, colour).
            grow(N, X) :- ( N =:= 0 -> true ; {differ}, once(yes(N)), M is N - 1, grow(M, Y) )."
        );
        is_linear(&text, 100);
    }
}

#[test]
fn strings_that_nothing_has_are_freed() {
    let text = r#"item(N, Item) :- to-string(N, S), string-concat("item number ", S, Item).
        add(_, Old, New) :- string-concat(Old, "x", New), string-length(New, _).
        table kept/2. kept(N, [Item]) :- item(N, Item).
        churn :- forall(between(1, 30000, N), item(N, _))."#;
    for goal in [
        r#"kept(-1, _), item(-2, A), findall(B, (between(3, 4, N), item(N, B), churn), L), churn,
            kept(-1, [K]), maplist(@split-string, [K, A | L], [" ", " ", " ", " "], Parts),
            maplist(@last, Parts, Ends), maplist(@to-string, [-1, -2, 3, 4], Ends)"#,
        r#"length(L, 5000), foldl(@add, L, "", S), string-length(S, 5000)"#,
    ] {
        assert!(counts(text, goal, 4 << 20).peak_memory < 4 << 20);
    }
}

#[test]
fn an_answer_keeps_its_strings() {
    let program = tfl::Program::from_text("").unwrap();
    let query = |goal| program.query(goal).unwrap();
    let first = query("to-string(12345, S)").first().unwrap().unwrap();
    let term = query("to-string([7], S)")
        .first()
        .unwrap()
        .unwrap()
        .get("S")
        .unwrap();
    let mut later = query("forall(between(1, 20000, _N), to-string(_N, _)), T = S")
        .bind("S", term)
        .answers();
    assert_eq!(
        later.next().unwrap().unwrap().to_string(),
        r#"T = "[7]", S = "[7]""#
    );
    assert_eq!(first.to_string(), r#"S = "12345""#);
}

#[test]
fn a_long_list_is_written_in_little_memory() {
    let goal = "findall([_N, \"a\"], between(1, 30000, _N), L), to-string(L, S)";
    let loader = Loader::new().text("growth.tfl", "type box <: {in: _}.");
    let program = loader
        .limits(Limits::default().memory(12 << 20))
        .load()
        .unwrap();
    let answer = program.query(goal).unwrap().first().unwrap().unwrap();
    let items: Vec<_> = (1..=30000)
        .map(|number| format!("[{number}, \"a\"]"))
        .collect();
    let wanted = format!("[{}]", items.join(", "));
    assert_eq!(answer.get("S").unwrap().as_str(), Some(&*wanted));
    assert!(
        answer
            .to_string()
            .starts_with(&format!("L = {wanted}, S = "))
    );
    let boxed = program.query(&goal.replace("(L,", "(box{in: L},")).unwrap();
    assert_eq!(boxed.first().unwrap_err().kind(), tfl::ErrorKind::Limit);
}
