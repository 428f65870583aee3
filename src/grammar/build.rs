//! Making a grammar from a program's words, rules, roots, TDL instances and config.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashSet;

use super::chart::Model;
use super::config::{Path, Settings, check_settings, check_statuses};
use super::definition::Grammar;
use super::mrs::{Idioms, Semantics};
use super::roots::Root;
use super::signs::{Entry, Kind, Rules, item_nodes};
use super::text::{Mistake, read_table};
use super::words::{
    Filters, Lexicon, Morphology, Tagger, TokenMapping, Tokenizer, Vocabulary, words_of,
};
use crate::diagnose::halt_error;
use crate::load::{Config, Item, Items, Program, TdlInstance};
use crate::source::{Diagnostic, FileId, Name};
use crate::store::{Cell, Limits, Store};
use crate::syntax::quote_name;
use crate::syntax::tree::Ident;

/// A word has fewer affixes than this, unless the config says otherwise.
const ORTHO_MAX_RULES: usize = 7;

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
        let mut builder = Builder {
            left_out: left_out(&items, diagnostics),
            settings: Settings {
                config,
                types: &signature.types,
                sources: &mut program.sources,
                diagnostics,
            },
            store: Store::new(signature.clone(), limits),
            items: &items,
        };
        check_settings(&mut builder.settings);
        check_statuses(&items, builder.settings.diagnostics);
        let args = builder.settings.required_path("rule-args-path", &["args"]);
        let (rules, morphology) = builder.rules(&args);
        let vocabulary = builder.vocabulary(morphology);
        let semantics = Semantics::new(&mut builder.settings, vocabulary.token_mapping.is_some());
        let filtering = builder.kept_with_status("lexical-filtering-rule");
        let Builder {
            settings, store, ..
        } = &mut builder;
        let grammar = Grammar {
            items: items.clone(),
            rough_signature: if signature.has_relations {
                Arc::new(signature.without_relations())
            } else {
                signature.clone()
            },
            signature: signature.clone(),
            filters: Filters::new(settings, store, &filtering),
            idioms: semantics
                .as_ref()
                .and_then(|semantics| Idioms::new(settings, store, &semantics.paths, &items)),
            tokenizer: builder.tokenizer(),
            tagger: builder.tagger(),
            roots: builder.roots(),
            model: builder.table("maxent-model", |text| Model::read(text, &rules)),
            vocabulary,
            rules,
            args,
            semantics,
            spare: Mutex::default(),
        };
        let halt = builder
            .store
            .halt()
            .map(|halt| halt_error(halt, &signature.types, "while building the grammar"));
        builder.settings.diagnostics.extend(halt);
        grammar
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
    settings: Settings<'a>,
    store: Store,
    items: &'a Items,
    left_out: FxHashSet<Name>,
}

impl<'a> Builder<'a> {
    fn report(&mut self, fault: Diagnostic) {
        self.settings.diagnostics.push(fault);
    }

    /// A rule or word of the program's own may take the name of an imported one that is left out.
    fn keeps_own(&self, item: &Item) -> bool {
        !self.left_out.contains(&item.name) || self.items.instance_names.contains_key(&item.name)
    }

    fn kept_with_status(&self, status: &'a str) -> Vec<&'a Item> {
        self.items
            .with_status(status)
            .filter(|item| !self.left_out.contains(&item.name))
            .collect()
    }

    fn rules(&mut self, args: &Option<Path>) -> (Rules, Morphology) {
        let (items, settings) = (self.items, &mut self.settings);
        let (deleted, hidden) = (
            settings.features("deleted-daughters"),
            settings.features("parsing-packing-restrictor"),
        );
        let mut rules = Rules::new(deleted, hidden);
        let mut morphology = Morphology::new(
            settings
                .number("ortho-max-rules")
                .unwrap_or(ORTHO_MAX_RULES)
                .saturating_sub(1),
        );
        for instance in items
            .instances
            .iter()
            .filter(|instance| !self.left_out.contains(&instance.item.name))
            .collect::<Vec<_>>()
        {
            let kind = match instance.status.as_deref() {
                Some("rule" | "lex-rule") if instance.affix.is_some() => Kind::Affixing,
                Some("rule") => Kind::Phrasal,
                Some("lex-rule") => Kind::Lexical,
                _ => continue,
            };
            let savepoint = self.store.save();
            if let Some((nodes, arity)) = self.tdl_rule(instance, kind, args) {
                let rule = rules.add(
                    &mut self.store,
                    &instance.item,
                    &instance.spelling,
                    kind,
                    &nodes,
                    arity,
                );
                if let Some(affix) = &instance.affix {
                    morphology.add_affix(
                        rule,
                        affix,
                        &items.letter_sets,
                        self.settings.diagnostics,
                    );
                }
            }
            self.store.undo(savepoint);
        }
        for item in &items.rules {
            if items.instance_names.contains_key(&item.name) && !self.left_out.contains(&item.name)
            {
                let warning = Diagnostic::warning(format!(
                    "the grammar has a `{}` too, and both apply",
                    item.name
                ));
                self.report(warning.at(item.span).help(format!(
                    "to replace it, add `without {}.`",
                    quote_name(&item.name)
                )));
            }
            if let Some(nodes) = item_nodes(&mut self.store, item).filter(|_| self.keeps_own(item))
            {
                let kind = if items.lexical_rules.contains(&item.span) {
                    Kind::Lexical
                } else {
                    Kind::Phrasal
                };
                rules.add(
                    &mut self.store,
                    item,
                    &item.name,
                    kind,
                    &nodes,
                    item.nodes.len() - 1,
                );
            }
        }
        for at in self
            .settings
            .instances("spanning-only-rules", items, &[Some("rule")])
        {
            for rule in rules
                .all
                .iter_mut()
                .filter(|rule| rule.span == items.instances[at].item.span)
            {
                rule.is_spanning_only = true;
            }
        }
        self.add_irregulars(&mut rules, &mut morphology);
        (rules, morphology)
    }

    /// The mother, the daughters and the goal's arguments of a TDL rule, and how many daughters there are.
    fn tdl_rule(
        &mut self,
        instance: &TdlInstance,
        kind: Kind,
        args: &Option<Path>,
    ) -> Option<(Vec<Cell>, usize)> {
        let (store, Item { name, span, .. }) = (&mut self.store, &instance.item);
        let mut nodes = item_nodes(store, &instance.item)?;
        let list = args
            .as_ref()
            .and_then(|path| store.follow(*nodes.first()?, path));
        let (daughters, tail) = list.map_or((vec![], None), |list| {
            let (daughters, tail) = store.elements(list);
            (daughters, Some(store.type_of(tail)))
        });
        let is_closed = tail.is_some_and(|tail| store.is_below(tail, store.types().lists.nil));
        let (arity, help) = (
            daughters.len(),
            "a rule's type lists its daughters, as in `[ ARGS < sign, sign > ]`",
        );
        let fault = |what: &str| {
            Diagnostic::warning(format!("the rule `{name}` {what}"))
                .at(*span)
                .help(help)
        };
        match arity {
            0 => self.report(fault("has no daughter at `args`, so it never applies")),
            2.. if kind != Kind::Phrasal => self.report(fault(
                "is lexical and has more than one daughter, so it never applies",
            )),
            _ => {
                if !is_closed && kind == Kind::Phrasal {
                    self.report(fault(&format!(
                        "has a list at `args` with no known end, which is taken to have {arity}"
                    )));
                }
                nodes.splice(1..1, daughters);
                return Some((nodes, arity));
            }
        }
        None
    }

    fn add_irregulars(&mut self, rules: &mut Rules, morphology: &mut Morphology) {
        let (files, suffix) = (
            self.irregular_files(),
            self.settings
                .config
                .name("irregular-form-rule-suffix")
                .unwrap_or_default(),
        );
        let lexical = rules
            .all
            .iter_enumerated()
            .filter(|(_, rule)| rule.kind != Kind::Phrasal);
        let by_name: rustc_hash::FxHashMap<String, _> = lexical
            .map(|(id, rule)| (rule.name.to_lowercase(), id))
            .collect();
        let exactly = |name: &str| {
            by_name
                .get(name)
                .map(|&id| Some(id))
                .or(self.left_out.contains(name).then_some(None))
        };
        let rule_named = |name: &str| {
            exactly(&format!("{name}{suffix}"))
                .or_else(|| exactly(name))
                .ok_or(())
        };
        for file in files {
            morphology.add_irregulars(
                self.settings.sources,
                file,
                &rule_named,
                self.settings.diagnostics,
            );
        }
        for (id, rule) in rules.all.iter_mut_enumerated() {
            if morphology.is_affixing(id) {
                rule.kind = Kind::Affixing;
            }
        }
    }

    /// Those that the config names, or else `../irregs.tab` if it is there.
    fn irregular_files(&mut self) -> Vec<FileId> {
        let settings = &mut self.settings;
        match settings
            .span("grammar-top")
            .filter(|_| settings.config.values("irregular-forms").is_empty())
        {
            Some(span) => {
                let path = settings.sources.beside(span.file, "../irregs.tab");
                settings.sources.read(&path, None).into_iter().collect()
            }
            None => settings.files("irregular-forms"),
        }
    }

    fn vocabulary(&mut self, morphology: Morphology) -> Vocabulary {
        let mapping_rules = self.kept_with_status("token-mapping-rule");
        let settings = &mut self.settings;
        let orth = match settings.config.values("orth-path") {
            [] => ["stem", "orth"]
                .into_iter()
                .find_map(|name| Some(vec![settings.types.feature_named(name)?])),
            _ => settings.required_path("orth-path", &[]),
        };
        let token_mapping = TokenMapping::new(settings, &mut self.store, &mapping_rules);
        let generics_get_stems = settings.is_on("generics-overwrite-orth", false);
        let mut lexicon = self.lexicon(&orth);
        if let (None, Some(orth)) = (&token_mapping, &orth) {
            self.drop_wordless(&mut lexicon.generics, orth);
        }
        Vocabulary {
            token_mapping,
            generics_get_stems,
            lexicon,
            morphology,
            orth,
        }
    }

    /// A generic entry with no word is one of PET's, which a tagger picks for an unknown word. With no
    /// token mapping nothing would restrain it, and every word would be of every category.
    fn drop_wordless(&mut self, generics: &mut Vec<Entry>, orth: &Path) {
        let items = self.items;
        let is_wordless =
            |entry: &mut Entry| words_of(&mut self.store, entry.item(items), orth).is_none();
        let dropped: Vec<Entry> = generics.extract_if(.., is_wordless).collect();
        if let Some(first) = dropped.first() {
            let warning = Diagnostic::warning(
                "`token-mapping` is off, so generic entries with no word, such as this, are not used",
            );
            let help = "to try it on every token, give it a word such as `< \"_generic_\" >`";
            self.report(warning.at(first.item(items).span).help(help));
        }
    }

    fn lexicon(&mut self, orth: &Option<Path>) -> Lexicon {
        let (items, mut lexicon) = (self.items, Lexicon::default());
        // A path that is wrong has had its error.
        let has_entries = orth.is_some() || self.settings.config.values("orth-path").is_empty();
        let orth = orth.as_deref().unwrap_or_default();
        for (at, TdlInstance { item, status, .. }) in (0..).zip(&items.instances) {
            match status
                .as_deref()
                .filter(|_| !self.left_out.contains(&item.name))
            {
                Some("generic-lex-entry") => lexicon.generics.push(Entry::Instance(at)),
                Some("lex-entry") if has_entries => {
                    let words = words_of(&mut self.store, item, orth);
                    if !words.is_some_and(|words| lexicon.add(Entry::Instance(at), &words)) {
                        let path: Vec<&str> = orth
                            .iter()
                            .map(|&step| self.settings.types.feature(step).name.as_str())
                            .collect();
                        let message = format!(
                            "the entry `{}` has no words at `{}`, so it is never used",
                            item.name,
                            path.join(".")
                        );
                        self.report(
                            Diagnostic::warning(message)
                                .at(item.span)
                                .help("give it a list of strings there, such as `< \"cat\" >`"),
                        );
                    }
                }
                _ => {}
            }
        }
        for (at, word) in (0..).zip(&items.words) {
            if self.keeps_own(word)
                && !lexicon.add(Entry::Word(at), std::slice::from_ref(&word.name))
            {
                self.report(Diagnostic::error("a word cannot be empty").at(word.span));
            }
        }
        lexicon
    }

    fn roots(&mut self) -> Option<Vec<Root>> {
        let items = self.items;
        if items.roots.is_empty() && self.settings.config.values("parsing-roots").is_empty() {
            return None;
        }
        let named = self
            .settings
            .instances("parsing-roots", items, &[None])
            .into_iter()
            .map(|at| &items.instances[at].item);
        let root = |item: &Item| Root::new(&mut self.store, item, self.settings.sources);
        Some(
            named
                .filter(|item| !self.left_out.contains(&item.name))
                .chain(&items.roots)
                .filter_map(root)
                .collect(),
        )
    }

    fn tokenizer(&mut self) -> Tokenizer {
        let settings = &mut self.settings;
        let Some(&file) = settings.files("preprocessor").first() else {
            return Tokenizer::at_spaces();
        };
        let modules = settings.files("preprocessor-modules");
        Tokenizer::load(settings.sources, file, &modules, settings.diagnostics)
    }

    fn tagger(&mut self) -> Option<Tagger> {
        if !self.settings.is_on("english-pos-tagger", false) {
            return None;
        }
        if self.settings.file_path("post-model-path").is_none() {
            let warning = Diagnostic::warning("the tagger has no model, so tokens get no tags");
            self.report(
                warning
                    .maybe_at(self.settings.span("english-pos-tagger"))
                    .help("name one in `post-model-path`"),
            );
        }
        self.table("post-model-path", Tagger::read)
    }

    /// Reads the model that a setting names. As in ACE, the grammar does without one that is not there.
    fn table<T>(
        &mut self,
        setting: &str,
        read: impl FnOnce(&str) -> Result<T, Mistake>,
    ) -> Option<T> {
        let (path, span) = self.settings.file_path(setting)?;
        if !path.exists() {
            let warning = Diagnostic::warning(format!(
                "there is no file {}, so `{setting}` is ignored",
                path.display()
            ));
            self.report(warning.at(span));
            return None;
        }
        match read_table(self.settings.sources, (&path, span), read) {
            Ok(table) => Some(table),
            Err(error) => {
                self.report(error);
                None
            }
        }
    }
}
