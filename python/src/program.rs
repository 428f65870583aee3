//! Loading a program, and all that starts from one.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tfl::{Cancel, Limits, Loader};

use crate::data::{Object, messages};
use crate::generator::Generator;
use crate::parser::{Parser, Settings};
use crate::query::Query;
use crate::terms::{Term, unification};
use crate::values::description;
use crate::{predicates, worker};

/// A program, loaded from files and a text. It never changes, and threads can share it.
#[pyclass(frozen, module = "tfl")]
pub struct Program {
    inner: tfl::Program,
    /// What it was loaded under, which also holds for the work that it does itself.
    limits: Limits,
    cancel: Cancel,
}

impl Program {
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&tfl::Program) -> Result<T, tfl::Error> + Send + 'static,
    ) -> PyResult<T> {
        let program = self.inner.clone();
        worker::run(py, &self.cancel, move || job(&program))
    }
}

#[pymethods]
impl Program {
    #[new]
    #[pyo3(signature = (*files, text=None, predicates=None, timeout=None, max_memory=None))]
    fn new(
        py: Python<'_>,
        files: Vec<PathBuf>,
        text: Option<&str>,
        predicates: Option<Bound<'_, PyDict>>,
        timeout: Option<f64>,
        max_memory: Option<usize>,
    ) -> PyResult<Program> {
        let (limits, cancel) = worker::limits(Limits::default(), timeout, max_memory)?;
        let mut loader = files
            .iter()
            .fold(Loader::new().limits(limits.clone()), Loader::file);
        if let Some(text) = text {
            loader = loader.text("<text>", text);
        }
        for (key, function) in predicates.into_iter().flatten() {
            loader = predicates::add(loader, &key.extract::<String>()?, function)?;
        }
        Ok(Program {
            inner: worker::run(py, &cancel, move || loader.load())?,
            limits,
            cancel,
        })
    }

    /// A new program with more statements. This one stays as it is.
    fn extend(&self, py: Python<'_>, text: String) -> PyResult<Program> {
        let inner = self.run(py, move |program| program.extend(&text))?;
        Ok(Program {
            inner,
            limits: self.limits.clone(),
            cancel: self.cancel.clone(),
        })
    }

    /// What loading warned of.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        messages(py, self.inner.warnings())
    }

    /// Compiles a goal. Each other keyword is a variable of the goal, with a value to unify it with.
    #[pyo3(signature = (goal, /, *, timeout=None, max_memory=None, **values))]
    fn query(
        &self,
        py: Python<'_>,
        goal: String,
        timeout: Option<f64>,
        max_memory: Option<usize>,
        values: Option<Bound<'_, PyDict>>,
    ) -> PyResult<Query> {
        let mut inner = self.run(py, move |program| program.query(&goal))?;
        for (variable, value) in values.into_iter().flatten() {
            inner = inner.bind(&variable.extract::<String>()?, description(&value)?);
        }
        Ok(Query {
            inner,
            limits: worker::limits(self.limits.clone(), timeout, max_memory)?.0,
        })
    }

    /// The term that a text describes, or `None` if its goals fail.
    fn term(&self, py: Python<'_>, text: String) -> PyResult<Option<Term>> {
        Ok(self.run(py, move |program| program.term(&text))?.map(Term))
    }

    /// The TDL instance of this name, or `None` if nothing satisfies it.
    fn instance(&self, py: Python<'_>, name: String) -> PyResult<Option<Term>> {
        Ok(self
            .run(py, move |program| program.instance(&name))?
            .map(Term))
    }

    /// Unifies two terms. It gives an `Answer` whose first variable is the result, or an `Explanation`.
    fn unify<'py>(&self, py: Python<'py>, first: String, second: String) -> PyResult<Object<'py>> {
        unification(
            py,
            self.run(py, move |program| program.unify(&first, &second))?,
        )
    }

    /// A parser for the program's grammar. With `signs`, each reading has its sign even if it has an MRS.
    #[pyo3(signature = (*, max_results=None, max_edges=None, signs=false, timeout=None, max_memory=None))]
    fn parser(
        &self,
        py: Python<'_>,
        max_results: Option<usize>,
        max_edges: Option<usize>,
        signs: bool,
        timeout: Option<f64>,
        max_memory: Option<usize>,
    ) -> PyResult<Parser> {
        let (limits, cancel) = worker::limits(self.limits.clone(), timeout, max_memory)?;
        Parser::new(
            py,
            Settings {
                program: self.inner.clone(),
                limits,
                max_results,
                max_edges,
            },
            &cancel,
            signs,
        )
    }

    /// A generator for the program's grammar.
    #[pyo3(signature = (*, max_results=None, max_edges=None, timeout=None, max_memory=None))]
    fn generator(
        &self,
        py: Python<'_>,
        max_results: Option<usize>,
        max_edges: Option<usize>,
        timeout: Option<f64>,
        max_memory: Option<usize>,
    ) -> PyResult<Generator> {
        let (limits, cancel) = worker::limits(self.limits.clone(), timeout, max_memory)?;
        Generator::new(
            py,
            Settings {
                program: self.inner.clone(),
                limits,
                max_results,
                max_edges,
            },
            &cancel,
        )
    }
}
