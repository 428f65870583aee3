//! Which places are *active*: they have goals to run or covers to try as soon as they are on a heap.
//!
//! Each new block is searched for them, and most have none. That search must cost next to nothing,
//! or one goal in a grammar would slow down every sign.

use super::{Cell, Store};

/// For each type, whether its unbuilt and its built places are known not to be active.
#[derive(Default)]
pub(super) struct Passive(Vec<bool>);

impl Passive {
    /// The cells that are no place share entry 0, so that a look-up needs no branch.
    #[inline(always)]
    fn entry(cell: Cell) -> usize {
        let of_place = 1 + 2 * cell.place_type().index() + usize::from(cell.is_header());
        std::hint::select_unpredictable(cell.is_place(), of_place, 0)
    }

    #[inline(always)]
    fn contains(&self, cell: Cell) -> bool {
        self.0.get(Passive::entry(cell)) == Some(&true)
    }

    fn insert(&mut self, cell: Cell) {
        let entry = Passive::entry(cell);
        self.0.resize(self.0.len().max(entry + 1), false);
        self.0[entry] = true;
    }
}

impl Store {
    /// The positions of the active places among some cells.
    pub(super) fn active_places(&mut self, cells: &[Cell]) -> Box<[u32]> {
        let (mut places, mut next) = (vec![], 0);
        while let Some(skipped) = cells[next..]
            .iter()
            .position(|&cell| !self.passive.contains(cell))
        {
            let at = next + skipped;
            if self.is_active(cells[at]) {
                places.push(at as u32);
            } else if self.halt().is_none() {
                self.passive.insert(cells[at]);
            }
            next = at + 1;
        }
        places.into()
    }

    fn is_active(&mut self, cell: Cell) -> bool {
        if cell.is_unbuilt() {
            self.traits(cell.place_type()).is_eager
        } else {
            cell.is_header() && self.has_own_work(cell)
        }
    }

    /// Whether a place has goals, or is built and has live covers.
    pub(super) fn has_own_work(&self, place: Cell) -> bool {
        let (types, ty) = (self.types(), place.place_type());
        types.has_goal(ty)
            || place.is_header() && types.is_covered(ty) && types.relations(ty).is_live
    }
}
