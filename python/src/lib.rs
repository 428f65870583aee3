//! The native half of the Python package. It uses only tfl's public API.
//!
//! What holds part of the engine is a class here. Results that are plain data are dataclasses in `tfl/`.

mod data;
mod generator;
mod parser;
mod predicates;
mod program;
mod query;
mod terms;
mod values;
mod worker;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::generator::Generator;
    #[pymodule_export]
    use crate::parser::Parser;
    #[pymodule_export]
    use crate::program::Program;
    #[pymodule_export]
    use crate::query::{Answers, Query};
    #[pymodule_export]
    use crate::terms::{Answer, Term};
    #[pymodule_export]
    use crate::values::Var;
}
