//! The small grammar's tagger.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tfl_fuzz::run("tagger.hmm", bytes, "raw-config.tdl"));
