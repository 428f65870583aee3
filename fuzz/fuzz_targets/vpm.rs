//! The small grammar's mapping of variable properties.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tfl_fuzz::run("semi.vpm", bytes, "config.tdl"));
