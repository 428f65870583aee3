//! The resolved program. Its tables are persistent, so a copy is cheap and can grow without touching the original.

use std::sync::Arc;

use super::clause::PredId;
use super::files::{Files, Loader};
use super::items::Items;
use super::predicate::Predicate;
use crate::source::{FileId, Name, Sources, Span};
use crate::store::Signature;
use crate::syntax::tree::Statement;
use crate::types::{Hierarchy, TypeId};

/// A predicate that the embedding program supplies. A program's own definition replaces it.
#[derive(Clone, Debug)]
pub struct HostDeclaration {
    pub name: Name,
    pub arity: usize,
}

/// A query or a test. Its predicate takes the variables as arguments.
#[derive(Clone, Debug)]
pub struct Query {
    pub predicate: PredId,
    pub variables: Vec<Name>,
    /// The whole statement.
    pub span: Span,
    pub goal: Span,
    /// The name, if it is a test.
    pub test: Option<Name>,
}

/// Predicates by name and arity.
pub(super) type Namespace = im::HashMap<(Name, usize), PredId>;

#[derive(Clone, Debug)]
pub struct Program {
    pub sources: Sources,
    pub signature: Arc<Signature>,
    pub predicates: im::Vector<Arc<Predicate>>,
    /// The queries and tests of the files that were loaded directly.
    pub queries: im::Vector<Arc<Query>>,
    /// The predicate for each attached goal.
    pub attached: Arc<[PredId]>,
    /// Where the `table` statement of each tabled predicate names it.
    pub tabled: im::HashMap<PredId, Span>,
    pub items: Arc<Items>,
    pub hosts: Arc<[HostDeclaration]>,
    pub is_acyclic: bool,
    pub is_script: bool,
    pub prelude: FileId,
    pub(super) library_files: Arc<[FileId]>,
    /// The type of what a run-time error throws.
    pub runtime_error: Option<TypeId>,
    /// The types that the terms of clauses, goals and grammar items name.
    pub used_types: im::HashSet<TypeId>,
    /// The program's names hide the library's from the program's code, but not from the library's.
    pub(super) own: Namespace,
    pub(super) library: Namespace,
    /// The hosts, which come after the program's names and before the library's.
    pub(super) hosted: Namespace,
    /// What it was loaded from, for loading it again with more.
    pub(super) inputs: im::Vector<FileId>,
    pub files: Files,
}

impl Program {
    pub fn types(&self) -> &Hierarchy {
        &self.signature.types
    }

    /// Whether a place is in one of the library's files.
    pub fn is_library(&self, span: Span) -> bool {
        self.library_files.contains(&span.file)
    }

    /// The parts of the library that it uses, beyond those that every program has.
    pub fn modules(&self) -> impl Iterator<Item = &str> {
        let names = self
            .library_files
            .iter()
            .map(|&file| self.sources.name(file));
        names.filter(|name| {
            super::library::ON_REQUEST
                .iter()
                .any(|module| module.0 == *name)
        })
    }

    pub fn predicate(&self, id: PredId) -> &Predicate {
        &self.predicates[id.index()]
    }

    /// The predicate that has this one's clauses: its worker if it is tabled, and otherwise itself.
    pub fn definition(&self, id: PredId) -> &Predicate {
        self.predicate(self.predicate(id).worker.unwrap_or(id))
    }

    /// The predicate that the program's own code means by this name.
    pub fn find(&self, name: &Name, arity: usize) -> Option<PredId> {
        let key = (name.clone(), arity);
        let given = || self.hosted.get(&key).or_else(|| self.library.get(&key));
        self.own
            .get(&key)
            .or_else(|| given().filter(|_| !name.starts_with('$')))
            .copied()
    }

    pub fn find_in_library(&self, name: &str, arity: usize) -> Option<PredId> {
        let key = (Name::new(name), arity);
        self.library
            .get(&key)
            .or_else(|| self.hosted.get(&key))
            .copied()
    }

    /// The predicate that checks that the open covers can be decided, if the program can have any.
    pub fn satisfiability_check(&self) -> Option<PredId> {
        self.find_in_library("$satisfiable", 0)
            .filter(|_| self.types().has_relations())
    }

    /// The predicate `true`.
    pub fn truth(&self) -> PredId {
        self.library[&(Name::new_static("true"), 0)]
    }

    /// The predicates that the program defines. For a tabled one, this is the one that has its clauses.
    pub fn own_predicates(&self) -> impl Iterator<Item = &Predicate> {
        self.own.values().map(|&id| self.definition(id))
    }

    /// The names and arities that the program's own code can call.
    pub fn callable(&self) -> impl Iterator<Item = (&str, usize)> {
        let library = self
            .library
            .keys()
            .chain(self.hosted.keys())
            .filter(|(name, _)| !name.starts_with('$'));
        self.own
            .keys()
            .chain(library)
            .map(|(name, arity)| (name.as_str(), *arity))
    }

    /// Reads the statements again, for a tool that copies their text. The library's are left out.
    pub fn statements(&self) -> Vec<Statement> {
        let (mut sources, mut files) = (self.sources.clone(), self.files.clone());
        let mut statements = Loader::new(&mut sources, &mut files, &mut vec![])
            .load(self.inputs.iter().copied())
            .statements;
        statements.retain(|statement| !self.is_library(statement.span));
        statements
    }

    /// A copy to add a query to, which has none of this one's.
    pub fn without_queries(&self) -> Program {
        Program {
            queries: im::Vector::new(),
            ..self.clone()
        }
    }
}
