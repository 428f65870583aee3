//! Making a description true of nodes in the store.

use super::{Cell, Origin, Stop, Store};
use crate::source::Span;
use crate::types::{Claim, Description, FeatureId, Op, TypeId, Unmade};

impl Store {
    /// Unifies in each claim, with parameters taken from the type `within`.
    ///
    /// `nodes` gives a value for some of the description's nodes, and a hole for the others. It ends up with all.
    pub fn apply(
        &mut self,
        description: &Description,
        within: TypeId,
        nodes: &mut Vec<Cell>,
    ) -> bool {
        nodes.resize(description.nodes as usize, Cell::HOLE);
        if !description
            .claims
            .iter()
            .all(|claim| self.apply_claim(claim, within, nodes))
        {
            return false;
        }
        for node in nodes {
            self.node(node);
        }
        true
    }

    #[inline(always)]
    fn apply_claim(&mut self, claim: &Claim, within: TypeId, nodes: &mut [Cell]) -> bool {
        let node = self.node(&mut nodes[claim.node as usize]);
        let span = claim.span;
        match claim.op {
            Op::Type(ref expression) => match self.types().evaluate(expression, within) {
                Ok(ty) => self.claim_type(node, ty, span, None),
                Err(Unmade::Clash(..)) => false,
                Err(Unmade::TooDeep(base)) => {
                    self.stop(Stop::TooDeep(base), None);
                    false
                }
            },
            Op::Int(value) => self.claim(node, Cell::int(value), span, None),
            Op::Str(text) => self.claim(node, Cell::string(text), span, None),
            Op::Variable { first, .. } if first == claim.node => true,
            Op::Variable { first, .. } => {
                let other = self.node(&mut nodes[first as usize]);
                if let Some(journal) = &mut self.journal {
                    journal.expect_variable(span);
                }
                self.unify_queued(node, other)
            }
            Op::Arc {
                implies,
                feature,
                offset,
                value,
            } => {
                let is_typed = self.is_below(self.type_of(node), implies)
                    || self.claim_type(node, implies, span, feature);
                if !is_typed {
                    return false;
                }
                let Some(row) = self.build(node) else {
                    return false;
                };
                nodes[value as usize] = Cell::reference(row.slot(offset as usize));
                true
            }
        }
    }

    /// The same as `apply`. For a journal, each node of the description gets a cell of its own, so that a claim is
    /// known by the path that was written, and not by another path to the same node.
    pub fn apply_as_written(
        &mut self,
        description: &Description,
        within: TypeId,
        nodes: &mut Vec<Cell>,
    ) -> bool {
        if self.journal.is_none() {
            return self.apply(description, within, nodes);
        }
        let (count, mut claims) = (description.nodes, vec![]);
        nodes.resize(count as usize, Cell::HOLE);
        for claim in &description.claims {
            claims.push(claim.clone());
            match (&claim.op, &mut self.journal) {
                (&Op::Variable { index, .. }, Some(journal)) => {
                    journal
                        .name_variable(claim.span, description.variables[index as usize].0.clone());
                }
                (
                    &Op::Arc {
                        implies,
                        feature,
                        offset,
                        value,
                    },
                    _,
                ) => {
                    let node = nodes[claim.node as usize].addr();
                    let own = self.fresh();
                    self.note(
                        own.addr(),
                        Origin::Written {
                            node,
                            arc: (feature, offset as usize),
                        },
                    );
                    nodes[value as usize] = own;
                    let (last, slot) = (claims.len() - 1, count + value);
                    claims[last].op = Op::Arc {
                        implies,
                        feature,
                        offset,
                        value: slot,
                    };
                    // No variable is written here, so the tie to the slot has no place.
                    claims.push(Claim {
                        node: value,
                        op: Op::Variable {
                            index: 0,
                            first: slot,
                        },
                        span: Span::default(),
                    });
                }
                _ => {}
            }
        }
        self.apply(
            &Description {
                claims,
                nodes: 2 * count,
                variables: vec![],
            },
            within,
            nodes,
        )
    }

    /// The value of a node of a description, which is made if it has none yet.
    fn node(&mut self, known: &mut Cell) -> Cell {
        if *known == Cell::HOLE {
            *known = self.fresh();
            self.note(known.addr(), Origin::Given);
        }
        *known
    }

    fn claim_type(
        &mut self,
        node: Cell,
        ty: TypeId,
        span: Span,
        feature: Option<FeatureId>,
    ) -> bool {
        match self.bare(ty) {
            Some(bare) => self.claim(node, bare, span, feature),
            None => {
                self.templates.note_flaw(ty);
                false
            }
        }
    }

    fn claim(&mut self, node: Cell, bare: Cell, span: Span, feature: Option<FeatureId>) -> bool {
        if self.journal.is_none() {
            return self.constrain(node, bare);
        }
        // A journal needs a cell to blame. `constrain` also finds an instance that does not exist.
        let cell = self.heap.push([bare]);
        self.note(
            cell,
            Origin::Claim {
                node: node.addr(),
                span,
                feature,
            },
        );
        self.unify_queued(node, Cell::reference(cell)) && self.compatible(TypeId::TOP, bare.ty())
    }
}
