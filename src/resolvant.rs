//! The search for a *resolvant*: a choice of one alternative for each open cover, such that all of
//! them hold together.
//!
//! The search is depth first, and runs no goal. Its user says which cover comes next, and what
//! follows from a choice. The loader looks at one type with nothing propagated, and the machine at
//! one group of covers with everything propagated.

use crate::store::{Cell, Store};

/// How many alternatives are tried before a type gets the benefit of the doubt.
const TRIES_FOR_A_TYPE: usize = 300;

/// A cover to decide.
pub struct Decision<Place> {
    /// Where the problem goes on from after it.
    pub place: Place,
    pub node: Cell,
    /// The bare cell of each, in the order in which to try them.
    pub alternatives: Vec<Cell>,
}

/// Some covers to decide together.
pub trait Problem {
    /// How far a search has got among the covers.
    type Place: Copy;

    fn store(&mut self) -> &mut Store;

    /// The next cover to decide, unless all have been.
    fn next_decision(&mut self, from: Self::Place) -> Option<Decision<Self::Place>>;

    /// Draws the consequences of a choice, and says whether the search may go on from it.
    fn propagate(&mut self) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The resolvant stands in the store.
    Found,
    Impossible,
    OutOfTries,
}

/// Tries fewer than `tries` alternatives. The caller takes back what it leaves in the store.
pub fn search<P: Problem>(problem: &mut P, mut place: P::Place, mut tries: usize) -> Outcome {
    // The decisions on the way here, each with the store before it, and how many choices it has had.
    let mut path = vec![];
    while let Some(decision) = problem.next_decision(place) {
        path.push((decision, problem.store().save(), 0));
        place = loop {
            let Some((decision, before, tried)) = path.last_mut() else {
                return Outcome::Impossible;
            };
            let Some(&alternative) = decision.alternatives.get(*tried) else {
                path.pop();
                continue;
            };
            *tried += 1;
            tries -= 1;
            if tries == 0 {
                return Outcome::OutOfTries;
            }
            problem.store().retry(*before);
            if problem.store().constrain(decision.node, alternative) && problem.propagate() {
                break decision.place;
            }
        };
    }
    Outcome::Found
}

/// False only if a bounded search shows that a node which says no more than `bare` cannot have its
/// covers decided.
pub fn has_resolvant(store: &mut Store, bare: Cell) -> bool {
    if !store.types().has_covers()
        || store.types().open_covers(bare.ty()).is_empty() && !store.traits(bare.ty()).is_eager
    {
        return true;
    }
    store.briefly(|store| {
        let Some(node) = store.make(bare) else {
            return false;
        };
        store.build(node);
        store.agenda.add_pending(node);
        search(&mut Pending(store), 0, TRIES_FOR_A_TYPE) != Outcome::Impossible
    })
}

/// The covers of the nodes on a store's agenda. Each choice may add more.
struct Pending<'a>(&'a mut Store);

impl Problem for Pending<'_> {
    type Place = usize;

    fn store(&mut self) -> &mut Store {
        self.0
    }

    fn next_decision(&mut self, from: usize) -> Option<Decision<usize>> {
        let store = &*self.0;
        let mut nodes = store.agenda.pending().iter().enumerate().skip(from);
        nodes.find_map(|(place, &node)| {
            let ty = Some(store.type_of(node)).filter(|&ty| store.types().is_covered(ty))?;
            let cover = store.types().relations(ty).open.first()?;
            let cells = cover.alternatives.iter().filter_map(|&ty| store.bare(ty));
            Some(Decision {
                place,
                node,
                alternatives: cells.collect(),
            })
        })
    }

    fn propagate(&mut self) -> bool {
        true
    }
}
