//! Questions about a whole program: why a goal has no answer, whether its types end, and what it is in another notation
//! or encoding.

mod dataflow;
pub mod editing;
pub mod encode;
pub mod explain;
pub mod export;
pub mod ship;
pub mod termination;
