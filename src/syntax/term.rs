//! From expressions to terms and types, for both languages.
//!
//! A term is walked with a stack of tasks, so it may be of any depth. Only type arguments recurse.

use rustc_hash::FxHashSet;
use smol_str::format_smolstr;

use super::MAX_NESTING;
use super::arena::{Arena, ExprId, Items, Kind, Tail};
use super::scene::brief;
use super::spelling::{folded, normal, unescape_tdl, unescape_tfl};
use super::tree::{
    Dialect, Fact, Ident, MAX_INT, MIN_INT, NodeId, ROOT, Says, Term, TypeArg, TypeRef,
};
use crate::source::{Diagnostic, FileId, Name, Span};

/// The first mistake in a statement is the only one reported.
pub type Parsed<T> = Result<T, Diagnostic>;

/// A text, and the expressions of the statement that is being read from it.
pub struct Reader<'a> {
    pub file: FileId,
    pub text: &'a str,
    pub arena: Arena,
    dialect: Dialect,
    /// In a file of the library: the names of its types that the program has taken.
    pub taken: Option<&'a FxHashSet<Name>>,
    /// The term in the making. Kept between terms, so that each costs one allocation of just the right size.
    draft: Draft,
}

#[derive(Default)]
struct Draft {
    facts: Vec<Fact>,
    nodes: u32,
    tasks: Vec<(NodeId, Task)>,
}

/// What is left to say about a node.
enum Task {
    Describe(ExprId),
    Features(ExprId),
    /// The elements that are left of a list expression.
    Elements(Items, ExprId),
    /// A closure's arguments from this one on, whose nodes are consecutive.
    Arguments(ExprId),
}

impl Draft {
    fn node(&mut self) -> NodeId {
        self.nodes += 1;
        self.nodes - 1
    }

    fn say(&mut self, node: NodeId, says: Says, span: Span) {
        self.facts.push(Fact { node, says, span });
    }

    fn arc(&mut self, node: NodeId, feature: Name, span: Span) -> NodeId {
        let value = self.node();
        self.say(node, Says::Arc { feature, value }, span);
        value
    }
}

/// Whether some arithmetic is written like one name of a TDL grammar, such as `v_np*_le`.
fn is_like_a_name(text: &str) -> bool {
    text.starts_with(char::is_lowercase) && !text.contains(char::is_whitespace)
}

impl<'a> Reader<'a> {
    pub fn new(file: FileId, text: &'a str, dialect: Dialect) -> Self {
        Reader {
            file,
            text,
            dialect,
            taken: None,
            arena: Arena::default(),
            draft: Draft::default(),
        }
    }

    pub fn between(&self, start: u32, end: u32) -> Span {
        Span {
            file: self.file,
            start,
            end,
        }
    }

    pub fn span(&self, id: ExprId) -> Span {
        self.between(self.arena[id].start, self.arena[id].end)
    }

    pub fn source(&self, id: ExprId) -> &'a str {
        &self.text[self.arena[id].start as usize..self.arena[id].end as usize]
    }

    pub fn error(&self, id: ExprId, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span(id))
    }

    /// What a name, a variable or a string says, without its quotes.
    pub fn name(&self, id: ExprId) -> Parsed<Name> {
        let source = self.source(id);
        let inside = || &source[1..source.len() - 1];
        match (self.dialect, source.as_bytes()[0]) {
            (Dialect::Tfl, b'"' | b'\'') => unescape_tfl(inside()).map_err(|bad| {
                let start = self.arena[id].start as usize + 1;
                Diagnostic::error(format!("`{}` does not start a valid escape", &inside()[bad.clone()]))
                    .at(Span::new(self.file, start + bad.start, start + bad.end))
                    .help(r#"write `\\` for a backslash; the others are \n \r \t \0 \" \' \x7f and \u{e9}"#)
            }),
            (Dialect::Tfl, _) => Ok(normal(source)),
            (Dialect::Tdl, b'"') => Ok(unescape_tdl(inside())),
            (Dialect::Tdl, b'\'') => Ok(normal(&source[1..])),
            (Dialect::Tdl, _) => Ok(folded(source)),
        }
    }

    pub fn ident(&self, id: ExprId) -> Parsed<Ident> {
        Ok(Ident {
            name: self.name(id)?,
            span: self.span(id),
        })
    }

    /// The name of a type, where it is declared or mentioned.
    pub fn type_name(&self, id: ExprId) -> Parsed<Ident> {
        let mut ident = self.ident(id)?;
        if self.taken.is_some_and(|taken| taken.contains(&ident.name)) {
            ident.name = format_smolstr!("${}", ident.name);
        }
        Ok(ident)
    }

    pub fn is_float(&self, id: ExprId) -> bool {
        self.source(id).contains(['.', 'e', 'E'])
    }

    pub fn float(&self, id: ExprId) -> Parsed<f64> {
        let value = self
            .source(id)
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| {
            self.error(id, "this float is too large")
                .note("floats end at about 1.8e308")
        })
    }

    pub fn int(&self, id: ExprId) -> Parsed<i64> {
        if self.is_float(id) {
            return Err(self.error(id, "this is a float, but an integer must stand here"));
        }
        self.source(id)
            .parse()
            .ok()
            .filter(|value| (MIN_INT..=MAX_INT).contains(value))
            .ok_or_else(|| {
                self.error(id, "this integer is too large")
                    .note(format!("integers run from {MIN_INT} to {MAX_INT}"))
            })
    }

    /// The name and arguments of `f` or `f(…)`.
    pub fn functor(&self, id: ExprId) -> Option<(ExprId, Items)> {
        match self.arena[id].kind {
            Kind::Name => Some((id, None)),
            Kind::Apply(name, args) => Some((name, args)),
            _ => None,
        }
    }

    pub fn term(&mut self, id: ExprId) -> Parsed<Term> {
        self.draft.facts.clear();
        self.draft.tasks.clear();
        self.draft.nodes = 1;
        self.describe(ROOT, id)?;
        while let Some((node, task)) = self.draft.tasks.pop() {
            match task {
                Task::Describe(id) => self.describe(node, id)?,
                Task::Features(feature) => self.feature(node, feature)?,
                Task::Elements(items, list) => self.element(node, items, list),
                Task::Arguments(arg) => {
                    self.draft.tasks.extend(
                        self.arena[arg]
                            .next
                            .map(|next| (node + 1, Task::Arguments(next))),
                    );
                    self.describe(node, arg)?;
                }
            }
        }
        let mut facts = Vec::with_capacity(self.draft.facts.len());
        facts.append(&mut self.draft.facts);
        Ok(Term {
            facts,
            nodes: self.draft.nodes,
            span: self.span(id),
        })
    }

    pub fn terms(&mut self, mut items: Items) -> Parsed<Vec<Term>> {
        let mut terms = Vec::with_capacity(self.arena.items(items).count());
        while let Some(item) = items {
            terms.push(self.term(item)?);
            items = self.arena[item].next;
        }
        Ok(terms)
    }

    fn describe(&mut self, node: NodeId, id: ExprId) -> Parsed<()> {
        let span = self.span(id);
        match self.arena[id].kind {
            Kind::Var if self.source(id) == "_" => {}
            Kind::Var => self.draft.say(node, Says::Var(self.name(id)?), span),
            Kind::Int if self.is_float(id) => {
                self.draft.say(node, Says::Float(self.float(id)?), span)
            }
            Kind::Int => self.draft.say(node, Says::Int(self.int(id)?), span),
            Kind::Str => self.draft.say(node, Says::Str(self.name(id)?), span),
            Kind::Regex => self
                .draft
                .say(node, Says::Regex(normal(self.source(id))), span),
            Kind::Name | Kind::Apply(..) => {
                self.draft
                    .say(node, Says::Type(self.type_ref(id, None, 0)?), span)
            }
            Kind::Meet(left, right) => self
                .draft
                .tasks
                .extend([right, left].map(|id| (node, Task::Describe(id)))),
            Kind::Avm(features) => self
                .draft
                .tasks
                .extend(features.map(|first| (node, Task::Features(first)))),
            Kind::List(items, _) => self.element(node, items, id),
            Kind::DiffList(items) => {
                self.draft.say(node, Says::DiffList, span);
                let list = self.draft.arc(node, Name::new_inline("list"), span);
                let last = self.draft.arc(node, Name::new_inline("last"), span);
                self.draft.say(last, tie(span), span);
                self.element(list, items, id);
            }
            Kind::Closure(call) => {
                let (name, items) = self.functor(call).unwrap_or((call, None));
                self.draft
                    .tasks
                    .extend(items.map(|first| (self.draft.nodes, Task::Arguments(first))));
                let args = self.arena.items(items).map(|_| self.draft.node()).collect();
                self.draft.say(
                    node,
                    Says::Closure {
                        name: self.name(name)?,
                        args,
                    },
                    span,
                );
            }
            Kind::Binary(..) if is_like_a_name(self.source(id)) => {
                let name = self.source(id);
                return Err(self
                    .error(id, "arithmetic cannot stand in a term")
                    .help(format!("if this is a name, write it in quotes: `'{name}'`")));
            }
            Kind::Negate(_) | Kind::Binary(..) => {
                return Err(self .error(id, "arithmetic cannot stand in a term")
                    .help("work it out first, as in `M is N + 1`; for a pair, use features: `{key: K, value: V}`"));
            }
            Kind::And(..) => {
                return Err(self
                    .error(id, "tfl has no tuples")
                    .help("write a list, `[A, B]`, or features, `{key: K, value: V}`"));
            }
            _ => {
                return Err(self
                    .error(id, "this is a goal, but a term must stand here")
                    .help(
                        "pass a goal as `@name(Args)`, and group data in a list or in features",
                    ));
            }
        }
        Ok(())
    }

    fn feature(&mut self, node: NodeId, id: ExprId) -> Parsed<()> {
        self.draft
            .tasks
            .extend(self.arena[id].next.map(|next| (node, Task::Features(next))));
        let Kind::Feature(path, value) = self.arena[id].kind else {
            return Ok(());
        };
        let mut node = node;
        for step in self.arena.items(path) {
            node = self.draft.arc(node, self.name(step)?, self.span(step));
        }
        self.describe(node, value)
    }

    fn element(&mut self, node: NodeId, items: Items, list: ExprId) {
        if let Some(item) = items {
            let (first, rest) = (self.draft.node(), self.draft.node());
            self.draft
                .say(node, Says::Cons { first, rest }, self.span(item));
            self.draft.tasks.extend([
                (rest, Task::Elements(self.arena[item].next, list)),
                (first, Task::Describe(item)),
            ]);
            return;
        }
        let whole = self.span(list);
        let (is_empty, tail) = match self.arena[list].kind {
            Kind::List(all, tail) => (all.is_none(), tail),
            _ => return self.draft.say(node, tie(whole), whole),
        };
        let span = if is_empty {
            whole
        } else {
            Span {
                start: whole.end - 1,
                ..whole
            }
        };
        match tail {
            Tail::Closed => self.draft.say(node, Says::Nil, span),
            Tail::Open => self.draft.say(node, Says::List, span),
            Tail::Rest(rest) => self.draft.tasks.push((node, Task::Describe(rest))),
        }
    }

    /// `owner` is the type whose argument this is, if it is one.
    pub fn type_arg(&self, id: ExprId, owner: Option<ExprId>, depth: usize) -> Parsed<TypeArg> {
        match self.arena[id].kind {
            Kind::Var if self.source(id) == "_" => return Ok(TypeArg::Any(self.span(id))),
            Kind::Var => return Ok(TypeArg::Param(self.ident(id)?)),
            _ => {}
        }
        let (mut types, mut pending) = (Vec::new(), vec![id]);
        while let Some(id) = pending.pop() {
            match self.arena[id].kind {
                Kind::Meet(left, right) => pending.extend([right, left]),
                _ => types.push((self.type_ref(id, owner, depth)?, self.span(id))),
            }
        }
        Ok(TypeArg::Meet(types))
    }

    fn type_ref(&self, id: ExprId, owner: Option<ExprId>, depth: usize) -> Parsed<TypeRef> {
        let (name, args) = self.functor(id).ok_or_else(|| self.not_a_type(id, owner))?;
        if args.is_none() {
            return Ok(TypeRef {
                name: self.type_name(name)?.name,
                args: Box::default(),
            });
        }
        if depth >= MAX_NESTING {
            return Err(self.error(
                name,
                format!("type arguments are nested more than {MAX_NESTING} deep"),
            ));
        }
        let args = self
            .arena
            .items(args)
            .map(|arg| self.type_arg(arg, Some(name), depth + 1));
        Ok(TypeRef {
            name: self.type_name(name)?.name,
            args: args.collect::<Parsed<_>>()?,
        })
    }

    fn not_a_type(&self, id: ExprId, owner: Option<ExprId>) -> Diagnostic {
        let Some(owner) = owner else {
            return self
                .error(id, "only a type, or types joined by `&`, can stand here")
                .help("to test for features or values, use `subsumes(General, Specific)`");
        };
        let name = brief(self.source(owner));
        Diagnostic::error(format!("`{name}(…)` is a compound term, and tfl has none: use features"))
            .label(self.span(id), "only a type can be a type's argument")
            .help(format!(
                "write `{name}{{feature: …}}`, with features that `type {name} <: {{feature: _}}.` declares; if it is a goal, write `@{name}(…)`"
            ))
    }
}

/// The variable that ties the end of a difference list to its `last`. No coreference can have a `!` in its name.
fn tie(list: Span) -> Says {
    Says::Var(format_smolstr!("#!{}", list.start))
}
