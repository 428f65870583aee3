//! A term as a query, so that its goals run and its covers are checked as any other's are.

use super::build::Compiler;
use super::{Loaded, Program};
use crate::source::{Diagnostic, Name};
use crate::store::Limits;
use crate::syntax::parse_term;
use crate::syntax::tree::{Fact, Goal, GoalKind, ROOT, Says, Term};

impl Program {
    /// The program with one query, whose first variable is the term that a text describes.
    pub fn with_term(
        &self,
        text: &str,
        limits: &Limits,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Loaded {
        let mut program = Program {
            queries: im::Vector::new(),
            ..self.clone()
        };
        let file = program.sources.add("<term>", text);
        let Some(term) = parse_term(file, program.sources.text(file), diagnostics) else {
            return Err(program.sources);
        };
        // No variable of the text can have this name.
        let (says, span) = (Says::Var(Name::new_static("the term")), term.span);
        let whole = Term {
            facts: vec![Fact {
                node: ROOT,
                says,
                span,
            }],
            nodes: 1,
            span,
        };
        let mut compiler = Compiler::new(program, limits, diagnostics);
        compiler.query(
            &Goal {
                kind: GoalKind::Unify(whole, term),
                span,
            },
            span,
            None,
            false,
        );
        compiler.finish()
    }
}
