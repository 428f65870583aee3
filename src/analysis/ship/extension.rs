//! What an extension adds to the grammar's types, as TDL, and what in it TDL cannot say.

use rustc_hash::{FxHashMap, FxHashSet};

use super::signs::{Role, Sign};
use crate::analysis::dataflow::{Graph, Literal, Printer, tdl_name};
use crate::analysis::encode::Declaration;
use crate::load::Program;
use crate::source::{Diagnostic, FileId, Name, Span};
use crate::syntax::tree::{Dialect, ROOT, Says, Statement, StatementKind};
use crate::types::{Hierarchy, Kind, TypeId};

/// The definitions of the extension's types, and its addenda to the grammar's.
pub fn own_types(program: &Program, statements: &[Statement]) -> Result<String, Diagnostic> {
    let types = program.types();
    let (mut tdl_files, mut tdl_supers) = (
        FxHashSet::<FileId>::default(),
        FxHashMap::<&str, Vec<TypeId>>::default(),
    );
    for statement in statements {
        if let StatementKind::Type(declaration) = &statement.kind
            && declaration.dialect == Dialect::Tdl
        {
            tdl_files.insert(statement.span.file);
            let facts = declaration.term.iter().flat_map(|term| &term.facts);
            let said = facts.filter_map(|fact| match &fact.says {
                Says::Type(above) if fact.node == ROOT => types.named(&above.name),
                _ => None,
            });
            tdl_supers
                .entry(&declaration.name.name)
                .or_default()
                .extend(said);
        }
    }
    let is_own = |span: Span| !tdl_files.contains(&span.file) && !program.is_library(span);
    let is_declared = |ty: TypeId| {
        matches!(types.kind(ty), Kind::Declared(_)) && ty != TypeId::TOP && ty != TypeId::RECORD
    };
    let mut declared: Vec<TypeId> = types
        .declared_types()
        .filter(|&ty| is_declared(ty))
        .collect();
    declared.sort_by_key(|&ty| types.span(ty));
    let mut text = String::new();
    for ty in declared {
        let (name, is_new) = (
            Name::from(types.plain_name(ty)),
            types.span(ty).is_some_and(|span| !program.is_library(span)),
        );
        // The type of a rule that is made from another has its places in the files that it copies from.
        let is_new = is_new && !tdl_supers.contains_key(name.as_str());
        let said = tdl_supers.get(name.as_str()).map_or(&[][..], Vec::as_slice);
        let is_added = |above: &&TypeId| {
            is_declared(**above) && !said.iter().any(|&old| types.is_below(old, **above))
        };
        let supers: Vec<Name> = types
            .supers(ty)
            .iter()
            .filter(is_added)
            .map(|&above| types.plain_name(above).into())
            .collect();
        let mut own = Declaration::new(&name);
        let mut span = types.span(ty);
        for constraint in types
            .constraints(ty)
            .iter()
            .filter(|one| one.claims.iter().any(|claim| is_new || is_own(claim.span)))
        {
            span = Some(constraint.claims[0].span);
            let nodes = own.graph.describe(types, constraint);
            let merged = nodes.and_then(|nodes| own.graph.merge(types, own.root, nodes[0]));
            merged.ok_or_else(|| no_parameters(span))?;
        }
        if !is_new && supers.is_empty() && own.graph[own.root].is_blank() {
            continue;
        }
        check_features(types, ty, span)?;
        let own_features = Vec::from_iter(own.graph[own.root].arcs.iter().map(|arc| arc.0.clone()));
        own = own.below(TypeId::TOP, supers);
        check_graph(types, &own.graph, span)?;
        own.graph.prune(types, own.root);
        own.graph.drop_implied_types(types, own.root);
        let introduced = types.features_of(ty).iter().map(|&id| types.feature(id));
        let is_written = |feature: &Name| is_new || own_features.contains(feature);
        let introduced: Vec<&Name> = introduced
            .filter(|feature| feature.introducer == ty && is_written(&feature.name))
            .map(|feature| &feature.name)
            .collect();
        let own = own.introducing(introduced);
        if is_new {
            text += &format!("\n{}", own.text(types, Dialect::Tdl));
        } else if !own.graph[own.root].is_blank() {
            text += &addendum(types, &own);
        }
    }
    Ok(text)
}

pub fn addendum(types: &Hierarchy, more: &Declaration) -> String {
    let printer = Printer::new(types, &more.graph, more.root, Dialect::Tdl);
    format!(
        "\n{}.\n",
        printer.after(&format!("{} :+ ", tdl_name(&more.name)))
    )
}

fn no_parameters(span: Option<Span>) -> Diagnostic {
    Diagnostic::error("TDL has no types with parameters")
        .maybe_at(span)
        .help("declare a plain type for each instance that you need")
}

fn check_features(types: &Hierarchy, ty: TypeId, span: Option<Span>) -> Result<(), Diagnostic> {
    if !types.arguments(ty).is_empty() {
        return Err(no_parameters(span));
    }
    let shared = types
        .supers(ty)
        .iter()
        .find_map(|&above| match types.kind(above) {
            Kind::Introducer(feature) => Some(feature),
            _ => None,
        });
    shared.map_or(Ok(()), |feature| {
        let error = Diagnostic::error(format!(
            "unrelated types declare the feature `{feature}`, and in TDL only one may"
        ));
        Err(error
            .maybe_at(span)
            .help("move it to a common supertype, or give each type a feature of its own"))
    })
}

/// Refuses a term that TDL cannot write.
pub fn check_graph(types: &Hierarchy, graph: &Graph, span: Option<Span>) -> Result<(), Diagnostic> {
    for node in (0..graph.size()).map(|node| &graph[node]) {
        let (what, help) = match (&node.literal, types.kind(node.ty)) {
            (_, Kind::Instance { .. }) => return Err(no_parameters(span)),
            (_, Kind::Closure(_)) => (
                "closures",
                "use a type for each choice, and a clause for each type",
            ),
            (Some(Literal::Str(text)), _) if text.contains(['\n', '\r']) => {
                ("line breaks in strings", "leave it out")
            }
            _ if node.ty == TypeId::INT && types.span(node.ty).is_none()
                || matches!(node.literal, Some(Literal::Int(_))) =>
            {
                (
                    "integers",
                    "declare a type for each value, or count in Peano's numbers, as `std/nat` does",
                )
            }
            _ if node.ty == types.float => ("floats", "declare a type for each value"),
            _ => continue,
        };
        return Err(Diagnostic::error(format!("TDL has no {what}"))
            .maybe_at(span)
            .help(help));
    }
    Ok(())
}

/// Refuses a cover that could rule anything out. One that cannot is left out, and its alternatives stay subtypes.
pub fn check_covers(types: &Hierarchy) -> Result<(), Diagnostic> {
    for owner in types.declared_types() {
        let is_idle = |ty: TypeId| types.settle(ty) == Some(ty) && !types.relations(ty).is_live;
        if let Some(cover) = types
            .own_covers(owner)
            .first()
            .filter(|_| !types.descendants(owner).all(is_idle))
        {
            let error = Diagnostic::error(format!(
                "types cannot say the cover of `{}`: in TDL a node need be none of its subtypes",
                types.name(owner)
            ));
            return Err(error.at(cover.span).help("write a predicate with a clause for each alternative, and call it from the rules that need it"));
        }
    }
    Ok(())
}

/// Refuses a goal on a type that a node inside a sign can get by unification alone, where no rule shows it.
pub fn check_goal_owners(program: &Program, signs: &[Sign]) -> Result<(), Diagnostic> {
    let types = program.types();
    let tops: FxHashSet<TypeId> = signs
        .iter()
        .filter(|sign| sign.role != Role::Root)
        .map(|sign| sign.ty)
        .collect();
    for owner in types.declared_types() {
        let Some(&goal) = types.own_goals(owner).first() else {
            continue;
        };
        let is_of_signs = tops.iter().any(|&top| types.is_below(top, owner));
        if !is_of_signs && crate::analysis::termination::comes_by_meet(types, owner, &|_| true) {
            let error = Diagnostic::error(format!(
                "types cannot say when this goal runs, since any unification may make a `{}`",
                types.name(owner)
            ));
            return Err(error
                .at(types.attachment(goal).goal.span)
                .help("attach it to the type of a rule or an entry, with a path to this node"));
        }
    }
    Ok(())
}
