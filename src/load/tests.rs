use super::*;
use crate::source::Diagnostic;

fn resolve(text: &str) -> (Program, Vec<Diagnostic>) {
    let (mut diagnostics, limits) = (vec![], crate::Limits::default().start());
    let input = Input::Text {
        name: "test.tfl",
        text,
    };
    let program = Loading::start(&[input], [].into(), &limits, &mut diagnostics).program;
    (program, diagnostics)
}

fn only_clause<'a>(program: &'a Program, name: &str, arity: usize) -> &'a Clause {
    let [clause] = &program
        .definition(program.find(&name.into(), arity).unwrap())
        .clauses[..]
    else {
        panic!("`{name}` should have one clause");
    };
    clause
}

fn goals(clause: &Clause) -> &[Goal] {
    match &clause.body.as_ref().unwrap().kind {
        GoalKind::And(goals) => goals,
        _ => std::slice::from_ref(clause.body.as_deref().unwrap()),
    }
}

#[test]
fn a_clause_has_its_names_looked_up_and_keeps_its_places() {
    let (program, diagnostics) =
        resolve("type dog <: {legs: int}. p(dog{legs: N}, _, 4, D) :- q(N), D isa dog. q(_).");
    assert_eq!(diagnostics, []);
    let clause = only_clause(&program, "p", 4);
    assert_eq!(*clause.variables, ["N", "D"]);
    let [
        Shape::Structure(dog),
        Shape::Any,
        Shape::Atom(four),
        Shape::Var(Var(1)),
    ] = clause
        .head
        .iter()
        .map(|term| &term.shape)
        .collect::<Vec<_>>()[..]
    else {
        panic!("{:?}", clause.head);
    };
    assert_eq!((&*dog.variables, four.as_int()), (&[Var(0)][..], 4));
    let [
        Goal {
            kind: GoalKind::Call(call),
            ..
        },
        Goal {
            kind: GoalKind::Isa(_, ty),
            ..
        },
    ] = goals(clause)
    else {
        panic!("{:?}", clause.body);
    };
    assert_eq!(call.predicate, program.find(&"q".into(), 1));
    assert_eq!(Some(*ty), program.types().named("dog"));
    assert_eq!(program.sources.slice(call.span), "q(N)");
}

#[test]
fn the_goal_of_a_when_is_a_predicate_over_its_variables() {
    let (program, _) = resolve("p(X, Y) :- when((Y isa int, [X] isa cons), X = Y).");
    let [
        Goal {
            kind: GoalKind::When(id, args),
            ..
        },
    ] = goals(only_clause(&program, "p", 2))
    else {
        panic!("no `when`");
    };
    let variables: Vec<_> = args.iter().map(Term::as_variable).collect();
    assert_eq!(variables, [Some(Var(1)), Some(Var(0)), None]);
    let waiting = program.predicate(*id);
    assert_eq!(
        (
            waiting.arity,
            program.sources.slice(waiting.span().unwrap())
        ),
        (3, "X = Y")
    );
}

#[test]
fn resolving_goes_on_past_a_syntax_error_and_reports_only_that() {
    let (program, diagnostics) =
        resolve("type dog.\ntype cat <: <: dog.\nlost(X :- .\np(dog, cat) :- lost(1), p(_, _).");
    let lines: Vec<_> = diagnostics
        .iter()
        .map(|error| program.sources.locate(error.labels[0].span).line)
        .collect();
    assert_eq!(lines, [2, 3]);
    let clause = only_clause(&program, "p", 2);
    assert!(matches!(
        clause.head[..],
        [
            Term {
                shape: Shape::Atom(_),
                ..
            },
            Term {
                shape: Shape::Unknown,
                ..
            }
        ]
    ));
    let callee = |goal: &Goal| match &goal.kind {
        GoalKind::Call(call) => call.predicate,
        other => panic!("{other:?}"),
    };
    assert_eq!(
        goals(clause).iter().map(callee).collect::<Vec<_>>(),
        [None, program.find(&"p".into(), 2)]
    );
}
