//! The small grammar's tokeniser.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tfl_fuzz::run("tokens.rpp", bytes, "config.tdl"));
