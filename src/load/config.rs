//! The settings of a DELPH-IN grammar.

use crate::source::{Diagnostic, Name};
use crate::syntax::tree::{Ident, Setting};

/// An ACE config file, with those that it includes. A later setting replaces an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub settings: Vec<Setting>,
}

impl Config {
    pub fn setting(&self, name: &str) -> Option<&Setting> {
        self.settings
            .iter()
            .rev()
            .find(|setting| setting.name.name == name)
    }

    pub fn values(&self, name: &str) -> &[Ident] {
        self.setting(name).map_or(&[], |setting| &setting.values)
    }

    /// The first value, in lower case.
    pub fn name(&self, name: &str) -> Option<Name> {
        self.values(name)
            .first()
            .map(|value| value.name.to_lowercase().into())
    }

    /// Adds values to a setting, and gives the warning for that.
    pub(super) fn append(&mut self, mut more: Setting) -> Diagnostic {
        more.values
            .splice(0..0, self.values(&more.name.name).iter().cloned());
        let warning = Diagnostic::warning(format!(
            "`:+` is for types, and here adds these words to `{}`",
            more.name.name
        ));
        let warning = warning
            .at(more.name.span)
            .help("write all the words in one setting");
        self.settings.push(more);
        warning
    }
}
