//! `tfl show`

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use tfl::{Drawing, Format, Program, Style, Term};

use crate::options::{Bounds, style};
use crate::outcome::{Failure, Outcome, report, say};
use crate::output;

/// How far above and below a type `--type` goes.
const USUAL_DEPTH: usize = 2;

/// Draw the hierarchy, a type, or a term
#[derive(Args)]
#[command(after_help = "\
Examples:
  tfl show grammar.tfl -o types.svg
  tfl show grammar.tfl --type phrase --depth 1
  tfl show grammar.tfl 'phrase{head.num: sg}' --full -o phrase.tex
  tfl show ace/config.tdl --instance dog --path synsem.local --full -o dog.html")]
pub struct Show {
    /// A .tfl program, a .tdl file of types, or an ACE config file
    file: PathBuf,
    /// The term to draw. With nothing to draw named, it is the hierarchy
    #[arg(groups = ["subject", "structure"], allow_negative_numbers = true)]
    term: Option<String>,
    /// Draw this TDL instance: a lexical entry or a rule
    #[arg(long, value_name = "NAME", groups = ["subject", "structure"])]
    instance: Option<String>,
    /// Draw the first answer to this query
    #[arg(
        short,
        long,
        value_name = "GOAL",
        group = "subject",
        allow_hyphen_values = true
    )]
    query: Option<String>,
    /// Draw the types around this one, and its constraint
    #[arg(long = "type", value_name = "NAME", group = "subject")]
    ty: Option<String>,
    /// Go this many steps from the type (2 by default), or down from the top
    #[arg(long, value_name = "N", conflicts_with_all = ["term", "instance", "query"])]
    depth: Option<usize>,
    /// Draw only the value at this path of the term or instance
    #[arg(long, value_name = "A.B.C", requires = "structure")]
    path: Option<String>,
    /// Show what types imply too
    #[arg(long, requires = "subject")]
    full: bool,
    /// Write to this file, in the format of its extension: .txt, .svg, .dot, .tex or .html
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format, whatever the extension
    #[arg(long)]
    format: Option<FormatName>,
    #[command(flatten)]
    bounds: Bounds,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    #[value(alias = "txt")]
    Text,
    Svg,
    #[value(alias = "gv")]
    Dot,
    #[value(alias = "tex")]
    Latex,
    #[value(alias = "htm")]
    Html,
}

impl Show {
    pub fn execute(self) -> Outcome {
        let format = self.format()?;
        let program = self.bounds.load_for_good(&self.file)?;
        crate::options::check_output(&program, self.output.as_deref())?;
        let (start, clock) = (std::time::Instant::now(), self.bounds.clock());
        let Some(drawing) = self.drawing(&program)? else {
            say("false: there is no answer to draw");
            return Ok(false);
        };
        let subject = [&self.term, &self.instance, &self.query, &self.ty]
            .into_iter()
            .flatten()
            .next()
            .cloned();
        let title = subject.unwrap_or_else(|| format!("Types of {}", self.file.display()));
        let style = if self.output.is_some() {
            Style::default()
        } else {
            style(self.full)
        };
        let text = drawing.title(&title).render(format, style)?;
        drop(clock);
        self.bounds.report_time(start.elapsed());
        output::write(self.output.as_deref(), &text)?;
        Ok(true)
    }

    fn format(&self) -> Result<Format, Failure> {
        let name = match (
            self.format,
            self.output.as_deref().and_then(Path::extension),
        ) {
            (None, Some(extension)) => FormatName::from_str(&extension.to_string_lossy(), true)
                .map_err(|_| {
                    let advice = "use .txt, .svg, .dot, .tex or .html, or give `--format`";
                    Failure::Usage(format!(
                        "there is no format for .{} files; {advice}",
                        extension.display()
                    ))
                })?,
            (given, _) => given.unwrap_or(FormatName::Text),
        };
        Ok(match name {
            FormatName::Text => Format::Text,
            FormatName::Svg => Format::Svg,
            FormatName::Dot => Format::Dot,
            FormatName::Latex => Format::Latex,
            FormatName::Html => Format::Html,
        })
    }

    fn drawing(&self, program: &Program) -> Result<Option<Drawing>, Failure> {
        let term = match (&self.term, &self.instance, &self.query, &self.ty) {
            (Some(term), ..) => program.term(term)?,
            (_, Some(name), ..) => program.instance(name)?,
            (_, _, Some(goal), _) => {
                let query = program.query(goal)?.output(std::io::stderr());
                report(query.warnings());
                return Ok(query.first()?.map(|answer| answer.draw(self.full)));
            }
            (.., Some(name)) => {
                return Ok(Some(program.draw_type(
                    name,
                    self.depth.unwrap_or(USUAL_DEPTH),
                    self.full,
                )?));
            }
            _ => return Ok(Some(program.draw_hierarchy(self.depth))),
        };
        term.map(|term| Ok(self.at_path(term)?.draw(self.full)))
            .transpose()
    }

    /// TDL's features may be written in capitals, as they are drawn.
    fn at_path(&self, term: Term) -> Result<Term, Failure> {
        self.path
            .iter()
            .flat_map(|path| path.split(['.', '|']))
            .try_fold(term, |term, feature| {
                term.get(feature)
                    .or_else(|| term.get(&feature.to_lowercase()))
                    .ok_or_else(|| {
                        let known: Vec<&str> =
                            term.features().into_iter().map(|(name, _)| name).collect();
                        let known = if known.is_empty() {
                            "none".to_owned()
                        } else {
                            known.join(", ")
                        };
                        Failure::Usage(format!(
                            "`{}` has no feature `{feature}`; it has {known}",
                            term.type_name()
                        ))
                    })
            })
    }
}
