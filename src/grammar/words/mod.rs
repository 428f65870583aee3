//! From a line of text to its words: trees with all their affixes, ready for the chart.
//!
//! | step | gives | in |
//! |---|---|---|
//! | tokenising, or reading YY | tokens with character spans | `repp`, `yy` |
//! | tagging | a part of speech for each | `tagger` |
//! | token mapping | a lattice of tokens, each a feature term | `tokens`, `mapping` |
//! | undoing affixes | the stems that each token may have | `morphology` |
//! | look-up and lexical rules | trees | `lexicon`, `lookup`, `memo` |
//! | chart dependencies and lexical filtering | fewer trees | `filters`, `mapping` |

mod filters;
mod lattice;
mod lexicon;
mod lookup;
mod mapping;
mod memo;
mod morphology;
mod repp;
mod spelling;
mod tagger;
mod token;
mod tokens;
mod yy;

pub use filters::Filters;
pub use lattice::{Lattice, Link};
pub use lexicon::{Lexicon, words_of};
pub use lookup::{Lookup, Remembered, Vocabulary, named_type};
pub use mapping::{Mapper, Mapping};
pub use morphology::Morphology;
pub use repp::Tokenizer;
pub use spelling::{inflect, overwrite};
pub use tagger::Tagger;
pub use token::Sentence;
pub use tokens::TokenMapping;
pub use yy::read_yy;
