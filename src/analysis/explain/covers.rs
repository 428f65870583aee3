//! Covers that have no alternative left, or that cannot be decided together. Either is explained case by case.

use super::scene::{Attempt, Landmarks, NODE, Scene, TOP};
use super::{Found, Inquest, VALUE_WIDTH};
use crate::diagnose::Voice;
use crate::show::briefly;
use crate::source::Span;
use crate::store::{Cell, Roster, Store, Watcher};
use crate::syntax::tree::NodeId;
use crate::types::{Claim, Description, FeatureId, Hierarchy, Op, OpenCover, TypeExpr, TypeId};

/// How many open covers are looked at, and how many alternatives of one.
const MAX_COVERS: usize = 100;
const MAX_ALTERNATIVES: usize = 12;

/// A scene of the landmarks, and after them the nodes whose covers are open.
pub(super) struct OpenCovers {
    scene: Scene,
    landmarks: usize,
}

impl OpenCovers {
    pub fn new(store: &mut Store, landmarks: &Landmarks) -> OpenCovers {
        let node = |(_, watcher)| {
            if let Watcher::Open { node, .. } = watcher {
                Some(node)
            } else {
                None
            }
        };
        let nodes: Vec<Cell> = store
            .roster(Roster::Unchecked)
            .filter_map(node)
            .take(MAX_COVERS)
            .collect();
        let all = landmarks
            .0
            .iter()
            .cloned()
            .chain(nodes.into_iter().rev().map(|node| ("$".into(), node)));
        OpenCovers {
            scene: Scene::of(store, all),
            landmarks: landmarks.0.len(),
        }
    }
}

/// A description with a node at which an alternative can be chosen.
struct Start {
    description: Description,
    voices: Vec<Voice>,
    node: NodeId,
}

impl Start {
    fn choosing(&self, alternative: TypeId, span: Span) -> Description {
        let mut description = self.description.clone();
        description.claims.push(Claim {
            node: self.node,
            op: Op::Type(TypeExpr::Ground(alternative)),
            span,
        });
        description
    }
}

/// Just the node that the scene has.
fn at_node() -> Start {
    let description = Description {
        claims: vec![],
        nodes: 1,
        variables: vec![(NODE.into(), 0)],
    };
    Start {
        description,
        voices: vec![Voice::at_top(0, "")],
        node: 0,
    }
}

/// An attempt, with one more term that leads from its top along a path.
fn with_path(types: &Hierarchy, attempt: &Attempt, path: &[FeatureId], span: Span) -> Start {
    let mut description = attempt.description.clone();
    let root = description.add_node();
    let node = path.iter().fold(root, |node, &feature| {
        description.add_arc(types, node, feature, span)
    });
    let voices = attempt
        .voices
        .iter()
        .cloned()
        .chain([Voice::at_top(root, "this choice")])
        .collect();
    Start {
        description,
        voices,
        node,
    }
}

impl Inquest<'_> {
    pub(super) fn exhausted_cover(
        &mut self,
        store: &mut Store,
        landmarks: &Landmarks,
        node: Cell,
        (attempt, scene): (&Attempt, &Scene),
        depth: usize,
    ) -> Found {
        let types = self.code.signature.types.clone();
        let covers = &types.relations(store.type_of(node)).open;
        let mut fits = |&ty: &TypeId| {
            store
                .bare(ty)
                .is_some_and(|bare| store.briefly(|store| store.constrain(node, bare)))
        };
        let cover = covers
            .iter()
            .find(|cover| !cover.alternatives.iter().any(&mut fits));
        let (place, value) = (
            landmarks.name(store, node),
            briefly(store, node, VALUE_WIDTH),
        );
        let Some(cover) = cover else {
            return self.end(depth, format!("at {place}, {value} cannot be built"));
        };
        let text = format!(
            "at {place}, no alternative of `{}` is left for {value}",
            types.name(cover.owner)
        );
        self.say(depth, text, Some(cover.span));
        // Choosing within the first unification shows where the node's values came from, and not only what they are.
        let path = landmarks
            .path_from_top(store, node)
            .filter(|_| scene.find(TOP).is_none());
        let start = path.map(|path| with_path(&types, attempt, &path, cover.span));
        match start.filter(|start| self.each_clashes(cover, start, scene)) {
            Some(start) => self.cases(cover, &start, scene, depth + 1),
            None => self.cases(
                cover,
                &at_node(),
                &Scene::of(store, [(NODE.into(), node)]),
                depth + 1,
            ),
        }
    }

    pub(super) fn undecidable_covers(&mut self, open: &OpenCovers, depth: usize) -> Found {
        let (mut machine, cells) = self.stage_at_rest(&open.scene);
        let (store, (named, nodes)) = (&mut machine.store, cells.split_at(open.landmarks));
        let landmarks = Landmarks(
            open.scene
                .names
                .iter()
                .cloned()
                .zip(named.iter().copied())
                .collect(),
        );
        // A copy of a covered node carries its whole group, and no other.
        let mut culprit = None;
        for &node in nodes {
            let (mut alone, _) = self.stage(&Scene::of(store, [(NODE.into(), node)]));
            alone.start(self.code.truth(), &[]);
            if !alone.next_answer()? {
                culprit = Some(node);
                break;
            }
        }
        let types = self.code.signature.types.clone();
        let found = culprit
            .and_then(|node| Some((node, types.relations(store.type_of(node)).open.first()?)));
        let Some((node, cover)) = found else {
            return self.end(depth, "the open covers cannot all be decided");
        };
        let (place, owner) = (landmarks.name(store, node), types.name(cover.owner));
        let text = format!(
            "the open covers cannot all be decided: at {place}, each alternative of `{owner}` leads to a failure"
        );
        self.say(depth, text, Some(cover.span));
        let scene = Scene::of(store, landmarks.0.into_iter().chain([(NODE.into(), node)]));
        self.cases(cover, &at_node(), &scene, depth + 1)
    }

    /// Whether each alternative clashes at once, with no help from other covers.
    fn each_clashes(&self, cover: &OpenCover, start: &Start, scene: &Scene) -> bool {
        cover
            .alternatives
            .iter()
            .take(MAX_ALTERNATIVES)
            .all(|&alternative| {
                let (description, (mut machine, cells)) =
                    (start.choosing(alternative, cover.span), self.stage(scene));
                let attempt = Attempt {
                    description: &description,
                    voices: &start.voices,
                };
                attempt
                    .make(&mut machine.store, &attempt.values(scene, &cells))
                    .is_none()
            })
    }

    /// Explains why the covered node cannot be each alternative.
    fn cases(&mut self, cover: &OpenCover, start: &Start, scene: &Scene, depth: usize) -> Found {
        let types = self.code.signature.types.clone();
        for (at, &alternative) in cover.alternatives.iter().enumerate() {
            if at == MAX_ALTERNATIVES || !self.has_room(depth + 1) {
                return self.end(depth, "and so on");
            }
            let span = types.span(alternative).unwrap_or(cover.span);
            let description = start.choosing(alternative, span);
            self.say(
                depth,
                format!("it cannot be `{}`", types.name(alternative)),
                Some(span),
            );
            // What clashes with one alternative is not the clash of the whole.
            let clash = self.clash.take();
            self.attempt(
                &Attempt {
                    description: &description,
                    voices: &start.voices,
                },
                scene,
                depth + 1,
            )?;
            self.clash = clash;
        }
        Ok(())
    }
}
