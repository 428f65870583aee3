//! A rule that is made from an imported one, less some of what its types say.
//!
//! A node cannot have a type without its constraint. So the new rule gets a type of its own, which stands *beside*
//! the types that say too much: it has their supertypes, and copies of what they say, but for what is left out.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{Diagnostic, Name, Span};
use crate::syntax::tree::{
    Dialect, Fact, Ident, NodeId, ROOT, RuleSource, Says, Statement, StatementKind, Term, TypeDecl,
    TypeRef,
};

/// Declares a type for each `rule … from …`, and gives that type to its mother.
/// `args` is the path at which an imported rule lists its daughters.
pub(super) fn declare_derived_rules(
    statements: &mut Vec<Statement>,
    args: &[Name],
    diagnostics: &mut Vec<Diagnostic>,
) {
    for at in 0..statements.len() {
        let StatementKind::Rule {
            name,
            source: Some(source),
            ..
        } = &statements[at].kind
        else {
            continue;
        };
        let name = Ident {
            name: format!("${}", name.name).into(),
            span: name.span,
        };
        let declarations = match Unfolding::new(statements, source).declarations(&name) {
            Ok(declarations) => declarations,
            Err(error) => {
                diagnostics.push(error);
                continue;
            }
        };
        if let StatementKind::Rule {
            mother, daughters, ..
        } = &mut statements[at].kind
        {
            list_daughters(mother, daughters, args);
            let says = Says::Type(TypeRef {
                name: name.name,
                args: Box::default(),
            });
            mother.facts.insert(
                0,
                Fact {
                    node: ROOT,
                    says,
                    span: name.span,
                },
            );
        }
        let span = statements[at].span;
        statements.extend(declarations.into_iter().map(|declaration| Statement {
            kind: StatementKind::Type(Box::new(declaration)),
            span,
        }));
    }
}

/// Makes the mother's list at `args` that of the daughters.
fn list_daughters(mother: &mut Term, daughters: &mut [Term], args: &[Name]) {
    let (mut node, span) = (ROOT, mother.span);
    for feature in args {
        let value = mother.nodes;
        mother.facts.push(Fact {
            node,
            says: Says::Arc {
                feature: feature.clone(),
                value,
            },
            span,
        });
        (node, mother.nodes) = (value, value + 1);
    }
    for (at, daughter) in daughters.iter_mut().enumerate() {
        let (first, rest, span) = (mother.nodes, mother.nodes + 1, daughter.span);
        let says = Says::Var(format!("#daughter-{}", at + 1).into());
        mother.facts.push(Fact {
            node,
            says: Says::Cons { first, rest },
            span,
        });
        mother.facts.push(Fact {
            node: first,
            says: says.clone(),
            span,
        });
        daughter.facts.push(Fact {
            node: ROOT,
            says,
            span,
        });
        (node, mother.nodes) = (rest, rest + 1);
    }
    mother.facts.push(Fact {
        node,
        says: Says::Nil,
        span,
    });
}

struct Unfolding<'a> {
    source: &'a RuleSource,
    /// What is said of each type, and of the imported rule.
    of_types: FxHashMap<&'a Name, Vec<&'a TypeDecl>>,
    of_rule: Vec<TypeDecl>,
    rule_names: Vec<&'a str>,
}

/// The types that stand at the top of a declaration's term.
fn supertypes(declaration: &TypeDecl) -> impl Iterator<Item = &Name> {
    let facts = declaration.term.iter().flat_map(|term| &term.facts);
    facts.filter_map(|fact| match &fact.says {
        Says::Type(ty) if fact.node == ROOT => Some(&ty.name),
        _ => None,
    })
}

fn bare_declaration(name: &Ident, dialect: Dialect) -> TypeDecl {
    TypeDecl {
        name: name.clone(),
        extends: false,
        dialect,
        params: vec![],
        term: None,
        cover: vec![],
        goal: None,
        doc: None,
    }
}

impl<'a> Unfolding<'a> {
    fn new(statements: &'a [Statement], source: &'a RuleSource) -> Self {
        let mut unfolding = Unfolding {
            source,
            of_types: FxHashMap::default(),
            of_rule: vec![],
            rule_names: vec![],
        };
        for statement in statements {
            match &statement.kind {
                StatementKind::Type(declaration) => {
                    unfolding
                        .of_types
                        .entry(&declaration.name.name)
                        .or_default()
                        .push(declaration);
                }
                StatementKind::Instance(rule)
                    if matches!(rule.status.as_deref(), Some("rule" | "lex-rule")) =>
                {
                    unfolding.rule_names.push(&rule.name.name);
                    if rule.name.name == source.rule.name {
                        let term = Some(rule.term.clone());
                        unfolding.of_rule.push(TypeDecl {
                            term,
                            ..bare_declaration(&rule.name, Dialect::Tdl)
                        });
                    }
                }
                _ => {}
            }
        }
        unfolding
    }

    /// These types, and all that are above them.
    fn above(&self, mut todo: Vec<&'a Name>) -> Vec<&'a Name> {
        let (mut seen, mut found) = (FxHashSet::default(), vec![]);
        while let Some(name) = todo.pop() {
            if seen.insert(name) {
                found.push(name);
                let declarations = self.of_types.get(name).into_iter().flatten();
                todo.extend(declarations.flat_map(|declaration| supertypes(declaration)));
            }
        }
        found
    }

    /// The declaration of the new type, and an addition to it for each declaration that it copies.
    fn declarations(&self, name: &Ident) -> Result<Vec<TypeDecl>, Diagnostic> {
        let RuleSource { rule, left_out } = self.source;
        if self.of_rule.is_empty() {
            let error = Diagnostic::error(format!("the grammar has no rule `{}`", rule.name));
            return Err(error
                .at(rule.span)
                .suggest(&rule.name, self.rule_names.iter().copied()));
        }
        let known = |name| self.of_types.get_key_value(name).map(|(&name, _)| name);
        let inherited = self.above(
            self.of_rule
                .iter()
                .flat_map(supertypes)
                .filter_map(known)
                .collect(),
        );
        let is_named = |ty: &Name| left_out.iter().any(|path| path[0].name == *ty);
        let unfolded: Vec<&Name> = inherited
            .iter()
            .copied()
            .filter(|&ty| self.above(vec![ty]).into_iter().any(is_named))
            .collect();
        let of_types = unfolded
            .iter()
            .flat_map(|ty| self.of_types.get(ty))
            .flatten()
            .copied();
        let mut copies: Vec<TypeDecl> = self.of_rule.iter().chain(of_types).cloned().collect();
        for path in left_out {
            let (owner, features) = (&path[0], &path[1..]);
            if owner.name != rule.name && !inherited.contains(&&owner.name) {
                let error = Diagnostic::error(format!(
                    "the rule `{}` has no type `{}`",
                    rule.name, owner.name
                ));
                return Err(error
                    .at(owner.span)
                    .suggest(&owner.name, inherited.iter().map(|ty| ty.as_str())));
            }
            let own = copies
                .iter_mut()
                .filter(|copy| copy.name.name == owner.name);
            let removed: usize = own
                .flat_map(|copy| &mut copy.term)
                .map(|term| remove(term, features))
                .sum();
            if removed == 0 {
                return Err(says_nothing(owner, features));
            }
        }
        for copy in &mut copies {
            if let Some(term) = &mut copy.term {
                let is_unfolded =
                    |says: &Says| matches!(says, Says::Type(ty) if unfolded.contains(&&ty.name));
                term.facts
                    .retain(|fact| fact.node != ROOT || !is_unfolded(&fact.says));
            }
            (copy.name, copy.extends, copy.cover, copy.doc) = (name.clone(), true, vec![], None);
        }
        copies.insert(0, bare_declaration(name, Dialect::Tfl));
        Ok(copies)
    }
}

fn says_nothing(owner: &Ident, features: &[Ident]) -> Diagnostic {
    let path: Vec<&str> = features
        .iter()
        .map(|feature| feature.name.as_str())
        .collect();
    let (place, span): (String, Span) = match features.last() {
        Some(last) => (format!(" at `{}`", path.join(".")), last.span),
        None => (String::new(), owner.span),
    };
    Diagnostic::error(format!("`{}` itself says nothing{place}", owner.name))
        .at(span)
        .help("write the type that states the constraint, and then the path as that type has it")
}

/// Removes what a term says at and below a path, but for its supertypes. Gives how many facts that is.
fn remove(term: &mut Term, path: &[Ident]) -> usize {
    // How far along the path each node is, if it is on it. All that are below its end count as at its end.
    let mut depths: FxHashMap<NodeId, usize> = FxHashMap::from_iter([(ROOT, 0)]);
    let before = term.facts.len();
    term.facts.retain(|fact| {
        let Some(&depth) = depths.get(&fact.node) else {
            return true;
        };
        let arcs = match &fact.says {
            Says::Arc { feature, value } => vec![(feature.as_str(), *value)],
            Says::Cons { first, rest } => vec![("first", *first), ("rest", *rest)],
            Says::Type(_) if fact.node == ROOT => return true,
            _ => vec![],
        };
        for (feature, value) in arcs {
            if path.get(depth).is_none_or(|step| step.name == feature) {
                depths.insert(value, path.len().min(depth + 1));
            }
        }
        depth < path.len()
    });
    let removed = before - term.facts.len();
    remove_lone_coreferences(term);
    removed
}

/// A coreference that has lost its partner says nothing, and would get a warning.
fn remove_lone_coreferences(term: &mut Term) {
    let mut counts = FxHashMap::<Name, usize>::default();
    for fact in &term.facts {
        if let Says::Var(name) = &fact.says {
            *counts.entry(name.clone()).or_default() += 1;
        }
    }
    let is_lone =
        |says: &Says| matches!(says, Says::Var(name) if name.starts_with('#') && counts[name] == 1);
    term.facts.retain(|fact| !is_lone(&fact.says));
}
