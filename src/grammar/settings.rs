//! Reading the settings of an ACE config file that bear on parsing.

use super::morphology::Morphology;
use super::repp::Tokenizer;
use super::vpm::Vpm;
use crate::compile::Config;
use crate::source::{Diagnostic, FileId, Sources};
use crate::syntax::tree::Ident;
use crate::types::{FeatureId, Hierarchy};

/// Settings that would change the results, each with what is done without it.
const UNSUPPORTED: [(&str, &str); 9] = [
    (
        "token-mapping",
        "words are looked up as the tokeniser gives them, and generic entries are not used",
    ),
    ("english-pos-tagger", "unknown words get no entry"),
    ("chart-dependencies", "no entry is removed from the chart"),
    ("idiom-rules", "idioms are not checked"),
    ("non-idiom-root", "idioms are not checked"),
    (
        "cleanup-rules",
        "semantics are shown as the grammar builds them",
    ),
    ("fragment-only-rules", "these rules apply like any other"),
    ("maxent-model", "readings are not ranked"),
    ("transfer", "this is loaded as a grammar for parsing"),
];

pub(super) struct Settings<'a> {
    pub config: &'a Config,
    pub types: &'a Hierarchy,
    pub sources: &'a mut Sources,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

impl Settings<'_> {
    pub fn warn_of_unsupported(&mut self) {
        for (name, instead) in UNSUPPORTED {
            let is_off = |value: &str| ["no", "false", "off", "disabled", "0"].contains(&value);
            if let (Some(setting), Some(false)) = (
                self.config.setting(name),
                self.config.name(name).map(|value| is_off(&value)),
            ) {
                let warning = Diagnostic::warning(format!("the setting `{name}` is not supported"));
                self.diagnostics
                    .push(warning.at(setting.name.span).note(instead));
            }
        }
    }

    /// The path that a setting gives, or else `usual`. It is an error if a feature that was written is unknown.
    pub fn path(&mut self, name: &str, usual: &[&str]) -> Option<Vec<FeatureId>> {
        let written = self.config.values(name);
        if written.is_empty() {
            return usual
                .iter()
                .map(|feature| self.types.feature_named(feature))
                .collect();
        }
        let steps = written.iter().flat_map(|value| {
            value
                .name
                .split(['.', ' '])
                .map(|step| (step.to_lowercase(), value.span))
        });
        let find = |(step, span): (String, _)| {
            self.types.feature_named(&step).or_else(|| {
                let error = Diagnostic::error(format!(
                    "`{name}` names the feature `{step}`, which the grammar does not have"
                ));
                self.diagnostics.push(error.at(span).suggest(
                    &step,
                    self.types.features().map(|known| known.name.as_str()),
                ));
                None
            })
        };
        steps
            .filter(|(step, _)| !step.is_empty())
            .map(find)
            .collect()
    }

    /// The features in a list. Config files are passed from grammar to grammar, so an unknown one is no mistake.
    pub fn features(&self, name: &str) -> Vec<FeatureId> {
        self.config
            .values(name)
            .iter()
            .filter_map(|value| self.types.feature_named(&value.name.to_lowercase()))
            .collect()
    }

    pub fn number(&mut self, name: &str) -> Option<usize> {
        let Ident { name: text, span } = self.config.values(name).first()?;
        let error = || Diagnostic::error(format!("`{name}` must be a whole number")).at(*span);
        text.parse()
            .map_err(|_| self.diagnostics.push(error()))
            .ok()
    }

    fn files(&mut self, name: &str) -> Vec<FileId> {
        let read = |path: &Ident| {
            let file = self.sources.read(
                &self.sources.beside(path.span.file, &path.name),
                Some(path.span),
            );
            file.map_err(|error| self.diagnostics.push(error)).ok()
        };
        self.config.values(name).iter().filter_map(read).collect()
    }

    pub fn tokenizer(&mut self) -> Tokenizer {
        let Some(&file) = self.files("preprocessor").first() else {
            return Tokenizer::at_spaces();
        };
        let modules = self.files("preprocessor-modules");
        Tokenizer::load(self.sources, file, &modules, self.diagnostics)
    }

    pub fn vpm(&mut self) -> Vpm {
        let files = self.files("variable-property-mapping");
        files.first().map_or_else(Vpm::default, |&file| {
            Vpm::load(self.sources, file, self.diagnostics)
        })
    }

    pub fn add_irregulars(
        &mut self,
        morphology: &mut Morphology,
        rule_named: &dyn Fn(&str) -> Option<usize>,
    ) {
        let suffix = self
            .config
            .name("irregular-form-rule-suffix")
            .unwrap_or_default();
        let find = |name: &str| rule_named(&format!("{name}{suffix}")).or_else(|| rule_named(name));
        for file in self.files("irregular-forms") {
            morphology.add_irregulars(self.sources, file, &find, self.diagnostics);
        }
    }
}
