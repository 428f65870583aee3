//! A TDL file: on its own, or as the top file of the small grammar if it has environments.

#![no_main]

libfuzzer_sys::fuzz_target!(
    |bytes: &[u8]| match bytes.windows(6).any(|window| window == b":begin") {
        true => tfl_fuzz::run("top.tdl", bytes, "config.tdl"),
        false => tfl_fuzz::run("fuzzed.tdl", bytes, "fuzzed.tdl"),
    }
);
