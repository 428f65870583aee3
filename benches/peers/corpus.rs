//! The sentences of real grammars that have reference results, and how many of tfl's results agree with those.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::measure::{Usage, run, run_writing, tfl};

/// What is asked of a grammar.
#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    /// Every reading. The reference has their number.
    All,
    /// The best reading. The reference has its score.
    Best,
    /// The best reading of a line of `long.txt`. The reference says whether there is one.
    Long,
    /// Every sentence for the reference's MRS. The reference lists them.
    Generate,
}

impl Task {
    /// The key of a reference result for this task.
    fn key(self) -> &'static str {
        match self {
            Task::All => "readings",
            Task::Best => "score",
            Task::Long => "parses",
            Task::Generate => "strings",
        }
    }

    fn agrees(self, reference: &Value, found: &Value) -> bool {
        let (wanted, score) = (
            &reference[self.key()],
            found["results"][0]["score"].as_f64(),
        );
        match self {
            Task::All => found["readings"] == *wanted,
            Task::Best => score
                .zip(wanted.as_f64())
                .is_some_and(|(one, other)| (one - other).abs() < 0.001),
            Task::Long => {
                found["error"].is_null() && (*wanted == false || found["results"][0].is_object())
            }
            Task::Generate => {
                let results = found["results"].as_array().unwrap().iter();
                texts(results.map(|result| &result["text"]))
                    == texts(wanted.as_array().unwrap().iter())
            }
        }
    }
}

/// The different texts among some values, letter case aside.
fn texts<'a>(values: impl Iterator<Item = &'a Value>) -> BTreeSet<String> {
    values
        .map(|text| text.as_str().unwrap().to_lowercase())
        .collect()
}

/// A grammar, and a file of the sentences or MRSs that have a reference result for one task.
pub struct Suite {
    config: PathBuf,
    sentences: PathBuf,
    task: Task,
    pub references: Vec<Value>,
}

impl Suite {
    /// One for each grammar of a corpus that has been unpacked.
    pub fn all(folder: &Path, corpus: &str, unpacked: &Path, task: Task) -> Vec<Suite> {
        let mut references = BTreeMap::<String, Vec<Value>>::new();
        for line in std::fs::read_to_string(folder.join(format!("{corpus}-gold.jsonl")))
            .unwrap()
            .lines()
        {
            let item: Value = serde_json::from_str(line).unwrap();
            if item.get(task.key()).is_some() {
                references
                    .entry(item["grammar"].as_str().unwrap().to_owned())
                    .or_default()
                    .push(item);
            }
        }
        let suite = |(name, references): (String, Vec<Value>)| {
            let grammar = unpacked.join(name);
            let all = std::fs::read_to_string(grammar.join(if task == Task::Long {
                "long.txt"
            } else {
                "sentences.txt"
            }))
            .unwrap();
            let (all, sentences): (Vec<&str>, _) =
                (all.split('\n').collect(), grammar.join(task.key()));
            let line = |item: &Value| match task {
                Task::Generate => format!("{}\n", item["mrs"].as_str().unwrap()),
                _ => format!("{}\n", all[item["line"].as_u64().unwrap() as usize - 1]),
            };
            std::fs::write(&sentences, references.iter().map(line).collect::<String>()).unwrap();
            let mut files = walkdir::WalkDir::new(&grammar)
                .into_iter()
                .map(|entry| entry.unwrap().into_path());
            let config = files.find(|path| path.ends_with("ace/config.tdl")).unwrap();
            Suite {
                config,
                sentences,
                task,
                references,
            }
        };
        references.into_iter().map(suite).collect()
    }

    pub fn run(&self, jobs: &str) -> Usage {
        let (command, flags) = match self.task {
            Task::All => ("parse", &[][..]),
            Task::Best | Task::Long => ("parse", &["-n", "1"][..]),
            Task::Generate => ("generate", &[][..]),
        };
        let mut tfl = Command::new(env!("CARGO_BIN_EXE_tfl"));
        tfl.arg(command)
            .arg(&self.config)
            .args(["--json", "--jobs", jobs])
            .args(flags);
        tfl.stdin(File::open(&self.sentences).unwrap());
        run_writing(&mut tfl, File::create(self.results()).unwrap().into())
    }

    /// The file that `run` writes.
    fn results(&self) -> PathBuf {
        self.sentences.with_extension("jsonl")
    }

    pub fn load(&self) -> Usage {
        tfl(&[&"parse", &self.config], None)
    }

    pub fn parse_one(&self, sentence: &str) -> Usage {
        tfl(&[&"parse", &self.config, &"-n", &"1", &sentence], None)
    }

    /// How many lines of the output of `run` agree with their references.
    pub fn agreeing(&self) -> usize {
        let lines = BufReader::new(File::open(self.results()).unwrap()).lines();
        let found = lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
        self.references
            .iter()
            .zip(found)
            .filter(|(reference, found)| self.task.agrees(reference, found))
            .count()
    }

    /// The same task for ACE, without its compiling.
    pub fn run_with_ace(&self, ace: &Path) -> Usage {
        let image = self.config.with_extension("dat");
        if !image.exists() {
            run(Command::new(ace)
                .arg("-g")
                .arg(&self.config)
                .arg("-G")
                .arg(&image)
                .stdin(Stdio::null()));
        }
        let flag = match self.task {
            Task::All => None,
            Task::Best | Task::Long => Some("-1"),
            Task::Generate => Some("-e"),
        };
        let input = File::open(&self.sentences).unwrap();
        run_writing(
            Command::new(ace)
                .arg("-g")
                .arg(image)
                .args(flag)
                .stdin(input),
            Stdio::null(),
        )
    }
}
