//! A program as an editor sees it: with unsaved texts, and perhaps with errors.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Limits;
use super::region::{Caret, Region};
use crate::analysis::editing::{Index, Meanings, Mention, Surroundings, Symbol, SymbolKind};
use crate::compile;
use crate::grammar::Grammar;
use crate::load::{self, HostDeclaration, Input, Loading};
use crate::source::{Diagnostic, FileId};
use crate::syntax::quote_name;
use crate::syntax::tree::Dialect;

/// What loading a program finds out, whether or not it succeeds. No query, test or goal is run.
///
/// ```
/// use std::path::Path;
/// use tfl::{Analysis, Caret, Limits};
///
/// let (file, text) = (Path::new("pets.tfl"), "type dog <: {legs: int}. pet(dog).");
/// let good = Analysis::new(file, &[(file, text)], &Limits::default(), None);
/// let text = "type dog <: {legs: int}. pet(dog{";
/// let broken = Analysis::new(file, &[(file, text)], &Limits::default(), Some(&good));
/// assert!(broken.problems()[0].is_error);
/// assert_eq!(broken.completions(Caret { file, text, offset: text.len() }).unwrap().1[0].text, "legs");
/// ```
pub struct Analysis {
    latest: Arc<Version>,
    /// The latest version that loaded, which says what names mean.
    good: Option<Arc<Version>>,
    diagnostics: Vec<Diagnostic>,
    limits: Limits,
}

struct Version {
    program: load::Program,
    index: Index,
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// False for a warning.
    pub is_error: bool,
    /// What is wrong, with a line for each note and for what to change.
    pub text: String,
    /// The places that it concerns, its own first, each with what it says of that place.
    pub places: Vec<(Region, String)>,
}

/// A statement that defines a name, or adds to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Definition {
    /// As it is written, with the arity if it is a predicate's.
    pub name: String,
    /// What it names.
    pub kind: SymbolKind,
    /// Where the name stands.
    pub region: Region,
    /// The whole statement.
    pub whole: Region,
}

/// A name that may be typed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion {
    /// As the file's language writes it.
    pub text: String,
    /// What it names.
    pub kind: SymbolKind,
    /// The type that introduces a feature, or the arity of a predicate.
    pub detail: String,
}

impl Analysis {
    /// Loads a file, and reads each of `drafts` in place of the file at its path. If that fails, `earlier` says what names mean.
    pub fn new(
        file: &Path,
        drafts: &[(&Path, &str)],
        limits: &Limits,
        earlier: Option<&Analysis>,
    ) -> Analysis {
        let drafts = drafts
            .iter()
            .map(|&(path, text)| Input::Draft { path, text });
        let inputs: Vec<Input> = drafts.chain([Input::File(file)]).collect();
        let (hosts, mut diagnostics) = (
            [HostDeclaration {
                name: "parse".into(),
                arity: 2,
            }],
            vec![],
        );
        let loading = Loading::start(&inputs, hosts.into(), &limits.start(), &mut diagnostics);
        let mut program = loading.program.clone();
        let is_sound = compile::Program::of(loading).is_ok();
        if is_sound {
            // This reads the other files that a config names, and finds the faults of rules and entries.
            Grammar::new(&mut program, limits.start(), &mut diagnostics);
        }
        let latest = Arc::new(Version {
            index: Index::new(&program),
            program,
        });
        let good = if is_sound {
            Some(latest.clone())
        } else {
            earlier.and_then(|earlier| earlier.good.clone())
        };
        Analysis {
            latest,
            good,
            diagnostics,
            limits: limits.clone(),
        }
    }

    /// Whether the program has this file, or had it when it last loaded.
    pub fn reads(&self, file: &Path) -> bool {
        self.versions()
            .any(|version| version.program.sources.has_file(file))
    }

    /// The errors and warnings. A place in the standard library is left out, since it has no file.
    pub fn problems(&self) -> Vec<Problem> {
        let sources = &self.latest.program.sources;
        let problem = |found: &Diagnostic| {
            let advice = found
                .notes
                .iter()
                .map(|note| format!("\nnote: {note}"))
                .chain(found.help.iter().map(|help| format!("\nhelp: {help}")));
            let places = found
                .labels
                .iter()
                .filter_map(|label| Some((Region::of(sources, label.span)?, label.text.clone())));
            Problem {
                is_error: found.is_error(),
                text: found.message.clone() + &advice.collect::<String>(),
                places: places.collect(),
            }
        };
        let mut problems: Vec<Problem> = self.diagnostics.iter().map(problem).collect();
        problems.dedup();
        problems
    }

    /// Markdown about the name at the caret: for a type, its docstring and its full constraint.
    pub fn describe(&self, caret: Caret) -> Option<String> {
        let (symbols, mut meanings) = (self.symbols(caret), self.meanings());
        let parts: Vec<String> = symbols
            .iter()
            .filter_map(|symbol| meanings.describe(symbol))
            .collect();
        (!parts.is_empty()).then(|| parts.join("\n\n---\n\n"))
    }

    /// Where the name at the caret is defined: a type and its addenda, or each clause of a predicate.
    pub fn definitions_at(&self, caret: Caret) -> Vec<Region> {
        let symbols = self.symbols(caret);
        // A statement with a syntax error is only in the version that loaded.
        let mut found = self
            .versions()
            .map(|version| version.regions(&symbols, |mention| mention.definition.is_some()));
        found
            .find(|regions| !regions.is_empty())
            .unwrap_or_default()
    }

    /// Each place that has the name at the caret, in the same sense.
    pub fn references(&self, caret: Caret, with_definitions: bool) -> Vec<Region> {
        self.latest.regions(&self.symbols(caret), |mention| {
            with_definitions || mention.definition.is_none()
        })
    }

    /// The definitions in one file, or in all, whose names contain `part` in any letter case.
    pub fn definitions(&self, file: Option<&Path>, part: &str) -> impl Iterator<Item = Definition> {
        let (sources, part) = (&self.latest.program.sources, part.to_lowercase());
        let file = file.map(|file| self.latest.file(file));
        self.latest.index.0.iter().filter_map(
            move |Mention {
                      symbol,
                      span,
                      definition,
                  }| {
                let whole =
                    definition.filter(|_| file.is_none_or(|file| file == Some(span.file)))?;
                let arity = symbol
                    .arity
                    .map_or(String::new(), |arity| format!("/{arity}"));
                let name = Some(format!("{}{arity}", sources.slice(*span)))
                    .filter(|name| name.to_lowercase().contains(&part))?;
                Some(Definition {
                    name,
                    kind: symbol.kind,
                    region: Region::of(sources, *span)?,
                    whole: Region::of(sources, whole)?,
                })
            },
        )
    }

    /// The name at the caret, and what may replace it, likeliest first. There is nothing in a comment or a string.
    pub fn completions(&self, caret: Caret) -> Option<(Region, Vec<Completion>)> {
        let here = Surroundings::of(caret.text, caret.offset, caret.dialect())?;
        let (mut meanings, program) = (
            self.meanings(),
            &self.good.as_ref().unwrap_or(&self.latest).program,
        );
        let completion = |name: &str, kind, detail| {
            let text = match (here.dialect, kind) {
                (Dialect::Tfl, _) => quote_name(name).into_owned(),
                (Dialect::Tdl, SymbolKind::Feature) => name.to_uppercase(),
                (Dialect::Tdl, _) => name.to_owned(),
            };
            (!name.starts_with('$')).then_some(Completion { text, kind, detail })
        };
        let mut found = vec![];
        if here.expects_feature {
            for feature in meanings.features(&here) {
                found.extend(completion(
                    &feature.name,
                    SymbolKind::Feature,
                    program.types().name(feature.introducer),
                ));
            }
        } else {
            found.extend(
                meanings
                    .types(&here)
                    .into_iter()
                    .filter_map(|name| completion(name, SymbolKind::Type, String::new())),
            );
            if here.dialect == Dialect::Tfl {
                let callable: std::collections::BTreeSet<_> = program.callable().collect();
                found.extend(callable.into_iter().filter_map(|(name, arity)| {
                    completion(name, SymbolKind::Predicate, format!("{name}/{arity}"))
                }));
            }
        }
        Some((caret.region(here.bytes), found))
    }

    fn versions(&self) -> impl Iterator<Item = &Version> {
        [&self.latest]
            .into_iter()
            .chain(&self.good)
            .map(|version| &**version)
    }

    fn meanings(&self) -> Meanings<'_> {
        Meanings::new(
            &self.good.as_ref().unwrap_or(&self.latest).program,
            self.good.is_some(),
            self.limits.start(),
        )
    }

    /// What the name at the caret may stand for. The index knows for sure, if it has read this very text.
    fn symbols(&self, caret: Caret) -> Vec<Symbol> {
        let Version { program, index } = &*self.latest;
        if let Some(file) = self
            .latest
            .file(caret.file)
            .filter(|&file| program.sources.text(file) == caret.text)
        {
            let is_here = |mention: &&Mention| {
                mention.span.file == file
                    && (mention.span.start..=mention.span.end).contains(&(caret.offset as u32))
            };
            if let Some(mention) = index.0.iter().find(is_here) {
                return vec![mention.symbol.clone()];
            }
        }
        let Some(here) = Surroundings::of(caret.text, caret.offset, caret.dialect()) else {
            return vec![];
        };
        let kinds = match (here.expects_feature, here.dialect) {
            (true, _) => &[SymbolKind::Feature][..],
            (false, Dialect::Tdl) => &[SymbolKind::Type, SymbolKind::Item],
            (false, Dialect::Tfl) => &[SymbolKind::Type, SymbolKind::Predicate],
        };
        kinds
            .iter()
            .map(|&kind| Symbol {
                kind,
                name: here.name.clone(),
                arity: None,
            })
            .collect()
    }

    /// The ACE config files that may include a file, nearest first: those in its folder or one of the few above, or in their `ace`.
    pub fn configs_near(file: &Path) -> Vec<PathBuf> {
        const MAX_FOLDERS_UP: usize = 4;
        /// A larger file is no config, and is not read to find that out.
        const MAX_CONFIG_SIZE: u64 = 1 << 16;
        let is_config = |path: &PathBuf| {
            path.extension().is_some_and(|extension| extension == "tdl")
                && path
                    .metadata()
                    .is_ok_and(|found| found.is_file() && found.len() <= MAX_CONFIG_SIZE)
                && crate::source::read_text(path).is_ok_and(|text| crate::syntax::is_config(&text))
        };
        let mut configs = vec![];
        for folder in file.ancestors().skip(1).take(MAX_FOLDERS_UP) {
            let entries = [folder.to_owned(), folder.join("ace")]
                .into_iter()
                .flat_map(std::fs::read_dir)
                .flatten()
                .flatten();
            let mut here: Vec<PathBuf> = entries
                .map(|entry| entry.path())
                .filter(is_config)
                .filter(|path| !configs.contains(path))
                .collect();
            here.sort_by_key(|path| (!path.ends_with("config.tdl"), path.clone()));
            configs.extend(here);
        }
        configs
    }
}

impl Version {
    fn file(&self, path: &Path) -> Option<FileId> {
        self.program
            .files
            .get(&path.canonicalize().unwrap_or_else(|_| path.to_owned()))
            .copied()
    }

    fn regions(&self, symbols: &[Symbol], is_wanted: impl Fn(&Mention) -> bool) -> Vec<Region> {
        let wanted = self
            .index
            .mentions(symbols)
            .filter(|mention| is_wanted(mention));
        wanted
            .filter_map(|mention| Region::of(&self.program.sources, mention.span))
            .collect()
    }
}
