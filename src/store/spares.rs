//! Working on a term that is kept outside any machine.
//!
//! A store's caches are too large for each kept term to have its own. So such a term owns just a heap, and borrows a
//! store for each thing that is done with it.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Heap, Limits, Signature, Store, watch};

/// How many bytes of its heap an idle store keeps for its next use.
const MAX_KEPT: usize = 1 << 20;

/// Idle stores, whose caches are warm.
#[derive(Default)]
pub struct Spares(Mutex<Vec<Store>>);

impl Default for Heap {
    fn default() -> Heap {
        Heap::new(&watch::FIXED_CELLS)
    }
}

impl Spares {
    /// Runs `action` on a store that has this heap and no limits. Nothing that it wakes will run.
    pub fn lend<T>(
        &self,
        signature: &Arc<Signature>,
        heap: &mut Heap,
        action: impl FnOnce(&mut Store) -> T,
    ) -> T {
        self.lend_empty(signature, |store| {
            std::mem::swap(&mut store.heap, heap);
            let result = action(store);
            std::mem::swap(&mut store.heap, heap);
            result
        })
    }

    /// The same, with an empty heap.
    pub fn lend_empty<T>(
        &self,
        signature: &Arc<Signature>,
        action: impl FnOnce(&mut Store) -> T,
    ) -> T {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle()
            .pop()
            .filter(|store| Arc::ptr_eq(&store.signature, signature));
        let mut store = spare.unwrap_or_else(|| {
            Store::new(
                signature.clone(),
                Limits {
                    memory: usize::MAX,
                    deadline: None,
                    cancel: Arc::default(),
                    native_after: None,
                },
            )
        });
        let savepoint = store.save();
        let result = action(&mut store);
        let is_large = store.heap.bytes() > MAX_KEPT;
        store.undo(savepoint);
        if is_large {
            store.heap.shrink();
        }
        store.agenda.clear();
        store.forget_halt();
        idle().push(store);
        result
    }
}
