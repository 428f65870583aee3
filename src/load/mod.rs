//! From files and configs to a resolved program.

mod config;
mod files;

pub use config::Config;
pub use files::{Loader, USUAL_LIST_NAMES, Unit};
