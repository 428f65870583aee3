//! Following one side of a clash back to the source.
//!
//! A chain has two kinds of step: something puts a type at a place, or something makes two places one node. Where that
//! something is a template, the template is made again under a recorder of its own and the question is asked there,
//! until a written claim or variable is reached. Below such a step comes why the constraint applied: what made its node
//! that type, which is the same question again.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::causes::Enough;
use super::record::{Link, Origin, Place, Recorder};
use super::{Addr, Step, Store, View, path_name};
use crate::source::Span;
use crate::types::{Hierarchy, TypeId};

/// How deep reasons for reasons go, after how many steps they are left out, and how many steps a chain has.
const MAX_DEPTH: usize = 3;
const MAX_DETAILED: usize = 20;
const MAX_STEPS: usize = 50;
/// Bounds on the search itself: questions within questions, and arcs of paths worked out.
const MAX_NESTING: usize = 100;
const BUDGET: usize = 20_000_000;
/// How far above a computed value a constraint that implies it is looked for.
const MAX_REACH: usize = 12;

/// A recorded unification, as a part of the one that failed.
struct Context<'a> {
    record: &'a Recorder,
    /// Where its root stands.
    prefix: Place,
    /// The type whose constraint it builds.
    within: Option<TypeId>,
    /// The node that the constraint was applied to, and the first cell that was made for that.
    applied: Option<(&'a Context<'a>, Addr, Addr)>,
    nesting: usize,
}

pub(super) struct Blame<'a> {
    store: &'a mut Store,
    types: &'a Hierarchy,
    steps: Vec<Step>,
    said: FxHashSet<String>,
    replays: FxHashMap<TypeId, Rc<(Box<Recorder>, Addr)>>,
    spent: usize,
    is_cut_short: bool,
}

impl Blame<'_> {
    /// How the cells `causes` came to bear on the cell `anchor`.
    pub fn chain(
        store: &mut Store,
        record: &Recorder,
        within: Option<TypeId>,
        causes: &[Addr],
        anchor: Addr,
    ) -> Vec<Step> {
        let (types, (steps, said, replays)) = (store.signature.types.clone(), Default::default());
        let mut blame = Blame { store, types: &types, steps, said, replays, spent: 0, is_cut_short: false };
        blame.value(
            &Context { record, prefix: Place::default(), within, applied: None, nesting: 0 },
            causes,
            anchor,
            0,
        );
        blame.steps.extend(blame.is_cut_short.then(|| Step { depth: 0, text: "and so on".to_owned(), span: None }));
        blame.steps
    }

    fn must_stop(&mut self, nesting: usize) -> bool {
        let must = self.steps.len() >= MAX_STEPS || self.spent > BUDGET || nesting > MAX_NESTING;
        self.is_cut_short |= must;
        must
    }

    /// Adds a step, unless it has been said.
    fn say(&mut self, depth: usize, text: String, span: Option<Span>) -> bool {
        let is_new = !self.must_stop(0) && self.said.insert(text.clone());
        self.steps.extend(is_new.then_some(Step { depth, text, span }));
        is_new
    }

    fn place(&mut self, context: &Context, addr: Addr) -> Place {
        let (own, prefix) = (context.record.place(self.types, addr).0, &context.prefix);
        self.spent += 10 + prefix.path.len() + own.path.len();
        Place { label: prefix.label.clone() + &own.label, path: [&prefix.path[..], &own.path].concat() }
    }

    fn replay(&mut self, ty: TypeId) -> Rc<(Box<Recorder>, Addr)> {
        self.replays.entry(ty).or_insert_with(|| Rc::new(self.store.replay_constraint(ty))).clone()
    }

    /// Asks a question within the constraint that a cell is a part of, given the constraint's root.
    fn inside(&mut self, context: &Context, cell: Addr, ask: impl FnOnce(&mut Self, &Context, Addr)) {
        let region = context.record.region(cell);
        let Origin::Template { ty, node, is_inherited } = region.origin else { return };
        let (replay, prefix) = (self.replay(ty), self.place(context, region.start));
        let applied = if is_inherited { context.applied } else { Some((context, node, region.start)) };
        ask(
            self,
            &Context { record: &replay.0, prefix, within: Some(ty), applied, nesting: context.nesting + 1 },
            replay.1,
        );
    }

    fn value(&mut self, context: &Context, causes: &[Addr], anchor: Addr, mut depth: usize) {
        if self.must_stop(context.nesting) {
            return;
        }
        if let (Some(meet), [others @ .., last]) = (context.record.meet(self.types, causes), causes)
            && !others.is_empty()
        {
            let name = |&addr: &Addr| format!("`{}`", context.record.initial(addr).view().name(self.types));
            let parts = format!("{} and {}", others.iter().map(name).collect::<Vec<_>>().join(", "), name(last));
            let place = self.place(context, anchor).name(self.types);
            if !self.say(
                depth,
                format!("{place} is promoted to `{}`, the meet of {parts}", self.types.name(meet)),
                None,
            ) {
                return;
            }
            depth += 1;
        }
        for &cause in causes {
            self.cause(context, cause, depth);
            self.sharing(context, cause, anchor, depth, 0);
        }
    }

    /// Says where one cell has its content from.
    fn cause(&mut self, context: &Context, cell: Addr, depth: usize) {
        let (record, types) = (context.record, self.types);
        let (view, path) = (record.initial(cell).view(), record.inner_path(types, cell));
        let value = view.name(types);
        match &record.region(cell).origin {
            &Origin::Claim { span, feature, .. } => {
                let speaker = match (context.within, record.place(types, cell).1) {
                    (Some(ty), _) => format!("the constraint of `{}`", types.name(ty)),
                    (_, Origin::Term(voice)) if !voice.speaker.is_empty() => voice.speaker.clone(),
                    _ => return,
                };
                let place = self.place(context, cell).name(types);
                let text = match feature.filter(|_| view != View::Type(types.lists.cons)) {
                    Some(id) => format!(
                        "{speaker} uses the feature `{}` at {place}, which implies `{value}`",
                        types.feature(id).name
                    ),
                    None => format!("{speaker} puts `{value}` at {place}"),
                };
                if self.say(depth, text, Some(span)) {
                    self.why_applied(context, depth + 1);
                }
            }
            Origin::Values(values) => {
                let Some(((_, slot), inner)) = path.split_first() else { return };
                let text = match inner {
                    [] => format!("{} is `{value}`", values[*slot].0),
                    _ => format!("{} has `{value}` at `{}`", values[*slot].0, path_name(types, &inner.to_vec())),
                };
                if self.say(depth, text, None) {
                    self.implied(context, cell, depth + 1);
                }
            }
            _ => self.inside(context, cell, |this, inner, root| {
                let Some((end, moves)) = inner.record.follow(types, root, &path) else { return };
                this.value(inner, &inner.record.causes(types, end, Enough::AtLeast(view), Addr::MAX), end, depth);
                moves.into_iter().rev().for_each(|(node, header)| this.sharing(inner, header, node, depth, 0));
            }),
        }
    }

    /// Says what made a node the type whose constraint has just been blamed.
    fn why_applied(&mut self, context: &Context, depth: usize) {
        let (Some(owner), Some((outer, node, until)), ..=MAX_DEPTH) = (context.within, context.applied, depth) else {
            return;
        };
        if self.steps.len() > MAX_DETAILED {
            return;
        }
        let (start, name) = (self.steps.len(), format!("`{}`", self.types.name(owner)));
        self.value(
            outer,
            &outer.record.causes(self.types, node, Enough::AtLeast(View::Type(owner)), until),
            node,
            depth,
        );
        if let Some(step) =
            self.steps.get_mut(start).filter(|step| !step.text.contains(&name) && !step.text.ends_with("node"))
        {
            step.text += &format!(", which inherits from {name}");
        }
    }

    /// A computed value has no history, but the constraint of a node above it may be seen to imply it.
    fn implied(&mut self, context: &Context, cell: Addr, depth: usize) {
        let (record, types) = (context.record, self.types);
        let (path, enough) = (record.inner_path(types, cell), Enough::AtLeast(record.initial(cell).view()));
        let Some((_, moves)) = record.follow(types, record.region(cell).start, &path) else { return };
        for (at, &(_, header)) in moves.iter().enumerate().skip(1).rev().take(MAX_REACH) {
            let ty = record.initial(header).ty();
            let (replay, prefix) = (self.replay(ty), self.place(context, header));
            let Some((end, _)) = replay.0.follow(types, replay.1, &path[at..]) else { continue };
            if let [cause] = replay.0.causes(types, end, enough, Addr::MAX)[..]
                && enough.is(types, replay.0.initial(cause).view())
                && record.region(header).start == record.region(cell).start
            {
                let inner = Context {
                    record: &replay.0,
                    prefix,
                    within: Some(ty),
                    applied: None,
                    nesting: context.nesting + 1,
                };
                return self.value(&inner, &[cause], end, depth);
            }
        }
    }

    /// Says what makes the places of two cells one node.
    fn sharing(&mut self, context: &Context, from: Addr, to: Addr, depth: usize, nesting: usize) {
        if from == to
            || self.place(context, from) == self.place(context, to)
            || self.must_stop(context.nesting + nesting)
        {
            return;
        }
        let (record, types) = (context.record, self.types);
        for (a, b, link) in self.moves(context, from, to) {
            match (link, &record.region(a).origin) {
                (Link::Merge, _) => {
                    if let (Some(a), Some(b)) = (record.holder(a), record.holder(b)) {
                        self.sharing(context, a, b, depth, nesting + 1);
                    }
                }
                (Link::Variable(span), _) => {
                    let speaker = match (context.within, record.names.get(&span)) {
                        (Some(ty), _) => format!("the constraint of `{}`", types.name(ty)),
                        (_, Some(name)) if name.starts_with('$') => name[1..].to_owned(),
                        (_, name) => format!("the variable {}", name.map_or("", |name| name.trim_end_matches('\''))),
                    };
                    let [a, b] = [a, b].map(|addr| self.place(context, addr).name(types));
                    if self.say(depth, format!("{speaker} makes {a} and {b} one node"), Some(span)) {
                        self.why_applied(context, depth + 1);
                    }
                }
                (Link::Reference, Origin::Values(values)) => {
                    let [a, b] = [a, b].map(|addr| match &record.inner_path(types, addr)[..] {
                        [(_, slot)] => values[*slot].0.clone(),
                        [(_, slot), path @ ..] => {
                            format!("`{}` of {}", path_name(types, &path.to_vec()), values[*slot].0)
                        }
                        [] => String::new(),
                    });
                    self.say(depth, format!("{a} and {b} are already one node"), None);
                }
                (Link::Reference, _) => self.inside(context, a, |this, inner, root| {
                    let [a, b] = [a, b].map(|addr| inner.record.follow(types, root, &record.inner_path(types, addr)));
                    let (Some((a, down)), Some((b, up))) = (a, b) else { return };
                    let up = up.into_iter().rev().map(|(node, header)| (header, node));
                    down.into_iter()
                        .chain([(a, b)])
                        .chain(up)
                        .for_each(|(a, b)| this.sharing(inner, a, b, depth, nesting + 1));
                }),
            }
        }
    }

    /// The links between two cells that lead from one place to another, without those that only lead round and back.
    fn moves(&mut self, context: &Context, from: Addr, to: Addr) -> Vec<(Addr, Addr, Link)> {
        let (mut places, mut moves, mut here) = (vec![self.place(context, from)], vec![], from);
        let name = |link| if let Link::Variable(span) = link { context.record.names.get(&span) } else { None };
        for (next, link) in context.record.route(from, to) {
            if self.must_stop(0) {
                break;
            }
            let place = self.place(context, next);
            self.spent += places.len();
            if let Some(known) = places.iter().position(|known| *known == place) {
                places.truncate(known + 1);
                moves.truncate(known);
            } else {
                // Two mentions of a variable are linked by way of its first, which is beside the point.
                let detour =
                    moves.pop_if(|&mut (_, end, last)| end == here && name(link).is_some() && name(last) == name(link));
                places.truncate(moves.len() + 1);
                places.push(place);
                moves.push((detour.map_or(here, |(start, _, _)| start), next, link));
            }
            here = next;
        }
        moves
    }
}
