//! The small grammar's ranking model.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tfl_fuzz::run("ranking.mem", bytes, "raw-config.tdl"));
