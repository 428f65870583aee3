//! `tfl show`, and the drawings behind it.

use std::process::Command;

use tfl::{Drawing, Format, Program, Style};

use crate::support::tfl;

const FORMATS: [Format; 5] = [
    Format::Text,
    Format::Svg,
    Format::Dot,
    Format::Latex,
    Format::Html,
];

const ANIMALS: &str = "
    type animal <: {legs: int}.  type pet <: animal & {friends: list}.  type bird <: animal & {legs: 2}.
    type parrot <: pet & bird & animal.  type macaw <: parrot.";

/// Markup of every format, in a type, a feature and a string.
pub const MARKUP: &str = r"</script><img/src=x>&amp;]]>$%#_^~{}[]()!\input{x}";

pub fn hostile() -> [Drawing; 2] {
    let name = MARKUP.replace('\\', "\\\\");
    let program = Program::from_text(&format!(
        "type '{name}' <: {{'{name}': \"{name}\\\"\\n\\u{{ffff}}\"}}."
    ))
    .unwrap();
    let term = program.term(&format!("'{name}'")).unwrap().unwrap();
    [
        term.draw(true),
        program.draw_type(MARKUP, 1, false).unwrap(),
    ]
    .map(|drawing| drawing.title(MARKUP))
}

pub fn render(drawing: &Drawing, format: Format) -> String {
    drawing.render(format, Style::default()).unwrap()
}

/// Whether a tool runs. Under CI it must.
pub fn has_tool(name: &str, flag: &str) -> bool {
    let is_there = Command::new(name).arg(flag).output().is_ok();
    assert!(
        is_there || std::env::var_os("CI").is_none(),
        "{name} is not installed"
    );
    if !is_there {
        eprintln!("skipped: {name} is not installed");
    }
    is_there
}

fn draw(program: &str, goal: &str, full: bool) -> Drawing {
    Program::from_text(program)
        .unwrap()
        .query(goal)
        .unwrap()
        .first()
        .unwrap()
        .unwrap()
        .draw(full)
}

fn svg_texts(svg: &str) -> Vec<String> {
    let options = roxmltree::ParsingOptions {
        allow_dtd: true,
        ..Default::default()
    };
    let document = roxmltree::Document::parse_with_options(svg, options).unwrap();
    let texts = document
        .descendants()
        .filter(|node| node.has_tag_name("text"));
    texts
        .filter_map(|node| Some(node.text()?.to_owned()))
        .collect()
}

fn assert_no_overlap(svg: &str) {
    let document = roxmltree::Document::parse(svg).unwrap();
    let labels = document
        .descendants()
        .filter(|node| node.has_attribute("rx"));
    let measure = |node: roxmltree::Node| {
        ["x", "y", "width"].map(|name| node.attribute(name).unwrap().parse().unwrap())
    };
    let boxes: Vec<[f64; 3]> = labels.map(measure).collect();
    for (at, [x, y, width]) in boxes.iter().enumerate() {
        assert!(
            boxes[..at]
                .iter()
                .all(|[a, b, w]| (y - b).abs() >= 20.0 || x + width <= *a || a + w <= *x)
        );
    }
}

#[test]
fn a_matrix_has_tags_lists_and_cycles() {
    let drawing = draw(
        ANIMALS,
        r#"P = parrot{friends: [P, "Kim", [], _ | _]}"#,
        true,
    );
    let expected = r#"
P = [1] ⎡ parrot                                  ⎤
        ⎢ LEGS    2                               ⎥
        ⎣ FRIENDS ⟨ [1], "Kim", ⟨ ⟩, [ ] | list ⟩ ⎦"#;
    assert_eq!(format!("\n{drawing}"), expected);
}

#[test]
fn a_hierarchy_lists_a_type_below_each_nearest_supertype() {
    let program = Program::from_text(ANIMALS).unwrap();
    let expected = "\
*top*
└─ animal [LEGS]
   ├─ pet [FRIENDS]
   │  └─ parrot <: pet & bird
   │     └─ macaw
   └─ bird
      └─ parrot <: pet & bird (subtypes elsewhere)";
    assert_eq!(program.draw_hierarchy(None).to_string(), expected);
    assert_eq!(
        program.draw_hierarchy(Some(1)).to_string(),
        "*top*\n└─ animal [LEGS] (+3 below)"
    );
    let around = "animal [LEGS]\n└─ bird ◀\n   └─ parrot (+1 below)\n\n⎡ bird   ⎤\n⎣ LEGS 2 ⎦";
    assert_eq!(
        program.draw_type("bird", 1, false).unwrap().to_string(),
        around
    );
}

#[test]
fn names_stay_text_in_svg_and_latex() {
    let escaped = MARKUP.replace('\\', "\\\\");
    for drawing in hostile() {
        assert!(
            svg_texts(&render(&drawing, Format::Svg))
                .iter()
                .filter(|text| text.contains(&escaped))
                .count()
                >= 3
        );
        let latex = render(&drawing, Format::Latex);
        assert!(
            !latex.contains("\\input") && !latex.contains("<img") && latex.contains(r"\$\%\#\_"),
            "{latex}"
        );
    }
}

#[test]
fn graphviz_reads_names_as_text_and_shared_nodes_as_one() {
    if !has_tool("dot", "-V") {
        return;
    }
    let texts = |drawing: &Drawing| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, render(drawing, Format::Dot)).unwrap();
        let done = Command::new("dot")
            .arg("-Tsvg")
            .arg(file.path())
            .output()
            .unwrap();
        assert!(
            done.status.success(),
            "{}",
            String::from_utf8_lossy(&done.stderr)
        );
        svg_texts(&String::from_utf8(done.stdout).unwrap())
    };
    for drawing in hostile() {
        assert!(texts(&drawing).contains(&format!("'{}'", MARKUP.replace('\\', "\\\\"))));
    }
    let shared = texts(&draw(ANIMALS, "X = [_B & bird, _B]", false));
    assert_eq!(shared.iter().filter(|text| *text == "bird").count(), 1);
}

#[test]
fn a_deep_term_is_continued_below_and_loses_nothing() {
    let program = "type s <: {a: _, b: int}. deep(0, 0) :- !. deep(N, {a: T, b: N}) :- M is N - 1, deep(M, T).";
    let text = draw(program, "deep(500, X)", false).to_string();
    assert!((1..=500).all(|number| text.contains(&format!("B {number} "))));
    assert!(text.lines().all(|line| line.chars().count() <= 120));
}

#[test]
fn huge_terms_are_cut_short() {
    let program = "nest(0, T, T) :- !. nest(N, T, U) :- M is N - 1, nest(M, [T], U).
                   twice(0, T, T) :- !. twice(N, T, U) :- M is N - 1, twice(M, [T, T], U).";
    let goals = [
        "nest(200000, 0, X)",
        "findall(_I, between(1, 200000, _I), X)",
        "twice(200, 0, X)",
    ];
    for (goal, sign) in goals
        .into_iter()
        .zip(["(and 1 more)", "(and 150000 more)", "0"])
    {
        let drawing = draw(program, goal, false);
        for format in FORMATS {
            match drawing.render(format, Style::default()) {
                Ok(text) => assert!(
                    text.contains(sign) && text.len() < 20 << 20,
                    "{goal} as {format:?}"
                ),
                Err(error) => assert!(format == Format::Latex && error.to_string().contains("TeX")),
            }
        }
    }
}

#[test]
fn every_type_of_a_tangled_hierarchy_is_drawn() {
    for count in [2, 12, 60, 1500] {
        let declare = |at: usize| {
            format!(
                "type t{at} <: t{} & t{}.\n",
                at - 1 - at % 3 * (at / 4),
                at / 2
            )
        };
        let program = Program::from_text(&format!(
            "type t0. {}",
            (1..count).map(declare).collect::<String>()
        ))
        .unwrap();
        let svg = render(&program.draw_hierarchy(None), Format::Svg);
        assert_eq!(svg_texts(&svg).len(), count + 1);
        assert_no_overlap(&svg);
        assert_eq!(svg, render(&program.draw_hierarchy(None), Format::Svg));
    }
}

#[test]
fn the_command_draws_instances_and_paths() {
    let run = tfl(&[
        "show",
        "programs/tiny/config.tdl",
        "--instance",
        "dog",
        "--full",
    ]);
    assert!(
        run.status == Some(0) && run.out.contains("\"dog\""),
        "{}{}",
        run.out,
        run.err
    );
    assert_eq!(
        tfl(&[
            "show",
            "programs/tour.tfl",
            "parade{animals: [dog, bird]}.",
            "--path",
            "FEET"
        ])
        .out,
        "6\n"
    );
}

#[test]
fn any_term_can_be_given() {
    let program = Program::from_text(ANIMALS).unwrap();
    for (text, drawn) in [
        ("([1, 2]) % two", "⟨ 1, 2 ⟩"),
        ("Term & [Term].", "[1] ⟨ [1] ⟩"),
        ("-3", "-3"),
        ("_", "[ ]"),
    ] {
        assert_eq!(
            program.term(text).unwrap().unwrap().draw(false).to_string(),
            drawn
        );
    }
}

#[test]
fn mistakes_are_named() {
    for (args, words) in [
        (&["dog{lges: 1}"][..], ":1:5"),
        (&["--type", "dgo"], "did you mean `dog`?"),
        (&["--instance", "dog"], "there is no instance `dog`"),
        (&["dog", "--path", "tail"], "`dog` has no feature `tail`"),
        (&["-o", "x.png"], "no format for .png"),
        (&["dog", "--type", "dog"], "cannot be used with"),
    ] {
        let run = tfl(&[&["show", "programs/tour.tfl"], args].concat());
        assert!(
            run.status == Some(2) && run.err.contains(words),
            "{args:?}: {}",
            run.err
        );
    }
    assert_eq!(
        tfl(&[
            "show",
            "programs/tour.tfl",
            "parade{animals: [dog], feet: 1}"
        ])
        .status,
        Some(1)
    );
}
