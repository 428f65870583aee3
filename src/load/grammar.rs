//! Making the items of a grammar from its statements, and checking that each can be satisfied.

use std::sync::Arc;

use super::config::Config;
use super::items::{Item, Items, TdlInstance};
use super::lint::strings_as_daughters;
use super::loading::Loading;
use crate::source::{Diagnostic, Name, Severity};
use crate::syntax::tree::{Dialect, Goal, Ident, Instance, NodeId, Statement, StatementKind, Term};
use crate::syntax::variables::of_goal;
use crate::types::{Description, check_coreferences};

impl Loading<'_> {
    pub(super) fn add_items(&mut self, statements: Vec<Statement>, config: Option<Config>) {
        let mut items = Items {
            config,
            ..Items::default()
        };
        let (mut addenda, mut extensions) = (vec![], vec![]);
        strings_as_daughters(&statements, self.diagnostics);
        for Statement { kind, span } in statements {
            match kind {
                StatementKind::Word { text, term, goal } => {
                    items.words.extend(self.item(
                        &text,
                        &format!("the word \"{}\"", text.name),
                        &[&term],
                        goal.as_ref(),
                    ));
                }
                StatementKind::Rule {
                    name,
                    is_lexical,
                    mother,
                    daughters,
                    goal,
                    ..
                } => {
                    let terms: Vec<_> = [&mother].into_iter().chain(&daughters).collect();
                    let item = self.item(
                        &name,
                        &format!("the rule `{}`", name.name),
                        &terms,
                        goal.as_ref(),
                    );
                    items.rules.extend(item);
                    items.lexical_rules.extend(is_lexical.then_some(name.span));
                }
                StatementKind::Root(term, goal) => {
                    items.roots.extend(self.item(
                        &Ident {
                            name: "root".into(),
                            span,
                        },
                        "this root",
                        &[&term],
                        goal.as_ref(),
                    ));
                }
                StatementKind::Type(extension)
                    if extension.extends
                        && self.program.types().named(&extension.name.name).is_none() =>
                {
                    extensions.push(extension)
                }
                StatementKind::Without(name) => items.without.push(name),
                StatementKind::LetterSet(set) => items.letter_sets.push(set),
                StatementKind::Instance(instance) if instance.extends => addenda.push(instance),
                StatementKind::Instance(instance) => self.instance(*instance, &mut items),
                _ => {}
            }
        }
        addenda
            .into_iter()
            .for_each(|addendum| self.addendum(&addendum, &mut items));
        for TdlInstance { item, status, .. } in &items.instances {
            let first = self.diagnostics.len();
            // A large lexicon is checked only on request.
            if items.config.is_none()
                || !matches!(status.as_deref(), Some("lex-entry" | "generic-lex-entry"))
            {
                self.check(item, &format!("`{}`", item.name));
            }
            // A grammar does without an instance that cannot be satisfied.
            if items.config.is_some() && self.store.halt().is_none() {
                self.diagnostics[first..]
                    .iter_mut()
                    .for_each(|fault| fault.severity = Severity::Warning);
            }
        }
        for extension in extensions {
            self.extend_items(&extension, &mut items);
        }
        self.program.items = Arc::new(items);
    }

    pub(super) fn check(&mut self, item: &Item, what: &str) {
        let savepoint = self.store.save();
        self.satisfy(&item.description, &mut vec![], what, item.span);
        self.store.undo(savepoint);
    }

    pub(super) fn item(
        &mut self,
        name: &Ident,
        what: &str,
        terms: &[&Term],
        goal: Option<&Goal>,
    ) -> Option<Item> {
        let (description, nodes) = self.describe(terms, Dialect::Tfl)?;
        let goal = goal.map(|goal| {
            let used = of_goal(goal);
            let (names, nodes): (Vec<_>, _) = description
                .variables
                .iter()
                .filter(|known| used.contains(&known.0))
                .cloned()
                .unzip();
            (
                self.add_goal(&format!("the goal of {what}"), &names, goal),
                nodes,
            )
        });
        let item = Item {
            name: name.name.clone(),
            span: name.span,
            description,
            nodes,
            goal,
        };
        self.check(&item, what);
        Some(item)
    }

    fn instance(&mut self, instance: Instance, items: &mut Items) {
        let Instance {
            name: Ident { name, span },
            spelling,
            status,
            affix,
            term,
            ..
        } = instance;
        let first = self.diagnostics.len();
        let described = self.describe_instance(&term, items);
        // Grammars keep data for other tools in such instances, which need not be well typed.
        if described.is_none() && items.config.is_some() && status.is_none() {
            let fault = self.diagnostics.drain(first..).find(Diagnostic::is_error);
            self.diagnostics.extend(fault.map(Diagnostic::tolerated));
        }
        let (description, nodes) = described.unwrap_or_default();
        let item = Item {
            name: name.clone(),
            span,
            description,
            nodes,
            goal: None,
        };
        if let Some(earlier) = items
            .instance_names
            .insert(name, items.instances.len())
            .map(|at| &items.instances[at])
            .filter(|earlier| earlier.status == status)
        {
            let warning = Diagnostic::warning(format!(
                "`{}` is defined twice, and both definitions are kept",
                item.name
            ));
            self.diagnostics.push(
                warning
                    .label(span, "defined again here")
                    .label(earlier.item.span, "first defined here"),
            );
        }
        items.instances.push(TdlInstance {
            item,
            spelling,
            status,
            affix,
        });
    }

    fn describe_instance(
        &mut self,
        term: &Term,
        items: &Items,
    ) -> Option<(Description, Vec<NodeId>)> {
        check_coreferences(term, self.diagnostics);
        if let Some((instance, span)) = items.taken_for_types(term, self.program.types()).next() {
            let error = Diagnostic::error(format!(
                "`{}` is an instance, and only a type can stand here",
                instance.name
            ));
            let error = error.at(span).label(instance.span, "defined here");
            self.diagnostics
                .push(error.help("name its type, or move its definition to a file of types"));
            return None;
        }
        self.describe(&[term], Dialect::Tdl)
    }

    fn addendum(&mut self, addendum: &Instance, items: &mut Items) {
        let Ident { name, span } = &addendum.name;
        let Some(&at) = items.instance_names.get(name) else {
            let error = Diagnostic::error(format!(
                "cannot add to `{name}`, because no such instance is defined"
            ))
            .at(*span);
            return self
                .diagnostics
                .push(match self.program.types().named(name) {
                    Some(_) => error.help(format!(
                        "`{name}` is a type: move this between `:begin :type.` and `:end :type.`"
                    )),
                    None => error.suggest_after(
                        self.diagnostics,
                        name,
                        items.instance_names.keys().map(Name::as_str),
                    ),
                });
        };
        let Some((more, _)) = self.describe_instance(&addendum.term, items) else {
            return;
        };
        items.instances[at].item.absorb(more);
    }
}
