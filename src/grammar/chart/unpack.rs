//! Unpacking: the real trees of a chart, best first (after Huang and Chiang, 2005).
//!
//! A *stream* lists the trees of one edge that have one label at their top, in order of their scores
//! in one context. It keeps a heap of *candidates*: a derivation, and a rank in the stream of each
//! daughter. A candidate's score is a bound until its daughters have been built, since their best
//! trees may not be real. A stream that is asked for a tree works only until its bound falls below
//! what the asker has elsewhere. So an edge with millions of unreal trees is left as soon as it is beaten.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::edges::{Chart, Derivation, EdgeId};
use super::model::{Context, Label, Model, NO_LABEL};
use super::scores::{Scores, Scoring};
use crate::grammar::signs::{
    Origin, Precision, RuleId, Rules, Tree, TreeId, Trees, Trouble, Worker, define_id,
};
use crate::store::Frozen;
use crate::types::Hierarchy;

define_id! {
    StreamId
}

/// Lower than any score, and safe to add scores to.
const NO_FLOOR: i64 = i64::MIN / 4;

type Subtrees = SmallVec<[TreeId; 2]>;

/// A chart, with the trees that have been taken out of it so far.
pub struct Forest {
    pub chart: Chart,
    pub trees: Trees,
    /// How many more candidates may be examined. With none left, no tree is found until more is given.
    pub fuel: u64,
    scores: Scores,
    /// How much of their memory has been counted.
    scores_held: usize,
    streams: IndexVec<StreamId, Stream>,
    stream_numbers: FxHashMap<Source, StreamId>,
    /// The trees that a rule has given on these daughters: one for each answer of its goals.
    built: FxHashMap<(RuleId, Subtrees), Subtrees>,
    seen: FxHashSet<(StreamId, TreeId)>,
}

/// What a stream lists.
type Source = (EdgeId, Label, Context);

#[derive(Default)]
struct Stream {
    found: Vec<(TreeId, i64)>,
    choices: Vec<Choice>,
    heap: BinaryHeap<Candidate>,
}

/// A derivation, with a label for each daughter.
struct Choice {
    /// The edge and the number of the derivation. With none, this hands on the trees of its one daughter.
    derivation: Option<(EdgeId, u32)>,
    /// What its own node scores.
    score: i64,
    /// Each with its best score.
    daughters: SmallVec<[(Source, i64); 2]>,
}

/// Of those with one bound, the earliest choice and ranks come first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    bound: i64,
    which: Reverse<(u32, SmallVec<[u32; 2]>)>,
}

/// What a stream has at some rank.
enum Reached {
    Tree(TreeId, i64),
    /// Nothing that scores more than this.
    AtMost(i64),
    Nothing,
}

/// The trees over the whole sentence that have yet to be given.
pub struct Cursor {
    stream: StreamId,
    rank: usize,
}

/// What unpacking needs. The worker is an exact one.
pub struct Unpacker<'a> {
    pub forest: &'a mut Forest,
    pub worker: &'a mut Worker,
    pub rules: &'a Rules,
    pub types: &'a Hierarchy,
    pub model: &'a Model,
}

impl Forest {
    /// `trees` has those of the words.
    pub fn new(chart: Chart, trees: Trees) -> Forest {
        let (scores, streams, stream_numbers, built, seen) = Default::default();
        Forest {
            chart,
            trees,
            fuel: u64::MAX,
            scores,
            scores_held: 0,
            streams,
            stream_numbers,
            built,
            seen,
        }
    }

    /// Starts again on another rough chart over the same words. A tree that is found again keeps its number.
    pub fn replace_chart(&mut self, chart: Chart) {
        let trees = std::mem::take(&mut self.trees);
        *self = Forest {
            built: std::mem::take(&mut self.built),
            ..Forest::new(chart, trees)
        };
    }
}

impl Unpacker<'_> {
    /// Starts on the trees of these edges. A forest must always be unpacked with the same model.
    pub fn start(&mut self, edges: &[EdgeId]) -> Cursor {
        let (mut choices, top) = (vec![], self.model.top());
        for &edge in edges {
            let alone = |daughter| Choice {
                derivation: None,
                score: 0,
                daughters: SmallVec::from_elem(daughter, 1),
            };
            choices.extend(self.sources(edge, top).into_iter().map(alone));
        }
        let bytes = self.forest.scores.bytes();
        self.worker
            .hold(bytes.saturating_sub(self.forest.scores_held));
        self.forest.scores_held = bytes;
        Cursor {
            stream: self.add_stream(choices),
            rank: 0,
        }
    }

    pub fn next(&mut self, cursor: &mut Cursor) -> Result<Option<TreeId>, Trouble> {
        let Reached::Tree(tree, _) = self.reach(cursor.stream, cursor.rank, NO_FLOOR)? else {
            return Ok(None);
        };
        cursor.rank += 1;
        Ok(Some(tree))
    }

    fn scores(&mut self) -> (&mut Scores, Scoring<'_>) {
        let Forest {
            chart,
            trees,
            scores,
            ..
        } = self.forest;
        (
            scores,
            Scoring {
                model: self.model,
                types: self.types,
                chart,
                trees,
            },
        )
    }

    /// The streams that an edge's trees fall into, each with its best score.
    fn sources(&mut self, edge: EdgeId, context: Context) -> Vec<(Source, i64)> {
        let (scores, scoring) = self.scores();
        scores
            .of_edge(scoring, edge, context)
            .iter()
            .map(|&(label, best)| ((edge, label, context), best))
            .collect()
    }

    fn add_stream(&mut self, choices: Vec<Choice>) -> StreamId {
        let first = |(number, choice): (u32, &Choice)| Candidate {
            bound: choice.score
                + choice
                    .daughters
                    .iter()
                    .map(|daughter| daughter.1)
                    .sum::<i64>(),
            which: Reverse((number, SmallVec::from_elem(0, choice.daughters.len()))),
        };
        let heap = (0..).zip(&choices).map(first).collect();
        self.worker.hold(
            size_of::<Stream>() + choices.len() * (size_of::<Choice>() + size_of::<Candidate>()),
        );
        self.forest.streams.push(Stream {
            found: vec![],
            choices,
            heap,
        })
    }

    fn open(&mut self, source @ (edge, label, context): Source) -> StreamId {
        if let Some(&known) = self.forest.stream_numbers.get(&source) {
            return known;
        }
        let (scores, scoring) = self.scores();
        let (numbers, mut choices) = (scores.derivations(scoring, edge, label), vec![]);
        let below = self.model.below(context, label);
        for number in numbers {
            let derivation = self.forest.chart.edges[edge].derivations[number as usize].clone();
            let mut rows: Vec<SmallVec<[(Source, i64); 2]>> = vec![SmallVec::new()];
            for &daughter in derivation.daughters() {
                let sources = self.sources(daughter, below);
                let longer = rows.iter().flat_map(|row| {
                    sources
                        .iter()
                        .map(move |&last| row.iter().copied().chain([last]).collect())
                });
                rows = longer.collect();
            }
            for daughters in rows {
                let label_at = |at: usize| {
                    daughters
                        .get(at)
                        .map_or(NO_LABEL, |((_, label, _), _)| *label)
                };
                let (scores, scoring) = self.scores();
                let score = match derivation {
                    Derivation::Word(word) => scores.of_word(scoring, word, context),
                    Derivation::Rule(..) => scoring.model.weight(
                        scoring.model.shape([label, label_at(0), label_at(1)]),
                        context,
                    ),
                };
                choices.push(Choice {
                    derivation: Some((edge, number)),
                    score,
                    daughters,
                });
            }
        }
        let stream = self.add_stream(choices);
        self.forest.stream_numbers.insert(source, stream);
        stream
    }

    /// The tree at a rank of a stream, all before which have been found, unless it scores less than `floor`.
    fn reach(&mut self, id: StreamId, rank: usize, floor: i64) -> Result<Reached, Trouble> {
        loop {
            let stream = &mut self.forest.streams[id];
            if let Some(&(tree, score)) = stream.found.get(rank) {
                return Ok(Reached::Tree(tree, score));
            }
            let candidate = match stream.heap.peek() {
                Some(best) if best.bound < floor || self.forest.fuel == 0 => {
                    return Ok(Reached::AtMost(best.bound));
                }
                _ => stream.heap.pop(),
            };
            let Some(candidate) = candidate else {
                return Ok(Reached::Nothing);
            };
            self.forest.fuel -= 1;
            let rival = stream
                .heap
                .peek()
                .map_or(floor, |next| next.bound.max(floor));
            stacker::maybe_grow(64 << 10, 1 << 20, || self.examine(id, candidate, rival))?;
        }
    }

    /// Builds a candidate if it scores at least `rival`, and otherwise puts it back with a lower bound.
    fn examine(
        &mut self,
        id: StreamId,
        Candidate { which, .. }: Candidate,
        rival: i64,
    ) -> Result<(), Trouble> {
        let Reverse((number, ranks)) = &which;
        let choice = &self.forest.streams[id].choices[*number as usize];
        let (derivation, mut bound, sources) =
            (choice.derivation, choice.score, choice.daughters.clone());
        let mut daughters: SmallVec<[(StreamId, i64); 2]> = SmallVec::new();
        for (&(source, _), &rank) in sources.iter().zip(ranks) {
            let id = self.open(source);
            let stream = &self.forest.streams[id];
            let found = stream.found.get(rank as usize).map(|found| found.1);
            let Some(most) = found.or(stream.heap.peek().map(|best| best.bound)) else {
                return Ok(());
            };
            daughters.push((id, most));
            bound += most;
        }
        let mut subtrees = Subtrees::new();
        for (&(stream, most), &rank) in daughters.iter().zip(ranks) {
            if bound < rival {
                break;
            }
            match self.reach(stream, rank as usize, most - (bound - rival))? {
                Reached::Nothing => return Ok(()),
                Reached::AtMost(score) => bound += score - most,
                Reached::Tree(tree, score) => {
                    subtrees.push(tree);
                    bound += score - most;
                }
            }
        }
        if bound < rival || subtrees.len() < daughters.len() {
            self.forest.streams[id]
                .heap
                .push(Candidate { bound, which });
            return Ok(());
        }
        let trees = match derivation {
            Some((edge, number)) => self.build(edge, number, subtrees)?,
            None => subtrees,
        };
        let stream = &mut self.forest.streams[id];
        // A sketch with several answers puts one derivation into several edges, and so a tree may come twice.
        for tree in trees {
            if !self.rules.may_branch || self.forest.seen.insert((id, tree)) {
                stream.found.push((tree, bound));
            }
        }
        // Each row of ranks has one predecessor: the row in which its last rank that is not 0 is lower by one.
        for at in ranks.iter().rposition(|&rank| rank > 0).unwrap_or(0)..ranks.len() {
            let mut next = ranks.clone();
            next[at] += 1;
            stream.heap.push(Candidate {
                bound,
                which: Reverse((*number, next)),
            });
        }
        self.worker.hold(2 * size_of::<Candidate>());
        Ok(())
    }

    /// The real trees that a derivation of an edge gives on these daughters.
    fn build(
        &mut self,
        edge: EdgeId,
        number: u32,
        daughters: Subtrees,
    ) -> Result<Subtrees, Trouble> {
        let Forest {
            chart,
            trees,
            built,
            ..
        } = self.forest;
        let edge = &chart.edges[edge];
        let rule = match edge.derivations[number as usize] {
            Derivation::Word(word) => return Ok(Subtrees::from_elem(word, 1)),
            Derivation::Rule(rule, _) => rule,
        };
        let key = (rule, daughters);
        let signs: Vec<Arc<Frozen>> = match (chart.precision, built.get(&key)) {
            (Precision::Exact, _) => {
                self.worker
                    .check_limits(|| format!("while unpacking `{}`", self.rules[rule].name))?;
                edge.sign.iter().cloned().collect()
            }
            (Precision::Rough, Some(known)) => return Ok(known.clone()),
            (Precision::Rough, None) => {
                let signs: SmallVec<[&Frozen; 2]> = key
                    .1
                    .iter()
                    .map(|&daughter| &*trees[daughter].sign)
                    .collect();
                let mothers = self.worker.apply(self.rules, rule, &signs)?;
                self.worker
                    .hold(64 + mothers.iter().map(Frozen::bytes).sum::<usize>());
                mothers.into_iter().map(Arc::new).collect()
            }
        };
        self.worker.hold(signs.len() * size_of::<Tree>());
        let tree = |sign| Tree {
            name: self.rules[rule].name.clone(),
            origin: Origin::Rule(rule),
            start: edge.start,
            end: edge.end,
            daughters: key.1.clone(),
            sign,
        };
        let new: Subtrees = signs
            .into_iter()
            .map(|sign| trees.push(tree(sign)))
            .collect();
        if chart.precision == Precision::Rough {
            built.insert(key, new.clone());
        }
        Ok(new)
    }
}
