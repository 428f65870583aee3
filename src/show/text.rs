//! Terms in the language's own syntax.

use super::figure::{End, Figure, List, Node, Shape};
use super::layout::{Ink, Piece, Style, lay_out};
use crate::store::View;
use crate::syntax::{quote_name, quote_string};

enum Part<'a> {
    Piece(Piece<'a>),
    Term(Option<usize>),
}

const INDENT: usize = 2;

impl Figure {
    pub fn text(&self, visit: usize, style: Style) -> String {
        let mut pieces = vec![];
        self.write(visit, &mut pieces);
        lay_out(&pieces, style)
    }

    pub(super) fn write<'a>(&'a self, visit: usize, out: &mut Vec<Piece<'a>>) {
        let mut todo = vec![Part::Term(Some(visit))];
        while let Some(part) = todo.pop() {
            let piece = match part {
                Part::Piece(piece) => piece,
                Part::Term(None) => Piece::plain("_"),
                Part::Term(Some(visit)) => match self.shape(visit) {
                    Shape::Reference(name) => Piece::Text(name.into(), Ink::Variable),
                    Shape::Number(digits) => Piece::Text(digits.into(), Ink::Literal),
                    Shape::Str(text) => Piece::Text(quote_string(text).into(), Ink::Literal),
                    Shape::Node(node) => {
                        todo.extend(self.parts(node).into_iter().rev());
                        continue;
                    }
                },
            };
            out.push(piece);
        }
    }

    fn parts<'a>(
        &self,
        Node {
            tag,
            types,
            closure,
            list,
            features,
        }: Node<'a>,
    ) -> Vec<Part<'a>> {
        let mut parts = Parts(vec![]);
        if let Some(tag) = tag {
            parts.conjunct(Piece::Text(tag.into(), Ink::Variable));
        }
        // Braces stick to a type's name. An added introducer is written as braces itself.
        let follows_name = types.last().is_some_and(|name| !name.starts_with('{'));
        types
            .into_iter()
            .for_each(|name| parts.conjunct(Piece::Text(name.into(), Ink::Type)));
        if !features.is_empty() {
            if follows_name {
                parts.text("{")
            } else {
                parts.conjunct(Piece::plain("{"))
            }
            let arc = |(name, value)| {
                [
                    Part::Piece(Piece::Text(quote_name(name), Ink::Feature)),
                    Part::Piece(Piece::plain(": ")),
                    Part::Term(Some(value)),
                ]
            };
            parts.group(features.into_iter().map(arc), false, None, "}");
        }
        if let Some((name, args)) = closure {
            parts.conjunct(Piece::plain(format!("@{}", quote_name(name))));
            if !args.is_empty() {
                parts.text("(");
                parts.group(
                    args.into_iter().map(|arg| [Part::Term(arg)]),
                    false,
                    None,
                    ")",
                );
            }
        }
        if let Some(List { elements, end }) = list {
            parts.conjunct(Piece::plain("["));
            let is_short = |element: &Option<usize>| {
                element.is_none_or(|at| {
                    let shown = &self.outline.nodes[at];
                    !matches!(shown.view, View::Type(_))
                        || self.outline.kept_children(at).next().is_none()
                })
            };
            let (fills, tail) = (
                elements.iter().all(is_short),
                if let End::Open(tail) = end {
                    Some(tail)
                } else {
                    None
                },
            );
            parts.group(
                elements.into_iter().map(|element| [Part::Term(element)]),
                fills,
                tail,
                "]",
            );
        }
        if parts.0.is_empty() {
            parts.text("_");
        }
        parts.0
    }
}

struct Parts<'a>(Vec<Part<'a>>);

impl<'a> Parts<'a> {
    fn push(&mut self, piece: Piece<'a>) {
        self.0.push(Part::Piece(piece));
    }

    fn text(&mut self, text: &'static str) {
        self.push(Piece::plain(text));
    }

    fn conjunct(&mut self, piece: Piece<'a>) {
        if !self.0.is_empty() {
            self.text(" & ");
        }
        self.push(piece);
    }

    fn group<const N: usize>(
        &mut self,
        items: impl Iterator<Item = [Part<'a>; N]>,
        fills: bool,
        tail: Option<Option<usize>>,
        close: &'static str,
    ) {
        self.push(Piece::Open {
            indent: INDENT,
            fills,
        });
        for (at, item) in items.enumerate() {
            if at > 0 {
                self.text(",");
            }
            self.push(Piece::Gap(if at > 0 { " " } else { "" }));
            self.0.extend(item);
        }
        if let Some(tail) = tail {
            self.push(Piece::Gap(" "));
            self.text("| ");
            self.0.push(Part::Term(tail));
        }
        self.push(Piece::Close);
        self.text(close);
    }
}
