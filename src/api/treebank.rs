//! What treebanking tools want of a parse: tokens, the packed forest, and types in derivations.

use super::{Error, ErrorKind, Parse, Parser};
use crate::grammar::{ForestEdge, write_yy};
use crate::source::{Diagnostic, normalise_line};

impl Parser {
    /// The tokens of a text with their tags, before token mapping. Each is in the YY format.
    pub fn tokens(&self, text: &str) -> Result<Vec<String>, Error> {
        match self.inner.grammar.tagged_tokens(&normalise_line(text)) {
            Ok(sentence) => Ok(write_yy(&sentence)),
            Err(why) => Err(Error::new(
                ErrorKind::Limit,
                vec![Diagnostic::error(why)],
                &self.program.0.code.sources,
            )),
        }
    }

    /// The same, for a lattice of tokens in the YY format.
    pub fn tokens_yy(&self, line: &str) -> Result<Vec<String>, Error> {
        Ok(write_yy(&self.read_yy(line)?))
    }

    /// The packed forest of a sentence, with nothing unpacked. It has every reading, and may have trees that are none.
    pub fn forest(&mut self, sentence: &str) -> Result<Vec<ForestEdge>, Error> {
        let readings = self.readings(sentence)?;
        self.inner
            .forest(&readings)
            .map_err(|trouble| self.error(trouble))
    }

    /// The same, for a lattice of tokens in the YY format.
    pub fn forest_yy(&mut self, line: &str) -> Result<Vec<ForestEdge>, Error> {
        let readings = self.readings_yy(line)?;
        self.inner
            .forest(&readings)
            .map_err(|trouble| self.error(trouble))
    }
}

impl Parse {
    /// The tokens after token mapping, each in the YY format.
    pub fn tokens(&self) -> Vec<String> {
        write_yy(&self.sentence)
    }

    /// Makes derivations call each entry `name@type`, as the UDX format does, and each rule too if `has_rules`.
    pub fn with_types(mut self, has_rules: bool) -> Parse {
        let grammar = &self.program.0.grammar;
        self.program.with_spare_store(|store| {
            for tree in self
                .trees
                .iter_mut()
                .filter(|tree| has_rules || tree.rule().is_none())
            {
                let ty = grammar.type_behind(store, tree);
                tree.name = format!("{}@{}", tree.name, store.types().plain_name(ty)).into();
            }
        });
        self
    }
}
