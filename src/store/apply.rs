//! Making a description true of nodes in the store.

use super::record::Origin;
use super::{Cell, Stop, Store};
use crate::source::Span;
use crate::types::{Description, FeatureId, Op, TypeId, Unmade};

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
        let holds = description.claims.iter().all(|claim| {
            let (node, span) = (self.node(&mut nodes[claim.node as usize]), claim.span);
            match claim.op {
                Op::Type(ref expression) => match self.types().evaluate(expression, within) {
                    Ok(ty) => self.claim_type(node, ty, span, None),
                    Err(Unmade::Clash(..)) => false,
                    Err(Unmade::TooDeep(base)) => (self.stop(Stop::TooDeep(base), None), false).1,
                },
                Op::Int(value) => self.claim(node, Cell::int(value), span, None),
                Op::Str(text) => self.claim(node, Cell::string(text), span, None),
                Op::Variable { first, .. } if first == claim.node => true,
                Op::Variable { first, .. } => {
                    let other = self.node(&mut nodes[first as usize]);
                    if let Some(recorder) = &mut self.recorder {
                        recorder.variables.insert(recorder.pairs.len(), span);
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
                    let row = if is_typed { self.build(node) } else { None };
                    row.inspect(|row| {
                        nodes[value as usize] = Cell::reference(row + 1 + offset as usize)
                    })
                    .is_some()
                }
            }
        });
        if holds {
            nodes.iter_mut().for_each(|node| _ = self.node(node));
        }
        holds
    }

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
            None => (self.flawed = Some(ty), false).1,
        }
    }

    fn claim(&mut self, node: Cell, bare: Cell, span: Span, feature: Option<FeatureId>) -> bool {
        if self.recorder.is_none() {
            return self.constrain(node, bare);
        }
        // A recorder needs a cell to blame. `constrain` also finds an instance that does not exist.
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
