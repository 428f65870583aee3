//! Building a hierarchy from declarations.

use rustc_hash::FxHashMap;

use super::covers::Attachment;
use super::features::Mention;
use super::hierarchy::{Key, Type};
use super::intervals::Intervals;
use super::parameters::Supertype;
use super::{Cover, Declared, GoalId, Hierarchy, Kind, Lists, Resolver, TypeId};
use crate::source::{Diagnostic, FileId, Name, Span};
use crate::syntax::tree::{Dialect, Goal, Ident, Param, ROOT, Says, Term, TypeDecl};

/// The names of the types behind list syntax.
#[derive(Clone, Debug, PartialEq)]
pub struct ListNames {
    pub list: Name,
    pub cons: Name,
    pub nil: Name,
    pub diff_list: Option<Name>,
}

/// Everything that a hierarchy is built from.
pub struct Declarations<'a> {
    pub types: Vec<&'a TypeDecl>,
    pub lists: ListNames,
    /// The `option closed-world.` statements.
    pub closed_world: Vec<Span>,
    pub prelude: FileId,
    /// A grammar's own name for the most general type.
    pub top: Option<Name>,
    /// The type of a grammar's semantic variables. Those are told apart by identity, so none of them is a constant.
    pub variables: Option<Name>,
    /// Whether two TDL types may introduce one feature, as they may in ACE.
    pub is_tolerant: bool,
}

/// A goal, with the term whose variables it shares.
pub struct AttachedGoal<'a> {
    pub owner: TypeId,
    pub term: Option<&'a Term>,
    pub goal: &'a Goal,
    pub parameters: &'a [Param],
}

/// What one declaration, extension or alternative says about one type.
pub(super) struct Part<'a> {
    pub ty: TypeId,
    pub term: Option<&'a Term>,
    pub goal: Option<&'a Goal>,
    pub declaration: &'a TypeDecl,
    /// The type that the declaration's head names. For an alternative, this is the covered type.
    pub head: TypeId,
}

struct Builder<'a, 'b> {
    types: Hierarchy,
    parts: Vec<Part<'a>>,
    supers: FxHashMap<TypeId, Vec<Supertype<'a>>>,
    diagnostics: &'b mut Vec<Diagnostic>,
}

/// Builds the hierarchy. After an error it is still whole enough for looking names up.
pub fn declare<'a>(
    input: &Declarations<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Hierarchy, Vec<AttachedGoal<'a>>) {
    let before = diagnostics.len();
    let mut builder = Builder {
        types: built_in(),
        parts: vec![],
        supers: FxHashMap::default(),
        diagnostics,
    };
    builder.name_types(input);
    builder.name_lists(&input.lists);
    input.top.clone().inspect(|name| {
        _ = builder
            .types
            .names
            .entry(name.clone())
            .or_insert(TypeId::TOP)
    });
    let mentions = builder.link();
    builder.rank();
    if builder.combine_covers() {
        builder.rank();
    }
    let is_sound = builder.diagnostics[before..]
        .iter()
        .all(|found| !found.is_error());
    let (count, mut introductions) = (
        builder.types.declared.len(),
        builder.types.find_introducers(mentions),
    );
    if builder.types.declared.len() > count {
        builder.rank();
    }
    builder.types.lay_out(&mut introductions);
    if is_sound {
        builder
            .types
            .check_introducers(&introductions, input.is_tolerant, builder.diagnostics);
    }
    builder.add_float();
    builder.parameterise();
    builder.close_world(input);
    let goals = builder.constrain();
    let variables = input
        .variables
        .as_ref()
        .and_then(|name| builder.types.named(name));
    for ty in variables
        .into_iter()
        .flat_map(|ty| builder.types.descendants(ty))
        .collect::<Vec<_>>()
    {
        builder.types.declared[ty.index()].constant = false;
    }
    let Builder {
        types,
        parts,
        diagnostics,
        ..
    } = builder;
    types.check_parts(&parts, diagnostics);
    (types, goals)
}

fn built_in() -> Hierarchy {
    let names = ["*top*", "int", "string"].map(Name::new_static);
    let named = |name: &Name| {
        Type::new(Kind::Declared(Declared {
            name: name.clone(),
            span: None,
            doc: None,
        }))
    };
    let mut declared: Vec<Type> = names.iter().map(named).collect();
    declared.push(Type {
        width: 2,
        ..Type::new(Kind::Closure(Name::new_static("$record")))
    });
    Hierarchy {
        declared,
        made: boxcar::Vec::new(),
        index: Default::default(),
        by_rank: vec![],
        names: names
            .into_iter()
            .zip([TypeId::TOP, TypeId::INT, TypeId::STRING])
            .collect(),
        features: vec![],
        feature_names: FxHashMap::default(),
        droppers: vec![],
        strings: Default::default(),
        has_covers: false,
        has_goals: false,
        attachments: vec![],
        float: TypeId::TOP,
        lists: Lists {
            list: TypeId::TOP,
            cons: TypeId::TOP,
            nil: TypeId::TOP,
            diff_list: None,
        },
    }
}

impl<'a> Builder<'a, '_> {
    fn add(&mut self, name: &Name, span: Span, doc: Option<String>) -> TypeId {
        let kind = Kind::Declared(Declared {
            name: name.clone(),
            span: Some(span),
            doc,
        });
        let types = &mut self.types;
        let ty = *types
            .names
            .entry(name.clone())
            .or_insert(TypeId(types.declared.len() as u32));
        match types.declared.get_mut(ty.index()) {
            Some(built_in) => built_in.kind = kind,
            None => types.declared.push(Type::new(kind)),
        }
        ty
    }

    /// Gives every declared type and alternative its number, and collects what is said about each.
    fn name_types(&mut self, input: &Declarations<'a>) {
        let mut accepted = vec![];
        for &declaration in &input.types {
            let Ident { name, span } = &declaration.name;
            match self.types.named(name).map(|ty| (ty, self.types.span(ty))) {
                Some((TypeId::TOP, _)) => {
                    self.diagnostics.push(
                        Diagnostic::error("the most general type cannot be declared or extended")
                            .at(*span),
                    );
                    continue;
                }
                _ if declaration.extends => {}
                Some((_, Some(first))) => {
                    self.diagnostics
                        .push(declared_twice(declaration, first, input.prelude));
                    continue;
                }
                _ => _ = self.add(name, *span, declaration.doc.clone()),
            }
            accepted.push(declaration);
        }
        for name in accepted
            .iter()
            .flat_map(|found| &found.cover)
            .filter_map(|alternative| alternative.name.as_ref())
        {
            if self.types.named(&name.name).is_none() {
                self.add(&name.name, name.span, None);
            }
        }
        let mut unnamed = FxHashMap::default();
        let mut covers = vec![];
        for declaration in accepted
            .iter()
            .filter(|declaration| !declaration.cover.is_empty())
        {
            let count: &mut usize = unnamed.entry(&declaration.name.name).or_default();
            let name_of = |alternative: &crate::syntax::tree::Alternative| match &alternative.name {
                Some(name) => self.types.names[&name.name],
                None => {
                    *count += 1;
                    let name = Name::new(format!("{}#{count}", declaration.name.name));
                    self.types
                        .named(&name)
                        .unwrap_or_else(|| self.add(&name, alternative.span, None))
                }
            };
            covers.push(declaration.cover.iter().map(name_of).collect::<Vec<_>>());
        }
        let mut covers = covers.into_iter();
        for declaration in accepted {
            let alternatives = if declaration.cover.is_empty() {
                vec![]
            } else {
                covers.next().unwrap_or_default()
            };
            self.collect(declaration, alternatives);
        }
    }

    fn collect(&mut self, declaration: &'a TypeDecl, mut alternatives: Vec<TypeId>) {
        let Ident { name, span } = &declaration.name;
        let Some(head) = self.types.named(name) else {
            let error = Diagnostic::error(format!(
                "cannot add to `{name}`, because no such type is declared"
            ))
            .at(*span);
            let error = error.help(match declaration.dialect {
                Dialect::Tfl => "declare it with `type`, or use the file that does",
                Dialect::Tdl => {
                    "define it with `:=`; an addendum to an instance must stand among the instances"
                }
            });
            return self.diagnostics.push(error.suggest_after(
                self.diagnostics,
                name,
                self.types.type_names(),
            ));
        };
        let (term, goal) = (declaration.term.as_ref(), declaration.goal.as_ref());
        self.parts.push(Part {
            ty: head,
            term,
            goal,
            declaration,
            head,
        });
        for (&ty, alternative) in alternatives.iter().zip(&declaration.cover) {
            let (term, goal) = (alternative.term.as_ref(), alternative.goal.as_ref());
            self.parts.push(Part {
                ty,
                term,
                goal,
                declaration,
                head,
            });
            let above = Supertype {
                ty: head,
                arguments: &[],
                head: &[],
                span: alternative.span,
            };
            self.supers.entry(ty).or_default().push(above);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        alternatives.retain(|&alternative| seen.insert(alternative));
        if !alternatives.is_empty() {
            self.types.declared[head.index()]
                .covers
                .push(Cover::new(alternatives, *span));
        }
    }

    /// Finds the list types, which also answer to the prelude's names, so that the standard library can use them.
    fn name_lists(&mut self, names: &ListNames) {
        let mut find = |name: &Name, usual: &'static str| {
            let ty = self.types.named(name).unwrap_or(TypeId::TOP);
            self.types
                .names
                .entry(Name::new_static(usual))
                .or_insert(ty);
            ty
        };
        let (list, cons, nil) = (
            find(&names.list, "list"),
            find(&names.cons, "cons"),
            find(&names.nil, "nil"),
        );
        let diff_list = names
            .diff_list
            .as_ref()
            .and_then(|name| self.types.named(name));
        self.types.lists = Lists {
            list,
            cons,
            nil,
            diff_list,
        };
    }

    /// Gives each type its supertypes, and lists the features at the top of each constraint.
    fn link(&mut self) -> Vec<Mention> {
        let (mut mentions, lists) = (vec![], self.types.lists);
        for &Part {
            ty,
            term,
            declaration,
            ..
        } in &self.parts
        {
            let dialect = declaration.dialect;
            for fact in term
                .iter()
                .flat_map(|term| &term.facts)
                .filter(|fact| fact.node == ROOT)
            {
                let (mut arguments, span) = (&[][..], fact.span);
                let above = match &fact.says {
                    Says::Type(reference) => {
                        arguments = &reference.args;
                        self.types.named(&reference.name).or_else(|| {
                            let error = self.types.unknown_type(
                                &reference.name,
                                dialect,
                                false,
                                self.diagnostics,
                            );
                            self.diagnostics.push(error.at(span));
                            None
                        })
                    }
                    Says::Arc { feature, .. } => {
                        mentions.push(Mention {
                            feature: feature.clone(),
                            ty,
                            dialect,
                            span,
                        });
                        None
                    }
                    Says::Cons { .. } => Some(lists.cons),
                    Says::Nil => Some(lists.nil),
                    Says::List => Some(lists.list),
                    Says::DiffList => lists.diff_list,
                    _ => None,
                };
                let above = above.map(|above| Supertype {
                    ty: above,
                    arguments,
                    head: &declaration.params,
                    span,
                });
                self.supers.entry(ty).or_default().extend(above);
            }
        }
        for (ty, entry) in (0..).map(TypeId).zip(&mut self.types.declared).skip(1) {
            let mut seen = rustc_hash::FxHashSet::default();
            entry.supers.extend(
                self.supers
                    .get(&ty)
                    .into_iter()
                    .flatten()
                    .map(|above| above.ty)
                    .filter(|&ty| seen.insert(ty)),
            );
            if entry.supers.is_empty() && ty != TypeId::RECORD {
                entry.supers.push(TypeId::TOP);
            }
        }
        for cycle in self.types.break_cycles() {
            self.diagnostics.push(self.types.cycle_error(&cycle));
            cycle.iter().for_each(|ty| _ = self.supers.remove(ty));
        }
        mentions
    }

    /// Ranks the types in the order in which a depth-first walk leaves them, and finds the subtypes of each.
    fn rank(&mut self) {
        let types = &mut self.types;
        let mut subtypes = vec![vec![]; types.declared.len()];
        for (ty, entry) in (0..).map(TypeId).zip(&types.declared) {
            entry
                .supers
                .iter()
                .for_each(|above| subtypes[above.index()].push(ty));
        }
        types.by_rank.clear();
        let (mut seen, mut path) = (vec![false; subtypes.len()], vec![(TypeId::TOP, 0)]);
        while let Some((ty, next)) = path.pop() {
            let below: &Vec<TypeId> = &subtypes[ty.index()];
            // Later declarations are walked first, so that the ranks, read downwards, follow the source.
            if let Some(&subtype) = below.iter().nth_back(next) {
                path.push((ty, next + 1));
                if !std::mem::replace(&mut seen[subtype.index()], true) {
                    path.push((subtype, 0));
                }
                continue;
            }
            let set = Intervals::union(
                types.by_rank.len() as u32,
                below.iter().map(|&ty| &types.get(ty).below),
            );
            types.declared[ty.index()].below = set;
            types.by_rank.push(ty);
        }
    }

    /// Adds the types that independent covers need, and says whether there were any.
    fn combine_covers(&mut self) -> bool {
        let count = self.types.declared.len();
        if let Err(error) = self.types.combine_covers() {
            self.diagnostics.push(error);
        }
        for (ty, entry) in (0..).map(TypeId).zip(&self.types.declared).skip(count) {
            let plain = |&ty: &TypeId| Supertype {
                ty,
                arguments: &[],
                head: &[],
                span: Span::default(),
            };
            self.supers
                .insert(ty, entry.supers.iter().map(plain).collect());
        }
        self.types.declared.len() > count
    }

    /// As with the library's types, a program may have the name for a type of its own.
    fn add_float(&mut self) {
        let name = Name::new_static(if self.types.named("float").is_some() {
            "$float"
        } else {
            "float"
        });
        let kind = Kind::Declared(Declared {
            name: name.clone(),
            span: None,
            doc: None,
        });
        self.types.float = self.types.find_or_make(Key::Float, |_| Type {
            supers: vec![TypeId::TOP],
            ..Type::new(kind)
        });
        self.types.names.insert(name, self.types.float);
    }

    fn parameterise(&mut self) {
        let declared = self
            .parts
            .iter()
            .filter(|part| part.ty == part.head && !part.declaration.extends);
        let heads: FxHashMap<TypeId, &[Param]> = declared
            .map(|part| (part.ty, &part.declaration.params[..]))
            .collect();
        let order: Vec<TypeId> = self.types.declared_types().collect();
        let head_of = |ty: &TypeId| heads.get(ty).copied().unwrap_or_default();
        for ty in &order {
            let supers = self.supers.get(ty).map_or(&[][..], Vec::as_slice);
            self.types
                .assign_parameters(*ty, head_of(ty), supers, self.diagnostics);
        }
        self.types.find_droppers();
        // A bound may be an instance, and making that reads other bounds. The second round sees them all in place.
        let parametric: Vec<_> = order
            .iter()
            .filter(|&&ty| !self.types.get(ty).parameters.classes.is_empty())
            .collect();
        for is_last in [false, true] {
            for &&ty in &parametric {
                let mut errors = vec![];
                let bounds = self.types.declared_bounds(ty, head_of(&ty), &mut errors);
                self.types.declared[ty.index()].parameters.bounds = bounds.into();
                self.diagnostics
                    .extend(errors.into_iter().filter(|_| is_last));
            }
        }
    }

    /// Covers each type of a closed-world file by its species, and lists by `nil` and `cons`.
    fn close_world(&mut self, input: &Declarations) {
        let types = &mut self.types;
        for ty in types.declared_types().collect::<Vec<_>>() {
            let Some(span) = types.span(ty) else { continue };
            let Lists {
                list, cons, nil, ..
            } = types.lists;
            let alternatives = if ty == list && !input.closed_world.is_empty() {
                vec![nil, cons]
            } else if input
                .closed_world
                .iter()
                .any(|option| option.file == span.file)
                && ty > TypeId::STRING
            {
                let mut species: Vec<_> = types
                    .descendants(ty)
                    .filter(|&below| types.is_leaf(below))
                    .collect();
                species.sort();
                species
            } else {
                continue;
            };
            if alternatives != [ty] {
                let mut cover = Cover::new(alternatives, span);
                cover.is_species = ty != list;
                types.declared[ty.index()].covers.push(cover);
            }
        }
        types.has_covers = types.declared.iter().any(|entry| !entry.covers.is_empty());
    }

    /// Resolves the constraints, numbers the goals, and so finds the constants.
    fn constrain(&mut self) -> Vec<AttachedGoal<'a>> {
        let mut goals = vec![];
        for &Part {
            ty,
            term,
            goal,
            declaration,
            head,
        } in &self.parts
        {
            let parameters = &declaration.params[..];
            let mut resolver = Resolver::new(&self.types, declaration.dialect, self.diagnostics)
                .within(head, parameters);
            term.inspect(|term| resolver.constraint(term));
            let description = resolver.finish().unwrap_or_default();
            let entry = &mut self.types.declared[ty.index()];
            if let Some(goal) = goal {
                entry.goals.push(goals.len() as GoalId);
                goals.push(AttachedGoal {
                    owner: ty,
                    term,
                    goal,
                    parameters,
                });
                self.types.attachments.push(Attachment {
                    term: description.clone(),
                    goal: goal.clone(),
                });
            }
            entry
                .constraints
                .extend((description.nodes > 1).then_some(description));
        }
        let types = &mut self.types;
        types.has_goals = !goals.is_empty();
        for ty in types.declared_types().collect::<Vec<_>>() {
            let entry = types.get(ty);
            let above = || entry.supers.iter().copied();
            let has_goal = !entry.goals.is_empty() || above().any(|above| types.has_goal(above));
            let is_covered =
                !entry.covers.is_empty() || above().any(|above| types.is_covered(above));
            let is_plain = entry.width == 0 && entry.parameters.classes.is_empty() && !has_goal;
            let entry = &mut types.declared[ty.index()];
            (entry.has_goal, entry.is_covered) = (has_goal, is_covered);
            types.declared[ty.index()].constant =
                is_plain && ty > TypeId::STRING && types.is_leaf(ty);
        }
        goals
    }
}

impl Hierarchy {
    /// Whether it has no subtype.
    pub fn is_leaf(&self, ty: TypeId) -> bool {
        self.descendants(ty).nth(1).is_none()
    }

    /// Each parameter's own bound, narrowed by those that it inherits.
    fn declared_bounds(
        &self,
        ty: TypeId,
        head: &[Param],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Box<[TypeId]> {
        let bound = |at: usize| {
            let written = head.get(at).and_then(|param| param.bound.as_ref());
            let own = written.and_then(|bound| {
                Resolver::new(self, Dialect::Tfl, diagnostics).ground_type(bound)
            });
            let all = self
                .inherited_bound(ty, at)
                .and_then(|above| self.meet_all(own.into_iter().chain([above])));
            all.unwrap_or_else(|why| {
                let note = format!("both restrict one parameter of `{}`", self.bare_name(ty));
                diagnostics.push(self.unmade(why).maybe_at(self.span(ty)).note(note));
                TypeId::TOP
            })
        };
        (0..self.get(ty).parameters.classes.len())
            .map(bound)
            .collect()
    }
}

fn declared_twice(declaration: &TypeDecl, first: Span, prelude: FileId) -> Diagnostic {
    let Ident { name, span } = &declaration.name;
    if first.file == prelude {
        return Diagnostic::error(format!("the prelude already declares the type `{name}`"))
            .at(*span)
            .help("choose another name, or declare all of `list`, `cons` and `nil` to replace the prelude's lists");
    }
    let addition = match declaration.dialect {
        Dialect::Tfl => format!("extend {name} <: …"),
        Dialect::Tdl => format!("{name} :+ …"),
    };
    Diagnostic::error(format!("the type `{name}` is declared twice"))
        .label(*span, "declared again here")
        .label(first, "first declared here")
        .help(format!("to add to it, write `{addition}`"))
}
