//! Real grammars. The folder holds the archives and the reference results that docs/performance.md describes.

use std::path::Path;
use std::process::Command;

use crate::corpus::{Suite, Task};
use crate::measure::{RUNS, Table, Usage, least, tfl, yardsticks};

/// A corpus and a task, with the most yardsticks and MiB that they may take, and the least share of results that must agree.
const TARGETS: [(&str, Task, f64, f64, f64); 8] = [
    ("matrix", Task::All, 20.0, 400.0, 100.0),
    ("erg-2007", Task::All, 6.0, 400.0, 100.0),
    ("grammars", Task::All, 8.0, 400.0, 99.0),
    ("erg-2025", Task::All, 14.0, 400.0, 99.0),
    ("erg-2025", Task::Best, 8.0, 400.0, 99.0),
    ("erg-2025", Task::Long, 32.0, 750.0, 100.0),
    ("grammars", Task::Generate, 10.0, 400.0, 97.0),
    ("erg-2025", Task::Generate, 10.0, 400.0, 97.0),
];

pub fn run(folder: &Path, table: &mut Table) {
    let unpacked = tempfile::tempdir().unwrap();
    for name in [
        "matrix",
        "erg-2007",
        "grammars",
        "erg-2025",
        "erg-2025-types",
    ] {
        let archive = folder.join(format!("{name}.tar.xz"));
        let status = Command::new("tar")
            .arg("xf")
            .arg(archive)
            .arg("-C")
            .arg(unpacked.path())
            .status();
        assert!(status.unwrap().success());
    }
    let suites = |corpus, task| Suite::all(folder, corpus, unpacked.path(), task);
    for (corpus, task, time, memory, agreement) in TARGETS {
        let name = match task {
            Task::All => format!("`{corpus}`, all readings"),
            Task::Best => format!("`{corpus}`, the best reading"),
            Task::Long => format!("`{corpus}`, long sentences"),
            Task::Generate => format!("`{corpus}`, generation"),
        };
        measure(
            &name,
            &suites(corpus, task),
            [time, memory, agreement],
            table,
        );
    }
    let erg = suites("erg-2007", Task::All).remove(0);
    let wall = |run: &dyn Fn() -> Usage| least((0..RUNS).map(|_| run().wall));
    let (load, one, two) = (
        wall(&|| erg.load()),
        wall(&|| erg.run("1")),
        wall(&|| erg.run("2")),
    );
    table.at_least(
        "one job's wall time over two jobs', after loading",
        (one - load) / (two - load),
        1.7,
    );
    let matrix = suites("matrix", Task::All);
    let some: Vec<&Suite> = matrix.iter().step_by(10).collect();
    let mean =
        yardsticks(|| some.iter().map(|suite| suite.load().cpu).sum::<f64>() / some.len() as f64);
    table.at_most("loading one Matrix grammar, in yardsticks", mean, 0.05);
    let types = unpacked.path().join("erg-2025-types/types.tdl");
    table.at_most(
        "loading the 2025 ERG's types, in yardsticks",
        yardsticks(|| tfl(&[&"run", &types], None).cpu),
        1.5,
    );
    let erg = suites("erg-2025", Task::Best).remove(0);
    table.at_most(
        "the 2025 ERG, from its files to a first answer, in yardsticks",
        yardsticks(|| erg.parse_one("Dogs bark.").cpu),
        1.0,
    );
}

fn measure(name: &str, suites: &[Suite], [time, memory, agreement]: [f64; 3], table: &mut Table) {
    let mut runs = vec![];
    let ours = yardsticks(|| {
        runs = suites.iter().map(|suite| suite.run("1")).collect();
        runs.iter().map(|run| run.cpu).sum()
    });
    table.at_most(&format!("{name}, with loading, in yardsticks"), ours, time);
    table.at_most(
        "peak memory of that, in MiB",
        runs.iter().map(|run| run.mebibytes).fold(0.0, f64::max),
        memory,
    );
    let agreeing: usize = suites.iter().map(Suite::agreeing).sum();
    let all: usize = suites.iter().map(|suite| suite.references.len()).sum();
    table.at_least(
        &format!("results that agree, {agreeing} of {all}, in percent"),
        100.0 * agreeing as f64 / all as f64,
        agreement,
    );
    if let Some(ace) = std::env::var_os("ACE") {
        let theirs = yardsticks(|| {
            suites
                .iter()
                .map(|suite| suite.run_with_ace(ace.as_ref()).cpu)
                .sum()
        });
        table.at_least("ACE's time for that over tfl's", theirs / ours, 1.0);
    }
}
