//! A clash with its causes, ready to be shown.

use super::reason::Step;
use crate::source::{Diagnostic, Span};
use crate::store::View;

/// How many causes a load error points at.
const MAX_LABELS: usize = 10;

/// A clash, and its causes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    /// Empty at the top.
    pub path: String,
    pub(super) place: String,
    /// The two values that do not unify.
    pub(super) values: [View; 2],
    /// The name of each, with the chain that put it there.
    pub sides: [(String, Vec<Step>); 2],
    /// Why they do not, where it is more than a missing common subtype.
    pub(super) notes: Vec<Step>,
}

impl Explanation {
    /// "at `a.b`, `x` clashes with `y`"
    pub fn summary(&self) -> String {
        format!(
            "at {}, `{}` clashes with `{}`",
            self.place, self.sides[0].0, self.sides[1].0
        )
    }

    /// The two values, each with where it was written. Clashes that agree in this are much the same.
    pub fn essence(&self) -> [(String, Option<Span>); 2] {
        let mut sides = self
            .sides
            .each_ref()
            .map(|(value, chain)| (value.clone(), chain.iter().find_map(|step| step.span)));
        sides.sort();
        sides
    }

    /// Whether the chains only repeat the summary: each side is just what some term or value is.
    pub fn is_obvious(&self) -> bool {
        self.path.is_empty()
            && self.notes.is_empty()
            && self.sides.iter().all(|side| side.1.len() < 2)
    }

    /// What follows the summary, starting at `depth`, with or without a heading for each side.
    pub fn steps(&self, depth: usize, has_headings: bool) -> Vec<Step> {
        let moved = |step: &Step, by: usize| Step {
            depth: step.depth + by,
            ..step.clone()
        };
        let mut steps: Vec<Step> = vec![];
        for (value, chain) in self.sides.iter().filter(|side| !side.1.is_empty()) {
            steps.extend(has_headings.then(|| Step {
                depth,
                text: format!("`{value}` is there because"),
                span: None,
            }));
            steps.extend(
                chain
                    .iter()
                    .map(|step| moved(step, depth + usize::from(has_headings))),
            );
        }
        steps.extend(self.notes.iter().map(|step| moved(step, depth)));
        steps
    }

    /// An error that starts with `what`, and points at `span` and at each cause.
    pub fn diagnostic(&self, what: &str, span: Option<Span>) -> Diagnostic {
        let error = Diagnostic::error(format!("{what}: {}", self.summary())).maybe_at(span);
        // Only the first few labels are drawn, so the two that say what clashes come first.
        let [one, other] = self
            .sides
            .each_ref()
            .map(|(_, chain)| chain.split_at(chain.len().min(1)));
        let steps = [one.0, other.0, &self.notes, one.1, other.1]
            .into_iter()
            .flatten()
            .filter(|step| step.depth < 2);
        steps
            .take(MAX_LABELS)
            .fold(error, |error, step| match step.span {
                Some(span)
                    if error
                        .labels
                        .iter()
                        .any(|label| label.span == span && label.text == step.text) =>
                {
                    error
                }
                Some(span) => error.label(span, &step.text),
                None => error.note(&step.text),
            })
    }
}
