//! A tree as a statement. The two notations differ only in their punctuation.

use super::Writer;
use super::term::{Node, Tree};
use crate::show::layout::{Piece, Style, lay_out};
use crate::types::TypeId;

const WIDTH: usize = 100;

pub(super) struct Punctuation {
    pub top: &'static str,
    pub avm: [&'static str; 2],
    pub after_feature: &'static str,
    pub list: [&'static str; 2],
    pub nil: &'static str,
    pub before_tail: &'static str,
}

enum Part<'a> {
    Piece(Piece<'a>),
    Node(usize),
}

fn text(text: &str) -> Part<'_> {
    Part::Piece(Piece::plain(text))
}

/// The items, with a separator and a possible line break after each but the last.
fn group<'a>(
    items: Vec<Vec<Part<'a>>>,
    separator: &'a str,
    indent: usize,
    fills: bool,
) -> Vec<Part<'a>> {
    let separated = items.into_iter().flat_map(|item| {
        [text(separator), Part::Piece(Piece::Gap(" "))]
            .into_iter()
            .chain(item)
    });
    [Part::Piece(Piece::Open { indent, fills })]
        .into_iter()
        .chain(separated.skip(2))
        .chain([Part::Piece(Piece::Close)])
        .collect()
}

fn between<'a>([open, close]: [&'a str; 2], inside: Vec<Part<'a>>) -> Vec<Part<'a>> {
    [text(open)]
        .into_iter()
        .chain(inside)
        .chain([text(close)])
        .collect()
}

impl Writer<'_> {
    /// `head` and then the tree, over several lines if it is wide.
    pub(super) fn statement(&self, head: &str, tree: &Tree, marks: &Punctuation) -> String {
        let (mut pieces, mut todo) = (vec![Piece::plain(head)], vec![Part::Node(0)]);
        while let Some(part) = todo.pop() {
            match part {
                Part::Piece(piece) => pieces.push(piece),
                Part::Node(at) => todo.extend(self.parts(tree, at, marks).into_iter().rev()),
            }
        }
        lay_out(
            &pieces,
            Style {
                width: Some(WIDTH),
                ..Style::default()
            },
        )
    }

    fn parts<'a>(&'a self, tree: &'a Tree, at: usize, marks: &'a Punctuation) -> Vec<Part<'a>> {
        let node = &tree.nodes[at];
        let name = |&ty: &TypeId| match ty == self.program.types().lists.nil && at > 0 {
            true => marks.nil,
            false => self.names.of(ty),
        };
        let words = node
            .variables
            .iter()
            .chain(&node.literals)
            .map(String::as_str)
            .chain(node.types.iter().map(name));
        let words: Vec<_> = words.map(|word| vec![text(word)]).collect();
        let mut conjuncts =
            Vec::from_iter((!words.is_empty()).then(|| group(words, " &", 0, true)));
        if let Some((name, arguments)) = &node.closure {
            let list = group(
                arguments.iter().map(|&at| vec![Part::Node(at)]).collect(),
                ",",
                2,
                true,
            );
            let list = if arguments.is_empty() {
                vec![]
            } else {
                between(["(", ")"], list)
            };
            conjuncts.push([text("@"), text(name)].into_iter().chain(list).collect());
        }
        conjuncts.extend(
            node.cell
                .map(|cell| between(marks.list, self.elements(tree, cell, marks))),
        );
        if !node.arcs.is_empty() {
            let arcs = node
                .arcs
                .iter()
                .map(|&arc| self.path(tree, arc, marks))
                .collect();
            conjuncts.push(between(
                marks.avm,
                group(arcs, ",", marks.avm[0].len(), false),
            ));
        }
        if conjuncts.is_empty() {
            vec![text(marks.top)]
        } else {
            group(conjuncts, " &", if at == 0 { 2 } else { 0 }, false)
        }
    }

    /// A feature, continued through each node that has just one, and the value.
    fn path<'a>(
        &'a self,
        tree: &'a Tree,
        mut arc: (crate::types::FeatureId, usize),
        marks: &'a Punctuation,
    ) -> Vec<Part<'a>> {
        let mut path = vec![text(self.names.of_feature(arc.0))];
        while let node @ Node { cell: None, .. } = &tree.nodes[arc.1]
            && let ([next], true) = (&node.arcs[..], node.is_plain() && node.types.is_empty())
        {
            arc = *next;
            path.extend([text("."), text(self.names.of_feature(arc.0))]);
        }
        group(
            vec![path, vec![Part::Node(arc.1)]],
            marks.after_feature,
            2,
            false,
        )
    }

    fn elements<'a>(
        &self,
        tree: &'a Tree,
        mut cell: (usize, usize),
        marks: &'a Punctuation,
    ) -> Vec<Part<'a>> {
        let mut elements = vec![];
        loop {
            let (mut element, rest) = (vec![Part::Node(cell.0)], &tree.nodes[cell.1]);
            match (
                rest.is_plain() && rest.arcs.is_empty(),
                &rest.types[..],
                rest.cell,
            ) {
                (true, [], Some(next)) => {
                    elements.push(element);
                    cell = next;
                    continue;
                }
                (true, &[ty], None) if ty == self.program.types().lists.nil => {}
                _ => element.extend([text(marks.before_tail), Part::Node(cell.1)]),
            }
            elements.push(element);
            return group(elements, ",", marks.list[0].len(), true);
        }
    }

    /// What an instance, added meet or added introducer stands for.
    pub(super) fn origin(&self, ty: TypeId) -> Option<String> {
        let types = self.program.types();
        (!matches!(types.kind(ty), crate::types::Kind::Declared(_))).then(|| types.name(ty))
    }
}
