//! Branching on the kinds that a value has been seen to have.

use cranelift_codegen::ir::Block;

use super::cells::Found;
use super::known::Held;
use super::translator::Translator;
use crate::machine::native::asm::Word;
use crate::machine::native::profile::{Kind, Probe};
use crate::store::{Cell, Store, tag};

/// How to tell what an instruction will do with a value. A `P` is a *plan*: one thing that it may do.
pub struct Question<'k, P, F> {
    pub probe: Probe,
    /// The atoms that it treats otherwise than the rest of their type.
    pub keys: &'k [Cell],
    /// Gives the plan for a content.
    pub plan: F,
    /// The plan that is right for any content. With none, the interpreter has to do it.
    pub general: Option<P>,
}

impl<P, F: FnMut(&mut Store, Cell) -> P> Question<'_, P, F> {
    pub fn new(probe: Probe, general: P, plan: F) -> Self {
        Question {
            probe,
            keys: &[],
            plan,
            general: Some(general),
        }
    }
}

/// The kinds that have one plan.
struct Group<P> {
    plan: P,
    kinds: Vec<Kind>,
    block: Block,
}

impl Translator<'_, '_> {
    /// Ends the current block with a branch for each plan. `carry_out` makes the code of one, and ends its block.
    pub fn split<P: Copy + PartialEq>(
        &mut self,
        found: Found,
        mut question: Question<P, impl FnMut(&mut Store, Cell) -> P>,
        mut carry_out: impl FnMut(&mut Self, P, Found),
    ) {
        if self.asm.is_dead() {
            return self.asm.end_dead_block();
        }
        if let Word::Const(bits) = found.content {
            let plan = (question.plan)(self.source.store, Cell(bits));
            return carry_out(self, plan, found);
        }
        let mut sightings: Vec<_> = self.seen().at(question.probe).collect();
        sightings.sort_by_key(|sighting| std::cmp::Reverse(sighting.count));
        let has_other = sightings
            .iter()
            .any(|sighting| sighting.kind == Kind::Other);
        let general = question.general.filter(|_| has_other);

        let (mut groups, mut words, mut tags) = (Vec::<Group<P>>::new(), vec![], vec![]);
        for sighting in sightings
            .iter()
            .filter(|sighting| sighting.kind != Kind::Other)
        {
            let plan = (question.plan)(self.source.store, sighting.example);
            if Some(plan) == general {
                continue;
            }
            let at = groups
                .iter()
                .position(|group| group.plan == plan)
                .unwrap_or_else(|| {
                    groups.push(Group {
                        plan,
                        kinds: vec![],
                        block: self.asm.block(),
                    });
                    groups.len() - 1
                });
            groups[at].kinds.push(sighting.kind);
            match sighting.kind {
                Kind::Word(word) => words.push((word, groups[at].block)),
                _ => tags.push((sighting.example.0 & tag::TAG, groups[at].block)),
            }
        }

        // A key that has not been seen must not pass for just any integer or string.
        let rest = self.asm.block();
        for &key in question.keys {
            let is_tested = |word| words.iter().any(|case: &(Cell, Block)| case.0 == word);
            if tags.iter().any(|case| case.0 == key.0 & tag::TAG) && !is_tested(key) {
                words.push((key, rest));
            }
        }
        self.asm.jump_on(found.content, &words);
        for (wanted, block) in tags {
            let test = self.has_tag(found.content, tag::TAG, wanted);
            self.asm.jump_if(test, block, &[]);
        }
        self.asm.jump(rest, &[]);

        let known = self.known.clone();
        for group in groups {
            self.asm.switch_to(group.block);
            self.known = known.clone();
            let found = self.learn(found, &group.kinds);
            carry_out(self, group.plan, found);
        }
        self.asm.switch_to(rest);
        self.known = known;
        match general {
            Some(plan) => carry_out(self, plan, found),
            None => self.exit(),
        }
    }

    /// Notes that a value has one of these kinds.
    pub fn learn(&mut self, mut found: Found, kinds: &[Kind]) -> Found {
        if let [Kind::Word(word)] = *kinds {
            found.content = word.into();
            if word.is_atom() {
                found.node = word.into();
            }
        }
        let all = |has: fn(Kind) -> bool| kinds.iter().copied().all(has);
        if let Some(slot) = found.slot {
            self.known.insert(
                slot,
                Held {
                    value: found.node,
                    content: Some(found.content),
                    is_new: false,
                    is_settled: all(|kind| !matches!(kind, Kind::Word(word) if word.is_unbuilt())),
                    is_int: all(|kind| {
                        kind == Kind::Int || matches!(kind, Kind::Word(word) if word.is_int())
                    }),
                },
            );
        }
        found
    }
}
