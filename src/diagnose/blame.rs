//! Ordering the sources of one side of a clash as a chain of reasons.
//!
//! A chain has two kinds of step: something puts a type at a place, or something makes two places one node. If that
//! something is a constraint, below the step comes why it applied: what made its node that type, which is the same
//! question again.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::causes::Enough;
use super::place::Place;
use super::reason::{Cause, Reason, Speaker, common_label};
use super::record::{Link, Record};
use super::sources::{Context, Search, Sharing, Source, Sources};
use crate::source::Span;
use crate::store::{Addr, Origin, Store, View};
use crate::types::{Hierarchy, TypeId};

/// How deep reasons for reasons go, after how many steps they are left out, and how many steps a chain has.
const MAX_DEPTH: usize = 3;
const MAX_DETAILED: usize = 20;
const MAX_STEPS: usize = 50;
/// How far above a computed value a constraint that implies it is looked for.
const MAX_REACH: usize = 12;

pub(super) struct Blame<'a> {
    search: Search<'a>,
    types: &'a Hierarchy,
    steps: Vec<Cause>,
    said: FxHashSet<Reason>,
    is_cut_short: bool,
}

impl Blame<'_> {
    /// A place where the two sides meet, and for each how its causes came to bear on it. `anchor` is a cell of the node.
    pub fn chains(
        store: &mut Store,
        record: Rc<Record>,
        within: Option<TypeId>,
        causes: [&[Addr]; 2],
        anchor: Addr,
    ) -> (Place, [Vec<Cause>; 2]) {
        let (types, (steps, said)) = (store.signature().types.clone(), Default::default());
        let mut blame = Blame {
            search: Search::new(store, &types),
            types: &types,
            steps,
            said,
            is_cut_short: false,
        };
        let (context, mut sharings) = (
            Rc::new(Context {
                record,
                prefix: Place::default(),
                within,
                applied: None,
            }),
            vec![],
        );
        let sources = causes.map(|cells| {
            let mut found = Sources::default();
            blame.search.value(&context, cells, anchor, 0, &mut found);
            sharings.append(&mut found.sharings);
            found.cells
        });
        let place = blame
            .meeting_place(&sources, &sharings)
            .unwrap_or_else(|| blame.search.place(&context, anchor));
        let chains = [0, 1].map(|side| {
            blame.said.clear();
            blame.tell(
                context.record.meet(&types, causes[side]),
                &sources[side],
                &sharings,
                &place,
                0,
            );
            let mut chain = std::mem::take(&mut blame.steps);
            if std::mem::take(&mut blame.is_cut_short) {
                chain.push(Cause {
                    depth: 0,
                    reason: Reason::CutShort,
                    span: None,
                    inherits: None,
                });
            }
            chain
        });
        (place, chains)
    }

    /// The place with the plainest name on the shortest way from one side's source to the other's.
    fn meeting_place(&mut self, sources: &[Vec<Source>; 2], sharings: &[Sharing]) -> Option<Place> {
        let [from, to] = [sources[0].first()?, sources[1].first()?]
            .map(|(context, cell)| self.search.place(context, *cell));
        let route = self.search.shortest(sharings, from.clone(), &to)?;
        let places = [from]
            .into_iter()
            .chain(route.into_iter().map(|step| step.2));
        places
            .rev()
            .min_by_key(|place| (!place.label.is_empty(), place.path.len()))
    }

    /// Adds a step, unless it has been said.
    fn say(&mut self, depth: usize, reason: Reason, span: Option<Span>) -> bool {
        self.is_cut_short |= self.steps.len() >= MAX_STEPS;
        let is_new = self.steps.len() < MAX_STEPS && self.said.insert(reason.clone());
        if is_new {
            self.steps.push(Cause {
                depth,
                reason,
                span,
                inherits: None,
            });
        }
        is_new
    }

    fn value(&mut self, context: &Rc<Context>, causes: &[Addr], anchor: Addr, depth: usize) {
        let (mut found, place) = (Sources::default(), self.search.place(context, anchor));
        self.search.value(context, causes, anchor, 0, &mut found);
        self.tell(
            context.record.meet(self.types, causes),
            &found.cells,
            &found.sharings,
            &place,
            depth,
        );
    }

    /// Says each source, and the sharings that lead from it to a place.
    fn tell(
        &mut self,
        meet: Option<TypeId>,
        sources: &[Source],
        sharings: &[Sharing],
        place: &Place,
        mut depth: usize,
    ) {
        if let Some(meet) = meet
            && sources.len() > 1
        {
            let value = |(context, cell): &Source| context.record.initial(*cell).view();
            let reason = Reason::Promoted {
                place: place.clone(),
                meet,
                parts: sources.iter().map(value).collect(),
            };
            if !self.say(depth, reason, None) {
                return;
            }
            depth += 1;
        }
        for (context, cell) in sources {
            self.source(context, *cell, depth);
            let start = self.search.place(context, *cell);
            match self.search.shortest(sharings, start, place) {
                Some(route) => route
                    .into_iter()
                    .for_each(|(at, side, _)| self.sharing(&sharings[at], side, depth)),
                None => self.is_cut_short |= depth == 0,
            }
        }
    }

    fn source(&mut self, context: &Rc<Context>, cell: Addr, depth: usize) {
        let (record, types) = (&context.record, self.types);
        let value = record.initial(cell).view();
        match record.region(cell).origin {
            Origin::Claim { span, feature, .. } => {
                let speaker = match (context.within, record.place(types, cell).1) {
                    (Some(ty), _) => Speaker::Constraint(ty),
                    (_, Some(voice)) if !voice.speaker.is_empty() => {
                        Speaker::Term(voice.speaker.clone())
                    }
                    _ => return,
                };
                let place = self.search.place(context, cell);
                // A list is written with brackets, and not with its features.
                let feature = feature.filter(|_| value != View::Type(types.lists.cons));
                if self.say(
                    depth,
                    Reason::Puts {
                        speaker,
                        place,
                        value,
                        feature,
                    },
                    Some(span),
                ) {
                    self.why_applied(context, depth + 1);
                }
            }
            Origin::Values => {
                let Some(place) = record.place_in_value(types, cell) else {
                    return;
                };
                if self.say(depth, Reason::Has { place, value }, None) {
                    self.implied(context, cell, depth + 1);
                }
            }
            _ => {}
        }
    }

    /// Says one sharing, starting from one of its two sides.
    fn sharing(&mut self, sharing: &Sharing, side: usize, depth: usize) {
        let (context, sides) = (&sharing.context, [side, 1 - side]);
        let record = &context.record;
        let Link::Variable(span) = sharing.link else {
            if let Origin::Values = record.region(sharing.cells[0]).origin {
                let place = |side: usize| record.place_in_value(self.types, sharing.cells[side]);
                let places = sides.map(|side| place(side).unwrap_or_default());
                self.say(depth, Reason::AlreadyShared(places), None);
            }
            return;
        };
        let places = sides.map(|side| sharing.places[side].clone());
        let (name, is_in_one_term) = (record.variable_at(span), common_label(&places).is_some());
        let is_root_of_variable = |place: &Place| place.path.is_empty() && place.label == name;
        let labels_a_term =
            !is_in_one_term && !name.is_empty() && places.iter().any(is_root_of_variable);
        let speaker = match context.within {
            Some(ty) => Speaker::Constraint(ty),
            // No source has the variable `$`, which puts a tree in its place.
            None if name == "$" || labels_a_term => {
                if !places.contains(&Place::default()) {
                    self.say(depth, Reason::Is(places), None);
                }
                return;
            }
            None => Speaker::Variable(name.to_owned()),
        };
        // Within a derivation, the label says which rule or entry brought the constraint.
        if self.say(depth, Reason::Shares { speaker, places }, Some(span)) && !is_in_one_term {
            self.why_applied(context, depth + 1);
        }
    }

    /// Says what made a node the type whose constraint has just been blamed.
    fn why_applied(&mut self, context: &Context, depth: usize) {
        let Some((owner, (outer, node, until))) = context.within.zip(context.applied.as_ref())
        else {
            return;
        };
        let start = self.steps.len();
        if depth > MAX_DEPTH || start > MAX_DETAILED {
            return;
        }
        self.value(
            outer,
            &outer.record.causes(
                self.types,
                *node,
                Enough::AtLeast(View::Type(owner)),
                *until,
            ),
            *node,
            depth,
        );
        if let Some(step) = self.steps.get_mut(start)
            && step.reason.gives_other_than(owner)
        {
            step.inherits = Some(owner);
        }
    }

    /// A computed value has no history, but the constraint of a node above it may be seen to imply it.
    fn implied(&mut self, context: &Context, cell: Addr, depth: usize) {
        let (record, types) = (&context.record, self.types);
        let (path, enough) = (
            record.inner_path(types, cell),
            Enough::AtLeast(record.initial(cell).view()),
        );
        let start = record.region(cell).start;
        let Some((_, moves)) = record.follow(types, start, &path) else {
            return;
        };
        for (at, &(_, header)) in moves.iter().enumerate().skip(1).rev().take(MAX_REACH) {
            let prefix = self.search.place(context, header);
            let (inner, root) = self
                .search
                .constraint(record.initial(header).ty(), prefix, None);
            let Some((end, _)) = inner.record.follow(types, root, &path[at..]) else {
                continue;
            };
            if let [cause] = inner.record.causes(types, end, enough, Addr::MAX)[..]
                && enough.is(types, inner.record.initial(cause).view())
                && record.region(header).start == start
            {
                return self.value(&inner, &[cause], end, depth);
            }
        }
    }
}
