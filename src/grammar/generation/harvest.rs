//! Unpacking a chart, and the final test of each tree.

use rustc_hash::{FxHashMap, FxHashSet};

use super::gaps::names;
use super::outcome::Realisation;
use super::surface::{Speller, Spelt};
use super::tables::Tables;
use crate::grammar::chart::{EdgeId, Forest, Model, Unpacker};
use crate::grammar::derivation::Numbering;
use crate::grammar::mrs::{Coverage, Difference, Mrs, Target, difference};
use crate::grammar::readings::Reading;
use crate::grammar::roots::first_root;
use crate::grammar::signs::{TreeId, Trouble, Worker};
use crate::grammar::text::symbol;
use crate::grammar::words::{Mapper, Sentence};

/// How many edges are tried, to find a real one to show.
const MAX_SHOWN_TRIED: usize = 50;

/// Taking the realisations out of one forest.
pub struct Harvest<'a> {
    pub exact: &'a mut Worker,
    pub rough: &'a mut Worker,
    pub mapper: &'a mut Mapper,

    pub max_results: usize,
    pub tables: &'a Tables,
    pub model: &'a Model,
    pub forest: Forest,
    pub speller: Speller<'a>,
    /// Of the sentences that mean something else, the one that comes nearest.
    pub nearest: Option<(String, Difference)>,
}

impl Harvest<'_> {
    fn unpacker(&mut self) -> Unpacker<'_> {
        let grammar = &self.tables.grammar;
        Unpacker {
            forest: &mut self.forest,
            worker: &mut *self.exact,
            rules: &grammar.rules,
            types: &grammar.signature.types,
            model: self.model,
        }
    }

    fn spell(&mut self, tree: TreeId) -> Result<Option<Spelt>, Trouble> {
        self.speller.spell(
            [self.exact, self.rough],
            self.mapper,
            &self.forest.trees,
            tree,
        )
    }

    pub fn realisations(
        &mut self,
        mrs: &Mrs,
        edges: &[EdgeId],
    ) -> Result<Vec<Realisation>, Trouble> {
        let (mut cursor, mut found, mut seen) =
            (self.unpacker().start(edges), vec![], FxHashSet::default());
        while found.len() < self.max_results
            && let Some(tree) = self.unpacker().next(&mut cursor)?
        {
            // Two relations that are alike give one tree in two ways.
            if seen.insert(tree) {
                found.extend(self.examine(mrs, tree)?);
            }
            self.exact
                .check_limits(|| "while checking a sentence".to_owned())?;
        }
        found.sort_by(|a: &Realisation, b| {
            b.score.unwrap_or(0.0).total_cmp(&a.score.unwrap_or(0.0))
        });
        Ok(found)
    }

    /// The final test of a tree.
    fn examine(&mut self, input: &Mrs, tree: TreeId) -> Result<Option<Realisation>, Trouble> {
        let (tables, exact) = (self.tables, &mut *self.exact);
        let accepted = exact.briefly(|worker| {
            let sign = worker.store().thaw(&self.forest.trees[tree].sign);
            let root = first_root(tables.roots(), worker, sign)?;
            Ok(root
                .and_then(|root| Some((root.root, tables.semantics().read(worker.store(), sign)?))))
        })?;
        let Some((root, mrs)) = accepted else {
            return Ok(None);
        };
        if let Some(difference) = difference(tables.order(), input, &mrs, &mut || {
            exact.store().check_limits(0, None)
        }) {
            if self
                .nearest
                .as_ref()
                .is_none_or(|(_, nearest)| nearest.agreed < difference.agreed)
                && let Some(spelt) = self.spell(tree)?
            {
                self.nearest = Some((spelt.text, difference));
            }
            return Ok(None);
        }
        let Some(Spelt {
            trees,
            top,
            words,
            text,
        }) = self.spell(tree)?
        else {
            return Ok(None);
        };
        let (grammar, worker) = (&tables.grammar, &mut *self.exact);
        let scores = grammar.model.as_ref().map_or(vec![], |model| {
            model.scores(&grammar.signature.types, &self.forest.trees, tree)
        });
        let reading = Reading {
            tree: top,
            root: None,
            rooted: None,
            scores,
        };
        let numbering = Numbering::new(
            worker.store(),
            &Sentence::default(),
            &trees,
            [&reading].into_iter(),
        );
        let mut derivation = reading.udf(grammar, &trees, &numbering);
        if let Some((roots, root)) = tables.roots().zip(root) {
            derivation = format!("({} {derivation})", symbol(&roots[root].name, "()\""));
        }
        worker.hold(4 * derivation.len() + 256 * (mrs.relations.len() + mrs.variables.len()));
        Ok(Some(Realisation {
            text,
            words,
            derivation,
            tree: reading.outline(&trees, &FxHashMap::default()),
            score: reading.score(),
            mrs,
        }))
    }

    /// `edges` has all those of the chart, from the most relations to the fewest.
    pub fn why_none(
        &mut self,
        mrs: &Mrs,
        target: &Target,
        edges: &[(EdgeId, Coverage)],
    ) -> Result<Vec<String>, Trouble> {
        if let Some((text, difference)) = &self.nearest {
            return Ok(vec![format!(
                "the nearest sentence is \"{text}\", but {}",
                difference.text
            )]);
        }
        let never = edges
            .iter()
            .fold(target.whole(), |never, (_, coverage)| never & !coverage);
        let mut notes = Vec::from_iter(
            (never != 0).then(|| format!("no edge covers {}", names(target, mrs, never))),
        );
        for &(edge, coverage) in edges.iter().take(MAX_SHOWN_TRIED) {
            let mut cursor = self.unpacker().start(&[edge]);
            let Some(tree) = self.unpacker().next(&mut cursor)? else {
                continue;
            };
            let Some(Spelt { words, .. }) = self.spell(tree)? else {
                continue;
            };
            let words = words.join(" ");
            notes.push(match target.whole() & !coverage {
                0 => format!("\"{words}\" covers all the relations, but no root accepts it"),
                left => format!(
                    "the largest phrase is \"{words}\", which does not cover {}",
                    names(target, mrs, left)
                ),
            });
            return Ok(notes);
        }
        notes.push("no phrase covers all the relations".to_owned());
        Ok(notes)
    }
}
