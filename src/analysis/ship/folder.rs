//! The files of the new grammar: the old ones less what is left out, the additions, and the config.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::geometry::{Geometry, names};
use crate::analysis::encode::{Edit, edited, take};
use crate::load::{Config, Program};
use crate::source::{Diagnostic, FileId, Name, Span};
use crate::syntax::tree::{Dialect, Environment, Ident, Statement, StatementKind};

const HEADER: &str = ";;; -*- Mode: TDL; Coding: utf-8 -*-\n";

/// What the extension changes.
#[derive(Default)]
pub struct Changes {
    pub types: String,
    /// New instances, by their status.
    pub instances: Vec<(Option<Name>, String)>,
    /// What to add to each imported instance, by the place of its name.
    pub patches: FxHashMap<Span, String>,
    pub roots: Vec<Name>,
    pub deleted: Vec<Name>,
    /// The features that packing must not hide.
    pub visible: BTreeSet<Name>,
}

/// A file of TDL, all in one environment.
struct Part {
    stem: String,
    environment: Environment,
    text: String,
}

pub struct Folder<'a> {
    program: &'a Program,
    config: &'a Config,
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// The new name of each folder that the config names a file in.
    folders: FxHashMap<PathBuf, Name>,
    taken: FxHashSet<String>,
}

impl<'a> Folder<'a> {
    pub fn new(program: &'a Program, config: &'a Config) -> Self {
        let taken = ["ace", "top"].map(str::to_owned).into_iter().collect();
        Folder {
            program,
            config,
            files: vec![],
            folders: FxHashMap::default(),
            taken,
        }
    }

    fn is_left_out(&self, name: &str) -> bool {
        self.program
            .items
            .without
            .iter()
            .any(|without| without.name == name)
    }

    pub fn write_tdl(&mut self, statements: &[Statement], changes: &Changes) {
        let mut parts = self.imported(statements, changes);
        let after_types = parts
            .iter()
            .rposition(|part| part.environment == Environment::Types)
            .map_or(0, |at| at + 1);
        let part = |stem: &str, environment, text: &str| Part {
            stem: stem.to_owned(),
            environment,
            text: text.to_owned(),
        };
        parts.insert(
            after_types,
            part("extension", Environment::Types, &changes.types),
        );
        for (status, text) in &changes.instances {
            let stem = format!("extension-{}", status.as_deref().unwrap_or("root"));
            parts.push(part(&stem, Environment::Instances(status.clone()), text));
        }
        let mut top = HEADER.to_owned();
        for Part {
            stem,
            environment,
            text,
        } in parts
            .into_iter()
            .filter(|part| !part.text.trim().is_empty())
        {
            let (kind, status) = match environment {
                Environment::Types => ("type", String::new()),
                Environment::Instances(status) => (
                    "instance",
                    status
                        .map(|status| format!(" :status {status}"))
                        .unwrap_or_default(),
                ),
            };
            let stem = take(&mut self.taken, &stem.replace(['.', '"', '\\'], "-"));
            top += &format!("\n:begin :{kind}{status}.\n:include \"{stem}\".\n:end :{kind}.\n");
            self.files.push((
                format!("{stem}.tdl").into(),
                format!("{HEADER}{text}\n").into(),
            ));
        }
        self.files.push(("top.tdl".into(), top.into()));
    }

    /// The grammar's own definitions with their comments, cut wherever the file or the environment changes.
    fn imported(&self, statements: &[Statement], changes: &Changes) -> Vec<Part> {
        let (sources, mut parts) = (&self.program.sources, Vec::<Part>::new());
        let (mut ends, mut last) = (FxHashMap::<FileId, u32>::default(), None);
        for (at, Statement { kind, span }) in statements.iter().enumerate() {
            let status = |statement: &Statement| match &statement.kind {
                StatementKind::Instance(instance) => Some(instance.status.clone()),
                _ => None,
            };
            let (environment, text) = match kind {
                StatementKind::Type(declaration) if declaration.dialect == Dialect::Tdl => {
                    (Environment::Types, sources.slice(*span).to_owned())
                }
                // A letter set belongs with the rules that follow it.
                StatementKind::LetterSet(_) => (
                    Environment::Instances(statements[at..].iter().find_map(status).flatten()),
                    sources.slice(*span).to_owned(),
                ),
                // The config names their file.
                StatementKind::Instance(instance)
                    if instance.status.as_deref() == Some(crate::load::IDIOM_RULE) =>
                {
                    continue;
                }
                StatementKind::Instance(instance) => {
                    let end = Span {
                        start: instance.term.span.end,
                        ..instance.term.span
                    };
                    let patch = changes.patches.get(&instance.name.span).map(|text| Edit {
                        span: end,
                        text: text.clone(),
                    });
                    let text = match self.is_left_out(&instance.name.name) {
                        true => format!("; {} is left out.", instance.spelling),
                        false => edited(sources, *span, Vec::from_iter(patch)),
                    };
                    (Environment::Instances(instance.status.clone()), text + "\n")
                }
                _ => continue,
            };
            if last.replace((span.file, environment.clone()))
                != Some((span.file, environment.clone()))
            {
                let stem = Path::new(sources.name(span.file))
                    .file_stem()
                    .unwrap_or_default();
                parts.push(Part {
                    stem: stem.to_string_lossy().into_owned(),
                    environment,
                    text: String::new(),
                });
            }
            let start = ends
                .insert(span.file, span.end)
                .unwrap_or(0)
                .min(span.start);
            let before = sources.slice(Span {
                start,
                end: span.start,
                ..*span
            });
            // What stands between two definitions is comments, unless it has directives, which the top file now has.
            let has_directive = [":begin", ":end", ":include", "coding:"]
                .iter()
                .any(|word| before.to_lowercase().contains(word));
            if let Some(part) = parts.last_mut() {
                let before = if has_directive { "\n" } else { before };
                let before = if part.text.ends_with('\n') {
                    before.strip_prefix('\n').unwrap_or(before)
                } else {
                    before
                };
                part.text.extend([before, &text]);
            }
        }
        parts
    }

    pub fn write_config(
        &mut self,
        geometry: &Geometry,
        changes: &Changes,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let mut settings: Vec<(String, Vec<String>)> = vec![];
        for setting in &self.config.settings {
            let name = setting.name.name.as_str();
            let mut values = vec![];
            for value in setting.values.iter().filter(|_| name != "grammar-top") {
                let lower = value.name.to_lowercase();
                let is_gone = match name {
                    "parsing-packing-restrictor" | "generation-packing-restrictor" => {
                        changes.visible.contains(lower.as_str())
                    }
                    _ => {
                        (name.ends_with("-rules") || name.ends_with("-roots"))
                            && self.is_left_out(&lower)
                    }
                };
                if !is_gone {
                    values.push(self.value(value)?);
                }
            }
            settings.retain(|old| old.0 != name);
            settings.push((name.to_owned(), values));
        }
        let added = [
            ("grammar-top", &[Name::from("\"../top.tdl\"")][..]),
            ("parsing-roots", &changes.roots),
            ("deleted-daughters", &changes.deleted),
        ];
        for (name, more) in added {
            if !settings.iter().any(|old| old.0 == name) {
                settings.push((name.to_owned(), vec![]));
            }
            let values = settings.iter_mut().filter(|old| old.0 == name);
            values.for_each(|(_, values)| values.extend(more.iter().map(Name::to_string)));
        }
        for (name, value) in self.defaults(geometry, warnings) {
            if self.config.setting(name).is_none() {
                settings.push((name.to_owned(), vec![value]));
            }
        }
        let lines = settings.iter().filter(|(_, values)| !values.is_empty());
        let text: String = lines
            .map(|(name, values)| format!("{name} := {}.\n", values.join(" ")))
            .collect();
        self.files.push(("ace/config.tdl".into(), text.into()));
        self.copy_default_irregulars();
        Ok(())
    }

    /// A config that names no irregular forms gets those of `../irregs.tab`, so that goes to the same place.
    fn copy_default_irregulars(&mut self) {
        let top = self.config.setting("grammar-top");
        let top = top.filter(|_| self.config.values("irregular-forms").is_empty());
        let path = top.map(|top| {
            self.program
                .sources
                .beside(top.name.span.file, "../irregs.tab")
        });
        let bytes = path.and_then(|path| std::fs::read(path).ok());
        self.files
            .extend(bytes.map(|bytes| ("irregs.tab".into(), bytes)));
    }

    /// The settings that ACE requires.
    fn defaults(
        &self,
        geometry: &Geometry,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<(&'static str, String)> {
        let (types, semantics) = (
            self.program.types(),
            names(self.config, "semantics-path")
                .join(" ")
                .to_uppercase(),
        );
        if semantics.is_empty() {
            warnings.push(Diagnostic::warning(
                "ACE needs a `semantics-path`, and the grammar has none",
            ));
        }
        if let Some(setting) = self
            .config
            .setting("rule-args-path")
            .filter(|_| names(self.config, "rule-args-path") != ["args"])
        {
            warnings.push(
                Diagnostic::warning(
                    "ACE finds a rule's daughters under `ARGS`, whatever this says",
                )
                .at(setting.name.span),
            );
        }
        let mut defaults = vec![
            ("orth-path", geometry.orth.join(" ").to_uppercase()),
            ("lex-rels-path", format!("{semantics} RELS")),
            ("lex-carg-path", format!("{semantics} RELS LIST FIRST CARG")),
            ("lex-pred-path", format!("{semantics} RELS LIST FIRST PRED")),
            ("rule-rels-path", "C-CONT RELS".to_owned()),
        ];
        let lists = [
            ("list-type", Some(types.lists.list)),
            ("cons-type", Some(types.lists.cons)),
            ("null-type", Some(types.lists.nil)),
            ("diff-list-type", types.lists.diff_list),
        ];
        defaults.extend(
            lists
                .into_iter()
                .filter_map(|(name, ty)| Some((name, types.plain_name(ty?)))),
        );
        defaults
    }

    /// A value as it was written. If it names a file, that is copied, and this is its new path.
    fn value(&mut self, value: &Ident) -> Result<String, Diagnostic> {
        let sources = &self.program.sources;
        let (written, path) = (
            sources.slice(value.span),
            sources.beside(value.span.file, &value.name),
        );
        let real = path
            .canonicalize()
            .ok()
            .filter(|real| real.is_file() && value.name.contains(['.', '/']));
        let Some((from, file)) = real
            .as_deref()
            .and_then(|real| real.parent().zip(real.file_name()))
        else {
            return Ok(written.to_owned());
        };
        let folder = self
            .folders
            .entry(from.to_owned())
            .or_insert_with(|| take(&mut self.taken, "support"))
            .clone();
        // Tokenisers and SEM-Is include their neighbours.
        let kind = Path::new(file)
            .extension()
            .filter(|&kind| kind == "rpp" || kind == "smi");
        let neighbours = std::fs::read_dir(from)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.file_name());
        let neighbours =
            neighbours.filter(|name| kind.is_some() && Path::new(name).extension() == kind);
        for name in BTreeSet::from_iter(neighbours.chain([file.to_owned()])) {
            let (old, new) = (from.join(&name), Path::new(folder.as_str()).join(&name));
            if self.files.iter().all(|known| known.0 != new) {
                let fault = |error| {
                    Diagnostic::error(format!("cannot read {}: {error}", old.display()))
                        .at(value.span)
                };
                self.files.push((new, std::fs::read(&old).map_err(fault)?));
            }
        }
        let quote = if written.starts_with('"') { "\"" } else { "" };
        Ok(format!(
            "{quote}../{folder}/{}{quote}",
            file.to_string_lossy()
        ))
    }
}
