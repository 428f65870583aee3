//! Where the links of a mapping rule stand: constraints such as `I1<I2, O1@I1`.

use crate::grammar::words::lattice::Lattice;

/// The first and the last vertex of a link.
pub type Ends = (usize, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Anchor {
    /// An input or a context, counted through.
    Spot(usize),
    Output(usize),
    /// `^` and `$`
    First,
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Relation {
    /// `<`
    Touches,
    /// `<<`
    Precedes,
    /// `@`
    Covers,
}

#[derive(Debug, Default)]
pub struct Positions {
    constraints: Vec<(Anchor, Relation, Anchor)>,
    outputs: usize,
}

impl Positions {
    /// Reads the constraints of a rule with so many inputs, contexts and outputs. The error says what is wrong.
    pub fn read(text: &str, counts: [usize; 3]) -> Result<Positions, String> {
        let mut constraints = vec![];
        for chain in text.split(',') {
            let chain: String = chain.split_whitespace().collect();
            if chain.is_empty() {
                continue;
            }
            let mut rest = chain.as_str();
            let mut left = anchor(&mut rest, counts)?;
            loop {
                let operator = ["<<", ">>", "<", ">", "@"]
                    .into_iter()
                    .find(|sign| rest.starts_with(sign));
                let operator = operator.ok_or_else(|| {
                    format!("`{chain}` needs one of `<`, `<<`, `>`, `>>` and `@`")
                })?;
                rest = &rest[operator.len()..];
                let right = anchor(&mut rest, counts)?;
                constraints.push(match operator {
                    "<" => (left, Relation::Touches, right),
                    ">" => (right, Relation::Touches, left),
                    "<<" => (left, Relation::Precedes, right),
                    ">>" => (right, Relation::Precedes, left),
                    _ => (left, Relation::Covers, right),
                });
                left = right;
                if rest.is_empty() {
                    break;
                }
            }
        }
        Ok(Positions {
            constraints,
            outputs: counts[2],
        })
    }

    /// Whether the constraints on the last of these spots hold, as far as the others are filled.
    pub fn hold(&self, lattice: &mut Lattice, spots: &[Ends]) -> bool {
        let newest = Anchor::Spot(spots.len() - 1);
        let mut relevant = self
            .constraints
            .iter()
            .filter(|(left, _, right)| *left == newest || *right == newest);
        relevant.all(|&(left, relation, right)| {
            let (Some(left), Some(right)) =
                (ends(left, lattice, spots), ends(right, lattice, spots))
            else {
                return true;
            };
            match relation {
                Relation::Touches => left.1 == right.0,
                Relation::Precedes => lattice.leads(left.1, right.0),
                Relation::Covers => {
                    lattice.leads(left.0, right.0) && lattice.leads(right.1, left.1)
                }
            }
        })
    }

    /// Where each output goes. The error is the number of one that the constraints leave open.
    pub fn place_outputs(&self, lattice: &mut Lattice, spots: &[Ends]) -> Result<Vec<Ends>, usize> {
        let mut outputs: Vec<(Option<usize>, Option<usize>)> = vec![(None, None); self.outputs];
        for &(left, relation, right) in &self.constraints {
            let known = ends(left, lattice, spots).or(ends(right, lattice, spots));
            match (left, relation, right, known) {
                (Anchor::Output(left), Relation::Touches, Anchor::Output(right), _) => {
                    let vertex = Some(lattice.add_vertex());
                    (outputs[left].1, outputs[right].0) = (vertex, vertex);
                }
                (Anchor::Output(at), Relation::Touches, _, Some((start, _))) => {
                    outputs[at].1 = Some(start)
                }
                (_, Relation::Touches, Anchor::Output(at), Some((_, end))) => {
                    outputs[at].0 = Some(end)
                }
                (Anchor::Output(at), Relation::Covers, _, Some((start, end))) => {
                    if outputs[at].0.is_none_or(|old| lattice.leads(start, old)) {
                        outputs[at].0 = Some(start);
                    }
                    if outputs[at].1.is_none_or(|old| lattice.leads(old, end)) {
                        outputs[at].1 = Some(end);
                    }
                }
                (_, Relation::Covers, Anchor::Output(at), Some((start, end))) => {
                    outputs[at] = (outputs[at].0.or(Some(start)), outputs[at].1.or(Some(end)));
                }
                _ => {}
            }
        }
        outputs
            .into_iter()
            .enumerate()
            .map(|(at, (start, end))| start.zip(end).ok_or(at))
            .collect()
    }
}

fn ends(anchor: Anchor, lattice: &Lattice, spots: &[Ends]) -> Option<Ends> {
    match anchor {
        Anchor::Spot(at) => spots.get(at).copied(),
        Anchor::Output(_) => None,
        Anchor::First => Some((0, 0)),
        Anchor::Last => Some((lattice.last, lattice.last)),
    }
}

/// Takes `^`, `$`, or a name such as `I1` off the front of a text.
fn anchor(rest: &mut &str, [inputs, contexts, outputs]: [usize; 3]) -> Result<Anchor, String> {
    let (name, after) = rest.split_at(rest.find(['<', '>', '@']).unwrap_or(rest.len()));
    *rest = after;
    let number = name
        .get(1..)
        .and_then(|digits| digits.parse::<usize>().ok()?.checked_sub(1));
    let (anchor, count, kind) = match (name.chars().next().map(|c| c.to_ascii_uppercase()), number)
    {
        _ if name == "^" => return Ok(Anchor::First),
        _ if name == "$" => return Ok(Anchor::Last),
        (Some('I'), Some(at)) => (Anchor::Spot(at), inputs, "input"),
        (Some('C'), Some(at)) => (Anchor::Spot(inputs.saturating_add(at)), contexts, "context"),
        (Some('O'), Some(at)) => (Anchor::Output(at), outputs, "output"),
        _ => {
            return Err(format!(
                "`{name}` is none of `^`, `$`, and names such as `I1`, `C1` and `O1`"
            ));
        }
    };
    if number < Some(count) {
        Ok(anchor)
    } else {
        Err(format!("the rule has no {kind} `{name}`"))
    }
}
