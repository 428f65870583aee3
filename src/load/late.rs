//! Instances that are read only when they are needed, such as the trigger rules of generation.

use std::path::Path;

use super::config::Config;
use super::items::Item;
use super::loading::Loading;
use super::program::Program;
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::store::Limits;
use crate::syntax::parse_grammar_tdl;
use crate::syntax::tree::{Environment, Statement, StatementKind};

impl Program {
    /// The instances of a TDL file, over this program's types. One with a fault is left out, with a warning.
    pub fn late_instances(
        &self,
        sources: &mut Sources,
        file: FileId,
        limits: &Limits,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Item> {
        let (mut statements, mut faults) = (vec![], vec![]);
        gather(sources, file, &mut vec![], &mut statements, &mut faults);
        warnings.extend(faults.drain(..).map(Diagnostic::tolerated));
        let program = Program {
            sources: sources.clone(),
            ..self.clone()
        };
        let mut loading = Loading::resume(program, limits, &mut faults);
        loading.add_items(statements, Some(Config::default()));
        let instances = loading.program.items.instances.iter();
        let items = instances
            .map(|instance| instance.item.clone())
            .filter(|item| !item.nodes.is_empty())
            .collect();
        warnings.extend(faults.into_iter().map(Diagnostic::tolerated));
        items
    }
}

/// Adds the instances of a file and of those that it includes, each file once.
fn gather(
    sources: &mut Sources,
    file: FileId,
    seen: &mut Vec<std::path::PathBuf>,
    statements: &mut Vec<Statement>,
    faults: &mut Vec<Diagnostic>,
) {
    let real = sources
        .path(file)
        .and_then(|path| path.canonicalize().ok())
        .unwrap_or_default();
    if seen.contains(&real) {
        return;
    }
    seen.push(real);
    let environment = Environment::Instances(Some("rewrite-rule".into()));
    for statement in parse_grammar_tdl(file, (sources.text(file), 0), environment, faults) {
        match &statement.kind {
            StatementKind::Instance(_) => statements.push(statement),
            StatementKind::Include { path, .. } => {
                match read(sources, &sources.beside(file, &path.name), path.span) {
                    Ok(inner) => gather(sources, inner, seen, statements, faults),
                    Err(fault) => faults.push(fault),
                }
            }
            _ => faults.push(
                Diagnostic::error("this file can define only instances, so this is ignored")
                    .at(statement.span)
                    .help("move it to a file that `grammar-top` includes"),
            ),
        }
    }
}

fn read(sources: &mut Sources, path: &Path, wanted_at: Span) -> Result<FileId, Diagnostic> {
    let extended =
        Some(path.with_extension("tdl")).filter(|extended| !path.is_file() && extended.is_file());
    sources.read(extended.as_deref().unwrap_or(path), Some(wanted_at))
}
