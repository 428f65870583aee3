//! `tfl encode`, `tfl export --to grammar` and `tfl check --termination`.

use tfl::{Encoding, Ending, Notation, Program};

use crate::support::{answers, counts, program_file, tfl, tiny_grammar};

const JOINED: &str = "joined([], Back, Back).\njoined([X | Front], Back, [X | Whole]) :- joined(Front, Back, Whole).\n";
const NUMBERS: &str = "type nat. type zero <: nat. type succ <: nat & {pred: nat}.\n";
const ALL: [Encoding; 3] = [Encoding::Attached, Encoding::JunkSlot, Encoding::Subtyping];

fn encoded(program: &str, relation: &str, encoding: Encoding) -> Result<String, String> {
    let encoder = Program::from_text(program).unwrap().encoder(relation);
    let written = encoder.and_then(|encoder| encoder.write(encoding, Notation::Tfl));
    written
        .map(|text| text.to_string())
        .map_err(|error| error.to_string())
}

#[test]
fn each_encoding_answers_as_the_clauses_do() {
    let sort = include_str!("../../programs/encode/sort.tfl");
    let words = "type bool. type yes <: bool. type no <: bool. type word <: {wh: bool}. type noun <: word & {wh: no}.
        plain([], []). plain([{wh: yes} | Ws], Ps) :- plain(Ws, Ps). plain([W & {wh: no} | Ws], [W | Ps]) :- plain(Ws, Ps).";
    let berry = "type v. type a <: v. type b <: v. type c <: v. f(a, b, _, 1). f(b, _, a, 2). f(_, a, b, 3).";
    let mapped = format!("{NUMBERS} next(N, {{pred: N}}). all(Ns, Ms) :- maplist(@next, Ns, Ms).");
    let closed = format!(
        "option closed-world. {NUMBERS} half(zero, zero). half({{pred.pred: N}}, {{pred: H}}) :- half(N, H)."
    );
    let green = "end(L, X) :- ( L = [Y] -> X = Y ; L = [_, Y | R], end([Y | R], X) ).";
    let marks = "type mark. type good <: mark. type poor <: mark. type none <: mark.";
    let points = format!(
        "{marks} points([], []). points([good | Ms], [0.5 | Ps]) :- points(Ms, Ps). points([poor | Ms], [\"0.5\" | Ps]) :- points(Ms, Ps)."
    );
    let dcg = format!(
        "{marks} run([good | Ms]) --> [good], run(Ms). run([]) --> [poor], end. end --> [none]."
    );
    for (program, relation, goal) in [
        (&*points, "points(+, -)", "points([good, poor], Ps)"),
        (
            &dcg,
            "run(-, +, -)",
            "run(Ms, [good, good, poor, none, good], Rest)",
        ),
        (
            sort,
            "sorted(+, -)",
            "sorted([{pred.pred: zero}, zero, {pred: zero}], S)",
        ),
        (
            words,
            "plain(+, -)",
            "plain([{wh: yes}, noun, {wh: no}], P)",
        ),
        (
            berry,
            "f(+, +, +, -)",
            "f(c, a, b, X), f(a, b, c, Y), \\+ f(c, c, c, _)",
        ),
        (&mapped, "all(+, -)", "all([zero, {pred: zero}], Ms)"),
        (
            &closed,
            "half(+, -)",
            "half({pred.pred: zero}, H), \\+ half({pred: zero}, _)",
        ),
        (green, "end(+, -)", "end([1, 2, 3], X)"),
        ("", "reverse(+, -)", "reverse([1, 2, 3], R)"),
        ("", "last(+, -)", "last([1, 2, 3], X), \\+ last([], _)"),
    ] {
        for encoding in ALL {
            let text = encoded(program, relation, encoding).unwrap();
            assert_eq!(answers(&text, goal), answers(program, goal), "{text}");
        }
    }
}

#[test]
fn attached_arithmetic_takes_floats() {
    let program = "total([], 0). total([X | Xs], T) :- total(Xs, U), T is U + X.";
    let text = encoded(program, "total(+, -)", Encoding::Attached).unwrap();
    assert_eq!(answers(&text, "total([1, 0.5], T)"), ["T = 1.5"], "{text}");
}

#[test]
fn an_attached_choice_among_numbers_waits_for_one() {
    let program = "name(0, \"none\") :- !. name(_, \"some\").";
    let text = encoded(program, "name(+, -)", Encoding::Attached).unwrap();
    for goal in ["name(0.5, S)", "name(_N & int, S), _N = 2"] {
        assert_eq!(answers(&text, goal), ["S = \"some\""], "{text}");
    }
}

#[test]
fn a_predicate_that_was_only_a_closure_loses_its_clauses() {
    let program = format!("{NUMBERS} next(N, {{pred: N}}). all(Ns, Ms) :- maplist(@next, Ns, Ms).");
    for encoding in [Encoding::JunkSlot, Encoding::Subtyping] {
        let text = encoded(&program, "all(+, -)", encoding).unwrap();
        assert!(!text.contains("\nnext("), "{text}");
    }
}

#[test]
fn an_encoding_waits_for_its_input() {
    for encoding in ALL {
        let text = encoded(JOINED, "joined(+, +, -)", encoding).unwrap();
        let goal = "_ = {joined: [[1 | _T], [3], W]}, \\+ _T isa nil, \\+ _T isa cons, _T = [2]";
        assert_eq!(answers(&text, goal), ["W = [1, 2, 3]"], "{text}");
    }
}

#[test]
fn only_what_is_needed_again_is_copied() {
    let once = format!("{JOINED} three(A, B, C, W) :- joined(A, B, V), joined(V, C, W).");
    assert!(
        !encoded(&once, "three(+, +, +, -)", Encoding::Subtyping)
            .unwrap()
            .contains("copy")
    );
    let twice = encoded(
        &format!("{JOINED} twice(L, W) :- joined(L, L, W)."),
        "twice(+, -)",
        Encoding::Subtyping,
    )
    .unwrap();
    assert!(twice.contains("list-with-copy"));
    assert_eq!(
        answers(&twice, "twice([1, \"a\"], W)"),
        ["W = [1, \"a\", 1, \"a\"]"]
    );
}

#[test]
fn the_derived_append_costs_no_more_than_the_standard_one() {
    let derived = encoded(JOINED, "joined(+, +, -)", Encoding::Subtyping).unwrap();
    for size in [100, 100_000] {
        let goal = format!("findall(_I, between(1, {size}, _I), _F), joined(_F, [0], _)");
        let standard =
            counts(include_str!("../../programs/append/subtyping.tfl"), &goal).promotions;
        let own = counts(&derived, &goal).promotions;
        assert!(
            own >= size && 2 * own <= 3 * standard,
            "{own} against {standard}"
        );
    }
}

#[test]
fn what_cannot_be_encoded_is_refused_with_its_place() {
    for (program, relation, words) in [
        (
            "p([], 0).\np([_ | R], N) :- p(R, M), N is M + 1.",
            "p(+, -)",
            ["<text>:2", "std/nat"],
        ),
        ("p([], 1) :- !.\np(_, 2).", "p(+, -)", ["<text>:1", "cut"]),
        (
            "p([X | _], X).\np([_ | R], X) :- p(R, X).",
            "p(+, -)",
            ["<text>:2", "overlap"],
        ),
        (
            "p(\"a\", 1).\np(\"b\", 2).",
            "p(+, -)",
            ["<text>:2", "string"],
        ),
        (
            "\np(L, N) :- length(L, N).",
            "p(+, -)",
            ["<text>:2", "arithmetic"],
        ),
        ("p(1).", "p(+, -)", ["p/2", "takes 1"]),
        ("p(1).", "p(X)", ["modes", "`+`"]),
    ] {
        let error = encoded(program, relation, Encoding::Subtyping).unwrap_err();
        assert!(words.iter().all(|word| error.contains(word)), "{error}");
    }
}

#[test]
fn an_exported_grammar_has_the_readings_of_its_extension() {
    let folder = tiny_grammar();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let lists = "extend sign <: {yield: list}. extend word <: {yield: [\"w\"]}.
        extend phrase <: {yield: W, args: [{yield: F}, {yield: B}]} :- append(F, B, W).
        extend specifier-head <: {yield: W} :- even(W). even([]). even([_, _ | R]) :- even(R).";
    // The mother keeps the list that this goal looks at, so subtyping would spoil it.
    let kept = "extend head-complement <: {comps: C} :- short(C). short([]). short([_]).";
    let free = include_str!("../../programs/encode/free-order.tfl")
        .replace("grammar \"../tiny/config.tdl\".", "");
    let root = "extend root <: {cont.hook.index.tense: T} :- over(T). over(past).";
    let copy = "rule any from head-complement-rule without head-complement.comps, head-complement.head-dtr.comps:
        {comps: Others} --> {comps: Comps}, Complement :- select(Complement, Comps, Others).";
    let lexical = "type swapped <: construction & word.
        lexical rule swap: swapped{head: H, spr: S, comps: R, cont: C} --> inflection{head: H, spr: S, comps: L & [_, _], cont: C}
            :- reverse(L, R).";
    for (name, extension, has_unary_rules) in [
        ("root", root, false),
        ("copy", copy, true),
        ("lexical", lexical, false),
        ("lists", lists, false),
        ("kept", kept, true),
        ("free", &free, true),
    ] {
        let source = path(&format!("{name}.tfl"));
        std::fs::write(&source, format!("grammar \"config.tdl\".\n{extension}")).unwrap();
        let run = tfl(&["export", &source, "--to", "grammar", "-o", &path(name)]);
        assert_eq!(run.status, Some(0), "{}", run.err);
        let types = std::fs::read_to_string(path(&format!("{name}/extension.tdl"))).unwrap();
        assert_eq!(types.contains("ndet-pending"), has_unary_rules, "{types}");
        let run = tfl(&[
            "compare",
            &source,
            &path(&format!("{name}/ace/config.tdl")),
            "--sentences",
            &path("sentences.txt"),
        ]);
        assert!(
            run.out.contains("The readings and MRSs agree."),
            "{}{}",
            run.out,
            run.err
        );
    }
    let run = tfl(&[
        "compare",
        &path("lists.tfl"),
        &path("config.tdl"),
        "--sentences",
        &path("sentences.txt"),
    ]);
    assert!(
        run.status == Some(1) && run.out.contains("The readings differ"),
        "{}",
        run.out
    );

    std::fs::write(
        path("n.tfl"),
        "grammar \"config.tdl\".\nextend phrase <: {comps: C} :- \\+ C = [_].",
    )
    .unwrap();
    let run = tfl(&[
        "export",
        &path("n.tfl"),
        "--to",
        "grammar",
        "-o",
        &path("n"),
    ]);
    assert!(
        run.status == Some(2) && run.err.contains("n.tfl:2"),
        "{}",
        run.err
    );
    assert!(!folder.path().join("n").exists());
}

#[test]
fn an_exported_grammar_keeps_what_its_config_left_to_defaults() {
    let folder = tiny_grammar();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let config = std::fs::read_to_string(path("config.tdl")).unwrap();
    let is_kept =
        |line: &&str| !line.starts_with("invent-ltop") && !line.starts_with("irregular-forms");
    let config = Vec::from_iter(config.lines().filter(is_kept)).join("\n");
    std::fs::create_dir(path("ace")).unwrap();
    std::fs::write(path("ace/config.tdl"), config.replace(":= \"", ":= \"../")).unwrap();
    std::fs::write(path("same.tfl"), "grammar \"ace/config.tdl\".").unwrap();
    tfl(&[
        "export",
        &path("same.tfl"),
        "--to",
        "grammar",
        "-o",
        &path("new"),
    ]);
    let parse = |file| tfl(&["parse", &path(file), "The mice saw Kim."]).out;
    assert!(parse("same.tfl").contains("1 reading"));
    assert_eq!(parse("new/ace/config.tdl"), parse("same.tfl"));
}

#[test]
fn termination_has_three_verdicts() {
    let ending = |program: &str, name: &str| {
        let all = Program::from_text(program).unwrap().termination().unwrap();
        all.into_iter().find(|one| one.name == name).unwrap().ending
    };
    let standard = "use \"std/append\". use \"std/nat\".";
    assert_eq!(ending(standard, "bool-with-neg"), Ending::DoesNotRecurse);
    assert_eq!(
        ending(standard, "list-with-copy"),
        Ending::Descends { degree: Some(1) }
    );
    assert_eq!(
        ending(standard, "natnum-with-times"),
        Ending::Descends { degree: None }
    );
    let naive =
        format!("{JOINED} rev([], []). rev([X | Xs], Ys) :- rev(Xs, Zs), joined(Zs, [X], Ys).");
    let naive = encoded(&naive, "rev(+, -)", Encoding::Subtyping).unwrap();
    assert_eq!(
        ending(&naive, "list-with-rev"),
        Ending::Descends { degree: Some(2) }
    );
    for program in ["pathological", "busy-beaver", "two-features"] {
        let run = tfl(&[
            "check",
            &format!("programs/subtyping/{program}.tfl"),
            "--termination",
        ]);
        assert!(
            run.out.contains("may not end") && run.out.contains("puts"),
            "{program}: {}",
            run.out
        );
    }
}

#[test]
fn compare_derives_sets_up_shows_and_resolves() {
    let compare =
        |args: &[&str]| tfl(&[&["compare", "programs/append/clauses.tfl"], args].concat());
    let run = compare(&[
        "--encode",
        "joined(+, +, -)",
        "-q",
        "joined([1, 2], [3], W)",
    ]);
    for words in [
        "The answers agree.",
        "guesses, without end",
        "waits, as a goal",
        "waits, as a type",
    ] {
        assert!(run.out.contains(words), "{}{}", run.out, run.err);
    }
    let splits = [
        "programs/append/junk-slot.tfl",
        "-q",
        "joined(F, B, [1, 2])",
    ];
    assert_eq!(compare(&splits).status, Some(1));
    assert_eq!(
        compare(&[&splits[..], &["--resolve"]].concat()).status,
        Some(0)
    );
    let used = [
        "programs/append/subtyping.tfl",
        "-q",
        "F = [1], joined(F, [2], W)",
    ];
    assert_eq!(compare(&used).status, Some(1));
    assert_eq!(
        compare(&[&used[..], &["--show", "W"]].concat()).status,
        Some(0)
    );
    let run = compare(&[
        "--setup",
        "findall(I, between(1, 5000, I), L)",
        "-q",
        "L = [X | _]",
        "--json",
    ]);
    let json: serde_json::Value = serde_json::from_str(&run.out).unwrap();
    assert!(
        json["encodings"][0]["runs"][0]["inferences"]
            .as_u64()
            .unwrap()
            < 10,
        "{}",
        run.out
    );
}

#[test]
fn no_cell_is_a_formula() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("=1+1.tfl");
    std::fs::write(&file, "p.").unwrap();
    let run = tfl(&["compare", file.to_str().unwrap(), "-q", "p", "--csv"]);
    assert!(run.out.contains("\n'=1+1,"), "{}", run.out);
}

#[test]
fn an_export_warns_of_a_new_constant_and_refuses_too_many_meets() {
    let tagged = program_file("type tag(X). type a. p(tag(a)).");
    let run = tfl(&["export", tagged.path().to_str().unwrap(), "--to", "tfl"]);
    assert!(
        run.err.contains("`tag(a)` becomes a constant"),
        "{}",
        run.err
    );
    let others = |own: usize| {
        Vec::from_iter((0..18).filter(|&at| at != own).map(|at| format!("a{at}"))).join(" & ")
    };
    let crown = program_file(&String::from_iter(
        (0..18).map(|at| format!("type a{at}. type b{at} <: {}.\n", others(at))),
    ));
    let run = tfl(&["export", crown.path().to_str().unwrap(), "--to", "tdl"]);
    assert!(
        run.status == Some(2) && run.err.contains("more than 100000"),
        "{}",
        run.err
    );
}

#[test]
fn an_export_keeps_its_floats() {
    let program = Program::from_text("type a <: {weight: 0.5, other: float}.").unwrap();
    let text = program.export(Notation::Tfl, &[]).unwrap().to_string();
    assert_eq!(answers(&text, "a = {weight: W, other: 2.5}"), ["W = 0.5"]);
    let tdl = program.export(Notation::Tdl, &[]).unwrap();
    assert!(
        tdl.text().contains("WEIGHT 0_5") && tdl.text().contains("0_5 := float."),
        "{tdl}"
    );
    assert!(tdl.warnings().to_string().contains("TDL has no floats"));
}
