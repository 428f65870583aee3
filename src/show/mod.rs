//! Terms and answers as text and JSON.
//!
//! The store's outline says what has to be shown. A [`Figure`] reads it as the language would write it, with tags and
//! list syntax, and each format is a walk over that.

mod brief;
pub mod canonical;
mod choices;
pub mod draw;
mod figure;
mod json;
pub mod layout;
pub mod long;
mod solution;
mod text;

pub use brief::{abbreviate, briefly};
pub use figure::Figure;
pub use layout::Style;
pub use solution::Solution;

use crate::outline::Detail;
use crate::store::{Cell, Store};

/// One term on one line.
pub fn term(store: &mut Store, value: Cell) -> String {
    if long::are_large_and_unshared(store, &[value]) {
        let mut text = String::new();
        long::write(store, value, 0, &mut text);
        return text;
    }
    Figure::of_term(store, value, Detail::Minimal).text(0, Style::default())
}

/// How many times its own size it may take to write a term.
pub const WRITING_FACTOR: usize = 32;
