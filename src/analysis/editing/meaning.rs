//! What a name means, and which names may stand at a place. This unifies, and never runs a goal.

use std::collections::BTreeSet;

use super::caret::{Step, Surroundings};
use super::index::{Symbol, SymbolKind};
use crate::load::Program;
use crate::outline::Detail;
use crate::show::{Figure, Style};
use crate::source::Span;
use crate::store::{Cell, Limits, Store};
use crate::syntax::quote_name;
use crate::syntax::tree::Dialect;
use crate::types::{Feature, Kind, TypeId};

/// How many heads of a predicate's clauses are shown.
const MAX_HEADS: usize = 10;
const WIDTH: usize = 100;

pub struct Meanings<'a> {
    program: &'a Program,
    /// There is none if the program has errors, since then its constraints cannot be built.
    store: Option<Store>,
}

impl<'a> Meanings<'a> {
    pub fn new(program: &'a Program, is_sound: bool, limits: Limits) -> Meanings<'a> {
        Meanings {
            program,
            store: is_sound.then(|| Store::new(program.signature.clone(), limits)),
        }
    }

    /// Some Markdown, if the program has the symbol.
    pub fn describe(&mut self, symbol: &Symbol) -> Option<String> {
        match symbol.kind {
            SymbolKind::Type => Some(self.describe_type(self.program.types().named(&symbol.name)?)),
            SymbolKind::Feature => self.describe_feature(&symbol.name),
            SymbolKind::Predicate => self.describe_predicate(symbol),
            SymbolKind::Item => self.describe_item(&symbol.name),
            SymbolKind::Test => None,
        }
    }

    fn describe_type(&mut self, ty: TypeId) -> String {
        let types = self.program.types();
        let above = types
            .supers(ty)
            .iter()
            .filter(|&&above| above != TypeId::TOP);
        let above: Vec<String> = above
            .map(|&above| format!("`{}`", types.name(above)))
            .collect();
        let mut parts = vec![match above.is_empty() {
            true => format!("type `{}`", types.name(ty)),
            false => format!("type `{}`, below {}", types.name(ty), above.join(", ")),
        }];
        if let Kind::Declared(declared) = types.kind(ty) {
            let doc = declared.doc.as_ref().map(|doc| {
                doc.trim()
                    .lines()
                    .map(str::trim)
                    .collect::<Vec<_>>()
                    .join("\n")
            });
            parts.extend(doc.or_else(|| self.comment_above(declared.span?)));
        }
        if let Some(store) = &mut self.store {
            for cover in &types.relations(ty).open {
                let names: Vec<String> = cover
                    .alternatives
                    .iter()
                    .map(|&ty| types.name(ty))
                    .collect();
                parts.push(format!("It is one of `{}`.", names.join(" | ")));
            }
            parts.extend(
                store
                    .instantiate(ty)
                    .map(|node| drawn(store, Cell::reference(node), Detail::Full)),
            );
        }
        parts.join("\n\n")
    }

    fn describe_feature(&mut self, name: &str) -> Option<String> {
        let types = self.program.types();
        let introducer = types.feature(types.feature_named(name)?).introducer;
        let mut text = format!(
            "feature `{name}`, introduced by `{}`",
            types.name(introducer)
        );
        let value = self.type_at(&[Step::Feature(name.into())], Dialect::Tfl);
        if value != TypeId::TOP {
            text += &format!(", with a value of type `{}`", types.name(value));
        }
        Some(text)
    }

    fn describe_predicate(&self, symbol: &Symbol) -> Option<String> {
        let program = self.program;
        let is_meant = |&(name, arity): &(&str, usize)| {
            name == symbol.name && symbol.arity.is_none_or(|wanted| wanted == arity)
        };
        let mut parts = vec![];
        for (name, arity) in program.callable().filter(is_meant).collect::<BTreeSet<_>>() {
            let predicate = program.definition(program.find(&name.into(), arity)?);
            parts.push(format!(
                "predicate `{}/{arity}`{}",
                quote_name(name),
                if predicate.is_own() { "" } else { ", built in" }
            ));
            parts.extend(predicate.span().and_then(|head| self.comment_above(head)));
            let heads: Vec<&str> = predicate
                .heads()
                .take(MAX_HEADS)
                .map(|head| program.sources.slice(head))
                .collect();
            parts.extend((!heads.is_empty()).then(|| fenced(&heads.join("\n"))));
        }
        (!parts.is_empty()).then(|| parts.join("\n\n"))
    }

    fn describe_item(&mut self, name: &str) -> Option<String> {
        let items = &self.program.items;
        let instance = items
            .instance_names
            .get(name)
            .map(|&at| &items.instances[at]);
        let (what, item) = match instance {
            Some(instance) => (
                instance.status.as_deref().unwrap_or("instance"),
                &instance.item,
            ),
            None => {
                let all = items
                    .words
                    .iter()
                    .map(|word| ("word", word))
                    .chain(items.rules.iter().map(|rule| ("rule", rule)));
                all.into_iter().find(|(_, item)| item.name == name)?
            }
        };
        let sign = self.store.as_mut().and_then(|store| {
            let sign = item.instantiate(store)?[*item.nodes.first()? as usize];
            Some(drawn(store, sign, Detail::Full))
        });
        Some(format!("{what} `{name}`\n\n{}", sign.unwrap_or_default()))
    }

    /// The lines of comment that stand right above a definition.
    fn comment_above(&self, span: Span) -> Option<String> {
        let before = &self.program.sources.text(span.file)[..span.start as usize];
        let lines = before[..before.rfind('\n')?]
            .rsplit('\n')
            .take_while(|line| line.starts_with(['%', ';']));
        let mut lines: Vec<&str> = lines
            .map(|line| line.trim_start_matches(['%', ';']).trim())
            .collect();
        lines.reverse();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    /// The features that the node at the caret has, and then those that a subtype of its type would give it.
    pub fn features(&mut self, here: &Surroundings) -> Vec<&'a Feature> {
        let (types, ty) = (
            self.program.types(),
            self.type_at(&here.route, here.dialect),
        );
        let mut found: Vec<&Feature> = types
            .features_of(ty)
            .iter()
            .map(|&id| types.feature(id))
            .collect();
        found.sort_by_key(|feature| &feature.name);
        let is_further_down = |feature: &&Feature| {
            !types.is_below(ty, feature.introducer) && types.is_below(feature.introducer, ty)
        };
        found.extend(types.features().filter(is_further_down));
        found
    }

    /// The types that the node at the caret can have.
    pub fn types(&mut self, here: &Surroundings) -> Vec<&'a str> {
        let types = self.program.types();
        let within = match here
            .route
            .iter()
            .rposition(|step| !matches!(step, Step::Type(_)))
        {
            Some(last) => self.type_at(&here.route[..=last], here.dialect),
            None => TypeId::TOP,
        };
        let fits = |name: &&str| {
            types
                .named(name)
                .is_some_and(|ty| types.is_below(ty, within))
        };
        let mut names: Vec<&str> = types.type_names().filter(fits).collect();
        names.sort_unstable();
        names
    }

    /// What is known of the node that a route leads to. A step that cannot be taken says nothing, and stops nothing.
    fn type_at(&mut self, route: &[Step], dialect: Dialect) -> TypeId {
        let types = self.program.types();
        let route = route
            .rsplit(|step| *step == Step::Start)
            .next()
            .unwrap_or_default();
        let Some(store) = &mut self.store else {
            let named = route.iter().rev().map_while(|step| {
                if let Step::Type(name) = step {
                    Some(types.named(name))
                } else {
                    None
                }
            });
            return named
                .flatten()
                .fold(TypeId::TOP, |ty, other| types.meet(ty, other).unwrap_or(ty));
        };
        let mut node = store.fresh();
        for step in route {
            match step {
                Step::Type(name) => narrow(store, node, types.named(name)),
                Step::Feature(name) => {
                    let feature = types.feature_named(name);
                    let implied = |feature: &Feature| {
                        if dialect == Dialect::Tdl {
                            feature.tdl_introducer
                        } else {
                            feature.introducer
                        }
                    };
                    narrow(store, node, feature.map(|id| implied(types.feature(id))));
                    node = feature
                        .and_then(|id| store.feature(node, id))
                        .unwrap_or_else(|| store.fresh());
                }
                Step::Start => {}
            }
        }
        store.type_of(node)
    }
}

/// Gives a node a type, if it can have it.
fn narrow(store: &mut Store, node: Cell, ty: Option<TypeId>) {
    let savepoint = store.save();
    match ty
        .and_then(|ty| store.bare(ty))
        .is_some_and(|bare| store.constrain(node, bare))
    {
        true => store.keep(savepoint),
        false => store.undo(savepoint),
    }
}

fn drawn(store: &mut Store, node: Cell, detail: Detail) -> String {
    fenced(&Figure::of_term(store, node, detail).text(
        0,
        Style {
            width: Some(WIDTH),
            ..Style::default()
        },
    ))
}

fn fenced(code: &str) -> String {
    format!("```tfl\n{code}\n```")
}
