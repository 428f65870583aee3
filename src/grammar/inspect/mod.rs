//! Looking into a sentence's chart, for a grammar writer. Parsing needs none of this.
//!
//! | file | answers |
//! |---|---|
//! | `labels` | what is this node called: `NP`, `VP/NP`? |
//! | `discriminants` | which choices tell the readings apart? |
//! | `survey` | which real trees lie over these words? |
//! | `misses` | which of those came nearest to combining? |

mod discriminants;
mod labels;
mod misses;

mod survey;

pub use discriminants::{Split, fewest, splits_of_trees};
pub use labels::Labels;
pub use misses::Miss;

pub use survey::Survey;
