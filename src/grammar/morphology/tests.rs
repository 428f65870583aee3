use super::*;
use crate::source::Span;
use crate::syntax::tree::Letter;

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
    let mut morphology = Morphology::new(
        &affixes.iter().enumerate().collect::<Vec<_>>(),
        &sets,
        &mut diagnostics,
    );
    let mut sources = Sources::default();
    let file = sources.add("irregs.tab", table);
    morphology.add_irregulars(
        &sources,
        file,
        &|name| name.strip_prefix('r')?.parse().ok(),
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

/// Every path, as its stem and its rules. Checks that no form is off the paths.
fn paths(analyses: &Analyses) -> Vec<String> {
    let forms = &analyses.forms;
    let mut pending: Vec<_> = (0..forms.len())
        .filter(|&at| forms[at].is_stem)
        .map(|at| (at, forms[at].text.clone()))
        .collect();
    let mut seen = FxHashSet::from_iter([0]);
    let mut found = vec![];
    while let Some((at, path)) = pending.pop() {
        seen.insert(at);
        assert_eq!(at == 0, forms[at].next.is_empty());
        pending.extend(
            forms[at]
                .next
                .iter()
                .map(|&(rule, next)| (next, format!("{path} {rule}"))),
        );
        found.extend((at == 0).then_some(path));
    }
    assert_eq!(seen.len(), forms.len());
    found.sort();
    found
}

fn ways(morphology: &Morphology, word: &str, stems: &[&str], max_rules: usize) -> Vec<String> {
    paths(&morphology.analyse(
        word,
        &|text| stems.contains(&text),
        &mut |_, _| true,
        max_rules,
    ))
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
fn unchanged_and_circular_spellings_give_no_cycle() {
    let (morphology, _) = build(&[], "cut r0 cut\ncut r1 cut\nrun r0 run\na r0 b\nb r0 a");
    assert_eq!(ways(&morphology, "run", &["run"], 9), ["run", "run 0"]);
    assert_eq!(
        ways(&morphology, "cut", &["cut"], 2),
        ["cut", "cut 0", "cut 0 1", "cut 1", "cut 1 0"]
    );
    assert_eq!(ways(&morphology, "a", &["b"], 4), ["b 0", "b 0 0 0"]);
    assert_eq!(
        paths(&morphology.analyse("cut", &|_| true, &mut |_, _| false, 9)),
        ["cut", "cut 0", "cut 1"]
    );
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
            .analyse(word, &|text| text == "x", &mut |_, _| true, 40)
            .forms
            .len()
    };
    let word = format!("{0}x{0}", "a".repeat(20));
    assert_eq!(size(&[">/a", ">/a", "</a"], &word), 21 * 21);
    assert_eq!(size(&[">!c/", "<?v/"], "word"), 1);
}

#[test]
fn bad_rules_and_tables_are_reported_once() {
    let expected = [
        "the letter set `!z` is not defined",
        "the wild card `?c` is not defined",
        "there is no rule `plural`, so its irregular forms are left out",
        "an irregular form takes three words",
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
