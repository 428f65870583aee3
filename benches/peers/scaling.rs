//! How time and memory grow with the size of the work.

use crate::measure::{Table, Usage, best, tfl};

/// Ten times the size may cost this much more. Caches and page faults make large runs a little slower for each item.
const ABOUT_TEN: f64 = 15.0;

const PHRASES: &str =
    r#"type np. type prep. word "n": np. word "p": prep. rule attach: np --> np, prep, np."#;

/// Does some work at a size.
type Work<'a> = dyn Fn(usize) -> Usage + 'a;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

/// Runs a program's queries, or else parses with it.
fn measure(program: String, sentences: Option<String>) -> Usage {
    let folder = tempfile::tempdir().unwrap();
    let (file, input) = (
        folder.path().join("work.tfl"),
        folder.path().join("input.txt"),
    );
    std::fs::write(&file, program).unwrap();
    let Some(sentences) = sentences else {
        return best(|| tfl(&[&"run", &file], None));
    };
    std::fs::write(&input, sentences).unwrap();
    best(|| tfl(&[&"parse", &file, &"--json", &"-n", &"0"], Some(&input)))
}

pub fn run(table: &mut Table) {
    let list = |size| {
        let goal = format!(
            "findall(_N, between(1, {size}, _N), _L), {{append: [{{list: _L}}, {{list: _L}}]}} = {{list: _M}}, length(_M, K)"
        );
        measure(format!("use \"std/append\".\n?- {goal}.\n"), None)
    };
    let facts = |size| {
        let query = format!(
            "?- forall(between(1, {}, _N), (entry(_W, _N), entry(_W, _))).\n",
            size - 1
        );
        measure(
            lines(size, |at| format!("entry(\"w{at}\", {at}).")) + &query,
            None,
        )
    };
    let types = |size| {
        let leaves = lines(size, |at| {
            format!(
                "type m{at} <: k{} & k{} & {{f{}: int}}.",
                200 + at % 100,
                300 + at / 7 % 100,
                at % 5
            )
        });
        let roots = lines(399, |at| format!("type k{} <: k{}.", at + 1, at / 3));
        measure(
            "type k0 <: {f0: _, f1: _, f2: _, f3: _, f4: _}.\n".to_owned() + &roots + &leaves,
            None,
        )
    };
    let entries = |size| {
        measure(
            lines(size, |at| format!("word \"w{at}\": np.")) + PHRASES,
            Some("w1 p w2\n".to_owned()),
        )
    };
    let sentences = |size| {
        measure(
            PHRASES.to_owned(),
            Some(lines(size, |_| "n p n p n p n".to_owned())),
        )
    };
    let kinds: [(&str, usize, &Work); 5] = [
        ("list elements", 100_000, &list),
        ("facts", 50_000, &facts),
        ("types", 10_000, &types),
        ("entries", 30_000, &entries),
        ("sentences", 10_000, &sentences),
    ];
    for (what, size, run) in kinds {
        let (small, large) = (run(size), run(10 * size));
        table.at_most(
            &format!("time for {} {what}, over that for a tenth", 10 * size),
            large.cpu / small.cpu,
            ABOUT_TEN,
        );
        table.at_most(
            "the same for memory",
            large.mebibytes / small.mebibytes,
            ABOUT_TEN,
        );
    }
    let count = |phrases| {
        measure(
            PHRASES.to_owned(),
            Some("n".to_owned() + &" p n".repeat(phrases) + "\n"),
        )
        .cpu
    };
    table.at_most(
        "the power by which counting readings grows, from 30 to 60 prepositional phrases",
        (count(60) / count(30)).log2(),
        4.0,
    );
}
