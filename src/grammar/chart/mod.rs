//! The chart: from words to ranked trees.
//!
//! An *edge* is a sign over a stretch of the sentence, with each *derivation* that gives it: a word,
//! or a rule and an edge for each daughter. Take `saw men with hats`:
//!
//! ```text
//! edge 5  men with hats       modifier(2, 4)
//! edge 6  saw men             complement(1, 2)
//! edge 7  saw men with hats   complement(1, 5)  or  modifier(6, 4)
//! ```
//!
//! Edge 7 *packs* two trees, and whatever is built on it is built once for both. Their signs differ
//! in their semantics, so to pack them the chart has to be *rough*: it leaves out the features that
//! the grammar's restrictor names, and where two signs are alike it keeps one that is above both.
//! A rough chart has every real tree, and some that are not real. *Unpacking* takes trees out one
//! at a time, best first, and builds each again with whole signs, goals and covers. That drops the
//! unreal ones. So roughness changes how long parsing takes, and never what it finds. Where the
//! unreal trees are too many, the parser fills a finer chart, and unpacking goes on in that.
//!
//! With no restrictor the chart is *exact*. Only equal signs pack, and every tree in it is real.
//!
//! | file | job |
//! |---|---|
//! | `edges` | the chart as data |
//! | `packing` | which signs become one edge |
//! | `search` | filling the chart |
//! | `narrow` | what is left of it, given a constituent that trees must have or lack |
//! | `model`, `scores` | what a tree scores, and the most that each edge can score |
//! | `unpack` | trees, best first |

mod edges;
mod model;
mod narrow;
mod packing;
mod scores;
mod search;
mod unpack;

pub use edges::{Chart, Daughters, Derivation, Edge, EdgeId, Piece};
pub use model::{Model, Score};
pub use narrow::{Demand, Stretch, contains, crosses, names_in};
pub use packing::{Host, Packer, Packing};
pub use search::Search;
pub use unpack::{Cursor, Forest, Unpacker};
