//! Making a term from its text, or from the name of a TDL instance.

use super::{Error, Program, Query, Report, Term};
use crate::source::Diagnostic;

impl Program {
    /// The term that a text describes, once its goals have run. There is none if they fail, or if its covers do.
    ///
    /// What the goals print is dropped.
    pub fn term(&self, text: &str) -> Result<Option<Term>, Error> {
        let mut diagnostics = vec![];
        let code = self
            .0
            .code
            .with_term(text, &self.0.limits.start(), &mut diagnostics);
        let code = code.map_err(|sources| Error::of_load(diagnostics, &sources, &self.0.limits))?;
        first_value(Query::new(
            self,
            code.queries[0].clone(),
            Report::default(),
            code,
        ))
    }

    /// The TDL instance of this name, as [`term`](Program::term) would make it. It is an error if the name is unknown.
    pub fn instance(&self, name: &str) -> Result<Option<Term>, Error> {
        let known = &self.0.code.items.instance_names;
        if !known.contains_key(name.to_lowercase().as_str()) {
            let error = Diagnostic::error(format!("there is no instance `{name}`"));
            // Entries are often named for their word, as `dog_n1` is.
            let (names, start) = (
                || known.keys().map(|name| name.as_str()),
                format!("{}_", name.to_lowercase()),
            );
            return Err(Error::misuse(
                match names().filter(|known| known.starts_with(&start)).min() {
                    Some(entry) => error.help(format!("did you mean `{entry}`?")),
                    None => error.suggest(name, names()),
                },
            ));
        }
        first_value(
            self.query("Term = _, instance(Name, Term)")?
                .bind("Name", name),
        )
    }
}

/// The first variable of the first answer.
fn first_value(query: Query) -> Result<Option<Term>, Error> {
    let answer = query.output(std::io::sink()).first()?;
    Ok(answer.and_then(|answer| answer.bindings().next().map(|(_, term)| term.clone())))
}
