//! An imported grammar with its extension, as a plain TDL grammar that ACE can compile.
//!
//! Goals are not encoded type by type, but for each rule, entry and root as a whole. Only there can one see all the
//! goals that share a value, and which values the daughters supply.
//!
//! 1. `signs` builds each in the store, and finds its goals and the paths to their variables.
//! 2. `goals` makes them one relation, and chooses subtyping for it where that is safe.
//! 3. `unary` turns the others into unary rules.
//! 4. `extension` writes the extension's own types, and `folder` puts it all together with the grammar's files.

mod extension;
mod folder;
mod geometry;
mod goals;
mod signs;
mod unary;

use std::path::PathBuf;

use super::dataflow::{Printer, has_name, join, tdl_name};
use super::encode::{
    Declaration, Names, RelationId, Relations, Subtyper, check_cuts, drop_impossible,
};
use crate::load::Program;
use crate::source::{Diagnostic, Name};
use crate::store::{Limits, Store};
use crate::syntax::tree::Dialect;
use crate::types::{Hierarchy, TypeId};
use extension::{addendum, check_graph};
use folder::{Changes, Folder};
use geometry::Geometry;
use signs::{Role, Sign, SignReader};
use unary::Stepper;

/// The files of the grammar, each with its path in the new folder.
pub fn ship(
    program: &Program,
    limits: &Limits,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<(PathBuf, Vec<u8>)>, Diagnostic> {
    let (types, statements) = (program.types(), program.statements());
    let config = program.items.config.as_ref().ok_or_else(|| {
        Diagnostic::error("the program imports no grammar")
            .help("start it with `grammar \"config.tdl\".`; for types alone, use `--to tdl`")
    })?;
    extension::check_covers(types)?;
    let (geometry, mut store) = (
        Geometry::new(types, config),
        Store::new(program.signature.clone(), limits.clone()),
    );
    let mut signs = SignReader {
        program,
        geometry: &geometry,
        store: &mut store,
    }
    .all()?;
    extension::check_goal_owners(program, &signs)?;
    let mut changes = Changes {
        types: extension::own_types(program, &statements)?,
        ..Changes::default()
    };
    let mut names = Names::new(program);
    if geometry.roots.is_empty() && program.items.roots.is_empty() {
        signs.push(any_root(types, &signs));
    }
    encode_goals(
        program,
        &geometry,
        (&mut store, &mut names),
        &mut signs,
        &mut changes,
    )?;
    if let Some(halt) = store.halt() {
        return Err(crate::diagnose::halt_error(
            halt,
            types,
            "while exporting the grammar",
        ));
    }
    for sign in signs {
        add_sign(types, sign, &mut names, &mut changes)?;
    }
    let mut folder = Folder::new(program, config);
    folder.write_tdl(&statements, &changes);
    folder.write_config(&geometry, &changes, warnings)?;
    Ok(folder.files)
}

/// The root for a grammar that has none, and so takes any sign.
fn any_root(types: &Hierarchy, signs: &[Sign]) -> Sign {
    let (ty, mut graph) = (
        sign_type(types, signs).unwrap_or(TypeId::TOP),
        super::dataflow::Graph::default(),
    );
    Sign {
        name: "root".into(),
        span: signs.first().map(|sign| sign.span).unwrap_or_default(),
        role: Role::Root,
        is_own: true,
        top: graph.typed(ty),
        graph,
        ty,
        daughters: vec![],
        goals: vec![],
        values: vec![],
        kept: Default::default(),
    }
}

/// A type that all rules and entries are below.
fn sign_type(types: &Hierarchy, signs: &[Sign]) -> Option<TypeId> {
    let tops = signs
        .iter()
        .filter(|sign| sign.role != Role::Root)
        .map(|sign| sign.ty);
    let mut above = types
        .ancestors(join(types, std::collections::BTreeSet::from_iter(tops)))
        .into_iter();
    above.rfind(|&ty| has_name(types, ty))
}

/// Writes each sign's goals into its graph, and the types and rules that they need into `changes`.
fn encode_goals(
    program: &Program,
    geometry: &Geometry,
    (store, names): (&mut Store, &mut Names),
    signs: &mut [Sign],
    changes: &mut Changes,
) -> Result<(), Diagnostic> {
    let (types, mut relations) = (program.types(), Relations::new(program));
    let goals = goals::relations_of(signs, &mut relations)?;
    let Some(first) = goals.iter().position(Option::is_some) else {
        return Ok(());
    };
    for clause in relations.all.iter().flat_map(|relation| &relation.clauses) {
        check_graph(types, &clause.graph, Some(clause.span))?;
    }
    let owner = sign_type(types, signs).ok_or_else(|| {
        Diagnostic::error("goals need a feature on every sign, and the rules and entries have no common supertype").at(signs[first].span)
    })?;
    let mut features = Declaration::new(&types.plain_name(owner).into());

    let subtyped = goals::choose(signs, &goals, &relations, store)?;
    // A root is unified with a sign that may have goals of its own.
    let [of_rules, of_roots] = ["goals", "root-goals"].map(|name| names.feature(name));
    let mut subtyper = Subtyper::new(program, store, names, &subtyped.copied);
    for (&at, &(instance, _)) in subtyped.signs.iter().zip(&subtyped.copied.entries) {
        let (
            Sign {
                graph,
                top,
                values,
                role,
                ..
            },
            (ty, feature),
        ) = (&mut signs[at], subtyper.call_node(instance));
        let args = graph.list(
            types,
            &Vec::from_iter(values.iter().map(|value| value.node)),
        );
        let (call, place) = (
            graph.derived(&ty, vec![(feature, args)]),
            if *role == Role::Root {
                &of_roots
            } else {
                &of_rules
            },
        );
        graph[*top].arcs.push((place.clone(), call));
        features = features.introducing([place]);
    }
    let mut declarations = subtyper.finish();
    if !declarations.is_empty() {
        let limits = store.limits().clone();
        drop_impossible(program, &mut declarations, &limits)?;
    }
    changes.deleted.extend(
        features.graph[features.root]
            .arc(&of_rules)
            .map(|_| of_rules.to_uppercase().into()),
    );

    let is_pending = |(at, goal): (usize, &Option<RelationId>)| {
        Some((at, (*goal)?)).filter(|_| !subtyped.signs.contains(&at))
    };
    let pending: Vec<(usize, RelationId)> =
        goals.iter().enumerate().filter_map(is_pending).collect();
    for (goal, mode) in std::collections::BTreeSet::from_iter(
        pending
            .iter()
            .map(|&(at, goal)| (goal, goals::mode(&signs[at]))),
    ) {
        check_cuts(&relations, store, goal, &mode)?;
    }
    let unary = Stepper {
        relations: &relations,
        geometry,
        names,
    }
    .run(signs, &pending)?;
    if let Some((feature, ty)) = unary.feature {
        let value = features.graph.derived(&ty, vec![]);
        features.graph[features.root].arcs.push((feature, value));
    }
    changes.types += &addendum(types, &features);
    for mut declaration in declarations.into_iter().chain(unary.types) {
        declaration
            .graph
            .drop_implied_types(types, declaration.root);
        changes.types += &declaration.text(types, Dialect::Tdl);
    }
    for (role, rule) in unary.rules {
        changes.add_instance(role, &rule.text(types, Dialect::Tdl));
    }
    changes.visible = unary.visible;
    Ok(())
}

/// Writes one of the extension's signs, or what has been added to one of the grammar's.
fn add_sign(
    types: &Hierarchy,
    mut sign: Sign,
    names: &mut Names,
    changes: &mut Changes,
) -> Result<(), Diagnostic> {
    check_graph(types, &sign.graph, Some(sign.span))?;
    if sign.is_own {
        let name = match sign.role {
            Role::Entry => names.ty(&tdl_name(&format!("{}_word", sign.name))),
            _ => names.ty(&tdl_name(&sign.name)),
        };
        sign.graph.drop_implied_types(types, sign.top);
        sign.graph[sign.top].ty = sign.ty;
        changes
            .roots
            .extend((sign.role == Role::Root).then(|| name.clone()));
        let declaration = Declaration::of(&name, sign.graph, sign.top);
        changes.add_instance(
            sign.role,
            &format!("\n{}", declaration.text(types, Dialect::Tdl)),
        );
        return Ok(());
    }
    sign.graph.prune(types, sign.top);
    if !sign.graph[sign.top].is_blank() {
        let added = Printer::new(types, &sign.graph, sign.top, Dialect::Tdl)
            .prefix("tfl-")
            .after("");
        changes.patches.insert(sign.span, format!(" &\n  {added}"));
    }
    Ok(())
}

impl Changes {
    fn add_instance(&mut self, role: Role, text: &str) {
        let status: Option<Name> = match role {
            Role::Rule => Some("rule".into()),
            Role::LexicalRule => Some("lex-rule".into()),
            Role::Entry => Some("lex-entry".into()),
            Role::Root => None,
        };
        match self
            .instances
            .iter_mut()
            .find(|(known, _)| *known == status)
        {
            Some((_, all)) => *all += text,
            None => self.instances.push((status, text.to_owned())),
        }
    }
}
