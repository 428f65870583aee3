//! What `.tfl` text is read as.

mod mistakes;

use super::*;
use crate::syntax::MAX_NESTING;
use crate::syntax::testing::{errors, joined, parsed, sketch, sketch_arg};
use crate::syntax::tree::{Arithmetic, Branch, GoalKind, MAX_INT, MIN_INT, Step};

fn term(text: &str) -> String {
    sketch(&parsed(text, parse_term).unwrap())
}

fn goal(text: &str) -> String {
    sketch_goal(&parsed(text, parse_goal).unwrap())
}

fn statement(text: &str) -> StatementKind {
    let [statement] = parsed(text, parse_tfl).try_into().unwrap();
    assert_eq!(
        (statement.span.start, statement.span.end as usize),
        (0, text.len())
    );
    statement.kind
}

fn sketch_goal(goal: &Goal) -> String {
    let show = sketch_goal;
    let branch = |Branch { condition, body }: &Branch| match condition {
        Some(condition) => format!("{} -> {}", show(condition), show(body)),
        None => show(body),
    };
    match &goal.kind {
        GoalKind::And(goals) => format!("And({})", joined(goals.iter().map(show), ", ")),
        GoalKind::Or(branches) => format!("Or({})", joined(branches.iter().map(branch), ", ")),
        GoalKind::Not(goal) => format!("Not({})", show(goal)),
        GoalKind::Cut => "!".into(),
        GoalKind::Call(call) => format!("{}/{}", call.name.name, call.args.len()),
        GoalKind::Unify(left, right) => format!("{} = {}", sketch(left), sketch(right)),
        GoalKind::Same(left, right) => format!("{} == {}", sketch(left), sketch(right)),
        GoalKind::Isa(term, wanted) => format!("{} isa {}", sketch(term), sketch_arg(wanted)),
        GoalKind::Is(term, value) => format!("{} is {}", sketch(term), postfix(value)),
        GoalKind::Compare(how, left, right) => {
            format!("{how:?}({}, {})", postfix(left), postfix(right))
        }
        GoalKind::Findall {
            template,
            goal,
            list,
        } => {
            format!(
                "Findall({}, {}, {})",
                sketch(template),
                show(goal),
                sketch(list)
            )
        }
        GoalKind::Forall(each, goal) => format!("Forall({}, {})", show(each), show(goal)),
        GoalKind::Once(goal) => format!("Once({})", show(goal)),
        GoalKind::When(condition, goal) => format!("When({}, {})", show(condition), show(goal)),
        GoalKind::Catch {
            goal,
            ball,
            recovery,
        } => {
            format!(
                "Catch({}, {}, {})",
                show(goal),
                sketch(ball),
                show(recovery)
            )
        }
    }
}

fn postfix(steps: &Arithmetic) -> String {
    let steps = steps.iter().map(|(step, _)| match step {
        Step::Int(value) => value.to_string(),
        Step::Var(name) => name.to_string(),
        Step::Binary(operator) => format!("{operator:?}"),
        unary => format!("{unary:?}"),
    });
    joined(steps, " ")
}

#[test]
fn terms() {
    assert_eq!(
        term("X & dog{legs: 4, owner.name: \"Kim\"}"),
        "X & dog & legs:(4) & owner:(name:(\"Kim\"))"
    );
    assert_eq!(term("[1, [], _ | T]"), "cons(1, cons(nil, cons(_, T)))");
    assert_eq!(
        term("pair(list(a & b), _, X) & ({})"),
        "pair<list<a & b>, _, X>"
    );
    assert_eq!(term("@add(1, [X], @one)"), "@add(1, cons(X, nil), @one())");
    assert_eq!(
        term("['3sg', 'it\\'s', 犬, a-0, _Ä]."),
        "cons(3sg, cons(it's, cons(犬, cons(a-0, cons(_Ä, nil)))))"
    );
}

#[test]
fn a_sign_is_a_name_where_it_cannot_be_an_operator() {
    assert_eq!(
        term("{aux:-, inv: +, n:-1, a.b:-}"),
        "aux:(-) & inv:(+) & n:(-1) & a:(b:(-))"
    );
    assert_eq!(
        goal("X = -, - isa bool, Y is N-1 - -2"),
        "And(X = -, - isa bool, Y is N 1 Subtract -2 Subtract)"
    );
}

#[test]
fn goals_bind_as_in_prolog() {
    assert_eq!(
        goal("a, b -> c, ! ; \\+ d, e ; f"),
        "Or(And(a/0, b/0) -> And(c/0, !), And(Not(d/0), e/0), f/0)"
    );
    assert_eq!(
        goal("(a ; b), (c -> d)"),
        "And(Or(a/0, b/0), Or(c/0 -> d/0))"
    );
    assert_eq!(
        goal("\\+ X = a, X \\= b, X \\== Y"),
        "And(Not(X = a), Not(X = b), Not(X == Y))"
    );
}

#[test]
fn arithmetic_is_postfix() {
    assert_eq!(
        goal("X is 1 + 2 * -Y mod 3"),
        "X is 1 2 Y Negate Multiply 3 Mod Add"
    );
    assert_eq!(
        goal("min(A, B - 1) =< abs(A) // (1 - 2)"),
        "LessOrEqual(A B 1 Subtract Min, A Abs 1 2 Subtract Divide)"
    );
}

#[test]
fn control_predicates_take_goals() {
    assert_eq!(
        goal("findall(X, (p(X), q), L)"),
        "Findall(X, And(p/1, q/0), L)"
    );
    assert_eq!(
        goal("forall(p ; q, \\+ r), once(a -> b)"),
        "And(Forall(Or(p/0, q/0), Not(r/0)), Once(Or(a/0 -> b/0)))"
    );
    assert_eq!(
        goal("when(X isa a & b ; Y isa _, p)"),
        "When(Or(X isa a & b, Y isa _), p/0)"
    );
    assert_eq!(
        goal("catch(X is 1, oops, true), once(a, b)"),
        "And(Catch(X is 1, oops, true/0), once/2)"
    );
}

#[test]
fn no_word_is_reserved() {
    for text in [
        "root(x).",
        "type.",
        "rule :- word.",
        "use(is, mod) :- is(type).",
    ] {
        assert!(
            matches!(statement(text), StatementKind::Clause(_)),
            "{text}"
        );
    }
    assert!(matches!(statement("root (x)."), StatementKind::Root(..)));
    assert_eq!(
        goal("is = root{mod: type, is: isa}"),
        "is = root & mod:(type) & is:(isa)"
    );
}

#[test]
fn a_type_with_every_part() {
    let text = "extend t(X <: a, Y) <: u & {f: X} = b | c{g: Y} | ({h: Z} :- p(Z)) :- q.";
    let StatementKind::Type(decl) = statement(text) else {
        panic!("not a type")
    };
    assert!(decl.extends && decl.name.name == "t");
    assert_eq!(
        Vec::from_iter(decl.params.iter().map(|param| param.bound.is_some())),
        [true, false]
    );
    assert_eq!(
        (
            sketch(&decl.term.unwrap()),
            sketch_goal(&decl.goal.unwrap())
        ),
        ("u & f:(X)".into(), "q/0".into())
    );
    let parts = decl.cover.iter().map(|each| {
        (
            each.name.is_some(),
            each.term.is_some(),
            each.goal.is_some(),
        )
    });
    assert_eq!(
        Vec::from_iter(parts),
        [
            (true, false, false),
            (true, true, false),
            (false, true, true)
        ]
    );
}

#[test]
fn the_other_statements() {
    use StatementKind::*;
    assert!(matches!(statement("use \"std/nat\"."), Use(path) if path.name == "std/nat"));
    assert!(matches!(statement("grammar \"c.tdl\"."), Grammar(path) if path.name == "c.tdl"));
    assert!(
        matches!(statement("option closed-world."), Option(name) if name.name == "closed-world")
    );
    assert!(matches!(statement("table p/2."), Table { name, arity: 2 } if name.name == "p"));
    assert!(matches!(statement("?- p."), Query(_)));
    assert!(matches!(statement("test \"t\" :- p."), Test { name, .. } if name.name == "t"));
    assert!(
        matches!(statement("word \"w\": n :- p."), Word { text, goal: Some(_), .. } if text.name == "w")
    );
    assert!(
        matches!(statement("rule r: s --> a, b & c."), Rule { daughters, goal: None, .. } if daughters.len() == 2)
    );
    assert!(matches!(statement("without r."), Without(name) if name.name == "r"));
}

#[test]
fn comments_and_a_first_line_for_the_shell() {
    assert_eq!(
        parsed(
            "#!/usr/bin/env tfl\np.% a. b\nq(\"% /*\")./* c.\n*/ r.",
            parse_tfl
        )
        .len(),
        3
    );
    assert_eq!(parsed("", parse_tfl), []);
}

#[test]
fn integers_have_61_bits() {
    assert_eq!(
        term(&format!("[{MIN_INT} | {MAX_INT}]")),
        format!("cons({MIN_INT}, {MAX_INT})")
    );
    for beyond in [MIN_INT - 1, MAX_INT + 1] {
        assert_eq!(
            errors(&beyond.to_string(), parse_term),
            ["1:1 this integer is too large"]
        );
    }
}

#[test]
fn a_query_on_its_own() {
    assert_eq!([goal("p"), goal("?- p"), goal("p. % done")], ["p/0"; 3]);
    let cases = [
        (" ", "1:1 the query is empty"),
        ("member(X, [1", "1:13 the query is cut short: missing `]`"),
        (
            "p,",
            "1:2 the query is cut short: something must follow `,`",
        ),
        ("X = \"a", "1:5 this string is not closed"),
        ("p. q", "1:4 the query goes on after its full stop"),
    ];
    for (text, wanted) in cases {
        assert_eq!(errors(text, parse_goal), [wanted]);
    }
}

#[test]
fn a_prompt_waits_for_the_full_stop() {
    assert!(
        ["p.", "p,\nq. % c", "p(.", "X = \"a.\"."]
            .into_iter()
            .all(is_complete)
    );
    assert!(
        !["", "p", "p % c.", "p. /* c.", "p. q", "X = {a.b"]
            .into_iter()
            .any(is_complete)
    );
}

#[test]
fn one_run_reports_every_error_and_keeps_the_rest() {
    let text = "p([1).\ntype a\ntype b.\nq(1 2)\ntype c <: .\nr(\"s).\nt :- u,\nv :- w.\nx(.5)";
    let wanted = [
        "1:5 missing `]`",
        "2:7 missing full stop",
        "4:4 missing `,`",
        "5:8 a term must follow `<:`",
        "6:3 this string is not closed",
        "7:7 this `,` should be a full stop",
        "9:3 a float needs a digit before its point",
    ];
    assert_eq!(errors(text, parse_tfl), wanted);
    assert_eq!(parse_tfl(FileId::default(), text, &mut Vec::new()).len(), 4);
}

#[test]
fn goals_and_type_arguments_have_a_nesting_limit() {
    let goals = |depth: usize| format!("{}p", "\\+ ".repeat(depth));
    let types = |depth: usize| format!("{}a{}", "t(".repeat(depth), ")".repeat(depth));
    assert!(
        parsed(&goals(MAX_NESTING), parse_goal).is_some()
            && parsed(&types(MAX_NESTING), parse_term).is_some()
    );
    for depth in [MAX_NESTING + 1, 100_000] {
        assert_eq!(
            errors(&goals(depth), parse_goal),
            ["1:604 goals are nested more than 200 deep"]
        );
        assert_eq!(
            errors(&types(depth), parse_term),
            ["1:401 type arguments are nested more than 200 deep"]
        );
    }
}
