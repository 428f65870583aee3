//! A run as one web page. It has no script: items fold as `details`, and a style sheet does the filtering.

use tfl::{Error, ErrorKind, Parser};

use super::changes::Change;
use super::item::{Item, Record};
use super::report::{Fault, Report};
use crate::why::literally;

/// How many items that went wrong or changed get a tree or an explanation, and how many others. Each is parsed again for that.
const MAX_DETAILED: usize = 100;
/// How many of the meanings that only one run has are shown.
const MAX_MEANINGS: usize = 5;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// An MRS or a derivation, with a line for each relation.
fn meaning(heading: &str, text: &str) -> String {
    let lines = text
        .replace("] [", "]\n        [")
        .replace(" RELS:", "\n RELS:")
        .replace(" HCONS:", "\n HCONS:");
    format!("<h3>{heading}</h3><pre>{}</pre>", escape(&lines))
}

/// The first reading's tree, or why there is none. Only Ctrl-C is an error.
fn detail(parser: &mut Parser, item: &Item, record: &Record) -> Result<String, Error> {
    let found = match record.readings {
        0 => parser
            .why_not(&literally(&item.text))
            .map(|why| why.map(|why| format!("<pre>{}</pre>", escape(&why.to_string())))),
        _ => parser
            .parse(&item.text)
            .map(|parse| parse.readings().next().map(|reading| reading.svg())),
    };
    match found {
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        found => Ok(found.ok().flatten().unwrap_or_default()),
    }
}

fn differences(change: &Change, record: &Record) -> String {
    let sides = [
        ("Only before", &change.before, &change.only[0]),
        ("Only now", record, &change.only[1]),
    ];
    let shown = sides.into_iter().flat_map(|(heading, record, only)| {
        let results = only
            .iter()
            .take(MAX_MEANINGS)
            .filter_map(|&at| record.results.get(at));
        results.map(move |result| {
            meaning(
                heading,
                if result.mrs.is_empty() {
                    &result.derivation
                } else {
                    &result.mrs
                },
            )
        })
    });
    shown.collect()
}

pub fn html(report: &Report, title: &str, mut parser: Parser) -> Result<String, Error> {
    let (mut rows, mut detailed, mut changes) =
        (String::new(), [0, 0], report.changes().iter().peekable());
    for (at, (item, record)) in report.all().enumerate() {
        let (fault, change) = (
            Fault::of(item, record),
            changes.next_if(|change| change.at == at),
        );
        let mut body: String = record
            .error
            .iter()
            .chain([&item.comment])
            .map(|note| format!("<p>{}</p>", escape(note)))
            .collect();
        let count = &mut detailed[usize::from(fault.is_some() || change.is_some())];
        if *count < MAX_DETAILED && !record.was_stopped {
            *count += 1;
            body += &detail(&mut parser, item, record)?;
        }
        match (change, record.results.first()) {
            (Some(change), _) => body += &differences(change, record),
            (None, Some(first)) if !first.mrs.is_empty() => {
                body += &meaning("First reading", &first.mrs)
            }
            _ => {}
        }
        let classes: Vec<&str> = [fault.map(|_| "wrong"), change.map(|_| "changed")]
            .into_iter()
            .flatten()
            .collect();
        let tags: Vec<&str> = [
            fault.map(Fault::name),
            change.map(|change| change.kind.name()),
        ]
        .into_iter()
        .flatten()
        .collect();
        rows += &format!(
            "<details class=\"{}\"><summary><small>{}</small><span>{}</span><b>{}</b><small>{}</small><small>{} edges</small><small>{} ms</small></summary><div>{body}</div></details>\n",
            classes.join(" "),
            item.id,
            escape(&item.marked()),
            tags.join(", "),
            change.map_or(record.count_text(), |change| change.summary.clone()),
            record.edges,
            record.time.as_millis(),
        );
    }
    let totals: String = report
        .totals()
        .iter()
        .map(|(name, figure)| format!("<dt>{name}</dt><dd>{}</dd>", escape(figure)))
        .collect();
    let filter = |id: &str, more: &str, text: &str| {
        format!("<label><input type=\"radio\" name=\"shown\" id=\"{id}\"{more}> {text}</label>")
    };
    let mut filters =
        filter("all", " checked", "all items") + &filter("wrong", "", "those that went wrong");
    if report.against.is_some() {
        filters += &filter("changed", "", "those that differ");
    }
    let (title, style) = (escape(title), include_str!("page.css"));
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n<dl>{totals}</dl>\n<nav>{filters}</nav>\n{rows}</body>\n</html>\n"
    ))
}
