//! Unification, subsumption and generalisation agree with the reference, and keep their laws.

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

use super::reference::{Graph, Unmet};
use super::signature::{Claim, Flavour, RawSignature, RawTerm, Signature, raw_signature, raw_term};
use super::{Subject, check};

/// A signature, and three terms that can each be satisfied.
pub struct Case {
    pub signature: Signature,
    pub terms: [Vec<Claim>; 3],
    pub texts: [String; 3],
}

pub type RawCase = (RawSignature, [RawTerm; 3], bool);

pub fn raw_case() -> impl Strategy<Value = RawCase> {
    (
        raw_signature(),
        [raw_term(8), raw_term(8), raw_term(5)],
        any::<bool>(),
    )
}

impl Case {
    /// Terms that are chosen apart mostly clash, so in half of the cases the second is made to fit the first.
    pub fn new(signature: Signature, (_, [a, b, c], do_fit): &RawCase) -> Case {
        let a = signature.term(a, &[]);
        let terms = [
            a.clone(),
            signature.term(b, if *do_fit { &a } else { &[] }),
            signature.term(c, &[]),
        ];
        Case::of(signature, terms)
    }

    pub fn of(signature: Signature, terms: [Vec<Claim>; 3]) -> Case {
        let texts = [0, 1, 2].map(|at| signature.write(&terms[at], ["_A", "_B", "_C"][at]));
        Case {
            signature,
            terms,
            texts,
        }
    }

    pub fn open(raw: &RawCase, flavour: Flavour) -> Case {
        Case::new(Signature::new(&raw.0, flavour, |_| vec![]), raw)
    }

    /// The reference's unification of some of the terms. One that has no end sets the case aside.
    pub fn unified(&self, which: &[usize]) -> Result<Option<Graph>, TestCaseError> {
        match Graph::of(
            &self.signature,
            &which
                .iter()
                .flat_map(|&at| self.terms[at].clone())
                .collect::<Vec<_>>(),
        ) {
            Err(Unmet::Endless) => Err(TestCaseError::reject("the unification has no end")),
            other => Ok(other.ok()),
        }
    }

    /// The value of `X` in each answer.
    pub(super) fn values(
        &self,
        subject: &Subject,
        goal: &str,
    ) -> Result<Vec<Graph>, TestCaseError> {
        Ok(subject
            .answers(goal)?
            .iter()
            .map(|answer| Graph::read(&self.signature, &answer.get("X").unwrap()))
            .collect())
    }

    pub(super) fn expect(
        &self,
        subject: &Subject,
        goal: &str,
        wanted: impl IntoIterator<Item = Graph>,
    ) -> TestCaseResult {
        prop_assert_eq!(
            self.values(subject, goal)?,
            Vec::from_iter(wanted),
            "{}",
            subject.case(goal)
        );
        Ok(())
    }

    pub(super) fn subject(&self, more: &str) -> Result<Subject, TestCaseError> {
        Subject::new("random.tfl", self.signature.text() + more)
    }
}

fn on_cases(property: impl Fn(&Case, &RawCase) -> TestCaseResult) {
    check(200, (raw_case(), any::<bool>()), |(raw, has_built_ins)| {
        property(
            &Case::open(
                &raw,
                Flavour {
                    has_built_ins,
                    has_odd_names: false,
                },
            ),
            &raw,
        )
    });
}

#[test]
fn unification_agrees_with_the_reference_in_any_order_and_grouping() {
    on_cases(|case, _| {
        let (subject, [a, b, c]) = (case.subject("")?, &case.texts);
        let (two, three) = (case.unified(&[0, 1])?, case.unified(&[0, 1, 2])?);
        case.unified(&[1, 2])?;
        case.expect(&subject, &format!("X = {a}"), case.unified(&[0])?)?;
        case.expect(&subject, &format!("X = {a}, X = {b}"), two.clone())?;
        case.expect(&subject, &format!("X = {b}, _Y = {a}, X = _Y"), two)?;
        case.expect(
            &subject,
            &format!("X = {a}, _Y = {b}, _Z = {c}, X = _Y, _Z = X"),
            three.clone(),
        )?;
        case.expect(
            &subject,
            &format!("X = {a}, _Y = {b}, _Z = {c}, _Y = _Z, X = _Y"),
            three,
        )
    });
}

#[test]
fn a_term_is_refused_exactly_if_nothing_satisfies_it() {
    on_cases(|case, (_, [raw, ..], _)| {
        let (subject, term) = (case.subject("")?, case.signature.any_term(raw));
        let (goal, wanted) = (
            format!("X = {}", case.signature.write(&term, "_A")),
            Graph::of(&case.signature, &term),
        );
        prop_assume!(wanted != Err(Unmet::Endless));
        let is_refused = subject
            .program
            .query(&goal)
            .is_err_and(|error| error.to_string().contains("nothing can satisfy"));
        prop_assert!(
            is_refused == wanted.is_err()
                || matches!(subject.answers(&goal), Err(TestCaseError::Reject(_))),
            "{}",
            subject.case(&goal)
        );
        Ok(())
    });
}

#[test]
fn clause_heads_unify_as_terms_do() {
    on_cases(|case, _| {
        let [a, b, c] = &case.texts;
        let subject = case.subject(&format!("p({b}).\np({c}).\np({a}).\n"))?;
        let wanted: Vec<_> = [
            case.unified(&[0, 1])?,
            case.unified(&[0, 2])?,
            case.unified(&[0])?,
        ]
        .into_iter()
        .flatten()
        .collect();
        case.expect(&subject, &format!("X = {a}, p(X)"), wanted.clone())?;
        case.expect(&subject, &format!("p(X), X = {a}"), wanted.clone())?;
        case.expect(
            &subject,
            &format!("findall(_Y, (_Y = {a}, p(_Y)), _All), member(_Z, _All), copy(_Z, X)"),
            wanted,
        )
    });
}

#[test]
fn backtracking_restores_everything() {
    on_cases(|case, _| {
        let (subject, [a, b, c]) = (case.subject("")?, &case.texts);
        let (first, with_third) = (case.unified(&[0])?, case.unified(&[0, 2])?);
        case.unified(&[0, 1])?;
        case.unified(&[0, 1, 2])?;
        case.expect(
            &subject,
            &format!("X = {a}, _Y = {b}, (X = _Y, X = {c}, fail ; true)"),
            first.clone(),
        )?;
        case.expect(
            &subject,
            &format!("X = {b}, _Y = {a}, (X = _Y, fail ; true)"),
            case.unified(&[1])?,
        )?;
        case.expect(
            &subject,
            &format!("X = {a}, (X = {b}, fail ; X = {c} ; true)"),
            with_third.into_iter().chain(first),
        )
    });
}

#[test]
fn subsumption_agrees_with_the_reference_and_a_unification_is_below_its_inputs() {
    on_cases(|case, _| {
        let (subject, [a, b, c]) = (case.subject("")?, &case.texts);
        let Some(both) = case.unified(&[0, 1])? else {
            return Ok(());
        };
        for (at, text) in [a, b, c].into_iter().enumerate() {
            let (one, start) = (
                case.unified(&[at])?.unwrap(),
                format!("_X = {a}, _X = {b}, _Y = {}", text.replace('_', "_O")),
            );
            let wanted = [one.subsumes(&both), both.subsumes(&one), one == both];
            prop_assert!(at == 2 || wanted[0]);
            for (test, wanted) in ["subsumes(_Y, _X)", "subsumes(_X, _Y)", "variant(_X, _Y)"]
                .into_iter()
                .zip(wanted)
            {
                let goal = format!("{start}, {test}");
                prop_assert_eq!(subject.holds(&goal)?, wanted, "{}", subject.case(&goal));
            }
        }
        Ok(())
    });
}

#[test]
fn generalisation_agrees_with_the_reference_and_is_above_its_inputs() {
    on_cases(|case, _| {
        let (subject, [a, b, c]) = (case.subject("")?, &case.texts);
        // With a term in common, the two have more to keep.
        let pairs = [
            (vec![0], format!("_P = {a}")),
            (vec![0, 1], format!("_P = {a}, _P = {b}")),
        ];
        let others = [
            (vec![2], format!("_Q = {c}")),
            (vec![0], format!("_Q = {}", a.replace('_', "_O"))),
        ];
        for ((left, one), (right, other)) in pairs
            .iter()
            .flat_map(|pair| others.iter().map(move |other| (pair, other)))
        {
            let (Some(left), Some(right)) = (case.unified(left)?, case.unified(right)?) else {
                continue;
            };
            let goal =
                format!("{one}, {other}, generalise(_P, _Q, X), subsumes(X, _P), subsumes(X, _Q)");
            case.expect(&subject, &goal, [left.generalise(&right, &case.signature)])?;
        }
        Ok(())
    });
}

#[test]
fn generalisation_keeps_sharing_inside_an_unbuilt_value() {
    let program = "type box <: {f: _}. type big <: box. type two <: {l: _, r: _}. type person <: {mother: person}.";
    let general = |one, other| {
        crate::support::answers(
            program,
            &format!("generalise({{l: _A & {one}, r: _A}}, {other}, X)"),
        )
        .concat()
    };
    assert_eq!(
        general("box", "{l.f: _B, r.f: _B}"),
        "X = two{l: box{f: _1}, r: box{f: _1}}"
    );
    assert_eq!(
        general("big", "{l: big{f: _B}, r: box{f: _B}}"),
        "X = two{l: big{f: _1}, r: box{f: _1}}"
    );
    assert_eq!(
        general("person", "{l: _B & {mother: _B}, r: _C & {mother: _C}}"),
        "X = two{l: person, r: person}"
    );
}

#[test]
fn a_node_that_is_promoted_by_its_own_value_becomes_a_cycle() {
    let program = "type a <: {f: b}. type b. type both <: a & b.";
    for goal in [
        "X = {f: _V}, X = _V",
        "X = {f: _V}, _V = X",
        "X = _V & {f: _V}",
        "X = {f: _V} & _V",
    ] {
        assert_eq!(
            crate::support::answers(program, goal),
            ["X = both{f: X}"],
            "{goal}"
        );
    }
}
