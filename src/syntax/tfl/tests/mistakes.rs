//! The message for each mistake that people make.

use insta::assert_snapshot;

use crate::syntax::parse_tfl;
use crate::syntax::testing::sole_error;

fn explained(texts: &[&str]) -> String {
    texts
        .iter()
        .map(|text| sole_error(text, parse_tfl) + "\n")
        .collect()
}

#[test]
fn prolog_habits() {
    assert_snapshot!(explained(&[
        "p(point(1, 2)).",
        "p(f([X])).",
        "p(K-V).",
        "p(a:b).",
        "p((a, b)).",
        "?- X is .5.",
        "?- X = 0'a, Y = 1.\nq.",
        "?- X = 0x1f.",
        "?- X = 3sg.",
        "?- X = +nv.",
        "?- X = 'it''s'.",
        ":- initialization(main).",
        ":- dynamic foo/1.",
        ":- use_module(library(lists)).",
        ":- table p/2.",
        "?- X =.. L.",
        "?- X <= 1.",
        "?- X is 4 rem 2.",
        "?- not(X = 1).",
        "?- bagof(X, (p(X), q(X)), L).",
        "?- setof(X, Y^p(X, Y), L).",
        "?- findall(X, p(X), q(X), X > 1, L).",
    ]));
}

#[test]
fn typography() {
    assert_snapshot!(explained(&[
        "?- X = “hello”.",
        "?- X = “hello. there\".\nq.",
        "?- X = \"hello”.\nq.",
        "?- X = \"hello”, Y = \"b\".\nq.",
        "?- X = ‘a’.",
        "?- X = 'a’.\nq.",
        "p :– q.",
        "?– p.",
        "?- X is 3 − 1.",
        "type head–comp.",
        "p :- q → r.",
        "p(\u{200b}a).",
        "p.\u{200b}\nq.",
        "p(a)。",
        "p(a，b).",
        "?- X ≠ 1.",
        "?- X is 2 × 3.",
    ]));
}

#[test]
fn comments() {
    assert_snapshot!(explained(&[
        "// a comment. It's long.\np.",
        "# a comment. It's long.\np.",
        "; a comment\np.",
        "p. /* open\nq.",
        "p. */\nq.",
    ]));
}

#[test]
fn clauses() {
    assert_snapshot!(explained(&[
        "p :- q,\nr :- s.",
        "p :- q,\ntype a.",
        "p :- q\nr :- s.",
        "p :- q\n  r.",
        "p :- q.\n  r(X), s.",
        "p :- q, .",
        "p :- , q.",
        "p..",
        "p(a).q(b).",
        "p(X :- q.",
        "p(X)) :- q.",
        "p (X).",
        "p().",
        "P(x).",
        "Foo :- bar.",
        "p(X) : - q.",
        "p(X) - q.",
        "p(X) <- q.",
    ]));
}

#[test]
fn terms() {
    assert_snapshot!(explained(&[
        "?- X = [1, 2,].",
        "?- X = [1 2].",
        "?- X = [H|T|U].",
        "?- X = {a: 1,}.",
        "?- X = {a = 1}.",
        "?- X = {A: 1}.",
        "?- X = {a 1}.",
        "?- X = {a: 1 b: 2}.",
        "?- X = {a: 1; b: 2}.",
        "?- X = {\"a\": 1}.",
        "?- X = dog[legs: 4].",
        "?- X = dog(legs: 4).",
        "?- X = Y{a: 1}.",
        "?- X.a = 1.",
        "?- X = <a, b>.",
        "?- X = #x.",
    ]));
}

#[test]
fn declarations() {
    assert_snapshot!(explained(&[
        "type Dog.",
        "type dog < animal.",
        "type dog :< animal.",
        "type dog := animal.",
        "type dog : animal.",
        "type dog {legs: int}.",
        "type dog <: animal, pet.",
        "type dog <: animal pet.",
        "type dog <: .",
        "type a, b.",
        "type t = a.",
        "type t = a ; b.",
        "type t = a | .",
        "tpye dog.",
        "dog <: animal.",
        "dog := animal & [ LEGS 4 ].",
        "use std/append.",
        "use 'a.tfl'.",
        "import \"a\".",
        "test foo :- true.",
        "test \"a\".",
        "word dog: noun.",
        "word \"a\" noun.",
        "rule s --> np.",
        "rule s: a -> b.",
        "table p.",
    ]));
}

#[test]
fn goals_and_literals() {
    assert_snapshot!(explained(&[
        "?- X = \"a\\qb\".",
        "?- X = 99999999999999999999.",
        "?- X = 1 = 2.",
        "?- X.",
        "?- X is a + 1.",
        "?- when(ground(X), p).",
        "?- .",
        "?-",
        "?- member(X, [1",
        "p :- (a ; b.\nq.",
        "p :- a | b.",
        "p :- if a then b else c.",
        "?- X = \"two\nlines\".\nq.",
    ]));
}

#[test]
fn commas_for_full_stops() {
    assert_snapshot!(explained(&[
        "type a,\ntype b.",
        "type a, type b.",
        "p(1),\np(2).",
        "p :- q,\n?- r.",
    ]));
}
