//! The semantic interface (SEM-I): hierarchies of predicates, and of the sorts and properties of variables.
//!
//! A file has sections such as `predicates:`, whose statements are like `_the_q < def_q : ARG0 x.`
//! What follows the colon is a frame of arguments. As in ACE, frames are not enforced.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{Diagnostic, FileId, Name, Sources, Span};

/// How long a chain of files that include one another may be.
const MAX_DEPTH: usize = 32;

const MARKS: &str = "<,[]{}&";

#[derive(Default)]
pub struct Interface {
    pub predicates: Taxonomy,
    /// Sorts, and the values of properties.
    pub values: Taxonomy,
}

/// Names in lower case, with those right above and below each.
#[derive(Default)]
pub struct Taxonomy {
    parents: FxHashMap<Name, Vec<Name>>,
    children: FxHashMap<Name, Vec<Name>>,
}

impl Taxonomy {
    fn link(&mut self, child: &str, parent: &str) {
        let (child, parent) = (
            Name::from(child.to_lowercase()),
            Name::from(parent.to_lowercase()),
        );
        self.parents
            .entry(child.clone())
            .or_default()
            .push(parent.clone());
        self.children.entry(parent).or_default().push(child);
    }

    /// A name and all above it.
    pub fn above(&self, name: &str) -> FxHashSet<Name> {
        reached(&self.parents, name)
    }

    /// A name and all below it.
    pub fn below(&self, name: &str) -> FxHashSet<Name> {
        reached(&self.children, name)
    }
}

fn reached(links: &FxHashMap<Name, Vec<Name>>, start: &str) -> FxHashSet<Name> {
    let (mut seen, mut todo) = (FxHashSet::default(), vec![Name::from(start)]);
    while let Some(name) = todo.pop() {
        if seen.insert(name.clone()) {
            todo.extend(links.get(&name).into_iter().flatten().cloned());
        }
    }
    seen
}

#[derive(Clone, Copy)]
enum Section {
    Predicates,
    Values,
    Roles,
}

impl Interface {
    pub fn load(sources: &mut Sources, file: FileId) -> Result<Interface, Diagnostic> {
        let mut interface = Interface::default();
        interface.read(sources, file, None, 0)?;
        Ok(interface)
    }

    fn read(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        mut section: Option<Section>,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        let text = sources.text(file).to_owned();
        let mut tokens = Tokens { text: &text, at: 0 };
        while let Some(word) = tokens.next() {
            let span = Span::new(file, tokens.at - word.len(), tokens.at);
            let fault = |message: String| Diagnostic::error(message).at(span);
            match word {
                "predicates:" => section = Some(Section::Predicates),
                "variables:" | "properties:" => section = Some(Section::Values),
                "roles:" => section = Some(Section::Roles),
                "include:" if depth == MAX_DEPTH => {
                    return Err(fault(
                        "the files of the SEM-I include one another without end".into(),
                    ));
                }
                "include:" => {
                    let name = tokens
                        .next()
                        .ok_or_else(|| fault("`include:` needs the name of a file".into()))?;
                    let plain = sources.beside(file, name);
                    let extended = Some(sources.beside(file, &format!("{name}.smi")))
                        .filter(|path| path.is_file());
                    let inner = sources.read(&extended.unwrap_or(plain), Some(span))?;
                    self.read(sources, inner, section, depth + 1)?;
                }
                _ if word.ends_with(':') => {
                    let error = fault(format!("a SEM-I has no section `{word}`"));
                    return Err(error.suggest(
                        word,
                        [
                            "predicates:",
                            "variables:",
                            "properties:",
                            "roles:",
                            "include:",
                        ],
                    ));
                }
                _ => {
                    let section = section.ok_or_else(|| {
                        fault("a statement must follow a heading such as `predicates:`".into())
                    })?;
                    self.statement(section, word, &mut tokens).ok_or_else(|| {
                        fault("this statement has no full stop at its end".into())
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Reads what follows a name, up to the full stop.
    fn statement(&mut self, section: Section, name: &str, tokens: &mut Tokens) -> Option<()> {
        loop {
            match (tokens.next()?, section) {
                (".", _) => return Some(()),
                ("<" | "&", Section::Predicates) => self.predicates.link(name, tokens.next()?),
                ("<" | "&", Section::Values) => self.values.link(name, tokens.next()?),
                _ => {}
            }
        }
    }
}

struct Tokens<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let mut rest = self.text[self.at..].trim_start();
        while rest.starts_with(';') {
            rest = rest.split_once('\n')?.1.trim_start();
        }
        let word = &rest[..rest
            .find(|c: char| c.is_whitespace() || MARKS.contains(c))
            .unwrap_or(rest.len())];
        // A full stop is part of a name unless it is the last letter.
        let length = match word.strip_suffix('.').unwrap_or(word).len() {
            0 => rest.chars().next()?.len_utf8(),
            length => length,
        };
        self.at = self.text.len() - rest.len() + length;
        Some(&rest[..length])
    }
}
