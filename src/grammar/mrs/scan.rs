//! Reading SimpleMRS, as ACE, the LKB and PyDelphin write it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::value::{Argument, Constraint, Mrs, Relation, Variable, VariableId};
use crate::grammar::text::Mistake;
use crate::source::nearest;
use crate::syntax::normal;

/// A variable keeps the number in its name if that is free, and below this.
const MAX_KEPT_NUMBER: usize = 4096;

const PARTS: [&str; 7] = ["LTOP", "TOP", "INDEX", "XARG", "RELS", "HCONS", "ICONS"];

/// An MRS, and the bytes of each relation's predicate.
pub fn read_simple(text: &str) -> Result<(Mrs, Vec<Range<usize>>), Mistake> {
    let mut scanner = Scanner {
        text,
        at: 0,
        mrs: Mrs::default(),
        ids: FxHashMap::default(),
        places: vec![],
    };
    scanner.whole()?;
    // These stand for the numbers that no name has.
    for variable in scanner
        .mrs
        .variables
        .iter_mut()
        .filter(|variable| variable.sort.is_empty())
    {
        variable.sort = "u".to_owned();
    }
    Ok((scanner.mrs, scanner.places))
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
    mrs: Mrs,
    ids: FxHashMap<String, VariableId>,
    places: Vec<Range<usize>>,
}

impl<'a> Scanner<'a> {
    /// Passes over white space, and gives what follows it.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn take(&mut self, mark: char) -> bool {
        let is_there = self.rest().starts_with(mark);
        self.at += usize::from(is_there);
        is_there
    }

    fn expected(&mut self, what: &str) -> Mistake {
        match self.rest().split_whitespace().next() {
            Some(found) => (
                format!("expected {what}, but found `{found}`"),
                self.at..self.at + found.len(),
            ),
            None => {
                let end = self.text.trim_end().len();
                (format!("expected {what}, but the MRS ends here"), end..end)
            }
        }
    }

    fn expect(&mut self, mark: char, what: &str) -> Result<(), Mistake> {
        if self.take(mark) {
            Ok(())
        } else {
            Err(self.expected(what))
        }
    }

    /// The word that comes next, which may be empty. It is not passed.
    fn peek_word(&mut self) -> &'a str {
        let rest = self.rest();
        &rest[..rest
            .find(|c: char| c.is_whitespace() || "[]<>\"".contains(c))
            .unwrap_or(rest.len())]
    }

    /// A word that is no key.
    fn word(&mut self, what: &str) -> Result<&'a str, Mistake> {
        let word = self.peek_word();
        if word.is_empty() || word.ends_with(':') {
            return Err(self.expected(what));
        }
        self.at += word.len();
        Ok(word)
    }

    /// A name with a colon after it, in upper case, and its bytes.
    fn key(&mut self, what: &str) -> Result<(String, Range<usize>), Mistake> {
        match self.peek_word().split_once(':') {
            Some((key, _)) if !key.is_empty() => {
                let place = self.at..self.at + key.len();
                self.at = place.end + 1;
                Ok((key.to_uppercase(), place))
            }
            _ => Err(self.expected(what)),
        }
    }

    /// A text in double quotes, if one comes next.
    fn string(&mut self) -> Result<Option<String>, Mistake> {
        if !self.take('"') {
            return Ok(None);
        }
        let (mut text, mut letters) = (String::new(), self.text[self.at..].char_indices());
        while let Some((offset, letter)) = letters.next() {
            match letter {
                '"' => {
                    self.at += offset + 1;
                    return Ok(Some(normal(&text).into()));
                }
                '\\' => text.extend(letters.next().map(|escaped| escaped.1)),
                _ => text.push(letter),
            }
        }
        Err((
            "this string has no closing quote".to_owned(),
            self.at - 1..self.at,
        ))
    }

    /// Passes what ties a part to its sentence, such as `<0:3> "the"`, and gives the characters if it names them.
    fn link(&mut self) -> Result<Option<(usize, usize)>, Mistake> {
        let mut span = None;
        if self.take('<') {
            let rest = self.rest();
            let inner = &rest[..rest
                .find(|c: char| !c.is_ascii_digit() && !"-:#@ ".contains(c))
                .unwrap_or(rest.len())];
            span = inner
                .split_once(':')
                .and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()));
            self.at += inner.len();
            self.expect('>', "the `>` that ends a span such as `<0:3>`")?;
        }
        self.string()?;
        Ok(span)
    }

    fn whole(&mut self) -> Result<(), Mistake> {
        self.expect('[', "the `[` that starts an MRS")?;
        self.link()?;
        let mut seen = vec![];
        while !self.take(']') {
            let (key, place) = self.key("a part such as `RELS:`, or the `]` that ends the MRS")?;
            let part = if key == "TOP" { "LTOP" } else { &key };
            if seen.iter().any(|earlier| earlier == part) {
                return Err((format!("`{key}` comes twice"), place));
            }
            match part {
                "LTOP" => self.mrs.top = self.optional_variable()?,
                "INDEX" => self.mrs.index = self.optional_variable()?,
                // An MRS keeps no external argument, but the properties written here count.
                "XARG" => {
                    self.optional_variable()?;
                }
                "RELS" => self.mrs.relations = self.list(Self::relation)?,
                "HCONS" => self.mrs.handle_constraints = self.list(Self::constraint)?,
                "ICONS" => self.mrs.individual_constraints = Some(self.list(Self::constraint)?),
                _ => {
                    let advice = nearest(&key, PARTS)
                        .map_or(String::new(), |near| format!("; did you mean `{near}`?"));
                    return Err((format!("an MRS has no part `{key}`{advice}"), place));
                }
            }
            seen.push(part.to_owned());
        }
        if self.rest().is_empty() {
            Ok(())
        } else {
            Err(self.expected("nothing after the `]` that ends the MRS"))
        }
    }

    fn list<T>(&mut self, element: fn(&mut Self) -> Result<T, Mistake>) -> Result<Vec<T>, Mistake> {
        self.expect('<', "the `<` that starts a list")?;
        let mut elements = vec![];
        while !self.take('>') {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    fn relation(&mut self) -> Result<Relation, Mistake> {
        self.expect('[', "a relation in `[ ]`, or the `>` that ends the list")?;
        let (is_string, start) = (self.rest().starts_with('"'), self.at);
        let predicate = match self.string()? {
            Some(text) => text,
            None => normal(self.word("a predicate")?.trim_start_matches('\'')).into(),
        };
        let place = start..self.at;
        let (span, mut label, mut arguments) =
            (self.link()?, None, Vec::<(String, Argument)>::new());
        while !self.take(']') {
            let (role, place) =
                self.key("a role such as `ARG0:`, or the `]` that ends the relation")?;
            if role == "LBL" && label.is_some()
                || arguments.iter().any(|(earlier, _)| *earlier == role)
            {
                return Err((format!("this relation has `{role}` twice"), place));
            }
            if role == "LBL" {
                label = Some(self.variable()?);
            } else if let Some(value) = self.argument(&role)? {
                arguments.push((role, value));
            }
        }
        let Some(label) = label else {
            return Err((format!("the relation `{predicate}` has no `LBL`"), place));
        };
        self.places.push(place);
        Ok(Relation {
            predicate,
            is_string,
            span,
            label,
            arguments,
        })
    }

    /// ACE writes a value that is neither a variable nor a string as its type. Of those only a `CARG` says anything.
    fn argument(&mut self, role: &str) -> Result<Option<Argument>, Mistake> {
        if let Some(text) = self.string()? {
            return Ok(Some(Argument::Constant(text)));
        }
        let word = self.peek_word();
        let is_open = ["string", "*top*", "top", "list", "*list*"].contains(&word);
        if is_open || role == "CARG" && sort_of(word).is_none() {
            let word = self.word("a constant such as `\"Kim\"`")?;
            return Ok((!is_open).then(|| Argument::Constant(word.to_owned())));
        }
        Ok(Some(Argument::Variable(self.variable()?)))
    }

    fn constraint(&mut self) -> Result<Constraint, Mistake> {
        if sort_of(self.peek_word()).is_none() {
            return Err(
                self.expected("a constraint such as `h0 qeq h1`, or the `>` that ends the list")
            );
        }
        let left = self.variable()?;
        let kind = self
            .word("a kind of constraint, such as `qeq`")?
            .to_lowercase();
        Ok(Constraint {
            left,
            kind,
            right: self.variable()?,
        })
    }

    /// ACE writes `NULL` for a top or an index that is not there.
    fn optional_variable(&mut self) -> Result<Option<VariableId>, Mistake> {
        if self.peek_word() == "NULL" {
            self.at += "NULL".len();
            return Ok(None);
        }
        self.variable().map(Some)
    }

    fn variable(&mut self) -> Result<VariableId, Mistake> {
        let word = self.peek_word();
        let name = word.to_lowercase();
        let Some(sort) = sort_of(&name) else {
            return Err(self.expected("a variable such as `x3`"));
        };
        self.at += word.len();
        let variables = &mut self.mrs.variables;
        let id = *self.ids.entry(name.clone()).or_insert_with(|| {
            let is_free = |&number: &usize| {
                number < MAX_KEPT_NUMBER
                    && variables
                        .get(number)
                        .is_none_or(|other| other.sort.is_empty())
            };
            let number = name[sort.len()..]
                .parse()
                .ok()
                .filter(is_free)
                .unwrap_or(variables.len());
            variables.resize(variables.len().max(number + 1), Variable::default());
            variables[number].sort = sort.to_owned();
            VariableId(number)
        });
        if self.take('[') {
            self.properties(id, word)?;
        }
        Ok(id)
    }

    fn properties(&mut self, id: VariableId, name: &str) -> Result<(), Mistake> {
        // The sort may be written again.
        let first = self.peek_word();
        if !first.contains(':') {
            self.at += first.len();
        }
        while !self.take(']') {
            let (property, place) =
                self.key("a property such as `NUM:`, or the `]` that ends the properties")?;
            let value = match self.string()? {
                Some(text) => text,
                None => self.word("the value of the property")?.to_owned(),
            };
            let variable = &mut self.mrs.variables[id.0];
            match variable.property(&property) {
                None => variable.properties.push((property, value)),
                Some(earlier) if earlier == value => {}
                Some(earlier) => {
                    return Err((
                        format!("`{name}` has `{property}: {value}` here, and `{earlier}` before"),
                        place,
                    ));
                }
            }
        }
        Ok(())
    }
}

/// The `x` of `x3`, if the word is the name of a variable.
fn sort_of(word: &str) -> Option<&str> {
    let sort = word.trim_end_matches(|c: char| c.is_ascii_digit());
    (!sort.is_empty() && sort.len() < word.len() && !sort.contains(':')).then_some(sort)
}
