//! Errors and warnings as data: a message, labelled spans, and advice.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{Span, lookalike};

/// How many messages get advice. Each costs a pass over all known names.
const MAX_ADVISED: usize = 100;
/// Comparing two names takes the product of their lengths, so longer ones are not compared.
const MAX_COMPARED: usize = 200;
/// How many places of one unknown name are listed.
const MAX_PLACES: usize = 8;

/// Whether a diagnostic stops a program from loading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// A place that a diagnostic points at. The text may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// One error or warning. The first label is its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            labels: vec![],
            notes: vec![],
            help: None,
        }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Warning,
            ..Diagnostic::error(message)
        }
    }

    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    pub fn maybe_at(mut self, span: Option<Span>) -> Self {
        self.labels.extend(span.map(|span| Label {
            span,
            text: String::new(),
        }));
        self
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label {
            span,
            text: text.into(),
        });
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    /// Adds "did you mean …?" if one of `known` is close to `name`, and a note if the difference may be hard to see.
    pub fn suggest<'a>(mut self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let near = nearest(name, known);
        for (one, other) in [(name, near.unwrap_or("")), (near.unwrap_or(""), name)] {
            let odd = one
                .chars()
                .filter(|&c| !c.is_ascii() && !other.contains(c))
                .find_map(lookalike);
            self.notes
                .extend(odd.map(|odd| format!("in `{one}`: {}", odd.message)));
        }
        match near {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// Whether advice is worth its time. It is not if so many messages came `earlier` that nobody would read this far.
    pub fn deserves_advice(&self, earlier: &[Self]) -> bool {
        // Warnings must not use up the errors' share.
        let recent_errors = || {
            earlier
                .iter()
                .rev()
                .take(MAX_ADVISED)
                .filter(|found| found.is_error())
                .count()
        };
        earlier.len() < MAX_ADVISED || self.is_error() && recent_errors() < 10
    }

    /// As `suggest`, if it deserves advice after the messages that came `earlier`.
    pub fn suggest_after<'a>(
        self,
        earlier: &[Self],
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        if self.deserves_advice(earlier) {
            self.suggest(name, known)
        } else {
            self
        }
    }

    /// The same, as a warning.
    pub fn tolerated(self) -> Self {
        Diagnostic {
            severity: Severity::Warning,
            ..self
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// Makes one error of all those that call the same name unknown, since one declaration mends them all.
pub fn merge_repeats(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let (mut merged, mut firsts) = (
        Vec::<Diagnostic>::new(),
        FxHashMap::<String, usize>::default(),
    );
    for found in diagnostics {
        if found.is_error() && found.message.starts_with("unknown ") {
            match firsts.entry(found.message.clone()) {
                Entry::Vacant(entry) => {
                    entry.insert(merged.len());
                }
                Entry::Occupied(entry) => {
                    merged[*entry.get()].labels.extend(found.labels);
                    continue;
                }
            }
        }
        merged.push(found);
    }
    for at in firsts.into_values() {
        let Diagnostic { labels, notes, .. } = &mut merged[at];
        labels.sort_by_key(|label| label.span);
        labels.dedup();
        if labels.len() > MAX_PLACES {
            notes.push(format!("it is used in {} places in all", labels.len()));
            labels.truncate(MAX_PLACES);
        }
    }
    merged
}

/// The one of `known` that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let tolerance = (name.chars().count() / 3).min(3);
    // One edit adds at most one kind of character, and removes at most one. That rules most names out cheaply.
    let kinds = |text: &str| {
        text.bytes()
            .filter(u8::is_ascii)
            .fold(0, |all, byte| all | 1_u128 << byte.to_ascii_lowercase())
    };
    let own = kinds(&name);
    known
        .into_iter()
        .take_while(|_| name.len() <= MAX_COMPARED)
        .filter(|other| other.len().abs_diff(name.len()) <= 4 * tolerance)
        .filter(|other| (kinds(other) ^ own).count_ones() as usize <= 2 * tolerance)
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_near_name_is_suggested() {
        let known = ["append", "colour", "sign", "a"];
        let found = ["apend", "sgin", "COLOUR", "reverse", "b"].map(|name| nearest(name, known));
        assert_eq!(
            found,
            [Some("append"), Some("sign"), Some("colour"), None, None]
        );
    }

    #[test]
    fn a_difference_that_is_hard_to_see_is_spelt_out() {
        let notes = |name, known| Diagnostic::error("unknown").suggest(name, [known]).notes;
        assert_eq!(
            notes("head–comp", "head-comp"),
            ["in `head–comp`: `–` is a typographic dash"]
        );
        assert_eq!(notes("finite", "ﬁnite"), ["in `ﬁnite`: `ﬁ` is a ligature"]);
        assert!(notes("k’atun", "k’atuns").is_empty());
    }
}
