//! Every kind of file gives the same result however it was saved.

use std::fs::{self, File};
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use crate::support::{Run, command, program_file, tiny_grammar};

/// What each file of the small grammar gains, so that an accent in each one matters to the result.
const ADDITIONS: [(&str, &str); 9] = [
    ("types.tdl", "passé := tense.\n"),
    (
        "lexicon.tdl",
        "café := noun-lexeme & [ STEM < \"café\" >, KEY.PRED \"_café_n_rel\" ].\n",
    ),
    (
        "inflections.tdl",
        "prétérit := %suffix (* é) verb-inflection & [ KEY.ARG0.TENSE passé ].\n",
    ),
    (
        "top.tdl",
        ":begin :instance. énoncé := constituent & [ HEAD verb, SPR < >, COMPS < > ]. :end :instance.\n",
    ),
    ("config.tdl", "parsing-roots := énoncé.\n"),
    ("tokens.rpp", "!Thé\tThe\n"),
    ("semi.vpm", "  passé <> révolu\n"),
    ("irregs.tab", "caféen plural-noun-rule café\n"),
    ("sentences.txt", "Thé caféen barké.\n"),
];

fn ways_of_saving(text: &str, name: &str) -> Vec<(&'static str, Vec<u8>)> {
    let mut ways = vec![
        ("byte-order mark", format!("\u{feff}{text}").into()),
        (
            "UTF-16LE",
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ),
        (
            "bare UTF-16BE",
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ),
        (
            "Windows-1252",
            encoding_rs::WINDOWS_1252.encode(text).0.into(),
        ),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("decomposed", text.nfd().collect::<String>().into()),
        ("no last newline", text.trim_end_matches('\n').into()),
    ];
    // Spaces within a pattern or a string are data.
    let respaced = |space: &str| {
        let outside = |(at, part): (usize, &str)| {
            if at % 2 == 0 {
                part.replace(' ', space)
            } else {
                part.to_owned()
            }
        };
        let line = |line: &str| {
            line.split('"')
                .enumerate()
                .map(outside)
                .collect::<Vec<_>>()
                .join("\"")
                + "\n"
        };
        text.lines().map(line).collect::<String>().into_bytes()
    };
    ways.extend((name != "tokens.rpp").then(|| ("no-break spaces", respaced("\u{a0}"))));
    ways.extend(
        (name != "tokens.rpp" && name != "sentences.txt").then(|| ("tabs", respaced("\t"))),
    );
    ways
}

fn parse(folder: &Path) -> Run {
    let sentences = File::open(folder.join("sentences.txt")).unwrap();
    Run::of(
        command()
            .args(["parse", "--json"])
            .arg(folder.join("config.tdl"))
            .stdin(sentences),
    )
}

#[test]
fn a_grammar_and_its_sentences() {
    let folder = tiny_grammar();
    let path = |name| folder.path().join(name);
    fs::write(path("sentences.txt"), "").unwrap();
    for (name, more) in ADDITIONS {
        fs::write(path(name), fs::read_to_string(path(name)).unwrap() + more).unwrap();
    }
    let wanted = parse(folder.path()).out;
    assert!(
        ["(énoncé", "révolu", "_café_n_rel"]
            .iter()
            .all(|part| wanted.contains(part)),
        "{wanted}"
    );
    for (name, _) in ADDITIONS {
        let text = fs::read_to_string(path(name)).unwrap();
        for (way, bytes) in ways_of_saving(&text, name) {
            fs::write(path(name), bytes).unwrap();
            let run = parse(folder.path());
            assert_eq!(run.out, wanted, "{name}, {way}");
            let guessed = format!("{name} is not UTF-8, so it was read as {way}");
            let said = run.err.lines().filter(|line| !line.starts_with(' '));
            let warnings = Vec::from_iter(said.map(|line| line.contains(&guessed)));
            let is_guess = way == "Windows-1252" && name != "sentences.txt";
            assert_eq!(
                warnings,
                vec![true; is_guess.into()],
                "{name}, {way}: {}",
                run.err
            );
        }
        fs::write(path(name), text).unwrap();
    }
}

#[test]
fn a_program() {
    let file = program_file("");
    let text = "% Über\ntype größe <: {été: string}.\nmot(größe{été: \"café crème\"}).\n";
    for (way, bytes) in ways_of_saving(text, "a.tfl") {
        fs::write(&file, bytes).unwrap();
        let query = tfl::Program::load(&file)
            .unwrap()
            .query("mot({été: X}), string-length(X, N)")
            .unwrap();
        assert_eq!(
            query.first().unwrap().unwrap().to_string(),
            "X = \"café crème\", N = 10",
            "{way}"
        );
    }
}

#[test]
fn spaces_after_the_separator_of_tokens() {
    let folder = tiny_grammar();
    let wanted = parse(folder.path()).out;
    let file = folder.path().join("tokens.rpp");
    fs::write(
        &file,
        fs::read_to_string(&file).unwrap().replace("]+\n", "]+  \n"),
    )
    .unwrap();
    let run = parse(folder.path());
    assert!(
        run.out == wanted && run.err.contains("tokens.rpp:2:1"),
        "{}",
        run.err
    );
}
