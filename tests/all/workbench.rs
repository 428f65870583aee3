//! Why a sentence has no reading or so many, and the labels and pictures of trees.

use std::fs;

use tfl::{Choice, Parser, Program};

use crate::support::{Run, command, tfl, tiny_grammar};

const TINY: &str = "programs/tiny/config.tdl";
pub const AMBIGUOUS: &str = "kim saw men with hats in parks";

fn parser(file: &str) -> Parser {
    Program::load(format!("{}/{file}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
        .parser()
        .unwrap()
}

#[track_caller]
fn assert_says(parser: &mut Parser, sentence: &str, parts: &[&str]) {
    let text = parser
        .why_not(sentence)
        .unwrap()
        .expect("it has no reading")
        .to_string();
    let mut rest = &text[..];
    for part in parts {
        rest = rest
            .split_once(part)
            .unwrap_or_else(|| panic!("no `{part}` in its place in\n{text}"))
            .1;
    }
}

#[test]
fn an_explanation_goes_down_the_pipeline() {
    let tiny = &mut parser(TINY);
    assert_says(
        tiny,
        "the dgo barks",
        &["unknown word `dgo`", "did you mean `dog`"],
    );
    assert_says(
        tiny,
        "the owled barks",
        &[
            "\"owled\" does not become a word",
            "past-verb-rule",
            "clashes with",
            "types.tdl",
        ],
    );
    assert_says(
        tiny,
        "the dogs barks",
        &[
            "\"the dogs\" and \"barks\" come nearest",
            "specifier-head-rule",
            "inflections.tdl",
        ],
    );
    assert_says(
        tiny,
        "Kim saw a dogs",
        &["\"a\" and \"dogs\" come nearest", "lexicon.tdl:1"],
    );
    assert_says(
        tiny,
        "the dog",
        &["no root accepts it", "the root `root` objects", "at `head`"],
    );
    assert_eq!(tiny.why_not("the dog barks").unwrap(), None);
}

#[test]
fn brackets_say_what_was_expected() {
    let tiny = &mut parser(TINY);
    assert_eq!(
        tiny.why_not("[The dog] [chased [the mice]].").unwrap(),
        None
    );
    assert_says(
        tiny,
        "[Kim saw] Sandy",
        &["no constituent spans \"Kim saw\"", "comps"],
    );
    assert_says(tiny, r"Kim \[saw\]", &["unknown word"]);
    for bad in ["[Kim saw", "Kim] saw", "Kim [] barks"] {
        assert!(tiny.why_not(bad).is_err(), "{bad}");
    }
}

#[test]
fn goals_and_cycles_are_named() {
    let text = "type n <: {v: _, w: _}. type s <: {v: _}.
        word \"one\": n{v: 1}. word \"twin\": n{v: X, w: X}. word \"bad\": n{v: N} :- N = 3, N < 2.
        rule less: s --> n{v: A & int}, n{v: B & int}, n :- A < B.
        rule loop: s{v: X} --> n{v: X, w: n{v: X}}.
        root s.";
    let parser = &mut Program::from_text(text).unwrap().parser().unwrap();
    assert_says(parser, "bad", &["the entry `bad`", "`N < 2` fails"]);
    assert_says(parser, "one one one", &["the rule `less`", "`A < B` fails"]);
    for (word, cause) in [
        ("bad", "`N < 2` fails"),
        ("twin", "`v` is one node with `v.v`"),
    ] {
        let tfl::Unification::Fails(why) = parser.apply("loop", &[word]).unwrap() else {
            panic!("{word}")
        };
        assert!(why.to_string().contains(cause), "{why}");
    }
}

#[test]
fn discriminants_tell_all_readings_apart() {
    let parse = parser("programs/attachment.tfl")
        .with_discriminants()
        .parse(&format!("{AMBIGUOUS} with hats"))
        .unwrap();
    let marks = |reading| {
        parse
            .discriminants()
            .iter()
            .map(|it| it.readings.contains(&reading))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (0..14)
            .map(marks)
            .collect::<std::collections::HashSet<_>>()
            .len(),
        14
    );
    assert!(parse.discriminants().len() < 10);
}

#[test]
fn the_forest_counts_as_unpacking_does() {
    let (new, sentence) = (
        || parser("programs/attachment.tfl"),
        format!("{AMBIGUOUS} with hats in parks"),
    );
    let all: Vec<String> = new()
        .parse(&sentence)
        .unwrap()
        .readings()
        .map(|reading| reading.derivation())
        .collect();
    let packed = new()
        .max_results(0)
        .with_discriminants()
        .parse(&sentence)
        .unwrap();
    assert!(all.len() == 42 && packed.discriminants().len() > 8);
    for found in packed.discriminants() {
        let Choice {
            name, start, end, ..
        } = &found.choice;
        let count = all
            .iter()
            .filter(|derivation| derivation.contains(&format!(" {name} 0 {start} {end} ")))
            .count();
        let left = |mut parser: Parser| parser.parse(&sentence).unwrap().readings().len();
        assert_eq!(
            (
                found.count as usize,
                left(new().choose(found.choice.clone())),
                left(new().reject(found.choice.clone()))
            ),
            (count, count, 42 - count)
        );
    }
}

#[test]
fn a_choice_may_lie_within_a_unary_chain() {
    let text = "type a. type b. type c. type s. word \"x\": a. rule ab: b --> a. rule bc: c --> b. rule ac: c --> a. rule top: s --> c, c. root s.";
    let new = || Program::from_text(text).unwrap().parser().unwrap();
    for (choice, count) in [("ab@0-1", 2), ("bc@1-2", 2), ("x@0-1", 4), ("top@0-2", 4)] {
        let counts = [
            new().choose(choice.parse().unwrap()),
            new().reject(choice.parse().unwrap()),
        ]
        .map(|mut it| it.parse("x x").unwrap().count());
        assert_eq!(counts, [count, 4 - count], "{choice}");
    }
    assert!(
        new()
            .choose("ab@0-2".parse().unwrap())
            .parse("x x")
            .is_err()
    );
}

#[test]
fn nodes_have_the_grammars_labels() {
    let folder = tiny_grammar();
    let append = |file: &str, more: &str| {
        let file = folder.path().join(file);
        fs::write(&file, fs::read_to_string(&file).unwrap_or_default() + more).unwrap();
    };
    append(
        "types.tdl",
        "label := sign & [ LNAME string ]. meta := sign & [ META-PREFIX string, META-SUFFIX string ].",
    );
    append(
        "config.tdl",
        "parse-node-labels := \"labels.tdl\".\nrecursive-label-path-in-sign := SPR FIRST HEAD.\nrecursive-label-path-in-label := HEAD.\n",
    );
    append("labels.tdl", "slash := meta & [ HEAD verb, COMPS < >, META-PREFIX \"/\", META-SUFFIX \"\" ].
        np := label & [ HEAD noun, SPR < >, LNAME \"NP\" ]. s := label & [ HEAD verb, COMPS < >, LNAME \"S\" ].");
    let parse = Program::load(folder.path().join("config.tdl"))
        .unwrap()
        .parser()
        .unwrap()
        .parse("Kim sleeps")
        .unwrap();
    let reading = parse.readings().next().unwrap();
    assert_eq!(
        reading.labelled_tree(),
        "S specifier-head-rule\n├─ NP kim \"Kim\"\n└─ S/NP singular-verb-rule < sleep \"sleeps\""
    );
    assert_eq!(
        reading.bracketing(),
        r#"("S" ("NP" ("Kim")) ("S/NP" ("S/NP" ("sleeps"))))"#
    );
}

#[test]
fn pictures_keep_text_as_text() {
    let program = Program::from_text(
        r#"type t. type s. word "<a&b>": t. word "]%}": t. rule 'r_1': s --> t, t."#,
    )
    .unwrap();
    let mut sheet = tfl::TreeSheet::default();
    sheet.add("two\nlines", &program.parser().unwrap().parse("<a&b> ]%}"));
    let (svg, latex) = (sheet.svg(), sheet.latex());
    assert!(
        roxmltree::Document::parse(&svg)
            .unwrap()
            .descendants()
            .any(|node| node.text() == Some("<a&b>"))
    );
    let tree = latex.split("{forest}").nth(2).unwrap();
    assert_eq!(
        ["[", "]", "\\%"].map(|part| tree.matches(part).count()),
        [5, 5, 2],
        "{latex}"
    );
    assert!(latex.contains("% two lines\n"));
    assert!(
        tfl(&["parse", TINY, "Kim sleeps", "-o", "tree.png"])
            .err
            .contains(".html, .svg or .tex")
    );
}

#[test]
fn the_prompt_has_it_all() {
    let folder = tiny_grammar();
    let entries = ":parse the dogs barks\n:why\n:parse the sheep slept\n:parse --choose plural-noun-rule@1-2 -o tree.svg\n:suite suite.txt -o run\n:sentence [Kim saw] Sandy\n";
    fs::write(folder.path().join("entries"), entries).unwrap();
    let run = Run::of(
        command()
            .current_dir(&folder)
            .args(["repl", "config.tdl"])
            .stdin(fs::File::open(folder.path().join("entries")).unwrap()),
    );
    for part in [
        "come nearest",
        "% reading 2",
        "noun-rule@1-2",
        "2 of 3 grammatical",
        "spans \"Kim saw\"",
    ] {
        assert!(run.out.contains(part), "{part}: {}{}", run.out, run.err);
    }
    let picture = fs::read_to_string(folder.path().join("tree.svg")).unwrap();
    assert!(picture.contains("plural-noun-rule") && !picture.contains("singular-noun-rule"));
}

#[test]
fn a_failure_is_found_behind_a_constituent_that_was_not_meant() {
    let grammar = r#"
        type gender. type masculine <: gender. type feminine <: gender.
        type sign. type agreeing <: sign & {gender: gender}.
        type article <: agreeing. type noun <: agreeing.
        type preposition <: sign. type verb <: sign. type np <: sign. type pp <: sign. type clause <: sign.
        word "a": article{gender: feminine}.  word "a": preposition.
        word "porta": noun{gender: masculine}.  word "abriu": verb.
        rule determined: np --> article{gender: G}, noun{gender: G}.
        rule marked: pp --> preposition, noun.
        rule subject: clause --> np, verb.
    "#;
    let parser = &mut Program::from_text(grammar).unwrap().parser().unwrap();
    for sentence in ["a porta abriu", "[a porta] abriu"] {
        let nearest = "\"a\" and \"porta\" come nearest to combining, by the rule `determined`";
        assert_says(parser, sentence, &[nearest, "at `gender`"]);
    }
}
