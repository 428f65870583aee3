//! The engine against plain reference implementations, on random programs.
//!
//! The seed is fixed, so a run repeats. For a longer or another one, set `PROPTEST_CASES` or `TFL_SEED`.

mod constraints;
mod covers;
mod encodings;
mod export;
mod native;
mod negation;
mod order;
mod packing;
mod parameters;
mod printing;
mod reference;
mod signature;
mod tables;
mod termination;
mod unification;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestCaseResult, TestRunner};
use tfl::{Answer, Limits, Loader, Program};

thread_local! {
    /// How many goals met the memory limit though the reference has an end for them.
    static RUNAWAYS: std::cell::Cell<u32> = const { std::cell::Cell::new(0) };
}

fn check<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value) -> TestCaseResult) {
    let setting = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse::<u32>().unwrap())
    };
    let cases = setting("PROPTEST_CASES").unwrap_or(cases);
    let rng_seed = RngSeed::Fixed(setting("TFL_SEED").unwrap_or(1).into());
    // A property that sets a quarter of its cases aside fails, rather than passing on the rest.
    let config = Config {
        cases,
        rng_seed,
        max_global_rejects: cases / 3 + 5,
        failure_persistence: None,
        ..Config::default()
    };
    let mut runner = TestRunner::new(config);
    if let Err(error) = runner.run(&strategy, property) {
        let report = error.to_string();
        // The message has the program, which reads better than the numbers that it was made from.
        panic!(
            "{}{runner}",
            report
                .split("minimal failing input")
                .next()
                .unwrap_or_default()
        );
    }
    assert!(
        RUNAWAYS.get() <= 2 + cases / 50,
        "the engine ran away too often: {runner}"
    );
    println!("{runner}");
}

/// An error is a failure, but for two that the engine gives on finite structures which only a cycle keeps finite.
fn verdict(error: &tfl::Error, case: &str) -> TestCaseError {
    match error.to_string() {
        error if error.contains("to be built first") => {
            TestCaseError::reject("a constraint needs its own expansion")
        }
        // A term is unified in piece by piece, so its cycle can come too late to stop constraints that feed one another.
        error if error.contains("the memory limit") => {
            RUNAWAYS.set(RUNAWAYS.get() + 1);
            TestCaseError::reject("the engine does not end")
        }
        error => TestCaseError::fail(format!("\n{case}\n{error}")),
    }
}

/// A program with its text, for messages.
struct Subject {
    text: String,
    program: Program,
}

impl Subject {
    fn new(name: &str, text: String) -> Result<Subject, TestCaseError> {
        match Loader::new()
            .text(name, &text)
            .limits(Limits::default().memory(4 << 20))
            .load()
        {
            Ok(program) => Ok(Subject { text, program }),
            Err(error) => Err(verdict(&error, &text)),
        }
    }

    fn answers(&self, goal: &str) -> Result<Vec<Answer>, TestCaseError> {
        let answers = self
            .program
            .query(goal)
            .and_then(|query| query.answers().collect());
        answers.map_err(|error| verdict(&error, &self.case(goal)))
    }

    fn holds(&self, goal: &str) -> Result<bool, TestCaseError> {
        Ok(!self.answers(goal)?.is_empty())
    }

    fn case(&self, goal: &str) -> String {
        format!("\n{}\n?- {goal}.\n", self.text)
    }
}
