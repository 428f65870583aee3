//! What the hierarchy alone can say about covers and attached goals.
//!
//! A cover with one alternative left among the subtypes of a type is *settled* here, once, as part of the meet. A cover
//! is *live* on a type if a node's features could rule an alternative out. Only live covers cost anything at run time.

use super::{Description, GoalId, Hierarchy, TypeId};
use crate::source::Span;
use crate::syntax::tree::Goal;

/// "Every node of this type is one of these."
#[derive(Clone, Debug)]
pub struct Cover {
    pub alternatives: Vec<TypeId>,
    pub span: Span,
    /// The alternatives again, for looking one up.
    sorted: Vec<TypeId>,
    /// Whether they are all the most specific subtypes, in that order.
    pub(super) is_species: bool,
}

impl Cover {
    pub(super) fn new(alternatives: Vec<TypeId>, span: Span) -> Cover {
        let mut sorted = alternatives.clone();
        sorted.sort_unstable();
        Cover {
            alternatives,
            span,
            sorted,
            is_species: false,
        }
    }
}

/// An attached goal as it was written, with the constraint whose variables it shares.
#[derive(Debug)]
pub struct Attachment {
    pub term: Description,
    pub goal: Goal,
}

/// A cover that a type inherits and does not decide.
#[derive(Clone, Debug)]
pub struct OpenCover {
    pub owner: TypeId,
    pub span: Span,
    /// The alternatives that the type has a meet with, as written.
    pub alternatives: Vec<TypeId>,
}

/// The goals and covers that a type has or inherits, its supertypes' first.
#[derive(Debug, Default)]
pub struct Relations {
    pub goals: Vec<GoalId>,
    pub open: Vec<OpenCover>,
    pub is_live: bool,
}

impl Hierarchy {
    /// Whether any type has a goal or a cover.
    pub fn has_relations(&self) -> bool {
        self.has_covers || self.has_goals
    }

    pub fn has_covers(&self) -> bool {
        self.has_covers
    }

    /// Whether a type has or inherits a goal. This takes no walk over its supertypes.
    pub fn has_goal(&self, ty: TypeId) -> bool {
        self.base_entry(ty).has_goal
    }

    /// The same, for a cover.
    pub fn is_covered(&self, ty: TypeId) -> bool {
        self.base_entry(ty).is_covered
    }

    /// Whether a type only combines alternatives of independent covers. Unlike any other, it need not exist.
    pub fn is_combination(&self, ty: TypeId) -> bool {
        self.base_entry(ty).is_combination
    }

    /// The covers that a type declares itself.
    pub fn own_covers(&self, ty: TypeId) -> &[Cover] {
        &self.base_entry(ty).covers
    }

    /// The goals that a type declares itself.
    pub fn own_goals(&self, ty: TypeId) -> &[GoalId] {
        &self.base_entry(ty).goals
    }

    pub fn attachment(&self, goal: GoalId) -> &Attachment {
        &self.attachments[goal as usize]
    }

    pub fn relations(&self, ty: TypeId) -> &Relations {
        self.get(ty).relations.get_or_init(|| {
            let ancestors = self.ancestors(ty);
            let goals = ancestors
                .iter()
                .flat_map(|&above| &self.get(above).goals)
                .copied()
                .collect();
            let open = self.open_covers(ty);
            let could_fail = |&alternative: &TypeId| {
                self.meet(ty, alternative)
                    .and_then(|meet| self.settle(meet))
                    .is_none_or(|below| {
                        let says_more = |above: &TypeId| {
                            let above_entry = self.get(*above);
                            !(above_entry.constraints.is_empty() && above_entry.goals.is_empty()
                                || ancestors.contains(above))
                        };
                        self.ancestors(below).iter().any(says_more)
                            || deep(|| self.relations(below).is_live)
                    })
            };
            let is_live = self.width(ty) > 0
                && open
                    .iter()
                    .flat_map(|cover| &cover.alternatives)
                    .any(could_fail);
            Relations {
                goals,
                open,
                is_live,
            }
        })
    }

    /// The covers above a type that it is not yet below an alternative of.
    pub fn open_covers(&self, ty: TypeId) -> Vec<OpenCover> {
        let mut open = vec![];
        let ancestors = if self.is_covered(ty) {
            self.ancestors(ty)
        } else {
            vec![]
        };
        for &owner in &ancestors {
            for cover in &self.get(owner).covers {
                if !ancestors
                    .iter()
                    .any(|above| cover.sorted.binary_search(above).is_ok())
                {
                    let fits = |&alternative: &TypeId| self.meet(ty, alternative).is_some();
                    let mut alternatives = self.candidates(cover, ty);
                    alternatives.retain(fits);
                    open.push(OpenCover {
                        owner,
                        span: cover.span,
                        alternatives,
                    });
                }
            }
        }
        open
    }

    /// The alternatives that could have a meet with a type. Of a large closed world, those are few.
    fn candidates(&self, cover: &Cover, ty: TypeId) -> Vec<TypeId> {
        if !cover.is_species {
            return cover.alternatives.clone();
        }
        let is_alternative = |below: &TypeId| cover.sorted.binary_search(below).is_ok();
        let mut species: Vec<_> = self.descendants(ty).filter(is_alternative).collect();
        species.sort_unstable();
        species
    }

    /// The type, moved down by each cover that leaves it one alternative. A cover that leaves none rules it out.
    pub fn settle(&self, mut ty: TypeId) -> Option<TypeId> {
        while let Some(cover) = self
            .open_covers(ty)
            .into_iter()
            .find(|cover| cover.alternatives.len() < 2)
        {
            ty = self.meet(ty, *cover.alternatives.first()?)?;
        }
        Some(ty)
    }

    /// The meet that unification uses. Its inputs are settled already, but for a type whose constraint is being built.
    pub fn settled_meet(&self, a: TypeId, b: TypeId) -> Option<TypeId> {
        let meet = self.meet(a, b)?;
        if meet == a || meet == b {
            Some(meet)
        } else {
            self.settle(meet)
        }
    }
}

/// Recurses once for each level of the hierarchy, however many there are.
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 * 1024, 1024 * 1024, step)
}
