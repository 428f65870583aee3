//! Adding to a rule, a root or an entry: TDL's `:+`, and `extend`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::clause::{Call, Clause, Goal, GoalKind, PredId, Shape, Term, Var};
use super::items::{Item, Items};
use super::loading::Loading;
use super::predicate::{Predicate, Role};
use crate::source::{Diagnostic, Name, Span};
use crate::syntax::tree::{self, Dialect, NodeId, Statement, StatementKind, TypeDecl};
use crate::types::{Claim, Description, Op};

/// The names that `extend` is used on, and that belong to a rule or an instance but to no type.
pub(super) fn extended_items(statements: &[Statement]) -> FxHashSet<&Name> {
    let declarations = || {
        statements
            .iter()
            .filter_map(|statement| match &statement.kind {
                StatementKind::Type(declaration) => Some(declaration),
                _ => None,
            })
    };
    let mut names: FxHashSet<&Name> = declarations()
        .filter(|declaration| declaration.extends && declaration.dialect == Dialect::Tfl)
        .map(|declaration| &declaration.name.name)
        .collect();
    for declaration in declarations().filter(|declaration| !declaration.extends) {
        names.remove(&declaration.name.name);
    }
    if names.is_empty() {
        return names;
    }
    let items = statements
        .iter()
        .filter_map(|statement| match &statement.kind {
            StatementKind::Instance(instance) => Some(&instance.name.name),
            StatementKind::Rule { name, .. } => Some(&name.name),
            _ => None,
        });
    items.filter(|name| names.contains(name)).collect()
}

impl Item {
    /// Adds a description of the item's top node. Gives what the numbers of its other nodes have grown by.
    pub(super) fn absorb(&mut self, more: Description) -> NodeId {
        let description = &mut self.description;
        let (base, variables) = (
            description.nodes.max(1) - 1,
            description.variables.len() as u32,
        );
        for Claim { node, mut op, span } in more.claims {
            match &mut op {
                Op::Arc { value, .. } => *value = moved(*value, base),
                Op::Variable { index, first } => {
                    (*index, *first) = (*index + variables, moved(*first, base))
                }
                _ => {}
            }
            description.claims.push(Claim {
                node: moved(node, base),
                op,
                span,
            });
        }
        description.variables.extend(
            more.variables
                .into_iter()
                .map(|(name, node)| (name, moved(node, base))),
        );
        description.nodes = base + more.nodes;
        base
    }
}

fn moved(node: NodeId, base: NodeId) -> NodeId {
    if node == 0 { 0 } else { base + node }
}

impl Loading<'_> {
    /// Gives each rule and instance of a name the term and the goal of an `extend`.
    pub(super) fn extend_items(&mut self, extension: &TypeDecl, items: &mut Items) {
        let (name, span) = (&extension.name.name, extension.name.span);
        if !extension.cover.is_empty() || !extension.params.is_empty() {
            let error = Diagnostic::error(format!(
                "`{name}` is no type, so it can have no alternative or parameter"
            ));
            return self.diagnostics.push(
                error
                    .at(span)
                    .help("write the alternatives in its goal, with `;`"),
            );
        }
        let anything = tree::Term {
            facts: vec![],
            nodes: 1,
            span,
        };
        let (term, what) = (
            extension.term.as_ref().unwrap_or(&anything),
            format!("`{name}`"),
        );
        let Some(more) = self.item(&extension.name, &what, &[term], extension.goal.as_ref()) else {
            return;
        };
        let instances = items
            .instances
            .iter_mut()
            .map(|instance| &mut instance.item);
        for item in instances
            .chain(&mut items.rules)
            .filter(|item| item.name == *name)
        {
            let base = item.absorb(more.description.clone());
            if let Some((goal, args)) = &more.goal {
                let added = (*goal, args.iter().map(|&node| moved(node, base)).collect());
                item.goal = Some(match item.goal.take() {
                    Some(earlier) => self.both_goals([earlier, added], span),
                    None => added,
                });
            }
            self.check(item, &what);
        }
    }

    /// One goal that calls two in turn.
    fn both_goals(
        &mut self,
        goals: [(PredId, Vec<NodeId>); 2],
        span: Span,
    ) -> (PredId, Vec<NodeId>) {
        let variables = |from: usize, to: usize| -> Box<[Term]> {
            (from..to)
                .map(|at| Term {
                    shape: Shape::Var(Var(at as u32)),
                    span,
                })
                .collect()
        };
        let (name, mut nodes, mut calls) = (
            self.program.predicate(goals[0].0).name.clone(),
            vec![],
            vec![],
        );
        for (predicate, own) in goals {
            let args = variables(nodes.len(), nodes.len() + own.len());
            calls.push(Goal {
                kind: GoalKind::Call(Call {
                    predicate: Some(predicate),
                    args,
                    span,
                }),
                span,
            });
            nodes.extend(own);
        }
        let clause = Clause {
            head: variables(0, nodes.len()),
            body: Some(Box::new(Goal {
                kind: GoalKind::And(calls.into()),
                span,
            })),
            variables: (0..nodes.len()).map(|at| format!("_{at}").into()).collect(),
            span,
        };
        let clauses = vec![Arc::new(clause)];
        (
            self.add_predicate(Predicate {
                clauses,
                ..Predicate::new(&name, nodes.len(), Role::Goal)
            }),
            nodes,
        )
    }
}
