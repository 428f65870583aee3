//! `tfl-ace`: ACE's command line and protocol. The tests of the Python package drive it with PyDelphin itself.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::support::{Run, tiny_grammar};

const TINY: &str = "programs/tiny/config.tdl";

fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tfl-ace"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).args(args);
    command
}

fn ace(args: &[&str], input: &str) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, input).unwrap();
    Run::of(command(args).stdin(file.reopen().unwrap()))
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part} in:\n{text}");
}

#[test]
fn plain_output_has_a_line_for_each_result() {
    assert!(ace(&["-V"], "").out.starts_with("ACE version 0.9.34"));
    let run = ace(&["-g", TINY], "The sheep slept.\nThe dog snores.\n");
    let lines: Vec<&str> = run.out.lines().collect();
    assert_eq!(lines[0], "SENT: The sheep slept.");
    assert!(
        lines[1..3]
            .iter()
            .all(|line| line.starts_with("[ ") && line.contains(" ] ; ("))
    );
    assert_eq!(lines[3..], ["", "", "SKIP: The dog snores.", "", ""]);
    assert_has(&run.err, "unknown word `snores`");
    assert_eq!(run.status, Some(0));
    assert_eq!(ace(&["-g", TINY], "The dogs barks.\n").status, Some(255));
    assert_eq!(
        ace(&["-g", TINY, "-1T"], "The sheep slept.\n")
            .out
            .lines()
            .count(),
        4
    );
}

#[test]
fn an_item_is_answered_before_the_next_is_sent() {
    let mut command = command(&["-g", TINY, "--tsdb-notes", "--tsdb-stdout"]);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut lines = BufReader::new(output).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().starts_with("NOTE: tsdb run: "));
    for (sentence, part) in [
        ("Kim barks", "(:readings . 1)"),
        ("Kim \\é", r#"(:error . "unknown word `\\é`"#),
    ] {
        writeln!(input, "{sentence}").unwrap();
        let item: Vec<String> = lines.by_ref().take(3).collect();
        assert_has(&item[0], part);
        assert_eq!(item[1..], ["", ""]);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn options_change_what_is_parsed_and_written() {
    let out = |args: &[&str], input: &str| ace(&[&["-g", TINY], args].concat(), input).out;
    assert_has(
        &out(&[], "Kim barks"),
        " ; (4 specifier-head-rule 0 0 2 (1 kim ",
    );
    assert_has(&out(&["--rooted-derivations"], "Kim barks"), " ; (root (4 ");
    assert_has(
        &out(&["--udx"], "Kim barks"),
        "specifier-head-rule 0 0 2 (1 kim@name-word ",
    );
    assert_has(
        &out(&["--udx=all"], "Kim barks"),
        "specifier-head-rule@specifier-head ",
    );
    assert_has(
        &out(&["--show-probability"], "The sheep slept"),
        "probability = 0.500000",
    );
    assert_has(&out(&["-r", "sandy kim"], "Kim"), "SENT");
    assert_has(&out(&["-r", "kim"], "Kim barks"), "SKIP");
    assert_has(&out(&["-L", "kim"], "Kim barks"), "SKIP");
    assert_has(
        &out(&["--max-words", "2"], "Kim barks\nKim saw Sandy"),
        "\n\n\nSKIP",
    );
    assert_has(&out(&["--report-labels"], "Kim barks"), r#"("Kim"))"#);
    let yy = r#"(1, 0, 1, <0:3>, 1, "Kim", 0, "null") (2, 1, 2, <4:9>, 1, "barks", 0, "null")"#;
    assert_has(&out(&["-y"], yy), "SENT");
    assert_has(
        &out(&["--tsdb-stdout"], "Kim barks"),
        &format!("(:p-input . \"{}\")", yy.replace('"', "\\\"")),
    );
}

#[test]
fn what_is_parsed_can_be_generated() {
    let parsed = ace(&["-g", TINY, "-T"], "The dog barks.").out;
    let input = format!("[ nonsense\n{}", parsed.lines().nth(1).unwrap());
    assert_eq!(
        ace(&["-g", TINY, "-e"], &input).out.to_lowercase(),
        "\nthe dog barks\n\n"
    );
    let out = ace(&["-g", TINY, "-e", "--tsdb-stdout"], &input).out;
    assert_eq!(out.matches("(:results . (").count(), 2);
    assert_has(&out, "dog barks\") (:score . ");
}

#[test]
fn what_cannot_be_obeyed_is_named() {
    let run = ace(&["-g", TINY, "--tnt-model", "x"], "");
    assert_has(&run.err, "--tnt-model");
    assert_eq!(run.status, Some(2));
    assert_has(
        &ace(&["-g", TINY, "-r", "rot"], "").err,
        "did you mean `root`?",
    );
    assert_has(
        &ace(&["-g", TINY, "--ubertagging=0.01"], "").err,
        "--ubertagging has no effect",
    );
}

#[test]
fn a_forest_packs_alternatives() {
    let program = crate::support::program_file(r#"type x. word "a": x. rule pair: x --> x, x."#);
    let edges = tfl::Program::load(&program)
        .unwrap()
        .parser()
        .unwrap()
        .forest("a a a a")
        .unwrap();
    let mut trees: Vec<usize> = vec![];
    for edge in &edges {
        let with_alternates = |&at: &usize| {
            trees[at]
                + edges[at]
                    .alternates
                    .iter()
                    .map(|&other| trees[other])
                    .sum::<usize>()
        };
        trees.push(edge.daughters.iter().map(with_alternates).product());
    }
    assert_eq!(
        (edges.last().unwrap().kind, trees.last()),
        (tfl::EdgeKind::Root, Some(&5))
    );

    let out = ace(
        &["-g", TINY, "--tsdb-stdout", "--itsdb-forest"],
        "Kim barks",
    )
    .out;
    assert_has(
        &out,
        r#"(:e-label . "root") (:e-start . 0) (:e-end . 2) (:e-status . 1) (:e-type . 4) (:e-daughters . (6))"#,
    );
    assert_has(&out, "(:results . ())");
}

#[test]
fn a_committed_file_of_version_1_opens() {
    assert_has(
        &ace(&["-g", "tests/stored/version-1.dat"], "Kim barks").out,
        "SENT: ",
    );
}

#[test]
fn a_written_file_stands_for_its_grammar() {
    let folder = tiny_grammar();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let (config, image) = (path("config.tdl"), path("tiny.dat"));
    assert_eq!(ace(&["-g", &config, "-G", &image], "").status, Some(0));
    assert_has(&ace(&["-g", &image], "Kim barks").out, "SENT: ");
    for source in ["types.tdl", "semi.vpm"] {
        assert_has(
            &ace(&["-g", &config, "-G", &path(source)], "").err,
            "it is a source of the grammar",
        );
    }

    let written = fs::read_to_string(&image).unwrap();
    for (text, cause) in [
        (
            written.replace(r#""version":1"#, r#""version":2"#),
            "has version 2",
        ),
        (written[..30].to_owned(), "is damaged"),
        (
            written.replace("config.tdl", "gone.tdl"),
            "gone.tdl, which is not there",
        ),
        ("\0\0\x01".to_owned(), "an image of ACE's"),
    ] {
        fs::write(&image, text).unwrap();
        let run = ace(&["-g", &image], "");
        assert_has(&run.err, cause);
        assert_eq!(run.status, Some(255));
    }

    fs::write(path("lexicon.tdl"), "kim := nothing.").unwrap();
    assert_eq!(
        ace(&["-g", &config, "-G", &path("bad.dat")], "").status,
        Some(255)
    );
    assert!(!folder.path().join("bad.dat").exists());
}
