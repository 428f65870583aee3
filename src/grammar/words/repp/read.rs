//! Reading REPP files. The first character of a line says what the line is.

use std::path::{Path, PathBuf};

use fancy_regex::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::group::{Group, MAX_DEPTH, Step};
use super::text::Piece;
use crate::grammar::text::{compile_regex, lines};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::syntax::normal;

const MAX_INCLUDES: usize = 1000;

/// The groups, of which the first is the top file's, and the separator.
pub(super) fn groups(
    sources: &mut Sources,
    top: FileId,
    modules: &[FileId],
    diagnostics: &mut Vec<Diagnostic>,
) -> (Vec<Group>, Option<Regex>) {
    let files: Vec<FileId> = std::iter::once(top)
        .chain(modules.iter().copied().filter(|&file| file != top))
        .collect();
    let groups = files
        .iter()
        .map(|&file| Group {
            name: format!("file {}", sources.name(file)),
            ..Group::default()
        })
        .collect();
    let stem = |file| {
        Path::new(sources.name(file))
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let external = files
        .iter()
        .enumerate()
        .map(|(group, &file)| (stem(file), group))
        .collect();
    let mut reader = Reader {
        sources,
        diagnostics,
        groups,
        external,
    };
    let separators: Vec<_> = files
        .iter()
        .enumerate()
        .map(|(group, &file)| reader.module(group, file))
        .collect();
    // A module may have a separator so that it can also stand alone. Only the top file's counts.
    (reader.groups, separators.into_iter().next().flatten())
}

struct Reader<'a> {
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    groups: Vec<Group>,
    external: FxHashMap<String, usize>,
}

/// The state of reading one file and its includes, which share their group numbers.
#[derive(Default)]
struct Module {
    group: usize,
    /// The numbered groups not yet closed, innermost last.
    open: Vec<(usize, Span)>,
    /// A group gets its index when first mentioned, since a call may come before the definition.
    numbered: FxHashMap<u64, usize>,
    defined: FxHashMap<usize, Span>,
    calls: Vec<(usize, Span)>,
    separator: Option<Regex>,
    /// Where each of `:` and `@` was used.
    declared: FxHashMap<char, Span>,
    /// The files being read, outermost first.
    including: Vec<PathBuf>,
    /// How many includes have been met.
    includes: usize,
}

impl Reader<'_> {
    /// Fills `group` from `file`, and gives the file's separator.
    fn module(&mut self, group: usize, file: FileId) -> Option<Regex> {
        let mut module = Module {
            group,
            ..Module::default()
        };
        module
            .including
            .extend(self.sources.path(file).map(canonical));
        self.file(file, &mut module);
        for &(_, span) in &module.open {
            let error = Diagnostic::error("this group is never closed").at(span);
            self.diagnostics
                .push(error.help("end it with a line that holds only `#`"));
        }
        for &(_, span) in module
            .calls
            .iter()
            .filter(|(callee, _)| !module.defined.contains_key(callee))
        {
            self.diagnostics
                .push(Diagnostic::error("this file defines no group with that number").at(span));
        }
        module.separator
    }

    fn file(&mut self, file: FileId, module: &mut Module) {
        let text = self.sources.text(file).to_owned();
        for (line, span) in lines(&text, file).filter(|(line, _)| !line.trim().is_empty()) {
            if let Err(error) = self.line(line, span, module) {
                self.diagnostics.push(error);
            }
        }
    }

    fn line(&mut self, line: &str, span: Span, module: &mut Module) -> Result<(), Diagnostic> {
        let mut chars = line.chars();
        // Sentences are in NFC, so patterns must be too.
        let (operator, operand) = (chars.next().unwrap_or(';'), &*normal(chars.as_str()));
        let current = module.open.last().map_or(module.group, |&(group, _)| group);
        match operator {
            ';' => {}
            '!' => self.groups[current].steps.push(rewrite(operand, span)?),
            '=' => self.groups[current]
                .steps
                .push(Step::Mask(compile(operand, span)?)),
            ':' => {
                module.declare(operator, span)?;
                // ACE takes a tab for the end of the pattern, but one in a class is clearly part of it.
                let ends = |&(pattern, _): &(&str, &str)| compile(pattern, span).is_ok();
                let operand = operand
                    .split_once('\t')
                    .filter(ends)
                    .map_or(operand, |(pattern, _)| pattern);
                module.separator = Some(compile(self.without_last_spaces(operand, span), span)?);
            }
            '@' => module.declare(operator, span)?,
            '<' => self.include(chars.as_str().trim(), span, module)?,
            '>' => self.call(current, operand.trim(), span, module)?,
            '#' if operand.trim().is_empty() => {
                module
                    .open
                    .pop()
                    .ok_or_else(|| Diagnostic::error("there is no open group to close").at(span))?;
            }
            '#' => self.define(operand.trim(), span, module)?,
            _ => {
                let error = Diagnostic::warning(format!(
                    "a REPP line cannot start with {operator:?}, so this one is ignored"
                ))
                .at(span);
                return Err(error.help(
                    "the first column holds one of `!`, `=`, `:`, `@`, `<`, `>`, `#` and `;`",
                ));
            }
        }
        Ok(())
    }

    /// Spaces that an editor left after a separator such as `[ \t]+` would keep any sentence from being cut.
    fn without_last_spaces<'p>(&mut self, pattern: &'p str, span: Span) -> &'p str {
        let trimmed = pattern.trim_end();
        if trimmed.len() == pattern.len() || !trimmed.ends_with([']', '+']) {
            return pattern;
        }
        let warning =
            Diagnostic::warning("the white space at the end of this separator is ignored").at(span);
        self.diagnostics
            .push(warning.help("delete it, or write `[ ]` if it is meant"));
        trimmed
    }

    fn include(&mut self, name: &str, span: Span, module: &mut Module) -> Result<(), Diagnostic> {
        let path = self.sources.beside(span.file, name);
        let identity = canonical(&path);
        if module.including.contains(&identity) {
            return Err(Diagnostic::error(format!("{name} includes itself")).at(span));
        }
        if module.including.len() > MAX_DEPTH {
            return Err(
                Diagnostic::error(format!("includes nest more than {MAX_DEPTH} deep")).at(span),
            );
        }
        // Files that each include the next twice would otherwise be read exponentially often.
        module.includes += 1;
        if module.includes > MAX_INCLUDES {
            let error =
                Diagnostic::error(format!("there are more than {MAX_INCLUDES} includes")).at(span);
            return if module.includes == MAX_INCLUDES + 1 {
                Err(error)
            } else {
                Ok(())
            };
        }
        let file = self.sources.read(&path, Some(span))?;
        module.including.push(identity);
        self.file(file, module);
        module.including.pop();
        Ok(())
    }

    fn define(&mut self, number: &str, span: Span, module: &mut Module) -> Result<(), Diagnostic> {
        let number = number.parse().map_err(|_| {
            Diagnostic::error("a group's name must be a number")
                .at(span)
                .help("a comment starts with `;`")
        })?;
        let group = self.numbered(number, span, module);
        module.open.push((group, span));
        module.defined.insert(group, span).map_or(Ok(()), |first| {
            Err(
                Diagnostic::error(format!("group {number} is defined twice"))
                    .at(span)
                    .label(first, "first here"),
            )
        })
    }

    fn numbered(&mut self, number: u64, span: Span, module: &mut Module) -> usize {
        *module.numbered.entry(number).or_insert_with(|| {
            let name = format!("group {number} in {}", self.sources.name(span.file));
            self.groups.push(Group {
                name,
                repeats: true,
                steps: vec![],
            });
            self.groups.len() - 1
        })
    }

    fn call(
        &mut self,
        caller: usize,
        name: &str,
        span: Span,
        module: &mut Module,
    ) -> Result<(), Diagnostic> {
        let callee = if let Ok(number) = name.parse() {
            let callee = self.numbered(number, span, module);
            module.calls.push((callee, span));
            callee
        } else if name.is_empty() {
            return Err(
                Diagnostic::error("a call needs a group's number or a module's name").at(span),
            );
        } else {
            let Some(&callee) = self.external.get(name) else {
                return Ok(());
            };
            callee
        };
        if self.reaches(callee, caller) {
            return Err(
                Diagnostic::error(format!("{} calls itself", self.groups[caller].name)).at(span),
            );
        }
        self.groups[caller].steps.push(Step::Call(callee));
        Ok(())
    }

    /// Whether the calls read so far lead from one group to another. Asking at every call keeps them acyclic.
    fn reaches(&self, from: usize, to: usize) -> bool {
        let mut seen = FxHashSet::from_iter([from]);
        let mut pending = vec![from];
        while let Some(group) = pending.pop() {
            pending.extend(
                self.groups[group]
                    .steps
                    .iter()
                    .filter_map(|step| match *step {
                        Step::Call(callee) => seen.insert(callee).then_some(callee),
                        _ => None,
                    }),
            );
        }
        seen.contains(&to)
    }
}

impl Module {
    fn declare(&mut self, operator: char, span: Span) -> Result<(), Diagnostic> {
        if !self.open.is_empty() {
            return Err(Diagnostic::error(format!(
                "a `{operator}` line cannot stand inside a group"
            ))
            .at(span));
        }
        self.declared
            .insert(operator, span)
            .map_or(Ok(()), |first| {
                Err(Diagnostic::error(format!("a second `{operator}` line"))
                    .at(span)
                    .label(first, "the first"))
            })
    }
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn compile(pattern: &str, span: Span) -> Result<Regex, Diagnostic> {
    if pattern.is_empty() {
        return Err(Diagnostic::error("this line needs a regular expression").at(span));
    }
    compile_regex(pattern, span)
}

fn rewrite(operands: &str, span: Span) -> Result<Step, Diagnostic> {
    let (pattern, replacement) = operands.split_once('\t').ok_or_else(|| {
        Diagnostic::error("this rule has no replacement")
            .at(span)
            .help("put a tab after the pattern, even to delete")
    })?;
    let pattern = compile(pattern, span)?;
    let groups = pattern.captures_len();
    let mut pieces = vec![];
    let mut chars = replacement.trim_start_matches('\t').chars().peekable();
    while let Some(mut c) = chars.next() {
        if c == '\\' {
            if let Some(mut number) = chars.peek().and_then(digit) {
                chars.next();
                // `\10` is group 1 and a zero, unless there is a tenth group.
                while let Some(longer) = chars.peek().and_then(digit).map(|next| 10 * number + next)
                    && longer < groups
                {
                    number = longer;
                    chars.next();
                }
                if number >= groups {
                    return Err(
                        Diagnostic::error(format!("the pattern has no group {number}")).at(span),
                    );
                }
                pieces.push(Piece::Group(number));
                continue;
            }
            c = match chars.next_if(|&next| matches!(next, 't' | 'n') || !next.is_alphabetic()) {
                Some('t') => '\t',
                Some('n') => '\n',
                other => other.unwrap_or('\\'),
            };
        }
        match pieces.last_mut() {
            Some(Piece::Literal(text)) => text.push(c),
            _ => pieces.push(Piece::Literal(c.into())),
        }
    }
    Ok(Step::Rewrite(pattern, pieces))
}

fn digit(c: &char) -> Option<usize> {
    c.to_digit(10).map(|digit| digit as usize)
}
