//! A file that a script reads: as lines, as CSV, as JSON, as a term and as a regular expression.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tfl_fuzz::run_data(bytes));
