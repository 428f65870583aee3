//! Queries, and iterating over their answers.

use std::io;

use pyo3::prelude::*;
use tfl::Limits;

use crate::data::{Object, explanation, messages};
use crate::terms::Answer;
use crate::worker::{self, Worker, on_caller};

/// A compiled goal. Each iteration runs it anew.
#[pyclass(frozen, module = "tfl")]
pub struct Query {
    pub inner: tfl::Query,
    pub limits: Limits,
}

/// One run of a query. Each answer is computed when it is asked for.
#[pyclass(frozen, module = "tfl")]
pub struct Answers {
    query: tfl::Query,
    limits: Limits,
    worker: Worker<tfl::Answers>,
}

/// Python's `sys.stdout`, which a notebook or a test may have replaced.
#[derive(Default)]
struct Stdout {
    /// The start of a character whose other bytes are still to come.
    pending: Vec<u8>,
}

impl io::Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend(bytes);
        let text = self
            .pending
            .utf8_chunks()
            .next()
            .map_or("", |chunk| chunk.valid())
            .to_owned();
        self.pending.drain(..text.len());
        on_caller(move |py| {
            py.import("sys")?
                .getattr("stdout")?
                .call_method1("write", (text,))
                .map(drop)
        })
        .map_err(io::Error::other)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[pymethods]
impl Query {
    /// The first answer, or `None`.
    fn first(&self, py: Python<'_>) -> PyResult<Option<Answer>> {
        self.__iter__()?.__next__(py)
    }

    /// Why there is no answer, or `None` if there is one.
    fn why_not<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        let (limits, cancel) = worker::limits(self.limits.clone(), None, None)?;
        let query = self.inner.clone().limits(limits).output(io::sink());
        worker::run(py, &cancel, move || query.why_not())?
            .map(|why| explanation(py, why))
            .transpose()
    }

    /// What compiling it warned of.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        messages(py, self.inner.warnings())
    }

    fn __iter__(&self) -> PyResult<Answers> {
        let (limits, cancel) = worker::limits(self.limits.clone(), None, None)?;
        let query = self
            .inner
            .clone()
            .limits(limits.clone())
            .output(Stdout::default());
        Ok(Answers {
            query,
            limits,
            worker: Worker::new(&cancel)?,
        })
    }

    /// Whether it has an answer. Otherwise `if program.query(…)` would always hold.
    fn __bool__(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.first(py)?.is_some())
    }

    fn __repr__(&self) -> String {
        format!("{:?}", self.inner)
    }
}

#[pymethods]
impl Answers {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Answer>> {
        let (query, limits) = (self.query.clone(), self.limits.clone());
        self.worker.run(py, move |answers| {
            let answers = answers.get_or_insert_with(|| query.answers());
            // The time that the caller took over the last answer is not the engine's.
            answers.set_limits(&limits);
            Ok(answers.next().transpose()?.map(Answer))
        })
    }
}
