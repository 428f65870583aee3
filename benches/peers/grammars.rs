//! Real grammars. The folder holds the archives and the reference results that docs/performance.md describes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::measure::{RUNS, Table, Usage, least, tfl, yardsticks};

/// A grammar's config file, and a file of the sentences that have a reference result.
struct Suite {
    config: PathBuf,
    sentences: PathBuf,
}

impl Suite {
    fn parse(&self, jobs: &str) -> Usage {
        tfl(
            &[&"parse", &self.config, &"--json", &"--jobs", &jobs],
            Some(&self.sentences),
        )
    }

    fn load(&self) -> Usage {
        tfl(&[&"parse", &self.config], None)
    }
}

fn suites(folder: &Path, corpus: &str, unpacked: &Path) -> Vec<Suite> {
    let mut lines = BTreeMap::<String, Vec<usize>>::new();
    for line in std::fs::read_to_string(folder.join(format!("{corpus}-gold.jsonl")))
        .unwrap()
        .lines()
    {
        let item: Value = serde_json::from_str(line).unwrap();
        lines
            .entry(item["grammar"].as_str().unwrap().to_owned())
            .or_default()
            .push(item["line"].as_u64().unwrap() as usize);
    }
    let suite = |(name, numbers): (String, Vec<usize>)| {
        let (grammar, all) = (
            unpacked.join(&name),
            std::fs::read_to_string(unpacked.join(&name).join("sentences.txt")).unwrap(),
        );
        let (all, sentences): (Vec<&str>, _) =
            (all.split('\n').collect(), grammar.join("chosen.txt"));
        std::fs::write(
            &sentences,
            numbers
                .iter()
                .map(|number| all[number - 1].to_owned() + "\n")
                .collect::<String>(),
        )
        .unwrap();
        Suite {
            config: grammar.join("ace/config.tdl"),
            sentences,
        }
    };
    lines.into_iter().map(suite).collect()
}

pub fn run(folder: &Path, table: &mut Table) {
    let unpacked = tempfile::tempdir().unwrap();
    for archive in
        ["matrix", "erg-2007", "erg-2025-types"].map(|name| folder.join(format!("{name}.tar.xz")))
    {
        assert!(
            std::process::Command::new("tar")
                .arg("xf")
                .arg(archive)
                .arg("-C")
                .arg(unpacked.path())
                .status()
                .unwrap()
                .success()
        );
    }
    let (matrix, erg) = (
        suites(folder, "matrix", unpacked.path()),
        suites(folder, "erg-2007", unpacked.path()).remove(0),
    );
    let mut memory = 0.0;
    let erg_time = yardsticks(|| {
        let usage = erg.parse("1");
        memory = usage.mebibytes;
        usage.cpu
    });
    table.at_most(
        "the 2007 ERG's test suite, with loading, in yardsticks",
        erg_time,
        6.0,
    );
    table.at_most("peak memory of that, in MiB", memory, 400.0);
    let wall = |run: &dyn Fn() -> Usage| least((0..RUNS).map(|_| run().wall));
    let (load, one, two) = (
        wall(&|| erg.load()),
        wall(&|| erg.parse("1")),
        wall(&|| erg.parse("2")),
    );
    table.at_least(
        "one job's wall time over two jobs', after loading",
        (one - load) / (two - load),
        1.7,
    );
    let all = yardsticks(|| matrix.iter().map(|suite| suite.parse("1").cpu).sum());
    table.at_most(
        &format!(
            "the test suites of {} Matrix grammars, with loading, in yardsticks",
            matrix.len()
        ),
        all,
        20.0,
    );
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
}
