//! Parsing sentences.

use pyo3::prelude::*;
use tfl::{Cancel, Limits, Style};

use crate::data::{Object, make};
use crate::terms::unification;
use crate::worker::Worker;

/// What a parser or a generator is made with.
pub struct Settings {
    pub program: tfl::Program,
    pub limits: Limits,
    pub max_results: Option<usize>,
    pub max_edges: Option<usize>,
}

/// A chart parser for one thread at a time. It gets quicker as it learns the grammar, so keep it.
#[pyclass(frozen, module = "tfl")]
pub struct Parser {
    has_signs: bool,
    worker: Worker<tfl::Parser>,
}

impl Parser {
    pub fn new(
        py: Python<'_>,
        settings: Settings,
        cancel: &Cancel,
        has_signs: bool,
    ) -> PyResult<Parser> {
        // A program with no words is refused now, and not at the first sentence.
        let worker = Worker::keeping(py, cancel, move || {
            let parser = settings
                .program
                .parser()?
                .limits(settings.limits)
                .max_results(settings.max_results.unwrap_or(usize::MAX));
            Ok(settings
                .max_edges
                .into_iter()
                .fold(parser, tfl::Parser::max_edges))
        })?;
        Ok(Parser { has_signs, worker })
    }
}

#[pymethods]
impl Parser {
    /// The readings of a sentence, or with `yy` of a lattice of tokens in the YY format.
    #[pyo3(signature = (sentence, *, yy=false))]
    fn parse<'py>(&self, py: Python<'py>, sentence: String, yy: bool) -> PyResult<Object<'py>> {
        let (text, has_signs) = (sentence.clone(), self.has_signs);
        let (readings, count, is_exact, pieces) = self.worker.run_on_state(py, move |parser| {
            let parse = if yy {
                parser.parse_yy(&text)
            } else {
                parser.parse(&text)
            }?;
            let fields = |reading: tfl::Reading| {
                let mrs = reading.mrs(false);
                let sign = (has_signs || mrs.is_none()).then(|| reading.sign(Style::default()));
                (
                    reading.derivation(),
                    reading.tree(),
                    mrs,
                    reading.score(),
                    sign,
                )
            };
            Ok((
                parse.readings().map(fields).collect::<Vec<_>>(),
                parse.count(),
                parse.is_count_exact(),
                parse.pieces().to_vec(),
            ))
        })?;
        let readings = readings
            .into_iter()
            .map(|fields| make(py, "Reading", fields))
            .collect::<PyResult<Vec<_>>>()?;
        let pieces = pieces
            .into_iter()
            .map(|piece| make(py, "Piece", (piece.text, piece.name, piece.why)))
            .collect::<PyResult<Vec<_>>>()?;
        make(py, "Parse", (sentence, readings, count, is_exact, pieces))
    }

    /// Applies a rule to the words of each daughter. It gives an `Answer` with the mother, or an `Explanation`.
    #[pyo3(signature = (rule, *daughters))]
    fn apply<'py>(
        &self,
        py: Python<'py>,
        rule: String,
        daughters: Vec<String>,
    ) -> PyResult<Object<'py>> {
        let outcome = self.worker.run_on_state(py, move |parser| {
            parser.apply(
                &rule,
                &daughters.iter().map(String::as_str).collect::<Vec<_>>(),
            )
        })?;
        unification(py, outcome)
    }
}
