//! What a run comes to, as text and as JSON.

use serde_json::{Value, json};

use super::changes::{Change, Changes, Kind};
use super::item::{Item, Judgement, Record};

pub struct Report<'a> {
    pub items: &'a [Item],
    pub records: &'a [Record],
    /// The name of the old profile, and what differs from it.
    pub against: Option<(String, Changes)>,
}

/// How an item went wrong.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Uncovered,
    Overgenerated,
    Stopped,
}

impl Fault {
    pub const ALL: [Fault; 3] = [Fault::Uncovered, Fault::Overgenerated, Fault::Stopped];

    pub fn of(item: &Item, record: &Record) -> Option<Fault> {
        match (item.judgement, record.readings) {
            _ if record.was_stopped => Some(Fault::Stopped),
            (Judgement::Grammatical, 0) => Some(Fault::Uncovered),
            (Judgement::Ungrammatical, 1..) => Some(Fault::Overgenerated),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Fault::Uncovered => "not covered",
            Fault::Overgenerated => "overgenerated",
            Fault::Stopped => "stopped",
        }
    }
}

impl Report<'_> {
    pub fn all(&self) -> impl Iterator<Item = (&Item, &Record)> {
        self.items.iter().zip(self.records)
    }

    pub fn changes(&self) -> &[Change] {
        self.against
            .as_ref()
            .map_or(&[], |(_, found)| &found.changes)
    }

    /// How many items have a judgement, and how many of those have a reading.
    fn judged(&self, judgement: Judgement) -> (usize, usize) {
        let records = || self.all().filter(|(item, _)| item.judgement == judgement);
        (
            records().count(),
            records().filter(|(_, record)| record.readings > 0).count(),
        )
    }

    /// The mean number of readings of the items that have any.
    fn ambiguity(&self) -> f64 {
        let counts = || {
            self.records
                .iter()
                .map(|record| record.readings)
                .filter(|&count| count > 0)
        };
        counts().map(|count| count as f64).sum::<f64>() / counts().count().max(1) as f64
    }

    fn seconds(&self) -> f64 {
        self.records
            .iter()
            .map(|record| record.time.as_secs_f64())
            .sum()
    }

    fn edges(&self) -> usize {
        self.records.iter().map(|record| record.edges).sum()
    }

    /// The figures of the run, each with its name.
    pub fn totals(&self) -> Vec<(&'static str, String)> {
        let share = |judgement, kind: &str| match self.judged(judgement) {
            (0, _) => format!("no item is {kind}"),
            (all, parsed) => format!(
                "{parsed} of {all} {kind} ({:.1}%)",
                100.0 * parsed as f64 / all as f64
            ),
        };
        let items = match self.judged(Judgement::Doubtful) {
            (0, _) => self.items.len().to_string(),
            (all, parsed) => format!(
                "{}, with {all} doubtful, of which {parsed} parse",
                self.items.len()
            ),
        };
        let most = self
            .all()
            .filter(|(_, record)| record.readings > 1)
            .max_by_key(|(_, record)| record.readings);
        let most = most.map_or(String::new(), |(item, record)| {
            format!("; item {} has {}", item.id, record.count_text())
        });
        let floor = if self.records.iter().any(|record| record.has_more) {
            "at least "
        } else {
            ""
        };
        let slowest = self
            .all()
            .max_by_key(|(_, record)| record.time)
            .filter(|(_, record)| record.time.as_millis() >= 100);
        let slowest = slowest.map_or(String::new(), |(item, record)| {
            format!("; item {} took {:.2} s", item.id, record.time.as_secs_f64())
        });
        let mut totals = vec![
            ("items", items),
            ("coverage", share(Judgement::Grammatical, "grammatical")),
            (
                "overgeneration",
                share(Judgement::Ungrammatical, "ungrammatical"),
            ),
            (
                "ambiguity",
                format!(
                    "{floor}{:.2} readings for each item that parses{most}",
                    self.ambiguity()
                ),
            ),
            (
                "cost",
                format!("{} edges, {:.2} s{slowest}", self.edges(), self.seconds()),
            ),
        ];
        if let Some((name, Changes { changes, compared })) = &self.against {
            let count = |kind: Kind| {
                format!(
                    "{} {}",
                    changes.iter().filter(|change| change.kind == kind).count(),
                    kind.name()
                )
            };
            let new = match self.items.len() - compared {
                0 => String::new(),
                count => format!("; it lacks {count} of the items"),
            };
            totals.push((
                "against",
                format!("{name}: {}{new}", Kind::ALL.map(count).join(", ")),
            ));
        }
        totals
    }

    /// The items that differ from the old profile, or with none those that went wrong, and then the totals.
    pub fn text(&self) -> String {
        let width = self
            .items
            .iter()
            .map(|item| item.id.to_string().len())
            .max()
            .unwrap_or(0);
        let line = |item: &Item, record: &Record, remark: Option<String>| {
            let remarks: Vec<String> = remark.into_iter().chain(record.error.clone()).collect();
            let remarks = if remarks.is_empty() {
                String::new()
            } else {
                format!("  ({})", remarks.join("; "))
            };
            let line = format!("  {:>width$}  {}{remarks}", item.id, item.marked());
            line.replace(char::is_control, " ") + "\n"
        };
        let mut sections: Vec<(&str, String)> = vec![];
        for fault in Fault::ALL.into_iter().filter(|_| self.against.is_none()) {
            let found = self
                .all()
                .filter(|(item, record)| Fault::of(item, record) == Some(fault));
            let lines = found.map(|(item, record)| {
                line(
                    item,
                    record,
                    (record.readings > 0).then(|| record.count_text()),
                )
            });
            sections.push((fault.name(), lines.collect()));
        }
        for kind in Kind::ALL {
            let found = self.changes().iter().filter(|change| change.kind == kind);
            let lines = found.map(|change| {
                line(
                    &self.items[change.at],
                    &self.records[change.at],
                    Some(change.summary.clone()),
                )
            });
            sections.push((kind.name(), lines.collect()));
        }
        sections.retain(|(_, lines)| !lines.is_empty());
        let lists = sections
            .iter()
            .map(|(name, lines)| format!("{name}:\n{lines}\n"));
        lists
            .chain(
                self.totals()
                    .iter()
                    .map(|(name, figure)| format!("{name:16}{figure}\n")),
            )
            .collect()
    }

    pub fn json(&self) -> Value {
        let count = |record: &Record| u64::try_from(record.readings).unwrap_or(u64::MAX);
        let one = |(item, record): (&Item, &Record)| {
            let grammatical = (item.judgement != Judgement::Doubtful)
                .then_some(item.judgement == Judgement::Grammatical);
            json!({
                "id": item.id, "line": item.line, "input": item.text, "grammatical": grammatical, "readings": count(record),
                "exact": !record.has_more && !record.was_stopped, "edges": record.edges, "seconds": record.time.as_secs_f64(), "error": record.error,
            })
        };
        let [(grammatical, covered), (ungrammatical, overgenerated)] =
            [Judgement::Grammatical, Judgement::Ungrammatical].map(|it| self.judged(it));
        let mut all = json!({
            "items": self.items.len(), "grammatical": grammatical, "covered": covered, "ungrammatical": ungrammatical, "overgenerated": overgenerated,
            "stopped": self.records.iter().filter(|record| record.was_stopped).count(),
            "ambiguity": self.ambiguity(), "edges": self.edges(), "seconds": self.seconds(),
            "results": self.all().map(one).collect::<Vec<_>>(),
        });
        if let Some((_, Changes { changes, compared })) = &self.against {
            let one = |change: &Change| {
                let item = &self.items[change.at];
                json!({"id": item.id, "input": item.text, "before": count(&change.before), "readings": count(&self.records[change.at]),
                       "removed": change.only[0].len(), "added": change.only[1].len()})
            };
            all["compared"] = json!(compared);
            for kind in Kind::ALL {
                all[kind.name()] = changes
                    .iter()
                    .filter(|change| change.kind == kind)
                    .map(one)
                    .collect();
            }
        }
        all
    }
}
