//! Charts that leave features out, on grammars that are hard for that.

use tfl::{Limits, Parser, Program};

const TYPES: &str = "
    list := *top*. null := list. cons := list & [ FIRST *top*, REST list ]. string := *top*.
    cat := *top*. n := cat. link := cat. chain := cat. stop := cat. s := cat.
    mark := *top*. x := mark. y := mark.
    sign := *top* & [ STEM list, CAT cat, F mark, G mark, SHAPE list, ARGS list ].";

/// A parser for a grammar that has a restrictor, and so a rough chart.
fn parser(grammar: &str) -> Parser {
    let folder = tempfile::tempdir().unwrap();
    let config = r#"grammar-top := "types.tdl". parsing-packing-restrictor := STEM. deleted-daughters := ARGS."#;
    let program = format!("grammar \"config.tdl\". {grammar}");
    for (name, text) in [
        ("types.tdl", TYPES),
        ("config.tdl", config),
        ("g.tfl", &program),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let program = Program::load(folder.path().join("g.tfl")).unwrap();
    program
        .parser()
        .unwrap()
        .limits(Limits::default().memory(64 << 20))
}

/// The two nouns pack into an edge that says nothing of `f` or `g`. So the chart takes each of the
/// billions of compounds for a daughter of `unreal`, which none is.
const MISLEADING: &str = r#"
    word "a": sign{cat: n, f: x}.  word "a": sign{cat: n, g: x}.
    word "a": sign{cat: link}.  word "b": sign{cat: chain}.  word "b": sign{cat: n, f: x}.
    word "end": sign{cat: stop}.
    rule compound: sign{cat: n, f: F, g: G} --> {cat: n, f: F, g: G}, {cat: n}.
    rule linked: sign{cat: chain} --> {cat: link}, {cat: chain}.
    rule early: sign{cat: s} --> {cat: chain}, {cat: stop}.
    rule unreal: sign{cat: s} --> {cat: n, f: y, g: y}, {cat: stop}.
    rule late: sign{cat: s} --> {cat: chain}, {cat: stop}.
    root {cat: s}."#;

fn top_rules(mut parser: Parser) -> Vec<String> {
    let parse = parser.parse(&("a ".repeat(18) + "b end")).unwrap();
    let top = |reading: tfl::Reading| reading.tree().lines().next().unwrap().to_owned();
    parse.readings().map(top).collect()
}

#[test]
fn readings_on_both_sides_of_billions_of_unreal_trees_each_come_once() {
    assert_eq!(top_rules(parser(MISLEADING)), ["early", "late"]);
}

#[test]
fn a_choice_still_holds_in_a_finer_chart() {
    let parser = parser(MISLEADING).reject("late@0-20".parse().unwrap());
    assert_eq!(top_rules(parser), ["early"]);
}

#[test]
fn signs_that_are_too_many_to_compare_lose_no_reading() {
    let grammar = r#"
        word "a": sign{cat: n, shape: []}.
        rule pair: sign{cat: n, shape: [L, R]} --> {cat: n, shape: L}, {cat: n, shape: R}."#;
    let parse = parser(grammar).parse(&"a ".repeat(9)).unwrap();
    let trees: std::collections::HashSet<_> = parse.readings().map(|it| it.tree()).collect();
    assert_eq!((parse.count(), trees.len()), (1430, 1430));
}

#[test]
fn a_cycle_fails_a_rule_even_where_it_is_deleted() {
    for (mother, readings) in [
        ("sign{args: [{shape: [x]}]}", 1),
        ("sign{args: [D], shape: [D, {args: [D]}]}", 1),
        ("sign{args: [D & {shape: [D]}]}", 0),
        ("M & sign{args: [{shape: [M]}]}", 0),
        ("sign{shape: [D & {args: [D]}]}", 0),
        ("sign{shape: [D & {args: [E]}, E & {shape: [D]}]}", 0),
    ] {
        let grammar = format!(
            "word \"a\": sign{{cat: n}}. rule r: {mother} & {{cat: s}} --> {{cat: n}}, {{cat: n}}."
        );
        assert_eq!(
            parser(&grammar).parse("a a").unwrap().count(),
            readings,
            "{mother}"
        );
    }
}
