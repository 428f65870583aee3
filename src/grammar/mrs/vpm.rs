//! The variable property mapping (VPM): how a grammar's semantic variables are shown in an MRS.
//!
//! A VPM file is a series of tables. The first has no heading, and gives each variable its sort. Each of the others
//! reads some paths of the variable and writes some properties, by its first rule that matches. What no table writes is
//! not shown. Generation reads the same tables from right to left, by the rules in `backwards`.

mod backwards;
#[cfg(test)]
mod tests;

use self::backwards::Reverse;
use super::value::Variable;
use crate::grammar::text::{lines, words};
use crate::source::{Diagnostic, FileId, Name, Sources, Span};
use crate::syntax::{folded, normal};
use crate::types::{Hierarchy, TypeId};

/// A semantic variable in a parse. Paths and types are in lower case, and the empty path is the variable itself.
pub trait Described {
    /// The name of the type at `path`, if the variable has that path.
    fn value(&self, path: &[Name]) -> Option<Name>;

    /// Whether the type at `path` is `ty` or a subtype of it. It is not if the grammar has no such type.
    fn is_below(&self, path: &[Name], ty: &str) -> bool;
}

/// A mapping. The default one gives the usual sorts, and no properties.
#[derive(Clone, Debug, Default)]
pub struct Vpm {
    sorts: Vec<Rule>,
    reverse_sorts: Vec<Reverse>,
    tables: Vec<Table>,
    /// Each type that a rule tests for, where it is written.
    tested: Vec<(Name, Span)>,
}

/// The sorts of a grammar whose mapping says nothing about them, most specific first.
const USUAL_SORTS: [(&str, &str); 5] = [
    ("event", "e"),
    ("ref-ind", "x"),
    ("handle", "h"),
    ("individual", "i"),
    ("non_event", "p"),
];

#[derive(Clone, Debug)]
struct Table {
    paths: Vec<Vec<Name>>,
    properties: Vec<Name>,
    rules: Vec<Rule>,
    reverse: Vec<Reverse>,
}

/// One input for each path of its table, and one output for each property.
#[derive(Clone, Debug)]
struct Rule {
    inputs: Vec<Input>,
    outputs: Vec<Output>,
}

#[derive(Clone, Debug)]
enum Input {
    Below(Name),
    Exactly(Name),
    /// `*`
    Present,
    /// `!`
    Absent,
    /// `[e]`
    AbsentInSort(Name),
}

#[derive(Clone, Debug)]
enum Output {
    Value(Name),
    /// `*`: the value at the table's path with this index.
    Copy(usize),
    /// `!`
    Nothing,
}

type Word<'a> = (&'a str, Span);

impl Vpm {
    /// Reads a VPM file. A line with an error is left out.
    pub fn load(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Vpm {
        let mut vpm = Vpm::default();
        for (line, span) in lines(sources.text(file), file) {
            let line = line.split(';').next().unwrap_or_default();
            diagnostics.extend(vpm.read_line(line, span).err());
        }
        vpm
    }

    fn read_line(&mut self, line: &str, span: Span) -> Result<(), Diagnostic> {
        let words = words(line, span);
        if let Some(at) = words
            .iter()
            .position(|(word, _)| ["<>", ">>", "<<", "==", "=>", "<="].contains(word))
        {
            let (rules, reverse, shape) = match self.tables.last_mut() {
                Some(table) => (
                    &mut table.rules,
                    &mut table.reverse,
                    (table.paths.len(), table.properties.len()),
                ),
                None => (&mut self.sorts, &mut self.reverse_sorts, (1, 1)),
            };
            let (left, (operator, _), right) = (&words[..at], words[at], &words[at + 1..]);
            if (left.len(), right.len()) != shape {
                let message = format!(
                    "a rule here needs {} on the left and {} on the right",
                    values(shape.0),
                    shape.1
                );
                return Err(Diagnostic::error(message).at(span));
            }
            if !matches!(operator, ">>" | "=>") {
                reverse.push(Reverse::new(
                    left.iter().map(|word| word.0),
                    operator.ends_with('='),
                    right.iter().map(|word| word.0),
                ));
            }
            if !matches!(operator, "<<" | "<=") {
                self.tested
                    .extend(left.iter().map(|&(word, span)| (folded(word), span)));
                rules.push(Rule::read(left, operator.starts_with('='), right)?);
            }
        } else if let Some((left, right)) = line.split_once(':') {
            let path = |text: &str| folded(text).split('.').map(Name::from).collect();
            let paths: Vec<Vec<Name>> = left.split_whitespace().map(path).collect();
            let properties: Vec<Name> = right
                .split_whitespace()
                .map(|name| normal(&name.to_uppercase()))
                .collect();
            if paths.is_empty()
                || properties.is_empty()
                || paths.iter().flatten().any(Name::is_empty)
            {
                return Err(Diagnostic::error(
                    "a heading needs paths before its `:` and properties after it",
                )
                .at(span));
            }
            self.tables.push(Table {
                paths,
                properties,
                rules: vec![],
                reverse: vec![],
            });
        } else if !words.is_empty() {
            let error = Diagnostic::error("this line is neither a heading nor a rule").at(span);
            return Err(
                error.help("a heading is like `PNG.NUM : NUM`, and a rule like `singular <> sg`")
            );
        }
        Ok(())
    }

    /// Each path of a variable that a rule reads. The first is the empty one.
    pub fn paths(&self) -> impl Iterator<Item = &Vec<Name>> {
        const ITSELF: &Vec<Name> = &Vec::new();
        std::iter::once(ITSELF).chain(self.tables.iter().flat_map(|table| &table.paths))
    }

    /// A warning for each tested type that the grammar lacks, if it has one that is nearly the same.
    /// Mappings are passed from grammar to grammar, so any other unknown type is no mistake.
    pub fn slips(&self, types: &Hierarchy) -> Vec<Diagnostic> {
        let slip = |(name, span): &(Name, Span)| {
            if name.len() < 5
                || name.contains(|c: char| c.is_ascii_digit())
                || types.named(name).is_some()
            {
                return None;
            }
            let is_near = |known: &&str| {
                known.len().abs_diff(name.len()) < 2 && strsim::osa_distance(name, known) == 1
            };
            let is_unused = |known: &&str| self.tested.iter().all(|(tested, _)| tested != known);
            let meant = types.type_names().filter(is_near).filter(is_unused).min()?;
            let warning = Diagnostic::warning(format!(
                "the grammar has no type `{name}`, so this rule never applies"
            ));
            Some(warning.at(*span).help(format!("did you mean `{meant}`?")))
        };
        self.tested.iter().filter_map(slip).collect()
    }

    /// The sort of a variable, such as `e` or `x`. It is `u` if no rule gives one.
    pub fn sort(&self, variable: &dyn Described) -> Name {
        let sort = if self.sorts.is_empty() {
            USUAL_SORTS
                .iter()
                .find(|(ty, _)| variable.is_below(&[], ty))
                .map(|&(_, sort)| sort.into())
        } else {
            let itself = [vec![]];
            let rule = self
                .sorts
                .iter()
                .find(|rule| rule.matches(&itself, variable, ""));
            rule.and_then(|rule| rule.outputs[0].value(&itself, variable))
        };
        sort.unwrap_or(Name::new_static("u"))
    }

    /// The properties of a variable and their values, in the file's order. Of two tables that write one, the first wins.
    pub fn properties(&self, variable: &dyn Described) -> Vec<(Name, Name)> {
        let sort = self.sort(variable);
        let mut found: Vec<(Name, Name)> = vec![];
        for Table {
            paths,
            properties,
            rules,
            ..
        } in &self.tables
        {
            let Some(rule) = rules
                .iter()
                .find(|rule| rule.matches(paths, variable, &sort))
            else {
                continue;
            };
            for (property, output) in properties.iter().zip(&rule.outputs) {
                if found.iter().all(|(earlier, _)| earlier != property) {
                    found.extend(
                        output
                            .value(paths, variable)
                            .map(|value| (property.clone(), value)),
                    );
                }
            }
        }
        found
    }

    /// The sort of a variable of this type.
    pub fn sort_of(&self, types: &Hierarchy, ty: TypeId) -> Name {
        self.sort(&Bare(types, ty))
    }

    /// The name of the type that a variable of this sort has in the grammar.
    pub fn type_of(&self, sort: &str, types: &Hierarchy) -> Name {
        let mapped = backwards::apply(&self.reverse_sorts, &[Some(sort.into())], sort, types)
            .pop()
            .flatten();
        let usual = USUAL_SORTS
            .iter()
            .find(|usual| usual.1 == sort && types.named(usual.0).is_some());
        mapped
            .or(usual.map(|usual| usual.0.into()))
            .unwrap_or(sort.into())
    }

    /// The paths that a variable's properties stand for, each with the name of its value.
    pub fn values_of(&self, variable: &Variable, types: &Hierarchy) -> Vec<(&[Name], Name)> {
        let mut found = vec![];
        for table in &self.tables {
            let values = backwards::values(variable, &table.properties);
            let outputs = backwards::apply(&table.reverse, &values, &variable.sort, types);
            found.extend(
                table
                    .paths
                    .iter()
                    .zip(outputs)
                    .filter_map(|(path, value)| Some((&path[..], value?))),
            );
        }
        found
    }
}

/// A variable of which only the type is known.
struct Bare<'a>(&'a Hierarchy, TypeId);

impl Described for Bare<'_> {
    fn value(&self, path: &[Name]) -> Option<Name> {
        path.is_empty().then(|| self.0.plain_name(self.1).into())
    }

    fn is_below(&self, path: &[Name], ty: &str) -> bool {
        path.is_empty()
            && self
                .0
                .named(ty)
                .is_some_and(|ty| self.0.is_below(self.1, ty))
    }
}

fn values(count: usize) -> String {
    format!("{count} value{}", if count == 1 { "" } else { "s" })
}

impl Rule {
    fn read(left: &[Word], exact: bool, right: &[Word]) -> Result<Rule, Diagnostic> {
        let inputs = left.iter().map(|&(word, _)| match (word, bracketed(word)) {
            ("*", _) => Input::Present,
            ("!", _) => Input::Absent,
            (_, Some(sort)) => Input::AbsentInSort(normal(sort)),
            _ if exact => Input::Exactly(folded(word)),
            _ => Input::Below(folded(word)),
        });
        // A star copies the path in its own column, or the only path.
        let outputs = right
            .iter()
            .enumerate()
            .map(|(column, &(word, span))| match word {
                "*" if left.len() == 1 => Ok(Output::Copy(0)),
                "*" if column < left.len() => Ok(Output::Copy(column)),
                "*" => Err(Diagnostic::error("this `*` has no value on the left to copy").at(span)),
                _ if word == "!" || bracketed(word).is_some() => Ok(Output::Nothing),
                _ => Ok(Output::Value(normal(word))),
            });
        Ok(Rule {
            inputs: inputs.collect(),
            outputs: outputs.collect::<Result<_, _>>()?,
        })
    }

    fn matches(&self, paths: &[Vec<Name>], variable: &dyn Described, sort: &str) -> bool {
        self.inputs
            .iter()
            .zip(paths)
            .all(|(input, path)| match (input, variable.value(path)) {
                (Input::Present, Some(_)) | (Input::Absent, None) => true,
                (Input::AbsentInSort(wanted), None) => wanted.eq_ignore_ascii_case(sort),
                (Input::Below(ty), Some(_)) => variable.is_below(path, ty),
                (Input::Exactly(ty), Some(value)) => value.to_lowercase() == *ty,
                _ => false,
            })
    }
}

impl Output {
    fn value(&self, paths: &[Vec<Name>], variable: &dyn Described) -> Option<Name> {
        match self {
            Output::Value(value) => Some(value.clone()),
            Output::Copy(column) => variable.value(&paths[*column]),
            Output::Nothing => None,
        }
    }
}

fn bracketed(word: &str) -> Option<&str> {
    word.strip_prefix('[')?.strip_suffix(']')
}
