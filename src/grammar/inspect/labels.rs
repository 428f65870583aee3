//! The grammar's own names for signs, from `parse-node-labels`.
//!
//! As in ACE, a sign gets the first *label* whose features unify with its own. If a *meta* template unifies too, the
//! label of a part of the sign is added, which is how `VP` with a gap becomes `VP/NP`.

use crate::grammar::config::{Path, Settings};
use crate::grammar::signs::text_of;
use crate::load::Program;
use crate::source::Name;
use crate::store::{Cell, Frozen, Store};
use crate::syntax::parse_grammar_tdl;
use crate::syntax::tree::{Dialect, Environment, ROOT, StatementKind};
use crate::types::{Description, Resolver, TypeId};

#[derive(Default)]
pub struct Labels {
    labels: Vec<(Name, Frozen)>,
    /// With what to write before and after the label of the part.
    metas: Vec<([Name; 2], Frozen)>,
    /// Where a sign has that part, and where a label has what to match it with.
    part_paths: Option<(Path, Path)>,
}

impl Labels {
    /// A template that is faulty is left out. With no such setting, any instance with no status may be one.
    pub fn new(program: &Program, store: &mut Store) -> Labels {
        let Some(config) = &program.items.config else {
            return Labels::default();
        };
        let (mut sources, mut ignored) = (program.sources.clone(), vec![]);
        let mut settings = Settings {
            config,
            types: program.types(),
            sources: &mut sources,
            diagnostics: &mut ignored,
        };
        let name_path = settings
            .path("label-path", &["lname"])
            .or_else(|| settings.path("label-path", &["label-name"]));
        let in_sign = settings.path(
            "recursive-label-path-in-sign",
            &["synsem", "nonloc", "slash", "list", "first"],
        );
        let in_label = settings.path("recursive-label-path-in-label", &["synsem", "local"]);
        let affixes = ["meta-prefix", "meta-suffix"].map(|name| {
            program
                .types()
                .feature_named(name)
                .map(|feature| vec![feature])
        });
        let mut all = Labels {
            part_paths: in_sign.zip(in_label),
            ..Labels::default()
        };
        for description in templates(program, &mut settings) {
            store.briefly(|store| {
                let mut nodes = vec![];
                if description.nodes == 0 || !store.apply(&description, TypeId::TOP, &mut nodes) {
                    return;
                }
                let top = nodes[ROOT as usize];
                let [name, prefix, suffix] = [&name_path, &affixes[0], &affixes[1]].map(|path| {
                    let value = store.follow(top, path.as_ref()?)?;
                    text_of(store, value)
                });
                match (prefix, name) {
                    (Some(prefix), _) => all
                        .metas
                        .push(([prefix, suffix.unwrap_or_default()], store.freeze(top))),
                    (None, Some(name)) => all.labels.push((name, store.freeze(top))),
                    (None, None) => {}
                }
            });
        }
        all
    }

    /// The label of each of some signs.
    pub fn of<'a>(
        &self,
        store: &mut Store,
        signs: impl Iterator<Item = &'a Frozen>,
    ) -> Vec<Option<String>> {
        if self.labels.is_empty() {
            return signs.map(|_| None).collect();
        }
        store.briefly(|store| {
            let labels: Vec<(&Name, Cell)> = self
                .labels
                .iter()
                .map(|(name, template)| (name, store.thaw(template)))
                .collect();
            let label = |sign| {
                store.briefly(|store| {
                    let sign = store.thaw(sign);
                    let (name, _) = labels
                        .iter()
                        .find(|&&(_, template)| matches(store, template, sign))?;
                    Some(format!(
                        "{name}{}",
                        self.of_part(store, &labels, sign).unwrap_or_default()
                    ))
                })
            };
            signs.map(label).collect()
        })
    }

    fn of_part(&self, store: &mut Store, labels: &[(&Name, Cell)], sign: Cell) -> Option<String> {
        let (in_sign, in_label) = self.part_paths.as_ref()?;
        let part = store.follow(sign, in_sign)?;
        let ([prefix, suffix], _) = self.metas.iter().find(|(_, template)| {
            let template = store.thaw(template);
            matches(store, template, sign)
        })?;
        let parts: Vec<(&Name, Cell)> = labels
            .iter()
            .filter_map(|&(name, template)| Some((name, store.follow(template, in_label)?)))
            .collect();
        // A gap says little, and so unifies with many labels. One that it satisfies already is better, unless any would.
        let is_satisfied = |&&(_, own): &&(&Name, Cell)| {
            store.subsumes(own, part) && !parts.iter().all(|&(_, other)| store.subsumes(own, other))
        };
        let found = parts.iter().find(is_satisfied).or_else(|| {
            parts
                .iter()
                .find(|&&(_, own)| store.briefly(|store| store.unify(own, part)))
        });
        Some(format!(
            "{prefix}{}{suffix}",
            found.map_or("?", |(name, _)| name.as_str())
        ))
    }
}

/// The file of labels is read here, since a grammar need not include it.
fn templates(program: &Program, settings: &mut Settings) -> Vec<Description> {
    let Some(&file) = settings.files("parse-node-labels").first() else {
        let plain = program
            .items
            .instances
            .iter()
            .filter(|instance| instance.status.is_none());
        return plain
            .map(|instance| instance.item.description.clone())
            .collect();
    };
    let text = (settings.sources.text(file), 0);
    let statements = parse_grammar_tdl(
        file,
        text,
        Environment::Instances(None),
        settings.diagnostics,
    );
    let describe = |kind: &StatementKind| {
        let StatementKind::Instance(instance) = kind else {
            return None;
        };
        let mut ignored = vec![];
        let mut resolver = Resolver::new(program.types(), Dialect::Tdl, &mut ignored);
        resolver.term(&instance.term);
        resolver.finish()
    };
    statements
        .iter()
        .filter_map(|statement| describe(&statement.kind))
        .collect()
}

/// Whether all the features that both have unify. The template's own type does not count.
fn matches(store: &mut Store, template: Cell, sign: Cell) -> bool {
    let signature = store.signature().clone();
    store.briefly(|store| {
        let features = signature.types.features_of(store.type_of(template));
        features.iter().all(|&feature| {
            match (
                store.feature(template, feature),
                store.feature(sign, feature),
            ) {
                (Some(wanted), Some(found)) => store.unify(wanted, found),
                _ => true,
            }
        })
    })
}
