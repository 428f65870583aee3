//! A test suite as people keep one in a text file.
//!
//! ```text
//! ; Agreement
//! 1. The dog barks.
//! 2. *The dogs barks.    ;; a comment on this item
//! ```

use std::collections::HashSet;

use super::item::{Item, Judgement};

/// The items among some lines. An error has the number of its line.
pub fn items(lines: &[String]) -> Result<Vec<Item>, (usize, &'static str)> {
    let lines = without_comments(lines)?;
    // `3 dogs bark` has no number, unless all the items start so.
    let are_all_numbered = lines.len() > 1
        && lines
            .iter()
            .all(|(_, line)| bare_number(line).or(label(line)).is_some());
    let (mut items, mut labels) = (vec![], vec![]);
    for (position, (line, text)) in (1..).zip(lines) {
        let (text, comment) = split_comment(text);
        let (early_mark, text) = split_mark(text);
        let bare = bare_number(text).filter(|(_, rest)| are_all_numbered || rest.starts_with('*'));
        let (number, text) = label(text).or(bare).unwrap_or(("", text));
        let (mark, text) = split_mark(text);
        if text.is_empty() {
            return Err((line, "this item has a mark or a number, but no words"));
        }
        let judgement = match [early_mark, mark].concat() {
            marks if marks.contains(STARS) => Judgement::Ungrammatical,
            marks if marks.is_empty() => Judgement::Grammatical,
            _ => Judgement::Doubtful,
        };
        labels.extend(number.parse::<i32>().ok());
        items.push(Item {
            id: position,
            text: text.to_owned(),
            judgement,
            comment: comment.to_owned(),
            line: Some(line),
        });
    }
    if labels.iter().collect::<HashSet<_>>().len() == items.len() {
        for (item, label) in items.iter_mut().zip(labels) {
            item.id = label.into();
        }
    }
    Ok(items)
}

/// The asterisk, and what word processors and other keyboards make of it.
const STARS: [char; 3] = ['*', '∗', '＊'];

/// The lines that hold items, each with its number.
fn without_comments(lines: &[String]) -> Result<Vec<(usize, &str)>, (usize, &'static str)> {
    let (mut kept, mut opened) = (vec![], None);
    for (number, line) in (1..).zip(lines) {
        let mut line = line.trim();
        if opened.is_none() && line.starts_with("#|") {
            opened = Some(number);
        }
        if opened.is_some() {
            let Some((_, rest)) = line.split_once("|#") else {
                continue;
            };
            (line, opened) = (rest.trim(), None);
        }
        let is_comment = [";", "#", "//", "%%", "% "]
            .iter()
            .any(|start| line.starts_with(start));
        if !is_comment && !line.is_empty() && line != "%" {
            kept.push((number, line));
        }
    }
    opened.map_or(Ok(kept), |line| {
        Err((line, "this `#|` has no `|#` to end it"))
    })
}

fn split_comment(line: &str) -> (&str, &str) {
    let start = line
        .match_indices(";;")
        .find(|&(at, _)| line[..at].ends_with(char::is_whitespace));
    start.map_or((line, ""), |(at, _)| {
        (
            line[..at].trim_end(),
            line[at..].trim_start_matches(';').trim(),
        )
    })
}

fn split_mark(text: &str) -> (&str, &str) {
    let rest = text.trim_start_matches(|c| STARS.contains(&c) || c == '?' || c == '%');
    (&text[..text.len() - rest.len()], rest.trim_start())
}

/// A number such as `12.`, `12)`, `12:`, `(12a)` or `[12]`, or one before a tab, and what follows it.
fn label(text: &str) -> Option<(&str, &str)> {
    let (inner, ends) = match text.as_bytes().first()? {
        b'(' => (&text[1..], ")"),
        b'[' => (&text[1..], "]"),
        _ => (text, ".):\t"),
    };
    let after_digits = inner.trim_start_matches(|c: char| c.is_ascii_digit());
    let after_letter = after_digits
        .strip_prefix(|c: char| c.is_ascii_lowercase())
        .unwrap_or(after_digits);
    let rest = after_letter.strip_prefix(|c| ends.contains(c))?;
    let is_set_off = after_letter.starts_with('\t')
        || rest.starts_with(char::is_whitespace)
        || rest.starts_with(STARS);
    (after_digits.len() < inner.len() && is_set_off).then(|| {
        (
            &inner[..inner.len() - after_letter.len()],
            rest.trim_start(),
        )
    })
}

/// A number with only a space after it, as in the LKB's files of items.
fn bare_number(text: &str) -> Option<(&str, &str)> {
    let (number, rest) = text.split_once(' ')?;
    number
        .bytes()
        .all(|byte| byte.is_ascii_digit())
        .then(|| (number, rest.trim_start()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<String>, usize> {
        let lines: Vec<String> = text.lines().map(str::to_owned).collect();
        let items = items(&lines).map_err(|(line, _)| line)?;
        Ok(items
            .iter()
            .map(|item| format!("{} {}", item.id, item.marked()))
            .collect())
    }

    #[test]
    fn numbers_marks_and_comments_are_no_part_of_an_item() {
        let text = "; a\n# b\n% c\n// d\n#| e\nf |#\n\n10. a b\n(20) * c ;; why\n*30) d\n[40] ??e\n50\t?*f; g";
        assert_eq!(
            read(text).unwrap(),
            ["10 a b", "20 *c", "30 *d", "40 ?e", "50 *f; g"]
        );
    }

    #[test]
    fn a_number_that_is_a_word_stays() {
        assert_eq!(
            read("3 dogs bark\n3.5 is small\n7 *a").unwrap(),
            ["1 3 dogs bark", "2 3.5 is small", "3 *a"]
        );
        assert_eq!(
            read("4 3 dogs bark\n5 a").unwrap(),
            ["4 3 dogs bark", "5 a"]
        );
    }

    #[test]
    fn numbers_that_repeat_give_way_to_positions() {
        assert_eq!(read("7. a\n7. b\n(8a) c").unwrap(), ["1 a", "2 b", "3 c"]);
    }

    #[test]
    fn a_mistake_has_its_line() {
        assert_eq!((read("a\n*"), read("a\n\n#| b")), (Err(2), Err(3)));
    }
}
