//! From files and configs to a resolved program.
