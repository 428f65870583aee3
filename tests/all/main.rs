//! The integration tests, in one binary so that they are linked once.

mod ace;
mod answers;
mod api;
mod browser;
mod command_line;
mod compare;
#[cfg(unix)]
mod docs;
mod encode;
mod export;
mod extensions;
mod generation;
mod growth;
mod limits;
mod lsp;
mod mistakes;
mod native;
mod output;
mod packing;
mod parsing;
mod programs;
mod properties;
mod raw_text;
mod relations;
mod repl;
mod saving;
mod scripts;
mod show;
mod suite;
mod support;
mod why;
mod workbench;
