//! YY input: a lattice of tokens that another program has made, on one line.
//!
//! A token is `(id, start, end, <from:to>, path, "form" "surface", position, "rule", "tag" 0.9 …)`.
//! The span, the surface and the tags may be left out. The path, the surface, the position and the
//! rules are read and not used.

use super::token::{Sentence, Token};
use crate::grammar::text::Mistake;

pub fn read_yy(line: &str) -> Result<Sentence, Mistake> {
    let (mut reader, mut tokens, mut places) = (Reader { line, at: 0 }, vec![], vec![]);
    while reader.peek().is_some() {
        let start = reader.at;
        tokens.push(reader.token()?);
        places.push(start..reader.at);
    }
    // Vertices need not start at 0, or follow one another.
    let mut vertices: Vec<usize> = tokens
        .iter()
        .flat_map(|token| [token.start, token.end])
        .collect();
    vertices.sort_unstable();
    vertices.dedup();
    let (mut is_start, mut is_end) = (vec![false; vertices.len()], vec![false; vertices.len()]);
    for token in &mut tokens {
        [token.start, token.end] =
            [token.start, token.end].map(|old| vertices.partition_point(|&other| other < old));
        (is_start[token.start], is_end[token.end]) = (true, true);
    }
    let length = vertices.len().saturating_sub(1);
    for (token, place) in tokens.iter().zip(places) {
        let fault = if token.start >= token.end {
            "this token does not end after it starts".to_owned()
        } else if token.start > 0 && !is_end[token.start] {
            format!(
                "no token ends at vertex {}, where this one starts",
                vertices[token.start]
            )
        } else if token.end < length && !is_start[token.end] {
            format!(
                "no token starts at vertex {}, where this one ends",
                vertices[token.end]
            )
        } else {
            continue;
        };
        return Err((fault, place));
    }
    Ok(Sentence { tokens, length })
}

struct Reader<'a> {
    line: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    fn token(&mut self) -> Result<Token, Mistake> {
        self.expect('(')?;
        let id = self.field("the token's number")?;
        let (start, end) = (
            self.field("its first vertex")?,
            self.field("its last vertex")?,
        );
        let mut span = None;
        if self.take('<') {
            let from: i64 = self.number("its first character")?;
            self.expect(':')?;
            let to: i64 = self.number("its last character")?;
            self.expect('>')?;
            self.expect(',')?;
            span = usize::try_from(from).ok().zip(usize::try_from(to).ok());
        }
        while self.peek().is_some_and(|c| c.is_ascii_digit()) {
            self.number::<usize>("a path")?;
        }
        self.expect(',')?;
        let text = self.string()?;
        self.skip_strings()?;
        self.expect(',')?;
        self.field("the position of its inflection")?;
        self.string()?;
        self.skip_strings()?;
        let mut tags = vec![];
        if self.take(',') {
            while self.peek() == Some('"') {
                let (tag, probability) =
                    (self.string()?, self.number::<f64>("the tag's probability")?);
                tags.push((tag, format!("{probability:.6}")));
            }
        }
        self.expect(')')?;
        Ok(Token {
            text,
            span,
            start,
            end,
            id,
            tags,
            term: None,
        })
    }

    /// The next character that is not white space.
    fn peek(&mut self) -> Option<char> {
        self.at = self.line.len() - self.rest().trim_start().len();
        self.rest().chars().next()
    }

    fn rest(&self) -> &'a str {
        &self.line[self.at..]
    }

    fn take(&mut self, wanted: char) -> bool {
        let is_there = self.peek() == Some(wanted);
        self.at += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, wanted: char) -> Result<(), Mistake> {
        if self.take(wanted) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{wanted}`")))
        }
    }

    fn expected(&mut self, what: &str) -> Mistake {
        match self.peek() {
            Some(found) => (
                format!("expected {what}, and found `{found}`"),
                self.at..self.at + found.len_utf8(),
            ),
            None => (
                format!("expected {what}, but the line ends"),
                self.at..self.at,
            ),
        }
    }

    fn number<T: std::str::FromStr>(&mut self, what: &str) -> Result<T, Mistake> {
        self.peek();
        let is_part = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
        let length = self
            .rest()
            .find(|c| !is_part(c))
            .unwrap_or(self.rest().len());
        let number = self.rest()[..length]
            .parse()
            .map_err(|_| self.expected(&format!("a number for {what}")))?;
        self.at += length;
        Ok(number)
    }

    /// A whole number, and the comma after it.
    fn field(&mut self, what: &str) -> Result<usize, Mistake> {
        let number = self.number(what)?;
        self.expect(',')?;
        Ok(number)
    }

    fn string(&mut self) -> Result<String, Mistake> {
        self.expect('"')?;
        let (mut text, mut chars) = (String::new(), self.rest().chars());
        while let Some(c) = chars.next() {
            match c {
                '"' => {
                    self.at = self.line.len() - chars.as_str().len();
                    return Ok(text);
                }
                '\\' => text.extend(chars.next()),
                _ => text.push(c),
            }
        }
        Err(("this string is not closed".to_owned(), self.at - 1..self.at))
    }

    fn skip_strings(&mut self) -> Result<(), Mistake> {
        while self.peek() == Some('"') {
            self.string()?;
        }
        Ok(())
    }
}
