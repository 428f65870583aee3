//! Putting one side of a clash into words.
//!
//! A chain has two kinds of step: something puts a type at a place, or something makes two places one node. If that
//! something is a constraint, below the step comes why it applied: what made its node that type, which is the same
//! question again.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::causes::Enough;
use super::record::{Link, Origin, Place, Recorder};
use super::sources::{Context, Search, Sharing, Source, Sources};
use super::{Addr, Step, Store, View, path_name};
use crate::source::Span;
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
    steps: Vec<Step>,
    said: FxHashSet<String>,
    is_cut_short: bool,
}

impl Blame<'_> {
    /// A place where the two sides meet, and for each how its causes came to bear on it. `anchor` is a cell of the node.
    pub fn chains(
        store: &mut Store,
        record: Rc<Recorder>,
        within: Option<TypeId>,
        causes: [&[Addr]; 2],
        anchor: Addr,
    ) -> (Place, [Vec<Step>; 2]) {
        let (types, (steps, said)) = (store.signature.types.clone(), Default::default());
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
            let rest = std::mem::take(&mut blame.is_cut_short).then(|| Step {
                depth: 0,
                text: "and so on".to_owned(),
                span: None,
            });
            std::mem::take(&mut blame.steps)
                .into_iter()
                .chain(rest)
                .collect()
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
    fn say(&mut self, depth: usize, text: String, span: Option<Span>) -> bool {
        self.is_cut_short |= self.steps.len() >= MAX_STEPS;
        let is_new = self.steps.len() < MAX_STEPS && self.said.insert(text.clone());
        self.steps
            .extend(is_new.then_some(Step { depth, text, span }));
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
        let types = self.types;
        let name = |(context, cell): &Source| {
            format!("`{}`", context.record.initial(*cell).view().name(types))
        };
        if let (Some(meet), [others @ .., last]) = (meet, sources)
            && !others.is_empty()
        {
            let parts = format!(
                "{} and {}",
                others.iter().map(name).collect::<Vec<_>>().join(", "),
                name(last)
            );
            let text = format!(
                "{} is promoted to `{}`, the meet of {parts}",
                place.name(types),
                types.name(meet)
            );
            if !self.say(depth, text, None) {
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
        let view = record.initial(cell).view();
        let value = view.name(types);
        match &record.region(cell).origin {
            &Origin::Claim { span, feature, .. } => {
                let speaker = match (context.within, record.place(types, cell).1) {
                    (Some(ty), _) => format!("the constraint of `{}`", types.name(ty)),
                    (_, Origin::Term(voice)) if !voice.speaker.is_empty() => voice.speaker.clone(),
                    _ => return,
                };
                let (scope, [place]) = names(types, [&self.search.place(context, cell)]);
                let text = match feature
                    .filter(|_| view != View::Type(types.lists.cons))
                    .map(|id| &types.feature(id).name)
                {
                    Some(feature) => {
                        format!("uses the feature `{feature}` at {place}, which implies `{value}`")
                    }
                    None => format!("puts `{value}` at {place}"),
                };
                if self.say(depth, format!("{scope}{speaker} {text}"), Some(span)) {
                    self.why_applied(context, depth + 1);
                }
            }
            Origin::Values(values) => {
                let text = match &record.inner_path(types, cell)[..] {
                    [] => return,
                    [(_, slot)] => format!("{} is `{value}`", values[*slot].0),
                    [(_, slot), path @ ..] => {
                        format!(
                            "{} has `{value}` at `{}`",
                            values[*slot].0,
                            path_name(types, &path.to_vec())
                        )
                    }
                };
                if self.say(depth, text, None) {
                    self.implied(context, cell, depth + 1);
                }
            }
            _ => {}
        }
    }

    /// Says one sharing, starting from one of its two sides.
    fn sharing(
        &mut self,
        Sharing {
            context,
            cells,
            places,
            link,
        }: &Sharing,
        side: usize,
        depth: usize,
    ) {
        let (record, types) = (&context.record, self.types);
        let (scope, [a, b]) = names(types, [&places[side], &places[1 - side]]);
        let &Link::Variable(span) = link else {
            let Origin::Values(values) = &record.region(cells[0]).origin else {
                return;
            };
            let [a, b] = [cells[side], cells[1 - side]].map(|addr| {
                match &record.inner_path(types, addr)[..] {
                    [] => String::new(),
                    [(_, slot), path @ ..] => Place {
                        label: values[*slot].0.clone(),
                        path: path.to_vec(),
                    }
                    .name(types),
                }
            });
            self.say(depth, format!("{a} and {b} are already one node"), None);
            return;
        };
        let speaker = match (
            context.within,
            record
                .names
                .get(&span)
                .map_or("", |name| name.trim_end_matches('\'')),
        ) {
            (Some(ty), _) => format!("the constraint of `{}`", types.name(ty)),
            // No source has the variable `$`, which puts a tree in its place. A term may be labelled by its variable.
            (_, name) if ["$", &a, &b].contains(&name) => {
                if !places.contains(&Place::default()) {
                    self.say(depth, format!("{a} is {b}"), None);
                }
                return;
            }
            (_, name) => format!("the variable {name}"),
        };
        // Within a derivation, the label says which rule or entry brought the constraint.
        if self.say(
            depth,
            format!("{scope}{speaker} makes {a} and {b} one node"),
            Some(span),
        ) && scope.is_empty()
        {
            self.why_applied(context, depth + 1);
        }
    }

    /// Says what made a node the type whose constraint has just been blamed.
    fn why_applied(&mut self, context: &Context, depth: usize) {
        let Some((owner, (outer, node, until))) = context.within.zip(context.applied.as_ref())
        else {
            return;
        };
        let (start, name) = (self.steps.len(), format!("`{}`", self.types.name(owner)));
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
        if let Some(step) = self
            .steps
            .get_mut(start)
            .filter(|step| !step.text.contains(&name) && !step.text.ends_with("node"))
        {
            step.text += &format!(", which inherits from {name}");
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

/// What to call some places. If they are all in one labelled term, that is said once, at the start of the step.
fn names<const N: usize>(types: &Hierarchy, places: [&Place; N]) -> (String, [String; N]) {
    let label = &places[0].label;
    if label.is_empty() || places.iter().any(|place| place.label != *label) {
        return (String::new(), places.map(|place| place.name(types)));
    }
    (
        format!("in {label}, "),
        places.map(|place| super::place_name(types, &place.path)),
    )
}
