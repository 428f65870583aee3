//! The mapping from right to left, as generation reads it: from a variable's sort and properties to the grammar's types.

use crate::grammar::mrs::value::Variable;
use crate::source::Name;
use crate::syntax::folded;
use crate::types::Hierarchy;

/// A rule as it is written, with its sides swapped.
#[derive(Clone, Debug)]
pub struct Reverse {
    /// One for each property of its table.
    tests: Vec<Name>,
    /// One for each path.
    outputs: Vec<Name>,
    is_exact: bool,
}

impl Reverse {
    pub fn new<'a>(
        left: impl Iterator<Item = &'a str>,
        is_exact: bool,
        right: impl Iterator<Item = &'a str>,
    ) -> Reverse {
        Reverse {
            tests: right.map(folded).collect(),
            outputs: left.map(folded).collect(),
            is_exact,
        }
    }

    /// `values` has what the variable has for each property. As in ACE, `[e]` tests only the sort.
    fn matches(&self, values: &[Option<Name>], sort: &str, types: &Hierarchy) -> bool {
        let subsumes = |general: &str, specific: &str| {
            general == specific
                || !self.is_exact
                    && types
                        .named(specific)
                        .zip(types.named(general))
                        .is_some_and(|(a, b)| types.is_below(a, b))
        };
        self.tests
            .iter()
            .zip(values)
            .all(|(test, value)| match (test.as_str(), value) {
                ("*", value) => value.is_some(),
                ("!", value) => value.is_none(),
                (test, _) if test.starts_with('[') => subsumes(test.trim_matches(['[', ']']), sort),
                (test, value) => value.as_ref().is_some_and(|value| subsumes(test, value)),
            })
    }
}

/// What the first rule that matches gives each path of its table.
pub fn apply(
    rules: &[Reverse],
    values: &[Option<Name>],
    sort: &str,
    types: &Hierarchy,
) -> Vec<Option<Name>> {
    let Some(rule) = rules.iter().find(|rule| rule.matches(values, sort, types)) else {
        return vec![];
    };
    let output = |(column, output): (usize, &Name)| match output.as_str() {
        "*" => values
            .get(if values.len() == 1 { 0 } else { column })?
            .clone(),
        word if word == "!" || word.starts_with('[') => None,
        _ => Some(output.clone()),
    };
    rule.outputs.iter().enumerate().map(output).collect()
}

/// What a variable has for each of these properties.
pub fn values(variable: &Variable, properties: &[Name]) -> Vec<Option<Name>> {
    properties
        .iter()
        .map(|property| variable.property(property).map(folded))
        .collect()
}
