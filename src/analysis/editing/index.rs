//! Every place where a program's text names a type, a feature, a predicate or an item of its grammar.

use crate::load::Program;
use crate::source::{Name, Sources, Span};
use crate::syntax::tree::{
    Call, Goal, GoalKind, Ident, Says, Statement, StatementKind, Term, TypeArg, TypeDecl, TypeRef,
};

/// What a name stands for. Each kind has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    /// A type.
    Type,
    /// A feature.
    Feature,
    /// A predicate.
    Predicate,
    /// A TDL instance, a word or a rule.
    Item,
    /// A test.
    Test,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub kind: SymbolKind,
    pub name: Name,
    /// That of a predicate, if it is known. A closure does not say how many arguments are still to come.
    pub arity: Option<usize>,
}

impl Symbol {
    pub fn may_be(&self, other: &Symbol) -> bool {
        self.kind == other.kind
            && self.name == other.name
            && self.arity.zip(other.arity).is_none_or(|(a, b)| a == b)
    }
}

pub struct Mention {
    pub symbol: Symbol,
    pub span: Span,
    /// The whole statement, if it defines the symbol here or adds to it. For a feature, the type that introduces it does.
    pub definition: Option<Span>,
}

/// The mentions, statement by statement in the order of loading.
pub struct Index(pub Vec<Mention>);

impl Index {
    pub fn new(program: &Program) -> Index {
        let mut walk = Walk {
            program,
            mentions: vec![],
        };
        for statement in program.statements() {
            walk.statement(&statement);
        }
        Index(walk.mentions)
    }

    pub fn mentions<'a>(&'a self, symbols: &'a [Symbol]) -> impl Iterator<Item = &'a Mention> {
        self.0
            .iter()
            .filter(|mention| symbols.iter().any(|symbol| symbol.may_be(&mention.symbol)))
    }
}

struct Walk<'a> {
    program: &'a Program,
    mentions: Vec<Mention>,
}

impl Walk<'_> {
    fn add(
        &mut self,
        kind: SymbolKind,
        name: &Name,
        arity: Option<usize>,
        span: Span,
        definition: Option<Span>,
    ) {
        self.mentions.push(Mention {
            symbol: Symbol {
                kind,
                name: name.clone(),
                arity,
            },
            span,
            definition,
        });
    }

    fn define(&mut self, kind: SymbolKind, name: &Ident, whole: Span) {
        self.add(kind, &name.name, None, name.span, Some(whole));
    }

    fn statement(&mut self, Statement { kind, span }: &Statement) {
        match kind {
            StatementKind::Type(declaration) => self.declaration(declaration, *span),
            StatementKind::Clause(clause) => {
                self.call(&clause.head, Some(*span));
                self.goals(&clause.body);
            }
            StatementKind::Table { name, arity } => self.add(
                SymbolKind::Predicate,
                &name.name,
                Some(*arity),
                name.span,
                None,
            ),
            StatementKind::Query(goal) => self.goal(goal),
            StatementKind::Test { name, goal } => {
                self.define(SymbolKind::Test, name, *span);
                self.goal(goal);
            }
            StatementKind::Word { text, term, goal } => {
                self.define(SymbolKind::Item, text, *span);
                self.terms([term]);
                self.goals(goal);
            }
            StatementKind::Rule {
                name,
                mother,
                daughters,
                goal,
                ..
            } => {
                self.define(SymbolKind::Item, name, *span);
                self.terms([mother].into_iter().chain(daughters));
                self.goals(goal);
            }
            StatementKind::Root(term, goal) => {
                self.terms([term]);
                self.goals(goal);
            }
            StatementKind::Without(name) => {
                self.add(SymbolKind::Item, &name.name, None, name.span, None)
            }
            StatementKind::Instance(instance) => {
                self.define(SymbolKind::Item, &instance.name, *span);
                self.terms([&instance.term]);
            }
            StatementKind::Use(_)
            | StatementKind::Grammar(_)
            | StatementKind::Option(_)
            | StatementKind::Include { .. }
            | StatementKind::LetterSet(_) => {}
        }
    }

    fn declaration(&mut self, declaration: &TypeDecl, whole: Span) {
        self.define(SymbolKind::Type, &declaration.name, whole);
        for bound in declaration
            .params
            .iter()
            .filter_map(|param| param.bound.as_ref())
        {
            self.type_argument(bound);
        }
        self.constraint(&declaration.name, &declaration.term, whole);
        for alternative in &declaration.cover {
            if let Some(name) = &alternative.name {
                self.define(SymbolKind::Type, name, alternative.span);
            }
            self.constraint(
                alternative.name.as_ref().unwrap_or(&declaration.name),
                &alternative.term,
                whole,
            );
            self.goals(&alternative.goal);
        }
        self.goals(&declaration.goal);
    }

    /// A type's own term, which defines the features that the type introduces.
    fn constraint(&mut self, owner: &Ident, term: &Option<Term>, whole: Span) {
        let (first, types) = (self.mentions.len(), self.program.types());
        self.terms(term);
        let Some(owner) = types.named(&owner.name) else {
            return;
        };
        let tops = term
            .iter()
            .flat_map(|term| &term.facts)
            .filter(|fact| fact.node == crate::syntax::tree::ROOT);
        let tops: Vec<Span> = tops.map(|fact| fact.span).collect();
        for mention in &mut self.mentions[first..] {
            let feature = types
                .feature_named(&mention.symbol.name)
                .filter(|_| mention.symbol.kind == SymbolKind::Feature);
            let is_new = |feature| {
                types.supers(owner).iter().all(|&above| {
                    types.span(above).is_none() || !types.features_of(above).contains(&feature)
                })
            };
            if tops.contains(&mention.span) && feature.is_some_and(is_new) {
                mention.definition = Some(whole);
            }
        }
    }

    fn call(&mut self, call: &Call, definition: Option<Span>) {
        self.add(
            SymbolKind::Predicate,
            &call.name.name,
            Some(call.args.len()),
            call.name.span,
            definition,
        );
        self.terms(&call.args);
    }

    fn goals<'g>(&mut self, goals: impl IntoIterator<Item = &'g Goal>) {
        for goal in goals {
            self.goal(goal);
        }
    }

    fn goal(&mut self, goal: &Goal) {
        match &goal.kind {
            GoalKind::And(goals) => self.goals(goals),
            GoalKind::Or(branches) => self.goals(
                branches
                    .iter()
                    .flat_map(|branch| branch.condition.iter().chain([&branch.body])),
            ),
            GoalKind::Not(goal) | GoalKind::Once(goal) => self.goal(goal),
            GoalKind::Forall(first, second) | GoalKind::When(first, second) => {
                self.goals([&**first, second])
            }
            GoalKind::Call(call) => self.call(call, None),
            GoalKind::Unify(left, right) | GoalKind::Same(left, right) => self.terms([left, right]),
            GoalKind::Isa(term, ty) => {
                self.terms([term]);
                self.type_argument(ty);
            }
            GoalKind::Is(term, _) => self.terms([term]),
            GoalKind::Findall {
                template,
                goal,
                list,
            } => {
                self.terms([template, list]);
                self.goal(goal);
            }
            GoalKind::Catch {
                goal,
                ball,
                recovery,
            } => {
                self.terms([ball]);
                self.goals([&**goal, recovery]);
            }
            GoalKind::Cut | GoalKind::Compare(..) => {}
        }
    }

    fn terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) {
        let sources = &self.program.sources;
        for fact in terms.into_iter().flat_map(|term| &term.facts) {
            match &fact.says {
                Says::Type(ty) => self.type_reference(ty, fact.span),
                // A difference list has arcs that nobody wrote.
                Says::Arc { feature, .. } if !sources.slice(fact.span).starts_with("<!") => {
                    self.add(SymbolKind::Feature, feature, None, fact.span, None);
                }
                Says::Closure { name, .. } => self.add(
                    SymbolKind::Predicate,
                    name,
                    None,
                    name_in(sources, fact.span),
                    None,
                ),
                _ => {}
            }
        }
    }

    fn type_reference(&mut self, ty: &TypeRef, span: Span) {
        let span = if ty.args.is_empty() {
            span
        } else {
            name_in(&self.program.sources, span)
        };
        self.add(SymbolKind::Type, &ty.name, None, span, None);
        for argument in &ty.args {
            self.type_argument(argument);
        }
    }

    fn type_argument(&mut self, argument: &TypeArg) {
        if let TypeArg::Meet(types) = argument {
            for (ty, span) in types {
                self.type_reference(ty, *span);
            }
        }
    }
}

/// The `name` of `name(…)` or `@name(…)`.
fn name_in(sources: &Sources, span: Span) -> Span {
    let (text, start) = (sources.slice(span), span.start as usize);
    Span::new(
        span.file,
        start + usize::from(text.starts_with('@')),
        start + text.find('(').unwrap_or(text.len()),
    )
}
