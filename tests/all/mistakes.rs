//! One mistake gives one message, at its place, that says what to change.

use std::fs;

use tfl::{Loader, Message};

use crate::support::tiny_grammar;

const TYPES: &str = "list := *top*. null := list. cons := list & [ FIRST *top*, REST list ]. string := *top*. \
    head := *top*. noun := head. cat := *top* & [ HEAD head ]. \
    sign := *top* & [ ORTH string, SYNSEM cat, ARGS list ]. word := sign.";

fn only_message(loader: Loader) -> Message {
    let report = loader.load().map_or_else(
        |error| error.report().clone(),
        |program| program.warnings().clone(),
    );
    assert_eq!(report.messages().len(), 1, "{report}");
    report.messages().next().unwrap()
}

/// Each text has `§` where the message must point.
fn check(name: &str, before: &str, cases: &[(&str, &str)]) {
    for (text, advice) in cases {
        let message =
            only_message(Loader::new().text(name, &format!("{before}\n{}", text.replace('§', ""))));
        let place = message.location.as_ref().map(|at| (at.line, at.column));
        assert_eq!(
            place,
            text.find('§').map(|at| (2, at + 1)),
            "{text}: {message}"
        );
        assert!(
            message
                .help
                .as_ref()
                .is_some_and(|help| help.contains(advice)),
            "{text}: {message:?}"
        );
    }
}

#[test]
fn in_tdl() {
    let cases = [
        ("a := word & [ §SYNSME.HEAD noun ].", "`synsem`"),
        (
            "a := word & [ SYNSME.HEAD noun ]. b := sign & [ §SYNSME.HEAD noun ].",
            "`synsem`",
        ),
        (
            "a := word & [ SYNSEM.§HAED noun ]. b := word & [ SYNSEM.HAED noun ].",
            "`head`",
        ),
        ("§wrod :+ [ ORTH \"a\" ].", "`word`"),
        (
            "a := §wrod & [ ORTH \"a\" ]. b := a & [ ARGS < wrod > ].",
            "`word`",
        ),
        (
            ":begin :instance. a := §wrod. b := wrod. :end :instance.",
            "`word`",
        ),
        (
            ":begin :instance. a := word. b := §a. :end :instance.",
            "name its type",
        ),
        (
            ":begin :instance. §word :+ [ ORTH \"a\" ]. :end :instance.",
            "`word` is a type",
        ),
        (
            ":begin :instance. a := word. :end :instance. §a :+ [ ORTH \"a\" ].",
            "among the instances",
        ),
        (
            ":begin §:instnace. :include \"lexicon\". :end :instance.",
            "`:instance`",
        ),
        ("a := word & [ SYNSEM.HEAD §#head ].", "add its partner"),
        (
            "a := word & [ SYNSEM.HEAD #head, ARGS < [ SYNSEM.HEAD §#haed ] > ].",
            "spell them alike",
        ),
        (
            ":begin :instance. a := word. a :+ [ ORTH §#a ]. :end :instance.",
            "add its partner",
        ),
        (
            "§a := word & [ ORTH.FIRST \"a\" ].",
            "end the path at the string",
        ),
        (
            "§a := word & [ ORTH \"a\" & [ HEAD noun ] ].",
            "end the path at the string",
        ),
        ("§a := word & [ ARGS \"a\" ].", "is not a list"),
        (
            "§a := word & [ SYNSEM.HEAD \"noun\" ].",
            "leave out the quotes",
        ),
        ("a := word & [ ARGS §<! word !> ].", "diff-list :="),
        (
            "a := word & [ ARGS < §\"a >,\n ORTH \"b\" ].",
            "end it with",
        ),
        ("a := word & [ ORTH \"a\" ].§x\nb := word.", "remove it"),
        ("a := word & [ ORTH \"a\" ].§`\nb := word.", "remove it"),
    ];
    check("a.tdl", TYPES, &cases);
}

#[test]
fn from_prolog_habit() {
    let cases = [
        ("likes(§kim, 1). likes(2, kim).", "add `type kim.`"),
        ("p(L) :- maplist(§q, L). q(1).", "`@q`"),
        ("p(§f(X), X).", "not compound terms"),
        ("p(§point(X, Y), X, Y).", "`point{feature: Value}`"),
        ("p(X) :- X is §.5.", "`0.5`"),
        ("§:- initialization(main). main.", "`?- main.`"),
        ("p(§point{x: [H | T]}, H, T).", "`int` is not a list"),
        ("p :- §quit.", "`:quit`"),
        ("p :- §halt(1).", "`use \"std/io\".`"),
        ("p(§[ HEAD point ]).", "`{synsem.head: verb}`"),
        (
            "word \"a\": point. rule r: point --> point, §\"and\".",
            "give the word a sign",
        ),
        ("p(§[1 | point]).", "`point` is not a list"),
    ];
    check("a.tfl", "type point <: {x: int, y: int}.", &cases);
}

#[test]
fn an_unknown_name_lists_its_places() {
    let error = tfl::Program::from_text(&"p(kim).\n".repeat(30))
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("<text>:8:3")
            && error.contains("30 places")
            && !error.contains("<text>:9:3"),
        "{error}"
    );
}

#[test]
fn in_the_files_of_a_grammar() {
    let cases = [
        (
            "config.tdl",
            "top.tdl",
            "toptdl",
            "config.tdl:5:30: error: cannot read",
        ),
        (
            "config.tdl",
            "\"top.tdl\".",
            "\"top.tdl\"",
            "config.tdl:5:39: error: missing full stop",
        ),
        (
            "config.tdl",
            "grammar-top",
            "grammar_top",
            "config.tdl:5:1: error: ",
        ),
        ("config.tdl", "STEM", "STEMM", "names the feature `stemm`"),
        (
            "top.tdl",
            "\"types\"",
            "\"tpyes\"",
            "top.tdl:4:10: error: cannot read",
        ),
        (
            "top.tdl",
            ":instance :status lex-rule",
            ":instnace :status lex-rule",
            "top.tdl:11:8: error: ",
        ),
        (
            "types.tdl",
            "noun-lexeme :=",
            "noun-lexmee :=",
            "lexicon.tdl:9:8: error: unknown type `noun-lexeme`",
        ),
        (
            "plain.tfl",
            "config.tdl",
            "top.tdl",
            "top.tdl does not set `grammar-top`",
        ),
        ("plain.tfl", "config.tdl", "", "it is a folder"),
        (
            "plain.tfl",
            "grammar \"config.tdl\"",
            "use \"plain\"",
            "plain.tfl uses itself",
        ),
    ];
    for (name, right, wrong, wanted) in cases {
        let folder = tiny_grammar();
        let file = folder.path().join(name);
        fs::write(
            &file,
            fs::read_to_string(&file).unwrap().replacen(right, wrong, 1),
        )
        .unwrap();
        let entry = if name == "plain.tfl" {
            file
        } else {
            folder.path().join("config.tdl")
        };
        let message = only_message(Loader::new().file(entry)).to_string();
        assert!(message.contains(wanted), "{message}");
    }
}

#[test]
fn an_instance_and_its_type_are_told_apart() {
    let program = tfl::Program::load("programs/tiny/config.tdl").unwrap();
    let error = program.query("X = kim").err().unwrap().to_string();
    assert!(error.contains("`instance(\"kim\", X)`"), "{error}");
    assert!(
        program
            .describe("kim", tfl::Style::default())
            .unwrap()
            .contains("[\"Kim\"]")
    );
}
