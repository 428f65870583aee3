//! Templates: each type's whole constraint, built once by the unifier and kept as a block.
//!
//! A template is made when first needed, above the top of whichever heap needs it, and is then shared by every store.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::record::Origin;
use super::traits::Traits;
use super::{Addr, Block, Cell, Path, Store};
use crate::types::{Hierarchy, TypeId};

/// A hierarchy, with what unification has found out about its types.
#[derive(Debug)]
pub struct Signature {
    pub types: Arc<Hierarchy>,
    pub has_relations: bool,
    /// The offsets of `first` and `rest`, if list cells have both.
    pub(super) list_slots: Option<[usize; 2]>,
    known: Mutex<Known>,
}

#[derive(Debug, Default)]
pub(super) struct Known {
    templates: FxHashMap<TypeId, Result<Arc<Block>, Flaw>>,
    pub traits: FxHashMap<TypeId, Traits>,
}

/// Why a type has no template.
#[derive(Clone, Debug, PartialEq)]
pub enum Flaw {
    /// Its constraint cannot hold.
    Clash,
    /// Building its constraint needs that constraint, by way of these other types.
    NeedsItself(Vec<TypeId>),
    /// It needs the template of this type, which has a flaw.
    Needs(TypeId),
    /// A limit was met.
    Halted,
}

impl Signature {
    pub fn new(types: Hierarchy) -> Signature {
        let feature = |name| types.feature_named(name).map(|id| types.feature(id));
        let slot = |name| {
            feature(name)
                .filter(|found| types.is_below(types.lists.cons, found.introducer))
                .map(|found| found.offset)
        };
        let list_slots = slot("first").zip(slot("rest")).map(Into::into);
        Signature {
            list_slots,
            has_relations: types.has_relations(),
            types: Arc::new(types),
            known: Mutex::default(),
        }
    }

    /// The same types with no cover or goal, for telling what their constraints alone rule out.
    pub fn without_relations(&self) -> Signature {
        Signature {
            list_slots: self.list_slots,
            has_relations: false,
            types: self.types.clone(),
            known: Mutex::default(),
        }
    }

    pub(super) fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The memory that the templates take.
    pub fn bytes(&self) -> usize {
        self.known()
            .templates
            .values()
            .flatten()
            .map(|block| block.bytes())
            .sum()
    }
}

impl Store {
    /// Puts a type's constraint on the heap, and gives the address of its header. A type with no features has none.
    #[inline]
    pub fn instantiate(&mut self, ty: TypeId) -> Option<Addr> {
        if let (Some(Some(block)), false) =
            (self.templates.get(ty.index()), self.signature.has_relations)
        {
            self.counts.nodes_built += u64::from(block.nodes);
            return Some(self.heap.append(&block.cells));
        }
        self.instantiate_slowly(ty)
    }

    #[inline(never)]
    fn instantiate_slowly(&mut self, ty: TypeId) -> Option<Addr> {
        if self.types().width(ty) == 0 {
            return None;
        }
        // Taking the template out for a moment spares its shared counter, which threads would contend for.
        let taken = self.templates.get_mut(ty.index()).and_then(Option::take);
        let block = taken.or_else(|| {
            self.template(ty)
                .inspect_err(|_| self.flawed = Some(ty))
                .ok()
        })?;
        let row = self.thaw_block(&block);
        self.templates
            .resize(self.templates.len().max(ty.index() + 1), None);
        self.templates[ty.index()] = Some(block);
        Some(row)
    }

    /// The template of a type that has features. Its root is at 0.
    pub fn template(&mut self, ty: TypeId) -> Result<Arc<Block>, Flaw> {
        if let Some(Some(block)) = self.templates.get(ty.index()) {
            return Ok(block.clone());
        }
        if let Some(known) = self.signature.known().templates.get(&ty) {
            return known.clone();
        }
        let result = match self.expanding.iter().position(|&outer| outer == ty) {
            Some(at) => Err(Flaw::NeedsItself(self.expanding[at + 1..].to_vec())),
            None => {
                let (recorder, flawed) = (self.recorder.take(), self.flawed.take());
                let (counts, held) = (self.counts, self.held_elsewhere);
                let result = stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, || {
                    self.briefly(|store| store.expand(ty))
                });
                // Whether a template was made before is no part of the cost of a query, but it does take memory.
                self.held_elsewhere = self.held_elsewhere.max(held)
                    + result.as_ref().map_or(0, |block| block.bytes());
                (self.recorder, self.flawed, self.counts) = (recorder, flawed, counts);
                result
            }
        };
        if result.as_ref().is_err_and(|flaw| *flaw == Flaw::Halted) {
            return result;
        }
        self.signature
            .known()
            .templates
            .entry(ty)
            .or_insert(result)
            .clone()
    }

    fn expand(&mut self, ty: TypeId) -> Result<Arc<Block>, Flaw> {
        match self.build_constraint(ty) {
            (root, true) => Ok(Arc::new(self.freeze_all(&mut [root]))),
            _ if self.halt.is_some() => Err(Flaw::Halted),
            _ => Err(self.flawed.map_or(Flaw::Clash, Flaw::Needs)),
        }
    }

    /// Builds a node of the type from its supertypes' templates and its own descriptions, and says whether they hold.
    pub(super) fn build_constraint(&mut self, ty: TypeId) -> (Cell, bool) {
        let signature = self.signature.clone();
        let types = &signature.types;
        let mut cells = vec![Cell::HOLE; 1 + types.width(ty)];
        cells[0] = Cell::header(ty, types.width(ty));
        types
            .slots(ty)
            .for_each(|(_, offset)| cells[1 + offset] = Cell::TOP);
        let root = Cell::reference(self.heap.append(&cells));
        self.note(root.addr(), Origin::Given);
        self.expanding.push(ty);
        let mut supers = types
            .supers(ty)
            .iter()
            .filter(|&&above| types.width(above) > 0);
        let inherits = supers.all(|&above| {
            let above = types.instance_above(ty, above);
            self.instantiate(above).is_some_and(|row| {
                self.note(
                    row,
                    Origin::Template {
                        ty: above,
                        node: root.addr(),
                        is_inherited: true,
                    },
                );
                self.unify_queued(root, Cell::reference(row))
            })
        });
        let holds = inherits
            && types
                .constraints(ty)
                .iter()
                .all(|own| self.apply_as_written(own, ty, &mut vec![root]));
        self.expanding.pop();
        // The node can only have moved if it was promoted, and a subtype's template needs this one.
        (self.heap.resolve(root).0, holds)
    }
}

/// A shortest path to each cell of a block, as the cell before it and the arc from there.
pub(super) struct Routes(Vec<Option<(usize, Option<Slot>)>>);

/// A node's type, and an offset in it.
type Slot = (TypeId, usize);

impl Routes {
    /// The cells must start with the root, and `base` is where their references count from.
    pub fn new(types: &Hierarchy, cells: &[Cell], base: Addr) -> Routes {
        let mut routes = vec![None; cells.len()];
        let mut queue = std::collections::VecDeque::from([0]);
        while let Some(at) = queue.pop_front() {
            let mut reach = |next: usize, arc| {
                if next != 0 && routes.get(next) == Some(&None) {
                    routes[next] = Some((at, arc));
                    queue.push_back(next);
                }
            };
            match cells[at] {
                cell if cell.is_reference() => reach(cell.addr().wrapping_sub(base), None),
                cell if cell.is_header() => {
                    types
                        .slots(cell.ty())
                        .for_each(|(_, offset)| reach(at + 1 + offset, Some((cell.ty(), offset))));
                }
                _ => {}
            }
        }
        Routes(routes)
    }

    pub fn path(&self, types: &Hierarchy, mut at: usize) -> Path {
        let mut path = vec![];
        while let Some((before, arc)) = self.0[at] {
            path.extend(arc.map(|(ty, offset)| (types.feature_at(ty, offset), offset)));
            at = before;
        }
        path.reverse();
        path
    }
}

impl Block {
    /// A shortest path from the root of a template to one of its cells.
    pub fn path_to(&self, types: &Hierarchy, at: usize) -> Path {
        Routes::new(types, &self.cells, 0).path(types, at)
    }
}
