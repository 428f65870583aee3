//! Running a command, and keeping the table of targets.

use std::ffi::OsStr;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

/// Every figure is the best of this many runs, since other work on the machine can only slow one down.
pub const RUNS: usize = 3;

pub struct Usage {
    /// User and system time, in seconds.
    pub cpu: f64,
    pub wall: f64,
    pub mebibytes: f64,
    pub output: String,
}

pub fn program(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("benches/programs")
        .join(name)
}

pub fn tfl(args: &[&dyn AsRef<OsStr>], input: Option<&Path>) -> Usage {
    let input = input.map_or(Stdio::null(), |path| {
        std::fs::File::open(path).unwrap().into()
    });
    run(Command::new(env!("CARGO_BIN_EXE_tfl"))
        .args(args.iter().map(|arg| arg.as_ref()))
        .stdin(input))
}

pub fn swipl(goal: &str, file: &Path) -> Usage {
    run(Command::new("swipl")
        .args(["-O", "-g", goal, "-t", "halt"])
        .arg(file)
        .stdin(Stdio::null()))
}

pub fn run(command: &mut Command) -> Usage {
    run_writing(command, Stdio::piped())
}

/// A child's peak memory counts that of this process too, so a large output must go to a file.
pub fn run_writing(command: &mut Command, stdout: Stdio) -> Usage {
    let (start, mut output) = (Instant::now(), String::new());
    let child = command.stdout(stdout).stderr(Stdio::null()).spawn();
    let mut child = child.unwrap_or_else(|error| {
        panic!("cannot run {command:?}: {error} (SWI-Prolog is Debian's swi-prolog-nox)")
    });
    if let Some(mut pipe) = child.stdout.take() {
        pipe.read_to_string(&mut output).unwrap();
    }
    let done = child.wait4().unwrap();
    assert!(done.status.success(), "{command:?} failed");
    let (cpu, mebibytes) = (
        (done.rusage.utime + done.rusage.stime).as_secs_f64(),
        done.rusage.maxrss as f64 / f64::from(1 << 20),
    );
    Usage {
        cpu,
        wall: start.elapsed().as_secs_f64(),
        mebibytes,
        output,
    }
}

pub fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}

pub fn best(mut run: impl FnMut() -> Usage) -> Usage {
    (0..RUNS)
        .map(|_| run())
        .min_by(|a, b| a.cpu.total_cmp(&b.cpu))
        .unwrap()
}

/// Some CPU time over that of SWI-Prolog's naive reverse, which is run turn about with it.
pub fn yardsticks(mut seconds: impl FnMut() -> f64) -> f64 {
    let runs: Vec<_> = (0..RUNS)
        .map(|_| (seconds(), swipl("bench(60000, _)", &program("nrev.pl")).cpu))
        .collect();
    least(runs.iter().map(|run| run.0)) / least(runs.iter().map(|run| run.1))
}

#[derive(Default)]
pub struct Table(Vec<(String, f64, RangeInclusive<f64>)>);

impl Table {
    pub fn at_most(&mut self, what: &str, value: f64, limit: f64) {
        self.0.push((what.to_owned(), value, 0.0..=limit));
    }

    pub fn at_least(&mut self, what: &str, value: f64, limit: f64) {
        self.0.push((what.to_owned(), value, limit..=f64::INFINITY));
    }

    /// Says whether every target holds.
    pub fn print(&self) -> bool {
        println!("\n| work | measured | target |\n|---|--:|---|");
        for (what, value, range) in &self.0 {
            let target = if range.end().is_finite() {
                format!("at most {}", range.end())
            } else {
                format!("at least {}", range.start())
            };
            let digits = (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize;
            println!(
                "| {what} | {value:.digits$} | {target}{} |",
                if range.contains(value) {
                    ""
                } else {
                    ": MISSED"
                }
            );
        }
        self.0.iter().all(|(_, value, range)| range.contains(value))
    }
}
