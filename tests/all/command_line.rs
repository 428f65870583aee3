//! What scripts depend on: statuses, streams, and the flags that every command shares.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{command, program_file, tfl};

const FILE: &str = "tests/why/signs.tfl";
const ENDLESS: &str = "between(1, 1000000000000, N)";

#[test]
fn exit_statuses() {
    for (args, status) in [
        (&["run", FILE, "-q", "true"][..], 0),
        (&[FILE], 0),
        (&["run", FILE, "-q", "fail"], 1),
        (&["test", "tests/why/failing.tfl"], 1),
        (&["why", FILE, "-q", "1 = 2"], 1),
        (&["run", FILE, "-q", "nothing"], 2),
        (&["run", FILE, "-n", "0"], 2),
        (&["run", FILE, "--max-memory", "lots"], 2),
        (&["run", "missing.tfl"], 2),
        (&["repl", "missing.tfl"], 2),
        (&["test", "missing.tfl"], 2),
        (&["frobnicate"], 2),
        (&["run", FILE, "-q", "throw(1)"], 3),
        (
            &[
                "run",
                FILE,
                "-q",
                "length(L, 100000000)",
                "--max-memory",
                "4M",
            ],
            3,
        ),
        (
            &[
                "run",
                FILE,
                "-q",
                &format!("{ENDLESS}, fail"),
                "--timeout",
                "0.5",
            ],
            3,
        ),
    ] {
        let run = tfl(args);
        assert_eq!(
            (run.status, run.err.contains("error")),
            (Some(status), status > 1),
            "{args:?}: {}",
            run.err
        );
    }
}

#[test]
fn a_file_s_queries_are_echoed_and_may_fail() {
    let file = program_file("?- member(X,  [1, 2]).\n?- fail.\n?- _X = 1.");
    let run = tfl(&[file.path().to_str().unwrap()]);
    assert_eq!(
        run.out,
        "?- member(X,  [1, 2]).\nX = 1\nX = 2\n?- fail.\nfalse\n?- _X = 1.\ntrue\n"
    );
    assert_eq!(run.status, Some(0));
}

#[test]
fn n_stops_early_and_json_has_a_line_for_each_answer() {
    assert_eq!(
        tfl(&["run", FILE, "-q", ENDLESS, "-n", "2"]).out,
        "N = 1\nN = 2\n"
    );
    let run = tfl(&["run", FILE, "-q", ENDLESS, "-n", "2", "--json", "--stats"]);
    let number =
        |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["bindings"]["N"].as_i64();
    assert_eq!(
        run.out.lines().map(number).collect::<Vec<_>>(),
        [Some(1), Some(2)]
    );
    assert!(run.err.contains("inferences"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for goal in [ENDLESS.to_owned(), format!("{ENDLESS}, print(N), fail")] {
        let mut child = command()
            .args(["run", FILE, "-q", &goal])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        assert!(
            BufReader::new(child.stdout.take().unwrap())
                .lines()
                .next()
                .unwrap()
                .unwrap()
                .ends_with('1')
        );
        let done = child.wait_with_output().unwrap();
        assert_eq!((done.status.code(), done.stderr), (Some(0), vec![]));
    }
}

#[test]
fn a_closed_pipe_ends_a_trace_too() {
    let goal = format!("{ENDLESS}, fail");
    let mut child = command()
        .args(["run", FILE, "-q", &goal, "--trace"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    assert!(
        BufReader::new(child.stderr.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap()
            .starts_with("call between")
    );
    assert!(child.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    for args in [
        &["run", FILE, "-q", "true"][..],
        &["run", FILE, "-q", "write(\"x\"), fail", "--json"],
        &["test", "tests/why/failing.tfl"],
        &["why", FILE, "sg", "pl"],
        &["completions", "bash"],
    ] {
        let done = command()
            .args(args)
            .stdout(std::fs::File::create("/dev/full").unwrap())
            .output()
            .unwrap();
        assert_eq!(done.status.code(), Some(3), "{args:?}");
        assert!(
            String::from_utf8_lossy(&done.stderr).contains("cannot write"),
            "{args:?}"
        );
    }
}

#[test]
fn every_command_has_help_with_an_example_and_is_completed() {
    assert_eq!(
        tfl(&["--version"]).out,
        format!("tfl {}\n", env!("CARGO_PKG_VERSION"))
    );
    let (help, script) = (tfl(&["--help"]).out, tfl(&["completions", "bash"]).out);
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names: Vec<_> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .collect();
    assert!(names.contains(&"repl"));
    for name in names
        .into_iter()
        .filter(|name| !["", "help"].contains(name))
    {
        assert!(tfl(&[name, "--help"]).out.contains("Example"), "{name}");
        assert!(script.contains(&format!("tfl,{name})")), "{name}");
    }
}

#[test]
fn check_lists_the_code_of_the_programs_own_goals() {
    let file = program_file(
        "type dog <: {legs: int, name: string} :- print(1).
table walks/1.
walks(dog{legs: N}) :- when(N isa int, print(N)), catch(walks([N, \"a\"]), _, true).
fits(X, Y) :- ( X < 2 -> Y is X * X ; \\+ X == Y, call(Y, X) ), !.
?- walks(_).",
    );
    let path = file.path().to_str().unwrap();
    let run = tfl(&["check", path, "--code"]);
    assert_eq!((run.status, &*run.err), (Some(0), ""));
    // The numbers of predicates depend on the size of the library.
    let numbers = fancy_regex::Regex::new(r"(number|atom) \d\d+").unwrap();
    insta::assert_snapshot!(numbers.replace_all(&run.out.replace(path, "FILE"), "$1 N"));
    assert_eq!(tfl(&["check", path, "--code", "--json"]).status, Some(2));
    let faulty = program_file("p :- q.");
    let run = tfl(&["check", faulty.path().to_str().unwrap(), "--code"]);
    assert_eq!((run.status, &*run.out), (Some(2), ""));
}
