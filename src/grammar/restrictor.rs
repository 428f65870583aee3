//! Copying a sign without some of its features.

use rustc_hash::FxHashMap;

use crate::store::{Block, Cell, Frozen, Store};
use crate::types::{FeatureId, Hierarchy, TypeId};

/// The features to leave out. Only those in the first 63 slots of a node are, which is all of them in practice: leaving
/// one in costs only time.
#[derive(Clone, Default)]
pub(super) struct Restrictor {
    at_top: Vec<FeatureId>,
    everywhere: Vec<FeatureId>,
    /// For each type, a bit for each slot to leave out below the top, and `KNOWN`.
    masks: Vec<u64>,
    top_masks: FxHashMap<TypeId, u64>,
}

const KNOWN: u64 = 1 << 63;

fn mask(types: &Hierarchy, features: &[FeatureId], ty: TypeId) -> u64 {
    let present = features
        .iter()
        .map(|&id| types.feature(id))
        .filter(|feature| types.is_below(ty, feature.introducer));
    present
        .filter(|feature| feature.offset < 63)
        .fold(0, |mask, feature| mask | 1 << feature.offset)
}

impl Restrictor {
    pub fn new(at_top: &[FeatureId], everywhere: &[FeatureId]) -> Restrictor {
        Restrictor {
            at_top: at_top.to_vec(),
            everywhere: everywhere.to_vec(),
            ..Restrictor::default()
        }
    }

    pub fn freeze_all(&mut self, store: &mut Store, roots: &mut [Cell]) -> Block {
        let signature = store.signature().clone();
        store.freeze_omitting(roots, |is_top, ty| {
            if self.masks.get(ty.index()).is_none_or(|&mask| mask == 0) {
                self.masks.resize(self.masks.len().max(ty.index() + 1), 0);
                self.masks[ty.index()] = KNOWN | mask(&signature.types, &self.everywhere, ty);
            }
            self.masks[ty.index()] & !KNOWN
                | if is_top {
                    *self
                        .top_masks
                        .entry(ty)
                        .or_insert_with(|| mask(&signature.types, &self.at_top, ty))
                } else {
                    0
                }
        })
    }

    pub fn freeze(&mut self, store: &mut Store, value: Cell) -> Frozen {
        let mut roots = [value];
        let block = Some(Box::new(self.freeze_all(store, &mut roots)));
        Frozen {
            root: roots[0],
            block,
        }
    }
}
