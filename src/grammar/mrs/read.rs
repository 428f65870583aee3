//! Reading an MRS off a sign.

use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::paths::{Paths, without_suffix};
use super::value::{Argument, Constraint, Mrs, Relation, Variable, VariableId};
use super::vpm::{Described, Vpm};
use crate::grammar::config::{Path, Settings};
use crate::grammar::signs::text_of;
use crate::grammar::text::symbol;
use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Store, View};
use crate::types::{FeatureId, Hierarchy, TypeId};

/// What cannot stand in a name in SimpleMRS.
const NOT_IN_SYMBOLS: &str = "\"'/:;<=>[]";

/// How a grammar's semantics are read.
pub struct Semantics {
    pub paths: Paths,
    pub(super) vpm: Vpm,
    /// Each path of a variable that the VPM reads, by name, and as features if the grammar has them.
    properties: Vec<(Vec<Name>, Option<Path>)>,
    /// The sort of a handle that the grammar does not supply.
    handle_sort: String,
    invents_top: bool,
    /// The constraint that ties an invented top to the grammar's, if there is to be one.
    top_constraint: Option<&'static str>,
    /// Whether predicates are named as in a SEM-I.
    has_interface: bool,
    has_spans: bool,
    /// What the VPM has made of each kind of variable, by its type and its values at the VPM's paths.
    described: RwLock<FxHashMap<Vec<Option<View>>, Variable>>,
}

impl Semantics {
    pub fn new(settings: &mut Settings, has_spans: bool) -> Option<Semantics> {
        let (config, types) = (settings.config, settings.types);
        let file = settings.files("variable-property-mapping").first().copied();
        let vpm = file.map_or_else(Vpm::default, |file| {
            Vpm::load(settings.sources, file, settings.diagnostics)
        });
        settings.diagnostics.extend(vpm.slips(types));
        let resolve = |names: &Vec<Name>| {
            (
                names.clone(),
                names.iter().map(|name| types.feature_named(name)).collect(),
            )
        };
        let top_constraint = match config.name("top-hcons-type").as_deref() {
            None | Some("qeq") => Some("qeq"),
            Some("leq") => Some("leq"),
            Some("none") => None,
            Some(other) => {
                let warning = Diagnostic::warning(format!(
                    "`top-hcons-type` cannot be `{other}`, so it is `none`"
                ));
                let warning = warning.maybe_at(settings.span("top-hcons-type"));
                settings
                    .diagnostics
                    .push(warning.help("write `qeq`, `leq` or `none`"));
                None
            }
        };
        let interface = settings.file_path("semantic-interface-2016");
        if let Some((path, span)) = interface.as_ref().filter(|(path, _)| !path.is_file()) {
            let warning = Diagnostic::warning(format!("there is no SEM-I at {}", path.display()));
            settings.diagnostics.push(warning.at(*span));
        }
        Some(Semantics {
            paths: Paths::new(settings)?,
            properties: vpm.paths().map(resolve).collect(),
            vpm,
            handle_sort: symbol(
                &config.name("handle-type").unwrap_or("h".into()),
                NOT_IN_SYMBOLS,
            ),
            invents_top: settings.is_on("invent-ltop", true),
            top_constraint,
            has_interface: interface.is_some(),
            has_spans,
            described: RwLock::default(),
        })
    }

    /// There is none if the sign has nothing where the semantics should be. This builds nodes.
    pub fn read(&self, store: &mut Store, sign: Cell) -> Option<Mrs> {
        let (node, signature) = (
            store.follow(sign, &self.paths.semantics)?,
            store.signature().clone(),
        );
        let mut reader = Reader {
            store,
            types: &signature.types,
            semantics: self,
            ids: FxHashMap::default(),
            mrs: Mrs::default(),
        };
        reader.read(node);
        Some(reader.mrs)
    }

    /// What the VPM makes of a variable that has these values at its paths.
    fn describe(&self, types: &Hierarchy, views: &[Option<View>]) -> Variable {
        let known = self
            .described
            .read()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(variable) = known.get(views) {
            return variable.clone();
        }
        drop(known);
        let node = Node {
            types,
            properties: &self.properties,
            views,
        };
        let clean = |name: &Name| symbol(name, NOT_IN_SYMBOLS);
        let properties = self.vpm.properties(&node);
        let variable = Variable {
            sort: clean(&self.vpm.sort(&node)),
            properties: properties
                .iter()
                .map(|(name, value)| (clean(name), clean(value)))
                .collect(),
        };
        // A string may be freed, and its number given to another.
        if !views.iter().any(|view| matches!(view, Some(View::Str(_)))) {
            let mut known = self
                .described
                .write()
                .unwrap_or_else(PoisonError::into_inner);
            known.insert(views.to_vec(), variable.clone());
        }
        variable
    }
}

struct Reader<'a> {
    store: &'a mut Store,
    types: &'a Hierarchy,
    semantics: &'a Semantics,

    /// The variable that each node is. They are numbered as they are met.
    ids: FxHashMap<Cell, VariableId>,
    mrs: Mrs,
}

impl Reader<'_> {
    fn read(&mut self, node: Cell) {
        let Semantics {
            paths,
            invents_top,
            top_constraint,
            ..
        } = self.semantics;
        let [top, index] = paths.hook(self.store, node);
        self.mrs.top = top.map(|top| {
            if *invents_top {
                self.new_handle()
            } else {
                self.variable(top)
            }
        });
        if let (Some(left), Some(top), Some(kind), true) =
            (self.mrs.top, top, top_constraint, invents_top)
        {
            let right = self.variable(top);
            self.mrs.handle_constraints.push(Constraint {
                left,
                kind: (*kind).to_owned(),
                right,
            });
        }
        self.mrs.index = index.map(|index| self.variable(index));
        for relation in paths.elements(self.store, node, &paths.relations) {
            let relation = self.relation(relation);
            self.mrs.relations.push(relation);
        }
        let [high, low] = paths.features.sides.map(|side| side.map(|side| vec![side]));
        for element in paths.elements(self.store, node, &paths.handle_constraints) {
            let name = self.type_name(element);
            let kind = ["leq", "geq", "lheq", "outscopes"]
                .into_iter()
                .find(|kind| name == *kind)
                .unwrap_or("qeq");
            let constraint = self.constraint(element, kind.to_owned(), [&high, &low]);
            self.mrs.handle_constraints.extend(constraint);
        }
        if let Some([list, left, right]) = &paths.individual_constraints {
            let elements = paths.elements(self.store, node, list).into_iter();
            let read = |element| {
                self.constraint(
                    element,
                    symbol(&self.type_name(element), NOT_IN_SYMBOLS),
                    [left, right],
                )
            };
            self.mrs.individual_constraints = Some(elements.filter_map(read).collect());
        }
    }

    fn type_name(&self, node: Cell) -> String {
        self.types.plain_name(self.store.type_of(node))
    }

    fn feature(&mut self, node: Cell, feature: Option<FeatureId>) -> Option<Cell> {
        self.store.feature(node, feature?)
    }

    fn constraint(
        &mut self,
        node: Cell,
        kind: String,
        sides: [&Option<Path>; 2],
    ) -> Option<Constraint> {
        let [left, right] = sides.map(|path| self.store.follow(node, path.as_ref()?));
        let (left, right) = (left?, right?);
        Some(Constraint {
            left: self.variable(left),
            kind,
            right: self.variable(right),
        })
    }

    fn relation(&mut self, node: Cell) -> Relation {
        let (
            Semantics {
                paths,
                has_interface,
                has_spans,
                ..
            },
            types,
        ) = (self.semantics, self.types);
        let predicate = self.feature(node, paths.features.pred).unwrap_or(node);
        let text = text_of(self.store, predicate);
        let is_string = text.is_some() && !has_interface;
        let mut predicate = text.map_or_else(
            || self.type_name(predicate).replace(" & ", "&"),
            String::from,
        );
        if *has_interface {
            predicate = without_suffix(&predicate).to_owned();
        }
        let [from, to] = paths.features.span.map(|end| {
            let value = self.feature(node, end.filter(|_| *has_spans))?;
            text_of(self.store, value)?.parse().ok()
        });
        let label = match self.feature(node, paths.features.lbl) {
            Some(label) => self.variable(label),
            None => self.new_handle(),
        };
        let roles = paths.roles(types, self.store.type_of(node));
        let mut roles: Vec<_> = roles
            .map(|role| (types.feature(role).name.as_str(), role))
            .collect();
        roles.sort_by_key(|&(name, _)| (name != "carg", name == "body", name));
        let argument = |(name, role): (&str, FeatureId)| {
            let value = self.store.feature(node, role)?;
            Some((
                symbol(&name.to_uppercase(), NOT_IN_SYMBOLS),
                self.argument(name, value)?,
            ))
        };
        let arguments = roles.into_iter().filter_map(argument).collect();
        Relation {
            predicate,
            is_string,
            span: from.zip(to),
            label,
            arguments,
        }
    }

    /// A role whose value is neither a constant nor a variable is left out.
    fn argument(&mut self, role: &str, value: Cell) -> Option<Argument> {
        let ty = match self.store.view(value) {
            View::Str(text) => {
                return Some(Argument::Constant(self.types.string(text).to_string()));
            }
            View::Int(number) => return Some(Argument::Constant(number.to_string())),
            View::Type(ty) => ty,
        };
        if role == "carg" {
            let is_open = self.store.is_below(TypeId::STRING, ty);
            return (!is_open).then(|| Argument::Constant(self.types.plain_name(ty)));
        }
        let is_variable = self
            .semantics
            .paths
            .variable
            .is_none_or(|variable| self.store.compatible(ty, variable));
        is_variable.then(|| Argument::Variable(self.variable(value)))
    }

    fn new_handle(&mut self) -> VariableId {
        self.add(Variable {
            sort: self.semantics.handle_sort.clone(),
            properties: vec![],
        })
    }

    fn add(&mut self, variable: Variable) -> VariableId {
        self.mrs.variables.push(variable);
        VariableId(self.mrs.variables.len() - 1)
    }

    fn variable(&mut self, value: Cell) -> VariableId {
        // Building moves a node, so that has to come before it is known by its place.
        self.store.build(value);
        let node = self.store.heap.resolve(value).0;
        if let Some(&id) = self.ids.get(&node).filter(|_| node.is_reference()) {
            return id;
        }
        let mut view = |path: &Path| {
            let value = self.store.follow(node, path)?;
            // Only a value with no features of its own is a property.
            let is_leaf = self.types.features_of(self.store.type_of(value)).is_empty();
            (is_leaf || path.is_empty()).then(|| self.store.view(value))
        };
        let views: SmallVec<[Option<View>; 24]> = self
            .semantics
            .properties
            .iter()
            .map(|(_, path)| view(path.as_ref()?))
            .collect();
        let variable = self.semantics.describe(self.types, &views);
        let id = self.add(variable);
        self.ids.insert(node, id);
        id
    }
}

/// A variable, as what it has at each path that the VPM reads.
struct Node<'a> {
    types: &'a Hierarchy,
    properties: &'a [(Vec<Name>, Option<Path>)],
    views: &'a [Option<View>],
}

impl Node<'_> {
    fn view(&self, path: &[Name]) -> Option<View> {
        self.views[self
            .properties
            .iter()
            .position(|(names, _)| names == path)?]
    }
}

impl Described for Node<'_> {
    fn value(&self, path: &[Name]) -> Option<Name> {
        Some(match self.view(path)? {
            View::Type(ty) => self.types.plain_name(ty).into(),
            View::Str(text) => self.types.string(text).clone(),
            View::Int(number) => number.to_string().into(),
        })
    }

    fn is_below(&self, path: &[Name], wanted: &str) -> bool {
        match (self.view(path), self.types.named(wanted)) {
            (Some(View::Type(ty)), Some(wanted)) => self.types.is_below(ty, wanted),
            _ => false,
        }
    }
}
