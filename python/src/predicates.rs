//! Predicates that are written in Python.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyIterator, PyTuple};
use tfl::{Loader, Reply};

use crate::data::Object;
use crate::terms::value;
use crate::values::description;
use crate::worker::on_caller;

type Replies = Box<dyn Iterator<Item = Reply> + Send>;

/// `key` is a name, or `name/arity` if the function's parameters do not say how many arguments it takes.
pub fn add(loader: Loader, key: &str, function: Object<'_>) -> PyResult<Loader> {
    let (name, arity) = match key
        .rsplit_once('/')
        .and_then(|(name, arity)| Some((name, arity.parse().ok()?)))
    {
        Some(written) => written,
        None => (
            key,
            function
                .py()
                .import("inspect")?
                .call_method1("signature", (&function,))?
                .getattr("parameters")?
                .len()?,
        ),
    };
    let function = Arc::new(function.unbind());
    Ok(loader.generator(name, arity, move |args| {
        let (function, args) = (function.clone(), args.to_vec());
        Ok(on_caller(move |py| {
            let args = args
                .iter()
                .map(|arg| value(py, arg))
                .collect::<PyResult<Vec<_>>>()?;
            replies(function.bind(py).call1(PyTuple::new(py, args)?)?, arity)
        })?)
    }))
}

fn replies(returned: Object<'_>, arity: usize) -> PyResult<Replies> {
    let Ok(iterator) = returned.cast::<PyIterator>() else {
        return Ok(Box::new(std::iter::once(reply(&returned, arity)?)));
    };
    let iterator = Arc::new(iterator.clone().unbind());
    Ok(Box::new(std::iter::from_fn(move || {
        let iterator = iterator.clone();
        let next = on_caller(move |py| {
            iterator
                .bind(py)
                .clone()
                .next()
                .map(|item| reply(&item?, arity))
                .transpose()
        });
        next.unwrap_or_else(|text| Some(Reply::error(text)))
    })))
}

fn reply(returned: &Object<'_>, arity: usize) -> PyResult<Reply> {
    if returned.is_none() || returned.is_instance_of::<PyBool>() {
        return Ok(returned.is_truthy()?.into());
    }
    let values: Vec<Object<'_>> = match returned.cast::<PyTuple>() {
        Ok(tuple) if tuple.len() == arity => tuple.iter().collect(),
        Err(_) if arity > 0 => return Ok(Reply::yes().bind(arity - 1, description(returned)?)),
        _ => {
            return Err(PyValueError::new_err(format!(
                "the reply {returned} does not have one value for each of {arity} arguments"
            )));
        }
    };
    values
        .iter()
        .enumerate()
        .try_fold(Reply::yes(), |reply, (at, value)| {
            Ok(reply.bind(at, description(value)?))
        })
}
