//! What TDL text is read as.

mod mistakes;

use super::*;
use crate::syntax::testing::{errors, parsed, sketch, types};
use crate::syntax::tree::{Letter, LetterSet};

fn kinds(text: &str) -> Vec<StatementKind> {
    parsed(text, types)
        .into_iter()
        .map(|statement| statement.kind)
        .collect()
}

fn declaration(text: &str) -> TypeDecl {
    let [StatementKind::Type(declaration)] = &kinds(text)[..] else {
        panic!("not one type: {text}")
    };
    (**declaration).clone()
}

fn body(text: &str) -> String {
    sketch(&declaration(&format!("t := {text}.")).term.unwrap())
}

#[test]
fn names_are_folded_and_strings_are_not() {
    assert_eq!(
        body("Sign & [ HEAD.Agr #X, ORTH \"Kim\" ]"),
        "sign & head:(agr:(#x)) & orth:(\"Kim\")"
    );
    assert_eq!(
        body("*top* & +nv & 3sg_Ä & a--b? & k’a & [ ]"),
        "*top* & +nv & 3sg_ä & a--b? & k’a"
    );
}

#[test]
fn lists() {
    assert_eq!(body("<>"), "nil");
    assert_eq!(body("< a, b & c >"), "cons(a, cons(b & c, nil))");
    assert_eq!(body("< ... >"), "list");
    assert_eq!(body("< a, ... >"), "cons(a, list)");
    assert_eq!(body("< a, b . #rest >"), "cons(a, cons(b, #rest))");
}

#[test]
fn each_difference_list_has_its_own_tie() {
    let wanted =
        "diff-list & list:(#!5) & last:(#!5) & diff-list & list:(cons(a, #!12)) & last:(#!12)";
    assert_eq!(body("<!!> & <! a !>"), wanted);
}

#[test]
fn strings_symbols_and_regular_expressions() {
    assert_eq!(
        body(r#"[ A "", B "\"; \\", C 'Sym ]"#),
        r#"a:("") & b:("\"; \\") & c:("Sym")"#
    );
    assert_eq!(body("[ A \"two\nlines\" ]"), r#"a:("two\nlines")"#);
    assert_eq!(body(r#"[ A ^[A-Z;"]+\$(.)$ ]"#), r#"a:(^[A-Z;"]+\$(.)$)"#);
}

#[test]
fn comments_stand_wherever_space_can() {
    assert_eq!(
        body("a ; b.\n & [ F #| c \\|# |# . #||# G #|\n|# d ]"),
        "a & f:(g:(d))"
    );
}

#[test]
fn operators() {
    let extends = ["a := b.", "a:<b.", "a :+ [ F b ]."].map(|text| declaration(text).extends);
    assert_eq!(extends, [false, false, true]);
    assert_eq!(kinds("a:=b.c:=d.;e").len(), 2);
}

#[test]
fn docstrings_are_joined() {
    let full = declaration(r#"a := """1""" b & """ "2" ""3"" """ [ F c ] """4\"""" ."#);
    assert_eq!(
        (full.doc.unwrap(), sketch(&full.term.unwrap())),
        ("1\n\"2\" \"\"3\"\"\n4\"".into(), "b & f:(c)".into())
    );
    let alone = declaration("a :+ \"\"\"like\nb := c.\"\"\".");
    assert_eq!(
        (alone.doc.as_deref(), alone.term),
        (Some("like\nb := c."), None)
    );
}

#[test]
fn environments_nest_and_includes_keep_theirs() {
    let text = ":BEGIN :instance :status Rule. My-Rule := a. :begin :type. b := c. :end :type.
                :include \"More\". :end :instance. :include \"last\".";
    use StatementKind::{Include, Instance, Type};
    let [
        Instance(rule),
        Type(_),
        Include { path, environment },
        Include {
            environment: last, ..
        },
    ] = &kinds(text)[..]
    else {
        panic!("other statements")
    };
    assert_eq!(
        (&*rule.name.name, &*rule.spelling, rule.status.as_deref()),
        ("my-rule", "My-Rule", Some("rule"))
    );
    assert_eq!(
        (&*path.name, environment),
        ("More", &Environment::Instances(Some("rule".into())))
    );
    assert_eq!(last, &Environment::Types);
}

#[test]
fn affixes_and_letter_sets() {
    use Letter::{Plain, Set, Wild};
    let text = r":begin :instance. %(letter-set (!c b;\))) %(wild-card (?v aé))
                 r := %suffix (* s) ; a comment
                              (!cy !c?v\!;) a. :end :instance.";
    let [
        StatementKind::LetterSet(set),
        StatementKind::LetterSet(wild),
        StatementKind::Instance(rule),
    ] = &kinds(text)[..]
    else {
        panic!("other statements")
    };
    assert_eq!(
        set,
        &LetterSet {
            name: Set('c'),
            letters: vec!['b', ';', ')']
        }
    );
    assert_eq!(
        wild,
        &LetterSet {
            name: Wild('v'),
            letters: vec!['a', 'é']
        }
    );
    let second = (
        vec![Set('c'), Plain('y')],
        vec![Set('c'), Wild('v'), Plain('!'), Plain(';')],
    );
    let affix = rule.affix.clone().unwrap();
    assert_eq!(
        (affix.prefix, affix.patterns),
        (false, vec![(vec![], vec![Plain('s')]), second])
    );
}

#[test]
fn one_run_reports_every_error_and_keeps_the_rest() {
    let text =
        "a := b c.\nd = e.\nf := g.\nh := [ F i.\nj := k\nl := [ F \"m ].\nn := [ F \"o\" ].";
    let wanted = [
        "1:7 missing `&`",
        "2:3 this `=` should be `:=`",
        "4:11 missing `]`",
        "5:7 missing full stop",
        "6:10 this string is not closed",
    ];
    assert_eq!(errors(text, types), wanted);
    assert_eq!(types(FileId::default(), text, &mut Vec::new()).len(), 2);
}
