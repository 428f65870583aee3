//! Why a rule does not apply to some constituents.
//!
//! A sign does not say where its values came from. So a clash is explained on one large description, made of the rule
//! and of every rule and entry in its daughters' trees. Where goals or covers had a part, the signs are used instead.

use super::attempts::Attempt;
use super::scene::Scene;
use super::trees::{Choice, Composite, Constituents, choice};
use super::{Found, Inquest, cycles};
use crate::diagnose::{Explanation, explain_claims};
use crate::grammar::{Grammar, Part, TreeId};
use crate::machine::Machine;
use crate::source::Name;
use crate::store::{Cell, Frozen};

/// How many choices of one tree for each daughter are tried, and how many are explained.
const MAX_TRIED: usize = 2000;
const MAX_EXPLAINED: usize = 8;

impl Inquest<'_> {
    /// The mother that a rule builds on some choice of trees. If there is none, this says why.
    pub fn rule(
        &mut self,
        grammar: &Grammar,
        part: &Part,
        daughters: &[Constituents],
    ) -> Found<Option<Frozen>> {
        let mut choices: Vec<Choice> = vec![vec![]];
        for (at, (&node, found)) in part.daughters.iter().zip(daughters).enumerate() {
            let mut trees = found.whole.clone();
            trees.retain(|&tree| !(part.is_lexical && grammar.is_phrase(&found.trees[tree])));
            trees.sort_by_cached_key(|&tree| found.size(tree));
            let alone: Vec<Choice> = trees
                .iter()
                .map(|&tree| vec![(node, found, tree)])
                .collect();
            trees.retain(|&tree| self.build(part, &vec![(node, found, tree)]).is_some());
            if trees.is_empty() {
                let (words, kind) = (
                    &found.text,
                    if part.is_lexical {
                        "word"
                    } else {
                        "constituent"
                    },
                );
                let text = match alone.is_empty() {
                    true => format!(
                        "{} does not apply, because no {kind} spans \"{words}\"",
                        part.title
                    ),
                    false if daughters.len() == 1 => {
                        format!("{} does not apply to \"{words}\"", part.title)
                    }
                    false => format!(
                        "\"{words}\" cannot be daughter {} of {}",
                        at + 1,
                        part.title
                    ),
                };
                self.say(0, text, Some(part.item.span));
                return self.choices(grammar, part, &alone).map(|()| None);
            }
            let longer = |choice| {
                trees
                    .iter()
                    .map(move |&tree| [choice, &[(node, found, tree)][..]].concat())
            };
            choices = choices
                .iter()
                .map(Vec::as_slice)
                .flat_map(longer)
                .take(MAX_TRIED + 1)
                .collect();
        }
        for choice in &choices {
            if let Some(mother) = self.mother(grammar, part, choice)? {
                return Ok(Some(mother));
            }
        }
        let tried = if choices.len() > MAX_TRIED {
            format!(" to the first {MAX_TRIED} choices of trees")
        } else {
            String::new()
        };
        let alone = if daughters.len() > 1 {
            ", though each daughter fits by itself"
        } else {
            ""
        };
        self.say(
            0,
            format!("{} does not apply{tried}{alone}", part.title),
            Some(part.item.span),
        );
        self.choices(grammar, part, &choices).map(|()| None)
    }

    /// Explains why a rule or a root does not apply to these trees.
    pub(super) fn trial(
        &mut self,
        grammar: &Grammar,
        part: &Part,
        found: &Constituents,
        trees: &[TreeId],
    ) -> Found {
        self.choices(grammar, part, &[choice(part, found, trees)])
    }

    pub(super) fn applies(
        &self,
        grammar: &Grammar,
        part: &Part,
        found: &Constituents,
        trees: &[TreeId],
    ) -> Found<bool> {
        Ok(self
            .mother(grammar, part, &choice(part, found, trees))?
            .is_some())
    }

    /// Explains why an entry has no sign, if that is so.
    pub(super) fn entry(&mut self, grammar: &Grammar, part: &Part) -> Found {
        if self.mother(grammar, part, &vec![])?.is_some() {
            return Ok(());
        }
        self.say(
            1,
            format!("{} fails by itself", part.title),
            Some(part.item.span),
        );
        match self.derivations(grammar, part, &vec![])? {
            Some(clash) => self.report(clash, 2, true),
            None => self.beyond_clashes(grammar, part, &vec![], &[])?,
        }
        Ok(())
    }

    /// Explains a failure that the rules and entries alone do not make: a cycle, a cover or a goal.
    fn beyond_clashes(
        &mut self,
        grammar: &Grammar,
        part: &Part,
        choice: &Choice,
        labels: &[String],
    ) -> Found {
        if !self.cycle(grammar, part, choice)? && !self.signs(part, choice, labels)? {
            self.rule_goal(part, choice)?;
        }
        Ok(())
    }

    /// A machine on which the rule is unified with the signs, and the value of each of the rule's nodes.
    fn build(&self, part: &Part, choice: &Choice) -> Option<(Machine, Vec<Cell>)> {
        let (mut machine, _) = self.stage(&Scene::default());
        let (nodes, store) = (
            part.item.instantiate(&mut machine.store)?,
            &mut machine.store,
        );
        let fits = choice.iter().all(|&(node, found, tree)| {
            let sign = store.thaw(&found.trees[tree].sign);
            store.unify(nodes[node as usize], sign)
        });
        fits.then_some((machine, nodes))
    }

    /// The same, with the rule's goal ready to run.
    fn start(&self, part: &Part, choice: &Choice) -> Option<(Machine, Vec<Cell>)> {
        let (mut machine, nodes) = self.build(part, choice)?;
        let (goal, args) = part
            .item
            .goal
            .clone()
            .unwrap_or((self.code.truth(), vec![]));
        machine.start(
            goal,
            &args
                .into_iter()
                .map(|node| nodes[node as usize])
                .collect::<Vec<_>>(),
        );
        Some((machine, nodes))
    }

    fn mother(&self, grammar: &Grammar, part: &Part, choice: &Choice) -> Found<Option<Frozen>> {
        let Some((mut machine, nodes)) = self.start(part, choice) else {
            return Ok(None);
        };
        while machine.next_answer()? {
            // A cycle fails the rule even in the daughters, which the mother does not keep.
            if !machine.store.has_cycle(nodes[0]) {
                return Ok(Some(grammar.mother(&mut machine.store, nodes[0])));
            }
        }
        Ok(None)
    }

    /// Explains the first few choices, with the simplest trees first. A clash that recurs is explained once.
    fn choices(&mut self, grammar: &Grammar, part: &Part, choices: &[Choice]) -> Found {
        let (mut seen, mut tried) = (vec![], 0);
        for choice in choices.iter().take(MAX_EXPLAINED) {
            if tried > 0 && !self.has_room(0) {
                break;
            }
            tried += 1;
            let labels: Vec<String> = choice
                .iter()
                .map(|&(_, found, tree)| found.label(tree))
                .collect();
            let title = format!("with {}", labels.join(" and "));
            match self.derivations(grammar, part, choice)? {
                Some(clash) if seen.contains(&clash.essence()) => {
                    let [(one, _), (other, _)] = clash.essence();
                    self.say(
                        1,
                        format!("{title}, `{one}` clashes with `{other}` as above"),
                        None,
                    );
                }
                Some(clash) => {
                    seen.push(clash.essence());
                    self.say(1, title, None);
                    self.report(clash, 2, true);
                }
                None => {
                    self.say(1, title, None);
                    self.beyond_clashes(grammar, part, choice, &labels)?;
                }
            }
        }
        if tried < choices.len() {
            self.say(
                1,
                format!(
                    "nor with the other choices of trees, which number {}",
                    choices.len() - tried
                ),
                None,
            );
        }
        Ok(())
    }

    /// Explains a clash down to the entries, if there is one and the rules and entries alone make it.
    fn derivations(
        &mut self,
        grammar: &Grammar,
        part: &Part,
        choice: &Choice,
    ) -> Found<Option<Explanation>> {
        if self.build(part, choice).is_some() {
            return Ok(None);
        }
        let (mut machine, _) = self.stage(&Scene::default());
        let Some((all, _)) = Composite::of(&self.code, grammar, &mut machine.store, part, choice)
        else {
            return Ok(None);
        };
        let clash = explain_claims(&mut machine.store, &all.description, &all.voices, &[]);
        machine.check_halt()?;
        Ok(clash)
    }

    /// Explains the cycle in a mother that could be built but for that. Says whether there is one.
    fn cycle(&mut self, grammar: &Grammar, part: &Part, choice: &Choice) -> Found<bool> {
        let Some((mut machine, nodes)) = self.start(part, choice) else {
            return Ok(false);
        };
        if !machine.next_answer()? {
            return Ok(false);
        }
        let Some(cycle) = cycles::describe(&mut machine.store, nodes[0]) else {
            return Ok(false);
        };
        self.say(
            2,
            format!("the sign would have a cycle, which an edge may not: {cycle}"),
            None,
        );
        let (mut machine, _) = self.stage(&Scene::default());
        if let Some((all, written)) =
            Composite::of(&self.code, grammar, &mut machine.store, part, choice)
        {
            self.closers(&mut machine.store, all.description, written, 3);
        }
        machine.check_halt()?;
        Ok(true)
    }

    fn signs(&mut self, part: &Part, choice: &Choice, labels: &[String]) -> Found<bool> {
        let ((mut machine, _), mut all, mut signs) =
            (self.stage(&Scene::default()), Composite::default(), vec![]);
        all.add(part, "");
        for (at, (&(node, found, tree), label)) in choice.iter().zip(labels).enumerate() {
            let name = Name::new(if labels[..at].contains(label) {
                format!("$daughter {}", at + 1)
            } else {
                format!("${label}")
            });
            all.description.variables.push((name.clone(), node));
            signs.push((name, machine.store.thaw(&found.trees[tree].sign)));
        }
        let scene = Scene::of(&mut machine.store, signs);
        self.attempt(
            &Attempt {
                description: &all.description,
                voices: &all.voices,
            },
            &scene,
            2,
        )
    }

    fn rule_goal(&mut self, part: &Part, choice: &Choice) -> Found {
        let span = part
            .item
            .goal
            .as_ref()
            .and_then(|(goal, _)| self.code.predicate(*goal).span());
        if let (Some((_, goal)), Some((mut machine, nodes))) = (
            span.and_then(|span| self.attached_at(span)),
            self.build(part, choice),
        ) {
            machine.start(self.code.truth(), &[]);
            machine.next_answer()?;
            let variables = part
                .item
                .description
                .variables
                .iter()
                .map(|(name, node)| (name.clone(), nodes[*node as usize]));
            if self
                .goal(&goal, &Scene::of(&mut machine.store, variables), 2)?
                .is_some()
            {
                return Ok(());
            }
        }
        self.say(2, "its goal fails", span);
        Ok(())
    }
}
