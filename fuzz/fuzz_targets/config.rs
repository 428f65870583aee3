//! The small grammar's ACE config file.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tfl_fuzz::run("config.tdl", bytes, "config.tdl"));
