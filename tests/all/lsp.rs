//! `tfl lsp`, over its real protocol. In a text, `¦` marks the place that a request is about.

use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Run, command, tiny_grammar};

/// Only so that a server that says nothing fails its test, and does not hang it.
const DEADLINE: Duration = Duration::from_secs(120);

struct Editor {
    server: Child,
    input: ChildStdin,
    output: Receiver<Value>,
    /// The notifications that came while an answer was waited for.
    notes: Vec<Value>,
    uri: String,
    text: String,
    version: i32,
}

fn uri(path: &Path) -> String {
    let path = path
        .to_str()
        .unwrap()
        .replace(' ', "%20")
        .replace('é', "%C3%A9");
    format!("file://{path}")
}

fn end_of(text: &str) -> Value {
    json!({"line": text.matches('\n').count(), "character": text.rsplit('\n').next().unwrap().encode_utf16().count()})
}

impl Editor {
    fn open(path: &Path, text: &str) -> Editor {
        let mut server = command()
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (input, mut reader) = (
            server.stdin.take().unwrap(),
            BufReader::new(server.stdout.take().unwrap()),
        );
        let (sender, output) = channel();
        std::thread::spawn(move || {
            while Message::read(&mut reader)
                .ok()
                .flatten()
                .is_some_and(|message| sender.send(json!(message)).is_ok())
            {}
        });
        let mut editor = Editor {
            server,
            input,
            output,
            notes: vec![],
            uri: uri(path),
            text: text.to_owned(),
            version: 1,
        };
        assert_eq!(
            editor.request("initialize", json!({"capabilities": {}}))["result"]["capabilities"]["hoverProvider"],
            true
        );
        editor.notify("initialized", json!({}));
        editor.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": editor.uri, "version": 1, "text": text}}),
        );
        editor
    }

    fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params))
            .write(&mut self.input)
            .unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        Message::from(Request::new(1.into(), method.to_owned(), params))
            .write(&mut self.input)
            .unwrap();
        loop {
            match self.output.recv_timeout(DEADLINE).unwrap() {
                response if response["id"] == 1 => return response,
                note => self.notes.push(note),
            }
        }
    }

    /// The diagnostics for the text as it is now.
    fn diagnostics(&mut self) -> Vec<Value> {
        loop {
            let is_current = |note: &&Value| {
                note["params"]["uri"] == self.uri && note["params"]["version"] == self.version
            };
            if let Some(note) = self.notes.iter().find(is_current) {
                return note["params"]["diagnostics"].as_array().unwrap().clone();
            }
            self.notes.push(self.output.recv_timeout(DEADLINE).unwrap());
        }
    }

    /// Replaces the first `old`, and gives the diagnostics that follow.
    fn replace(&mut self, old: &str, new: &str) -> Vec<Value> {
        let start = self.text.find(old).unwrap();
        let range = json!({"start": end_of(&self.text[..start]), "end": end_of(&self.text[..start + old.len()])});
        self.text = self.text.replacen(old, new, 1);
        self.version += 1;
        let document = json!({"uri": self.uri, "version": self.version});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"range": range, "text": new}]}),
        );
        self.diagnostics()
    }

    fn ask(&mut self, method: &str, place: &str) -> Value {
        let offset = self.text.find(&place.replace('¦', "")).unwrap() + place.find('¦').unwrap();
        let params = json!({"textDocument": {"uri": self.uri}, "position": end_of(&self.text[..offset]), "context": {"includeDeclaration": false}});
        self.request(&format!("textDocument/{method}"), params)["result"].take()
    }

    fn hover(&mut self, place: &str) -> String {
        self.ask("hover", place)["contents"]["value"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    fn completions(&mut self, place: &str) -> Vec<String> {
        self.ask("completion", place)["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap().to_owned())
            .collect()
    }

    /// Each as `file:line:character`, counted from 0.
    fn places(&mut self, method: &str, place: &str) -> Vec<String> {
        let show = |found: &Value| {
            let (file, start) = (
                found["uri"].as_str().unwrap().rsplit('/').next().unwrap(),
                &found["range"]["start"],
            );
            format!("{file}:{}:{}", start["line"], start["character"])
        };
        self.ask(method, place)
            .as_array()
            .unwrap()
            .iter()
            .map(show)
            .collect()
    }

    fn close(mut self) {
        assert_eq!(self.request("shutdown", Value::Null)["result"], Value::Null);
        self.notify("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

const PETS: &str = "type tier <: {größe: int}.\r
% Es bellt.\r
type hund <: tier & {herr: mensch}. type mensch <: {name: string}. type vogel <: {flügel: int}.\r
pet(\"🐕🐕\", hund{größe: 3}).\r
pet(\"犬\", hund).\r
spin :- spin.\r
?- print(\"ran\"), pet(_, _), spin.\r
";

#[test]
fn positions_count_utf16_in_a_file_that_was_never_saved() {
    let folder = tempfile::tempdir().unwrap();
    let mut editor = Editor::open(&folder.path().join("mes betes é.tfl"), PETS);
    assert_eq!(editor.diagnostics(), [Value::Null; 0]);
    let file = "mes%20betes%20%C3%A9.tfl";
    assert_eq!(
        editor.places("references", "type hu¦nd"),
        [format!("{file}:3:12"), format!("{file}:4:9")]
    );
    assert_eq!(
        editor.places("definition", "🐕\", hund{¦größe"),
        [format!("{file}:0:14")]
    );
    assert_eq!(
        editor.places("definition", "p¦et(_, _)"),
        [format!("{file}:3:0"), format!("{file}:4:0")]
    );
    let hover = editor.hover("🐕\", ¦hund");
    assert!(
        hover.contains("Es bellt.") && hover.contains("größe: int"),
        "{hover}"
    );

    let found = editor.replace("größe: 3", "grösse: 3");
    assert_eq!(
        found[0]["range"],
        json!({"start": {"line": 3, "character": 17}, "end": {"line": 3, "character": 23}})
    );
    assert!(
        found[0]["message"]
            .as_str()
            .unwrap()
            .contains("did you mean `größe`?")
    );
    assert_eq!(editor.replace("grösse: 3", "größe: Lone")[0]["severity"], 2);
    assert!(editor.replace("Lone", "4").is_empty());

    let symbols = editor.ask("documentSymbol", "¦type");
    let names: Vec<&Value> = symbols
        .as_array()
        .unwrap()
        .iter()
        .map(|symbol| &symbol["name"])
        .collect();
    assert_eq!(
        names,
        ["tier", "hund", "mensch", "vogel", "pet/2", "spin/0"]
    );
    assert_eq!(symbols[1]["children"][0]["name"], "herr");
    editor.close();
}

#[test]
fn the_last_good_program_outlives_a_syntax_error() {
    let mut editor = Editor::open(Path::new("/nowhere/pets.tfl"), PETS);
    assert!(editor.diagnostics().is_empty());
    assert_eq!(
        editor.replace("{herr: mensch}", "{herr: mensch")[0]["severity"],
        1
    );
    editor.replace("größe: 3}).", "größe: 3, herr.");
    assert_eq!(editor.completions("hund{¦"), ["größe", "herr"]);
    assert_eq!(editor.completions("3, herr.¦"), ["name"]);
    assert!(editor.hover("犬\", hu¦nd").contains("herr: mensch"));
    assert_eq!(editor.places("definition", "犬\", hu¦nd"), ["pets.tfl:2:5"]);
    assert_eq!(editor.ask("completion", "% Es ¦"), Value::Null);
    editor.close();
}

#[test]
fn a_program_that_has_never_loaded_still_has_names() {
    let mut editor = Editor::open(Path::new("/nowhere/pets.tfl"), &format!("{PETS}p(vogel{{"));
    assert_eq!(editor.completions("p(vogel{¦"), ["flügel"]);
    assert!(editor.hover("p(vo¦gel").starts_with("type `vogel`"));
    editor.close();
}

#[test]
fn a_tdl_file_is_read_as_part_of_its_grammar() {
    let folder = tiny_grammar();
    let path = |name: &str| folder.path().join(name);
    let read = |name: &str| std::fs::read_to_string(path(name)).unwrap();
    std::fs::create_dir(path("ace")).unwrap();
    std::fs::write(
        path("ace/config.tdl"),
        read("config.tdl").replace(":= \"", ":= \"../"),
    )
    .unwrap();
    std::fs::remove_file(path("config.tdl")).unwrap();
    std::fs::write(
        path("types.tdl"),
        read("types.tdl") + "name-word :+ [ HEAD noun ].\n",
    )
    .unwrap();

    let mut editor = Editor::open(&path("lexicon.tdl"), &read("lexicon.tdl"));
    assert!(editor.diagnostics().is_empty());
    let line_of = |start: &str| {
        read("types.tdl")
            .lines()
            .position(|line| line.starts_with(start))
            .unwrap()
    };
    let wanted =
        ["name-word :=", "name-word :+"].map(|start| format!("types.tdl:{}:0", line_of(start)));
    assert_eq!(editor.places("definition", "kim := name-¦word"), wanted);
    assert_eq!(editor.places("references", "kim := name-¦word").len(), 3);
    assert_eq!(
        editor.request("workspace/symbol", json!({"query": "GUINEA"}))["result"][0]["name"],
        "guinea-pig"
    );

    editor.replace(
        "KEY.CARG \"Kim\" ].",
        "KEY [ CARG \"Ké🐕\", ARG0.  ], HEAD  , CONT sign",
    );
    assert_eq!(editor.completions("🐕\", ARG0.¦"), ["INSTLOC", "NUM"]);
    assert_eq!(
        editor.completions("KEY [ ¦CARG"),
        ["ARG0", "CARG", "LBL", "PRED"]
    );
    assert_eq!(editor.completions("], HEAD ¦"), ["noun"]);
    assert!(
        editor
            .hover("], HE¦AD")
            .starts_with("feature `head`, introduced by `sign`")
    );
    assert!(
        editor
            .hover("CONT si¦gn")
            .contains("SPR holds the determiner")
    );
    editor.close();
}

#[test]
fn an_error_in_another_file_is_reported_there_and_withdrawn() {
    let folder = tiny_grammar();
    let path = folder.path().canonicalize().unwrap().join("types.tdl");
    let mut editor = Editor::open(&path, &std::fs::read_to_string(&path).unwrap());
    editor.replace("marker-word :=", "marking-word :=");
    editor.replace("marking-word :=", "marker-word :=");
    let of_lexicon = editor
        .notes
        .iter()
        .filter(|note| note["params"]["uri"] == uri(&path.with_file_name("lexicon.tdl")));
    let counts: Vec<usize> = of_lexicon
        .map(|note| note["params"]["diagnostics"].as_array().unwrap().len())
        .collect();
    assert_eq!(counts, [1, 0]);
    editor.close();
}

#[test]
fn bad_requests_are_refused_and_stop_nothing() {
    let mut editor = Editor::open(Path::new("/nowhere/pets.tfl"), PETS);
    assert_eq!(
        editor.request("textDocument/rename", json!({}))["error"]["code"],
        -32601
    );
    assert_eq!(
        editor.request("textDocument/hover", json!({}))["error"]["code"],
        -32602
    );
    editor.notify("textDocument/didChange", json!({"textDocument": 1}));
    for (line, character) in [(3, 6), (3, 999), (999, 0)] {
        let params = json!({"textDocument": {"uri": editor.uri}, "position": {"line": line, "character": character}});
        assert_eq!(
            editor.request("textDocument/hover", params).get("result"),
            Some(&Value::Null)
        );
    }
    editor.close();

    let text = crate::support::program_file("hello\n");
    let run = Run::of(command().arg("lsp").stdin(text.reopen().unwrap()));
    assert!(
        run.err.contains("this is not the Language Server Protocol"),
        "{}",
        run.err
    );
}
