//! Which cells of a recorded unification gave a node its type.

use rustc_hash::FxHashSet;

use super::record::Record;
use crate::store::{Addr, Origin, View};
use crate::types::{Hierarchy, TypeId};

/// How specific a value must be to have the effect that is being explained.
#[derive(Clone, Copy)]
pub(super) enum Enough {
    ClashesWith(View),
    AtLeast(View),
}

impl Enough {
    pub fn is(self, types: &Hierarchy, own: View) -> bool {
        let ty = View::ty;
        match (self, own) {
            (Enough::AtLeast(View::Type(wanted)), _) => types.is_below(ty(own), wanted),
            (Enough::AtLeast(wanted), _) => own == wanted,
            (Enough::ClashesWith(View::Type(other)), View::Type(own)) => {
                types.meet(own, other).is_none()
            }
            (Enough::ClashesWith(View::Type(general)), atom)
            | (Enough::ClashesWith(atom), View::Type(general)) => {
                !types.is_below(ty(atom), general)
            }
            (Enough::ClashesWith(other), _) => own != other,
        }
    }
}

impl Record {
    /// The cells of a node, made before `until`, that between them make it specific enough, with none to spare.
    pub fn causes(&self, types: &Hierarchy, node: Addr, enough: Enough, until: Addr) -> Vec<Addr> {
        let says_something = |&addr: &Addr| {
            let (cell, region) = (self.initial(addr), self.region(addr));
            // The root of a template only repeats what made the node that type.
            let is_derived =
                addr == region.start && matches!(region.origin, Origin::Template { .. });
            addr < until
                && !is_derived
                && (cell.is_atom() || cell.is_place() && cell.ty() != TypeId::TOP)
        };
        let mut cells: Vec<Addr> = self
            .class(node)
            .map(|member| member.0)
            .filter(says_something)
            .collect();
        cells.sort_unstable();
        if let Some(&alone) = cells
            .iter()
            .find(|&&addr| enough.is(types, self.initial(addr).view()))
        {
            return vec![alone];
        }
        let (all, mut kinds) = (self.meet(types, &cells), FxHashSet::default());
        cells.retain(|&addr| kinds.insert(self.initial(addr).ty()));
        for at in (0..cells.len()).rev() {
            let spare = cells.remove(at);
            if self
                .meet(types, &cells)
                .is_none_or(|rest| Some(rest) != all && !enough.is(types, View::Type(rest)))
            {
                cells.insert(at, spare);
            }
        }
        cells
    }

    /// The type that some cells make together.
    pub fn meet(&self, types: &Hierarchy, cells: &[Addr]) -> Option<TypeId> {
        let meet = cells.iter().try_fold(TypeId::TOP, |meet, &addr| {
            types.meet(meet, self.initial(addr).ty())
        });
        meet.and_then(|meet| types.settle(meet))
    }
}
