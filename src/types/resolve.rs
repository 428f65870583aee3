//! Looking up the names in a term.

use rustc_hash::FxHashMap;

use super::parameters::unbound_parameter;
use super::{Claim, Description, Hierarchy, MAX_PARAMETRIC_DEPTH, Op, TypeExpr, TypeId, Unmade};
use crate::source::{Diagnostic, Name, Span};
use crate::syntax::tree::{Dialect, NodeId, Param, ROOT, Says, Term, TypeArg, TypeRef};

/// Turns terms into one [`Description`]. An unknown name is reported, and what it said is left out.
pub struct Resolver<'a> {
    types: &'a Hierarchy,
    diagnostics: &'a mut Vec<Diagnostic>,
    dialect: Dialect,
    /// The type whose parameters are in scope, and the names that they have here.
    scope: (TypeId, &'a [Param]),
    description: Description,
    variables: FxHashMap<Name, u32>,
    is_whole: bool,
}

impl<'a> Resolver<'a> {
    pub fn new(
        types: &'a Hierarchy,
        dialect: Dialect,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let (description, variables) = Default::default();
        Resolver {
            types,
            diagnostics,
            dialect,
            scope: (TypeId::TOP, &[]),
            description,
            variables,
            is_whole: true,
        }
    }

    pub(super) fn within(self, ty: TypeId, head: &'a [Param]) -> Self {
        Resolver {
            scope: (ty, head),
            ..self
        }
    }

    /// The description, unless a name was unknown.
    pub fn finish(self) -> Option<Description> {
        self.is_whole.then_some(self.description)
    }

    /// Adds a term, and gives the node that it describes.
    pub fn term(&mut self, term: &Term) -> NodeId {
        self.add(term, false)
    }

    /// Adds a type's own term, but for the supertypes at its top.
    pub(super) fn constraint(&mut self, term: &Term) {
        self.add(term, true);
    }

    fn add(&mut self, term: &Term, skip_supers: bool) -> NodeId {
        let (base, lists) = (self.description.nodes, self.types.lists);
        self.description.nodes += term.nodes;
        self.description.claims.reserve(term.facts.len());
        let lacks = |feature| self.types.feature_named(feature).is_none();
        if let Some(fact) = term
            .facts
            .iter()
            .find(|fact| fact.says == Says::DiffList && lacks("list") && lacks("last"))
        {
            let error =
                Diagnostic::error("`<! !>` needs a type of difference lists, and there is none")
                    .at(fact.span);
            self.fail::<()>(
                error.help(
                    "define `diff-list := *top* & [ LIST list, LAST list ].`, or write `< >`",
                ),
            );
            return base;
        }
        for fact in &term.facts {
            let (node, span) = (base + fact.node, fact.span);
            let ground = |ty| Some(Op::Type(TypeExpr::Ground(ty)));
            let op = match &fact.says {
                Says::Type(_) | Says::Nil | Says::List | Says::DiffList
                    if skip_supers && fact.node == ROOT =>
                {
                    None
                }
                Says::Var(name) => Some(
                    self.parameter(name)
                        .map_or_else(|| self.variable(name, node), Op::Type),
                ),
                Says::Type(reference) => self.reference(reference, span).map(Op::Type),
                Says::Int(value) => Some(Op::Int(*value)),
                Says::Str(text) | Says::Regex(text) => Some(Op::Str(self.types.intern(text).0)),
                Says::Float(value) => Some(Op::Str(
                    self.types.strings.pin(self.types.float_content(*value)).0,
                )),
                Says::Arc { feature, value } => self.arc(feature, base + value, TypeId::TOP, span),
                Says::Cons { first, rest } => {
                    let op = self.arc("first", base + first, lists.cons, span);
                    self.description
                        .claims
                        .extend(op.map(|op| Claim { node, op, span }));
                    self.arc("rest", base + rest, lists.cons, span)
                }
                Says::Nil => ground(lists.nil),
                Says::List => ground(lists.list),
                Says::DiffList => lists.diff_list.and_then(ground),
                Says::Closure { name, args } => {
                    let implies = self.types.closure(name, args.len());
                    let arc = |(offset, value)| Op::Arc {
                        implies,
                        feature: None,
                        offset,
                        value: base + value,
                    };
                    let arcs = (0..).zip(args.iter().copied()).map(arc);
                    self.description.claims.extend(
                        ground(implies)
                            .into_iter()
                            .chain(arcs)
                            .map(|op| Claim { node, op, span }),
                    );
                    None
                }
            };
            self.description
                .claims
                .extend(op.map(|op| Claim { node, op, span }));
        }
        base
    }

    fn variable(&mut self, name: &Name, node: NodeId) -> Op {
        let known = &mut self.description.variables;
        let index = *self.variables.entry(name.clone()).or_insert_with(|| {
            known.push((name.clone(), node));
            known.len() as u32 - 1
        });
        Op::Variable {
            index,
            first: known[index as usize].1,
        }
    }

    fn parameter(&self, name: &Name) -> Option<TypeExpr> {
        let (ty, head) = self.scope;
        let position = head.iter().position(|param| param.name.name == *name)?;
        Some(TypeExpr::Parameter(
            self.types.get(ty).parameters.classes.get(position)?.roots[0],
        ))
    }

    fn arc(&mut self, name: &str, value: NodeId, at_least: TypeId, span: Span) -> Option<Op> {
        let Some(id) = self.types.feature_named(name) else {
            let error = Diagnostic::error(format!("unknown feature `{name}`")).at(span);
            let error = error
                .help("a type introduces a feature by mentioning it at the top of its constraint");
            let known = self.types.features().map(|feature| feature.name.as_str());
            return self.fail(error.suggest_after(self.diagnostics, name, known));
        };
        let feature = self.types.feature(id);
        let introducer = if self.dialect == Dialect::Tdl {
            feature.tdl_introducer
        } else {
            feature.introducer
        };
        let implies = match self.types.meet(introducer, at_least) {
            Some(implies) => implies,
            None => {
                let cons = self.types.name(at_least);
                return self.fail(
                    Diagnostic::error(format!(
                        "list syntax needs `{name}` to be a feature of `{cons}`"
                    ))
                    .at(span),
                );
            }
        };
        Some(Op::Arc {
            implies,
            feature: Some(id),
            offset: feature.offset as u32,
            value,
        })
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.diagnostics.push(error);
        self.is_whole = false;
        None
    }

    /// The type that an argument, a bound or the right side of `isa` names, with parameters at their bounds.
    pub fn ground_type(&mut self, argument: &TypeArg) -> Option<TypeId> {
        let expression = self.argument(argument)?;
        self.types.evaluate(&expression, self.scope.0).ok()
    }

    fn argument(&mut self, argument: &TypeArg) -> Option<TypeExpr> {
        match argument {
            TypeArg::Any(_) => Some(TypeExpr::Ground(TypeId::TOP)),
            TypeArg::Param(param) => self
                .parameter(&param.name)
                .or_else(|| self.fail(unbound_parameter(&param.name, param.span))),
            TypeArg::Meet(parts) => {
                let resolved: Vec<_> = parts
                    .iter()
                    .map(|(part, span)| self.reference(part, *span))
                    .collect();
                self.simplify(
                    TypeExpr::Meet(resolved.into_iter().collect::<Option<_>>()?),
                    parts.first()?.1,
                )
            }
        }
    }

    fn reference(&mut self, reference: &TypeRef, span: Span) -> Option<TypeExpr> {
        let types = self.types;
        let Some(base) = types.named(&reference.name) else {
            let error = types.unknown_type(
                &reference.name,
                self.dialect,
                !reference.args.is_empty(),
                self.diagnostics,
            );
            return self.fail(error.at(span));
        };
        if reference.args.is_empty() {
            return Some(TypeExpr::Ground(base));
        }
        if let Err(error) = types.check_arity(base, reference.args.len(), span) {
            return self.fail(error);
        }
        let arguments: Vec<_> = reference
            .args
            .iter()
            .map(|argument| self.argument(argument))
            .collect();
        let arguments: Box<[TypeExpr]> = arguments.into_iter().collect::<Option<_>>()?;
        for ((written, argument), &bound) in reference
            .args
            .iter()
            .zip(&arguments)
            .zip(types.bounds(base))
        {
            let given = types.evaluate(argument, self.scope.0).unwrap_or(bound);
            if !matches!(written, TypeArg::Any(_)) && !types.is_below(given, bound) {
                let (name, bound) = (types.bare_name(base), types.name(bound));
                let (given, help) = match written {
                    TypeArg::Param(param) => (
                        param.name.to_string(),
                        format!("declare it as `{} <: {bound}`", param.name),
                    ),
                    _ => (
                        types.name(given),
                        format!("write `{bound}`, or a subtype of it"),
                    ),
                };
                let message = format!(
                    "this parameter of `{name}` is restricted to `{bound}`, and `{given}` is not below that"
                );
                return self.fail(Diagnostic::error(message).at(span).help(help));
            }
        }
        self.simplify(TypeExpr::Apply(base, arguments), span)
    }

    /// Checks that the expression names a type, and gives that type if no parameter can change it.
    fn simplify(&mut self, expression: TypeExpr, span: Span) -> Option<TypeExpr> {
        let (TypeExpr::Apply(_, parts) | TypeExpr::Meet(parts)) = &expression else {
            return Some(expression);
        };
        match self.types.evaluate(&expression, self.scope.0) {
            Ok(ty) if parts.iter().all(|part| matches!(part, TypeExpr::Ground(_))) => {
                Some(TypeExpr::Ground(ty))
            }
            Ok(_) => Some(expression),
            Err(why) => self.fail(self.types.unmade(why).at(span)),
        }
    }
}

impl Hierarchy {
    /// `earlier` are the messages so far.
    pub fn unknown_type(
        &self,
        name: &str,
        dialect: Dialect,
        has_arguments: bool,
        earlier: &[Diagnostic],
    ) -> Diagnostic {
        if name == "float" {
            return Diagnostic::error("`float` cannot be a supertype")
                .help("give the type a feature whose value is a `float`");
        }
        let error = Diagnostic::error(format!("unknown type `{name}`"));
        let quoted = crate::syntax::quote_name(name);
        let error = match dialect {
            Dialect::Tdl => error.help(format!("define it with `{name} := …`, or include the file that does")),
            Dialect::Tfl if has_arguments => error.help(format!(
                "data are feature terms, not compound terms: declare `type {quoted} <: {{arg: _}}.` and write \
                 `{quoted}{{arg: …}}`"
            )),
            Dialect::Tfl => error.help(format!(
                "there are no undeclared atoms: add `type {quoted}.`, or write a string, or `@{quoted}` for a predicate"
            )),
        };
        error.suggest_after(earlier, name, self.type_names())
    }

    /// The error for a type that cannot be made.
    pub fn unmade(&self, why: Unmade) -> Diagnostic {
        match why {
            Unmade::Clash(a, b) => {
                Diagnostic::error(format!("`{}` and `{}` have no common subtype", self.name(a), self.name(b)))
            }
            Unmade::TooDeep(base) => Diagnostic::error(format!(
                "instances of `{}` nest deeper than the limit of {MAX_PARAMETRIC_DEPTH}, or take over {} names to write",
                self.bare_name(base),
                super::instances::MAX_INSTANCE_SIZE
            ))
            .help("a constraint that wraps its own parameter, as `t(X) <: {f: t(list(X))}` does, grows without end"),
        }
    }
}
