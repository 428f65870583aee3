//! Tables give the least model of random recursive programs over a graph.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Subject, check};

/// The relations `r0` to `r2` are tabled, and `r3` is the graph.
const TABLES: usize = 3;

type Relation = BTreeSet<(usize, usize)>;

/// A rule says that its head holds along a path through these relations.
fn least_model(rules: &[(usize, Vec<usize>)], graph: &Relation) -> Vec<Relation> {
    let mut model = vec![Relation::new(); TABLES];
    model.push(graph.clone());
    loop {
        let before = model.clone();
        for (head, body) in rules {
            let join = |left: Relation, &right: &usize| {
                let pairs = left
                    .iter()
                    .flat_map(|a| before[right].iter().map(move |b| (a, b)));
                pairs
                    .filter(|(a, b)| a.1 == b.0)
                    .map(|(a, b)| (a.0, b.1))
                    .collect()
            };
            model[*head].extend(body[1..].iter().fold(before[body[0]].clone(), join));
        }
        if model == before {
            return model;
        }
    }
}

#[test]
fn tables_give_the_least_model() {
    let rules = vec((0..TABLES, vec(0..=TABLES, 1..4)), 2..8);
    check(
        300,
        (rules, vec((0..7_usize, 0..7_usize), 1..12), 0..TABLES),
        |(mut rules, edges, seed)| {
            rules.push((seed, vec![TABLES]));
            let mut text: String = (0..TABLES)
                .map(|at| format!("table r{at}/2. r{at}(_, _) :- fail.\n"))
                .collect();
            text.extend(
                edges
                    .iter()
                    .map(|(from, to)| format!("r{TABLES}({from}, {to}).\n")),
            );
            for (head, body) in &rules {
                let calls: Vec<_> = (0..)
                    .zip(body)
                    .map(|(at, called)| format!("r{called}(X{at}, X{})", at + 1))
                    .collect();
                text += &format!("r{head}(X0, X{}) :- {}.\n", body.len(), calls.join(", "));
            }
            let (subject, model) = (
                Subject::new("random.tfl", text)?,
                least_model(&rules, &edges.into_iter().collect()),
            );
            for (at, relation) in model.iter().enumerate().take(TABLES) {
                for start in ["true", "between(0, 6, X)", "between(0, 6, Y)"] {
                    let goal = format!("X = X, {start}, r{at}(X, Y)");
                    let mut found: Vec<_> = subject
                        .answers(&goal)?
                        .iter()
                        .map(ToString::to_string)
                        .collect();
                    found.sort();
                    let wanted: Vec<_> = relation
                        .iter()
                        .map(|(x, y)| format!("X = {x}, Y = {y}"))
                        .collect();
                    prop_assert_eq!(found, wanted, "{}", subject.case(&goal));
                }
            }
            Ok(())
        },
    );
}
