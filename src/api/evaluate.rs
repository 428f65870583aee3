//! Making a term from its text, or from the name of a TDL instance.

use super::{Error, ErrorKind, Program, Term};
use crate::source::Diagnostic;
use crate::syntax::parse_term;

impl Program {
    /// The term that a text describes, once its goals have run. There is none if they fail, or if its covers do.
    ///
    /// What the goals print is dropped.
    pub fn term(&self, text: &str) -> Result<Option<Term>, Error> {
        let (mut sources, mut diagnostics) = (self.0.code.sources.clone(), vec![]);
        let file = sources.add("<term>", text);
        let term = parse_term(file, sources.text(file), &mut diagnostics);
        let end = term.ok_or_else(|| Error::new(ErrorKind::Load, diagnostics, &sources))?.span.end as usize;
        let mut variable = "Term".to_owned();
        while text.contains(&variable) {
            variable.push('_');
        }
        // The text comes first and has its lines to itself, so that a message shows it as it was given.
        let query = self.query(&format!("{}\n= {variable}", &sources.text(file)[..end]))?;
        Ok(query.output(std::io::sink()).first()?.and_then(|answer| answer.get(&variable)))
    }

    /// The TDL instance of this name, as [`term`](Program::term) would make it. It is an error if the name is unknown.
    pub fn instance(&self, name: &str) -> Result<Option<Term>, Error> {
        let known = &self.0.code.items.instance_names;
        if !known.contains_key(name.to_lowercase().as_str()) {
            let error = Diagnostic::error(format!("there is no instance `{name}`"));
            return Err(Error::misuse(error.suggest(name, known.keys().map(|name| name.as_str()))));
        }
        let query = self.query("instance(Name, Term)")?.bind("Name", name);
        Ok(query.output(std::io::sink()).first()?.and_then(|answer| answer.get("Term")))
    }
}
