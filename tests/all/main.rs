//! The integration tests, in one binary so that they are linked once.

mod api;
mod browser;
mod command_line;
mod compare;
mod output;
mod programs;
mod repl;
mod show;
mod export;
mod properties;
mod support;
mod why;
