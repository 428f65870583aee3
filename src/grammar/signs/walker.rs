//! Following several paths through a value at once, and through the templates of what is unbuilt.

use crate::store::{Addr, Cell, Store};
use crate::types::TypeId;

/// Some paths, and what the last walk found along them.
#[derive(Default)]
pub struct Walker {
    /// The paths' prefixes as a tree: each step's parent and offset. The root is 0, and step `n` is `n + 1`.
    steps: Vec<(u32, u32)>,
    /// What the last walk found at the root and at each step.
    reached: Vec<Reached>,
    /// Copies of the templates that paths have led through.
    templates: Vec<Cell>,
    /// For each type, where its template starts among those.
    starts: Vec<Option<u32>>,
}

/// An atom, or a place with its position in the value's cells or among the templates.
#[derive(Clone, Copy)]
struct Reached {
    content: Cell,
    at: u32,
    is_in_template: bool,
}

const NOTHING: Reached = Reached {
    content: Cell::TOP,
    at: 0,
    is_in_template: false,
};

#[inline(always)]
fn reach(cells: &[Cell], mut content: Cell, mut at: usize, is_in_template: bool) -> Reached {
    while content.is_reference() {
        at = content.index();
        content = cells[at];
    }
    Reached {
        content,
        at: at as u32,
        is_in_template,
    }
}

impl Walker {
    /// Adds a path, and gives the step where it ends.
    pub fn add(&mut self, path: &[usize]) -> usize {
        let mut end = 0;
        for &offset in path {
            let step = (end as u32, offset as u32);
            let known = self.steps.iter().position(|&known| known == step);
            if known.is_none() {
                self.steps.push(step);
            }
            end = known.map_or(self.steps.len(), |at| at + 1);
        }
        end
    }

    /// Walks a value in some cells, or else on the heap.
    pub fn walk(&mut self, store: &mut Store, cells: Option<&[Cell]>, root: Cell) {
        self.reached.resize(self.steps.len() + 1, NOTHING);
        while let Err(ty) = self.try_walk(store, cells.unwrap_or(store.heap.cells()), root) {
            self.add_template(store, ty);
        }
    }

    /// Stops at an unbuilt type whose template has not been copied yet.
    fn try_walk(&mut self, store: &Store, cells: &[Cell], root: Cell) -> Result<(), TypeId> {
        let (templates, starts) = (&self.templates[..], &self.starts[..]);
        let reached = &mut self.reached[..=self.steps.len()];
        reached[0] = reach(cells, root, 0, false);
        for (step, &(parent, offset)) in self.steps.iter().enumerate() {
            let mut node = reached[parent as usize];
            if node.content.is_unbuilt() {
                let ty = node.content.place_type();
                let at = starts.get(ty.index()).copied().flatten().ok_or(ty)?;
                node = Reached {
                    content: templates[at as usize],
                    at,
                    is_in_template: true,
                };
            }
            let has_slot =
                node.content.is_header() && (offset as usize) < store.width(node.content);
            reached[step + 1] = if has_slot {
                let cells = if node.is_in_template {
                    templates
                } else {
                    cells
                };
                let at = node.at as usize + 1 + offset as usize;
                reach(cells, cells[at], at, node.is_in_template)
            } else {
                NOTHING
            };
        }
        Ok(())
    }

    /// The atom or the type that the last walk found at a step.
    #[inline]
    pub fn value(&self, step: usize) -> Cell {
        let content = self.reached[step].content;
        // The bits of a hole are those of the most general type.
        std::hint::select_unpredictable(
            content.is_atom(),
            content,
            Cell::unbuilt(content.place_type()),
        )
    }

    /// A type with no template stands for itself.
    #[cold]
    fn add_template(&mut self, store: &mut Store, ty: TypeId) {
        let start = self.templates.len();
        match (store.types().width(ty) > 0).then(|| store.template(ty)) {
            Some(Ok(block)) => self
                .templates
                .extend(block.cells.iter().map(|cell| cell.shifted(Addr::at(start)))),
            _ => self.templates.push(Cell::unbuilt(ty)),
        }
        self.starts
            .resize(self.starts.len().max(ty.index() + 1), None);
        self.starts[ty.index()] = Some(start as u32);
    }
}
