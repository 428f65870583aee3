//! What a parser finds out for a grammar writer, beyond the readings.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::discriminant::{Choice, Discriminant};
use crate::grammar::{
    Demand, Grammar, Labels, Readings, Sentence, Split, Stretch, Survey, TreeId, Trees, Trouble,
    Worker, fewest, splits_of_trees,
};
use crate::source::Diagnostic;

/// How many discriminants are given of readings that were all unpacked, and of a packed forest.
const MAX_OF_READINGS: usize = 24;
const MAX_OF_FOREST: usize = 12;
/// About how many trees of a chart are kept.
const MAX_CHART_TREES: usize = 1500;

/// What a parser has been asked for.
#[derive(Default)]
pub(super) struct Inspection {
    /// Each with whether readings must make it, or must not.
    pub choices: Vec<(Choice, bool)>,
    pub wants_discriminants: bool,
    pub wants_chart: bool,
    pub labels: Arc<OnceLock<Labels>>,
}

/// What it has found for one sentence.
pub(super) struct Findings {
    /// They are made when they are first needed.
    pub labels: Arc<OnceLock<Labels>>,
    pub discriminants: Vec<Discriminant>,
    /// Each stretch of the chart, with how many edges it has, and some real trees.
    pub chart: Vec<(Stretch, usize, Vec<TreeId>)>,
}

impl Inspection {
    pub fn narrow(&self, grammar: &Grammar, all: &mut Readings) -> Result<(), Diagnostic> {
        let mut is_first = true;
        for (choice, is_wanted) in &self.choices {
            let name = choice.name.as_str().into();
            let was_found = all.narrow(
                grammar,
                (choice.start, choice.end),
                &if *is_wanted {
                    Demand::Has(name)
                } else {
                    Demand::Lacks(name)
                },
            );
            // An earlier choice may have ruled out what a later one rejects.
            if !was_found && (*is_wanted || is_first) {
                let others = if is_first {
                    ""
                } else {
                    " that goes with the other choices"
                };
                return Err(Diagnostic::error(format!(
                    "the chart has no `{choice}`{others}"
                )));
            }
            is_first = false;
        }
        Ok(())
    }

    /// `built` are the trees of the readings that were kept, in their order. `found` are those of all, if all were unpacked.
    pub fn findings(
        &self,
        grammar: &Grammar,
        worker: &mut Worker,
        all: &mut Readings,
        built: &[TreeId],
        found: Option<&[TreeId]>,
    ) -> Result<Findings, Trouble> {
        let splits = match found {
            _ if !self.wants_discriminants => vec![],
            Some(found) => fewest(
                splits_of_trees(all.trees(), found),
                found.len(),
                MAX_OF_READINGS,
            ),
            None => all
                .splits(grammar)
                .into_iter()
                .take(MAX_OF_FOREST)
                .collect(),
        };
        let discriminants = discriminants(splits, &all.sentence, all.trees(), built);
        let mut chart = vec![];
        if self.wants_chart {
            let mut survey = Survey::new(grammar, worker, all);
            let stretches = survey.stretches();
            let share = (MAX_CHART_TREES / stretches.len().max(1)).max(2);
            // Each stretch gets its best tree before memory goes on any other.
            for &(stretch, _) in &stretches {
                survey.best(stretch)?;
            }
            for (stretch, edges) in stretches {
                chart.push((stretch, edges, survey.trees(stretch, share)?));
            }
        }
        Ok(Findings {
            labels: self.labels.clone(),
            discriminants,
            chart,
        })
    }
}

pub(super) fn discriminants(
    splits: Vec<Split>,
    sentence: &Sentence,
    trees: &Trees,
    built: &[TreeId],
) -> Vec<Discriminant> {
    let mut all: Vec<Discriminant> = splits
        .iter()
        .map(
            |&Split {
                 stretch: (start, end),
                 ref name,
                 count,
                 ..
             }| Discriminant {
                choice: Choice {
                    name: name.to_string(),
                    start,
                    end,
                },
                words: sentence.words((start, end)),
                count,
                readings: vec![],
            },
        )
        .collect();
    for (number, &top) in built.iter().enumerate().filter(|_| !splits.is_empty()) {
        let (mut todo, mut made) = (vec![top], FxHashSet::default());
        while let Some(id) = todo.pop() {
            made.insert(((trees[id].start, trees[id].end), &trees[id].name));
            todo.extend(&trees[id].daughters);
        }
        for (split, discriminant) in splits.iter().zip(&mut all) {
            discriminant.readings.extend(
                made.contains(&(split.stretch, &split.name))
                    .then_some(number),
            );
        }
    }
    all
}
