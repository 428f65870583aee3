//! Native code changes nothing but the speed. `properties/native.rs` tries random programs too.

use std::io::Write;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tfl::{Cancel, ErrorKind, Limits, Loader, Program, Query};

use crate::support::{files, tfl};

/// Everything at once; and after a few runs, so that a segment has several instructions and meets new kinds.
pub const THRESHOLDS: [u32; 2] = [0, 3];

#[derive(Clone, Default)]
struct Printed(Arc<Mutex<Vec<u8>>>);

impl Write for Printed {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// All that can be seen of a query, up to so many answers, and how many pieces of native code it made.
pub fn outcome(query: &Query, limits: Limits, most: usize) -> (Vec<String>, u64) {
    let printed = Printed::default();
    let mut answers = query
        .clone()
        .limits(limits)
        .output(printed.clone())
        .answers();
    let mut seen = vec![];
    for _ in 0..most {
        match answers.next() {
            Some(Ok(answer)) => {
                seen.push(format!("{answer}, and more: {}", answers.may_have_more()))
            }
            // Where a run meets its limit depends on when it looks.
            Some(Err(error)) if error.kind() == ErrorKind::Limit => {
                return (vec!["a limit".into()], 0);
            }
            Some(Err(error)) => seen.push(error.to_string()),
            None => break,
        }
    }
    let counts = answers.counts();
    seen.push(format!(
        "{} inferences, {} choice points, {} promotions, {} nodes",
        counts.inferences, counts.choice_points, counts.promotions, counts.nodes_built
    ));
    seen.push(String::from_utf8(printed.0.lock().unwrap().clone()).unwrap());
    (seen, counts.native_segments)
}

fn compare_all(folder: &str) {
    let limits = |runs: Option<u32>| Limits::default().memory(256 << 20).native_after(runs);
    let mut segments = 0;
    for file in files(folder)
        .iter()
        .filter(|file| file.extension().is_some_and(|end| end == "tfl"))
    {
        // Some of the bad programs do not load.
        let Ok(program) = Loader::new()
            .file(file)
            .limits(Limits::default().memory(32 << 20))
            .load()
        else {
            assert_eq!(folder, "tests/errors", "{file:?}");
            continue;
        };
        for query in program.tests().chain(program.queries()) {
            let most = if query.name().is_some() { 1 } else { 10 };
            let limits = |runs| match folder {
                "tests/errors" => limits(runs).memory(8 << 20),
                _ => limits(runs),
            };
            let (expected, made) = outcome(&query, limits(None), most);
            assert_eq!(made, 0);
            for runs in THRESHOLDS {
                let (found, made) = outcome(&query, limits(Some(runs)), most);
                assert_eq!(
                    found,
                    expected,
                    "{file:?}, after {runs} runs: {}",
                    query.text()
                );
                segments += made;
            }
        }
    }
    assert_eq!(segments > 0, cfg!(native));
}

#[test]
fn the_language() {
    compare_all("tests/accept");
}

#[test]
fn the_standard_library() {
    compare_all("stdlib");
}

#[test]
fn the_example_programs() {
    compare_all("programs");
}

#[test]
fn errors_name_the_same_places() {
    compare_all("tests/errors");
}

const LOOPS: &str = "
spin(N) :- M is N + 1, spin(M).
deep(N) :- M is N + 1, deep(M), true.
grow(L) :- grow([1 | L]).
choose(N) :- ( M is N + 1, choose(M) ; true ).
count(N) :- ( N =:= 0 -> true ; M is N - 1, count(M) ).
say(N) :- write(N), M is N + 1, say(M).";

fn query(goal: &str) -> Query {
    Program::from_text(LOOPS).unwrap().query(goal).unwrap()
}

#[test]
fn a_short_run_compiles_nothing_and_a_long_one_does() {
    assert_eq!(outcome(&query("count(1000)"), Limits::default(), 1).1, 0);
    assert_eq!(
        outcome(&query("count(100000)"), Limits::default(), 1).1 > 0,
        cfg!(native)
    );
}

#[test]
fn limits_stop_native_code() {
    for goal in ["deep(0)", "grow([])", "choose(0)"] {
        let error = query(goal)
            .limits(Limits::default().memory(8 << 20))
            .first()
            .unwrap_err();
        assert!(
            error.to_string().contains("the memory limit"),
            "{goal}: {error}"
        );
    }
    let limits = Limits::default().native_after(0);
    let error = query("spin(0)")
        .limits(limits.clone().timeout(Duration::from_millis(100)))
        .first()
        .unwrap_err();
    assert!(error.to_string().contains("spin/1"), "{error}");

    let cancel = Cancel::default();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_millis(100));
            cancel.cancel();
        });
        let error = query("spin(0)")
            .limits(limits.cancel(&cancel))
            .first()
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled);
    });
}

#[test]
fn a_panic_of_the_host_passes_through_native_code() {
    struct Breaks(usize);
    impl Write for Breaks {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0 += 1;
            assert!(self.0 < 100, "the writer broke");
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let run = || {
        query("say(0)")
            .limits(Limits::default().native_after(0))
            .output(Breaks(0))
            .first()
            .is_ok()
    };
    let payload = std::panic::catch_unwind(run).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&"the writer broke"));
}

#[test]
fn the_command_line_can_do_without() {
    let run = |flags: &[&str]| {
        let args = [
            "run",
            "benches/programs/nrev.tfl",
            "-q",
            "bench(200, A)",
            "-n",
            "1",
            "--stats",
        ];
        let run = tfl(&[&args, flags].concat());
        assert_eq!(run.out, "A = 30\n");
        run.err.contains("native code")
    };
    assert_eq!(
        (run(&[]), run(&["--without", "native"])),
        (cfg!(native), false)
    );
}
