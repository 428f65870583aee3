//! Reading a sign's semantics as an MRS, and writing that as SimpleMRS.

use std::cell::RefCell;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::Parser;
use super::derivation::{quoted, symbol};
use super::settings::Settings;
use super::vpm::{Variable, Vpm};
use crate::source::Name;
use crate::store::{Cell, Frozen, Store, View};
use crate::types::{FeatureId, TypeId};

type Path = Option<Vec<FeatureId>>;

/// Where a grammar keeps its semantics. All paths but the first start from that one.
pub(super) struct MrsPaths {
    semantics: Vec<FeatureId>,
    hook: Path,
    rels: Path,
    hcons: Path,
    /// The list, and the features of an element's two sides.
    icons: Option<[Path; 3]>,
    deleted_roles: Vec<FeatureId>,
    variable: Option<TypeId>,
    invents_top: bool,
    vpm: Vpm,
}

impl MrsPaths {
    pub fn new(settings: &mut Settings) -> Option<MrsPaths> {
        let config = settings.config;
        let vpm = settings.vpm();
        config.setting("semantics-path")?;
        let icons = [
            ("mrs-icons-list", &["icons", "list"][..]),
            ("icons-left", &["ic-left"]),
            ("icons-right", &["ic-right"]),
        ];
        Some(MrsPaths {
            semantics: settings.path("semantics-path", &[])?,
            hook: settings.path("hook-path", &["hook"]),
            rels: settings.path("mrs-rels-list", &["rels"]),
            hcons: settings.path("mrs-hcons-list", &["hcons"]),
            icons: config
                .is_on("enable-icons")
                .then(|| icons.map(|(name, usual)| settings.path(name, usual))),
            deleted_roles: settings.features("mrs-deleted-roles"),
            variable: settings
                .types
                .named(&config.name("semarg-type").unwrap_or("semarg".into())),
            invents_top: config.is_on("invent-ltop"),
            vpm,
        })
    }
}

/// An MRS as the pieces of its text. A variable has its properties where it is first mentioned.
#[derive(Clone, Debug, Default)]
pub struct Mrs {
    top: Option<String>,
    index: Option<String>,
    rels: Vec<String>,
    hcons: Vec<String>,
    icons: Option<Vec<String>>,
}

impl Mrs {
    /// SimpleMRS, on one line or with a line for each relation.
    pub fn text(&self, is_indented: bool) -> String {
        let (part, rel) = if is_indented {
            ("\n  ", "\n          ")
        } else {
            (" ", " ")
        };
        let list = |items: &[String], gap: &str| {
            if items.is_empty() {
                "< >".to_owned()
            } else {
                format!("< {} >", items.join(gap))
            }
        };
        let parts = [
            self.top.as_ref().map(|top| format!("LTOP: {top}")),
            self.index.as_ref().map(|index| format!("INDEX: {index}")),
            Some(format!("RELS: {}", list(&self.rels, rel))),
            Some(format!("HCONS: {}", list(&self.hcons, " "))),
            self.icons
                .as_ref()
                .map(|icons| format!("ICONS: {}", list(icons, " "))),
        ];
        format!(
            "[ {} ]",
            parts.into_iter().flatten().collect::<Vec<_>>().join(part)
        )
    }
}

impl Parser {
    /// There is none if the grammar does not say where its semantics are, or this sign has nothing there.
    pub fn mrs(&mut self, sign: &Frozen) -> Option<Mrs> {
        let paths = self.grammar.semantics.as_ref()?;
        self.machine.store.briefly(|store| {
            let sign = store.thaw(sign);
            let semantics = store.follow(sign, &paths.semantics)?;
            Some(
                Reader {
                    store,
                    paths,
                    names: FxHashMap::default(),
                    count: 0,
                }
                .read(semantics),
            )
        })
    }
}

/// Features of a relation that are not its arguments, whatever the config says.
const NOT_ROLES: [&str; 5] = ["pred", "lbl", "lnk", "cfrom", "cto"];

/// What cannot stand in a name in SimpleMRS.
const NOT_IN_SYMBOLS: &str = "\"'/:;<=>[]";

struct Reader<'a> {
    store: &'a mut Store,
    paths: &'a MrsPaths,
    names: FxHashMap<Cell, String>,
    count: usize,
}

impl Reader<'_> {
    fn read(&mut self, semantics: Cell) -> Mrs {
        let (paths, mut mrs) = (self.paths, Mrs::default());
        let hook = self.follow(semantics, &paths.hook).unwrap_or(semantics);
        self.count = usize::from(paths.invents_top);
        mrs.top = self.feature(hook, "ltop").map(|top| self.variable(top));
        if let (true, Some(local)) = (paths.invents_top, &mut mrs.top) {
            mrs.hcons.push(format!(
                "h0 qeq {}",
                std::mem::replace(local, "h0".to_owned())
            ));
        }
        mrs.index = self
            .feature(hook, "index")
            .map(|index| self.variable(index));
        mrs.rels = self
            .list(semantics, &paths.rels)
            .into_iter()
            .map(|relation| self.relation(relation))
            .collect();
        let sides =
            ["harg", "larg"].map(|name| Some(vec![self.store.types().feature_named(name)?]));
        for constraint in self.list(semantics, &paths.hcons) {
            let kind = ["lheq", "outscopes"]
                .into_iter()
                .find(|kind| self.type_name(constraint) == *kind)
                .unwrap_or("qeq");
            mrs.hcons
                .extend(self.constraint(constraint, kind, [&sides[0], &sides[1]]));
        }
        mrs.icons = paths.icons.as_ref().map(|[list, left, right]| {
            let items = self.list(semantics, list).into_iter();
            items
                .filter_map(|item| {
                    self.constraint(
                        item,
                        &symbol(&self.type_name(item), NOT_IN_SYMBOLS),
                        [left, right],
                    )
                })
                .collect()
        });
        mrs
    }

    fn follow(&mut self, node: Cell, path: &Path) -> Option<Cell> {
        self.store.follow(node, path.as_ref()?)
    }

    fn feature(&mut self, node: Cell, name: &str) -> Option<Cell> {
        self.store
            .feature(node, self.store.types().feature_named(name)?)
    }

    fn type_name(&self, node: Cell) -> String {
        self.store.types().plain_name(self.store.type_of(node))
    }

    /// The elements of a list, of a wrapper around one, or of a difference list up to its end.
    fn list(&mut self, semantics: Cell, path: &Path) -> Vec<Cell> {
        let Some(value) = self.follow(semantics, path) else {
            return vec![];
        };
        let (list, last) = (
            self.feature(value, "list").unwrap_or(value),
            self.feature(value, "last"),
        );
        let mut elements = self.store.elements(list).0;
        let beyond = last.map_or(0, |last| self.store.elements(last).0.len());
        elements.truncate(elements.len().saturating_sub(beyond));
        elements
    }

    fn constraint(&mut self, node: Cell, kind: &str, [left, right]: [&Path; 2]) -> Option<String> {
        let (left, right) = (self.follow(node, left)?, self.follow(node, right)?);
        Some(format!(
            "{} {kind} {}",
            self.variable(left),
            self.variable(right)
        ))
    }

    fn relation(&mut self, node: Cell) -> String {
        let signature = self.store.signature().clone();
        let (types, predicate) = (&signature.types, self.feature(node, "pred").unwrap_or(node));
        let mut text = match (self.store.view(predicate), self.type_name(predicate)) {
            (View::Str(name), _) => format!("[ {}", quoted(types.string(name))),
            (_, name) if name == symbol(&name, NOT_IN_SYMBOLS) => format!("[ {name}"),
            (_, name) => format!("[ {}", quoted(&name.replace(" & ", "&"))),
        };
        let label = self.feature(node, "lbl").unwrap_or(Cell::int(0));
        _ = write!(text, " LBL: {}", self.variable(label));
        let roles = types
            .features_of(self.store.type_of(node))
            .iter()
            .filter(|role| !self.paths.deleted_roles.contains(role));
        let mut roles: Vec<_> = roles
            .map(|&role| (types.feature(role).name.as_str(), role))
            .filter(|(name, _)| !NOT_ROLES.contains(name))
            .collect();
        roles.sort_by_key(|&(name, _)| (name != "carg", name == "body", name));
        for (name, role) in roles {
            let Some(value) = self.store.feature(node, role) else {
                continue;
            };
            let value = match self.store.view(value) {
                View::Str(constant) => quoted(types.string(constant)),
                View::Int(number) => quoted(&number.to_string()),
                View::Type(ty)
                    if name != "carg"
                        && self
                            .paths
                            .variable
                            .is_none_or(|variable| self.store.compatible(ty, variable)) =>
                {
                    self.variable(value)
                }
                View::Type(ty) if name == "carg" && !self.store.is_below(TypeId::STRING, ty) => {
                    quoted(&types.plain_name(ty))
                }
                View::Type(_) => continue,
            };
            _ = write!(
                text,
                " {}: {value}",
                symbol(&name.to_uppercase(), NOT_IN_SYMBOLS)
            );
        }
        text + " ]"
    }

    fn variable(&mut self, value: Cell) -> String {
        // Building moves a node, so that has to come before it is known by its place.
        self.store.build(value);
        let node = self.store.heap.resolve(value).0;
        if let Some(name) = self.names.get(&node).filter(|_| node.is_reference()) {
            return name.clone();
        }
        let variable = Node(RefCell::new(self.store), node);
        let (sort, properties) = (
            symbol(&self.paths.vpm.sort(&variable), NOT_IN_SYMBOLS),
            self.paths.vpm.properties(&variable),
        );
        let name = format!("{sort}{}", self.count);
        self.count += 1;
        self.names.insert(node, name.clone());
        let pair = |(property, value): &(Name, Name)| {
            format!(
                " {}: {}",
                symbol(property, NOT_IN_SYMBOLS),
                symbol(value, NOT_IN_SYMBOLS)
            )
        };
        if properties.is_empty() {
            name
        } else {
            format!(
                "{name} [ {sort}{} ]",
                properties.iter().map(pair).collect::<String>()
            )
        }
    }
}

struct Node<'a>(RefCell<&'a mut Store>, Cell);

impl Node<'_> {
    fn view(&self, path: &[Name]) -> Option<View> {
        let mut store = self.0.borrow_mut();
        let value = path.iter().try_fold(self.1, |node, name| {
            store
                .types()
                .feature_named(name)
                .and_then(|id| store.feature(node, id))
        })?;
        Some(store.view(value))
    }
}

impl Variable for Node<'_> {
    fn value(&self, path: &[Name]) -> Option<Name> {
        let (view, store) = (self.view(path)?, self.0.borrow());
        Some(match view {
            View::Type(ty) => store.types().plain_name(ty).into(),
            View::Str(text) => store.types().string(text).clone(),
            View::Int(number) => number.to_string().into(),
        })
    }

    fn is_below(&self, path: &[Name], wanted: &str) -> bool {
        let (view, mut store) = (self.view(path), self.0.borrow_mut());
        matches!((view, store.types().named(wanted)), (Some(View::Type(ty)), Some(wanted)) if store.is_below(ty, wanted))
    }
}
