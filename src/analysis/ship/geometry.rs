//! Where a grammar keeps the parts of a sign, as its config says.

use crate::load::Config;
use crate::source::Name;
use crate::types::{FeatureId, Hierarchy};

pub struct Geometry {
    /// The feature that lists a rule's daughters. ACE knows no other name for it.
    pub args: Option<FeatureId>,
    pub orth: Vec<Name>,
    pub deleted: Vec<FeatureId>,
    /// The instances that are roots.
    pub roots: Vec<Name>,
}

/// The values of a setting, in lower case.
pub fn names(config: &Config, setting: &str) -> Vec<Name> {
    let values = config.values(setting).iter();
    values
        .map(|value| value.name.to_lowercase().into())
        .collect()
}

impl Geometry {
    pub fn new(types: &Hierarchy, config: &Config) -> Geometry {
        let usual = if types.feature_named("stem").is_some() {
            "stem"
        } else {
            "orth"
        };
        let (orth, deleted) = (
            names(config, "orth-path"),
            names(config, "deleted-daughters"),
        );
        Geometry {
            args: types.feature_named("args"),
            orth: if orth.is_empty() {
                vec![usual.into()]
            } else {
                orth
            },
            deleted: deleted
                .iter()
                .filter_map(|name| types.feature_named(name))
                .collect(),
            roots: [
                names(config, "parsing-roots"),
                names(config, "generation-roots"),
            ]
            .concat(),
        }
    }
}
