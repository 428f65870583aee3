//! A maximum entropy model, as a `.mem` file has it.
//!
//! A feature is a *shape*, which is a node with its first two daughters, in a *context* of up to three
//! ancestors. This line gives `head-comp` over a `v_np_le` and a `bare-np`, under a `subj-head` at the top:
//!
//! ```text
//! (7) [1 (2) ^ subj-head head-comp v_np_le bare-np] 0.25 {…} […]
//! ```
//!
//! A rule goes by its name, and an entry by its type, with its words in quotes as its daughter. A
//! tree scores the sum of the weights of the features of all its nodes.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::grammar::signs::{Origin, RuleId, Rules, Tree, TreeId, Trees, define_id};
use crate::grammar::text::{Mistake, place_of};
use crate::source::Name;
use crate::types::Hierarchy;

/// A sum of weights. It is a whole number of tiny units, so that sums in any order are equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score(pub i64);

const UNITS: f64 = 1e7;
/// With weights below this, no sum can overflow.
const MAX_WEIGHT: f64 = 1e6;

impl Score {
    pub fn value(self) -> f64 {
        self.0 as f64 / UNITS
    }
}

/// With six decimals, as ACE writes it.
impl std::fmt::Display for Score {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (sign, millionths) = (if self.0 < 0 { "-" } else { "" }, (self.0.abs() + 5) / 10);
        write!(
            out,
            "{sign}{}.{:06}",
            millionths / 1_000_000,
            millionths % 1_000_000
        )
    }
}

/// A name or a quoted text that the model knows. All those that it does not know are one more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(u32);

const UNKNOWN: Label = Label(0);
/// Stands for a daughter or an ancestor that is not there.
pub const NO_LABEL: Label = Label(1);
/// Stands above the top node.
const TOP: Label = Label(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape(u32);

define_id! {
    /// As many of a node's ancestors as matter to any feature at or below it. The first has none.
    pub Context
}

const NO_CONTEXT: Context = Context(0);

/// Labels from the nearest ancestor outwards, filled up with `NO_LABEL`.
type Ancestors = [Label; 3];

/// The default model has no feature, so every tree scores 0.
pub struct Model {
    labels: FxHashMap<Name, Label>,
    rule_labels: IndexVec<RuleId, Label>,
    shapes: FxHashMap<[Label; 3], Shape>,
    context_numbers: FxHashMap<Ancestors, Context>,
    /// Each context's ancestors, and the context without the outermost.
    contexts: IndexVec<Context, (Ancestors, Context)>,
    weights: FxHashMap<(Shape, Context), Score>,
}

impl Default for Model {
    fn default() -> Model {
        Model {
            labels: FxHashMap::from_iter([(Name::new_static("^"), TOP)]),
            rule_labels: IndexVec::new(),
            shapes: FxHashMap::default(),
            context_numbers: FxHashMap::from_iter([([NO_LABEL; 3], NO_CONTEXT)]),
            contexts: index_vec![([NO_LABEL; 3], NO_CONTEXT)],
            weights: FxHashMap::default(),
        }
    }
}

impl Model {
    /// Only the lines that start with `(` matter, and of those only templates 1 and 2.
    pub fn read(text: &str, rules: &Rules) -> Result<Model, Mistake> {
        let (mut model, mut words, mut features) = (Model::default(), vec![], 0);
        for line in text.lines().filter(|line| line.starts_with('(')) {
            let mistake = |why| {
                (
                    format!("the ranking model is broken: {why}"),
                    place_of(line, text),
                )
            };
            model.read_line(line, &mut words).map_err(mistake)?;
            features += 1;
        }
        if features == 0 {
            let first = text.lines().next().unwrap_or(text);
            return Err((
                "this is no ranking model: no line of it is a feature".to_owned(),
                place_of(first, text),
            ));
        }
        model.rule_labels = rules
            .all
            .iter()
            .map(|rule| model.label(&rule.name.to_lowercase()))
            .collect();
        Ok(model)
    }

    fn read_line<'a>(
        &mut self,
        line: &'a str,
        words: &mut Vec<&'a str>,
    ) -> Result<(), &'static str> {
        let (_, inside) = line.split_once('[').ok_or("a feature stands in `[ ]`")?;
        if !(inside.starts_with("1 ") || inside.starts_with("2 ")) {
            return if inside.starts_with(|c: char| c.is_ascii_digit()) {
                Ok(())
            } else {
                Err("a feature starts with its template's number")
            };
        }
        let after = split(&inside[2..], words)
            .ok_or("this feature has no `]`, or a quote in it is not closed")?;
        let weight = after
            .split_ascii_whitespace()
            .next()
            .and_then(|weight| weight.parse::<f64>().ok());
        let weight = weight
            .filter(|weight| weight.abs() < MAX_WEIGHT)
            .ok_or("a weight must follow the feature")?;
        let count = words.first().and_then(|count| {
            count
                .strip_prefix('(')?
                .strip_suffix(')')?
                .parse::<usize>()
                .ok()
        });
        let parts = count
            .and_then(|count| words[1..].split_at_checked(count))
            .filter(|(_, shape)| shape.len() >= 2);
        let (ancestors, shape) = parts.ok_or(
            "a feature has a count of ancestors in `( )`, those ancestors, a node and a daughter",
        )?;
        if ancestors.len() > 3 || shape.len() > 3 {
            return Ok(());
        }
        let (ancestors, shape) = (
            self.intern_all(ancestors.iter().rev()),
            self.intern_all(shape.iter()),
        );
        let (context, next) = (
            self.intern_context(ancestors),
            Shape(self.shapes.len() as u32),
        );
        let shape = *self.shapes.entry(shape).or_insert(next);
        self.weights
            .insert((shape, context), Score((weight * UNITS).round() as i64));
        Ok(())
    }

    fn intern_all<'a>(&mut self, words: impl Iterator<Item = &'a &'a str>) -> [Label; 3] {
        let mut labels = [NO_LABEL; 3];
        for (label, &word) in labels.iter_mut().zip(words) {
            *label = self
                .labels
                .get(word)
                .copied()
                .filter(|_| !word.contains('\\'))
                .unwrap_or_else(|| {
                    let name = if word.starts_with('"') {
                        unescaped(word)
                    } else {
                        word.to_lowercase()
                    };
                    let next = Label(self.labels.len() as u32 + 2);
                    *self.labels.entry(name.into()).or_insert(next)
                });
        }
        labels
    }

    /// A context comes with those that lack its outermost ancestor, and with the one that its parent has.
    fn intern_context(&mut self, ancestors: Ancestors) -> Context {
        if let Some(&known) = self.context_numbers.get(&ancestors) {
            return known;
        }
        self.intern_context([ancestors[1], ancestors[2], NO_LABEL]);
        let mut shorter = ancestors;
        shorter[ancestors
            .iter()
            .rposition(|&label| label != NO_LABEL)
            .unwrap_or(0)] = NO_LABEL;
        let shorter = self.intern_context(shorter);
        let context = self.contexts.push((ancestors, shorter));
        self.context_numbers.insert(ancestors, context);
        context
    }

    fn label(&self, name: &str) -> Label {
        self.labels.get(name).copied().unwrap_or(UNKNOWN)
    }

    pub fn rule_label(&self, rule: RuleId) -> Label {
        self.rule_labels.get(rule).copied().unwrap_or(UNKNOWN)
    }

    pub fn tree_label(&self, types: &Hierarchy, tree: &Tree) -> Label {
        match &tree.origin {
            Origin::Rule(rule) => self.rule_label(*rule),
            Origin::Leaf(_) if self.weights.is_empty() => UNKNOWN,
            Origin::Leaf(leaf) => self.label(&types.plain_name(leaf.ty).to_lowercase()),
        }
    }

    /// The context of a whole tree.
    pub fn top(&self) -> Context {
        self.below(NO_CONTEXT, TOP)
    }

    /// The context of the daughters of a node.
    pub fn below(&self, context: Context, label: Label) -> Context {
        let [first, second, _] = self.contexts[context].0;
        let choices = [
            [label, first, second],
            [label, first, NO_LABEL],
            [label, NO_LABEL, NO_LABEL],
        ];
        choices
            .iter()
            .find_map(|ancestors| self.context_numbers.get(ancestors).copied())
            .unwrap_or(NO_CONTEXT)
    }

    /// The shape of a node and its first two daughters, if any feature has it.
    #[inline]
    pub fn shape(&self, labels: [Label; 3]) -> Option<Shape> {
        self.shapes.get(&labels).copied()
    }

    /// The weights of all the features of one node.
    #[inline]
    pub fn weight(&self, shape: Option<Shape>, mut context: Context) -> i64 {
        let (Some(shape), mut sum) = (shape, 0) else {
            return 0;
        };
        loop {
            sum += self
                .weights
                .get(&(shape, context))
                .map_or(0, |weight| weight.0);
            if context == NO_CONTEXT {
                return sum;
            }
            context = self.contexts[context].1;
        }
    }

    /// The shape of the top of a tree.
    pub fn shape_of(&self, types: &Hierarchy, trees: &Trees, tree: &Tree) -> Option<Shape> {
        let daughter = |at: usize| {
            tree.daughters
                .get(at)
                .map_or(NO_LABEL, |&id| self.tree_label(types, &trees[id]))
        };
        let first = match &tree.origin {
            Origin::Leaf(leaf) => self.label(&format!("\"{}\"", leaf.text)),
            Origin::Rule(_) => daughter(0),
        };
        self.shape([self.tree_label(types, tree), first, daughter(1)])
    }

    /// The score of each subtree of a whole tree, in the order in which they are written.
    pub fn scores(&self, types: &Hierarchy, trees: &Trees, top: TreeId) -> Vec<Score> {
        let (mut scores, mut parents) = (vec![], vec![]);
        let mut todo = vec![(top, self.top(), 0)];
        while let Some((id, context, parent)) = todo.pop() {
            let (tree, here) = (&trees[id], scores.len());
            scores.push(Score(
                self.weight(self.shape_of(types, trees, tree), context),
            ));
            parents.push(parent);
            if !tree.daughters.is_empty() {
                let below = self.below(context, self.tree_label(types, tree));
                todo.extend(
                    tree.daughters
                        .iter()
                        .rev()
                        .map(|&daughter| (daughter, below, here)),
                );
            }
        }
        for at in (1..scores.len()).rev() {
            scores[parents[at]].0 += scores[at].0;
        }
        scores
    }
}

/// Cuts a feature into its words, of which those in quotes may hold anything. Gives what follows its `]`.
fn split<'a>(text: &'a str, words: &mut Vec<&'a str>) -> Option<&'a str> {
    words.clear();
    let (mut start, mut is_quoted, mut bytes) = (0, false, text.bytes().enumerate());
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => is_quoted = !is_quoted,
            b' ' | b']' if !is_quoted => {
                words.extend((start < at).then(|| &text[start..at]));
                start = at + 1;
                if byte == b']' {
                    return Some(&text[start..]);
                }
            }
            _ => {}
        }
    }
    None
}

fn unescaped(text: &str) -> String {
    let mut chars = text.chars();
    std::iter::from_fn(|| {
        chars
            .next()
            .and_then(|c| if c == '\\' { chars.next() } else { Some(c) })
    })
    .collect()
}
