//! Characters that a word processor or a PDF leaves behind, and that a reader takes for others or does not see.

use super::Diagnostic;

/// Whether `c` takes no room on the screen. The two joiners do not count, being ordinary spelling in some scripts.
pub fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(
            c,
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}'
        )
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}

/// The text with an escape for each character that a terminal would obey or hide, line breaks among them.
pub fn printable(text: &str) -> std::borrow::Cow<'_, str> {
    if !text.contains(is_invisible) {
        return text.into();
    }
    let escape = |c: char| match is_invisible(c) {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    text.chars().map(escape).collect::<String>().into()
}

/// An error with no place yet that says what `c` is and what to write instead, if it is such a character.
pub fn lookalike(c: char) -> Option<Diagnostic> {
    let mut buffer = [0; 4];
    let (what, plain) = match c {
        '“' | '”' | '„' | '«' | '»' => ("a curly quote", "\""),
        '‘' | '’' | '‚' | '´' => ("a curly quote", "'"),
        '\u{2010}'..='\u{2015}' | '−' => ("a typographic dash", "-"),
        '…' => ("a typographic ellipsis", "..."),
        '→' => ("a typographic arrow", "->"),
        '⟨' | '〈' => ("a typographic bracket", "<"),
        '⟩' | '〉' => ("a typographic bracket", ">"),
        '×' | '∗' => ("a mathematical sign", "*"),
        '≤' => ("a mathematical sign", "=<"),
        '≥' => ("a mathematical sign", ">="),
        '≠' => ("a mathematical sign", "\\="),
        'ﬀ'..='ﬄ' => (
            "a ligature",
            ["ff", "fi", "fl", "ffi", "ffl"][c as usize - 'ﬀ' as usize],
        ),
        '。' => ("a full-width character", "."),
        // This block repeats ASCII in order.
        '！'..='～' => (
            "a full-width character",
            &*char::from(b'!' + (c as u32 - '！' as u32) as u8).encode_utf8(&mut buffer),
        ),
        _ if is_invisible(c) || matches!(c, '\u{200c}' | '\u{200d}') => {
            return Some(
                Diagnostic::error(format!("an invisible character, U+{:04X}", c as u32))
                    .help("delete it"),
            );
        }
        _ => return None,
    };
    Some(
        Diagnostic::error(format!("`{c}` is {what}"))
            .help(format!("write a plain `{plain}` instead")),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_has_its_plain_form() {
        for (c, plain) in [
            ('”', "\""),
            ('—', "-"),
            ('ﬁ', "fi"),
            ('ﬄ', "ffl"),
            ('，', ","),
            ('～', "~"),
        ] {
            assert_eq!(
                lookalike(c).unwrap().help.unwrap(),
                format!("write a plain `{plain}` instead")
            );
        }
        assert!("a-\"é犬".chars().all(|c| lookalike(c).is_none()));
    }
}
