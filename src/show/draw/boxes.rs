//! Placing the pieces of a matrix, for a grid of characters or for a picture.
//!
//! Things that stand side by side share an *axis*. That of a small matrix is its middle, as in print. That of a tall one
//! is its first line, so that a feature stays near the type of its value.

use super::matrix::{List, Part, Value};
use crate::show::layout::Ink;

pub(super) struct Metrics {
    pub text_width: fn(&str, Ink) -> f64,
    pub tag_width: fn(usize) -> f64,
    pub line: f64,
    /// Between things that stand side by side.
    pub space: f64,
    /// Between a feature and its value.
    pub gutter: f64,
    /// What a bracket takes, with the space inside it.
    pub bracket: f64,
    /// Above and below a matrix, and within it.
    pub padding: f64,
    /// A matrix that is taller has its axis at its first line.
    pub max_centred: f64,
    /// Where the elements of a list go on to a new line.
    pub width: f64,
}

pub(super) enum Mark {
    Text(String, Ink),
    Tag(usize),
    Bracket {
        shape: Bracket,
        opens: bool,
        height: f64,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Bracket {
    Square,
    Angle,
}

#[derive(Default)]
pub(super) struct Block {
    pub width: f64,
    pub height: f64,
    axis: f64,
    /// Each with its top left corner.
    pub marks: Vec<(f64, f64, Mark)>,
}

impl Block {
    fn put(&mut self, x: f64, y: f64, other: Block) {
        (self.width, self.height) = (
            self.width.max(x + other.width),
            self.height.max(y + other.height),
        );
        self.marks.extend(
            other
                .marks
                .into_iter()
                .map(|(left, top, mark)| (x + left, y + top, mark)),
        );
    }

    /// Side by side, each after its gap.
    fn row(blocks: Vec<(f64, Block)>) -> Block {
        let axis = blocks
            .iter()
            .map(|(_, block)| block.axis)
            .fold(0.0, f64::max);
        let mut row = Block {
            axis,
            ..Block::default()
        };
        blocks
            .into_iter()
            .for_each(|(gap, block)| row.put(row.width + gap, axis - block.axis, block));
        row
    }

    fn column(blocks: impl IntoIterator<Item = Block>, gap: f64) -> Block {
        let mut blocks = blocks.into_iter();
        let mut column = blocks.next().unwrap_or_default();
        blocks.for_each(|block| column.put(0.0, column.height + gap, block));
        column
    }
}

impl Metrics {
    pub fn parts(&self, parts: &[Part]) -> Block {
        let part = |Part { name, value }: &Part| {
            let name = name
                .iter()
                .flat_map(|name| [self.text(name, Ink::Variable), self.text("=", Ink::Plain)]);
            self.spaced(name.chain([self.value(value, self.width)]))
        };
        Block::column(parts.iter().map(part), self.line)
    }

    fn mark(&self, width: f64, height: f64, mark: Mark) -> Block {
        Block {
            width,
            height,
            axis: height / 2.0,
            marks: vec![(0.0, 0.0, mark)],
        }
    }

    fn text(&self, text: &str, ink: Ink) -> Block {
        self.mark(
            (self.text_width)(text, ink),
            self.line,
            Mark::Text(text.to_owned(), ink),
        )
    }

    fn bracket(&self, shape: Bracket, opens: bool, height: f64) -> Block {
        self.mark(
            self.bracket,
            height,
            Mark::Bracket {
                shape,
                opens,
                height,
            },
        )
    }

    fn spaced(&self, blocks: impl IntoIterator<Item = Block>) -> Block {
        let gaps = std::iter::once(0.0).chain(std::iter::repeat(self.space));
        Block::row(gaps.zip(blocks).collect())
    }

    /// `room` is the width that is left on the page.
    fn value(&self, value: &Value, room: f64) -> Block {
        if value.is_blank() {
            return self.text("[ ]", Ink::Plain);
        }
        let tag = value
            .tag
            .map(|tag| self.mark((self.tag_width)(tag), self.line, Mark::Tag(tag)));
        let room = room - tag.as_ref().map_or(0.0, |tag| tag.width + self.space);
        let label = value
            .label
            .as_ref()
            .map(|(text, ink)| self.text(text, *ink));
        let body = if value.features.is_empty() {
            label
        } else {
            Some(self.matrix(label, &value.features, room))
        };
        let room = room - body.as_ref().map_or(0.0, |body| body.width + self.space);
        let list = value
            .list
            .as_ref()
            .map(|list| self.list(list, room - 2.0 * self.bracket));
        self.spaced([tag, body, list].into_iter().flatten())
    }

    fn matrix(&self, label: Option<Block>, features: &[(String, Value)], room: f64) -> Block {
        let names: Vec<Block> = features
            .iter()
            .map(|(name, _)| self.text(name, Ink::Feature))
            .collect();
        let margin = names.iter().map(|name| name.width).fold(0.0, f64::max) + self.gutter;
        let row = |(name, (_, value)): (Block, &(String, Value))| {
            let gap = margin - name.width;
            Block::row(vec![
                (0.0, name),
                (gap, self.value(value, room - margin - 2.0 * self.bracket)),
            ])
        };
        let rows = Block::column(
            label
                .into_iter()
                .chain(names.into_iter().zip(features).map(row)),
            0.0,
        );
        let (width, height, top) = (
            rows.width,
            rows.height + 2.0 * self.padding,
            2.0 * self.padding,
        );
        let axis = if height <= self.max_centred {
            self.padding + height / 2.0
        } else {
            top + rows.axis
        };
        let mut matrix = Block {
            axis,
            height: height + 2.0 * self.padding,
            ..Block::default()
        };
        matrix.put(
            0.0,
            self.padding,
            self.bracket(Bracket::Square, true, height),
        );
        matrix.put(self.bracket, top, rows);
        matrix.put(
            self.bracket + width,
            self.padding,
            self.bracket(Bracket::Square, false, height),
        );
        matrix
    }

    fn list(&self, list: &List, room: f64) -> Block {
        let mut lines = self.flow(list, room);
        let height = match &lines[..] {
            [only] if only.height <= self.max_centred => only.height,
            _ => self.line,
        };
        let (gap, last) = lines
            .pop()
            .map_or((-self.space, Block::default()), |last| (0.0, last));
        lines.push(Block::row(vec![
            (0.0, last),
            (gap, self.bracket(Bracket::Angle, false, height)),
        ]));
        Block::row(vec![
            (0.0, self.bracket(Bracket::Angle, true, height)),
            (0.0, Block::column(lines, 0.0)),
        ])
    }

    /// The elements with their punctuation, filled into lines.
    fn flow(&self, List { elements, tail }: &List, room: f64) -> Vec<Block> {
        let has_dots = tail.as_ref().is_some_and(|tail| tail.is_blank());
        let element = |(at, element)| {
            let comma =
                (has_dots || at + 1 < elements.len()).then(|| (0.0, self.text(",", Ink::Plain)));
            Block::row(
                [(0.0, self.value(element, room))]
                    .into_iter()
                    .chain(comma)
                    .collect(),
            )
        };
        let tail = tail.as_ref().map(|tail| match has_dots {
            true => self.text("…", Ink::Plain),
            false => self.spaced([
                self.text("|", Ink::Plain),
                self.value(tail, room - self.bracket),
            ]),
        });
        let (mut lines, mut line, mut used) = (vec![], vec![], 0.0);
        for block in elements.iter().enumerate().map(element).chain(tail) {
            if used + block.width > room.max(self.width / 4.0) && !line.is_empty() {
                lines.push(self.spaced(std::mem::take(&mut line)));
                used = 0.0;
            }
            used += block.width + self.space;
            line.push(block);
        }
        lines.extend((!line.is_empty()).then(|| self.spaced(line)));
        lines
    }
}
