//! The library, used as another crate would use it.

use std::time::Duration;

use tfl::{Cancel, ErrorKind, Limits, Loader, Program, Query, Reply, Term, Value};

const PETS: &str = "type person <: {mother: person}.  type animal <: {legs: int, owner: person}.
    type dog <: animal & {legs: 4}.  type twins <: {one: X, two: X}.  type coin :- ( true ; true ).";

fn value_of(program: &Program, goal: &str) -> Term {
    program
        .query(goal)
        .unwrap()
        .first()
        .unwrap()
        .unwrap()
        .get("X")
        .unwrap()
}

fn all(query: &Query) -> Vec<String> {
    query
        .answers()
        .map(|answer| answer.unwrap().to_string())
        .collect()
}

#[test]
fn implied_features_and_sharing_can_be_read() {
    let program = Program::from_text(PETS).unwrap();
    let dog = value_of(&program, "X = dog");
    let features: Vec<_> = dog
        .features()
        .into_iter()
        .map(|(name, value)| format!("{name}: {value}"))
        .collect();
    assert_eq!(features, ["legs: 4", "owner: person"]);
    let [owner, mother] =
        [&["owner"][..], &["owner", "mother"]].map(|path| dog.at(path.iter().copied()).unwrap());
    assert!(owner.get("mother").unwrap().is_same_node(&mother) && !owner.is_same_node(&mother));
    assert!(dog.get("mother").is_none() && dog.elements().is_none() && !dog.isa("person").unwrap());
    assert!(
        dog.isa("dgo")
            .unwrap_err()
            .to_string()
            .contains("did you mean `dog`?")
    );
    assert!(!dog.is_same_node(&value_of(&program, "X = dog")));
    let twins = value_of(&program, "X = twins");
    assert!(
        twins
            .get("one")
            .unwrap()
            .is_same_node(&twins.get("two").unwrap())
    );
    assert!(value_of(&program, "X = [1 | X]").elements().is_none());
}

#[test]
fn long_terms_go_in_and_out() {
    const LENGTH: i64 = 200_000;
    let query = Program::from_text("").unwrap().query("X = Y").unwrap();
    let nested = (0..LENGTH).rev().fold(Value::of("nil"), |rest, n| {
        Value::any().with("first", n).with("rest", rest)
    });
    let mut list = query
        .bind("X", nested)
        .bind("Y", Value::list(0..LENGTH))
        .first()
        .unwrap()
        .unwrap()
        .get("X")
        .unwrap();
    assert_eq!(list.elements().unwrap().len(), LENGTH as usize);
    for n in 0..LENGTH {
        assert_eq!(list.get("first").unwrap().to_string(), n.to_string());
        list = list.get("rest").unwrap();
    }
    assert_eq!(list.to_string(), "[]");
}

#[test]
fn values_share_variables_wake_goals_and_can_clash() {
    let program = Program::from_text(PETS).unwrap();
    let query = program.query("X = X, Y = Y").unwrap();
    let bound = |value: Value| query.clone().bind("X", value);
    assert_eq!(
        all(&bound(
            vec![Value::variable("Y").and(Value::of("dog"))].into()
        )),
        ["X = [Y], Y = dog"]
    );
    assert_eq!(all(&bound(Value::of("coin"))).len(), 2);
    assert_eq!(
        all(&bound(
            value_of(&program, "X = coin, when(X isa coin, true)").into()
        ))
        .len(),
        1
    );
    assert!(all(&bound(Value::of("dog").with("legs", 3))).is_empty());
    let twins = value_of(&program, "X = twins{one: dog}");
    let both = bound(twins.get("one").unwrap().into()).bind("Y", twins.get("two").unwrap());
    assert_eq!(all(&both), ["X = dog, Y = X"]);
}

#[test]
fn mistakes_in_values_are_errors() {
    let query = Program::from_text(PETS)
        .unwrap()
        .query("Pet = Pet")
        .unwrap();
    let foreign = value_of(&Program::from_text(PETS).unwrap(), "X = dog");
    for (variable, value, words) in [
        ("Pett", Value::any(), "did you mean `Pet`?"),
        ("Pet", Value::of("dogg"), "did you mean `dog`?"),
        ("Pet", Value::any().with("leggs", 1), "did you mean `legs`?"),
        ("Pet", i64::MAX.into(), "is not between"),
        ("Pet", foreign.into(), "a program with other types"),
    ] {
        let error = query.clone().bind(variable, value).first().unwrap_err();
        assert!(
            error.kind() == ErrorKind::Load && error.to_string().contains(words),
            "{error}"
        );
    }
}

fn with_hosts() -> Program {
    let mut count = 0;
    let loader = Loader::new()
        .text("pets", PETS)
        .predicate("tick", 1, move |_| {
            count += 1;
            Ok(Reply::yes().bind(0, count))
        });
    let loader = loader.generator("element", 2, |args| {
        Ok(args[0]
            .elements()
            .ok_or("not a list")?
            .into_iter()
            .map(|element| Reply::yes().bind(1, element)))
    });
    let loader = loader.generator("never", 0, |_| Ok(std::iter::repeat_with(Reply::no)));
    loader
        .predicate("stray", 0, |_| Ok(Reply::yes().bind(0, 1)))
        .load()
        .unwrap()
}

#[test]
fn each_run_and_each_call_of_a_host_has_its_own_state() {
    let program = with_hosts();
    let ticks = program.query("tick(A), tick(B)").unwrap();
    assert_eq!([all(&ticks), all(&ticks)], [["A = 1, B = 2"]; 2]);
    let pairs = program
        .query("element([1, 2], A), once(element([7, 8], _)), element([3, 4], B)")
        .unwrap();
    assert_eq!(
        all(&pairs),
        [
            "A = 1, B = 3",
            "A = 1, B = 4",
            "A = 2, B = 3",
            "A = 2, B = 4"
        ]
    );
    let mut last = program.query("element([1], _)").unwrap().answers();
    assert!(last.next().is_some() && !last.may_have_more());
}

#[test]
fn a_part_of_an_argument_in_a_reply_is_the_original_node() {
    assert_eq!(
        all(&with_hosts().query("element([A & animal], dog)").unwrap()),
        ["A = dog"]
    );
}

#[test]
fn a_host_s_error_can_be_caught() {
    let program = with_hosts();
    let caught = value_of(&program, "catch(element(1, _), {error-message: X}, true)");
    assert_eq!(caught.as_str(), Some("not a list"));
    let error = program.query("stray").unwrap().first().unwrap_err();
    assert!(
        error.kind() == ErrorKind::Uncaught && error.to_string().contains("binds argument 0"),
        "{error}"
    );
}

#[test]
fn a_host_needs_a_name_of_its_own() {
    let add = |loader: Loader, name| loader.predicate(name, 3, |_| Ok(Reply::yes()));
    assert!(
        add(Loader::new(), "findall")
            .load()
            .unwrap_err()
            .to_string()
            .contains("the name of a built-in")
    );
    assert!(
        add(add(Loader::new(), "p"), "p")
            .load()
            .unwrap_err()
            .to_string()
            .contains("added twice")
    );
}

#[test]
fn limits_and_cancelling_stop_a_query() {
    let program = with_hosts()
        .extend("grow(L) :- grow([1 | L]), tick(_).")
        .unwrap();
    let kind = |goal, limits| {
        program
            .query(goal)
            .unwrap()
            .limits(limits)
            .first()
            .unwrap_err()
            .kind()
    };
    assert_eq!(
        kind("grow([])", Limits::default().memory(1 << 20)),
        ErrorKind::Limit
    );
    assert_eq!(
        kind(
            "never",
            Limits::default().timeout(Duration::from_millis(10))
        ),
        ErrorKind::Limit
    );
    let cancel = Cancel::default();
    std::thread::scope(|scope| {
        let running = scope.spawn(|| kind("never", Limits::default().cancel(&cancel)));
        cancel.cancel();
        assert_eq!(running.join().unwrap(), ErrorKind::Cancelled);
    });
}

#[test]
fn a_cancelled_load_says_so() {
    let cancel = Cancel::default();
    let load = |text| {
        Loader::new()
            .text("<text>", text)
            .limits(Limits::default().cancel(&cancel))
            .load()
    };
    let program = load("type dog.").unwrap();
    assert_eq!(
        load("type dog <: cat.").unwrap_err().kind(),
        ErrorKind::Load
    );
    cancel.cancel();
    assert_eq!(load("type dog.").unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(
        program.extend("type cat.").unwrap_err().kind(),
        ErrorKind::Cancelled
    );
}

#[test]
fn threads_extend_one_program_without_changing_it() {
    let program = Program::from_text("p(0).").unwrap();
    std::thread::scope(|scope| {
        for n in 1..4 {
            let program = &program;
            scope.spawn(move || {
                let query = program
                    .extend(&format!("p({n})."))
                    .unwrap()
                    .query("p(X)")
                    .unwrap();
                assert_eq!(all(&query), ["X = 0".to_owned(), format!("X = {n}")]);
            });
        }
    });
    assert_eq!(all(&program.query("p(X)").unwrap()), ["X = 0"]);
}

#[test]
fn queries_answers_and_terms_cross_threads() {
    let query = Program::from_text(PETS).unwrap().query("X = dog").unwrap();
    let answer = std::thread::scope(|scope| {
        scope
            .spawn(|| query.first().unwrap().unwrap())
            .join()
            .unwrap()
    });
    let legs = std::thread::scope(|scope| {
        scope
            .spawn(|| answer.get("X").unwrap().get("legs"))
            .join()
            .unwrap()
    });
    assert_eq!(legs.unwrap().as_int(), Some(4));
}
