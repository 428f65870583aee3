//! Random total functions give the same answers in every encoding.

use proptest::prelude::*;
use tfl::{Encoding, Notation};

use super::{Subject, check};

/// `twig` is a `leaf` that no clause names, so it shows whether a copy keeps a node's own type.
const TYPES: &str =
    "type tree. type leaf <: tree. type twig <: leaf. type bud <: tree & {tip: tree}.
type fork <: tree & {left: tree, right: tree}.\n";
const FUNCTIONS: usize = 3;

/// A supply of random choices.
struct Dice<'a>(std::iter::Cycle<std::slice::Iter<'a, u8>>);

impl Dice<'_> {
    fn roll(&mut self, sides: usize) -> usize {
        usize::from(*self.0.next().unwrap()) % sides
    }

    fn pick(&mut self, all: &[String]) -> String {
        all[self.roll(all.len())].clone()
    }

    /// A term over some variables, any of which may come several times.
    fn term(&mut self, known: &[String], depth: usize) -> String {
        match self.roll(if depth == 0 { 4 } else { 7 }) {
            0..3 if !known.is_empty() => self.pick(known),
            0..4 => ["leaf", "twig"][self.roll(2)].to_owned(),
            4 => format!("bud{{tip: {}}}", self.term(known, depth - 1)),
            _ => format!(
                "fork{{left: {}, right: {}}}",
                self.term(known, depth - 1),
                self.term(known, depth - 1)
            ),
        }
    }

    /// Patterns that cover all trees and do not overlap, each with its variables.
    fn patterns(&mut self, name: &str, may_nest: bool) -> Vec<(String, Vec<String>)> {
        let [a, b] = ["a", "b"].map(|part| format!("{name}{part}"));
        let mut all = vec![
            ("leaf".to_owned(), vec![]),
            (format!("fork{{left: {a}, right: {b}}}"), vec![a.clone(), b]),
        ];
        if may_nest && self.roll(3) == 0 {
            let inner = self.patterns(&a, false).into_iter();
            all.extend(inner.map(|(pattern, parts)| (format!("bud{{tip: {pattern}}}"), parts)));
        } else {
            all.push((format!("bud{{tip: {a}}}"), vec![a]));
        }
        all
    }

    /// A clause that calls earlier functions on anything, and its own on a part of the first input.
    fn clause(
        &mut self,
        function: usize,
        (first, parts): &(String, Vec<String>),
        second: &(String, Vec<String>),
    ) -> String {
        let mut known = [parts.clone(), second.1.clone(), vec!["Whole".to_owned()]].concat();
        let mut goals = vec!["true".to_owned()];
        for at in 0..self.roll(3) {
            let (callee, input) = match self.roll(function + 2) {
                earlier if earlier < function => (earlier, self.term(&known, 1)),
                _ if parts.is_empty() => continue,
                _ => (function, self.pick(parts)),
            };
            goals.push(format!(
                "f{callee}({input}, {}, R{at})",
                self.term(&known, 1)
            ));
            known.push(format!("R{at}"));
        }
        format!(
            "f{function}(Whole & {first}, {}, {}) :- {}.\n",
            second.0,
            self.term(&known, 1),
            goals.join(", ")
        )
    }

    fn program(&mut self) -> String {
        let mut text = TYPES.to_owned();
        for function in 0..FUNCTIONS {
            for first in self.patterns("X", true) {
                let seconds = match self.roll(4) {
                    0 => self.patterns("Y", false),
                    _ => vec![("Y".to_owned(), vec!["Y".to_owned()])],
                };
                text.extend(
                    seconds
                        .iter()
                        .map(|second| self.clause(function, &first, second)),
                );
            }
        }
        text
    }
}

/// A value with no regard to which of its nodes are shared. Any computation type that is left in it shows.
fn as_tree(term: &tfl::Term) -> String {
    let parts = term
        .features()
        .into_iter()
        .map(|(name, value)| format!(" {name}: {}", as_tree(&value)));
    format!("({}{})", term.type_name(), parts.collect::<String>())
}

#[test]
fn every_encoding_of_a_function_gives_its_answers() {
    check(
        40,
        prop::collection::vec(any::<u8>(), 400).no_shrink(),
        |numbers| {
            let mut dice = Dice(numbers.iter().cycle());
            let (clauses, name) = (
                Subject::new("clauses.tfl", dice.program())?,
                format!("f{}", FUNCTIONS - 1),
            );
            let encoder = clauses
                .program
                .encoder(&format!("{name}(+, +, -)"))
                .unwrap();
            let mut subjects = vec![];
            for (encoding, notation, file) in [
                (Encoding::Attached, Notation::Tfl, "attached.tfl"),
                (Encoding::JunkSlot, Notation::Tfl, "junk-slot.tfl"),
                (Encoding::Subtyping, Notation::Tfl, "subtyping.tfl"),
                (Encoding::Subtyping, Notation::Tdl, "subtyping.tdl"),
            ] {
                let refused =
                    |error| TestCaseError::fail(format!("{}\n{file}: {error}", clauses.text));
                let text = encoder
                    .write(encoding, notation)
                    .map_err(refused)?
                    .to_string();
                let program = tfl::Loader::new()
                    .text(file, &text)
                    .load()
                    .map_err(refused)?;
                subjects.push((Subject { text, program }, notation));
            }
            for _ in 0..4 {
                let args = format!("{}, {}, Out", dice.term(&[], 3), dice.term(&[], 2));
                let results = |subject: &Subject, goal: &str| {
                    let answers = subject.answers(goal)?;
                    Ok::<_, TestCaseError>(Vec::from_iter(
                        answers
                            .iter()
                            .map(|answer| as_tree(&answer.get("Out").unwrap())),
                    ))
                };
                let wanted = results(&clauses, &format!("{name}({args})"))?;
                prop_assert_eq!(
                    wanted.len(),
                    1,
                    "the function is not total: {}",
                    &clauses.text
                );
                for (subject, notation) in &subjects {
                    let goal = match notation {
                        Notation::Tdl => format!("_ = {{{name}: [{args}]}}"),
                        _ => format!("{name}({args})"),
                    };
                    prop_assert_eq!(
                        &results(subject, &goal)?,
                        &wanted,
                        "{}{}",
                        &clauses.text,
                        subject.case(&goal)
                    );
                }
            }
            Ok(())
        },
    );
}
