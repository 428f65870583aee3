//! One pattern of an affixing rule, such as `(!ty !ties)`, applied backwards.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::grammar::case::caseless_letter;
use crate::syntax::tree::{Letter, LetterSet};

#[derive(Clone, Debug)]
pub(super) struct Pattern {
    prefix: bool,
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

/// How many stems one pattern may give. Each variable that the word does not bind multiplies them.
const MAX_STEMS: usize = 4096;

impl Pattern {
    /// The error is the name of an undefined letter set or wild card.
    pub fn new(
        prefix: bool,
        stem: &[Letter],
        word: &[Letter],
        sets: &[LetterSet],
    ) -> Result<Pattern, String> {
        Ok(Pattern {
            prefix,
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
            (&[c], None) => std::iter::once(c)
                .nfd()
                .map(|c| Slot {
                    letters: vec![c],
                    variable: None,
                })
                .collect(),
            _ => vec![slot.clone()],
        };
        self.word
            .iter()
            .any(|slot| slot.letters.iter().any(joins))
            .then(|| {
                let [stem, word] =
                    [&self.stem, &self.word].map(|slots| slots.iter().flat_map(apart).collect());
                Pattern {
                    prefix: self.prefix,
                    is_decomposed: true,
                    stem,
                    word,
                }
            })
    }

    /// The texts that this pattern turns into `text`. None is empty.
    pub fn undo(&self, text: &str) -> Vec<String> {
        match self.is_decomposed {
            true => self
                .strip(&text.nfd().collect::<String>())
                .iter()
                .map(|stem| stem.nfc().collect())
                .collect(),
            false => self.strip(text),
        }
    }

    fn strip(&self, text: &str) -> Vec<String> {
        let mut chars = text.chars();
        let mut bindings = vec![];
        let mut fits =
            |slot: &Slot, c: Option<char>| c.is_some_and(|c| slot.accept(c, &mut bindings));
        let matched = if self.prefix {
            self.word.iter().all(|slot| fits(slot, chars.next()))
        } else {
            self.word
                .iter()
                .rev()
                .all(|slot| fits(slot, chars.next_back()))
        };
        if !matched {
            return vec![];
        }
        let rest = chars.as_str();
        let stems = self.restore(bindings).map(|end| {
            if self.prefix {
                end + rest
            } else {
                rest.to_owned() + &end
            }
        });
        stems.filter(|stem| !stem.is_empty()).collect()
    }

    /// Every spelling of the stem's side.
    fn restore(&self, bindings: Bindings) -> impl Iterator<Item = String> {
        let mut spellings = vec![(String::new(), bindings)];
        for slot in &self.stem {
            let longer = spellings.iter().flat_map(|(start, bindings)| {
                slot.letters.iter().filter_map(move |&c| {
                    let mut bindings = bindings.clone();
                    slot.accept(c, &mut bindings)
                        .then(|| (format!("{start}{c}"), bindings))
                })
            });
            spellings = longer.take(MAX_STEMS).collect();
        }
        spellings.into_iter().map(|(spelling, _)| spelling)
    }
}

impl Slot {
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

fn slots(letters: &[Letter], sets: &[LetterSet]) -> Result<Vec<Slot>, String> {
    let mut slots = vec![];
    for &letter in letters {
        let (sign, name) = match letter {
            Letter::Plain(c) => {
                slots.push(Slot {
                    letters: vec![caseless_letter(c)],
                    variable: None,
                });
                continue;
            }
            Letter::Set(name) => ('!', name),
            Letter::Wild(name) => ('?', name),
        };
        let set = sets
            .iter()
            .rfind(|set| set.name == letter)
            .ok_or_else(|| format!("{sign}{name}"))?;
        let mut letters: Vec<char> = set.letters.iter().copied().map(caseless_letter).collect();
        letters.sort_unstable();
        letters.dedup();
        slots.push(Slot {
            letters,
            variable: (sign == '!').then_some(name),
        });
    }
    Ok(slots)
}
