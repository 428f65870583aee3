//! Tables with negation give the well-founded model, whatever is asked first.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Subject, check};

const ATOMS: usize = 7;

/// A head, and a body of atoms, each with the way in which it is written. The odd ways are negations.
type Rule = (usize, Vec<(usize, usize)>);

fn literal(&(atom, way): &(usize, usize)) -> String {
    match way {
        0 | 2 => format!("p({atom})"),
        4 => format!("once(p({atom}))"),
        6 => format!("catch(p({atom}), 0, fail)"),
        1 | 3 => format!("\\+ p({atom})"),
        5 => format!("( p({atom}) -> fail ; true )"),
        _ => format!("\\+ through({atom})"),
    }
}

/// The least model, where a negation holds unless its atom is `assumed`.
fn least_model(rules: &[Rule], assumed: [bool; ATOMS]) -> [bool; ATOMS] {
    let mut model = [false; ATOMS];
    for _ in 0..ATOMS {
        for (head, body) in rules {
            let holds = |&(atom, way): &(usize, usize)| {
                if way % 2 == 0 {
                    model[atom]
                } else {
                    !assumed[atom]
                }
            };
            model[*head] |= body.iter().all(holds);
        }
    }
    model
}

fn well_founded(rules: &[Rule]) -> [&'static str; ATOMS] {
    let mut certain = [false; ATOMS];
    for _ in 0..ATOMS {
        certain = least_model(rules, least_model(rules, certain));
    }
    let possible = least_model(rules, certain);
    std::array::from_fn(|atom| match (certain[atom], possible[atom]) {
        (true, _) => "true",
        (_, true) => "undefined",
        _ => "false",
    })
}

#[test]
fn negation_gives_the_well_founded_model() {
    let rules = vec((0..ATOMS, vec((0..ATOMS, 0..8_usize), 0..4)), 3..14);
    let order = Just((0..ATOMS).collect::<Vec<_>>()).prop_shuffle();
    check(400, (rules, order), |(rules, order)| {
        let mut text = String::from(
            "table p/1. through(X) :- p(X), !.
value(X, V) :- catch(( p(X) -> V = \"true\" ; V = \"false\" ), {error-kind: V}, true).\n",
        );
        for (head, body) in &rules {
            let goals: Vec<_> = body.iter().map(literal).chain(["true".into()]).collect();
            text += &format!("p({head}) :- {}.\n", goals.join(", "));
        }
        let (subject, model) = (Subject::new("random.tfl", text)?, well_founded(&rules));
        let goal = format!("maplist(@value, {order:?}, L)");
        let wanted: Vec<_> = order.iter().map(|&atom| model[atom]).collect();
        let found = subject.answers(&goal)?[0].to_string();
        prop_assert_eq!(found, format!("L = {wanted:?}"), "{}", subject.case(&goal));
        Ok(())
    });
}
