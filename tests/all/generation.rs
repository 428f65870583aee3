//! The generator, through the library and the command.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::process::Stdio;

use serde_json::Value;
use tfl::{ErrorKind, Generation, Generator, Loader, Mrs, Program, Reply, Shortcut};

use crate::support::{answers, command, tiny_grammar};

const TINY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/programs/tiny");

/// The meaning of `the NOUN barks`.
fn barks(noun: &str) -> String {
    format!(
        "[ INDEX: e1 RELS: < [ _the_q LBL: h2 ARG0: x3 [ x NUM: sg ] RSTR: h6 ] [ {noun} LBL: h4 ARG0: x3 ]\n\
         [ _bark_v LBL: h5 ARG0: e1 [ e TENSE: pres ] ARG1: x3 ] > HCONS: < h6 qeq h4 > ]"
    )
}

/// The tiny grammar, with some text added to each of some files.
fn generator(additions: &[(&str, &str)]) -> Generator {
    let folder = tiny_grammar();
    for (name, text) in additions {
        let path = folder.path().join(name);
        fs::write(&path, fs::read_to_string(&path).unwrap_or_default() + text).unwrap();
    }
    let own = folder.path().join("own.tfl");
    let file = if own.exists() {
        own
    } else {
        folder.path().join("config.tdl")
    };
    Program::load(file).unwrap().generator().unwrap()
}

fn texts(generation: &Generation) -> Vec<&str> {
    let all: BTreeSet<_> = generation
        .realisations
        .iter()
        .map(|one| one.text.as_str())
        .collect();
    all.into_iter().collect()
}

fn sentences(generator: &mut Generator, mrs: &str) -> String {
    texts(&generator.generate_text(mrs).unwrap()).join(" | ")
}

/// Equal for meanings of the tiny grammar that differ only in order and in the numbers of their variables.
fn gist(mrs: &Mrs) -> BTreeSet<String> {
    let about = |id| {
        let relations = mrs
            .relations
            .iter()
            .filter(|relation| relation.variable("ARG0") == Some(id));
        let names = relations.map(|relation| {
            (
                &relation.predicate,
                relation.arguments.iter().find(|role| role.0 == "CARG"),
            )
        });
        format!(
            "{:?} {:?}",
            mrs[id],
            names
                .map(|name| format!("{name:?}"))
                .collect::<BTreeSet<_>>()
        )
    };
    let describe = |relation: &tfl::Relation| {
        let roles = ["ARG0", "ARG1", "ARG2", "ARG3"].map(|role| relation.variable(role).map(about));
        format!("{} {roles:?}", relation.predicate)
    };
    mrs.relations.iter().map(describe).collect()
}

#[test]
fn each_sentence_comes_back_and_each_result_parses_to_its_meaning() {
    let listed = fs::read_to_string(format!("{TINY}/sentences.txt")).unwrap();
    for (file, more, wanted) in [
        ("config.tdl", "Kim saw Kim", 10),
        ("extension.tfl", "Fido showed to Kim the owls", 11),
    ] {
        let program = Program::load(format!("{TINY}/{file}")).unwrap();
        let (mut parser, mut meanings) = (program.parser().unwrap(), 0);
        let mut generator = program.generator().unwrap();
        let all = [
            Shortcut::QuickCheck,
            Shortcut::RuleFilter,
            Shortcut::Packing,
        ];
        // With no packing, a rule whose goal the chart can only sketch builds too much.
        let mut plain = all
            .into_iter()
            .filter(|&shortcut| file == "config.tdl" || shortcut != Shortcut::Packing)
            .fold(program.generator().unwrap(), Generator::without);
        for sentence in listed
            .lines()
            .chain([more])
            .filter(|sentence| !sentence.contains("mouses"))
        {
            for reading in parser.parse(sentence).unwrap().readings() {
                let mrs = reading.semantics().unwrap();
                let generation = generator.generate(mrs).unwrap();
                let is_same =
                    |one: &tfl::Realisation| one.tree.eq_ignore_ascii_case(&reading.tree());
                assert!(
                    generation.realisations.iter().any(is_same),
                    "{sentence}: {generation:?}"
                );
                assert_eq!(
                    texts(&generation),
                    texts(&plain.generate_text(&format!("{mrs:#}")).unwrap())
                );
                for text in texts(&generation) {
                    let again = parser.parse(text).unwrap();
                    assert!(
                        again
                            .readings()
                            .any(|other| gist(other.semantics().unwrap()) == gist(mrs)),
                        "{text}"
                    );
                }
                meanings += 1;
            }
        }
        assert_eq!(meanings, wanted, "{file}");
    }
}

#[test]
fn a_goal_rules_a_sentence_out() {
    let parse = Program::load(format!("{TINY}/config.tdl"))
        .unwrap()
        .parser()
        .unwrap()
        .parse("Kim saw Kim")
        .unwrap();
    let mrs = parse.readings().next().unwrap().mrs(false).unwrap();
    let mut extended = Program::load(format!("{TINY}/extension.tfl"))
        .unwrap()
        .generator()
        .unwrap();
    assert_eq!(sentences(&mut extended, &mrs), "");
    assert_eq!(
        sentences(&mut extended, &mrs.replacen("\"Kim\"", "\"Fido\"", 1)),
        "Fido saw Kim"
    );
}

#[test]
fn an_added_rule_may_bring_a_relation() {
    let own = r#"grammar "config.tdl".
        rule bare: constituent{head: noun, spr: [], comps: [], cont: {hook: Hook, hcons: Constraints,
                rels: {list: [quantifier-relation{pred: "udef_q", arg0: X} | Rest], last: End}}}
            --> constituent{head: noun, spr: [_], cont: {hook: Hook & {index: X & {num: plural}}, hcons: Constraints,
                rels: {list: Rest, last: End}}}."#;
    let mrs = "[ RELS: < [ udef_q LBL: h1 ARG0: x2 ] [ _owl_n LBL: h3 ARG0: x2 ] [ _bark_v LBL: h4 ARG1: x2 ] > ]";
    assert_eq!(
        sentences(&mut generator(&[("own.tfl", own)]), mrs),
        "Owls bark | Owls barked"
    );
}

#[test]
fn the_interface_says_which_predicates_are_more_general() {
    let mut generator = generator(&[
        (
            "config.tdl",
            "semantic-interface-2016 := \"a.smi\". generation-ignore-lexemes := \"ignored\".",
        ),
        ("a.smi", "predicates:\n  pet. ; abstract\ninclude: b\n"),
        (
            "b.smi",
            "_dog_n < pet : ARG0 x { NUM sg }.\n_puppy_n < pet.\n_mouse_n < pet.\n",
        ),
        ("ignored", "; not a pet\nMouse\n"),
    ]);
    assert_eq!(
        sentences(&mut generator, &barks("pet")),
        "The dog barks | The puppy barks"
    );
}

/// The sentences for a meaning that needs `to`, if a trigger asks for a relation with these features.
fn triggered_by(relation: &str) -> String {
    let types =
        "flags := *top* & [ TRIGGER string ]. rewriting := *top* & [ CONTEXT mrs, FLAGS flags ].";
    let mrs = "[ RELS: < [ _the_q LBL: h1 ARG0: x2 [ x NUM: sg ] RSTR: h12 ] [ _owl_n LBL: h3 ARG0: x2 ] [ _a_q LBL: h4 ARG0: x5 ]
        [ _dog_n LBL: h6 ARG0: x5 ] [ _a_q LBL: h7 ARG0: x8 ] [ _mouse_n LBL: h9 ARG0: x8 ]
        [ _show_v LBL: h10 ARG0: e11 [ e TENSE: past ] ARG1: x2 ARG2: x5 ARG3: x8 ] > ]";
    let rule =
        format!("t := rewriting & [ CONTEXT.RELS <! [ {relation} ] !>, FLAGS.TRIGGER \"to\" ].");
    let mut generator = generator(&[
        ("types.tdl", types),
        ("config.tdl", "generation-trigger-rules := \"t.mtr\"."),
        ("t.mtr", &rule),
    ]);
    sentences(&mut generator, mrs)
}

const SHOWN: &str = "The owl showed a dog to a mouse";

#[test]
fn triggers_decide_which_empty_words_are_tried() {
    assert_eq!(triggered_by(r#"PRED "~^_show""#), SHOWN);
    assert_eq!(triggered_by(r#"PRED "~^_see""#), "");
}

#[test]
fn a_trigger_does_not_match_a_relation_that_cannot_have_its_role() {
    assert_eq!(triggered_by(r#"PRED "_the_q_rel", BODY *top*"#), SHOWN);
    assert_eq!(triggered_by(r#"PRED "_the_q_rel", ARG1 *top*"#), "");
}

#[test]
fn a_generic_entry_stands_for_a_constant_and_mapping_rules_make_the_text() {
    let types =
        "mapping := *top* & [ +INPUT list, +OUTPUT list, +CONTEXT list, +POSITION string ].";
    let top = r#":begin :instance :status generic-lex-entry. any := name-word & [ STEM < "x" > ]. :end :instance.
        :begin :instance :status post-generation-mapping-rule.
        stop := mapping & [ +INPUT < [ STEM < ^(.*d)$ > ] >, +OUTPUT < [ STEM < "${I1:STEM.FIRST:1}!" > ] >,
                            +CONTEXT < >, +POSITION "I1<$, O1@I1" ].
        :end :instance."#;
    let mrs = "[ RELS: < [ proper_q LBL: h1 ARG0: x2 ] [ named LBL: h3 CARG: \"Rex\" ARG0: x2 ] [ _bark_v LBL: h4 ARG1: x2 ] > ]";
    assert_eq!(
        sentences(
            &mut generator(&[("types.tdl", types), ("top.tdl", top)]),
            mrs
        ),
        "Rex barked! | Rex barks"
    );
}

#[test]
fn no_result_is_explained() {
    let mut generator = generator(&[]);
    for (old, new, note) in [
        (
            "h6 qeq h4",
            "h6 qeq h5",
            "the nearest sentence is \"The dog barks\", but it lacks `h6 qeq h5`",
        ),
        (
            "ARG1: x3",
            "ARG1: x9",
            "the largest phrase is \"the dog\", which does not cover `_bark_v`",
        ),
        ("ARG1: x3", "ARG1: x3 RSTR: h9", "cannot have `RSTR: h9`"),
    ] {
        let said = match generator.generate_text(&barks("_dog_n").replace(old, new)) {
            Ok(generation) => generation.notes.join("; "),
            Err(error) => error.to_string(),
        };
        assert!(said.contains(note), "{said}");
    }
    let error = generator.generate_text(&barks("_dgo_n")).unwrap_err();
    let message = error.report().messages().next().unwrap();
    assert_eq!(
        (error.kind(), message.help.as_deref()),
        (ErrorKind::UnknownWord, Some("did you mean `_dog_n`?"))
    );
}

#[test]
fn a_malformed_mrs_has_its_place() {
    for (text, wanted) in [
        ("RELS", "1:1: expected the `[`"),
        ("[ RELS: < [ a LBL: h ] > ]", "1:20: expected a variable"),
        (
            "[ RELS: < [ a ARG0: x1 ] > ]",
            "1:13: the relation `a` has no `LBL`",
        ),
        (
            "[ RELS: <\n[ \"a ] > ]",
            "2:3: this string has no closing quote",
        ),
        ("[ REL: < > ]", "1:3: an MRS has no part `REL`"),
        (
            "[ INDEX: x1 [ x N: a ] XARG: x1 [ x N: b ] ]",
            "1:37: `x1` has `N: b` here",
        ),
    ] {
        let message = text
            .parse::<Mrs>()
            .unwrap_err()
            .report()
            .messages()
            .next()
            .unwrap();
        let said = format!("{}: {}", message.location.unwrap(), message.text);
        assert!(said.contains(wanted), "{said}");
    }
    let whole = barks("\"_é\"<0:3>");
    assert!(
        whole
            .char_indices()
            .all(|(at, _)| whole[..at].parse::<Mrs>().is_err())
    );
}

#[test]
fn one_bad_mrs_does_not_end_a_batch() {
    let mut child = command()
        .args([
            "generate",
            &format!("{TINY}/config.tdl"),
            "--json",
            "--jobs",
            "2",
        ])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let input = format!(
        "{}\n[ RELS: < [ open\n{}\n\n{}",
        barks("_dog_n"),
        barks("_cow_n"),
        barks("_owl_n")
    );
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    let objects: Vec<Value> = output
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let firsts: Vec<_> = objects
        .iter()
        .map(|object| {
            (
                object["results"][0]["text"].as_str(),
                object["error"].is_string(),
            )
        })
        .collect();
    assert_eq!(
        firsts,
        [
            (Some("The dog barks"), false),
            (None, true),
            (None, true),
            (Some("The owl barks"), false)
        ]
    );
    assert!(
        objects[0]["results"][0]["derivation"]
            .as_str()
            .unwrap()
            .ends_with(r#"bark 0 2 3 ("barks")))))"#)
    );
}

#[test]
fn the_predicate_generates_and_gives_way_to_others_of_its_name() {
    let goal = r#"parse(["the", "mice", "slept"], {cont: _C}), generate(_C, W)"#;
    assert_eq!(
        answers(&format!("grammar \"{TINY}/config.tdl\"."), goal),
        [r#"W = ["the", "mice", "slept"]"#]
    );
    assert_eq!(answers("generate(1, 2).", "generate(1, X)"), ["X = 2"]);
    let program = Loader::new()
        .predicate("generate", 2, |_| Ok(Reply::yes()))
        .load()
        .unwrap();
    assert!(
        program
            .query("generate(1, 2)")
            .unwrap()
            .answers()
            .next()
            .unwrap()
            .is_ok()
    );
}

#[test]
fn what_a_rule_prints_within_generate_goes_to_the_output_of_the_query() {
    let text =
        format!("grammar \"{TINY}/config.tdl\". extend specifier-head-rule :- write(\"joined\").");
    let goal = format!("generate({:?}, _)", barks("_dog_n").replace('\n', " "));
    let file = tempfile::NamedTempFile::new().unwrap();
    let query = Program::from_text(&text).unwrap().query(&goal).unwrap();
    assert_eq!(query.output(file.reopen().unwrap()).answers().count(), 1);
    assert!(fs::read_to_string(file).unwrap().contains("joined"));
}

#[test]
fn a_predicate_in_quotes_is_no_type() {
    let types = "_pet_n_rel := string. _dog_n_rel := _pet_n_rel.";
    let entry = r#"pet := noun-lexeme & [ STEM < "pet" >, KEY.PRED "_pet_n_rel" ]."#;
    let mut generator = generator(&[("types.tdl", types), ("lexicon.tdl", entry)]);
    assert_eq!(
        sentences(&mut generator, &barks("\"_pet_n_rel\"")),
        "The pet barks"
    );
}

#[test]
fn an_entry_with_an_open_predicate_does_not_hide_a_slip() {
    let entry = r#"thing := noun-lexeme & [ STEM < "thing" > ]."#;
    let error = generator(&[("lexicon.tdl", entry)])
        .generate_text(&barks("_dgo_n"))
        .unwrap_err();
    assert!(
        error.to_string().contains("did you mean `_dog_n`"),
        "{error}"
    );
}

#[test]
fn a_word_that_every_root_refuses_makes_no_edge() {
    let types = "genre := *top*. edited := genre. slang := genre. sign :+ [ GENRE genre ].
        phrase :+ [ GENRE #g, ARGS < [ GENRE #g ], [ GENRE #g ] > ]. inflection :+ [ GENRE #g, ARGS < [ GENRE #g ] > ].";
    let root = ":begin :instance. root :+ [ GENRE edited ]. :end :instance.";
    let slang = r#"mutt := noun-lexeme & [ STEM < "mutt" >, KEY.PRED "_dog_n_rel", GENRE slang ]."#;
    let [plain, larger] = ["", slang].map(|entry| {
        let additions = [
            ("types.tdl", types),
            ("top.tdl", root),
            ("lexicon.tdl", entry),
        ];
        generator(&additions)
            .generate_text(&barks("_dog_n"))
            .unwrap()
    });
    assert_eq!(
        (texts(&larger), larger.edges),
        (vec!["The dog barks"], plain.edges)
    );
}
