//! Parses as a web page.

use rustc_hash::FxHashMap;

use super::inspection::discriminants;
use super::{Argument, Error, Explanation, Mrs, Parse, Reading, Relation};
use crate::grammar::{Origin, Tree, TreeId, splits_of_trees, text_of, walk};
use crate::show::draw::{ChartCell, ChartTree, Filter, TreePage};

/// How many bytes the signs of one sentence may take: those of its readings, and those of its chart.
const READING_BYTES: usize = 10 << 20;
const CHART_BYTES: usize = 12 << 20;
/// In a chart with more trees than this, signs leave out what their types imply.
const MAX_FULL_SIGNS: usize = 300;

/// One self-contained HTML page of sentences. Each reading is a tree whose nodes open to their signs, with its MRS.
/// Discriminants narrow the readings, and a parser that was made [`with_chart`](crate::Parser::with_chart) adds the chart.
#[derive(Default)]
pub struct ParsePage(TreePage);

impl ParsePage {
    /// Adds a sentence with the readings that were built, or with why it has none.
    pub fn add(&mut self, sentence: &str, result: &Result<Parse, Error>) {
        self.0.heading(sentence, &summary(result));
        let Ok(parse) = result else { return };
        let tops: Vec<TreeId> = parse
            .readings()
            .map(|reading| reading.inner().tree)
            .collect();
        let found = discriminants(
            splits_of_trees(&parse.trees, &tops),
            &parse.sentence,
            &parse.trees,
            &tops,
        );
        let filters: Vec<Filter> = found
            .iter()
            .map(|it| Filter {
                words: &it.words,
                choice: it.choice.to_string(),
                readings: &it.readings,
            })
            .collect();
        self.0.filters(&filters);
        if parse.count() > tops.len() as u128 && !parse.discriminants().is_empty() {
            self.0.listing(&format!("To reach the other readings, give `tfl parse` one of these with --choose or --reject.\n{}", parse.discriminants_text()));
        }
        self.chart(parse);
        let (mut known, limit) = (FxHashMap::default(), self.0.sign_bytes + READING_BYTES);
        for (number, reading) in (1..).zip(parse.readings()) {
            let nodes = reading.nodes(|id| {
                if !known.contains_key(&id) && self.0.sign_bytes < limit {
                    let figure = if id == reading.inner().tree {
                        reading.figure(true)
                    } else {
                        parse.figure(true, |store| store.thaw(&parse.trees[id].sign))
                    };
                    known.insert(id, self.0.sign(figure.into()));
                }
                known.get(&id).copied()
            });
            let score = reading
                .score()
                .map_or(String::new(), |score| format!(", score {score:.3}"));
            self.0.reading(
                &format!("Reading {number}{score}"),
                &nodes,
                reading.semantics().map(|mrs| (mrs, sources(reading, mrs))),
            );
        }
    }

    /// Adds an explanation to the last sentence.
    pub fn explain(&mut self, why: &Explanation) {
        self.0.listing(&why.to_string());
    }

    fn chart(&mut self, parse: &Parse) {
        let (chart, trees) = (&parse.findings.chart, &parse.trees);
        // Each cell's first tree gets its sign before any cell's second does.
        let mut ranked: Vec<(usize, TreeId)> = chart
            .iter()
            .flat_map(|(_, _, found)| found.iter().copied().enumerate())
            .collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        let (labels, limit, mut signs) = (
            parse.labels(ranked.iter().map(|&(_, id)| id)),
            self.0.sign_bytes + CHART_BYTES,
            FxHashMap::default(),
        );
        let are_full = ranked.len() <= MAX_FULL_SIGNS;
        for (_, id) in ranked {
            if self.0.sign_bytes < limit {
                signs.insert(
                    id,
                    self.0.sign(
                        parse
                            .figure(are_full, |store| store.thaw(&trees[id].sign))
                            .into(),
                    ),
                );
            }
        }
        let tree = |id: &TreeId| {
            let part = |&daughter: &TreeId| {
                format!("[{} {}]", trees[daughter].name, trees[daughter].text(trees))
            };
            let parts: Vec<String> = trees[*id].daughters.iter().map(part).collect();
            ChartTree {
                label: labels.get(id).cloned(),
                name: trees[*id].name.to_string(),
                parts: parts.join(" "),
                sign: signs.get(id).copied(),
            }
        };
        let cell = |&(stretch, edges, ref found): &(_, _, Vec<TreeId>)| ChartCell {
            stretch,
            words: parse.sentence.words(stretch),
            edges,
            trees: found.iter().map(tree).collect(),
        };
        if !chart.is_empty() {
            let tokens: Vec<String> = (0..parse.sentence.length)
                .map(|vertex| parse.sentence.words((vertex, vertex + 1)))
                .collect();
            self.0
                .chart(&tokens, &chart.iter().map(cell).collect::<Vec<_>>());
        }
    }

    /// The page.
    pub fn html(&self, title: &str) -> String {
        self.0.html(title)
    }
}

fn summary(result: &Result<Parse, Error>) -> String {
    let parse = match result {
        Ok(parse) => parse,
        Err(error) => {
            return format!(
                "Not parsed: {}.",
                join(error.report().messages().map(|message| message.text))
            );
        }
    };
    match (parse.count(), parse.readings().len()) {
        (0, _) if parse.pieces().is_empty() => "No reading.".to_owned(),
        (0, _) => format!(
            "No reading. The longest pieces: {}.",
            join(parse.pieces().iter().map(|it| it.text.clone()))
        ),
        (count, shown) if count > shown as u128 => {
            format!("The first {shown} of {} readings.", parse.count_text())
        }
        (1, _) => "1 reading. Click a node to see its sign.".to_owned(),
        (count, _) => format!("{count} readings. Click a node to see its sign."),
    }
}

fn join(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join("; ")
}

/// For each relation, the leaves that it comes from, by their places in the tree.
///
/// Where the grammar does not say, they are those whose entries have its constant or else its predicate, paired in order.
fn sources(reading: Reading, mrs: &Mrs) -> Vec<Vec<usize>> {
    let Parse {
        trees,
        sentence,
        program,
        ..
    } = reading.parse;
    let leaves: Vec<&Tree> = walk(trees, reading.inner().tree)
        .map(|(id, _)| &trees[id])
        .filter(|tree| tree.daughters.is_empty())
        .collect();
    let key = |relation: &Relation| {
        let constant = relation.arguments.iter().find_map(|(_, value)| {
            if let Argument::Constant(text) = value {
                Some(text)
            } else {
                None
            }
        });
        constant
            .unwrap_or(&relation.predicate)
            .trim_end_matches("_rel")
            .to_lowercase()
    };
    let strings: Vec<Vec<String>> = program.with_spare_store(|store| {
        let of_leaf = |leaf: &&Tree| {
            let cells = leaf
                .sign
                .block
                .iter()
                .flat_map(|block| block.cells.iter())
                .filter(|cell| cell.is_atom());
            cells
                .filter_map(|&cell| text_of(store, cell))
                .map(|text| text.trim_end_matches("_rel").to_lowercase())
                .collect()
        };
        leaves.iter().map(of_leaf).collect()
    });
    let overlaps = |leaf: &Tree, (from, to): (usize, usize)| {
        let Origin::Leaf(leaf) = &leaf.origin else {
            return false;
        };
        leaf.tokens
            .iter()
            .filter_map(|&token| sentence.tokens[token].span)
            .any(|own| own.0 < to && from < own.1)
    };
    let of_relation = |(at, relation): (usize, &Relation)| {
        if let Some(span) = relation.span {
            return (0..leaves.len())
                .filter(|&leaf| overlaps(leaves[leaf], span))
                .collect();
        }
        let own = key(relation);
        let earlier = mrs.relations[..at]
            .iter()
            .filter(|other| key(other) == own)
            .count();
        Vec::from_iter(
            (0..leaves.len())
                .filter(|&leaf| strings[leaf].contains(&own))
                .nth(earlier),
        )
    };
    mrs.relations.iter().enumerate().map(of_relation).collect()
}
