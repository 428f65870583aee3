//! Generating sentences from semantics.

use pyo3::prelude::*;
use pyo3::types::PyString;
use tfl::Cancel;

use crate::data::{Object, make};
use crate::parser::Settings;
use crate::worker::Worker;

/// A chart generator for one thread at a time. Making one indexes the lexicon, so keep it.
#[pyclass(frozen, module = "tfl")]
pub struct Generator {
    worker: Worker<tfl::Generator>,
}

impl Generator {
    pub fn new(py: Python<'_>, settings: Settings, cancel: &Cancel) -> PyResult<Generator> {
        // A grammar with no semantics is refused now, and not at the first input.
        let worker = Worker::keeping(py, cancel, move || {
            let generator = settings
                .program
                .generator()?
                .limits(settings.limits)
                .max_results(settings.max_results.unwrap_or(usize::MAX));
            Ok(settings
                .max_edges
                .into_iter()
                .fold(generator, tfl::Generator::max_edges))
        })?;
        Ok(Generator { worker })
    }
}

#[pymethods]
impl Generator {
    /// The sentences for some semantics: a SimpleMRS text, or an MRS of PyDelphin's.
    fn generate<'py>(&self, py: Python<'py>, mrs: Object<'py>) -> PyResult<Object<'py>> {
        let text: String = match mrs.is_instance_of::<PyString>() {
            true => mrs.extract()?,
            false => py
                .import("delphin.codecs.simplemrs")?
                .call_method1("encode", (mrs,))?
                .extract()?,
        };
        let input = text.clone();
        let generation = self
            .worker
            .run_on_state(py, move |generator| generator.generate_text(&input))?;
        let realisation = |found: tfl::Realisation| {
            make(
                py,
                "Realisation",
                (
                    found.derivation,
                    found.tree,
                    found.mrs.to_string(),
                    found.score,
                    found.text,
                ),
            )
        };
        let realisations = generation
            .realisations
            .into_iter()
            .map(realisation)
            .collect::<PyResult<Vec<_>>>()?;
        make(py, "Generation", (text, realisations, generation.notes))
    }
}
