//! Reading a setting as a path, a number, a switch, some files or some instances.

use crate::load::{Config, Items};
use crate::source::{Diagnostic, FileId, Name, Severity, Sources, Span};
use crate::syntax::tree::Ident;
use crate::types::{FeatureId, Hierarchy};

/// The features that lead from one node to another.
pub type Path = Vec<FeatureId>;

/// A config, with what is needed to make sense of its values and to complain of them.
pub struct Settings<'a> {
    pub config: &'a Config,
    pub types: &'a Hierarchy,
    pub sources: &'a mut Sources,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

impl Settings<'_> {
    /// The path that a setting gives, or else `usual`. A feature that the grammar lacks gets a
    /// warning, and then there is no path.
    pub fn path(&mut self, name: &str, usual: &[&str]) -> Option<Path> {
        self.path_or_usual(name, usual, Severity::Warning)
    }

    /// The same, for a path that nothing can be parsed without.
    pub fn required_path(&mut self, name: &str, usual: &[&str]) -> Option<Path> {
        self.path_or_usual(name, usual, Severity::Error)
    }

    fn path_or_usual(&mut self, name: &str, usual: &[&str], severity: Severity) -> Option<Path> {
        match self.config.values(name) {
            [] => usual
                .iter()
                .map(|feature| self.types.feature_named(feature))
                .collect(),
            written => self.written_path(name, written, severity),
        }
    }

    /// The path that some values of the setting `name` spell out.
    pub fn written_path(
        &mut self,
        name: &str,
        values: &[Ident],
        severity: Severity,
    ) -> Option<Path> {
        let mut path = vec![];
        for value in values {
            let steps = value.name.split(|c: char| c == '.' || c.is_whitespace());
            for step in steps.filter(|step| !step.is_empty()).map(str::to_lowercase) {
                let Some(feature) = self.types.feature_named(&step) else {
                    let message = format!(
                        "`{name}` names the feature `{step}`, which the grammar does not have"
                    );
                    let known = self.types.features().map(|known| known.name.as_str());
                    let fault = Diagnostic::error(message)
                        .at(value.span)
                        .suggest(&step, known);
                    self.diagnostics.push(Diagnostic { severity, ..fault });
                    return None;
                };
                path.push(feature);
            }
        }
        Some(path)
    }

    /// The features in a list. Config files are passed from grammar to grammar, so an unknown one is no mistake.
    pub fn features(&self, name: &str) -> Vec<FeatureId> {
        let named = |value: &Ident| self.types.feature_named(&value.name.to_lowercase());
        self.config.values(name).iter().filter_map(named).collect()
    }

    pub fn number(&mut self, name: &str) -> Option<usize> {
        let Ident { name: text, span } = self.config.values(name).first()?;
        let number = text.parse().ok();
        if number.is_none() {
            self.diagnostics
                .push(Diagnostic::error(format!("`{name}` must be a whole number")).at(*span));
        }
        number
    }

    /// Whether a switch is on. As in ACE, a value that means neither switches it off.
    pub fn is_on(&mut self, name: &str, usually: bool) -> bool {
        const ON: [&str; 6] = ["yes", "true", "on", "enabled", "t", "1"];
        const OFF: [&str; 7] = ["no", "false", "off", "disabled", "nil", "f", "0"];
        let Some(value) = self.config.name(name) else {
            return usually;
        };
        if !ON.contains(&value.as_str()) && !OFF.contains(&value.as_str()) {
            let warning = Diagnostic::warning(format!(
                "`{value}` is neither on nor off, so `{name}` is off"
            ));
            let warning = warning
                .maybe_at(self.span(name))
                .help("write `yes` or `no`");
            self.diagnostics.push(warning.suggest(&value, ON));
        }
        ON.contains(&value.as_str())
    }

    /// Where a setting's first value stands.
    pub fn span(&self, name: &str) -> Option<Span> {
        self.config.values(name).first().map(|value| value.span)
    }

    /// The first file that a setting names, and where it does so.
    pub fn file_path(&self, name: &str) -> Option<(std::path::PathBuf, Span)> {
        let value = self.config.values(name).first()?;
        Some((
            self.sources.beside(value.span.file, &value.name),
            value.span,
        ))
    }

    /// Reads the files that a setting names.
    pub fn files(&mut self, name: &str) -> Vec<FileId> {
        let mut files = vec![];
        for value in self.config.values(name) {
            let path = self.sources.beside(value.span.file, &value.name);
            match self.sources.read(&path, Some(value.span)) {
                Ok(file) => files.push(file),
                Err(error) => self.diagnostics.push(error),
            }
        }
        files
    }

    /// The numbers of the instances with one of these statuses that a setting names, in order of definition.
    pub fn instances(
        &mut self,
        name: &str,
        items: &Items,
        statuses: &[Option<&str>],
    ) -> Vec<usize> {
        let values = self.config.values(name);
        let candidates = || {
            let all = items.instances.iter().enumerate();
            all.filter(|(_, instance)| statuses.contains(&instance.status.as_deref()))
        };
        let mut found = vec![];
        for Ident { name: wanted, span } in values {
            let wanted = Name::from(wanted.to_lowercase());
            let with_status = candidates().find(|(_, instance)| instance.item.name == wanted);
            match with_status
                .map(|(at, _)| at)
                .or(items.instance_names.get(&wanted).copied())
            {
                Some(at) => found.push(at),
                None => {
                    let message =
                        format!("`{name}` names `{wanted}`, but there is no such instance");
                    let known = candidates().map(|(_, instance)| instance.item.name.as_str());
                    self.diagnostics.push(
                        Diagnostic::warning(message)
                            .at(*span)
                            .suggest(&wanted, known),
                    );
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
