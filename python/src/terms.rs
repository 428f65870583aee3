//! Terms and answers, and their values as Python's.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList};
use tfl::{Drawing, Format, Style, Unification};

use crate::data::{Object, exception, explanation};

/// The key of a dict that holds its type. No feature can have this name.
pub const TYPE_KEY: &str = "$type";
/// How deeply dicts and lists may nest, on their way in or out.
pub const MAX_DEPTH: usize = 200;

/// A node of a feature term. It maps the names of its features to their values.
#[pyclass(frozen, mapping, module = "tfl")]
pub struct Term(pub tfl::Term);

/// One answer of a query. It maps the names of the variables to their values.
#[pyclass(frozen, mapping, module = "tfl")]
pub struct Answer(pub tfl::Answer);

/// Turns terms into Python's values.
struct Reader<'py> {
    py: Python<'py>,
    /// Whether a node with features becomes a dict, and not a `Term`.
    makes_dicts: bool,
    above: Vec<tfl::Term>,
}

impl<'py> Reader<'py> {
    fn read(&mut self, term: &tfl::Term) -> PyResult<Object<'py>> {
        let py = self.py;
        if let Some(number) = term.as_int() {
            return number.into_bound_py_any(py);
        }
        if let Some(number) = term.as_float() {
            return number.into_bound_py_any(py);
        }
        if let Some(text) = term.as_str() {
            return text.into_bound_py_any(py);
        }
        // Sharing can make a small term a huge tree.
        py.check_signals()?;
        let is_endless = self.above.len() >= MAX_DEPTH
            || self.above.iter().any(|above| above.is_same_node(term));
        let elements = term.elements();
        if !self.makes_dicts && (is_endless || elements.is_none()) {
            return Term(term.clone()).into_bound_py_any(py);
        }
        if is_endless {
            return Err(PyValueError::new_err(format!(
                "this term is cyclic, or more than {MAX_DEPTH} deep; walk it as a Term"
            )));
        }
        self.above.push(term.clone());
        let value = match elements {
            Some(elements) => elements
                .iter()
                .map(|element| self.read(element))
                .collect::<PyResult<Vec<_>>>()?
                .into_bound_py_any(py),
            None => self.dict(term),
        };
        self.above.pop();
        value
    }

    fn dict(&mut self, term: &tfl::Term) -> PyResult<Object<'py>> {
        let (dict, name) = (PyDict::new(self.py), term.type_name());
        dict.set_item(TYPE_KEY, &name)?;
        // A type may contain itself. Its features are then spelt out only as far as the term says something of them.
        let is_repeated = self
            .above
            .iter()
            .rev()
            .skip(1)
            .any(|above| above.type_name() == name);
        if !(is_repeated && term.to_string() == name) {
            for (feature, value) in term.features() {
                dict.set_item(feature, self.read(&value)?)?;
            }
        }
        Ok(dict.into_any())
    }
}

/// An `int`, a `str`, a `list` of such values, or else a `Term`.
pub fn value<'py>(py: Python<'py>, term: &tfl::Term) -> PyResult<Object<'py>> {
    Reader {
        py,
        makes_dicts: false,
        above: vec![],
    }
    .read(term)
}

fn plain<'py>(py: Python<'py>, term: &tfl::Term) -> PyResult<Object<'py>> {
    Reader {
        py,
        makes_dicts: true,
        above: vec![],
    }
    .read(term)
}

/// An `Answer`, or an `Explanation`.
pub fn unification(py: Python<'_>, outcome: Unification) -> PyResult<Object<'_>> {
    match outcome {
        Unification::Holds(answer) => Answer(answer).into_bound_py_any(py),
        Unification::Fails(why) => explanation(py, why),
    }
}

fn svg(py: Python<'_>, drawing: Drawing) -> PyResult<String> {
    drawing
        .render(Format::Svg, Style::default())
        .map_err(|error| exception(py, &error))
}

#[pymethods]
impl Term {
    /// The name of its type.
    #[getter(r#type)]
    fn type_name(&self) -> String {
        self.0.type_name()
    }

    /// Whether its type is at or below a declared one.
    fn isa(&self, py: Python<'_>, name: &str) -> PyResult<bool> {
        self.0.isa(name).map_err(|error| exception(py, &error))
    }

    /// The language's `==`.
    fn is_same_node(&self, other: &Term) -> bool {
        self.0.is_same_node(&other.0)
    }

    /// The names of its features.
    fn keys(&self) -> Vec<&str> {
        self.0
            .features()
            .into_iter()
            .map(|(name, _)| name)
            .collect()
    }

    /// The whole term as dicts, lists, integers and strings.
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        plain(py, &self.0)
    }

    /// The term as tfl writes it. `full` adds what types imply.
    #[pyo3(signature = (*, width=None, full=false))]
    fn format(&self, width: Option<usize>, full: bool) -> String {
        self.0.format(Style {
            width,
            full,
            colour: false,
        })
    }

    fn __getitem__<'py>(&self, py: Python<'py>, path: &str) -> PyResult<Object<'py>> {
        let found = self.0.get(path).or_else(|| self.0.at(path.split('.')));
        value(
            py,
            &found.ok_or_else(|| PyKeyError::new_err(path.to_owned()))?,
        )
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.keys())?.try_iter()
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<String> {
        svg(py, self.0.draw(false))
    }
}

#[pymethods]
impl Answer {
    /// The names of the variables.
    fn keys(&self) -> Vec<&str> {
        self.0.bindings().map(|(name, _)| name).collect()
    }

    /// A variable's value as a `Term`, even if it is an integer, a string or a list.
    fn term(&self, variable: &str) -> PyResult<Term> {
        self.0
            .get(variable)
            .map(Term)
            .ok_or_else(|| PyKeyError::new_err(variable.to_owned()))
    }

    /// Each variable's value as dicts, lists, integers and strings.
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        for (name, term) in self.0.bindings() {
            dict.set_item(name, plain(py, term)?)?;
        }
        Ok(dict)
    }

    fn __getitem__<'py>(&self, py: Python<'py>, variable: &str) -> PyResult<Object<'py>> {
        value(py, &self.term(variable)?.0)
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.keys())?.try_iter()
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<String> {
        svg(py, self.0.draw(false))
    }
}
