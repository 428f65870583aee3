//! One encoding, run at one size.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use tfl::{Counts, ErrorKind};

use super::Compare;
use super::run::Prepared;
use crate::outcome::Failure;
use crate::watchdog::engine_share;

/// Without `-n`, a run that has more answers than this is taken to be endless.
const MAX_ANSWERS: usize = 1_000_000;
/// A short run is timed up to this often, and the best time counts.
const MAX_RUNS: u32 = 5;
const SHORT: Duration = Duration::from_millis(40);

/// From best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    Finished,
    Limit,
    Error,
    NotLoaded,
}

pub struct Trial {
    pub size: Option<i64>,
    pub ending: Ending,
    /// Why it did not finish.
    pub message: Option<String>,
    /// A hash of each answer's canonical form. An answer that has to be shown is computed again.
    pub answers: Vec<u64>,
    pub time: Duration,
    pub counts: Counts,
}

/// Something that a run spends, under its name in JSON and CSV.
pub type Cost = (&'static str, fn(&Trial) -> f64);

pub const SECONDS: Cost = ("seconds", |trial| trial.time.as_secs_f64());
/// The counts together, since encodings do their work in different coin.
pub const STEPS: Cost = ("steps", |trial| {
    COUNTS.iter().map(|(_, count)| count(trial)).sum()
});
pub const MEMORY: Cost = ("peak_memory", |trial| trial.counts.peak_memory as f64);
pub const COUNTS: [Cost; 5] = [
    ("inferences", |trial| trial.counts.inferences as f64),
    ("promotions", |trial| trial.counts.promotions as f64),
    ("cover_trials", |trial| trial.counts.cover_trials as f64),
    ("choice_points", |trial| trial.counts.choice_points as f64),
    ("nodes_built", |trial| trial.counts.nodes_built as f64),
];

impl Trial {
    fn new(size: Option<i64>) -> Trial {
        let (message, answers, time, counts) = Default::default();
        Trial {
            size,
            ending: Ending::Finished,
            message,
            answers,
            time,
            counts,
        }
    }

    pub fn not_run(size: Option<i64>, error: &tfl::Error) -> Trial {
        let mut trial = Trial::new(size);
        trial.stop(error);
        trial
    }

    fn stop(&mut self, error: &tfl::Error) {
        self.message = error
            .report()
            .messages()
            .next()
            .map(|message| message.to_string());
        self.ending = match error.kind() {
            ErrorKind::Load => Ending::NotLoaded,
            ErrorKind::Limit => Ending::Limit,
            _ => Ending::Error,
        };
    }

    pub fn is_finished(&self) -> bool {
        self.ending == Ending::Finished
    }

    pub fn status(&self) -> &'static str {
        match self.ending {
            Ending::Finished if self.answers.is_empty() => "failed",
            Ending::Finished => "ok",
            Ending::Limit => "limit",
            Ending::Error => "error",
            Ending::NotLoaded => "not loaded",
        }
    }
}

impl Compare {
    pub(super) fn trial(&self, question: &Prepared, size: Option<i64>) -> Result<Trial, Failure> {
        let (start, mut trial) = (Instant::now(), self.run(question, size)?);
        self.bounds.report_work(trial.counts, trial.time);
        if trial.is_finished() && start.elapsed() < SHORT {
            for _ in 1..MAX_RUNS {
                trial.time = trial.time.min(self.run(question, size)?.time);
            }
        }
        Ok(trial)
    }

    fn run(&self, question: &Prepared, size: Option<i64>) -> Result<Trial, Failure> {
        let (_clock, room) = (self.bounds.clock(), engine_share(self.bounds.max_memory));
        let mut answers = match question.start(size, self.bounds.limits()) {
            Ok(Some(answers)) => answers,
            Ok(None) => {
                return Err(Failure::Usage(
                    "the goal of `--setup` has no answer".to_owned(),
                ));
            }
            Err(error) if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Load) => {
                return Err(error.into());
            }
            Err(error) => return Ok(Trial::not_run(size, &error)),
        };
        let mut trial = Trial::new(size);
        while trial.is_finished()
            && self
                .max_answers
                .is_none_or(|most| trial.answers.len() < most.get())
        {
            let (start, next) = (Instant::now(), answers.next());
            trial.time += start.elapsed();
            // The machine samples its memory only now and then, and gives it back when it looks for another answer.
            let peak_memory = answers.counts().peak_memory.max(trial.counts.peak_memory);
            trial.counts = answers.counts();
            trial.counts.peak_memory = peak_memory;
            match next {
                None => break,
                Some(Ok(_)) if self.max_answers.is_none() && trial.answers.len() == MAX_ANSWERS => {
                    trial.ending = Ending::Limit;
                    trial.message = Some(format!(
                        "there are over {MAX_ANSWERS} answers; `-n` says how many to take"
                    ));
                }
                Some(Ok(answer)) if answer.cost_of_writing() > room => {
                    trial.ending = Ending::Limit;
                    trial.message =
                        Some("an answer is too large to compare within `--max-memory`".to_owned());
                }
                Some(Ok(answer)) => {
                    let mut hasher = DefaultHasher::new();
                    answer.canonical().hash(&mut hasher);
                    trial.answers.push(hasher.finish());
                }
                Some(Err(error))
                    if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Load) =>
                {
                    return Err(error.into());
                }
                Some(Err(error)) => trial.stop(&error),
            }
        }
        Ok(trial)
    }
}
