//! All that generation needs of a grammar beyond what parsing does.

use std::sync::{Arc, Mutex};

use index_vec::IndexVec;

use super::demands::Demands;
use super::index::Index;
use super::triggers::Trigger;
use crate::grammar::config::Path;
use crate::grammar::definition::Grammar;
use crate::grammar::mrs::{Interface, Order, RewriteRule, Semantics};
use crate::grammar::roots::Root;
use crate::grammar::signs::{Entry, Pattern, Resting, RuleId, Rules, Sieve};
use crate::grammar::words::{Mapper, Mapping};
use crate::source::{Diagnostic, Name, Sources};
use crate::types::FeatureId;

pub struct Tables {
    pub grammar: Arc<Grammar>,
    /// The program's, and the files that only generation reads.
    pub sources: Sources,
    pub warnings: Vec<Diagnostic>,
    pub(super) interface: Option<Interface>,
    pub(super) index: Index,
    /// Where an entry lists its relations.
    pub(super) entry_relations: Option<Path>,
    /// The generic entries that may stand for a constant.
    pub(super) generics: Vec<Entry>,
    pub(super) triggers: Vec<Trigger>,
    /// The entries with no relation that are tried with no trigger.
    pub(super) untriggered: Vec<Entry>,
    /// Whether those of them that are the grammar's own wait until there is no sentence without them. They do if the
    /// config is set up for generating, since its writer has then chosen to give them no trigger.
    pub(super) holds_back: bool,
    pub(super) fixups: Vec<RewriteRule>,
    /// The grammar's rules under the same numbers, all as phrasal ones, with generation's restrictor.
    pub(super) rules: Rules,
    pub(super) uses: IndexVec<RuleId, Use>,
    /// With none, those of parsing serve.
    pub(super) roots: Option<Vec<Root>>,
    pub(super) demands: Demands,
    pub(super) skolem: Option<FeatureId>,
    pub(super) filters_by_access: bool,
    pub(super) mapping: Mapping,
    /// What generators that are no longer in use have learnt.
    pub(super) spare: Mutex<Vec<Workspace>>,
}

/// What a thread needs for generating, apart from the machines that run goals.
pub(super) struct Workspace {
    pub exact: Resting,
    pub rough: Resting,
    pub sieve: Sieve,
    pub mapper: Mapper,
}

/// When a rule takes part.
pub(super) enum Use {
    Never,
    Always,
    /// Where the meaning has its relations. The nodes are the mother, the daughters, and those.
    For {
        pattern: Pattern,
        predicates: Vec<Name>,
    },
}

impl Tables {
    pub(super) fn semantics(&self) -> &Semantics {
        self.grammar
            .semantics
            .as_ref()
            .expect("there are tables only for a grammar with semantics")
    }

    pub(super) fn order(&self) -> Order<'_> {
        Order {
            types: &self.grammar.signature.types,
            interface: self.interface.as_ref(),
        }
    }

    pub(super) fn roots(&self) -> Option<&[Root]> {
        self.roots.as_deref().or(self.grammar.roots.as_deref())
    }
}
