//! Parsing sentences with a program's grammar.

use std::sync::OnceLock;

use super::inspection::Inspection;
use super::{Choice, Counts, Error, ErrorKind, Limits, Parse, Piece, Program};
use crate::grammar::{self, Input, Readings, Sentence, Trouble, read_yy};
use crate::source::{Diagnostic, Span, normalise_line};

/// Where results are limited, a rough chart with no more trees than this is still unpacked, to count its readings exactly.
const MAX_VERIFIED: u128 = 10_000;
/// The same, where the best readings are wanted at once.
const MAX_VERIFIED_RANKED: u128 = 10;

/// How many words of one sentence get an explanation or a suggestion.
const MAX_EXPLAINED: usize = 3;

/// About how many bytes the text of a reading's tree takes for each word.
const TEXT_PER_WORD: usize = 192;

/// A chart parser for one thread. It gets quicker as it learns the grammar, so keep it for the next sentence.
///
/// ```
/// let grammar = r#"
///     type noun. type verb. type sentence.
///     word "kim": noun.  word "sleeps": verb.
///     rule clause: sentence --> noun, verb.
/// "#;
/// let parse = tfl::Program::from_text(grammar)?.parser()?.parse("Kim sleeps")?;
/// assert_eq!(parse.count(), 1);
/// let reading = parse.readings().next().unwrap();
/// assert_eq!(reading.derivation(), r#"(3 clause 0 0 2 (1 kim 0 0 1 ("Kim")) (2 sleeps 0 1 2 ("sleeps")))"#);
/// # Ok::<(), tfl::Error>(())
/// ```
pub struct Parser {
    pub(super) program: Program,
    pub(super) inner: grammar::Parser,
    pub(super) limits: Limits,
    max_results: usize,
    inspection: Inspection,
}

/// The ways in which the parser saves work. None changes a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortcut {
    /// Comparing the types at the paths that fail most, before unifying.
    QuickCheck,
    /// Remembering which rules can never feed which.
    RuleFilter,
    /// Building only once on edges that are alike.
    Packing,
}

impl Program {
    /// A parser for the program's words, rules and roots. It is an error if there are no words.
    pub fn parser(&self) -> Result<Parser, Error> {
        let shared = &*self.0;
        if !shared.grammar.has_words() {
            let error = Diagnostic::error("this program has no words to parse with");
            let help = "add `word` and `rule` statements, or name the grammar's ACE config file";
            return Err(Error::new(
                ErrorKind::Load,
                vec![error.help(help)],
                &shared.code.sources,
            ));
        }
        let environment = || {
            shared
                .parse
                .environment(crate::machine::Output::new(std::io::stderr()))
        };
        let inner = grammar::Parser::new(
            shared.grammar.clone(),
            &shared.code,
            environment,
            shared.limits.start(),
        );
        Ok(Parser {
            program: self.clone(),
            inner,
            limits: shared.limits.clone(),
            max_results: usize::MAX,
            inspection: Inspection::default(),
        })
    }
}

impl Parser {
    /// Sets the limits for each sentence.
    pub fn limits(self, limits: Limits) -> Parser {
        Parser { limits, ..self }
    }

    /// Sets how many edges a sentence may have. The default is 100,000.
    pub fn max_edges(mut self, count: usize) -> Parser {
        self.inner.max_edges = count;
        self
    }

    /// Builds only this many readings of each sentence: the best, if the grammar has a model. The others are still counted.
    pub fn max_results(self, count: usize) -> Parser {
        Parser {
            max_results: count,
            ..self
        }
    }

    /// Finds each sentence's [`discriminants`](Parse::discriminants) too.
    pub fn with_discriminants(mut self) -> Parser {
        self.inspection.wants_discriminants = true;
        self
    }

    /// Keeps some trees over each stretch of words, for a [`ParsePage`](crate::ParsePage) to show as the chart.
    pub fn with_chart(mut self) -> Parser {
        self.inspection.wants_chart = true;
        self
    }

    /// Keeps only the readings that make this choice. A sentence whose chart does not offer it is an error.
    pub fn choose(mut self, choice: Choice) -> Parser {
        self.inspection.choices.push((choice, true));
        self
    }

    /// Keeps only the readings that do not make this choice.
    pub fn reject(mut self, choice: Choice) -> Parser {
        self.inspection.choices.push((choice, false));
        self
    }

    /// Switches a shortcut off, to test it or to measure it.
    pub fn without(mut self, shortcut: Shortcut) -> Parser {
        *match shortcut {
            Shortcut::QuickCheck => &mut self.inner.shortcuts.quick_check,
            Shortcut::RuleFilter => &mut self.inner.shortcuts.rule_filter,
            Shortcut::Packing => &mut self.inner.shortcuts.packing,
        } = false;
        self
    }

    /// The work done for all sentences so far.
    pub fn counts(&self) -> Counts {
        self.inner.counts()
    }

    /// Finds the readings of a sentence. An unknown word, a limit or an error in a goal is an error, and the parser
    /// stays good for the next sentence.
    pub fn parse(&mut self, sentence: &str) -> Result<Parse, Error> {
        let readings = self.readings(sentence)?;
        self.unpack(readings)
    }

    /// The same, for a lattice of tokens in the YY format. The grammar's tokeniser and tagger are not run.
    ///
    /// ```
    /// let program = tfl::Program::from_text(r#"type city. word "new york": city."#)?;
    /// let tokens = r#"(1, 0, 1, <0:8>, 1, "New York", 0, "null", "NNP" 0.9)"#;
    /// assert_eq!(program.parser()?.parse_yy(tokens)?.count(), 1);
    /// # Ok::<(), tfl::Error>(())
    /// ```
    pub fn parse_yy(&mut self, line: &str) -> Result<Parse, Error> {
        let readings = self.readings_yy(line)?;
        self.unpack(readings)
    }

    /// The chart of a line in the YY format, ready to be unpacked.
    pub(super) fn readings_yy(&mut self, line: &str) -> Result<Readings, Error> {
        self.fill_chart(Input::Tagged(self.read_yy(line)?), None)
    }

    pub(super) fn read_yy(&self, line: &str) -> Result<Sentence, Error> {
        let line = normalise_line(line);
        read_yy(&line).map_err(|(why, bytes)| {
            let mut sources = self.program.0.code.sources.clone();
            let span = Span::new(sources.add("<sentence>", &line), bytes.start, bytes.end);
            let help = r#"a token is like `(1, 0, 1, <0:3>, 1, "The", 0, "null", "DT" 0.9)`"#;
            let error = Diagnostic::error(format!("this is no YY input: {why}"))
                .at(span)
                .help(help);
            Error::new(ErrorKind::Load, vec![error], &sources)
        })
    }

    /// The chart of a text, ready to be unpacked.
    pub(super) fn readings(&mut self, text: &str) -> Result<Readings, Error> {
        let text = normalise_line(text);
        let tokens = self.inner.grammar.tokenize(&text).map_err(|why| {
            Error::new(
                ErrorKind::Limit,
                vec![Diagnostic::error(why)],
                &self.program.0.code.sources,
            )
        })?;
        self.fill_chart(Input::Untagged(tokens), Some(&text))
    }

    /// `text` is what the tokens' spans point into, if that is known.
    fn fill_chart(&mut self, input: Input, text: Option<&str>) -> Result<Readings, Error> {
        self.inner.reset(self.limits.start());
        let sentence = self
            .inner
            .prepare(input)
            .map_err(|trouble| self.error(trouble))?;
        self.inner
            .parse(&sentence)
            .map_err(|trouble| match trouble {
                Trouble::UnknownWords(unknown) => self.unknown_words(&sentence, &unknown, text),
                trouble => self.error(trouble),
            })
    }

    fn unpack(&mut self, mut all: Readings) -> Result<Parse, Error> {
        self.inspection
            .narrow(&self.inner.grammar, &mut all)
            .map_err(Error::misuse)?;
        let mut others = vec![];
        let (grammar, bound) = (self.inner.grammar.clone(), all.count());
        all.come_ranked = bound > self.max_results as u128 && self.max_results > 0;
        let max_verified = if all.come_ranked && grammar.has_model() {
            MAX_VERIFIED_RANKED
        } else {
            MAX_VERIFIED
        };
        let needs_all = !all.is_count_exact(&grammar) && bound <= max_verified;
        let (mut readings, mut found, mut is_exhausted) = (vec![], 0, bound == 0);
        while !is_exhausted && (needs_all || readings.len() < self.max_results) {
            let is_wanted = readings.len() < self.max_results;
            let next = self
                .inner
                .next_reading(&mut all)
                .map_err(|trouble| self.error(trouble))?;
            is_exhausted = next.is_none();
            found += u128::from(next.is_some());
            others.extend(
                next.iter()
                    .filter(|_| !is_wanted)
                    .map(|reading| reading.tree),
            );
            if let Some(reading) = next.filter(|_| is_wanted) {
                self.allow_for_writing(&all, &reading)
                    .map_err(|trouble| self.error(trouble))?;
                readings.push((reading, OnceLock::new()));
            }
        }
        readings.sort_by_key(|(reading, _)| reading.rank());
        let (count, is_count_exact) = match is_exhausted {
            true => (found, true),
            // Unpacking may have moved to a finer chart.
            false => (
                all.count().max(found),
                all.is_count_exact(&grammar) && bound < u128::MAX,
            ),
        };
        let pieces = if count == 0 {
            self.pieces(&all)
        } else {
            vec![]
        };
        let is_count_a_bound = all.is_count_a_bound(&grammar);
        let (edges, unifications) = (all.edge_count(), self.inner.unifications());
        let built: Vec<_> = readings.iter().map(|(reading, _)| reading.tree).collect();
        let tops = (found == count).then(|| [&built[..], &others].concat());
        let findings = self
            .inspection
            .findings(
                &grammar,
                &mut self.inner.exact,
                &mut all,
                &built,
                tops.as_deref(),
            )
            .map_err(|trouble| self.error(trouble))?;
        let has_broken_idiom = all.has_broken_idiom;
        let (sentence, trees) = all.into_parts();
        let (program, numbering) = (self.program.clone(), OnceLock::new());
        Ok(Parse {
            program,
            sentence,
            trees,
            readings,
            count,
            is_count_exact,
            is_count_a_bound,
            edges,
            unifications,
            findings,
            pieces,
            has_broken_idiom,
            numbering,
        })
    }

    /// Counts what a caller will write for a reading. Otherwise a sentence could pass here, and still end a batch.
    fn allow_for_writing(
        &mut self,
        all: &Readings,
        reading: &grammar::Reading,
    ) -> Result<(), Trouble> {
        let (worker, bytes) = (
            &mut self.inner.exact,
            all.trees()[reading.tree].sign.bytes(),
        );
        worker.hold(bytes + TEXT_PER_WORD * all.sentence.tokens.len());
        worker
            .store()
            .check_limits(crate::show::WRITING_FACTOR * bytes, None);
        worker.check_limits(|| "while building the readings".to_owned())
    }

    fn pieces(&mut self, all: &Readings) -> Vec<Piece> {
        let (mut pieces, mut explained) = (vec![], 0);
        for grammar::Piece { start, top, .. } in all.pieces(&self.inner.grammar) {
            if let Some((name, text)) = top {
                pieces.push(Piece {
                    text,
                    name: Some(name.into()),
                    why: None,
                });
                continue;
            }
            let here = all
                .sentence
                .tokens
                .iter()
                .filter(|token| token.start == start);
            let Some(token) = here.min_by_key(|token| token.end) else {
                continue;
            };
            // Each explanation looks the whole sentence up again, so only the first few get one.
            explained += 1;
            let why = (explained <= MAX_EXPLAINED)
                .then(|| self.inner.why_no_word(&all.sentence, start))
                .flatten()
                .map(|gap| gap.summary);
            pieces.push(Piece {
                text: token.text.clone(),
                name: None,
                why,
            });
        }
        pieces
    }

    pub(super) fn error(&self, trouble: Trouble) -> Error {
        let sources = &self.program.0.code.sources;
        match trouble {
            Trouble::Fault(fault) => Error::of_fault(fault, sources),
            Trouble::Endless(error) => Error::new(ErrorKind::Limit, vec![error], sources),
            Trouble::UnknownWords(_) => Error::new(
                ErrorKind::UnknownWord,
                vec![Diagnostic::error("unknown word")],
                sources,
            ),
        }
    }

    fn unknown_words(&self, sentence: &Sentence, unknown: &[usize], text: Option<&str>) -> Error {
        let mut sources = self.program.0.code.sources.clone();
        let source = text.map(|text| {
            let offsets: Vec<usize> = text
                .char_indices()
                .map(|(at, _)| at)
                .chain([text.len()])
                .collect();
            (sources.add("<sentence>", text), offsets)
        });
        let error = |(number, &at): (usize, &usize)| {
            let token = &sentence.tokens[at];
            let character = token.span.map_or(String::new(), |(from, _)| {
                format!(", at character {}", from + 1)
            });
            let error = Diagnostic::error(format!(
                "unknown word `{}` (word {}{character})",
                token.text,
                token.start + 1
            ));
            let error = error.maybe_at(source.as_ref().zip(token.span).and_then(
                |((file, offsets), (from, to))| {
                    Some(Span::new(
                        *file,
                        *offsets.get(from.min(to))?,
                        *offsets.get(to)?,
                    ))
                },
            ));
            if let Some(help) = text
                .filter(|_| number == 0)
                .and_then(|text| suite_markup(text, token.span?.0))
            {
                return error.help(help);
            }
            // Looking for a near word reads the whole lexicon.
            match (number < MAX_EXPLAINED)
                .then(|| self.inner.grammar.nearest_word(&token.text))
                .flatten()
            {
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => error,
            }
        };
        Error::new(
            ErrorKind::UnknownWord,
            unknown.iter().enumerate().map(error).collect(),
            &sources,
        )
    }
}

/// What to say if an unknown word, which starts at this character, looks like the markup of a test suite.
fn suite_markup(sentence: &str, character: usize) -> Option<&'static str> {
    let is_first = sentence.chars().take(character).all(|c| !c.is_alphabetic());
    let start = sentence.trim_start_matches(|c: char| {
        c.is_whitespace() || c.is_ascii_digit() || "().[]:".contains(c)
    });
    match start.chars().next().filter(|_| is_first)? {
        '*' => Some(
            "a star marks an ungrammatical item of a test suite, which `tfl suite` reads; here, leave it out",
        ),
        ';' | '#' | '%' | '/' => Some(
            "this looks like a comment in a test suite, which `tfl suite` reads; here, each line is a sentence",
        ),
        _ => None,
    }
}
