//! What comes of generating from one meaning.

use crate::grammar::mrs::{Misfit, Mrs};
use crate::grammar::signs::Trouble;

/// The sentences that have one meaning.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Generation {
    /// Best first if the grammar has a model, and always in the same order. Two derivations may have the same text.
    pub realisations: Vec<Realisation>,
    /// How many edges the chart had.
    pub edges: usize,
    /// Why there is no realisation, or why some may be missing.
    pub notes: Vec<String>,
}

/// One way to say something.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Realisation {
    /// The sentence.
    pub text: String,
    /// Its words with their affixes, before they are made into a sentence.
    pub words: Vec<String>,
    /// In DELPH-IN's Unified Derivation Format.
    pub derivation: String,
    /// The derivation as an indented tree.
    pub tree: String,
    /// What the grammar's ranking model gives it, if there is one. Higher is better.
    pub score: Option<f64>,
    /// Its own meaning, which may say more than was asked for.
    pub mrs: Mrs,
}

/// What can keep a meaning from being generated from.
pub enum Obstacle {
    Misfit(Misfit),
    /// The relations that no entry or rule has.
    Unknown(Vec<Misfit>),
    Trouble(Trouble),
}

impl From<Trouble> for Obstacle {
    fn from(trouble: Trouble) -> Obstacle {
        Obstacle::Trouble(trouble)
    }
}
