//! The dotted pairs of [incr tsdb()], such as `(:readings . 2)`.

use std::fmt::{self, Display};

/// Some pairs, which display with spaces between them.
#[derive(Default)]
pub struct Pairs(Vec<String>);

impl Pairs {
    pub fn number(&mut self, key: &str, value: impl Display) -> &mut Pairs {
        self.0.push(format!("(:{key} . {value})"));
        self
    }

    /// The protocol goes by lines, so a line break in the text becomes a space.
    pub fn text(&mut self, key: &str, text: &str) -> &mut Pairs {
        let text = text
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace(['\n', '\r'], " ");
        self.0.push(format!("(:{key} . \"{text}\")"));
        self
    }

    pub fn list(
        &mut self,
        key: &str,
        elements: impl IntoIterator<Item = impl Display>,
    ) -> &mut Pairs {
        let elements: Vec<String> = elements
            .into_iter()
            .map(|element| element.to_string())
            .collect();
        self.0.push(format!("(:{key} . ({}))", elements.join(" ")));
        self
    }

    /// The pairs as one element of a list.
    pub fn bracketed(&self) -> String {
        format!("({self})")
    }
}

impl Display for Pairs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join(" "))
    }
}
