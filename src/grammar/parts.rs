//! Rules, roots and entries as they were written, for explaining why one does not apply.

use super::definition::Grammar;
use super::roots::Root;
use super::signs::{Entry, Kind, Restrictor, Rule, RuleId, Tree};
use crate::load::{Item, Program};
use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Frozen, Store};
use crate::syntax::tree::{NodeId, ROOT};
use crate::types::{FeatureId, Op, TypeExpr};

/// An item whose description has a node for each daughter. A root is its own daughter.
pub struct Part {
    pub item: Item,
    pub daughters: Vec<NodeId>,
    /// "the rule `x`"
    pub title: String,
    pub is_lexical: bool,
}

impl Grammar {
    /// The rules or roots of this name, in any letter case.
    pub fn parts_named(&self, code: &Program, name: &str) -> Result<Vec<Part>, Diagnostic> {
        let is_meant = |known: &Name| known.to_lowercase() == name.to_lowercase();
        let rules = self
            .rules
            .all
            .iter()
            .filter(|rule| is_meant(&rule.name))
            .filter_map(|rule| self.rule_part(code, rule));
        let is_root = |item: &&Item| {
            is_meant(&item.name)
                && self
                    .roots
                    .iter()
                    .flatten()
                    .any(|root| root.name == item.name)
        };
        let roots = self
            .items
            .roots
            .iter()
            .chain(self.instances())
            .filter(is_root)
            .map(|item| Part {
                item: item.clone(),
                daughters: vec![ROOT],
                title: format!("the root `{name}`"),
                is_lexical: false,
            });
        let parts: Vec<Part> = rules.chain(roots).collect();
        if parts.is_empty() {
            let known = self
                .rules
                .all
                .iter()
                .map(|rule| &rule.name)
                .chain(self.roots.iter().flatten().map(|root| &root.name));
            let error = Diagnostic::error(format!("there is no rule or root `{name}`"));
            let ty = code
                .types()
                .named(&name.to_lowercase())
                .map(|ty| Op::Type(TypeExpr::Ground(ty)));
            let is_of_type = |item: &&Item| {
                item.description
                    .claims
                    .iter()
                    .any(|claim| claim.node == ROOT && Some(&claim.op) == ty.as_ref())
            };
            return Err(match self.instances().find(is_of_type) {
                Some(item) => error.help(format!(
                    "that is a type; did you mean its instance `{}`?",
                    item.name
                )),
                None => error.suggest(name, known.map(Name::as_str)),
            });
        }
        Ok(parts)
    }

    /// The rule or entry at the top of a tree, unless its name leaves that in doubt.
    pub fn part_of(&self, code: &Program, store: &mut Store, tree: &Tree) -> Option<Part> {
        if let Some(rule) = tree.rule() {
            return self.rule_part(code, &self.rules[rule]);
        }
        let instances = self
            .items
            .instances
            .iter()
            .filter(|instance| instance.spelling == tree.name);
        let words = self
            .items
            .words
            .iter()
            .filter(|word| word.name == tree.name);
        let named: Vec<&Item> = words
            .chain(instances.map(|instance| &instance.item))
            .collect();
        let is_source = |item: &&&Item| {
            named.len() == 1
                || store.briefly(|store| {
                    let sign = store.thaw(&tree.sign);
                    item.instantiate(store)
                        .is_some_and(|nodes| store.subsumes(nodes[0], sign))
                })
        };
        let item = named.iter().find(is_source).copied()?;
        Some(Part {
            item: item.clone(),
            daughters: vec![],
            title: format!("the entry `{}`", tree.name),
            is_lexical: true,
        })
    }

    pub fn part_of_rule(&self, code: &Program, rule: RuleId) -> Option<Part> {
        self.rule_part(code, &self.rules[rule])
    }

    pub fn part_of_entry(&self, entry: Entry) -> Part {
        let title = format!("the entry `{}`", entry.name(&self.items));
        Part {
            item: entry.item(&self.items).clone(),
            daughters: vec![],
            title,
            is_lexical: true,
        }
    }

    /// The roots, in the order in which they are tried.
    pub fn root_parts(&self) -> Vec<Part> {
        let part = |root: &Root| Part {
            item: root.item.clone(),
            daughters: vec![ROOT],
            title: format!("the root `{}`", root.name),
            is_lexical: false,
        };
        self.roots.iter().flatten().map(part).collect()
    }

    pub fn is_phrase(&self, tree: &Tree) -> bool {
        tree.rule()
            .is_some_and(|rule| self.rules[rule].kind == Kind::Phrasal)
    }

    /// A mother as the chart would keep it.
    pub fn mother(&self, store: &mut Store, node: Cell) -> Frozen {
        Restrictor::new(self.rules.deleted.clone()).freeze(store, node)
    }

    fn instances(&self) -> impl Iterator<Item = &Item> {
        self.items.instances.iter().map(|instance| &instance.item)
    }

    fn rule_part(&self, code: &Program, rule: &Rule) -> Option<Part> {
        let mut item = self
            .items
            .rules
            .iter()
            .chain(self.instances())
            .find(|item| item.span == rule.span)?
            .clone();
        let mut daughters = item.nodes[1..].to_vec();
        if daughters.is_empty() {
            let (types, description, span) = (code.types(), &mut item.description, item.span);
            let mut step = |node: NodeId, id: FeatureId| description.add_arc(types, node, id, span);
            let mut list = self.args.clone()?.into_iter().fold(ROOT, &mut step);
            for _ in 0..rule.arity {
                daughters.push(step(list, types.feature_named("first")?));
                list = step(list, types.feature_named("rest")?);
            }
        }
        Some(Part {
            item,
            daughters,
            title: format!("the rule `{}`", rule.name),
            is_lexical: rule.kind != Kind::Phrasal,
        })
    }
}
