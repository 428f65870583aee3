//! What was written against the release 01cfd60 must keep working.
//!
//! `examples/` and `programs/` are frozen copies from that commit, and `output.txt` is what its command printed.
//! Never edit them to make a test pass, unless the released result was wrong.

mod examples {
    pub mod hosts;
    pub mod query;
    pub mod threads;
}

use std::path::Path;
use std::process::{Command, Stdio};

#[test]
fn the_rust_examples_compile_and_run() {
    examples::hosts::main().unwrap();
    examples::query::main().unwrap();
    examples::threads::main().unwrap();
}

/// Each case is a line with `$`, the arguments as JSON and the exit status, and then the output.
#[test]
fn the_programs_print_what_they_did() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/programs");
    let cases = format!("\n{}", include_str!("output.txt"));
    let cases: Vec<&str> = cases.split("\n$ ").skip(1).collect();
    assert!(cases.len() > 30);
    for case in cases {
        let (heading, expected) = case.split_once('\n').unwrap();
        let (args, status) = heading.rsplit_once(' ').unwrap();
        let args: Vec<String> = serde_json::from_str(args).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_tfl"));
        let done = command
            .args(&args)
            .current_dir(&folder)
            .stdin(Stdio::null())
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8_lossy(&done.stdout).trim_end(),
            expected.trim_end(),
            "{args:?}"
        );
        assert_eq!(done.status.code(), status.parse().ok(), "{args:?}");
    }
}
