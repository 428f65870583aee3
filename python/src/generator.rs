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
    settings: Settings,
    worker: Worker<tfl::Generator>,
}

impl Generator {
    pub fn new(py: Python<'_>, settings: Settings, cancel: &Cancel) -> PyResult<Generator> {
        let generator = Generator {
            settings,
            worker: Worker::new(cancel)?,
        };
        // A grammar with no semantics is refused now, and not at the first input.
        generator.run(py, |_| Ok(()))?;
        Ok(generator)
    }

    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&mut tfl::Generator) -> Result<T, tfl::Error> + Send + 'static,
    ) -> PyResult<T> {
        let Settings {
            program,
            limits,
            max_results,
            max_edges,
        } = self.settings.clone();
        self.worker.run(py, move |state| match state {
            Some(generator) => job(generator),
            None => {
                let generator = program
                    .generator()?
                    .limits(limits)
                    .max_results(max_results.unwrap_or(usize::MAX));
                job(state.insert(
                    max_edges
                        .into_iter()
                        .fold(generator, tfl::Generator::max_edges),
                ))
            }
        })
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
        let generation = self.run(py, move |generator| generator.generate_text(&input))?;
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
