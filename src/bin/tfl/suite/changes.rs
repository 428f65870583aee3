//! What differs between two runs.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::item::{Analysis, Item, Record};
use super::meaning::fingerprint;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Lost,
    Gained,
    Changed,
}

impl Kind {
    pub const ALL: [Kind; 3] = [Kind::Lost, Kind::Gained, Kind::Changed];

    pub fn name(self) -> &'static str {
        match self {
            Kind::Lost => "lost",
            Kind::Gained => "gained",
            Kind::Changed => "changed",
        }
    }
}

pub struct Change {
    /// The item's place in the suite.
    pub at: usize,
    pub kind: Kind,
    pub before: Record,
    /// The readings that only the old run has, and those that only the new one has, by their places in the results.
    pub only: [Vec<usize>; 2],
    pub summary: String,
}

pub struct Changes {
    pub changes: Vec<Change>,
    /// How many of the suite's items the old run has too.
    pub compared: usize,
}

/// Items are paired by their words, since their numbers shift when a line is added.
pub fn between(old: &[(Item, Record)], items: &[Item], records: &[Record]) -> Changes {
    let words = |item: &Item| item.text.split_whitespace().collect::<Vec<_>>().join(" ");
    let old: HashMap<String, &Record> = old
        .iter()
        .map(|(item, record)| (words(item), record))
        .collect();
    let (mut changes, mut compared) = (vec![], 0);
    for (at, (item, now)) in items.iter().zip(records).enumerate() {
        if let Some(before) = old.get(&words(item)) {
            compared += 1;
            changes.extend(change(at, before, now));
        }
    }
    Changes { changes, compared }
}

fn change(at: usize, before: &Record, now: &Record) -> Option<Change> {
    let has_meanings = before
        .results
        .iter()
        .chain(&now.results)
        .all(|result| !result.mrs.is_empty());
    let key = |result: &Analysis| {
        if has_meanings {
            fingerprint(&result.mrs)
        } else {
            shape(&result.derivation)
        }
    };
    let [old, new] =
        [before, now].map(|record| record.results.iter().filter_map(key).collect::<Vec<_>>());
    // A reading that is missing from a part of the results may be among the rest.
    let is_disjoint =
        !old.is_empty() && !new.is_empty() && !old.iter().any(|key| new.contains(key));
    let only = |own: &[u64], other: &[u64], others: &Record| {
        let is_known = others.is_whole() && other.len() == others.results.len();
        if is_known || is_disjoint {
            unmatched(own, other)
        } else {
            vec![]
        }
    };
    let only = [only(&old, &new, now), only(&new, &old, before)];
    let has_fewer = |one: &Record, other: &Record| !one.has_more && one.readings < other.readings;
    let counts = format!("{}, was {}", now.count_text(), before.count_text());
    let (kind, summary) = match (before.readings, now.readings) {
        (0, 0) => return None,
        (_, 0) => (Kind::Lost, counts),
        (0, _) => (Kind::Gained, counts),
        _ if has_fewer(before, now) || has_fewer(now, before) => (Kind::Changed, counts),
        _ if only.iter().all(Vec::is_empty) => return None,
        _ => {
            let (count, what) = (
                only[0].len().max(only[1].len()),
                if has_meanings { "meaning" } else { "tree" },
            );
            (
                Kind::Changed,
                format!("{}, {count} with another {what}", now.count_text()),
            )
        }
    };
    Some(Change {
        at,
        kind,
        before: before.clone(),
        only,
        summary,
    })
}

/// The places of the keys that are left over, when each of `other` has taken one that is equal.
fn unmatched(own: &[u64], other: &[u64]) -> Vec<usize> {
    let (mut spare, mut left) = (HashMap::<u64, usize>::new(), vec![]);
    for &key in other {
        *spare.entry(key).or_default() += 1;
    }
    for (at, key) in own.iter().enumerate() {
        match spare.get_mut(key) {
            Some(count @ 1..) => *count -= 1,
            _ => left.push(at),
        }
    }
    left
}

/// A number for the names and spans in a derivation, in which a node starts `(id name score start end`.
fn shape(derivation: &str) -> Option<u64> {
    let mut hasher = DefaultHasher::new();
    for node in derivation.split('(') {
        if let [id, name, _, start, end] = node.split_whitespace().collect::<Vec<_>>()[..]
            && id.parse::<u64>().is_ok()
        {
            (name.to_lowercase(), start, end).hash(&mut hasher);
        }
    }
    (!derivation.is_empty()).then(|| hasher.finish())
}
