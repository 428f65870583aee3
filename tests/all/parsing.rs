//! The chart parser, through the library and the command.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};
use tfl::{ErrorKind, Limits, Parser, Program, Shortcut};

use crate::support::{command, tfl};

const PHRASES: &str =
    r#"type np. type prep. word "n": np. word "p": prep. rule attach: np --> np, prep, np."#;

fn parser(text: &str) -> Parser {
    Program::from_text(text).unwrap().parser().unwrap()
}

fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// Each reading's tree with its semantics or sign, in no particular order.
fn readings(parser: &mut Parser, sentence: &str) -> Vec<String> {
    let parse = parser.parse(sentence).unwrap();
    let meaning = |reading: tfl::Reading| {
        reading
            .mrs(false)
            .unwrap_or_else(|| reading.sign(Default::default()))
    };
    let mut found: Vec<_> = parse
        .readings()
        .map(|reading| reading.tree() + &meaning(reading))
        .collect();
    assert_eq!(found.len() as u128, parse.count());
    found.sort();
    found
}

/// A TDL grammar whose restrictor hides `MARK`, with these rules.
fn restricted(rules: &str) -> Parser {
    let folder = tempfile::tempdir().unwrap();
    let grammar = format!(
        ":begin :type. list := *top*. null := list. cons := list & [ FIRST *top*, REST list ]. string := *top*.
         mark := *top*. x := mark. y := mark. sign := *top* & [ STEM list, ARGS list, MARK mark ]. :end :type.
         :begin :instance :status lex-entry.
         ax := sign & [ STEM < \"a\" >, MARK x ]. ay := sign & [ STEM < \"a\" >, MARK y ]. :end :instance.
         :begin :instance :status rule. {rules} :end :instance."
    );
    let config = "grammar-top := \"g.tdl\". deleted-daughters := ARGS. parsing-packing-restrictor := MARK STEM.";
    std::fs::write(folder.path().join("g.tdl"), grammar).unwrap();
    std::fs::write(folder.path().join("config.tdl"), config).unwrap();
    Program::load(folder.path().join("config.tdl"))
        .unwrap()
        .parser()
        .unwrap()
}

#[test]
fn no_shortcut_changes_a_reading() {
    let tiny = std::fs::read_to_string(project("programs/tiny/sentences.txt")).unwrap();
    let english =
        "Kim likes Sandy\nKim and Sandy and Kim like Sandy\nKim like Sandy\nSandy Kim likes";
    for (file, sentences) in [
        ("tiny/config.tdl", &*tiny),
        ("tiny/extension.tfl", &tiny),
        ("english.tfl", english),
    ] {
        let program = Program::load(project(&format!("programs/{file}"))).unwrap();
        // Several rounds, so that the quick check and the filter have been learnt.
        let all = |shortcuts: &[Shortcut]| {
            let mut parser = shortcuts
                .iter()
                .fold(program.parser().unwrap(), |parser, &off| {
                    parser.without(off)
                });
            let found: Vec<_> = sentences
                .lines()
                .cycle()
                .take(60)
                .map(|line| readings(&mut parser, line))
                .collect();
            (found, parser.counts().nodes_built)
        };
        let ((fast, less), (slow, more)) = (
            all(&[]),
            all(&[
                Shortcut::QuickCheck,
                Shortcut::RuleFilter,
                Shortcut::Packing,
            ]),
        );
        assert!(
            fast.iter().any(Vec::is_empty) && !fast.iter().all(Vec::is_empty) && less < more,
            "{file}"
        );
        assert_eq!(fast, slow);
        for one in [
            Shortcut::QuickCheck,
            Shortcut::RuleFilter,
            Shortcut::Packing,
        ] {
            assert_eq!(all(&[one]).0, fast);
        }
    }
}

#[test]
fn readings_are_counted_without_being_built() {
    let parse = parser(PHRASES)
        .max_results(2)
        .parse(&("n".to_owned() + &" p n".repeat(40)))
        .unwrap();
    // The 40th Catalan number.
    assert_eq!(
        (
            parse.count(),
            parse.is_count_exact(),
            parse.readings().len()
        ),
        (2_622_127_042_276_492_108_820, true, 2)
    );
    assert_eq!(parse.edges(), 40 + 41 * 42 / 2);
}

#[test]
fn unpacking_replays_what_the_restrictor_hid() {
    let rule = "same := sign & [ MARK #m, ARGS < [ MARK #m ], [ MARK #m ] > ].";
    let counts = |mut parser: Parser, words: usize| {
        let parse = parser.parse(&"a ".repeat(words)).unwrap();
        (parse.count(), parse.is_count_exact())
    };
    assert_eq!(counts(restricted(rule), 4), (2 * 5, true));
    assert_eq!(counts(restricted(rule).max_results(1), 4), (2 * 5, true));
    assert_eq!(counts(restricted(rule).max_results(1), 6), (2 * 42, true));
    assert_eq!(
        counts(restricted(rule).max_results(1), 7),
        (128 * 132, false)
    );
}

#[test]
fn a_rule_that_only_a_hidden_feature_stops_does_stop() {
    assert_eq!(
        restricted("turn := sign & [ MARK y, ARGS < [ MARK x ] > ].")
            .parse("a")
            .unwrap()
            .count(),
        3
    );
}

#[test]
fn a_rule_that_feeds_itself_is_named() {
    for rule in [
        "rule spin: X --> X & np.",
        "type up <: {n: _}. rule spin: up{n: X} --> X.",
        "rule spin: prep --> np. rule spin: np --> prep.",
    ] {
        let error = parser(&format!("{PHRASES} {rule}"))
            .parse("n")
            .err()
            .unwrap();
        assert!(
            error.kind() == ErrorKind::Limit && error.to_string().contains("`spin` feeds itself"),
            "{error}"
        );
    }
}

#[test]
fn a_limit_spoils_only_its_own_sentence() {
    let long = "n".to_owned() + &" p n".repeat(30);
    for mut parser in [
        parser(PHRASES).max_edges(100),
        parser(PHRASES).limits(Limits::default().memory(1 << 20)),
    ] {
        assert_eq!(parser.parse(&long).err().unwrap().kind(), ErrorKind::Limit);
        assert_eq!(parser.parse("n p n p n").unwrap().count(), 2);
    }
}

#[test]
fn goals_and_covers_travel_with_their_edges() {
    let grammar = r#"
        type bool = + | -.  type s <: {v: bool, w: bool}.  type flip <: s = {v: +, w: -} | {v: -, w: +}.  type t <: {v: bool}.
        word "flip": flip.  word "any": s{v: V} :- member(V, [+, -]).  word "apart": s{v: V, w: W} :- dif(V, W).
        word "yes": t{v: +}.
        rule both: t --> s{v: V, w: V}, t.  rule one: t{v: W} --> t{v: V}, s{v: V, w: W}.  root t."#;
    let mut parser = parser(grammar);
    let counts = ["flip yes", "apart yes", "any yes", "yes any"]
        .map(|sentence| parser.parse(sentence).unwrap().count());
    assert_eq!(counts, [0, 0, 2, 1]);
    assert_eq!(
        parser
            .parse("yes flip")
            .unwrap()
            .readings()
            .next()
            .unwrap()
            .sign(Default::default()),
        "t{v: -}"
    );
}

#[test]
fn a_cyclic_edge_is_dropped() {
    let grammar = r#"type s <: {f: _, g: _}. word "w": s{f: X, g: s{f: X}}. rule loop: Y --> s{f: Y, g: Y}, s."#;
    assert_eq!(parser(grammar).parse("w w").unwrap().count(), 0);
}

#[test]
fn a_sentence_with_no_reading_shows_its_pieces() {
    let parse = parser(PHRASES).parse("n p n p p n").unwrap();
    let pieces: Vec<_> = parse
        .pieces()
        .iter()
        .map(|piece| (piece.text.as_str(), piece.name.as_deref().unwrap()))
        .collect();
    assert_eq!(
        pieces,
        [("n p n", "attach"), ("p", "p"), ("p", "p"), ("n", "n")]
    );
}

#[test]
fn an_imported_grammar_gives_derivations_and_semantics() {
    let run = tfl(&[
        "parse",
        "programs/tiny/config.tdl",
        "The guinea pigs sleep.",
        "An owl chased the mice.",
        "The dgo barks.",
        "The dogs barks.",
    ]);
    insta::assert_snapshot!(run.out + &run.err);
    insta::assert_snapshot!(
        tfl(&[
            "parse",
            "programs/tiny/config.tdl",
            "--json",
            "Kim saw New York.",
            "Kim zaw",
            ""
        ])
        .out
    );
}

#[test]
fn a_batch_keeps_its_order_and_survives_bad_lines() {
    let lines: Vec<String> = (0..300)
        .map(|at| ["The dog barks.", "xyzzy", "", "The dogs barks."][at % 4].to_owned())
        .collect();
    for jobs in ["1", "3"] {
        let mut parse = command();
        let parse = parse.args([
            "parse",
            "programs/tiny/config.tdl",
            "--json",
            "--jobs",
            jobs,
        ]);
        let mut child = parse
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all((lines.join("\r\n") + "\r\n").as_bytes())
            .unwrap();
        let done = child.wait_with_output().unwrap();
        let found: Vec<Value> = done
            .stdout
            .split_inclusive(|&byte| byte == b'\n')
            .map(|line| serde_json::from_slice(line).unwrap())
            .collect();
        assert!(done.status.success() && found.len() == lines.len());
        for (at, (object, line)) in found.iter().zip(&lines).enumerate() {
            assert_eq!(
                (&object["input"], &object["readings"]),
                (&json!(line), &json!(usize::from(at % 4 == 0)))
            );
            assert_eq!(object.get("error").is_some(), at % 4 == 1);
        }
    }
}

#[test]
fn variables_with_no_feature_keep_their_identity_and_the_top_may_have_a_name() {
    let folder = tempfile::tempdir().unwrap();
    let grammar = r#"
        list := all. null := list. cons := list & [ FIRST all, REST list ]. semarg := all. handle := semarg.
        rel := all & [ PRED string, LBL handle, ARG1 handle ]. sign := all & [ STEM list, CONT cont ].
        cont := all & [ LTOP handle, RELS list ].
        :begin :instance :status lex-entry.
        w := sign & [ STEM < "w" >, CONT [ LTOP #h, RELS < [ PRED "_w", LBL #h ] > ] ]. :end :instance."#;
    std::fs::write(folder.path().join("g.tdl"), grammar).unwrap();
    let config =
        "grammar-top := \"g.tdl\". top-type := all. semantics-path := CONT. invent-ltop := no.";
    std::fs::write(folder.path().join("config.tdl"), config).unwrap();
    let parse = Program::load(folder.path().join("config.tdl"))
        .unwrap()
        .parser()
        .unwrap()
        .parse("w")
        .unwrap();
    let mrs = parse.readings().next().unwrap().mrs(false).unwrap();
    assert_eq!(
        mrs,
        r#"[ LTOP: h0 RELS: < [ "_w" LBL: h0 ARG1: h1 ] > HCONS: < > ]"#
    );
}

#[test]
fn the_goals_of_words_run_again_for_each_sentence() {
    for words in [
        r#"word "w": s :- is-open."#,
        r#"word "w": stem. lexical rule raise: s --> stem :- is-open."#,
    ] {
        static IS_OPEN: std::sync::Mutex<bool> = std::sync::Mutex::new(true);
        let ask = |_: &[tfl::Term]| Ok(IS_OPEN.lock().unwrap().then(tfl::Reply::yes));
        let program = tfl::Loader::new()
            .generator("is-open", 0, ask)
            .text("g.tfl", &format!("type s. type stem. root s. {words}"))
            .load()
            .unwrap();
        let mut parser = program.parser().unwrap();
        let counts = [true, false, true].map(|is_open| {
            *IS_OPEN.lock().unwrap() = is_open;
            parser.parse("w").unwrap().count()
        });
        assert_eq!(counts, [1, 0, 1], "{words}");
    }
}
