//! Tokens as feature terms: making them, mapping them, and giving them to entries.

use std::fmt::Write;
use std::sync::Arc;

use super::lattice::{Lattice, Link};
use super::mapping::{Mapper, Mapping};
use super::token::{Sentence, Token};
use crate::grammar::config::{Path, Settings};
use crate::grammar::signs::{Trouble, Worker, peek, text_of};
use crate::grammar::text::quoted;
use crate::load::Item;
use crate::source::Diagnostic;
use crate::store::{Addr, Cell, Frozen, Store, View};
use crate::types::TypeId;

/// What a grammar with `token-mapping` says about its tokens.
pub struct TokenMapping {
    pub rules: Mapping,
    ty: TypeId,
    form: Path,
    from: Option<Path>,
    to: Option<Path>,
    id: Option<Path>,
    tags: Option<Path>,
    probabilities: Option<Path>,
    /// Where an entry has the list of its tokens, and the last of them.
    list: Option<Path>,
    last: Option<Path>,
}

impl TokenMapping {
    /// `rules` are the instances with the status `token-mapping-rule`.
    pub fn new(
        settings: &mut Settings,
        store: &mut Store,
        rules: &[&Item],
    ) -> Option<TokenMapping> {
        if !settings.is_on("token-mapping", false) {
            let unused = rules.first().map(|rule| {
                let warning = Diagnostic::warning(
                    "`token-mapping` is off, so the token mapping rules are not used",
                );
                warning
                    .at(rule.span)
                    .help("add `token-mapping := enabled.` to the config")
            });
            settings.diagnostics.extend(unused);
            return None;
        }
        let name = settings.config.name("token-type").unwrap_or("token".into());
        let (ty, form) = (
            settings.types.named(&name),
            settings.required_path("token-form-path", &["+form"]),
        );
        let (Some(ty), Some(form)) = (ty, form) else {
            let error = Diagnostic::error(format!(
                "token mapping needs the type `{name}`, with a feature for its form"
            ));
            let help = "name them in `token-type` and `token-form-path`";
            settings
                .diagnostics
                .push(error.maybe_at(settings.span("token-mapping")).help(help));
            return None;
        };
        Some(TokenMapping {
            rules: Mapping::new(settings, store, rules),
            ty,
            form,
            from: settings.path("token-from-path", &["+from"]),
            to: settings.path("token-to-path", &["+to"]),
            id: settings.path("token-id-path", &["+id"]),
            tags: settings.path("token-postags-path", &["+tnt", "+tags"]),
            probabilities: settings.path("token-posprobs-path", &["+tnt", "+prbs"]),
            list: settings.path("lexicon-tokens-path", &["tokens", "+list"]),
            last: settings.path("lexicon-last-token-path", &["tokens", "+last"]),
        })
    }

    /// The lattice that the rules make of a sentence.
    pub fn map(
        &self,
        worker: &mut Worker,
        mapper: &mut Mapper,
        sentence: &Sentence,
    ) -> Result<Sentence, Trouble> {
        let mut links = vec![];
        for (source, token) in sentence.tokens.iter().enumerate() {
            let term = worker
                .store()
                .briefly(|store| self.term(store, token).map(|term| store.freeze(term)));
            worker.check_limits(|| "while making the tokens".to_owned())?;
            let term = term.ok_or_else(|| self.refusal(worker.store(), token))?;
            links.push(Link {
                start: token.start,
                end: token.end,
                sign: Arc::new(term),
                source,
            });
        }
        let mut lattice = Lattice::new(links, sentence.length);
        mapper.run(worker, &self.rules, &mut lattice)?;
        let (links, length) = lattice.sorted().ok_or_else(|| {
            let error = Diagnostic::error("the token mapping rules have put tokens in a circle");
            Trouble::Endless(
                error.help("look for a `+POSITION` whose output ends before it starts"),
            )
        })?;
        let tokens = links
            .into_iter()
            .enumerate()
            .map(|(id, link)| self.token(worker.store(), id, link));
        Ok(Sentence {
            tokens: tokens.collect(),
            length,
        })
    }

    fn refusal(&self, store: &Store, token: &Token) -> Trouble {
        let types = store.types();
        let message = format!(
            "the type `{}` does not allow a token for `{}`",
            types.name(self.ty),
            token.text
        );
        let help = "its form and offsets must be strings, its identifiers a difference list, and its tags lists";
        Trouble::Endless(
            Diagnostic::error(message)
                .maybe_at(types.span(self.ty))
                .help(help),
        )
    }

    fn term(&self, store: &mut Store, token: &Token) -> Option<Cell> {
        let bare = store.bare(self.ty)?;
        let term = store.make(bare)?;
        let (from, to) = token
            .span
            .map_or(("-1".to_owned(), "-1".to_owned()), |(from, to)| {
                (from.to_string(), to.to_string())
            });
        for (path, text) in [
            (Some(&self.form), &token.text),
            (self.from.as_ref(), &from),
            (self.to.as_ref(), &to),
        ] {
            let string = store.string(text);
            put(store, term, path, string)?;
        }
        let tags: Vec<Cell> = token
            .tags
            .iter()
            .map(|(tag, _)| store.string(tag))
            .collect();
        let probabilities: Vec<Cell> = token
            .tags
            .iter()
            .map(|(_, odds)| store.string(odds))
            .collect();
        for (path, elements) in [(&self.tags, tags), (&self.probabilities, probabilities)] {
            let list = store.list(&elements)?;
            put(store, term, path.as_ref(), list)?;
        }
        let named = ["list", "last", "first", "rest"].map(|name| store.types().feature_named(name));
        if let (Some(path), [Some(list), Some(last), Some(first), Some(rest)]) = (&self.id, named) {
            let (id, tail) = (store.string(&token.id.to_string()), store.fresh());
            for (steps, value) in [
                (&[list, first][..], id),
                (&[list, rest], tail),
                (&[last], tail),
            ] {
                put(store, term, Some(&[path, steps].concat()), value)?;
            }
        }
        Some(term)
    }

    fn token(&self, store: &mut Store, id: usize, link: Link) -> Token {
        let mut text_at = |path: Option<&Path>| {
            let value = peek(store, &link.sign, path?)?;
            text_of(store, value)
        };
        let text = text_at(Some(&self.form)).unwrap_or_default().to_string();
        let [from, to] = [&self.from, &self.to].map(|path| text_at(path.as_ref())?.parse().ok());
        Token {
            text,
            span: from.zip(to),
            start: link.start,
            end: link.end,
            id,
            tags: vec![],
            term: Some(link.sign),
        }
    }

    /// What an entry asks of its first token, if anything.
    pub fn first_token(&self, store: &mut Store, entry: Cell) -> Option<Cell> {
        let list = store.follow(entry, self.list.as_ref()?)?;
        store.feature(list, store.types().feature_named("first")?)
    }

    /// Gives an entry its tokens, if it takes them.
    pub fn install(&self, store: &mut Store, entry: Cell, tokens: &[&Frozen]) -> Option<()> {
        let tokens: Vec<Cell> = tokens.iter().map(|token| store.thaw(token)).collect();
        let list = store.list(&tokens)?;
        put(store, entry, self.list.as_ref(), list)?;
        put(store, entry, self.last.as_ref(), *tokens.last()?)
    }
}

/// Unifies a value in at a path, which the node is made to have. With no path there is nothing to do.
fn put(store: &mut Store, mut node: Cell, path: Option<&Path>, value: Cell) -> Option<()> {
    let Some(path) = path else { return Some(()) };
    for &feature in path {
        let introducer = store.bare(store.types().feature(feature).introducer)?;
        store.constrain(node, introducer).then_some(())?;
        node = store.feature(node, feature)?;
    }
    store.unify(node, value).then_some(())
}

impl Token {
    /// The token's term as a derivation shows it, in TDL's notation.
    pub fn term_text(&self, store: &mut Store) -> Option<String> {
        let term = self.term.as_ref()?;
        let mut text = String::new();
        store.briefly(|store| {
            let top = store.thaw(term);
            let shared = term
                .block
                .as_ref()
                .map_or(vec![], |block| shared_places(&block.cells));
            let shared = shared
                .into_iter()
                .map(|at| (top.shifted(Addr::at(at)), false))
                .collect();
            TermWriter {
                store,
                shared,
                text: &mut text,
            }
            .write(top);
        });
        Some(text)
    }
}

/// The positions of the places in a block that more than one arc leads to.
fn shared_places(cells: &[Cell]) -> Vec<usize> {
    let mut arcs: Vec<usize> = cells
        .iter()
        .map(|cell| usize::from(cell.is_unbuilt()))
        .collect();
    for cell in cells.iter().filter(|cell| cell.is_reference()) {
        arcs[cell.index()] += 1;
    }
    (0..cells.len()).filter(|&at| arcs[at] > 1).collect()
}

struct TermWriter<'a> {
    store: &'a mut Store,
    /// Each shared node, and whether it has been written.
    shared: Vec<(Cell, bool)>,
    text: &'a mut String,
}

impl TermWriter<'_> {
    fn write(&mut self, value: Cell) {
        let signature = self.store.signature().clone();
        let (types, (node, content)) = (&signature.types, self.store.heap.resolve(value));
        if let Some(tag) = self.shared.iter().position(|&(shared, _)| shared == node) {
            _ = write!(self.text, "#{}", tag + 1);
            if std::mem::replace(&mut self.shared[tag].1, true) {
                return;
            }
            self.text.push('=');
        }
        *self.text += &match content.view() {
            View::Str(text) => quoted(types.string(text)),
            View::Int(number) => number.to_string(),
            View::Type(ty) => types.plain_name(ty),
        };
        if content.is_header() {
            *self.text += " [";
            for &feature in types.features_of(content.ty()) {
                let Some(inner) = self.store.feature(node, feature) else {
                    continue;
                };
                _ = write!(
                    self.text,
                    " {} ",
                    types.feature(feature).name.to_uppercase()
                );
                stacker::maybe_grow(64 << 10, 1 << 20, || self.write(inner));
            }
            *self.text += " ]";
        }
    }
}
