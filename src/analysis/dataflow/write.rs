//! A graph as text, in `.tfl` or in TDL.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Literal, NodeId};
use crate::show::layout::{Piece, Style, lay_out};
use crate::source::Name;
use crate::syntax::tree::Dialect;
use crate::syntax::{quote_name, quote_string, spell_float};
use crate::types::{Hierarchy, Kind, TypeId};

const WIDTH: usize = 100;

/// A name with each character replaced that TDL does not allow in one.
pub fn tdl_name(name: &str) -> String {
    let is_foreign = |c: char| c.is_whitespace() || r##"!"#$%&'(),./:;<=>[]^|\"##.contains(c);
    name.to_lowercase().replace(is_foreign, "_")
}

/// Writes one statement.
pub struct Printer<'a> {
    types: &'a Hierarchy,
    graph: &'a Graph,
    is_tdl: bool,
    root: NodeId,
    references: Vec<usize>,
    variables: FxHashMap<NodeId, String>,
    taken: FxHashSet<String>,
    /// What each variable starts with, to keep it apart from those of a text that this one is added to.
    prefix: &'a str,
    pieces: Vec<Piece<'static>>,
}

impl<'a> Printer<'a> {
    pub fn new(types: &'a Hierarchy, graph: &'a Graph, root: NodeId, dialect: Dialect) -> Self {
        Printer {
            types,
            graph,
            is_tdl: dialect == Dialect::Tdl,
            root: graph.find(root),
            references: graph.references(&[root]),
            variables: FxHashMap::default(),
            taken: FxHashSet::default(),
            prefix: "",
            pieces: vec![],
        }
    }

    pub fn prefix(self, prefix: &'a str) -> Self {
        Printer { prefix, ..self }
    }

    /// `head` and then the root, over several lines if it is wide.
    pub fn after(mut self, head: &str) -> String {
        self.text(head);
        self.node(self.root);
        let style = Style {
            width: Some(WIDTH),
            ..Style::default()
        };
        lay_out(&self.pieces, style)
    }

    fn either<T>(&self, tfl: T, tdl: T) -> T {
        if self.is_tdl { tdl } else { tfl }
    }

    fn text(&mut self, text: impl Into<String>) {
        self.pieces.push(Piece::plain(text.into()));
    }

    fn open(&mut self, indent: usize, fills: bool) {
        self.pieces.push(Piece::Open { indent, fills });
    }

    fn close(&mut self) {
        self.pieces.push(Piece::Close);
    }

    fn separate(&mut self, mark: &str) {
        self.text(mark);
        self.pieces.push(Piece::Gap(" "));
    }

    fn name(&self, name: &str) -> String {
        self.either(quote_name(name).into_owned(), tdl_name(name))
    }

    fn variable(&mut self, node: NodeId) -> String {
        let given = self.graph[node].name.as_deref().unwrap_or("");
        let mut stem: String = given.chars().filter(|c| c.is_alphanumeric()).collect();
        if !stem.starts_with(char::is_uppercase) {
            stem.insert(0, 'X');
        }
        let stem = self.either(
            stem.clone(),
            format!("#{}{}", self.prefix, stem.to_lowercase()),
        );
        let (mut name, mut number) = (stem.clone(), 1);
        while !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{stem}{number}");
        }
        self.variables.insert(node, name.clone());
        name
    }

    /// The node's variable, literal and types.
    fn words(&mut self, node: NodeId, is_list: bool) -> Vec<String> {
        let (types, facts) = (self.types, &self.graph[node]);
        let mut words = Vec::from_iter((self.references[node] > 1).then(|| self.variable(node)));
        match &facts.literal {
            Some(Literal::Int(value)) => words.push(value.to_string()),
            Some(Literal::Float(_, bits)) => words.push(spell_float(f64::from_bits(*bits))),
            Some(Literal::Str(text)) if self.is_tdl => {
                let escaped = text.replace('\\', r"\\").replace('"', "\\\"");
                words.push(format!("\"{escaped}\""));
            }
            Some(Literal::Str(text)) => words.push(quote_string(text)),
            None if facts.ty == types.lists.nil && node != self.root => {
                words.push(self.either("[]", "< >").to_owned());
            }
            None => {
                for ty in types.conjuncts(facts.ty) {
                    let is_said = match types.kind(ty) {
                        Kind::Introducer(feature) => facts.arc(feature).is_some(),
                        _ => ty == TypeId::TOP || is_list && ty == types.lists.cons,
                    };
                    if !is_said {
                        words.push(self.either(types.name(ty), tdl_name(&types.plain_name(ty))));
                    }
                }
            }
        }
        words.extend(facts.derived.iter().map(|name| self.name(name)));
        words
    }

    fn node(&mut self, node: NodeId) {
        stacker::maybe_grow(1 << 16, 1 << 20, || self.conjunction(self.graph.find(node)));
    }

    fn conjunction(&mut self, node: NodeId) {
        if let Some(variable) = self.variables.get(&node) {
            return self.text(variable.clone());
        }
        let (graph, is_root) = (self.graph, node == self.root);
        let cell = graph.cell(self.types, node).filter(|_| !is_root);
        let words = self.words(node, cell.is_some());
        let is_half = |feature: &Name| cell.is_some() && (feature == "first" || feature == "rest");
        let arcs = graph[node].arcs.iter().filter(|arc| !is_half(&arc.0));
        let arcs: Vec<_> = arcs.collect();
        if words.is_empty() && cell.is_none() && arcs.is_empty() {
            return self.text(self.either("_", "*top*"));
        }
        self.open(if is_root { 2 } else { 0 }, false);
        self.text(words.join(" & "));
        if let Some(cell) = cell {
            if !words.is_empty() {
                self.separate(" &");
            }
            self.elements(cell);
        }
        if !arcs.is_empty() {
            // `t{…}` is short for `t & {…}`.
            let ends_in_name = words.len() > usize::from(self.references[node] > 1)
                && words.last().is_some_and(|word| !word.ends_with([']', '}']));
            let is_short = ends_in_name && cell.is_none() && !is_root && !self.is_tdl;
            if !is_short && (cell.is_some() || !words.is_empty()) {
                self.separate(" &");
            }
            self.features(&arcs);
        }
        self.close();
    }

    fn features(&mut self, arcs: &[&(Name, NodeId)]) {
        self.text(self.either("{", "[ "));
        self.open(self.either(1, 2), false);
        for (at, (feature, value)) in arcs.iter().enumerate() {
            if at > 0 {
                self.separate(",");
            }
            let (mut path, mut value) = (vec![self.name(feature)], self.graph.find(*value));
            while let [(feature, next)] = &self.graph[value].arcs[..]
                && self.says_only_its_arcs(value, TypeId::TOP)
            {
                path.push(self.name(feature));
                value = self.graph.find(*next);
            }
            let path = path.join(".");
            self.text(self.either(format!("{path}: "), format!("{} ", capitals(&path))));
            self.node(value);
        }
        self.close();
        self.text(self.either("}", " ]"));
    }

    /// Whether a node is unshared, and of just this type.
    fn says_only_its_arcs(&self, node: NodeId, ty: TypeId) -> bool {
        let facts = &self.graph[node];
        self.references[self.graph.find(node)] == 1 && facts.ty == ty && facts.derived.is_empty()
    }

    fn elements(&mut self, (mut first, mut rest): (NodeId, NodeId)) {
        let lists = self.types.lists;
        self.text(self.either("[", "< "));
        self.open(self.either(1, 2), true);
        loop {
            self.node(first);
            let arcs = self.graph[rest].arcs.len();
            match self.graph.cell(self.types, rest) {
                Some(next) if arcs == 2 && self.says_only_its_arcs(rest, lists.cons) => {
                    self.separate(",");
                    (first, rest) = next;
                }
                None if arcs == 0 && self.says_only_its_arcs(rest, lists.nil) => break,
                _ => {
                    self.text(self.either(" | ", " . "));
                    self.node(rest);
                    break;
                }
            }
        }
        self.close();
        self.text(self.either("]", " >"));
    }
}

/// TDL's custom for features, unless the name would not come back from it, as `ß` does not.
fn capitals(name: &str) -> String {
    let upper = name.to_uppercase();
    if upper.to_lowercase() == name {
        upper
    } else {
        name.to_owned()
    }
}
