//! The definitions in TDL.

use super::Writer;
use super::term::escape;
use super::write::Punctuation;
use crate::types::{Declared, Kind, Lists, TypeId};

const MARKS: Punctuation = Punctuation {
    top: "*top*",
    avm: ["[ ", " ]"],
    after_feature: "",
    list: ["< ", " >"],
    nil: "< >",
    before_tail: " . ",
};

impl Writer<'_> {
    pub(super) fn tdl(&self) -> String {
        let Lists {
            list, cons, nil, ..
        } = self.program.types().lists;
        let [list, cons, nil] = [list, cons, nil].map(|ty| self.names.of(ty));
        let header = format!(
            ";;; -*- Mode: TDL; Coding: utf-8 -*-\n;;; Exported by tfl. List syntax needs these settings:\n\
             ;;;   list-type := {list}.  cons-type := {cons}.  null-type := {nil}.\n"
        );
        let types = self
            .names
            .order
            .iter()
            .filter(|&&ty| ty != TypeId::TOP)
            .map(|&ty| self.tdl_definition(ty));
        let numbers = self.names.numbers.iter().map(|(number, (name, _))| {
            let above = self.names.of(number.ty(self.program.types()));
            format!("\n{name} := {above}.\n")
        });
        [header].into_iter().chain(types).chain(numbers).collect()
    }

    fn tdl_definition(&self, ty: TypeId) -> String {
        let types = self.program.types();
        let tree = self.tree(ty, &types.constraints(ty).iter().collect::<Vec<_>>(), true);
        let definition = self.statement(&format!("{} := ", self.names.of(ty)), &tree, &MARKS);
        let given = self.comments.get(types.plain_name(ty).as_str()).cloned();
        let comment = given.or_else(|| self.origin(ty)).unwrap_or_default();
        let comment: String = comment.lines().map(|line| format!("; {line}\n")).collect();
        match types.kind(ty) {
            Kind::Declared(Declared { doc: Some(doc), .. }) => {
                format!("\n{definition}\n  \"\"\"\n  {}\n  \"\"\".\n", escape(doc))
            }
            _ => format!("\n{comment}{definition}.\n"),
        }
    }
}
