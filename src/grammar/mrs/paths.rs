//! Where a grammar keeps the parts of its semantics.

use crate::grammar::config::{Path, Settings};
use crate::store::{Cell, Store};
use crate::types::{FeatureId, Hierarchy, TypeId};

/// All paths but the first start from that one.
pub struct Paths {
    pub semantics: Path,
    hook: Option<Path>,
    pub relations: Option<Path>,
    pub handle_constraints: Option<Path>,
    /// The list, and the paths to an element's two sides, if ICONS are enabled.
    pub(super) individual_constraints: Option<[Option<Path>; 3]>,
    /// The features of a relation that are not its arguments.
    not_roles: Vec<FeatureId>,
    /// The type of variables.
    pub(super) variable: Option<TypeId>,
    pub(super) features: Features,
}

/// The features whose names are the same in every grammar.
pub(super) struct Features {
    pub ltop: Option<FeatureId>,
    pub index: Option<FeatureId>,
    pub pred: Option<FeatureId>,
    pub lbl: Option<FeatureId>,
    pub span: [Option<FeatureId>; 2],
    /// `HARG` and `LARG`
    pub sides: [Option<FeatureId>; 2],
    list: Option<FeatureId>,
    last: Option<FeatureId>,
}

impl Paths {
    /// There are none if the config does not set `semantics-path`.
    pub fn new(settings: &mut Settings) -> Option<Paths> {
        let (config, types) = (settings.config, settings.types);
        config.setting("semantics-path")?;
        let icons = [
            ("mrs-icons-list", &["icons", "list"][..]),
            ("icons-left", &["ic-left"]),
            ("icons-right", &["ic-right"]),
        ];
        let named = |name| types.feature_named(name);
        let mut not_roles = [
            settings.features("mrs-deleted-roles"),
            settings.features("deleted-daughters"),
        ]
        .concat();
        not_roles.extend(
            ["pred", "lbl", "lnk", "cfrom", "cto"]
                .into_iter()
                .filter_map(named),
        );
        Some(Paths {
            semantics: settings.required_path("semantics-path", &[])?,
            hook: settings.path("hook-path", &["hook"]),
            relations: settings.path("mrs-rels-list", &["rels"]),
            handle_constraints: settings.path("mrs-hcons-list", &["hcons"]),
            individual_constraints: settings
                .is_on("enable-icons", false)
                .then(|| icons.map(|(name, usual)| settings.path(name, usual))),
            not_roles,
            variable: types.named(&config.name("semarg-type").unwrap_or("semarg".into())),
            features: Features {
                ltop: named("ltop"),
                index: named("index"),
                pred: named("pred"),
                lbl: named("lbl"),
                span: ["cfrom", "cto"].map(named),
                sides: ["harg", "larg"].map(named),
                list: named("list"),
                last: named("last"),
            },
        })
    }

    /// The top handle and the index of some semantics.
    pub(super) fn hook(&self, store: &mut Store, semantics: Cell) -> [Option<Cell>; 2] {
        let hook = self
            .hook
            .as_ref()
            .and_then(|path| store.follow(semantics, path))
            .unwrap_or(semantics);
        [self.features.ltop, self.features.index].map(|feature| store.feature(hook, feature?))
    }

    /// The elements of the list at a path: a plain list, a wrapper around one, or a difference list up to its end.
    pub fn elements(&self, store: &mut Store, semantics: Cell, path: &Option<Path>) -> Vec<Cell> {
        let Some(value) = path.as_ref().and_then(|path| store.follow(semantics, path)) else {
            return vec![];
        };
        let [list, last] = self.ends(store, value);
        let mut elements = store.elements(list.unwrap_or(value)).0;
        let beyond = last.map_or(0, |last| store.elements(last).0.len());
        elements.truncate(elements.len().saturating_sub(beyond));
        elements
    }

    /// The `LIST` and the `LAST` of a value, as far as it has them.
    pub fn ends(&self, store: &mut Store, value: Cell) -> [Option<Cell>; 2] {
        [self.features.list, self.features.last].map(|feature| store.feature(value, feature?))
    }

    /// The features of a relation of this type that are its arguments.
    pub(super) fn roles<'a>(
        &'a self,
        types: &'a Hierarchy,
        ty: TypeId,
    ) -> impl Iterator<Item = FeatureId> + 'a {
        types
            .features_of(ty)
            .iter()
            .copied()
            .filter(|role| !self.not_roles.contains(role))
    }
}

/// A predicate as a SEM-I names it.
pub(super) fn without_suffix(predicate: &str) -> &str {
    if predicate == "predsort" {
        "semi-predicate"
    } else {
        predicate.strip_suffix("_rel").unwrap_or(predicate)
    }
}
