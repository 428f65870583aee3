//! Making the package's exceptions and dataclasses.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use tfl::{ErrorKind, Explanation, Location, Report};

pub type Object<'py> = Bound<'py, PyAny>;

/// An instance of a class that the package defines in Python.
pub fn make<'py>(
    py: Python<'py>,
    class: &str,
    fields: impl PyCallArgs<'py>,
) -> PyResult<Object<'py>> {
    py.import("tfl")?.getattr(class)?.call1(fields)
}

fn location(py: Python<'_>, place: Option<Location>) -> PyResult<Option<Object<'_>>> {
    place
        .map(|place| make(py, "Location", (place.file, place.line, place.column)))
        .transpose()
}

pub fn messages<'py>(py: Python<'py>, report: &Report) -> PyResult<Vec<Object<'py>>> {
    let message = |found: tfl::Message| {
        make(
            py,
            "Message",
            (
                found.is_error,
                found.text,
                location(py, found.location)?,
                found.help,
            ),
        )
    };
    report.messages().map(message).collect()
}

pub fn exception(py: Python<'_>, error: &tfl::Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Load => "LoadError",
        ErrorKind::Uncaught => "UncaughtError",
        ErrorKind::Limit => "LimitError",
        ErrorKind::UnknownWord => "UnknownWordError",
        _ => "Error",
    };
    let made = messages(py, error.report())
        .and_then(|messages| make(py, class, (error.to_string(), messages)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

pub fn explanation(py: Python<'_>, why: Explanation) -> PyResult<Object<'_>> {
    let text = why.to_string();
    let clash = why
        .clash
        .map(|clash| {
            make(
                py,
                "Clash",
                (clash.path, <(String, String)>::from(clash.values)),
            )
        })
        .transpose()?;
    let reason = |reason: tfl::Reason| {
        make(
            py,
            "Reason",
            (reason.depth, reason.text, location(py, reason.location)?),
        )
    };
    let reasons = why
        .reasons
        .into_iter()
        .map(reason)
        .collect::<PyResult<Vec<_>>>()?;
    make(py, "Explanation", (text, clash, reasons))
}
