//! The entries that start with a colon.

use std::io::{Write, stdout};

use tfl::Unification;

use super::{Done, Session};
use crate::options::{Tracing, style};
use crate::outcome::{Failure, has_colour};

pub const HELP: &str = "\
At the prompt:
  GOAL.               runs a query; it may take several lines
  ;                   gives its next answer
  type t.  p :- q.    adds a declaration or a clause
  :define FACT.       adds statements that would read as a goal
  :load FILE          starts afresh with a file
  :reload             reads the file again, and keeps the definitions
  :describe NAME      shows a type, feature, predicate, word or rule
  :why [GOAL]         explains why a goal, or the last query or sentence, fails
  :rule NAME A | B    explains why a rule does not apply to the words A and B
  :trace [NAME…]      traces queries, or only these predicates and types
  :notrace            stops tracing
  :full               shows, or stops showing, what types imply
  :parse SENTENCE     parses a sentence; flags of `tfl parse` may come first, as in :parse -o x.html SENTENCE
  :sentence [TEXT]    explains why some words, or the last sentence, have no reading
  :suite SUITE        runs a test suite; flags of `tfl suite` may follow
  :help  :quit        Ctrl-D quits too, and Ctrl-C stops a query

A command may be cut short, as in :r.";

/// Where a short form fits several, the first is meant.
pub const NAMES: [&str; 15] = [
    "describe", "define", "load", "reload", "rule", "why", "trace", "type", "notrace", "full",
    "parse", "sentence", "suite", "help", "quit",
];

fn usage(message: &str) -> Done {
    Err(Failure::Usage(message.to_owned()))
}

/// A name or a path, without the quotes and the full stop that the language would give it.
fn bare(argument: &str) -> &str {
    argument
        .strip_suffix('.')
        .unwrap_or(argument)
        .trim_matches(['"', '\''])
}

impl Session {
    pub(super) fn command(&mut self, line: &str) -> Done {
        let (word, argument) = line
            .split_once(char::is_whitespace)
            .unwrap_or((line.trim_end_matches('.'), ""));
        let name = NAMES
            .into_iter()
            .find(|name| !word.is_empty() && name.starts_with(word));
        match (name, argument.trim()) {
            (Some(name @ ("describe" | "type" | "define" | "load" | "parse" | "suite")), "") => {
                usage(&format!("`:{name}` needs something after it; see `:help`"))
            }
            (Some("describe" | "type"), name) => Ok(writeln!(
                stdout(),
                "{}",
                self.program.describe(bare(name), style(true))?
            )?),
            (Some("define"), text) => self.define(text),
            (Some("load"), file) => self.load(Some(bare(file).into()), vec![]),
            (Some("reload"), "") => self.load(self.file.clone(), self.definitions.clone()),
            (Some("rule"), text) => self.rule(text),
            (Some("why"), goal) => self.why(goal),
            (Some("parse"), sentence) => self.parse(sentence),
            (Some("sentence"), sentence) => self.why_sentence(sentence),
            (Some("suite"), arguments) => self.suite(arguments),
            (Some("trace"), names) => self.trace(names),
            (Some("notrace"), "") => {
                self.tracing = Tracing::default();
                Ok(writeln!(stdout(), "% not tracing")?)
            }
            (Some("full"), "") => {
                self.shows_full ^= true;
                Ok(writeln!(
                    stdout(),
                    "% {} what types imply",
                    if self.shows_full {
                        "showing"
                    } else {
                        "leaving out"
                    }
                )?)
            }
            (Some("help"), _) => Ok(writeln!(stdout(), "{HELP}")?),
            (Some("quit"), "") => {
                self.has_quit = true;
                Ok(())
            }
            (Some(name), _) => usage(&format!("`:{name}` takes nothing after it")),
            (None, _) => usage(&format!(
                "there is no command `:{word}`; `:help` lists them"
            )),
        }
    }

    fn rule(&mut self, text: &str) -> Done {
        let Some((name, words)) = text.split_once(char::is_whitespace) else {
            return usage("write `:rule NAME WORDS | WORDS`");
        };
        let text = match self.program.parser()?.apply(
            bare(name),
            &words.split('|').map(str::trim).collect::<Vec<_>>(),
        )? {
            Unification::Holds(answer) => answer.format(style(self.shows_full)),
            Unification::Fails(why) => why.render(has_colour(stdout())),
        };
        Ok(writeln!(stdout(), "{text}")?)
    }

    fn why(&mut self, goal: &str) -> Done {
        let query = if goal.is_empty() {
            self.query.clone()
        } else {
            Some(self.compile(goal)?)
        };
        let Some(query) = query else {
            if self.sentence.is_some() {
                return self.why_sentence("");
            }
            return usage(
                "there is no query to explain yet; write `:why GOAL`, or `:sentence TEXT`",
            );
        };
        let text = query.why_not()?.map(|why| why.render(has_colour(stdout())));
        Ok(writeln!(
            stdout(),
            "{}",
            text.as_deref().unwrap_or("% it does not fail")
        )?)
    }

    fn trace(&mut self, names: &str) -> Done {
        let names: Vec<String> = names
            .split([' ', ','])
            .map(bare)
            .filter(|name| !name.is_empty())
            .map(Into::into)
            .collect();
        let what = if names.is_empty() {
            "everything".to_owned()
        } else {
            names.join(", ")
        };
        let tracing = Tracing { trace: Some(names) };
        // An unknown name is reported now, and not at each query.
        tracing.apply(self.program.query("true")?)?;
        self.tracing = tracing;
        Ok(writeln!(stdout(), "% tracing {what}")?)
    }
}
