//! Templates: each type's whole constraint, built once by the unifier and kept as a block.
//!
//! A template is made when first needed, above the top of whichever heap needs it, and is then shared by every store.

use std::sync::Arc;

use super::{Addr, Block, Cell, Flaw, Origin, Store};
use crate::types::TypeId;

/// A store's own cache of templates, and those that it is making.
#[derive(Default)]
pub(super) struct Templates {
    by_type: Vec<Option<Arc<Block>>>,
    /// The types whose constraints are being built, outermost first.
    expanding: Vec<TypeId>,
    /// The type whose flaw made the last unification fail, if one did.
    flawed: Option<TypeId>,
}

impl Templates {
    pub fn is_expanding(&self) -> bool {
        !self.expanding.is_empty()
    }

    pub fn note_flaw(&mut self, ty: TypeId) {
        self.flawed = Some(ty);
    }
}

impl Store {
    /// Puts a type's constraint on the heap, and gives the address of its header. A type with no features has none.
    #[inline]
    pub fn instantiate(&mut self, ty: TypeId) -> Option<Addr> {
        if let (Some(Some(block)), false) = (
            self.templates.by_type.get(ty.index()),
            self.signature.has_relations,
        ) {
            let nodes = u64::from(block.nodes);
            let row = self.heap.append(&block.cells);
            self.counts_mut().nodes_built += nodes;
            return Some(row);
        }
        self.instantiate_slowly(ty)
    }

    #[inline(never)]
    fn instantiate_slowly(&mut self, ty: TypeId) -> Option<Addr> {
        if self.types().width(ty) == 0 {
            return None;
        }
        // Taking the template out for a moment spares its shared counter, which threads would contend for.
        let taken = self
            .templates
            .by_type
            .get_mut(ty.index())
            .and_then(Option::take);
        let Some(block) = taken.or_else(|| self.template(ty).ok()) else {
            self.templates.note_flaw(ty);
            return None;
        };
        let row = self.thaw_block(&block);
        let cache = &mut self.templates.by_type;
        cache.resize(cache.len().max(ty.index() + 1), None);
        cache[ty.index()] = Some(block);
        Some(row)
    }

    /// The template of a type that has features. Its root is at 0.
    pub fn template(&mut self, ty: TypeId) -> Result<Arc<Block>, Flaw> {
        if let Some(Some(block)) = self.templates.by_type.get(ty.index()) {
            return Ok(block.clone());
        }
        if let Some(known) = self.signature.known_template(ty) {
            return known;
        }
        let result = match self
            .templates
            .expanding
            .iter()
            .position(|&outer| outer == ty)
        {
            Some(at) => Err(Flaw::NeedsItself(
                self.templates.expanding[at + 1..].to_vec(),
            )),
            None => self.expand_aside(ty),
        };
        if result.as_ref().is_err_and(|flaw| *flaw == Flaw::Halted) {
            return result;
        }
        self.signature.keep_template(ty, result)
    }

    /// The type whose flaw has made a unification fail since this was last called, if one has.
    pub fn take_flawed(&mut self) -> Option<TypeId> {
        self.templates.flawed.take()
    }

    /// Makes a template, and leaves no trace of that but the memory that it takes.
    fn expand_aside(&mut self, ty: TypeId) -> Result<Arc<Block>, Flaw> {
        let journal = self.journal.take();
        let flawed = self.take_flawed();
        let result = stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, || {
            self.uncounted(|store| store.briefly(|store| store.expand(ty)))
        });
        self.hold_template(result.as_ref().map_or(0, |block| block.bytes()));
        self.journal = journal;
        self.templates.flawed = flawed;
        result
    }

    fn expand(&mut self, ty: TypeId) -> Result<Arc<Block>, Flaw> {
        match self.build_constraint(ty) {
            (root, true) => Ok(Arc::new(self.freeze_all(&mut [root]))),
            _ if self.halt().is_some() => Err(Flaw::Halted),
            _ => Err(self.templates.flawed.map_or(Flaw::Clash, Flaw::Needs)),
        }
    }

    /// Builds a node of the type from its supertypes' templates and its own descriptions, and says whether they hold.
    pub fn build_constraint(&mut self, ty: TypeId) -> (Cell, bool) {
        let signature = self.signature.clone();
        let types = &signature.types;
        let mut cells = vec![Cell::HOLE; 1 + types.width(ty)];
        cells[0] = Cell::header(ty, types.width(ty));
        types
            .slots(ty)
            .for_each(|(_, offset)| cells[1 + offset] = Cell::TOP);
        let root = Cell::reference(self.heap.append(&cells));
        self.note(root.addr(), Origin::Given);
        self.templates.expanding.push(ty);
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
        self.templates.expanding.pop();
        // The node can only have moved if it was promoted, and a subtype's template needs this one.
        (self.heap.resolve(root).0, holds)
    }
}
