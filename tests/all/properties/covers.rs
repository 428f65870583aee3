//! Satisfiability and `resolve` agree with trying every alternative at every node.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::TestCaseResult;

use super::reference::Graph;
use super::signature::{Claim, Flavour, Signature};
use super::unification::{Case, raw_case};
use super::{Subject, check};

/// Compares the engine with the reference. `agree` says whether two lists of resolvants come to the same.
fn compare(
    case: &Case,
    subject: &Subject,
    agree: impl Fn(Vec<Graph>, Vec<Graph>) -> bool,
) -> TestCaseResult {
    let [a, b, c] = &case.texts;
    let goals = [
        (&[0][..], format!("X = {a}")),
        (&[0, 1], format!("X = {a}, X = {b}")),
        (&[1, 2], format!("X = {c}, _Y = {b}, _Y = X")),
    ];
    for (which, start) in goals {
        let wanted = case
            .unified(which)?
            .map_or(Some(vec![]), |graph| graph.resolvants(&case.signature));
        let Some(wanted) = wanted else { continue };
        for goal in [
            start.clone(),
            format!("\\+ \\+ ({start})"),
            format!("findall(1, ({start}), [_])"),
        ] {
            prop_assert_eq!(
                subject.holds(&goal)?,
                !wanted.is_empty(),
                "{}",
                subject.case(&goal)
            );
        }
        for (goal, is_labelled) in [
            (start.clone(), false),
            (format!("{start}, resolve(X)"), true),
        ] {
            let values = case.values(subject, &goal)?;
            // An answer may leave a value open, and so stand for several resolvants, but never for none.
            let each: Option<Vec<_>> = values
                .iter()
                .map(|value| value.resolvants(&case.signature))
                .collect();
            let Some(each) = each else { continue };
            prop_assert!(
                each.iter().all(|resolvants| !resolvants.is_empty()),
                "{}",
                subject.case(&goal)
            );
            prop_assert!(
                agree(each.concat(), wanted.clone()),
                "{}",
                subject.case(&goal)
            );
            let is_decided = |value: &Graph| {
                value
                    .open_covers(&case.signature)
                    .all(|(at, _)| at > 0 && !value.is_shared(at))
            };
            prop_assert!(
                !is_labelled || values.iter().all(is_decided),
                "left open: {}",
                subject.case(&goal)
            );
        }
    }
    Ok(())
}

fn species(signature: &Signature) -> Vec<(usize, Vec<usize>)> {
    let leaves = || {
        signature
            .own_types()
            .filter(|&ty| signature.types[ty].below.is_power_of_two())
    };
    let cover = |ty| {
        (
            ty,
            leaves()
                .filter(|&leaf| signature.is_below(leaf, ty))
                .collect(),
        )
    };
    signature.own_types().map(cover).collect()
}

fn compare_closed(case: &Case) -> TestCaseResult {
    compare(
        case,
        &case.subject("option closed-world.\n")?,
        |mut found, mut wanted| {
            found.sort();
            wanted.sort();
            found == wanted
        },
    )
}

#[test]
fn a_closed_world_has_the_resolvants_that_its_species_give() {
    check(200, raw_case(), |raw| {
        compare_closed(&Case::new(
            Signature::new(&raw.0, Flavour::default(), species),
            &raw,
        ))
    });
}

/// Three relations on two values, each with a species for each of its pairs, and a type that holds any three.
fn network(third: &[(usize, usize)]) -> (Signature, [usize; 3]) {
    let mut signature = Signature::prelude(Flavour::default());
    let [value, relation, holder] =
        ["value", "relation", "holder"].map(|name| signature.add(Some(name.into()), vec![]));
    let values = ["+", "-"].map(|name| signature.add(Some(name.into()), vec![value]));
    for (name, owner) in [
        ("f", relation),
        ("g", relation),
        ("h", holder),
        ("k", holder),
        ("m", holder),
    ] {
        let restriction = if owner == relation { value } else { relation };
        signature.types[owner]
            .constraint
            .push(Claim::Is(vec![signature.features.len()], restriction));
        signature.features.push((name, owner));
    }
    let relations = [
        ("same", &[(0, 0), (1, 1)][..]),
        ("other", &[(0, 1), (1, 0)]),
        ("third", third),
    ];
    let relations = relations.map(|(name, pairs)| {
        let ty = signature.add(Some(name.into()), vec![relation]);
        for (number, &(f, g)) in pairs.iter().enumerate() {
            let leaf = signature.add(Some(format!("{name}{number}")), vec![ty]);
            signature.types[leaf].constraint =
                vec![Claim::Is(vec![2], values[f]), Claim::Is(vec![3], values[g])];
        }
        ty
    });
    signature.covers = species(&signature);
    (signature, relations)
}

/// Shared values tie the relations into circles, where each cover keeps several alternatives though no choice fits all.
#[test]
fn a_search_finds_what_propagation_misses() {
    let links = || vec([(4..7_usize, 2..4_usize), (4..7_usize, 2..4_usize)], 2..5);
    check(
        150,
        (
            vec((0..2_usize, 0..2_usize), 1..4),
            [0..3_usize, 0..3, 0..2],
            links(),
            links(),
        ),
        |(third, kinds, b, c)| {
            let (signature, relations) = network(&third);
            let typed: Vec<_> = (4..)
                .zip(kinds)
                .map(|(slot, kind)| Claim::Is(vec![slot], relations[kind]))
                .collect();
            let link = |[one, other]: [(usize, usize); 2]| {
                Claim::Same(vec![one.0, one.1], vec![other.0, other.1])
            };
            let [b, c] = [b, c].map(|links| links.into_iter().map(link).collect::<Vec<_>>());
            let terms = [typed.clone(), b, [typed, c].concat()];
            prop_assume!(terms.iter().all(|term| Graph::of(&signature, term).is_ok()));
            compare_closed(&Case::of(signature, terms))
        },
    );
}

#[test]
fn named_covers_have_the_resolvants_that_their_alternatives_give() {
    check(
        200,
        (
            raw_case(),
            vec((any::<Index>(), vec(any::<Index>(), 2..4)), 1..5),
        ),
        |(raw, raw_covers)| {
            let covers = |signature: &Signature| {
                let owners: Vec<_> = signature
                    .own_types()
                    .filter(|&ty| signature.types[ty].below.count_ones() > 2)
                    .collect();
                let mut trial = signature.clone();
                for (owner, alternatives) in raw_covers.iter().filter(|_| !owners.is_empty()) {
                    let owner = *owner.get(&owners);
                    let below: Vec<_> = signature
                        .own_types()
                        .filter(|&ty| ty != owner && signature.is_below(ty, owner))
                        .collect();
                    trial.covers.push((
                        owner,
                        alternatives
                            .iter()
                            .map(|index| *index.get(&below))
                            .collect(),
                    ));
                    if !trial.is_sound() {
                        trial.covers.pop();
                    }
                }
                trial.covers
            };
            let case = Case::new(Signature::new(&raw.0, Flavour::default(), covers), &raw);
            let statement = |(owner, alternatives): &(usize, Vec<usize>)| {
                let names: Vec<_> = alternatives
                    .iter()
                    .map(|&ty| case.signature.name(ty))
                    .collect();
                format!(
                    "extend {} = {}.\n",
                    case.signature.name(*owner),
                    names.join(" | ")
                )
            };
            // Alternatives may overlap, so the order of the search decides how specific its results are.
            let covers = |some: &[Graph], all: &[Graph]| {
                all.iter()
                    .all(|one| some.iter().any(|other| other.subsumes(one)))
            };
            let subject = case.subject(
                &case
                    .signature
                    .covers
                    .iter()
                    .map(statement)
                    .collect::<String>(),
            )?;
            compare(&case, &subject, |found, wanted| {
                covers(&found, &wanted) && covers(&wanted, &found)
            })
        },
    );
}
