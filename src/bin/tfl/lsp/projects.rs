//! Finding the program that each open file belongs to, loading it, and reporting its problems.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lsp_server::Notification;
use serde_json::{Value, json};
use tfl::{Analysis, Limits, Problem, Region};

use super::documents::Documents;
use super::protocol::{Uris, log, range};

/// How long a request waits for the latest edit to be loaded.
const PATIENCE: Duration = Duration::from_millis(300);
/// A constraint can take for ever to build, and a half-typed one may.
const LOAD_TIME: Duration = Duration::from_secs(20);
/// As much as the main thread has.
const STACK_SIZE: usize = 8 << 20;

/// The programs of the open files.
#[derive(Clone, Default)]
pub struct Loaded {
    /// For each open file, the file that is loaded for it: itself, or a config.
    roots: BTreeMap<PathBuf, PathBuf>,
    pub analyses: BTreeMap<PathBuf, Arc<Analysis>>,
}

#[derive(Default)]
struct State {
    documents: Documents,
    loaded: Loaded,
    is_loading: bool,
}

#[derive(Default)]
pub struct Projects {
    state: Mutex<State>,
    has_changed: Condvar,
}

pub fn spawn(work: impl FnOnce() + Send + 'static) {
    if let Err(error) = std::thread::Builder::new()
        .stack_size(STACK_SIZE)
        .spawn(work)
    {
        log(&format!("error: cannot start a thread: {error}"));
        std::process::exit(crate::status::STOPPED.into());
    }
}

impl Projects {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn edit<T>(&self, action: impl FnOnce(&mut Documents) -> T) -> T {
        let result = action(&mut self.lock().documents);
        self.has_changed.notify_all();
        result
    }

    /// The texts as they are, and their programs as lately as can be had soon. A file's first load is waited for.
    pub fn current(&self, file: Option<&Path>) -> (Documents, Loaded) {
        let is_behind = |state: &mut State| state.is_loading || state.documents.has_news();
        let is_new = |state: &mut State| {
            is_behind(state) && file.is_some_and(|file| state.loaded.of(file).is_none())
        };
        let (state, _) = self
            .has_changed
            .wait_timeout_while(self.lock(), PATIENCE, is_behind)
            .unwrap_or_else(PoisonError::into_inner);
        let (state, _) = self
            .has_changed
            .wait_timeout_while(state, LOAD_TIME, is_new)
            .unwrap_or_else(PoisonError::into_inner);
        (state.documents.clone(), state.loaded.clone())
    }

    /// Loads whatever has changed, for as long as `send` can. All the edits that come during one load make one more.
    pub fn keep_loading(&self, send: impl Fn(Notification) -> bool) {
        let mut published = BTreeMap::<String, Vec<Value>>::new();
        loop {
            let mut state = self
                .has_changed
                .wait_while(self.lock(), |state| !state.documents.has_news())
                .unwrap_or_else(PoisonError::into_inner);
            let (documents, earlier) = (state.documents.clone(), state.loaded.clone());
            state.documents.changed.clear();
            (state.documents.has_disk_changed, state.is_loading) = (false, true);
            drop(state);

            let loaded = Round {
                documents: &documents,
                earlier: &earlier,
                loaded: Loaded::default(),
            }
            .load();
            let mut state = self.lock();
            (state.loaded, state.is_loading) = (loaded.clone(), false);
            drop(state);
            self.has_changed.notify_all();

            let problems = loaded.problems(&documents);
            for uri in problems
                .keys()
                .chain(published.keys())
                .collect::<BTreeSet<_>>()
            {
                let open = documents.open.iter().find(|(_, open)| open.uri == *uri);
                if problems.get(uri) == published.get(uri)
                    && !open.is_some_and(|(path, _)| documents.changed.contains(path))
                {
                    continue;
                }
                let mut params = json!({"uri": uri, "diagnostics": problems.get(uri).map_or(&[][..], Vec::as_slice)});
                if let Some((_, open)) = open {
                    params["version"] = open.version.into();
                }
                if !send(Notification::new(
                    "textDocument/publishDiagnostics".to_owned(),
                    params,
                )) {
                    return;
                }
            }
            published = problems;
        }
    }
}

/// One pass over the open files.
struct Round<'a> {
    documents: &'a Documents,
    earlier: &'a Loaded,
    loaded: Loaded,
}

impl Round<'_> {
    fn load(mut self) -> Loaded {
        for file in self.documents.open.keys() {
            let root = match self.earlier.roots.get(file) {
                Some(known) if !self.documents.has_disk_changed => known.clone(),
                _ => self.find_root(file),
            };
            self.analysis(&root);
            self.loaded.roots.insert(file.clone(), root);
        }
        let Loaded { roots, analyses } = &mut self.loaded;
        analyses.retain(|root, _| roots.values().any(|used| used == root));
        self.loaded
    }

    /// The nearest config whose grammar has a TDL file. Any other file is a program of its own.
    fn find_root(&mut self, file: &Path) -> PathBuf {
        let is_tdl = file.extension().is_some_and(|extension| extension != "tfl");
        let configs = if is_tdl {
            Analysis::configs_near(file)
        } else {
            vec![]
        };
        if configs.iter().any(|config| config == file) {
            return file.to_owned();
        }
        configs
            .into_iter()
            .find(|config| self.analysis(config).reads(file))
            .unwrap_or_else(|| file.to_owned())
    }

    fn analysis(&mut self, root: &Path) -> &Analysis {
        let (documents, earlier) = (self.documents, self.earlier.analyses.get(root));
        self.loaded
            .analyses
            .entry(root.to_owned())
            .or_insert_with(|| {
                let is_current = |earlier: &&Arc<Analysis>| {
                    !documents.has_disk_changed
                        && !documents.changed.iter().any(|file| earlier.reads(file))
                };
                earlier.filter(is_current).cloned().unwrap_or_else(|| {
                    let drafts: Vec<(&Path, &str)> = documents
                        .open
                        .iter()
                        .map(|(path, open)| (path.as_path(), open.text.as_str()))
                        .collect();
                    Arc::new(Analysis::new(
                        root,
                        &drafts,
                        &Limits::default().timeout(LOAD_TIME),
                        earlier.map(|earlier| &**earlier),
                    ))
                })
            })
    }
}

impl Loaded {
    pub fn of(&self, file: &Path) -> Option<&Analysis> {
        self.analyses
            .get(self.roots.get(file)?)
            .map(|analysis| &**analysis)
    }

    /// The diagnostics of each open file, and of each other file that has some, by URI.
    fn problems(&self, documents: &Documents) -> BTreeMap<String, Vec<Value>> {
        let mut uris = documents.uris();
        let mut all: BTreeMap<String, Vec<Value>> = documents
            .open
            .values()
            .map(|open| (open.uri.clone(), vec![]))
            .collect();
        // Two programs may share a file.
        let mut seen = BTreeSet::new();
        for (root, analysis) in &self.analyses {
            let top = Region {
                file: root.clone(),
                start: Default::default(),
                end: Default::default(),
            };
            for problem in analysis.problems() {
                let region = problem.places.first().map_or(&top, |(region, _)| region);
                let uri = uris.of(&region.file);
                if seen.insert((uri.clone(), region.start, problem.text.clone())) {
                    all.entry(uri)
                        .or_default()
                        .push(diagnostic(&problem, region, &mut uris));
                }
            }
        }
        all
    }
}

fn diagnostic(problem: &Problem, region: &Region, uris: &mut Uris) -> Value {
    let mut message = problem.text.clone();
    if let Some((_, label)) = problem
        .places
        .first()
        .filter(|(_, label)| !label.is_empty())
    {
        message.insert_str(
            message.find('\n').unwrap_or(message.len()),
            &format!("\n{label}"),
        );
    }
    let related = |(region, text): &(Region, String)| json!({"location": uris.location(region), "message": if text.is_empty() { "and here" } else { text }});
    json!({
        "range": range(region),
        "severity": if problem.is_error { 1 } else { 2 },
        "source": "tfl",
        "message": message,
        "relatedInformation": problem.places.iter().skip(1).map(related).collect::<Vec<_>>(),
    })
}
