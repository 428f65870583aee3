//! The small grammar's mapping rules and generic entries.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tfl_fuzz::run("raw.tdl", bytes, "raw-config.tdl"));
