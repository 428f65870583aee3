//! Questions about a whole program: why a goal has no answer, and what the program is in another notation.

pub mod editing;
pub mod explain;
pub mod export;
