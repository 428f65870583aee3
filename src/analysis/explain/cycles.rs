//! Why a mother would be cyclic: the path that leads back to itself, and what was written to close it.

use super::Inquest;
use crate::grammar::cycle_in;
use crate::source::Span;
use crate::store::{Cell, Store};
use crate::syntax::tree::ROOT;
use crate::types::{Description, Op, TypeExpr, TypeId};

/// A description with more claims than this is not searched for those that close its cycle.
const MAX_CLAIMS: usize = 3000;

/// "`a.b` is one node with `a.b.c`", if the value has a cycle.
pub(super) fn describe(store: &mut Store, value: Cell) -> Option<String> {
    let (way, round) = cycle_in(store, value)?;
    let name = |path: &[_]| {
        let names: Vec<&str> = path
            .iter()
            .map(|&id| store.types().feature(id).name.as_str())
            .collect();
        if names.is_empty() {
            "the top".to_owned()
        } else {
            format!("`{}`", names.join("."))
        }
    };
    Some(format!(
        "{} is one node with {}",
        name(&way),
        name(&[&way[..], &round].concat())
    ))
}

fn is_cyclic(store: &mut Store, description: &Description) -> bool {
    store.briefly(|store| {
        let mut nodes = vec![];
        store.apply(description, TypeId::TOP, &mut nodes) && store.has_cycle(nodes[ROOT as usize])
    })
}

impl Inquest<'_> {
    /// Names the sharings and types without any one of which there is no cycle. Claims from `ties` on only put trees in their places.
    pub(super) fn closers(
        &mut self,
        store: &mut Store,
        mut description: Description,
        ties: usize,
        depth: usize,
    ) {
        if description.claims.len() > MAX_CLAIMS || !is_cyclic(store, &description) {
            return;
        }
        let mut needed: Vec<(String, Span)> = vec![];
        for at in (0..ties).rev() {
            let claim = description.claims[at].clone();
            let text = match claim.op {
                Op::Variable { first, .. } if first != claim.node => format!(
                    "`{}` makes two paths one node",
                    self.code.sources.slice(claim.span)
                ),
                Op::Type(TypeExpr::Ground(ty)) => format!(
                    "the constraint of `{}` has a part in it",
                    store.types().name(ty)
                ),
                _ => continue,
            };
            description.claims[at].op = Op::Type(TypeExpr::Ground(TypeId::TOP));
            if !is_cyclic(store, &description) {
                needed.push((text, claim.span));
                description.claims[at] = claim;
            }
        }
        for (text, span) in needed.into_iter().rev() {
            self.say(depth, text, Some(span));
        }
    }
}
