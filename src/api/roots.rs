//! Parsing and generating with other roots than a grammar's own.

use std::sync::Arc;

use super::{Error, Program};
use crate::load::Items;
use crate::source::Diagnostic;
use crate::syntax::tree::{Ident, Setting};

impl Program {
    /// A new program whose only roots are these TDL instances. This one stays as it is.
    pub fn with_roots(&self, names: &[&str]) -> Result<Program, Error> {
        let mut code = self.0.code.clone();
        let mut items = Items::clone(&code.items);
        let mut values = vec![];
        for name in names {
            let Some(&at) = items.instance_names.get(name.to_lowercase().as_str()) else {
                let error =
                    Diagnostic::error(format!("there is no instance `{name}` to be a root"));
                return Err(Error::misuse(error.suggest(
                    name,
                    items.instance_names.keys().map(|known| known.as_str()),
                )));
            };
            values.push(Ident {
                name: (*name).into(),
                span: items.instances[at].item.span,
            });
        }
        let Some(span) = values.first().map(|value| value.span) else {
            return Err(Error::misuse(Diagnostic::error("name at least one root")));
        };
        let setting = |name: &str| Setting {
            name: Ident {
                name: name.into(),
                span,
            },
            values: values.clone(),
        };
        items
            .config
            .get_or_insert_default()
            .settings
            .extend(["parsing-roots", "generation-roots"].map(setting));
        items.roots.clear();
        code.items = Arc::new(items);
        Program::new(
            Ok(code),
            vec![],
            self.0.hosts.clone(),
            self.0.limits.clone(),
            None,
        )
    }
}
