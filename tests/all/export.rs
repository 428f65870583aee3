//! `tfl export` and the summary of `tfl check`.

use std::collections::HashMap;

use tfl::{Loader, Notation, Program, Term};

use crate::support::{files, tfl};

fn reload(program: &Program, notation: Notation, with: &[&str]) -> (String, Program) {
    let text = program.export(notation, with).unwrap().to_string();
    let name = if notation == Notation::Tdl {
        "export.tdl"
    } else {
        "export.tfl"
    };
    let loaded = Loader::new()
        .text(name, &text)
        .load()
        .unwrap_or_else(|error| panic!("{error}"));
    (text, loaded)
}

fn holds(program: &Program, goal: &str) -> bool {
    program.query(goal).unwrap().first().unwrap().is_some()
}

/// Each type that TDL text defines, with what the source calls it. An unfolded type says that in a comment.
fn origins(tdl: &str) -> Vec<(String, String)> {
    let lines: Vec<_> = tdl.lines().collect();
    let origin = |pair: &[&str]| {
        let name = pair[1]
            .split_once(" := ")
            .filter(|_| !pair[1].starts_with(';'))?
            .0;
        Some((
            name.to_owned(),
            pair[0].strip_prefix("; ").unwrap_or(name).to_owned(),
        ))
    };
    lines.windows(2).filter_map(origin).collect()
}

/// The type at each path of the unification of two types, and the first path to the same node.
fn unification(
    program: &Program,
    [a, b]: [&str; 2],
    origins: &HashMap<String, String>,
) -> Option<Vec<String>> {
    let answer = program
        .query(&format!("X = {a}, X = {b}"))
        .unwrap()
        .first()
        .unwrap()?;
    let mut nodes: Vec<(String, Term)> = vec![(String::new(), answer.get("X")?)];
    let mut lines = vec![];
    while let Some((path, node)) = nodes.get(lines.len()).cloned() {
        let first = nodes
            .iter()
            .position(|(_, other)| other.is_same_node(&node))?;
        if first == lines.len() {
            let mut features = node.features();
            features.sort_by_key(|(name, _)| *name);
            nodes.extend(
                features
                    .into_iter()
                    .map(|(name, value)| (format!("{path}.{name}"), value)),
            );
        }
        let name = node.type_name();
        lines.push(format!(
            "{path}: {} = {}",
            origins.get(&name).unwrap_or(&name),
            nodes[first].0
        ));
    }
    Some(lines)
}

#[test]
fn the_library_and_the_parametric_programs_unify_as_before() {
    let mut successes = 0;
    for file in [files("stdlib"), files("programs/parametric")].concat() {
        let source = Program::load(&file).unwrap();
        let [(text, as_tdl), (_, as_tfl)] =
            [Notation::Tdl, Notation::Tfl].map(|to| reload(&source, to, &["list(string)"]));
        let types = origins(&text);
        let by_name = types.iter().cloned().collect();
        for (at, (a, origin_a)) in types.iter().enumerate() {
            // Every pair in a small signature, and an even sample in a large one.
            for (b, origin_b) in types[at..].iter().step_by(types.len() / 50 + 1) {
                let wanted = unification(&source, [origin_a, origin_b], &HashMap::new());
                for exported in [&as_tdl, &as_tfl] {
                    let found =
                        unification(exported, [&format!("'{a}'"), &format!("'{b}'")], &by_name);
                    assert_eq!(found, wanted, "{file:?}: {a} and {b}");
                }
                successes += usize::from(wanted.is_some());
            }
        }
        assert_eq!(as_tfl.tests().count(), source.tests().count());
        for test in as_tfl.tests() {
            assert!(test.first().unwrap().is_some(), "{file:?}: {}", test.text());
        }
    }
    assert!(successes > 500);
}

#[test]
fn instances_are_closed_under_constraints_lists_and_meets() {
    let text = "type word. type tag. type both <: word & tag. type set(X) <: {members: list(X)}. type ints <: cons & {first: int}.";
    let (text, exported) = reload(
        &Program::from_text(text).unwrap(),
        Notation::Tdl,
        &["set(word)", "list(tag)"],
    );
    let made: Vec<_> = origins(&text)
        .into_iter()
        .filter(|(name, origin)| name != origin)
        .map(|pair| pair.0)
        .collect();
    let wanted =
        "cons-of-both cons-of-tag cons-of-word list-of-both list-of-tag list-of-word set-of-word";
    assert_eq!(made.join(" "), wanted);
    assert!(holds(
        &exported,
        "set-of-word = {members: L}, L = list-of-tag, L = [_, X], X == both"
    ));
    assert!(!holds(&exported, "ints = list-of-word"));
}

const BEYOND_TDL: &str = r#"
type dog. type 'Dog'. type null. type 'a b' <: {f: 3, 'F': "x\ny", größe: @p(X), same: X}.
type sign = sg{n: 1} | {n: 2}.
type even <: {half: H, whole: W} :- W is 2 * H.
type person <: {mother: person}.
p(list(dog)).
word "it" : dog.
test "all of it" :- even{half: 2} = {whole: W}, W == 4, X = sign, X = {n: 1}, X isa sg, p([D]), D == dog, [] \= null.
"#;

#[test]
fn what_tdl_cannot_say_is_named() {
    let source = Program::from_text(BEYOND_TDL).unwrap();
    let warnings: Vec<_> = source
        .export(Notation::Tdl, &[])
        .unwrap()
        .warnings()
        .messages()
        .map(|found| found.text)
        .collect();
    for wanted in [
        "`'Dog'` is written as `Dog-2`",
        "`'a b'` is written as `a_b`",
        "`'F'` is written as `F-2`",
        "`nil` is written as `*null*`",
        "3 is written as a type",
        "line break",
        "the closure `@p`",
        "the cover of `sign`",
        "the goal attached to `even`",
        "every `person` contains another",
        "the clauses of `p/1`",
        "the word \"it\"",
    ] {
        assert!(
            warnings.iter().any(|found| found.contains(wanted)),
            "{wanted} is not in {warnings:#?}"
        );
    }
    let (_, exported) = reload(&source, Notation::Tdl, &[]);
    assert!(holds(
        &exported,
        "dog \\= dog-2, [] \\= null, sg \\= sign_1, a_b = {f: F, größe: _}, F == '3'"
    ));
}

#[test]
fn tfl_keeps_relations() {
    let (_, exported) = reload(&Program::from_text(BEYOND_TDL).unwrap(), Notation::Tfl, &[]);
    assert!(exported.tests().next().unwrap().first().unwrap().is_some());
    let closed = Program::from_text(
        "option closed-world. type lone. type only <: lone. type t <: {l: list(lone)}.",
    )
    .unwrap();
    let (_, exported) = reload(&closed, Notation::Tfl, &[]);
    assert!(holds(
        &exported,
        "t = {l: L}, findall(L, resolve(L), [[], [X | _]]), X == only"
    ));
}

#[test]
fn a_failed_export_spoils_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let [source, out] =
        ["source.tfl", "out.tdl"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    std::fs::write(&source, "type word.").unwrap();
    assert_eq!(
        tfl(&["export", &source, "-o", &out, "--with", "list(word)"]).status,
        Some(0)
    );
    let good = std::fs::read_to_string(&out).unwrap();
    assert!(good.contains("list-of-word := list."));
    for (arguments, wanted) in [
        (["-o", &out, "--with", "list(wrod)"], "did you mean `word`"),
        (["-o", &out, "--with", "[word]"], "only a type"),
        (["-o", &source, "--to", "tfl"], "a source of the program"),
    ] {
        let run = tfl(&[&["export", &source][..], &arguments].concat());
        assert!(
            run.status == Some(2) && run.err.contains(wanted),
            "{}",
            run.err
        );
    }
    assert_eq!(
        [&out, &source].map(|file| std::fs::read_to_string(file).unwrap()),
        [&good, "type word."]
    );
}

#[test]
fn the_summary_counts_what_the_program_declares_and_needs() {
    let text = "type a = b | c. type box(X) <: {items: list(X)} :- true. table p/1. p(box(list(a))). p(b). word \"w\" : b.";
    let summary = Program::from_text(text).unwrap().summary().unwrap();
    let tfl::Summary {
        types,
        parametric_types,
        features,
        predicates,
        clauses,
        covers,
        goals,
        words,
        ..
    } = summary;
    assert_eq!(
        [
            types,
            parametric_types,
            features,
            predicates,
            clauses,
            covers,
            goals,
            words
        ],
        [4, 1, 1, 1, 2, 1, 1, 1]
    );
    assert_eq!(summary.droppers, ["nil"]);
    // The box, and a `list` and a `cons` for each of `a` and `list(a)`.
    assert_eq!(
        summary.needed.map(|needed| (needed.count, needed.depth)),
        Some((5, 2))
    );
}

#[test]
fn check_writes_json_whether_or_not_the_program_loads() {
    let object = |file| {
        serde_json::from_str::<serde_json::Value>(&tfl(&["check", file, "--json"]).out).unwrap()
    };
    assert_eq!(
        object("programs/tiny/config.tdl")["summary"]["persistent"],
        true
    );
    assert_eq!(
        object("programs/parametric/meets.tfl")["summary"]["droppers"][1],
        "transition"
    );
    let refused = object("tests/errors/parameter-dropped.tfl");
    assert!(refused["summary"].is_null() && refused["messages"].as_array().unwrap().len() == 1);
}

#[test]
fn a_script_keeps_the_modules_that_it_uses() {
    for file in files("programs/scripts") {
        let source = Program::load(&file).unwrap();
        let (text, exported) = reload(&source, Notation::Tfl, &[]);
        assert_eq!(exported.tests().count(), source.tests().count());
        for test in exported.tests() {
            assert!(test.first().unwrap().is_some(), "{text}");
        }
    }
}
