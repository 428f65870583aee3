//! Derived types, their names, and their text.

use rustc_hash::FxHashSet;

use crate::analysis::dataflow::{Graph, NodeId, Printer, tdl_name};
use crate::load::Program;
use crate::source::{Name, Span};
use crate::syntax::quote_name;
use crate::syntax::tree::Dialect;
use crate::types::{Hierarchy, TypeId};

/// Gives out names that the program does not have, in either notation.
pub struct Names {
    types: FxHashSet<String>,
    features: FxHashSet<String>,
    /// What follows `with-` in the names of types.
    functions: FxHashSet<String>,
}

/// The wanted name if it is free, and otherwise that with a number.
pub fn take(taken: &mut FxHashSet<String>, wanted: &str) -> Name {
    let (mut name, mut number) = (wanted.to_owned(), 1);
    while !taken.insert(tdl_name(&name)) {
        number += 1;
        name = format!("{wanted}-{number}");
    }
    name.into()
}

impl Names {
    pub fn new(program: &Program) -> Names {
        let instances = program.items.instance_names.keys().map(Name::as_str);
        let types: FxHashSet<String> = (program.types().type_names().chain(instances))
            .map(tdl_name)
            .collect();
        let function = |name: &String| Some(name.rsplit_once("with-")?.1.to_owned());
        Names {
            functions: types.iter().filter_map(function).collect(),
            features: (program.types().features())
                .map(|feature| tdl_name(&feature.name))
                .collect(),
            types,
        }
    }

    pub fn ty(&mut self, wanted: &str) -> Name {
        take(&mut self.types, wanted)
    }

    pub fn feature(&mut self, wanted: &str) -> Name {
        take(&mut self.features, wanted)
    }

    pub fn function(&mut self, wanted: &str) -> Name {
        take(&mut self.functions, wanted)
    }
}

/// A type, whose supertypes and constraint are the root of a graph.
#[derive(Clone)]
pub struct Declaration {
    pub name: Name,
    pub graph: Graph,
    pub root: NodeId,
    /// What to say above it.
    pub comment: String,
    /// The clause that it comes from, or the first of several.
    pub origin: Option<Span>,
    /// Whether it only stands for one kind of input, so that it can be left out if its constraint cannot hold.
    pub is_optional: bool,
}

impl Declaration {
    /// A type with no supertype or constraint yet.
    pub fn new(name: &Name) -> Declaration {
        let mut graph = Graph::default();
        let root = graph.blank();
        Declaration::of(name, graph, root)
    }

    pub fn of(name: &Name, graph: Graph, root: NodeId) -> Declaration {
        Declaration {
            name: name.clone(),
            graph,
            root,
            comment: String::new(),
            origin: None,
            is_optional: false,
        }
    }

    pub fn below(mut self, ty: TypeId, derived: Vec<Name>) -> Declaration {
        let root = &mut self.graph[self.root];
        (root.ty, root.derived) = (ty, derived);
        self
    }

    /// Adds features, which have any value unless the constraint says more.
    pub fn introducing<'a>(mut self, features: impl IntoIterator<Item = &'a Name>) -> Declaration {
        for feature in features {
            self.graph.value(self.root, feature);
        }
        self
    }

    /// Adds a line to the comment.
    pub fn saying(mut self, line: &str) -> Declaration {
        self.comment += line;
        self.comment.push('\n');
        self
    }

    /// Adds the text of some clauses to the comment.
    pub fn quoting(mut self, program: &Program, clauses: &[Span]) -> Declaration {
        let mut clauses = clauses.to_vec();
        clauses.dedup();
        self.origin = clauses.first().copied();
        for clause in clauses {
            let words: Vec<&str> = program.sources.slice(clause).split_whitespace().collect();
            self = self.saying(&format!("{}.", words.join(" ")));
        }
        self
    }

    /// The declaration with its comment, and a line break.
    pub fn text(&self, types: &Hierarchy, dialect: Dialect) -> String {
        let printer = Printer::new(types, &self.graph, self.root, dialect);
        let root = &self.graph[self.root];
        let has_no_supertype = root.ty == TypeId::TOP && root.derived.is_empty();
        let (mark, statement) = match dialect {
            Dialect::Tfl if root.is_blank() => ('%', format!("type {}", quote_name(&self.name))),
            Dialect::Tfl => (
                '%',
                printer.after(&format!("type {} <: ", quote_name(&self.name))),
            ),
            Dialect::Tdl => {
                let top = if has_no_supertype && !root.is_blank() {
                    "*top* & "
                } else {
                    ""
                };
                (
                    ';',
                    printer.after(&format!("{} := {top}", tdl_name(&self.name))),
                )
            }
        };
        let comment: String = self
            .comment
            .lines()
            .map(|line| format!("{mark} {line}\n"))
            .collect();
        let gap = if comment.is_empty() { "" } else { "\n" };
        format!("{gap}{comment}{statement}.\n")
    }
}
