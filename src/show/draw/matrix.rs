//! Terms as nested matrices, bounded in depth and size, so that every format may recurse over them.
//!
//! A value that would lie too far to the right is given a tag, and is continued below as a part of its own. That is
//! how a linguist fits a large sign on a page, and it loses nothing. Only past [`MAX_VALUES`] is anything left out.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::unquoted;
use crate::outline::Detail;
use crate::show::Figure;
use crate::show::figure::{self, End, Node, Shape};
use crate::show::layout::Ink;
use crate::source::Name;
use crate::store::{Cell, Store};
use crate::syntax::{quote_name, quote_string};
use crate::types::TypeId;

const MAX_VALUES: usize = 50_000;
/// The columns that a tag and a pair of brackets take.
const FRAME: usize = 6;
/// How many features may be written as one path.
const MAX_PATH: usize = 5;

/// Some values to draw, which may share nodes.
pub struct Subject {
    figure: Figure,
    /// One for each root, or none.
    names: Vec<String>,
    /// If the roots are the features of a type, its name.
    owner: Option<String>,
}

/// A value that stands by itself.
pub(super) struct Part {
    pub name: Option<String>,
    pub value: Value,
}

/// It is drawn in the order of its fields. With no field at all it is `[ ]`.
#[derive(Default)]
pub(super) struct Value {
    pub tag: Option<usize>,
    /// A type or a literal. It stands inside the brackets, if there are features.
    pub label: Option<(String, Ink)>,
    pub features: Vec<(String, Value)>,
    pub list: Option<List>,
}

pub(super) struct List {
    pub elements: Vec<Value>,
    /// The rest of an open list.
    pub tail: Option<Box<Value>>,
}

impl Value {
    pub fn is_blank(&self) -> bool {
        self.tag.is_none() && !self.has_content()
    }

    pub fn has_content(&self) -> bool {
        self.label.is_some() || !self.features.is_empty() || self.list.is_some()
    }

    fn labelled(text: String, ink: Ink) -> Value {
        Value {
            label: Some((text, ink)),
            ..Value::default()
        }
    }
}

impl From<Figure> for Subject {
    fn from(figure: Figure) -> Subject {
        Subject {
            figure,
            names: vec![],
            owner: None,
        }
    }
}

impl Subject {
    pub fn new(store: &mut Store, roots: &[Cell], names: &[Name], detail: Detail) -> Subject {
        let names = names.iter().map(Name::to_string).collect();
        Subject {
            names,
            ..Figure::new(store, roots, &[], false, detail).into()
        }
    }

    /// What every node of a type has: each feature, however little `detail` says of its value.
    pub fn constraint(store: &mut Store, ty: TypeId, detail: Detail) -> Option<Subject> {
        let (types, bare) = (store.signature().types.clone(), store.bare(ty)?);
        let (node, features) = (store.make(bare)?, types.features_of(ty));
        if detail == Detail::Full || features.is_empty() {
            return Some(Subject::new(store, &[node], &[], detail));
        }
        let roots: Vec<Cell> = features
            .iter()
            .map(|&feature| store.feature(node, feature))
            .collect::<Option<_>>()?;
        let names = features
            .iter()
            .map(|&feature| feature_name(&types.feature(feature).name))
            .collect();
        Some(Subject {
            names,
            owner: Some(unquoted(&types.name(ty))),
            ..Subject::new(store, &roots, &[], detail)
        })
    }

    pub(super) fn parts(&self, columns: usize) -> Vec<Part> {
        let (tags, put_off) = Default::default();
        let mut builder = Builder {
            figure: &self.figure,
            columns,
            room: MAX_VALUES,
            tags,
            put_off,
        };
        let margin = self
            .names
            .iter()
            .map(|name| name.width() + FRAME)
            .max()
            .unwrap_or(0);
        let values =
            (0..self.figure.outline.roots).map(|root| (root, builder.describe(root, margin)));
        let mut parts: Vec<Part> = match &self.owner {
            None => values
                .map(|(root, value)| Part {
                    name: self.names.get(root).cloned(),
                    value,
                })
                .collect(),
            Some(owner) => {
                let features = values
                    .map(|(root, value)| (self.names[root].clone(), value))
                    .collect();
                vec![Part {
                    name: None,
                    value: Value {
                        features,
                        ..Value::labelled(owner.clone(), Ink::Type)
                    },
                }]
            }
        };
        while let Some(visit) = builder.put_off.pop_front() {
            parts.push(Part {
                name: None,
                value: Value {
                    tag: Some(builder.tag(visit)),
                    ..builder.describe(visit, 0)
                },
            });
        }
        parts
    }
}

fn feature_name(name: &str) -> String {
    unquoted(&quote_name(name))
}

struct Builder<'a> {
    figure: &'a Figure,
    columns: usize,
    /// How many more values may be drawn.
    room: usize,
    /// The number of each visit that has a tag. They count up in the order of reading.
    tags: FxHashMap<usize, usize>,
    put_off: VecDeque<usize>,
}

impl Builder<'_> {
    fn tag(&mut self, visit: usize) -> usize {
        let next = self.tags.len() + 1;
        *self.tags.entry(visit).or_insert(next)
    }

    fn value(&mut self, visit: Option<usize>, column: usize) -> Value {
        let Some(visit) = visit else {
            return Value::default();
        };
        if self.room == 0 {
            return Value::labelled("(too large to draw)".to_owned(), Ink::Comment);
        }
        self.room -= 1;
        if column > self.columns && self.figure.outline.kept_children(visit).next().is_some() {
            self.put_off.push_back(visit);
            return Value {
                tag: Some(self.tag(visit)),
                ..Value::default()
            };
        }
        self.describe(visit, column)
    }

    fn describe(&mut self, visit: usize, column: usize) -> Value {
        match self.figure.shape(visit) {
            Shape::Reference(_) => Value {
                tag: self.figure.outline.nodes[visit]
                    .same_as
                    .map(|first| self.tag(first)),
                ..Value::default()
            },
            Shape::Number(digits) => Value::labelled(digits, Ink::Literal),
            Shape::Str(text) => Value::labelled(quote_string(text), Ink::Literal),
            Shape::Node(node) => self.node(visit, node, column + FRAME),
        }
    }

    fn node(
        &mut self,
        visit: usize,
        Node {
            tag,
            types,
            closure,
            list,
            features,
        }: Node,
        column: usize,
    ) -> Value {
        let mut types: Vec<String> = types.iter().map(|name| unquoted(name)).collect();
        let mut arcs: Vec<_> = features
            .into_iter()
            .map(|(name, value)| self.path(name, value))
            .collect();
        if let Some((name, arguments)) = closure {
            types.push(format!("@{}", quote_name(name)));
            arcs.extend((1..).map(|number: usize| number.to_string()).zip(arguments));
        }
        let inner = column + arcs.iter().map(|(name, _)| name.width()).max().unwrap_or(0);
        Value {
            tag: tag.map(|_| self.tag(visit)),
            label: (!types.is_empty()).then(|| (types.join(" & "), Ink::Type)),
            features: arcs
                .into_iter()
                .map(|(name, value)| (name, self.value(value, inner)))
                .collect(),
            list: list.map(|list| self.list(visit, list, column)),
        }
    }

    /// A feature, with those that follow it through nodes that say nothing else.
    fn path(&self, feature: &str, mut value: usize) -> (String, Option<usize>) {
        let mut path = vec![feature_name(feature)];
        while path.len() < MAX_PATH
            && let Shape::Node(Node {
                tag: None,
                closure: None,
                list: None,
                types,
                features,
            }) = self.figure.shape(value)
            && let ([], [(feature, next)]) = (&types[..], &features[..])
        {
            path.push(feature_name(feature));
            value = *next;
        }
        (path.join("|"), Some(value))
    }

    /// A full figure states the type of every cell. Here a cell that is like the first goes without saying.
    fn list(
        &mut self,
        first: usize,
        figure::List {
            elements: mut all,
            mut end,
        }: figure::List,
        column: usize,
    ) -> List {
        let nodes = &self.figure.outline.nodes;
        let is_alike = |rest: usize| nodes[rest].view == nodes[first].view;
        while let End::Open(Some(rest)) = end
            && let Shape::Node(Node {
                tag: None,
                list: Some(more),
                features,
                ..
            }) = self.figure.shape(rest)
            && is_alike(rest)
            && features.is_empty()
        {
            all.extend(more.elements);
            end = more.end;
        }
        let mut elements = vec![];
        for (at, &element) in all.iter().enumerate() {
            if self.room == 0 {
                elements.push(Value::labelled(
                    format!("(and {} more)", all.len() - at),
                    Ink::Comment,
                ));
                break;
            }
            self.room -= usize::from(element.is_none());
            elements.push(self.value(element, column));
        }
        let End::Open(rest) = end else {
            return List {
                elements,
                tail: None,
            };
        };
        let mut tail = self.value(rest, column);
        tail.label.take_if(|_| {
            tail.list.is_some() && tail.features.is_empty() && rest.is_some_and(is_alike)
        });
        List {
            elements,
            tail: Some(Box::new(tail)),
        }
    }
}
