//! The rules of a grammar.

use std::sync::Arc;

use index_vec::IndexVec;

use super::id::define_id;
use super::pattern::Pattern;
use super::restrictor::Restrictor;
use crate::compile::PredId;
use crate::load::Item;
use crate::source::{Name, Span};
use crate::store::{Cell, Store};
use crate::types::FeatureId;

define_id! {
    /// A rule of a grammar.
    pub RuleId
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Applies to phrases, and to words that have all their affixes.
    Phrasal,
    /// Applies to words, before, between and after their affixes.
    Lexical,
    /// Applies to a word where its spelling calls for it.
    Affixing,
}

/// The two stages of parsing, each with rules of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Words,
    Phrases,
}

pub struct Rule {
    pub name: Name,
    pub span: Span,
    pub kind: Kind,
    pub arity: usize,
    pub is_spanning_only: bool,
    pub goal: Option<PredId>,
    pub full: Arc<Pattern>,
    /// Without the features that the chart hides.
    pub restricted: Arc<Pattern>,
    /// The daughters of all the rules of a level are its *places*. This is the number of the rule's first.
    pub first_place: usize,
}

#[derive(Default)]
pub struct Rules {
    pub all: IndexVec<RuleId, Rule>,
    /// For each level, the rule and the daughter that each place is.
    places: [Vec<(RuleId, usize)>; 2],
    /// The features that no mother keeps.
    pub deleted: Vec<FeatureId>,
    /// The features that a rough chart leaves out.
    pub hidden: Vec<FeatureId>,
    /// Whether a rule might give several mothers on the same daughters, as goals can make it.
    pub may_branch: bool,
}

impl Rules {
    pub fn new(deleted: Vec<FeatureId>, hidden: Vec<FeatureId>) -> Rules {
        Rules {
            deleted,
            hidden,
            ..Rules::default()
        }
    }

    /// Adds a rule whose `nodes` are the mother, `arity` daughters, and the arguments of its goal.
    pub fn add(
        &mut self,
        store: &mut Store,
        item: &Item,
        name: &Name,
        kind: Kind,
        nodes: &[Cell],
        arity: usize,
    ) -> RuleId {
        let level = if kind == Kind::Phrasal {
            Level::Phrases
        } else {
            Level::Words
        };
        let full = Arc::new(Pattern::new(store, nodes));
        let restricted = if level == Level::Words || self.hidden.is_empty() {
            full.clone()
        } else {
            let mut restrictor = Restrictor::new([&self.deleted[..], &self.hidden].concat());
            Arc::new(Pattern::restricted(store, &mut restrictor, nodes))
        };
        self.may_branch |= item.goal.is_some() || store.signature().has_relations;
        let places = &mut self.places[level as usize];
        let id = self.all.push(Rule {
            name: name.clone(),
            span: item.span,
            kind,
            arity,
            is_spanning_only: false,
            goal: item.goal.as_ref().map(|goal| goal.0),
            full,
            restricted,
            first_place: places.len(),
        });
        places.extend((0..arity).map(|daughter| (id, daughter)));
        id
    }

    pub fn places(&self, level: Level) -> &[(RuleId, usize)] {
        &self.places[level as usize]
    }
}

impl std::ops::Index<RuleId> for Rules {
    type Output = Rule;

    fn index(&self, id: RuleId) -> &Rule {
        &self.all[id]
    }
}
