//! Lines of text from a stream, decoded as tolerantly as files are.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read};

use encoding_rs::{Decoder, UTF_8, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use super::MAX_FILE_SIZE;
use super::decode::sniff;

/// The lines of `reader` in NFC, with plain spaces for no-break ones, and without their line ends.
///
/// Each is yielded as soon as it has arrived.
/// The stream may have a byte-order mark or be in UTF-16. Otherwise it is UTF-8, and any byte that is not is Windows-1252.
/// Binary data, or a line longer than [`MAX_FILE_SIZE`], is an error, and an error is the last item.
pub fn lines(reader: impl Read) -> impl Iterator<Item = io::Result<String>> {
    exact_lines(reader).map(|line| line.map(|line| normalise_line(line.trim_end_matches('\n'))))
}

/// The same lines as they are, each with a line feed for its line end, if it has one.
pub fn exact_lines(reader: impl Read) -> impl Iterator<Item = io::Result<String>> {
    let mut lines = Lines {
        reader,
        form: Form::Unknown,
        buffer: Vec::new(),
        taken: 0,
        after_cr: false,
        is_over: false,
    };
    std::iter::from_fn(move || {
        let line = lines.next_line();
        if line.is_err() {
            (lines.buffer, lines.taken, lines.is_over) = (Vec::new(), 0, true);
        }
        line.transpose()
    })
}

enum Form {
    Unknown,
    Bytes,
    Utf16(Decoder),
}

struct Lines<R> {
    reader: R,
    form: Form,
    /// What has arrived, with UTF-16 already turned into UTF-8.
    buffer: Vec<u8>,
    /// How much of `buffer` has been yielded.
    taken: usize,
    /// Whether the last line ended in a carriage return, so that a line feed next belongs to it.
    after_cr: bool,
    is_over: bool,
}

impl<R: Read> Lines<R> {
    fn next_line(&mut self) -> io::Result<Option<String>> {
        let mut searched = 0;
        loop {
            if self.taken < self.buffer.len() && std::mem::take(&mut self.after_cr) {
                self.taken += usize::from(self.buffer[self.taken] == b'\n');
            }
            let rest = &self.buffer[self.taken..];
            match rest[searched..]
                .iter()
                .position(|byte| matches!(byte, b'\n' | b'\r' | 0))
                .map(|at| searched + at)
            {
                Some(end) if rest[end] == 0 => {
                    return Err(invalid("the input is binary, not text"));
                }
                Some(end) => {
                    (self.taken, self.after_cr) = (self.taken + end + 1, rest[end] == b'\r');
                    return Ok(Some(decode_line(&rest[..end]) + "\n"));
                }
                None if self.is_over => {
                    self.taken = self.buffer.len();
                    return Ok((!rest.is_empty()).then(|| decode_line(rest)));
                }
                None if rest.len() as u64 > MAX_FILE_SIZE => {
                    return Err(invalid("a line is longer than 1 GiB"));
                }
                None => searched = rest.len(),
            }
            self.buffer.drain(..std::mem::take(&mut self.taken));
            self.fill()?;
        }
    }

    fn fill(&mut self) -> io::Result<()> {
        let mut bytes = Vec::new();
        self.read_more(&mut bytes)?;
        if let Form::Unknown = self.form {
            // Wait for enough to tell a byte-order mark, but never for more than a line.
            while bytes.len() < 3 && !self.is_over && !bytes.contains(&b'\n') {
                self.read_more(&mut bytes)?;
            }
            let (encoding, mark) = sniff(&bytes).unwrap_or((UTF_8, 0));
            bytes.drain(..mark);
            let is_utf16 = encoding != UTF_8;
            self.form = if is_utf16 {
                Form::Utf16(encoding.new_decoder_without_bom_handling())
            } else {
                Form::Bytes
            };
        }
        if let Form::Utf16(decoder) = &mut self.form {
            let mut text =
                String::with_capacity(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
            let _ = decoder.decode_to_string(&bytes, &mut text, self.is_over);
            bytes = text.into_bytes();
        }
        self.buffer.try_reserve(bytes.len())?;
        self.buffer.append(&mut bytes);
        Ok(())
    }

    fn read_more(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let mut chunk = [0; 8192];
        let count = loop {
            match self.reader.read(&mut chunk) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        self.is_over = count == 0;
        bytes.extend(&chunk[..count]);
        Ok(())
    }
}

fn invalid(message: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, message)
}

fn decode_line(bytes: &[u8]) -> String {
    // A stray byte must not turn the rest of a line of UTF-8 into nonsense.
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let line: String = bytes
        .utf8_chunks()
        .flat_map(|chunk| [Cow::from(chunk.valid()), legacy(chunk.invalid())])
        .collect();
    // Files joined by `cat` keep their byte-order marks.
    match line.starts_with('\u{feff}') {
        true => line.trim_start_matches('\u{feff}').to_owned(),
        false => line,
    }
}

/// A sentence in NFC, with plain spaces for no-break ones.
pub fn normalise_line(line: &str) -> String {
    line.nfc()
        .map(|c| if c == '\u{a0}' { ' ' } else { c })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte at a time, and then fails where a terminal would block.
    struct Trickle<'a>(&'a [u8]);

    impl Read for Trickle<'_> {
        fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
            if self.0.is_empty() {
                Err(ErrorKind::WouldBlock.into())
            } else {
                self.0.read(&mut into[..1])
            }
        }
    }

    #[test]
    fn every_form_gives_the_same_lines() {
        let forms: [Vec<u8>; 5] = [
            "\u{feff}café\r\n\r\né\r\n".into(),
            "cafe\u{301}\r\ré\r".into(),
            b"caf\xe9\n\n\xc3\xa9\n".into(),
            "\u{feff}café\r\n\r\né\n"
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect(),
            "café\n\né\n"
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ];
        for bytes in forms {
            assert_eq!(
                lines(&bytes[..]).collect::<io::Result<Vec<_>>>().unwrap(),
                ["café", "", "é"]
            );
            assert_eq!(
                lines(Trickle(&bytes))
                    .take(3)
                    .collect::<io::Result<Vec<_>>>()
                    .unwrap(),
                ["café", "", "é"]
            );
        }
    }

    #[test]
    fn a_stray_byte_spoils_nothing_else() {
        assert_eq!(
            lines(&b"Zo\xc3\xab caf\xe9"[..])
                .flatten()
                .collect::<Vec<_>>(),
            ["Zoë café"]
        );
    }

    #[test]
    fn the_last_newline_is_optional() {
        assert_eq!(
            lines(&b"a\nb"[..]).flatten().collect::<Vec<_>>(),
            ["a", "b"]
        );
        assert_eq!(lines(io::empty()).count(), 0);
    }

    #[test]
    fn a_no_break_space_is_a_space() {
        assert_eq!(
            lines(&b"a\xc2\xa0b\nc\xa0d"[..])
                .flatten()
                .collect::<Vec<_>>(),
            ["a b", "c d"]
        );
    }

    #[test]
    fn endless_zeros_are_one_error() {
        assert_eq!(
            lines(io::repeat(0))
                .map(|line| line.is_err())
                .collect::<Vec<_>>(),
            [true]
        );
    }
}
