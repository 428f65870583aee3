//! What the tests of the three readers share.

use std::fmt::Debug;

use fancy_regex::Regex;

use super::parse_tdl;
use super::tree::{Environment, NodeId, ROOT, Says, Statement, Term, TypeArg, TypeRef};
use crate::source::{Diagnostic, FileId, Sources};

/// A reader, such as `parse_tfl`.
pub trait Parse<T>: Fn(FileId, &str, &mut Vec<Diagnostic>) -> T {}

impl<T, F: Fn(FileId, &str, &mut Vec<Diagnostic>) -> T> Parse<T> for F {}

/// Reads TDL as a file of types.
pub fn types(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Statement> {
    parse_tdl(file, text, Environment::Types, diagnostics)
}

fn run<T>(text: &str, parse: impl Parse<T>) -> (T, Vec<Diagnostic>, Sources) {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    (
        parse(sources.add("test", text), text, &mut diagnostics),
        diagnostics,
        sources,
    )
}

/// What `parse` makes of a text that must have no error.
pub fn parsed<T>(text: &str, parse: impl Parse<T>) -> T {
    let (result, diagnostics, sources) = run(text, parse);
    assert!(
        diagnostics.is_empty(),
        "{}",
        diagnostics[0].render(&sources, false)
    );
    result
}

/// Each error that `parse` finds in `text`, as `line:column message`.
pub fn errors<T>(text: &str, parse: impl Parse<T>) -> Vec<String> {
    let (_, diagnostics, sources) = run(text, parse);
    let brief = |error: &Diagnostic| {
        let place = sources.locate(error.labels[0].span);
        format!("{}:{} {}", place.line, place.column, error.message)
    };
    diagnostics.iter().map(brief).collect()
}

/// Each error that `parse` finds in `text`, as a user sees it.
pub fn rendered<T>(text: &str, parse: impl Parse<T>) -> Vec<String> {
    let (_, diagnostics, sources) = run(text, parse);
    diagnostics
        .iter()
        .map(|error| error.render(&sources, false))
        .collect()
}

/// The error of a text that must have exactly one.
pub fn sole_error<T>(text: &str, parse: impl Parse<T>) -> String {
    let errors = rendered(text, parse);
    assert_eq!(errors.len(), 1, "{text}\n{}", errors.concat());
    errors.concat()
}

/// A tree without its places, so that two spellings of it compare equal.
pub fn placeless(tree: impl Debug) -> String {
    Regex::new(r"Span \{[^}]*\}|#!\d+")
        .unwrap()
        .replace_all(&format!("{tree:?}"), "")
        .into_owned()
}

/// A term's facts, nested again: `a & f:(X) & cons(1, nil)`.
pub fn sketch(term: &Term) -> String {
    sketch_node(term, ROOT)
}

fn sketch_node(term: &Term, node: NodeId) -> String {
    let below = |node: &NodeId| sketch_node(term, *node);
    let says = term
        .facts
        .iter()
        .filter(|fact| fact.node == node)
        .map(|fact| match &fact.says {
            Says::Var(text) | Says::Regex(text) => text.to_string(),
            Says::Type(reference) => sketch_type(reference),
            Says::Int(value) => value.to_string(),
            Says::Float(value) => format!("{value:?}"),
            Says::Str(text) => format!("{text:?}"),
            Says::Arc { feature, value } => format!("{feature}:({})", below(value)),
            Says::Cons { first, rest } => format!("cons({}, {})", below(first), below(rest)),
            Says::Nil => "nil".into(),
            Says::List => "list".into(),
            Says::DiffList => "diff-list".into(),
            Says::Closure { name, args } => {
                format!("@{name}({})", joined(args.iter().map(below), ", "))
            }
        });
    says.reduce(|all, one| all + " & " + &one)
        .unwrap_or("_".into())
}

fn sketch_type(TypeRef { name, args }: &TypeRef) -> String {
    if args.is_empty() {
        name.to_string()
    } else {
        format!("{name}<{}>", joined(args.iter().map(sketch_arg), ", "))
    }
}

pub fn sketch_arg(arg: &TypeArg) -> String {
    match arg {
        TypeArg::Any(_) => "_".into(),
        TypeArg::Param(param) => param.name.to_string(),
        TypeArg::Meet(types) => joined(
            types.iter().map(|(reference, _)| sketch_type(reference)),
            " & ",
        ),
    }
}

pub fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
