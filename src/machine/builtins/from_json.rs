//! Reading JSON into a term.
//!
//! The document is unified in from the top as it is parsed, so what a node already is can say how to
//! read its value: an integer as a float, or a string as the name of a type. What has been said is
//! also kept as a description, from which a clash is explained as any other is.

use std::fmt;
use std::sync::Arc;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::diagnose::{Voice, explain_claims};
use crate::machine::error::Error;
use crate::machine::{Machine, Obstacle};
use crate::source::{Diagnostic, Span};
use crate::store::{Cell, Store, View};
use crate::syntax::tree::{MAX_INT, MIN_INT, NodeId};
use crate::types::{Claim, Description, FeatureId, Hierarchy, Op, TypeExpr, TypeId};

/// How many lines of an explanation an error has.
const MAX_STEPS: usize = 12;

/// The type that JSON's `true`, `false` or `null` stands for. It is the program's own, if that has one.
pub(super) fn word_type(types: &Hierarchy, word: &str) -> Option<TypeId> {
    let own = types.named(word).filter(|&ty| ty != types.lists.nil);
    own.or_else(|| types.of_library(word))
}

/// Why a document does not fit at some node.
enum Misfit {
    Clash,
    Said(Diagnostic),
}

struct Reader<'a> {
    store: &'a mut Store,
    types: Arc<Hierarchy>,
    skips_unknown: bool,
    description: Description,
    /// The value of each node of the description.
    values: Vec<Cell>,
    /// For each node, the one around it, and the key or place there.
    parents: Vec<Option<(NodeId, Result<FeatureId, usize>)>>,
    misfit: Option<(NodeId, Misfit)>,
}

impl Reader<'_> {
    fn refuse<T, E: de::Error>(&mut self, node: NodeId, misfit: Misfit) -> Result<T, E> {
        self.misfit = Some((node, misfit));
        Err(E::custom("it does not fit"))
    }

    fn type_of(&self, node: NodeId) -> TypeId {
        self.store.type_of(self.values[node as usize])
    }

    fn admits(&mut self, node: NodeId, ty: TypeId) -> bool {
        self.store.compatible(self.type_of(node), ty)
    }

    fn claim<E: de::Error>(&mut self, node: NodeId, view: View) -> Result<(), E> {
        let op = match view {
            View::Int(value) => Op::Int(value),
            View::Str(id) => Op::Str(id),
            View::Type(ty) => Op::Type(TypeExpr::Ground(ty)),
        };
        self.description.claims.push(Claim {
            node,
            op,
            span: Span::default(),
        });
        let bare = view.literal().or_else(|| self.store.bare(view.ty()));
        let has_room = !self.description.claims.len().is_multiple_of(4096)
            || self.store.check_limits(self.values.len() * 128, None);
        match has_room
            && bare.is_some_and(|bare| self.store.constrain(self.values[node as usize], bare))
        {
            true => Ok(()),
            false => self.refuse(node, Misfit::Clash),
        }
    }

    /// Gives the node for the value of a feature, which a message names by `parent`.
    fn arc<E: de::Error>(
        &mut self,
        node: NodeId,
        feature: FeatureId,
        parent: (NodeId, Result<FeatureId, usize>),
    ) -> Result<NodeId, E> {
        let inner = self
            .description
            .add_arc(&self.types, node, feature, Span::default());
        let (outer, introducer) = (
            self.values[node as usize],
            self.store.bare(self.types.feature(feature).introducer),
        );
        let has_it = introducer.is_some_and(|bare| self.store.constrain(outer, bare));
        let value = has_it.then(|| self.store.feature(outer, feature)).flatten();
        self.values.push(value.unwrap_or(outer));
        self.parents.push(Some(parent));
        match value {
            Some(_) => Ok(inner),
            None => self.refuse(inner, Misfit::Clash),
        }
    }

    /// A node's place, as jq would write it.
    fn path(&self, mut node: NodeId) -> String {
        let mut steps = vec![];
        while let Some((outer, step)) = self.parents[node as usize] {
            steps.push(match step {
                Ok(feature) => format!(".{}", self.types.feature(feature).name),
                Err(at) => format!("[{at}]"),
            });
            node = outer;
        }
        let path: String = steps.into_iter().rev().collect();
        if path.is_empty() {
            "the top".to_owned()
        } else {
            format!("`{}`", path.trim_start_matches('.'))
        }
    }

    fn unknown_key(&self, node: NodeId, key: &str) -> Diagnostic {
        let (types, ty) = (&self.types, self.type_of(node));
        let fitting = types
            .features()
            .filter(|feature| types.meet(ty, feature.introducer).is_some());
        let owner = if ty == TypeId::TOP {
            "any type".to_owned()
        } else {
            format!("`{}`", types.name(ty))
        };
        let error = Diagnostic::error(format!("the key `{key}` is no feature of {owner}"));
        let error = error.help(
            "declare it, or pass over such keys with `from-json(Text, Term, [\"skip-unknown\"])`",
        );
        error.suggest(key, fitting.map(|feature| feature.name.as_str()))
    }
}

/// Reads one value into a node.
struct Target<'a, 'b>(&'a mut Reader<'b>, NodeId);

impl<'de> DeserializeSeed<'de> for Target<'_, '_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl Target<'_, '_> {
    fn word<E: de::Error>(self, word: &str) -> Result<(), E> {
        let ty =
            word_type(&self.0.types, word).ok_or_else(|| E::custom("`std/data` is not in use"))?;
        self.0.claim(self.1, View::Type(ty))
    }
}

impl<'de> Visitor<'de> for Target<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.word("null")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.word(if value { "true" } else { "false" })
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.visit_i64(value.try_into().unwrap_or(i64::MAX))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        match value {
            MIN_INT..=MAX_INT if self.0.type_of(self.1) == self.0.types.float => {
                self.visit_f64(value as f64)
            }
            MIN_INT..=MAX_INT => self.0.claim(self.1, View::Int(value)),
            _ => Err(E::custom(format!(
                "an integer is not between {MIN_INT} and {MAX_INT}"
            ))),
        }
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
        let float = self.0.store.float(value);
        self.0.claim(self.1, float.view())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        let Target(reader, node) = self;
        let (types, ty) = (reader.types.clone(), reader.type_of(node));
        let is_choice = !reader.admits(node, TypeId::STRING)
            && types.span(ty).is_some()
            && !types.is_below(ty, types.lists.list);
        if !is_choice {
            let string = reader.store.string(text);
            return reader.claim(node, string.view());
        }
        if let Some(named) = types.named(text) {
            return reader.claim(node, View::Type(named));
        }
        let names: Vec<_> = types
            .descendants(ty)
            .map(|below| types.plain_name(below))
            .collect();
        let error = Diagnostic::error(format!(
            "\"{text}\" is not the name of a kind of `{}`",
            types.name(ty)
        ));
        reader.refuse(
            node,
            Misfit::Said(error.suggest(text, names.iter().map(String::as_str))),
        )
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<(), A::Error> {
        let Target(reader, list) = self;
        let mut next = Element {
            reader,
            list,
            cell: list,
            at: 0,
        };
        while elements.next_element_seed(&mut next)?.is_some() {}
        next.reader
            .claim(next.cell, View::Type(next.reader.types.lists.nil))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let Target(reader, node) = self;
        let (types, ty) = (reader.types.clone(), reader.type_of(node));
        if [TypeId::INT, TypeId::STRING, types.float, types.lists.list]
            .iter()
            .any(|&other| types.is_below(ty, other))
        {
            let error = Diagnostic::error(format!(
                "there is an object where `{}` is wanted",
                types.name(ty)
            ));
            return reader.refuse(node, Misfit::Said(error));
        }
        while let Some(key) = entries.next_key::<String>()? {
            let feature = types.feature_named(&crate::source::normalise_line(&key));
            // A key of another subtype than the earlier keys have chosen is a clash, and not an unknown key.
            match feature
                .filter(|&feature| types.meet(ty, types.feature(feature).introducer).is_some())
            {
                Some(feature) => {
                    let value = reader.arc(node, feature, (node, Ok(feature)))?;
                    entries.next_value_seed(Target(reader, value))?;
                }
                None if reader.skips_unknown => entries.next_value().map(|IgnoredAny| ())?,
                None => return reader.refuse(node, Misfit::Said(reader.unknown_key(node, &key))),
            }
        }
        Ok(())
    }
}

/// Reads the next element of a list.
struct Element<'a, 'b> {
    reader: &'a mut Reader<'b>,
    list: NodeId,
    cell: NodeId,
    at: usize,
}

impl<'de> DeserializeSeed<'de> for &mut Element<'_, '_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        let reader = &mut *self.reader;
        let [Some(first), Some(rest)] =
            ["first", "rest"].map(|name| reader.types.feature_named(name))
        else {
            return Err(de::Error::custom(
                "the program's lists have no `first` and `rest`",
            ));
        };
        reader.claim(self.cell, View::Type(reader.types.lists.cons))?;
        let element = reader.arc(self.cell, first, (self.list, Err(self.at)))?;
        self.at += 1;
        self.cell = reader.arc(self.cell, rest, (self.list, Err(self.at)))?;
        Target(reader, element).deserialize(json)
    }
}

impl Machine {
    pub(super) fn read_json(
        &mut self,
        text: Cell,
        term: Cell,
        skips_unknown: bool,
    ) -> Result<(), Error> {
        let (text, types, before) = (
            self.text(text)?,
            self.store.signature().types.clone(),
            self.store.save(),
        );
        let description = Description {
            nodes: 1,
            ..Description::default()
        };
        let mut reader = Reader {
            store: &mut self.store,
            types: types.clone(),
            skips_unknown,
            description,
            values: vec![term],
            parents: vec![None],
            misfit: None,
        };
        let mut json = serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}'));
        let Err(error) = Target(&mut reader, 0)
            .deserialize(&mut json)
            .and_then(|()| json.end())
        else {
            let Reader {
                description,
                values,
                parents,
                ..
            } = reader;
            self.store.keep(before);
            let Some(obstacle) = self.obstacle() else {
                // The goals that it has woken are due.
                self.store.heap.raise_alarm();
                return Ok(());
            };
            let reader = Reader {
                store: &mut self.store,
                types,
                skips_unknown,
                description,
                values,
                parents,
                misfit: None,
            };
            return Err(reader.obstructed(obstacle));
        };
        let Some((node, misfit)) = reader.misfit.take() else {
            return Err(Error::of(
                "syntax",
                format!("cannot read the JSON: {error}"),
            ));
        };
        let start = format!(
            "the JSON does not fit at {} (line {})",
            reader.path(node),
            error.line()
        );
        let description = reader.description;
        self.store.undo(before);
        let error = match misfit {
            Misfit::Said(error) => Diagnostic {
                message: format!("{start}: {}", error.message),
                ..error
            },
            Misfit::Clash => self.explained(start, &description, term),
        };
        Err(Error::said("clash", error))
    }

    fn explained(&mut self, start: String, description: &Description, term: Cell) -> Diagnostic {
        let voices = [Voice::at_top(0, "the JSON")];
        let Some(why) = explain_claims(
            &mut self.store,
            description,
            &voices,
            &[(0, "the term that it is read into", term)],
        ) else {
            return Diagnostic::error(start);
        };
        let error = Diagnostic::error(format!(
            "{start}: `{}` clashes with `{}`",
            why.sides[0].0, why.sides[1].0
        ));
        why.steps(0, true)
            .into_iter()
            .take(MAX_STEPS)
            .fold(error, |error, step| {
                let place = step.span.filter(|&span| span != Span::default());
                let place = place.map_or(String::new(), |span| {
                    format!("  ({})", self.code.program().sources.locate(span))
                });
                error.note(format!("{:1$}{2}{place}", "", 2 * step.depth, step.text))
            })
    }
}

impl Reader<'_> {
    /// The error for a document whose types all meet.
    fn obstructed(&self, obstacle: Obstacle) -> Error {
        let (value, what) = match obstacle {
            Obstacle::Cover(value) => {
                let ty = self.store.type_of(value);
                let covers = &self.types.relations(ty).open;
                let names: Vec<_> = covers
                    .iter()
                    .flat_map(|cover| &cover.alternatives)
                    .map(|&ty| format!("`{}`", self.types.name(ty)))
                    .collect();
                (
                    value,
                    format!(
                        "this `{}` can be none of {}",
                        self.types.name(ty),
                        names.join(", ")
                    ),
                )
            }
            Obstacle::Dif(value) => (value, "a `dif` forbids this value".to_owned()),
            Obstacle::Cycle => (self.values[0], "it makes a cycle".to_owned()),
        };
        let node = self
            .values
            .iter()
            .position(|&other| self.store.same(other, value));
        Error::of(
            "clash",
            format!(
                "the JSON does not fit at {}: {what}",
                self.path(node.unwrap_or(0) as NodeId)
            ),
        )
    }
}
