//! A Prolog-style language whose only data are typed feature terms.

pub mod compile;
pub mod grammar;
pub mod source;
pub mod store;
pub mod syntax;
pub mod types;
