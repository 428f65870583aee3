//! Python's values as descriptions of terms.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyList, PyString, PyTuple};
use tfl::Value;

use crate::data::Object;
use crate::terms::{MAX_DEPTH, TYPE_KEY, Term};

/// One node, wherever the same name is used in a query's values or in a predicate's reply.
#[pyclass(frozen, module = "tfl")]
pub struct Var(String);

#[pymethods]
impl Var {
    #[new]
    fn new(name: String) -> Var {
        Var(name)
    }

    fn __repr__(&self) -> String {
        format!("Var({:?})", self.0)
    }
}

pub fn description(object: &Object<'_>) -> PyResult<Value> {
    describe(object, 0)
}

fn describe(object: &Object<'_>, depth: usize) -> PyResult<Value> {
    if depth > MAX_DEPTH {
        return Err(PyValueError::new_err(format!(
            "this value contains itself, or is more than {MAX_DEPTH} deep"
        )));
    }
    object.py().check_signals()?;
    if object.is_none() {
        Ok(Value::any())
    } else if let Ok(text) = object.cast::<PyString>() {
        Ok(text.to_str()?.into())
    } else if let Ok(number) = object.cast::<PyFloat>() {
        Ok(number.value().into())
    } else if let Ok(term) = object.cast::<Term>() {
        Ok((&term.get().0).into())
    } else if let Ok(variable) = object.cast::<Var>() {
        Ok(Value::variable(&variable.get().0))
    } else if let Ok(dict) = object.cast::<PyDict>() {
        let mut value = Value::any();
        for (key, inner) in dict.copy()? {
            value = match key.cast::<PyString>()?.to_str()? {
                TYPE_KEY => value.and(of_type(inner.cast::<PyString>()?.to_str()?)),
                feature => value.with(feature, describe(&inner, depth + 1)?),
            };
        }
        Ok(value)
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        let elements = object
            .try_iter()?
            .map(|element| describe(&element?, depth + 1));
        Ok(Value::list(elements.collect::<PyResult<Vec<_>>>()?))
    } else if object.hasattr("__index__")? && !object.is_instance_of::<PyBool>() {
        Ok(object.extract::<i64>()?.into())
    } else {
        let name = object.get_type().name()?;
        Err(PyTypeError::new_err(format!(
            "tfl has no `{name}`: pass an int, float, str, list, tuple, dict, Term, Var or None"
        )))
    }
}

/// The type that `to_python` names so: the top, a declared type, or a meet of several.
fn of_type(name: &str) -> Value {
    name.split(" & ")
        .filter(|&part| part != "_")
        .fold(Value::any(), |value, part| value.and(Value::of(part)))
}
