//! From the bytes of a file, as people save them, to text with `\n` line ends.
//!
//! The encoding is the first of these that applies: a byte-order mark, UTF-16 by its zero bytes, a `coding:` line,
//! UTF-8, and Windows-1252. Where the evidence conflicts outside comments, the file is refused rather than guessed at.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why some bytes are not text.
#[derive(Debug, PartialEq, Eq)]
pub enum Fault {
    Binary,
    UnknownCoding(String),
    /// This line is not in the encoding that the file's mark or coding line names.
    Contradicts {
        encoding: &'static str,
        line: usize,
    },
    /// This line is not UTF-8, though the file has other characters that are.
    Mixed {
        line: usize,
    },
}

/// How a language writes comments.
pub struct Comments {
    line: u8,
    open: &'static [u8],
    close: &'static [u8],
}

pub const TFL_COMMENTS: Comments = Comments {
    line: b'%',
    open: b"/*",
    close: b"*/",
};
pub const TDL_COMMENTS: Comments = Comments {
    line: b';',
    open: b"#|",
    close: b"|#",
};

/// The encoding that the first bytes of a text give away, and the length of its byte-order mark.
pub fn sniff(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or_else(|| {
        // Spaces, line ends and ASCII letters all have a zero high byte in UTF-16, and few characters a zero low one.
        let units = || bytes.chunks_exact(2).take(2048);
        let zeros = |side: usize| units().filter(|unit| unit[side] == 0).count();
        // ASCII in UTF-16 has a zero in every unit. With far fewer, what reads well byte by byte has a stray zero.
        let rarity = if reads_as_bytes(&bytes[..bytes.len().min(4096)]) {
            4
        } else {
            64
        };
        let is_likely = |high: usize| {
            zeros(high) > 4 * zeros(1 - high) && rarity * zeros(high) >= units().count()
        };
        [(UTF_16LE, 1), (UTF_16BE, 0)]
            .into_iter()
            .find(|&(_, high)| is_likely(high))
            .map(|(found, _)| (found, 0))
    })
}

/// Whether the start of a text has no control characters but zeros, and is UTF-8 or nearly all ASCII.
fn reads_as_bytes(start: &[u8]) -> bool {
    let is_control = |byte: &u8| byte.is_ascii_control() && !b"\0\t\n\r".contains(byte);
    let is_utf8 = str::from_utf8(start)
        .err()
        .is_none_or(|error| error.error_len().is_none());
    let beyond_ascii = start.iter().filter(|byte| !byte.is_ascii()).count();
    !start.iter().any(is_control) && (is_utf8 || 8 * beyond_ascii <= start.len())
}

/// Whether a file that starts with `bytes` cannot be text, so that there is no need to read on.
pub fn is_binary(bytes: &[u8]) -> bool {
    bytes.contains(&0) && sniff(bytes).is_none()
}

pub fn decode(mut bytes: Vec<u8>, comments: &Comments) -> Result<String, Fault> {
    let text = match sniff(&bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => {
            bytes.drain(..mark);
            utf8(bytes, true, comments)?
        }
        Some((encoding, 0)) => strictly(&bytes, encoding)
            .ok()
            .filter(|text| !has_controls(text))
            .ok_or(Fault::Binary)?,
        Some((encoding, mark)) => strictly(&bytes[mark..], encoding)?,
        None if bytes.contains(&0) => return Err(Fault::Binary),
        None => match coding_line(&bytes)? {
            Some(encoding) if encoding != UTF_8 => legacy(&bytes, encoding, comments)?,
            declared => utf8(bytes, declared.is_some(), comments)?,
        },
    };

    if text.contains('\0') {
        Err(Fault::Binary)
    } else if text.contains('\r') {
        Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Ok(text)
    }
}

/// Whether nothing says what encoding these bytes are in, and they are not UTF-8.
pub fn is_guess(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_err()
        && sniff(bytes).is_none()
        && coding_line(bytes) == Ok(None)
        && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
}

/// The first byte that is neither ASCII nor in a comment.
pub fn first_beyond_ascii(bytes: &[u8], comments: &Comments) -> Option<usize> {
    let beyond_ascii = (0..bytes.len()).filter(|&at| !bytes[at].is_ascii());
    first_outside_comments(bytes, beyond_ascii, comments)
}

fn has_controls(text: &str) -> bool {
    text.bytes()
        .any(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31))
}

fn strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String, Fault> {
    let (text, is_malformed) = encoding.decode_without_bom_handling(bytes);
    match text
        .find(char::REPLACEMENT_CHARACTER)
        .filter(|_| is_malformed)
    {
        Some(at) => Err(Fault::Contradicts {
            encoding: encoding.name(),
            line: line_of(text.as_bytes(), at),
        }),
        None => Ok(text.into_owned()),
    }
}

fn legacy(bytes: &[u8], encoding: &'static Encoding, comments: &Comments) -> Result<String, Fault> {
    // Any bytes are valid Latin-1, but real Latin-1 is next to never valid UTF-8 as well.
    if encoding == WINDOWS_1252
        && str::from_utf8(bytes).is_ok()
        && let Some(at) = first_beyond_ascii(bytes, comments)
    {
        return Err(Fault::Contradicts {
            encoding: encoding.name(),
            line: line_of(bytes, at),
        });
    }
    strictly(bytes, encoding)
}

fn utf8(bytes: Vec<u8>, is_declared: bool, comments: &Comments) -> Result<String, Fault> {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok(text),
        Err(error) => error.into_bytes(),
    };
    if !is_declared && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) {
        return strictly(&bytes, WINDOWS_1252)
            .ok()
            .filter(|text| !has_controls(text))
            .ok_or(Fault::Binary);
    }
    let mut end = 0;
    let invalid = bytes.utf8_chunks().filter_map(|chunk| {
        end += chunk.valid().len() + chunk.invalid().len();
        (!chunk.invalid().is_empty()).then(|| end - 1)
    });
    let text = String::from_utf8_lossy(&bytes);
    match first_outside_comments(&bytes, invalid, comments).map(|at| line_of(&bytes, at)) {
        None => Ok(text.into_owned()),
        Some(_) if has_controls(&text) => Err(Fault::Binary),
        Some(line) if is_declared => Err(Fault::Contradicts {
            encoding: UTF_8.name(),
            line,
        }),
        Some(line) => Err(Fault::Mixed { line }),
    }
}

fn line_of(bytes: &[u8], at: usize) -> usize {
    bytes[..at].iter().filter(|&&byte| byte == b'\n').count() + 1
}

/// The first of `places`, which ascend, that is in no comment.
fn first_outside_comments(
    bytes: &[u8],
    mut places: impl Iterator<Item = usize>,
    comments: &Comments,
) -> Option<usize> {
    let (mut at, mut is_quoted, mut comment_end) = (0, false, 0);
    let past = |from: usize, mark: &[u8]| {
        bytes[from..]
            .windows(mark.len())
            .position(|here| here == mark)
            .map_or(bytes.len(), |end| from + end + 1)
    };
    places.find(|&place| {
        while at < place {
            match bytes[at] {
                b'\\' if is_quoted => at += 1,
                b'"' => is_quoted = !is_quoted,
                b'\n' => is_quoted = false,
                _ if is_quoted => {}
                byte if byte == comments.line => comment_end = past(at, b"\n"),
                _ if bytes[at..].starts_with(comments.open) => {
                    comment_end = past(at + 2, comments.close) + 1
                }
                _ => {}
            }
            at = comment_end.max(at + 1);
        }
        place >= comment_end
    })
}

/// The encoding that a comment on one of the first two lines names, as in `;;; -*- coding: utf-8 -*-`.
fn coding_line(bytes: &[u8]) -> Result<Option<&'static Encoding>, Fault> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]).to_ascii_lowercase();
    let lines = start
        .split(['\n', '\r'])
        .filter(|line| !line.is_empty())
        .take(2);
    for line in lines.filter(|line| line.trim_start().starts_with([';', '%', '#'])) {
        let Some((before, after)) = line.split_once("coding:") else {
            continue;
        };
        let name = after
            .trim_start()
            .split([' ', '\t', ';'])
            .next()
            .unwrap_or("")
            .trim_end_matches("-*-");
        match encoding_named(name) {
            Some(encoding) => return Ok(Some(encoding)),
            None if before.contains("-*-") => return Err(Fault::UnknownCoding(name.to_owned())),
            // Without Emacs's marks this may be prose, such as "% An encoding: numbers as lists".
            None => {}
        }
    }
    Ok(None)
}

/// Takes Emacs's names as well as the web's.
fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let name = ["-unix", "-dos", "-mac"]
        .iter()
        .find_map(|ends| name.strip_suffix(ends))
        .unwrap_or(name);
    let label = match name {
        // A line that was read as bytes is not in UTF-16, and an ASCII file is UTF-8 too.
        _ if name.contains("utf-8") || name.contains("utf-16") || name.ends_with("ascii") => {
            "utf-8".into()
        }
        "euc-japan" | "japanese-iso-8bit" => "euc-jp".into(),
        "cp932" | "japanese-shift-jis" => "shift_jis".into(),
        "euc-korea" | "cp949" => "euc-kr".into(),
        "mac-roman" => "macintosh".into(),
        "latin-9" | "iso-latin-9" => "iso-8859-15".into(),
        _ => name
            .replace("iso-latin-", "latin")
            .replace("latin-", "latin"),
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tdl(bytes: &[u8]) -> Result<String, Fault> {
        decode(bytes.to_vec(), &TDL_COMMENTS)
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "größe := a.\nb := c.\n";
        let marked = format!("\u{feff}{text}");
        let mut forms = vec![WINDOWS_1252.encode(text).0.into_owned()];
        forms.extend(["\r\n", "\r"].map(|end| text.replace('\n', end).into_bytes()));
        for text in [text, &marked] {
            forms.push(text.into());
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for bytes in forms {
            assert_eq!(tdl(&bytes).as_deref(), Ok(text), "{bytes:?}");
        }
    }

    #[test]
    fn a_coding_line_is_obeyed() {
        assert!(
            tdl(b";;; -*- Mode: tdl; Coding: euc-jp-unix; -*-\n\"\xb8\xa4\"")
                .unwrap()
                .ends_with("\"犬\"")
        );
        assert!(
            tdl(b"; -*- coding: latin-2 -*-\n\xb3")
                .unwrap()
                .ends_with('ł')
        );
        assert!(
            tdl("; An encoding: lists\né".as_bytes())
                .unwrap()
                .ends_with('é')
        );
        assert_eq!(
            tdl(b"; -*- coding: runes -*-\n"),
            Err(Fault::UnknownCoding("runes".into()))
        );
    }

    #[test]
    fn conflicting_evidence_is_refused_outside_comments() {
        assert_eq!(tdl(b"\xc3\xa9\n\"; \xe9\""), Err(Fault::Mixed { line: 2 }));
        assert_eq!(
            tdl(b"; coding: utf-8\n\n\xe9"),
            Err(Fault::Contradicts {
                encoding: "UTF-8",
                line: 3
            })
        );
        assert_eq!(
            tdl(b"; coding: latin-1\n\xc3\xa9"),
            Err(Fault::Contradicts {
                encoding: "windows-1252",
                line: 2
            })
        );
        assert!(
            tdl(b"\xc3\xa9 ; \xe9\n#|\n\xe9 |# a")
                .unwrap()
                .starts_with('é')
        );
    }

    #[test]
    fn binary_files_are_refused() {
        for bytes in [
            &b"\x7fELF\x02\x01\x01\0\0\0\0\0"[..],
            &[0; 64],
            b"\x89PNG\x01\x02",
            b"\x01\0\x02\0",
        ] {
            assert_eq!(tdl(bytes), Err(Fault::Binary));
        }
    }
}
