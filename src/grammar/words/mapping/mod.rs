//! Lattice mapping (Adolphs et al., 2008): rules that rewrite a lattice of tokens, or of words.
//!
//! A rule has *inputs*, which it removes, *contexts*, which only have to be there, and *outputs*,
//! which it adds. Inputs and contexts are its *spots*. This one joins `New` and `York`:
//!
//! ```text
//! join := token_mapping_rule &
//!   [ +INPUT < [ +FORM ^(New)$, +FROM #from ], [ +FORM "York", +TO #to ] >,
//!     +OUTPUT < [ +FORM "${I1:+FORM:1} York", +FROM #from, +TO #to ] >,
//!     +POSITION "I1<I2, O1@I1, O1@I2" ].
//! ```
//!
//! A link fits a spot if it matches the spot's regular expressions and unifies with the rest. Each
//! rule fires until it changes nothing, and then the next has its turn.

mod apply;
mod position;
mod rule;
mod template;

pub use apply::Mapper;
pub use rule::Mapping;
