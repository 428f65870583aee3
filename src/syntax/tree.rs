//! The tree that both front ends produce.
//!
//! Whatever can be long or deep in real input is flat here. A term is a row of facts about numbered nodes, arithmetic
//! is in postfix order, and chains of `,` and `;` are vectors. So nothing that walks or drops a tree recurses, except
//! into bracketed goals and type arguments, whose nesting the parser limits.

use crate::source::{Name, Span};

/// A name and where it stands.
#[derive(Clone, Debug, PartialEq)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// A node of a [`Term`], counted from the root.
pub type NodeId = u32;

/// The node that a whole term describes.
pub const ROOT: NodeId = 0;

/// A description of a node. A term with no facts is `_`.
///
/// Facts stand in the order of the source. Every node but the root is introduced by exactly one `Arc`, `Cons` or
/// `Closure` fact, which comes before all facts about that node. Sharing is said with `Var` alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub facts: Vec<Fact>,
    /// How many nodes there are: at least 1.
    pub nodes: u32,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fact {
    pub node: NodeId,
    pub says: Says,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Says {
    /// A named variable, or a TDL coreference with its `#`. The anonymous `_` leaves no fact.
    Var(Name),
    Type(TypeRef),
    Int(i64),
    Float(f64),
    Str(Name),
    /// A TDL regular expression, as written, with its `^` and `$`.
    Regex(Name),
    /// One step of a path. The span is the feature's name.
    Arc {
        feature: Name,
        value: NodeId,
    },
    /// One cell of list syntax. The span is the element's.
    Cons {
        first: NodeId,
        rest: NodeId,
    },
    /// The end of a closed list.
    Nil,
    /// The end of TDL's open list, `< ... >`.
    List,
    /// TDL's `<! … !>`. Arcs for `list` and `last` follow, tied by a variable whose name starts with `#!`.
    DiffList,
    /// `@name(args…)`.
    Closure {
        name: Name,
        args: Box<[NodeId]>,
    },
}

/// A type's name, with the arguments written after it.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeRef {
    pub name: Name,
    pub args: Box<[TypeArg]>,
}

impl TypeRef {
    /// Whether a variable stands anywhere among its arguments.
    pub fn has_parameter(&self) -> bool {
        self.args.iter().any(|argument| match argument {
            TypeArg::Any(_) => false,
            TypeArg::Param(_) => true,
            TypeArg::Meet(parts) => parts.iter().any(|(part, _)| part.has_parameter()),
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeArg {
    /// `_`
    Any(Span),
    Param(Ident),
    /// A type, or several joined by `&`, which is how an added meet is written.
    Meet(Vec<(TypeRef, Span)>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub name: Ident,
    pub args: Vec<Term>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Goal {
    pub kind: GoalKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum GoalKind {
    And(Vec<Goal>),
    /// `A ; B -> C ; D`. A lone `A -> B` is one branch.
    Or(Vec<Branch>),
    Not(Box<Goal>),
    Cut,
    /// Any predicate not listed here, `true`, `fail` and `call/N` among them.
    Call(Call),
    /// `A = B`. The parser reads `A \= B` as `\+ A = B`.
    Unify(Term, Term),
    /// `A == B`. The parser reads `A \== B` as `\+ A == B`.
    Same(Term, Term),
    /// `X isa t`, `X isa t & u`, `X isa _`.
    Isa(Term, TypeArg),
    Is(Term, Arithmetic),
    Compare(Comparison, Arithmetic, Arithmetic),
    Findall {
        template: Term,
        goal: Box<Goal>,
        list: Term,
    },
    Forall(Box<Goal>, Box<Goal>),
    Once(Box<Goal>),
    /// The condition holds only `Isa`, calls of `known/1` and `$alike/2`, `And`, and `Or` with no conditions; the parser sees to that.
    When(Box<Goal>, Box<Goal>),
    Catch {
        goal: Box<Goal>,
        ball: Term,
        recovery: Box<Goal>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub condition: Option<Goal>,
    pub body: Goal,
}

/// An expression in postfix order. An operator's span covers its operands.
pub type Arithmetic = Vec<(Step, Span)>;

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Int(i64),
    Float(f64),
    Function(Function),
    Var(Name),
    Negate,
    Abs,
    Binary(Operator),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// `//`
    Divide,
    Mod,
    Min,
    Max,
    /// `/`
    Ratio,
    Power,
    Atan2,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    /// In code, where its one operand is given twice.
    Of(Function),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Floor,
    Ceiling,
    Round,
    Truncate,
    Sign,
    Float,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
}

impl Function {
    pub fn named(name: &str) -> Option<Function> {
        use Function::*;
        let all = [
            Floor, Ceiling, Round, Truncate, Sign, Float, Sqrt, Exp, Log, Sin, Cos, Tan, Asin,
            Acos, Atan,
        ];
        all.into_iter()
            .find(|function| format!("{function:?}").to_lowercase() == name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    Greater,
    LessOrEqual,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

/// The least integer. A cell holds 61 bits, and the parser refuses a literal outside them.
pub const MIN_INT: i64 = -(1 << 60);
/// The greatest integer.
pub const MAX_INT: i64 = (1 << 60) - 1;

/// Which language a definition is written in. TDL's names arrive in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Tfl,
    Tdl,
}

/// `type` and `extend`; in TDL, `:=`, `:<` and `:+`.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeDecl {
    pub name: Ident,
    pub extends: bool,
    pub dialect: Dialect,
    pub params: Vec<Param>,
    /// What follows `<:`, supertypes included.
    pub term: Option<Term>,
    /// The alternatives after `=`, or none.
    pub cover: Vec<Alternative>,
    pub goal: Option<Goal>,
    pub doc: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Param {
    pub name: Ident,
    pub bound: Option<TypeArg>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Alternative {
    pub name: Option<Ident>,
    /// The part in braces, without the name.
    pub term: Option<Term>,
    pub goal: Option<Goal>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    pub head: Call,
    pub body: Option<Goal>,
}

/// What TDL's `:begin` says that definitions are.
#[derive(Clone, Debug, PartialEq)]
pub enum Environment {
    Types,
    /// With the `:status`, if there is one.
    Instances(Option<Name>),
}

/// A TDL definition inside `:begin :instance`.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub name: Ident,
    /// The name in its own letter case, as derivations show it.
    pub spelling: Name,
    /// Whether this is an addendum, `:+`.
    pub extends: bool,
    pub status: Option<Name>,
    pub affix: Option<Affix>,
    pub term: Term,
}

/// `%prefix` or `%suffix`.
#[derive(Clone, Debug, PartialEq)]
pub struct Affix {
    pub prefix: bool,
    /// Each pair is what the stem has, and what the word has in its place. `*` is the empty pattern.
    pub patterns: Vec<(Vec<Letter>, Vec<Letter>)>,
    pub span: Span,
}

/// One character of an affix pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Letter {
    Plain(char),
    /// `!c`
    Set(char),
    /// `?c`
    Wild(char),
}

/// `%(letter-set (!c …))` or `%(wild-card (?c …))`.
#[derive(Clone, Debug, PartialEq)]
pub struct LetterSet {
    pub name: Letter,
    pub letters: Vec<char>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    /// From the first token to the full stop, inclusive.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    Use(Ident),
    Grammar(Ident),
    Option(Ident),
    Type(Box<TypeDecl>),
    Clause(Clause),
    Table {
        name: Ident,
        arity: usize,
    },
    Query(Goal),
    Test {
        name: Ident,
        goal: Goal,
    },
    Word {
        text: Ident,
        term: Term,
        goal: Option<Goal>,
    },
    Rule {
        name: Ident,
        is_lexical: bool,
        source: Option<Box<RuleSource>>,
        mother: Term,
        daughters: Vec<Term>,
        goal: Option<Goal>,
    },
    Root(Term, Option<Goal>),
    Without(Ident),
    /// TDL's `:include`, with the environment that it stands in.
    Include {
        path: Ident,
        environment: Environment,
    },
    Instance(Box<Instance>),
    LetterSet(LetterSet),
}

/// `from rule without type.path, …`
#[derive(Clone, Debug, PartialEq)]
pub struct RuleSource {
    pub rule: Ident,
    /// Each is the name of a type, or of the rule, and then a path, which may be empty.
    pub left_out: Vec<Vec<Ident>>,
}

/// One `name := value… .` of an ACE config file. Values keep their letter case, and lose their quotes.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub name: Ident,
    pub values: Vec<Ident>,
}
