//! The settings of an ACE config file that bear on parsing.

mod known;
mod settings;

pub use known::{check_settings, check_statuses};
pub use settings::{Path, Settings};
