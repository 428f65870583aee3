//! What the fuzz targets share: a folder that holds a small grammar, and a tour of all that a loaded program can do.
//!
//! Any error is a good outcome. A finding is a panic, a crash, or a run that ignores its limits.

use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use tfl::{Access, Error, Limits, Loader, Program, Query, Style};

const GRAMMAR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../programs/tiny");

const SENTENCES: [&str; 3] = [
    "An owl chased the mice.",
    "Sandy sees NY, é!",
    "Um Abrams saw NewYork",
];

thread_local! {
    static FOLDER: tempfile::TempDir = {
        let folder = tempfile::tempdir().expect("a temporary folder can be made");
        for file in fs::read_dir(GRAMMAR).expect("the grammar is there").flatten() {
            fs::copy(file.path(), folder.path().join(file.file_name())).expect("the grammar can be copied");
        }
        folder
    };
}

/// Saves `bytes` as the file `name` beside the grammar, then loads the file `entry` and uses the program.
pub fn run(name: &str, bytes: &[u8], entry: &str) {
    if !cfg!(fuzzing) {
        panic!(
            "build this with `fuzz/run`: only then does tfl keep made-up paths inside the folder"
        );
    }
    FOLDER.with(|folder| {
        fs::write(folder.path().join(name), bytes).expect("the input can be saved");
        if let Err(error) = load(&folder.path().join(entry)) {
            read(&error);
        }
    });
}

/// Parses `bytes` as a line of YY input.
pub fn run_yy(bytes: &[u8]) {
    static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
        Program::load(format!("{GRAMMAR}/raw-config.tdl")).expect("the grammar loads")
    });
    let parser = PROGRAM.parser().expect("the grammar has words");
    let mut parser = parser
        .limits(Limits::default().memory(8 << 20))
        .max_edges(500)
        .max_results(2);
    match parser.parse_yy(&String::from_utf8_lossy(bytes)) {
        Ok(parse) => parse
            .readings()
            .for_each(|reading| drop(black_box(reading.derivation()))),
        Err(error) => read(&error),
    }
}

/// Reads `bytes` in each way that a script can. The goals are fixed, and reach only this one file.
pub fn run_data(bytes: &[u8]) {
    static QUERIES: LazyLock<[Query; 5]> = LazyLock::new(|| {
        let program = Program::from_text(
            r#"use "std/data". use "std/io". use "std/text".
            type size = small | large.
            type item <: {name: string, size: size, weight: float, parts: list(item), extra: _}."#,
        );
        let program = program.expect("the program loads");
        [
            "findall(_L, line(Path, _L), Lines)",
            "findall(_R, csv-row(Path, _R), Rows)",
            "read-file(Path, _T), from-json(_T, X), to-json(X, Again)",
            "read-file(Path, _T), read-term(_T, X)",
            r#"read-file(Path, _T), matches(_T, "a box, 1.5", Groups)"#,
        ]
        .map(|goal| program.query(goal).expect("the goal loads"))
    });
    let limits = Limits::default()
        .memory(8 << 20)
        .timeout(Duration::from_millis(200));
    FOLDER.with(|folder| {
        let path = folder.path().join("fuzzed.data");
        fs::write(&path, bytes).expect("the input can be saved");
        for query in QUERIES.iter().cloned() {
            let query = query.bind("Path", &*path.to_string_lossy());
            answer(
                query
                    .access(Access::default().files())
                    .limits(limits.clone()),
            );
        }
    });
}

fn load(path: &Path) -> Result<(), Error> {
    let limits = Limits::default().memory(8 << 20);
    let within = |milliseconds| limits.clone().timeout(Duration::from_millis(milliseconds));
    let program = Loader::new().file(path).limits(within(2000)).load()?;
    black_box(program.warnings().to_string());
    program
        .queries()
        .chain(program.tests())
        .take(12)
        .for_each(|query| answer(query.limits(within(50))));
    parse(&program, within(200))
}

fn answer(query: Query) {
    for answer in query.output(std::io::sink()).answers().take(3) {
        match answer {
            Ok(answer) => drop(black_box((
                answer.to_string(),
                answer.to_json(false),
                answer.canonical(),
            ))),
            Err(error) => read(&error),
        }
    }
}

fn parse(program: &Program, limits: Limits) -> Result<(), Error> {
    let mut parser = program
        .parser()?
        .limits(limits)
        .max_edges(500)
        .max_results(2);
    for sentence in SENTENCES {
        match parser.parse(sentence) {
            Ok(parse) => parse.readings().for_each(|reading| {
                black_box((
                    reading.derivation(),
                    reading.mrs(false),
                    reading.sign(Style::default()),
                ));
            }),
            Err(error) => read(&error),
        }
    }
    Ok(())
}

fn read(error: &Error) {
    assert!(
        error.report().messages().any(|message| message.is_error),
        "an error says what is wrong"
    );
    black_box(error.to_string());
}
