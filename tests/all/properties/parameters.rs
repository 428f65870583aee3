//! Meets of instances are the greatest lower bounds that brute force finds from Penn's Definition 2.

use std::collections::BTreeMap;
use std::fmt;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use super::{Subject, check};

/// For each parameter of a supertype, its place in the subtype, unless it is dropped: Penn's argument assignment.
type Assignment = Vec<Option<usize>>;

/// Type 0 is the most general. Each type has its arity, and its assignment from itself and from each type above it.
#[derive(Clone)]
struct Hierarchy(Vec<(usize, BTreeMap<usize, Assignment>)>);

/// A ground instance, or the conjunction of several that an added meet is.
#[derive(Clone, Debug, PartialEq)]
struct Type(Vec<(usize, Vec<Type>)>);

type RawType = (usize, Vec<(Index, [Index; 2])>);

impl Hierarchy {
    /// Keeps each supertype that leaves the hierarchy semi-coherent. Also gives the declarations.
    fn new(raw: &[RawType]) -> (Hierarchy, String) {
        let (mut hierarchy, mut text) = (
            Hierarchy(vec![(0, BTreeMap::from([(0, vec![])]))]),
            String::new(),
        );
        for (ty, &(arity, ref supers)) in (1..).zip(raw) {
            let own: Assignment = (0..arity).map(Some).collect();
            let mut written = vec!["_".to_owned()];
            hierarchy
                .0
                .push((arity, BTreeMap::from([(0, vec![]), (ty, own.clone())])));
            for (above, arguments) in supers {
                let above = above.index(ty);
                let place =
                    |index: &Index| Some(index.index(2 * arity + 1) / 2).filter(|&at| at < arity);
                let assignment: Assignment = arguments[..hierarchy.0[above].0]
                    .iter()
                    .map(place)
                    .collect();
                if let Some(larger) = hierarchy.with(ty, above, &assignment).filter(|_| above > 0) {
                    hierarchy = larger;
                    written.push(head(above, &assignment));
                }
            }
            text += &format!("type {} <: {}.\n", head(ty, &own), written.join(" & "));
        }
        (hierarchy, text)
    }

    /// Definition 3: all routes agree, and one most general type drops each parameter.
    fn with(&self, ty: usize, above: usize, assignment: &Assignment) -> Option<Hierarchy> {
        let mut larger = self.clone();
        for (&ancestor, route) in &self.0[above].1 {
            let composed: Assignment = route.iter().map(|&at| assignment[at?]).collect();
            (*larger.0[ty].1.entry(ancestor).or_insert(composed.clone()) == composed)
                .then_some(())?;
        }
        let all = &larger.0;
        let has_least_dropper = |owner: usize, at: usize| {
            let droppers = || {
                (0..all.len()).filter(|&ty| {
                    all[ty]
                        .1
                        .get(&owner)
                        .is_some_and(|route| route[at].is_none())
                })
            };
            droppers().all(|ty| {
                droppers()
                    .next()
                    .is_some_and(|first| all[ty].1.contains_key(&first))
            })
        };
        (0..all.len())
            .all(|owner| (0..all[owner].0).all(|at| has_least_dropper(owner, at)))
            .then_some(larger)
    }

    /// Whether each pair of types with a common subtype has a greatest one, so that the loader adds no meet.
    fn is_semilattice(&self) -> bool {
        let is_below = |ty: usize, above: usize| self.0[ty].1.contains_key(&above);
        (0..self.0.len())
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .all(|(a, b)| {
                let common: Vec<_> = (0..self.0.len())
                    .filter(|&ty| is_below(ty, a) && is_below(ty, b))
                    .collect();
                common.iter().all(|&ty| is_below(ty, common[0]))
            })
    }

    /// Definition 2, for a `specific` that is no conjunction.
    fn is_below(&self, specific: &Type, general: &Type) -> bool {
        let (name, own) = &specific.0[0];
        general.0.iter().all(|(above, theirs)| {
            self.0[*name].1.get(above).is_some_and(|assignment| {
                assignment
                    .iter()
                    .zip(theirs)
                    .all(|(at, wanted)| at.is_none_or(|at| self.is_below(&own[at], wanted)))
            })
        })
    }

    /// Every instance whose arguments are among these.
    fn instances(&self, arguments: &[Type]) -> Vec<Type> {
        let tuples = |arity| {
            let longer = |tuple: &Vec<Type>| {
                arguments
                    .iter()
                    .map(|last| [&tuple[..], std::slice::from_ref(last)].concat())
                    .collect::<Vec<_>>()
            };
            (0..arity).fold(vec![vec![]], |tuples: Vec<_>, _| {
                tuples.iter().flat_map(longer).collect()
            })
        };
        let of = |(name, &(arity, _)): (usize, &(usize, _))| {
            tuples(arity)
                .into_iter()
                .map(move |tuple| Type(vec![(name, tuple)]))
        };
        self.0.iter().enumerate().flat_map(of).collect()
    }

    /// Reads the engine's name for a type.
    fn read(&self, text: &mut &str) -> Type {
        let skip = |text: &mut &str, mark: &str| {
            text.strip_prefix(mark).map(|rest| *text = rest).is_some()
        };
        let mut parts = vec![];
        while parts.is_empty() || skip(text, " & ") {
            let (word, rest) = text.split_at(text.find(['(', ')', ',', ' ']).unwrap_or(text.len()));
            let (name, mut arguments) = (
                word.strip_prefix('p')
                    .map_or(0, |number| number.parse().unwrap()),
                vec![],
            );
            *text = rest;
            while skip(text, if arguments.is_empty() { "(" } else { ", " }) {
                arguments.push(self.read(text));
                if skip(text, ")") {
                    break;
                }
            }
            arguments.resize(self.0[name].0, Type(vec![(0, vec![])]));
            parts.push((name, arguments));
        }
        Type(parts)
    }
}

fn head(ty: usize, assignment: &Assignment) -> String {
    let names: Vec<_> = assignment
        .iter()
        .map(|at| at.map_or("_", |at| ["X", "Y"][at]))
        .collect();
    if names.is_empty() {
        format!("p{ty}")
    } else {
        format!("p{ty}({})", names.join(", "))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0[0] {
            (0, _) => write!(f, "_"),
            (name, arguments) if arguments.is_empty() => write!(f, "p{name}"),
            (name, arguments) => {
                write!(
                    f,
                    "p{name}({})",
                    arguments
                        .iter()
                        .map(Type::to_string)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
        }
    }
}

#[test]
fn meets_and_joins_of_instances_are_those_of_the_induced_order() {
    let arity = prop_oneof![3 => Just(0), 4 => Just(1), 2 => Just(2)];
    let types = vec((arity, vec(any::<(Index, [Index; 2])>(), 0..4)), 3..7);
    check(
        60,
        (types, vec(any::<[(Index, [Index; 2]); 2]>(), 30)),
        |(raw, pairs)| {
            let (hierarchy, text) = Hierarchy::new(&raw);
            let simple: Vec<_> = hierarchy.instances(&[]);
            let shallow = hierarchy.instances(&simple);
            let (all, subject, is_semilattice) = (
                hierarchy.instances(&shallow),
                Subject::new("random.tfl", text)?,
                hierarchy.is_semilattice(),
            );
            for pair in pairs {
                // Simple arguments half the time, or nearly every pair would clash.
                let argument = |index: &Index| {
                    index
                        .get(if index.index(2) == 0 {
                            &simple
                        } else {
                            &shallow
                        })
                        .clone()
                };
                let [a, b] = pair.map(|(name, arguments)| {
                    let name = name.index(hierarchy.0.len());
                    Type(vec![(
                        name,
                        arguments[..hierarchy.0[name].0]
                            .iter()
                            .map(argument)
                            .collect(),
                    )])
                });
                let result = |goal: &str| {
                    let name = subject
                        .answers(goal)
                        .unwrap()
                        .first()
                        .map(|answer| answer.get("X").unwrap().type_name());
                    name.map(|name| hierarchy.read(&mut name.as_str()))
                };
                let goal = format!("X = {a}, X = {b}");
                let meet = result(&goal);
                let is_lower_bound =
                    |ty: &Type| hierarchy.is_below(ty, &a) && hierarchy.is_below(ty, &b);
                let is_below_meet = |ty: &Type| {
                    meet.as_ref()
                        .is_some_and(|meet| hierarchy.is_below(ty, meet))
                };
                let wrong = all
                    .iter()
                    .find(|ty| is_lower_bound(ty) != is_below_meet(ty));
                prop_assert!(
                    wrong.is_none(),
                    "{} is wrong about {}",
                    subject.case(&goal),
                    wrong.unwrap()
                );
                prop_assert!(
                    !is_semilattice || meet.as_ref().is_none_or(is_lower_bound),
                    "{}",
                    subject.case(&goal)
                );

                let goal = format!("subsumes({a}, {b})");
                prop_assert_eq!(
                    subject.holds(&goal)?,
                    hierarchy.is_below(&b, &a),
                    "{}",
                    subject.case(&goal)
                );

                let goal = format!("generalise({a}, {b}, X)");
                let join = result(&goal).unwrap();
                let is_upper_bound =
                    |ty: &Type| hierarchy.is_below(&a, ty) && hierarchy.is_below(&b, ty);
                prop_assert!(is_upper_bound(&join), "{}", subject.case(&goal));
                let lower = all.iter().find(|ty| {
                    is_semilattice && is_upper_bound(ty) && !hierarchy.is_below(&join, ty)
                });
                prop_assert!(
                    lower.is_none(),
                    "{} is not below {}",
                    subject.case(&goal),
                    lower.unwrap()
                );
            }
            Ok(())
        },
    );
}
