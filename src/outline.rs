//! What must be said to describe some values: the tree that printing, export and tabling work from.
//!
//! The walk builds a second structure beside the real one, holding only what has been said so far and what that
//! implies. A type or a sharing is said only where the second structure lacks it. So an outline does not depend on
//! which values happen to be built.
//!
//! With several roots there are two such structures. The *local* one starts afresh for each root, so that each reads
//! well by itself. The *global* one spans them all, and decides which sharing between roots needs a tag.

use rustc_hash::FxHashMap;

use crate::store::{Cell, Path, Stop, Store, View, plain_cell};
use crate::types::{FeatureId, TypeId};

/// What the implied structures may take, beyond a multiple of the real one, before they are suspected to have no end.
const IMPLIED_BYTES: usize = 16 << 20;

/// What one visit takes, with its share of the text that is made from it.
const VISIT_BYTES: usize = 256;

/// A few types can imply exponentially many nodes. After this many visits, an unbuilt value is shown as just its type.
const MAX_OPENED: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Leaves out what types imply.
    Minimal,
    /// Shows every feature, until an unbuilt type recurs within itself.
    Full,
}

/// A visit, and the feature and slot of an arc from there.
pub type Parent = (usize, Option<FeatureId>, usize);

/// A kept visit's parent and slot, and its value or else the visit that describes it.
pub type KeyPart = (usize, usize, Result<View, usize>);

/// One visit to a node.
#[derive(Clone, Debug)]
pub struct Shown {
    /// The node itself. After a full outline, it is only good for comparing with values that existed before.
    pub value: Cell,
    pub view: View,
    /// The visit that this one lies within, and the arc from there.
    pub parent: Option<Parent>,
    pub children: Vec<usize>,
    /// The visit that describes this node, if that is another one.
    pub same_as: Option<usize>,
    /// Whether a kept visit refers to this one.
    pub is_tagged: bool,
    /// Whether the type must be named, even where list syntax is used.
    pub is_stated: bool,
    /// Whether something at or below this visit must be said.
    pub is_kept: bool,
}

/// The visits: one for each root, and then the others in the order in which they are written.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub nodes: Vec<Shown>,
    pub roots: usize,
}

impl Outline {
    /// The root above a visit, and the path from there.
    pub fn path_to(&self, mut at: usize) -> (usize, Path) {
        let mut path = vec![];
        while let Some((parent, feature, offset)) = self.nodes[at].parent {
            path.push((feature, offset));
            at = parent;
        }
        path.reverse();
        (at, path)
    }

    pub fn kept_children(&self, at: usize) -> impl DoubleEndedIterator<Item = usize> + '_ {
        self.nodes[at]
            .children
            .iter()
            .copied()
            .filter(|&child| self.nodes[child].is_kept)
    }

    /// Equal for two outlines exactly if their roots are variants.
    pub fn key(&self) -> Vec<KeyPart> {
        let mut count = 0;
        let mut numbers = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            numbers.push(count);
            count += usize::from(node.is_kept);
        }
        let entry = |node: &Shown| {
            let (parent, offset) = node.parent.map_or((usize::MAX, 0), |(parent, _, offset)| {
                (numbers[parent], offset)
            });
            (
                parent,
                offset,
                node.same_as
                    .map_or(Ok(node.view), |other| Err(numbers[other])),
            )
        };
        self.nodes
            .iter()
            .filter(|node| node.is_kept)
            .map(entry)
            .collect()
    }

    fn keep(&mut self, mut at: usize) {
        while !std::mem::replace(&mut self.nodes[at].is_kept, true) {
            let Some((parent, ..)) = self.nodes[at].parent else {
                break;
            };
            at = parent;
        }
    }
}

/// A node's counterparts in the local and the global structure.
#[derive(Clone, Copy)]
struct Implied {
    local: Cell,
    global: Cell,
}

struct Seen {
    visit: usize,
    /// The root under which it was last met.
    root: Option<usize>,
    implied: Implied,
}

struct Walk<'a> {
    store: &'a mut Store,
    detail: Detail,
    /// The limit of the whole computation.
    memory: usize,
    outline: Outline,
    seen: FxHashMap<Cell, Seen>,
    /// The visits whose nodes were built only to be shown, or lie within one that was.
    opened: Vec<bool>,
    todo: Vec<(Cell, Implied, Parent)>,
}

/// Part of a cyclic term can imply an infinite one, before the cycle has been said. That term is outlined in full.
pub fn outline(store: &mut Store, roots: &[Cell], detail: Detail) -> Outline {
    let memory = store.limits().memory;
    if detail == Detail::Full || store.halt().is_some() {
        return walk(store, roots, detail, memory);
    }
    let bytes = store
        .bytes_in_use()
        .saturating_mul(8)
        .saturating_add(IMPLIED_BYTES);
    if let Some(outline) = store.within_memory(bytes, |store| walk(store, roots, detail, memory)) {
        return outline;
    }
    let detail = if store.is_acyclic(roots) {
        detail
    } else {
        Detail::Full
    };
    walk(store, roots, detail, memory)
}

/// Leaves no trace in the store, its counts or its log.
fn walk(store: &mut Store, roots: &[Cell], detail: Detail, memory: usize) -> Outline {
    let run = |store: &mut Store| {
        let outline = Outline {
            nodes: vec![],
            roots: roots.len(),
        };
        let mut walk = Walk {
            store,
            detail,
            memory,
            outline,
            seen: FxHashMap::default(),
            opened: vec![],
            todo: vec![],
        };
        walk.run(roots);
        walk.outline
    };
    let log = store.pause_log();
    let outline = store.uncounted(|store| store.briefly(run));
    store.resume_log(log);
    outline
}

impl Walk<'_> {
    fn run(&mut self, roots: &[Cell]) {
        for &root in roots {
            let visit = self.add(root, None);
            let global = self.store.fresh();
            let node = &mut self.outline.nodes[visit];
            node.is_kept = true;
            if node.value.is_reference() {
                let implied = Implied {
                    local: global,
                    global,
                };
                let first = self
                    .seen
                    .entry(node.value)
                    .or_insert(Seen {
                        visit,
                        root: None,
                        implied,
                    })
                    .visit;
                node.same_as = (first != visit).then_some(first);
                self.outline.nodes[first].is_tagged |= first != visit;
            }
        }
        for root in 0..roots.len() {
            if self.outline.nodes[root].value.is_atom() {
                let fresh = self.store.fresh();
                self.describe(
                    root,
                    Implied {
                        local: fresh,
                        global: fresh,
                    },
                );
            }
            let Some(seen) = self
                .seen
                .get_mut(&self.outline.nodes[root].value)
                .filter(|seen| seen.visit == root)
            else {
                continue;
            };
            seen.root = Some(root);
            seen.implied.local = if root == 0 {
                seen.implied.global
            } else {
                self.store.fresh()
            };
            let implied = seen.implied;
            self.describe(root, implied);
            while let Some((value, implied, parent)) = self.todo.pop() {
                if self.is_too_large() {
                    return;
                }
                let visit = self.add(value, Some(parent));
                if self.is_first_visit(visit, root, implied) {
                    self.describe(visit, implied);
                }
            }
        }
    }

    /// Stops the computation if the visits do not fit in its memory.
    fn is_too_large(&mut self) -> bool {
        let is_over =
            self.outline.nodes.len() * VISIT_BYTES + self.store.bytes_in_use() > self.memory;
        if is_over {
            self.store.stop(Stop::Memory(Some(self.memory)), None);
        }
        is_over
    }

    fn add(&mut self, value: Cell, parent: Option<Parent>) -> usize {
        let mut is_opened = false;
        if self.detail == Detail::Full
            && self.opened.len() < MAX_OPENED
            && self.store.heap.resolve(value).1.is_unbuilt()
        {
            let nodes = &self.outline.nodes;
            let above =
                std::iter::successors(parent, |&(at, ..)| nodes[at].parent).map(|(at, ..)| at);
            let recurs = above
                .take_while(|&at| self.opened[at])
                .any(|at| nodes[at].view == self.store.view(value));
            // A node that has been shown unbuilt stays so, or it would be taken for another.
            is_opened = !recurs
                && !self.seen.contains_key(&self.store.heap.resolve(value).0)
                && self.store.build(value).is_some();
        }
        let (value, content) = self.store.heap.resolve(value);
        let (view, visit) = (content.view(), self.outline.nodes.len());
        let (children, same_as) = (vec![], None);
        let node = Shown {
            value,
            view,
            parent,
            children,
            same_as,
            is_tagged: false,
            is_stated: false,
            is_kept: false,
        };
        self.outline.nodes.push(node);
        self.opened
            .push(is_opened || parent.is_some_and(|(at, ..)| self.opened[at]));
        if let Some((parent, ..)) = parent {
            self.outline.nodes[parent].children.push(visit);
        }
        visit
    }

    /// Whether the node is to be described here. If not, it gets a reference, unless the sharing is implied.
    fn is_first_visit(&mut self, visit: usize, root: usize, implied: Implied) -> bool {
        let (value, is_full) = (self.outline.nodes[visit].value, self.detail == Detail::Full);
        let here = Seen {
            visit,
            root: Some(root),
            implied,
        };
        let Some(seen) = self.seen.get_mut(&value) else {
            if value.is_reference() {
                self.seen.insert(value, here);
            }
            return true;
        };
        let (first, is_local) = (seen.visit, seen.root == Some(root));
        if !is_full
            && !is_local
            && first >= self.outline.roots
            && self.store.same(seen.implied.global, implied.global)
        {
            *seen = here;
            return true;
        }
        self.outline.nodes[visit].same_as = Some(first);
        if is_full || !is_local || !self.store.same(seen.implied.local, implied.local) {
            if !is_local {
                (seen.root, seen.implied.local) = (Some(root), implied.local);
            }
            if self.store.unify(seen.implied.local, implied.local) {
                self.store.unify(seen.implied.global, implied.global);
            }
            self.outline.nodes[first].is_tagged = true;
            self.outline.keep(first);
            self.outline.keep(visit);
        }
        false
    }

    fn describe(&mut self, visit: usize, implied: Implied) {
        let signature = self.store.signature().clone();
        let (types, (value, content)) = (
            &signature.types,
            self.store.heap.resolve(self.outline.nodes[visit].value),
        );
        // A deleted daughter is left more general than its type implies, which is nothing to say.
        let lacks =
            |store: &Store| content != Cell::TOP && store.view(implied.local) != content.view();
        if self.detail == Detail::Full || lacks(self.store) {
            self.outline.keep(visit);
        }
        let cells = [types.lists.cons, types.lists.nil].into_iter();
        let syntax = cells
            .filter(|&list| list != TypeId::TOP)
            .find(|&list| self.store.is_below(content.ty(), list));
        if self.detail == Detail::Full {
            self.outline.nodes[visit].is_stated = syntax != Some(content.ty());
        } else {
            if let Some(list) = syntax {
                self.store.constrain(implied.local, plain_cell(types, list));
            }
            self.outline.nodes[visit].is_stated = lacks(self.store);
            let bare = if content.is_atom() {
                content
            } else {
                Cell::unbuilt(content.ty())
            };
            if self.store.constrain(implied.local, bare) {
                self.store.constrain(implied.global, bare);
            }
        }
        if !content.is_header() {
            return;
        }
        let rows = match self.detail {
            Detail::Minimal => self
                .store
                .build(implied.local)
                .zip(self.store.build(implied.global)),
            Detail::Full => None,
        };
        for (feature, offset) in types.slots(content.ty()).rev() {
            let heap = &self.store.heap;
            let inner = rows.map(|(local, global)| Implied {
                local: heap.slot(local, offset),
                global: heap.slot(global, offset),
            });
            // A full outline says everything, and so has no use for the implied structures.
            if let Some(inner) = inner.or((self.detail == Detail::Full).then_some(implied)) {
                self.todo.push((
                    heap.slot(value.addr(), offset),
                    inner,
                    (visit, feature, offset),
                ));
            }
        }
    }
}
