//! What a node of some type has to do.

use std::rc::Rc;

use crate::store::{Cell, Store};
use crate::types::{GoalId, TypeId};

pub(super) struct Duties {
    pub goals: Vec<GoalId>,
    /// For each open cover, the cell of each alternative.
    pub covers: Vec<Vec<Cell>>,
    pub is_live: bool,
}

#[derive(Default)]
pub(super) struct Cache(Vec<Option<Rc<Duties>>>);

impl Cache {
    pub fn of(&mut self, store: &Store, ty: TypeId) -> Rc<Duties> {
        if let Some(Some(known)) = self.0.get(ty.index()) {
            return known.clone();
        }
        let relations = store.types().relations(ty);
        let cells = |alternatives: &[TypeId]| {
            alternatives
                .iter()
                .filter_map(|&ty| store.bare(ty))
                .collect()
        };
        let covers = relations
            .open
            .iter()
            .map(|cover| cells(&cover.alternatives))
            .collect();
        let duties = Rc::new(Duties {
            goals: relations.goals.clone(),
            covers,
            is_live: relations.is_live,
        });
        self.0.resize(self.0.len().max(ty.index() + 1), None);
        self.0[ty.index()].insert(duties).clone()
    }
}
