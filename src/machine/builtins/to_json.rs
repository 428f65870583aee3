//! Writing a term as the JSON that `from-json` would read it from.

use serde_json::Value;

use super::from_json::word_type;
use crate::machine::Machine;
use crate::machine::error::Error;
use crate::store::{Cell, View};
use crate::types::{Kind, TypeId};

/// As deep as the reader goes.
const MAX_DEPTH: usize = 127;

#[derive(Default)]
struct Writer {
    text: String,
    depth: usize,
    /// The types of the values around this one that were built only to be written.
    opened: Vec<TypeId>,
    values: usize,
}

impl Machine {
    pub(super) fn write_json(&mut self, value: Cell) -> Result<Cell, Error> {
        let (mut writer, before) = (Writer::default(), self.store.save());
        let written = self.required_json(value, &mut writer);
        self.store.undo(before);
        written.map(|()| self.store.string(&writer.text))
    }

    /// Writes a value that cannot be left out. One that could be an object is then an empty one.
    fn required_json(&mut self, value: Cell, out: &mut Writer) -> Result<(), Error> {
        if self.json(value, out)? {
            return Ok(());
        }
        let (types, ty) = (self.store.types(), self.store.type_of(value));
        if ty != TypeId::TOP && types.width(ty) == 0 {
            return Err(Error::of(
                "instantiation",
                format!(
                    "JSON needs a value, but this `{}` is not known yet",
                    types.name(ty)
                ),
            ));
        }
        out.text += "{}";
        Ok(())
    }

    /// Writes a value, unless nothing is known about it, and says whether it did.
    fn json(&mut self, value: Cell, out: &mut Writer) -> Result<bool, Error> {
        let (types, content) = (
            self.store.signature().types.clone(),
            self.store.heap.resolve(value).1,
        );
        out.values += 1;
        if out.values.is_multiple_of(4096) && !self.store.check_limits(2 * out.text.len(), None) {
            return Err(Error::of("domain", "the JSON is too large"));
        }
        let ty = match content.view() {
            View::Type(ty) => ty,
            _ => {
                let text = self.plain_text(value);
                out.text += &if content.ty() == TypeId::STRING {
                    Value::from(&*text).to_string()
                } else {
                    text.into()
                };
                return Ok(true);
            }
        };
        let is_list = types.is_below(ty, types.lists.cons) || types.is_below(ty, types.lists.nil);
        if matches!(types.kind(ty), Kind::Closure(_)) {
            return Err(Error::of(
                "type",
                format!(
                    "JSON has no closures, such as `{}`",
                    self.show_briefly(value)
                ),
            ));
        } else if types.width(ty) == 0 && !is_list {
            let word = ["true", "false", "null"]
                .into_iter()
                .find(|word| word_type(&types, word) == Some(ty));
            let is_known = self.store.is_known(value);
            if is_known {
                out.text += &word.map_or_else(
                    || Value::from(types.plain_name(ty)).to_string(),
                    str::to_owned,
                );
            }
            return Ok(is_known);
        } else if out.depth == MAX_DEPTH {
            return Err(Error::of(
                "domain",
                format!("the term is cyclic, or nests deeper than JSON's limit of {MAX_DEPTH}"),
            ));
        } else if content.is_unbuilt() && out.opened.contains(&ty) {
            return Ok(false);
        }
        let outer = out.opened.len();
        out.opened.extend(content.is_unbuilt().then_some(ty));
        out.depth += 1;
        let is_written = if is_list {
            self.json_array(value, out)?
        } else {
            self.json_object(value, out)?
        };
        out.depth -= 1;
        out.opened.truncate(outer);
        Ok(is_written)
    }

    fn json_array(&mut self, list: Cell, out: &mut Writer) -> Result<bool, Error> {
        out.text.push('[');
        for (at, element) in self.closed_list(list)?.into_iter().enumerate() {
            out.text.extend((at > 0).then_some(','));
            self.required_json(element, out)?;
        }
        out.text.push(']');
        Ok(true)
    }

    fn json_object(&mut self, node: Cell, out: &mut Writer) -> Result<bool, Error> {
        let (types, start) = (self.store.signature().types.clone(), out.text.len());
        for &feature in types.features_of(self.store.type_of(node)) {
            let (before, name) = (out.text.len(), Value::from(&*types.feature(feature).name));
            out.text += &format!("{}{name}:", if before == start { '{' } else { ',' });
            let value = self.store.feature(node, feature);
            if value.map(|value| self.json(value, out)).transpose()? != Some(true) {
                out.text.truncate(before);
            }
        }
        let is_written = out.text.len() > start;
        out.text.extend(is_written.then_some('}'));
        Ok(is_written)
    }
}
