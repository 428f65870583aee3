//! The declarations in `.tfl`, and after them the rest of the program.

use super::Writer;
use super::excerpt::{Excerpt, Relational};
use super::unfold::is_given;
use super::write::Punctuation;
use crate::types::{Cover, Declared, Description, Kind, TypeId};

const MARKS: Punctuation = Punctuation {
    top: "_",
    avm: ["{", "}"],
    after_feature: ":",
    list: ["[", "]"],
    nil: "[]",
    before_tail: " | ",
};

impl Writer<'_> {
    pub(super) fn tfl(&self, relational: &Relational) -> String {
        let mut out = "% Exported by tfl, with the parameters of types unfolded.\n\n".to_owned();
        out.extend(
            self.program
                .modules()
                .map(|name| format!("use \"{name}\".\n")),
        );
        for &ty in self.names.order.iter().filter(|&&ty| ty != TypeId::TOP) {
            out += &self.declaration(ty);
            if self.program.types().base(ty) == ty {
                out.extend(
                    self.program
                        .types()
                        .own_covers(ty)
                        .iter()
                        .map(|cover| self.cover(ty, cover)),
                );
                for &goal in self.program.types().own_goals(ty) {
                    out += &self.attached(
                        ty,
                        &self.program.types().attachment(goal).term,
                        &relational.goals[&goal],
                    );
                }
            }
        }
        out.extend(relational.statements.first().map(|_| "\n"));
        out.extend(
            relational
                .statements
                .iter()
                .map(|statement| self.quote(statement) + "\n"),
        );
        out
    }

    fn declaration(&self, ty: TypeId) -> String {
        let (types, is_given) = (self.program.types(), is_given(self.program, ty));
        // A term that shares its variables with a goal is written with that goal.
        let has_goal = |term: &Description| {
            types
                .own_goals(ty)
                .iter()
                .any(|&goal| types.attachment(goal).term == *term)
        };
        let is_elsewhere = |term: &Description| {
            is_given && self.program.is_library(term.claims[0].span)
                || types.base(ty) == ty && has_goal(term)
        };
        let mut tree = self.tree(
            ty,
            &types
                .constraints(ty)
                .iter()
                .filter(|term| !is_elsewhere(term))
                .collect::<Vec<_>>(),
            true,
        );
        let is_said = |above| is_given && super::unfold::is_given(self.program, above);
        tree.nodes[0]
            .types
            .retain(|&above| above != TypeId::TOP && !is_said(above));
        let head = format!(
            "{} {}",
            if is_given { "extend" } else { "type" },
            self.names.of(ty)
        );
        let statement = match tree.nodes[0].types.is_empty() && tree.nodes[0].arcs.is_empty() {
            true if is_given => return String::new(),
            true => head,
            false => self.statement(&format!("{head} <: "), &tree, &MARKS),
        };
        let doc = if let Kind::Declared(Declared { doc: Some(doc), .. }) = types.kind(ty) {
            doc
        } else {
            ""
        };
        let doc: String = doc
            .split(['\n', '\r'])
            .filter(|line| !line.is_empty())
            .map(|line| format!("% {line}\n"))
            .collect();
        let origin = self
            .origin(ty)
            .map(|origin| format!("  % {origin}"))
            .unwrap_or_default();
        format!("{doc}{statement}.{origin}\n")
    }

    fn cover(&self, ty: TypeId, cover: &Cover) -> String {
        // The syntax wants two alternatives, and a closed world can leave one.
        let alternatives = cover
            .alternatives
            .iter()
            .cycle()
            .take(cover.alternatives.len().max(2));
        let names: Vec<_> = alternatives
            .map(|&alternative| self.names.of(alternative))
            .collect();
        format!("extend {} = {}.\n", self.names.of(ty), names.join(" | "))
    }

    fn attached(&self, ty: TypeId, term: &Description, goal: &Excerpt) -> String {
        let head = format!("extend {}", self.names.of(ty));
        let head = match term.claims.is_empty() {
            true => head,
            false => self.statement(
                &format!("{head} <: "),
                &self.tree(ty, &[term], false),
                &MARKS,
            ),
        };
        format!("{head} :-\n  {}.\n", self.quote(goal))
    }

    /// The source text, with the exported name for each type in it.
    fn quote(&self, excerpt: &Excerpt) -> String {
        let source = self.program.sources.text(excerpt.span.file);
        let (mut out, mut from) = (String::new(), excerpt.span.start as usize);
        for &(span, ty) in excerpt
            .types
            .iter()
            .filter(|&&(_, ty)| self.unfolding.has(ty))
        {
            out.extend([&source[from..span.start as usize], self.names.of(ty)]);
            from = span.end as usize;
        }
        out + &source[from..excerpt.span.end as usize]
    }
}
