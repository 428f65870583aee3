//! From Perl's regular expressions, which REPP files and mapping rules use, to those of `fancy_regex`.
//!
//! The two differ mostly in what is special. Rust gives a meaning to `[`, `&&`, `~~` and `--` inside a class, and to
//! `\<` and `\>` outside one; Perl lets a backslash stand before anything. So each character that Perl takes literally
//! and Rust might not is written by its number.

use fancy_regex::Regex;

use crate::source::{Diagnostic, Span};

/// Compiles a pattern that is written in Perl's syntax at `span`.
pub fn compile_regex(pattern: &str, span: Span) -> Result<Regex, Diagnostic> {
    Regex::new(&translate(pattern)).map_err(|cause| {
        // A position would refer to the translation, which the reader has never seen.
        let cause = match cause {
            fancy_regex::Error::ParseError(_, cause) => cause.to_string(),
            cause => cause.to_string(),
        };
        Diagnostic::error("this is not a valid regular expression")
            .at(span)
            .note(cause)
    })
}

/// What an escape, or a member of a class, stands for.
enum Item {
    Char(char),
    /// Something that is already in Rust's syntax.
    Verbatim(String),
}

/// A pattern that means in Rust what `pattern` means in Perl. Mistakes are passed on, for the compiler to report.
fn translate(pattern: &str) -> String {
    let mut rest = pattern;
    let mut out = String::new();
    while let Some(c) = take(&mut rest) {
        match c {
            '\\' if rest.starts_with('Q') => {
                let (quoted, after) = rest[1..].split_once(r"\E").unwrap_or((&rest[1..], ""));
                quoted.chars().for_each(|c| write(Item::Char(c), &mut out));
                rest = after;
            }
            '\\' => write(escape(&mut rest, false), &mut out),
            '[' => class(&mut rest, &mut out),
            _ => out.push(c),
        }
    }
    out
}

fn take(rest: &mut &str) -> Option<char> {
    let c = rest.chars().next()?;
    *rest = &rest[c.len_utf8()..];
    Some(c)
}

fn take_bytes<'a>(rest: &mut &'a str, length: usize) -> &'a str {
    let (taken, after) = rest.split_at(length);
    *rest = after;
    taken
}

fn write(item: Item, out: &mut String) {
    match item {
        Item::Char(c) if c.is_alphabetic() => out.push(c),
        Item::Char(c) => out.push_str(&format!(r"\x{{{:x}}}", c as u32)),
        Item::Verbatim(text) => out.push_str(&text),
    }
}

/// Translates a class, from after its `[`.
fn class(rest: &mut &str, out: &mut String) {
    out.push('[');
    if rest.starts_with('^') {
        out.extend(take(rest));
    }
    // The first member is read before looking for the end, so it may be a `]`.
    while let Some(low) = member(rest) {
        let starts_range =
            matches!(low, Item::Char(_)) && rest.starts_with('-') && !rest.starts_with("-]");
        write(low, out);
        if starts_range {
            take(rest);
            let Some(high) = member(rest) else { return };
            out.push_str(if matches!(high, Item::Char(_)) {
                "-"
            } else {
                r"\-"
            });
            write(high, out);
        }
        if rest.starts_with(']') {
            return out.extend(take(rest));
        }
    }
}

fn member(rest: &mut &str) -> Option<Item> {
    if let Some((name, _)) = rest
        .strip_prefix("[:")
        .and_then(|inside| inside.split_once(":]"))
        && !name.is_empty()
        && name.chars().all(|c| c.is_ascii_lowercase() || c == '^')
    {
        let written = take_bytes(rest, name.len() + "[::]".len());
        let sign = if name.starts_with('^') { "^" } else { "" };
        return Some(Item::Verbatim(
            match unicode_members(name.trim_start_matches('^')) {
                Some(members) => format!("[{sign}{members}]"),
                None => written.to_owned(),
            },
        ));
    }
    Some(match take(rest)? {
        '\\' => escape(rest, true),
        c => Item::Char(c),
    })
}

/// The members of a POSIX class that holds more than ASCII in ACE, as it does not in Rust.
fn unicode_members(class: &str) -> Option<&'static str> {
    Some(match class {
        "alpha" => r"\p{Alphabetic}",
        "alnum" => r"\p{Alphabetic}\p{Nd}",
        "upper" => r"\p{Uppercase}",
        "lower" => r"\p{Lowercase}",
        "punct" => r"\p{P}\p{S}",
        "space" => r"\s",
        "blank" => r"\t\p{Zs}",
        "word" => r"\w",
        "cntrl" => r"\p{Cc}",
        "graph" => r"[^\s\p{Cc}]",
        "print" => r"\P{Cc}",
        "unicode" => r"\x{100}-\x{10ffff}",
        _ => return None,
    })
}

/// Reads an escape, from after its backslash.
fn escape(rest: &mut &str, in_class: bool) -> Item {
    let verbatim = |text: &str| Item::Verbatim(text.to_owned());
    if rest.starts_with('0') || in_class && rest.starts_with(|c: char| c.is_digit(8)) {
        return code(digits(rest, 8, 3), 8);
    }
    let Some(c) = take(rest) else {
        return verbatim(r"\");
    };
    match c {
        'a' => Item::Char('\x07'),
        'b' if in_class => Item::Char('\x08'),
        'e' => Item::Char('\x1b'),
        'f' => Item::Char('\x0c'),
        'n' => Item::Char('\n'),
        'r' => Item::Char('\r'),
        't' => Item::Char('\t'),
        'c' => take(rest).map_or(verbatim(r"\c"), |c| {
            Item::Char((c.to_ascii_uppercase() as u8 ^ 0x40) as char)
        }),
        'x' | 'u' => code(
            braced(rest).unwrap_or_else(|| digits(rest, 16, if c == 'x' { 2 } else { 4 })),
            16,
        ),
        'p' | 'P' => {
            let name = braced(rest).map_or_else(|| take(rest).into_iter().collect(), str::to_owned);
            Item::Verbatim(format!(r"\{c}{{{name}}}"))
        }
        'h' => verbatim(r"[\t\p{Zs}]"),
        'H' => verbatim(r"[^\t\p{Zs}]"),
        'v' => verbatim(r"[\n-\r\x{85}\x{2028}\x{2029}]"),
        'V' => verbatim(r"[^\n-\r\x{85}\x{2028}\x{2029}]"),
        // Perl's `\g` refers back to what a group matched. Rust's would call the group again.
        'g' if !in_class => Item::Verbatim(format!(
            r"\k<{}>",
            braced(rest).unwrap_or_else(|| digits(rest, 10, 2))
        )),
        'd' | 'D' | 's' | 'S' | 'w' | 'W' => Item::Verbatim(format!(r"\{c}")),
        '1'..='9' | 'A' | 'b' | 'B' | 'G' | 'k' | 'K' | 'N' | 'R' | 'X' | 'z' | 'Z'
            if !in_class =>
        {
            Item::Verbatim(format!(r"\{c}"))
        }
        _ => Item::Char(c),
    }
}

fn braced<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let (inside, after) = rest.strip_prefix('{')?.split_once('}')?;
    *rest = after;
    Some(inside)
}

fn digits<'a>(rest: &mut &'a str, radix: u32, most: usize) -> &'a str {
    take_bytes(
        rest,
        rest.chars()
            .take(most)
            .take_while(|c| c.is_digit(radix))
            .count(),
    )
}

fn code(digits: &str, radix: u32) -> Item {
    let c = u32::from_str_radix(digits, radix)
        .ok()
        .and_then(char::from_u32);
    c.map_or_else(|| Item::Verbatim(format!(r"\x{{{digits}}}")), Item::Char)
}
