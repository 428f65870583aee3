//! An outline, read as the language would write it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::outline::{Detail, Outline, outline};
use crate::source::Name;
use crate::store::{Cell, Store, View};
use crate::types::{Hierarchy, Holds, Kind, TypeId};

/// Some values, ready to be written. A *visit* is a place in the outline; the first ones are the roots.
pub struct Figure {
    pub types: Arc<Hierarchy>,
    pub outline: Outline,
    /// What each shared node is called: a variable of the query, or a tag.
    names: FxHashMap<usize, Name>,
    /// The roots below this are written after their names, and so need no tag.
    named_roots: usize,
    strings: Holds,
}

pub enum Shape<'a> {
    /// A node that is described elsewhere, under this name.
    Reference(&'a str),
    /// Its digits.
    Number(String),
    Str(&'a str),
    Node(Node<'a>),
}

/// What is said about a node. A part that is `None` says nothing, and is written `_`.
#[derive(Default)]
pub struct Node<'a> {
    pub tag: Option<&'a str>,
    /// One type, or those that an added meet conjoins, or none if the type is implied.
    pub types: Vec<String>,
    pub closure: Option<(&'a str, Vec<Option<usize>>)>,
    pub list: Option<List>,
    pub features: Vec<(&'a str, usize)>,
}

pub struct List {
    pub elements: Vec<Option<usize>>,
    pub end: End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Closed,
    Open(Option<usize>),
}

impl Figure {
    /// The first roots have these names. The others get tags if `tags_all`, or if something refers to them.
    pub fn new(
        store: &mut Store,
        roots: &[Cell],
        names: &[Name],
        tags_all: bool,
        detail: Detail,
    ) -> Figure {
        let (outline, mut tags) = (
            outline(store, roots, detail),
            (1..).map(|number| Name::new(format!("_{number}"))),
        );
        let name = |(at, node): (usize, &crate::outline::Shown)| {
            let is_tagged = node.is_tagged
                || tags_all
                    && at < roots.len()
                    && node.same_as.is_none()
                    && node.value.is_reference();
            names
                .get(at)
                .cloned()
                .or_else(|| is_tagged.then(|| tags.find(|tag| !names.contains(tag)))?)
                .map(|name| (at, name))
        };
        let all = outline.nodes.iter().enumerate().filter_map(name).collect();
        let named_roots = if tags_all { roots.len() } else { names.len() };
        let strings = outline
            .nodes
            .iter()
            .filter_map(|node| node.value.interned());
        Figure {
            strings: Holds::of(&store.types().strings, strings),
            types: store.signature().types.clone(),
            outline,
            names: all,
            named_roots,
        }
    }

    pub fn of_term(store: &mut Store, value: Cell, detail: Detail) -> Figure {
        Figure::new(store, &[value], &[], false, detail)
    }

    /// The variable or tag of the node that a visit is to.
    pub fn name(&self, visit: usize) -> Option<&str> {
        self.names
            .get(&visit)
            .or_else(|| self.names.get(&self.outline.nodes[visit].same_as?))
            .map(Name::as_str)
    }

    pub fn shape(&self, visit: usize) -> Shape<'_> {
        let shown = &self.outline.nodes[visit];
        match (shown.same_as.and_then(|first| self.name(first)), shown.view) {
            (Some(name), _) => Shape::Reference(name),
            (_, View::Int(value)) => Shape::Number(value.to_string()),
            (_, View::Str(id)) if id.is_float() => Shape::Number(self.types.literal(id)),
            (_, View::Str(text)) => Shape::Str(self.strings.get(text).text()),
            (_, View::Type(ty)) => Shape::Node(self.node(visit, ty)),
        }
    }

    fn node(&self, visit: usize, ty: TypeId) -> Node<'_> {
        let tag = self.name(visit).filter(|_| visit >= self.named_roots);
        if let Kind::Closure(name) = self.types.kind(ty) {
            let mut args = vec![None; self.types.width(ty)];
            for child in self.outline.kept_children(visit) {
                if let Some((_, _, offset)) = self.outline.nodes[child].parent {
                    args[offset] = Some(child);
                }
            }
            return Node {
                tag,
                closure: Some((name, args)),
                ..Node::default()
            };
        }
        let list = self.list(visit, ty);
        let is_cell = list.as_ref().is_some_and(|list| !list.elements.is_empty());
        let features: Vec<_> = self
            .features(visit)
            .filter(|(name, _)| !(is_cell && ["first", "rest"].contains(name)))
            .collect();
        let is_said = |&part: &TypeId| match self.types.kind(part) {
            Kind::Introducer(feature) => {
                features.iter().all(|(name, _)| name != feature)
                    && !(is_cell && ["first", "rest"].contains(&feature.as_str()))
            }
            _ => part != TypeId::TOP,
        };
        let parts = if self.outline.nodes[visit].is_stated {
            self.types.conjuncts(ty)
        } else {
            vec![]
        };
        let types = parts
            .into_iter()
            .filter(is_said)
            .map(|part| self.types.name(part))
            .collect();
        Node {
            tag,
            types,
            closure: None,
            list,
            features,
        }
    }

    fn features(&self, visit: usize) -> impl Iterator<Item = (&str, usize)> {
        let feature = |child: usize| {
            Some((
                self.types
                    .feature(self.outline.nodes[child].parent?.1?)
                    .name
                    .as_str(),
                child,
            ))
        };
        self.outline.kept_children(visit).filter_map(feature)
    }

    fn is_below(&self, ty: TypeId, list: TypeId) -> bool {
        list != TypeId::TOP && self.types.is_below(ty, list)
    }

    /// List syntax goes on for as long as a cell has nothing else to say.
    fn list(&self, mut visit: usize, ty: TypeId) -> Option<List> {
        let (lists, mut elements, mut ty) = (self.types.lists, vec![], ty);
        loop {
            if self.is_below(ty, lists.nil) {
                return Some(List {
                    elements,
                    end: End::Closed,
                });
            } else if !self.is_below(ty, lists.cons) {
                return None;
            }
            let child = |wanted| {
                self.features(visit)
                    .find(|(name, _)| *name == wanted)
                    .map(|(_, child)| child)
            };
            elements.push(child("first"));
            let rest = child("rest");
            let is_plain = |&(rest, ty): &(usize, TypeId)| {
                let shown = &self.outline.nodes[rest];
                let is_cell = self.is_below(ty, lists.cons);
                let has_more = self
                    .features(rest)
                    .any(|(name, _)| !(is_cell && ["first", "rest"].contains(&name)));
                (is_cell || self.is_below(ty, lists.nil))
                    && !(shown.same_as.is_some() || shown.is_tagged || shown.is_stated || has_more)
            };
            let typed = |rest: usize| {
                if let View::Type(ty) = self.outline.nodes[rest].view {
                    Some((rest, ty))
                } else {
                    None
                }
            };
            match rest.and_then(typed).filter(is_plain) {
                Some(next) => (visit, ty) = next,
                None => {
                    return Some(List {
                        elements,
                        end: End::Open(rest),
                    });
                }
            }
        }
    }
}
