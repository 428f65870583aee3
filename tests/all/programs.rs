//! The tests that are written in tfl, and the programs that must be refused.

use crate::support::{files, tfl};

fn all_pass(folder: &str) {
    let run = tfl(&["test", folder]);
    assert!(
        run.status == Some(0) && !run.out.starts_with("0 passed"),
        "{}{}",
        run.out,
        run.err
    );
    assert!(
        folder.starts_with("tests") || run.err.is_empty(),
        "{}",
        run.err
    );
}

#[test]
fn the_standard_library() {
    all_pass("stdlib");
}

#[test]
fn the_example_programs() {
    all_pass("programs");
}

#[test]
fn the_language() {
    all_pass("tests/accept");
}

/// The first line of each file gives the exit status, and words that the message must hold.
#[test]
fn bad_programs_get_their_messages() {
    for file in files("tests/errors") {
        let text = std::fs::read_to_string(&file).unwrap();
        let (status, words) = text
            .lines()
            .next()
            .unwrap()
            .split_once("expect ")
            .unwrap()
            .1
            .split_once(": ")
            .unwrap();
        let run = tfl(&["run", file.to_str().unwrap(), "--max-memory", "32M"]);
        assert_eq!(run.status, status.parse().ok(), "{file:?}: {}", run.err);
        for word in words.split(", ") {
            assert!(
                run.err.to_lowercase().contains(&word.to_lowercase()),
                "{file:?} lacks {word}: {}",
                run.err
            );
        }
    }
}
