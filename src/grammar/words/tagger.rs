//! The part-of-speech tagger: a trigram hidden Markov model, in ACE's format.
//!
//! The file has three sections, and every probability in it is a natural logarithm:
//!
//! ```text
//! tags N            then N times: number, tag, count, prior
//! words N           then N times: number, "word", count, k; and k times: >, tag's number, tag, P(tag | word)
//! hmm states N      then N times: state, tag, the tag before, k; and k times: >, the tag before both, P
//! ```

use rustc_hash::FxHashMap;

use super::token::Token;
use crate::grammar::text::{Mistake, place_of};

const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// The table of transitions has the cube of this.
const MAX_TAGS: usize = 200;

pub struct Tagger {
    /// Each tag's name and prior.
    tags: Vec<(String, f64)>,
    /// For each word, where its tags and their probabilities are in `choices`.
    words: FxHashMap<Box<[u8]>, std::ops::Range<usize>>,
    choices: Vec<(usize, f64)>,
    /// By a tag, the one before it, and the one before that.
    transitions: Vec<f64>,
}

/// The best way to tag the words so far that ends in two given tags.
#[derive(Clone, Copy)]
struct State {
    before: usize,
    tag: usize,
    score: f64,
    /// Its place among the states of the word before.
    back: usize,
}

impl Tagger {
    pub fn read(text: &str) -> Result<Tagger, Mistake> {
        let mut reader = Reader {
            text,
            lines: text.lines(),
            line: &text[..0],
        };
        let mut tagger = Tagger {
            tags: vec![],
            words: FxHashMap::default(),
            choices: vec![],
            transitions: vec![],
        };
        let count = reader.heading("tags")?;
        if !(1..=MAX_TAGS).contains(&count) {
            return Err(reader.mistake(&format!("from 1 to {MAX_TAGS} tags")));
        }
        for _ in 0..count {
            let [_, name, _, prior] = reader.fields("a tag's number, name, count and prior")?;
            tagger
                .tags
                .push((name.to_owned(), reader.probability(prior)?));
        }
        for _ in 0..reader.heading("words")? {
            let (word, choices) = reader.word()?;
            let start = tagger.choices.len();
            for _ in 0..choices {
                let [_, tag, _, probability] =
                    reader.fields("`>`, a tag's number and name, and a probability")?;
                tagger
                    .choices
                    .push((reader.below(tag, count)?, reader.probability(probability)?));
            }
            tagger
                .words
                .entry(key(word))
                .or_insert(start..tagger.choices.len());
        }
        tagger.transitions = vec![IMPOSSIBLE; count.pow(3)];
        for _ in 0..reader.heading("hmm states")? {
            let [_, tag, before, lines] =
                reader.fields("`state`, two tags' numbers, and a count")?;
            let pair = reader.below(tag, count)? * count + reader.below(before, count)?;
            for _ in 0..reader.below(lines, usize::MAX)? {
                let [_, earlier, probability] =
                    reader.fields("`>`, a tag's number, and a probability")?;
                tagger.transitions[pair * count + reader.below(earlier, count)?] =
                    reader.probability(probability)?;
            }
        }
        Ok(tagger)
    }

    /// Gives each token the tag that it has in the likeliest sequence, found by Viterbi's method.
    pub fn tag(&self, tokens: &mut [Token]) {
        // A sentence starts as if after two full stops.
        let stop = self.number(".").unwrap_or(0);
        let mut columns = vec![vec![State {
            before: stop,
            tag: stop,
            score: 0.0,
            back: 0,
        }]];
        for (at, token) in tokens.iter().enumerate() {
            let next = self.advance(&columns[at], &self.choices_for(&token.text, at == 0));
            columns.push(next);
        }
        let last = &columns[tokens.len()];
        let best = (0..last.len())
            .rev()
            .max_by(|&a, &b| last[a].score.total_cmp(&last[b].score));
        let mut at = best.unwrap_or(0);
        for (token, column) in tokens.iter_mut().zip(&columns[1..]).rev() {
            token.tags = vec![(self.tags[column[at].tag].0.clone(), "1.0".to_owned())];
            at = column[at].back;
        }
    }

    /// The states after one more word. Both lists are in order of their tags.
    fn advance(&self, states: &[State], choices: &[(usize, f64)]) -> Vec<State> {
        let (count, mut next) = (
            self.tags.len(),
            std::collections::BTreeMap::<_, State>::new(),
        );
        for (back, state) in states.iter().enumerate() {
            for &(tag, probability) in choices {
                let transition = self.transitions[(tag * count + state.tag) * count + state.before];
                let score = probability - self.tags[tag].1 + transition + state.score;
                let new = State {
                    before: state.tag,
                    tag,
                    score,
                    back,
                };
                let best = next.entry((state.tag, tag)).or_insert(new);
                if score >= best.score {
                    *best = new;
                }
            }
        }
        next.into_values().collect()
    }

    /// The tags that a word may have, of which there is at least one.
    fn choices_for(&self, text: &str, is_first: bool) -> Vec<(usize, f64)> {
        let word = text.replace(|c| ".?![]\",'|{}()\\/".contains(c), "");
        let choices = match self.words.get(&key(&word)) {
            Some(known) => self.choices[known.clone()].to_vec(),
            None => self.guess(&word, is_first),
        };
        if choices.is_empty() {
            vec![(0, 0.0)]
        } else {
            choices
        }
    }

    /// Guesses from an unknown word's ending and capital, with ACE's weights.
    fn guess(&self, word: &str, is_first: bool) -> Vec<(usize, f64)> {
        const ENDINGS: [(&str, &[(&str, f64)]); 4] = [
            ("ly", &[("RB", 3.0)]),
            ("ed", &[("VBN", 2.0), ("VBD", 2.0), ("JJ", 1.5)]),
            ("ing", &[("VBG", 5.0), ("JJ", 2.0)]),
            ("s", &[("NNS", 4.0), ("VBZ", 3.0)]),
        ];
        let mut votes = vec![("NN", 1.5), ("JJ", 0.75), ("VB", 0.5), ("RB", 0.25)];
        if word.starts_with(|c: char| c.is_ascii_uppercase()) {
            votes.extend(match (is_first, word.ends_with('s')) {
                (false, false) => &[("NNP", 39.0)][..],
                (false, true) => &[("NNP", 17.0), ("NNPS", 19.0)],
                (true, false) => &[("NNP", 4.0)],
                (true, true) => &[("NNP", 2.0), ("NNPS", 2.0)],
            });
        }
        for (ending, more) in ENDINGS {
            if word.len() > ending.len() && word.ends_with(ending) {
                votes.extend(more);
            }
        }
        let (total, mut weights) = (
            votes.iter().map(|vote| vote.1).sum::<f64>(),
            vec![0.0; self.tags.len()],
        );
        for (name, weight) in votes {
            if let Some(tag) = self.number(name) {
                weights[tag] += weight / total;
            }
        }
        let voted = weights
            .into_iter()
            .enumerate()
            .filter(|&(_, weight)| weight > 0.0);
        voted.map(|(tag, weight)| (tag, weight.ln())).collect()
    }

    fn number(&self, name: &str) -> Option<usize> {
        self.tags.iter().position(|tag| tag.0 == name)
    }
}

/// What a word is filed under. ACE's models were counted with letter case ignored in all but a word's last six bytes.
fn key(word: &str) -> Box<[u8]> {
    let mut bytes: Box<[u8]> = word.as_bytes().into();
    bytes[..word.len().saturating_sub(6)].make_ascii_lowercase();
    bytes
}

struct Reader<'a> {
    text: &'a str,
    lines: std::str::Lines<'a>,
    /// The last one that was read.
    line: &'a str,
}

impl<'a> Reader<'a> {
    fn mistake(&self, expected: &str) -> Mistake {
        (
            format!("the tagger's model is broken: expected {expected}"),
            place_of(self.line, self.text),
        )
    }

    fn next(&mut self, expected: &str) -> Result<&'a str, Mistake> {
        let line = self
            .lines
            .by_ref()
            .map(str::trim)
            .find(|line| !line.is_empty());
        self.line = line.ok_or_else(|| {
            self.mistake(&format!("{expected} after this line, but the file ends"))
        })?;
        Ok(self.line)
    }

    /// The number in a line such as `tags 46`.
    fn heading(&mut self, name: &str) -> Result<usize, Mistake> {
        let expected = format!("`{name}` and a count");
        let count = self
            .next(&expected)?
            .strip_prefix(name)
            .and_then(|count| count.trim().parse().ok());
        count.ok_or_else(|| self.mistake(&expected))
    }

    fn fields<const N: usize>(&mut self, expected: &str) -> Result<[&'a str; N], Mistake> {
        let mut words = self.next(expected)?.split_ascii_whitespace();
        let fields = [(); N].map(|()| words.next().unwrap_or_default());
        if fields[N - 1].is_empty() || words.next().is_some() {
            Err(self.mistake(expected))
        } else {
            Ok(fields)
        }
    }

    /// A word, and how many tags it has.
    fn word(&mut self) -> Result<(&'a str, usize), Mistake> {
        let expected = "a number, a word in quotes, and two counts";
        let parts = self
            .next(expected)?
            .split_once('"')
            .and_then(|(_, rest)| rest.rsplit_once('"'));
        let word = parts.and_then(|(word, counts)| {
            Some((word, counts.split_ascii_whitespace().nth(1)?.parse().ok()?))
        });
        word.ok_or_else(|| self.mistake(expected))
    }

    fn below(&self, field: &str, limit: usize) -> Result<usize, Mistake> {
        let number = field.parse().ok().filter(|&number| number < limit);
        number.ok_or_else(|| {
            self.mistake(&format!("a count or a tag's number in place of `{field}`"))
        })
    }

    fn probability(&self, field: &str) -> Result<f64, Mistake> {
        let number = field.parse::<f64>().ok().filter(|number| !number.is_nan());
        number.ok_or_else(|| self.mistake(&format!("a number in place of `{field}`")))
    }
}
