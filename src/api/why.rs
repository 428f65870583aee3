//! Asking why something fails.

use std::fmt;

use ariadne::{Color, Fmt};
use serde_json::json;

use super::{Answer, Error, ErrorKind, Limits, Location, Parser, Program, Query, Report};
use crate::analysis::explain::{Constituents, Found, Inquest, Scene, Stopped, with_variable};
use crate::compile;
use crate::machine::{Access, Output};
use crate::source::{Diagnostic, printable};
use crate::syntax::parse_term;
use crate::syntax::tree::{Goal, GoalKind};
use crate::syntax::variables::of_goal;

/// How many trees over a daughter's words are tried.
const MAX_TREES: usize = 200;

/// What came of unifying two terms, or a rule with its daughters.
#[derive(Debug)]
pub enum Unification {
    /// They unify. The answer's first variable is the result, and the others are those of the terms.
    Holds(Answer),
    /// They do not.
    Fails(Explanation),
}

/// Why something fails, as a tree of reasons. It displays as the command line shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The first clash of two values, if that is what the failure comes down to.
    pub clash: Option<Clash>,
    /// The reasons in reading order. Their wording may change between versions.
    pub reasons: Vec<Reason>,
}

/// Two values that cannot be one node.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clash {
    /// Features joined by full stops. It is empty at the top, and for a call it starts with the number of an argument.
    pub path: String,
    /// The two types, integers or strings, as the language writes them.
    pub values: [String; 2],
}

/// One line of an [`Explanation`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reason {
    /// A reason explains the nearest one before it that is less deep.
    pub depth: usize,
    /// What is so.
    pub text: String,
    /// Where that is written.
    pub location: Option<Location>,
}

impl Program {
    /// Unifies two terms, which share their variables, and explains a failure. Covers and woken goals take part.
    ///
    /// ```
    /// let program = tfl::Program::from_text("type twins <: {one: X, two: X}.")?;
    /// let tfl::Unification::Fails(why) = program.unify("twins{one: 1}", "{two: 2}")? else { panic!() };
    /// assert!(why.to_string().contains("the constraint of `twins` makes `one` and `two` one node"));
    /// assert_eq!(why.clash.unwrap().values, ["1", "2"]);
    /// # Ok::<(), tfl::Error>(())
    /// ```
    pub fn unify(&self, first: &str, second: &str) -> Result<Unification, Error> {
        let (mut code, mut errors) = (self.0.code.clone(), vec![]);
        let terms = [("<term 1>", first), ("<term 2>", second)]
            .map(|(name, text)| parse_term(code.sources.add(name, text), text, &mut errors));
        let [Some(first), Some(second)] = terms else {
            return Err(Error::new(ErrorKind::Load, errors, &code.sources));
        };
        let named = [(&first, "the first term"), (&second, "the second term")];
        let (fails, why) = self.inquire(code.clone(), &self.0.limits, |inquest| {
            inquest.terms(&named, &Scene::default(), 0)
        });
        if fails? {
            return Ok(Unification::Fails(why));
        }
        let equation = |first| Goal {
            kind: GoalKind::Unify(first, second.clone()),
            span: second.span,
        };
        let (taken, mut name) = (of_goal(&equation(first.clone())), "Result".to_owned());
        while taken.iter().any(|other| *other == name) {
            name.push('_');
        }
        let compiled = code.set_query(
            &equation(with_variable(&name, &first)),
            &self.0.limits.start(),
        );
        compiled.map_err(|errors| Error::of_load(errors, &code.sources, &self.0.limits))?;
        let answer = Query::new(self, code.queries[0].clone(), Report::default(), code).first()?;
        Ok(answer.map_or(Unification::Fails(why), Unification::Holds))
    }

    /// Runs an inquest, and gives its result with what it found, even if it was stopped. What goals print is dropped.
    pub(super) fn inquire<T>(
        &self,
        code: compile::Program,
        limits: &Limits,
        action: impl FnOnce(&mut Inquest) -> Found<T>,
    ) -> (Result<T, Error>, Explanation) {
        self.inquire_with(code, limits, &Access::default(), action)
    }

    fn inquire_with<T>(
        &self,
        code: compile::Program,
        limits: &Limits,
        access: &Access,
        action: impl FnOnce(&mut Inquest) -> Found<T>,
    ) -> (Result<T, Error>, Explanation) {
        let new_machine = |code| {
            let mut machine = self.machine(code, limits, Output::new(std::io::sink()));
            machine.access = access.repeated();
            machine
        };
        let mut inquest = Inquest::new(code, limits.start(), &new_machine);
        let result = action(&mut inquest);
        let (sources, steps) = (&inquest.code.sources, inquest.steps.into_iter());
        let locate = |span| sources.locate(span);
        let reasons = steps.map(|step| Reason {
            depth: step.depth,
            text: step.text,
            location: step.span.map(locate),
        });
        let clash = inquest.clash.map(|clash| Clash {
            path: clash.path,
            values: clash.sides.map(|side| side.0),
        });
        let result = result.map_err(|stopped| match stopped {
            Stopped::Fault(fault) => Error::of_fault(fault, sources),
            Stopped::Load(errors) => Error::of_load(errors, sources, limits),
        });
        (
            result,
            Explanation {
                clash,
                reasons: reasons.collect(),
            },
        )
    }
}

impl Parser {
    /// Applies a rule to the constituents over some words, given as one text for each daughter, and explains a failure.
    ///
    /// The name of a root will do for that of a rule. The answer's one variable is the mother.
    pub fn apply(&mut self, rule: &str, daughters: &[&str]) -> Result<Unification, Error> {
        let (program, grammar) = (self.program.clone(), self.inner.grammar.clone());
        let mut parts = grammar
            .parts_named(&program.0.code, rule)
            .map_err(Error::misuse)?;
        let wanted = parts[0].daughters.len();
        parts.retain(|part| part.daughters.len() == daughters.len());
        if parts.is_empty() {
            let message = format!(
                "`{rule}` takes the words of {wanted} daughters, and was given {}",
                daughters.len()
            );
            let error = Diagnostic::error(message.replace(" 1 daughters", " 1 daughter"));
            return Err(Error::misuse(
                error.help("put each daughter's words in quotes of their own, or at the prompt put `|` between them"),
            ));
        }
        let found = daughters
            .iter()
            .map(|text| self.constituents(text))
            .collect::<Result<Vec<_>, _>>()?;
        let (mother, mut why) = program.inquire(program.0.code.clone(), &self.limits, |inquest| {
            parts
                .iter()
                .find_map(|part| inquest.rule(&grammar, part, &found).transpose())
                .transpose()
        });
        let Some(mother) = mother? else {
            // The rule is not to blame for words that make no constituent.
            if let Some(at) = found.iter().position(|found| found.whole.is_empty())
                && why.reasons.len() == 1
            {
                let readings = self.readings(daughters[at])?;
                let Explanation { clash, reasons } = self.why_no_tree(readings, &[])?;
                why.reasons.extend(reasons.into_iter().map(|reason| Reason {
                    depth: reason.depth + 1,
                    ..reason
                }));
                why.clash = clash;
            }
            return Ok(Unification::Fails(why));
        };
        let compiled = program.query("Mother = _")?.compiled;
        let answer = program.with_spare_store(|store| {
            let mother = store.thaw(&mother);
            Answer::new(compiled, store, &[mother])
        });
        Ok(Unification::Holds(answer))
    }

    fn constituents(&mut self, text: &str) -> Result<Constituents, Error> {
        let mut readings = self.readings(text)?;
        let whole = self
            .inner
            .constituents(&mut readings, MAX_TREES)
            .map_err(|trouble| self.error(trouble))?;
        let (sentence, trees) = readings.into_parts();
        let text = whole
            .first()
            .map_or_else(|| sentence.first_path(), |&tree| trees[tree].text(&trees));
        Ok(Constituents { text, trees, whole })
    }
}

impl Query {
    /// Why the query has no answer, or none if it has one.
    ///
    /// Parts of the goal run again, under the query's limits: host predicates are called, and files are read, but nothing is printed or written. If a
    /// limit is met after something was found, the explanation ends by saying so.
    ///
    /// ```
    /// let query = tfl::Program::from_text("")?.query("length([1, 2], N), N > 2, print(N)")?;
    /// assert_eq!(query.why_not()?.unwrap().to_string(), "`N > 2` fails  (<query>:1:20)\n  N = 2");
    /// # Ok::<(), tfl::Error>(())
    /// ```
    pub fn why_not(&self) -> Result<Option<Explanation>, Error> {
        let (mut machine, values, holds) = self.prepare(false);
        let (compiled, holds) = (&self.compiled, holds?);
        let (fails, mut why) = compiled.program.inquire_with(
            compiled.code.clone(),
            &self.limits,
            &self.access,
            |inquest| {
                let Some(goal) = inquest.goal_of(&compiled.query).filter(|_| holds) else {
                    inquest.say(
                        0,
                        "nothing satisfies the values that its variables are bound to",
                        None,
                    );
                    return Ok(true);
                };
                let scene =
                    Scene::new(&mut machine.store, compiled.query.variables.clone(), values);
                Ok(inquest.goal(&goal, &scene, 0)?.is_some())
            },
        );
        match fails {
            Err(error) if !why.reasons.is_empty() && error.kind() != ErrorKind::Cancelled => {
                let cause: String = error
                    .report()
                    .messages()
                    .take(1)
                    .map(|message| message.text)
                    .collect();
                why.reasons.push(Reason {
                    depth: 0,
                    text: format!("no more could be found out: {cause}"),
                    location: None,
                });
                Ok(Some(why))
            }
            fails => Ok(fails?.then_some(why)),
        }
    }
}

impl Explanation {
    /// One line for each reason, indented by its depth, with no line break at the end.
    pub fn render(&self, colour: bool) -> String {
        let line = |Reason {
                        depth,
                        text,
                        location,
                    }: &Reason| {
            let place = location
                .as_ref()
                .map_or(String::new(), |location| format!("  ({location})"));
            let place = if colour && !place.is_empty() {
                place.fg(Color::BrightBlack).to_string()
            } else {
                place
            };
            format!("{:1$}{2}{place}", "", 2 * depth, printable(text))
        };
        self.reasons.iter().map(line).collect::<Vec<_>>().join("\n")
    }

    /// One line of JSON, with `"clash"` and `"reasons"`.
    pub fn to_json(&self) -> String {
        let reason = |Reason {
                          depth,
                          text,
                          location,
                      }: &Reason| {
            let location = location
                .as_ref()
                .map(|at| json!({"file": at.file, "line": at.line, "column": at.column}));
            json!({"depth": depth, "text": text, "location": location})
        };
        let clash = self
            .clash
            .as_ref()
            .map(|clash| json!({"path": clash.path, "values": clash.values}));
        json!({"clash": clash, "reasons": self.reasons.iter().map(reason).collect::<Vec<_>>()})
            .to_string()
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}
