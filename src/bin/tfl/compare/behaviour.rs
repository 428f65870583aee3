//! How each encoding behaves, found by trying one call in other ways.

use std::time::Duration;

use tfl::{Answer, Limits, Program, Query};

use super::run::has_any;

/// A try that has more answers than this, or takes longer, is taken to be endless.
const MAX_ANSWERS: usize = 200;
const PATIENCE: Duration = Duration::from_secs(1);
const MEMORY: usize = 32 << 20;
/// A relation with more arguments is tried only backwards, and with one unknown at a time.
const MAX_EVERY_WAY: usize = 4;

/// A call that succeeds, with a value for every argument.
pub struct Sample {
    name: String,
    values: Vec<String>,
    is_input: Vec<bool>,
}

pub struct Behaviour {
    /// The modes in which it ends, and gives the sample among its answers.
    pub directions: Vec<String>,
    /// What it does if the first input is not known.
    pub open_input: &'static str,
    pub stays_clean: bool,
}

/// Some of the answers of a goal, and whether those are all.
fn answers(program: &Program, goal: &str) -> (Vec<Answer>, bool) {
    let limits = Limits::default().timeout(PATIENCE).memory(MEMORY);
    let Ok(query) = program.query(goal) else {
        return (vec![], false);
    };
    let found: Vec<_> = query
        .limits(limits)
        .output(std::io::sink())
        .answers()
        .take(MAX_ANSWERS)
        .collect();
    let has_ended = found.len() < MAX_ANSWERS && found.iter().all(Result::is_ok);
    (found.into_iter().flatten().collect(), has_ended)
}

impl Sample {
    /// Runs a call for the values of its outputs, which are the arguments that are variables.
    pub fn of(program: &Program, query: &Query) -> Option<Sample> {
        let (name, args) = query.as_call()?;
        let is_input: Vec<bool> = args
            .iter()
            .map(|&arg| arg != "_" && query.variables().all(|name| name != arg))
            .collect();
        let mut sample = Sample {
            name,
            values: args.into_iter().map(str::to_owned).collect(),
            is_input,
        };
        let answer = answers(program, &sample.call(&sample.is_input))
            .0
            .into_iter()
            .next()?;
        for at in (0..sample.values.len()).filter(|&at| !sample.is_input[at]) {
            sample.values[at] = answer.get(&format!("Arg{at}"))?.to_string();
        }
        sample.is_input.contains(&true).then_some(sample)
    }

    fn call(&self, is_known: &[bool]) -> String {
        let arg = |(at, value): (usize, &String)| {
            if is_known[at] {
                value.clone()
            } else {
                format!("Arg{at}")
            }
        };
        let name = self.name.replace('\\', r"\\").replace('\'', r"\'");
        format!(
            "'{name}'({})",
            Vec::from_iter(self.values.iter().enumerate().map(arg)).join(", ")
        )
    }

    /// Whether an answer has the sample's value for each argument that it has at all.
    fn is_given_by(&self, program: &Program, answer: &Answer) -> bool {
        self.values.iter().enumerate().all(|(at, value)| {
            answer.get(&format!("Arg{at}")).is_none_or(|found| {
                let wanted = answers(program, &format!("X = {value}"))
                    .0
                    .pop()
                    .and_then(|answer| answer.get("X"));
                wanted.is_some_and(|wanted| wanted.to_string() == found.to_string())
            })
        })
    }

    /// Which arguments are known, for each way to try: the sample's own first.
    fn modes(&self) -> Vec<Vec<bool>> {
        let (count, backwards) = (
            self.values.len(),
            Vec::from_iter(self.is_input.iter().map(|is_input| !is_input)),
        );
        let others: Vec<Vec<bool>> = match count {
            ..=MAX_EVERY_WAY => (1..1_usize << count)
                .rev()
                .map(|bits| (0..count).rev().map(|at| bits >> at & 1 == 1).collect())
                .collect(),
            _ => (0..count)
                .map(|unknown| (0..count).map(|at| at != unknown).collect())
                .chain([backwards])
                .collect(),
        };
        let is_new = |mode: &Vec<bool>| {
            *mode != self.is_input && mode.contains(&true) && mode.contains(&false)
        };
        [self.is_input.clone()]
            .into_iter()
            .chain(others.into_iter().filter(is_new))
            .collect()
    }

    pub fn behaviour(&self, program: &Program) -> Behaviour {
        let runs = |mode: &Vec<bool>| {
            let (found, has_ended) = answers(program, &self.call(mode));
            has_ended && found.iter().any(|answer| self.is_given_by(program, answer))
        };
        let signs = |mode: Vec<bool>| {
            Vec::from_iter(
                mode.iter()
                    .map(|&is_known| if is_known { "+" } else { "-" }),
            )
            .concat()
        };
        let inputs: Vec<usize> = (0..self.values.len())
            .filter(|&at| self.is_input[at])
            .collect();
        let stays_clean = |&at: &usize| {
            let (value, call) = (&self.values[at], self.call(&self.without(at)));
            !answers(
                program,
                &format!(
                    "Arg{at} = {value}, copy(Arg{at}, Before), {call}, variant(Arg{at}, Before)"
                ),
            )
            .0
            .is_empty()
        };
        Behaviour {
            directions: self.modes().into_iter().filter(runs).map(signs).collect(),
            open_input: self.open_input(program, inputs[0]),
            stays_clean: inputs.iter().all(stays_clean),
        }
    }

    /// The sample's mode, but for one input.
    fn without(&self, input: usize) -> Vec<bool> {
        (0..self.values.len())
            .map(|at| self.is_input[at] && at != input)
            .collect()
    }

    fn open_input(&self, program: &Program, at: usize) -> &'static str {
        let call = self.call(&self.without(at));
        let goes_on = || {
            let later = answers(program, &format!("{call}, Arg{at} = {}", self.values[at])).0;
            !later.is_empty()
        };
        match answers(program, &call) {
            (found, true) if found.is_empty() => "fails",
            (found, false) if found.is_empty() => "gives no answer",
            (_, false) => "guesses, without end",
            (found, _) if found.len() > 1 || !goes_on() => "guesses",
            (found, _) if has_any(&found[0], "waiting") => "waits, as a goal",
            (found, _) if has_any(&found[0], "choices") => "waits, as an open cover",
            _ => "waits, as a type",
        }
    }
}
