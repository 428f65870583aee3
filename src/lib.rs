//! A Prolog-style language whose only data are typed feature terms.

pub mod source;
pub mod syntax;
