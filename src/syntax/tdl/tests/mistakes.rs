//! The message for each mistake that people make.

use insta::assert_snapshot;

use crate::syntax::testing::{sole_error, types};

fn explained(texts: &[&str]) -> String {
    texts
        .iter()
        .map(|text| sole_error(text, types) + "\n")
        .collect()
}

#[test]
fn ampersands_and_commas() {
    assert_snapshot!(explained(&[
        "a := b [ F c ].",
        "a := b c.",
        "a := b & & c.",
        "a := b & .",
        "a := & b.",
        "a := b & [ F c & ].",
        "a := b & [ F c d ].",
        "a := b & [ F #x d ].",
        "a := b & [ F c [ G d ] ].",
        "a := b & [ F c & G d ].",
        "a := b & [ F c G d ].",
        "a := b & [ F c\n G.H d ].",
        "a := b & [ F c\n G [ H d ] ].",
        "a := b & [ F c, ].",
        "a := b & [ F c,, G d ].",
        "a := b & [ F, G d ].",
        "a := b & [ F G c ].",
        "a := b & [ F..G c ].",
        "a := b & [ F. [ G c ] ].",
        "a := b, c.",
    ]));
}

#[test]
fn brackets_and_lists() {
    assert_snapshot!(explained(&[
        "a := b & [ F c.\nd := e.",
        "a := b & [ F c ] ].",
        "a := b & [ F c ], G d ].",
        "a := b & F c ].",
        "a := b & [ [ F c ].",
        "a := b & [ F < c ].",
        "a := b & [ F c > ].",
        "a := b & [ F <! c > ].",
        "a := b & [ F < ! c ! > ].",
        "a := b & [ F < c d > ].",
        "a := b & [ F < c, > ].",
        "a := b & [ F < c ... > ].",
        "a := b & [ F < c, … > ].",
        "a := b & [ F < c, .. > ].",
        "a := b & [ F [ G c,\n               H d,\n           I e,\n           J f ].",
        "a := b & [ F [ G c ],\n               H d ],\n           I e ].",
        "a := b & F.G c ].",
    ]));
}

#[test]
fn full_stops() {
    assert_snapshot!(explained(&[
        "a := b\nd := e.",
        "a := b.c.",
        "a := b..\nd := e.",
        "a := b. & [ F c ].",
        "a := b &\nd := e.",
        "a := b. [ F c ].",
        "a := b & [ F c. G d ].",
        "a := b,\nd := e.",
        "a := b;\nd := e.",
    ]));
}

#[test]
fn stray_characters() {
    assert_snapshot!(explained(&[
        "a = b.",
        "a : = b.",
        "a ::= b.",
        "a :== b.",
        "a =: b.",
        "a :- b.",
        "a <: b.",
        "a + b.",
        "a b := c.",
        "a/b := c.",
        "a(b) := c.",
        "a.b := c.",
        "a's := c.",
        ":= b.",
        "a := .",
        "a :+ .",
        "a := b | c.",
        "a := b & { F c }.",
        "a := b & [ F: c ].",
        "a := b & [ F /l c ].",
        "a := b & [ F # x ].",
    ]));
}

#[test]
fn quotes_and_typography() {
    assert_snapshot!(explained(&[
        "a := b & [ F \"c ].\nd := e & [ F \"g\" ].",
        "a := b & [ F c\" ].\nd := e & [ F \"g\" ].",
        "a := b & [ F “c” ].",
        "a := b & [ F \"c” ].\nd := e.",
        "a := b & [ F – ].",
        "a := b\u{200b}c.",
    ]));
}

#[test]
fn comments_and_docstrings() {
    assert_snapshot!(explained(&[
        "% comment here. And more\na := b.",
        "// comment here. And more\na := b.",
        "/* comment */\na := b.",
        "a comment here\na := b.",
        "#| open\na := b.",
        "#| a #| b |# c |#\na := b.",
        "a := b \"\"\"doc.\nc := d.",
        "a := b \"\"\"doc.\nc := d \"\"\"doc\"\"\".\ne := f \"\"\"doc\"\"\".",
        "a := b & [ F \"\"\"doc\"\"\" c ].",
        "a := b \"doc\".",
    ]));
}

#[test]
fn affixes_and_environments() {
    assert_snapshot!(explained(&[
        "a := %suffix (s) b.",
        "a := b & %suffix (* s).",
        "a := %sufix (* s) b.",
        "%(letter-set (v aeiou))\na := b.",
        ":begin :type.\na := b.",
        ":end :type.",
        ":begin :type.\n:end :instance.",
        ":begin :types.\n:end :type.",
        ":begin type.\n:end :type.",
        "begin :type.\n:end :type.",
        ":begin :type\na := b.\n:end :type.",
        ":begin :instance :status.\n:end :instance.",
        ":begin :type.\na := %suffix (* s) b.\n:end :type.",
        ":include lexicon.",
        ":include \"lexicon\"",
        ":inclde \"a\".",
    ]));
}
