//! Programs that add to the tiny grammar's roots, rules and entries, and read its trees and semantics.

use tfl::{Error, Loader, Program};

fn extended(text: &str) -> Result<Program, Error> {
    let config = concat!(env!("CARGO_MANIFEST_DIR"), "/programs/tiny/config.tdl");
    Loader::new().file(config).text("more.tfl", text).load()
}

fn counts<const N: usize>(text: &str, sentences: [&str; N]) -> [u128; N] {
    let program = extended(text).unwrap();
    assert_eq!(program.warnings().to_string(), "");
    let mut parser = program.parser().unwrap();
    sentences.map(|sentence| parser.parse(sentence).unwrap().count())
}

fn answers(text: &str, goal: &str) -> Vec<String> {
    let answers = extended(text).unwrap().query(goal).unwrap().answers();
    answers.map(|answer| answer.unwrap().to_string()).collect()
}

#[test]
fn a_new_root_may_have_a_goal() {
    let text = "root {head: noun, spr: [], cont.hook.index.num: N} :- N isa plural.";
    assert_eq!(
        counts(text, ["the dogs", "the dog", "the dog barks"]),
        [1, 0, 1]
    );
}

#[test]
fn each_extension_of_a_root_holds() {
    let text = r#"
        use "std/mrs".
        lacks(Cont, Name) :- relations(Cont, All), \+ (member(R, All), predicate(R, Name)).
        extend root <: {cont: C} :- lacks(C, "_owl_n_rel").
        extend root <: {cont: C & {hook.index.tense: past}} :- lacks(C, "_mouse_n_rel")."#;
    let sentences = [
        "the dog barked",
        "the dog barks",
        "the owl barked",
        "the mice barked",
    ];
    assert_eq!(counts(text, sentences), [1, 0, 0, 0]);
}

#[test]
fn a_rule_and_an_entry_can_be_extended() {
    let text = "extend dog <: {key.arg0.num: plural}.
        extend specifier-head-rule <: {args: [First, _]} :- \\+ First isa name-word.";
    assert_eq!(
        counts(text, ["the dogs bark", "the dog barks", "Kim barks"]),
        [1, 0, 0]
    );
}

#[test]
fn a_lexical_rule_feeds_an_affix() {
    let text = "type derived-verb <: intransitive-lexeme & construction.
        lexical rule to-verb: derived-verb{key.pred: P, args: [Noun]} --> Noun & noun-lexeme{key.pred: P}.";
    assert_eq!(
        counts(text, ["Kim owled", "Kim owls", "Kim owl"]),
        [1, 1, 0]
    );
}

#[test]
fn a_derived_rule_keeps_all_but_what_is_left_out() {
    let text = "
        rule later from head-complement-rule without head-complement.comps, head-complement.head-dtr.comps:
            {comps: [First | Others]} --> {comps: [First | Later]}, Complement
            :- select(Complement, Later, Others).";
    let sentences = [
        "Kim showed to Sandy a puppy",
        "Kim showed a puppy to Sandy",
        "Kim showed to a Sandy",
        "the dogs barks",
    ];
    assert_eq!(counts(text, sentences), [1, 1, 0, 0]);
}

#[test]
fn mistakes_in_extensions_are_explained() {
    for (text, said) in [
        (
            "rule r from head-complement-rul: _ --> _, _.",
            "did you mean `head-complement-rule`?",
        ),
        (
            "rule r from head-complement-rule without lexeme: _ --> _, _.",
            "has no type `lexeme`",
        ),
        (
            "rule r from head-complement-rule without phrase.comps: _ --> _, _.",
            "`phrase` itself says nothing at `comps`",
        ),
        (
            "rule r from head-complement-rule: _ --> _.",
            "nothing can satisfy the rule `r`",
        ),
        (
            "rule r like head-complement-rule: _ --> _, _.",
            "expected `:` or `from`",
        ),
        (
            "lexical rule r: word --> word, word.",
            "a lexical rule has one daughter",
        ),
        ("extend dog <: {head: verb}.", "nothing can satisfy `dog`"),
        ("extend dog = a | b.", "`dog` is no type"),
        ("p(v_np*_le).", "`'v_np*_le'`"),
    ] {
        let error = extended(text).err().unwrap().to_string();
        assert!(
            error.contains(said) && error.contains("more.tfl:1:"),
            "{error}"
        );
    }
}

#[test]
fn a_variable_that_is_spelt_like_a_type_gets_a_warning() {
    let warnings = extended("type '_dog_n_rel'. p(_dog_n_rel, _other).")
        .unwrap()
        .warnings()
        .to_string();
    assert!(
        warnings.contains("write `'_dog_n_rel'`") && warnings.matches("warning").count() == 1,
        "{warnings}"
    );
}

#[test]
fn clauses_see_the_tree() {
    let goal = r#"parse("Kim sleeps.", _S, _T), _T = {tree-name: Top, tree-sign: _Own, tree-daughters: [_, _V]},
        _Own == _S, _V = {tree-words: Words, tree-daughters: [{tree-name: Entry, tree-daughters: []}]}"#;
    let expected = r#"Top = "specifier-head-rule", Words = "sleeps", Entry = "sleep""#;
    assert_eq!(answers("use \"std/tree\".", goal), [expected]);
}

#[test]
fn clauses_see_the_semantics_and_leave_them_as_they_were() {
    let text = r#"use "std/mrs".
        cont(C) :- parse("the dog sees Kim", {cont: C}).
        scoped(A, B) :- cont(C), outscopes(C, Above, Below), predicate(Above, A), predicate(Below, B).
        role-name(Name) :- cont(C), relations(C, [_, _, Verb | _]), role(Verb, Name, _)."#;
    let pairs = [
        r#"A = "_the_q_rel", B = "_dog_n_rel""#,
        r#"A = "proper_q_rel", B = "named_rel""#,
    ];
    assert_eq!(answers(text, "scoped(A, B)"), pairs);
    assert_eq!(
        answers(text, "role-name(N)"),
        [r#"N = "arg0""#, r#"N = "arg1""#, r#"N = "arg2""#]
    );
    let open = r#"_C = mrs{rels.list: [relation | _]}, copy(_C, _Old), relations(_C, [_R]), predicate(_R, P), \+ role(_R, "arg1", _), variant(_C, _Old)"#;
    assert_eq!(answers(text, open), [r#"P = "string""#]);
}

#[test]
fn a_program_keeps_its_own_names() {
    let text = r#"use "std/mrs". use "std/tree". role(a, b, c). parse(1, 2, 3). type a. type b. type c. type parse-tree."#;
    assert_eq!(
        answers(text, "role(X, _, _), parse(Y, _, _)"),
        ["X = a, Y = 1"]
    );
}
