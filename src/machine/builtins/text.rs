//! The built-ins of `std/text`, but for regular expressions.

use crate::machine::Machine;
use crate::machine::error::{Error, Wanted};
use crate::machine::numbers::{Number, integer};
use crate::store::Cell;

/// The most digits that a template can ask for after a point.
const MAX_DECIMALS: usize = 100;

/// A part of a template.
enum Part<'a> {
    Text(&'a str),
    /// `{}`, or `{:.2}` with its number of decimals.
    Hole(Option<usize>),
}

fn parts(template: &str) -> Result<Vec<Part<'_>>, Error> {
    let (mut parts, mut rest) = (vec![], template);
    while let Some(at) = rest.find(['{', '}']) {
        parts.push(Part::Text(&rest[..at]));
        rest = &rest[at..];
        let decimals = || {
            let (digits, _) = rest.strip_prefix("{:.")?.split_once('}')?;
            Some((
                digits.parse().ok().filter(|&count| count <= MAX_DECIMALS)?,
                digits.len() + 4,
            ))
        };
        let (part, length) = match rest.get(..2) {
            Some("{{" | "}}") => (Part::Text(&rest[..1]), 2),
            Some("{}") => (Part::Hole(None), 2),
            _ if let Some((count, length)) = decimals() => (Part::Hole(Some(count)), length),
            _ => {
                let (brace, place) = (
                    &rest[..1],
                    template[..template.len() - rest.len()].chars().count() + 1,
                );
                return Err(Error::of(
                    "domain",
                    format!(
                        "the template has a stray `{brace}` at character {place}\nwrite `{{}}` for an argument, `{{:.2}}` for a number with two decimals, or `{brace}{brace}` for the brace itself"
                    ),
                ));
            }
        };
        parts.push(part);
        rest = &rest[length..];
    }
    parts.push(Part::Text(rest));
    Ok(parts)
}

/// The number that a whole text spells, in the language's own way, or with a `+`.
fn number(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    if is_digits(unsigned) {
        // One that is too long is out of range, as this is.
        return Some(Number::Int(text.parse().unwrap_or(i64::MAX)));
    }
    let mantissa = unsigned.split(['e', 'E']).next()?;
    mantissa
        .split('.')
        .all(is_digits)
        .then(|| text.parse().ok().map(Number::Float))?
}

impl Machine {
    pub(super) fn format(&mut self, template: Cell, args: Cell) -> Result<Cell, Error> {
        let (template, args) = (self.text(template)?, self.closed_list(args)?);
        let parts = parts(&template)?;
        let holes = parts
            .iter()
            .filter(|part| matches!(part, Part::Hole(_)))
            .count();
        if holes != args.len() {
            let message = format!(
                "the template has {holes} `{{}}`, but the list of arguments has {}",
                args.len()
            );
            return Err(Error::of("domain", message));
        }
        let (mut text, mut next) = (String::new(), 0);
        for part in parts {
            match part {
                Part::Text(part) => text += part,
                Part::Hole(None) => text += &self.plain_text(args[next]),
                Part::Hole(Some(decimals)) => {
                    let whole = integer(&self.store, args[next])
                        .ok()
                        .map(|value| value as f64);
                    let value = whole.or(self.store.as_float(args[next]));
                    let value = value.ok_or(Error::wrong_type(Wanted::Number, args[next]))?;
                    text += &format!("{value:.decimals$}");
                }
            }
            next += usize::from(matches!(part, Part::Hole(_)));
        }
        Ok(self.store.string(&text))
    }

    pub(super) fn string_number(&mut self, text: Cell, value: Cell) -> Result<bool, Error> {
        if let Some(text) = self.known_text(text) {
            let read = number(text.trim())
                .map(|read| read.cell(&mut self.store))
                .transpose()?;
            return Ok(read.is_some_and(|read| self.store.unify(value, read)));
        }
        if self.store.is_known(text) {
            return Err(Error::wrong_type(Wanted::String, text));
        }
        Number::of(&self.store, value)?;
        let digits = self.stringify(value);
        Ok(self.store.unify(text, digits))
    }

    pub(super) fn string_codes(&mut self, text: Cell, codes: Cell) -> Result<bool, Error> {
        if let Some(text) = self.known_text(text) {
            if text.len() > 4096
                && !self
                    .store
                    .check_limits(text.len() * 4 * size_of::<Cell>(), None)
            {
                return Ok(false);
            }
            let cells: Vec<Cell> = text
                .chars()
                .map(|c| Cell::int(u32::from(c).into()))
                .collect();
            return Ok(self
                .list(&cells)
                .is_some_and(|list| self.store.unify(codes, list)));
        }
        let mut made = String::new();
        for code in self.closed_list(codes)? {
            let code = integer(&self.store, code)?;
            let c = u32::try_from(code).ok().and_then(char::from_u32);
            made.push(
                c.ok_or_else(|| Error::of("domain", format!("no character has the code {code}")))?,
            );
        }
        let made = self.store.string(&made);
        Ok(self.store.unify(text, made))
    }

    pub(super) fn join(&mut self, parts: Cell, separator: Cell) -> Result<Option<Cell>, Error> {
        let (parts, separator) = (self.closed_list(parts)?, self.text(separator)?);
        let parts: Vec<_> = parts
            .into_iter()
            .map(|part| self.plain_text(part))
            .collect();
        let length: usize = parts.iter().map(|part| part.len() + separator.len()).sum();
        let fits = length < 4096 || self.store.check_limits(2 * length, None);
        Ok(fits.then(|| self.store.string(&parts.join(&separator))))
    }

    /// The library has seen to it that the characters are there.
    pub(super) fn substring(
        &mut self,
        text: Cell,
        before: Cell,
        length: Cell,
    ) -> Result<Cell, Error> {
        let [before, length] = [before, length].map(|count| super::number(&self.store, count));
        self.convert(text, |text| {
            text.chars().skip(before).take(length).collect()
        })
    }

    pub(super) fn convert(
        &mut self,
        text: Cell,
        convert: impl Fn(&str) -> String,
    ) -> Result<Cell, Error> {
        let text = self.text(text)?;
        Ok(self.store.string(&convert(&text)))
    }
}
