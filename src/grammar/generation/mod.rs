//! Generation: from a meaning to its sentences (Kay, 1996; Carroll and Oepen, 2005).
//!
//! It is parsing with sets of relations in the place of stretches of words. Take `the(x), dog(x), bark(e, x)`:
//!
//! ```text
//! edge 1  the            {the}
//! edge 3  dog            {dog}               singular-noun(2)
//! edge 5  barks          {bark}              singular-verb(4)
//! edge 6  the dog        {the, dog}          specifier-head(1, 3)
//! edge 7  the dog barks  {the, dog, bark}    specifier-head(6, 5)
//! ```
//!
//! The chart is rough, and its signs have the input's variables in them, so that `dog` can only be
//! the subject of the verb whose argument it is. Unpacking builds each tree again as the parser
//! would: from the bare entries, with goals and covers. The tree is a *realisation* if a root accepts
//! it, and the input subsumes the meaning that it has of its own accord.
//!
//! | file | job |
//! |---|---|
//! | `tables`, `prepare`, `index`, `demands` | what is worked out once for a grammar, when it first generates |
//! | `seeds`, `triggers` | the words and rules that one meaning calls for |
//! | `search`, `matching` | filling the chart |
//! | `harvest` | unpacking it, and the final test |
//! | `surface` | the text of a tree |
//! | `generator`, `outcome`, `gaps` | all the steps in turn, what comes of them, and why nothing does |
//! | `predicate` | `generate/2` |

mod demands;
mod gaps;
mod generator;
mod harvest;
mod index;
mod matching;
mod outcome;
mod predicate;
mod prepare;
mod search;
mod seeds;
mod surface;
mod tables;
mod triggers;

pub use generator::Generator;
pub use outcome::{Generation, Obstacle, Realisation};
pub use predicate::GeneratePredicate;
pub use prepare::LazyTables;
