//! The settings of a DELPH-IN grammar.

use crate::source::Name;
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

    pub fn is_on(&self, name: &str) -> bool {
        self.name(name)
            .is_some_and(|value| ["yes", "true", "on", "enabled", "1"].contains(&value.as_str()))
    }
}
