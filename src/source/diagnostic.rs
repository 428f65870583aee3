//! Errors and warnings as data: a message, labelled spans, and advice.

use super::{Span, lookalike};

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
        Diagnostic { severity: Severity::Error, message: message.into(), labels: vec![], notes: vec![], help: None }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message) }
    }

    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    pub fn maybe_at(mut self, span: Option<Span>) -> Self {
        self.labels.extend(span.map(|span| Label { span, text: String::new() }));
        self
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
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
            let odd = one.chars().filter(|&c| !c.is_ascii() && !other.contains(c)).find_map(lookalike);
            self.notes.extend(odd.map(|odd| format!("in `{one}`: {}", odd.message)));
        }
        match near {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// The one of `known` that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let tolerance = (name.chars().count() / 3).min(3);
    known
        .into_iter()
        .filter(|other| other.len().abs_diff(name.len()) <= 4 * tolerance)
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
        assert_eq!(found, [Some("append"), Some("sign"), Some("colour"), None, None]);
    }

    #[test]
    fn a_difference_that_is_hard_to_see_is_spelt_out() {
        let notes = |name, known| Diagnostic::error("unknown").suggest(name, [known]).notes;
        assert_eq!(notes("head–comp", "head-comp"), ["in `head–comp`: `–` is a typographic dash"]);
        assert_eq!(notes("finite", "ﬁnite"), ["in `ﬁnite`: `ﬁ` is a ligature"]);
        assert!(notes("k’atun", "k’atuns").is_empty());
    }
}
