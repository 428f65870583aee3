//! SimpleMRS, and generating from it with the small grammar.

#![no_main]

use std::cell::RefCell;
use std::hint::black_box;
use std::time::Duration;

use tfl::{Generator, Limits, Program};

thread_local! {
    static GENERATOR: RefCell<Generator> = {
        let program = Program::load(concat!(env!("CARGO_MANIFEST_DIR"), "/../programs/tiny/config.tdl"));
        let generator = program.and_then(|program| program.generator()).expect("the grammar generates");
        let limits = Limits::default().memory(8 << 20).timeout(Duration::from_millis(200));
        RefCell::new(generator.limits(limits).max_edges(500).max_results(2))
    };
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let result = GENERATOR.with_borrow_mut(|generator| generator.generate_text(text));
    black_box(result.map_err(|error| error.to_string())).ok();
});
