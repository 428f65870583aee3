//! `tfl suite`, and the profiles that it reads and writes.

use std::fs;
use std::io::Write;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Run, command, tiny_grammar};

const SUITE: &str = "; Agreement\nThe dog barks.\n*The dogs barks.\n\n# More\nThe sheep slept.\n* Kim sleeps.\nKim saw a@b\\s.\n?Kim saw.\n";

fn bench() -> TempDir {
    let folder = tiny_grammar();
    fs::write(folder.path().join("suite.txt"), SUITE).unwrap();
    folder
}

fn suite(folder: &TempDir, args: &str) -> Run {
    Run::of(
        command()
            .current_dir(folder)
            .arg("suite")
            .args(args.split(' ')),
    )
}

fn figures(run: &Run) -> Value {
    let all: Value = serde_json::from_str(&run.out).expect(&run.err);
    json!(
        [
            "items",
            "grammatical",
            "covered",
            "ungrammatical",
            "overgenerated"
        ]
        .map(|name| &all[name])
    )
}

fn edit(folder: &TempDir, file: &str, old: &str, new: &str) {
    let text = fs::read_to_string(folder.path().join(file)).unwrap();
    assert!(text.contains(old));
    fs::write(folder.path().join(file), text.replace(old, new)).unwrap();
}

#[test]
fn a_profile_gives_the_figures_of_its_suite_gzipped_or_not() {
    let folder = bench();
    let expected = json!([6, 3, 2, 2, 1]);
    assert_eq!(
        figures(&suite(&folder, "config.tdl suite.txt --json -o run -j 2")),
        expected
    );
    for name in ["item", "parse", "result"] {
        let file = folder.path().join("run").join(name);
        let mut packed = flate2::write::GzEncoder::new(
            fs::File::create(file.with_extension("gz")).unwrap(),
            Default::default(),
        );
        packed.write_all(&fs::read(&file).unwrap()).unwrap();
        packed.finish().unwrap();
        fs::remove_file(file).unwrap();
    }
    let run = suite(&folder, "config.tdl run --json --against run -o run");
    assert_eq!((run.status, figures(&run)), (Some(0), expected));
    assert!(
        run.out.contains(r#""Kim saw a@b\\s.""#) && run.out.contains(r#""compared":6"#),
        "{}",
        run.out
    );
}

#[test]
fn items_are_gained_lost_and_changed() {
    let folder = bench();
    suite(&folder, "config.tdl suite.txt -o before");
    edit(&folder, "suite.txt", "; Agreement", "Sandy sleeps.");
    edit(
        &folder,
        "inflections.tdl",
        "present, ARG1.NUM singular",
        "present, ARG1.NUM plural",
    );
    edit(&folder, "lexicon.tdl", "_sheep_n_rel", "_ewe_n_rel");
    let run = suite(&folder, "config.tdl suite.txt --against before");
    assert_eq!(run.status, Some(1));
    let expected = "lost:\n  2  The dog barks.  (no reading, was 1 reading)\n  5  *Kim sleeps.  (no reading, was 1 reading)\n\n\
                    gained:\n  3  *The dogs barks.  (1 reading, was no reading)\n\n\
                    changed:\n  4  The sheep slept.  (2 readings, 2 with another meaning)\n";
    assert!(
        run.out.starts_with(expected) && run.out.contains("it lacks 1 of the items"),
        "{}",
        run.out
    );
}

#[test]
fn a_part_of_the_readings_is_no_change() {
    let folder = bench();
    suite(&folder, "config.tdl suite.txt -n 1 -o part");
    assert_eq!(
        suite(&folder, "config.tdl suite.txt --against part").status,
        Some(0)
    );
}

#[test]
fn trees_are_compared_where_there_is_no_semantics() {
    let folder = bench();
    fs::write(
        folder.path().join("g.tfl"),
        "type t. type s. word \"a\": t. rule one: s --> t, t.",
    )
    .unwrap();
    fs::write(folder.path().join("suite.txt"), "a a").unwrap();
    suite(&folder, "g.tfl suite.txt -o before");
    assert_eq!(
        suite(&folder, "g.tfl suite.txt --against before").status,
        Some(0)
    );
    edit(&folder, "g.tfl", "one", "other");
    assert!(
        suite(&folder, "g.tfl suite.txt --against before")
            .out
            .contains("1 with another tree")
    );
}

#[test]
fn only_a_profile_is_overwritten() {
    let folder = bench();
    for (name, file) in [("noted", "notes.txt"), ("treebank", "decision")] {
        suite(&folder, &format!("config.tdl suite.txt -o {name}"));
        fs::write(folder.path().join(name).join(file), "mine\n").unwrap();
    }
    for (name, why) in [
        (".", "no profile"),
        ("suite.txt", "no folder"),
        ("noted", "`notes.txt`"),
        ("treebank", "decisions"),
    ] {
        let run = suite(&folder, &format!("config.tdl suite.txt -o {name}"));
        assert!(
            run.status == Some(2) && run.err.contains(why),
            "{}",
            run.err
        );
    }
    assert_eq!(
        fs::read_to_string(folder.path().join("treebank/decision")).unwrap(),
        "mine\n"
    );
}

#[test]
fn a_bad_row_is_named() {
    let folder = bench();
    suite(&folder, "config.tdl suite.txt -o run");
    edit(&folder, "run/item", "The dogs barks.", "a@b");
    let run = suite(&folder, "config.tdl run");
    assert!(
        run.status == Some(2) && run.err.contains("item:2: this row has 16 fields"),
        "{}",
        run.err
    );
}

#[test]
fn parse_knows_the_markup_of_a_suite() {
    for (line, help) in [
        ("*The dog barks.", "a star marks"),
        ("; Agreement", "looks like a comment"),
    ] {
        let run = crate::support::tfl(&["parse", "programs/tiny/config.tdl", line]);
        assert!(run.err.contains(help), "{}", run.err);
    }
}
