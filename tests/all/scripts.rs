//! Scripts: their arguments, statuses and files, and what an embedded one may not do.

use tfl::{Access, Program};

use crate::support::{Run, command};

const USES: &str = r#"option script. use "std/io". use "std/data". use "std/text"."#;

/// Runs queries as a script, in a folder whose file `in` has these bytes.
fn run(queries: &str, input: &[u8], args: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("s.tfl"), format!("{USES}\n{queries}")).unwrap();
    std::fs::write(folder.path().join("in"), input).unwrap();
    Run::of(command().current_dir(&folder).arg("s.tfl").args(args))
}

#[test]
fn each_query_runs_once_until_one_fails_or_halts() {
    let failed = run(
        "?- arguments(L), member(X, L), print(X).\n?- report(7), 1 > 2.\n?- print(3).",
        b"",
        &["a", "-1"],
    );
    assert_eq!((failed.status, &*failed.out), (Some(1), "\"a\"\n"));
    assert!(
        failed
            .err
            .starts_with("7\nerror: the query at s.tfl:3:1 fails\n  `1 > 2` fails"),
        "{}",
        failed.err
    );
    let halted = run(
        "?- write(1), catch(halt(9), _, true).\n?- print(3).",
        b"",
        &[],
    );
    assert_eq!(
        (halted.status, &*halted.out, &*halted.err),
        (Some(9), "1", "")
    );
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let text = "name;price\r\n\r\n\"caf\u{e9}; \"\"x\"\"\r\ny\";1,5\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
    for bytes in [text.as_bytes(), &utf16, &latin] {
        let read = run(r#"?- forall(csv-row("in", Row), print(Row))."#, bytes, &[]);
        assert_eq!(
            read.out, "[\"name\", \"price\"]\n[\"caf\u{e9}; \\\"x\\\"\\ny\", \"1,5\"]\n",
            "{}",
            read.err
        );
    }
}

#[test]
fn a_table_may_have_a_title_padding_and_blank_rows() {
    let rows = |text: &str| {
        run(
            r#"?- forall(csv-row("in", Row), print(Row))."#,
            text.as_bytes(),
            &[],
        )
        .out
    };
    let table = "[\"a\", \"b\"]\n[\"1,5\", \"2\"]\n";
    assert_eq!(rows("Pets\na;b\n1,5;2\n"), format!("[\"Pets\"]\n{table}"));
    assert_eq!(rows("a;b\n;\n1,5;2\n;\n"), table);
    assert_eq!(rows("a, b\n\"1,5\", \"2\"\n"), table);
    assert_eq!(rows("a,b\n1, 2\n"), "[\"a\", \"b\"]\n[\"1\", \" 2\"]\n");
    assert_eq!(rows("a\nb;c\nd\n"), "[\"a\"]\n[\"b;c\"]\n[\"d\"]\n");
}

#[test]
fn bad_files_are_errors_that_name_the_place() {
    for (goal, said) in [
        (
            r#"forall(csv-row("in", _), true)"#,
            "in at line 2: this line opens a quote",
        ),
        (
            r#"line("absent", _)"#,
            "cannot read absent: there is no such file",
        ),
        (r#"write-file("no/out", "")"#, "cannot write no/out"),
        (
            r#"read-file("in", T), from-json(T, _)"#,
            "at line 1 column 1",
        ),
    ] {
        let caught = run(
            &format!("?- catch(({goal}), {{error-message: M}}, write(M))."),
            b"a,b\n1,\"2\n",
            &[],
        );
        assert!(caught.out.contains(said), "{}{}", caught.out, caught.err);
    }
    let copied = run(
        r#"?- read-file("in", T), write-file("out", T), forall(line("out", L), print(L))."#,
        b"a\r\nb",
        &[],
    );
    assert_eq!(copied.out, "\"a\"\n\"b\"\n");
}

#[test]
fn an_embedded_program_reaches_only_what_it_is_allowed() {
    let folder = tempfile::tempdir().unwrap();
    let (program, file) = (Program::from_text(USES).unwrap(), folder.path().join("out"));
    let kind = |goal: &str, access| {
        let query = program
            .query(&format!(
                "P = P, catch(({goal}), {{error-kind: Kind}}, true)"
            ))
            .unwrap();
        let answer = query
            .bind("P", file.to_str().unwrap())
            .access(access)
            .first()
            .unwrap()
            .unwrap();
        answer.get("Kind").unwrap().as_str().map(str::to_owned)
    };
    for goal in [
        r#"write-file(P, "a")"#,
        "read-file(P, _)",
        "line(P, _)",
        "csv-row(P, _)",
        "halt(0)",
        "report(1)",
    ] {
        assert_eq!(
            kind(goal, Access::default()).as_deref(),
            Some("permission"),
            "{goal}"
        );
    }
    assert!(!file.exists());
    assert_eq!(
        kind(
            r#"write-file(P, "a"), line(P, "a")"#,
            Access::default().files()
        ),
        None
    );
}

#[test]
fn a_program_keeps_the_names_that_the_library_has_too() {
    let text = r#"use "std/map". type map-node. type float. map-get(_, _, "own")."#;
    let goal = "map-empty(_A), map-put(_A, 1, 2.5, _B), map-pairs(_B, L), map-get(_B, 1, V), _B \\= map-node";
    let answer = Program::from_text(text)
        .unwrap()
        .query(goal)
        .unwrap()
        .first()
        .unwrap()
        .unwrap();
    assert_eq!(answer.to_string(), r#"L = [[1, 2.5]], V = "own""#);
}
