//! The examples in the manual. Each page is read from the top, in a scratch folder that looks like the project's own.
//!
//! | fence | what is checked |
//! |---|---|
//! | `console` | each `$` line, run by `sh`, writes exactly what follows it, to standard output and error together |
//! | `console,varies` | only that the exit status is 0, or what `,status=N` says |
//! | `prolog`, `tdl` | the block loads with no warning, and its tests pass; with `,broken` it must not load |
//!
//! A block whose first line is a comment such as `% pets.tfl` is saved under that name for the commands after it, and
//! `% pets.tfl, continued` adds to that file. With `UPDATE_DOCS=1`, real output replaces what the pages say.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::support::files;

const TOP: &str = env!("CARGO_MANIFEST_DIR");
const NOT_RUN: [&str; 4] = ["sh", "text", "json", "toml"];

/// A page as it is being read.
struct Reader {
    folder: tempfile::TempDir,
    page: PathBuf,
    faults: Vec<String>,
}

impl Reader {
    fn new(page: &Path) -> Reader {
        let folder = tempfile::tempdir().unwrap();
        for name in ["programs", "stdlib", "tests"] {
            std::os::unix::fs::symlink(Path::new(TOP).join(name), folder.path().join(name))
                .unwrap();
        }
        Reader {
            folder,
            page: page.to_owned(),
            faults: vec![],
        }
    }

    /// The page, with the real output of its commands.
    fn read(&mut self, text: &str) -> String {
        let (mut lines, mut renewed) = (text.split_inclusive('\n'), String::new());
        while let Some(line) = lines.next() {
            renewed += line;
            if let Some(fence) = line.trim().strip_prefix("```") {
                let body: String = lines
                    .by_ref()
                    .take_while(|line| line.trim() != "```")
                    .collect();
                renewed += &(self.block(&fence.split(',').collect::<Vec<_>>(), body) + "```\n");
            }
        }
        renewed
    }

    fn block(&mut self, fence: &[&str], body: String) -> String {
        match *fence {
            ["console"] => {
                return commands(&body)
                    .map(|(command, said)| self.exact(command, said))
                    .collect();
            }
            ["console", "varies"] => self.statuses(&body, 0),
            ["console", "varies", status] => {
                self.statuses(&body, status["status=".len()..].parse().unwrap())
            }
            [language @ ("prolog" | "tdl")] => self.source(language, &body, 0),
            [language @ ("prolog" | "tdl"), "broken"] => self.source(language, &body, 2),
            // src/lib.rs runs this page's Rust as doc tests.
            ["rust"] if self.page.ends_with("embedding.md") => {}
            [language] if NOT_RUN.contains(&language) => {}
            _ => self
                .faults
                .push(format!("a block is marked {fence:?}, which nothing checks")),
        }
        body
    }

    fn exact(&mut self, command: &str, said: &str) -> String {
        let (_, output) = self.shell(command);
        if output != said {
            self.faults.push(format!(
                "$ {command}\nthe page says:\n{said}but it writes:\n{output}"
            ));
        }
        format!("$ {command}\n{output}")
    }

    fn statuses(&mut self, body: &str, wanted: i32) {
        for (command, _) in commands(body) {
            let (status, output) = self.shell(command);
            if status != Some(wanted) {
                self.faults.push(format!(
                    "$ {command}\nexits with {status:?}, not {wanted}:\n{output}"
                ));
            }
        }
    }

    fn source(&mut self, language: &str, body: &str, wanted: i32) {
        let (comment, extension) = if language == "tdl" {
            ("; ", ".tdl")
        } else {
            ("% ", ".tfl")
        };
        let title = body
            .lines()
            .next()
            .and_then(|line| line.strip_prefix(comment))
            .unwrap_or_default();
        let name = title.strip_suffix(", continued").unwrap_or(title);
        let is_named = name.ends_with(extension) && !name.contains(' ');
        let file = if is_named {
            name.to_owned()
        } else {
            format!("example{extension}")
        };
        let path = self.folder.path().join(&file);
        let before = if is_named && name != title {
            fs::read_to_string(&path).unwrap()
        } else {
            String::new()
        };
        fs::write(path, before + body).unwrap();
        let (status, output) = self.shell(&format!("tfl test {file}"));
        if status != Some(wanted) || wanted == 0 && output.contains("warning:") {
            self.faults.push(format!(
                "this block:\n{body}exits with {status:?}:\n{output}"
            ));
        }
    }

    /// The exit status, and the output with no blank line at its end.
    fn shell(&self, command: &str) -> (Option<i32>, String) {
        let binaries = Path::new(env!("CARGO_BIN_EXE_tfl")).parent().unwrap();
        let done = Command::new("sh")
            .args(["-c", &format!("exec 2>&1; PATH=\"$0:$PATH\"; {command}")])
            .arg(binaries)
            .current_dir(&self.folder)
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let output = String::from_utf8(done.stdout).unwrap();
        (
            done.status.code(),
            output
                .trim_end()
                .lines()
                .map(|line| format!("{}\n", line.trim_end()))
                .collect(),
        )
    }
}

/// Each command of a block, with the output that follows it.
fn commands(body: &str) -> impl Iterator<Item = (&str, &str)> {
    assert!(
        body.starts_with("$ "),
        "a console block starts with a command:\n{body}"
    );
    let starts: Vec<usize> = [0]
        .into_iter()
        .chain(body.match_indices("\n$ ").map(|(at, _)| at + 1))
        .collect();
    (0..starts.len()).map(move |at| {
        let end = starts.get(at + 1).copied().unwrap_or(body.len());
        body[starts[at] + "$ ".len()..end].split_once('\n').unwrap()
    })
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let docs = files("docs")
        .into_iter()
        .filter(|file| file.extension().is_some_and(|extension| extension == "md"));
    let pages =
        ["README.md", "SPEC.md", "programs/README.md"].map(|name| Path::new(TOP).join(name));
    pages
        .into_iter()
        .chain(docs)
        .map(|page| (page.clone(), fs::read_to_string(page).unwrap()))
}

#[test]
fn every_example_does_what_its_page_says() {
    let mut faults = vec![];
    for (page, text) in pages() {
        let mut reader = Reader::new(&page);
        let renewed = reader.read(&text);
        if renewed != text && std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(&page, renewed).unwrap();
        }
        faults.extend(
            reader
                .faults
                .iter()
                .map(|fault| format!("{}: {fault}", page.display())),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_wrong_example_is_noticed() {
    for page in [
        "```console\n$ tfl run programs/tour.tfl -q 'X = 1'\nX = 2\n```\n",
        "```console,varies\n$ tfl run programs/tour.tfl -q fail\n```\n",
        "```prolog\ntest \"t\" :- fail.\n```\n",
        "```prolog\np(Lone).\n```\n",
        "```prolog,broken\ntype t.\n```\n",
        "```tdl\na := b.\n```\n",
        "```\nunmarked\n```\n",
    ] {
        let mut reader = Reader::new(Path::new("page.md"));
        reader.read(page);
        assert_eq!(reader.faults.len(), 1, "{page}");
    }
}

/// What a link to a heading is written as.
fn anchor(heading: &str) -> String {
    let words = heading
        .trim_start_matches('#')
        .trim()
        .to_lowercase()
        .replace(' ', "-");
    words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = vec![];
    for (page, text) in pages() {
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| Some(rest.split_once(')')?.0));
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let path = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let has_heading = |text: String| {
                text.lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            if !path.exists()
                || !heading.is_empty() && !fs::read_to_string(path).is_ok_and(has_heading)
            {
                broken.push(format!("{}: {target}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}
