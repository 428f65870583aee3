//! Feature introduction, and the layout of nodes.
//!
//! Features are coloured, as Penn proposes: two get the same slot only if no type has both. So a feature has one
//! offset everywhere, and two nodes unify slot by slot, whatever their types.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::hierarchy::Type;
use super::{Feature, FeatureId, Hierarchy, Kind, TypeId};
use crate::source::{Diagnostic, Name, Span, nearest};
use crate::syntax::tree::Dialect;

/// A feature at the top of a type's own constraint.
#[derive(Clone, Debug)]
pub(super) struct Mention {
    pub feature: Name,
    pub ty: TypeId,
    pub dialect: Dialect,
    pub span: Span,
}

/// A feature, with the most general types that mention it.
pub(super) struct Introduction {
    introducer: TypeId,
    mentions: Vec<Mention>,
}

impl Hierarchy {
    /// Finds each feature's introducer, and adds one where there are several. The ranks are stale after that.
    pub(super) fn find_introducers(&mut self, mentions: Vec<Mention>) -> Vec<Introduction> {
        let (mut groups, mut places) = (Vec::<Vec<Mention>>::new(), FxHashMap::default());
        for mention in mentions {
            let at = *places
                .entry(mention.feature.clone())
                .or_insert(groups.len());
            groups.resize_with(groups.len().max(at + 1), Vec::new);
            groups[at].push(mention);
        }
        let groups: Vec<_> = groups
            .into_iter()
            .map(|group| self.most_general(group))
            .collect();
        let introduce = |mentions: Vec<Mention>| {
            let mut introducer = mentions[0].ty;
            if mentions.len() > 1 {
                introducer = TypeId(self.declared.len() as u32);
                let kind = Kind::Introducer(mentions[0].feature.clone());
                self.declared.push(Type {
                    supers: vec![TypeId::TOP],
                    ..Type::new(kind)
                });
                mentions
                    .iter()
                    .for_each(|mention| self.declared[mention.ty.index()].supers.push(introducer));
            }
            Introduction {
                introducer,
                mentions,
            }
        };
        groups.into_iter().map(introduce).collect()
    }

    fn most_general(&self, mut mentions: Vec<Mention>) -> Vec<Mention> {
        mentions.sort_by_key(|mention| std::cmp::Reverse(self.get(mention.ty).below.highest()));
        let mut kept: Vec<Mention> = vec![];
        let mut covered = FixedBitSet::with_capacity(self.declared.len());
        for mention in mentions {
            if !covered.contains(mention.ty.index()) {
                covered.extend(self.descendants(mention.ty).map(TypeId::index));
                kept.push(mention);
            }
        }
        kept.sort_by_key(|mention| mention.span);
        kept
    }

    /// Numbers and colours the features, and gives each declared type its row of slots.
    pub(super) fn lay_out(&mut self, introductions: &mut [Introduction]) {
        // Shallow introducers first, but list cells get the first two slots, so that the commonest node is the smallest.
        let mut depths = vec![0; self.declared.len()];
        for ty in self.declared_types() {
            depths[ty.index()] = self
                .supers(ty)
                .iter()
                .map(|above| depths[above.index()] + 1)
                .max()
                .unwrap_or(0);
        }
        let depth = |found: &Introduction| {
            found
                .mentions
                .iter()
                .map(|mention| depths[mention.ty.index()])
                .min()
        };
        introductions.sort_by_key(depth);
        let mut own = vec![vec![]; self.declared.len()];
        for (
            id,
            &Introduction {
                introducer,
                ref mentions,
            },
        ) in (0..).zip(introductions.iter())
        {
            let name = mentions[0].feature.clone();
            let mut in_tdl = mentions
                .iter()
                .filter(|mention| mention.dialect == Dialect::Tdl);
            let tdl_introducer = match (in_tdl.next(), in_tdl.next()) {
                (Some(only), None) => only.ty,
                _ => introducer,
            };
            own[introducer.index()].push(FeatureId(id));
            self.feature_names.insert(name.clone(), FeatureId(id));
            self.features.push(Feature {
                name,
                introducer,
                tdl_introducer,
                offset: 0,
            });
        }
        self.colour();
        for ty in self.declared_types().collect::<Vec<_>>() {
            let (features, width) = self.inherited_features(self.supers(ty), &own[ty.index()]);
            (
                self.declared[ty.index()].features,
                self.declared[ty.index()].width,
            ) = (features, width);
        }
    }

    fn colour(&mut self) {
        let mut order: Vec<usize> = (0..self.features.len()).collect();
        order.sort_by_key(|&at| {
            ["first", "rest"]
                .iter()
                .position(|name| self.features[at].name == *name)
                .unwrap_or(2)
        });
        let mut used = vec![FixedBitSet::new(); self.declared.len()];
        for at in order {
            let (introducer, mut taken) = (self.features[at].introducer, FixedBitSet::new());
            self.descendants(introducer)
                .for_each(|ty| taken.union_with(&used[ty.index()]));
            let offset = taken.zeroes().next().unwrap_or(taken.len());
            self.descendants(introducer)
                .for_each(|ty| used[ty.index()].grow_and_insert(offset));
            self.features[at].offset = offset;
        }
    }

    /// The features and the width of a type with these supertypes, which introduces `own`.
    pub(super) fn inherited_features(
        &self,
        supers: &[TypeId],
        own: &[FeatureId],
    ) -> (Arc<[FeatureId]>, usize) {
        let mut wide = supers
            .iter()
            .map(|&above| self.get(above))
            .filter(|above| above.width > 0);
        match (wide.next(), wide.next(), own) {
            (None, _, []) => return (Arc::default(), 0),
            (Some(only), None, []) => return (only.features.clone(), only.width),
            _ => {}
        }
        let mut features: Vec<_> = supers
            .iter()
            .flat_map(|&above| self.features_of(above))
            .chain(own)
            .copied()
            .collect();
        features.sort();
        features.dedup();
        let width = features
            .iter()
            .map(|&feature| self.feature(feature).offset + 1)
            .max()
            .unwrap_or(0);
        (features.into(), width)
    }

    /// Reports a feature with two introducers in TDL, and a new feature that looks like a slip for an inherited one.
    pub(super) fn check_introducers(
        &self,
        introductions: &[Introduction],
        is_tolerant: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        for Introduction { mentions, .. } in introductions {
            let in_tdl: Vec<_> = mentions
                .iter()
                .filter(|mention| mention.dialect == Dialect::Tdl)
                .collect();
            if let [first, second, ..] = in_tdl[..] {
                let (feature, one, other) =
                    (&first.feature, self.name(first.ty), self.name(second.ty));
                let error = Diagnostic::error(format!(
                    "both `{one}` and `{other}` introduce the feature `{feature}`"
                ));
                let error = error
                    .label(second.span, "introduced here")
                    .label(first.span, "and here");
                let error = if is_tolerant {
                    error.tolerated()
                } else {
                    error
                };
                diagnostics.push(match in_tdl.iter().find_map(|mention| Some((mention.ty, self.slip(mention)?))) {
                    Some((ty, meant)) => {
                        error.help(format!("did you mean `{meant}`, which `{}` inherits?", self.name(ty)))
                    }
                    None => error.help("move the feature to a common supertype, or check that its path is complete"),
                });
            }
            for mention in mentions
                .iter()
                .filter(|mention| mention.dialect == Dialect::Tfl || in_tdl.len() == 1)
            {
                let Some(meant) = self.slip(mention) else {
                    continue;
                };
                let message = format!(
                    "`{}` introduces a new feature, `{}`",
                    self.name(mention.ty),
                    mention.feature
                );
                let help = format!("did you mean `{meant}`, which it inherits?");
                diagnostics.push(Diagnostic::warning(message).at(mention.span).help(help));
            }
        }
    }

    /// An inherited feature that is nearly this one.
    fn slip(&self, mention: &Mention) -> Option<&str> {
        let inherited = self
            .supers(mention.ty)
            .iter()
            .flat_map(|&above| self.features_of(above));
        let names = inherited.map(|&feature| self.feature(feature).name.as_str());
        nearest(
            &mention.feature,
            names.filter(|name| is_slip(&mention.feature, name)),
        )
    }
}

/// Whether one edit makes `written` from `meant`, and it is not an edit that people make on purpose.
fn is_slip(written: &str, meant: &str) -> bool {
    if strsim::osa_distance(written, meant) != 1 {
        return false;
    }
    let [written, meant] = [written, meant].map(|name| name.chars().collect::<Vec<_>>());
    let at = written
        .iter()
        .zip(&meant)
        .take_while(|(a, b)| a == b)
        .count();
    let is_swap = written.len() == meant.len() && written[at + 1..] != meant[at + 1..];
    let is_doubling = written.len() > meant.len() && at > 0 && written[at] == written[at - 1];
    // A digit, or the first letter of a word, tells a family apart: `arg1` and `arg2`, `lkey` and `rkey`.
    let is_mark = at == 0
        || "-_".contains(meant[at - 1])
        || [&written, &meant].iter().any(|name| is_digit(name, at));
    // One letter more or changed often makes a short word another: `list` and `last`, `mod` and `mode`.
    let is_other_word = meant.len() < 5 && written.len() >= meant.len();
    !is_digit(&written, at) && (is_swap || is_doubling) || !(is_mark || is_other_word)
}

fn is_digit(name: &[char], at: usize) -> bool {
    name.get(at).is_some_and(char::is_ascii_digit)
}

#[cfg(test)]
mod tests {
    use super::is_slip;

    #[test]
    fn a_slip_is_told_from_another_word() {
        for (written, meant) in [
            ("colur", "colour"),
            ("agrr", "agr"),
            ("haed", "head"),
            ("hed", "head"),
            ("numbor", "number"),
        ] {
            assert!(is_slip(written, meant), "{written}");
        }
        let words = "first last list rest test left right lift case base mod arg1 arg2 arg11 x y lkeys rkeys dtr-l dtr-r";
        for written in words.split(' ').chain(["mode", "vform"]) {
            for meant in words.split(' ').chain(["form"]) {
                assert!(!is_slip(written, meant), "{written} for {meant}");
            }
        }
    }
}
