//! Whether one MRS subsumes another, and if not, where they part.
//!
//! The *input* subsumes a *result* if its variables map one to one onto the result's, so that each of
//! its relations and constraints has a counterpart of its own. The result may say more.

use std::cmp::Reverse;

use super::order::{Order, is_numbered_meet, plain_predicate};
use super::value::{Argument, Constraint, Mrs, Relation, VariableId};

/// Why the best attempt to map the input onto a result failed.
pub struct Difference {
    /// How many parts of the input had found their counterparts.
    pub agreed: usize,
    pub text: String,
}

/// There is none if the input subsumes the result. `goes_on` is asked now and then, and may end the search.
pub fn difference(
    order: Order,
    input: &Mrs,
    result: &Mrs,
    goes_on: &mut dyn FnMut() -> bool,
) -> Option<Difference> {
    let mut search = Search {
        order,
        input,
        result,
        pairs: vec![],
        used: vec![],
        furthest: None,
        goes_on,
        steps: 0,
    };
    for (what, ours, theirs) in [
        ("top", input.top, result.top),
        ("index", input.index, result.index),
    ] {
        if let Some(Err(why)) = ours
            .zip(theirs)
            .map(|(ours, theirs)| search.pair(ours, theirs))
        {
            return Some(Difference {
                agreed: 0,
                text: format!("its {what} {why}"),
            });
        }
    }
    let parts = parts(order, input, result);
    if search.run(&parts) {
        None
    } else {
        search.furthest
    }
}

/// A part of the input.
#[derive(Clone, Copy)]
enum Part<'a> {
    Relation(&'a Relation),
    Constraint(&'a Constraint),
}

/// Each part of the input, with the parts of the result that may be its counterpart.
type Choices<'a> = Vec<(Part<'a>, Vec<Part<'a>>)>;

impl Part<'_> {
    fn is(self, other: Part) -> bool {
        match (self, other) {
            (Part::Relation(a), Part::Relation(b)) => std::ptr::eq(a, b),
            (Part::Constraint(a), Part::Constraint(b)) => std::ptr::eq(a, b),
            _ => false,
        }
    }
}

fn variables(relation: &Relation) -> impl Iterator<Item = VariableId> {
    let roles = relation
        .arguments
        .iter()
        .filter_map(|(role, _)| relation.variable(role));
    roles.chain([relation.label])
}

/// Relations come in an order in which each shares variables with those before it, so that a wrong choice fails soon.
fn parts<'a>(order: Order, input: &'a Mrs, result: &'a Mrs) -> Choices<'a> {
    let theirs: Vec<_> = result
        .relations
        .iter()
        .map(|relation| (plain_predicate(&relation.predicate), relation))
        .collect();
    let mut known: Vec<VariableId> = input.index.into_iter().collect();
    let (mut left, mut parts): (Vec<&Relation>, Choices) =
        (input.relations.iter().collect(), vec![]);
    while let Some(next) = (0..left.len())
        .min_by_key(|&at| Reverse(variables(left[at]).filter(|id| known.contains(id)).count()))
    {
        let relation = left.remove(next);
        known.extend(variables(relation));
        let ours = plain_predicate(&relation.predicate);
        let alike = theirs.iter().filter(|(name, theirs)| {
            order.predicate_subsumes((&ours, relation.is_string), (name, theirs.is_string))
        });
        parts.push((
            Part::Relation(relation),
            alike
                .map(|(_, relation)| Part::Relation(relation))
                .collect(),
        ));
    }
    for ours in &input.handle_constraints {
        let alike = result
            .handle_constraints
            .iter()
            .filter(|theirs| theirs.kind == ours.kind);
        parts.push((
            Part::Constraint(ours),
            alike.map(Part::Constraint).collect(),
        ));
    }
    if let (Some(ours), Some(theirs)) = (
        &input.individual_constraints,
        &result.individual_constraints,
    ) {
        for ours in ours {
            let alike = theirs
                .iter()
                .filter(|theirs| order.kinds_agree(&ours.kind, &theirs.kind));
            parts.push((
                Part::Constraint(ours),
                alike.map(Part::Constraint).collect(),
            ));
        }
    }
    parts
}

struct Search<'a> {
    order: Order<'a>,
    input: &'a Mrs,
    result: &'a Mrs,
    /// The input's variables that are mapped so far, each with the result's.
    pairs: Vec<(VariableId, VariableId)>,
    /// The counterparts so far.
    used: Vec<Part<'a>>,
    furthest: Option<Difference>,
    goes_on: &'a mut dyn FnMut() -> bool,
    steps: usize,
}

impl<'a> Search<'a> {
    fn run(&mut self, parts: &[(Part<'a>, Vec<Part<'a>>)]) -> bool {
        let Some(((ours, candidates), rest)) = parts.split_first() else {
            return true;
        };
        let mut reason = None;
        for &theirs in candidates {
            if self.used.iter().any(|used| used.is(theirs)) {
                continue;
            }
            // The count stays where it is once the answer is no, so that every level stops.
            if self.steps % 4096 == 4095 && !(self.goes_on)() {
                break;
            }
            self.steps += 1;
            let mapped = self.pairs.len();
            match self.pair_parts(*ours, theirs) {
                Ok(()) => {
                    self.used.push(theirs);
                    if stacker::maybe_grow(64 << 10, 1 << 20, || self.run(rest)) {
                        return true;
                    }
                    self.used.pop();
                }
                Err(why) => reason = Some(why),
            }
            self.pairs.truncate(mapped);
        }
        let agreed = self.used.len() + 1;
        if self
            .furthest
            .as_ref()
            .is_none_or(|furthest| furthest.agreed < agreed)
        {
            let text = match (*ours, reason) {
                (Part::Relation(relation), Some(why)) => {
                    format!("in its `{}`, {why}", relation.predicate)
                }
                (Part::Relation(relation), None) => format!("it lacks `{}`", relation.predicate),
                (Part::Constraint(Constraint { left, kind, right }), _) => {
                    format!(
                        "it lacks `{} {kind} {}`",
                        self.name(*left),
                        self.name(*right)
                    )
                }
            };
            self.furthest = Some(Difference { agreed, text });
        }
        false
    }

    fn name(&self, ours: VariableId) -> String {
        format!("{}{}", self.input[ours].sort, ours.0)
    }

    fn pair_parts(&mut self, ours: Part, theirs: Part) -> Result<(), String> {
        match (ours, theirs) {
            (Part::Relation(ours), Part::Relation(theirs)) => self.pair_relations(ours, theirs),
            (Part::Constraint(ours), Part::Constraint(theirs)) => {
                self.pair(ours.left, theirs.left)?;
                self.pair(ours.right, theirs.right)
            }
            _ => unreachable!("a part's candidates are of its own kind"),
        }
    }

    fn pair_relations(&mut self, ours: &Relation, theirs: &Relation) -> Result<(), String> {
        self.pair(ours.label, theirs.label)
            .map_err(|why| format!("LBL {why}"))?;
        for (role, value) in &ours.arguments {
            let counterpart = theirs.arguments.iter().find(|(other, _)| other == role);
            match (value, counterpart.map(|(_, value)| value)) {
                (_, None) => return Err(format!("there is no {role}")),
                (Argument::Variable(a), Some(Argument::Variable(b))) => {
                    self.pair(*a, *b).map_err(|why| format!("{role} {why}"))?
                }
                (_, Some(other)) if value == other => {}
                (_, Some(Argument::Constant(text))) => return Err(format!("{role} is \"{text}\"")),
                (_, Some(Argument::Variable(_))) => return Err(format!("{role} is no constant")),
            }
        }
        Ok(())
    }

    /// Maps a variable of the input to one of the result. The error says what is wrong with the latter.
    fn pair(&mut self, ours: VariableId, theirs: VariableId) -> Result<(), String> {
        match self.pairs.iter().find(|pair| pair.1 == theirs) {
            Some(pair) if pair.0 == ours => return Ok(()),
            Some(pair) => return Err(format!("is {}, not {}", self.name(pair.0), self.name(ours))),
            None if self.pairs.iter().any(|pair| pair.0 == ours) => {
                return Err(format!("is another variable than {}", self.name(ours)));
            }
            None => {}
        }
        let (general, specific) = (&self.input[ours], &self.result[theirs]);
        if !self.order.sort_subsumes(&general.sort, &specific.sort) {
            return Err(format!(
                "has the sort {}, not {}",
                specific.sort, general.sort
            ));
        }
        for (property, wanted) in general
            .properties
            .iter()
            .filter(|(_, value)| !is_numbered_meet(value))
        {
            match specific.property(property) {
                Some(found) if self.order.value_subsumes(wanted, found) => {}
                Some(found) => return Err(format!("has {property}: {found}, not {wanted}")),
                None => return Err(format!("does not have {property}: {wanted}")),
            }
        }
        self.pairs.push((ours, theirs));
        Ok(())
    }
}
