//! Why a unification failed: where, between which two types, and what put each of them there.
//!
//! The unification runs again under a [`Recorder`]. Each side of the clash is traced to the cells that gave it its
//! type. A cell from a template is traced further, by making that template again under a recorder of its own, until a
//! place in the source is reached.

use super::record::{Link, Origin, Recorder};
use super::{Addr, Cell, Path, Store, View};
use crate::source::{Diagnostic, Span};
use crate::syntax::quote_string;
use crate::types::{Description, Hierarchy, TypeId};

/// How many promotions back a chain is followed.
const MAX_DEPTH: usize = 4;
/// How many arcs of a path are shown.
const MAX_PATH: usize = 24;

/// One link in the chain of causes. A deeper step explains the one before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub depth: usize,
    pub text: String,
    pub span: Option<Span>,
}

/// A clash, and its causes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    /// Empty at the top.
    pub path: String,
    /// The two values that do not unify, each with the chain that put it there.
    pub sides: [(String, Vec<Step>); 2],
    /// Why they do not, where it is more than a missing common subtype.
    pub note: Option<Step>,
}

impl Explanation {
    /// "at `a.b`, `x` clashes with `y`"
    pub fn summary(&self) -> String {
        let place = if self.path.is_empty() { "at the top".to_owned() } else { format!("at `{}`", self.path) };
        format!("{place}, `{}` clashes with `{}`", self.sides[0].0, self.sides[1].0)
    }

    /// An error that starts with `what`, and points at `span` and at each cause.
    pub fn diagnostic(&self, what: &str, span: Option<Span>) -> Diagnostic {
        let error = Diagnostic::error(format!("{what}: {}", self.summary())).maybe_at(span);
        let steps = self.sides.iter().flat_map(|side| &side.1).filter(|step| step.depth < 2).chain(&self.note);
        steps.fold(error, |error, step| match step.span {
            Some(span) => error.label(span, &step.text),
            None => error.note(&step.text),
        })
    }
}

impl Store {
    /// Why a type's constraint cannot hold.
    pub fn explain_constraint(&mut self, ty: TypeId) -> Option<Explanation> {
        self.explain(|store| store.build_constraint(ty).1)
    }

    /// Why a description cannot hold once the nodes `roots` are one, and are one with each of the named `values`.
    pub fn explain_claims(
        &mut self,
        description: &Description,
        roots: &[u32],
        values: &[(String, Cell)],
    ) -> Option<Explanation> {
        let frozen: Vec<_> = values.iter().map(|(name, value)| (name, self.freeze_detached(*value))).collect();
        self.explain(|store| {
            let root = store.fresh();
            store.note(root.addr(), Origin::Given);
            let mut nodes = vec![Cell::HOLE; description.nodes as usize];
            roots.iter().for_each(|&node| nodes[node as usize] = root);
            frozen.iter().all(|(name, cells)| {
                let start = store.heap.append(cells);
                store.note(start, Origin::Value((*name).clone()));
                store.unify_queued(root, Cell::reference(start))
            }) && store.apply(description, TypeId::TOP, &mut nodes)
        })
    }

    /// The cells of a value, which start with the value itself.
    fn freeze_detached(&mut self, value: Cell) -> Box<[Cell]> {
        let frozen = self.freeze_alone(value);
        frozen.block.map_or([frozen.root].into(), |block| block.cells)
    }

    fn explain(&mut self, attempt: impl FnOnce(&mut Store) -> bool) -> Option<Explanation> {
        let (mut recorder, clash) = self.replay(|store| {
            let holds = attempt(store);
            let &(a, b) = store.recorder.as_ref()?.pairs.last().filter(|_| !holds && store.halt.is_none())?;
            Some([a, b].map(|addr| (addr, store.view(Cell::reference(addr)))))
        });
        let [(a, x), (b, y)] = clash?;
        let path = recorder.path(self.types(), a);
        // The failure may have come after the two were merged, so each is described by the cells that it started from.
        recorder.pairs.pop();
        recorder.close();
        let sides = [(a, x, y), (b, y, x)].map(|(addr, own, other)| {
            let mut steps = vec![];
            self.trace(&recorder, addr, &|types, view| clashes(types, view, other), Addr::MAX, &mut steps, 0);
            (view_name(self.types(), own), steps)
        });
        Some(Explanation { path: path_name(self.types(), &path), sides, note: self.why_no_meet(x, y) })
    }

    fn replay<T>(&mut self, action: impl FnOnce(&mut Store) -> T) -> (Box<Recorder>, T) {
        let outer = self.recorder.replace(Box::default());
        let result = self.briefly(action);
        (std::mem::replace(&mut self.recorder, outer).unwrap_or_default(), result)
    }

    /// Makes a template again, and gives the record with the address of its root.
    fn replay_constraint(&mut self, ty: TypeId) -> (Box<Recorder>, Addr) {
        let (mut recorder, root) = self.replay(|store| (store.heap.top(), store.build_constraint(ty)).0);
        recorder.close();
        (recorder, root)
    }

    fn why_no_meet(&mut self, a: View, b: View) -> Option<Step> {
        let (View::Type(a), View::Type(b)) = (a, b) else { return None };
        let meet = self.types().meet(a, b)?;
        let name = self.types().name(meet);
        if self.types().settle(meet).is_none() {
            let cover = self.types().open_covers(meet).into_iter().min_by_key(|cover| cover.alternatives.len())?;
            let text = format!("`{name}` is none of the alternatives that cover `{}`", self.types().name(cover.owner));
            return Some(Step { depth: 0, text, span: Some(cover.span) });
        }
        let inner = self.explain_constraint(meet).map_or(String::new(), |inner| format!(": {}", inner.summary()));
        Some(Step { depth: 0, text: format!("the constraint of `{name}` cannot hold{inner}"), span: None })
    }

    /// Adds the causes of a node being specific `enough`, from the cells made before `until`.
    fn trace(
        &mut self,
        record: &Recorder,
        node: Addr,
        enough: &Enough,
        until: Addr,
        steps: &mut Vec<Step>,
        depth: usize,
    ) {
        let signature = self.signature.clone();
        let types = &signature.types;
        for cause in causes(types, record, node, enough, until) {
            let value = view_name(types, record.initial(cause).view());
            let mut step = |text: String, span| steps.push(Step { depth, text, span });
            let inner = record.inner_path(types, cause);
            match record.region(cause).origin.clone() {
                Origin::Given => {}
                Origin::Value(name) if inner.is_empty() => step(format!("{name} is `{value}`"), None),
                Origin::Value(name) => step(format!("{name} has `{value}` at `{}`", path_name(types, &inner)), None),
                Origin::Claim { span, feature: None, .. } => step(format!("`{value}` is written here"), Some(span)),
                Origin::Claim { span, feature: Some(feature), .. } => {
                    step(format!("the feature `{}` belongs to `{value}`", types.feature(feature).name), Some(span));
                }
                Origin::Template { ty, node: holder, is_inherited } => {
                    let (owner, span) = self.source_of(ty, &inner, record.initial(cause).view(), 0).unzip();
                    let text =
                        format!("{} makes `{}` `{value}`", constraint_name(types, ty, owner), path_name(types, &inner));
                    step(text, span.or(types.span(ty)));
                    if !is_inherited && depth < MAX_DEPTH {
                        let text =
                            format!("{} is a `{}`", node_name(types, &record.path(types, holder)), types.name(ty));
                        steps.push(Step { depth: depth + 1, text, span: None });
                        let enough =
                            |types: &Hierarchy, view| matches!(view, View::Type(own) if types.is_below(own, ty));
                        self.trace(record, holder, &enough, record.region(cause).start, steps, depth + 2);
                    }
                }
            }
            let (here, there) = (record.path(types, node), record.path(types, cause));
            if here != there {
                let (by, span) = self.source_of_sharing(record, node, cause, 0).unzip();
                let by =
                    by.flatten().map_or(String::new(), |ty| format!(", by the constraint of `{}`", types.name(ty)));
                let text = format!("{} is the same node as {}{by}", node_name(types, &there), node_name(types, &here));
                steps.push(Step { depth: depth + 1, text, span });
            }
        }
    }

    /// The type that first said what a template has at `path`, and where it said so.
    fn source_of(&mut self, ty: TypeId, path: &Path, view: View, depth: usize) -> Option<(TypeId, Span)> {
        let (record, root) = self.replay_constraint(ty);
        let node = record.follow(self.types(), root, path).filter(|_| depth < 200)?;
        let enough = |types: &Hierarchy, own| {
            own == view || matches!((own, view), (View::Type(a), View::Type(b)) if types.is_below(a, b))
        };
        let cause = *causes(self.types(), &record, node, &enough, Addr::MAX).last()?;
        match record.region(cause).origin {
            Origin::Claim { span, .. } => Some((ty, span)),
            Origin::Template { ty: inner, .. } => {
                self.source_of(inner, &record.inner_path(self.types(), cause), record.initial(cause).view(), depth + 1)
            }
            _ => None,
        }
    }

    /// The variable that makes two cells one node, with the type whose constraint it stands in.
    fn source_of_sharing(
        &mut self,
        record: &Recorder,
        a: Addr,
        b: Addr,
        depth: usize,
    ) -> Option<(Option<TypeId>, Span)> {
        let signature = self.signature.clone();
        let types = &signature.types;
        let back: rustc_hash::FxHashMap<_, _> = record.class(a).into_iter().filter(|_| depth < 200).collect();
        let route = std::iter::successors(Some((b, (*back.get(&b)?)?)), |&(_, (next, _))| Some((next, back[&next]?)));
        route.filter(|&(x, (y, _))| record.path(types, x) != record.path(types, y)).find_map(
            |(x, (y, link))| match link {
                Link::Variable(span) => Some((None, span)),
                Link::Merge => self.source_of_sharing(record, record.holder(x)?, record.holder(y)?, depth + 1),
                Link::Reference => {
                    let Origin::Template { ty, .. } = record.region(x).origin else { return None };
                    let (inner, root) = self.replay_constraint(ty);
                    let [x, y] = [x, y].map(|addr| inner.follow(types, root, &record.inner_path(types, addr)));
                    let (owner, span) = self.source_of_sharing(&inner, x?, y?, depth + 1)?;
                    Some((owner.or(Some(ty)), span))
                }
            },
        )
    }
}

/// Whether a value is specific enough to have the effect that is being explained.
type Enough<'a> = dyn Fn(&Hierarchy, View) -> bool + 'a;

/// The cells of a node that between them make it specific enough, with none to spare.
fn causes(types: &Hierarchy, record: &Recorder, node: Addr, enough: &Enough, until: Addr) -> Vec<Addr> {
    let says_something = |&addr: &Addr| {
        let (cell, region) = (record.initial(addr), record.region(addr));
        // The root of a template only repeats what made the node that type.
        let is_derived = addr == region.start && matches!(region.origin, Origin::Template { .. });
        addr < until && !is_derived && (cell.is_atom() || cell.is_place() && cell.ty() != TypeId::TOP)
    };
    let mut cells: Vec<Addr> = record.class(node).into_iter().map(|member| member.0).filter(says_something).collect();
    cells.sort_unstable();
    if let Some(&alone) = cells.iter().find(|&&addr| enough(types, record.initial(addr).view())) {
        return vec![alone];
    }
    let meet = |cells: &[Addr]| {
        let meet = cells.iter().try_fold(TypeId::TOP, |meet, &addr| types.meet(meet, record.initial(addr).ty()));
        meet.and_then(|meet| types.settle(meet))
    };
    let all = meet(&cells);
    let mut kinds = rustc_hash::FxHashSet::default();
    cells.retain(|&addr| kinds.insert(record.initial(addr).ty()));
    for at in (0..cells.len()).rev() {
        let spare = cells.remove(at);
        if meet(&cells).is_none_or(|rest| Some(rest) != all && !enough(types, View::Type(rest))) {
            cells.insert(at, spare);
        }
    }
    cells
}

fn clashes(types: &Hierarchy, a: View, b: View) -> bool {
    match (a, b) {
        (View::Type(a), View::Type(b)) => types.meet(a, b).is_none(),
        (View::Int(_), View::Type(ty)) | (View::Type(ty), View::Int(_)) => !types.is_below(TypeId::INT, ty),
        (View::Str(_), View::Type(ty)) | (View::Type(ty), View::Str(_)) => !types.is_below(TypeId::STRING, ty),
        _ => a != b,
    }
}

impl View {
    /// The value as the language writes it.
    pub fn name(self, types: &Hierarchy) -> String {
        view_name(types, self)
    }
}

fn view_name(types: &Hierarchy, view: View) -> String {
    match view {
        View::Int(value) => value.to_string(),
        View::Str(text) => quote_string(types.string(text)),
        View::Type(ty) => types.name(ty),
    }
}

/// A path, with the middle of a very long one left out.
pub fn path_name(types: &Hierarchy, path: &Path) -> String {
    if path.len() <= MAX_PATH {
        return types.path_name(path);
    }
    let (start, end) = (types.path_name(&path[..MAX_PATH / 2]), types.path_name(&path[path.len() - MAX_PATH / 2..]));
    format!("{start}.({} more).{end}", path.len() - MAX_PATH)
}

fn node_name(types: &Hierarchy, path: &Path) -> String {
    if path.is_empty() { "the top node".to_owned() } else { format!("`{}`", path_name(types, path)) }
}

fn constraint_name(types: &Hierarchy, ty: TypeId, owner: Option<TypeId>) -> String {
    match owner.filter(|&owner| types.base(owner) != types.base(ty)) {
        Some(owner) => format!("the constraint of `{}`, by way of `{}`,", types.name(ty), types.name(owner)),
        None => format!("the constraint of `{}`", types.name(ty)),
    }
}
