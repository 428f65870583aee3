//! Compiling terms.
//!
//! The unifier builds each term once, at load, which gives its well-formed normal form. That form is kept as a block,
//! for building the term at run time, and gives the types for the instructions that match it against a node.

use std::sync::Arc;

use super::code::{Build, NodePattern, Op};
use super::emitter::Emitter;
use super::frame::Slot;
use super::index::Key;
use crate::load::{Shape, Structure, Term, Var};
use crate::store::Cell;
use crate::syntax::tree::{NodeId, ROOT};
use crate::types::{self, Description, TypeId};

/// A larger term is built and unified, because code to match it would be longer than it is fast.
const MAX_MATCHED: u32 = 64;

/// What a term says about one of its nodes.
#[derive(Clone, Default)]
struct Node {
    variables: Vec<Var>,
    arcs: Vec<(u32, NodeId)>,
    has_type: bool,
}

impl Node {
    fn is_blank(&self) -> bool {
        self.variables.is_empty() && self.arcs.is_empty() && !self.has_type
    }
}

/// A term that stands on the compiler's store.
struct Normal<'a> {
    description: &'a Description,
    variables: &'a [Var],
    values: Vec<Cell>,
}

/// A variable of a term that is to be built.
#[derive(Clone, Copy)]
struct Mention {
    variable: Var,
    node: NodeId,
    /// Whether it has a value before the term is built.
    has_value: bool,
}

impl Normal<'_> {
    /// Each variable, with the first node that it stands at.
    fn variables(&self) -> impl Iterator<Item = (Var, NodeId)> {
        self.variables
            .iter()
            .copied()
            .zip(self.description.variables.iter().map(|&(_, node)| node))
    }

    fn nodes(&self) -> Vec<Node> {
        let mut nodes = vec![Node::default(); self.values.len()];
        for claim in &self.description.claims {
            let node = &mut nodes[claim.node as usize];
            match claim.op {
                types::Op::Variable { index, .. } => {
                    node.variables.push(self.variables[index as usize])
                }
                types::Op::Arc { offset, value, .. } => node.arcs.push((offset, value)),
                _ => node.has_type = true,
            }
        }
        nodes
    }
}

impl Emitter<'_, '_> {
    /// Compiles the term's code from its normal form. A term that has none compiles to failure.
    fn with_normal<T>(
        &mut self,
        term: &Term,
        compile: impl FnOnce(&mut Self, &Normal) -> T,
    ) -> Option<T> {
        let savepoint = self.loading.store.save();
        let normal = match &term.shape {
            Shape::Structure(structure) => self.normal(term, structure),
            _ => None,
        };
        let result = normal.map(|normal| {
            let new = normal
                .variables()
                .filter(|&(variable, _)| self.slot_of(variable).is_none());
            let types: Vec<_> = new
                .map(|(variable, node)| {
                    (
                        variable,
                        self.loading.store.type_of(normal.values[node as usize]),
                    )
                })
                .collect();
            let result = compile(self, &normal);
            types
                .into_iter()
                .for_each(|(variable, ty)| self.know_type(variable, ty));
            result
        });
        self.loading.store.undo(savepoint);
        if result.is_none() {
            term.visit_variables(&mut |variable, _| self.ensure_value(variable));
            self.emit(Op::Fail);
        }
        result
    }

    /// Builds the term on the compiler's store.
    fn normal<'t>(&mut self, term: &Term, structure: &'t Structure) -> Option<Normal<'t>> {
        let (
            Structure {
                description,
                variables,
            },
            loading,
            mut values,
        ) = (structure, &mut *self.loading, vec![]);
        // A program's own list types may refuse a list that the library writes. That is no fault of the program.
        let holds = match self.is_own {
            true => loading.satisfy(description, &mut values, "this term", term.span),
            false => loading.is_sound && loading.store.apply(description, TypeId::TOP, &mut values),
        };
        let is_allowed =
            holds && (!loading.program.is_acyclic || loading.store.is_acyclic(&values[..1]));
        is_allowed.then_some(Normal {
            description,
            variables,
            values,
        })
    }

    /// The atom or the place that a node of the term is.
    fn content(&self, normal: &Normal, node: NodeId) -> Cell {
        self.loading
            .store
            .heap
            .resolve(normal.values[node as usize])
            .1
    }

    fn mention(&self, variable: Var, node: NodeId) -> Mention {
        Mention {
            variable,
            node,
            has_value: self.slot_of(variable).is_some(),
        }
    }

    /// The slot of a value for the term.
    pub fn put(&mut self, term: &Term) -> Slot {
        self.span = term.span;
        match term.shape {
            Shape::Any => self.fresh(),
            Shape::Var(variable) => self.variable(variable),
            Shape::Atom(atom) => self.atom(atom),
            Shape::Structure(_) | Shape::Unknown => self
                .with_normal(term, Self::put_normal)
                .unwrap_or_else(|| self.fresh()),
        }
    }

    fn put_normal(&mut self, normal: &Normal) -> Slot {
        let mentions: Vec<_> = normal
            .variables()
            .map(|(variable, node)| self.mention(variable, node))
            .collect();
        for mention in mentions.iter().filter(|mention| !mention.has_value) {
            let slot = self.temporary();
            self.define(mention.variable, slot);
        }
        let build = self.build(normal, ROOT, &mentions);
        let to = self.temporary();
        self.emit(Op::Build(to, Arc::new(build)));
        to
    }

    /// The block for one node.
    fn build(&mut self, normal: &Normal, root: NodeId, mentions: &[Mention]) -> Build {
        let nodes = std::iter::once(root).chain(mentions.iter().map(|mention| mention.node));
        let mut values: Vec<Cell> = nodes.map(|node| normal.values[node as usize]).collect();
        let mut block = self.loading.store.freeze_all(&mut values);
        let (mut stored, mut checked, mut unified, mut defined) = (vec![], vec![], vec![], vec![]);
        let mut taken = rustc_hash::FxHashSet::default();
        for (mention, &value) in mentions.iter().zip(&values[1..]) {
            let slot = self.variable(mention.variable);
            let is_open = value.is_reference() && block.cells[value.index()].is_unbuilt();
            if !mention.has_value {
                defined.push((slot, value));
            } else if !is_open || taken.contains(&value) {
                unified.push((slot, value));
            } else {
                taken.insert(value);
                let wanted = &mut block.cells[value.index()];
                if self
                    .known_type(mention.variable)
                    .is_some_and(|ty| self.loading.store.is_below(ty, wanted.ty()))
                {
                    *wanted = Cell::TOP;
                }
                let list = if *wanted == Cell::TOP {
                    &mut stored
                } else {
                    &mut checked
                };
                list.push((slot, value.index() as u32));
            }
        }
        let is_plain = unified.is_empty() && self.loading.store.is_inert(&block);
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
            flat: build.flatten(),
            ..build
        }
    }

    /// Unifies the value in a slot with the term. In a head, the term also gives the clause its keys.
    pub fn get(&mut self, term: &Term, source: Slot, is_head: bool) {
        self.span = term.span;
        match term.shape {
            Shape::Any => {}
            Shape::Var(variable) => self.get_variable(variable, source),
            Shape::Atom(atom) => {
                self.keys.extend(is_head.then_some(Key {
                    source,
                    offset: None,
                    cell: atom,
                }));
                self.emit(Op::GetAtom(source, atom));
            }
            Shape::Structure(_) | Shape::Unknown => {
                self.with_normal(term, |this, normal| {
                    this.get_normal(normal, source, is_head)
                });
            }
        }
    }

    fn get_normal(&mut self, normal: &Normal, source: Slot, is_head: bool) {
        if is_head {
            self.add_keys(normal, source);
        }
        if normal.description.nodes <= MAX_MATCHED {
            self.get_node(normal, &normal.nodes(), ROOT, source, true);
        } else {
            let built = self.put_normal(normal);
            self.emit(Op::Unify(source, built));
        }
    }

    fn add_keys(&mut self, normal: &Normal, source: Slot) {
        self.keys.push(Key {
            source,
            offset: None,
            cell: self.content(normal, ROOT),
        });
        for claim in normal
            .description
            .claims
            .iter()
            .filter(|claim| claim.node == ROOT)
        {
            if let types::Op::Arc { offset, value, .. } = claim.op
                && self.content(normal, value).is_atom()
            {
                self.keys.push(Key {
                    source,
                    offset: Some(offset),
                    cell: self.content(normal, value),
                });
            }
        }
    }

    fn get_variable(&mut self, variable: Var, source: Slot) {
        match self.slot_of(variable) {
            Some(slot) if slot == source => {}
            Some(slot) => self.emit(Op::Unify(slot, source)),
            None => self.define(variable, source),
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
            .for_each(|&variable| self.get_variable(variable, source));
        let content = self.content(normal, id);
        let is_cons = self.cons.is_some_and(|cons| cons.header == content);
        if let (true, &[(0, first), (1, rest)]) = (is_cons, &node.arcs[..]) {
            let known = match &nodes[first as usize] {
                Node {
                    variables,
                    arcs,
                    has_type: false,
                } if arcs.is_empty() && variables.len() == 1 => self.slot_of(variables[0]),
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
        let mentions = may_write.then(|| self.mentions_below(nodes, id));
        let at = self.emit_open(Op::Fail);
        let loads: Box<[_]> = arcs.iter().map(|arc| (self.temporary(), arc.0)).collect();
        arcs.iter()
            .zip(&loads)
            .for_each(|(arc, load)| self.get_node(normal, nodes, arc.1, load.0, false));
        let write = mentions.map(|mentions| {
            (
                self.build(normal, id, &mentions),
                (self.code.len() - at) as i32,
            )
        });
        self.code[at].0.op = Op::GetNode(
            source,
            Arc::new(NodePattern {
                // The node on the compiler's store may have watchers, which mean nothing on another.
                header: Cell::header(
                    content.ty(),
                    self.loading.program.types().width(content.ty()),
                ),
                loads,
                write,
            }),
        );
        self.is_dirty = true;
    }

    /// The variables at a node and below it, each once.
    fn mentions_below(&self, nodes: &[Node], top: NodeId) -> Vec<Mention> {
        let (mut mentions, mut below) = (Vec::<Mention>::new(), vec![top]);
        while let Some(node) = below.pop() {
            for &variable in &nodes[node as usize].variables {
                if mentions.iter().all(|known| known.variable != variable) {
                    mentions.push(self.mention(variable, node));
                }
            }
            below.extend(nodes[node as usize].arcs.iter().map(|arc| arc.1));
        }
        mentions
    }
}
