//! The exit statuses of a command that could not answer its question.

/// Wrong usage, or a program that did not load.
pub const NOT_LOADED: u8 = 2;
/// An uncaught error or a limit.
pub const STOPPED: u8 = 3;
/// As a shell reports a process that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;
