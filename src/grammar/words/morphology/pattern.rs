//! One pattern of an affixing rule, such as `(!ty !ties)`.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::grammar::text::caseless_letter;
use crate::syntax::tree::{Letter, LetterSet};

/// The default one is `(* *)`, which changes nothing.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    pub is_prefix: bool,
    /// Whether it is matched against a word's letters and accents one by one.
    is_decomposed: bool,
    stem: Vec<Slot>,
    word: Vec<Slot>,
}

/// What may stand at one place of a pattern.
#[derive(Clone, Debug)]
struct Slot {
    /// In lower case.
    letters: Vec<char>,
    /// A letter set's name. It stands for the same letter throughout the pattern, which a wild card need not.
    variable: Option<char>,
}

/// The letter that each variable stands for.
type Bindings = Vec<(char, char)>;

/// How many texts one pattern may give. Each variable that the other side does not bind multiplies them.
const MAX_TEXTS: usize = 4096;

impl Pattern {
    /// There is none if it uses a letter set that is not defined.
    pub fn new(
        is_prefix: bool,
        stem: &[Letter],
        word: &[Letter],
        sets: &[LetterSet],
    ) -> Option<Pattern> {
        Some(Pattern {
            is_prefix,
            is_decomposed: false,
            stem: slots(stem, sets)?,
            word: slots(word, sets)?,
        })
    }

    /// A second form, for a pattern that adds an accent or a part of a Hangul syllable. In a word, which is in NFC, that
    /// may have become one character with the letter before it.
    pub fn decomposed(&self) -> Option<Pattern> {
        let joins = |&c: &char| is_combining_mark(c) || ('\u{1160}'..='\u{11ff}').contains(&c);
        let apart = |slot: &Slot| match (&slot.letters[..], slot.variable) {
            (&[c], None) => std::iter::once(c).nfd().map(Slot::plain).collect(),
            _ => vec![slot.clone()],
        };
        self.word
            .iter()
            .any(|slot| slot.letters.iter().any(joins))
            .then(|| {
                let [stem, word] =
                    [&self.stem, &self.word].map(|slots| slots.iter().flat_map(apart).collect());
                Pattern {
                    is_prefix: self.is_prefix,
                    is_decomposed: true,
                    stem,
                    word,
                }
            })
    }

    /// The letters that a word must start or end with to match, unless any will do.
    pub fn outer_letters(&self) -> Option<&[char]> {
        let slot = if self.is_prefix {
            self.word.first()
        } else {
            self.word.last()
        };
        slot.filter(|_| !self.is_decomposed)
            .map(|slot| &slot.letters[..])
    }

    /// The texts that this pattern turns into `word`. None is empty.
    pub fn undo(&self, word: &str) -> Vec<String> {
        let mut stems = self.replace(word, &self.word, &self.stem);
        stems.retain(|stem| !stem.is_empty());
        stems
    }

    /// What this pattern makes of `stem`, if it fits.
    pub fn apply(&self, stem: &str) -> Option<String> {
        self.replace(stem, &self.stem, &self.word)
            .into_iter()
            .next()
    }

    fn replace(&self, text: &str, old: &[Slot], new: &[Slot]) -> Vec<String> {
        let decomposed: Option<String> = self.is_decomposed.then(|| text.nfd().collect());
        let (mut chars, mut bindings) = (decomposed.as_deref().unwrap_or(text).chars(), vec![]);
        let mut fits = |slot: &Slot, c: Option<char>| {
            c.is_some_and(|c| slot.accept(caseless_letter(c), &mut bindings))
        };
        let matched = if self.is_prefix {
            old.iter().all(|slot| fits(slot, chars.next()))
        } else {
            old.iter().rev().all(|slot| fits(slot, chars.next_back()))
        };
        if !matched {
            return vec![];
        }
        let rest = chars.as_str();
        let join = |affix: String| {
            let text = if self.is_prefix {
                affix + rest
            } else {
                rest.to_owned() + &affix
            };
            if self.is_decomposed {
                text.nfc().collect()
            } else {
                text
            }
        };
        spellings(new, bindings).map(join).collect()
    }
}

/// Every spelling of one side of a pattern.
fn spellings(slots: &[Slot], bindings: Bindings) -> impl Iterator<Item = String> {
    let mut spellings = vec![(String::new(), bindings)];
    for slot in slots {
        if let (&[only], None) = (&slot.letters[..], slot.variable) {
            spellings
                .iter_mut()
                .for_each(|(spelling, _)| spelling.push(only));
            continue;
        }
        let longer = spellings.iter().flat_map(|(start, bindings)| {
            slot.letters.iter().filter_map(move |&c| {
                let mut bindings = bindings.clone();
                slot.accept(c, &mut bindings)
                    .then(|| (format!("{start}{c}"), bindings))
            })
        });
        spellings = longer.take(MAX_TEXTS).collect();
    }
    spellings.into_iter().map(|(spelling, _)| spelling)
}

impl Slot {
    fn plain(letter: char) -> Slot {
        Slot {
            letters: vec![caseless_letter(letter)],
            variable: None,
        }
    }

    fn accept(&self, c: char, bindings: &mut Bindings) -> bool {
        if !self.letters.contains(&c) {
            return false;
        }
        let Some(variable) = self.variable else {
            return true;
        };
        if let Some(&(_, bound)) = bindings.iter().find(|&&(name, _)| name == variable) {
            return bound == c;
        }
        bindings.push((variable, c));
        true
    }
}

fn slots(letters: &[Letter], sets: &[LetterSet]) -> Option<Vec<Slot>> {
    let mut slots = vec![];
    for &letter in letters {
        let members = sets.iter().rfind(|set| set.name == letter).map(|set| {
            let mut letters: Vec<char> = set.letters.iter().copied().map(caseless_letter).collect();
            letters.sort_unstable();
            letters.dedup();
            letters
        });
        match (letter, members) {
            (Letter::Plain(c), _) => slots.push(Slot::plain(c)),
            (Letter::Set(name), letters) => slots.push(Slot {
                letters: letters?,
                variable: Some(name),
            }),
            (Letter::Wild(_), Some(letters)) => slots.push(Slot {
                letters,
                variable: None,
            }),
            (Letter::Wild(name), None) => slots.extend(['?', name].map(Slot::plain)),
        }
    }
    Some(slots)
}
