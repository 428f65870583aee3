//! Copying a sign without some of its features.

use crate::store::{Block, Cell, Frozen, Store};
use crate::types::{FeatureId, Hierarchy, TypeId};

/// The features to leave out, at every depth. Only those in the first 63 slots of a node are, which
/// is all of them in practice.
#[derive(Clone, Default)]
pub struct Restrictor {
    features: Vec<FeatureId>,
    /// For each type, a bit for each slot to leave out, and `KNOWN`.
    masks: Vec<u64>,
}

const KNOWN: u64 = 1 << 63;

impl Restrictor {
    pub fn new(features: Vec<FeatureId>) -> Restrictor {
        Restrictor {
            features,
            masks: vec![],
        }
    }

    pub fn freeze_all(&mut self, store: &mut Store, roots: &mut [Cell]) -> Block {
        let signature = store.signature().clone();
        store.freeze_omitting(roots, |_, ty| self.mask(&signature.types, ty))
    }

    /// There is no copy of a value with a cycle, even if that is in what is left out.
    pub fn freeze_acyclic(&mut self, store: &mut Store, value: Cell) -> Option<Frozen> {
        let signature = store.signature().clone();
        store.freeze_acyclic(value, |_, ty| self.mask(&signature.types, ty))
    }

    pub fn freeze(&mut self, store: &mut Store, value: Cell) -> Frozen {
        let mut roots = [value];
        let block = Some(Box::new(self.freeze_all(store, &mut roots)));
        Frozen {
            root: roots[0],
            block,
        }
    }

    #[inline(always)]
    fn mask(&mut self, types: &Hierarchy, ty: TypeId) -> u64 {
        match self.masks.get(ty.index()) {
            Some(&mask) if mask != 0 => mask & !KNOWN,
            _ => self.learn_mask(types, ty),
        }
    }

    #[cold]
    fn learn_mask(&mut self, types: &Hierarchy, ty: TypeId) -> u64 {
        let features = self.features.iter().map(|&id| types.feature(id));
        let present = features
            .filter(|feature| feature.offset < 63 && types.is_below(ty, feature.introducer));
        let mask = present.fold(0, |mask, feature| mask | 1 << feature.offset);
        self.masks.resize(self.masks.len().max(ty.index() + 1), 0);
        self.masks[ty.index()] = KNOWN | mask;
        mask
    }
}
