use proptest::prelude::*;

use super::*;
use crate::grammar::text::compile_regex;
use crate::source::Span;

/// Loads the first text, with the others as its active modules. In them, `→` stands for a tab.
fn load(files: &[(&str, &str)]) -> (Tokenizer, Vec<String>) {
    let mut sources = Sources::default();
    let files: Vec<_> = files
        .iter()
        .map(|(name, text)| sources.add(name, &text.replace('→', "\t")))
        .collect();
    let mut diagnostics = vec![];
    let tokenizer = Tokenizer::load(&mut sources, files[0], &files[1..], &mut diagnostics);
    let located = |error: &Diagnostic| {
        format!(
            "{}: {}",
            sources.locate(error.labels[0].span).line,
            error.message
        )
    };
    (tokenizer, diagnostics.iter().map(located).collect())
}

fn tokenizer(rules: &str) -> Tokenizer {
    let (tokenizer, errors) = load(&[("top.rpp", rules)]);
    assert_eq!(errors, [""; 0]);
    tokenizer
}

fn texts(tokenizer: &Tokenizer, sentence: &str) -> String {
    tokenizer
        .tokens(sentence)
        .unwrap()
        .into_iter()
        .map(|token| token.text)
        .collect::<Vec<_>>()
        .join("|")
}

fn places(tokenizer: &Tokenizer, sentence: &str) -> Vec<(usize, usize)> {
    tokenizer
        .tokens(sentence)
        .unwrap()
        .iter()
        .map(|token| token.span.unwrap())
        .collect()
}

#[test]
fn places_count_characters() {
    assert_eq!(
        places(&Tokenizer::at_spaces(), " größe\t名詞 "),
        [(1, 6), (7, 9)]
    );
    assert_eq!(places(&Tokenizer::at_spaces(), ""), []);
}

#[test]
fn new_text_stands_for_the_first_character_that_it_replaced() {
    let tokenizer =
        tokenizer(":[ ]+\r\n!^(.+)$→ \\1 \r\n!sha(n't)→→shall \\1\r\n!&amp;→&\r\n!\\*→\r\n");
    assert_eq!(
        texts(&tokenizer, "we shan't &amp; *go*"),
        "we|shall|n't|&|go"
    );
    assert_eq!(
        places(&tokenizer, "we shan't &amp; *go*"),
        [(0, 2), (3, 4), (6, 9), (10, 11), (17, 19)]
    );
}

#[test]
fn groups_may_move_or_be_absent() {
    let tokenizer = tokenizer(r"!(\d+)(x)?([$])→\3 \2\10");
    assert_eq!(texts(&tokenizer, "12$"), "$|120");
    assert_eq!(places(&tokenizer, "12$")[0], (2, 3));
}

#[test]
fn a_numbered_group_repeats_and_may_be_defined_after_its_call() {
    assert_eq!(
        texts(
            &tokenizer(">1\n#1\n!(\\S)([)!?])( |$)→\\1 \\2\\3\n#"),
            "so)?! yes"
        ),
        "so|)|?|!|yes"
    );
    assert_eq!(texts(&tokenizer("#1\n!a→b\n#2\n!b→c\n#\n#\n>1"), "a"), "b");
}

#[test]
fn a_group_with_no_fix_point_is_an_error() {
    for rules in ["!a→aa", "!^→x", "!^(.)(.)→\\2\\1"] {
        let error = tokenizer(&format!("#7\n{rules}\n#\n>7"))
            .tokens("ab")
            .unwrap_err();
        assert!(error.contains("group 7 in top.rpp never stops"), "{error}");
    }
}

#[test]
fn only_active_modules_run_and_they_run_once() {
    let (tokenizer, errors) = load(&[
        ("top.rpp", ":,\n>twice\n>absent"),
        ("rpp/twice.rpp", ":a\n!a→aa"),
    ]);
    assert!(errors.is_empty());
    assert_eq!(texts(&tokenizer, "a,b"), "aa|b");
}

#[test]
fn masks_protect_their_stretch_only() {
    let tokenizer = tokenizer(
        "=\\d+-\\d+\n=\\d:\\d\n!([-:])→ \\1 \n!1→one\n!(\\d)([.])→\\1 \\2\n!(?<=2)(?=3)→ ",
    );
    assert_eq!(texts(&tokenizer, "a-1 1-23:4. 23"), "a|-|one|1-23:4|.|2|3");
}

#[test]
fn patterns_are_perls() {
    for (pattern, yes, no) in [
        ("[][]", "[]", "a"),
        ("[^]a]", "b[", "]a"),
        ("[a&&b~~]", "a&b~", "c"),
        ("[+--]", "+,-", "."),
        (r"[,-\.]", ",-.", "/"),
        (r"[\w-.]", "é-.", ","),
        (r"[a-\d]", "a-1", "b"),
        (r"[\_\<\é\\^-]", r"_<é\^-", "a"),
        (r"\<|\>|\'|\ |\y", "<>' y", "a"),
        (r"[[:digit:]\p{Lu}\x41-\x{43}\055]", "1ÉB-", "a["),
        (r"\h", " \t", "a1"),
        (r"\Q.\E|{", ".{", "a"),
    ] {
        let regex =
            compile_regex(pattern, Span::new(Sources::default().add("", ""), 0, 0)).unwrap();
        let matches = |c: char| regex.is_match(c.to_string().as_str()).unwrap();
        assert!(
            yes.chars().all(matches) && !no.chars().any(matches),
            "{pattern}"
        );
    }
    assert_eq!(texts(&tokenizer(r"!(\w)\g{1}\1→\1"), "aaab abc"), "ab|abc");
}

#[test]
fn every_bad_line_is_reported() {
    let (_, errors) = load(&[(
        "top.rpp",
        "!a\n!(a→b\n!a→\\1\n:a\n:b\n#\nx\n>3\n#1\n@v\n>1\n#one",
    )]);
    let expected = [
        "1: this rule has no replacement",
        "2: this is not a valid regular expression",
        "3: the pattern has no group 1",
        "5: a second `:` line",
        "6: there is no open group to close",
        "7: a REPP line cannot start with 'x', so this one is ignored",
        "10: a `@` line cannot stand inside a group",
        "11: group 1 in top.rpp calls itself",
        "12: a group's name must be a number",
        "9: this group is never closed",
        "8: this file defines no group with that number",
    ];
    assert_eq!(errors, expected);
    assert_eq!(
        load(&[("top.rpp", ">a"), ("a.rpp", ">b"), ("b.rpp", ">a")]).1,
        ["1: file b.rpp calls itself"]
    );
}

#[test]
fn includes_are_relative_and_may_not_be_circular() {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(
        directory.path().join("top.rpp"),
        "<inner.rpp\n<missing.rpp\n>1",
    )
    .unwrap();
    std::fs::write(
        directory.path().join("inner.rpp"),
        "#1\n!aa\ta\n#\n<./top.rpp",
    )
    .unwrap();
    let (mut sources, mut errors) = (Sources::default(), vec![]);
    let file = sources
        .read(&directory.path().join("top.rpp"), None)
        .unwrap();
    assert_eq!(
        texts(
            &Tokenizer::load(&mut sources, file, &[], &mut errors),
            "aaaaa"
        ),
        "a"
    );
    assert_eq!(errors.len(), 2);
    assert_eq!(errors[0].message, "./top.rpp includes itself");
}

proptest! {
    #[test]
    fn no_rules_cause_a_panic(rules in r"([!=:#>][\[\]()\\^$.*?=éax1{}-]{0,6}(→[\\01é ]{0,4})?\n){0,4}", sentence in "[aé1 -]{0,8}") {
        for token in load(&[("top.rpp", &rules)]).0.tokens(&sentence).unwrap_or_default() {
            let (from, to) = token.span.unwrap();
            prop_assert!(from <= to && to <= sentence.chars().count());
        }
    }
}

#[test]
fn an_empty_match_may_follow_a_longer_one() {
    assert_eq!(texts(&tokenizer("!a*→-"), "baaé"), "-b--é-");
}
