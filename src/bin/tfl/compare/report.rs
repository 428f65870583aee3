//! A comparison as a table, as JSON and as CSV.

use std::io;

use serde_json::{Value, json};

use super::behaviour::Behaviour;
use super::table::{columns, csv, scaled};
use super::trial::{COUNTS, Cost, Ending, MEMORY, SECONDS, STEPS, Trial};
use super::verdict::{Difference, Surplus};
use super::{Comparison, Encoding};

impl Comparison<'_> {
    pub(super) fn table(&self) -> String {
        let variable = self.command.variable();
        let heads = ["encoding"]
            .into_iter()
            .chain(variable)
            .chain(["answers", "time"])
            .map(str::to_owned);
        let heads = heads
            .chain(COUNTS.map(|(name, _)| name.replace('_', " ")))
            .chain(["memory".to_owned()]);
        let rows = self.rows().map(|(encoding, trial)| cells(encoding, trial));
        let table = columns([heads.collect()].into_iter().chain(rows).collect());
        let parts = [
            table,
            self.messages(),
            self.growth_table(),
            self.behaviour_table(),
            self.verdict(),
        ];
        parts
            .into_iter()
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// Why runs did not finish. An encoding that stops in the same way at each size says so once.
    fn messages(&self) -> String {
        let mut rows: Vec<_> = self
            .rows()
            .filter(|(_, trial)| trial.message.is_some())
            .collect();
        rows.dedup_by_key(|&mut (encoding, trial)| (&encoding.name, &trial.message));
        let line = |(encoding, trial): (&Encoding, &Trial)| {
            let size = self.at_size(trial.size.filter(|_| trial.ending != Ending::NotLoaded));
            Some(format!(
                "{}{size}: {}\n",
                encoding.name,
                trial.message.as_ref()?
            ))
        };
        rows.into_iter().filter_map(line).collect()
    }

    fn behaviour_table(&self) -> String {
        let row = |encoding: &Encoding| {
            let Behaviour {
                directions,
                open_input,
                stays_clean,
            } = encoding.behaviour.as_ref()?;
            let clean = if *stays_clean { "yes" } else { "no" };
            Some(vec![
                encoding.name.clone(),
                directions.join(" "),
                (*open_input).to_owned(),
                clean.to_owned(),
            ])
        };
        let rows: Vec<_> = self.encodings.iter().filter_map(row).collect();
        let heads = [
            "encoding",
            "runs in the modes",
            "on an open input",
            "input stays clean",
        ];
        match rows.is_empty() {
            true => String::new(),
            false => columns([vec![heads.map(str::to_owned).to_vec()], rows].concat()),
        }
    }

    fn growth_table(&self) -> String {
        let row = |encoding: &Encoding| {
            let (variable, steps) = (self.command.variable()?, encoding.growth(STEPS)?);
            let power = |cost| {
                encoding.growth(cost).map_or("-".to_owned(), |fit| {
                    format!("{variable}^{:.2}", fit.exponent)
                })
            };
            Some(vec![
                encoding.name.clone(),
                steps.order.to_owned(),
                power(STEPS),
                power(SECONDS),
                power(MEMORY),
            ])
        };
        let rows: Vec<_> = self.encodings.iter().filter_map(row).collect();
        let heads = ["encoding", "growth", "steps", "time", "memory"]
            .map(str::to_owned)
            .to_vec();
        if rows.is_empty() {
            String::new()
        } else {
            columns([vec![heads], rows].concat())
        }
    }

    pub(super) fn json(&self) -> String {
        let encoding = |encoding: &Encoding| {
            let runs = encoding
                .trials
                .iter()
                .map(|trial| Value::from_iter(fields(trial)));
            let mut object = json!({
                "name": encoding.name, "file": encoding.file.to_string_lossy(),
                "runs": Value::from_iter(runs), "growth": Value::from_iter(growth_fields(encoding)),
            });
            if let Some(Behaviour {
                directions,
                open_input,
                stays_clean,
            }) = &encoding.behaviour
            {
                object["behaviour"] = json!({"modes": directions, "open_input": open_input, "input_stays_clean": stays_clean});
            }
            object
        };
        let surplus = |Surplus {
                           encoding,
                           other,
                           answer,
                           times,
                           other_times,
                       }: &Surplus| json!({"encoding": encoding, "answer": answer, "times": times, "other": other, "other_times": other_times});
        let difference = |Difference { size, surpluses }: &Difference| json!({"size": size, "answers": Value::from_iter(surpluses.iter().map(surplus))});
        let all = json!({
            "query": self.command.query, "variable": self.command.variable(), "agree": self.agrees(),
            "difference": self.difference.as_ref().map(difference),
            "encodings": Value::from_iter(self.encodings.iter().map(encoding)),
        });
        format!("{all}\n")
    }

    pub(super) fn csv(&self) -> io::Result<String> {
        csv(self.rows().map(|(encoding, trial)| {
            let name = vec![("encoding", json!(encoding.name))];
            [name, fields(trial), growth_fields(encoding)].concat()
        }))
    }
}

fn fields(trial: &Trial) -> Vec<(&'static str, Value)> {
    let if_run = |value: Value| {
        if trial.ending == Ending::NotLoaded {
            Value::Null
        } else {
            value
        }
    };
    let count = |(name, count): Cost| (name, if_run(json!(count(trial) as u64)));
    let mut fields = vec![
        ("size", json!(trial.size)),
        ("status", json!(trial.status())),
        ("answers", if_run(json!(trial.answers.len()))),
        (SECONDS.0, if_run(json!(trial.time.as_secs_f64()))),
    ];
    fields.extend(COUNTS.into_iter().chain([STEPS, MEMORY]).map(count));
    fields.push(("message", json!(trial.message)));
    fields
}

fn growth_fields(encoding: &Encoding) -> Vec<(&'static str, Value)> {
    let exponent = |cost| {
        json!(
            encoding
                .growth(cost)
                .map(|fit| (fit.exponent * 1000.0).round() / 1000.0)
        )
    };
    vec![
        ("order", json!(encoding.growth(STEPS).map(|fit| fit.order))),
        ("steps_exponent", exponent(STEPS)),
        ("time_exponent", exponent(SECONDS)),
        ("memory_exponent", exponent(MEMORY)),
    ]
}

fn cells(encoding: &Encoding, trial: &Trial) -> Vec<String> {
    let mut cells = vec![encoding.name.clone()];
    cells.extend(trial.size.map(|size| size.to_string()));
    let has_answers = trial.is_finished() && !trial.answers.is_empty();
    cells.push(if has_answers {
        trial.answers.len().to_string()
    } else {
        trial.status().to_owned()
    });
    if trial.ending != Ending::NotLoaded {
        cells.push(scaled(
            trial.time.as_secs_f64() * 1e6,
            1000.0,
            &["µs", "ms", "s"],
        ));
        cells.extend(COUNTS.map(|(_, count)| count(trial).to_string()));
        cells.push(scaled(MEMORY.1(trial), 1024.0, &["B", "KiB", "MiB", "GiB"]));
    }
    cells
}
