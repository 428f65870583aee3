//! Whether two texts in SimpleMRS say the same, whichever program wrote them.
//!
//! An MRS is a set of *facts* over variables. Each variable gets a colour from the facts that it stands in, and from
//! the colours of the others there, until that tells no more variables apart (Weisfeiler and Leman's refinement). The
//! fingerprint is made of the coloured facts. So the names of variables, the order of relations, places in the
//! sentence, letter case and `_rel` do not count.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use tfl::{Argument, Mrs, Relation, VariableId};

/// What is said, and of which variables, each in a role.
struct Fact {
    head: u64,
    roles: Vec<(u64, VariableId)>,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn hash_bag(values: impl IntoIterator<Item = u64>) -> u64 {
    values.into_iter().map(hash).fold(0, u64::wrapping_add)
}

/// A number that equal meanings share. There is none if the text is not SimpleMRS.
pub fn fingerprint(text: &str) -> Option<u64> {
    let mrs: Mrs = text.parse().ok()?;
    let facts = facts(&mrs);
    let variables = facts.iter().flat_map(|fact| &fact.roles).map(|role| role.1);
    let mut colours: HashMap<VariableId, u64> =
        variables.map(|id| (id, hash(&mrs[id].sort))).collect();
    let mut classes = 0;
    loop {
        let colour = |fact: &Fact| {
            hash((
                fact.head,
                hash_bag(
                    fact.roles
                        .iter()
                        .map(|(role, id)| hash((role, colours[id]))),
                ),
            ))
        };
        let coloured: Vec<u64> = facts.iter().map(colour).collect();
        let count = colours.values().collect::<HashSet<_>>().len();
        if count == classes {
            return Some(hash_bag(coloured));
        }
        classes = count;
        for (fact, colour) in facts.iter().zip(coloured) {
            for (role, id) in &fact.roles {
                colours
                    .entry(*id)
                    .and_modify(|own| *own = own.wrapping_add(hash((colour, role))));
            }
        }
    }
}

fn facts(mrs: &Mrs) -> Vec<Fact> {
    let about = |head, variable| Fact {
        head,
        roles: vec![(0, variable)],
    };
    let mut facts: Vec<Fact> = mrs.relations.iter().map(fact_of_relation).collect();
    facts.extend(mrs.top.map(|top| about(hash("top"), top)));
    facts.extend(mrs.index.map(|index| about(hash("index"), index)));
    let individual = mrs.individual_constraints.iter().flatten();
    for constraint in mrs.handle_constraints.iter().chain(individual) {
        facts.push(Fact {
            head: hash(&constraint.kind),
            roles: vec![(0, constraint.left), (1, constraint.right)],
        });
    }
    for (number, variable) in mrs.variables.iter().enumerate() {
        for (name, value) in &variable.properties {
            facts.push(about(
                hash((name, value.to_lowercase())),
                VariableId(number),
            ));
        }
    }
    facts
}

fn fact_of_relation(relation: &Relation) -> Fact {
    let predicate = relation.predicate.to_lowercase();
    let mut constants = vec![hash(predicate.strip_suffix("_rel").unwrap_or(&predicate))];
    let mut roles = vec![(hash("LBL"), relation.label)];
    for (role, value) in &relation.arguments {
        match value {
            Argument::Constant(text) => constants.push(hash((role, text))),
            Argument::Variable(variable) => roles.push((hash(role), *variable)),
        }
    }
    Fact {
        head: hash_bag(constants),
        roles,
    }
}

#[cfg(test)]
mod tests {
    use super::fingerprint;

    const OURS: &str = r#"[ LTOP: h0 INDEX: e2 [ e TENSE: past ] RELS: < [ "_see_v_rel"<4:7> LBL: h1 ARG0: e2 ARG1: x3 ARG2: x4 ]
        [ named LBL: h5 ARG0: x3 CARG: "Kim" ] [ named LBL: h6 ARG0: x4 CARG: "Sandy" ] > HCONS: < h0 qeq h1 > ]"#;

    #[test]
    fn the_way_of_writing_does_not_count() {
        let theirs = r#"[ TOP: h9 INDEX: e1 RELS: < [ named<-1:-1> LBL: h2 CARG: "Sandy" ARG0: x8 ] [ named LBL: h3 ARG0: x7 CARG: "Kim" ]
            [ _see_v LBL: h4 ARG0: e1 [ e tense: PAST ] ARG1: x7 ARG2: x8 ] > HCONS: < h9 QEQ h4 > ICONS: < > ]"#;
        assert_eq!(fingerprint(OURS).unwrap(), fingerprint(theirs).unwrap());
    }

    #[test]
    fn all_else_does() {
        for (old, new) in [
            ("ARG1: x3 ARG2: x4", "ARG1: x4 ARG2: x3"),
            ("past", "present"),
            ("qeq h1", "qeq h5"),
            ("Kim", "kim"),
            ("h6", "h5"),
        ] {
            assert_ne!(
                fingerprint(OURS).unwrap(),
                fingerprint(&OURS.replace(old, new)).unwrap(),
                "{new}"
            );
        }
    }

    #[test]
    fn half_an_mrs_is_none() {
        assert!((0..OURS.len()).all(|end| fingerprint(&OURS[..end]).is_none()));
    }
}
