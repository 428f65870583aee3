//! Writing an MRS as SimpleMRS.

use std::fmt::{self, Display, Formatter};

use super::value::{Argument, Constraint, Mrs, Relation, VariableId};
use crate::grammar::text::quoted;

/// What cannot stand in a predicate that has no quotes.
const NOT_IN_PREDICATES: &str = "\"'():;<=>[]\\";

/// SimpleMRS on one line, or with `{:#}` on a line for each relation.
impl Display for Mrs {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (between_parts, between_relations) = if out.alternate() {
            ("\n  ", "\n          ")
        } else {
            (" ", " ")
        };
        let mut writer = Writer {
            mrs: self,
            out,
            is_described: vec![false; self.variables.len()],
        };
        writer.out.write_str("[ ")?;
        for (name, variable) in [("LTOP: ", self.top), ("INDEX: ", self.index)] {
            if let Some(variable) = variable {
                writer.out.write_str(name)?;
                writer.variable(variable)?;
                writer.out.write_str(between_parts)?;
            }
        }
        writer.out.write_str("RELS: <")?;
        for (at, relation) in self.relations.iter().enumerate() {
            writer
                .out
                .write_str(if at == 0 { " " } else { between_relations })?;
            writer.relation(relation)?;
        }
        write!(writer.out, " >{between_parts}HCONS: <")?;
        writer.constraints(&self.handle_constraints)?;
        if let Some(constraints) = &self.individual_constraints {
            write!(writer.out, " >{between_parts}ICONS: <")?;
            writer.constraints(constraints)?;
        }
        writer.out.write_str(" > ]")
    }
}

struct Writer<'a, 'b> {
    mrs: &'a Mrs,
    out: &'a mut Formatter<'b>,
    /// A variable has its properties where it is first mentioned.
    is_described: Vec<bool>,
}

impl Writer<'_, '_> {
    fn relation(&mut self, relation: &Relation) -> fmt::Result {
        let Relation {
            predicate,
            is_string,
            span,
            label,
            arguments,
        } = relation;
        let is_odd = predicate.is_empty()
            || predicate.contains(|c: char| c.is_whitespace() || NOT_IN_PREDICATES.contains(c));
        self.out.write_str("[ ")?;
        match *is_string || is_odd {
            true => self.out.write_str(&quoted(predicate))?,
            false => self.out.write_str(predicate)?,
        }
        if let Some((from, to)) = span {
            write!(self.out, "<{from}:{to}>")?;
        }
        self.out.write_str(" LBL: ")?;
        self.variable(*label)?;
        for (role, value) in arguments {
            write!(self.out, " {role}: ")?;
            match value {
                Argument::Variable(id) => self.variable(*id)?,
                Argument::Constant(text) => self.out.write_str(&quoted(text))?,
            }
        }
        self.out.write_str(" ]")
    }

    fn constraints(&mut self, constraints: &[Constraint]) -> fmt::Result {
        for Constraint { left, kind, right } in constraints {
            self.out.write_str(" ")?;
            self.variable(*left)?;
            write!(self.out, " {kind} ")?;
            self.variable(*right)?;
        }
        Ok(())
    }

    fn variable(&mut self, id: VariableId) -> fmt::Result {
        let variable = &self.mrs[id];
        write!(self.out, "{}{}", variable.sort, id.0)?;
        if std::mem::replace(&mut self.is_described[id.0], true) || variable.properties.is_empty() {
            return Ok(());
        }
        write!(self.out, " [ {}", variable.sort)?;
        for (property, value) in &variable.properties {
            write!(self.out, " {property}: {value}")?;
        }
        self.out.write_str(" ]")
    }
}
