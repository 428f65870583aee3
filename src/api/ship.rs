//! An extended grammar as a plain TDL grammar.

use std::path::{Path, PathBuf};

use super::{Error, Program, Report};
use crate::analysis::ship::ship;

/// The result of [`Program::export_grammar`].
#[derive(Clone, Debug)]
pub struct GrammarExport {
    files: Vec<(PathBuf, Vec<u8>)>,
    warnings: Report,
}

impl GrammarExport {
    /// The path of the grammar's config file, within its folder.
    pub const CONFIG: &str = "ace/config.tdl";

    /// Each file's path within the grammar's folder, and its content.
    pub fn files(&self) -> impl ExactSizeIterator<Item = (&Path, &[u8])> {
        self.files
            .iter()
            .map(|(path, content)| (path.as_path(), content.as_slice()))
    }

    /// What ACE may not accept.
    pub fn warnings(&self) -> &Report {
        &self.warnings
    }
}

impl Program {
    /// Writes the grammar that this program imports, with all that the program adds to it, as plain TDL.
    ///
    /// Goals become computation types, or unary rules. One that types cannot say is an error.
    pub fn export_grammar(&self) -> Result<GrammarExport, Error> {
        let (code, limits, mut warnings) = (&self.0.code, &self.0.limits, vec![]);
        match ship(code, &limits.start(), &mut warnings) {
            Ok(files) => Ok(GrammarExport {
                files,
                warnings: Report::new(warnings, &code.sources),
            }),
            Err(error) => Err(Error::of_load(vec![error], &code.sources, limits)),
        }
    }
}
