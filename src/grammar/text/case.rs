//! Words match whatever their letter case.

/// A letter as words are compared: in lower case, and the same wherever in a word it stands.
pub fn caseless_letter(letter: char) -> char {
    if letter == 'ς' {
        'σ'
    } else {
        letter.to_lowercase().next().unwrap_or(letter)
    }
}

pub fn caseless(word: &str) -> String {
    word.chars().map(caseless_letter).collect()
}
