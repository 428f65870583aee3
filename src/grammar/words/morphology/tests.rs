use std::sync::Arc;

use index_vec::Idx;

use super::*;
use crate::grammar::signs::RuleId;
use crate::grammar::text::caseless;
use crate::source::{Sources, Span};
use crate::syntax::tree::{Affix, Letter, LetterSet};

/// Rules are numbered in order. Each is `<` for a prefix or `>` for a suffix, and then pairs such as `y/ies`.
fn build(rules: &[&str], table: &str) -> (Morphology, Vec<String>) {
    let letters = |text: &str| {
        let mut chars = text.chars();
        let next = || match chars.next()? {
            '!' => chars.next().map(Letter::Set),
            '?' => chars.next().map(Letter::Wild),
            c => Some(Letter::Plain(c)),
        };
        std::iter::from_fn(next).collect()
    };
    let affix = |rule: &&str| {
        let pairs = rule[1..].split(' ').filter_map(|pair| pair.split_once('/'));
        let patterns = pairs
            .map(|(stem, word)| (letters(stem), letters(word)))
            .collect();
        Affix {
            prefix: rule.starts_with('<'),
            patterns,
            span: Span::default(),
        }
    };
    let affixes: Vec<Affix> = rules.iter().map(affix).collect();
    let set = |name, letters: &str| LetterSet {
        name,
        letters: letters.chars().collect(),
    };
    let sets = [set(Letter::Set('c'), "bPt"), set(Letter::Wild('v'), "ae")];
    let mut diagnostics = vec![];
    let mut morphology = Morphology::new(40);
    for (rule, affix) in affixes.iter().enumerate() {
        morphology.add_affix(RuleId::from_usize(rule), affix, &sets, &mut diagnostics);
    }
    let mut sources = Sources::default();
    let file = sources.add("irregs.tab", table);
    morphology.add_irregulars(
        &sources,
        file,
        &|name| {
            name[1..]
                .parse()
                .map(|rule| Some(RuleId::from_usize(rule)))
                .map_err(drop)
        },
        &mut diagnostics,
    );
    (
        morphology,
        diagnostics
            .into_iter()
            .map(|diagnostic| diagnostic.message)
            .collect(),
    )
}

/// Every path from these stems to a word, as its stem and its rules.
fn paths(analyses: Analyses, stems: &[&str], max_rules: usize) -> Vec<String> {
    let analyses = Arc::new(analyses);
    let starts = analyses
        .forms
        .iter()
        .enumerate()
        .filter(|(_, form)| stems.contains(&form.text.as_str()));
    let mut pending: Vec<_> = starts
        .map(|(at, form)| (Owed::new(analyses.clone(), at), form.text.clone()))
        .collect();
    let mut found = vec![];
    while let Some((owed, path)) = pending.pop() {
        pending.extend(
            owed.rules(max_rules)
                .into_iter()
                .map(|rule| (owed.after(rule), format!("{path} {}", rule.index()))),
        );
        found.extend(owed.is_paid().then_some(path));
    }
    found.sort();
    found
}

fn ways(morphology: &Morphology, word: &str, stems: &[&str], max_rules: usize) -> Vec<String> {
    paths(morphology.analyse(word, &mut |_, _| true), stems, max_rules)
}

#[test]
fn every_matching_pattern_counts_in_any_letter_case() {
    let (morphology, _) = build(&[">/ED e/ed", "<é/ré"], "");
    assert_eq!(
        ways(&morphology, "Hoped", &["hop", "hope", "hoped"], 9),
        ["hop 0", "hope 0", "hoped"]
    );
    assert_eq!(ways(&morphology, "RÉed", &["é"], 9), ["é 0 1", "é 1 0"]);
    assert!(ways(&morphology, "ed", &[""], 9).is_empty());
}

#[test]
fn letter_sets_bind_and_wild_cards_do_not() {
    let (morphology, _) = build(&[">!c/!c!cing", ">?v/?v?vx", ">!c!c/y"], "");
    assert_eq!(ways(&morphology, "hopping", &["hop", "hot"], 9), ["hop 0"]);
    assert!(ways(&morphology, "hopting", &["hop", "hot"], 9).is_empty());
    assert_eq!(
        ways(&morphology, "baex", &["ba", "be", "bi"], 9),
        ["ba 1", "be 1"]
    );
    assert_eq!(
        ways(&morphology, "ay", &["abb", "abt", "att"], 9),
        ["abb 2", "att 2"]
    );
}

#[test]
fn irregular_forms_replace_regular_ones_and_take_further_affixes() {
    let (morphology, errors) = build(
        &[">/ed", ">/."],
        "\"\nRan R0 run\ndreamt r0 dream ; both\ndreamed r0 dream\n\"",
    );
    assert!(errors.is_empty());
    assert_eq!(ways(&morphology, "ran.", &["run"], 9), ["run 0 1"]);
    assert!(ways(&morphology, "runed", &["run"], 9).is_empty());
    assert_eq!(ways(&morphology, "dreamed", &["dream"], 9), ["dream 0"]);
}

#[test]
fn a_rule_that_changes_no_letter_applies_once() {
    let (morphology, _) = build(
        &[">x/y", ">x/y"],
        "cut r0 cut\ncut r1 cut\nrun r0 run\na r0 b\nb r0 a",
    );
    assert_eq!(ways(&morphology, "run", &["run"], 9), ["run", "run 0"]);
    assert_eq!(
        ways(&morphology, "cut", &["cut"], 9),
        ["cut", "cut 0", "cut 0 1", "cut 1", "cut 1 0"]
    );
    assert_eq!(ways(&morphology, "a", &["b"], 4), ["b 0", "b 0 0 0"]);
}

#[test]
fn a_rule_that_cannot_feed_the_next_is_not_undone() {
    let (morphology, _) = build(&[">/a", ">/b"], "");
    let analyse = |word| morphology.analyse(word, &mut |inner, outer| inner < outer);
    assert_eq!(paths(analyse("xab"), &["x"], 9), ["x 0 1"]);
    assert!(paths(analyse("xba"), &["x"], 9).is_empty());
}

#[test]
fn the_last_pattern_that_fits_spells_a_word() {
    let (morphology, _) = build(&[">/s y/ies !c/!c!cs"], "oxen r0 ox\noxes r0 ox");
    let spelt = ["cat", "Fly", "cow", "ox", "Ox"]
        .map(|stem| morphology.inflect(RuleId::from_usize(0), stem).unwrap());
    assert_eq!(spelt, ["catts", "Flies", "cows", "oxen", "Oxs"]);
}

#[test]
fn two_spellings_of_one_derivation_are_one_path() {
    let (morphology, _) = build(&[">/a /ab", ">/c /bc"], "");
    assert_eq!(
        ways(&morphology, "xabc", &["x", "xa"], 9),
        ["x 0 1", "xa 1"]
    );
}

#[test]
fn long_words_and_deleting_rules_stay_small() {
    let size = |rules: &[&str], word: &str| {
        build(rules, "")
            .0
            .analyse(word, &mut |_, _| true)
            .forms
            .len()
    };
    let word = format!("{0}x{0}", "a".repeat(20));
    assert_eq!(size(&[">/a", ">/a", "</a"], &word), 21 * 21);
    assert!(size(&[">!c/", "<?v/"], "word") < 21_000);
}

#[test]
fn bad_rules_and_tables_are_reported_once() {
    let expected = [
        "the letter set `!z` is not defined",
        "the wild card `?c` is not defined, so it stands for these two characters",
        "there is no rule `plural`, so its irregular forms are left out",
        "an irregular form takes three words, so this line is ignored",
    ];
    assert_eq!(
        build(
            &[">!z/!zs !z/!zes ?c/x"],
            "mice plural mouse\nlice plural louse\noxen r0"
        )
        .1,
        expected
    );
}

#[test]
fn an_affix_may_join_the_letter_before_it() {
    let (morphology, _) = build(&[">/\u{301}", ">/\u{11ab}다"], "");
    assert_eq!(ways(&morphology, "éká", &["éka"], 3), ["éka 0"]);
    assert_eq!(ways(&morphology, "간다", &["가"], 3), ["가 1"]);
}

#[test]
fn case_is_ignored_letter_by_letter() {
    let (morphology, _) = build(&[">/α", ">İ/İs"], "");
    assert_eq!(
        ways(&morphology, "ΟΔΟΣΑ", &[&caseless("οδος")], 3),
        ["οδοσ 0"]
    );
    assert_eq!(ways(&morphology, "İs", &[&caseless("İ")], 3), ["i 1"]);
}
