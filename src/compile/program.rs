//! A loaded program. Its tables are persistent, so a copy is cheap and can grow without touching the original.

use std::path::PathBuf;
use std::sync::Arc;

use super::clause::Clause;
use super::{Builtin, HostDeclaration, Instr, Items, Wait};
use crate::source::{FileId, Name, Sources, Span};
use crate::store::{Cell, Signature};
use crate::syntax::quote_name;
use crate::types::{Hierarchy, TypeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredId(pub u32);

#[derive(Clone, Debug, Default)]
pub enum Role {
    #[default]
    User,
    Library,
    Builtin(Builtin),
    /// `call/N`, `true`, `fail`, `false` and `$satisfy`, which compile to instructions of their own.
    Control,
    Host,
    /// The goal attached to this type.
    Attached(TypeId),
    /// The goal of a `when`.
    Waiting(Box<Wait>),
    /// A query, a test, or the goal of a rule or word. Its name says which.
    Goal,
}

#[derive(Clone, Debug, Default)]
pub struct Predicate {
    pub name: Name,
    pub arity: usize,
    pub role: Role,
    pub code: Box<[Instr]>,
    /// Where each instruction comes from.
    pub spans: Box<[Span]>,
    /// For a tabled predicate, the one that has its clauses.
    pub worker: Option<PredId>,
    pub(super) clauses: Vec<Arc<Clause>>,
}

impl Predicate {
    /// What a message calls it.
    pub fn label(&self, types: &Hierarchy) -> String {
        match &self.role {
            Role::Attached(ty) => format!("the goal attached to `{}`", types.name(*ty)),
            Role::Waiting(_) => "a goal that `when` woke".to_owned(),
            Role::Goal => self.name.to_string(),
            _ => format!("`{}/{}`", quote_name(&self.name), self.arity),
        }
    }

    pub fn clause_count(&self) -> usize {
        self.clauses.len()
    }

    pub fn span(&self) -> Option<Span> {
        self.clauses.first().map(|clause| clause.span)
    }

    /// Whether its source is the program's own.
    pub fn is_own(&self) -> bool {
        !matches!(
            self.role,
            Role::Library | Role::Builtin(_) | Role::Control | Role::Host
        )
    }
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

/// The words of a list cell that has nothing but `first` and `rest`, in its first two slots.
#[derive(Clone, Copy, Debug)]
pub struct PlainCons {
    pub header: Cell,
    pub rest: Cell,
}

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
    pub items: Arc<Items>,
    pub is_acyclic: bool,
    pub cons: Option<PlainCons>,
    pub prelude: FileId,
    pub(super) engine: FileId,
    /// The type of what a run-time error throws.
    pub runtime_error: Option<TypeId>,
    /// The types that the terms of clauses, goals and grammar items name.
    pub used_types: im::HashSet<TypeId>,
    pub(super) own: Namespace,
    pub(super) library: Namespace,
    /// What it was loaded from, for loading it again with more.
    pub(super) inputs: im::Vector<FileId>,
    pub files: im::HashMap<PathBuf, FileId>,
    pub(super) hosts: Arc<[HostDeclaration]>,
}

impl Program {
    pub fn types(&self) -> &Hierarchy {
        &self.signature.types
    }

    /// Whether a place is in one of the two files that every program starts with.
    pub fn is_library(&self, span: Span) -> bool {
        span.file == self.prelude || span.file == self.engine
    }

    pub fn predicate(&self, id: PredId) -> &Predicate {
        &self.predicates[id.0 as usize]
    }

    /// The predicate that the program's own code means by this name.
    pub fn find(&self, name: &Name, arity: usize) -> Option<PredId> {
        let key = (name.clone(), arity);
        self.own
            .get(&key)
            .or_else(|| self.library.get(&key).filter(|_| !name.starts_with('$')))
            .copied()
    }

    pub(super) fn find_in_library(&self, name: &str, arity: usize) -> Option<PredId> {
        self.library.get(&(Name::new(name), arity)).copied()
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
        self.own
            .values()
            .map(|&id| self.predicate(self.predicate(id).worker.unwrap_or(id)))
    }

    /// The names and arities that the program's own code can call.
    pub fn callable(&self) -> impl Iterator<Item = (&str, usize)> {
        let library = self
            .library
            .keys()
            .filter(|(name, _)| !name.starts_with('$'));
        self.own
            .keys()
            .chain(library)
            .map(|(name, arity)| (name.as_str(), *arity))
    }

    pub(super) fn add(&mut self, predicate: Predicate) -> PredId {
        self.predicates.push_back(Arc::new(predicate));
        PredId(self.predicates.len() as u32 - 1)
    }

    pub(super) fn predicate_mut(&mut self, id: PredId) -> &mut Predicate {
        Arc::make_mut(&mut self.predicates[id.0 as usize])
    }
}
