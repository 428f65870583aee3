//! Parsing, as ACE reports it.

use std::collections::HashSet;

use tfl::{EdgeKind, Error, ForestEdge, Parser, Program, Shortcut};

use crate::lisp::Pairs;
use crate::options::{Options, Udx};
use crate::session::{Analysis, Item, Task, derivation};

/// The bits of an edge's status.
const IN_RESULT: u8 = 1;
const PACKED: u8 = 4;

pub struct Parsing<'a> {
    options: &'a Options,
    parser: Parser,
}

impl<'a> Parsing<'a> {
    pub fn new(program: &Program, options: &'a Options) -> Result<Parsing<'a>, Error> {
        // ACE bounds a chart by its memory alone.
        let mut parser = program
            .parser()?
            .limits(options.limits())
            .max_edges(u32::MAX as usize);
        parser = parser.max_results(options.max_results().unwrap_or(usize::MAX));
        if options.no_packing {
            parser = parser.without(Shortcut::Packing);
        }
        Ok(Parsing { options, parser })
    }

    fn add_forest(&mut self, line: &str, item: &mut Item) -> Result<(), Error> {
        let edges = if self.options.yy {
            self.parser.forest_yy(line)
        } else {
            self.parser.forest(line)
        }?;
        item.has_succeeded = edges.iter().any(|edge| edge.kind == EdgeKind::Root);
        item.pairs.list("chart", chart(&edges));
        Ok(())
    }

    fn add_readings(&mut self, line: &str, item: &mut Item) -> Result<(), Error> {
        let mut parse = if self.options.yy {
            self.parser.parse_yy(line)
        } else {
            self.parser.parse(line)
        }?;
        let labelled = parse.readings().filter(|_| self.options.report_labels);
        let mut trees = labelled
            .map(|reading| reading.bracketing())
            .collect::<Vec<_>>()
            .into_iter();
        if let Some(udx) = self.options.udx {
            parse = parse.with_types(udx == Udx::All);
        }
        let tokens = parse.tokens();
        item.pairs
            .number("ntokens", tokens.len())
            .text("p-tokens", &tokens.join(" "));
        item.pairs
            .number("pedges", parse.edges())
            .number("unifications", parse.unifications());
        for reading in parse.readings() {
            item.results.push(Analysis {
                surface: None,
                derivation: derivation(reading.derivation(), self.options),
                mrs: reading
                    .mrs(self.options.indented)
                    .unwrap_or_else(|| NO_MRS.to_owned()),
                tree: trees.next(),
                score: reading.score().unwrap_or_default(),
            });
        }
        Ok(())
    }
}

/// What stands for the semantics in a grammar that has none, since a result must have some.
const NO_MRS: &str = "[ RELS: < > HCONS: < > ]";

impl Task for Parsing<'_> {
    fn process(&mut self, line: &str, item: &mut Item) -> Result<(), Error> {
        let options = self.options;
        let tokens = if options.yy {
            self.parser.tokens_yy(line)
        } else {
            self.parser.tokens(line)
        }?;
        item.pairs
            .number("ninputs", tokens.len())
            .text("p-input", &tokens.join(" "));
        if let Some(limit) = options.max_words.filter(|limit| tokens.len() > limit.get()) {
            item.error = Some(format!(
                "too many words: {} tokens, and --max-words is {limit}",
                tokens.len()
            ));
            return Ok(());
        }
        if options.itsdb_forest {
            self.add_forest(line, item)?;
        }
        if !options.itsdb_forest || options.max_results().is_some() {
            self.add_readings(line, item)?;
        }
        Ok(())
    }

    fn plain(&self, line: &str, item: &Item) -> String {
        let options = self.options;
        let mut text = format!(
            "{}: {line}\n",
            if item.has_succeeded { "SENT" } else { "SKIP" }
        );
        for (result, probability) in item
            .results
            .iter()
            .zip(item.probabilities())
            .filter(|_| !options.no_results)
        {
            if options.show_probability {
                text += &format!("probability = {probability:.6}\n");
            }
            let shown = result.tree.as_ref().unwrap_or(&result.derivation);
            text += &match options.no_derivations {
                true => format!("{}\n", result.mrs),
                false => format!("{} ; {shown}\n", result.mrs),
            };
        }
        text
    }

    fn end(&self) -> &'static str {
        "\n\n"
    }
}

/// The rows of a profile's `edge` relation. Their numbers start at 1.
fn chart(edges: &[ForestEdge]) -> impl Iterator<Item = String> {
    let packed: HashSet<usize> = edges
        .iter()
        .flat_map(|edge| edge.alternates.clone())
        .collect();
    let used: HashSet<usize> = edges
        .iter()
        .flat_map(|edge| edge.daughters.clone())
        .collect();
    edges.iter().enumerate().map(move |(at, edge)| {
        let status = match edge.kind {
            EdgeKind::Token if !used.contains(&at) => 0,
            _ if packed.contains(&at) => IN_RESULT | PACKED,
            _ => IN_RESULT,
        };
        let kind = match edge.kind {
            EdgeKind::Token => 0,
            EdgeKind::Entry => 1,
            EdgeKind::LexicalRule => 2,
            EdgeKind::PhrasalRule => 3,
            EdgeKind::Root => 4,
        };
        let mut pairs = Pairs::default();
        pairs.number("e-id", at + 1).text("e-label", &edge.label);
        pairs
            .number("e-start", edge.vertices.0)
            .number("e-end", edge.vertices.1);
        pairs.number("e-status", status).number("e-type", kind);
        pairs.list("e-daughters", edge.daughters.iter().map(|at| at + 1));
        pairs
            .list("e-alternates", edge.alternates.iter().map(|at| at + 1))
            .bracketed()
    })
}
