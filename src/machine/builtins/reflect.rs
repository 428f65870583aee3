//! The built-ins that tell a program about its types, features and instances, and make terms from names.

use crate::diagnose::{Voice, clash_error, explain_claims};
use crate::machine::Machine;
use crate::machine::error::Error;
use crate::source::{Diagnostic, Sources};
use crate::store::Cell;
use crate::syntax::parse_term;
use crate::syntax::tree::Dialect;
use crate::types::{Resolver, TypeId};

impl Machine {
    /// A new node of the type that `type-name` gives this name.
    pub(super) fn new_node(&mut self, name: Cell) -> Result<Option<Cell>, Error> {
        let text = self.text(name)?;
        match self.store.types().named(&text) {
            Some(ty) => Ok(self.store.bare(ty).and_then(|bare| self.store.make(bare))),
            None if text.contains(['(', '&', '{', '@']) => self.read_term(name).map(Some),
            None => {
                let error = Diagnostic::error(format!("there is no type `{text}`"));
                Err(Error::said(
                    "existence",
                    error.suggest(&text, self.store.types().type_names()),
                ))
            }
        }
    }

    pub(super) fn read_term(&mut self, text: Cell) -> Result<Cell, Error> {
        let (text, types) = (self.text(text)?, self.store.signature().types.clone());
        let (mut sources, mut errors) = (Sources::default(), vec![]);
        let file = sources.add("", &text);
        let description = parse_term(file, &text, &mut errors).and_then(|term| {
            let mut resolver = Resolver::new(&types, Dialect::Tfl, &mut errors);
            resolver.term(&term);
            resolver.finish()
        });
        let Some(description) = description else {
            let mut error = errors
                .into_iter()
                .next()
                .unwrap_or(Diagnostic::error("this is no term"));
            let place = error.labels.first().map(|label| sources.locate(label.span));
            let place = place.map_or(String::new(), |at| {
                format!(" at line {}, column {}", at.line, at.column)
            });
            error.message = format!("cannot read the term{place}: {}", error.message);
            return Err(Error::said("syntax", error));
        };
        let (mut nodes, before) = (vec![], self.store.save());
        if self.store.apply(&description, TypeId::TOP, &mut nodes) {
            self.store.keep(before);
            return Ok(nodes[0]);
        }
        self.store.undo(before);
        let why = explain_claims(
            &mut self.store,
            &description,
            &[Voice::at_top(0, "the term")],
            &[],
        );
        Err(Error::said(
            "clash",
            clash_error(
                why,
                "nothing can satisfy the term that was read",
                None,
                &types,
            ),
        ))
    }

    /// The error that the library's clauses ask for.
    pub(super) fn library_error(&mut self, kind: Cell, message: Cell) -> Result<Error, Error> {
        let kind = self.text(kind)?;
        let kind = ["clash", "instantiation", "type"]
            .into_iter()
            .find(|known| *known == kind);
        Ok(Error::of(kind.unwrap_or("domain"), self.text(message)?))
    }

    pub(super) fn type_name(&mut self, value: Cell) -> Cell {
        self.store.string(
            &self
                .code
                .program()
                .types()
                .plain_name(self.store.type_of(value)),
        )
    }

    /// A list of records with the name and the value of each feature of a node that could be `name`.
    pub(super) fn features(&mut self, node: Cell, name: Cell) -> Cell {
        let (wanted, types, mut arcs) =
            (self.known_text(name), self.code.program().types(), vec![]);
        for &feature in types.features_of(self.store.type_of(node)) {
            let name = &types.feature(feature).name;
            if wanted.as_ref().is_none_or(|wanted| wanted == name)
                && let Some(value) = self.store.feature(node, feature)
            {
                arcs.extend([self.store.string(name), value]);
            }
        }
        self.store.chain(&arcs)
    }

    /// A list of records with the name and the number of each TDL instance that could be `name`.
    pub(super) fn instance_names(&mut self, name: Cell) -> Cell {
        let (wanted, items) = (self.known_text(name), &self.code.program().items);
        let pairs: Vec<(Cell, usize)> = match wanted {
            Some(text) => items
                .instance_names
                .get(text.to_lowercase().as_str())
                .map(|&at| (name, at))
                .into_iter()
                .collect(),
            None => items
                .instances
                .iter()
                .map(|instance| self.store.string(&instance.item.name))
                .zip(0..)
                .collect(),
        };
        self.store.chain(
            &pairs
                .into_iter()
                .flat_map(|(name, at)| [name, Cell::int(at as i64)])
                .collect::<Vec<_>>(),
        )
    }
}
