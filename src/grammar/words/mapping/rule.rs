//! Making mapping rules from their instances.

use std::sync::Arc;

use fancy_regex::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::position::Positions;
use super::template::Template;
use crate::grammar::config::{Path, Settings};
use crate::grammar::signs::{Pattern, text_of};
use crate::grammar::text::compile_regex;
use crate::load::Item;
use crate::source::{Diagnostic, Name, Span};
use crate::store::{Cell, Store, View};
use crate::syntax::tree::{NodeId, ROOT};
use crate::types::{Description, Hierarchy, Op, TypeExpr, TypeId};

/// The rules of one status, in the order in which they run.
#[derive(Default)]
pub struct Mapping {
    pub(super) rules: Vec<Rule>,
    /// The regular expressions of all the rules, each once.
    pub(super) expressions: Vec<Regex>,
}

pub(super) struct Rule {
    pub name: Name,
    pub span: Span,
    /// Its nodes are the inputs, the contexts and the outputs.
    pub pattern: Arc<Pattern>,
    pub inputs: usize,
    pub spots: usize,
    pub outputs: usize,
    /// The spots of all the rules are numbered through. This is the number of its first.
    pub first_spot: usize,
    pub tests: Vec<Test>,
    /// What each string that quotes a capture stands for.
    pub templates: Vec<(Cell, Template)>,
    pub positions: Positions,
    /// The rule to go on with when this one has fired, if it is another.
    pub jump: Option<usize>,
}

/// A regular expression that the string at a path of a spot must match.
pub(super) struct Test {
    pub spot: usize,
    pub path: Path,
    pub expression: usize,
}

impl Mapping {
    pub fn new(settings: &mut Settings, store: &mut Store, items: &[&Item]) -> Mapping {
        if items.is_empty() {
            return Mapping::default();
        }
        let paths = ["input", "context", "output", "position"].map(|part| {
            settings.path(
                &format!("lattice-mapping-{part}-path"),
                &[&format!("+{part}")],
            )
        });
        let mut builder = Builder {
            paths,
            numbers: FxHashMap::default(),
            mapping: Mapping::default(),
        };
        let mut jumps = vec![];
        for item in items {
            match store.briefly(|store| builder.rule(store, item)) {
                // Loading has warned that nothing can satisfy it.
                Ok(None) => {}
                Ok(Some((rule, jump))) => {
                    builder.mapping.rules.push(rule);
                    jumps.push(jump);
                }
                Err(fault) => settings.diagnostics.push(fault),
            }
        }
        let mut mapping = builder.mapping;
        for (at, target) in jumps.into_iter().enumerate() {
            let Some(target) = target.map(|name| name.to_lowercase()) else {
                continue;
            };
            mapping.rules[at].jump = mapping.rules.iter().position(|rule| rule.name == target);
            if mapping.rules[at].jump.is_none() {
                let Rule { name, span, .. } = &mapping.rules[at];
                let error = Diagnostic::error(format!(
                    "`{name}` jumps to `{target}`, but there is no such rule"
                ));
                let known = mapping.rules.iter().map(|rule| rule.name.as_str());
                settings
                    .diagnostics
                    .push(error.at(*span).suggest(&target, known));
            }
        }
        mapping
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }
}

struct Builder {
    /// Those of the inputs, the contexts, the outputs and the positions.
    paths: [Option<Path>; 4],
    /// The number of each regular expression.
    numbers: FxHashMap<Name, usize>,
    mapping: Mapping,
}

impl Builder {
    /// The rule, and the name of the one that it jumps to. There is none if its constraints cannot all hold.
    fn rule(
        &mut self,
        store: &mut Store,
        item: &Item,
    ) -> Result<Option<(Rule, Option<Name>)>, Diagnostic> {
        let name = &item.name;
        let fault = |why: String| {
            Diagnostic::error(format!("in the mapping rule `{name}`, {why}")).at(item.span)
        };
        let Some((root, set_aside)) = build(store, item) else {
            return Ok(None);
        };
        let [inputs, contexts, outputs] = [0, 1, 2].map(|part| {
            let list = self.paths[part]
                .as_ref()
                .and_then(|path| store.follow(root, path));
            list.map_or(vec![], |list| store.elements(list).0)
        });
        let spots = [&inputs[..], &contexts].concat();
        let position = self.paths[3]
            .as_ref()
            .and_then(|path| store.follow(root, path));
        let position = position
            .and_then(|value| text_of(store, value))
            .unwrap_or_default();
        let positions = Positions::read(&position, [inputs.len(), contexts.len(), outputs.len()])
            .map_err(fault)?;

        let mut tests = vec![];
        for (spot, &node) in spots.iter().enumerate() {
            for (path, value) in values(store, node) {
                for (_, text, span) in set_aside
                    .iter()
                    .filter(|(place, ..)| store.same(*place, value))
                {
                    tests.push(Test {
                        spot,
                        path: path.clone(),
                        expression: self.expression(text, *span)?,
                    });
                }
            }
        }
        let mut templates: Vec<(Cell, Template)> = vec![];
        for (_, value) in outputs
            .iter()
            .flat_map(|&output| values(store, output))
            .collect::<Vec<_>>()
        {
            let Some(text) = text_of(store, value).filter(|text| text.contains("${")) else {
                continue;
            };
            let mut find = |spot: &str, path: &str| {
                let at = find_test(store.types(), &tests, inputs.len(), spot, path)?;
                Some((
                    at,
                    self.mapping.expressions[tests[at].expression].captures_len(),
                ))
            };
            templates.push((value, Template::read(&text, &mut find).map_err(fault)?));
        }
        let jump = store
            .types()
            .feature_named("+jump")
            .and_then(|jump| store.feature(root, jump));
        let jump = jump.and_then(|value| text_of(store, value));
        let rule = Rule {
            name: name.clone(),
            span: item.span,
            pattern: Arc::new(Pattern::new(store, &[&spots[..], &outputs].concat())),
            inputs: inputs.len(),
            spots: spots.len(),
            outputs: outputs.len(),
            first_spot: self
                .mapping
                .rules
                .last()
                .map_or(0, |last| last.first_spot + last.spots),
            tests,
            templates,
            positions,
            jump: None,
        };
        Ok(Some((rule, jump)))
    }

    fn expression(&mut self, text: &Name, span: Span) -> Result<usize, Diagnostic> {
        if let Some(&known) = self.numbers.get(text) {
            return Ok(known);
        }
        // The marks around `^a|b$` are only its quotes, so each alternative must match the whole string.
        let inside = &text[1..text.len() - 1];
        self.mapping
            .expressions
            .push(compile_regex(&format!("(?s)^(?:{inside})$"), span)?);
        self.numbers
            .insert(text.clone(), self.mapping.expressions.len() - 1);
        Ok(self.mapping.expressions.len() - 1)
    }
}

/// A regular expression, with the node where it was written and its place in the source.
type SetAside = (Cell, Name, Span);

/// Puts a rule on the heap with `string` in place of each regular expression, and gives its top.
///
/// A string has no identity, so in a type's template one that was shared would look like two. That is
/// why the rule is built from what its types say, and not from their templates.
fn build(store: &mut Store, item: &Item) -> Option<(Cell, Vec<SetAside>)> {
    let signature = store.signature().clone();
    let types = &signature.types;
    let named = item
        .description
        .claims
        .iter()
        .filter_map(|claim| match claim.op {
            Op::Type(TypeExpr::Ground(ty)) if claim.node == ROOT => Some(ty),
            _ => None,
        });
    let mut ancestors: Vec<TypeId> = named.flat_map(|ty| types.ancestors(ty)).collect();
    ancestors.sort_unstable();
    ancestors.dedup();
    let descriptions = ancestors
        .iter()
        .flat_map(|&ty| types.constraints(ty))
        .chain([&item.description]);
    let (root, mut set_aside) = (store.fresh(), vec![]);
    for description in descriptions {
        let (plain, expressions) = without_expressions(types, description);
        let mut nodes = vec![root];
        if !store.apply(&plain, TypeId::TOP, &mut nodes) {
            return None;
        }
        set_aside.extend(
            expressions
                .into_iter()
                .map(|(node, text, span)| (nodes[node as usize], text, span)),
        );
    }
    Some((root, set_aside))
}

/// A description that says nothing of the type at its top, and that has `string` for each regular expression.
fn without_expressions(
    types: &Hierarchy,
    description: &Description,
) -> (Description, Vec<(NodeId, Name, Span)>) {
    let (mut plain, mut expressions) = (description.clone(), vec![]);
    plain
        .claims
        .retain(|claim| claim.node != ROOT || !matches!(claim.op, Op::Type(_)));
    for claim in &mut plain.claims {
        let Op::Str(text) = claim.op else { continue };
        let text = types.string(text);
        if text.len() >= 2 && text.starts_with('^') && text.ends_with('$') {
            expressions.push((claim.node, text.clone(), claim.span));
            claim.op = Op::Type(TypeExpr::Ground(TypeId::STRING));
        }
    }
    (plain, expressions)
}

/// Each value below a node that is built, with a path to it. A shared node is gone into only once.
fn values(store: &mut Store, top: Cell) -> Vec<(Path, Cell)> {
    let signature = store.signature().clone();
    let (mut found, mut seen) = (vec![], FxHashSet::default());
    let mut todo = vec![(vec![], top)];
    while let Some((path, value)) = todo.pop() {
        let (node, content) = store.heap.resolve(value);
        if let (true, View::Type(ty)) = (content.is_header() && seen.insert(node), content.view()) {
            for &feature in signature.types.features_of(ty) {
                let inner = store.feature(node, feature);
                todo.extend(inner.map(|inner| ([&path[..], &[feature]].concat(), inner)));
            }
        }
        found.push((path, node));
    }
    found
}

/// The test that a name such as `I1` and a dotted path stand for.
fn find_test(
    types: &Hierarchy,
    tests: &[Test],
    inputs: usize,
    spot: &str,
    path: &str,
) -> Option<usize> {
    let number = spot.get(1..)?.parse::<usize>().ok()?.checked_sub(1)?;
    let spot = match spot.get(..1)? {
        "I" | "i" if number < inputs => number,
        "C" | "c" => inputs.checked_add(number)?,
        _ => return None,
    };
    let path: Path = path
        .split('.')
        .map(|name| types.feature_named(&name.to_lowercase()))
        .collect::<Option<_>>()?;
    tests
        .iter()
        .position(|test| test.spot == spot && test.path == path)
}
