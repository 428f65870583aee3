//! Looking up the names in terms.

use super::loading::Loading;
use super::predicate::Control;
use crate::source::Diagnostic;
use crate::store::Cell;
use crate::syntax::tree::{Dialect, Fact, NodeId, ROOT, Says, Term, TypeArg};
use crate::types::{Description, Op, Resolver, TypeExpr, TypeId};

impl Loading<'_> {
    /// Looks up the names in some terms that share their variables, and gives the node of each.
    pub fn describe(
        &mut self,
        terms: &[&Term],
        dialect: Dialect,
    ) -> Option<(Description, Vec<NodeId>)> {
        let mut resolver = Resolver::new(self.program.types(), dialect, self.diagnostics);
        let roots = terms.iter().map(|term| resolver.term(term)).collect();
        let Some(description) = resolver.finish() else {
            self.point_to_instances(terms);
            return None;
        };
        for fact in terms.iter().flat_map(|term| &term.facts) {
            self.check_closure(fact);
        }
        for claim in &description.claims {
            if let Op::Type(TypeExpr::Ground(ty)) = claim.op
                && self.program.types().base(ty) != ty
            {
                self.note_use(ty);
            }
        }
        Some((description, roots))
    }

    /// A program's own list types may refuse a list that the library writes. That is no fault of the program.
    pub(super) fn describe_in_library(&self, term: &Term) -> Option<Description> {
        let mut ignored = vec![];
        let mut resolver = Resolver::new(self.program.types(), Dialect::Tfl, &mut ignored);
        resolver.term(term);
        resolver.finish()
    }

    /// A closure's predicate is found when it is called, but some call must be able to find one.
    fn check_closure(&mut self, fact: &Fact) {
        if let Says::Closure { name, args } = &fact.says
            && (args.len()..args.len() + Control::MAX_CALL)
                .all(|arity| self.program.find(name, arity).is_none())
        {
            self.diagnostics
                .push(self.unknown_predicate(name, name).at(fact.span));
        }
    }

    pub(super) fn float(&self, value: f64) -> Cell {
        let types = self.program.types();
        Cell::string(types.strings.pin(types.float_content(value)).0)
    }

    /// The atom, if the term is nothing more.
    pub(super) fn atom(&self, term: &Term) -> Option<Cell> {
        let types = self.program.types();
        let [fact] = &term.facts[..] else { return None };
        let ty = match &fact.says {
            Says::Int(value) => return Some(Cell::int(*value)),
            Says::Str(text) => return Some(Cell::string(types.intern(text).0)),
            Says::Float(value) => return Some(self.float(*value)),
            Says::Nil => types.lists.nil,
            Says::Type(reference) if reference.args.is_empty() => types.named(&reference.name)?,
            _ => return None,
        };
        types.is_constant(ty).then(|| Cell::constant(ty))
    }

    /// The type on the right of an `isa`. One that is unknown is reported, and stands for any.
    pub(super) fn tested_type(&mut self, written: &TypeArg) -> TypeId {
        let Some(ty) = Resolver::new(self.program.types(), Dialect::Tfl, self.diagnostics)
            .ground_type(written)
        else {
            return TypeId::TOP;
        };
        self.note_use(ty);
        ty
    }

    /// Warns if a term, which is compared by identity, is a new node and so differs from every other.
    pub(super) fn warn_of_new_node(&mut self, term: &Term, operator: &str) {
        if self.program.is_library(term.span) || self.atom(term).is_some() {
            return;
        }
        let types = self.program.types();
        let is_no_new_node = |fact: &Fact| match &fact.says {
            Says::Type(reference) => types
                .named(&reference.name)
                .is_none_or(|ty| self.store.bare(ty).is_none_or(Cell::is_atom)),
            says => matches!(
                says,
                Says::Var(_) | Says::Int(_) | Says::Float(_) | Says::Str(_)
            ),
        };
        if !term
            .facts
            .iter()
            .filter(|fact| fact.node == ROOT)
            .any(is_no_new_node)
        {
            self.diagnostics.push(
                Diagnostic::warning(format!(
                    "{operator} compares nodes, and this term makes a new one"
                ))
                .at(term.span)
                .help("to test a type, use `isa`; to compare shapes, use `variant/2`"),
            );
        }
    }
}
