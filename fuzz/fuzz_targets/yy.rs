//! A line of YY input.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tfl_fuzz::run_yy(bytes));
