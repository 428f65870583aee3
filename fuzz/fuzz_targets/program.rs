//! A `.tfl` program, with its queries and tests.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tfl_fuzz::run("fuzzed.tfl", bytes, "fuzzed.tfl"));
