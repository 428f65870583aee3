//! What holds for every reader: files as people save them, one error for one slip, any size, and any text at all.

use std::fmt::Debug;

use encoding_rs::WINDOWS_1252;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use unicode_normalization::UnicodeNormalization;

use super::testing::{Parse, errors, parsed, placeless, rendered, types};
use super::tree::Says;
use super::*;
use crate::source::Sources;

const TFL: &str = r#"% A café
type größe <: {name: string, sizes: list(int)} = small | big{sizes: [_, _ | _]}.
type pair(X <: größe) <: größe & {left: X, right.name: "señor"} :- true.
last([Ä], Ä).
last([_ | T], X) :-
    last(T, X),
    ( X = {name: "a"} -> ! ; \+ X == big ),
    N is max(1, 2) + 3, N > 0.
word "dog": größe{name: "dog"}.
?- last(["a", "b"], X).
"#;

const TDL: &str = r#"; A café
:begin :instance :status lex-rule.
%(letter-set (!v aeé))
größe := sign & word &
  [ HEAD.AGR #agr & [ NUM sg,
                      PER third ],
    ORTH < "señor", ... >,
    ARGS < [ AGR #agr ] . #rest >,
    RELS <! [ PRED "a" ], #rest !> ].
plural := %suffix (!v !vés) rule &
  """Makes a plural."""
  [ NUM pl ].
word :+ [ NUM sg ].
:end :instance.
"#;

const CONFIG: &str =
    "; A café\ngrammar-top := \"../größe.tdl\".\nroots := señor\n  other.\nmodules := ../a.rpp.\n";

/// `text` as various editors would save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let spaced = |space: &str| {
        text.replace("  ", space)
            .replace(" :", &format!("{space}:"))
    };
    let mut forms = vec![
        marked.clone(),
        windows.clone(),
        text.replace('\n', "\r"),
        text.nfd().collect(),
    ];
    forms.extend([spaced("\u{a0}"), spaced("\t"), text.trim_end().into()]);
    let mut forms: Vec<Vec<u8>> = forms.into_iter().map(String::into_bytes).collect();
    forms
        .extend([&windows, &spaced("\u{a0}")].map(|text| WINDOWS_1252.encode(text).0.into_owned()));
    for text in [&marked, &windows] {
        forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    forms
}

fn assert_saving_is_harmless<T: Debug>(name: &str, text: &str, parse: impl Parse<T>) {
    let folder = tempfile::tempdir().unwrap();
    let (path, wanted) = (folder.path().join(name), placeless(parsed(text, &parse)));
    for (index, bytes) in savings(text).into_iter().enumerate() {
        std::fs::write(&path, bytes).unwrap();
        let mut sources = Sources::default();
        let file = sources.read(&path, None).unwrap();
        assert_eq!(is_config(sources.text(file)), text == CONFIG);
        assert_eq!(
            placeless(parsed(sources.text(file), &parse)),
            wanted,
            "{name}, form {index}"
        );
    }
}

#[test]
fn how_a_file_was_saved_makes_no_difference() {
    assert_saving_is_harmless("a.tfl", TFL, parse_tfl);
    assert_saving_is_harmless("a.tdl", TDL, types);
    assert_saving_is_harmless("config.tdl", CONFIG, parse_config);
}

/// `text` with one punctuation mark dropped, doubled, or replaced by another.
fn slips(text: &str) -> impl Iterator<Item = String> {
    text.match_indices(|c| "&,.:=|\"()[]{}<>".contains(c))
        .flat_map(|(at, mark)| {
            let others = [
                "",
                &format!("{mark} {mark}"),
                ",",
                "&",
                "”",
                "–",
                "\u{200b}",
            ]
            .map(String::from);
            others.map(|other| format!("{}{other}{}", &text[..at], &text[at + 1..]))
        })
}

#[test]
fn one_slip_gives_at_most_one_error() {
    let tfl = slips(TFL).map(|text| rendered(&text, parse_tfl));
    let tdl = slips(TDL).map(|text| rendered(&text, types));
    let config = slips(CONFIG).map(|text| rendered(&text, parse_config));
    let cascades: Vec<_> = tfl
        .chain(tdl)
        .chain(config)
        .filter(|errors| errors.len() > 1)
        .collect();
    assert!(cascades.is_empty(), "{}", cascades.concat().concat());
}

const HUGE: usize = 100_000;

fn nested(open: &str, inside: &str, close: &str) -> String {
    format!("{}{inside}{}", open.repeat(HUGE), close.repeat(HUGE))
}

#[test]
fn long_and_deep_input_needs_little_stack() {
    let read_and_drop = || {
        let terms = [
            ("[", "]"),
            ("{f: ", "}"),
            ("(", ")"),
            ("@p(", ")"),
            ("a & ", ""),
            ("[1 | ", "]"),
        ];
        for (open, close) in terms {
            assert!(parsed(&nested(open, "a", close), parse_term).is_some());
        }
        for (open, close) in [("p, ", ""), ("p -> q ; ", ""), ("(", ")")] {
            assert!(parsed(&nested(open, "p", close), parse_goal).is_some());
        }
        for (open, close) in [("1 + ", ""), ("1 - (", ")"), ("- ", ""), ("abs(", ")")] {
            assert!(parsed(&format!("X is {}", nested(open, "1", close)), parse_goal).is_some());
        }
        for (open, close) in [("< ", " >"), ("[ F ", " ]"), ("<! ", " !>"), ("a & ", "")] {
            assert_eq!(
                parsed(&format!("t := {}.", nested(open, "a", close)), types).len(),
                1
            );
        }
        let list = parsed(&format!("[{}]", nested("{a:-}, ", "1", "")), parse_term).unwrap();
        assert_eq!(list.nodes as usize, 3 * HUGE + 3);
    };
    std::thread::Builder::new()
        .stack_size(128 << 10)
        .spawn(read_and_drop)
        .unwrap()
        .join()
        .unwrap();
}

/// Each of these would take minutes if explaining one error cost time in proportion to the file.
#[test]
fn many_errors_and_huge_faulty_statements_are_quick() {
    assert_eq!(errors(&"p(a)\n".repeat(HUGE), parse_tfl).len(), HUGE);
    assert_eq!(
        errors(&"type a <: 1 2\n".repeat(HUGE), parse_tfl).len(),
        HUGE
    );
    assert_eq!(errors(&"a := b\n".repeat(HUGE), types).len(), HUGE);
    assert_eq!(
        errors(&format!("p({}).", nested("[a,\n", "", "")), parse_tfl).len(),
        1
    );
    assert_eq!(
        errors(&format!("t := {}.", nested("[ F a,\n G ", "b", "")), types).len(),
        1
    );
}

/// Texts made of pieces of all three languages, which reach far more explanations than random characters would.
fn jumble() -> impl Strategy<Value = String> {
    const PIECES: &str = r#"a a F X _ 1 1.5 0' "s" " ' """ ( ) [ ] { } < > <! !> , , . . ... : :- ?- <: := :+ = & | ;
        - + \+ --> @ ! # #x % /* #| |# ^ $ \ type rule word root is :begin :end :type :include %suffix %(letter-set
        é “ ” – …"#;
    let pieces = prop::sample::select(PIECES.split_whitespace().collect::<Vec<_>>());
    let start = prop::sample::select(
        &[
            "",
            "a := ",
            "a := [ F ",
            "a := < ",
            "p :- ",
            "type a <: {f: ",
        ][..],
    );
    (
        start,
        prop::collection::vec(
            (pieces, prop::sample::select(&["", " ", " ", "\n"][..])),
            0..12,
        ),
    )
        .prop_map(|(start, rest)| {
            rest.into_iter()
                .fold(start.to_owned(), |text, (piece, gap)| text + piece + gap)
        })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_is_read_or_explained_at_a_place(text in jumble()) {
        let files = [rendered(&text, parse_tfl), rendered(&text, types), rendered(&text, parse_config)];
        let fragments = [rendered(&text, parse_goal), rendered(&text, parse_term)];
        prop_assert!(fragments.iter().all(|errors| errors.len() <= 1));
        for error in files.into_iter().chain(fragments).flatten() {
            prop_assert!(error.contains("test:"), "{}", error);
        }
    }

    #[test]
    fn what_is_quoted_reads_back(text in r#"[-+a_A1'"\\. \n\x00\u{200b}é犬]{0,4}|(?s:.){0,4}"#) {
        let text: String = text.nfc().collect();
        let says = |source: &str| parsed(source, parse_term).unwrap().facts.remove(0).says;
        prop_assert!(matches!(says(&quote_name(&text)), Says::Type(read) if read.name == text));
        prop_assert_eq!(says(&quote_string(&text)), Says::Str(text.into()));
    }
}
