//! The integration tests, in one binary so that they are linked once.

mod api;
mod command_line;
mod programs;
mod repl;
mod support;
mod why;
