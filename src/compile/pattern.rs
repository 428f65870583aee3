//! Compiling terms.
//!
//! The unifier builds each term once, at load, which gives its well-formed normal form. That form is kept as a block,
//! for building the term at run time, and gives the types for the instructions that match it against a node.

use std::sync::Arc;

use super::build::MAX_CALL;
use super::clause::{Emitter, Scope};
use super::code::Filler;
use super::index::Key;
use super::variables::{alone, in_term};
use super::{Build, Flat, NodePattern, Op, Slot};
use crate::source::{Diagnostic, Name};
use crate::store::Cell;
use crate::syntax::tree::{Dialect, NodeId, ROOT, Says, Term};
use crate::types::{self, Description, Resolver, TypeExpr};

/// A larger term is built and unified, because code to match it would be longer than it is fast.
const MAX_MATCHED: u32 = 64;

/// What a term says about one of its nodes.
#[derive(Clone, Default)]
struct Node {
    variables: Vec<Name>,
    arcs: Vec<(u32, NodeId)>,
    has_type: bool,
}

impl Node {
    fn is_blank(&self) -> bool {
        self.variables.is_empty() && self.arcs.is_empty() && !self.has_type
    }
}

/// A term that stands on the compiler's store.
struct Normal {
    description: Description,
    values: Vec<Cell>,
}

impl Normal {
    fn nodes(&self) -> Vec<Node> {
        let mut nodes = vec![Node::default(); self.values.len()];
        for claim in &self.description.claims {
            let node = &mut nodes[claim.node as usize];
            match claim.op {
                types::Op::Variable { index, .. } => node
                    .variables
                    .push(self.description.variables[index as usize].0.clone()),
                types::Op::Arc { offset, value, .. } => node.arcs.push((offset, value)),
                _ => node.has_type = true,
            }
        }
        nodes
    }
}

impl Emitter<'_, '_> {
    fn as_atom(&self, term: &Term) -> Option<Cell> {
        let types = self.compiler.program.types();
        let [fact] = &term.facts[..] else { return None };
        let ty = match &fact.says {
            Says::Int(value) => return Some(Cell::int(*value)),
            Says::Str(text) => return Some(Cell::string(types.intern(text).0)),
            Says::Nil => types.lists.nil,
            Says::Type(reference) if reference.args.is_empty() => types.named(&reference.name)?,
            _ => return None,
        };
        types.is_constant(ty).then(|| Cell::constant(ty))
    }

    pub fn is_atom(&self, term: &Term) -> bool {
        self.as_atom(term).is_some()
    }

    /// Compiles the term's code from its normal form. A term that has none compiles to failure.
    fn with_normal<T>(
        &mut self,
        term: &Term,
        compile: impl FnOnce(&mut Self, &Normal) -> T,
    ) -> Option<T> {
        let is_own = self.scope == Scope::Own;
        let description = self
            .compiler
            .describe(&[term], Dialect::Tfl, is_own)
            .map(|(description, _)| description);
        let savepoint = self.compiler.store.save();
        let result = description.and_then(|description| {
            let mut values = vec![];
            // A program's own list types may refuse a list that the library writes. That is no fault of the program.
            let holds = match is_own {
                true => self
                    .compiler
                    .satisfy(&description, &mut values, "this term", term.span),
                false => {
                    self.compiler.is_sound
                        && self
                            .compiler
                            .store
                            .apply(&description, types::TypeId::TOP, &mut values)
                }
            };
            let is_allowed = holds
                && (!self.compiler.program.is_acyclic
                    || self.compiler.store.is_acyclic(&values[..1]));
            is_allowed.then(|| {
                let new = description
                    .variables
                    .iter()
                    .filter(|(name, _)| self.slot_of(name).is_none());
                let types: Vec<_> = new
                    .map(|(name, node)| {
                        (
                            name.clone(),
                            self.compiler.store.type_of(values[*node as usize]),
                        )
                    })
                    .collect();
                let result = compile(
                    self,
                    &Normal {
                        description,
                        values,
                    },
                );
                self.known.extend(types);
                result
            })
        });
        self.compiler.store.undo(savepoint);
        if result.is_none() {
            in_term(term, &mut |name, _| _ = self.variable(name));
            self.emit(Op::Fail);
        }
        result
    }

    /// The slot of a value for the term.
    pub fn put(&mut self, term: &Term) -> Slot {
        self.span = term.span;
        match (alone(term), self.as_atom(term)) {
            (Some(name), _) => self.variable(name),
            (_, Some(atom)) => self.atom(atom),
            _ if term.facts.is_empty() => self.fresh(),
            _ => self
                .with_normal(term, Self::put_normal)
                .unwrap_or_else(|| self.fresh()),
        }
    }

    fn put_normal(&mut self, normal: &Normal) -> Slot {
        let variables = normal
            .description
            .variables
            .iter()
            .map(|(name, node)| (name.clone(), *node));
        let variables: Vec<_> = variables
            .map(|(name, node)| (self.slot_of(&name).is_some(), name, node))
            .collect();
        for (_, name, _) in variables.iter().filter(|variable| !variable.0) {
            let slot = self.temporary();
            self.define(name, slot);
        }
        let (build, to) = (self.build(normal, ROOT, &variables), self.temporary());
        self.emit(Op::Build(to, Arc::new(build)));
        to
    }

    /// The block for one node. Each variable comes with whether it has a value before the block is built.
    fn build(
        &mut self,
        normal: &Normal,
        root: NodeId,
        variables: &[(bool, Name, NodeId)],
    ) -> Build {
        let nodes = std::iter::once(root).chain(variables.iter().map(|variable| variable.2));
        let mut values: Vec<Cell> = nodes.map(|node| normal.values[node as usize]).collect();
        let mut block = self.compiler.store.freeze_all(&mut values);
        let (mut stored, mut checked, mut unified, mut defined) = (vec![], vec![], vec![], vec![]);
        let mut taken = rustc_hash::FxHashSet::default();
        for ((has_value, name, _), &value) in variables.iter().zip(&values[1..]) {
            let slot = self.variable(name);
            match has_value {
                false => defined.push((slot, value)),
                true if value.is_reference()
                    && block.cells[value.index()].is_unbuilt()
                    && taken.insert(value) =>
                {
                    let wanted = &mut block.cells[value.index()];
                    if self
                        .known
                        .get(name)
                        .is_some_and(|&ty| self.compiler.store.is_below(ty, wanted.ty()))
                    {
                        *wanted = Cell::TOP;
                    }
                    if *wanted == Cell::TOP {
                        &mut stored
                    } else {
                        &mut checked
                    }
                    .push((slot, value.index() as u32));
                }
                true => unified.push((slot, value)),
            }
        }
        let is_plain = unified.is_empty() && self.compiler.store.is_inert(&block);
        let (stored, checked, unified, defined) = (
            stored.into(),
            checked.into(),
            unified.into(),
            defined.into(),
        );
        let build = Build {
            block,
            root: values[0],
            stored,
            checked,
            unified,
            defined,
            is_plain,
            flat: None,
        };
        Build {
            flat: flatten(&build),
            ..build
        }
    }

    /// Unifies the value in a slot with the term. In a head, the term also gives the clause its keys.
    pub fn get(&mut self, term: &Term, source: Slot, is_head: bool) {
        self.span = term.span;
        if let Some(name) = alone(term) {
            return self.get_variable(name, source);
        }
        if let Some(atom) = self.as_atom(term) {
            self.keys.extend(is_head.then_some(Key {
                source,
                offset: None,
                cell: atom,
            }));
            self.emit(Op::GetAtom(source, atom));
        } else if !term.facts.is_empty() {
            self.with_normal(term, |this, normal| {
                if is_head {
                    this.add_keys(normal, source);
                }
                if normal.description.nodes <= MAX_MATCHED {
                    return this.get_node(normal, &normal.nodes(), ROOT, source, true);
                }
                let built = this.put_normal(normal);
                this.emit(Op::Unify(source, built));
            });
        }
    }

    fn add_keys(&mut self, normal: &Normal, source: Slot) {
        let content = |node: NodeId| {
            self.compiler
                .store
                .heap
                .resolve(normal.values[node as usize])
                .1
        };
        self.keys.push(Key {
            source,
            offset: None,
            cell: content(ROOT),
        });
        for claim in normal
            .description
            .claims
            .iter()
            .filter(|claim| claim.node == ROOT)
        {
            if let types::Op::Arc { offset, value, .. } = claim.op
                && content(value).is_atom()
            {
                self.keys.push(Key {
                    source,
                    offset: Some(offset),
                    cell: content(value),
                });
            }
        }
    }

    fn get_variable(&mut self, name: &Name, source: Slot) {
        match self.slot_of(name) {
            Some(slot) if slot == source => {}
            Some(slot) => _ = self.emit(Op::Unify(slot, source)),
            None => self.define(name, source),
        }
    }

    fn get_node(
        &mut self,
        normal: &Normal,
        nodes: &[Node],
        id: NodeId,
        source: Slot,
        may_write: bool,
    ) {
        let node = &nodes[id as usize];
        node.variables
            .iter()
            .for_each(|name| self.get_variable(name, source));
        let content = self
            .compiler
            .store
            .heap
            .resolve(normal.values[id as usize])
            .1;
        let is_cons = self
            .compiler
            .program
            .cons
            .is_some_and(|cons| cons.header == content);
        if let (true, &[(0, first), (1, rest)]) = (is_cons, &node.arcs[..]) {
            let known = match &nodes[first as usize] {
                Node {
                    variables,
                    arcs,
                    has_type: false,
                } if arcs.is_empty() && variables.len() == 1 => self.slot_of(&variables[0]),
                _ => None,
            };
            let slots = (known.unwrap_or_else(|| self.temporary()), self.temporary());
            self.emit(match known {
                Some(first) => Op::GetConsValue {
                    source,
                    first,
                    rest: slots.1,
                },
                None => Op::GetCons {
                    source,
                    first: slots.0,
                    rest: slots.1,
                },
            });
            self.get_node(normal, nodes, first, slots.0, may_write);
            return self.get_node(normal, nodes, rest, slots.1, may_write);
        }
        let arcs: Vec<_> = node
            .arcs
            .iter()
            .filter(|arc| !nodes[arc.1 as usize].is_blank())
            .collect();
        if arcs.is_empty() {
            if node.has_type || !node.arcs.is_empty() {
                let op = if content.is_atom() {
                    Op::GetAtom(source, content)
                } else {
                    Op::GetType(source, Cell::unbuilt(content.ty()))
                };
                self.emit(op);
            }
            return;
        }
        let (mut variables, mut below) = (Vec::<(bool, Name, NodeId)>::new(), vec![id]);
        while let Some(inner) = below.pop().filter(|_| may_write) {
            for name in &nodes[inner as usize].variables {
                if variables.iter().all(|known| known.1 != *name) {
                    variables.push((self.slot_of(name).is_some(), name.clone(), inner));
                }
            }
            below.extend(nodes[inner as usize].arcs.iter().map(|arc| arc.1));
        }
        let at = self.emit(Op::Fail);
        let loads: Box<[_]> = arcs.iter().map(|arc| (self.temporary(), arc.0)).collect();
        arcs.iter()
            .zip(&loads)
            .for_each(|(arc, load)| self.get_node(normal, nodes, arc.1, load.0, false));
        let write = may_write.then(|| {
            (
                self.build(normal, id, &variables),
                (self.code.len() - at) as i32,
            )
        });
        self.code[at].0.op = Op::GetNode(
            source,
            Arc::new(NodePattern {
                header: content,
                loads,
                write,
            }),
        );
        self.is_dirty = true;
    }

    /// Warns if a term, which is compared by identity, is a new node and so differs from every other.
    pub fn warn_of_new_node(&mut self, term: &Term, operator: &str) {
        let names_node = term
            .facts
            .iter()
            .any(|fact| fact.node == ROOT && matches!(fact.says, Says::Var(_)));
        let types = self.compiler.program.types();
        let is_settled = |fact: &crate::syntax::tree::Fact| match &fact.says {
            Says::Type(reference) => types
                .named(&reference.name)
                .is_none_or(|ty| self.compiler.store.bare(ty).is_none_or(Cell::is_atom)),
            says => matches!(says, Says::Int(_) | Says::Str(_)),
        };
        let is_atom = self.is_atom(term)
            || term
                .facts
                .iter()
                .any(|fact| fact.node == ROOT && is_settled(fact));
        if self.scope == Scope::Own && !names_node && !is_atom {
            self.compiler.diagnostics.push(
                Diagnostic::warning(format!(
                    "{operator} compares nodes, and this term makes a new one"
                ))
                .at(term.span)
                .help("to test a type, use `isa`; to compare shapes, use `variant/2`"),
            );
        }
    }
}

fn flatten(build: &Build) -> Option<Flat> {
    let (&header, cells) = build.block.cells.split_first()?;
    let is_small = (1..=Flat::MAX_WIDTH).contains(&cells.len()) && header.is_header();
    if !(is_small
        && build.is_plain
        && build.block.nodes == 1
        && cells.iter().all(|cell| !cell.is_reference()))
    {
        return None;
    }
    let mut fillers: [Filler; Flat::MAX_WIDTH] = std::array::from_fn(|at| Filler {
        cell: *cells.get(at).unwrap_or(&Cell::HOLE),
        from: 0,
        to: 0,
    });
    for &(slot, at) in build.stored.iter().chain(&build.checked) {
        fillers[at as usize - 1].from = slot;
    }
    for &(slot, value) in &build.defined {
        let filler = fillers.get_mut(
            value
                .index()
                .checked_sub(1)
                .filter(|_| value.is_reference())?,
        )?;
        (filler.from == 0 && filler.to == 0).then(|| filler.to = slot)?;
    }
    Some(Flat {
        header,
        width: cells.len(),
        fillers,
    })
}

impl super::build::Compiler<'_> {
    /// Looks up the names in some terms that share their variables, and gives the node of each.
    pub(super) fn describe(
        &mut self,
        terms: &[&Term],
        dialect: Dialect,
        is_own: bool,
    ) -> Option<(Description, Vec<NodeId>)> {
        let mut ignored = vec![];
        let mut resolver = Resolver::new(
            self.program.types(),
            dialect,
            if is_own {
                self.diagnostics
            } else {
                &mut ignored
            },
        );
        let roots = terms.iter().map(|term| resolver.term(term)).collect();
        let Some(description) = resolver.finish() else {
            self.point_to_instances(terms);
            return None;
        };
        for fact in terms.iter().flat_map(|term| &term.facts) {
            if let Says::Closure { name, args } = &fact.says
                && (args.len()..args.len() + MAX_CALL)
                    .all(|arity| self.program.find(name, arity).is_none())
            {
                self.diagnostics
                    .push(self.unknown_predicate(name, name).at(fact.span));
            }
        }
        for claim in description.claims.iter().filter(|_| is_own) {
            if let types::Op::Type(TypeExpr::Ground(ty)) = claim.op
                && self.program.types().base(ty) != ty
            {
                self.note_use(ty);
            }
        }
        Some((description, roots))
    }
}
