//! The programs in benches/programs, each beside its Prolog twin if it has one.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::measure::{RUNS, Table, Usage, least, program, run as measure, swipl, tfl, yardsticks};

/// The programs that have targets: their names, and the geometric mean and the least of their ratios.
const GROUPS: [(&str, &[&str], f64, f64); 2] = [
    (
        "the classic programs",
        &[
            "deriv",
            "garbage",
            "nrev",
            "qsort",
            "queens",
            "subtype-append",
            "tak",
            "zebra",
        ],
        5.0,
        3.0,
    ),
    ("the larger programs", &["hm", "lang", "pointsto"], 3.5, 2.0),
];

/// The least CPU times of one program, in seconds.
struct Row {
    name: String,
    rounds: f64,
    ours: f64,
    mebibytes: f64,
    interpreted: f64,
    swipl: Option<f64>,
    gprolog: Option<f64>,
}

pub fn run(names: &[String], table: &mut Table) {
    let files = std::fs::read_dir(program(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut all: Vec<String> = files
        .filter_map(|file| file.strip_suffix(".tfl").map(str::to_owned))
        .collect();
    all.retain(|name| names.is_empty() || names.contains(name));
    all.sort();
    println!(
        "| program | SWI-Prolog | GNU Prolog | `--without native` | tfl s | tfl MiB |\n|---|--:|--:|--:|--:|--:|"
    );
    let rows: Vec<Row> = all.into_iter().map(time).inspect(print).collect();
    if names.is_empty() {
        check_targets(&rows, table);
    }
}

fn time(name: String) -> Row {
    let (file, twin) = (
        program(&format!("{name}.tfl")),
        program(&format!("{name}.pl")),
    );
    // The second line says "% bench(N, Answer) gives A."
    let text = std::fs::read_to_string(&file).unwrap();
    let (goal, answer) = text
        .lines()
        .nth(1)
        .unwrap()
        .trim_matches(['%', ' ', '.'])
        .split_once(" gives ")
        .unwrap();
    let checked = |usage: Usage| {
        assert_eq!(
            usage.output.trim().trim_start_matches("Answer = "),
            answer,
            "{name}"
        );
        usage
    };
    let folder = tempfile::tempdir().unwrap();
    let compiled = compile_with_gplc(&twin, goal, answer, folder.path());
    let (mut times, mut mebibytes) = ([const { vec![] }; 4], 0.0);
    for _ in 0..RUNS {
        let ours = checked(tfl(&[&"run", &file, &"-n", &"1", &"-q", &goal], None));
        mebibytes = ours.mebibytes;
        let runs = [
            Some(ours),
            Some(tfl(
                &[
                    &"run",
                    &file,
                    &"-n",
                    &"1",
                    &"-q",
                    &goal,
                    &"--without",
                    &"native",
                ],
                None,
            )),
            twin.exists()
                .then(|| swipl(&format!("{goal}, print(Answer)"), &twin)),
            compiled
                .as_ref()
                .map(|binary| measure(&mut gprolog(binary))),
        ];
        for (times, run) in times.iter_mut().zip(runs) {
            times.extend(run.map(|run| checked(run).cpu));
        }
    }
    let [ours, interpreted, swipl, gprolog] =
        times.map(|times| (!times.is_empty()).then(|| least(times)));
    Row {
        rounds: goal
            .trim_matches(|c: char| !c.is_ascii_digit())
            .parse()
            .unwrap(),
        name,
        ours: ours.unwrap(),
        mebibytes,
        interpreted: interpreted.unwrap(),
        swipl,
        gprolog,
    }
}

/// GNU Prolog has no collector, so its stacks get 512 MiB each.
fn gprolog(binary: &Path) -> Command {
    let mut command = Command::new(binary);
    command
        .envs(["GLOBALSZ", "LOCALSZ", "TRAILSZ"].map(|stack| (stack, "524288")))
        .stdin(Stdio::null());
    command
}

/// The twin as a native program, if GNU Prolog is installed, and can compile it and run it to its answer.
fn compile_with_gplc(twin: &Path, goal: &str, answer: &str, folder: &Path) -> Option<PathBuf> {
    let (source, binary) = (folder.join("twin.pl"), folder.join("twin"));
    let clauses = std::fs::read_to_string(twin).ok()?;
    std::fs::write(
        &source,
        format!("{clauses}\n:- initialization(({goal}, write(Answer), nl, halt)).\n"),
    )
    .unwrap();
    let mut gplc = Command::new("gplc");
    gplc.arg("--no-top-level")
        .arg("-o")
        .args([&binary, &source])
        .output()
        .ok()?;
    // An error can be long, and a child's peak memory counts that of this process.
    let mut command = gprolog(&binary);
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .ok()?;
    let mut printed = vec![];
    child
        .stdout
        .take()?
        .take(1024)
        .read_to_end(&mut printed)
        .unwrap();
    child.wait().unwrap();
    (printed.trim_ascii() == answer.as_bytes()).then_some(binary)
}

fn print(row: &Row) {
    let ratio =
        |peer: Option<f64>| peer.map_or(String::new(), |peer| format!("{:.1}", peer / row.ours));
    let [swipl, gprolog, interpreted] = [row.swipl, row.gprolog, Some(row.interpreted)].map(ratio);
    println!(
        "| {} | {swipl} | {gprolog} | {interpreted} | {:.2} | {:.0} |",
        row.name, row.ours, row.mebibytes
    );
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn check_targets(rows: &[Row], table: &mut Table) {
    let row = |name: &str| rows.iter().find(|row| row.name == name).unwrap();
    for (group, names, mean, lowest) in GROUPS {
        let ratios: Vec<f64> = names
            .iter()
            .map(|name| row(name).swipl.unwrap() / row(name).ours)
            .collect();
        table.at_least(
            &format!("SWI-Prolog's time over tfl's on {group}, geometric mean"),
            geometric_mean(&ratios),
            mean,
        );
        table.at_least("the same, least", least(ratios), lowest);
    }
    let ratios = rows.iter().filter_map(|row| Some(row.swipl? / row.ours));
    table.at_least("the same, least of all programs", least(ratios), 1.2);
    table.at_most(
        "peak memory of `garbage`, in MiB",
        row("garbage").mebibytes,
        20.0,
    );
    let per_round = |name| row(name).ours / row(name).rounds;
    table.at_most(
        "`junk-append` over `subtype-append`, for each element",
        per_round("junk-append") / per_round("subtype-append"),
        5.0,
    );
    let start = || {
        (0..20)
            .map(|_| tfl(&[&"run", &program("nrev.tfl"), &"-q", &"true"], None).cpu)
            .sum::<f64>()
            / 20.0
    };
    table.at_most(
        "starting and answering `true`, in yardsticks",
        yardsticks(start),
        0.01,
    );
}
