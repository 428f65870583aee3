//! A program's text, with some clauses replaced.
//!
//! The result is one file. The `.tfl` files that the program uses are written into it, since the clauses may be theirs.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::load::{Goal, GoalKind, PredId, Program};
use crate::source::{FileId, Sources, Span};
use crate::syntax::tree::{Dialect, Statement, StatementKind};
use crate::syntax::{parse_tfl, quote_name, quote_string};

pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// A stretch of source, with some parts replaced. They must not overlap.
pub fn edited(sources: &Sources, whole: Span, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|edit| edit.span);
    let (source, mut from, mut out) = (
        sources.text(whole.file),
        whole.start as usize,
        String::new(),
    );
    for Edit { span, text } in edits {
        out.extend([&source[from..span.start as usize], &text]);
        from = span.end as usize;
    }
    out + &source[from..whole.end as usize]
}

/// Visits each predicate that a goal calls by name.
pub fn visit_calls(goal: &Goal, visit: &mut dyn FnMut(PredId)) {
    visit_goals(goal, &mut |inner| {
        if let GoalKind::Call(crate::load::Call {
            predicate: Some(callee),
            ..
        }) = inner.kind
        {
            visit(callee);
        }
    });
}

/// Visits a goal and all the goals in it. That of a `when` is a predicate of its own.
pub fn visit_goals(goal: &Goal, visit: &mut dyn FnMut(&Goal)) {
    visit(goal);
    let inner: Vec<&Goal> = match &goal.kind {
        GoalKind::And(goals) => goals.iter().collect(),
        GoalKind::Or(branches) => (branches.iter())
            .flat_map(|branch| branch.condition.iter().chain([&branch.body]))
            .collect(),
        GoalKind::Not(goal) | GoalKind::Once(goal) | GoalKind::Findall { goal, .. } => vec![goal],
        GoalKind::Forall(first, second)
        | GoalKind::Catch {
            goal: first,
            recovery: second,
            ..
        } => vec![first, second],
        _ => vec![],
    };
    inner.into_iter().for_each(|goal| visit_goals(goal, visit));
}

/// What to change in a program.
pub struct Replacement {
    /// The predicate whose clauses make way for `text`.
    pub root: PredId,
    pub text: String,
    /// Predicates whose clauses go too, unless something that stays needs them.
    pub encoded: Vec<PredId>,
    /// The predicates that `text` calls.
    pub called: Vec<PredId>,
}

pub struct Rewriter<'a> {
    program: &'a Program,
    statements: Vec<Statement>,
    /// The `.tfl` files but for the standard modules, each after those that it uses.
    files: Vec<FileId>,
}

impl<'a> Rewriter<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (statements, sources) = (program.statements(), &program.sources);
        let is_standard =
            |file: FileId| sources.path(file).is_none() && sources.name(file).starts_with("std/");
        let is_tfl = |statement: &&Statement| match &statement.kind {
            StatementKind::Type(declaration) => declaration.dialect == Dialect::Tfl,
            kind => !matches!(
                kind,
                StatementKind::Instance(_) | StatementKind::LetterSet(_)
            ),
        };
        let mut files: Vec<FileId> = vec![];
        let named = program
            .files
            .values()
            .filter(|&&file| sources.name(file).ends_with(".tfl"));
        let latest_first = statements
            .iter()
            .rev()
            .filter(is_tfl)
            .map(|statement| statement.span.file);
        for file in latest_first.chain(BTreeSet::from_iter(named.copied())) {
            files.extend((!files.contains(&file) && !is_standard(file)).then_some(file));
        }
        files.reverse();
        Rewriter {
            program,
            statements,
            files,
        }
    }

    pub fn has_closed_world(&self) -> bool {
        let mut kinds = self.statements.iter().map(|statement| &statement.kind);
        kinds.any(
            |kind| matches!(kind, StatementKind::Option(option) if option.name == "closed-world"),
        )
    }

    /// The predicates whose clauses are no longer needed.
    fn unneeded(&self, replacement: &Replacement) -> FxHashSet<PredId> {
        let program = self.program;
        let mut unneeded: FxHashSet<PredId> = replacement.encoded.iter().copied().collect();
        let is_closure = |&id: &PredId| {
            let closure = format!("@{}", quote_name(&program.predicate(id).name));
            let is_outside = |statement: &&Statement| {
                let mut heads = replacement
                    .encoded
                    .iter()
                    .flat_map(|&id| program.predicate(id).heads());
                let mut code = replacement
                    .text
                    .lines()
                    .filter(|line| !line.starts_with('%'));
                code.any(|line| line.contains(&closure))
                    || !heads.any(|head| contains(statement.span, head))
            };
            let mentions =
                |statement: &&Statement| program.sources.slice(statement.span).contains(&closure);
            self.statements
                .iter()
                .filter(mentions)
                .any(|statement| is_outside(&statement))
        };
        let staying = (0..program.predicates.len() as u32).map(PredId);
        let mut todo: Vec<PredId> = staying.filter(|id| !unneeded.contains(id)).collect();
        let needed = replacement.encoded.iter().copied().filter(is_closure);
        let mut calls: Vec<PredId> = needed.chain(replacement.called.iter().copied()).collect();
        loop {
            calls.retain(|callee| *callee != replacement.root && unneeded.contains(callee));
            for callee in calls.drain(..) {
                todo.extend(unneeded.take(&callee));
            }
            let Some(id) = todo.pop() else {
                return unneeded;
            };
            for body in program
                .predicate(id)
                .clauses
                .iter()
                .filter_map(|clause| clause.body.as_deref())
            {
                visit_calls(body, &mut |callee| calls.push(callee));
            }
        }
    }

    /// The whole program, with its paths to TDL files made to work from `folder`.
    pub fn text(&self, replacement: &Replacement, folder: &Path) -> String {
        let (program, sources) = (self.program, &self.program.sources);
        let unneeded = self.unneeded(replacement);
        let gone: FxHashSet<Span> = unneeded
            .iter()
            .flat_map(|&id| program.predicate(id).heads())
            .collect();
        let place = program.predicate(replacement.root).span();
        let loaded: FxHashSet<Span> = self
            .statements
            .iter()
            .map(|statement| statement.span)
            .collect();
        let (mut out, mut is_placed) = (String::new(), false);
        for &file in &self.files {
            let mut edits = vec![];
            for Statement { kind, span } in parse_tfl(file, sources.text(file), &mut vec![]) {
                let text = match &kind {
                    StatementKind::Clause(clause) if Some(clause.head.span) == place => {
                        is_placed = true;
                        replacement.text.trim_start().to_owned()
                    }
                    StatementKind::Clause(clause) if gone.contains(&clause.head.span) => {
                        String::new()
                    }
                    StatementKind::Query(_) | StatementKind::Test { .. }
                        if !loaded.contains(&span) =>
                    {
                        String::new()
                    }
                    StatementKind::Option(option) if option.name == "closed-world" => {
                        self.closed_world(file)
                    }
                    StatementKind::Use(path) if path.name.starts_with("std/") => continue,
                    StatementKind::Use(path) => self.import("use", file, &path.name, folder),
                    StatementKind::Grammar(path) => {
                        self.import("grammar", file, &path.name, folder)
                    }
                    _ => continue,
                };
                edits.push(Edit { span, text });
            }
            let text = edited(sources, Span::new(file, 0, sources.text(file).len()), edits);
            // Only the first line of a file may start with `#!`.
            let mark = if text.starts_with("#!") && !out.is_empty() {
                "% "
            } else {
                ""
            };
            out.extend([mark, &text, "\n"]);
        }
        if !is_placed {
            out += &replacement.text;
        }
        without_gaps(&out)
    }

    fn import(&self, keyword: &str, file: FileId, name: &str, folder: &Path) -> String {
        let plain = self.program.sources.beside(file, name);
        let paths = [
            plain.clone(),
            plain.with_added_extension("tfl"),
            plain.with_added_extension("tdl"),
        ];
        let path = paths
            .into_iter()
            .find(|path| path.is_file())
            .and_then(|path| path.canonicalize().ok());
        let path = path.unwrap_or(plain);
        if self
            .program
            .files
            .get(&path)
            .is_some_and(|used| self.files.contains(used))
        {
            return String::new();
        }
        format!(
            "{keyword} {}.",
            quote_string(&relative(&path, folder).to_string_lossy())
        )
    }

    /// The covers of a closed world, written out. New subtypes would change its species.
    fn closed_world(&self, file: FileId) -> String {
        let types = self.program.types();
        let is_written = |span: Span| {
            let mut declarations = self
                .statements
                .iter()
                .filter_map(|statement| match &statement.kind {
                    StatementKind::Type(declaration) => Some((statement.span, declaration)),
                    _ => None,
                });
            declarations
                .any(|(whole, declaration)| !declaration.cover.is_empty() && contains(whole, span))
        };
        let mut text = String::new();
        for ty in types.declared_types() {
            for cover in types
                .own_covers(ty)
                .iter()
                .filter(|cover| cover.span.file == file && !is_written(cover.span))
            {
                // The syntax wants two alternatives.
                let alternatives = cover
                    .alternatives
                    .iter()
                    .cycle()
                    .take(cover.alternatives.len().max(2));
                let names: Vec<String> = alternatives
                    .map(|&alternative| types.name(alternative))
                    .collect();
                text += &format!("extend {} = {}.\n", types.name(ty), names.join(" | "));
            }
        }
        text
    }
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

/// The way to a real path from a folder. It is the path itself if they have only the root in common.
fn relative(path: &Path, folder: &Path) -> PathBuf {
    let Ok(folder) = folder.canonicalize() else {
        return path.to_owned();
    };
    let common = path
        .components()
        .zip(folder.components())
        .take_while(|(a, b)| a == b)
        .count();
    if common <= 1 {
        return path.to_owned();
    }
    let up = folder
        .components()
        .skip(common)
        .map(|_| Component::ParentDir);
    up.chain(path.components().skip(common)).collect()
}

/// A text with no two empty lines in a row, and none at either end.
fn without_gaps(text: &str) -> String {
    let mut lines: Vec<&str> = text.trim().lines().map(str::trim_end).collect();
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    lines.join("\n") + "\n"
}
