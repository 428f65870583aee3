//! From raw text to ranked readings: token mapping, the tagger, generic entries, filtering, idioms and the model.

use std::fs;

use tfl::{ErrorKind, Parse, Parser, Program};

use crate::support::{command, tiny_grammar};

fn parser() -> Parser {
    let config = concat!(env!("CARGO_MANIFEST_DIR"), "/programs/tiny/raw-config.tdl");
    Program::load(config).unwrap().parser().unwrap()
}

/// Each name of the first reading, with its characters.
fn names(parse: &Parse) -> Vec<String> {
    let mrs = parse.readings().next().unwrap().mrs(true).unwrap();
    let name = |line: &str| {
        let (_, rest) = line.split_once("\"named_rel\"")?;
        Some(format!(
            "{} {}",
            rest.split('"').nth(1)?,
            rest.split(' ').next()?
        ))
    };
    mrs.lines().filter_map(name).collect()
}

#[test]
fn mapping_joins_and_splits_tokens_and_keeps_their_characters() {
    let parse = parser().parse("Um Kim sees NewYork").unwrap();
    assert_eq!(names(&parse), ["Kim <3:6>", "New York <12:19>"]);
}

#[test]
fn a_generic_entry_needs_its_tag_and_gives_way_to_a_listed_one() {
    let mut parser = parser();
    let parse = parser.parse("Abrams sees Kim").unwrap();
    assert_eq!(
        (parse.count(), names(&parse)),
        (1, vec!["Abrams <0:6>".into(), "Kim <12:15>".into()])
    );
    let tree = parse.readings().next().unwrap().tree();
    assert!(
        tree.contains("any-name \"Abrams\"") && tree.contains("kim \"Kim\""),
        "{tree}"
    );
    assert_eq!(
        parser.parse("Kim sees abrams").err().unwrap().kind(),
        ErrorKind::UnknownWord
    );
}

#[test]
fn yy_input_brings_its_own_tags_and_spans() {
    let line = r#"(1, 0, 1, <5:11>, 1, "abrams", 0, "null", "NNP" 1.0) (2, 1, 2, <12:18>, 1, "sleeps", 0, "null")"#;
    assert_eq!(names(&parser().parse_yy(line).unwrap()), ["abrams <5:11>"]);
    let error = parser().parse_yy(&line[..20]).err().unwrap().to_string();
    assert!(
        error.contains("no YY input") && error.contains("<sentence>:1:"),
        "{error}"
    );
}

#[test]
fn an_idiom_must_be_whole() {
    let counts = [
        "Kim kicked the bucket",
        "Kim kicked the dog",
        "the bucket kicked the dog",
    ]
    .map(|sentence| parser().parse(sentence).unwrap().count());
    assert_eq!(counts, [1, 0, 0]);
    let is_broken = |sentence| parser().parse(sentence).unwrap().has_broken_idiom();
    assert!(is_broken("Kim kicked the dog") && !is_broken("the dog"));
}

#[test]
fn the_best_readings_come_first_however_many_are_built() {
    for (wanted, expected) in [
        (9, &[3.5, 3.0, 2.0, 1.5][..]),
        (2, &[3.5, 3.0]),
        (1, &[3.5]),
    ] {
        let parse = parser()
            .max_results(wanted)
            .parse("The sheep saw the sheep.")
            .unwrap();
        let scores: Vec<f64> = parse
            .readings()
            .map(|reading| reading.score().unwrap())
            .collect();
        assert_eq!((parse.count(), &scores[..]), (4, expected));
    }
}

/// What loading, and then parsing, says once some text of a file is replaced.
fn error_after(file: &str, old: &str, new: &str) -> String {
    let folder = tiny_grammar();
    let text = fs::read_to_string(folder.path().join(file)).unwrap();
    assert!(text.contains(old));
    fs::write(folder.path().join(file), text.replacen(old, new, 1)).unwrap();
    let program = Program::load(folder.path().join("raw-config.tdl"));
    let parse = program.and_then(|program| program.parser()?.parse("Kim sees NewYork"));
    parse.err().unwrap().to_string()
}

#[test]
fn a_broken_model_or_an_endless_rule_is_named_with_its_place() {
    for (file, old, new, said) in [
        (
            "ranking.mem",
            "] 2.0",
            "] two",
            ["ranking.mem:3:", "a weight must follow"],
        ),
        ("tagger.hmm", "> 2 W", "> 7 W", ["tagger.hmm:7:", "tagger"]),
        (
            "raw.tdl",
            "\"${I1:+FORM:2}\"",
            "\"NewYork\"",
            ["raw.tdl:", "`split-at-capital` never reaches a fixed point"],
        ),
    ] {
        let error = error_after(file, old, new);
        assert!(said.iter().all(|part| error.contains(part)), "{error}");
    }
}

/// A config of the tiny grammar, with some text added to a file.
fn with_added(config: &str, file: &str, text: &str) -> Program {
    let folder = tiny_grammar();
    let path = folder.path().join(file);
    fs::write(&path, fs::read_to_string(&path).unwrap() + text).unwrap();
    Program::load(folder.path().join(config)).unwrap()
}

#[test]
fn with_no_token_mapping_a_generic_entry_needs_a_word() {
    for (word, count) in [("\"_generic_\"", 2), ("*top*", 1)] {
        let entry = format!(
            ":begin :instance :status generic-lex-entry. any := name-word & [ STEM < {word} > ]. :end :instance."
        );
        let mut parser = with_added("config.tdl", "top.tdl", &entry)
            .parser()
            .unwrap();
        assert_eq!(parser.parse("Kim sleeps").unwrap().count(), count);
    }
}

#[test]
fn words_that_could_each_remove_the_other_fare_as_in_ace() {
    let text = r#"
        :begin :instance :status lex-entry.
        zed-2 := name-word & [ STEM < "zed" >, KEY.CARG "second" ].
        zed-1 := name-word & [ STEM < "zed" >, KEY.CARG "first" ].
        :end :instance.
        :begin :instance :status lexical-filtering-rule.
        one := mapping-rule & [ +INPUT < word >, +CONTEXT < word >, +OUTPUT < >, +POSITION "I1@C1" ].
        :end :instance."#;
    let mut parser = with_added("raw-config.tdl", "raw.tdl", text)
        .parser()
        .unwrap();
    let parse = parser.parse("zed sleeps").unwrap();
    assert_eq!(
        (parse.count(), names(&parse)),
        (1, vec!["second <0:3>".to_owned()])
    );
    // The singular and the plural are built on one entry.
    assert_eq!(parser.parse("zed saw the sheep").unwrap().count(), 2);
}

#[test]
fn entries_of_one_type_share_a_warning_of_their_open_list() {
    let text = r#"
        :begin :type. leaky := word & [ CONT.RELS.LIST < relation, ... > ]. :end :type.
        :begin :instance :status lex-entry.
        one := leaky & [ STEM < "one" > ]. two := leaky & [ STEM < "two" > ].
        :end :instance."#;
    let folder = tiny_grammar();
    let top = folder.path().join("top.tdl");
    fs::write(&top, fs::read_to_string(&top).unwrap() + text).unwrap();
    let config = folder.path().join("config.tdl");
    let said = command().arg("check").arg(config).output().unwrap().stderr;
    let said = String::from_utf8(said).unwrap();
    assert_eq!(said.matches("does not reach").count(), 1, "{said}");
    assert!(said.contains("2 entries of the type `leaky`"), "{said}");
}

#[test]
fn a_mapping_rule_that_nothing_can_satisfy_is_left_out() {
    let text = r#":begin :instance :status token-mapping-rule.
        twice := mapping-rule & [ +CONTEXT < token >, +INPUT < token >, +OUTPUT < >, +POSITION "I1@C1", +CONTEXT < > ].
        :end :instance."#;
    let program = with_added("raw-config.tdl", "raw.tdl", text);
    let warnings = program.warnings().to_string();
    assert!(
        warnings.contains("nothing can satisfy `twice`"),
        "{warnings}"
    );
    assert_eq!(
        program
            .parser()
            .unwrap()
            .parse("Kim sleeps")
            .unwrap()
            .count(),
        1
    );
}
