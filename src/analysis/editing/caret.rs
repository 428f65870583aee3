//! Where in a term the caret is.
//!
//! In `x := phrase & [ HEAD verb, ARGS < sign, [ CONT.| ` the *route* to the caret is: a `phrase`, its `args`, their
//! `rest`, its `first`, its `cont`. And a feature is expected. One pass finds that. Each open bracket remembers how
//! long the route was, so that a comma or the closing bracket can cut it back.

use std::ops::Range;

use super::tokens::{Token, tokens};
use crate::source::Name;
use crate::syntax::tree::Dialect;
use crate::syntax::{folded, normal};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// The node has this type, if there is such a type.
    Type(Name),
    Feature(Name),
    /// A new term starts, as an argument does.
    Start,
}

#[derive(Debug)]
pub struct Surroundings {
    pub dialect: Dialect,
    pub route: Vec<Step>,
    pub expects_feature: bool,
    /// The name that the caret touches. It is empty if there is none.
    pub name: Name,
    pub bytes: Range<usize>,
    open: Vec<Open>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bracket {
    Features,
    List,
    Arguments,
}

#[derive(Debug)]
struct Open {
    bracket: Bracket,
    /// How long the route was at the bracket, and at the node that its items are about: in a list, the current cell.
    outside: usize,
    inside: usize,
}

impl Surroundings {
    /// There are none in a comment, a string or a variable.
    pub fn of(text: &str, offset: usize, dialect: Dialect) -> Option<Surroundings> {
        let mut here = Surroundings {
            dialect,
            route: vec![],
            expects_feature: false,
            name: Name::default(),
            bytes: offset..offset,
            open: vec![],
        };
        let mut follows_feature = false;
        for (token, bytes) in tokens(text, dialect).take_while(|(_, bytes)| bytes.start <= offset) {
            let source = &text[bytes.clone()];
            match token {
                Token::Name if offset <= bytes.end => {
                    (here.name, here.bytes) = (here.spelling(source), bytes);
                    break;
                }
                _ if bytes.start == offset => break,
                Token::Comment | Token::Variable if offset <= bytes.end => return None,
                Token::Text if offset < bytes.end => return None,
                Token::Comment | Token::Text | Token::Variable => continue,
                Token::Name if here.expects_feature => {
                    here.route.push(Step::Feature(here.spelling(source)));
                    (here.expects_feature, follows_feature) = (false, true);
                    continue;
                }
                Token::Name => here.route.push(Step::Type(here.spelling(source))),
                Token::Mark if source == "." && follows_feature => here.expects_feature = true,
                Token::Mark => here.mark(source),
            }
            follows_feature = false;
        }
        Some(here)
    }

    fn spelling(&self, source: &str) -> Name {
        match self.dialect {
            Dialect::Tdl => folded(source),
            Dialect::Tfl => normal(source.trim_matches('\'')),
        }
    }

    fn mark(&mut self, mark: &str) {
        use Dialect::{Tdl, Tfl};
        match (
            self.dialect,
            mark,
            self.open.last().map(|open| open.bracket),
        ) {
            (Tdl, "[", _) | (Tfl, "{", _) => self.enter(Bracket::Features, &[]),
            (Tdl, "<", _) | (Tfl, "[", _) => self.enter(Bracket::List, &[]),
            (Tdl, "<!", _) => self.enter(Bracket::List, &["list"]),
            (Tfl, "(", _) => self.enter(Bracket::Arguments, &[]),
            (Tdl, "]" | ">" | "!>", _) | (Tfl, "}" | "]" | ")", _) => {
                let outside = self.open.pop().map_or(0, |open| open.outside);
                self.route.truncate(outside);
                self.expects_feature = false;
            }
            (_, ",", Some(Bracket::List)) => {
                self.next_cell();
                self.start_item();
            }
            (Tdl, ".", Some(Bracket::List)) | (Tfl, "|", Some(Bracket::List)) => self.next_cell(),
            (_, ",", Some(_)) => self.start_item(),
            // An addendum is about the type that it names, which looks like a feature after an unclosed `[ F.`
            (Tdl, ":+", _) => match self.route.pop() {
                Some(Step::Type(name) | Step::Feature(name)) => {
                    self.restart(Some(Step::Type(name)))
                }
                _ => self.restart(None),
            },
            (Tdl, ":=" | ":<", _) | (Tdl, ".", None) | (Tfl, ".", _) => self.restart(None),
            (Tdl, ..) | (Tfl, "&" | "<:", _) | (Tfl, ":", Some(Bracket::Features)) => {}
            (Tfl, ..) => self.route.push(Step::Start),
        }
    }

    fn restart(&mut self, first: Option<Step>) {
        (self.route, self.expects_feature) = (Vec::from_iter(first), false);
        self.open.clear();
    }

    fn enter(&mut self, bracket: Bracket, path: &[&str]) {
        let outside = self.route.len();
        self.route
            .extend(path.iter().map(|&feature| Step::Feature(feature.into())));
        self.open.push(Open {
            bracket,
            outside,
            inside: self.route.len(),
        });
        self.start_item();
    }

    fn start_item(&mut self) {
        let Some(open) = self.open.last() else { return };
        self.route.truncate(open.inside);
        self.expects_feature = open.bracket == Bracket::Features;
        match open.bracket {
            Bracket::Features => {}
            Bracket::List => self.route.push(Step::Feature("first".into())),
            Bracket::Arguments => self.route.push(Step::Start),
        }
    }

    fn next_cell(&mut self) {
        let Some(open) = self.open.last_mut() else {
            return;
        };
        self.route.truncate(open.inside);
        self.route.push(Step::Feature("rest".into()));
        open.inside += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The route since the last start, with features in capitals, and `?` if one is expected. The caret is at `¦`.
    fn route(text: &str, dialect: Dialect) -> Option<String> {
        let here = Surroundings::of(&text.replace('¦', ""), text.find('¦').unwrap(), dialect)?;
        let word = |step: &Step| match step {
            Step::Feature(name) => name.to_uppercase() + " ",
            Step::Type(name) => format!("{name} "),
            Step::Start => unreachable!(),
        };
        let steps = here
            .route
            .rsplit(|step| *step == Step::Start)
            .next()
            .unwrap();
        Some(
            steps.iter().map(word).collect::<String>()
                + if here.expects_feature { "?" } else { "" }
                + &here.name,
        )
    }

    #[test]
    fn routes_in_tdl() {
        for (text, wanted) in [
            (
                "x := phrase & [ HEAD verb, ARGS < sign, [ CONT.¦",
                "phrase ARGS REST FIRST CONT ?",
            ),
            (
                "a := b & [ C. x :+ \"\"\" [ \"\"\" [ A [ B c ], D <! [ HE¦AD",
                "x D LIST FIRST ?head",
            ),
            ("x := y & ; [ \n [ A < #a . [ ¦ ] > ].", "y A REST ?"),
            ("x := y & [ A #a & no¦ ].", "y A no"),
        ] {
            assert_eq!(route(text, Dialect::Tdl).unwrap(), wanted);
        }
        assert_eq!(route("x := y & [ A \"é¦\" ].", Dialect::Tdl), None);
    }

    #[test]
    fn routes_in_tfl() {
        for (text, wanted) in [
            ("p(a{b: 1. q(cat, X & dog{legs: 4, owner.¦", "dog OWNER ?"),
            ("p :- a = b{c: [1 | list(int){¦}]}.", "b C REST list ?"),
            ("word \"{\": noun{¦", "noun ?"),
        ] {
            assert_eq!(route(text, Dialect::Tfl).unwrap(), wanted);
        }
        assert_eq!(route("p. % dog{¦", Dialect::Tfl), None);
    }
}
