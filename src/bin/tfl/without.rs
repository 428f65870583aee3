//! The flag `--without`, which switches off ways of saving work.

use clap::{Args, ValueEnum};
use tfl::{Limits, Shortcut};

/// For the commands that parse or generate.
#[derive(Args, Clone)]
pub struct WithoutShortcuts {
    /// Switch off ways of saving work, to test or measure them
    #[arg(long, value_name = "SHORTCUT", value_delimiter = ',')]
    without: Vec<Saving>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Saving {
    QuickCheck,
    RuleFilter,
    Packing,
    Native,
}

impl WithoutShortcuts {
    pub fn limits(&self, limits: Limits) -> Limits {
        match self.without.contains(&Saving::Native) {
            true => limits.native_after(None),
            false => limits,
        }
    }

    pub fn shortcuts(&self) -> impl Iterator<Item = Shortcut> + '_ {
        self.without.iter().filter_map(|saving| match saving {
            Saving::QuickCheck => Some(Shortcut::QuickCheck),
            Saving::RuleFilter => Some(Shortcut::RuleFilter),
            Saving::Packing => Some(Shortcut::Packing),
            Saving::Native => None,
        })
    }
}

/// For the commands that run queries.
#[derive(Args)]
pub struct WithoutNative {
    /// Interpret all code, and compile none to machine code
    #[arg(long, value_name = "SHORTCUT", value_parser = ["native"])]
    without: Option<String>,
}

impl WithoutNative {
    pub fn is_given(&self) -> bool {
        self.without.is_some()
    }
}
