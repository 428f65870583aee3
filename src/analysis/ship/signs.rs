//! The rules, entries and roots of a grammar, each with the goals that run when it is used.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::geometry::Geometry;
use crate::analysis::dataflow::{Graph, Literal, NodeId};
use crate::analysis::encode::attached_variables;
use crate::load::{Item, PredId, Program, Shape};
use crate::source::{Diagnostic, Name, Span};
use crate::store::{Cell, Store, View};
use crate::types::{Description, TypeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Rule,
    LexicalRule,
    Entry,
    Root,
}

/// The value of a goal's variable.
pub struct Value {
    pub cell: Cell,
    /// Its node in the sign's graph.
    pub node: NodeId,
    pub path: Vec<Name>,
    /// Whether a daughter supplies it. To a root, the whole sign is given.
    pub is_input: bool,
}

pub struct Sign {
    pub name: Name,
    pub span: Span,
    pub role: Role,
    /// Whether the extension states it. If so the graph is all of it, and if not only what is added to its TDL.
    pub is_own: bool,
    pub graph: Graph,
    pub top: NodeId,
    pub ty: TypeId,
    pub daughters: Vec<TypeId>,
    /// Each goal, with its arguments among the values.
    pub goals: Vec<(PredId, Vec<usize>)>,
    pub values: Vec<Value>,
    /// The nodes that stay in the mother once its daughters are deleted.
    pub kept: FxHashSet<Cell>,
}

/// The nodes below some roots, nearest first, each with the node and the feature that first lead to it.
#[derive(Default)]
pub struct Walk {
    pub nodes: Vec<Cell>,
    pub ways: FxHashMap<Cell, Option<(Cell, Name)>>,
}

impl Walk {
    /// An unbuilt value is entered only if there is a goal in it.
    pub fn new(store: &mut Store, roots: impl IntoIterator<Item = Cell>) -> Walk {
        let (types, mut walk) = (store.signature().types.clone(), Walk::default());
        let mut todo: VecDeque<_> = roots.into_iter().map(|root| (root, None)).collect();
        while let Some((value, way)) = todo.pop_front() {
            let content = store.heap.resolve(value).1;
            if content.is_atom() {
                continue;
            }
            let is_entered = content.is_header() || store.traits(content.ty()).has_goal;
            let row = if is_entered { store.build(value) } else { None };
            let node = store.heap.resolve(value).0;
            if walk.ways.contains_key(&node) {
                continue;
            }
            walk.ways.insert(node, way);
            walk.nodes.push(node);
            for &id in types.features_of(content.ty()) {
                let feature = types.feature(id);
                let value = row.map(|row| store.heap.slot(row, feature.offset));
                todo.extend(value.map(|value| (value, Some((node, feature.name.clone())))));
            }
        }
        walk
    }

    fn path_to(&self, mut node: Cell) -> Vec<Name> {
        let mut path = vec![];
        while let Some(Some((parent, feature))) = self.ways.get(&node) {
            path.push(feature.clone());
            node = *parent;
        }
        path.reverse();
        path
    }
}

pub struct SignReader<'a> {
    pub program: &'a Program,
    pub geometry: &'a Geometry,
    pub store: &'a mut Store,
}

impl SignReader<'_> {
    /// Every rule, entry and root that is not left out. The cells of those that have goals stay in the store.
    pub fn all(&mut self) -> Result<Vec<Sign>, Diagnostic> {
        let items = &self.program.items;
        let is_left_out = |name: &Name| items.without.iter().any(|without| without.name == *name);
        let mut signs = vec![];
        for instance in items
            .instances
            .iter()
            .filter(|one| !is_left_out(&one.item.name))
        {
            let role = match instance.status.as_deref() {
                Some("rule") if instance.affix.is_none() => Role::Rule,
                Some("rule" | "lex-rule") => Role::LexicalRule,
                Some("lex-entry" | "generic-lex-entry") => Role::Entry,
                _ if self.geometry.roots.contains(&instance.item.name) => Role::Root,
                _ => continue,
            };
            signs.extend(self.read(&instance.item, role, false)?);
        }
        for (all, role) in [
            (&items.rules, Role::Rule),
            (&items.words, Role::Entry),
            (&items.roots, Role::Root),
        ] {
            // A rule or a word may take the name of an imported one that is left out.
            let stays = |item: &&Item| {
                !is_left_out(&item.name) || items.instance_names.contains_key(&item.name)
            };
            for item in all.iter().filter(stays) {
                let is_lexical = items.lexical_rules.contains(&item.span);
                let role = if is_lexical { Role::LexicalRule } else { role };
                signs.extend(self.read(item, role, true)?);
            }
        }
        Ok(signs)
    }

    fn read(&mut self, item: &Item, role: Role, is_own: bool) -> Result<Option<Sign>, Diagnostic> {
        let savepoint = self.store.save();
        let sign = self.instantiate(item, role, is_own)?;
        match &sign {
            Some(sign) if !sign.goals.is_empty() => self.store.keep(savepoint),
            _ => self.store.undo(savepoint),
        }
        Ok(sign)
    }

    fn instantiate(
        &mut self,
        item: &Item,
        role: Role,
        is_own: bool,
    ) -> Result<Option<Sign>, Diagnostic> {
        let Some(cells) = item.instantiate(self.store) else {
            return Ok(None);
        };
        let own: Vec<Cell> = item
            .nodes
            .iter()
            .map(|&node| cells[node as usize])
            .collect();
        let (graph, top) = match is_own {
            true => self.own_graph(item, role, &own)?,
            false => self.additions(item)?,
        };
        let daughters = match role {
            Role::Rule | Role::LexicalRule => self.daughters(own[0]),
            Role::Entry | Role::Root => vec![],
        };
        let mut sign = Sign {
            name: item.name.clone(),
            span: item.span,
            role,
            is_own,
            graph,
            top,
            ty: self.store.type_of(own[0]),
            daughters: daughters
                .iter()
                .map(|&daughter| self.store.type_of(daughter))
                .collect(),
            goals: vec![],
            values: vec![],
            kept: FxHashSet::default(),
        };
        let mut goals = self.attached_goals(own[0], &daughters, role);
        goals.extend(item.goal.iter().map(|(goal, args)| {
            (
                *goal,
                args.iter().map(|&node| cells[node as usize]).collect(),
            )
        }));
        if !goals.is_empty() {
            self.add_goals(&mut sign, own[0], &daughters, goals)?;
        }
        Ok(Some(sign))
    }

    fn daughters(&mut self, mother: Cell) -> Vec<Cell> {
        let list = self
            .geometry
            .args
            .and_then(|args| self.store.feature(mother, args));
        list.map_or(vec![], |list| self.store.elements(list).0)
    }

    /// What `extend` has added to an imported rule, entry or root.
    fn additions(&self, item: &Item) -> Result<(Graph, NodeId), Diagnostic> {
        let is_tfl = |span: Span| {
            span.file != item.span.file && !self.program.sources.name(span.file).ends_with(".tdl")
        };
        let claims = item
            .description
            .claims
            .iter()
            .filter(|claim| is_tfl(claim.span));
        let (mut added, mut graph) = (
            Description {
                claims: claims.cloned().collect(),
                ..Description::default()
            },
            Graph::default(),
        );
        if !added.claims.is_empty() {
            (added.nodes, added.variables) =
                (item.description.nodes, item.description.variables.clone());
        }
        let nodes = graph
            .describe(self.program.types(), &added)
            .ok_or_else(|| {
                Diagnostic::error(format!("what is added to `{}` cannot hold", item.name))
                    .at(item.span)
            })?;
        Ok((graph, nodes[0]))
    }

    /// A rule, word or root of the extension as one term, with a rule's daughters and a word's spelling inside it.
    fn own_graph(
        &mut self,
        item: &Item,
        role: Role,
        cells: &[Cell],
    ) -> Result<(Graph, NodeId), Diagnostic> {
        let (types, mut graph) = (self.program.types(), Graph::default());
        let misfit = |what: &str| {
            Diagnostic::error(format!(
                "`{}` has no place for its {what} in TDL",
                item.name
            ))
            .at(item.span)
        };
        let nodes = graph
            .describe(types, &item.description)
            .ok_or_else(|| misfit("terms"))?;
        let nodes: Vec<NodeId> = item
            .nodes
            .iter()
            .map(|&node| nodes[node as usize])
            .collect();
        let (path, elements) = match role {
            Role::Root => return Ok((graph, nodes[0])),
            Role::Entry => {
                let word = |word: &str| graph.literal(Literal::Str(word.into()));
                (
                    self.geometry.orth.clone(),
                    item.name.split_whitespace().map(word).collect(),
                )
            }
            Role::Rule | Role::LexicalRule => {
                self.tie_daughters(cells).ok_or_else(|| {
                    misfit("daughters").help("give the mother a type with `args`, and list the daughters there: `{args: [A, B]} --> A, B`")
                })?;
                (vec!["args".into()], nodes[1..].to_vec())
            }
        };
        let (place, list) = (graph.reach(nodes[0], &path), graph.list(types, &elements));
        graph
            .merge(types, place, list)
            .ok_or_else(|| misfit("spelling or daughters"))?;
        Ok((graph, nodes[0]))
    }

    /// Puts the daughters under the mother's `args`, unless that would say more about them than the rule does.
    fn tie_daughters(&mut self, cells: &[Cell]) -> Option<()> {
        let (types, args, listed) = (
            self.program.types(),
            self.geometry.args?,
            self.daughters(cells[0]),
        );
        let is_tied = listed.len() + 1 == cells.len()
            && listed
                .iter()
                .zip(&cells[1..])
                .all(|(&a, &b)| self.store.same(a, b));
        let owner = self.store.bare(types.feature(args).introducer)?;
        if !self.store.constrain(cells[0], owner)
            || !is_tied && !self.daughters(cells[0]).is_empty()
        {
            return None;
        }
        let (place, list) = (
            self.store.feature(cells[0], args)?,
            self.store.list(&cells[1..])?,
        );
        self.store.unify(place, list).then_some(())
    }

    /// The goals of the types in a sign, each with the values of its variables. A daughter has run its own already,
    /// and so has the sign that a root is tried on.
    fn attached_goals(
        &mut self,
        top: Cell,
        daughters: &[Cell],
        role: Role,
    ) -> Vec<(PredId, Vec<Cell>)> {
        let (program, mut goals) = (self.program, vec![]);
        if program.attached.is_empty() {
            return goals;
        }
        for node in Walk::new(self.store, [top]).nodes {
            let mut finished = daughters.iter().chain((role == Role::Root).then_some(&top));
            if finished.any(|&sign| self.store.same(sign, node)) {
                continue;
            }
            for &goal in &program.types().relations(self.store.type_of(node)).goals {
                let predicate = program.attached[goal as usize];
                let (clause, mut cells) = (&program.predicate(predicate).clauses[0], vec![node]);
                // The head only finds nodes that the constraint has made.
                if let Shape::Structure(head) = &clause.head[0].shape {
                    self.store.apply(&head.description, TypeId::TOP, &mut cells);
                }
                let variables = attached_variables(clause).into_iter();
                goals.push((predicate, variables.map(|(_, at)| cells[at]).collect()));
            }
        }
        goals
    }

    fn add_goals(
        &mut self,
        sign: &mut Sign,
        top: Cell,
        daughters: &[Cell],
        goals: Vec<(PredId, Vec<Cell>)>,
    ) -> Result<(), Diagnostic> {
        let (types, whole) = (self.program.types(), Walk::new(self.store, [top]));
        let given = Walk::new(self.store, daughters.iter().copied());
        let staying = types
            .features_of(sign.ty)
            .iter()
            .filter(|id| !self.geometry.deleted.contains(id));
        let staying: Vec<Cell> = staying
            .filter_map(|&id| self.store.feature(top, id))
            .collect();
        if sign.role != Role::Root {
            sign.kept = Walk::new(self.store, staying).nodes.into_iter().collect();
        }
        for (predicate, cells) in goals {
            let mut args = vec![];
            for cell in cells {
                if self.store.same(cell, top) {
                    let error = Diagnostic::error(
                        "a goal in TDL cannot take the whole sign, which would then contain itself",
                    );
                    let error = error.maybe_at(self.program.predicate(predicate).span());
                    return Err(error.help("pass it the values of the features that it needs"));
                }
                let (cell, content) = self.store.heap.resolve(cell);
                let known = sign.values.iter().position(|value| value.cell == cell);
                args.push(known.unwrap_or(sign.values.len()));
                if known.is_some() {
                    continue;
                }
                let path = whole.path_to(cell);
                let node = match content.view() {
                    _ if !content.is_atom() => sign.graph.reach(sign.top, &path),
                    View::Int(value) => sign.graph.literal(Literal::Int(value)),
                    View::Str(text) => sign.graph.literal(Literal::interned(types, text)),
                    View::Type(ty) => sign.graph.typed(ty),
                };
                let name = path
                    .iter()
                    .rfind(|&feature| feature != "first" && feature != "rest");
                let name = name.map(|feature| Name::from(feature.to_uppercase()));
                sign.graph[node].name = sign.graph[node].name.take().or(name);
                let is_input =
                    content.is_atom() || sign.role == Role::Root || given.ways.contains_key(&cell);
                sign.values.push(Value {
                    cell,
                    node,
                    path,
                    is_input,
                });
            }
            sign.goals.push((predicate, args));
        }
        Ok(())
    }
}
