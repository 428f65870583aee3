//! What a type implies through the values that its template leaves unbuilt.
//!
//! Leaving a value unbuilt must not be observable. So a type does not exist if one of those values cannot, and it is
//! *eager*, built as soon as it appears, if one of them has a goal to run or a cover to try.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cell, Flaw, Store, Traits};
use crate::types::{Kind, TypeId};

const PLAIN: Traits = Traits {
    exists: true,
    is_eager: false,
    has_goal: false,
    is_endless: false,
};

/// Types whose traits are being worked out, each with the types that its template leaves unbuilt.
#[derive(Default)]
struct Graph {
    types: Vec<TypeId>,
    places: FxHashMap<TypeId, usize>,
    traits: Vec<Traits>,
    /// For each type, those that mention it.
    users: Vec<Vec<usize>>,
}

impl Graph {
    fn place(&mut self, ty: TypeId) -> (usize, bool) {
        let at = *self.places.entry(ty).or_insert(self.types.len());
        let is_new = at == self.types.len();
        if is_new {
            self.types.push(ty);
            self.traits.push(PLAIN);
            self.users.push(vec![]);
        }
        (at, is_new)
    }

    /// Passes what each type implies on to those that mention it.
    fn spread(&mut self) {
        let mut todo: Vec<usize> = (0..self.types.len()).collect();
        while let Some(at) = todo.pop() {
            let inner = self.traits[at];
            for &user in &self.users[at] {
                let outer = self.traits[user];
                self.traits[user] = Traits {
                    exists: outer.exists && inner.exists,
                    is_eager: outer.is_eager || inner.is_eager,
                    has_goal: outer.has_goal || inner.has_goal,
                    is_endless: outer.is_endless || inner.is_endless,
                };
                todo.extend((self.traits[user] != outer).then_some(user));
            }
        }
    }

    /// Of the types that `has` picks, those from which a circle of such types can be reached.
    fn circular(&self, has: impl Fn(Traits) -> bool) -> Vec<usize> {
        let picked: Vec<usize> = (0..self.types.len())
            .filter(|&at| has(self.traits[at]))
            .collect();
        let mut waits = vec![0; self.types.len()];
        picked
            .iter()
            .flat_map(|&at| &self.users[at])
            .for_each(|&user| waits[user] += 1);
        let mut free: Vec<usize> = picked
            .iter()
            .copied()
            .filter(|&at| waits[at] == 0)
            .collect();
        while let Some(at) = free.pop() {
            for &user in &self.users[at] {
                waits[user] -= 1;
                free.extend((waits[user] == 0).then_some(user));
            }
        }
        picked.into_iter().filter(|&at| waits[at] > 0).collect()
    }
}

impl Store {
    /// Must not be called while a template is being made, because it needs the templates of the types in that one.
    pub fn traits(&mut self, ty: TypeId) -> Traits {
        if let Some(known) = self.signature.known_traits(ty) {
            return known;
        }
        let mut graph = Graph::default();
        // Depth first, so that instances that grow without end soon meet their limit.
        let (first, _) = graph.place(ty);
        let mut todo = vec![first];
        while let Some(at) = todo.pop() {
            let known = self.signature.known_traits(graph.types[at]);
            let (own, mentioned) =
                known.map_or_else(|| self.own_traits(graph.types[at]), |known| (known, vec![]));
            if self.halt().is_some()
                || graph.types.len().is_multiple_of(256) && !self.check_limits(0, Some(ty))
            {
                return Traits {
                    exists: false,
                    ..PLAIN
                };
            }
            graph.traits[at] = own;
            for inner in mentioned {
                let (inner, is_new) = graph.place(inner);
                graph.users[inner].push(at);
                todo.extend(is_new.then_some(inner));
            }
        }
        graph.spread();
        for at in graph.circular(|traits| traits.has_goal) {
            graph.traits[at].is_endless = true;
        }
        // A type that contains itself cannot be built at once. Its covers are tried when something builds it.
        for at in graph.circular(|traits| traits.is_eager) {
            graph.traits[at].is_eager = graph.traits[at].has_goal;
        }
        self.signature.keep_traits(
            graph
                .types
                .iter()
                .copied()
                .zip(graph.traits.iter().copied()),
        );
        graph.traits[0]
    }

    /// What a type's template shows by itself, and the unbuilt types in it that could add to that.
    fn own_traits(&mut self, ty: TypeId) -> (Traits, Vec<TypeId>) {
        let has_relations = self.signature.has_relations;
        let has_goal = |store: &Store, ty| has_relations && store.types().has_goal(ty);
        let mut traits = Traits {
            has_goal: has_goal(self, ty),
            is_eager: has_goal(self, ty),
            ..PLAIN
        };
        // An instance's arguments may rule alternatives out. The hierarchy cannot see that, so its covers are tried at once.
        if has_relations && matches!(self.types().kind(ty), Kind::Instance { .. }) {
            let signature = self.signature.clone();
            for cover in &signature.types.relations(ty).open {
                let meets = cover
                    .alternatives
                    .iter()
                    .filter_map(|&alternative| signature.types.meet(ty, alternative));
                let count = meets
                    .filter(|&ty| signature.types.width(ty) == 0 || self.template(ty).is_ok())
                    .count();
                traits.exists &= count > 0;
                traits.is_eager |= count < cover.alternatives.len();
            }
        }
        if self.types().width(ty) == 0 {
            return (traits, vec![]);
        }
        let block = match self.template(ty) {
            Ok(block) => block,
            // A declared type's flaw is reported where it is declared, and not again for each type that mentions it.
            Err(flaw) => {
                return (
                    Traits {
                        exists: flaw != Flaw::Halted
                            && self.types().base(ty) == ty
                            && !self.types().is_combination(ty),
                        ..traits
                    },
                    vec![],
                );
            }
        };
        let mut mentioned = FxHashSet::default();
        for &cell in block.cells[1..]
            .iter()
            .filter(|cell| cell.is_place() && **cell != Cell::TOP)
        {
            if cell.is_header() {
                traits.has_goal |= has_goal(self, cell.ty());
                traits.is_eager |= has_relations && self.has_own_work(cell);
            } else if has_relations || matches!(self.types().kind(cell.ty()), Kind::Instance { .. })
            {
                mentioned.insert(cell.ty());
            }
        }
        (traits, mentioned.into_iter().collect())
    }
}
