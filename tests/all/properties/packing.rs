//! Packed against unpacked parsing, on random grammars with goals, covers and restrictors.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use tfl::{Parser, Program, Shortcut, Style};

use super::check;

const TYPES: &str = r#"
    list := *top*. null := list. cons := list & [ FIRST *top*, REST list ]. string := *top*.
    cat := *top*. low := cat. p := low. q := low. r := cat.
    mark := *top*. x := mark. y := mark. z := mark.
    sign := *top* & [ STEM list, ARGS list, CAT cat, MARK mark, NEEDS list ].
    phrase := sign. odd := phrase."#;

const CLAUSES: &str = "
    flips(x, y). flips(y, x).
    first-of(X, [X | _]) :- !.
    first-of(z, []).
    ends([]). ends([_ | Rest]) :- ends(Rest).";

/// Over the marks and the lists of the mother (`M`, `Ms`) and of the daughters (`A`, `As`, `B`, `Bs`).
const GOALS: [&str; 14] = [
    "true",
    "_M = _A",
    "flips(_A, _M)",
    "(_M = _A ; _M = _B)",
    "select(_B, _As, _Ms)",
    "append(_As, _Bs, _Ms)",
    "member(_M, _Bs)",
    "ends(_As), _Ms = _Bs",
    "_A isa x",
    "_A == _B",
    "\\+ _A = _B",
    "(_A = x -> _M = y ; _M = z)",
    "first-of(_M, _As)",
    "dif(_A, _M), when(_M isa y, _B = x)",
];

const EXTENSIONS: [&str; 5] = [
    "extend mark = x | y | z.",
    "extend low = p | q.",
    "extend odd <: {mark: M} :- (M = x ; M = y).",
    "extend odd <: {needs: Needs} :- \\+ Needs isa null.",
    "root {mark: M} :- \\+ M isa z. root {cat: r}.",
];

fn cat() -> impl Strategy<Value = &'static str> {
    select(&["cat", "low", "low", "p", "q", "r"][..])
}

fn word() -> impl Strategy<Value = String> {
    let needs = select(&["[]", "[x]", "[x, y]", "[y, y]"][..]);
    (
        select(&["a", "b"][..]),
        cat(),
        select(&["mark", "x", "y", "z"][..]),
        needs,
    )
        .prop_map(|(text, cat, mark, needs)| {
            format!("word \"{text}\": sign{{cat: {cat}, mark: {mark}, needs: {needs}}}.\n")
        })
}

/// A rule with no name. Its mother's list is closed, so that every real goal ends.
fn rule() -> impl Strategy<Value = String> {
    (select(&["phrase", "odd"][..]), [cat(), cat(), cat()], select(&GOALS[..])).prop_map(|(ty, [mother, left, right], goal)| {
        let needs = if goal.contains("_Ms") { "_Ms" } else { "_As" };
        format!(
            "{ty}{{cat: {mother}, mark: _M, needs: {needs}}} --> {{cat: {left}, mark: _A, needs: _As}}, \
             {{cat: {right}, mark: _B, needs: _Bs}} :- {goal}.\n"
        )
    })
}

fn readings(parser: &mut Parser, sentence: &str) -> Vec<String> {
    let parse = parser.parse(sentence).unwrap();
    let mut found: Vec<_> = parse
        .readings()
        .map(|reading| reading.tree() + &reading.sign(Style::default()))
        .collect();
    found.sort();
    found
}

#[test]
fn packing_changes_no_reading() {
    let grammar = (
        prop::collection::vec(word(), 1..3),
        prop::collection::vec(rule(), 1..4),
        subsequence(&EXTENSIONS[..], 0..3),
        subsequence(&["MARK", "NEEDS", "CAT"][..], 0..3),
    );
    let ambiguous = std::cell::Cell::new(0);
    check(120, grammar, |(words, rules, extensions, hidden)| {
        let rules: String = rules
            .iter()
            .enumerate()
            .map(|(at, rule)| format!("rule r{at}: {rule}"))
            .collect();
        let text = format!(
            "grammar \"config.tdl\". {CLAUSES}\n word \"a\": sign{{cat: p, needs: [x]}}. word \"b\": sign{{mark: x, needs: []}}.\n{}{rules}{}",
            words.concat(),
            extensions.join("\n")
        );
        let config = format!(
            "grammar-top := \"g.tdl\". parsing-packing-restrictor := STEM {}.",
            hidden.join(" ")
        );
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in [("g.tdl", TYPES), ("config.tdl", &config), ("g.tfl", &text)] {
            std::fs::write(folder.path().join(name), content).unwrap();
        }
        let program = Program::load(folder.path().join("g.tfl")).unwrap();
        let (mut packed, mut plain) = (
            program.parser().unwrap(),
            program.parser().unwrap().without(Shortcut::Packing),
        );
        for sentence in ["a b", "b a a", "a b b"] {
            let expected = readings(&mut plain, sentence);
            ambiguous.set(ambiguous.get() + usize::from(expected.len() > 1));
            prop_assert_eq!(
                readings(&mut packed, sentence),
                expected,
                "{}\n{}\n{}",
                sentence,
                config,
                text
            );
        }
        Ok(())
    });
    assert!(
        ambiguous.get() > 50,
        "too few sentences had anything to pack"
    );
}
