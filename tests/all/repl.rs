//! The prompt, through a pipe and through a pseudo-terminal.

use std::io::Write;
use std::process::Stdio;

use crate::support::command;

/// All that a session writes, with both streams in order.
fn piped(args: &[&str], input: &str) -> String {
    let (mut output, writer) = std::io::pipe().unwrap();
    let mut child = command()
        .args(args)
        .stdin(Stdio::piped())
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let text = std::io::read_to_string(&mut output).unwrap();
    assert!(child.wait().unwrap().success(), "{text}");
    text
}

#[test]
fn a_pipe_needs_no_prompt_and_no_last_full_stop() {
    let input = "member(X, [1, 2]).\n;\n;\n% nothing\nbetween(1, 9,\n\n  N).\np(X) :-\n  X = \"a. b\".\np(Y)";
    assert_eq!(
        piped(&[], input),
        "X = 1\nX = 2\n% no more answers\nN = 1\n% defined\nY = \"a. b\"\n"
    );
}

#[test]
fn commands_and_mistakes() {
    let input = "\
type dual <: sign & {num: pl}.
:def pet(dual).
pet({num: sg}).
:why
:describe short
:d num
:d pet
:d shrot
:trace pet
pet(X).
:notrace
:trace pett
:full
pet(X).
type broken <: nothing.
pet(X
:load missing.tfl
.
:load missing.tfl
:reload
pet(X).
:frobnicate
:quit
print(1).
";
    insta::assert_snapshot!(piped(&["repl", "tests/why/signs.tfl"], input));
}

#[test]
fn sentences_are_parsed() {
    let input =
        ":parse kim sleeps\n:parse sleeps kim\n:rule subj-head sleeps | kim\n:parse kim snores\n";
    insta::assert_snapshot!(piped(&["repl", "tests/accept/grammar/chart.tfl"], input));
}

#[cfg(unix)]
mod terminal {
    use std::path::Path;

    use rexpect::session::PtySession;

    /// Only bounds how long a broken prompt can hang the test.
    const PATIENCE_MS: u64 = 120_000;

    fn start(folder: &Path, program: &str) -> PtySession {
        std::fs::write(folder.join("p.tfl"), program).unwrap();
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_tfl"));
        command.current_dir(folder).args(["repl", "p.tfl"]);
        command.envs([
            ("TERM", "xterm"),
            ("NO_COLOR", "1"),
            ("TFL_HISTORY", "history"),
        ]);
        let mut session = rexpect::session::spawn_command(command, Some(PATIENCE_MS)).unwrap();
        session.exp_string("?- ").unwrap();
        session
    }

    /// Types some keys, and waits for each text in turn.
    fn press(session: &mut PtySession, keys: &str, expected: &[&str]) {
        session.send(keys).unwrap();
        session.flush().unwrap();
        for text in expected {
            session.exp_string(text).unwrap();
        }
    }

    #[test]
    fn answers_lines_completion_and_history() {
        let folder = tempfile::tempdir().unwrap();
        let mut session = start(
            folder.path(),
            "type animal <: {nickname: int}.  twice(N, M) :- M is 2 * N.",
        );
        press(&mut session, "between(7, 8,\r", &["|  "]);
        press(&mut session, "N).\r", &["N = 7", "(; for more) ?- "]);
        press(&mut session, ";", &["N = 8", "?- "]);
        press(
            &mut session,
            "X = anim\t{nick\t: M}, twi\t(21, M).\r",
            &["M = 42", "?- "],
        );
        press(
            &mut session,
            ":desc\t animal\r",
            &["constraint: animal{nickname: int}", "?- "],
        );
        press(&mut session, "twice(50, M)\r", &["|  "]);
        press(&mut session, "\r", &["M = 100", "?- "]);
        press(&mut session, "\x04", &[]);
        session.exp_eof().unwrap();

        let mut session = start(folder.path(), "twice(N, M) :- M is N + 2.");
        press(&mut session, "\x1b[A\r", &["|  "]);
        press(&mut session, ".\r", &["M = 52"]);
    }

    #[test]
    fn ctrl_c_and_a_failed_reload_keep_the_program() {
        let folder = tempfile::tempdir().unwrap();
        let mut session = start(folder.path(), "spin :- spin.  size(1).");
        press(
            &mut session,
            "more(N) :- size(M), N is M + 10.\r",
            &["% defined", "?- "],
        );
        for _ in 0..2 {
            press(&mut session, "N is 111 * 3, print(N), spin.\r", &["333"]);
            press(&mut session, "\x03", &["interrupted in `spin/0`", "?- "]);
        }
        press(&mut session, "unfinished(\r", &["|  "]);
        press(&mut session, "\x03", &["?- "]);
        std::fs::write(folder.path().join("p.tfl"), "size(2").unwrap();
        press(
            &mut session,
            ":reload\r",
            &["the last good program is kept", "?- "],
        );
        press(&mut session, "more(N).\r", &["N = 11", "?- "]);
        std::fs::write(folder.path().join("p.tfl"), "size(2).").unwrap();
        press(&mut session, ":r\r", &["% loaded p.tfl", "?- "]);
        press(&mut session, "more(N).\r", &["N = 12"]);
    }
}
