//! Items and records in the tables of a profile.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::time::SystemTime;

use super::item::{Analysis, Item, Judgement, Record};
use super::tables::{Table, read_schema, standard_schema};
use crate::outcome::Failure;

/// The tables that tell of a run. The others tell of the items, and are what a skeleton has.
const OF_A_RUN: [&str; 11] = [
    "run",
    "parse",
    "result",
    "rule",
    "edge",
    "tree",
    "decision",
    "preference",
    "update",
    "fold",
    "score",
];

/// In the comment of a parse whose `readings` is only how many were unpacked.
const HAS_MORE: &str = "(:more-readings . t)";

/// The items of a suite.
pub struct Items {
    pub items: Vec<Item>,
    /// The tables that they came with, which a new profile keeps.
    pub skeleton: Vec<Table>,
}

fn table(folder: &Path, schema: &[Table], name: &str, columns: &[&str]) -> Result<Table, Failure> {
    let lacks = |what: String| {
        Failure::Usage(format!(
            "{} is no profile: its `relations` has no {what}",
            folder.display()
        ))
    };
    let table = schema
        .iter()
        .find(|table| table.name == name)
        .ok_or_else(|| lacks(format!("table `{name}`")))?;
    match columns.iter().find(|column| !table.has(column)) {
        Some(column) => Err(lacks(format!("column `{column}` in `{name}`"))),
        None => table.read(folder),
    }
}

pub fn read_items(folder: &Path) -> Result<Items, Failure> {
    let schema = read_schema(folder)?;
    let (table, mut items, mut seen) = (
        table(folder, &schema, "item", &["i-id", "i-input"])?,
        vec![],
        HashSet::new(),
    );
    for row in 0..table.rows.len() {
        let id = i64::try_from(table.number(row, "i-id")?)
            .map_err(|_| table.fault(row, "this `i-id` is too large"))?;
        if !seen.insert(id) {
            return Err(table.fault(row, &format!("an earlier item has the `i-id` {id} too")));
        }
        let judgement = match table.text(row, "i-wf") {
            "" => Judgement::Grammatical,
            _ => match table.number(row, "i-wf")? {
                0 => Judgement::Ungrammatical,
                1 => Judgement::Grammatical,
                _ => Judgement::Doubtful,
            },
        };
        let [text, comment] =
            ["i-input", "i-comment"].map(|column| table.text(row, column).to_owned());
        items.push(Item {
            id,
            text,
            judgement,
            comment,
            line: None,
        });
    }
    let of_items = schema
        .iter()
        .filter(|table| !OF_A_RUN.contains(&table.name.as_str()));
    Ok(Items {
        items,
        skeleton: of_items
            .map(|table| table.read(folder))
            .collect::<Result<_, _>>()?,
    })
}

/// The items that were parsed. Of several parses of one item, the last counts.
pub fn read_run(folder: &Path) -> Result<Vec<(Item, Record)>, Failure> {
    let (schema, items) = (read_schema(folder)?, read_items(folder)?.items);
    let parses = table(folder, &schema, "parse", &["parse-id", "i-id", "readings"])?;
    let results = table(folder, &schema, "result", &["parse-id"])?;
    let mut analyses = HashMap::<i128, Vec<Analysis>>::new();
    for row in 0..results.rows.len() {
        let [derivation, tree, mrs] =
            ["derivation", "tree", "mrs"].map(|column| results.text(row, column).to_owned());
        if !mrs.is_empty() && super::meaning::fingerprint(&mrs).is_none() {
            return Err(results.fault(row, "this `mrs` is not in the SimpleMRS format"));
        }
        analyses
            .entry(results.number(row, "parse-id")?)
            .or_default()
            .push(Analysis {
                derivation,
                tree,
                mrs,
                score: None,
            });
    }
    let mut records = HashMap::new();
    for row in 0..parses.rows.len() {
        let readings = parses.number(row, "readings")?;
        let record = Record {
            readings: readings.try_into().unwrap_or(0),
            has_more: parses.text(row, "comment").contains(HAS_MORE),
            results: analyses
                .remove(&parses.number(row, "parse-id")?)
                .unwrap_or_default(),
            error: Some(parses.text(row, "error").to_owned()).filter(|error| !error.is_empty()),
            was_stopped: readings < 0,
            ..Record::default()
        };
        records.insert(parses.number(row, "i-id")?, record);
    }
    let with_record = |item: Item| records.remove(&item.id.into()).map(|record| (item, record));
    let run: Vec<_> = items.into_iter().filter_map(with_record).collect();
    if run.is_empty() {
        return Err(Failure::Usage(format!(
            "{} has no parses to compare with; `tfl suite -o` makes a profile that has",
            folder.display()
        )));
    }
    Ok(run)
}

/// All the tables of the profile of a run.
pub fn tables(suite: &Items, records: &[Record], grammar: &str, start: SystemTime) -> Vec<Table> {
    let (mut tables, start) = (standard_schema(), date(start));
    for table in &mut tables {
        let all = suite.items.iter().zip(records);
        match table.name.as_str() {
            "item" => suite.items.iter().for_each(|item| add_item(table, item)),
            "parse" => all.for_each(|(item, record)| add_parse(table, item, record, &start)),
            "result" => all.for_each(|(item, record)| add_results(table, item, record)),
            "run" => table.push(&[
                ("run-id", "0".into()),
                ("protocol", "1".into()),
                ("application", format!("tfl {}", env!("CARGO_PKG_VERSION"))),
                ("grammar", grammar.into()),
                ("os", std::env::consts::OS.into()),
                ("start", start.clone()),
                ("end", date(SystemTime::now())),
                ("items", records.len().to_string()),
                ("status", "complete".into()),
            ]),
            _ => {}
        }
    }
    for own in &suite.skeleton {
        match tables.iter_mut().find(|table| table.name == own.name) {
            Some(table) => table.clone_from(own),
            None => tables.push(own.clone()),
        }
    }
    tables
}

fn add_item(table: &mut Table, item: &Item) {
    let judgement = match item.judgement {
        Judgement::Ungrammatical => "0",
        Judgement::Grammatical => "1",
        Judgement::Doubtful => "2",
    };
    table.push(&[
        ("i-id", item.id.to_string()),
        ("i-difficulty", "1".into()),
        ("i-input", item.text.clone()),
        ("i-wf", judgement.into()),
        ("i-length", item.text.split_whitespace().count().to_string()),
        ("i-comment", item.comment.clone()),
    ]);
}

fn add_parse(table: &mut Table, item: &Item, record: &Record, date: &str) {
    let time = record.time.as_millis().to_string();
    table.push(&[
        ("parse-id", item.id.to_string()),
        ("run-id", "0".into()),
        ("i-id", item.id.to_string()),
        (
            "readings",
            if record.was_stopped {
                "-1".into()
            } else {
                record.readings.to_string()
            },
        ),
        ("total", time.clone()),
        ("tcpu", time.clone()),
        ("treal", time),
        ("pedges", record.edges.to_string()),
        ("unifications", record.unifications.to_string()),
        ("date", date.into()),
        ("error", record.error.clone().unwrap_or_default()),
        (
            "comment",
            if record.has_more { HAS_MORE } else { "" }.into(),
        ),
    ]);
}

fn add_results(table: &mut Table, item: &Item, record: &Record) {
    for (number, result) in record.results.iter().enumerate() {
        table.push(&[
            ("parse-id", item.id.to_string()),
            ("result-id", number.to_string()),
            ("derivation", result.derivation.clone()),
            ("tree", result.tree.clone()),
            ("mrs", result.mrs.clone()),
            (
                "flags",
                result
                    .score
                    .map(|score| format!("((:ascore . {score:.6}))"))
                    .unwrap_or_default(),
            ),
        ]);
    }
}

/// Such as `24-dec-2026 12:04:38`, in UTC.
fn date(time: SystemTime) -> String {
    let text = httpdate::fmt_http_date(time).to_lowercase();
    let parts: Vec<&str> = text.split(' ').collect();
    format!("{} {}", parts[1..4].join("-"), parts[4])
}
