//! A web page of sentences: their discriminants, their trees and meanings, and their charts.
//!
//! Readings share most of their subtrees, so each distinct sign is in the page once, as a template that the browser
//! lays out only when it is asked for.

use rustc_hash::FxHashMap;

use super::trees::{Node, picture, sign_attribute};
use super::{Subject, escape, html, svg};
use crate::grammar::{Mrs, VariableId};

#[derive(Default)]
pub struct TreePage {
    /// The HTML of each sentence.
    sentences: Vec<String>,
    /// The number of each sign's HTML.
    signs: FxHashMap<String, usize>,
    /// How long those are together.
    pub sign_bytes: usize,
}

/// A discriminant, with the readings on the page that have it.
pub struct Filter<'a> {
    pub words: &'a str,
    pub choice: String,
    pub readings: &'a [usize],
}

/// The edges between two vertices.
pub struct ChartCell {
    pub stretch: (usize, usize),
    pub words: String,
    pub edges: usize,
    pub trees: Vec<ChartTree>,
}

pub struct ChartTree {
    pub label: Option<String>,
    pub name: String,
    /// Its daughters, in brackets.
    pub parts: String,
    pub sign: Option<usize>,
}

impl TreePage {
    /// Starts a sentence. What is added next belongs to it.
    pub fn heading(&mut self, sentence: &str, remark: &str) {
        self.sentences.push(format!(
            "<h2>{}</h2><p class=\"note\">{}</p>\n",
            escape(sentence),
            escape(remark)
        ));
    }

    fn add(&mut self, html: &str) {
        if let Some(last) = self.sentences.last_mut() {
            *last += html;
        }
    }

    pub fn listing(&mut self, text: &str) {
        self.add(&format!("<pre class=\"listing\">{}</pre>\n", escape(text)));
    }

    /// Adds a sign, and gives its number.
    pub fn sign(&mut self, sign: Subject) -> usize {
        let (next, html) = (self.signs.len(), html::term(&sign.parts(html::COLUMNS)));
        if !self.signs.contains_key(&html) {
            self.sign_bytes += html.len();
        }
        *self.signs.entry(html).or_insert(next)
    }

    pub fn filters(&mut self, filters: &[Filter]) {
        let row = |Filter {
                       words,
                       choice,
                       readings,
                   }: &Filter| {
            format!(
                "<tr data-readings=\"{}\"><td><button value=\"yes\">yes</button><button value=\"no\">no</button></td><td></td><td><code>{}</code></td><td>{}</td></tr>\n",
                numbers(readings),
                escape(choice),
                escape(words)
            )
        };
        if !filters.is_empty() {
            let rows: String = filters.iter().map(row).collect();
            self.add(&format!("<div class=\"filters\"><p><output></output> <button value=\"reset\">Show all</button></p><div><table>\n{rows}</table></div></div>\n"));
        }
    }

    /// With an MRS come the words that each of its relations is from, by their places in the tree.
    pub fn reading(&mut self, title: &str, nodes: &[Node], mrs: Option<(&Mrs, Vec<Vec<usize>>)>) {
        let tree = svg::document("", [picture(nodes, true)]);
        let mrs = mrs
            .map(|(mrs, words)| semantics(mrs, &words))
            .unwrap_or_default();
        self.add(&format!(
            "<section class=\"reading\"><h3>{}</h3><div>{tree}</div>{mrs}</section>\n",
            escape(title)
        ));
    }

    /// A row for each first token and a column for each last. `tokens` has the text after each vertex.
    pub fn chart(&mut self, tokens: &[String], cells: &[ChartCell]) {
        let by_stretch: FxHashMap<_, _> = cells.iter().map(|cell| (cell.stretch, cell)).collect();
        let heads: String = tokens
            .iter()
            .map(|token| format!("<th>{}</th>", escape(token)))
            .collect();
        let mut rows = format!("<tr><th></th>{heads}</tr>\n");
        for (start, token) in tokens.iter().enumerate() {
            let cell = |end| {
                by_stretch
                    .get(&(start, end))
                    .map_or("<td></td>".to_owned(), |cell| chart_cell(cell))
            };
            rows += &format!(
                "<tr><th>{}</th>{}</tr>\n",
                escape(token),
                (1..=tokens.len()).map(cell).collect::<String>()
            );
        }
        self.add(&format!(
            "<section class=\"chart\"><button value=\"chart\" aria-expanded=\"false\">The chart</button><div hidden><p class=\"note\">A cell has the edges \
             from the word of its row to that of its column.</p><div class=\"grid\"><table>\n{rows}</table></div><div class=\"edges\"></div></div></section>\n"
        ));
    }

    pub fn html(&self, title: &str) -> String {
        let mut signs = Vec::from_iter(self.signs.iter().map(|(html, number)| (number, html)));
        signs.sort_unstable();
        let mut body: String = self
            .sentences
            .iter()
            .map(|html| format!("<article>{html}</article>\n"))
            .collect();
        body += "<aside hidden><button id=\"close\" aria-label=\"Close\">×</button><h3></h3><div></div></aside>\n";
        body.extend(
            signs
                .into_iter()
                .map(|(number, html)| format!("<template id=\"sign{number}\">{html}</template>\n")),
        );
        html::page(title, &body)
    }
}

fn numbers(all: &[usize]) -> String {
    all.iter()
        .map(usize::to_string)
        .collect::<Vec<_>>()
        .join(" ")
}

fn chart_cell(
    ChartCell {
        stretch: (start, end),
        words,
        edges,
        trees,
    }: &ChartCell,
) -> String {
    let Some(first) = trees.first() else {
        return "<td></td>".to_owned();
    };
    let item = |ChartTree {
                    label,
                    name,
                    parts,
                    sign,
                }: &ChartTree| {
        let label = label
            .as_ref()
            .map_or(String::new(), |label| format!("{label} "));
        format!(
            "<li><button {}>{}{}</button> {}</li>",
            sign_attribute(*sign),
            escape(&label),
            escape(name),
            escape(parts)
        )
    };
    format!(
        "<td><button value=\"cell\">{}<small>{edges}</small></button><template><p>{start}–{end} {} <small>edges: {edges}; trees shown: {}</small></p><ul>{}</ul></template></td>",
        escape(first.label.as_deref().unwrap_or("")),
        escape(words),
        trees.len(),
        trees.iter().map(item).collect::<String>()
    )
}

/// SimpleMRS, with its variables marked so that they light up as tags do. A relation *owns* its label and its `ARG0`.
fn semantics(mrs: &Mrs, words: &[Vec<usize>]) -> String {
    let name = |id: VariableId| format!("{}{}", mrs[id].sort, id.0);
    let names: Vec<String> = (0..mrs.variables.len())
        .map(|at| name(VariableId(at)))
        .collect();
    let word = |word: &str| {
        if names.iter().any(|name| name == word) {
            format!("<var>{}</var>", escape(word))
        } else {
            escape(word)
        }
    };
    let (mut relations, mut out) = (mrs.relations.iter().zip(words), String::new());
    for line in format!("{mrs:#}").lines() {
        let marked = line.split(' ').map(word).collect::<Vec<_>>().join(" ");
        let relation = if line.contains(" LBL: ") {
            relations.next()
        } else {
            None
        };
        out += &match relation {
            Some((relation, words)) => {
                let own: Vec<String> = relation
                    .variable("ARG0")
                    .into_iter()
                    .chain([relation.label])
                    .map(name)
                    .collect();
                format!(
                    "<span data-owns=\"{}\" data-words=\"{}\">{marked}</span>\n",
                    escape(&own.join(" ")),
                    numbers(words)
                )
            }
            None => marked + "\n",
        };
    }
    format!("<pre>{out}</pre>")
}
