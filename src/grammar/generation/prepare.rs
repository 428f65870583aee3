//! Making a grammar's tables, on first use: from its config, and from the files that only generation reads.

use std::sync::{Arc, Mutex, OnceLock};

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::demands::Demands;
use super::index::Indexer;
use super::tables::{Tables, Use};
use super::triggers::Trigger;
use crate::diagnose::halt_error;
use crate::grammar::config::{Path, Settings};
use crate::grammar::definition::Grammar;
use crate::grammar::mrs::{Interface, Paths, Predicate, RewriteRule};
use crate::grammar::roots::Root;
use crate::grammar::signs::{Entry, Kind, Pattern, Restrictor, Rule, RuleId, Rules, text_of};
use crate::grammar::words::Mapping;
use crate::load::{Item, Program};
use crate::source::{Diagnostic, Name, Sources};
use crate::store::{Cell, Limits, Store};
use crate::types::FeatureId;

/// A grammar's tables, once somebody has asked for them.
pub struct LazyTables {
    grammar: Arc<Grammar>,
    made: OnceLock<Arc<Tables>>,
}

impl LazyTables {
    pub fn new(grammar: Arc<Grammar>) -> LazyTables {
        LazyTables {
            grammar,
            made: OnceLock::new(),
        }
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// The errors come with the sources that they point into.
    pub fn get(
        &self,
        program: &Program,
        limits: &Limits,
    ) -> Result<Arc<Tables>, (Vec<Diagnostic>, Box<Sources>)> {
        if let Some(made) = self.made.get() {
            return Ok(made.clone());
        }
        let tables = Tables::new(self.grammar.clone(), program, limits)?;
        Ok(self.made.get_or_init(|| Arc::new(tables)).clone())
    }
}

impl Tables {
    fn new(
        grammar: Arc<Grammar>,
        program: &Program,
        limits: &Limits,
    ) -> Result<Tables, (Vec<Diagnostic>, Box<Sources>)> {
        let (mut sources, mut diagnostics) = (program.sources.clone(), vec![]);
        let (Some(config), Some(semantics)) = (&grammar.items.config, &grammar.semantics) else {
            let error =
                Diagnostic::error("this program does not say where its signs have their semantics");
            return Err((
                vec![error.help("to generate, load an ACE config file that sets `semantics-path`")],
                Box::new(sources),
            ));
        };
        let settings = Settings {
            config,
            types: &grammar.signature.types,
            sources: &mut sources,
            diagnostics: &mut diagnostics,
        };
        let store = Store::new(grammar.rough_signature.clone(), limits.clone());
        let mut builder = Builder {
            grammar: &grammar,
            paths: &semantics.paths,
            program,
            settings,
            store,
            ignored: FxHashSet::default(),
        };
        let tables = builder.tables();
        let halt = builder.store.halt().map(|halt| {
            halt_error(
                halt,
                &grammar.signature.types,
                "while preparing to generate",
            )
        });
        diagnostics.extend(halt);
        match diagnostics.iter().any(Diagnostic::is_error) {
            true => Err((diagnostics, Box::new(sources))),
            false => Ok(Tables {
                sources,
                warnings: diagnostics,
                ..tables
            }),
        }
    }
}

struct Builder<'a> {
    grammar: &'a Arc<Grammar>,
    paths: &'a Paths,
    program: &'a Program,
    settings: Settings<'a>,
    store: Store,
    /// The names in the `generation-ignore-…` files, in lower case.
    ignored: FxHashSet<Name>,
}

impl Builder<'_> {
    fn tables(&mut self) -> Tables {
        let (grammar, items) = (self.grammar, &self.grammar.items);
        self.read_ignored();
        let entry_relations = match self.is_set("lex-rels-path") {
            true => self.settings.required_path("lex-rels-path", &[]),
            false => self.usual_relations(),
        };
        let entries = self.entries();
        let mut indexer = Indexer {
            store: &mut self.store,
            paths: self.paths,
            list: &entry_relations,
        };
        let mut index = indexer.index(items, entries.iter().copied());
        let (rules, uses) = self.rules();
        for rule in &uses {
            if let Use::For { predicates, .. } = rule {
                index.predicates.extend(predicates.iter().cloned());
            }
        }
        let trigger_rules = self.rewrite_rules("generation-trigger-rules");
        let is_untriggered =
            |entry: &Entry| trigger_rules.is_empty() || matches!(entry, Entry::Word(_));
        let fixups = self
            .rewrite_rules("generation-fixup-rules")
            .into_iter()
            .map(|(_, rule)| rule);
        let mapping_rules: Vec<&Item> = items
            .with_status("post-generation-mapping-rule")
            .filter(|item| self.keeps(item))
            .collect();
        let skolem = self
            .settings
            .config
            .name("skolem-feature")
            .unwrap_or("instloc".into());
        let roots = self.roots();
        let used = grammar
            .rules
            .all
            .iter()
            .zip(&uses)
            .filter(|(_, rule)| !matches!(rule, Use::Never));
        let demands = Demands::new(
            &mut self.store,
            roots
                .as_deref()
                .or(grammar.roots.as_deref())
                .unwrap_or_default(),
            &used.map(|(rule, _)| rule).collect::<Vec<_>>(),
        );
        Tables {
            grammar: grammar.clone(),
            sources: Sources::default(),
            warnings: vec![],
            interface: self.interface(),
            untriggered: index.empty.iter().copied().filter(is_untriggered).collect(),
            triggers: self.triggers(trigger_rules, &entries),
            // The first outcome of an optional rule is the meaning as it was.
            fixups: fixups.filter(|rule| !rule.is_optional).collect(),
            generics: self.generics(),
            holds_back: self.is_set("generation-roots"),
            roots,
            demands,
            skolem: self.settings.types.feature_named(&skolem.to_lowercase()),
            filters_by_access: self.settings.is_on("index-accessibility-filtering", false),
            mapping: Mapping::new(&mut self.settings, &mut self.store, &mapping_rules),
            index,
            entry_relations,
            rules,
            uses,
            spare: Mutex::default(),
        }
    }

    fn is_set(&self, setting: &str) -> bool {
        !self.settings.config.values(setting).is_empty()
    }

    /// Whether no `without` statement names an instance.
    fn keeps(&self, item: &Item) -> bool {
        self.grammar
            .items
            .without
            .iter()
            .all(|without| without.name != item.name)
    }

    /// Where any sign lists its relations.
    fn usual_relations(&self) -> Option<Path> {
        Some([&self.paths.semantics[..], self.paths.relations.as_ref()?].concat())
    }

    /// As in ACE, generation does without a file that is not there.
    fn files(&mut self, setting: &str) -> Vec<crate::source::FileId> {
        let first = self.settings.diagnostics.len();
        let files = self.settings.files(setting);
        let faults = self.settings.diagnostics.split_off(first);
        self.settings
            .diagnostics
            .extend(faults.into_iter().map(Diagnostic::tolerated));
        files
    }

    fn read_ignored(&mut self) {
        for kind in ["signs", "lexemes", "rules"] {
            for file in self.files(&format!("generation-ignore-{kind}")) {
                let lines = self
                    .settings
                    .sources
                    .text(file)
                    .lines()
                    .filter_map(|line| line.split(';').next());
                self.ignored.extend(
                    lines
                        .flat_map(str::split_whitespace)
                        .map(|name| Name::from(name.to_lowercase())),
                );
            }
        }
    }

    /// In order of definition.
    fn entries(&self) -> Vec<Entry> {
        let (items, listed) = (
            &self.grammar.items,
            self.grammar
                .vocabulary
                .lexicon
                .entries()
                .collect::<FxHashSet<_>>(),
        );
        let instances = (0..items.instances.len() as u32)
            .map(Entry::Instance)
            .filter(|entry| !self.ignored.contains(&entry.item(items).name));
        instances
            .chain((0..items.words.len() as u32).map(Entry::Word))
            .filter(|entry| listed.contains(entry))
            .collect()
    }

    /// Those that the config names, or else all.
    fn generics(&mut self) -> Vec<Entry> {
        const SETTING: &str = "generic-les-for-semantic-index";
        let mut generics = self.grammar.vocabulary.lexicon.generics.clone();
        if self.is_set(SETTING) {
            let named =
                self.settings
                    .instances(SETTING, &self.grammar.items, &[Some("generic-lex-entry")]);
            generics.retain(|entry| named.iter().any(|&at| *entry == Entry::Instance(at as u32)));
        }
        generics
    }

    fn interface(&mut self) -> Option<Interface> {
        // Loading has warned of one that is not there.
        self.settings
            .file_path("semantic-interface-2016")
            .filter(|(path, _)| path.is_file())?;
        let file = *self.settings.files("semantic-interface-2016").first()?;
        Interface::load(self.settings.sources, file)
            .map_err(|error| self.settings.diagnostics.push(error))
            .ok()
    }

    fn rewrite_rules(&mut self, setting: &str) -> Vec<(Item, RewriteRule)> {
        let mut rules = vec![];
        for file in self.files(setting) {
            for item in self.program.late_instances(
                self.settings.sources,
                file,
                self.store.limits(),
                self.settings.diagnostics,
            ) {
                match self
                    .store
                    .briefly(|store| RewriteRule::new(store, self.paths, &item))
                {
                    Ok(rule) => rules.extend(rule.map(|rule| (item, rule))),
                    Err(error) => self.settings.diagnostics.push(error.tolerated()),
                }
            }
        }
        rules
    }

    fn triggers(&mut self, rules: Vec<(Item, RewriteRule)>, entries: &[Entry]) -> Vec<Trigger> {
        let items = &self.grammar.items;
        let by_name: FxHashMap<&str, Entry> = entries
            .iter()
            .map(|&entry| (entry.item(items).name.as_str(), entry))
            .collect();
        let (mut triggers, mut unknown) = (vec![], vec![]);
        for (item, rule) in rules {
            let name = self.store.briefly(|store| {
                rule.flag(store, "trigger")
                    .and_then(|value| text_of(store, value))
            });
            let name = name.unwrap_or_default().to_lowercase();
            match by_name.get(name.as_str()) {
                Some(&entry) => triggers.push(Trigger { rule, entry }),
                None if items.instance_names.contains_key(name.as_str())
                    || self.ignored.contains(name.as_str()) => {}
                None => unknown.push((item, name)),
            }
        }
        if let Some((item, name)) = unknown.first() {
            let mut warning = Diagnostic::warning(format!(
                "the rule `{}` triggers \"{name}\", but there is no such entry",
                item.name
            ));
            if unknown.len() > 1 {
                warning = warning.note(format!(
                    "{} trigger rules in all name no entry",
                    unknown.len()
                ));
            }
            self.settings
                .diagnostics
                .push(warning.at(item.span).suggest(name, by_name.keys().copied()));
        }
        triggers
    }

    /// The features that the chart leaves out: those of the restrictor, or else the lists of a sign's semantics and its words.
    fn hidden(&self) -> Vec<FeatureId> {
        let named = ["rels", "hcons", "icons"]
            .into_iter()
            .filter_map(|name| self.settings.types.feature_named(name));
        match self.is_set("generation-packing-restrictor") {
            true => self.settings.features("generation-packing-restrictor"),
            false => {
                let lists = [&self.paths.relations, &self.paths.handle_constraints]
                    .into_iter()
                    .flatten()
                    .filter_map(|path| path.first());
                lists
                    .chain(
                        self.grammar
                            .vocabulary
                            .orth
                            .iter()
                            .filter_map(|path| path.last()),
                    )
                    .copied()
                    .chain(named)
                    .collect()
            }
        }
    }

    fn rules(&mut self) -> (Rules, IndexVec<RuleId, Use>) {
        let own = &self.grammar.rules;
        let mut rules = Rules::new(own.deleted.clone(), self.hidden());
        let mut restrictor = Restrictor::new([&rules.deleted[..], &rules.hidden].concat());
        // Configs are passed from grammar to grammar, so this path may be one that the grammar lacks.
        let steps = self.settings.features("rule-rels-path");
        let usual = || {
            ["c-cont", "rels"]
                .into_iter()
                .map(|name| self.settings.types.feature_named(name))
                .collect()
        };
        let path = if steps.len() > 1 {
            Some(steps)
        } else {
            usual()
        };
        let (whole, mut uses) = (self.usual_relations(), IndexVec::new());
        for rule in &own.all {
            let item = Item {
                name: rule.name.clone(),
                span: rule.span,
                description: Default::default(),
                nodes: vec![],
                goal: rule.goal.map(|goal| (goal, vec![])),
            };
            uses.push(self.store.briefly(|store| {
                let nodes = rule.full.thaw(store);
                rules.add(store, &item, &rule.name, Kind::Phrasal, &nodes, rule.arity);
                let relations = match path
                    .as_ref()
                    .is_some_and(|path| store.follow(nodes[0], path).is_some())
                {
                    true => self.paths.elements(store, nodes[0], &path),
                    false => added_relations(store, self.paths, &whole, rule, &nodes),
                };
                match relations[..] {
                    _ if self.ignored.contains(rule.name.to_lowercase().as_str()) => Use::Never,
                    [] => Use::Always,
                    _ => Use::For {
                        predicates: relations
                            .iter()
                            .map(|&node| Predicate::of(store, self.paths, node).name)
                            .collect(),
                        pattern: Pattern::restricted(
                            store,
                            &mut restrictor,
                            &[&nodes[..=rule.arity], &relations].concat(),
                        ),
                    },
                }
            }));
        }
        (rules, uses)
    }

    /// Those that the config names for generation, if it does, and the program's own.
    fn roots(&mut self) -> Option<Vec<Root>> {
        let items = &self.grammar.items;
        self.is_set("generation-roots").then_some(())?;
        let named = self
            .settings
            .instances("generation-roots", items, &[None])
            .into_iter()
            .map(|at| &items.instances[at].item);
        let kept: Vec<&Item> = named
            .filter(|item| self.keeps(item))
            .chain(&items.roots)
            .collect();
        let root = |item| Root::new(&mut self.store, item, self.settings.sources);
        Some(kept.into_iter().filter_map(root).collect())
    }
}

/// The relations that a rule with no list of its own puts before, between or after its daughters'.
fn added_relations(
    store: &mut Store,
    paths: &Paths,
    list: &Option<Path>,
    rule: &Rule,
    nodes: &[Cell],
) -> Vec<Cell> {
    let (mut added, mut inherited) = (paths.elements(store, nodes[0], list), vec![]);
    for &daughter in &nodes[1..=rule.arity] {
        inherited.extend(paths.elements(store, daughter, list));
        let end = list
            .as_ref()
            .and_then(|path| store.follow(daughter, path))
            .and_then(|value| paths.ends(store, value)[1]);
        added.extend(end.map_or(vec![], |end| store.elements(end).0));
    }
    let mut distinct: Vec<Cell> = vec![];
    for node in added {
        if !distinct
            .iter()
            .chain(&inherited)
            .any(|&other| store.same(node, other))
        {
            distinct.push(node);
        }
    }
    distinct
}
