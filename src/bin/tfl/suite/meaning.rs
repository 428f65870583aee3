//! Whether two texts in SimpleMRS say the same, whichever program wrote them.
//!
//! An MRS is a set of *facts* over variables. Each variable gets a colour from the facts that it stands in, and from
//! the colours of the others there, until that tells no more variables apart (Weisfeiler and Leman's refinement). The
//! fingerprint is made of the coloured facts. So the names of variables, the order of relations, places in the
//! sentence, letter case and `_rel` do not count.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::iter::Peekable;

/// What is said, and of which variables, each in a role.
struct Fact<'a> {
    head: u64,
    roles: Vec<(u64, &'a str)>,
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
    let mut reader = Reader {
        tokens: tokens(text).into_iter().peekable(),
        facts: vec![],
    };
    reader.mrs()?;
    let facts = reader.facts;
    let variables = facts.iter().flat_map(|fact| &fact.roles).map(|role| role.1);
    let sort = |name: &str| hash(name.trim_end_matches(|c: char| c.is_ascii_digit()));
    let mut colours: HashMap<&str, u64> = variables.map(|name| (name, sort(name))).collect();
    let mut classes = 0;
    loop {
        let colour = |fact: &Fact| {
            hash((
                fact.head,
                hash_bag(
                    fact.roles
                        .iter()
                        .map(|(role, name)| hash((role, colours[name]))),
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
            for (role, name) in &fact.roles {
                colours
                    .entry(name)
                    .and_modify(|own| *own = own.wrapping_add(hash((colour, role))));
            }
        }
    }
}

/// Brackets, strings with their quotes, and symbols. Places such as `<0:3>` are dropped.
fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (vec![], text.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => string_length(rest),
            '<' => place_length(rest).unwrap_or(1),
            '[' | ']' | '>' => 1,
            _ => rest
                .find(|c: char| c.is_whitespace() || "[]<>\"".contains(c))
                .unwrap_or(rest.len()),
        };
        if first != '<' || length == 1 {
            tokens.push(&rest[..length]);
        }
        rest = rest[length..].trim_start();
    }
    tokens
}

fn string_length(text: &str) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, c)) = characters.next() {
        match c {
            '"' => return at + 1,
            '\\' => {
                characters.next();
            }
            _ => {}
        }
    }
    text.len()
}

fn place_length(text: &str) -> Option<usize> {
    let rest = text[1..].trim_start_matches(|c: char| c.is_ascii_digit() || "-:#@ ".contains(c));
    let length = text.len() - rest.len();
    (rest.starts_with('>') && text[..length].contains(|c: char| c.is_ascii_digit()))
        .then_some(length + 1)
}

struct Reader<'a> {
    tokens: Peekable<std::vec::IntoIter<&'a str>>,
    facts: Vec<Fact<'a>>,
}

impl<'a> Reader<'a> {
    fn takes(&mut self, token: &str) -> bool {
        self.tokens.next_if_eq(&token).is_some()
    }

    /// The name before a colon. A string before it is the words that something stands for.
    fn key(&mut self) -> Option<String> {
        self.tokens.next_if(|token| token.starts_with('"'));
        Some(self.tokens.next()?.strip_suffix(':')?.to_lowercase())
    }

    fn mrs(&mut self) -> Option<()> {
        self.takes("[").then_some(())?;
        while !self.takes("]") {
            let key = self.key()?;
            if !self.takes("<") {
                let roles = vec![(0, self.variable()?)];
                self.facts.push(Fact {
                    head: hash(if key == "ltop" { "top" } else { &key }),
                    roles,
                });
                continue;
            }
            while !self.takes(">") {
                let fact = if self.takes("[") {
                    self.relation()?
                } else {
                    self.constraint()?
                };
                self.facts.push(fact);
            }
        }
        self.tokens.next().is_none().then_some(())
    }

    fn relation(&mut self) -> Option<Fact<'a>> {
        let predicate = self.tokens.next()?.trim_matches(['"', '\'']).to_lowercase();
        let (mut constants, mut roles) = (
            vec![hash(predicate.strip_suffix("_rel").unwrap_or(&predicate))],
            vec![],
        );
        while !self.takes("]") {
            let role = hash(self.key()?);
            match self.tokens.next_if(|token| token.starts_with('"')) {
                Some(constant) => constants.push(hash((role, constant))),
                None => roles.push((role, self.variable()?)),
            }
        }
        Some(Fact {
            head: hash_bag(constants),
            roles,
        })
    }

    fn constraint(&mut self) -> Option<Fact<'a>> {
        let left = self.variable()?;
        let head = hash(self.tokens.next()?.to_lowercase());
        Some(Fact {
            head,
            roles: vec![(0, left), (1, self.variable()?)],
        })
    }

    fn variable(&mut self) -> Option<&'a str> {
        let name = self
            .tokens
            .next_if(|token| !token.starts_with(['[', ']', '<', '>']))?;
        if self.takes("[") {
            self.tokens.next_if(|sort| !sort.ends_with([':', ']']));
            while !self.takes("]") {
                let property = self.key()?;
                let head = hash((
                    property,
                    self.tokens.next()?.trim_matches('"').to_lowercase(),
                ));
                if !self
                    .facts
                    .iter()
                    .any(|fact| fact.head == head && fact.roles == [(0, name)])
                {
                    self.facts.push(Fact {
                        head,
                        roles: vec![(0, name)],
                    });
                }
            }
        }
        Some(name)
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
