//! The engine against plain reference implementations, on random programs.
//!
//! The seed is fixed, so a run repeats. For a longer or another one, set `PROPTEST_CASES` or `TFL_SEED`.

mod covers;
mod export;
mod parameters;
mod printing;
mod reference;
mod signature;
mod unification;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};
use tfl::{Answer, Limits, Loader, Program};

fn check<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value) -> TestCaseResult) {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u32>().unwrap());
    let cases = setting("PROPTEST_CASES").unwrap_or(cases);
    let rng_seed = RngSeed::Fixed(setting("TFL_SEED").unwrap_or(1).into());
    // A property that sets most of its cases aside fails, rather than passing on a few.
    let config = Config { cases, rng_seed, max_global_rejects: cases, failure_persistence: None, ..Config::default() };
    if let Err(error) = TestRunner::new(config).run(&strategy, property) {
        let report = error.to_string();
        // The message has the program, which reads better than the numbers that it was made from.
        panic!("{}", report.split("minimal failing input").next().unwrap_or_default());
    }
}

fn load(name: &str, text: &str) -> Result<Program, tfl::Error> {
    Loader::new().text(name, text).limits(Limits::default().memory(16 << 20)).load()
}

/// A program with its text, for messages.
struct Subject {
    text: String,
    program: Program,
}

impl Subject {
    fn new(name: &str, text: String) -> Subject {
        Subject { program: load(name, &text).unwrap_or_else(|error| panic!("{text}\n{error}")), text }
    }

    fn answers(&self, goal: &str) -> Vec<Answer> {
        let answers = self.program.query(goal).and_then(|query| query.answers().collect());
        answers.unwrap_or_else(|error| panic!("{}\n{error}", self.case(goal)))
    }

    fn holds(&self, goal: &str) -> bool {
        !self.answers(goal).is_empty()
    }

    fn case(&self, goal: &str) -> String {
        format!("\n{}\n?- {goal}.\n", self.text)
    }
}
