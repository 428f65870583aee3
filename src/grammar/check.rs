//! The checks of a grammar that build every entry. They take too long to run before each parse.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definition::Grammar;
use super::signs::{cycle_in, item_nodes};
use super::text::caseless;
use super::words::{named_type, words_of};
use crate::diagnose::{clash_error, explain_claims};
use crate::load::{Item, TdlInstance};
use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Store};
use crate::types::{FeatureId, Hierarchy, TypeId};

/// For each type and path, the entries whose list there is open. The fault is usually their type's, so they share a warning.
type OpenLists<'a> = FxHashMap<(TypeId, String), Vec<&'a Item>>;

impl Grammar {
    /// Warns of each entry that can never be used, or that loses a relation. The store must have no relations.
    pub fn check_entries(&self, store: &mut Store) -> Vec<Diagnostic> {
        let (mut warnings, mut whole_words) = (vec![], FxHashSet::default());
        let mut open = OpenLists::default();
        for TdlInstance { item, status, .. } in &self.items.instances {
            if !matches!(status.as_deref(), Some("lex-entry" | "generic-lex-entry"))
                || !store.check_limits(0, None)
            {
                continue;
            }
            warnings.extend(store.briefly(|store| self.check_sign(store, item, &mut open)));
            if status.as_deref() == Some("lex-entry") {
                warnings.extend(self.check_words(store, item, &mut whole_words));
            }
        }
        let mut open: Vec<_> = open.into_iter().collect();
        open.sort_by(|a, b| a.0.cmp(&b.0));
        let warn = |((ty, path), entries): ((TypeId, String), Vec<&Item>)| {
            open_list_warning(store.types(), ty, &path, &entries)
        };
        warnings.extend(open.into_iter().map(warn));
        warnings
    }

    pub fn rough_store(&self, limits: crate::store::Limits) -> Store {
        Store::new(self.rough_signature.clone(), limits)
    }

    fn check_sign<'a>(
        &self,
        store: &mut Store,
        item: &'a Item,
        open: &mut OpenLists<'a>,
    ) -> Option<Diagnostic> {
        let (name, signature) = (&item.name, store.signature().clone());
        let savepoint = store.save();
        let Some(nodes) = item_nodes(store, item) else {
            store.undo(savepoint);
            let why = explain_claims(store, &item.description, &[], &[]);
            let what = format!("nothing can satisfy `{name}`");
            return store
                .halt()
                .is_none()
                .then(|| clash_error(why, &what, Some(item.span), &signature.types).tolerated());
        };
        let sign = *nodes.first()?;
        if let Some((to, around)) = cycle_in(store, sign) {
            let [to, again] =
                [&to, &[&to[..], &around].concat()].map(|path| dotted(&signature.types, path));
            let warning = Diagnostic::warning(format!(
                "the entry `{name}` has a cycle, so it is never used"
            ))
            .at(item.span);
            let place = if to.is_empty() {
                "the entry itself".to_owned()
            } else {
                format!("the value at `{to}`")
            };
            return Some(warning.note(format!("{place} comes again at `{again}`")));
        }
        let path = self.open_list(store, sign)?;
        let ty = named_type(item).unwrap_or(store.type_of(sign));
        open.entry((ty, path)).or_default().push(item);
        None
    }

    /// The path of a difference list of relations or handle constraints that has elements, and ends before its `LAST`.
    fn open_list(&self, store: &mut Store, sign: Cell) -> Option<String> {
        let paths = &self.semantics.as_ref()?.paths;
        let semantics = store.follow(sign, &paths.semantics)?;
        [&paths.relations, &paths.handle_constraints]
            .into_iter()
            .flatten()
            .find_map(|path| {
                let value = store.follow(semantics, path)?;
                let [list, last] = paths.ends(store, value);
                let ((elements, tail), last) = (store.elements(list?), last?);
                let end = store.elements(last).1;
                let is_open = !elements.is_empty() && !store.same(tail, end);
                is_open.then(|| dotted(store.types(), &[&paths.semantics[..], path].concat()))
            })
    }

    /// `whole` has the words that are known to come through the tokeniser.
    fn check_words(
        &self,
        store: &mut Store,
        item: &Item,
        whole: &mut FxHashSet<Name>,
    ) -> Option<Diagnostic> {
        // Token mapping may join again what the tokeniser has cut.
        let orth = self
            .vocabulary
            .orth
            .as_ref()
            .filter(|_| self.vocabulary.token_mapping.is_none())?;
        for word in words_of(store, item, orth)?
            .iter()
            .flat_map(|text| text.split_whitespace())
        {
            if whole.contains(word) {
                continue;
            }
            let tokens = self.tokenizer.tokens(&format!("a {word} a")).ok()?;
            if tokens.len() <= 3
                || tokens
                    .iter()
                    .any(|token| caseless(&token.text) == caseless(word))
            {
                whole.insert(word.into());
                continue;
            }
            let pieces: Vec<String> = tokens[1..tokens.len() - 1]
                .iter()
                .map(|token| format!("\"{}\"", token.text))
                .collect();
            let message = format!(
                "the tokeniser cuts \"{word}\", so the entry `{}` is never found",
                item.name
            );
            let help = format!(
                "write the pieces as words, `< {} >`, or change the tokeniser",
                pieces.join(", ")
            );
            return Some(Diagnostic::warning(message).at(item.span).help(help));
        }
        None
    }
}

fn open_list_warning(types: &Hierarchy, ty: TypeId, path: &str, entries: &[&Item]) -> Diagnostic {
    let Item { name, span, .. } = entries[0];
    let message = format!(
        "the list at `{path}` of `{name}` does not reach its `last`, so what is appended to it is lost"
    );
    let mut warning = Diagnostic::warning(message).at(*span);
    if entries.len() > 1 {
        let (count, ty) = (entries.len(), types.name(ty));
        warning = warning.note(format!("that holds for {count} entries of the type `{ty}`"));
    }
    warning.help("write its elements between `<!` and `!>`")
}

fn dotted(types: &Hierarchy, path: &[FeatureId]) -> String {
    path.iter()
        .map(|&feature| types.feature(feature).name.as_str())
        .collect::<Vec<_>>()
        .join(".")
}
