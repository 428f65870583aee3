//! The limits hold for the whole process, and absurd input is either handled or refused.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::support::{Run, answers, command, program_file, tfl, tiny_grammar};

/// `many(L)` is small on the heap, and a terabyte in print.
const HUGE_ANSWER: &str = r#"
    doubled(0, S, S) :- !.
    doubled(N, S, Long) :- M is N - 1, string-concat(S, S, Twice), doubled(M, Twice, Long).
    many(L) :- doubled(22, "a", S), findall(S, between(1, 250000, _), L).
"#;

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn assert_stops(run: &Run, status: i32, cause: &str) {
    assert!(
        run.status == Some(status) && run.err.contains(cause),
        "{:?}: {}",
        run.status,
        run.err
    );
}

#[test]
fn the_memory_limit_holds_while_printing() {
    let file = program_file(HUGE_ANSWER);
    for action in ["run", "why", "show"] {
        let run = tfl(&[
            action,
            file.path().to_str().unwrap(),
            "-q",
            "many(L)",
            "--max-memory",
            "64M",
        ]);
        assert_stops(&run, 3, "the memory limit was reached");
    }
}

#[test]
fn the_memory_limit_holds_while_loading() {
    let file = program_file(&repeated(500_000, |n| format!("p({n}, [a]).\n")));
    let run = tfl(&["check", file.path().to_str().unwrap(), "--max-memory", "8M"]);
    assert_stops(&run, 2, "the memory limit was reached while loading");
}

#[test]
#[cfg(target_os = "linux")]
fn memory_that_the_system_refuses_is_no_crash() {
    let file = program_file(HUGE_ANSWER);
    let script = "ulimit -v 500000; exec \"$0\" run \"$1\" -q 'many(L)'";
    let run = Run::of(
        Command::new("sh")
            .args(["-c", script, env!("CARGO_BIN_EXE_tfl")])
            .arg(file.path()),
    );
    assert_stops(&run, 3, "memory");
}

#[test]
#[cfg(unix)]
fn the_time_limit_holds_for_a_file_that_never_comes() {
    let (reader, _writer) = std::io::pipe().unwrap();
    let run = Run::of(
        command()
            .args(["check", "/dev/stdin", "--timeout", "0.1"])
            .stdin(reader),
    );
    assert_stops(&run, 2, "the time limit of 0.1 s was reached while loading");
}

#[test]
#[cfg(unix)]
fn one_interrupt_ends_a_wait_for_sentences() {
    let mut parse = command();
    parse
        .args(["parse", "programs/tiny/config.tdl", "--json"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = parse.stderr(Stdio::null()).spawn().unwrap();
    let mut sentences = child.stdin.take().unwrap();
    writeln!(sentences, "Kim barks").unwrap();
    BufReader::new(child.stdout.take().unwrap())
        .read_line(&mut String::new())
        .unwrap();
    Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn a_full_answer_of_exponential_size_is_cut_short() {
    let types = repeated(40, |n| {
        format!("type t{} <: {{l{n}: t{n}, r{n}: t{n}}}.\n", n + 1)
    });
    let query = tfl::Program::from_text(&format!("type t0. {types}"))
        .unwrap()
        .query("X = t40")
        .unwrap();
    let text = query.first().unwrap().unwrap().format(tfl::Style {
        full: true,
        ..Default::default()
    });
    assert!(text.ends_with("r39: t39}"), "{}", &text[text.len() - 100..]);
}

#[test]
fn a_very_wide_cover_loads() {
    let program = format!(
        "type t = {} last.",
        repeated(50_000, |n| format!("a{n} | "))
    );
    assert_eq!(
        answers(&program, "X = t, resolve(X), X isa last"),
        ["X = last"]
    );
}

#[test]
fn very_many_mistakes_are_all_reported() {
    let kinds: [fn(usize) -> String; 3] = [
        |n| format!("type t{n} <: t{n}. "),
        |n| format!("type foo{n} <: goo{n}. "),
        |n| format!("p{n} q. "),
    ];
    for kind in kinds {
        let error = tfl::Program::from_text(&repeated(30_000, kind)).unwrap_err();
        assert_eq!(
            error
                .report()
                .messages()
                .filter(|message| message.location.is_some())
                .count(),
            30_000
        );
    }
}

#[test]
fn a_sentence_has_a_greatest_length() {
    let mut parser = tfl::Program::from_text("type n. word \"a\": n.")
        .unwrap()
        .parser()
        .unwrap();
    assert_eq!(
        parser.parse(&"a".repeat(100_000)).err().unwrap().kind(),
        tfl::ErrorKind::UnknownWord
    );
    assert!(
        parser
            .parse(&"a".repeat(100_001))
            .err()
            .unwrap()
            .to_string()
            .contains("limit of 100000 bytes")
    );
}

#[test]
fn includes_of_a_tokeniser_cannot_multiply() {
    let folder = tiny_grammar();
    for level in 0..40 {
        fs::write(
            folder.path().join(format!("{level}.rpp")),
            format!("<{}.rpp\n", level + 1).repeat(2),
        )
        .unwrap();
    }
    fs::write(folder.path().join("40.rpp"), "").unwrap();
    fs::write(folder.path().join("tokens.rpp"), "<0.rpp").unwrap();
    let error = tfl::Program::load(folder.path().join("config.tdl")).unwrap_err();
    assert!(
        error.to_string().contains("more than 1000 includes"),
        "{error}"
    );
}

#[test]
fn a_count_of_readings_stops_at_its_greatest_value() {
    let program = tfl::Program::from_text("type s. word \"a\": s. rule r: s --> s, s.").unwrap();
    let count = |words| {
        program
            .parser()
            .unwrap()
            .max_results(0)
            .parse(&"a ".repeat(words))
            .unwrap()
            .count_text()
    };
    assert_eq!(
        [count(11), count(80)],
        ["16796".to_owned(), format!("at least {}", u128::MAX)]
    );
}

#[test]
fn a_sentence_that_takes_too_much_memory_does_not_end_its_batch() {
    let file = program_file(
        r#"type s <: {l: _}. word "a": s. rule r: s --> s, s.
        word "long": s{l: L} :- length(L, 300000).
        word "strings": s :- forall(between(1, 100000000, N), to-string(N, _))."#,
    );
    for bad in ["a a a a a a a a a a a a a", "long", "strings"] {
        let run = tfl(&[
            "parse",
            file.path().to_str().unwrap(),
            bad,
            "a",
            "--json",
            "--max-memory",
            "150M",
        ]);
        let lines: Vec<_> = run.out.lines().collect();
        assert!(
            lines[0].contains("the memory limit") && lines[1].contains("\"readings\":1"),
            "{bad}: {}",
            run.err
        );
    }
}

#[test]
fn an_answer_that_is_too_large_to_compare_is_a_row() {
    let files = [(); 2].map(|()| program_file(""));
    let [one, other] = files.each_ref().map(|file| file.path().to_str().unwrap());
    let run = tfl(&[
        "compare",
        one,
        other,
        "-q",
        "length(L, N)",
        "--vary",
        "N=10,300000",
        "--max-memory",
        "64M",
    ]);
    assert!(
        run.status == Some(3) && run.out.contains("limit"),
        "{}{}",
        run.out,
        run.err
    );
}

#[test]
fn an_instance_that_doubles_meets_a_limit() {
    let error =
        tfl::Program::from_text("type pair(A, B). type t(X) <: {f: t(pair(X, X))}.").unwrap_err();
    assert!(error.to_string().contains("2000 names"), "{error}");
}

#[test]
fn a_stray_zero_does_not_make_sentences_utf16() {
    for bytes in [
        &b"Kim sleeps\nKim\0 sleeps\nKim sleeps\n"[..],
        "Zo\u{eb} sleeps\nKim\0 sleeps\nKim sleeps\n".as_bytes(),
        b"Zo\xeb sleeps\nKim\0 sleeps\nKim sleeps\n",
    ] {
        assert!(tfl::lines(bytes).any(|line| line.is_err()));
    }
}

#[test]
fn a_drawing_does_not_replace_its_source() {
    let file = program_file("type t.");
    let name = file.path().to_str().unwrap();
    assert_stops(
        &tfl(&["show", name, "--format", "text", "-o", name]),
        2,
        "is a source",
    );
    assert_eq!(tfl(&["--stats", name, "-q", "X = t"]).out, "X = t\n");
}
