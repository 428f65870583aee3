//! The links of a chain of causes, as data, and the sentence for each.

use super::place::{Place, path_name, place_name, value_name};
use crate::source::Span;
use crate::store::View;
use crate::types::{FeatureId, Hierarchy, TypeId};

/// One link in a chain of causes. A deeper step explains the one before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub depth: usize,
    pub text: String,
    pub span: Option<Span>,
}

/// What made a claim.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Speaker {
    Constraint(TypeId),
    Variable(String),
    /// A term, by what its `Voice` calls it.
    Term(String),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Reason {
    /// Several values met at a place.
    Promoted {
        place: Place,
        meet: TypeId,
        parts: Vec<View>,
    },
    /// A value was written at a place, or a feature that implies it.
    Puts {
        speaker: Speaker,
        place: Place,
        value: View,
        feature: Option<FeatureId>,
    },
    /// A computed value has this in it. The place is labelled with the value's name.
    Has { place: Place, value: View },
    /// A variable makes two places one node.
    Shares {
        speaker: Speaker,
        places: [Place; 2],
    },
    /// Two places of computed values are one node.
    AlreadyShared([Place; 2]),
    /// Two names for one place.
    Is([Place; 2]),
    /// The chain is longer than is shown.
    CutShort,
}

/// A reason in its chain.
pub(super) struct Cause {
    pub depth: usize,
    pub reason: Reason,
    pub span: Option<Span>,
    /// The supertype whose constraint the reason is given for, if it does not name that itself.
    pub inherits: Option<TypeId>,
}

impl Cause {
    pub fn step(&self, types: &Hierarchy) -> Step {
        let mut text = self.reason.text(types);
        if let Some(ty) = self.inherits {
            text += &format!(", which inherits from `{}`", types.name(ty));
        }
        Step {
            depth: self.depth,
            text,
            span: self.span,
        }
    }
}

impl Reason {
    /// Whether it gives a node a value, and says nothing of this type.
    pub fn gives_other_than(&self, ty: TypeId) -> bool {
        let view = View::Type(ty);
        match self {
            Reason::Promoted { meet, parts, .. } => *meet != ty && !parts.contains(&view),
            Reason::Puts { speaker, value, .. } => {
                *value != view && *speaker != Speaker::Constraint(ty)
            }
            Reason::Has { value, .. } => *value != view,
            Reason::Shares { .. } | Reason::AlreadyShared(_) | Reason::Is(_) | Reason::CutShort => {
                false
            }
        }
    }

    fn text(&self, types: &Hierarchy) -> String {
        let quoted = |value: &View| format!("`{}`", value_name(types, *value));
        match self {
            Reason::Promoted { place, meet, parts } => {
                let mut parts: Vec<String> = parts.iter().map(quoted).collect();
                let last = parts.pop().unwrap_or_default();
                let (place, meet, others) =
                    (place.name(types), types.name(*meet), parts.join(", "));
                format!("{place} is promoted to `{meet}`, the meet of {others} and {last}")
            }
            Reason::Puts {
                speaker,
                place,
                value,
                feature,
            } => {
                let (scope, [place]) = names(types, std::array::from_ref(place));
                let (speaker, value) = (speaker.name(types), quoted(value));
                match feature.map(|id| &types.feature(id).name) {
                    Some(feature) => format!(
                        "{scope}{speaker} uses the feature `{feature}` at {place}, which implies {value}"
                    ),
                    None => format!("{scope}{speaker} puts {value} at {place}"),
                }
            }
            Reason::Has { place, value } if place.path.is_empty() => {
                format!("{} is {}", place.label, quoted(value))
            }
            Reason::Has { place, value } => {
                let path = path_name(types, &place.path);
                format!("{} has {} at `{path}`", place.label, quoted(value))
            }
            Reason::Shares { speaker, places } => {
                let (scope, [a, b]) = names(types, places);
                format!("{scope}{} makes {a} and {b} one node", speaker.name(types))
            }
            Reason::AlreadyShared(places) => {
                let [a, b] = places.each_ref().map(|place| place.name(types));
                format!("{a} and {b} are already one node")
            }
            Reason::Is(places) => names(types, places).1.join(" is "),
            Reason::CutShort => "and so on".to_owned(),
        }
    }
}

impl Speaker {
    fn name(&self, types: &Hierarchy) -> String {
        match self {
            Speaker::Constraint(ty) => format!("the constraint of `{}`", types.name(*ty)),
            Speaker::Variable(name) => format!("the variable {name}"),
            Speaker::Term(name) => name.clone(),
        }
    }
}

/// The label of the one term that some places are all in, if it has a label.
pub(super) fn common_label(places: &[Place]) -> Option<&str> {
    let label = &places.first()?.label;
    (!label.is_empty() && places.iter().all(|place| place.label == *label)).then_some(label)
}

/// What to call some places. A label that they share is said once, at the start of the step.
fn names<const N: usize>(types: &Hierarchy, places: &[Place; N]) -> (String, [String; N]) {
    match common_label(places) {
        Some(label) => (
            format!("in {label}, "),
            places
                .each_ref()
                .map(|place| place_name(types, &place.path)),
        ),
        None => (
            String::new(),
            places.each_ref().map(|place| place.name(types)),
        ),
    }
}
