//! Working on a term that is kept outside any machine.
//!
//! A store's caches are too large for each kept term to have its own. So such a term owns just a heap, and borrows a
//! store for each thing that is done with it.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Heap, Limits, Signature, Store, watch};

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
        std::mem::swap(&mut store.heap, heap);
        let result = action(&mut store);
        std::mem::swap(&mut store.heap, heap);
        store.agenda.clear();
        store.forget_halt();
        idle().push(store);
        result
    }
}
