//! What an interactive front end asks: what a typed text is, which names there are, and what a name means.

use super::{Error, Program, Style};
use crate::load::{Item, Role};
use crate::outline::Detail;
use crate::show::{Figure, abbreviate};
use crate::source::{Diagnostic, Span};
use crate::store::Cell;
use crate::syntax::tree::StatementKind;
use crate::syntax::{is_complete, parse_goal, parse_tfl, quote_name};
use crate::types::{Kind, TypeId};

/// How many subtypes or clauses a description lists.
const MAX_LISTED: usize = 30;

/// What some text at a prompt amounts to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entry {
    /// Only white space and comments.
    Blank,
    /// A goal, for [`Program::query`]. A fact reads as one.
    Goal,
    /// Declarations, or clauses with bodies, for [`Program::extend`].
    Statements,
}

impl Entry {
    /// What the text is, or was most likely meant to be.
    ///
    /// ```
    /// use tfl::Entry;
    ///
    /// assert_eq!([Entry::of("type(X)."), Entry::of("type dog.")], [Entry::Goal, Entry::Statements]);
    /// assert!(!Entry::is_finished("p(X) :- q(X),"));
    /// ```
    pub fn of(text: &str) -> Entry {
        let (file, mut errors) = (Default::default(), vec![]);
        if parse_goal(file, text, &mut vec![]).is_some() {
            return Entry::Goal;
        }
        let statements = parse_tfl(file, text, &mut errors);
        let keywords = [
            "type", "extend", "use", "grammar", "option", "table", "test", "word", "rule",
            "lexical", "root", "without",
        ];
        let has_keyword = text
            .split_whitespace()
            .next()
            .is_some_and(|first| keywords.contains(&first));
        match statements
            .first()
            .filter(|_| errors.is_empty())
            .map(|first| &first.kind)
        {
            Some(StatementKind::Clause(clause)) if clause.body.is_none() => Entry::Goal,
            Some(_) => Entry::Statements,
            None if errors.is_empty() => Entry::Blank,
            None if has_keyword || text.contains(":-") => Entry::Statements,
            None => Entry::Goal,
        }
    }

    /// Whether the text ends in a full stop that is outside any string or comment.
    pub fn is_finished(text: &str) -> bool {
        is_complete(text)
    }
}

impl Program {
    /// The names of the types, features and predicates, sorted, and quoted where the language needs that.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self
            .known_names()
            .map(|name| quote_name(name).into_owned())
            .collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    fn known_names(&self) -> impl Iterator<Item = &str> {
        let (code, types) = (&self.0.code, self.0.code.types());
        let features = types.features().map(|feature| feature.name.as_str());
        types
            .type_names()
            .chain(features)
            .chain(code.callable().map(|known| known.0))
            .filter(|name| !name.starts_with('$'))
    }

    /// Text for a person, about each type, feature and predicate of this name.
    pub fn describe(&self, name: &str, style: Style) -> Result<String, Error> {
        let (code, types, mut out) = (&self.0.code, self.0.code.types(), String::new());
        if let Some(ty) = types.named(name) {
            self.describe_type(ty, style, &mut out);
        }
        if let Some(feature) = types.feature_named(name).map(|id| types.feature(id)) {
            let (owner, place) = (
                types.name(feature.introducer),
                self.place(types.span(feature.introducer)),
            );
            out.push_str(&format!(
                "feature {}, introduced by {owner}{place}\n",
                quote_name(name)
            ));
        }
        let arities: std::collections::BTreeSet<_> =
            code.callable().filter(|known| known.0 == name).collect();
        for id in arities
            .into_iter()
            .filter_map(|(name, arity)| code.find(&name.into(), arity))
        {
            let predicate = code.definition(id);
            let kind = if matches!(predicate.role, Role::User) {
                ""
            } else {
                ", built in"
            };
            out.push_str(&format!(
                "predicate {}/{}{kind}\n",
                quote_name(name),
                predicate.arity
            ));
            let heads = predicate
                .heads()
                .map(|head| format!("  {}{}\n", code.sources.slice(head), self.place(Some(head))));
            out.extend(heads.take(MAX_LISTED));
            out.extend(
                (predicate.heads().len() > MAX_LISTED)
                    .then(|| format!("  and {} more\n", predicate.heads().len() - MAX_LISTED)),
            );
        }
        let items = &code.items;
        let instances = items
            .instances
            .iter()
            .map(|instance| ("instance", &instance.item));
        let own = [("word", &items.words), ("rule", &items.rules)]
            .map(|(kind, all)| all.iter().map(move |item| (kind, item)));
        for (kind, item) in own
            .into_iter()
            .flatten()
            .chain(instances)
            .filter(|(_, item)| item.name == name)
        {
            self.describe_item(kind, item, style, &mut out);
        }
        if out.is_empty() {
            let error = Diagnostic::error(format!(
                "there is no type, feature, predicate, word or rule `{name}`"
            ));
            return Err(Error::misuse(error.suggest(name, self.known_names())));
        }
        Ok(out.trim_end().to_owned())
    }

    fn place(&self, span: Option<Span>) -> String {
        span.map_or(String::new(), |span| {
            format!("  ({})", self.0.code.sources.locate(span))
        })
    }

    /// A rule of the program's own is shown as the list of its mother and its daughters.
    fn describe_item(&self, kind: &str, item: &Item, style: Style, out: &mut String) {
        out.push_str(&format!(
            "{kind} {}{}\n",
            quote_name(&item.name),
            self.place(Some(item.span))
        ));
        let text = self.with_spare_store(|store| {
            let values = item.instantiate(store)?;
            let parts: Vec<Cell> = item
                .nodes
                .iter()
                .map(|&node| values[node as usize])
                .collect();
            let (title, node) = match parts[..] {
                [sign] => ("sign", sign),
                _ => ("mother and daughters", store.list(&parts)?),
            };
            Some(format!(
                "{title}: {}",
                Figure::of_term(store, node, Detail::Minimal).text(
                    0,
                    Style {
                        full: false,
                        ..style
                    }
                )
            ))
        });
        out.extend(text.map(|text| format!("  {}\n", text.replace('\n', "\n  "))));
    }

    fn describe_type(&self, ty: TypeId, style: Style, out: &mut String) {
        let types = self.0.code.types();
        out.push_str(&format!(
            "type {}{}\n",
            types.name(ty),
            self.place(types.span(ty))
        ));
        if let Kind::Declared(declared) = types.kind(ty) {
            out.extend(
                declared
                    .doc
                    .iter()
                    .flat_map(|doc| doc.trim().lines())
                    .map(|line| format!("  % {}\n", line.trim())),
            );
        }
        let mut list = |title: &str, listed: &[TypeId], separator: &str| {
            let mut names: Vec<_> = listed
                .iter()
                .take(MAX_LISTED)
                .map(|&ty| types.name(ty))
                .collect();
            names.extend(
                (listed.len() > MAX_LISTED)
                    .then(|| format!("and {} more", listed.len() - MAX_LISTED)),
            );
            out.extend(
                (!names.is_empty()).then(|| format!("  {title}: {}\n", names.join(separator))),
            );
        };
        let mut below: Vec<_> = types
            .descendants(ty)
            .filter(|&below| types.supers(below).contains(&ty))
            .collect();
        below.sort_by_key(|&below| types.span(below));
        list(
            "supertypes",
            &types
                .supers(ty)
                .iter()
                .copied()
                .filter(|&above| above != TypeId::TOP)
                .collect::<Vec<_>>(),
            ", ",
        );
        list("subtypes", &below, ", ");
        types
            .relations(ty)
            .open
            .iter()
            .for_each(|cover| list("one of", &cover.alternatives, " | "));
        for predicate in types
            .relations(ty)
            .goals
            .iter()
            .map(|&goal| self.0.code.attached[goal as usize])
        {
            let Some(span) = self.0.code.predicate(predicate).span() else {
                continue;
            };
            out.push_str(&format!(
                "  goal: {}{}\n",
                abbreviate(self.0.code.sources.slice(span), 200),
                self.place(Some(span))
            ));
        }
        let constraint = self.with_spare_store(|store| {
            let node = Cell::reference(store.instantiate(ty)?);
            Some(Figure::of_term(store, node, Detail::Full).text(0, style))
        });
        out.extend(
            constraint.map(|text| format!("  constraint: {}\n", text.replace('\n', "\n  "))),
        );
    }
}
