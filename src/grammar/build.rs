//! Making a grammar from a program's words, rules, roots and TDL instances.

use std::sync::{Arc, Mutex};

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::lexicon::{Entry, Lexicon};
use super::morphology::Morphology;
use super::mrs::MrsPaths;
use super::parser::Workspace;
use super::repp::{Token, Tokenizer};
use super::restrictor::Restrictor;
use super::rules::{Kind, Pattern, Rule, item_nodes, key_first, tdl_nodes};
use super::settings::Settings;
use crate::diagnose::halt_error;
use crate::load::{Config, Item, Items, Program};
use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Limits, Store};
use crate::syntax::tree::{Affix, Ident};
use crate::types::FeatureId;

/// How many affixes a word may have, unless the grammar says.
const MAX_AFFIXES: usize = 20;

pub struct Grammar {
    pub items: Arc<Items>,
    pub(super) rules: Vec<Rule>,
    /// The daughters of all rules, numbered through: the rule of each, and those that are the key of their rule.
    pub(super) places: Vec<usize>,
    pub(super) keys: FixedBitSet,
    pub(super) roots: Vec<(Name, Pattern)>,
    /// Whether any edge over all the words is a reading.
    pub(super) has_no_root: bool,
    pub(super) lexicon: Lexicon,
    tokenizer: Tokenizer,
    pub(super) morphology: Morphology,
    pub(super) max_affixes: usize,
    pub(super) deleted: Vec<FeatureId>,
    /// What the chart leaves out until unpacking. Goals and covers may look at anything, so with those it is nothing.
    pub(super) hidden: Vec<FeatureId>,
    /// Whether a unification can leave something for the machine to do.
    pub(super) needs_machine: bool,
    pub(super) semantics: Option<MrsPaths>,
    /// What parsers that are no longer in use have learnt.
    pub(super) spare: Mutex<Vec<Workspace>>,
}

impl Grammar {
    /// Reads the files that the config names into the program's sources.
    pub fn new(
        program: &mut Program,
        limits: Limits,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Grammar {
        let (items, signature, no_config) = (
            program.items.clone(),
            program.signature.clone(),
            Config::default(),
        );
        let config = items.config.as_ref().unwrap_or(&no_config);
        let mut settings = Settings {
            config,
            types: &signature.types,
            sources: &mut program.sources,
            diagnostics,
        };
        settings.warn_of_unsupported();
        let needs_machine = signature.types.has_relations() || program.is_acyclic;
        let has_goals = items
            .rules
            .iter()
            .chain(&items.words)
            .any(|item| item.goal.is_some());
        let mut grammar = Grammar {
            items: items.clone(),
            rules: vec![],
            places: vec![],
            keys: FixedBitSet::new(),
            roots: vec![],
            has_no_root: items.roots.is_empty() && config.values("parsing-roots").is_empty(),
            lexicon: Lexicon::default(),
            tokenizer: settings.tokenizer(),
            morphology: Morphology::default(),
            max_affixes: settings.number("ortho-max-rules").unwrap_or(MAX_AFFIXES),
            deleted: settings.features("deleted-daughters"),
            hidden: if needs_machine || has_goals {
                vec![]
            } else {
                settings.features("parsing-packing-restrictor")
            },
            needs_machine,
            semantics: MrsPaths::new(&mut settings),
            spare: Mutex::default(),
        };
        if items.config.is_some()
            || !(items.words.is_empty() && items.instances.is_empty() && items.without.is_empty())
        {
            let mut store = Store::new(signature.clone(), limits);
            Builder {
                left_out: left_out(&items, settings.diagnostics),
                grammar: &mut grammar,
                store: &mut store,
                settings,
            }
            .build(&items);
        }
        grammar
    }

    pub fn has_words(&self) -> bool {
        !self.lexicon.is_empty()
    }

    pub fn tokens(&self, sentence: &str) -> Result<Vec<Token>, String> {
        self.tokenizer.tokens(sentence)
    }
}

/// The names in `without` statements.
fn left_out(items: &Items, diagnostics: &mut Vec<Diagnostic>) -> FxHashSet<Name> {
    let names = || {
        items.instance_names.keys().chain(
            items
                .rules
                .iter()
                .chain(&items.words)
                .map(|item| &item.name),
        )
    };
    for Ident { name, span } in items
        .without
        .iter()
        .filter(|without| names().all(|known| *known != without.name))
    {
        let error =
            Diagnostic::error(format!("there is no rule or entry `{name}` to leave out")).at(*span);
        diagnostics.push(error.suggest(name, names().map(Name::as_str)));
    }
    items
        .without
        .iter()
        .map(|without| without.name.clone())
        .collect()
}

struct Builder<'a> {
    grammar: &'a mut Grammar,
    store: &'a mut Store,
    settings: Settings<'a>,
    left_out: FxHashSet<Name>,
}

impl Builder<'_> {
    fn build(mut self, items: &Items) {
        let affixes = self.instances(items);
        // A rule or word of the program's own may take the name of an imported one that is left out.
        let is_kept = |this: &Self, item: &Item| {
            !this.left_out.contains(&item.name) || items.instance_names.contains_key(&item.name)
        };
        for (at, word) in (0..).zip(&items.words) {
            if is_kept(&self, word)
                && !self
                    .grammar
                    .lexicon
                    .add(Entry::Word(at), [word.name.as_str()])
            {
                self.settings
                    .diagnostics
                    .push(Diagnostic::error("a word cannot be empty").at(word.span));
            }
        }
        for rule in &items.rules {
            if items.instance_names.contains_key(&rule.name) && !self.left_out.contains(&rule.name)
            {
                let warning = Diagnostic::warning(format!(
                    "the grammar has a `{}` too, and both apply",
                    rule.name
                ));
                let help = format!(
                    "to replace it, add `without {}.`",
                    crate::syntax::quote_name(&rule.name)
                );
                self.settings
                    .diagnostics
                    .push(warning.at(rule.span).help(help));
            }
            if let Some(nodes) = item_nodes(self.store, rule).filter(|_| is_kept(&self, rule)) {
                self.add_rule(
                    rule,
                    &rule.name,
                    Kind::Phrasal,
                    &nodes,
                    rule.nodes.len() - 1,
                );
            }
        }
        let named = self.instances_named("parsing-roots", items);
        for root in named
            .into_iter()
            .chain(&items.roots)
            .filter(|root| !self.left_out.contains(&root.name))
        {
            let pattern = item_nodes(self.store, root)
                .map(|nodes| Pattern::new(self.store, &mut Restrictor::default(), &nodes));
            self.grammar
                .roots
                .extend(pattern.map(|pattern| (root.name.clone(), pattern)));
        }
        for item in self.instances_named("spanning-only-rules", items) {
            self.grammar
                .rules
                .iter_mut()
                .filter(|rule| rule.span == item.span)
                .for_each(|rule| rule.is_spanning_only = true);
        }
        let Grammar {
            morphology, rules, ..
        } = self.grammar;
        *morphology = Morphology::new(&affixes, &items.letter_sets, self.settings.diagnostics);
        // A rule that is left out still has its irregular forms in the table. They get a number that no rule has.
        let rule_named = |name: &str| {
            rules
                .iter()
                .position(|rule| rule.name.to_lowercase() == name)
                .or(self.left_out.contains(name).then_some(rules.len()))
        };
        self.settings.add_irregulars(morphology, &rule_named);
        if let Some(halt) = self.store.halt() {
            self.settings.diagnostics.push(halt_error(
                halt,
                self.settings.types,
                "while building the grammar",
            ));
        }
    }

    /// Adds the TDL entries and rules, and gives the affix of each rule that has one.
    fn instances<'a>(&mut self, items: &'a Items) -> Vec<(usize, &'a Affix)> {
        let (orth, args) = (
            self.settings.path("orth-path", &["stem"]),
            self.settings.path("rule-args-path", &["args"]),
        );
        // A path that is wrong has had its error.
        let has_entries = orth.is_some() || self.settings.config.values("orth-path").is_empty();
        let orth = orth
            .or_else(|| Some(vec![self.settings.types.feature_named("orth")?]))
            .unwrap_or_default();
        let mut affixes = vec![];
        for (at, instance) in (0..).zip(&items.instances) {
            let (item, status) = (
                &instance.item,
                instance
                    .status
                    .as_deref()
                    .filter(|_| !self.left_out.contains(&instance.item.name)),
            );
            let kind = match status {
                Some("lex-entry") if has_entries => {
                    self.settings.diagnostics.extend(
                        self.grammar
                            .lexicon
                            .add_instance(self.store, at, item, &orth)
                            .err(),
                    );
                    continue;
                }
                Some("rule" | "lex-rule") if instance.affix.is_some() => Kind::Affixing,
                Some("rule") => Kind::Phrasal,
                Some("lex-rule") => Kind::Lexical,
                _ => continue,
            };
            match item_nodes(self.store, item)
                .map(|nodes| tdl_nodes(self.store, instance, nodes[0], args.as_deref()))
            {
                Some(Ok(nodes)) => {
                    affixes.extend(
                        instance
                            .affix
                            .as_ref()
                            .map(|affix| (self.grammar.rules.len(), affix)),
                    );
                    self.add_rule(item, &instance.spelling, kind, &nodes, nodes.len() - 1);
                }
                Some(Err(error)) => self.settings.diagnostics.push(error),
                None => {}
            }
        }
        affixes
    }

    fn add_rule(&mut self, item: &Item, name: &Name, kind: Kind, nodes: &[Cell], arity: usize) {
        let rule = Rule {
            name: name.clone(),
            span: item.span,
            kind,
            full: Pattern::new(self.store, &mut Restrictor::default(), nodes),
            restricted: Pattern::new(
                self.store,
                &mut Restrictor::new(&[], &self.grammar.hidden),
                nodes,
            ),
            order: key_first(self.store, &nodes[1..=arity]),
            is_spanning_only: false,
            goal: item.goal.as_ref().map(|goal| goal.0),
            first_place: self.grammar.places.len(),
        };
        self.grammar
            .keys
            .grow_and_insert(rule.first_place + rule.order[0]);
        self.grammar
            .places
            .extend(std::iter::repeat_n(self.grammar.rules.len(), arity));
        self.grammar.rules.push(rule);
    }

    fn instances_named<'a>(&mut self, setting: &str, items: &'a Items) -> Vec<&'a Item> {
        let find = |Ident { name, span }: &Ident| {
            let name = name.to_lowercase();
            let found = items
                .instance_names
                .get(name.as_str())
                .map(|&at| &items.instances[at].item);
            if found.is_none() {
                let message = format!("`{setting}` names `{name}`, but there is no such instance");
                let fault = if setting == "parsing-roots" {
                    Diagnostic::error(message)
                } else {
                    Diagnostic::warning(message)
                };
                self.settings.diagnostics.push(
                    fault
                        .at(*span)
                        .suggest(&name, items.instance_names.keys().map(Name::as_str)),
                );
            }
            found
        };
        self.settings
            .config
            .values(setting)
            .iter()
            .filter_map(find)
            .collect()
    }
}
