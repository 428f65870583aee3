//! What a query is made of, for tools that build other queries from it.

use super::Query;
use crate::source::FileId;
use crate::syntax::parse_goal;
use crate::syntax::tree::{GoalKind, Term};

impl Query {
    /// The variables that its answers have, in order of appearance.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> {
        self.compiled
            .query
            .variables
            .iter()
            .map(|name| name.as_str())
    }

    /// Its goal as it was written, with no `?-` or full stop.
    pub fn goal(&self) -> &str {
        self.compiled.code.sources.slice(self.compiled.query.goal)
    }

    /// The predicate's name and the text of each argument, if its goal is one call.
    pub fn as_call(&self) -> Option<(String, Vec<&str>)> {
        let text = self.goal();
        let GoalKind::Call(call) = parse_goal(FileId::default(), text, &mut vec![])?.kind else {
            return None;
        };
        let written = |term: &Term| &text[term.span.start as usize..term.span.end as usize];
        Some((
            call.name.name.to_string(),
            call.args.iter().map(written).collect(),
        ))
    }
}
