//! Regular expressions.

use std::rc::Rc;

use fancy_regex::{Regex, RegexBuilder};
use rustc_hash::FxHashMap;

use super::streams::Item;
use crate::machine::Machine;
use crate::machine::error::Error;
use crate::source::Name;
use crate::store::Cell;

/// How often one search may backtrack. Only back-references and looking around need to.
const MAX_BACKTRACKS: usize = 1_000_000;
/// How many compiled expressions are kept.
const MAX_KEPT: usize = 64;

#[derive(Default)]
pub(in crate::machine) struct Patterns(FxHashMap<Name, Rc<Regex>>);

impl Patterns {
    fn compiled(&mut self, pattern: &Name) -> Result<Rc<Regex>, Error> {
        if let Some(known) = self.0.get(pattern) {
            return Ok(known.clone());
        }
        let regex = RegexBuilder::new(pattern)
            .backtrack_limit(MAX_BACKTRACKS)
            .build();
        let regex = regex.map_err(|error| {
            Error::of(
                "syntax",
                format!("cannot read the regular expression `{pattern}`: {error}"),
            )
        })?;
        if self.0.len() == MAX_KEPT {
            self.0.clear();
        }
        Ok(self
            .0
            .entry(pattern.clone())
            .or_insert(Rc::new(regex))
            .clone())
    }
}

impl Machine {
    /// Opens a stream of the groups of each match. A group that took no part is empty.
    pub(super) fn matches(&mut self, pattern: Cell, text: Cell) -> Result<Cell, Error> {
        let (pattern, text) = (self.text(pattern)?, self.text(text)?);
        let (regex, mut from, mut last_end) = (self.patterns.compiled(&pattern)?, 0, None);
        let mut next = move || {
            while from <= text.len() {
                let found = regex.captures_from_pos(text.as_str(), from).map_err(|_| {
                    Error::of("domain", format!("the regular expression `{pattern}` backtracks beyond the limit of {MAX_BACKTRACKS} steps"))
                })?;
                let Some((whole, groups)) =
                    found.and_then(|groups| Some((groups.get(0)?.range(), groups)))
                else {
                    break;
                };
                let next_char = || text[whole.end..].chars().next().map_or(1, char::len_utf8);
                from = whole.end + if whole.is_empty() { next_char() } else { 0 };
                // An empty match where the last one ended is no new one.
                if last_end.replace(whole.end) != Some(whole.end) {
                    let group = |group: Option<fancy_regex::Match>| {
                        group.map_or("", |found| found.as_str()).to_owned()
                    };
                    return Ok(Some(Item::List(groups.iter().skip(1).map(group).collect())));
                }
            }
            Ok(None)
        };
        Ok(self.open_stream(std::iter::from_fn(move || next().transpose())))
    }
}
