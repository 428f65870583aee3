//! The web pages, in headless Chromium.

use std::process::Command;

use serde_json::{Value, json};
use tfl::{Format, Program};

use crate::show::{MARKUP, has_tool, hostile, render};
use crate::support::tfl;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --dump-dom";

const HELPERS: &str = "
    const send = (element, type) => element.dispatchEvent(new MouseEvent(type, {bubbles: true, cancelable: true}));
    const visible = (selector) => all(selector).filter((element) => element.checkVisibility()).length;";

/// Chromium does not start as root with its sandbox on.
fn is_root() -> bool {
    Command::new("id")
        .arg("-u")
        .output()
        .is_ok_and(|done| done.stdout == b"0\n")
}

/// Runs the body of a JavaScript function in a page, and checks what it returns.
fn check(page: &str, script: &str, expected: Value) {
    if !has_tool("chromium", "--version") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("page.html");
    let report = "document.documentElement.textContent = `@@${JSON.stringify(result)}@@`";
    let probe = format!(
        "{HELPERS} let result; try {{ result = (() => {{ {script} }})() }} catch (e) {{ result = `${{e}}` }}"
    );
    std::fs::write(&file, format!("{page}<script>{probe}; {report}</script>")).unwrap();
    let mut chromium = Command::new("chromium");
    chromium
        .args(FLAGS.split_whitespace())
        .args(is_root().then_some("--no-sandbox"));
    let done = chromium
        .arg(format!(
            "--user-data-dir={}/profile",
            folder.path().display()
        ))
        .arg(&file)
        .output()
        .unwrap();
    let dom = String::from_utf8_lossy(&done.stdout);
    let result = dom
        .split("@@")
        .nth(1)
        .unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&done.stderr)));
    assert_eq!(
        serde_json::from_str(result).unwrap_or(json!(result)),
        expected
    );
}

#[test]
fn parts_fold_and_twins_light_up() {
    let program = Program::from_text("type t <: {f: _, g: _, h: _}.").unwrap();
    let term = program
        .term("t{f: A, g: t{f: A, g: B}, h: B}")
        .unwrap()
        .unwrap();
    let script = "
        const [tag, inner] = [all('b')[0], all('summary')[1]];
        send(tag, 'mouseover');
        const lit = all('.lit').map((twin) => twin.textContent);
        inner.click();
        send(tag, 'mouseover');
        const folded = [visible('b'), inner.matches('.lit')];
        tag.click();
        send(document.body, 'mouseover');
        return [lit, folded, visible('b'), all('.lit').length];";
    check(
        &render(&term.draw(false), Format::Html),
        script,
        json!([["1", "1"], [2, true], 4, 0]),
    );
}

#[test]
fn names_stay_text() {
    let script =
        "return [all('img').length, all('dt')[0].textContent.length, document.title.length];";
    check(
        &render(&hostile()[1], Format::Html),
        script,
        json!([0, MARKUP.len() + 3, MARKUP.len()]),
    );
}

#[test]
fn a_search_unfolds_a_large_hierarchy() {
    let types: String = (1..500)
        .map(|at| format!("type t{at} <: t{}.\n", at / 2))
        .collect();
    let page = render(
        &Program::from_text(&format!("type t0. {types}"))
            .unwrap()
            .draw_hierarchy(None),
        Format::Html,
    );
    let script = "
        search.value = 't499';
        search.dispatchEvent(new Event('input'));
        const before = visible('.found');
        search.dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter'}));
        return [before, visible('.found')];";
    check(&page, script, json!([0, 1]));
}

#[test]
fn the_nodes_of_a_parse_tree_open_to_their_signs() {
    let sentences = ["The dog barks.", "The dogs barks.", "<img src=x>"];
    let run = tfl(&[
        &["parse", "programs/tiny/config.tdl", "-o", "/dev/stdout"],
        &sentences[..],
    ]
    .concat());
    assert!(
        run.out.contains("No reading.") && run.out.contains("unknown word"),
        "{}",
        run.out
    );
    let script = "
        const before = visible('details');
        send(all('[data-sign]').find((node) => node.textContent.trim() === 'dog'), 'click');
        const sign = all('aside q').map((string) => string.textContent).join();
        const mrs = all('pre')[0].textContent;
        return [before, visible('details') > 0, /dog/.test(sign), /bark/.test(sign), /bark/.test(mrs), all('img').length];";
    check(&run.out, script, json!([0, true, true, false, true, 0]));
}

#[test]
fn discriminants_narrow_the_readings_and_edges_open() {
    let run = tfl(&[
        "parse",
        "programs/attachment.tfl",
        crate::workbench::AMBIGUOUS,
        "-o",
        "/dev/stdout",
    ]);
    let script = "
        const shown = () => all('.reading:not([hidden])').length;
        const row = all('.filters tr').find((row) => row.textContent.includes('of-noun@2-5'));
        const counts = ['yes', 'no', 'no'].map((answer) => (row.querySelector(`[value=${answer}]`).click(), shown()));
        all('[value=chart]')[0].click();
        all('[value=cell]')[0].click();
        all('.edges button')[0].click();
        return [counts, all('aside h3')[0].textContent, all('aside i')[0].textContent];";
    check(&run.out, script, json!([[2, 3, 5], "kim", "np"]));
}

#[test]
fn a_variable_lights_up_its_twins_and_its_words() {
    let run = tfl(&[
        "parse",
        "programs/tiny/config.tdl",
        "The owl saw the mice.",
        "-o",
        "/dev/stdout",
    ]);
    let script = "
        send(all('var', all('[data-words]').at(-1))[1], 'mouseover');
        return [all('var.lit').length, all('[data-word].lit').map((word) => word.dataset.word)];";
    check(&run.out, script, json!([3, ["3", "4"]]));
}

#[test]
fn the_page_of_a_suite_filters_its_items() {
    let folder = tempfile::tempdir().unwrap();
    let [suite, page] =
        ["suite.txt", "run.html"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(
        &suite,
        "Kim sleeps.\nThe dogs barks.\n<img src=x> ;; <img src=y>\n",
    )
    .unwrap();
    tfl(&[
        "suite",
        "programs/tiny/config.tdl",
        &suite,
        "--report",
        &page,
    ]);
    let script = "
        const find = (selector) => [...document.querySelectorAll(selector)];
        find('#wrong')[0].click();
        const shown = find('details').filter((item) => item.checkVisibility());
        return [shown.length, /come nearest/.test(shown[0].textContent), find('svg').length, find('img').length];";
    check(
        &std::fs::read_to_string(page).unwrap(),
        script,
        json!([2, true, 1, 0]),
    );
}
